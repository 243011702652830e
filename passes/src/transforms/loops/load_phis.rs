//! Replaces a load by phis of the values that its place is known to hold on the paths to it.
//!
//! Where one path does not know the value, a load on that path may supply it: before a loop, or after a call
//! that only some trips make. That keeps fields and statics in registers, and hands an element that one trip
//! stores to the next trip that loads it.

use gyre_ir::{
    BlockId, Cfg, Constant, Conversion, Graph, Node, NodeId, Op, Origin, Placement, Port, Slice, Type,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::evidence::Evidence;
use super::folding::Folding;
use super::place::Place;
use super::writes::may_write;
use crate::pipeline::Job;
use crate::transforms::survey::Survey;

/// How many writes the search for one load may step over.
const MOST_STEPS: usize = 200;
/// How many phis may replace one load.
const MOST_PHIS: usize = 12;

pub(super) fn run(graph: &mut Graph, job: &mut Job<'_>) -> bool {
    job.spare_solve();
    replace_loads(graph, job, true)
}

/// Leaves a number that one trip loads from an array for the next to load again. Handed on, it would tie the
/// trips together, and their loop could not be vectorized.
pub(super) fn run_before_vectors(graph: &mut Graph, job: &mut Job<'_>) -> bool {
    job.spare_solve();
    replace_loads(graph, job, false)
}

pub(super) fn replace_loads(graph: &mut Graph, job: &mut Job<'_>, hands_on_loads: bool) -> bool {
    let survey = job.survey_of_loops(graph);
    let is_load = |node: &Node<'_>| matches!(node.op(), Op::Load(_));
    if !graph.nodes().any(|node| is_load(&node))
        || !graph.nodes().any(|node| node.op() == Op::Phi(Type::Memory))
    {
        return false;
    }
    let survey = survey.unwrap_or_else(|| Survey::new(graph, Cfg::new(graph)).into());
    let mut promoter = Promoter {
        job,
        survey: &survey,
        hands_on_loads,
        evidence: None,
        earliest: Placement::earliest(graph, &survey.cfg),
        readers: FxHashMap::default(),
        phis: FxHashMap::default(),
        replaced: Vec::new(),
        pending: Vec::new(),
        folding: Folding::default(),
    };
    for block in survey.cfg.blocks().keys() {
        for load in survey.nodes(block).iter().map(|&id| graph.node(id)).filter(is_load) {
            promoter.note_load(Place::of(graph, load), load, block);
        }
    }
    let mut visited = 0;
    while let Some(&(load, place, block)) = promoter.pending.get(visited) {
        visited += 1;
        promoter.promote(graph, load, place, block);
    }
    let Promoter { replaced, folding, .. } = promoter;
    replaced
        .iter()
        .for_each(|&origin| job.note(origin, "a load is replaced by what its place holds on each path"));
    if !replaced.is_empty() {
        folding.apply(graph);
    }
    !replaced.is_empty()
}

fn is_neighbour(one: Place, other: Place) -> bool {
    one.offset != other.offset && one.slice != Slice::Element(gyre_ir::Element::Reference)
}

/// What a place holds at some point.
#[derive(Clone, Copy)]
enum Held {
    /// What a load gave, or a phi that was made for another load.
    Loaded(Port),
    /// What a store was given, which it may have truncated.
    Stored(Port),
    Zero,
    /// Whatever it held on the way into this phi of memory.
    Merged(NodeId),
    /// Nothing is known above this node.
    Unknown(NodeId),
}

/// A phi to be, for the value of `place` at a phi of memory.
struct PlannedPhi {
    memory: NodeId,
    place: Place,
    /// For each predecessor, the place as it is called there, and what it holds. An unknown value is loaded.
    operands: SmallVec<[(Place, Held); 2]>,
}

/// Loads, each with its block.
type Readers = SmallVec<[(Port, BlockId); 1]>;

struct Promoter<'a> {
    job: &'a Job<'a>,
    survey: &'a Survey,
    /// Gathered when first needed.
    evidence: Option<Evidence<'a>>,
    hands_on_loads: bool,
    earliest: Placement,
    /// The loads of a place in a state of memory.
    readers: FxHashMap<(Port, Place), Readers>,
    /// The phis made so far, by their phi of memory.
    phis: FxHashMap<(NodeId, Place), Port>,
    replaced: Vec<Origin>,
    pending: Vec<(NodeId, Place, BlockId)>,
    folding: Folding,
}

impl Promoter<'_> {
    fn note_load(&mut self, place: Place, load: Node<'_>, block: BlockId) {
        self.readers.entry((load.memory(), place)).or_default().push((load.result(), block));
        self.pending.push((load.id(), place, block));
    }

    fn promote(&mut self, graph: &mut Graph, id: NodeId, place: Place, block: BlockId) {
        let (load, mut steps) = (graph.node(id), MOST_STEPS);
        let held = self.search(graph, load.memory(), place, block, Some(load), &mut steps);
        let plan = match held {
            Held::Unknown(_) => None,
            Held::Merged(memory) => self.plan(graph, load, block, memory, place, steps),
            _ => Some(Vec::new()),
        };
        if let Some(plan) = plan.filter(|_| self.job.take_fuel()) {
            let origin = load.origin();
            let phis = self.build(graph, &plan, origin);
            let value =
                phis.first().copied().unwrap_or_else(|| self.value_of(graph, held, place.slice, origin));
            self.folding.replace(id.output(0), value);
            self.replaced.push(origin);
        }
    }

    /// Follows memory up from a `state` that is current in `block`. The search for the load `asker` takes only
    /// loads that come before it.
    fn search(
        &self,
        graph: &Graph,
        mut state: Port,
        place: Place,
        block: BlockId,
        asker: Option<Node<'_>>,
        steps: &mut usize,
    ) -> Held {
        loop {
            let writer = graph.producer(state);
            if let Some(&phi) = writer.op().is_phi().then(|| self.phis.get(&(writer.id(), place))).flatten() {
                return Held::Loaded(phi);
            }
            let comes_before = |&&(_, own): &&(Port, BlockId)| {
                self.survey.cfg.dominates(own, block)
                    && (own != block || asker.is_none_or(|asker| asker.memory() != state))
            };
            let readers = self.readers.get(&(state, place)).into_iter().flatten();
            if let Some(&(value, _)) = readers.take(MOST_PHIS).find(comes_before) {
                return Held::Loaded(value);
            }
            *steps = steps.saturating_sub(1);
            match writer.op() {
                _ if *steps == 0 => return Held::Unknown(writer.id()),
                Op::Start => return Held::Unknown(writer.id()),
                Op::Phi(_) => return Held::Merged(writer.id()),
                Op::Store(slice) if slice == place.slice => match Place::of(graph, writer) {
                    written if written == place => return Held::Stored(writer.stored()),
                    written if written.is_apart_from(place, graph) => {}
                    _ => return Held::Unknown(writer.id()),
                },
                op if op.is_allocation() && place.object == Some(writer.result()) => return Held::Zero,
                _ if may_write(writer.op(), place.slice, self.job.world) => {
                    return Held::Unknown(writer.id());
                }
                _ => {}
            }
            state = writer.memory();
        }
    }

    /// The phis that would stand for a load, the first being its value, if they make it run less often.
    fn plan(
        &mut self,
        graph: &Graph,
        load: Node<'_>,
        home: BlockId,
        memory: NodeId,
        place: Place,
        mut steps: usize,
    ) -> Option<Vec<PlannedPhi>> {
        let (survey, cfg) = (self.survey, &self.survey.cfg);
        let own_loop = cfg.blocks()[home].innermost_loop().map(|id| &cfg.loops()[id]);
        let mut plan = vec![PlannedPhi { memory, place, operands: SmallVec::new() }];
        let (mut saves_a_load, mut visited) = (false, 0);
        while let Some(&PlannedPhi { memory, place, .. }) = plan.get(visited) {
            let (memory, merge) = (graph.node(memory), survey.block(memory)?);
            let heads_own_loop = own_loop.is_some_and(|own| own.header() == merge);
            let starts_merge = visited == 0 && load.control() == memory.control();
            for (input, &source) in cfg.blocks()[merge].predecessors().iter().enumerate() {
                let (before, place) = (place, self.translate(graph, place, merge, input)?);
                let is_repeated = own_loop.is_none_or(|own| own.contains(source));
                let found = self.search(graph, memory.operands()[input], place, source, None, &mut steps);
                let is_planned = |other| plan.iter().position(|phi| phi.memory == other);
                // A load is as good as free before the loop and beside a call. Elsewhere it may only move.
                let may_load = match found {
                    Held::Unknown(_) | Held::Merged(_) if heads_own_loop && !is_repeated => true,
                    Held::Unknown(writer) => {
                        (starts_merge && !heads_own_loop)
                            || (graph.node(writer).op().is_call() && survey.block(writer) == Some(source))
                    }
                    _ => false,
                };
                let held = match found {
                    _ if may_load && (starts_merge || self.is_safe(graph, place, source)) => {
                        Held::Unknown(memory.id())
                    }
                    Held::Unknown(_) => return None,
                    Held::Loaded(_)
                        if !self.hands_on_loads && heads_own_loop && is_neighbour(before, place) =>
                    {
                        return None;
                    }
                    Held::Merged(other) => {
                        match is_planned(other) {
                            Some(known) if plan[known].place != place => return None,
                            Some(_) => saves_a_load |= is_repeated,
                            None if plan.len() == MOST_PHIS => return None,
                            None => plan.push(PlannedPhi { memory: other, place, operands: SmallVec::new() }),
                        }
                        found
                    }
                    _ => {
                        saves_a_load |= is_repeated;
                        found
                    }
                };
                plan[visited].operands.push((place, held));
            }
            visited += 1;
        }
        let loads_nothing =
            || !plan.iter().flat_map(|phi| &phi.operands).any(|it| matches!(it.1, Held::Unknown(_)));
        (saves_a_load || loads_nothing()).then_some(plan)
    }

    /// The name that a place has at the end of one predecessor of a merge, if it has any.
    fn translate(&self, graph: &Graph, place: Place, merge: BlockId, input: usize) -> Option<Place> {
        let cfg = &self.survey.cfg;
        place.renamed(graph, |port| {
            let (node, home) = (graph.producer(port), self.earliest.block(port.node())?);
            match node.op() {
                Op::Phi(_) if home == merge => Some(node.operands()[input]),
                _ => (home != merge && cfg.dominates(home, merge)).then_some(port),
            }
        })
    }

    fn is_safe(&mut self, graph: &Graph, place: Place, block: BlockId) -> bool {
        let evidence = self.evidence.get_or_insert_with(|| Evidence::new(graph, self.survey, self.job));
        evidence.has_place(graph, place, block)
    }

    fn build(&mut self, graph: &mut Graph, plan: &[PlannedPhi], origin: Origin) -> Vec<Port> {
        let mut phis = Vec::new();
        for PlannedPhi { memory, place, .. } in plan {
            let ty = self.job.world.declarations.element_of(place.slice).edge_type();
            phis.push(graph.add(Op::Phi(ty), &[graph.node(*memory).control()], origin).output(0));
            self.phis.insert((*memory, *place), phis[phis.len() - 1]);
        }
        for (planned, phi) in plan.iter().zip(&phis) {
            let Some(merge) = self.survey.block(planned.memory) else { continue };
            for (input, &(place, held)) in planned.operands.iter().enumerate() {
                let value = match held {
                    Held::Merged(memory) => self.phis[&(memory, place)],
                    Held::Unknown(_) => {
                        let source = self.survey.cfg.blocks()[merge].predecessors()[input];
                        let state = graph.node(planned.memory).operands()[input];
                        let load = place.load(graph, self.survey.tail(source), state, origin);
                        self.note_load(place, graph.node(load), source);
                        load.output(0)
                    }
                    _ => self.value_of(graph, held, place.slice, origin),
                };
                graph.push_input(phi.node(), value);
            }
        }
        phis
    }

    fn value_of(&self, graph: &mut Graph, held: Held, slice: Slice, origin: Origin) -> Port {
        let element = self.job.world.declarations.element_of(slice);
        match (held, Conversion::of_store(element)) {
            (Held::Stored(value), Some(conversion)) => {
                graph.add(Op::Convert(conversion), &[value], origin).output(0)
            }
            (Held::Stored(value) | Held::Loaded(value), _) => value,
            _ => graph.constant(Constant::zero(element.edge_type())),
        }
    }
}
