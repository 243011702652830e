//! What the pure operations compute. The folder, the interpreter and the rule tests all ask here.

use std::cmp::Ordering;

use crate::Constant::{self, F32, F64, I32, I64};
use crate::{BinaryOp, Conversion, Division, Op, Relation, Type, UnaryOp};

/// The result of `op` on constant operands (its inputs without control).
///
/// There is none if the operation needs a heap, would fault, or does not apply to these operands.
pub fn evaluate(op: Op, operands: &[Constant]) -> Option<Constant> {
    match (op, operands) {
        (Op::Const(constant), []) => Some(constant),
        (Op::Unary(op, _), &[value]) => unary(op, value),
        (Op::Binary(op, _), &[left, right]) => binary(op, left, right),
        (Op::Divide(division, _), &[left, right]) => divide(division, left, right),
        (Op::Compare(relation, _), &[left, right]) => compare(relation, left, right).map(Constant::from),
        (Op::Convert(conversion), &[value]) => convert(conversion, value),
        (Op::Select(_), &[I32(test), if_true, if_false]) => Some(if test != 0 { if_true } else { if_false }),
        (Op::InstanceOf(_) | Op::HasClass(_), [Constant::Null]) => Some(false.into()),
        (Op::Narrow(..), &[value, ..]) => Some(value),
        _ => None,
    }
}

fn unary(op: UnaryOp, value: Constant) -> Option<Constant> {
    macro_rules! on_integer {
        ($wrap:ident, $value:ident) => {
            match op {
                UnaryOp::Negate => $wrap($value.wrapping_neg()),
                UnaryOp::Abs => $wrap($value.wrapping_abs()),
                UnaryOp::BitCount => I32($value.count_ones() as i32),
                UnaryOp::LeadingZeros => I32($value.leading_zeros() as i32),
                UnaryOp::TrailingZeros => I32($value.trailing_zeros() as i32),
                _ => return None,
            }
        };
    }
    Some(match (op, value) {
        (_, I32(value)) => on_integer!(I32, value),
        (_, I64(value)) => on_integer!(I64, value),
        (UnaryOp::Negate, F32(bits)) => (-f32::from_bits(bits)).into(),
        (UnaryOp::Abs, F32(bits)) => f32::from_bits(bits).abs().into(),
        (_, F64(bits)) => {
            let value = f64::from_bits(bits);
            Constant::from(match op {
                UnaryOp::Negate => -value,
                UnaryOp::Abs => value.abs(),
                UnaryOp::Sqrt => value.sqrt(),
                UnaryOp::Floor => value.floor(),
                UnaryOp::Ceil => value.ceil(),
                UnaryOp::Exp => value.exp(),
                UnaryOp::Log => value.ln(),
                UnaryOp::Sin => value.sin(),
                UnaryOp::Cos => value.cos(),
                UnaryOp::Tan => value.tan(),
                _ => return None,
            })
        }
        _ => return None,
    })
}

fn binary(op: BinaryOp, left: Constant, right: Constant) -> Option<Constant> {
    macro_rules! on_integers {
        ($left:expr, $right:expr, $unsigned:ty) => {
            match op {
                BinaryOp::Add => $left.wrapping_add($right),
                BinaryOp::Subtract => $left.wrapping_sub($right),
                BinaryOp::Multiply => $left.wrapping_mul($right),
                BinaryOp::And => $left & $right,
                BinaryOp::Or => $left | $right,
                BinaryOp::Xor => $left ^ $right,
                BinaryOp::ShiftLeft => $left.wrapping_shl($right as u32),
                BinaryOp::ShiftRight => $left.wrapping_shr($right as u32),
                BinaryOp::ShiftRightUnsigned => ($left as $unsigned).wrapping_shr($right as u32) as _,
                BinaryOp::RotateLeft => $left.rotate_left($right as u32),
                BinaryOp::Min => $left.min($right),
                BinaryOp::Max => $left.max($right),
                _ => return None,
            }
        };
    }
    macro_rules! on_floats {
        ($float:ty, $left:ident, $right:ident) => {{
            let (left, right) = (<$float>::from_bits($left), <$float>::from_bits($right));
            Constant::from(match op {
                BinaryOp::Add => left + right,
                BinaryOp::Subtract => left - right,
                BinaryOp::Multiply => left * right,
                BinaryOp::FloatDivide => left / right,
                BinaryOp::FloatRemainder => left % right,
                BinaryOp::Pow if right.is_nan() || (right.is_infinite() && left.abs() == 1.0) => {
                    <$float>::NAN
                }
                BinaryOp::Pow => left.powf(right),
                BinaryOp::Atan2 => left.atan2(right),
                _ => return None,
            })
        }};
    }
    Some(match (left, right) {
        (I32(left), I32(right)) => I32(on_integers!(left, right, u32)),
        (I64(left), I64(right)) => I64(on_integers!(left, right, u64)),
        (I64(left), I32(count)) if op.is_shift() => return binary(op, I64(left), I64(count.into())),
        (F32(left), F32(right)) => on_floats!(f32, left, right),
        (F64(left), F64(right)) => on_floats!(f64, left, right),
        _ => return None,
    })
}

fn divide(division: Division, dividend: Constant, divisor: Constant) -> Option<Constant> {
    let (left, right) = (dividend.as_integer()?, divisor.as_integer().filter(|&divisor| divisor != 0)?);
    let result = match division {
        Division::Quotient => left.wrapping_div(right),
        Division::Remainder => left.wrapping_rem(right),
    };
    Some(Constant::integer(dividend.ty(), result))
}

fn compare(relation: Relation, left: Constant, right: Constant) -> Option<bool> {
    let order = match (left, right) {
        (F32(left), F32(right)) => f32::from_bits(left).partial_cmp(&f32::from_bits(right)),
        (F64(left), F64(right)) => f64::from_bits(left).partial_cmp(&f64::from_bits(right)),
        _ if left.ty() == Type::Ref => (left == right).then_some(Ordering::Equal),
        // Extending the sign keeps the unsigned order of two `I32`s.
        _ if relation.is_unsigned() => Some((left.as_integer()? as u64).cmp(&(right.as_integer()? as u64))),
        _ => Some(left.as_integer()?.cmp(&right.as_integer()?)),
    };
    Some(order.map_or(relation == Relation::NotEqual, |order| match relation {
        Relation::Equal => order.is_eq(),
        Relation::NotEqual => order.is_ne(),
        Relation::Less | Relation::Below => order.is_lt(),
        Relation::LessOrEqual | Relation::BelowOrEqual => order.is_le(),
        Relation::Greater | Relation::Above => order.is_gt(),
        Relation::GreaterOrEqual | Relation::AboveOrEqual => order.is_ge(),
    }))
}

fn convert(conversion: Conversion, value: Constant) -> Option<Constant> {
    // Rust's `as` saturates and rounds exactly as Java's casts do.
    macro_rules! cast {
        ($value:expr, $to:ident) => {
            match $to {
                Type::I32 => I32($value as i32),
                Type::I64 => I64($value as i64),
                Type::F32 => ($value as f32).into(),
                Type::F64 => ($value as f64).into(),
                _ => return None,
            }
        };
    }
    Some(match (conversion, value) {
        (Conversion::ToByte, I32(value)) => I32((value as i8).into()),
        (Conversion::ToShort, I32(value)) => I32((value as i16).into()),
        (Conversion::ToChar, I32(value)) => I32((value as u16).into()),
        (Conversion::Numeric(_, to), I32(value)) => cast!(value, to),
        (Conversion::Numeric(_, to), I64(value)) => cast!(value, to),
        (Conversion::Numeric(_, to), F32(bits)) => cast!(f32::from_bits(bits), to),
        (Conversion::Numeric(_, to), F64(bits)) => cast!(f64::from_bits(bits), to),
        (Conversion::Bits(..), I32(value)) => F32(value as u32),
        (Conversion::Bits(..), I64(value)) => F64(value as u64),
        (Conversion::Bits(..), F32(bits)) => I32(bits as i32),
        (Conversion::Bits(..), F64(bits)) => I64(bits as i64),
        _ => return None,
    })
}
