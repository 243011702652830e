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
    let mut place_in_block = vec![0; graph.slot_count()];
    for block in cfg.blocks().values() {
        let links = block.chain().iter().filter(|&&id| !graph.node(id).op().is_branch());
        links.enumerate().for_each(|(place, id)| place_in_block[id.slot()] = place + 1);
    }
    let dominates = |upper: Node<'_>, lower: Node<'_>| {
        upper.op().is_floating()
            || match cfg.block_of(upper.control()).zip(cfg.block_of(lower.control())) {
                Some((one, other)) if one != other => cfg.dominates(one, other),
                _ => {
                    place_in_block[upper.control().node().slot()]
                        <= place_in_block[lower.control().node().slot()]
                }
            }
    };

    let mut twins: Vec<Option<Port>> = vec![None; graph.slot_count()];
    let mut seen: HashMap<Key, SmallVec<[NodeId; 1]>, FxBuildHasher> = HashMap::default();
    let (mut shared_any, mut shared_pinned) = (false, false);
    for node in
        linearize(graph, &cfg).into_iter().map(|id| graph.node(id)).filter(|node| node.op().is_shareable())
    {
        let op = node.op();
        let inputs = if op.is_phi() { node.inputs() } else { node.operands() };
        let mut operands: SmallVec<[Port; 3]> =
            inputs.iter().map(|&input| twins[input.node().slot()].unwrap_or(input)).collect();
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
            (shared_any, shared_pinned) = (true, shared_pinned || !op.is_floating());
        } else {
            candidates.insert(0, node.id());
            candidates.truncate(MOST_CANDIDATES);
        }
    }
    if shared_any {
        graph.map_inputs(|port| twins[port.node().slot()].unwrap_or(port));
        graph.clean();
    }
    shared_pinned
}
