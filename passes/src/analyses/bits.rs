//! Known bits: which bits of an integer are certainly clear, and which certainly set.

use gyre_ir::{
    BinaryOp, Check, Constant, Declarations, Division, Narrowing, Node, Observed, Op, Port, Relation, Type,
    UnaryOp,
};

use super::{Constants, Ranges, switches};
use crate::facts::KnownBits;
use crate::framework::{Action, Analysis, Edges, Flow, Phase};
use crate::lattices::Lattice;

/// Folds tests of bits, and removes the masks that change nothing.
#[derive(Clone)]
pub struct Bits;

type Cx<'a> = Flow<'a, Bits>;

/// How often a loop's phi may lose single bits before it is widened.
const PATIENCE: u32 = 5;

impl Analysis for Bits {
    type Fact = KnownBits;
    const NAME: &'static str = "bits";
    const EDGES: Edges = Edges::INTEGERS;
    const CROSSES_CALLS: bool = true;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Cx<'_>) -> Action {
        let operand = |index: usize| bits(node.operands()[index], cx);
        match node.op() {
            Op::Const(constant) => {
                cx.propagate(constant.as_integer().map_or_else(KnownBits::top, KnownBits::exactly))
            }
            Op::Unary(UnaryOp::Negate, ty) if ty.is_integer() => {
                cx.propagate(KnownBits::exactly(0).binary(BinaryOp::Subtract, ty, operand(0)))
            }
            Op::Binary(op, ty) if ty.is_integer() => {
                let (left, right) = (operand(0), operand(1));
                match op {
                    BinaryOp::And if left.is_covered_by(right) => cx.replace_with(node.pair().0),
                    BinaryOp::And if right.is_covered_by(left) => cx.replace_with(node.pair().1),
                    BinaryOp::Or if right.is_covered_by(left) => cx.replace_with(node.pair().0),
                    BinaryOp::Or if left.is_covered_by(right) => cx.replace_with(node.pair().1),
                    _ => cx.propagate(left.binary(op, ty, right)),
                }
            }
            Op::Divide(Division::Remainder, _) => cx.propagate(operand(0).remainder(operand(1))),
            Op::Convert(conversion) if conversion.types().0.is_integer() => {
                cx.propagate(operand(0).convert(conversion))
            }
            Op::Compare(relation @ (Relation::Equal | Relation::NotEqual), ty)
                if ty.is_integer() && operand(0).meet(&operand(1)).is_bottom() =>
            {
                cx.propagate(KnownBits::exactly((relation == Relation::NotEqual).into()))
            }
            Op::Compare(..) | Op::InstanceOf(_) | Op::HasClass(_) => cx.propagate(KnownBits::BOOLEAN),
            Op::Select(ty) if ty.is_integer() => cx.propagate(operand(1).join(&operand(2))),
            Op::Narrow(Narrowing::Related(Relation::Equal), ty) if ty.is_integer() => {
                cx.propagate(operand(0).meet(&operand(1)))
            }
            Op::Narrow(narrowing @ (Narrowing::BitsClear | Narrowing::BitsSet), _) => {
                let all = KnownBits::exactly(-i64::from(narrowing == Narrowing::BitsSet));
                cx.propagate(operand(0).meet(&all.only(operand(1).ones())))
            }
            Op::Narrow(_, ty) if ty.is_integer() => cx.propagate(*cx.fact(node.operand())),
            Op::Check(Check::NonZero(_)) if !operand(0).allows(0) => cx.decide_check(node, Some(true)),
            Op::If if !operand(0).allows(0) => cx.take_arm(node.if_true()),
            Op::Switch => {
                let value = operand(0);
                switches::prune(node, cx, |key| value.allows(key.into()), value.count(Type::I32))
            }
            _ => cx.propagate_top(),
        }
    }

    /// A sum loses one more bit on each trip, so it is widened at once. Other values get a few trips.
    fn join(&self, node: Node<'_>, cx: &Cx<'_>) -> Action {
        let is_sum = |(place, port)| {
            cx.is_back_edge(place)
                && matches!(
                    cx.graph().producer(port).op(),
                    Op::Binary(BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply, _)
                )
        };
        match (node.op(), cx.phase()) {
            (Op::Phi(Type::I32 | Type::I64), Phase::Repeat)
                if cx.changes() < PATIENCE && !cx.incoming().any(is_sum) =>
            {
                cx.propagate(cx.fact(node.result()).join(&cx.joined()))
            }
            _ => cx.propagate_join(),
        }
    }

    #[inline]
    fn constant(&self, fact: &KnownBits, ty: Type) -> Option<Constant> {
        fact.only_value().map(|value| Constant::integer(ty, value))
    }

    fn admits(&self, fact: &KnownBits, value: Observed) -> bool {
        value.as_integer().is_some_and(|value| fact.allows(value))
    }

    fn describe(&self, fact: &KnownBits, _: &Declarations) -> String {
        fact.to_string()
    }
}

/// The bits of an operand, by this analysis, by constants and by its range.
#[inline]
fn bits(port: Port, cx: &Cx<'_>) -> KnownBits {
    let own = *cx.fact(port);
    if own.only_value().is_some() {
        return own;
    }
    match cx.snoop::<Constants>(port).known().and_then(Constant::as_integer) {
        Some(value) => KnownBits::exactly(value),
        None => own.meet(&KnownBits::of_range(cx.snoop::<Ranges>(port))),
    }
}
