//! Optimistic value numbering: ports with the same number carry the same value.
//!
//! A computed value is numbered by its operation and the numbers of its operands. The phis of a merge are
//! partitioned by the numbers that come in, and each class takes the number of its first member. So two
//! counters that are first both 0 and then both unknown stay equal, which no join of names could say.

use gyre_ir::{BinaryOp, Constant, Declarations, Narrowing, Node, Op, Port, Relation, Type};
use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::Loads;
use super::algebra::holds_of_equals;
use crate::framework::{Action, Analysis, Context, Flow, Phase, PortId};
use crate::lattices::Flat;

#[derive(Clone)]
pub(crate) struct ValueNumbers;

/// Stands for the latest value of a port, or for an expression over such values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Number(u32);

impl Number {
    const FIRST_EXPRESSION: u32 = 1 << 31;

    /// The number of a port that is like no earlier one.
    pub(super) fn of_port(port: PortId) -> Self {
        Self(port.0)
    }
}

/// A port's number. Without this analysis, only copies of one port have the same.
#[inline]
pub(super) fn number(port: Port, cx: &Context<'_>) -> Number {
    or_own(cx.snoop::<ValueNumbers>(port), port, cx)
}

#[inline]
fn or_own(fact: Flat<Number>, port: Port, cx: &Context<'_>) -> Number {
    fact.known().unwrap_or_else(|| Number::of_port(cx.identity(cx.original(port))))
}

#[derive(Default)]
struct Tables {
    expressions: HashMap<(Op, [Number; 3]), Number, FxBuildHasher>,
    /// The first phi with each list of incoming numbers, at the merge of this stamp.
    leaders: HashMap<SmallVec<[(u32, Number); 2]>, Port, FxBuildHasher>,
    stamp: u64,
}

impl Analysis for ValueNumbers {
    type Fact = Flat<Number>;
    const NAME: &'static str = "value-numbers";

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        let op = node.op();
        if !op.is_shareable() || matches!(op, Op::Const(_)) {
            return cx.propagate_each(|index| {
                Flat::Exactly(Number::of_port(cx.identity(node.id().output(index))))
            });
        }
        let number = |port| or_own(*cx.fact(port), port, cx);
        if let Op::Narrow(narrowing, ty) = op {
            let is_equated = narrowing == Narrowing::Related(Relation::Equal) && ty.is_integer();
            let own = number(node.operand());
            return cx.propagate(Flat::Exactly(if is_equated {
                own.min(number(node.pair().1))
            } else {
                own
            }));
        }

        let mut operands = [Number(u32::MAX); 3];
        operands.iter_mut().zip(node.operands()).for_each(|(slot, &operand)| *slot = number(operand));
        let are_equal = operands[0] == operands[1];
        match op {
            Op::Compare(relation, ty) if are_equal && !ty.is_float() => {
                return cx.replace_with(holds_of_equals(relation));
            }
            Op::Binary(BinaryOp::Subtract | BinaryOp::Xor, ty) if are_equal && ty.is_integer() => {
                return cx.replace_with(Constant::zero(ty));
            }
            Op::Binary(op, _) if op.is_commutative() => operands[..2].sort_unstable(),
            Op::Load(slice) => {
                let memory = node.memory();
                operands[2] =
                    Number::of_port(cx.snoop::<Loads>(memory).version(slice).unwrap_or(cx.identity(memory)));
            }
            _ => {}
        }
        let expressions = &mut cx.scratch::<Tables>().expressions;
        let next = Number(Number::FIRST_EXPRESSION + expressions.len() as u32);
        cx.propagate(Flat::Exactly(*expressions.entry((op, operands)).or_insert(next)))
    }

    fn join(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        if matches!(node.op(), Op::Merge | Op::Phi(Type::Memory)) {
            return cx.propagate_top();
        }
        let incoming = cx.incoming().map(|(place, port)| (place as u32, or_own(*cx.fact(port), port, cx)));
        let incoming: SmallVec<[(u32, Number); 2]> = incoming.collect();
        if incoming.iter().all(|other| other.1 == incoming[0].1) {
            return cx.propagate(Flat::Exactly(incoming[0].1));
        }
        let mut tables = cx.scratch::<Tables>();
        if std::mem::replace(&mut tables.stamp, cx.stamp()) != cx.stamp() {
            tables.leaders.clear();
        }
        let leader = *tables.leaders.entry(incoming).or_insert(node.result());
        if leader != node.result() {
            // A replaced phi takes all its leader's facts, which widening may have spoilt by the time that the
            // two part. So in a loop it waits until they have stayed twins.
            if matches!(cx.phase(), Phase::Plain | Phase::Descend)
                || cx.redirect(node.result()) == Some(leader)
            {
                return cx.replace_with(leader);
            }
            cx.request_descent();
        }
        cx.propagate(Flat::Exactly(Number::of_port(cx.identity(leader))))
    }

    fn describe(&self, fact: &Self::Fact, _: &Declarations) -> String {
        fact.known().map_or("nothing".into(), |number| number.to_string())
    }
}

impl std::fmt::Display for Number {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.0.checked_sub(Self::FIRST_EXPRESSION) {
            Some(expression) => write!(formatter, "#e{expression}"),
            None => write!(formatter, "#v{}", self.0),
        }
    }
}
