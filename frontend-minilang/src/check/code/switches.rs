//! `switch`. One on strings first finds the number of its case, by hash code and then by `equals`.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::context::JumpKind;
use crate::check::Checker;
use crate::source::Span;
use crate::syntax::tree::{self, SwitchCase};
use crate::typed::{
    ClassId, Constant, Expression, JumpTarget, Place, Statement, StatementKind, SwitchArm, Type,
};

/// The labels of one switch so far.
#[derive(Default)]
struct Labels {
    numbers: FxHashSet<i32>,
    /// Each with the number that stands for it.
    strings: BTreeMap<Rc<[u16]>, i32>,
    has_default: bool,
}

impl<'a> Checker<'a> {
    pub(super) fn switch(
        &mut self,
        syntax: &tree::Expression<'a>,
        has_arrows: bool,
        cases: &[SwitchCase<'a>],
    ) -> StatementKind {
        let mut selector = self.value(syntax);
        if !matches!(
            selector.ty,
            Type::Byte | Type::Short | Type::Char | Type::Int | Type::STRING | Type::Error
        ) {
            let found = self.type_name(selector.ty);
            selector = self.refuse(
                syntax.span,
                format!("a switch needs a `byte`, `short`, `char`, `int` or `String`, not `{found}`"),
            );
        }
        let mut labels = Labels::default();
        let ((target, arms), jump) = self.with_jump_target(JumpKind::Switch, |checker, target| {
            let arms = checker.scoped(|checker| {
                cases
                    .iter()
                    .map(|case| checker.arm(case, selector.ty, has_arrows.then_some(target), &mut labels))
                    .collect()
            });
            (target, arms)
        });
        self.context.frame.is_reachable |= jump.is_broken || !labels.has_default;
        let selector = match selector.ty {
            Type::STRING => self.number_of_string(selector, &labels.strings, JumpTarget(target.0 + 1)),
            _ => selector.converted(Type::Int),
        };
        StatementKind::Switch { target, selector, arms }
    }

    /// `exit` is given if the arm leaves the switch at its end, as one with an arrow does.
    fn arm(
        &mut self,
        case: &SwitchCase<'a>,
        ty: Type,
        exit: Option<JumpTarget>,
        labels: &mut Labels,
    ) -> SwitchArm {
        let is_default = case.labels.is_empty();
        if is_default && labels.has_default {
            self.error(case.span, "this switch already has a `default`");
        }
        labels.has_default |= is_default;
        let values = case.labels.iter().filter_map(|label| self.label(label, ty, labels)).collect();

        self.context.frame.is_reachable = true;
        let declared = self.context.declared.len();
        let mut body = self.statements(case.statements);
        let context = &mut self.context;
        if let Some(target) = exit.filter(|_| context.frame.is_reachable) {
            context.frame.jumps[target.0 as usize].is_broken = true;
            body.push(Statement { kind: StatementKind::Break(target), span: case.span });
        }
        // A later arm sees these variables, but unassigned; folding a constant there would hide that.
        for (name, _) in &context.declared[declared..] {
            context.variables.entry(*name).and_modify(|variable| variable.constant = None);
        }
        self.end_bindings_since(declared);
        SwitchArm { values, is_default, body }
    }

    fn label(&mut self, syntax: &tree::Expression<'a>, ty: Type, labels: &mut Labels) -> Option<i32> {
        let value = match self.constant_of_type(syntax, ty, "a case's label")? {
            Constant::String(text) => {
                let next = labels.strings.len() as i32;
                *labels.strings.entry(text).or_insert(next)
            }
            Constant::Int(value) => value,
            _ => return None,
        };
        if !labels.numbers.insert(value) {
            self.error(syntax.span, "this switch already has a case for this value");
        }
        Some(value)
    }

    /// An expression for the number of the label that equals the selector, or -1.
    fn number_of_string(
        &mut self,
        selector: Expression,
        labels: &BTreeMap<Rc<[u16]>, i32>,
        target: JumpTarget,
    ) -> Expression {
        let span = selector.span;
        let statement = |kind| Statement { kind, span };
        let mut statements = Vec::new();
        let text = self.save(selector, &mut statements);
        let number = self.context.temporary(Type::Int);
        statements.push(Expression::int(-1, span).declared_as(number));

        let mut tests_by_hash: BTreeMap<i32, Vec<Statement>> = BTreeMap::new();
        for (label, &value) in labels {
            let hash =
                label.iter().fold(0_i32, |hash, &unit| hash.wrapping_mul(31).wrapping_add(unit.into()));
            let condition = self.string_equals(text.clone(), label, span);
            let then = Box::new(
                Expression::int(value, span).assigned_to(Place::Local(number), Type::Int, span).evaluated(),
            );
            tests_by_hash.entry(hash).or_default().push(statement(StatementKind::If {
                condition,
                then,
                otherwise: None,
            }));
        }
        let arms = tests_by_hash.into_iter().map(|(hash, mut body)| {
            body.push(statement(StatementKind::Break(target)));
            SwitchArm { values: vec![hash], is_default: false, body }
        });
        let selector = self.call_library(ClassId::STRING, "hashCode", Some(text), Vec::new(), span);
        statements.push(statement(StatementKind::Switch { target, selector, arms: arms.collect() }));
        Expression::local(number, Type::Int, span).after(statements)
    }

    fn string_equals(&mut self, text: Expression, label: &[u16], span: Span) -> Expression {
        let label = Expression { ty: Type::OBJECT, ..Expression::string(label, span) };
        self.call_library(ClassId::STRING, "equals", Some(text), vec![label], span)
    }
}
