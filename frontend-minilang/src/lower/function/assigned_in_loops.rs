//! Finds the variables that a loop assigns, which are the only ones that need a phi at its head.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::typed::{Expression, ExpressionKind, LocalId, Loop, Place, Statement, StatementKind};

/// One walk over an outermost loop serves all the loops within it.
#[derive(Default)]
pub(super) struct AssignedInLoops {
    /// The target of each assignment, in the order of the walk.
    targets: Vec<LocalId>,
    /// Each loop's part of `targets`.
    loops: FxHashMap<*const Loop, Range<usize>>,
}

impl AssignedInLoops {
    /// Some may be repeated. Variables that get a value only where they are declared are left out.
    pub fn of(&mut self, the_loop: &Loop) -> &[LocalId] {
        let key = std::ptr::from_ref(the_loop);
        if !self.loops.contains_key(&key) {
            self.walk_loop(the_loop);
        }
        &self.targets[self.loops[&key].clone()]
    }

    fn walk_loop(&mut self, the_loop: &Loop) {
        let start = self.targets.len();
        self.expressions(the_loop.before.iter().chain(&the_loop.after));
        self.statement(&the_loop.body);
        self.statements(&the_loop.update);
        self.loops.insert(the_loop, start..self.targets.len());
    }

    fn statements(&mut self, statements: &[Statement]) {
        statements.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &Statement) {
        use StatementKind::*;
        match &statement.kind {
            Evaluate(value) | Throw(value) => self.expression(value),
            Declare { value, .. } | Return(value) => self.expressions(value),
            Block(statements) => self.statements(statements),
            If { condition, then, otherwise } => {
                self.expression(condition);
                self.statement(then);
                otherwise.iter().for_each(|otherwise| self.statement(otherwise));
            }
            Loop(inner) => self.walk_loop(inner),
            Switch { selector, arms, .. } => {
                self.expression(selector);
                arms.iter().for_each(|arm| self.statements(&arm.body));
            }
            Labelled { body, .. } => self.statement(body),
            Break(_) | Continue(_) => {}
        }
    }

    fn expressions<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expression>) {
        expressions.into_iter().for_each(|expression| self.expression(expression));
    }

    fn expression(&mut self, expression: &Expression) {
        use ExpressionKind::*;
        match &expression.kind {
            Constant(_) | Null | OldValue => {}
            Read(place) => self.operands_of(place),
            Assign { place, value } | Update { place, value, .. } => {
                if let Place::Local(local) = place {
                    self.targets.push(*local);
                }
                self.operands_of(place);
                self.expression(value);
            }
            Unary(_, operand)
            | Convert(operand)
            | CheckedCast(operand)
            | InstanceOf { operand, .. }
            | NullCheck(operand)
            | ArrayLength(operand)
            | ArrayClone(operand) => self.expression(operand),
            Binary(_, left, right) | Compare(_, left, right) | And(left, right) | Or(left, right) => {
                self.expressions([&**left, right]);
            }
            Conditional { condition, then, otherwise } => self.expressions([&**condition, then, otherwise]),
            Call { arguments: operands, .. }
            | New { arguments: operands, .. }
            | Lambda { captures: operands, .. }
            | NewArray { lengths: operands }
            | ArrayLiteral(operands) => self.expressions(operands),
            Sequence(statements, value) => {
                self.statements(statements);
                self.expression(value);
            }
        }
    }

    fn operands_of(&mut self, place: &Place) {
        match place {
            Place::Local(_) | Place::Static { .. } => {}
            Place::Field { object, .. } => self.expression(object),
            Place::Element { array, index } => self.expressions([&**array, index]),
        }
    }
}
