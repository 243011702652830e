//! Basic blocks, derived from the control chain. It is a snapshot: build it again after control changes.

use smallvec::SmallVec;

use crate::dominators::Dominators;
use crate::loops::{self, Loop};
use crate::{BlockId, Graph, Handle, LoopId, Node, NodeId, Op, Port, Table};

/// A stretch of the control chain that has no branch or merge inside.
///
/// Each arm of a branch starts a block, so no edge is critical: a block with several successors is the
/// only predecessor of each.
#[derive(Clone, Debug)]
pub struct Block {
    head: Port,
    chain: SmallVec<[NodeId; 3]>,
    pub(crate) successors: SmallVec<[BlockId; 2]>,
    pub(crate) predecessors: SmallVec<[BlockId; 2]>,
    pub(crate) innermost_loop: Option<LoopId>,
    merge_input: u32,
}

impl Block {
    fn new(head: Port) -> Self {
        let (successors, predecessors) = Default::default();
        Self { head, chain: SmallVec::new(), successors, predecessors, innermost_loop: None, merge_input: 0 }
    }

    /// The control output that starts it: of the start, of a merge, or an arm of a branch.
    pub fn head(&self) -> Port {
        self.head
    }

    /// Its control nodes in order, with the start or the merge if it begins with one. Unless the last is
    /// a branch or an exit, the block goes on to a merge.
    pub fn chain(&self) -> &[NodeId] {
        &self.chain
    }

    /// The blocks that follow it, in the order of a branch's outputs.
    pub fn successors(&self) -> &[BlockId] {
        &self.successors
    }

    /// The blocks that it follows, in the order of a merge's inputs.
    pub fn predecessors(&self) -> &[BlockId] {
        &self.predecessors
    }

    /// If it goes on to a merge, its place among that merge's inputs and among the operands of its phis.
    pub fn merge_input(&self) -> usize {
        self.merge_input as usize
    }

    /// The innermost natural loop that it is in.
    pub fn innermost_loop(&self) -> Option<LoopId> {
        self.innermost_loop
    }
}

/// The blocks that control can reach, with their dominators and natural loops.
///
/// Blocks are numbered in a reverse postorder in which each natural loop is one run that starts with its
/// header. So an edge leads to a lower or equal number only if it closes a cycle.
#[derive(Clone, Debug)]
pub struct Cfg {
    blocks: Table<BlockId, Block>,
    block_of_slot: Vec<Option<BlockId>>,
    arms: Vec<bool>,
    dominators: Dominators,
    loops: Table<LoopId, Loop>,
}

impl Cfg {
    /// Finds the blocks of a graph in which control can reach every input of each merge that it reaches,
    /// as after [`Graph::clean`].
    pub fn new(graph: &Graph) -> Self {
        let mut blocks = discover(graph);
        let order = reverse_postorder(&blocks);
        renumber(&mut blocks, &order);
        let mut dominators = Dominators::new(&blocks);
        let (loops, order) = loops::find(&mut blocks, &dominators);
        if order.iter().enumerate().any(|(place, block)| block.index() != place) {
            dominators = dominators.renumbered(&order, &renumber(&mut blocks, &order));
        }
        let mut block_of_slot = vec![None; graph.slot_count()];
        let mut arms = vec![false; graph.slot_count()];
        for (id, block) in blocks.iter() {
            block.chain.iter().for_each(|node| block_of_slot[node.slot()] = Some(id));
            arms[block.head.node().slot()] = block.chain.first() != Some(&block.head.node());
        }
        Self { blocks, block_of_slot, arms, dominators, loops }
    }

    /// All blocks. The first is the entry.
    pub fn blocks(&self) -> &Table<BlockId, Block> {
        &self.blocks
    }

    /// The block of a control node, unless control cannot reach it.
    pub fn block_of_node(&self, node: NodeId) -> Option<BlockId> {
        self.block_of_slot.get(node.slot()).copied().flatten()
    }

    /// The block that a control output leads into, unless control cannot reach it.
    #[inline]
    pub fn block_of(&self, control: Port) -> Option<BlockId> {
        let block = self.block_of_node(control.node())?;
        Some(if self.arms[control.node().slot()] {
            self.blocks[block].successors[control.index()]
        } else {
            block
        })
    }

    /// The nearest other block that every path to `block` passes. The entry has none.
    pub fn immediate_dominator(&self, block: BlockId) -> Option<BlockId> {
        (block.index() != 0).then(|| self.dominators.parent(block))
    }

    /// Whether every path to `lower` passes `upper`. A block dominates itself.
    #[inline]
    pub fn dominates(&self, upper: BlockId, lower: BlockId) -> bool {
        self.dominators.dominates(upper, lower)
    }

    /// The nearest block that dominates both.
    pub fn common_dominator(&self, one: BlockId, other: BlockId) -> BlockId {
        self.dominators.common(one, other)
    }

    /// The natural loops, each after the loops inside it. A cycle with several entries is not among them.
    pub fn loops(&self) -> &Table<LoopId, Loop> {
        &self.loops
    }

    /// The number of natural loops around a block.
    #[inline]
    pub fn loop_depth(&self, block: BlockId) -> u32 {
        self.blocks[block].innermost_loop.map_or(0, |id| self.loops[id].depth())
    }
}

/// For each control output, the control node that it flows into and the place among that node's inputs.
pub(crate) struct Successors {
    first: Vec<u32>,
    next: Vec<Option<(NodeId, u32)>>,
}

impl Successors {
    pub(crate) fn new(graph: &Graph) -> Self {
        let control_nodes: Vec<Node<'_>> = graph.nodes().filter(|node| node.op().is_control()).collect();
        let mut first = vec![0; graph.slot_count()];
        let mut count = 0;
        for node in &control_nodes {
            first[node.id().slot()] = count as u32;
            count += node.control_output_count();
        }
        let mut next = vec![None; count];
        for node in &control_nodes {
            for (input, port) in node.predecessors().iter().enumerate() {
                if graph.get(port.node()).is_some() {
                    next[first[port.node().slot()] as usize + port.index()] = Some((node.id(), input as u32));
                }
            }
        }
        Self { first, next }
    }

    pub(crate) fn of(&self, control: Port) -> Option<(NodeId, u32)> {
        self.next[self.first[control.node().slot()] as usize + control.index()]
    }
}

/// Cuts the control chain into blocks, numbered as they are found.
fn discover(graph: &Graph) -> Table<BlockId, Block> {
    let successors = Successors::new(graph);
    let mut merge_blocks: Vec<Option<BlockId>> = vec![None; graph.slot_count()];
    let mut blocks: Table<BlockId, Block> = Table::default();
    let entry = blocks.push(Block::new(graph.start().control_out()));
    blocks[entry].chain.push(graph.start().id());
    let mut pending = vec![entry];
    while let Some(block) = pending.pop() {
        let mut control = blocks[block].head;
        while let Some((next, input)) = successors.of(control) {
            let node = graph.node(next);
            if node.op() == Op::Merge {
                let target = *merge_blocks[next.slot()].get_or_insert_with(|| {
                    let mut target = Block::new(node.control_out());
                    target.chain.push(next);
                    target.predecessors.resize(node.inputs().len(), block);
                    pending.push(BlockId::new(blocks.len()));
                    blocks.push(target)
                });
                blocks[target].predecessors[input as usize] = block;
                blocks[block].successors.push(target);
                blocks[block].merge_input = input;
                break;
            }
            blocks[block].chain.push(next);
            if node.op().is_branch() || node.op().is_exit() {
                for output in node.outputs() {
                    let arm = blocks.push(Block::new(output));
                    blocks[arm].predecessors.push(block);
                    blocks[block].successors.push(arm);
                    pending.push(arm);
                }
                break;
            }
            control = node.control_out();
        }
    }
    blocks
}

/// Later successors are searched first, so that earlier ones come first in the result, as in the source.
fn reverse_postorder(blocks: &Table<BlockId, Block>) -> Vec<BlockId> {
    let entry = BlockId::new(0);
    let mut seen = blocks.map(|_| false);
    let mut order = Vec::with_capacity(blocks.len());
    let mut path = vec![(entry, blocks[entry].successors.iter())];
    while let Some((block, rest)) = path.last_mut() {
        match rest.next_back() {
            Some(&next) if !std::mem::replace(&mut seen[next], true) => {
                path.push((next, blocks[next].successors.iter()));
            }
            Some(_) => {}
            None => {
                order.push(*block);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

/// Gives the new number of each old one.
fn renumber(blocks: &mut Table<BlockId, Block>, order: &[BlockId]) -> Table<BlockId, BlockId> {
    let mut new_ids = blocks.map(|_| BlockId::new(0));
    order.iter().enumerate().for_each(|(place, &old)| new_ids[old] = BlockId::new(place));
    let moved = order.iter().map(|&old| {
        let empty = Block::new(blocks[old].head);
        let mut block = std::mem::replace(&mut blocks[old], empty);
        block.successors.iter_mut().chain(&mut block.predecessors).for_each(|id| *id = new_ids[*id]);
        block
    });
    *blocks = moved.collect();
    new_ids
}
