//! Takes the stores to a fixed place out of a loop that does not read it, and stores once on the way out.
//!
//! After `load-phis`, this leaves a field wholly in a register. A check that fails in between ends the program
//! without reading the place.

use gyre_ir::{BlockId, Graph, NodeId, Op, Port, Slice, Type, Uses};
use rustc_hash::FxHashSet;

use super::evidence::Evidence;
use super::folding::Folding;
use super::load_phis::replace_loads;
use super::place::Place;
use crate::pipeline::Job;
use crate::transforms::reaching_definitions::{Frontiers, Variable};
use crate::transforms::simple_loops::SimpleLoop;

/// The most stores that may be added for the exits of one loop.
const MOST_ADDED_STORES: usize = 24;
/// Loops with more stores are not searched.
const MOST_STORES: usize = 48;

/// A place, and the stores to it in the order in which they can run.
type Sunk = (Place, Vec<(BlockId, NodeId)>);

pub(super) fn run(graph: &mut Graph, job: &mut Job<'_>) -> bool {
    let Some(survey) = job.survey_of_loops(graph) else { return false };
    let loops = SimpleLoop::hot(graph, &survey).into_iter();
    let mut loops: Vec<_> = loops.map(|this| (this, fixed_places(graph, &this))).collect();
    loops.retain(|(_, places)| !places.is_empty());
    if loops.is_empty() {
        return false;
    }
    // A loop may be entered with the memory that an earlier one leaves.
    loops.sort_by_key(|(this, _)| this.natural.header());
    let (evidence, frontiers) = (Evidence::new(graph, &survey, job), Frontiers::new(&survey.cfg));
    let (uses, mut folding, mut is_changed) = (Uses::new(graph), Folding::default(), false);
    for (this, mut places) in loops {
        places.retain(|&(place, _)| evidence.has_place(graph, place, this.preheader));
        places.truncate(MOST_ADDED_STORES / this.exits().count().max(1));
        if let Some(memory) = this.first_memory(graph).filter(|_| !places.is_empty() && job.take_fuel()) {
            let states = store_at_exits(graph, &this, &places, memory, &frontiers, job);
            continue_from(graph, &this, states, &uses, &frontiers);
            places.iter().flat_map(|(_, stores)| stores).for_each(|&(_, store)| folding.bypass(store));
            job.note(
                graph.node(this.header).origin(),
                "a place is stored to after the loop, and not on each trip",
            );
            is_changed = true;
        }
    }
    if is_changed {
        folding.apply(graph);
        // Once the new loads are gone too, the solve finds the new phis equal to those of the old loads.
        replace_loads(graph, job, false);
    }
    is_changed
}

/// The invariant places that every trip stores to, and that nothing else in the loop may touch.
fn fixed_places(graph: &Graph, this: &SimpleLoop<'_>) -> Vec<Sunk> {
    let (mut places, mut read, mut count): (Vec<Sunk>, FxHashSet<Slice>, _) =
        (Vec::new(), Default::default(), 0);
    for block in this.natural.blocks() {
        for node in this.survey.nodes(block).iter().map(|&id| graph.node(id)) {
            match node.op() {
                op if let Some(slice) = op.loaded_slice() => _ = read.insert(slice),
                Op::Store(_) if count < MOST_STORES => {
                    count += 1;
                    let place = Place::of(graph, node);
                    match places.iter_mut().find(|known| known.0 == place) {
                        Some((_, stores)) => stores.push((block, node.id())),
                        None => places.push((place, vec![(block, node.id())])),
                    }
                }
                op if op.writes_memory() && !op.is_allocation() => return Vec::new(),
                _ => {}
            }
        }
    }
    let all: Vec<Place> = places.iter().map(|known| known.0).collect();
    places.retain(|&(place, ref stores)| {
        !read.contains(&place.slice)
            && place.object.into_iter().chain(place.base).all(|port| this.is_invariant(port))
            && stores.iter().any(|&(block, _)| this.runs_every_trip(block))
            && all.iter().all(|&other| {
                other == place || other.slice != place.slice || other.is_apart_from(place, graph)
            })
    });
    places
}

/// Gives the state of memory after the new stores of each exit.
fn store_at_exits(
    graph: &mut Graph,
    this: &SimpleLoop<'_>,
    places: &[Sunk],
    first_memory: Port,
    frontiers: &Frontiers<'_>,
    job: &Job<'_>,
) -> Vec<(BlockId, Port)> {
    let cfg = &this.survey.cfg;
    let mut states: Vec<(BlockId, Port)> =
        this.exits().map(|exit| (exit, state_before(graph, this, exit))).collect();
    for (place, stores) in places {
        let origin = graph.node(stores[0].1).origin();
        let ty = job.world.declarations.element_of(place.slice).edge_type();
        let first = (this.preheader, place.load(graph, this.entry(), first_memory, origin).output(0));
        let last_of_block = stores.chunk_by(|one, other| one.0 == other.0).map(|run| run[run.len() - 1]);
        let stored = last_of_block.map(|(block, store)| (block, graph.node(store).stored()));
        let mut variable = Variable::new(frontiers, ty, origin, stored.chain([first]));
        for (exit, state) in &mut states {
            let mut inputs = place.inputs(graph, cfg.blocks()[*exit].head(), *state, origin);
            inputs.push(variable.at_end_of(graph, *exit));
            *state = graph.add(Op::Store(place.slice), &inputs, origin).output(0);
        }
    }
    states
}

fn gives_memory(op: Op) -> bool {
    op.writes_memory() || op == Op::Phi(Type::Memory)
}

/// The state of memory with which a loop that has a phi of memory is left.
fn state_before(graph: &Graph, this: &SimpleLoop<'_>, exit: BlockId) -> Port {
    let above = |&block: &BlockId| this.survey.cfg.immediate_dominator(block);
    let mut nodes =
        std::iter::successors(above(&exit), above).flat_map(|block| this.survey.nodes(block).iter().rev());
    let writer = nodes.find(|&&id| gives_memory(graph.node(id).op())).expect("the header gives a state");
    graph.node(*writer).memory_out()
}

/// Makes what comes after the loop see the new stores.
fn continue_from(
    graph: &mut Graph,
    this: &SimpleLoop<'_>,
    states: Vec<(BlockId, Port)>,
    uses: &Uses,
    frontiers: &Frontiers<'_>,
) {
    let mut memory = Variable::new(frontiers, Type::Memory, Default::default(), states);
    let writers = this.nodes().iter().map(|&id| graph.node(id)).filter(|node| gives_memory(node.op()));
    let edges: Vec<_> = writers.flat_map(|writer| uses.of_port(writer.memory_out())).collect();
    for edge in edges {
        let Some(block) = this.survey.block(edge.user()).filter(|&block| !this.natural.contains(block))
        else {
            continue;
        };
        let block = match graph.node(edge.user()).op() {
            Op::Phi(_) => this.survey.cfg.blocks()[block].predecessors()[edge.input() - 1],
            _ => block,
        };
        let state = memory.at_end_of(graph, block);
        graph.set_input(edge.user(), edge.input(), state);
    }
}
