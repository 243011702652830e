//! Decides what the fast copy of a loop can do without, and under which guards.

use gyre_ir::{BlockId, Check, Graph, Node, NodeId, Op, Port, Slice};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::index_ranges::{Stride, stride_of};
use crate::transforms::counted_loops::CountedLoop;
use crate::transforms::loops::evidence::{Evidence, Requirement};
use crate::transforms::loops::writes::Writes;
use crate::transforms::simple_loops::SimpleLoop;

/// The most objects that a load's own is compared with.
const MOST_STORED_OBJECTS: usize = 2;

/// One step on the way to the fast loop. Its ports and nodes are those of the original.
#[derive(Clone, Copy)]
pub(super) enum Action {
    Require(Requirement),
    RequireDistinct(Port, Port),
    /// Makes sure that this check would pass.
    Check(NodeId),
    /// Computes this node once.
    Compute(NodeId),
}

#[derive(Default)]
pub(super) struct Plan {
    pub(super) actions: Vec<Action>,
    pub(super) counted: Option<CountedLoop>,
    /// The bounds checks whose index moves evenly from trip to trip.
    pub(super) ranges: Vec<(NodeId, Stride)>,
    /// How many operations the copy has less.
    pub(super) savings: usize,
}

impl Plan {
    pub(super) fn new(
        graph: &Graph,
        this: &SimpleLoop<'_>,
        evidence: &Evidence<'_>,
        writes: &Writes<'_>,
    ) -> Self {
        let (plan, moved, required) = Default::default();
        let mut planner = Planner { graph, this, evidence, writes, plan, moved, required };
        let nodes = || {
            let blocks = this.natural.blocks();
            blocks.flat_map(|block| this.survey.nodes(block).iter().map(move |&id| (graph.node(id), block)))
        };
        // The second round finds the loads that wait to know the object of a later store.
        nodes().chain(nodes()).for_each(|(node, block)| planner.try_to_move(node, block));
        planner.plan.counted = CountedLoop::recognize_with(graph, this, |limit| planner.is_invariant(limit));
        nodes().for_each(|(node, block)| planner.try_range(node, block));
        planner.plan
    }
}

struct Planner<'a> {
    graph: &'a Graph,
    this: &'a SimpleLoop<'a>,
    evidence: &'a Evidence<'a>,
    writes: &'a Writes<'a>,
    plan: Plan,
    moved: FxHashSet<NodeId>,
    required: FxHashSet<Requirement>,
}

impl Planner<'_> {
    fn is_invariant(&self, value: Port) -> bool {
        self.this.is_invariant(value) || self.moved.contains(&value.node())
    }

    fn try_to_move(&mut self, node: Node<'_>, block: BlockId) {
        if self.moved.contains(&node.id()) || !node.operands().iter().all(|&port| self.is_invariant(port)) {
            return;
        }
        let action = match node.op() {
            Op::Check(Check::NonNull | Check::Bounds | Check::NonZero(_) | Check::Cast(_)) => {
                self.required.extend(self.established_by(node));
                Action::Check(node.id())
            }
            Op::Load(_) | Op::Length | Op::Divide(..) if self.guard_access(node, block).is_some() => {
                Action::Compute(node.id())
            }
            op if op.is_floating() => Action::Compute(node.id()),
            _ => return,
        };
        self.plan.actions.push(action);
        self.plan.savings += usize::from(!node.op().is_floating());
        self.moved.insert(node.id());
    }

    fn established_by(&self, check: Node<'_>) -> Option<Requirement> {
        match check.op() {
            Op::Check(Check::NonNull) => Some(Requirement::NonNull(check.operand())),
            Op::Check(Check::NonZero(ty)) => Some(Requirement::NonZero(check.operand(), ty)),
            Op::Check(Check::Cast(class)) => Some(Requirement::Instance(check.operand(), class)),
            _ => {
                let length =
                    Some(self.graph.producer(check.pair().1)).filter(|node| node.op() == Op::Length)?;
                Some(Requirement::InBounds { array: length.operand(), index: check.operand() })
            }
        }
    }

    /// Plans the guards under which a pinned node can run before the loop. One that some trips skip may be
    /// skipped just because it would fault, so it gets no guard that the program has not asked for by a check.
    fn guard_access(&mut self, node: Node<'_>, block: BlockId) -> Option<()> {
        let others = match node.op() {
            Op::Load(slice) => self.stored_objects(slice, node)?,
            _ => SmallVec::new(),
        };
        let mut missing =
            self.evidence.missing(self.graph, node.op(), node.operands(), self.this.preheader)?;
        missing.retain(|requirement| !self.required.contains(requirement));
        let is_speculative = !missing.is_empty() || matches!(node.op(), Op::Divide(..));
        if is_speculative && !self.this.runs_every_trip(block) {
            return None;
        }
        self.required.extend(missing.iter().copied());
        self.plan.actions.extend(missing.into_iter().map(Action::Require));
        self.plan
            .actions
            .extend(others.into_iter().map(|other| Action::RequireDistinct(node.operand(), other)));
        Some(())
    }

    /// The objects that a load's own must differ from, for the loop to leave its place alone.
    fn stored_objects(&self, slice: Slice, load: Node<'_>) -> Option<SmallVec<[Port; MOST_STORED_OBJECTS]>> {
        let mut objects = SmallVec::new();
        for &(_, store) in self.writes.stores(self.this, slice) {
            let object = self.graph.node(store).object()?;
            if !self.is_invariant(object) || self.may_be_read_twice(object, load.operand()) {
                return None;
            } else if !objects.contains(&object) {
                objects.push(object);
            }
        }
        let is_written = self.writes.is_written_by_call(self.graph, self.this, slice);
        (!is_written && objects.len() <= MOST_STORED_OBJECTS).then_some(objects)
    }

    /// Whether two references are one, or look so alike that a guard against that would fail.
    fn may_be_read_twice(&self, one: Port, other: Port) -> bool {
        let (first, second) = (self.graph.producer(one), self.graph.producer(other));
        one == other
            || (matches!(first.op(), Op::Load(_))
                && first.op() == second.op()
                && first.operands() == second.operands())
    }

    /// An index that some trips do not use may be out of bounds on just those, unless it is the counter itself.
    fn try_range(&mut self, node: Node<'_>, block: BlockId) {
        let Some(counted) = self.plan.counted.filter(|_| node.op() == Op::Check(Check::Bounds)) else {
            return;
        };
        let (index, length) = node.pair();
        if !self.moved.contains(&node.id())
            && self.is_invariant(length)
            && self.this.survey.cfg.dominates(counted.body, block)
            && (self.this.runs_every_trip(block) || index == counted.tested)
            && let Some(stride) =
                stride_of(self.graph, self.this, &counted, index, &|port| self.is_invariant(port))
        {
            self.plan.ranges.push((node.id(), stride));
            self.plan.savings += 1;
        }
    }
}
