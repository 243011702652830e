//! Runs programs that state what must happen to them. `gyre test` and Gyre's own tests both use this.
//!
//! Each step is a run of the `gyre` command, so a program that hangs or crashes fails only its own test.

mod process;
mod program;
mod runner;

pub use program::TestProgram;
pub use runner::{Engine, Runner};
