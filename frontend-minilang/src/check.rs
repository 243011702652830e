//! The checker: from syntax trees to the typed tree, by the rules of Java 17.

use crate::diagnostic::Diagnostic;
use crate::source::FileId;
use crate::syntax::Syntax;
use crate::syntax::tree::CompilationUnit;
use crate::typed::{Body, ClassId, Declarations, MethodId};

/// A program without errors, and the part of the library that has been asked for so far.
pub(crate) struct CheckedProgram<'a> {
    syntax: &'a Syntax<'a>,
    declarations: Declarations,
    main: MethodId,
}

/// Checks all of the program's own code, and finds `main`.
pub(crate) fn check_program<'a>(
    _syntax: &'a Syntax<'a>,
    _units: &[(FileId, &'a CompilationUnit<'a>)],
    _main: Option<&str>,
) -> Result<CheckedProgram<'a>, Vec<Diagnostic>> {
    Err(vec![Diagnostic::without_place("this build has no checker")])
}

impl CheckedProgram<'_> {
    pub(crate) fn declarations(&self) -> &Declarations {
        &self.declarations
    }

    pub(crate) fn main(&self) -> MethodId {
        self.main
    }

    /// Hands over, once, the body of a method that is neither abstract nor native. A library body is parsed
    /// and checked only now, so an error is a fault in the library.
    pub(crate) fn take_body(&mut self, _method: MethodId) -> Result<Body, Vec<Diagnostic>> {
        Err(Vec::new())
    }

    /// Loads a class that the library is known to have, such as `("java.lang", "Startup")`.
    pub(crate) fn library_class(&mut self, _package: &str, _name: &str) -> Result<ClassId, Vec<Diagnostic>> {
        Err(Vec::new())
    }
}
