//! Constant expressions. Their arithmetic is the IR's, so a folded value is the one a run would compute.

use gyre_ir::{self as ir, Op, UnaryOp};

use super::Context;
use crate::check::Checker;
use crate::diagnostic::Diagnostic;
use crate::operations;
use crate::syntax::NESTING_LIMIT;
use crate::syntax::tree::{self, ExpressionKind as Written};
use crate::typed::{
    BinaryOperator, Comparison, Constant, Expression, ExpressionKind, FieldId, Type, UnaryOperator,
};

/// Longer strings are no constants in Java either. The bound keeps constants that double from filling memory.
const LONGEST_STRING: usize = 65_535;

impl<'a> Checker<'a> {
    /// The value of a constant variable. One whose initializer leads back to itself has none.
    pub(in crate::check) fn field_constant(&mut self, field: FieldId) -> Option<Constant> {
        if let Some(initializer) =
            self.unevaluated_constants.remove(&field).filter(|&value| may_be_constant(value))
        {
            let entry = &self.declarations[field];
            let (context, ty) = (Context::outside_bodies(entry.owner, entry.is_static), entry.ty);
            if self.depth > 2 * NESTING_LIMIT {
                self.errors.push(Diagnostic::new(entry.span, "constants depend on one another too deeply"));
                return None;
            }
            let value = self.within(context, |checker| {
                checker.speculate(|checker| checker.expression_to(initializer, ty))
            });
            self.declarations[field].constant = value.constant().cloned();
        }
        self.declarations[field].constant.clone()
    }

    /// Checks an expression that must be a constant. `purpose` says what it is, for the message.
    pub(in crate::check) fn constant_of_type(
        &mut self,
        syntax: &tree::Expression<'a>,
        ty: Type,
        purpose: &str,
    ) -> Option<Constant> {
        let value = self.expression_to(syntax, ty);
        if value.constant().is_none() && value.ty != Type::Error {
            self.error(syntax.span, format!("{purpose} must be a constant"));
        }
        value.constant().cloned()
    }
}

fn may_be_constant(syntax: &tree::Expression<'_>) -> bool {
    match syntax.kind {
        Written::Literal(_) | Written::Name(_) => true,
        Written::Parenthesized(operand)
        | Written::Unary { operand, .. }
        | Written::Cast { operand, .. }
        | Written::Field { target: operand, .. } => may_be_constant(operand),
        Written::Binary { left, right, .. } => may_be_constant(right) && may_be_constant(left),
        Written::Conditional { condition, then, otherwise } => {
            [condition, then, otherwise].into_iter().all(may_be_constant)
        }
        _ => false,
    }
}

impl Expression {
    /// The constant that this operation gives, if its operands are constants; or else the operation.
    pub(super) fn folded(self) -> Self {
        match self.value_of_operation() {
            Some(value) => Self::literal(value, self.ty, self.span),
            None => self,
        }
    }

    fn value_of_operation(&self) -> Option<Constant> {
        let boolean = |value: bool| Constant::Int(value.into());
        match &self.kind {
            ExpressionKind::Unary(operator, operand) => {
                let value = number(operand)?;
                match operator {
                    UnaryOperator::Negate => evaluate(Op::Unary(UnaryOp::Negate, value.ty()), &[value]),
                    UnaryOperator::Complement => {
                        binary(BinaryOperator::Xor, value, ir::Constant::integer(value.ty(), -1))
                    }
                    UnaryOperator::Not => binary(BinaryOperator::Xor, value, true.into()),
                }
            }
            ExpressionKind::Binary(operator, left, right) => binary(*operator, number(left)?, number(right)?),
            ExpressionKind::Compare(comparison, left, right) if left.ty == Type::STRING => {
                Some(boolean((left.constant()? == right.constant()?) == (*comparison == Comparison::Equal)))
            }
            ExpressionKind::Compare(comparison, left, right) => {
                let operands = [number(left)?, number(right)?];
                evaluate(operations::compare(*comparison, operands[0].ty()), &operands)
            }
            ExpressionKind::And(left, right) => {
                Some(boolean(left.boolean_constant()? & right.boolean_constant()?))
            }
            ExpressionKind::Or(left, right) => {
                Some(boolean(left.boolean_constant()? | right.boolean_constant()?))
            }
            ExpressionKind::Conditional { condition, then, otherwise } => {
                let arms = [otherwise.constant()?, then.constant()?];
                Some(arms[usize::from(condition.boolean_constant()?)].clone())
            }
            ExpressionKind::Convert(operand) if operand.ty == self.ty => operand.constant().cloned(),
            ExpressionKind::Convert(operand) => {
                let mut steps = operations::conversions(operand.ty, self.ty);
                typed(steps.try_fold(number(operand)?, |value, step| ir::evaluate(step, &[value]))?)
            }
            _ => None,
        }
    }
}

fn number(operand: &Expression) -> Option<ir::Constant> {
    match *operand.constant()? {
        Constant::Int(value) => Some(ir::Constant::I32(value)),
        Constant::Long(value) => Some(ir::Constant::I64(value)),
        Constant::Float(value) => Some(value.into()),
        Constant::Double(value) => Some(value.into()),
        Constant::String(_) => None,
    }
}

fn typed(value: ir::Constant) -> Option<Constant> {
    match value {
        ir::Constant::I32(value) => Some(Constant::Int(value)),
        ir::Constant::I64(value) => Some(Constant::Long(value)),
        ir::Constant::F32(bits) => Some(Constant::Float(f32::from_bits(bits))),
        ir::Constant::F64(bits) => Some(Constant::Double(f64::from_bits(bits))),
        _ => None,
    }
}

fn evaluate(op: Op, operands: &[ir::Constant]) -> Option<Constant> {
    typed(ir::evaluate(op, operands)?)
}

fn binary(operator: BinaryOperator, left: ir::Constant, right: ir::Constant) -> Option<Constant> {
    evaluate(operations::binary(operator, left.ty()), &[left, right])
}

/// The text of `left + right`, if both are constants.
pub(super) fn concatenated(left: &Expression, right: &Expression) -> Option<Vec<u16>> {
    let mut units = Vec::new();
    for (value, ty) in [(left.constant()?, left.ty), (right.constant()?, right.ty)] {
        let text = match *value {
            Constant::String(ref text) => {
                units.extend_from_slice(text);
                continue;
            }
            Constant::Int(unit) if ty == Type::Char => {
                units.push(unit as u16);
                continue;
            }
            Constant::Int(value) if ty == Type::Boolean => (value != 0).to_string(),
            Constant::Int(value) => value.to_string(),
            Constant::Long(value) => value.to_string(),
            Constant::Float(value) => float_text(value),
            Constant::Double(value) => float_text(value),
        };
        units.extend(text.encode_utf16());
    }
    (units.len() <= LONGEST_STRING).then_some(units)
}

/// Java's spelling: the shortest digits that read back, two at least, with an exponent outside 10⁻³ to 10⁷.
fn float_text(value: impl std::fmt::LowerExp) -> String {
    let shortest = format!("{value:e}");
    let scientific = if shortest.contains('.') { shortest } else { format!("{value:.1e}") };
    let Some((mantissa, exponent)) = scientific.split_once('e') else {
        return scientific.replace("inf", "Infinity");
    };
    let Ok(exponent @ -3..7) = exponent.parse::<i32>() else { return format!("{mantissa}E{exponent}") };
    let sign = if mantissa.starts_with('-') { "-" } else { "" };
    let digits: String = mantissa.chars().filter(char::is_ascii_digit).collect();
    let (leading_zeros, whole_length) = ((-exponent).max(0) as usize, exponent.max(0) as usize + 1);
    let padded =
        format!("{:0<1$}", "0".repeat(leading_zeros) + digits.trim_end_matches('0'), whole_length + 1);
    format!("{sign}{}.{}", &padded[..whole_length], &padded[whole_length..])
}
