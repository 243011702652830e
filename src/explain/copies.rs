//! Loop transforms and splitting copy code, so what happened to one node need not hold of its source.

use std::collections::HashSet;
use std::mem::{Discriminant, discriminant};

use gyre_ir::{Cfg, FrameId, Graph, LoopRole, NodeId, Op, Origin, Position};

/// What all copies of one node have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Likeness(Option<Position>, Option<FrameId>, Discriminant<Op>, Option<gyre_ir::Check>);

impl Likeness {
    pub(super) fn of(op: Op, origin: Origin) -> Self {
        let check = if let Op::Check(check) = op { Some(check) } else { None };
        Self(origin.position, origin.frame, discriminant(&op), check)
    }
}

/// The nodes of a graph, but for those in loops that only run if a guard fails.
pub(super) fn usual_nodes(graph: &Graph) -> HashSet<NodeId> {
    let cfg = Cfg::new(graph);
    let placement = gyre_ir::Placement::latest(graph, &cfg);
    let is_usual = |&&id: &&NodeId| {
        let innermost = placement.block(id).and_then(|block| cfg.blocks()[block].innermost_loop());
        let mut around = std::iter::successors(innermost, |&inner| cfg.loops()[inner].parent());
        around.all(|each| {
            graph.producer(cfg.blocks()[cfg.loops()[each].header()].head()).origin().role
                != LoopRole::Fallback
        })
    };
    placement.order().iter().filter(is_usual).copied().collect()
}
