//! Lines a graph up so that nodes follow their inputs and each loop is one run.

use gyre_ir::{Cfg, Graph, Handle, NodeId, Placement};

/// The nodes of a clean graph, block by block, each after its inputs except across a loop's back edge.
pub(crate) fn linearize(graph: &Graph, cfg: &Cfg) -> Vec<NodeId> {
    let placement = Placement::earliest(graph, cfg);
    let block_of = |id: NodeId| placement.block(id).map_or(0, Handle::index);
    let mut starts = vec![0; cfg.blocks().len() + 1];
    placement.order().iter().for_each(|&id| starts[block_of(id) + 1] += 1);
    for block in 1..starts.len() {
        starts[block] += starts[block - 1];
    }
    let mut order = vec![NodeId::default(); placement.order().len()];
    for &id in placement.order() {
        let next = &mut starts[block_of(id)];
        order[*next] = id;
        *next += 1;
    }
    order
}
