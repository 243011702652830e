//! Makes a computation or a load the use of an equal one that dominates it.
//!
//! The solve finds which loads see the same write, and makes equal phis one. Choosing among equal nodes
//! takes dominators, which a graph with tentative replacements does not have, so it is done afterwards.

use gyre_ir::{Cfg, Graph, Node, NodeId, Op, Port};
use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::analyses::Loads;
use crate::framework::{Facts, PortId, linearize};

/// How many equal nodes that don't dominate one another are remembered.
const MOST_CANDIDATES: usize = 4;

#[derive(PartialEq, Eq, Hash)]
struct Key {
    op: Op,
    operands: SmallVec<[Port; 3]>,
    /// For a load, the last write to its slice.
    version: Option<Result<PortId, Port>>,
}

/// Takes a clean graph without narrowing nodes, and the facts of its last solve. Says whether it removed
/// a pinned node, which a further solve may learn from.
pub(crate) fn share(graph: &mut Graph, facts: &Facts) -> bool {
    let cfg = Cfg::new(graph);
    // The control chain and the memory chain are each in order here.
    let order = linearize(graph, &cfg);
    let mut place = vec![0; graph.slot_count()];
    order.iter().enumerate().for_each(|(index, id)| place[id.slot()] = index);
    // Within a block, a load that saw a later state of memory would hold the other's users below a write
    // that they may have to precede.
    let dominates = |upper: Node<'_>, lower: Node<'_>| {
        let is_no_later = |upper: Port, lower: Port| place[upper.node().slot()] <= place[lower.node().slot()];
        upper.op().is_floating()
            || match cfg.block_of(upper.control()).zip(cfg.block_of(lower.control())) {
                Some((one, other)) if one != other => cfg.dominates(one, other),
                _ => {
                    is_no_later(upper.control(), lower.control())
                        && (!upper.op().takes_memory() || is_no_later(upper.memory(), lower.memory()))
                }
            }
    };

    let mut twins: Vec<Option<Port>> = vec![None; graph.slot_count()];
    let mut seen: HashMap<Key, SmallVec<[NodeId; 1]>, FxBuildHasher> =
        HashMap::with_capacity_and_hasher(order.len(), FxBuildHasher);
    let (mut shared_any, mut shared_pinned) = (false, false);
    for node in order.iter().map(|&id| graph.node(id)).filter(|node| node.op().is_shareable()) {
        let op = node.op();
        let inputs = if op.is_phi() { node.inputs() } else { node.operands() };
        let mut operands: SmallVec<[Port; 3]> = inputs.iter().map(|&input| survivor(&twins, input)).collect();
        if matches!(op, Op::Binary(op, _) if op.is_commutative()) {
            operands.sort_unstable();
        }
        let version = match op {
            Op::Load(slice) => Some(facts.get::<Loads>(node.memory()).version(slice).ok_or(node.memory())),
            _ => None,
        };
        let candidates = seen.entry(Key { op, operands, version }).or_default();
        if let Some(twin) = candidates.iter().find(|&&candidate| dominates(graph.node(candidate), node)) {
            twins[node.id().slot()] = Some(twin.output(0));
        } else if let Some(later) = candidates.iter_mut().find(|later| dominates(node, graph.node(**later))) {
            twins[std::mem::replace(later, node.id()).slot()] = Some(node.result());
        } else {
            candidates.insert(0, node.id());
            candidates.truncate(MOST_CANDIDATES);
            continue;
        }
        (shared_any, shared_pinned) = (true, shared_pinned || !op.is_floating());
    }
    if shared_any {
        graph.map_inputs(|port| survivor(&twins, port));
        graph.clean();
    }
    shared_pinned
}

fn survivor(twins: &[Option<Port>], port: Port) -> Port {
    std::iter::successors(Some(port), |port| twins[port.node().slot()]).last().unwrap_or(port)
}
