//! `!`, `&&`, `||`, `?:` and `instanceof`: the expressions that decide where a pattern's variable is in scope.

use std::mem;

use super::context::Variable;
use super::conversions::{boxing_error, narrows, promoted, widens};
use super::expressions::without_parentheses;
use crate::check::Checker;
use crate::check::declare::Declared;
use crate::source::Span;
use crate::syntax::tree::{self, BinaryOperator, ExpressionKind as Written, Identifier, Modifier};
use crate::typed::{Expression, ExpressionKind, Type, UnaryOperator};

pub(super) type Binding = (Identifier, Variable);

/// The pattern variables that hold a value after a test.
#[derive(Default)]
pub(super) struct Bindings {
    pub when_true: Vec<Binding>,
    pub when_false: Vec<Binding>,
}

impl Bindings {
    fn negate_if(&mut self, condition: bool) {
        if condition {
            mem::swap(&mut self.when_true, &mut self.when_false);
        }
    }
}

impl<'a> Checker<'a> {
    /// Checks an expression that must be a `boolean`.
    pub(super) fn condition(&mut self, syntax: &tree::Expression<'a>) -> (Expression, Bindings) {
        let (value, bindings) = self.test(syntax);
        if value.ty != Type::Boolean
            && value.ty != Type::Error
            && matches!(syntax.kind, Written::Assign { operator: None, .. })
        {
            self.report(
                self.mismatch(value.ty, Type::Boolean, syntax.span)
                    .with_help("`=` assigns; to compare, write `==`"),
            );
            return (self.faulty(syntax.span), bindings);
        }
        (self.coerce(value, Type::Boolean, syntax.span), bindings)
    }

    /// Checks an expression of any type, and finds the variables that it binds.
    pub(super) fn test(&mut self, syntax: &tree::Expression<'a>) -> (Expression, Bindings) {
        let span = syntax.span;
        self.depth += 1;
        let checked = match without_parentheses(syntax).kind {
            Written::Unary { operator: tree::UnaryOperator::Not, operand } => {
                let (operand, mut bindings) = self.condition(operand);
                bindings.negate_if(true);
                let ty = operand.ty;
                (
                    Expression::new(ExpressionKind::Unary(UnaryOperator::Not, Box::new(operand)), ty, span)
                        .folded(),
                    bindings,
                )
            }
            Written::Binary { operator: BinaryOperator::LogicalAnd, left, right, .. } => {
                self.short_circuit(false, left, right, span)
            }
            Written::Binary { operator: BinaryOperator::LogicalOr, left, right, .. } => {
                self.short_circuit(true, left, right, span)
            }
            Written::InstanceOf { operand, ty, binding } => self.instance_test(operand, ty, binding, span),
            _ => (self.value(syntax), Bindings::default()),
        };
        self.depth -= 1;
        checked
    }

    pub(super) fn with_bindings<T>(&mut self, bindings: &[Binding], check: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|checker| {
            checker.bind(bindings);
            check(checker)
        })
    }

    /// Brings pattern variables into the current scope.
    pub(super) fn bind(&mut self, bindings: &[Binding]) {
        for (name, variable) in bindings {
            self.bring_into_scope(*name, variable.clone());
        }
    }

    /// The bindings of `a || b` are those of `!(!a && !b)`.
    fn short_circuit(
        &mut self,
        is_or: bool,
        left: &tree::Expression<'a>,
        right: &tree::Expression<'a>,
        span: Span,
    ) -> (Expression, Bindings) {
        let (left, mut bindings) = self.condition(left);
        bindings.negate_if(is_or);
        let (right, mut later) = self.with_bindings(&bindings.when_true, |checker| checker.condition(right));
        later.negate_if(is_or);
        self.refuse_shared_names(&mem::take(&mut bindings.when_false), &later.when_false);
        bindings.when_true.append(&mut later.when_true);
        bindings.negate_if(is_or);
        let ty = if left.ty == right.ty { left.ty } else { Type::Error };
        let operation = if is_or { ExpressionKind::Or } else { ExpressionKind::And };
        (Expression::new(operation(Box::new(left), Box::new(right)), ty, span).folded(), bindings)
    }

    /// Java keeps the name from being bound twice for one outcome, even though neither would be in scope.
    fn refuse_shared_names(&mut self, earlier: &[Binding], later: &[Binding]) {
        for &(name, _) in
            later.iter().filter(|(name, _)| earlier.iter().any(|(other, _)| other.name == name.name))
        {
            self.error(name.span, format!("two patterns in this expression bind `{}`", self.text(name.name)));
        }
    }

    fn instance_test(
        &mut self,
        operand: &tree::Expression<'a>,
        ty: &tree::Type<'a>,
        pattern: Option<&tree::Parameter<'a>>,
        span: Span,
    ) -> (Expression, Bindings) {
        let (value, tested) = (self.value(operand), self.resolve_type(self.site(), ty));
        let names = |checker: &Self| (checker.type_name(value.ty), checker.type_name(tested));
        if value.ty == Type::Error || tested == Type::Error {
            self.faults += 1;
        } else if !value.ty.is_reference() || !tested.is_reference() {
            let (primitive, span) =
                if value.ty.is_reference() { (tested, ty.span) } else { (value.ty, operand.span) };
            self.error(
                span,
                format!("`instanceof` works on references, not on `{}`", self.type_name(primitive)),
            );
        } else if !self.is_castable(value.ty, tested) {
            let (found, tested) = names(self);
            self.error(span, format!("a value of type `{found}` is never an instance of `{tested}`"));
        } else if pattern.is_some() && self.declarations.is_subtype(value.ty, tested) {
            let (found, tested) = names(self);
            self.error(
                span,
                format!("a pattern must narrow the type, but every `{found}` is already of type `{tested}`"),
            );
        }
        let mut bindings = Bindings::default();
        if let Some(pattern) = pattern {
            self.check_variable_modifiers(&pattern.modifiers);
            let variable =
                self.new_variable(pattern.name.name, Some(tested), pattern.modifiers.has(Modifier::Final));
            if self.context.variables.contains_key(&pattern.name.name) {
                self.report_duplicate_variable(pattern.name);
            }
            bindings.when_true.push((pattern.name, Variable { is_binding: true, ..variable }));
        }
        let binding = bindings.when_true.first().map(|(_, variable)| variable.local);
        (
            Expression::new(
                ExpressionKind::InstanceOf { operand: Box::new(value), tested, binding },
                Type::Boolean,
                span,
            ),
            bindings,
        )
    }

    pub(super) fn check_variable_modifiers(&mut self, modifiers: &tree::Modifiers<'a>) {
        self.check_modifiers(modifiers, Declared::Variable, false);
        self.check_annotations(modifiers, Declared::Variable);
    }

    /// `target` is given where an arm is a lambda.
    pub(super) fn conditional(
        &mut self,
        condition: &tree::Expression<'a>,
        arms: [&tree::Expression<'a>; 2],
        target: Option<Type>,
        span: Span,
    ) -> Expression {
        let (condition, bindings) = self.condition(condition);
        let [(then, in_then), (otherwise, in_otherwise)] =
            [(arms[0], &bindings.when_true), (arms[1], &bindings.when_false)].map(|(arm, bound)| {
                self.with_bindings(bound, |checker| match target {
                    Some(target) => (checker.expression_to(arm, target), Bindings::default()),
                    None => checker.test(arm),
                })
            });
        for (earlier, later) in [
            (&in_then.when_true, &in_otherwise.when_true),
            (&in_then.when_false, &in_otherwise.when_false),
            (&bindings.when_false, &in_then.when_true),
            (&bindings.when_false, &in_then.when_false),
            (&bindings.when_true, &in_otherwise.when_true),
            (&bindings.when_true, &in_otherwise.when_false),
        ] {
            self.refuse_shared_names(earlier, later);
        }
        let ty = target.unwrap_or_else(|| self.type_of_arms(&then, &otherwise, span));
        if ty == Type::Error || condition.ty == Type::Error {
            return self.faulty(span);
        }
        let (then, otherwise) = (Box::new(then.converted(ty)), Box::new(otherwise.converted(ty)));
        Expression::new(
            ExpressionKind::Conditional { condition: Box::new(condition), then, otherwise },
            ty,
            span,
        )
        .folded()
    }

    fn type_of_arms(&mut self, then: &Expression, otherwise: &Expression, span: Span) -> Type {
        let fits_in = |arm: &Expression, ty: Type| {
            widens(arm.ty, ty) || (arm.ty == Type::Int && narrows(arm.int_constant(), ty))
        };
        match (then.ty, otherwise.ty) {
            (Type::Error, _) | (_, Type::Error) => Type::Error,
            (left, right) if left == right => left,
            (left, right) if left.is_numeric() && right.is_numeric() => {
                let mut narrow =
                    [Type::Byte, Type::Short, Type::Char].into_iter().filter(|&ty| ty == left || ty == right);
                narrow
                    .find(|&ty| fits_in(then, ty) && fits_in(otherwise, ty))
                    .unwrap_or(promoted(left, right))
            }
            (left, right) if left.is_reference() && right.is_reference() => {
                self.common_supertype(left, right, span)
            }
            (left, right) => {
                let (left, right) = (self.type_name(left), self.type_name(right));
                self.report(boxing_error(
                    span,
                    &format!("one arm of this `?:` is `{left}` and the other is `{right}`"),
                ));
                Type::Error
            }
        }
    }
}
