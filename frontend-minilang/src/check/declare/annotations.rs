//! The four annotations that programs may use. None changes the code.

use std::slice;

use super::Declared;
use crate::check::Checker;
use crate::check::code::Context;
use crate::check::names::Named;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use crate::syntax::tree::{self, ExpressionKind, Member};
use crate::typed::{ClassId, Type};

const KNOWN: [&str; 4] = ["Deprecated", "FunctionalInterface", "Override", "SuppressWarnings"];

impl<'a> Checker<'a> {
    /// Checks those on the class and its members, and on the parameters of its methods.
    pub(in crate::check) fn check_annotations_of_class(&mut self, class: ClassId) {
        let Some(syntax) = self.source(class).syntax else { return };
        self.within(Context::outside_bodies(class, false), |checker| {
            let declared = Declared::Class { is_interface: syntax.is_interface, is_member: false };
            if let Some(span) = checker.check_annotations(&syntax.modifiers, declared)
                && checker.function_type(Type::Class(class)).is_none()
            {
                checker.error(
                    span,
                    format!(
                        "`{}` is not an interface with exactly one abstract method",
                        checker.class_name(class)
                    ),
                );
            }
            for member in syntax.members {
                if let Member::Fields(fields) = member {
                    checker.check_annotations(&fields.modifiers, Declared::Field);
                }
            }
            let entry = &checker.declarations[class];
            for method in [&entry.methods[..], &entry.constructors].concat() {
                let Some(&syntax) = checker.method_sources.get(&method) else { continue };
                let declared = if syntax.result.is_some() { Declared::Method } else { Declared::Constructor };
                if let Some(span) = checker.check_annotations(&syntax.modifiers, declared) {
                    checker.check_that_it_overrides(method, span);
                }
            }
        });
    }

    /// Gives the place of a method's `@Override` or a class's `@FunctionalInterface`, whose claim is the
    /// caller's to check.
    pub(in crate::check) fn check_annotations(
        &mut self,
        modifiers: &tree::Modifiers<'a>,
        declared: Declared,
    ) -> Option<Span> {
        let (mut seen, mut claim) = (Vec::new(), None);
        for annotation in modifiers
            .annotations
            .iter()
            .filter(|annotation| matches!(annotation.span.file, FileId::Program(_)))
        {
            let Some(name) = self.annotation_name(annotation) else { continue };
            if seen.contains(&name) {
                self.error(annotation.span, format!("`@{name}` is repeated"));
                continue;
            }
            seen.push(name);
            match (name, declared) {
                ("Override", Declared::Method) | ("FunctionalInterface", Declared::Class { .. }) => {
                    claim = Some(annotation.span)
                }
                ("Override", _) => self.error(annotation.span, "only a method can have `@Override`"),
                ("FunctionalInterface", _) => {
                    self.error(annotation.span, "only an interface can have `@FunctionalInterface`")
                }
                _ => {}
            }
            self.check_annotation_arguments(name, annotation);
        }
        claim
    }

    fn annotation_name(&mut self, annotation: &tree::Annotation<'_>) -> Option<&'static str> {
        let written = self.dotted(annotation.path);
        let error = match self.resolve_path(self.site(), annotation.path) {
            Ok(Named::Class(_)) => {
                Diagnostic::new(annotation.span, format!("`{written}` is not an annotation"))
            }
            Ok(named) => {
                if let Named::Absent(name) = named
                    && name.ends_with(&written)
                    && let Some(known) =
                        KNOWN.into_iter().find(|&known| name.strip_prefix("java.lang.") == Some(known))
                {
                    return Some(known);
                }
                Diagnostic::new(
                    annotation.span,
                    format!("the annotation `@{written}` is not part of minilang"),
                )
                .with_suggestion(self.suggest(&written, KNOWN))
            }
            Err(error) => error,
        };
        self.report(error);
        None
    }

    fn check_annotation_arguments(&mut self, name: &str, annotation: &tree::Annotation<'a>) {
        if name == "SuppressWarnings" && annotation.arguments.is_empty() {
            self.error(annotation.span, "`@SuppressWarnings` needs the names of the warnings, as strings");
        }
        let mut seen = Vec::new();
        for (key, value) in annotation.arguments {
            let key = key.map_or("value", |key| self.text(key.name));
            let (ty, values) = match (name, key, value.kind) {
                _ if seen.contains(&key) => return self.error(value.span, format!("`{key}` is given twice")),
                ("SuppressWarnings", "value", ExpressionKind::ArrayInitializer(values)) => {
                    (Type::STRING, values)
                }
                ("SuppressWarnings", "value", _) | ("Deprecated", "since", _) => {
                    (Type::STRING, slice::from_ref(value))
                }
                ("Deprecated", "forRemoval", _) => (Type::Boolean, slice::from_ref(value)),
                _ => return self.error(value.span, format!("`@{name}` has no element `{key}`")),
            };
            seen.push(key);
            for value in values {
                self.constant_of_type(value, ty, "an annotation's value");
            }
        }
    }
}
