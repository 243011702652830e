//! What an analysis is: a lattice, a direction and a flow function.

use std::ops::BitOr;

use gyre_ir::{Constant, Declarations, Node, Observed, Type};

use super::Flow;
use crate::lattices::Lattice;

/// A dataflow analysis that may also propose replacements.
///
/// It need not know what it is composed with. It sees the others' work in two ways: it analyses their
/// replacements in place of the original nodes, and it may [snoop](super::Context::snoop) on their facts.
pub trait Analysis: Clone + Send + Sync + 'static {
    /// What it knows about one port.
    type Fact: Lattice;

    /// Its name in `--passes`, in statistics and in dumps.
    const NAME: &'static str;

    /// Which way facts travel.
    const DIRECTION: Direction = Direction::Forward;

    /// The edges that carry its facts. All others read as ⊤.
    const EDGES: Edges = Edges::VALUES;

    /// Whether its facts mean the same in every function, as they do unless they name ports. This is all
    /// the glue that lifts it across calls, returns and fields. Only such facts are met under
    /// [`Policy::Meet`](super::Policy::Meet): others may name a replacement that is not committed.
    const CROSSES_CALLS: bool = false;

    /// Whether it [inlines](crate::analyses::inline), so that the bodies of callees must be kept for it.
    const INLINES: bool = false;

    /// Whether its forward facts stay true when another pass changes the graph, so that later passes may
    /// snoop on them. Facts about the values that a port carries do; facts about the graph's shape don't.
    const OUTLIVES_CHANGES: bool = true;

    /// The flow function, for every node but merges and phis.
    ///
    /// Going forward, it gives facts for the node's outputs, and is never called under unreachable
    /// control or on a ⊥ input. Going backward, it gives facts for the node's inputs. Either way it may
    /// propose a replacement instead. It must read the graph beyond `node` only through `cx`.
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action;

    /// The flow function for merges and phis. A merge cannot be replaced.
    fn join(&self, _node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        cx.propagate_join()
    }

    /// The one value that a forward fact leaves to a port of type `ty`, if it is that precise. The
    /// framework then proposes that constant on the analysis's behalf.
    fn constant(&self, _fact: &Self::Fact, _ty: Type) -> Option<Constant> {
        None
    }

    /// What a forward fact means: whether a port that has it may carry `value`. It is not asked about ⊥.
    /// Only [tests](crate::testing) and [audits](crate::Claims) call it.
    fn admits(&self, _fact: &Self::Fact, _value: Observed) -> bool {
        true
    }

    /// How a fact reads in a dump.
    fn describe(&self, fact: &Self::Fact, _declarations: &Declarations) -> String {
        format!("{fact:?}")
    }
}

/// A flow function's answer. Only the methods of [`Flow`] make one.
#[must_use]
pub struct Action(pub(super) ());

/// Which way facts travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From a node's inputs to its outputs: a fact says what a port may carry.
    Forward,
    /// From a node's outputs to its inputs: a fact says what all users of a port demand of it.
    Backward,
}

/// A set of kinds of edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Edges(u8);

impl Edges {
    /// No edges, for an analysis that only proposes replacements.
    pub const NONE: Self = Self(0);
    /// Control edges.
    pub const CONTROL: Self = Self(1);
    /// Memory edges.
    pub const MEMORY: Self = Self(2);
    /// Integers of either width.
    pub const INTEGERS: Self = Self(4);
    /// References.
    pub const REFERENCES: Self = Self(8);
    /// Every number and reference.
    pub const VALUES: Self = Self::INTEGERS.with(Self::REFERENCES).with(Self::FLOATS);
    const FLOATS: Self = Self(16);

    /// The union of two sets.
    pub const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline]
    pub(crate) fn of(ty: Type) -> Self {
        match ty {
            Type::Control => Self::CONTROL,
            Type::Memory => Self::MEMORY,
            Type::I32 | Type::I64 => Self::INTEGERS,
            Type::F32 | Type::F64 | Type::Vector(_) => Self::FLOATS,
            Type::Ref => Self::REFERENCES,
            _ => Self::NONE,
        }
    }

    #[inline]
    pub(crate) fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Edges {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.with(other)
    }
}
