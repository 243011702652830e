//! The invariants that span a graph of well-typed nodes: together they say that it has a schedule.

use rustc_hash::FxHashSet;

use super::{Flaw, flaw};
use crate::cfg::Successors;
use crate::{BlockId, Cfg, Graph, Node, NodeId, Op, Placement, Port, Schedule, Type};

pub(super) fn check(graph: &Graph) -> Result<(), Flaw> {
    control_is_one_chain(graph)?;
    cycles_pass_through_merges(graph)?;
    let cfg = Cfg::new(graph);
    let placement = Placement::earliest(graph, &cfg);
    let schedule = Schedule::new(graph, &cfg, &placement);
    definitions_dominate_uses(graph, &cfg, &placement, &schedule)?;
    memory_is_linear(graph, &cfg, &schedule)
}

fn control_is_one_chain(graph: &Graph) -> Result<(), Flaw> {
    let mut taken = FxHashSet::default();
    for node in graph.nodes() {
        if !node.predecessors().iter().all(|&control| taken.insert(control)) {
            return flaw(node.id(), "takes control that also flows elsewhere");
        }
    }
    let successors = Successors::new(graph);
    let mut is_reached = vec![false; graph.slot_count()];
    let mut pending = vec![graph.start()];
    while let Some(node) = pending.pop() {
        if std::mem::replace(&mut is_reached[node.id().slot()], true) {
            continue;
        }
        for output in node.outputs().take(node.control_output_count()) {
            match successors.of(output) {
                Some((next, _)) => pending.push(graph.node(next)),
                None => return flaw(node.id(), "has a control output that flows nowhere"),
            }
        }
    }
    match graph.nodes().find(|node| node.op().is_control() && !is_reached[node.id().slot()]) {
        Some(lost) => flaw(lost.id(), "cannot be reached from the start"),
        None => Ok(()),
    }
}

/// The inputs that must be there before the node runs. Those of a merge or a phi come from predecessors.
fn prior_inputs<'g>(node: Node<'g>) -> &'g [Port] {
    if matches!(node.op(), Op::Merge | Op::Phi(_)) { &[] } else { node.inputs() }
}

fn cycles_pass_through_merges(graph: &Graph) -> Result<(), Flaw> {
    let mut is_done = vec![false; graph.slot_count()];
    for id in graph.dependency_order(graph.nodes().map(Node::id)) {
        if !prior_inputs(graph.node(id)).iter().all(|input| is_done[input.node().slot()]) {
            return flaw(id, "depends on itself without a phi in between");
        }
        is_done[id.slot()] = true;
    }
    Ok(())
}

fn definitions_dominate_uses(
    graph: &Graph,
    cfg: &Cfg,
    placement: &Placement,
    schedule: &Schedule,
) -> Result<(), Flaw> {
    let reaches =
        |port: Port, block| placement.block(port.node()).is_some_and(|own| cfg.dominates(own, block));
    let mut has_run = vec![false; graph.slot_count()];
    for (id, block) in cfg.blocks().iter() {
        for node in schedule.nodes(id).iter().map(|&node| graph.node(node)) {
            let is_dominated = match node.op() {
                Op::Phi(_) => {
                    node.operands().iter().zip(block.predecessors()).all(|(&port, &at)| reaches(port, at))
                }
                _ => prior_inputs(node).iter().all(|&input| reaches(input, id)),
            };
            if !is_dominated {
                return flaw(node.id(), "has an input that is not defined on every path to it");
            } else if !prior_inputs(node).iter().all(|input| has_run[input.node().slot()]) {
                // Data alone has no cycle, so this one passes from a load to the write that must follow it.
                return flaw(
                    node.id(),
                    "waits for a write to memory that has to follow a load which waits for it",
                );
            }
            has_run[node.id().slot()] = true;
        }
    }
    Ok(())
}

/// Follows each state that a block reads back to its writer, and refuses any other write on the way.
fn memory_is_linear(graph: &Graph, cfg: &Cfg, schedule: &Schedule) -> Result<(), Flaw> {
    const STALE: &str = "takes a state of memory that is not the current one on every path";
    // The state at the end of each block, as far as the block itself or a demand on it tells.
    let mut at_end = cfg.blocks().map(|_| None);
    let mut demands: Vec<(BlockId, Port, NodeId)> = Vec::new();
    for (id, block) in cfg.blocks().iter() {
        for node in schedule.nodes(id).iter().map(|&node| graph.node(node)) {
            let op = node.op();
            if op == Op::Phi(Type::Memory) {
                if at_end[id].is_some() {
                    return flaw(node.id(), "is the second phi for memory of its merge");
                }
                let sources = block.predecessors().iter().zip(node.operands());
                demands.extend(sources.map(|(&source, &state)| (source, state, node.id())));
            } else if op.takes_memory() {
                match at_end[id].replace(node.memory()) {
                    None => {
                        demands.extend(block.predecessors().iter().map(|&at| (at, node.memory(), node.id())))
                    }
                    Some(current) if current != node.memory() => return flaw(node.id(), STALE),
                    Some(_) => {}
                }
            }
            if op.writes_memory() || matches!(op, Op::Start | Op::Phi(Type::Memory)) {
                at_end[id] = Some(node.memory_out());
            }
        }
    }
    while let Some((block, state, reader)) = demands.pop() {
        match at_end[block].replace(state) {
            None => demands.extend(cfg.blocks()[block].predecessors().iter().map(|&at| (at, state, reader))),
            Some(current) if current != state => return flaw(reader, STALE),
            Some(_) => {}
        }
    }
    Ok(())
}
