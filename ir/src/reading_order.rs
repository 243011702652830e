//! The schedule that dumps print and that the interpreter follows.
//!
//! A pinned node runs as early as its control allows. That is where the source has it, and it is also
//! where a node that is pinned too high does harm, so the interpreter finds such a fault.

use rustc_hash::FxHashMap;

use crate::{BlockId, Cfg, Graph, Node, NodeId, Op, Placement, Schedule, Table, Type};

/// The nodes of each block, phis first, without the start, the merges and the constants.
pub(crate) fn reading_order(graph: &Graph, cfg: &Cfg) -> Table<BlockId, Vec<NodeId>> {
    let schedule = Schedule::new(graph, cfg, &Placement::outside_loops(graph, cfg));
    cfg.blocks().keys().map(|block| reorder(graph, schedule.nodes(block))).collect()
}

/// Moves each pinned node of a block's schedule up to its control, as far as its other dependences allow,
/// and each floating node down to its first user.
fn reorder(graph: &Graph, schedule: &[NodeId]) -> Vec<NodeId> {
    let is_shown = |node: &Node<'_>| !matches!(node.op(), Op::Start | Op::Merge | Op::Const(_));
    let nodes = || schedule.iter().map(|&id| graph.node(id)).filter(is_shown);
    // For each node, how many of the block's control nodes must have run by the time that it has.
    let mut stages: FxHashMap<NodeId, usize> = FxHashMap::default();
    let (mut control_count, mut last_load) = (0, 0);
    for node in nodes().filter(|node| !node.op().is_phi()) {
        let inputs = node.inputs().iter().filter_map(|input| stages.get(&input.node()));
        let mut stage = inputs.copied().max().unwrap_or(0);
        match node.op() {
            op if op.is_control() => (control_count, stage) = (control_count + 1, control_count + 1),
            op if op.writes_memory() => stage = stage.max(last_load),
            Op::Load(_) | Op::LoadVector(_) => last_load = last_load.max(stage),
            _ => {}
        }
        stages.insert(node.id(), stage);
    }

    let is_last = |node: &Node<'_>| node.op().is_branch() || node.op().is_exit();
    let mut roots: Vec<Node<'_>> = nodes().filter(|node| !node.op().is_phi()).collect();
    roots.sort_by_key(|node| {
        let stage = if node.op().is_floating() { usize::MAX } else { stages[&node.id()] };
        (is_last(node), stage, !node.op().is_control())
    });
    let mut phis: Vec<Node<'_>> = nodes().filter(|node| node.op().is_phi()).collect();
    phis.sort_by_key(|phi| phi.op() != Op::Phi(Type::Memory));
    let mut order: Vec<NodeId> = phis.iter().map(|phi| phi.id()).collect();
    let mut path = Vec::new();
    for root in roots {
        path.extend(stages.remove(&root.id()).map(|_| (root.id(), root.inputs().iter())));
        while let Some((id, inputs)) = path.last_mut() {
            match inputs.find(|input| stages.remove(&input.node()).is_some()) {
                Some(&input) => path.push((input.node(), graph.producer(input).inputs().iter())),
                None => {
                    order.push(*id);
                    path.pop();
                }
            }
        }
    }
    order
}
