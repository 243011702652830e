//! Assembles the bodies of methods, constructors and class initializers.

use std::mem;

use rustc_hash::FxHashMap;

use super::Context;
use super::context::{RECEIVER, Role};
use super::definite_assignment::BlankFinals;
use crate::check::Checker;
use crate::library;
use crate::source::{FileId, Span};
use crate::syntax::parse_body;
use crate::syntax::tree::{self, Member, Modifier, Parameter};
use crate::typed::{Body, ClassId, Expression, FieldId, MethodId, MethodKind, Place, Statement, Type};

/// The place of a block's closing brace.
fn closing_brace(block: &tree::Block<'_>) -> Span {
    Span { start: block.span.end - 1, ..block.span }
}

impl<'a> Checker<'a> {
    /// Checks and keeps every body of one of the program's classes.
    pub(in crate::check) fn check_bodies(&mut self, class: ClassId) {
        let entry = &self.declarations[class];
        for method in [&entry.methods[..], &entry.constructors, entry.initializer.as_slice()].concat() {
            let body = self.body(method);
            self.bodies.insert(method, body);
        }
        if self.declarations[class].initializer.is_none() {
            // There is nothing to run, but the initializers of constants may still break rules.
            let context = Context::new(class, true, Role::Initializer(None), Type::Void, Vec::new());
            self.within(context, Self::initializers);
        }
        self.check_delegation_cycles(class);
    }

    pub(in crate::check) fn body(&mut self, method: MethodId) -> Body {
        let entry = &self.declarations[method];
        let (kind, types, faults) = (entry.kind, entry.parameters.clone(), self.faults);
        let role = match kind {
            MethodKind::Constructor => Role::Constructor,
            MethodKind::ClassInitializer => Role::Initializer(None),
            MethodKind::Static | MethodKind::Instance => Role::Method,
        };
        let context =
            Context::new(entry.owner, !entry.has_receiver(), role, entry.result, entry.throws.clone());
        self.within(context, |checker| {
            let syntax = checker.method_sources.get(&method).copied();
            checker.declare_parameters(syntax.map_or(&[], |syntax| syntax.parameters), &types);
            let block = syntax.and_then(|syntax| checker.parsed(syntax.body));
            let statements = match (kind, block) {
                (MethodKind::Constructor, _) => checker.constructor_body(method, block),
                (MethodKind::ClassInitializer, _) => checker.initializers(),
                (_, Some(block)) => {
                    let statements = checker.statements(block.statements);
                    checker.check_end_of_body(block, faults);
                    statements
                }
                (_, None) => Vec::new(),
            };
            let body = Body { locals: mem::take(&mut checker.context.frame.locals), statements };
            if checker.faults == faults {
                let finals = (role != Role::Method).then(|| checker.blank_finals_for(method, block));
                checker.check_definite_assignment(&body, finals);
            }
            body
        })
    }

    fn parsed(&mut self, body: tree::Body<'a>) -> Option<&'a tree::Block<'a>> {
        match body {
            tree::Body::Parsed(block) => Some(block),
            tree::Body::Deferred(span @ Span { file: FileId::Library(file), .. }) => {
                parse_body(self.syntax, span, library::text(file))
                    .map_err(|errors| self.errors.extend(errors))
                    .ok()
            }
            tree::Body::Deferred(_) | tree::Body::Absent => None,
        }
    }

    pub(super) fn declare_parameters(&mut self, parameters: &[Parameter<'a>], types: &[Type]) {
        for (parameter, &ty) in parameters.iter().zip(types) {
            self.check_variable_modifiers(&parameter.modifiers);
            let variable =
                self.new_variable(parameter.name.name, Some(ty), parameter.modifiers.has(Modifier::Final));
            self.bring_into_scope(parameter.name, variable);
        }
    }

    /// `faults` is the count before the body: after a fault in it, its flow of control is in doubt.
    pub(super) fn check_end_of_body(&mut self, block: &tree::Block<'_>, faults: usize) {
        let frame = &self.context.frame;
        if frame.is_reachable && !matches!(frame.result, Type::Void | Type::Error) && self.faults == faults {
            let result = self.type_name(frame.result);
            self.error(
                closing_brace(block),
                format!("missing `return`: control can reach this end without a result of type `{result}`"),
            );
        }
    }

    fn constructor_body(&mut self, constructor: MethodId, block: Option<&tree::Block<'a>>) -> Vec<Statement> {
        let (is_super, arguments, span, rest) = match block.map_or(&[][..], |block| block.statements) {
            [
                tree::Statement { kind: tree::StatementKind::ConstructorCall { is_super, arguments }, span },
                rest @ ..,
            ] => (*is_super, *arguments, *span, rest),
            all => (true, &[][..], self.declarations[constructor].span, all),
        };
        let mut statements = Vec::from_iter(self.constructor_call(constructor, is_super, arguments, span));
        if is_super {
            let parameters = mem::take(&mut self.context.variables);
            statements.extend(self.initializers());
            self.context.variables = parameters;
            self.context.role = Role::Constructor;
        }
        statements.extend(self.statements(rest));
        statements
    }

    /// The static or else the instance initializers of the class, in source order. The latter are checked anew
    /// for each constructor, against its own `throws`; the errors that repeat are merged when they are shown.
    fn initializers(&mut self) -> Vec<Statement> {
        let class = self.context.class;
        let (mut statements, mut next_field) = (Vec::new(), 0);
        for member in self.members_in_source(class) {
            match *member {
                Member::Initializer { is_static, block } if is_static == self.context.is_static => {
                    self.context.role = Role::Initializer(None);
                    statements.push(self.block(block));
                    if !mem::replace(&mut self.context.frame.is_reachable, true) {
                        self.error(block.span, "an initializer must be able to reach its end");
                    }
                }
                Member::Fields(fields) => {
                    for declarator in fields.declarators {
                        let field = self.declarations[class].fields[next_field];
                        statements.extend(
                            declarator.initializer.and_then(|value| self.field_initializer(field, value)),
                        );
                        next_field += 1;
                    }
                }
                _ => {}
            }
        }
        statements
    }

    fn field_initializer(&mut self, field: FieldId, syntax: &tree::Expression<'a>) -> Option<Statement> {
        let entry = &self.declarations[field];
        let (ty, span, is_constant) = (entry.ty, entry.span, entry.constant.is_some());
        if entry.is_static != self.context.is_static {
            return None;
        }
        let place = if entry.is_static {
            Place::Static { field, by_simple_name: true }
        } else {
            Place::Field {
                object: Box::new(Expression::local(RECEIVER, Type::Class(entry.owner), span)),
                field,
            }
        };
        self.context.role = Role::Initializer(Some(field));
        let value = self.expression_to(syntax, ty);
        (!is_constant).then(|| value.assigned_to(place, ty, span).evaluated())
    }

    fn blank_finals_for(&self, method: MethodId, block: Option<&tree::Block<'_>>) -> BlankFinals {
        let entry = &self.declarations[method];
        let fields = self.declarations[entry.owner].fields.iter().copied();
        BlankFinals {
            fields: fields
                .filter(|field| {
                    self.blank_finals.contains(field)
                        && self.declarations[*field].is_static != entry.has_receiver()
                })
                .collect(),
            are_assigned: self.delegations.contains_key(&method),
            end: block.map(closing_brace),
        }
    }

    fn check_delegation_cycles(&mut self, class: ClassId) {
        let mut reached_from = FxHashMap::default();
        for start in self.declarations[class].constructors.clone() {
            let mut current = Some(start);
            while let Some(constructor) = current {
                if let Some(&earlier) = reached_from.get(&constructor) {
                    if earlier == start {
                        self.error(
                            self.declarations[constructor].span,
                            "this constructor calls itself through `this(…)`",
                        );
                    }
                    break;
                }
                reached_from.insert(constructor, start);
                current = self.delegations.get(&constructor).copied();
            }
        }
    }
}
