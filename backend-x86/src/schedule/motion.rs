//! Global code motion, after Click: each node goes to the coldest block between its operands and its users.
//!
//! Loads, lengths and divisions never rise above their control input, but they sink to a colder block.

use gyre_ir::{BlockId, Cfg, Graph, Node, NodeId, Op, Placement};

use super::{Frequencies, MemoryOrder, Shuffle, is_test, probes_its_null_check};

/// Sinking keeps a node's operands alive for longer, so the new block must be clearly colder.
const WORTH_SINKING: f64 = 0.7;
/// The most dominators that the stress schedule lifts a node past.
const LONGEST_RANDOM_RISE: usize = 6;

/// The block of each node by slot. Constants get none.
pub(super) fn place(
    graph: &Graph,
    cfg: &Cfg,
    frequencies: &Frequencies,
    earliest: &Placement,
    memory: &MemoryOrder,
    mut shuffle: Option<&mut Shuffle>,
) -> Vec<Option<BlockId>> {
    let is_reducible = cfg.blocks().iter().all(|(id, block)| {
        block.successors().iter().all(|&successor| successor > id || cfg.dominates(successor, id))
    });
    let motion = Motion { graph, cfg, frequencies, earliest, memory, is_reducible };
    // Until a node is placed, its entry is the last block that dominates the users seen so far.
    let mut blocks: Vec<Option<BlockId>> = vec![None; graph.slot_count()];
    let mut is_used_as_value = vec![false; graph.slot_count()];
    let note_use = |blocks: &mut [Option<BlockId>], producer: NodeId, block: BlockId| {
        if is_movable(graph.node(producer).op()) {
            let latest = &mut blocks[producer.slot()];
            *latest = Some(latest.map_or(block, |other| cfg.common_dominator(other, block)));
        }
    };

    for phi in earliest.order().iter().map(|&id| graph.node(id)).filter(|node| node.op().is_phi()) {
        let Some(block) = earliest.block(phi.id()) else { continue };
        blocks[phi.id().slot()] = Some(block);
        for (operand, &source) in phi.operands().iter().zip(cfg.blocks()[block].predecessors()) {
            note_use(&mut blocks, operand.node(), source);
            is_used_as_value[operand.node().slot()] = true;
        }
    }
    for node in earliest.order().iter().rev().map(|&id| graph.node(id)) {
        let (op, slot) = (node.op(), node.id().slot());
        let Some(first) = earliest.block(node.id()) else { continue };
        let block = match (blocks[slot], &mut shuffle) {
            _ if matches!(op, Op::Phi(_) | Op::Const(_)) => continue,
            (None, _) => first,
            (Some(last), Some(shuffle)) => motion.any_block(node, first, last, shuffle),
            (Some(last), None) if is_test(op) && !is_used_as_value[slot] => last,
            (Some(last), None) => motion.best_block(node, first, last),
        };
        blocks[slot] = Some(block);
        for (index, operand) in node.operands().iter().enumerate() {
            note_use(&mut blocks, operand.node(), block);
            is_used_as_value[operand.node().slot()] |= index > 0 || !matches!(op, Op::If | Op::Select(_));
        }
    }
    blocks
}

fn is_movable(op: Op) -> bool {
    (op.is_floating() && !matches!(op, Op::Const(_)))
        || matches!(op, Op::Load(_) | Op::Length | Op::Divide(..))
}

struct Motion<'a> {
    graph: &'a Graph,
    cfg: &'a Cfg,
    frequencies: &'a Frequencies,
    earliest: &'a Placement,
    memory: &'a MemoryOrder,
    is_reducible: bool,
}

impl Motion<'_> {
    fn best_block(&self, node: Node<'_>, first: BlockId, last: BlockId) -> BlockId {
        let coldest = self.coldest_block(first, last);
        let may_leave = node.op().is_floating()
            || (self.frequencies[coldest] < WORTH_SINKING * self.frequencies[first]
                && !probes_its_null_check(self.graph, node)
                && self.reads_the_same(node, first, coldest));
        if may_leave { coldest } else { first }
    }

    /// A dominator can be colder only by lying outside a loop, so only the blocks before loops compete.
    fn coldest_block(&self, first: BlockId, last: BlockId) -> BlockId {
        let (mut best, mut block) = (last, last);
        while let Some(around) = self.cfg.blocks()[block].innermost_loop() {
            let before = self.cfg.immediate_dominator(self.cfg.loops()[around].header());
            let Some(before) = before.filter(|&before| self.cfg.dominates(first, before)) else { break };
            block = before;
            if self.frequencies[block] < self.frequencies[best] {
                best = block;
            }
        }
        best
    }

    fn any_block(&self, node: Node<'_>, first: BlockId, last: BlockId, shuffle: &mut Shuffle) -> BlockId {
        let above = |&block: &BlockId| self.cfg.immediate_dominator(block).filter(|_| block != first);
        let path = std::iter::successors(Some(last), above);
        let block = path.take(1 + shuffle.below(LONGEST_RANDOM_RISE)).last().unwrap_or(last);
        if self.reads_the_same(node, first, block) { block } else { first }
    }

    /// Whether no write that matters to `node` lies on a path from its place in `first` to the start of
    /// `target`. Unless `target` is in a cycle that avoids `first`, those paths pass only the blocks that are
    /// numbered between the two.
    fn reads_the_same(&self, node: Node<'_>, first: BlockId, target: BlockId) -> bool {
        if node.op().loaded_slice().is_none() {
            return true;
        }
        let around = self.cfg.blocks()[target].innermost_loop();
        let next_write = self.memory.next_write(node.id()).and_then(|write| self.earliest.block(write));
        self.is_reducible
            && around.is_none_or(|around| self.cfg.loops()[around].contains(first))
            && next_write.is_none_or(|block| block >= target)
    }
}
