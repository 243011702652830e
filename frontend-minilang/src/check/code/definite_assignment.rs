//! Definite assignment: no variable is read before it has a value, a final one gets exactly one, and a lambda
//! captures only those that get at most one.

mod state;

use std::collections::BTreeMap;
use std::mem;

use rustc_hash::FxHashMap;

use self::state::{Slot, State};
use super::context::RECEIVER;
use crate::check::Checker;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::typed::{
    Body, Declarations, Expression, ExpressionKind, FieldId, JumpTarget, LocalId, Loop, Place, Statement,
    StatementKind, SwitchArm, UnaryOperator,
};

/// The final fields that a constructor or a class initializer must assign.
pub(super) struct BlankFinals {
    pub fields: Vec<FieldId>,
    /// The constructor that this one calls has assigned them.
    pub are_assigned: bool,
    /// The closing brace, unless the body is implicit.
    pub end: Option<Span>,
}

impl Checker<'_> {
    pub(super) fn check_definite_assignment(&mut self, body: &Body, finals: Option<BlankFinals>) {
        let mut flow = Flow {
            tables: &self.declarations,
            body,
            finals_read_in_lambdas: &self.context.finals_read_in_lambdas,
            fields: finals.as_ref().map_or(&[], |finals| &finals.fields),
            slots: FxHashMap::default(),
            slots_in_use: 0,
            state: State::default(),
            exits: FxHashMap::default(),
            is_second_trip: false,
            is_reassigned: vec![false; body.locals.len()],
            captures: Vec::new(),
            errors: BTreeMap::new(),
        };
        for &field in flow.fields {
            let slot = flow.track(Variable::Field(field));
            flow.state.set(slot, finals.as_ref().is_some_and(|finals| finals.are_assigned));
        }
        flow.block(&body.statements);
        flow.leave_body(finals.as_ref().and_then(|finals| finals.end));
        flow.check_captures();
        // Other checks do not depend on these errors, so they are not counted as faults.
        self.errors.extend(flow.errors.into_values());
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Variable {
    Local(LocalId),
    Field(FieldId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Exit {
    Break(JumpTarget),
    Continue(JumpTarget),
}

struct Flow<'c> {
    tables: &'c Declarations,
    body: &'c Body,
    finals_read_in_lambdas: &'c BTreeMap<Span, FieldId>,
    fields: &'c [FieldId],
    /// A variable without a slot is assigned wherever it is in scope. Slots are reused as scopes end.
    slots: FxHashMap<Variable, Slot>,
    slots_in_use: usize,
    state: State,
    /// The states of the jumps whose targets have not been reached yet.
    exits: FxHashMap<Exit, State>,
    /// Loops inside a second trip take only one, or nested loops would take exponential time.
    is_second_trip: bool,
    is_reassigned: Vec<bool>,
    captures: Vec<(LocalId, Span)>,
    /// The first error about each variable.
    errors: BTreeMap<Variable, Diagnostic>,
}

impl Flow<'_> {
    fn error(&mut self, variable: Variable, span: Span, problem: &str, help: Option<&str>) {
        let name = match variable {
            Variable::Local(local) => self.body.locals[local.index()].name.as_deref().unwrap_or_default(),
            Variable::Field(field) => &self.tables[field].name,
        };
        let error = Diagnostic::new(span, format!("`{name}` {problem}"));
        self.errors.entry(variable).or_insert(help.into_iter().fold(error, Diagnostic::with_help));
    }

    fn track(&mut self, variable: Variable) -> Slot {
        let slot = self.slots_in_use;
        self.slots_in_use += 1;
        self.slots.insert(variable, slot);
        self.state.set(slot, false);
        slot
    }

    fn read(&mut self, variable: Variable, span: Span) {
        if self.slots.get(&variable).is_some_and(|&slot| self.state.may_be_unassigned(slot)) {
            self.error(variable, span, "may be read here before it is assigned", None);
        }
    }

    fn assign(&mut self, variable: Variable, span: Span) {
        let slot = self.slots.get(&variable).copied();
        let is_again = slot.is_none_or(|slot| self.state.may_be_assigned(slot));
        let is_final = match variable {
            Variable::Local(local) => {
                self.is_reassigned[local.index()] |= is_again;
                self.body.locals[local.index()].is_final
            }
            Variable::Field(_) => slot.is_some(),
        };
        if is_final && is_again {
            self.error(variable, span, "is final, and may already have been assigned", None);
        }
        if let Some(slot) = slot {
            self.state.set(slot, true);
        }
    }

    /// Without a place to blame, the fields' declarations get the errors.
    fn leave_body(&mut self, span: Option<Span>) {
        let state = mem::take(&mut self.state);
        for (_, &field) in self.fields.iter().enumerate().filter(|&(slot, _)| state.may_be_unassigned(slot)) {
            let problem = if span.is_some() {
                "is final, and may be unassigned when this constructor ends"
            } else {
                "is final, and may never be assigned"
            };
            self.error(Variable::Field(field), span.unwrap_or(self.tables[field].span), problem, None);
        }
    }

    fn check_captures(&mut self) {
        for (local, span) in mem::take(&mut self.captures) {
            if self.is_reassigned[local.index()] {
                let help = "copy it to a new variable, and use that in the lambda";
                self.error(
                    Variable::Local(local),
                    span,
                    "is assigned more than once, so a lambda cannot use it",
                    Some(help),
                );
            }
        }
    }

    fn block(&mut self, statements: &[Statement]) {
        let in_use = self.slots_in_use;
        statements.iter().for_each(|statement| self.statement(statement));
        self.slots_in_use = in_use;
    }

    fn statement(&mut self, statement: &Statement) {
        match &statement.kind {
            StatementKind::Evaluate(expression) => self.expression(expression),
            StatementKind::Declare { local, value } => {
                self.declare(*local, value.as_ref());
                if value.is_some() {
                    self.slots.remove(&Variable::Local(*local));
                    self.slots_in_use -= 1;
                }
            }
            StatementKind::Block(statements) => self.block(statements),
            StatementKind::If { condition, then, otherwise } => {
                let when_false = self.branch(condition);
                self.statement(then);
                let after_then = mem::replace(&mut self.state, when_false);
                otherwise.iter().for_each(|otherwise| self.statement(otherwise));
                self.state.join(&after_then);
            }
            StatementKind::Loop(checked) => self.repeat(checked),
            StatementKind::Switch { target, selector, arms } => {
                self.expression(selector);
                self.arms(arms);
                self.arrive(Exit::Break(*target));
            }
            StatementKind::Labelled { target, body } => {
                self.statement(body);
                self.arrive(Exit::Break(*target));
            }
            StatementKind::Break(target) => self.depart(Exit::Break(*target)),
            StatementKind::Continue(target) => self.depart(Exit::Continue(*target)),
            StatementKind::Return(value) => {
                value.iter().for_each(|value| self.expression(value));
                self.leave_body(Some(statement.span));
            }
            StatementKind::Throw(exception) => {
                self.expression(exception);
                self.state = State::default();
            }
        }
    }

    fn declare(&mut self, local: LocalId, value: Option<&Expression>) -> Slot {
        let slot = self.track(Variable::Local(local));
        if let Some(value) = value {
            self.expression(value);
            self.assign(Variable::Local(local), value.span);
        }
        slot
    }

    fn depart(&mut self, exit: Exit) {
        self.exits.entry(exit).or_default().join(&mem::take(&mut self.state));
    }

    fn arrive(&mut self, exit: Exit) {
        self.state.join(&self.exits.remove(&exit).unwrap_or_default());
    }

    fn arms(&mut self, arms: &[SwitchArm]) {
        let in_use = self.slots_in_use;
        let mut dispatch = mem::take(&mut self.state);
        for arm in arms {
            self.state.join(&dispatch);
            for statement in &arm.body {
                match &statement.kind {
                    // A jump to a later arm passes over the initializer.
                    StatementKind::Declare { local, value } => {
                        dispatch.set(self.declare(*local, value.as_ref()), false)
                    }
                    _ => self.statement(statement),
                }
            }
        }
        if !arms.iter().any(|arm| arm.is_default) {
            self.state.join(&dispatch);
        }
        self.slots_in_use = in_use;
    }

    /// A second trip finds the variables that the first one assigns and that are then assigned again.
    fn repeat(&mut self, checked: &Loop) {
        let mut entry = self.state.clone();
        self.trip(checked);
        if !self.is_second_trip && entry.admit_assignments(&self.state, self.slots_in_use) {
            (self.state, self.is_second_trip) = (entry, true);
            self.trip(checked);
            self.is_second_trip = false;
        }
        self.state = State::default();
        self.arrive(Exit::Break(checked.target));
    }

    fn trip(&mut self, checked: &Loop) {
        let leave_unless = |flow: &mut Self, condition: &Option<Expression>| {
            if let Some(condition) = condition {
                let when_false = flow.branch(condition);
                flow.exits.entry(Exit::Break(checked.target)).or_default().join(&when_false);
            }
        };
        leave_unless(self, &checked.before);
        self.statement(&checked.body);
        self.arrive(Exit::Continue(checked.target));
        self.block(&checked.update);
        leave_unless(self, &checked.after);
    }

    /// Goes on where the condition is true, and gives the state where it is false.
    fn branch(&mut self, condition: &Expression) -> State {
        match &condition.kind {
            _ if condition.boolean_constant() == Some(true) => State::default(),
            _ if condition.boolean_constant() == Some(false) => mem::take(&mut self.state),
            ExpressionKind::Unary(UnaryOperator::Not, operand) => {
                let when_false = self.branch(operand);
                mem::replace(&mut self.state, when_false)
            }
            ExpressionKind::And(left, right) => {
                let mut when_false = self.branch(left);
                when_false.join(&self.branch(right));
                when_false
            }
            ExpressionKind::Or(left, right) => {
                let left_false = self.branch(left);
                let left_true = mem::replace(&mut self.state, left_false);
                let when_false = self.branch(right);
                self.state.join(&left_true);
                when_false
            }
            ExpressionKind::Conditional { condition, then, otherwise } => {
                let before_otherwise = self.branch(condition);
                let mut when_false = self.branch(then);
                let then_true = mem::replace(&mut self.state, before_otherwise);
                when_false.join(&self.branch(otherwise));
                self.state.join(&then_true);
                when_false
            }
            _ => {
                self.expression(condition);
                self.state.clone()
            }
        }
    }

    fn expression(&mut self, expression: &Expression) {
        let span = expression.span;
        match &expression.kind {
            ExpressionKind::Constant(_) | ExpressionKind::Null | ExpressionKind::OldValue => {}
            ExpressionKind::Read(place) => {
                self.place(place).into_iter().for_each(|variable| self.read(variable, span))
            }
            ExpressionKind::Assign { place, value } | ExpressionKind::Update { place, value, .. } => {
                let variable = self.place(place);
                if let (Some(variable), ExpressionKind::Update { .. }) = (variable, &expression.kind) {
                    self.read(variable, span);
                }
                self.expression(value);
                variable.into_iter().for_each(|variable| self.assign(variable, span));
            }
            ExpressionKind::And(..) | ExpressionKind::Or(..) | ExpressionKind::Conditional { .. } => {
                let when_false = self.branch(expression);
                self.state.join(&when_false);
            }
            ExpressionKind::Binary(_, left, right) | ExpressionKind::Compare(_, left, right) => {
                self.expression(left);
                self.expression(right);
            }
            ExpressionKind::Unary(_, operand)
            | ExpressionKind::Convert(operand)
            | ExpressionKind::CheckedCast(operand)
            | ExpressionKind::InstanceOf { operand, .. }
            | ExpressionKind::NullCheck(operand)
            | ExpressionKind::ArrayLength(operand)
            | ExpressionKind::ArrayClone(operand) => self.expression(operand),
            ExpressionKind::Call { arguments: operands, .. }
            | ExpressionKind::New { arguments: operands, .. }
            | ExpressionKind::NewArray { lengths: operands }
            | ExpressionKind::ArrayLiteral(operands) => {
                operands.iter().for_each(|operand| self.expression(operand))
            }
            ExpressionKind::Lambda { captures, .. } => self.lambda(captures, span),
            ExpressionKind::Sequence(statements, value) => {
                self.block(statements);
                self.expression(value);
            }
        }
    }

    /// A lambda's own body has been checked already; what it takes from outside must be ready here.
    fn lambda(&mut self, captures: &[Expression], span: Span) {
        for capture in captures {
            if let ExpressionKind::Read(Place::Local(local)) = capture.kind {
                self.read(Variable::Local(local), capture.span);
                self.captures.push((local, capture.span));
            }
        }
        let inside = Span { end: span.start, ..span }..Span { start: span.end, ..span };
        for (&span, &field) in self.finals_read_in_lambdas.range(inside) {
            self.read(Variable::Field(field), span);
        }
    }

    /// Follows a place's operands, and gives the variable if these rules apply to it.
    fn place(&mut self, place: &Place) -> Option<Variable> {
        match place {
            Place::Local(local) => Some(Variable::Local(*local)),
            Place::Static { field, by_simple_name } => by_simple_name.then_some(Variable::Field(*field)),
            Place::Field { object, field } => {
                self.expression(object);
                matches!(object.kind, ExpressionKind::Read(Place::Local(RECEIVER)))
                    .then_some(Variable::Field(*field))
            }
            Place::Element { array, index } => {
                self.expression(array);
                self.expression(index);
                None
            }
        }
    }
}
