//! Gives every node a block, and every block an order.

mod frequency;
mod memory;
mod motion;
mod order;
mod shuffle;
mod vector_blocks;

use std::ops::Range;

use gyre_ir::{BlockId, Cfg, Graph, Node, NodeId, Op, Placement, Port, Table};

pub(crate) use frequency::Frequencies;
use memory::MemoryOrder;
use shuffle::Shuffle;
pub(crate) use vector_blocks::VectorBlocks;

/// The order in which a function's nodes run. Constants have no place in it: each user makes its own.
pub(crate) struct Schedule {
    nodes: Vec<NodeId>,
    ranges: Table<BlockId, Range<u32>>,
    /// By slot.
    blocks: Vec<Option<BlockId>>,
    /// By slot, the place in `nodes`.
    positions: Vec<u32>,
    /// By slot, the number of edges that carry the node's value.
    use_counts: Vec<u32>,
    memory: MemoryOrder,
}

impl Schedule {
    /// With a seed, the schedule is any legal one rather than a good one.
    pub(crate) fn new(graph: &Graph, cfg: &Cfg, frequencies: &Frequencies, seed: Option<u64>) -> Self {
        let mut shuffle = seed.map(|seed| Shuffle::new(seed, graph));
        let earliest = Placement::earliest(graph, cfg);
        let memory = MemoryOrder::new(graph, cfg, &earliest);
        let blocks = motion::place(graph, cfg, frequencies, &earliest, &memory, shuffle.as_mut());
        let mut use_counts = vec![0; graph.slot_count()];
        for &id in earliest.order() {
            graph.node(id).operands().iter().for_each(|operand| use_counts[operand.node().slot()] += 1);
        }
        let (nodes, ranges) = order::order(graph, cfg, earliest.order(), &blocks, &memory, shuffle);
        let mut positions = vec![0; graph.slot_count()];
        nodes.iter().zip(0..).for_each(|(id, position)| positions[id.slot()] = position);
        Self { nodes, ranges, blocks, positions, use_counts, memory }
    }

    /// A block's nodes: first its start or merge and its phis, last its branch or exit.
    pub(crate) fn nodes(&self, block: BlockId) -> &[NodeId] {
        let Range { start, end } = self.ranges[block];
        &self.nodes[start as usize..end as usize]
    }

    /// The block of a node, unless it is a constant.
    pub(crate) fn block(&self, node: NodeId) -> Option<BlockId> {
        self.blocks[node.slot()]
    }

    /// The nodes that run after `first` and before `last`, which is later in the same block.
    pub(crate) fn between(&self, first: NodeId, last: NodeId) -> &[NodeId] {
        &self.nodes[self.positions[first.slot()] as usize + 1..self.positions[last.slot()] as usize]
    }

    /// The number of edges that carry a node's value.
    pub(crate) fn use_count(&self, node: NodeId) -> u32 {
        self.use_counts[node.slot()]
    }

    /// The first write that may change what a load reads.
    pub(crate) fn next_write(&self, load: NodeId) -> Option<NodeId> {
        self.memory.next_write(load)
    }
}

/// The reference that a node accesses at a small fixed offset, and so could test for null by faulting.
pub(crate) fn probed_reference(node: Node<'_>) -> Option<Port> {
    use gyre_ir::Slice::Field;
    matches!(node.op(), Op::Length | Op::Load(Field(_)) | Op::Store(Field(_))).then(|| node.operand())
}

/// Whether a node accesses the very reference that its control input has checked for null.
pub(crate) fn probes_its_null_check(graph: &Graph, node: Node<'_>) -> bool {
    probed_reference(node).is_some_and(|reference| {
        let check = graph.producer(node.control());
        check.op() == Op::Check(gyre_ir::Check::NonNull) && check.operand() == reference
    })
}

/// Whether selection computes this node again at each branch or conditional move that tests it.
pub(crate) fn is_test(op: Op) -> bool {
    matches!(op, Op::Compare(..) | Op::InstanceOf(_) | Op::HasClass(_))
}
