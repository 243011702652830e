//! What a solve reports about its work.

use gyre_ir::{FunctionId, NodeId, Op, Origin};

use super::{Direction, Outcome, Trace};

/// The work of one fixed point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solve {
    /// The function that was solved.
    pub function: FunctionId,
    /// The phase of the pipeline that it was part of.
    pub phase: &'static str,
    /// Which way it went.
    pub direction: Direction,
    /// The nodes that were visited at least once, tentative ones included.
    pub nodes: u64,
    /// The times that the flow functions were called on a node.
    pub visits: u64,
    /// The times that the facts of a port changed.
    pub changes: u64,
    /// The nodes that changed too often, and were left as they are.
    pub pinned: u64,
    /// The nodes that were not replaced because replacements had nested too deep or grown too large.
    pub capped: u64,
    /// The calls that were inlined for good.
    pub inlined: u64,
    /// Each running analysis with the fate of its replacements.
    pub replacements: Vec<(&'static str, Counts)>,
    /// The history of the replacements, if it was asked for.
    #[doc(hidden)]
    pub events: Vec<Event>,
    /// The replacements that were committed, if their history was asked for.
    #[doc(hidden)]
    pub outcomes: Vec<Outcome>,
    /// Its whole course, if that was asked for.
    #[doc(hidden)]
    pub trace: Option<Box<Trace>>,
}

impl Solve {
    pub(super) fn new(
        function: FunctionId,
        phase: &'static str,
        direction: Direction,
        running: &[&'static str],
    ) -> Self {
        let replacements = running.iter().map(|&name| (name, Counts::default())).collect();
        let events = Vec::new();
        Self {
            function,
            phase,
            direction,
            nodes: 0,
            visits: 0,
            changes: 0,
            pinned: 0,
            capped: 0,
            inlined: 0,
            replacements,
            events,
            outcomes: Vec::new(),
            trace: None,
        }
    }

    /// How many of one analysis's replacements were committed.
    pub fn committed_by(&self, analysis: &str) -> u64 {
        self.replacements.iter().find(|entry| entry.0 == analysis).map_or(0, |entry| entry.1.committed)
    }

    pub(super) fn count(&mut self, analysis: &'static str, kind: EventKind) {
        if let Some((_, counts)) = self.replacements.iter_mut().find(|entry| entry.0 == analysis) {
            *match kind {
                EventKind::Proposed => &mut counts.proposed,
                EventKind::Withdrawn => &mut counts.withdrawn,
                EventKind::Committed => &mut counts.committed,
            } += 1;
        }
    }
}

/// The fate of one analysis's replacements. Each that was proposed is either withdrawn or committed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Those that the solver took up and analysed.
    pub proposed: u64,
    /// Those that it dropped again.
    pub withdrawn: u64,
    /// Those that changed the graph.
    pub committed: u64,
}

/// One step in the life of a tentative replacement.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Event {
    /// What happened.
    pub kind: EventKind,
    /// Whose replacement it is.
    pub analysis: &'static str,
    /// The node that it replaces.
    pub node: NodeId,
    /// What that node does.
    pub op: Op,
    /// Where that node came from.
    pub origin: Origin,
}

/// What can happen to a tentative replacement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    /// The solver took it up.
    Proposed,
    /// The solver dropped it.
    Withdrawn,
    /// It became part of the graph.
    Committed,
}

/// A change to the program that used a unit of fuel.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The analysis or transform that made it.
    pub pass: &'static str,
    /// The function that it was made in.
    pub function: FunctionId,
    /// The node that was replaced, if it was a replacement.
    pub node: Option<(Op, Origin)>,
}
