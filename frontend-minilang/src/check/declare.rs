//! Fills the tables of classes, fields and methods, and checks the rules that need no method's body.

mod annotations;
mod classes;
mod inheritance;
mod limits;
mod loading;
mod members;
mod modifiers;

pub(super) use self::classes::ClassSource;
pub(super) use self::loading::Supplied;
pub(super) use self::modifiers::Declared;
use super::Checker;
use crate::source::FileId;
use crate::syntax::tree::CompilationUnit;
use crate::typed::ClassId;

impl<'a> Checker<'a> {
    /// Declares everything in the program's files, and gives their classes in source order.
    pub(super) fn declare_program(&mut self, units: &[(FileId, &'a CompilationUnit<'a>)]) -> Vec<ClassId> {
        let unit_indexes = self.units.len()..self.units.len() + units.len();
        let mut classes = Vec::new();
        for &(file, unit) in units {
            self.declare_unit(file, unit, &mut classes);
        }
        for &class in &classes {
            self.resolve_supertypes(class);
        }
        self.break_inheritance_cycles(&classes);
        unit_indexes.clone().for_each(|unit| self.check_imports(unit, false));
        for &class in &classes {
            self.declare_members(class);
        }
        // Static imports name members, so they had to wait for them.
        unit_indexes.for_each(|unit| self.check_imports(unit, true));
        for &class in &classes {
            self.declare_class_initializer(class);
        }
        classes
    }
}
