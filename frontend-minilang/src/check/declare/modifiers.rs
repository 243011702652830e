//! Which modifiers each kind of declaration may have.

use crate::check::Checker;
use crate::source::FileId;
use crate::syntax::tree::Modifier::{self, *};
use crate::syntax::tree::Modifiers;
use crate::typed::Access;

/// What a list of modifiers and annotations stands before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) enum Declared {
    Class { is_interface: bool, is_member: bool },
    Field,
    Method,
    Constructor,
    Variable,
}

impl Declared {
    /// The modifiers that it may have, and what messages call it.
    fn allowed(self, in_interface: bool) -> (&'static [Modifier], &'static str) {
        match self {
            Self::Class { is_interface: false, is_member: false } => {
                (&[Public, Abstract, Final, Strictfp], "a top-level class")
            }
            Self::Class { is_interface: true, is_member: false } => {
                (&[Public, Abstract, Strictfp], "a top-level interface")
            }
            Self::Class { is_interface: false, .. } if in_interface => {
                (&[Public, Static, Abstract, Final, Strictfp], "a class in an interface")
            }
            Self::Class { .. } if in_interface => {
                (&[Public, Static, Abstract, Strictfp], "an interface in an interface")
            }
            Self::Class { is_interface: false, .. } => {
                (&[Public, Protected, Private, Static, Abstract, Final, Strictfp], "a class")
            }
            Self::Class { .. } => (&[Public, Protected, Private, Static, Abstract, Strictfp], "an interface"),
            Self::Field if in_interface => (&[Public, Static, Final], "an interface's field"),
            Self::Field => (&[Public, Protected, Private, Static, Final, Transient, Volatile], "a field"),
            Self::Method if in_interface => {
                (&[Public, Private, Abstract, Default, Static, Strictfp], "an interface's method")
            }
            Self::Method => (
                &[Public, Protected, Private, Static, Abstract, Final, Native, Synchronized, Strictfp],
                "a class's method",
            ),
            Self::Constructor => (&[Public, Protected, Private], "a constructor"),
            Self::Variable => (&[Final], "a local variable or parameter"),
        }
    }

    fn forbids_together(self, first: Modifier, second: Modifier) -> bool {
        match (first, second) {
            (Public, Protected | Private) | (Protected, Private) | (Final, Abstract | Volatile) => true,
            (Default, Abstract | Static | Private) => true,
            (Abstract, Private | Static | Native | Synchronized | Strictfp) => self == Self::Method,
            _ => false,
        }
    }
}

impl Checker<'_> {
    pub(in crate::check) fn check_modifiers(
        &mut self,
        modifiers: &Modifiers<'_>,
        declared: Declared,
        in_interface: bool,
    ) {
        let (allowed, description) = declared.allowed(in_interface);
        let keyword = |modifier: Modifier| format!("{modifier:?}").to_lowercase();
        for (position, &(modifier, span)) in modifiers.keywords.iter().enumerate() {
            let mut earlier = modifiers.keywords[..position]
                .iter()
                .map(|&(other, _)| other)
                .filter(|other| allowed.contains(other));
            if !allowed.contains(&modifier) {
                self.error(span, format!("{description} cannot be `{}`", keyword(modifier)));
            } else if modifier == Native && matches!(span.file, FileId::Program(_)) {
                self.error(span, "native methods are not part of minilang");
            } else if let Some(other) = earlier.find(|&other| {
                declared.forbids_together(other, modifier) || declared.forbids_together(modifier, other)
            }) {
                self.error(
                    span,
                    format!("{description} cannot be both `{}` and `{}`", keyword(other), keyword(modifier)),
                );
            }
        }
    }

    pub(super) fn declared_access(&self, modifiers: &Modifiers<'_>, in_interface: bool) -> Access {
        if self.has_library_annotation(modifiers, "Internal") {
            Access::Library
        } else if modifiers.has(Private) {
            Access::Private
        } else if modifiers.has(Public) || in_interface {
            Access::Public
        } else if modifiers.has(Protected) {
            Access::Protected
        } else {
            Access::Package
        }
    }

    pub(super) fn has_library_annotation(&self, modifiers: &Modifiers<'_>, name: &str) -> bool {
        modifiers.annotations.iter().any(|annotation| {
            matches!((annotation.span.file, annotation.path), (FileId::Library(_), [only]) if self.text(only.name) == name)
        })
    }
}
