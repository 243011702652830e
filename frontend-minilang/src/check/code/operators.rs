//! Arithmetic, comparison and string `+`.

use super::build::for_text;
use super::constants::concatenated;
use super::conversions::promoted;
use crate::check::Checker;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::tree::{self, BinaryOperator as Written};
use crate::typed::{BinaryOperator, Comparison, Expression, ExpressionKind, Type, UnaryOperator};

/// The operators fall into groups that take the same operands.
#[derive(Clone, Copy)]
enum Group {
    Arithmetic(BinaryOperator),
    Shift(BinaryOperator),
    Bitwise(BinaryOperator),
    Order(Comparison),
    Equality(Comparison),
    ShortCircuit,
}

fn classify(operator: Written) -> (&'static str, Group) {
    match operator {
        Written::Add => ("+", Group::Arithmetic(BinaryOperator::Add)),
        Written::Subtract => ("-", Group::Arithmetic(BinaryOperator::Subtract)),
        Written::Multiply => ("*", Group::Arithmetic(BinaryOperator::Multiply)),
        Written::Divide => ("/", Group::Arithmetic(BinaryOperator::Divide)),
        Written::Remainder => ("%", Group::Arithmetic(BinaryOperator::Remainder)),
        Written::ShiftLeft => ("<<", Group::Shift(BinaryOperator::ShiftLeft)),
        Written::ShiftRight => (">>", Group::Shift(BinaryOperator::ShiftRight)),
        Written::ShiftRightUnsigned => (">>>", Group::Shift(BinaryOperator::UnsignedShiftRight)),
        Written::And => ("&", Group::Bitwise(BinaryOperator::And)),
        Written::Or => ("|", Group::Bitwise(BinaryOperator::Or)),
        Written::Xor => ("^", Group::Bitwise(BinaryOperator::Xor)),
        Written::LogicalAnd => ("&&", Group::ShortCircuit),
        Written::LogicalOr => ("||", Group::ShortCircuit),
        Written::Equal => ("==", Group::Equality(Comparison::Equal)),
        Written::NotEqual => ("!=", Group::Equality(Comparison::NotEqual)),
        Written::Less => ("<", Group::Order(Comparison::Less)),
        Written::LessOrEqual => ("<=", Group::Order(Comparison::LessOrEqual)),
        Written::Greater => (">", Group::Order(Comparison::Greater)),
        Written::GreaterOrEqual => (">=", Group::Order(Comparison::GreaterOrEqual)),
    }
}

impl<'a> Checker<'a> {
    /// `+`, `-` and `~`.
    pub(super) fn unary(
        &mut self,
        operator: tree::UnaryOperator,
        operand: &tree::Expression<'a>,
        span: Span,
    ) -> Expression {
        let value = self.value(operand);
        let ty = promoted(value.ty, Type::Int);
        let kind = match operator {
            _ if value.ty == Type::Error => return self.faulty(span),
            tree::UnaryOperator::Plus if value.ty.is_numeric() => ExpressionKind::Convert(Box::new(value)),
            tree::UnaryOperator::Negate if value.ty.is_numeric() => {
                ExpressionKind::Unary(UnaryOperator::Negate, Box::new(value.converted(ty)))
            }
            tree::UnaryOperator::Complement if value.ty.is_integral() => {
                ExpressionKind::Unary(UnaryOperator::Complement, Box::new(value.converted(ty)))
            }
            _ => {
                let expected =
                    if operator == tree::UnaryOperator::Complement { "an integer" } else { "a number" };
                return self.refuse(
                    span,
                    format!("this operator needs {expected}, not `{}`", self.type_name(value.ty)),
                );
            }
        };
        Expression::new(kind, ty, span).folded()
    }

    pub(super) fn binary(
        &mut self,
        operator: Written,
        span: Span,
        left: &tree::Expression<'a>,
        right: &tree::Expression<'a>,
    ) -> Expression {
        let (mut first, second) = (self.value(left), self.value(right));
        // A chain of `+` shares one `StringBuilder`.
        if let (Written::Add, tree::ExpressionKind::Binary { operator: Written::Add, .. }) =
            (operator, left.kind)
            && let ExpressionKind::Sequence(statements, text) = &mut first.kind
            && let ExpressionKind::Call { arguments, .. } = &text.kind
            && second.ty != Type::Error
        {
            statements.push(self.append(arguments[0].clone(), second).evaluated());
            return first;
        }
        self.operation(operator, first, second, span)
    }

    /// Any binary operator but `&&` and `||`. `span` is the operator's.
    pub(super) fn operation(
        &mut self,
        operator: Written,
        left: Expression,
        right: Expression,
        span: Span,
    ) -> Expression {
        let types = [left.ty, right.ty];
        if types.contains(&Type::Error) {
            return self.faulty(span);
        }
        if operator == Written::Add && types.contains(&Type::STRING) {
            return self.concatenation(left, right, span);
        }
        let both = |test: fn(Type) -> bool| types.into_iter().all(test);
        let (symbol, group) = classify(operator);
        let common = promoted(left.ty, right.ty);
        let (left_type, right_type) = match group {
            Group::Arithmetic(_) | Group::Order(_) | Group::Equality(_) if both(Type::is_numeric) => {
                (common, common)
            }
            Group::Bitwise(_) if both(Type::is_integral) => (common, common),
            Group::Shift(_) if both(Type::is_integral) => (promoted(left.ty, Type::Int), Type::Int),
            Group::Bitwise(_) | Group::Equality(_) if types == [Type::Boolean; 2] => (left.ty, right.ty),
            Group::Equality(_) if both(Type::is_reference) && self.is_castable(left.ty, right.ty) => {
                (left.ty, right.ty)
            }
            _ => {
                self.report(self.bad_operands(symbol, group, types, span));
                return self.faulty(span);
            }
        };
        let (left, right) = (Box::new(left.converted(left_type)), Box::new(right.converted(right_type)));
        match group {
            Group::Arithmetic(operator) | Group::Shift(operator) | Group::Bitwise(operator) => {
                Expression::new(ExpressionKind::Binary(operator, left, right), left_type, span).folded()
            }
            Group::Order(comparison) | Group::Equality(comparison) => {
                Expression::new(ExpressionKind::Compare(comparison, left, right), Type::Boolean, span)
                    .folded()
            }
            Group::ShortCircuit => unreachable!("no operands were accepted for it above"),
        }
    }

    fn bad_operands(&self, symbol: &str, group: Group, [left, right]: [Type; 2], span: Span) -> Diagnostic {
        let operands = format!("`{}` and `{}`", self.type_name(left), self.type_name(right));
        match group {
            Group::Equality(_) => Diagnostic::new(span, format!("`{symbol}` cannot compare {operands}")),
            _ => Diagnostic::new(span, format!("`{symbol}` does not apply to {operands}")),
        }
    }

    fn concatenation(&mut self, left: Expression, right: Expression, span: Span) -> Expression {
        if let Some(units) = concatenated(&left, &right) {
            return Expression::string(&units, span);
        }
        let class = self.required_class("java.lang", "StringBuilder");
        let mut statements = Vec::new();
        let builder = self.call_library(class, "<init>", None, Vec::new(), span);
        let builder = self.save(builder, &mut statements);
        for part in [left, right] {
            statements.push(self.append(builder.clone(), part).evaluated());
        }
        self.call_library(class, "toString", Some(builder), Vec::new(), span).after(statements)
    }

    fn append(&mut self, builder: Expression, part: Expression) -> Expression {
        let (class, span) = (self.required_class("java.lang", "StringBuilder"), part.span);
        self.call_library(class, "append", Some(builder), vec![for_text(part)], span)
    }
}
