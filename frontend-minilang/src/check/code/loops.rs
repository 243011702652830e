//! The four kinds of loop, which all become one.

use std::mem;

use super::conditions::Binding;
use super::context::JumpKind;
use crate::check::Checker;
use crate::source::Span;
use crate::syntax::tree::{self, BinaryOperator, Modifier};
use crate::typed::{Expression, ExpressionKind, JumpTarget, Loop, Place, Statement, StatementKind, Type};

/// A loop's checked body, and the ways in which control leaves it.
struct LoopBody {
    target: JumpTarget,
    statement: Statement,
    goes_round: bool,
    ends_the_loop: bool,
    /// A `break` leaves it, for the end of the loop or for a place further out.
    breaks_out: bool,
}

impl<'a> Checker<'a> {
    fn loop_body(&mut self, syntax: &tree::Statement<'a>, bindings: &[Binding]) -> LoopBody {
        let earlier_break = mem::replace(&mut self.context.frame.outermost_break, usize::MAX);
        let ((target, statement), jump) = self.with_jump_target(JumpKind::Loop, |checker, target| {
            (target, checker.substatement(syntax, bindings))
        });
        let frame = &mut self.context.frame;
        let breaks_out = frame.outermost_break <= frame.jumps.len();
        frame.outermost_break = frame.outermost_break.min(earlier_break);
        LoopBody {
            target,
            statement,
            goes_round: frame.is_reachable || jump.is_continued,
            ends_the_loop: jump.is_broken,
            breaks_out,
        }
    }

    /// Also checks `while`.
    pub(super) fn for_loop(
        &mut self,
        initializers: &[tree::Statement<'a>],
        condition: Option<&tree::Expression<'a>>,
        updates: &[tree::Expression<'a>],
        body: &tree::Statement<'a>,
        span: Span,
    ) -> StatementKind {
        let (statements, bound_after) = self.scoped(|checker| {
            let mut statements = checker.statements(initializers);
            let (before, bindings) = condition.map(|condition| checker.condition(condition)).unzip();
            let bindings = bindings.unwrap_or_default();
            let constant = before.as_ref().map_or(Some(true), Expression::boolean_constant);
            checker.context.frame.is_reachable = constant != Some(false);
            let body = checker.loop_body(body, &bindings.when_true);
            let update = checker.with_bindings(&bindings.when_true, |checker| {
                updates.iter().map(|update| checker.expression(update).evaluated()).collect()
            });
            checker.context.frame.is_reachable = constant != Some(true) || body.ends_the_loop;
            let checked = Loop { target: body.target, before, body: body.statement, update, after: None };
            statements.push(Statement { kind: StatementKind::Loop(Box::new(checked)), span });
            (statements, if body.breaks_out { Vec::new() } else { bindings.when_false })
        });
        self.bind(&bound_after);
        StatementKind::Block(statements)
    }

    pub(super) fn do_loop(
        &mut self,
        body: &tree::Statement<'a>,
        condition: &tree::Expression<'a>,
    ) -> StatementKind {
        let body = self.loop_body(body, &[]);
        let (condition, bindings) = self.condition(condition);
        self.context.frame.is_reachable =
            (body.goes_round && condition.boolean_constant() != Some(true)) || body.ends_the_loop;
        if !body.breaks_out {
            self.bind(&bindings.when_false);
        }
        StatementKind::Loop(Box::new(Loop {
            target: body.target,
            before: None,
            body: body.statement,
            update: Vec::new(),
            after: Some(condition),
        }))
    }

    /// Writes `for (T x : array)` as a loop over an index.
    pub(super) fn for_each(
        &mut self,
        variable: &tree::Parameter<'a>,
        array: &tree::Expression<'a>,
        body: &tree::Statement<'a>,
        span: Span,
    ) -> StatementKind {
        let (value, at) = (self.value(array), array.span);
        if value.ty.element().is_none() && value.ty != Type::Error {
            self.error(at, format!("this `for` needs an array, not `{}`", self.type_name(value.ty)));
        }
        let element_type = value.ty.element().unwrap_or(Type::Error);
        let mut statements = Vec::new();
        let array = self.save(value, &mut statements);
        let length =
            self.save(array.clone().wrapped(ExpressionKind::ArrayLength, Type::Int), &mut statements);
        let counter = self.context.temporary(Type::Int);
        statements.push(Expression::int(0, at).declared_as(counter));
        let index = || Expression::local(counter, Type::Int, at);

        self.check_variable_modifiers(&variable.modifiers);
        let ty = self.declared_type(&variable.ty).unwrap_or(element_type);
        let element =
            ExpressionKind::Read(Place::Element { array: Box::new(array), index: Box::new(index()) });
        let element = self.coerce(Expression::new(element, element_type, at), ty, at);
        let declared =
            self.new_variable(variable.name.name, Some(ty), variable.modifiers.has(Modifier::Final));
        let declaration = element.declared_as(declared.local);
        let body = self.loop_body(body, &[(variable.name, declared)]);
        self.context.frame.is_reachable = true;

        let next = self.operation(BinaryOperator::Add, index(), Expression::int(1, at), at);
        let checked = Loop {
            target: body.target,
            before: Some(self.operation(BinaryOperator::Less, index(), length, at)),
            body: Statement::block(vec![declaration, body.statement], span),
            update: vec![next.assigned_to(Place::Local(counter), Type::Int, at).evaluated()],
            after: None,
        };
        statements.push(Statement { kind: StatementKind::Loop(Box::new(checked)), span });
        StatementKind::Block(statements)
    }
}
