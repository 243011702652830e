//! Gyre's optimizer: a framework in which analyses are written separately and run as one, the standard
//! analyses, and the transforms that run between their fixed points.
//!
//! [`optimize`] runs all of it on a program. To add an analysis, implement [`Analysis`] and give it to
//! [`Options::with_analysis`]. [`lattices`] has facts ready to use, and [`testing`] checks the result.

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
    Action, Analyses, Analysis, Builder, Change, Composition, Context, Counts, Direction, Edges, Event,
    EventKind, Facts, Flow, Order, Outcome, Policy, Solve, Substitute, Tentative, Trace, Visit, Wire,
};
pub use gen_kill::{GenKill, May, Must};
pub use pipeline::{
    Mode, Note, Obstacle, Options, Report, Snapshot, UnknownName, VectorUnit, analyse, analyse_backward,
    analyse_each, optimize, summarize,
};
