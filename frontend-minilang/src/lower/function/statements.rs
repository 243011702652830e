//! Lowers statements.

use gyre_ir::{Check, Op, Port};

use super::control_flow::{Path, Paths};
use super::{Builder, Jump};
use crate::typed::{Expression, JumpTarget, Loop, Statement, StatementKind, SwitchArm, Type};

impl Builder<'_, '_> {
    pub(super) fn statements(&mut self, statements: &[Statement]) {
        statements.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &Statement) {
        if !self.is_reachable() {
            return;
        }
        self.at(statement.span, |builder| match &statement.kind {
            StatementKind::Evaluate(expression) => {
                builder.expression(expression);
            }
            StatementKind::Declare { value: None, .. } => {}
            StatementKind::Declare { local, value: Some(value) } => {
                let value = builder.expression(value);
                builder.assign(*local, value);
            }
            StatementKind::Block(statements) => builder.statements(statements),
            StatementKind::If { condition, then, otherwise } => {
                builder.if_statement(condition, then, otherwise.as_deref())
            }
            StatementKind::Loop(the_loop) => builder.loop_statement(the_loop),
            StatementKind::Switch { target, selector, arms } => builder.switch(*target, selector, arms),
            StatementKind::Labelled { target, body } => {
                builder.statement(body);
                builder.land(Jump::Break(*target));
            }
            StatementKind::Break(target) => builder.jump(Jump::Break(*target)),
            StatementKind::Continue(target) => builder.jump(Jump::Continue(*target)),
            StatementKind::Return(value) => {
                let value = value.as_ref().map(|value| builder.expression(value));
                builder.exit(Op::Return, value.as_slice());
            }
            StatementKind::Throw(exception) => builder.throw(exception),
        });
    }

    fn jump(&mut self, jump: Jump) {
        let path = self.leave();
        self.jumps.entry(jump).or_default().extend(path);
    }

    /// Makes the current point the destination of these jumps.
    fn land(&mut self, jump: Jump) {
        if let Some(paths) = self.jumps.remove(&jump) {
            self.join_with_current(paths);
        }
    }

    fn if_statement(&mut self, condition: &Expression, then: &Statement, otherwise: Option<&Statement>) {
        let (when_true, mut when_false) = self.split(condition);
        self.join(&when_true);
        self.statement(then);
        let mut ends: Paths = self.leave().into_iter().collect();
        if let Some(otherwise) = otherwise {
            self.join(&when_false);
            self.statement(otherwise);
            when_false = self.leave().into_iter().collect();
        }
        ends.append(&mut when_false);
        self.join(&ends);
    }

    fn loop_statement(&mut self, the_loop: &Loop) {
        let has_value = |local: &_| self.variables.value(*local).is_some();
        let mut assigned: Vec<_> =
            self.assigned_in_loops.of(the_loop).iter().copied().filter(has_value).collect();
        assigned.sort_unstable();
        assigned.dedup();
        let head = self.open_loop(&assigned);
        self.leave_loop_unless(the_loop.before.as_ref(), the_loop.target);
        self.statement(&the_loop.body);
        self.land(Jump::Continue(the_loop.target));
        self.statements(&the_loop.update);
        self.leave_loop_unless(the_loop.after.as_ref(), the_loop.target);
        self.close_loop(head);
        self.land(Jump::Break(the_loop.target));
    }

    fn leave_loop_unless(&mut self, condition: Option<&Expression>, target: JumpTarget) {
        if let Some(condition) = condition {
            let (when_true, when_false) = self.split(condition);
            self.jumps.entry(Jump::Break(target)).or_default().extend(when_false);
            self.join(&when_true);
        }
    }

    fn switch(&mut self, target: JumpTarget, selector: &Expression, arms: &[SwitchArm]) {
        let mut operands: Vec<Port> = vec![self.expression(selector)];
        operands.extend(arms.iter().flat_map(|arm| &arm.values).map(|&key| self.int(key)));
        let mut cases: Vec<Path> = if operands.len() == 1 {
            self.leave().into_iter().collect()
        } else {
            let switch = self.add(Op::Switch, &operands);
            self.control = None;
            self.graph.node(switch).outputs().map(|case| self.path_from(case)).collect()
        };
        let mut default = cases.pop();
        let mut cases = cases.into_iter();
        for arm in arms {
            self.join_with_current(
                cases.by_ref().take(arm.values.len()).chain(default.take_if(|_| arm.is_default)),
            );
            self.statements(&arm.body);
        }
        self.jumps.entry(Jump::Break(target)).or_default().extend(default);
        self.land(Jump::Break(target));
    }

    fn throw(&mut self, exception: &Expression) {
        let object = self.expression(exception);
        let Type::Class(class) = exception.ty else {
            return self.exit(Op::Fail(Check::NonNull), &[object]);
        };
        let typed = self.symbols.typed();
        let get_message =
            typed.superclasses(class).filter_map(|class| typed.declared_method(class, "getMessage", &[]));
        let get_message = get_message.last().expect("`Throwable` declares it");
        let message = self.call_with(get_message, true, &[object]);
        self.exit(Op::Throw, &[object, message]);
    }
}
