//! Gyre's optimizer: a framework in which analyses are written separately and run as one, the standard
//! analyses, and the transforms that run between their fixed points.
//!
//! [`optimize`] runs all of it on a program. To add an analysis, implement [`Analysis`] and give it to
//! [`Options::with_analysis`]. [`lattices`] has facts ready to use, and [`testing`] checks the result.
//!
//! What this documentation does not show serves Gyre's own crates, and may change in any release.

pub mod analyses;
mod claims;
pub mod facts;
mod framework;
mod gen_kill;
pub mod interprocedural;
pub mod lattices;
mod pipeline;
pub mod testing;
mod transforms;

pub use claims::{Audit, Claims, Refutation};
pub use framework::{
    Action, Analyses, Analysis, Builder, Composition, Context, Counts, Direction, Edges, Facts, Flow, Order,
    Policy, Solve, Wire,
};
pub use gen_kill::{GenKill, May, Must};
pub use pipeline::{
    Mode, Options, Report, UnknownName, VectorUnit, analyse, analyse_backward, optimize, summarize,
};

// What dumps, explanations and the viewer are made from.
#[doc(hidden)]
pub use {
    framework::{Change, Event, EventKind, Outcome, Substitute, Tentative, Trace, Visit},
    pipeline::{Note, Obstacle, Snapshot, analyse_each},
};
