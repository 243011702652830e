//! Gyre's front end for minilang, a strict subset of Java.

mod source;
mod syntax;

pub use source::Sources;
