//! Gyre's front end for minilang, a strict subset of Java.
//!
//! Text becomes a syntax tree, then a typed tree, and then one graph for each function that the
//! program can reach. The standard library is minilang too, and is read only as far as it is used.
//!
//! This crate is a part of `gyre-compiler`, whose library is the supported way to use it.

mod check;
mod diagnostic;
mod library;
mod lower;
mod operations;
mod source;
mod syntax;
mod typed;

use std::{panic, thread};

use bumpalo::Bump;
use gyre_ir::during;

use crate::check::CheckedProgram;
use crate::diagnostic::Diagnostic;
pub use crate::diagnostic::Diagnostics;
pub use crate::source::Sources;
use crate::syntax::Syntax;

/// Room to walk a tree as deep as the nesting limit, even in a debug build. Only the pages that are
/// touched cost memory.
const STACK_SIZE: usize = 512 << 20;

/// Finds the errors in a program. `main` names the class to start in; without it, the first class
/// that has a `main` method serves.
pub fn check(sources: &Sources, main: Option<&str>) -> Result<(), Diagnostics> {
    with_checked_program(sources, main, |_, _| Ok(()))
}

/// Checks a program as [`check()`] does, and translates all that it can reach to unoptimized graphs.
pub fn compile(sources: &Sources, main: Option<&str>) -> Result<gyre_ir::Program, Diagnostics> {
    with_checked_program(sources, main, lower::lower)
}

/// The text of the standard library's file that a graph's positions call `path`.
#[doc(hidden)]
pub fn library_source(path: &str) -> Option<&'static str> {
    library::text_at(path)
}

fn with_checked_program<T: Send>(
    sources: &Sources,
    main: Option<&str>,
    finish: impl for<'a> FnOnce(&'a Sources, CheckedProgram<'a>) -> Result<T, Vec<Diagnostic>> + Send,
) -> Result<T, Diagnostics> {
    let result = on_large_stack(|| {
        let arena = Bump::new();
        let syntax = Syntax::new(&arena);
        let mut units = Vec::new();
        let mut errors = Vec::new();
        for (id, file) in sources.files() {
            match during(format_args!("parsing `{}`", file.path), || {
                syntax::parse_file(&syntax, id, &file.text)
            }) {
                Ok(unit) => units.push((id, unit)),
                Err(found) => errors.extend(found),
            }
        }
        if !errors.is_empty() {
            return Err(errors);
        }
        finish(sources, during("checking the program", || check::check_program(&syntax, &units, main))?)
    });
    result.map_err(|errors| Diagnostics::new(sources, errors))
}

fn on_large_stack<T: Send>(
    work: impl FnOnce() -> Result<T, Vec<Diagnostic>> + Send,
) -> Result<T, Vec<Diagnostic>> {
    thread::scope(|scope| match thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work) {
        Ok(thread) => thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload)),
        Err(error) => {
            Err(vec![Diagnostic::without_place(format!("cannot start the front end's thread: {error}"))])
        }
    })
}
