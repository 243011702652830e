//! The graph seen as basic blocks, for the transforms that think in blocks and loops.

use gyre_ir::{BlockId, Cfg, Graph, Handle, NodeId, Op, Placement, Port};

/// The blocks of a clean graph and the nodes in each. It is a snapshot, and knows nothing of later nodes.
///
/// A floating node is as late as it can be without entering a loop that it need not be in.
pub(crate) struct Survey {
    pub(crate) cfg: Cfg,
    placement: Placement,
    /// All nodes, block after block.
    members: Vec<NodeId>,
    /// Where each block starts in `members`, and where the last one ends.
    starts: Vec<u32>,
}

impl Survey {
    pub(crate) fn new(graph: &Graph, cfg: Cfg) -> Self {
        let placement = Placement::outside_loops(graph, &cfg);
        let placed = || placement.order().iter().filter_map(|&id| Some((id, placement.block(id)?.index())));
        let mut starts = vec![0; cfg.blocks().len() + 2];
        placed().for_each(|(_, block)| starts[block + 2] += 1);
        for block in 1..starts.len() {
            starts[block] += starts[block - 1];
        }
        let mut members = placement.order().to_vec();
        for (id, block) in placed() {
            members[starts[block + 1] as usize] = id;
            starts[block + 1] += 1;
        }
        Self { cfg, placement, members, starts }
    }

    /// The survey of a graph that has a natural loop.
    pub(crate) fn of_loops(graph: &Graph) -> Option<Self> {
        let cfg = graph.nodes().any(|node| node.op() == Op::Merge).then(|| Cfg::new(graph))?;
        (!cfg.loops().is_empty()).then(|| Self::new(graph, cfg))
    }

    /// The block of a node, unless it is newer than the survey.
    #[inline]
    pub(crate) fn block(&self, node: NodeId) -> Option<BlockId> {
        self.placement.block(node)
    }

    /// The nodes of a block, each after its inputs, the operands of phis aside.
    pub(crate) fn nodes(&self, block: BlockId) -> &[NodeId] {
        self.nodes_of_run(block, 1)
    }

    /// The nodes of `count` blocks from `first` on.
    pub(crate) fn nodes_of_run(&self, first: BlockId, count: usize) -> &[NodeId] {
        &self.members[self.starts[first.index()] as usize..self.starts[first.index() + count] as usize]
    }

    /// The phis of a block.
    pub(crate) fn phis(&self, graph: &Graph, block: BlockId) -> impl Iterator<Item = NodeId> {
        self.nodes(block).iter().copied().filter(|&id| graph.node(id).op().is_phi())
    }

    /// The last control output of a block that goes on to a merge.
    pub(crate) fn tail(&self, block: BlockId) -> Port {
        let block = &self.cfg.blocks()[block];
        block.chain().last().map_or(block.head(), |last| last.output(0))
    }
}

/// A measure of the code that a node becomes.
pub(crate) fn size_of(op: Op) -> usize {
    match op {
        Op::Const(_) | Op::Merge | Op::Phi(_) | Op::Compare(..) => 0,
        _ if op.is_call() || op.is_allocation() => 6,
        _ => 1,
    }
}
