//! Symbolic upper bounds, such as `i ≤ a.length - 1`. Unlike a branch's condition, such a bound follows a
//! value through sums and round loops, which frees a loop that counts down of its bounds checks.

use gyre_ir::{BinaryOp, Check, Constant, Declarations, Division, Narrowing, Node, Op, Port, Relation, Type};

use super::Ranges;
use super::value_numbers::{Number, number};
use crate::facts::Interval;
use crate::framework::{Action, Analysis, Edges, Flow, Phase};
use crate::lattices::Lattice;

#[derive(Clone)]
pub(crate) struct Bounds;

type Cx<'a> = Flow<'a, Bounds>;

/// What an `I32` does not exceed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UpperBound {
    Nothing,
    /// Another value plus a constant, without wrapping.
    AtMost(Number, i32),
    Unknown,
}

impl UpperBound {
    fn plus(self, step: i64) -> Self {
        match self {
            Self::AtMost(base, offset) => i32::try_from(i64::from(offset) + step)
                .map_or(Self::Unknown, |offset| Self::AtMost(base, offset)),
            _ => self,
        }
    }
}

impl Lattice for UpperBound {
    fn bottom() -> Self {
        Self::Nothing
    }

    fn top() -> Self {
        Self::Unknown
    }

    fn join(&self, other: &Self) -> Self {
        match (*self, *other) {
            (Self::Nothing, fact) | (fact, Self::Nothing) => fact,
            (Self::AtMost(base, one), Self::AtMost(other_base, other)) if base == other_base => {
                Self::AtMost(base, one.max(other))
            }
            _ => Self::Unknown,
        }
    }

    fn widen(&self, next: &Self) -> Self {
        if self.is_bottom() || next.is_within(self) { self.join(next) } else { Self::Unknown }
    }
}

impl Analysis for Bounds {
    type Fact = UpperBound;
    const NAME: &'static str = "bounds";
    const EDGES: Edges = Edges::INTEGERS;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Cx<'_>) -> Action {
        match node.op() {
            Op::Binary(op, Type::I32) => cx.propagate(binary(op, node.pair(), cx)),
            Op::Divide(Division::Remainder, Type::I32) if range(node.pair().1, cx).low() >= 0 => {
                cx.propagate(bound(node.pair().1, cx).plus(-1))
            }
            Op::Divide(Division::Quotient, Type::I32) if range(node.operand(), cx).low() >= 0 => {
                cx.propagate(bound(node.operand(), cx))
            }
            Op::Narrow(Narrowing::Related(relation), Type::I32) => {
                let (value, other) = node.pair();
                cx.propagate(match (relation, *cx.fact(value)) {
                    (_, known @ UpperBound::AtMost(_, ..0)) => known,
                    (_, known) if cx.constant(other).is_some() => known,
                    (Relation::Less, _) => bound(other, cx).plus(-1),
                    (Relation::LessOrEqual, _) => bound(other, cx),
                    (_, known) => known,
                })
            }
            Op::Narrow(_, Type::I32) => cx.propagate(*cx.fact(node.operand())),
            Op::Check(Check::Bounds) => {
                let (index, length) = node.pair();
                cx.decide_check(
                    node,
                    (is_at_most(index, length, -1, cx) && range(index, cx).low() >= 0).then_some(true),
                )
            }
            Op::Compare(relation, Type::I32) => {
                let (left, right) = node.pair();
                let holds = |relation| match relation {
                    Relation::Less => is_at_most(left, right, -1, cx),
                    Relation::LessOrEqual => is_at_most(left, right, 0, cx),
                    Relation::Greater => is_at_most(right, left, -1, cx),
                    Relation::GreaterOrEqual => is_at_most(right, left, 0, cx),
                    Relation::NotEqual => is_at_most(left, right, -1, cx) || is_at_most(right, left, -1, cx),
                    _ => false,
                };
                match (holds(relation), holds(relation.negated())) {
                    (false, false) => cx.propagate_top(),
                    (result, _) => cx.replace_with(Constant::from(result)),
                }
            }
            _ => cx.propagate_top(),
        }
    }

    fn join(&self, node: Node<'_>, cx: &Cx<'_>) -> Action {
        if node.op() != Op::Phi(Type::I32) {
            return cx.propagate_top();
        }
        let incoming =
            cx.settled_incoming().fold(UpperBound::Nothing, |all, port| all.join(&bound(port, cx)));
        cx.propagate(match (cx.phase(), cx.fact(node.result())) {
            // The first trip may have started from a value that is only its own bound.
            (Phase::Repeat, UpperBound::Unknown) if cx.changes() <= 1 => incoming,
            (Phase::Plain, _) => incoming,
            (Phase::Enter, UpperBound::Unknown) => UpperBound::Unknown,
            (Phase::Enter, _) => incoming,
            (_, previous) => previous.widen(&incoming),
        })
    }

    fn describe(&self, fact: &UpperBound, _: &Declarations) -> String {
        match *fact {
            UpperBound::AtMost(base, offset) => format!("≤ {base}{offset:+}"),
            _ => "nothing".into(),
        }
    }
}

fn range(port: Port, cx: &Cx<'_>) -> Interval {
    cx.snoop::<Ranges>(port).of_type(Type::I32)
}

/// A value that has no other bound is its own.
fn bound(port: Port, cx: &Cx<'_>) -> UpperBound {
    match *cx.fact(port) {
        UpperBound::Unknown => UpperBound::AtMost(number(port, cx), 0),
        known => known,
    }
}

/// Whether `value ≤ limit + slack`.
fn is_at_most(value: Port, limit: Port, slack: i32, cx: &Cx<'_>) -> bool {
    matches!(*cx.fact(value), UpperBound::AtMost(base, offset) if offset <= slack && base == number(limit, cx))
}

fn binary(op: BinaryOp, (left, right): (Port, Port), cx: &Cx<'_>) -> UpperBound {
    match op {
        // Wrapping past the top only makes a value smaller, but wrapping past the bottom must be ruled out.
        BinaryOp::Add | BinaryOp::Subtract => {
            let step = if op == BinaryOp::Add {
                range(right, cx)
            } else {
                range(right, cx).unary(gyre_ir::UnaryOp::Negate, Type::I64)
            };
            let is_useful = !step.is_bottom()
                && (step.high() <= 0
                    || (step.only_value().is_some() && *cx.fact(left) != UpperBound::Unknown));
            let may_wrap = || range(left, cx).low().saturating_add(step.low()) < i32::MIN.into();
            if is_useful && !may_wrap() { bound(left, cx).plus(step.high()) } else { UpperBound::Unknown }
        }
        BinaryOp::Min => bound(if cx.constant(right).is_some() { left } else { right }, cx),
        BinaryOp::And if cx.constant(right).is_none() && range(right, cx).low() >= 0 => bound(right, cx),
        BinaryOp::ShiftRight | BinaryOp::ShiftRightUnsigned if range(left, cx).low() >= 0 => bound(left, cx),
        _ => UpperBound::Unknown,
    }
}
