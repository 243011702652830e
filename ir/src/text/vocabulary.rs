//! The words for operations and types, in tables that the printer and the parser share.

use crate::Type::{F32, F64, I32, I64};
use crate::{
    BinaryOp, Check, Conversion, DeclaredType, Division, Element, Op, Relation, Type, UnaryOp, VectorOp,
};

/// Stands for the type of an operation until its operands tell it.
pub(super) const INFERRED: Type = Type::Void;

/// The operations that one word names in full, but for comparisons.
const OPERATIONS: &[(&str, Op)] = &[
    ("start", Op::Start),
    ("return", Op::Return),
    ("throw", Op::Throw),
    ("unreachable", Op::Unreachable),
    ("if", Op::If),
    ("switch", Op::Switch),
    ("merge", Op::Merge),
    ("phi", Op::Phi(INFERRED)),
    ("select", Op::Select(INFERRED)),
    ("length", Op::Length),
    ("new_array_like", Op::NewArrayLike),
    ("div", Op::Divide(Division::Quotient, INFERRED)),
    ("rem", Op::Divide(Division::Remainder, INFERRED)),
    ("neg", Op::Unary(UnaryOp::Negate, INFERRED)),
    ("abs", Op::Unary(UnaryOp::Abs, INFERRED)),
    ("bit_count", Op::Unary(UnaryOp::BitCount, INFERRED)),
    ("leading_zeros", Op::Unary(UnaryOp::LeadingZeros, INFERRED)),
    ("trailing_zeros", Op::Unary(UnaryOp::TrailingZeros, INFERRED)),
    ("sqrt", Op::Unary(UnaryOp::Sqrt, INFERRED)),
    ("floor", Op::Unary(UnaryOp::Floor, INFERRED)),
    ("ceil", Op::Unary(UnaryOp::Ceil, INFERRED)),
    ("exp", Op::Unary(UnaryOp::Exp, INFERRED)),
    ("log", Op::Unary(UnaryOp::Log, INFERRED)),
    ("sin", Op::Unary(UnaryOp::Sin, INFERRED)),
    ("cos", Op::Unary(UnaryOp::Cos, INFERRED)),
    ("tan", Op::Unary(UnaryOp::Tan, INFERRED)),
    ("add", Op::Binary(BinaryOp::Add, INFERRED)),
    ("sub", Op::Binary(BinaryOp::Subtract, INFERRED)),
    ("mul", Op::Binary(BinaryOp::Multiply, INFERRED)),
    ("and", Op::Binary(BinaryOp::And, INFERRED)),
    ("or", Op::Binary(BinaryOp::Or, INFERRED)),
    ("xor", Op::Binary(BinaryOp::Xor, INFERRED)),
    ("shl", Op::Binary(BinaryOp::ShiftLeft, INFERRED)),
    ("shr", Op::Binary(BinaryOp::ShiftRight, INFERRED)),
    ("ushr", Op::Binary(BinaryOp::ShiftRightUnsigned, INFERRED)),
    ("rotl", Op::Binary(BinaryOp::RotateLeft, INFERRED)),
    ("min", Op::Binary(BinaryOp::Min, INFERRED)),
    ("max", Op::Binary(BinaryOp::Max, INFERRED)),
    ("fdiv", Op::Binary(BinaryOp::FloatDivide, INFERRED)),
    ("frem", Op::Binary(BinaryOp::FloatRemainder, INFERRED)),
    ("pow", Op::Binary(BinaryOp::Pow, INFERRED)),
    ("atan2", Op::Binary(BinaryOp::Atan2, INFERRED)),
    ("to_byte", Op::Convert(Conversion::ToByte)),
    ("to_short", Op::Convert(Conversion::ToShort)),
    ("to_char", Op::Convert(Conversion::ToChar)),
    ("to_int", Op::Convert(Conversion::Numeric(INFERRED, I32))),
    ("to_long", Op::Convert(Conversion::Numeric(INFERRED, I64))),
    ("to_float", Op::Convert(Conversion::Numeric(INFERRED, F32))),
    ("to_double", Op::Convert(Conversion::Numeric(INFERRED, F64))),
    ("bits_as_int", Op::Convert(Conversion::Bits(F32, I32))),
    ("bits_as_long", Op::Convert(Conversion::Bits(F64, I64))),
    ("bits_as_float", Op::Convert(Conversion::Bits(I32, F32))),
    ("bits_as_double", Op::Convert(Conversion::Bits(I64, F64))),
];

pub(super) const RELATIONS: &[(&str, Relation)] = &[
    ("eq", Relation::Equal),
    ("ne", Relation::NotEqual),
    ("lt", Relation::Less),
    ("le", Relation::LessOrEqual),
    ("gt", Relation::Greater),
    ("ge", Relation::GreaterOrEqual),
    ("ult", Relation::Below),
    ("ule", Relation::BelowOrEqual),
    ("ugt", Relation::Above),
    ("uge", Relation::AboveOrEqual),
];

/// The checks that name no class.
pub(super) const CHECKS: &[(&str, Check)] = &[
    ("non_null", Check::NonNull),
    ("bounds", Check::Bounds),
    ("non_zero", Check::NonZero(INFERRED)),
    ("array_size", Check::ArraySize),
    ("storable", Check::Storable),
];

pub(super) const PRIMITIVES: &[(&str, DeclaredType)] = &[
    ("boolean", DeclaredType::Boolean),
    ("byte", DeclaredType::Byte),
    ("short", DeclaredType::Short),
    ("char", DeclaredType::Char),
    ("int", DeclaredType::Int),
    ("long", DeclaredType::Long),
    ("float", DeclaredType::Float),
    ("double", DeclaredType::Double),
];

pub(super) fn meaning<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    table.iter().find(|entry| entry.0 == word).map(|entry| entry.1)
}

pub(super) fn word<T: PartialEq>(table: &[(&'static str, T)], meaning: T) -> &'static str {
    table.iter().find(|entry| entry.1 == meaning).map_or("?", |entry| entry.0)
}

pub(super) fn simple_operation(word: &str) -> Option<Op> {
    meaning(OPERATIONS, word).or_else(|| Some(Op::Compare(meaning(RELATIONS, word)?, INFERRED)))
}

pub(super) fn simple_operation_word(op: Op) -> &'static str {
    match op {
        Op::Compare(relation, _) => word(RELATIONS, relation),
        _ => word(OPERATIONS, with_type(op, INFERRED)),
    }
}

/// The operation on vectors that one word names in full.
pub(super) fn vector_operation(word: &str) -> Option<VectorOp> {
    match simple_operation(word) {
        Some(Op::Unary(op, _)) => Some(VectorOp::Unary(op)),
        Some(Op::Binary(op, _)) => Some(VectorOp::Binary(op)),
        Some(Op::Compare(relation, _)) => Some(VectorOp::Compare(relation)),
        Some(Op::Select(_)) => Some(VectorOp::Select),
        _ => (word == "stagger").then_some(VectorOp::Stagger),
    }
}

pub(super) fn vector_operation_words(op: VectorOp) -> String {
    match op {
        VectorOp::Unary(op) => simple_operation_word(Op::Unary(op, INFERRED)).into(),
        VectorOp::Binary(op) => simple_operation_word(Op::Binary(op, INFERRED)).into(),
        VectorOp::Compare(relation) => word(RELATIONS, relation).into(),
        VectorOp::Select => "select".into(),
        VectorOp::Stagger => "stagger".into(),
        VectorOp::Convert(from) => format!("from {}", element_word(from)),
        VectorOp::Reduce(op) => format!("reduce {}", simple_operation_word(Op::Binary(op, INFERRED))),
    }
}

pub(super) fn element(word: &str) -> Option<Element> {
    if word == "ref" {
        Some(Element::Reference)
    } else {
        meaning(PRIMITIVES, word).map(DeclaredType::element)
    }
}

pub(super) fn element_word(element: Element) -> &'static str {
    PRIMITIVES.iter().find(|entry| entry.1.element() == element).map_or("ref", |entry| entry.0)
}

/// The same operation on operands of type `ty`, if it is one that the text leaves the type out of.
pub(super) fn with_type(op: Op, ty: Type) -> Op {
    match op {
        Op::Phi(_) => Op::Phi(ty),
        Op::Select(_) => Op::Select(ty),
        Op::Unary(op, _) => Op::Unary(op, ty),
        Op::Binary(op, _) => Op::Binary(op, ty),
        Op::Compare(relation, _) => Op::Compare(relation, ty),
        Op::Divide(division, _) => Op::Divide(division, ty),
        Op::Narrow(narrowing, _) => Op::Narrow(narrowing, ty),
        Op::Convert(Conversion::Numeric(_, to)) => Op::Convert(Conversion::Numeric(ty, to)),
        Op::Check(Check::NonZero(_)) => Op::Check(Check::NonZero(ty)),
        Op::Fail(Check::NonZero(_)) => Op::Fail(Check::NonZero(ty)),
        _ => op,
    }
}

/// The name that Java gives to an array, from the name of its element's class if it has one.
pub(super) fn array_name(element: DeclaredType, class_name: &str) -> String {
    match element {
        DeclaredType::Reference(_) if class_name.starts_with('[') => format!("[{class_name}"),
        DeclaredType::Reference(_) => format!("[L{class_name};"),
        DeclaredType::Boolean => "[Z".into(),
        DeclaredType::Long => "[J".into(),
        _ => format!("[{}", word(PRIMITIVES, element)[..1].to_uppercase()),
    }
}
