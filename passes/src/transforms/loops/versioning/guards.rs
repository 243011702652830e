//! Builds the chain of tests before a fast loop, and the invariants that are computed between them.

use gyre_ir::{Check, Constant, Graph, NodeId, Op, Origin, Port, Relation, Type, evaluate};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::transforms::loops::evidence::Requirement;
use crate::transforms::loops::folding::Folding;
use crate::transforms::simple_loops::SimpleLoop;

pub(super) struct Guards<'g> {
    pub(super) graph: &'g mut Graph,
    origin: Origin,
    /// Where all tests so far have held.
    passed: Port,
    failed: Vec<Port>,
    /// The state of memory before the loop, if the loop has one of its own.
    memory: Option<Port>,
    /// For a value of the loop that was computed here, its port.
    moved: FxHashMap<Port, Port>,
    /// The graph's own table could answer with a node that belongs to some later block.
    made: FxHashMap<(Op, SmallVec<[Port; 3]>), Port>,
    tested: FxHashSet<Port>,
}

impl<'g> Guards<'g> {
    pub(super) fn new(graph: &'g mut Graph, this: &SimpleLoop<'_>) -> Self {
        let (origin, memory) = (graph.node(this.header).origin(), this.first_memory(graph));
        let (failed, moved, made, tested) = Default::default();
        Self { graph, origin, passed: this.entry(), failed, memory, moved, made, tested }
    }

    /// What stands for an invariant of the loop here.
    pub(super) fn value(&self, original: Port) -> Port {
        self.moved.get(&original).copied().unwrap_or(original)
    }

    /// Adds a floating node, a length or a division, unless it is constant or there already.
    pub(super) fn add(&mut self, op: Op, operands: &[Port]) -> Port {
        let constants: Option<SmallVec<[Constant; 3]>> =
            operands.iter().map(|&operand| self.graph.constant_at(operand)).collect();
        match constants.filter(|_| op.is_floating()).and_then(|constants| evaluate(op, &constants)) {
            Some(constant) => self.graph.constant(constant),
            None => self.add_once(op, None, operands, self.origin),
        }
    }

    fn add_once(&mut self, op: Op, memory: Option<Port>, operands: &[Port], origin: Origin) -> Port {
        *self.made.entry((op, operands.into())).or_insert_with(|| {
            let control = op.takes_control().then_some(self.passed);
            let inputs: SmallVec<[Port; 4]> =
                control.into_iter().chain(memory).chain(operands.iter().copied()).collect();
            self.graph.add(op, &inputs, origin).output(0)
        })
    }

    /// Computes an invariant node of the loop, which the tests so far make safe.
    pub(super) fn compute(&mut self, id: NodeId) -> Port {
        let node = self.graph.node(id);
        let memory = node.op().takes_memory().then(|| self.memory.unwrap_or(node.memory()));
        let operands: SmallVec<[Port; 3]> = node.operands().iter().map(|&port| self.value(port)).collect();
        let value = self.add_once(node.op(), memory, &operands, node.origin());
        self.moved.insert(id.output(0), value);
        value
    }

    pub(super) fn require(&mut self, requirement: Requirement) {
        match requirement {
            Requirement::NonNull(value) => self.require_non_zero(value, Type::Ref),
            Requirement::NonZero(value, ty) => self.require_non_zero(value, ty),
            Requirement::Instance(value, class) => self.test(Op::InstanceOf(class), &[self.value(value)]),
            Requirement::InBounds { array, index } => {
                let length = self.add(Op::Length, &[self.value(array)]);
                self.test(Op::Compare(Relation::Below, Type::I32), &[self.value(index), length]);
            }
        }
    }

    pub(super) fn require_distinct(&mut self, one: Port, other: Port) {
        self.test(Op::Compare(Relation::NotEqual, Type::Ref), &[self.value(one), self.value(other)]);
    }

    pub(super) fn require_check(&mut self, id: NodeId) {
        let check = self.graph.node(id);
        match check.op() {
            Op::Check(Check::NonNull) => self.require_non_zero(check.operand(), Type::Ref),
            Op::Check(Check::NonZero(ty)) => self.require_non_zero(check.operand(), ty),
            Op::Check(Check::Cast(class)) => self.require(Requirement::Instance(check.operand(), class)),
            Op::Check(Check::Bounds) => {
                let operands = [check.pair().0, check.pair().1].map(|operand| self.value(operand));
                self.test(Op::Compare(Relation::Below, Type::I32), &operands);
            }
            _ => unreachable!("no guard is planned for {check:?}"),
        }
    }

    fn require_non_zero(&mut self, value: Port, ty: Type) {
        let zero = self.graph.constant(Constant::zero(ty));
        self.test(Op::Compare(Relation::NotEqual, ty), &[self.value(value), zero]);
    }

    /// Goes on only if `op` holds of the operands.
    pub(super) fn test(&mut self, op: Op, operands: &[Port]) {
        let test = self.add(op, operands);
        if self.graph.constant_at(test) != Some(true.into()) && self.tested.insert(test) {
            self.branch(test);
        }
    }

    fn branch(&mut self, test: Port) {
        let branch = self.graph.add(Op::If, &[self.passed, test], self.origin);
        self.passed = self.graph.node(branch).if_true();
        self.failed.push(self.graph.node(branch).if_false());
    }

    /// The control for the fast loop and that for the original, which must have one until uses are repaired.
    pub(super) fn finish(mut self, folding: &mut Folding) -> (Port, Port) {
        if self.failed.is_empty() {
            let always = self.graph.constant(true.into());
            self.branch(always);
            folding.take_arm(self.passed);
        }
        (self.passed, self.graph.add(Op::Merge, &self.failed, self.origin).output(0))
    }
}
