//! Lets each arm of a switch do its own stepping.
//!
//! Value numbering makes one node of every `pc + 1` in an interpreter, which then has to run before the
//! switch, on every trip, with all the other steps that any arm may want.

use gyre_ir::{BinaryOp, BlockId, Cfg, Graph, NodeId, Op, Placement, Uses};
use rustc_hash::FxHashMap;

pub(super) fn separate_steps(graph: &mut Graph) {
    if !graph.nodes().any(|node| node.op() == Op::Switch) {
        return;
    }
    let cfg = Cfg::new(graph);
    let (latest, uses) = (Placement::latest(graph, &cfg), Uses::new(graph));
    let switches = |block: BlockId| {
        cfg.blocks()[block].chain().last().is_some_and(|&last| graph.node(last).op() == Op::Switch)
    };
    // For each block, the nearest arm of a switch that dominates it.
    let mut arms = cfg.blocks().map(|_| None);
    for (id, block) in cfg.blocks().iter() {
        let is_arm = matches!(block.predecessors(), &[source] if switches(source));
        arms[id] = if is_arm { Some(id) } else { cfg.immediate_dominator(id).and_then(|above| arms[above]) };
    }

    let mut edits: Vec<(NodeId, BlockId, NodeId, usize)> = Vec::new();
    for step in latest.order().iter().map(|&id| graph.node(id)) {
        let is_step = matches!(step.op(), Op::Binary(BinaryOp::Add | BinaryOp::Subtract, ty) if ty.is_integer())
            && graph.producer(step.pair().0).op().is_phi()
            && graph.constant_at(step.pair().1).is_some();
        let Some(home) = latest.block(step.id()).filter(|&home| is_step && switches(home)) else { continue };
        for edge in uses.of_node(step.id()) {
            let Some(mut block) = latest.block(edge.user()) else { continue };
            if graph.node(edge.user()).op().is_phi() {
                block = cfg.blocks()[block].predecessors()[edge.input() - 1];
            }
            if let Some(arm) = arms[block].filter(|&arm| cfg.blocks()[arm].predecessors() == [home]) {
                edits.push((step.id(), arm, edge.user(), edge.input()));
            }
        }
    }

    let mut copies = FxHashMap::default();
    for (step, arm, user, input) in edits {
        let copy = *copies.entry((step, arm)).or_insert_with(|| {
            let original = graph.node(step);
            let (op, (left, right), origin) = (original.op(), original.pair(), original.origin());
            graph.add(op, &[left, right], origin)
        });
        graph.set_input(user, input, copy.output(0));
    }
}
