//! Finds what a name stands for: a package, a class, a field or a set of methods; and who may use it.

mod access;
mod classes;
mod imports;
mod java_platform;
mod members;

pub(super) use self::classes::Named;
pub(super) use self::imports::Unit;
use super::Checker;
use crate::typed::ClassId;

/// Where a name is written.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub unit: usize,
    /// The innermost class whose members are in scope.
    pub class: Option<ClassId>,
}

impl Checker<'_> {
    pub(super) fn site_in(&self, class: ClassId) -> Site {
        Site { unit: self.source(class).unit, class: Some(class) }
    }

    /// The class and those around it, from the inside out.
    pub(super) fn enclosing_classes(&self, innermost: Option<ClassId>) -> impl Iterator<Item = ClassId> {
        std::iter::successors(innermost, |&class| self.declarations[class].enclosing)
    }
}
