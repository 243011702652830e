//! The dominator tree, by the iteration of Cooper, Harvey and Kennedy.

use crate::{Block, BlockId, Handle, Table};

#[derive(Clone, Copy, Debug)]
struct Entry {
    parent: BlockId,
    /// A further ancestor, chosen so that any ancestor is a logarithmic number of steps away.
    jump: BlockId,
    depth: u32,
    /// The subtree's place in a preorder of the tree, and its size.
    first: u32,
    size: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Dominators {
    entries: Table<BlockId, Entry>,
}

impl Dominators {
    /// The blocks must be numbered in reverse postorder.
    pub(crate) fn new(blocks: &Table<BlockId, Block>) -> Self {
        let entry = BlockId::new(0);
        let mut entries = blocks.map(|_| Entry { parent: entry, jump: entry, depth: 0, first: 0, size: 1 });
        let mut sources = Vec::new();
        let mut is_first_sweep = true;
        loop {
            let mut changed = false;
            for (id, block) in blocks.iter().skip(1) {
                sources.clear();
                sources.extend(block.predecessors.iter().filter(|&&source| source < id || !is_first_sweep));
                // From the last source up, the meeting point only climbs, so a wide merge costs one walk.
                sources.sort_unstable();
                let parent = sources.iter().copied().rev().reduce(|mut one: BlockId, mut other| {
                    while one != other {
                        let lower = if one > other { &mut one } else { &mut other };
                        *lower = entries[*lower].parent;
                    }
                    one
                });
                let parent = parent.expect("every block but the entry has an earlier predecessor");
                changed |= std::mem::replace(&mut entries[id].parent, parent) != parent;
            }
            if !changed && !is_first_sweep {
                break;
            }
            is_first_sweep = false;
        }

        for id in blocks.keys().skip(1).rev() {
            let Entry { parent, size, .. } = entries[id];
            entries[parent].size += size;
        }
        let mut next_child = blocks.map(|_| 1);
        for id in blocks.keys().skip(1) {
            let Entry { parent, size, .. } = entries[id];
            let (above, far) = (entries[parent], entries[entries[parent].jump]);
            let is_balanced = above.depth - far.depth == far.depth - entries[far.jump].depth;
            let jump = if is_balanced { far.jump } else { parent };
            entries[id] =
                Entry { parent, jump, depth: above.depth + 1, first: above.first + next_child[parent], size };
            next_child[parent] += size;
        }
        Self { entries }
    }

    /// The same tree, once the blocks are put in this order.
    pub(crate) fn renumbered(&self, order: &[BlockId], new_ids: &Table<BlockId, BlockId>) -> Self {
        let moved = order.iter().map(|&old| self.entries[old]);
        let entries =
            moved.map(|entry| Entry { parent: new_ids[entry.parent], jump: new_ids[entry.jump], ..entry });
        Self { entries: entries.collect() }
    }

    pub(crate) fn parent(&self, block: BlockId) -> BlockId {
        self.entries[block].parent
    }

    #[inline]
    pub(crate) fn dominates(&self, upper: BlockId, lower: BlockId) -> bool {
        self.entries[lower].first.wrapping_sub(self.entries[upper].first) < self.entries[upper].size
    }

    pub(crate) fn common(&self, mut one: BlockId, other: BlockId) -> BlockId {
        while !self.dominates(one, other) {
            let Entry { parent, jump, .. } = self.entries[one];
            one = if self.dominates(jump, other) { parent } else { jump };
        }
        one
    }
}
