//! Gyre's front end for minilang, a strict subset of Java.

mod check;
mod diagnostic;
mod library;
mod source;
mod syntax;
mod typed;

pub use diagnostic::Diagnostics;
pub use source::Sources;
