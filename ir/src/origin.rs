//! Where a node came from: its place in the source, and the inlinings that brought it here.

use crate::{FileId, FrameId, FunctionId, NameId};

/// A place in a source file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// The file.
    pub file: FileId,
    /// The line, from 1.
    pub line: std::num::NonZeroU32,
    /// The column in characters, from 1.
    pub column: u32,
}

/// What a node remembers of its source. It never changes what the node means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Origin {
    /// The place of the expression or statement, unless the node is synthetic.
    pub position: Option<Position>,
    /// The inlined call that it is part of, unless it was written in the graph's own function.
    pub frame: Option<FrameId>,
    /// The variable that holds its result.
    pub variable: Option<NameId>,
    /// For the merge that heads a loop, which share of the source loop's work it has.
    #[doc(hidden)]
    pub role: LoopRole,
}

/// What one of several loops that were made from the same source loop is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[doc(hidden)]
pub enum LoopRole {
    /// It makes most of the trips.
    #[default]
    Main,
    /// It makes the few trips that the main loop leaves over.
    Remainder,
    /// It runs only if a guard of the main loop fails.
    Fallback,
}

impl Origin {
    /// A node written at `position` in the graph's own function.
    pub fn at(position: Position) -> Self {
        Self { position: Some(position), ..Self::default() }
    }

    /// The same origin, for a loop with this role.
    #[must_use]
    #[doc(hidden)]
    pub fn with_role(self, role: LoopRole) -> Self {
        Self { role, ..self }
    }
}

/// One inlined call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    /// The function that was inlined.
    pub callee: FunctionId,
    /// The origin of the call. Its frame, if any, is an earlier one of the same graph.
    pub call: Origin,
}
