//! The classic bit-vector problems, in which each node only adds to a set and takes from it.
//!
//! Such flow functions distribute over the join, so the fixed point is exactly the join over all paths.

use gyre_ir::{Node, Op};

use crate::framework::{Action, Analysis, Context, Direction, Edges, Flow};
use crate::lattices::{BitSet, Dual, Lattice, Lifted};

/// A gen/kill problem. [`May`] and [`Must`] make an [`Analysis`] of it.
///
/// The set is empty at the start going forward, and at every exit going backward.
pub trait GenKill: Clone + Send + Sync + 'static {
    /// Its name in `--passes`, in statistics and in dumps.
    const NAME: &'static str;

    /// Which way the set travels.
    const DIRECTION: Direction;

    /// The chain that it travels along: [`Edges::CONTROL`] or [`Edges::MEMORY`].
    const CHAIN: Edges;

    /// What a node other than a merge or a phi adds, after its kill. Going forward, only the nodes that
    /// have an output on the chain count.
    fn generates(&self, node: Node<'_>, cx: &Context<'_>) -> BitSet;

    /// What it takes away.
    fn kills(&self, node: Node<'_>, cx: &Context<'_>) -> BitSet;
}

/// Finds what is in the set on some path, as for reaching definitions and liveness.
#[derive(Clone)]
pub struct May<P>(pub P);

/// Finds what is in the set on all paths, as for available and for very busy expressions.
#[derive(Clone)]
pub struct Must<P>(pub P);

impl<P: GenKill> Analysis for May<P> {
    type Fact = Lifted<BitSet>;
    const NAME: &'static str = P::NAME;
    const DIRECTION: Direction = P::DIRECTION;
    const EDGES: Edges = P::CHAIN;
    const OUTLIVES_CHANGES: bool = false;

    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        cx.propagate(Lifted::Reached(transfer(&self.0, node, &arriving(node, cx), cx)))
    }
}

impl<P: GenKill> Analysis for Must<P> {
    type Fact = Lifted<Dual<BitSet>>;
    const NAME: &'static str = P::NAME;
    const DIRECTION: Direction = P::DIRECTION;
    const EDGES: Edges = P::CHAIN;
    const OUTLIVES_CHANGES: bool = false;

    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        cx.propagate(Lifted::Reached(Dual(transfer(&self.0, node, &arriving(node, cx).0, cx))))
    }
}

/// The join of the sets that come to a node along the chain.
fn arriving<L: Lattice, A: Analysis<Fact = Lifted<L>>>(node: Node<'_>, cx: &Flow<'_, A>) -> L {
    let add = |all: L, port| match cx.fact(port) {
        Lifted::Reached(set) if Edges::of(cx.type_of(port)).overlaps(A::EDGES) => all.join(set),
        _ => all,
    };
    match A::DIRECTION {
        Direction::Forward => node.inputs().iter().copied().fold(L::bottom(), add),
        Direction::Backward => node.outputs().fold(L::bottom(), add),
    }
}

fn transfer<P: GenKill>(problem: &P, node: Node<'_>, arriving: &BitSet, cx: &Context<'_>) -> BitSet {
    let is_boundary =
        if P::DIRECTION == Direction::Forward { node.op() == Op::Start } else { node.op().is_exit() };
    let kept = if is_boundary { BitSet::default() } else { arriving.without(&problem.kills(node, cx)) };
    kept.join(&problem.generates(node, cx))
}
