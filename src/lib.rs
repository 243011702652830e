//! Gyre compiles minilang, a strict subset of Java, to x86-64 through a sea of nodes.
//!
//! ```
//! use gyre::{Input, Options, ir::Interpreter};
//!
//! let input = Input::from_text("answer.gir", "fn main() { native writeLong(1, mul(6L, 7L)) }");
//! let program = gyre::compile(&input, &Options::default())?;
//! assert_eq!(Interpreter::new(&program).run_in_memory(b"").output, b"42");
//! # Ok::<(), gyre::Error>(())
//! ```
//!
//! | to | use |
//! | --- | --- |
//! | get graphs | [`lower`], [`ir::parse_program`], or [`ir::Graph`] to build them node by node |
//! | write an analysis | [`passes::Analysis`], [`passes::lattices`], [`passes::GenKill`] |
//! | add it to the standard ones | [`Options::with_analysis`] |
//! | read its facts | [`passes::analyse`], [`passes::analyse_backward`], [`passes::summarize`] |
//! | test it | [`passes::testing`], [`passes::Claims`] |
//! | get an executable | [`build`], or [`passes::optimize`] and then [`build_graphs`] |
//!
//! What this documentation does not show serves Gyre's own crates, and may change in any release.

mod dump;
mod error;
mod explain;
mod input;
mod options;
mod output;
mod pipeline;
mod statistics;
#[doc(hidden)]
pub mod testing;
mod viewer;

pub use dump::{DumpOptions, Format, dump};
pub use error::Error;
pub use explain::explain;
pub use gyre_ir as ir;
pub use gyre_passes as passes;
pub use input::Input;
pub use options::Options;
#[doc(hidden)]
pub use output::write_output;
pub use pipeline::{Emit, build, build_graphs, check, compile, lower};
