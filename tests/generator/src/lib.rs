//! Finds wrong code by machine.
//!
//! [`Program::generate`] draws a program from a grammar. A [`Harness`] runs it in the interpreter without
//! optimization, and compares that with other [`Configuration`]s: optimized graphs, native code and the JVM.
//! A [`Campaign`] does so for many seeds. A [`Finding`] can then be reduced, and bisected to one change.

mod campaign;
mod configuration;
mod expand;
mod grammar;
mod harness;
mod outcome;
mod peer;
mod program;
mod reduce;
mod serve;

pub use campaign::Campaign;
pub use configuration::Configuration;
pub use harness::{Finding, Harness};
pub use program::Program;
pub use serve::serve;
