//! Constant propagation and folding.

use gyre_ir::{Check, Constant, Declarations, Narrowing, Node, Observed, Op, Relation, Type, evaluate};

use crate::framework::{Action, Analysis, Flow};
use crate::lattices::Flat;

/// Finds the values that are the same on every run.
#[derive(Clone)]
pub struct Constants;

impl Analysis for Constants {
    type Fact = Flat<Constant>;
    const NAME: &'static str = "constants";
    const CROSSES_CALLS: bool = true;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        match node.op() {
            Op::Narrow(Narrowing::Related(Relation::Equal), ty) if !ty.is_float() => {
                let (value, other) = node.pair();
                cx.propagate(cx.fact(value).known().or(cx.fact(other).known()).into())
            }
            Op::Narrow(..) => cx.propagate(*cx.fact(node.operand())),
            Op::Check(check) => {
                cx.decide_check(node, on_constants(node, cx, |operands| holds(check, operands)))
            }
            op if op.is_floating() || matches!(op, Op::Divide(..)) => {
                cx.propagate(on_constants(node, cx, |operands| evaluate(op, operands)).into())
            }
            _ => cx.propagate_top(),
        }
    }

    #[inline]
    fn constant(&self, fact: &Self::Fact, _: Type) -> Option<Constant> {
        fact.known()
    }

    fn admits(&self, fact: &Self::Fact, value: Observed) -> bool {
        fact.known().is_none_or(|constant| value.is(constant))
    }

    fn describe(&self, fact: &Self::Fact, _: &Declarations) -> String {
        match *fact {
            Flat::Exactly(Constant::I32(value)) => value.to_string(),
            Flat::Exactly(Constant::I64(value)) => value.to_string(),
            Flat::Exactly(Constant::F32(bits)) => format!("{:?}", f32::from_bits(bits)),
            Flat::Exactly(Constant::F64(bits)) => format!("{:?}", f64::from_bits(bits)),
            Flat::Exactly(Constant::Null) => "null".into(),
            Flat::Exactly(_) => "a literal".into(),
            Flat::Nothing => "nothing".into(),
            Flat::Any => "anything".into(),
        }
    }
}

/// What `apply` makes of a node's operands, if they are all constants.
#[inline]
fn on_constants<T>(
    node: Node<'_>,
    cx: &Flow<'_, Constants>,
    apply: impl FnOnce(&[Constant]) -> Option<T>,
) -> Option<T> {
    let mut operands = [Constant::Null; 3];
    for (constant, &operand) in operands.iter_mut().zip(node.operands()) {
        *constant = cx.fact(operand).known()?;
    }
    apply(operands.get(..node.operands().len())?)
}

fn holds(check: Check, operands: &[Constant]) -> Option<bool> {
    match (check, operands) {
        (Check::Bounds, &[Constant::I32(index), Constant::I32(length)]) => {
            Some((index as u32) < length as u32)
        }
        (Check::NonZero(ty), &[divisor]) => Some(divisor != Constant::zero(ty)),
        (Check::ArraySize, &[Constant::I32(length)]) => Some(length >= 0),
        _ => None,
    }
}
