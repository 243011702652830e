//! Nested conditions and nested inlined calls leave merges of merges, in which a phi hides the constants of
//! another. Making them one merge lets splitting see every path.

use gyre_ir::{BlockId, Cfg, Graph, Node, NodeId, Op, Port, Uses};
use rustc_hash::FxHashSet;

use super::plain_merge;
use crate::pipeline::Job;

/// Dissolves each merge that only passes its phis on to a merge with a branch, which then sees all the paths.
pub(super) fn flatten_merges(graph: &mut Graph, cfg: &Cfg, job: &Job<'_>) -> bool {
    let is_passage =
        |block: BlockId| cfg.blocks()[block].chain().len() == 1 && plain_merge(graph, cfg, block).is_some();
    let ends_in_test = |block: BlockId| {
        let last = cfg.blocks()[block].chain().last().map(|&last| graph.node(last));
        plain_merge(graph, cfg, block).is_some()
            && last.is_some_and(|last| tests_own_phi(graph, last, cfg.blocks()[block].head()))
    };
    let mut candidates: Vec<BlockId> = cfg.blocks().keys().filter(|&block| ends_in_test(block)).collect();
    candidates.retain(|&block| cfg.blocks()[block].predecessors().iter().any(|&source| is_passage(source)));
    if candidates.is_empty() {
        return false;
    }
    let uses = Uses::new(graph);
    let users = |node: NodeId| uses.of_node(node).iter().map(|edge| graph.node(edge.user()));
    let is_phi_of = |node: Node<'_>, merge: NodeId| node.op().is_phi() && node.control().node() == merge;
    let mut changes: Vec<(NodeId, Vec<Port>)> = Vec::new();
    let mut dissolved = Vec::new();
    for outer in candidates.into_iter().map(|block| cfg.blocks()[block].head().node()) {
        let mut inner_merges = FxHashSet::default();
        let mut pending = vec![outer];
        while let Some(merge) = pending.pop() {
            for inner in graph.node(merge).inputs().iter().map(|input| input.node()) {
                let only_passes_on = |user: Node<'_>| {
                    user.id() == merge
                        || (user.op().is_phi() && users(user.id()).all(|next| is_phi_of(next, merge)))
                };
                if graph.node(inner).op() == Op::Merge
                    && cfg.block_of_node(inner).is_some_and(is_passage)
                    && users(inner).all(only_passes_on)
                {
                    inner_merges.insert(inner);
                    pending.push(inner);
                }
            }
        }
        if inner_merges.is_empty() || !job.take_fuel() {
            continue;
        }
        let is_inner = |merge: NodeId| inner_merges.contains(&merge);
        let flatten = |join: Node<'_>| {
            let mut inputs: Vec<Port> = join.op().is_phi().then(|| join.control()).into_iter().collect();
            let mut pending = vec![(outer.output(0), join.id().output(0))];
            while let Some((control, value)) = pending.pop() {
                if control.node() != outer && !is_inner(control.node()) {
                    inputs.push(if join.op().is_phi() { value } else { control });
                    continue;
                }
                let phi = Some(graph.producer(value)).filter(|&node| is_phi_of(node, control.node()));
                let sources = graph.producer(control).inputs().iter().enumerate().rev();
                pending.extend(
                    sources.map(|(place, &source)| (source, phi.map_or(value, |phi| phi.operands()[place]))),
                );
            }
            (join.id(), inputs)
        };
        changes
            .extend(users(outer).filter(|user| user.op().is_phi()).chain([graph.node(outer)]).map(flatten));
        dissolved.extend(inner_merges);
    }
    if dissolved.is_empty() {
        return false;
    }
    changes.iter().for_each(|(join, inputs)| graph.set_inputs(*join, inputs));
    dissolved.sort_unstable();
    dissolved.into_iter().for_each(|merge| graph.remove(merge));
    graph.clean();
    true
}

fn tests_own_phi(graph: &Graph, branch: Node<'_>, merge: Port) -> bool {
    let is_own_phi =
        |&port: &Port| graph.producer(port).op().is_phi() && graph.producer(port).control() == merge;
    branch.op().is_branch()
        && (is_own_phi(&branch.operand())
            || graph.producer(branch.operand()).operands().iter().any(is_own_phi))
}
