//! Global code motion: a block for every node, after Click.

use crate::{BlockId, Cfg, Graph, Handle, Node, NodeId};

/// The block of each node that the function depends on.
#[derive(Clone, Debug)]
pub struct Placement {
    order: Vec<NodeId>,
    blocks: Vec<Option<BlockId>>,
}

impl Placement {
    /// Puts each floating node in the first block that has all its operands.
    pub fn earliest(graph: &Graph, cfg: &Cfg) -> Self {
        let order =
            graph.dependency_order(cfg.blocks().values().iter().flat_map(|block| block.chain()).copied());
        let mut placement = Self { order, blocks: vec![None; graph.slot_count()] };
        for &id in &placement.order {
            let node = graph.node(id);
            placement.blocks[id.slot()] = match node.op() {
                op if op.is_control() => cfg.block_of_node(id),
                op if op.takes_control() => cfg.block_of(node.control()),
                _ => {
                    let operands =
                        node.inputs().iter().filter_map(|input| placement.blocks[input.node().slot()]);
                    Some(operands.max().unwrap_or(BlockId::new(0)))
                }
            };
        }
        placement
    }

    /// Puts each floating node in the last block that dominates all its uses.
    pub fn latest(graph: &Graph, cfg: &Cfg) -> Self {
        Self::with(graph, cfg, |_, _, latest| latest)
    }

    /// Puts each floating node as late as it can be without entering a loop that it need not be in.
    pub fn outside_loops(graph: &Graph, cfg: &Cfg) -> Self {
        Self::with(graph, cfg, |_, earliest, latest| {
            let (mut best, mut block) = (latest, latest);
            while let Some(around) = cfg.blocks()[block].innermost_loop() {
                let before = cfg.immediate_dominator(cfg.loops()[around].header());
                let Some(before) = before.filter(|&before| cfg.dominates(earliest, before)) else { break };
                block = before;
                if cfg.loop_depth(block) < cfg.loop_depth(best) {
                    best = block;
                }
            }
            best
        })
    }

    /// Lets `choose` put each floating node, users first, on the path of dominators between its earliest
    /// and its latest block.
    pub fn with(
        graph: &Graph,
        cfg: &Cfg,
        mut choose: impl FnMut(Node<'_>, BlockId, BlockId) -> BlockId,
    ) -> Self {
        let Self { order, mut blocks } = Self::earliest(graph, cfg);
        let mut latest: Vec<Option<BlockId>> = vec![None; blocks.len()];
        let note_use = |latest: &mut [Option<BlockId>], producer: NodeId, block: BlockId| {
            if graph.node(producer).op().is_floating() {
                let so_far = &mut latest[producer.slot()];
                *so_far = Some(so_far.map_or(block, |other| cfg.common_dominator(other, block)));
            }
        };
        // A phi uses each operand at the end of the matching predecessor.
        for phi in order.iter().map(|&id| graph.node(id)).filter(|node| node.op().is_phi()) {
            let Some(block) = blocks[phi.id().slot()] else { continue };
            for (operand, &source) in phi.operands().iter().zip(cfg.blocks()[block].predecessors()) {
                note_use(&mut latest, operand.node(), source);
            }
        }
        for node in order.iter().rev().map(|&id| graph.node(id)).filter(|node| !node.op().is_phi()) {
            let slot = node.id().slot();
            let Some(mut block) = blocks[slot] else { continue };
            if let Some(latest) = latest[slot] {
                block = choose(node, block, latest);
                blocks[slot] = Some(block);
            }
            node.operands().iter().for_each(|operand| note_use(&mut latest, operand.node(), block));
        }
        Self { order, blocks }
    }

    /// The block of a node, unless the function does not depend on it.
    #[inline]
    pub fn block(&self, node: NodeId) -> Option<BlockId> {
        self.blocks.get(node.slot()).copied().flatten()
    }

    /// The nodes that the function depends on, in [dependency order](Graph::dependency_order).
    pub fn order(&self) -> &[NodeId] {
        &self.order
    }
}
