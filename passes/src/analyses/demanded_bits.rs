//! Demanded bits: which bits of an integer any user can tell. A mask or an extension that touches none
//! of them goes.

use gyre_ir::{BinaryOp, Constant, Conversion, Declarations, Node, Op, Type, UnaryOp};

use crate::framework::{Action, Analysis, Direction, Edges, Flow};
use crate::lattices::Lattice;

#[derive(Clone)]
pub(crate) struct DemandedBits;

type Cx<'a> = Flow<'a, DemandedBits>;

/// A set of bits. For an `I32`, only the low half counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mask(u64);

impl Lattice for Mask {
    fn bottom() -> Self {
        Self(0)
    }

    fn top() -> Self {
        Self(u64::MAX)
    }

    fn join(&self, other: &Self) -> Self {
        Self(self.0 | other.0)
    }

    fn widen(&self, next: &Self) -> Self {
        if self.0 == 0 || next.is_within(self) { self.join(next) } else { Self::top() }
    }
}

impl Analysis for DemandedBits {
    type Fact = Mask;
    const NAME: &'static str = "demanded-bits";
    const DIRECTION: Direction = Direction::Backward;
    const EDGES: Edges = Edges::INTEGERS;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Cx<'_>) -> Action {
        let demanded = |ty| cx.fact(node.result()).0 & all_bits(ty);
        match node.op() {
            Op::Binary(op, ty) if ty.is_integer() => binary(op, ty, demanded(ty), node, cx),
            Op::Unary(UnaryOp::Negate, ty) if ty.is_integer() => cx.propagate(Mask(and_below(demanded(ty)))),
            Op::Convert(conversion) if let Some(kept) = kept_by(conversion) => {
                match (demanded(conversion.types().1), conversion) {
                    (demanded, Conversion::Numeric(..)) if demanded & !kept == 0 => {
                        cx.propagate(Mask(demanded))
                    }
                    (demanded, _) if demanded & !kept == 0 => cx.replace_with(node.operand()),
                    (demanded, _) => cx.propagate(Mask(demanded & kept | (kept / 2 + 1))),
                }
            }
            Op::Select(ty) if ty.is_integer() => {
                cx.propagate_each(|input| if input == 0 { Mask::top() } else { Mask(demanded(ty)) })
            }
            Op::Store(slice) => {
                let kept = Conversion::of_store(cx.declarations().element_of(slice))
                    .and_then(kept_by)
                    .unwrap_or(u64::MAX);
                cx.propagate_each(
                    |input| if input == node.inputs().len() - 1 { Mask(kept) } else { Mask::top() },
                )
            }
            _ => cx.propagate_top(),
        }
    }

    fn describe(&self, fact: &Mask, _: &Declarations) -> String {
        format!("{:#x}", fact.0)
    }
}

fn binary(op: BinaryOp, ty: Type, demanded: u64, node: Node<'_>, cx: &Cx<'_>) -> Action {
    let (left, right) = node.pair();
    let width = all_bits(ty).count_ones();
    let constant = cx.constant(right).and_then(Constant::as_integer).map(|constant| constant as u64);
    let of_operands =
        |left: u64, right: u64| cx.propagate_each(|input| Mask(if input == 0 { left } else { right }));
    let count_bits = u64::from(width - 1);
    match (op, constant) {
        (BinaryOp::And, Some(mask)) if demanded & !mask == 0 => cx.replace_with(left),
        (BinaryOp::Or | BinaryOp::Xor, Some(mask)) if demanded & mask == 0 => cx.replace_with(left),
        (BinaryOp::Add | BinaryOp::Subtract, Some(step)) if and_below(demanded) & step == 0 => {
            cx.replace_with(left)
        }
        (BinaryOp::And, Some(mask)) => of_operands(demanded & mask, u64::MAX),
        (BinaryOp::Or, Some(mask)) => of_operands(demanded & !mask, u64::MAX),
        (BinaryOp::And | BinaryOp::Or | BinaryOp::Xor, _) => cx.propagate(Mask(demanded)),
        (BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply, _) => {
            cx.propagate(Mask(and_below(demanded)))
        }
        (BinaryOp::ShiftLeft, Some(count)) => of_operands(demanded >> (count & count_bits), count_bits),
        (BinaryOp::ShiftLeft, None) => of_operands(and_below(demanded), count_bits),
        (BinaryOp::ShiftRightUnsigned, Some(count)) => {
            of_operands(demanded << (count & count_bits), count_bits)
        }
        (BinaryOp::ShiftRight, Some(count)) => {
            of_operands(demanded << (count & count_bits) | 1 << (width - 1), count_bits)
        }
        _ if op.is_shift() => of_operands(u64::MAX, count_bits),
        _ => cx.propagate_top(),
    }
}

fn all_bits(ty: Type) -> u64 {
    if ty == Type::I64 { u64::MAX } else { u32::MAX.into() }
}

/// Carries go upwards only, so a bit of a sum depends on those up to it.
fn and_below(bits: u64) -> u64 {
    u64::MAX.checked_shr(bits.leading_zeros()).unwrap_or(0)
}

/// The bits that a conversion between integers passes on as they are.
fn kept_by(conversion: Conversion) -> Option<u64> {
    match conversion {
        Conversion::ToByte => Some(0xff),
        Conversion::ToShort | Conversion::ToChar => Some(0xffff),
        Conversion::Numeric(from, to) if from.is_integer() && to.is_integer() => Some(u32::MAX.into()),
        _ => None,
    }
}
