//! Moves invariant loads, lengths, divisions and checks out of loops, where that needs no copy of the loop.
//!
//! A check moves only if it is the first thing that a trip does, so it fails exactly when it did. The others
//! move as far as they are known not to fault. Floating nodes follow by themselves when they are scheduled.

use gyre_ir::{BlockId, Graph, Handle, LoopId, LoopRole, Node, NodeId, Op, Port, Table};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::evidence::Evidence;
use super::folding::Folding;
use super::writes::Writes;
use crate::pipeline::Job;
use crate::transforms::simple_loops::SimpleLoop;
use crate::transforms::survey::Survey;

pub(super) fn run(graph: &mut Graph, job: &mut Job<'_>) -> bool {
    job.spare_solve();
    let Some(survey) = job.survey_of_loops(graph) else { return false };
    let mut loops = survey.cfg.loops().map(|_| None);
    for this in SimpleLoop::all(&survey) {
        loops[this.id] =
            Some(this).filter(|this| graph.node(this.header).origin().role != LoopRole::Fallback);
    }
    let mut hoister = Hoister {
        evidence: Evidence::new(graph, &survey, job),
        writes: Writes::new(graph, &survey, job.world),
        survey: &survey,
        loops,
        earliest: vec![BlockId::new(0); graph.slot_count()],
        entries: FxHashMap::default(),
        folding: Folding::default(),
    };
    let mut is_changed = false;
    for block in survey.cfg.blocks().keys() {
        is_changed |= hoister.visit(graph, block, job);
    }
    if is_changed {
        hoister.folding.apply(graph);
        graph.share_equal_nodes();
    }
    is_changed
}

struct Hoister<'a> {
    survey: &'a Survey,
    evidence: Evidence<'a>,
    writes: Writes<'a>,
    loops: Table<LoopId, Option<SimpleLoop<'a>>>,
    /// By slot, the first block that has a node's value, with the moves so far.
    earliest: Vec<BlockId>,
    /// For a loop that checks were moved out of, the last of them.
    entries: FxHashMap<LoopId, Port>,
    folding: Folding,
}

impl<'a> Hoister<'a> {
    fn visit(&mut self, graph: &mut Graph, block: BlockId, job: &mut Job<'_>) -> bool {
        let around = self.loop_around(block);
        // The controls that nothing but moved checks separates from the start of a trip.
        let mut top: SmallVec<[Port; 4]> = around.iter().map(|this| this.header.output(0)).collect();
        let mut is_changed = false;
        for &id in self.survey.nodes(block) {
            let node = graph.node(id);
            self.earliest[id.slot()] = block;
            match (node.op(), around) {
                (op, _) if op.is_floating() => {
                    let homes = node.inputs().iter().map(|input| self.earliest[input.node().slot()]);
                    self.earliest[id.slot()] = homes.max().unwrap_or(BlockId::new(0));
                }
                (Op::Check(_), Some(this))
                    if top.contains(&node.control())
                        && self.has_invariant_operands(node, &this)
                        && job.take_fuel() =>
                {
                    job.note(node.origin(), "a check is made once, before the loop");
                    top.push(node.control_out());
                    self.move_check(graph, id, &this);
                    is_changed = true;
                }
                (Op::Load(_) | Op::Length | Op::Divide(..), Some(_)) => {
                    is_changed |= self.move_access(graph, id, top.contains(&node.control()), job);
                }
                _ => {}
            }
        }
        is_changed
    }

    fn loop_around(&self, block: BlockId) -> Option<SimpleLoop<'a>> {
        self.loops[self.survey.cfg.blocks()[block].innermost_loop()?]
    }

    fn has_invariant_operands(&self, node: Node<'_>, this: &SimpleLoop<'_>) -> bool {
        node.operands().iter().all(|operand| !this.natural.contains(self.earliest[operand.node().slot()]))
    }

    fn entry(&self, this: &SimpleLoop<'_>) -> Port {
        self.entries.get(&this.id).copied().unwrap_or_else(|| this.entry())
    }

    fn move_check(&mut self, graph: &mut Graph, id: NodeId, this: &SimpleLoop<'_>) {
        let check = graph.node(id);
        self.evidence.learn(graph, check, this.preheader);
        let inputs: SmallVec<[Port; 3]> =
            [self.entry(this)].iter().chain(check.operands()).copied().collect();
        let entry = graph.add(check.op(), &inputs, check.origin()).output(0);
        graph.set_input(this.header, this.entry_input(), entry);
        self.entries.insert(this.id, entry);
        self.folding.bypass(id);
    }

    /// A node that `starts_trip` is safe wherever its loop is entered.
    fn move_access(
        &mut self,
        graph: &mut Graph,
        id: NodeId,
        mut starts_trip: bool,
        job: &mut Job<'_>,
    ) -> bool {
        let mut is_moved = false;
        while let Some(this) = self.loop_around(self.earliest[id.slot()]) {
            let node = graph.node(id);
            let is_safe = || self.evidence.is_safe(graph, node.op(), node.operands(), this.preheader);
            if !(self.is_invariant_and_worthwhile(graph, node, &this) && (starts_trip || is_safe()))
                || !job.take_fuel()
            {
                break;
            }
            self.evidence.learn(graph, node, this.preheader);
            if node.op().takes_memory()
                && let Some(memory) = this.first_memory(graph)
            {
                graph.set_input(id, 1, memory);
            }
            graph.set_input(id, 0, self.entry(&this));
            self.earliest[id.slot()] = this.preheader;
            (is_moved, starts_trip) = (true, false);
        }
        if is_moved {
            job.note(graph.node(id).origin(), "an invariant is computed before the loop");
        }
        is_moved
    }

    /// What some trips do without is moved only if it is cheap, and need not be kept across a call.
    fn is_invariant_and_worthwhile(&self, graph: &Graph, node: Node<'_>, this: &SimpleLoop<'_>) -> bool {
        let is_cheap = || !matches!(node.op(), Op::Divide(..)) && self.writes.calls(this).is_empty();
        let is_written = |slice| {
            !self.writes.stores(this, slice).is_empty() || self.writes.is_written_by_call(graph, this, slice)
        };
        self.has_invariant_operands(node, this)
            && (this.runs_every_trip(self.earliest[node.id().slot()]) || is_cheap())
            && !matches!(node.op(), Op::Load(slice) if is_written(slice))
    }
}
