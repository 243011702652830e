//! The entry points for checking an expression, and the simple kinds: literals, casts and arrays.

use super::conversions::{boxes, boxing_error};
use super::variables::Usage;
use crate::check::Checker;
use crate::source::Span;
use crate::syntax::tree::{self, BinaryOperator, ExpressionKind as Written, Literal, UnaryOperator};
use crate::typed::{Constant, Expression, ExpressionKind, Place, Type};

pub(super) fn without_parentheses<'e, 'a>(mut syntax: &'e tree::Expression<'a>) -> &'e tree::Expression<'a> {
    while let Written::Parenthesized(inner) = syntax.kind {
        syntax = inner;
    }
    syntax
}

/// Whether it has no type until it is given one: a lambda, or a `?:` with a lambda for an arm.
pub(super) fn needs_target(syntax: &tree::Expression<'_>) -> bool {
    match without_parentheses(syntax).kind {
        Written::Lambda { .. } => true,
        Written::Conditional { then, otherwise, .. } => needs_target(then) || needs_target(otherwise),
        _ => false,
    }
}

impl<'a> Checker<'a> {
    /// Checks an expression that has a type of its own, which may be `void`.
    pub(super) fn expression(&mut self, syntax: &tree::Expression<'a>) -> Expression {
        let span = syntax.span;
        self.depth += 1;
        let checked = match syntax.kind {
            Written::Literal(value) => literal(value, span),
            Written::Name(_) | Written::Field { .. } => self.variable(syntax, Usage::Read),
            Written::This => self.this(span),
            Written::QualifiedThis(path) => self.qualified_this(path, span),
            Written::Super(_) => self.refuse(span, "`super` must be followed by a member"),
            Written::Parenthesized(inner) => self.expression(inner),
            Written::Index { array, index } => self.element(array, index, span),
            Written::Call { target, name, arguments } => self.call(target, name, arguments, span),
            Written::New { class, arguments } => self.new_object(class, arguments, span),
            Written::NewArray { ty, lengths, initializer } => self.new_array(ty, lengths, initializer, span),
            Written::Unary { operator: UnaryOperator::Not, .. }
            | Written::Binary { operator: BinaryOperator::LogicalAnd | BinaryOperator::LogicalOr, .. }
            | Written::InstanceOf { .. } => self.test(syntax).0,
            Written::Unary { operator, operand } => self.unary(operator, operand, span),
            Written::Binary { operator, operator_span, left, right } => {
                self.binary(operator, operator_span, left, right)
            }
            Written::Increment { is_decrement, is_prefix, target } => {
                self.increment(target, is_decrement, is_prefix, span)
            }
            Written::Assign { operator: None, target, value, .. } => self.assignment(target, value, span),
            Written::Assign { operator: Some(operator), operator_span, target, value } => {
                self.compound_assignment(operator, operator_span, target, value)
            }
            Written::Conditional { condition, then, otherwise } => {
                self.conditional(condition, [then, otherwise], None, span)
            }
            Written::Cast { ty, operand } => self.cast(ty, operand, span),
            Written::ArrayInitializer(_) => {
                self.refuse(span, "an array initializer needs a declared array type")
            }
            Written::Lambda { .. } => {
                self.refuse(span, "a lambda can stand only where an interface type is expected")
            }
        };
        self.depth -= 1;
        checked
    }

    /// Checks an expression that must give a value.
    pub(super) fn value(&mut self, syntax: &tree::Expression<'a>) -> Expression {
        let value = self.expression(syntax);
        if value.ty == Type::Void {
            self.refuse(syntax.span, "this call gives no value: the method is `void`")
        } else {
            value
        }
    }

    /// Checks an expression whose value goes to a variable of type `target`.
    pub(super) fn expression_to(&mut self, syntax: &tree::Expression<'a>, target: Type) -> Expression {
        let inner = without_parentheses(syntax);
        match inner.kind {
            Written::ArrayInitializer(elements) => self.array_literal(elements, target, inner.span),
            Written::Lambda { parameters, body } => self.lambda(parameters, body, target, inner.span),
            Written::Conditional { condition, then, otherwise } if needs_target(inner) => {
                self.conditional(condition, [then, otherwise], Some(target), inner.span)
            }
            _ => {
                let value = self.value(syntax);
                self.coerce(value, target, syntax.span)
            }
        }
    }

    fn cast(&mut self, ty: &tree::Type<'a>, operand: &tree::Expression<'a>, span: Span) -> Expression {
        let to = self.resolve_type(self.site(), ty);
        if matches!(without_parentheses(operand).kind, Written::Lambda { .. }) {
            return self.expression_to(operand, to);
        }
        let value = Expression { span, ..self.value(operand) };
        let from = value.ty;
        if from == Type::Error || to == Type::Error {
            return self.faulty(span);
        }
        if (from.is_numeric() && to.is_numeric()) || self.declarations.is_subtype(from, to) {
            return value.wrapped(ExpressionKind::Convert, to).folded();
        }
        if self.is_castable(from, to) {
            return value.wrapped(ExpressionKind::CheckedCast, to);
        }
        let problem = format!("cannot cast `{}` to `{}`", self.type_name(from), self.type_name(to));
        if boxes(from, to) || boxes(to, from) {
            self.report(boxing_error(span, &problem));
            return self.faulty(span);
        }
        self.refuse(span, problem)
    }

    pub(super) fn element(
        &mut self,
        array: &tree::Expression<'a>,
        index: &tree::Expression<'a>,
        span: Span,
    ) -> Expression {
        let (checked, index) = (self.value(array), Box::new(self.expression_to(index, Type::Int)));
        match checked.ty {
            Type::Array(ty) => Expression::new(
                ExpressionKind::Read(Place::Element { array: Box::new(checked), index }),
                ty.element(),
                span,
            ),
            Type::Error => self.faulty(span),
            ty => self.refuse(
                array.span,
                format!("only an array can be indexed, and this is `{}`", self.type_name(ty)),
            ),
        }
    }

    fn new_array(
        &mut self,
        ty: &tree::Type<'a>,
        lengths: &[tree::Expression<'a>],
        initializer: Option<&tree::Expression<'a>>,
        span: Span,
    ) -> Expression {
        let ty = self.resolve_type(self.site(), ty);
        if let Some(initializer) = initializer {
            return self.expression_to(initializer, ty);
        }
        let lengths = lengths.iter().map(|length| self.expression_to(length, Type::Int)).collect();
        Expression::new(ExpressionKind::NewArray { lengths }, ty, span)
    }

    fn array_literal(&mut self, elements: &[tree::Expression<'a>], ty: Type, span: Span) -> Expression {
        if ty.element().is_none() && ty != Type::Error {
            self.error(span, format!("expected `{}`, found an array initializer", self.type_name(ty)));
        }
        let element = ty.element().unwrap_or(Type::Error);
        let elements = elements.iter().map(|value| self.expression_to(value, element)).collect();
        Expression::new(ExpressionKind::ArrayLiteral(elements), element.array(), span)
    }
}

fn literal(value: Literal<'_>, span: Span) -> Expression {
    let (value, ty) = match value {
        Literal::Null => return Expression::new(ExpressionKind::Null, Type::Null, span),
        Literal::Boolean(value) => (Constant::Int(value.into()), Type::Boolean),
        Literal::Char(unit) => (Constant::Int(unit.into()), Type::Char),
        Literal::Int(value) => (Constant::Int(value), Type::Int),
        Literal::Long(value) => (Constant::Long(value), Type::Long),
        Literal::Float(value) => (Constant::Float(value), Type::Float),
        Literal::Double(value) => (Constant::Double(value), Type::Double),
        Literal::String(units) => (Constant::String(units.into()), Type::STRING),
    };
    Expression::literal(value, ty, span)
}
