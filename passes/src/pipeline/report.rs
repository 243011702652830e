//! What the optimizer says of its work.

use std::time::Duration;

use gyre_ir::{Declarations, FunctionId, Graph, Origin, Port, Program};
use rustc_hash::FxHashMap;

use super::Obstacle;
use crate::framework::{Change, Solve};
use crate::interprocedural::Summaries;

/// The record of one run of the optimizer. All but the times is the same on every run.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// Every fixed point.
    pub solves: Vec<Solve>,
    /// The time spent in each phase, added up over functions and threads.
    pub times: Vec<(&'static str, Duration)>,
    /// If recording, each function after each of its phases.
    #[doc(hidden)]
    pub snapshots: Vec<Snapshot>,
    /// If recording, the declarations that the snapshots refer to. The program's own have since lost their
    /// unused fields and parameters.
    #[doc(hidden)]
    pub declarations: Option<Declarations>,
    /// If recording, the program as the interprocedural layer saw it, and what that found.
    #[doc(hidden)]
    pub summaries: Option<(Program, Summaries)>,
    /// If recording, what the transforms said of their work.
    #[doc(hidden)]
    pub notes: Vec<Note>,
    /// If fuel was limited and any was used: how much, and on what last.
    #[doc(hidden)]
    pub fuel_spent: Option<(u64, Change)>,
}

impl Report {
    pub(super) fn add_time(&mut self, phase: &'static str, time: Duration) {
        match self.times.iter_mut().find(|entry| entry.0 == phase) {
            Some(entry) => entry.1 += time,
            None => self.times.push((phase, time)),
        }
    }

    pub(super) fn append(&mut self, other: Self) {
        let earlier = self.solves.len();
        let shift = |snapshot: Snapshot| Snapshot { solves: earlier + snapshot.solves, ..snapshot };
        self.solves.extend(other.solves);
        self.snapshots.extend(other.snapshots.into_iter().map(shift));
        self.notes.extend(other.notes);
        other.times.into_iter().for_each(|(phase, time)| self.add_time(phase, time));
    }
}

/// What a transform did, or could not do, at one place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Note {
    /// The function that it worked on.
    pub function: FunctionId,
    /// The transform.
    pub pass: &'static str,
    /// Where the code came from.
    pub origin: Origin,
    /// What happened, in a few words.
    pub what: String,
}

/// A function as one phase left it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Snapshot {
    /// The function.
    pub function: FunctionId,
    /// The phase.
    pub phase: &'static str,
    /// Its graph. Nodes keep their names from phase to phase.
    pub graph: Graph,
    /// If the phase was a solve, each analysis's fact at each port where it knows something.
    pub facts: FxHashMap<Port, Vec<(&'static str, String)>>,
    /// The port that each `#vN` in the text of a fact stands for.
    pub identities: FxHashMap<u32, Port>,
    /// If the phase was a forward solve, why the calls, checks and allocations are still there.
    pub obstacles: Option<Vec<Obstacle>>,
    /// How many of the report's solves come before it.
    pub solves: usize,
}
