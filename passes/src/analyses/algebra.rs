//! Algebraic identities and copies: replacements that need no facts, only the shape of the operands.

use gyre_ir::{BinaryOp, Constant, Conversion, Division, Node, Op, Port, Relation, Type, UnaryOp, evaluate};

use crate::framework::{Action, Analysis, Edges, Flow, Wire};

#[derive(Clone)]
pub(crate) struct Algebra;

type Cx<'a> = Flow<'a, Algebra>;

impl Analysis for Algebra {
    type Fact = ();
    const NAME: &'static str = "algebra";
    const EDGES: Edges = Edges::NONE;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Cx<'_>) -> Action {
        let simplified = match node.op() {
            Op::Binary(op, ty) if ty.is_integer() => integer_binary(op, ty, node.pair(), cx),
            Op::Binary(op, ty) => float_binary(op, ty, node.pair(), cx),
            Op::Unary(UnaryOp::Negate, _) => {
                operand_of(node.op(), node.operand(), cx).map(|inner| cx.replace_with(inner))
            }
            Op::Divide(division, ty) => divide(division, ty, node.pair(), cx),
            Op::Compare(relation, ty) if !ty.is_float() => compare(relation, node.pair(), cx),
            Op::Convert(conversion) => convert(conversion, node.operand(), cx),
            Op::Select(_) => select(node, cx),
            Op::If => branch(node, cx),
            Op::Length => {
                let array = cx.graph().producer(cx.original(node.operand()));
                matches!(array.op(), Op::NewArray(_) | Op::NewArrayLike)
                    .then(|| cx.replace_with(array.length()))
            }
            _ => None,
        };
        simplified.unwrap_or_else(|| cx.propagate_top())
    }

    /// A phi is a copy of the nearest port that all its live operands, other than itself, are copies of.
    fn join(&self, node: Node<'_>, cx: &Cx<'_>) -> Action {
        let own = node.id().output(0);
        let mut others =
            cx.incoming().map(|(_, port)| port).filter(|&port| cx.copies(port).all(|copy| copy != own));
        let Some(first) = node.op().is_phi().then(|| others.next()).flatten() else {
            return cx.propagate_top();
        };
        let mut candidates = cx.copies(first).peekable();
        for other in others {
            while candidates.next_if(|&candidate| cx.copies(other).all(|copy| copy != candidate)).is_some() {}
            if candidates.peek().is_none() {
                break;
            }
        }
        candidates.next().map_or_else(|| cx.propagate_top(), |source| cx.replace_with(source))
    }
}

fn integer_binary(op: BinaryOp, ty: Type, (left, right): (Port, Port), cx: &Cx<'_>) -> Option<Action> {
    let number = |value| Constant::integer(ty, value);
    match (cx.integer(left), cx.integer(right)) {
        (_, Some(constant)) => with_constant(op, ty, left, constant, cx),
        (Some(constant), None) if op.is_commutative() => with_constant(op, ty, right, constant, cx),
        (Some(0), None) if op == BinaryOp::Subtract => {
            Some(cx.replace(|graph| [graph.add(Op::Unary(UnaryOp::Negate, ty), [right])]))
        }
        (Some(0), None) if op.is_shift() => Some(cx.replace_with(number(0))),
        (Some(_), None) => None,
        (None, None) if cx.resolve(left) == cx.resolve(right) => match op {
            BinaryOp::Subtract | BinaryOp::Xor => Some(cx.replace_with(number(0))),
            BinaryOp::And | BinaryOp::Or | BinaryOp::Min | BinaryOp::Max => Some(cx.replace_with(left)),
            _ => None,
        },
        (None, None) => {
            let undone = match op {
                BinaryOp::Subtract => without(BinaryOp::Add, left, right, cx),
                BinaryOp::Add => without(BinaryOp::Subtract, left, right, cx)
                    .or_else(|| without(BinaryOp::Subtract, right, left, cx)),
                BinaryOp::Xor => without(op, left, right, cx).or_else(|| without(op, right, left, cx)),
                _ => None,
            };
            undone.map(|rest| cx.replace_with(rest))
        }
    }
}

/// If `whole` is `rest op part`: the rest.
fn without(op: BinaryOp, whole: Port, part: Port, cx: &Cx<'_>) -> Option<Port> {
    let inner = cx.definition(whole);
    let (left, right) = matches!(inner.op(), Op::Binary(inner, _) if inner == op).then(|| inner.pair())?;
    let is_part = |port| cx.original(port) == cx.original(part);
    if is_part(right) { Some(left) } else { (op.is_commutative() && is_part(left)).then_some(right) }
}

/// Simplifies `value op constant`.
fn with_constant(op: BinaryOp, ty: Type, value: Port, constant: i64, cx: &Cx<'_>) -> Option<Action> {
    use BinaryOp::{Add, And, Multiply, Or, ShiftLeft, Subtract, Xor};
    let number = |value| Constant::integer(ty, value);
    let build = |op, value: Port, constant: Constant| {
        cx.replace(|graph| [graph.binary(Op::Binary(op, ty), value, constant)])
    };
    let width = if ty == Type::I64 { 64 } else { 32 };
    Some(match (op, constant) {
        (Add | Subtract | Or | Xor, 0) | (Multiply, 1) | (And, -1) => cx.replace_with(value),
        (Multiply | And, 0) | (Or, -1) => cx.replace_with(number(constant)),
        _ if op.is_shift() && constant % width == 0 => cx.replace_with(value),
        _ if cx.constant(value).is_some() => return None,
        (Subtract, _) => build(Add, value, number(constant.wrapping_neg())),
        (Multiply, -1) => cx.replace(|graph| [graph.add(Op::Unary(UnaryOp::Negate, ty), [value])]),
        (Multiply, 2..) if constant.count_ones() == 1 => {
            build(ShiftLeft, value, Constant::I32(constant.ilog2() as i32))
        }
        (Xor, 1)
            if ty == Type::I32
                && let Some(negation) = negated_comparison(value, cx) =>
        {
            negation
        }
        _ => {
            let inner = cx.definition(value);
            let (left, right) = (inner.op() == Op::Binary(op, ty)).then(|| inner.pair())?;
            let (rest, other) = match cx.integer(right) {
                Some(other) => (left, other),
                None => (right, cx.integer(left).filter(|_| op.is_commutative())?),
            };
            if op.is_shift() {
                let count = constant.rem_euclid(width) + other.rem_euclid(width);
                return (count < width).then(|| build(op, rest, Constant::I32(count as i32)));
            }
            build(op, rest, evaluate(Op::Binary(op, ty), &[number(other), number(constant)])?)
        }
    })
}

/// Only what holds for every float, signed zeros and NaNs included.
fn float_binary(op: BinaryOp, ty: Type, (left, right): (Port, Port), cx: &Cx<'_>) -> Option<Action> {
    let value = |port| match cx.constant(port)? {
        Constant::F32(bits) => Some(f64::from(f32::from_bits(bits))),
        Constant::F64(bits) => Some(f64::from_bits(bits)),
        _ => None,
    };
    match (op, value(left), value(right)) {
        (BinaryOp::Multiply | BinaryOp::FloatDivide, _, Some(1.0)) => Some(cx.replace_with(left)),
        (BinaryOp::Multiply, Some(1.0), _) => Some(cx.replace_with(right)),
        (BinaryOp::FloatDivide, None, Some(divisor)) => {
            // The reciprocal of a moderate power of two is exact.
            let is_exact = divisor.to_bits() << 12 == 0 && (1e-30..1e30).contains(&divisor.abs());
            let reciprocal = if ty == Type::F32 {
                Constant::from(1.0 / divisor as f32)
            } else {
                Constant::from(1.0 / divisor)
            };
            is_exact.then(|| {
                cx.replace(|graph| [graph.binary(Op::Binary(BinaryOp::Multiply, ty), left, reciprocal)])
            })
        }
        _ => None,
    }
}

fn divide(division: Division, ty: Type, (dividend, divisor): (Port, Port), cx: &Cx<'_>) -> Option<Action> {
    Some(match (division, cx.integer(divisor)?) {
        (Division::Quotient, 1) => cx.replace_with(dividend),
        (Division::Quotient, -1) => {
            cx.replace(|graph| [graph.add(Op::Unary(UnaryOp::Negate, ty), [dividend])])
        }
        (Division::Remainder, 1 | -1) => cx.replace_with(Constant::zero(ty)),
        _ => return None,
    })
}

fn compare(relation: Relation, (left, right): (Port, Port), cx: &Cx<'_>) -> Option<Action> {
    if cx.original(left) == cx.original(right) {
        return Some(cx.replace_with(holds_of_equals(relation)));
    }
    let is_equality = matches!(relation, Relation::Equal | Relation::NotEqual);
    let constant = cx.integer(right).filter(|_| is_equality)?;
    let inner = cx.definition(left);
    match (inner.op(), constant) {
        (Op::Compare(..) | Op::InstanceOf(_) | Op::HasClass(_), 0 | 1) => {
            match (relation == Relation::Equal) == (constant == 1) {
                true => Some(cx.replace_with(left)),
                false => negated_comparison(left, cx),
            }
        }
        (Op::Binary(BinaryOp::Subtract | BinaryOp::Xor, ty), 0) => {
            Some(cx.replace(|graph| [graph.add(Op::Compare(relation, ty), inner.inputs().iter().copied())]))
        }
        // Whether a power of two divides a number does not depend on its sign.
        (Op::Divide(Division::Remainder, ty), 0) => {
            let (dividend, divisor) = inner.pair();
            let divisor = cx.integer(divisor).filter(|&divisor| divisor > 0 && divisor.count_ones() == 1)?;
            Some(cx.replace(|graph| {
                let low_bits =
                    graph.binary(Op::Binary(BinaryOp::And, ty), dividend, Constant::integer(ty, divisor - 1));
                [graph.binary(Op::Compare(relation, ty), low_bits, right)]
            }))
        }
        _ => None,
    }
}

/// The result of comparing an integer or a reference with itself.
pub(super) fn holds_of_equals(relation: Relation) -> Constant {
    evaluate(Op::Compare(relation, Type::I32), &[Constant::I32(0); 2]).expect("integers compare in every way")
}

fn negated_comparison(test: Port, cx: &Cx<'_>) -> Option<Action> {
    let inner = cx.definition(test);
    match inner.op() {
        Op::Compare(relation, ty)
            if !ty.is_float() || matches!(relation, Relation::Equal | Relation::NotEqual) =>
        {
            Some(cx.replace(|graph| {
                [graph.add(Op::Compare(relation.negated(), ty), inner.inputs().iter().copied())]
            }))
        }
        _ => None,
    }
}

fn convert(conversion: Conversion, value: Port, cx: &Cx<'_>) -> Option<Action> {
    use Conversion::{Bits, Numeric, ToByte, ToChar, ToShort};
    let inner = cx.definition(value);
    let Op::Convert(first) = inner.op() else { return None };
    match (first, conversion) {
        (ToByte, ToByte | ToShort) | (ToShort, ToShort) | (ToChar, ToChar) => Some(cx.replace_with(value)),
        (ToShort | ToChar, ToByte | ToShort | ToChar) => {
            Some(cx.replace(|graph| [graph.add(Op::Convert(conversion), [inner.operand()])]))
        }
        (Numeric(Type::I32, Type::I64 | Type::F64), Numeric(_, Type::I32)) | (Bits(..), Bits(..)) => {
            Some(cx.replace_with(inner.operand()))
        }
        _ => None,
    }
}

fn select(node: Node<'_>, cx: &Cx<'_>) -> Option<Action> {
    let &[test, if_true, if_false] = node.operands() else { return None };
    let chosen = match cx.integer(test) {
        Some(0) => if_false,
        Some(_) => if_true,
        None => (cx.resolve(if_true) == cx.resolve(if_false)).then_some(if_true)?,
    };
    Some(cx.replace_with(chosen))
}

/// A branch on a negated test is a branch on the test, with its arms swapped.
fn branch(node: Node<'_>, cx: &Cx<'_>) -> Option<Action> {
    let negation = cx.definition(node.operand());
    let (test, other) =
        (negation.op() == Op::Compare(Relation::Equal, Type::I32)).then(|| negation.pair())?;
    let is_test = matches!(cx.definition(test).op(), Op::Compare(..) | Op::InstanceOf(_) | Op::HasClass(_));
    (is_test && cx.integer(other)? == 0).then(|| {
        cx.replace(|graph| {
            let branch: Wire = graph.binary(Op::If, node.control(), test);
            [branch.output(1), branch]
        })
    })
}

fn operand_of(op: Op, value: Port, cx: &Cx<'_>) -> Option<Port> {
    let inner = cx.definition(value);
    (inner.op() == op).then(|| inner.operand())
}
