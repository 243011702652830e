//! Statements, and whether control can reach each of them.

use std::mem;

use super::conditions::Binding;
use super::context::{Jump, JumpKind, Role, Variable};
use crate::check::Checker;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::tree::{self, BaseType, Identifier, Modifier, StatementKind as Written};
use crate::typed::{Expression, JumpTarget, Statement, StatementKind, Type};

impl<'a> Checker<'a> {
    /// Checks statements in the current scope.
    pub(super) fn statements(&mut self, written: &[tree::Statement<'a>]) -> Vec<Statement> {
        let mut checked = Vec::with_capacity(written.len());
        for syntax in written {
            self.require_reachable(syntax.span);
            match syntax.kind {
                Written::Locals(locals) => self.locals(locals, &mut checked),
                _ => checked.push(self.statement(syntax)),
            }
        }
        checked
    }

    /// Checks the body of an `if` or a loop.
    pub(super) fn substatement(&mut self, syntax: &tree::Statement<'a>, bindings: &[Binding]) -> Statement {
        self.require_reachable(syntax.span);
        self.with_bindings(bindings, |checker| checker.statement(syntax))
    }

    fn require_reachable(&mut self, span: Span) {
        if !mem::replace(&mut self.context.frame.is_reachable, true) {
            self.error(span, "this statement is unreachable");
        }
    }

    pub(super) fn block(&mut self, block: &tree::Block<'a>) -> Statement {
        Statement::block(self.scoped(|checker| checker.statements(block.statements)), block.span)
    }

    fn statement(&mut self, syntax: &tree::Statement<'a>) -> Statement {
        let span = syntax.span;
        let kind = match syntax.kind {
            Written::Empty => StatementKind::Block(Vec::new()),
            Written::Block(block) => return self.block(block),
            Written::Expression(expression) => StatementKind::Evaluate(self.expression(expression)),
            Written::Locals(_) | Written::ConstructorCall { .. } => {
                StatementKind::Evaluate(self.refuse(span, "this statement is not allowed here"))
            }
            Written::If { condition, then, otherwise } => self.if_statement(condition, then, otherwise),
            Written::While { condition, body } => self.for_loop(&[], Some(condition), &[], body, span),
            Written::For { initializers, condition, updates, body } => {
                self.for_loop(initializers, condition, updates, body, span)
            }
            Written::DoWhile { body, condition } => self.do_loop(body, condition),
            Written::ForEach { variable, array, body } => self.for_each(variable, array, body, span),
            Written::Switch { selector, has_arrows, cases } => self.switch(selector, has_arrows, cases),
            Written::Labeled { label, body } => self.labelled(label, body),
            Written::Break(label) => self.jump(label, false, span),
            Written::Continue(label) => self.jump(label, true, span),
            Written::Return(value) => self.return_statement(value, span),
            Written::Throw(exception) => self.throw_statement(exception, span),
        };
        Statement { kind, span }
    }

    fn locals(&mut self, locals: &tree::Variables<'a>, checked: &mut Vec<Statement>) {
        self.check_variable_modifiers(&locals.modifiers);
        let is_final = locals.modifiers.has(Modifier::Final);
        for declarator in locals.declarators {
            let name = declarator.name;
            let declared = self.declared_type(&declarator.ty);
            let mut variable = self.new_variable(name.name, declared, is_final);
            variable.is_fixed &= declarator.initializer.is_some();
            self.bring_into_scope(name, variable.clone());
            let value = match (declared, declarator.initializer) {
                (Some(ty), initializer) => initializer.map(|initializer| self.expression_to(initializer, ty)),
                (None, Some(initializer)) => Some(self.inferred_initializer(initializer)),
                (None, None) => {
                    Some(self.refuse(name.span, "`var` needs an initializer to take its type from"))
                }
            };
            let local = variable.local;
            if let Some(value) = &value {
                let ty = declared.unwrap_or(value.ty);
                self.context.frame.locals[local.index()].ty = ty;
                let constant = value.constant().filter(|_| is_final && value.ty == ty).cloned();
                self.context.variables.insert(name.name, Variable { ty: Some(ty), constant, ..variable });
            }
            checked.push(Statement { kind: StatementKind::Declare { local, value }, span: name.span });
        }
    }

    /// The type that is written, unless that is `var`.
    pub(super) fn declared_type(&mut self, syntax: &tree::Type<'a>) -> Option<Type> {
        (!matches!(syntax.base, BaseType::Inferred)).then(|| self.resolve_type(self.site(), syntax))
    }

    fn inferred_initializer(&mut self, syntax: &tree::Expression<'a>) -> Expression {
        let value = self.value(syntax);
        if value.ty == Type::Null {
            self.refuse(syntax.span, "`var` cannot take its type from `null`")
        } else {
            value
        }
    }

    fn if_statement(
        &mut self,
        condition: &tree::Expression<'a>,
        then: &tree::Statement<'a>,
        otherwise: Option<&tree::Statement<'a>>,
    ) -> StatementKind {
        let (condition, bindings) = self.condition(condition);
        let then = Box::new(self.substatement(then, &bindings.when_true));
        let then_completes = mem::replace(&mut self.context.frame.is_reachable, true);
        let otherwise =
            otherwise.map(|otherwise| Box::new(self.substatement(otherwise, &bindings.when_false)));
        match (then_completes, self.context.frame.is_reachable) {
            (true, false) => self.bind(&bindings.when_true),
            (false, true) => self.bind(&bindings.when_false),
            _ => {}
        }
        self.context.frame.is_reachable |= then_completes;
        StatementKind::If { condition, then, otherwise }
    }

    /// Checks the inside of a statement that jumps can name, and says which jumps did.
    pub(super) fn with_jump_target<T>(
        &mut self,
        kind: JumpKind,
        check: impl FnOnce(&mut Self, JumpTarget) -> T,
    ) -> (T, Jump) {
        let target = JumpTarget(self.context.frame.jumps.len() as u32);
        self.context.frame.jumps.push(Jump { kind, is_broken: false, is_continued: false });
        let result = check(self, target);
        (result, self.context.frame.jumps.pop().expect("it was pushed above"))
    }

    fn labelled(&mut self, label: Identifier, body: &tree::Statement<'a>) -> StatementKind {
        if self.find_label(label).is_some() {
            self.error(label.span, format!("the label `{}` is already in use here", self.text(label.name)));
        }
        let is_on_loop = matches!(
            body.kind,
            Written::While { .. } | Written::DoWhile { .. } | Written::For { .. } | Written::ForEach { .. }
        );
        let declared = self.context.declared.len();
        let (kind, jump) = self
            .with_jump_target(JumpKind::Label { name: label.name, is_on_loop }, |checker, target| {
                StatementKind::Labelled { target, body: Box::new(checker.statement(body)) }
            });
        if jump.is_broken {
            self.context.frame.is_reachable = true;
            self.end_bindings_since(declared);
        }
        kind
    }

    /// Takes pattern variables out of scope where control can arrive without their test.
    pub(super) fn end_bindings_since(&mut self, start: usize) {
        let context = &mut self.context;
        for (name, _) in &context.declared[start..] {
            if context.variables.get(name).is_some_and(|variable| variable.is_binding) {
                context.variables.remove(name);
            }
        }
    }

    fn find_label(&self, label: Identifier) -> Option<usize> {
        self.context
            .frame
            .jumps
            .iter()
            .rposition(|jump| matches!(jump.kind, JumpKind::Label { name, .. } if name == label.name))
    }

    fn jump(&mut self, label: Option<Identifier>, is_continue: bool, span: Span) -> StatementKind {
        let index = match self.jump_target(label, is_continue, span) {
            Ok(index) => index,
            Err(error) => {
                self.report(error);
                // It may have been meant to leave any of them, so what follows them is not called unreachable.
                self.context.frame.jumps.iter_mut().for_each(|jump| jump.is_broken = true);
                return StatementKind::Block(Vec::new());
            }
        };
        let frame = &mut self.context.frame;
        frame.is_reachable = false;
        if is_continue {
            frame.jumps[index].is_continued = true;
            return StatementKind::Continue(JumpTarget(index as u32));
        }
        frame.jumps[index].is_broken = true;
        frame.outermost_break = frame.outermost_break.min(index);
        StatementKind::Break(JumpTarget(index as u32))
    }

    fn jump_target(
        &self,
        label: Option<Identifier>,
        is_continue: bool,
        span: Span,
    ) -> Result<usize, Diagnostic> {
        let jumps = &self.context.frame.jumps;
        let Some(label) = label else {
            let index = jumps.iter().rposition(|jump| {
                jump.kind == JumpKind::Loop || (jump.kind == JumpKind::Switch && !is_continue)
            });
            let problem = if is_continue {
                "`continue` is outside any loop"
            } else {
                "`break` is outside any loop or switch"
            };
            return index.ok_or_else(|| Diagnostic::new(span, problem));
        };
        let text = self.text(label.name);
        let index = self.find_label(label).ok_or_else(|| {
            let labels = jumps.iter().filter_map(|jump| {
                if let JumpKind::Label { name, .. } = jump.kind { Some(self.text(name)) } else { None }
            });
            Diagnostic::new(label.span, format!("no enclosing statement has the label `{text}`"))
                .with_suggestion(self.suggest(text, labels))
        })?;
        match jumps[index].kind {
            _ if !is_continue => Ok(index),
            JumpKind::Label { is_on_loop: true, .. } => Ok(index + 1),
            _ => Err(Diagnostic::new(
                label.span,
                format!("`continue` needs the label of a loop, and `{text}` is not one"),
            )),
        }
    }

    fn return_statement(&mut self, value: Option<&tree::Expression<'a>>, span: Span) -> StatementKind {
        let checked = match (value, self.context.frame.result) {
            _ if self.context.frame.returns.is_some() => {
                let shape = value.map(|value| self.shape_of(value));
                self.context.frame.returns.get_or_insert_default().push(shape);
                None
            }
            _ if matches!(self.context.role, Role::Initializer(_)) && self.context.depth() == 0 => {
                return StatementKind::Evaluate(self.refuse(span, "an initializer cannot have a `return`"));
            }
            (None, Type::Void | Type::Error) => None,
            (None, result) => {
                Some(self.refuse(
                    span,
                    format!("this `return` needs a value of type `{}`", self.type_name(result)),
                ))
            }
            (Some(value), Type::Void) => {
                Some(self.refuse(value.span, "this code has no result, so `return` takes no value"))
            }
            (Some(value), result) => Some(self.expression_to(value, result)),
        };
        self.context.frame.is_reachable = false;
        StatementKind::Return(checked)
    }

    fn throw_statement(&mut self, syntax: &tree::Expression<'a>, span: Span) -> StatementKind {
        let exception = self.value(syntax);
        match exception.ty {
            Type::Null | Type::Error => {}
            Type::Class(class) if self.extends_library_class(class, "java.lang.Throwable") => {
                self.check_throwing(class, span)
            }
            ty => self.error(
                syntax.span,
                format!("only an exception can be thrown, and this is `{}`", self.type_name(ty)),
            ),
        }
        self.context.frame.is_reachable = false;
        StatementKind::Throw(exception)
    }
}
