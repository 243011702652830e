//! Parity: which integers are certainly even, and which certainly odd.

use gyre::ir::{BinaryOp, Constant, Division, Node, Observed, Op, Port, Relation};
use gyre::passes::analyses::Constants;
use gyre::passes::lattices::Flat;
use gyre::passes::{Action, Analysis, Edges, Flow};

#[derive(Clone)]
pub struct Parity;

pub const EVEN: Flat<i64> = Flat::Exactly(0);
pub const ODD: Flat<i64> = Flat::Exactly(1);

impl Analysis for Parity {
    type Fact = Flat<i64>;
    const NAME: &'static str = "parity";
    const EDGES: Edges = Edges::INTEGERS;
    const CROSSES_CALLS: bool = true;

    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        let operand = |index: usize| parity(node.operands()[index], cx);
        let both = || operand(0).known().zip(operand(1).known());
        match node.op() {
            Op::Const(constant) => cx.propagate(constant.as_integer().map(|value| value & 1).into()),
            Op::Narrow(..) => cx.propagate(operand(0)),
            Op::Binary(BinaryOp::Add | BinaryOp::Subtract, _) => {
                cx.propagate(both().map(|(a, b)| a ^ b).into())
            }
            Op::Binary(BinaryOp::Multiply, _) if operand(0) == EVEN || operand(1) == EVEN => {
                cx.propagate(EVEN)
            }
            Op::Binary(BinaryOp::Multiply, _) if both().is_some() => cx.propagate(ODD),

            Op::Divide(Division::Remainder, ty)
                if operand(0) == EVEN && cx.integer(node.pair().1) == Some(2) =>
            {
                cx.replace_with(Constant::zero(ty))
            }
            Op::Compare(Relation::Equal, _) if both().is_some_and(|(a, b)| a != b) => {
                cx.replace_with(Constant::from(false))
            }
            _ => cx.propagate_top(),
        }
    }

    fn admits(&self, fact: &Flat<i64>, value: Observed) -> bool {
        fact.known().is_none_or(|low_bit| value.as_integer().is_some_and(|value| value & 1 == low_bit))
    }
}

/// What is known of a port, by this analysis or by constant propagation.
fn parity(port: Port, cx: &Flow<'_, Parity>) -> Flat<i64> {
    let constant = cx.snoop::<Constants>(port).known().and_then(Constant::as_integer);
    constant.map_or(*cx.fact(port), |value| Flat::Exactly(value & 1))
}
