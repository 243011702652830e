//! Java's types and operators as the IR has them. Folding a constant expression and lowering any other
//! both ask here, so the two can't disagree.

use gyre_ir::{self as ir, BinaryOp, Conversion, DeclaredType, Division, Op, Relation};

use crate::typed::{BinaryOperator, Comparison, Type};

pub(crate) fn primitive_type(ty: Type) -> Option<DeclaredType> {
    Some(match ty {
        Type::Boolean => DeclaredType::Boolean,
        Type::Byte => DeclaredType::Byte,
        Type::Short => DeclaredType::Short,
        Type::Char => DeclaredType::Char,
        Type::Int => DeclaredType::Int,
        Type::Long => DeclaredType::Long,
        Type::Float => DeclaredType::Float,
        Type::Double => DeclaredType::Double,
        _ => return None,
    })
}

/// How values of the type are stored.
pub(crate) fn element(ty: Type) -> ir::Element {
    primitive_type(ty).map_or(ir::Element::Reference, DeclaredType::element)
}

pub(crate) fn edge_type(ty: Type) -> ir::Type {
    element(ty).edge_type()
}

pub(crate) fn binary(operator: BinaryOperator, ty: ir::Type) -> Op {
    let op = match operator {
        BinaryOperator::Divide if ty.is_integer() => return Op::Divide(Division::Quotient, ty),
        BinaryOperator::Remainder if ty.is_integer() => return Op::Divide(Division::Remainder, ty),
        BinaryOperator::Divide => BinaryOp::FloatDivide,
        BinaryOperator::Remainder => BinaryOp::FloatRemainder,
        BinaryOperator::Add => BinaryOp::Add,
        BinaryOperator::Subtract => BinaryOp::Subtract,
        BinaryOperator::Multiply => BinaryOp::Multiply,
        BinaryOperator::And => BinaryOp::And,
        BinaryOperator::Or => BinaryOp::Or,
        BinaryOperator::Xor => BinaryOp::Xor,
        BinaryOperator::ShiftLeft => BinaryOp::ShiftLeft,
        BinaryOperator::ShiftRight => BinaryOp::ShiftRight,
        BinaryOperator::UnsignedShiftRight => BinaryOp::ShiftRightUnsigned,
    };
    Op::Binary(op, ty)
}

pub(crate) fn compare(comparison: Comparison, ty: ir::Type) -> Op {
    let relation = match comparison {
        Comparison::Equal => Relation::Equal,
        Comparison::NotEqual => Relation::NotEqual,
        Comparison::Less => Relation::Less,
        Comparison::LessOrEqual => Relation::LessOrEqual,
        Comparison::Greater => Relation::Greater,
        Comparison::GreaterOrEqual => Relation::GreaterOrEqual,
    };
    Op::Compare(relation, ty)
}

/// The steps of a conversion, in order. A `long` or a float becomes a `byte`, `short` or `char` by way of
/// `int`.
pub(crate) fn conversions(from: Type, to: Type) -> impl Iterator<Item = Op> {
    let (from_edge, to_edge) = (edge_type(from), edge_type(to));
    let numeric = (from_edge != to_edge).then_some(Conversion::Numeric(from_edge, to_edge));
    let already_fits = from == to || (from, to) == (Type::Byte, Type::Short);
    let narrowing = Conversion::of_store(element(to)).filter(|_| !already_fits);
    numeric.into_iter().chain(narrowing).map(Op::Convert)
}
