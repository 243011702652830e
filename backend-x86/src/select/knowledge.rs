//! Cheap facts that save an instruction here and there, found in one walk over the schedule.
//!
//! A value is not null below a null check or an access, and not negative below a bounds check or a use as
//! an index. Only the latest such witness of each value is remembered.

use gyre_ir::{BinaryOp, BlockId, Check, Constant, Conversion, Division, Element, Graph, Node, NodeId, Op};
use gyre_ir::{Handle, Port, Relation, Slice, Type};

use super::{Input, value_count, value_index};
use crate::schedule::probed_reference;

const NON_NULL: u8 = 1;
const NON_NEGATIVE: u8 = 2;
const FRESH: u8 = 4;
const MORE_THAN_AN_INDEX: u8 = 8;

pub(super) struct Knowledge {
    /// By slot.
    flags: Vec<u8>,
}

impl Knowledge {
    pub(super) fn new(input: Input<'_>) -> Self {
        let Input { graph, cfg, schedule, .. } = input;
        let mut walk = Walk { input, block: BlockId::new(0), witnesses: vec![None; value_count(graph)] };
        if input.unit.program.declarations.functions[input.function].has_receiver {
            walk.witness(graph.parameter(0));
        }
        let mut flags = vec![0; graph.slot_count()];
        // For each block, the object that was allocated last, unless a collection may have happened since.
        let mut fresh_at_end = cfg.blocks().map(|_| None);
        for (id, block) in cfg.blocks().iter() {
            walk.block = id;
            walk.learn_from_arm(block.head());
            let mut fresh = if let &[source] = block.predecessors() { fresh_at_end[source] } else { None };
            let guard = guard_at_end(input, id);
            for node in schedule.nodes(id).iter().map(|&id| graph.node(id)) {
                if Some(node.id()) == guard {
                    walk.witness(node.operand());
                }
                flags[node.id().slot()] |= walk.flags(node, fresh);
                for (place, operand) in node.operands().iter().enumerate() {
                    if place != 1 || node.index().is_none() {
                        flags[operand.node().slot()] |= MORE_THAN_AN_INDEX;
                    }
                }
                walk.learn(node);
                if node.op().is_allocation() || node.op().is_call() {
                    fresh = node.op().is_allocation().then(|| node.result());
                }
            }
            fresh_at_end[id] = fresh;
        }
        Self { flags }
    }

    /// Whether the reference that a class test, a cast or a store check looks at is not null.
    pub(super) fn tests_non_null(&self, node: NodeId) -> bool {
        self.flags[node.slot()] & NON_NULL != 0
    }

    /// Whether the first operand of a division or a conversion is not negative. For an access to the
    /// element at `i + constant`, whether `i` is not.
    pub(super) fn takes_non_negative(&self, node: NodeId) -> bool {
        self.flags[node.slot()] & NON_NEGATIVE != 0
    }

    /// Whether loads and stores of elements are a node's only users, and have it as their index.
    pub(super) fn is_only_an_index(&self, node: NodeId) -> bool {
        self.flags[node.slot()] & MORE_THAN_AN_INDEX == 0
    }

    /// Whether a store is into an object that no collection has seen.
    pub(super) fn stores_into_fresh(&self, node: NodeId) -> bool {
        self.flags[node.slot()] & FRESH != 0
    }
}

/// Reads an index as a variable plus a constant.
pub(super) fn split_index(graph: &Graph, index: Port) -> Option<(Port, i64)> {
    let node = graph.producer(index);
    let integer = |port| graph.constant_at(port)?.as_integer();
    match (node.op(), node.inputs()) {
        (Op::Binary(BinaryOp::Add, _), &[left, right]) => Some((left, integer(right)?)),
        (Op::Binary(BinaryOp::Subtract, _), &[left, right]) => Some((left, -integer(right)?)),
        _ => None,
    }
}

/// The test for an exact class that ends a block, if its reference is used as an object whatever the outcome.
/// That is how the guards of a virtual call look once its null check has been proved needless.
fn guard_at_end(Input { graph, cfg, schedule, .. }: Input<'_>, mut block: BlockId) -> Option<NodeId> {
    const LONGEST_CHAIN: usize = 4;
    let class_test = |branch: NodeId| {
        let branch = Some(graph.node(branch)).filter(|branch| branch.op() == Op::If)?;
        Some(graph.producer(branch.operand())).filter(|test| matches!(test.op(), Op::HasClass(_)))
    };
    let &[.., before, branch] = schedule.nodes(block) else { return None };
    let guard = class_test(branch).filter(|test| test.id() == before)?;
    for _ in 0..LONGEST_CHAIN {
        block = cfg.blocks()[block].successors()[1];
        let uses_object = |node: Node<'_>| {
            matches!(node.op(), Op::CallVirtual(_) | Op::Load(Slice::Field(_)) | Op::Store(Slice::Field(_)))
                && (node.control(), node.operand()) == (cfg.blocks()[block].head(), guard.operand())
        };
        if schedule.nodes(block).iter().any(|&id| uses_object(graph.node(id))) {
            return Some(guard.id());
        }
        class_test(*cfg.blocks()[block].chain().first()?).filter(|test| test.operand() == guard.operand())?;
    }
    None
}

struct Walk<'a> {
    input: Input<'a>,
    block: BlockId,
    /// For each value, a block in and below which a reference is not null, or an integer not negative.
    witnesses: Vec<Option<BlockId>>,
}

impl Walk<'_> {
    fn is_known(&self, value: Port) -> bool {
        match self.input.graph.constant_at(value) {
            Some(constant) => {
                matches!(constant, Constant::String(_) | Constant::I32(0..) | Constant::I64(0..))
            }
            None => self.witnesses[value_index(self.input.graph, value)]
                .is_some_and(|block| self.input.cfg.dominates(block, self.block)),
        }
    }

    fn witness(&mut self, value: Port) {
        if !self.is_known(value) {
            self.witnesses[value_index(self.input.graph, value)] = Some(self.block);
        }
    }

    fn flags(&self, node: Node<'_>, fresh: Option<Port>) -> u8 {
        let flag = |flag, holds: bool| if holds { flag } else { 0 };
        match node.op() {
            Op::InstanceOf(_) | Op::HasClass(_) | Op::Check(Check::Cast(_) | Check::NonNull) => {
                flag(NON_NULL, self.is_known(node.operand()))
            }
            Op::Check(Check::Storable) => flag(NON_NULL, self.is_known(node.pair().1)),
            Op::Divide(..) | Op::Convert(_) => flag(NON_NEGATIVE, self.is_known(node.operand())),
            Op::Load(_) | Op::Store(_) | Op::LoadVector(_) | Op::StoreVector(_) => {
                let variable = node.index().and_then(|index| split_index(self.input.graph, index));
                flag(NON_NEGATIVE, variable.is_some_and(|(variable, _)| self.is_known(variable)))
                    | flag(FRESH, fresh.is_some() && node.object() == fresh)
            }
            _ => 0,
        }
    }

    fn learn(&mut self, node: Node<'_>) {
        let proved = match node.op() {
            Op::Check(Check::NonNull | Check::ArraySize) | Op::CallVirtual(_) => Some(node.operand()),
            Op::Check(Check::Bounds) => self.is_known(node.pair().1).then(|| node.operand()),
            _ => node.index().or(probed_reference(node)),
        };
        proved.into_iter().for_each(|value| self.witness(value));
        if self.gives_known_result(node) {
            self.witness(node.result());
        }
    }

    fn gives_known_result(&self, node: Node<'_>) -> bool {
        let mut operands = node.operands().iter();
        match node.op() {
            Op::Length | Op::Compare(..) | Op::Convert(Conversion::ToChar) => true,
            Op::Load(slice) => {
                matches!(
                    self.input.unit.program.declarations.element_of(slice),
                    Element::Char | Element::Boolean
                )
            }
            Op::Binary(BinaryOp::And | BinaryOp::Max, _) => operands.any(|&operand| self.is_known(operand)),
            Op::Binary(BinaryOp::Or | BinaryOp::Xor | BinaryOp::Min, _)
            | Op::Divide(Division::Quotient, _) => operands.all(|&operand| self.is_known(operand)),
            Op::Binary(BinaryOp::ShiftRightUnsigned, _) => {
                matches!(self.input.graph.constant_at(node.pair().1), Some(Constant::I32(count)) if count & 31 != 0)
            }
            Op::Binary(BinaryOp::ShiftRight, _)
            | Op::Divide(Division::Remainder, _)
            | Op::Convert(Conversion::Numeric(Type::I32, Type::I64)) => self.is_known(node.operand()),
            op => op.is_allocation(),
        }
    }

    fn learn_from_arm(&mut self, head: Port) {
        let graph = self.input.graph;
        let branch = graph.producer(head);
        if branch.op() != Op::If {
            return;
        }
        let (test, holds) = (graph.producer(branch.operand()), head == branch.if_true());
        match test.op() {
            Op::InstanceOf(_) | Op::HasClass(_) if holds => self.witness(test.operand()),
            Op::Compare(relation, ty) if !ty.is_float() => {
                let (left, right) = test.pair();
                let is_proof = match if holds { relation } else { relation.negated() } {
                    Relation::NotEqual => graph.constant_at(right) == Some(Constant::Null),
                    Relation::Less | Relation::LessOrEqual | Relation::Above | Relation::AboveOrEqual => {
                        false
                    }
                    _ => self.is_known(right),
                };
                if is_proof {
                    self.witness(left);
                }
            }
            _ => {}
        }
    }
}
