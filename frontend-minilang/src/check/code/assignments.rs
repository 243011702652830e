//! `=`, the compound assignments, `++` and `--`.

use super::expressions::without_parentheses;
use super::variables::Usage;
use crate::check::Checker;
use crate::source::Span;
use crate::syntax::tree::{self, BinaryOperator, ExpressionKind as Written};
use crate::typed::{Expression, ExpressionKind, Place, Type};

/// Turns the read of a variable into another operation on its place.
fn with_place(read: Expression, operation: impl FnOnce(Place) -> ExpressionKind, span: Span) -> Expression {
    let kind = match read.kind {
        ExpressionKind::Read(place) => operation(place),
        // A static field that is named through an object.
        ExpressionKind::Sequence(effects, read) => return with_place(*read, operation, span).after(effects),
        faulty => faulty,
    };
    Expression::new(kind, read.ty, span)
}

impl<'a> Checker<'a> {
    pub(super) fn assignment(
        &mut self,
        target: &tree::Expression<'a>,
        value: &tree::Expression<'a>,
        span: Span,
    ) -> Expression {
        let variable = self.assignable(target, Usage::Assign);
        let value = Box::new(self.expression_to(value, variable.ty));
        with_place(variable, |place| ExpressionKind::Assign { place, value }, span)
    }

    pub(super) fn compound_assignment(
        &mut self,
        operator: BinaryOperator,
        span: Span,
        target: &tree::Expression<'a>,
        operand: &tree::Expression<'a>,
    ) -> Expression {
        let (variable, operand) = (self.assignable(target, Usage::Update), self.value(operand));
        self.update(variable, operator, operand, false, span)
    }

    pub(super) fn increment(
        &mut self,
        target: &tree::Expression<'a>,
        is_decrement: bool,
        is_prefix: bool,
        span: Span,
    ) -> Expression {
        let variable = self.assignable(target, Usage::Update);
        let (symbol, operator) =
            if is_decrement { ("--", BinaryOperator::Subtract) } else { ("++", BinaryOperator::Add) };
        if !variable.ty.is_numeric() && variable.ty != Type::Error {
            return self
                .refuse(span, format!("`{symbol}` needs a number, not `{}`", self.type_name(variable.ty)));
        }
        self.update(variable, operator, Expression::int(1, span), !is_prefix, span)
    }

    fn update(
        &mut self,
        variable: Expression,
        operator: BinaryOperator,
        operand: Expression,
        gives_old_value: bool,
        span: Span,
    ) -> Expression {
        let old = Expression::new(ExpressionKind::OldValue, variable.ty, span);
        let value = self.operation(operator, old, operand, span).converted(variable.ty);
        let value = Box::new(self.coerce(value, variable.ty, span));
        with_place(variable, |place| ExpressionKind::Update { place, value, gives_old_value }, span)
    }

    /// Checks what is assigned to, and gives a read of it.
    fn assignable(&mut self, target: &tree::Expression<'a>, usage: Usage) -> Expression {
        let target = without_parentheses(target);
        match target.kind {
            Written::Name(_) | Written::Field { .. } => self.variable(target, usage),
            Written::Index { array, index } => self.element(array, index, target.span),
            _ => self.refuse(target.span, "only a variable, a field or an array's element can be assigned"),
        }
    }
}
