//! Natural loops, and the order of blocks that keeps each of them together.

use crate::dominators::Dominators;
use crate::{Block, BlockId, Handle, LoopId, Table};

/// A header and the blocks that it dominates and that can flow back to it.
#[derive(Clone, Debug)]
pub struct Loop {
    header: BlockId,
    size: u32,
    depth: u32,
    parent: Option<LoopId>,
}

impl Loop {
    /// The block of the merge through which the loop is entered.
    pub fn header(&self) -> BlockId {
        self.header
    }

    /// Its blocks in order, with those of the loops inside it.
    pub fn blocks(&self) -> impl DoubleEndedIterator<Item = BlockId> + ExactSizeIterator + use<> {
        (self.header.index()..self.header.index() + self.size as usize).map(BlockId::new)
    }

    /// Whether a block is in it, or in a loop inside it.
    pub fn contains(&self, block: BlockId) -> bool {
        block.index().wrapping_sub(self.header.index()) < self.size as usize
    }

    /// The number of loops around its header, itself included.
    pub fn depth(&self) -> u32 {
        self.depth
    }

    /// The loop directly around it.
    pub fn parent(&self) -> Option<LoopId> {
        self.parent
    }
}

/// Finds the loops of blocks that are in reverse postorder, and marks each block with its own. Also gives
/// the order that makes each loop one run; the loops name their headers by their place in that.
pub(crate) fn find(
    blocks: &mut Table<BlockId, Block>,
    dominators: &Dominators,
) -> (Table<LoopId, Loop>, Vec<BlockId>) {
    let mut loops: Table<LoopId, Loop> = Table::default();
    // For each loop, one further out that has been found, or itself: a union-find.
    let mut outer: Table<LoopId, LoopId> = Table::default();
    let mut pending = Vec::new();
    for header in blocks.keys().rev() {
        pending
            .extend(blocks[header].predecessors.iter().filter(|&&latch| dominators.dominates(header, latch)));
        if pending.is_empty() {
            continue;
        }
        let id = loops.push(Loop { header, size: 1, depth: 0, parent: None });
        outer.push(id);
        blocks[header].innermost_loop = Some(id);
        while let Some(block) = pending.pop() {
            let Some(mut inner) = blocks[block].innermost_loop else {
                blocks[block].innermost_loop = Some(id);
                loops[id].size += 1;
                pending.extend(&blocks[block].predecessors);
                continue;
            };
            while outer[inner] != inner {
                outer[inner] = outer[outer[inner]];
                inner = outer[inner];
            }
            if inner != id {
                outer[inner] = id;
                loops[inner].parent = Some(id);
                loops[id].size += loops[inner].size;
                pending.extend(&blocks[loops[inner].header].predecessors);
            }
        }
    }

    // A header comes before the rest of its loop, and reserves room for all of it in the loop around.
    let mut order = vec![BlockId::new(0); blocks.len()];
    let mut next_outside = 0;
    let mut next_inside = loops.map(|_| 0);
    let mut is_placed = loops.map(|_| false);
    for (id, block) in blocks.iter() {
        if let Some(own) = block.innermost_loop.filter(|&own| !is_placed[own]) {
            let Loop { parent, size, .. } = loops[own];
            let next = parent.map_or(&mut next_outside, |parent| &mut next_inside[parent]);
            let first = std::mem::replace(next, *next + size as usize);
            let depth = parent.map_or(1, |parent| loops[parent].depth + 1);
            loops[own] = Loop { header: BlockId::new(first), size, depth, parent };
            (next_inside[own], is_placed[own]) = (first, true);
        }
        let next = block.innermost_loop.map_or(&mut next_outside, |own| &mut next_inside[own]);
        order[*next] = id;
        *next += 1;
    }
    (loops, order)
}
