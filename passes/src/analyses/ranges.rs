//! Integer ranges: the least and the greatest value that an integer may have.

use gyre_ir::{
    BinaryOp, Check, Constant, Conversion, Declarations, DeclaredType, Division, Narrowing, Node, Observed,
    Op, Port, Relation, Type, UnaryOp,
};

use super::{Bits, Lengths, switches, thresholds};
use crate::facts::Interval;
use crate::framework::{Action, Analysis, Edges, Flow, Phase};
use crate::lattices::Lattice;

/// Folds comparisons, and removes the checks and the conversions that a value's range makes needless.
#[derive(Clone)]
pub struct Ranges;

type Cx<'a> = Flow<'a, Ranges>;

impl Analysis for Ranges {
    type Fact = Interval;
    const NAME: &'static str = "ranges";
    const EDGES: Edges = Edges::INTEGERS;
    const CROSSES_CALLS: bool = true;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Cx<'_>) -> Action {
        let operand = |index: usize| range(node.operands()[index], cx);
        let answer = |range: Interval, ty| cx.propagate(range.as_fact(ty));
        match node.op() {
            Op::Const(constant) => {
                cx.propagate(constant.as_integer().map_or_else(Interval::top, Interval::exactly))
            }
            Op::Unary(UnaryOp::Abs, ty) if ty.is_integer() && operand(0).low() >= 0 => {
                cx.replace_with(node.operand())
            }
            Op::Unary(op, ty) if ty.is_integer() => answer(operand(0).unary(op, ty), op.result(ty)),
            Op::Binary(op, ty) if ty.is_integer() => {
                let (left, right) = (operand(0), operand(1));
                let is_extreme = matches!(op, BinaryOp::Min | BinaryOp::Max);
                match is_extreme.then(|| left.compare(Relation::LessOrEqual, right)).flatten() {
                    Some(is_less) => {
                        cx.replace_with(node.operands()[usize::from(is_less != (op == BinaryOp::Min))])
                    }
                    None => answer(left.binary(op, ty, right), ty),
                }
            }
            Op::Divide(division, ty) => divide(division, ty, node, cx),
            Op::Compare(relation, ty) if ty.is_integer() => cx.propagate(
                operand(0)
                    .compare(relation, operand(1))
                    .map_or(Interval::BOOLEAN, |holds| Interval::exactly(holds.into())),
            ),
            Op::Compare(..) | Op::InstanceOf(_) | Op::HasClass(_) => cx.propagate(Interval::BOOLEAN),
            Op::Convert(conversion)
                if conversion.types().0.is_integer() && conversion.types().1.is_integer() =>
            {
                let (value, target) = (operand(0), Interval::of_conversion(conversion));
                match conversion {
                    _ if !value.is_within(&target) => answer(target, conversion.types().1),
                    Conversion::Numeric(_, to) => answer(value, to),
                    _ => cx.replace_with(node.operand()),
                }
            }
            Op::Select(ty) if ty.is_integer() => answer(operand(1).join(&operand(2)), ty),
            Op::Narrow(Narrowing::Related(relation), ty) if ty.is_integer() => {
                answer(operand(0).assuming(relation, operand(1)), ty)
            }
            Op::Narrow(_, ty) if ty.is_integer() => cx.propagate(*cx.fact(node.operand())),
            Op::Length => cx.propagate(cx.snoop::<Lengths>(node.operand()).range()),
            Op::Load(slice) => cx.propagate(Interval::of_element(cx.declarations().element_of(slice))),
            Op::Check(Check::Bounds) => {
                cx.decide_check(node, operand(0).compare(Relation::Below, operand(1)))
            }
            Op::Check(Check::NonZero(_)) => {
                cx.decide_check(node, operand(0).compare(Relation::NotEqual, Interval::exactly(0)))
            }
            Op::Check(Check::ArraySize) => {
                cx.decide_check(node, operand(0).compare(Relation::GreaterOrEqual, Interval::exactly(0)))
            }
            Op::If if !operand(0).contains(0) => cx.take_arm(node.if_true()),
            Op::Switch => {
                let value = operand(0);
                switches::prune(node, cx, |key| value.contains(key.into()), value.count())
            }
            _ => cx.propagate_each(|index| {
                let declared = cx.declared_type(node.id().output(index));
                declared.map(DeclaredType::element).map_or_else(Interval::top, Interval::of_element)
            }),
        }
    }

    /// A range that grows round a loop jumps to the next bound that the loop itself suggests.
    fn join(&self, node: Node<'_>, cx: &Cx<'_>) -> Action {
        let ty = match node.op() {
            Op::Phi(ty) if ty.is_integer() => ty,
            _ => return cx.propagate_top(),
        };
        let (previous, incoming) = (cx.fact(node.result()).of_type(ty), cx.joined().of_type(ty));
        let range = match cx.phase() {
            Phase::Plain => incoming,
            Phase::Enter => previous.join(&incoming),
            _ if previous.is_bottom() => incoming,
            _ if !incoming.is_within(&previous) => {
                previous.widen_to(incoming, ty, &thresholds::find(node, cx))
            }
            Phase::Descend => incoming,
            Phase::Repeat => {
                if incoming != previous {
                    cx.request_descent();
                }
                previous
            }
        };
        cx.propagate(range.as_fact(ty))
    }

    #[inline]
    fn constant(&self, fact: &Interval, ty: Type) -> Option<Constant> {
        fact.only_value().map(|value| Constant::integer(ty, value))
    }

    fn admits(&self, fact: &Interval, value: Observed) -> bool {
        value.as_integer().is_some_and(|value| fact.contains(value))
    }

    fn describe(&self, fact: &Interval, _: &Declarations) -> String {
        fact.to_string()
    }
}

/// The range of an operand, by this analysis, by constants and by its known bits.
#[inline]
fn range(port: Port, cx: &Cx<'_>) -> Interval {
    let ty = cx.type_of(port);
    let own = cx.fact(port).of_type(ty);
    if own.only_value().is_some() {
        return own;
    }
    match cx.snoop::<super::Constants>(port).known().and_then(Constant::as_integer) {
        Some(value) => Interval::exactly(value),
        None => own.meet(&cx.snoop::<Bits>(port).range(ty)),
    }
}

fn divide(division: Division, ty: Type, node: Node<'_>, cx: &Cx<'_>) -> Action {
    let (dividend, divisor) = (range(node.pair().0, cx), range(node.pair().1, cx));
    let power_of_two = divisor.only_value().filter(|&divisor| divisor > 0 && divisor.count_ones() == 1);
    let build = |op, constant: Constant| {
        cx.replace(|graph| [graph.binary(Op::Binary(op, ty), node.operand(), constant)])
    };
    match (division, power_of_two) {
        _ if dividend.low() < 0 || dividend.is_bottom() => {
            cx.propagate(dividend.divide(division, ty, divisor).as_fact(ty))
        }
        (Division::Remainder, _) if dividend.high() < divisor.low() => cx.replace_with(node.operand()),
        (Division::Remainder, Some(divisor)) => build(BinaryOp::And, Constant::integer(ty, divisor - 1)),
        (Division::Quotient, Some(divisor)) => {
            build(BinaryOp::ShiftRight, Constant::I32(divisor.ilog2() as i32))
        }
        (_, None) => cx.propagate(dividend.divide(division, ty, divisor).as_fact(ty)),
    }
}
