//! Which blocks run with a stack frame. A path that needs none, such as the base case of a recursion,
//! returns without ever making one.

use gyre_ir::{BlockId, Cfg, Table};

/// The most copies of the prologue that a function may have.
const MOST_OPENINGS: usize = 4;

pub(crate) struct Framing {
    is_framed: Table<BlockId, bool>,
}

impl Framing {
    /// A frame stays until the return, and the paths into a merge must agree on whether there is one.
    pub(crate) fn new(cfg: &Cfg, needs_frame: impl FnMut(&BlockId) -> bool) -> Self {
        let mut is_framed = cfg.blocks().map(|_| false);
        let mut is_entered_framed = is_framed.clone();
        let mut pending: Vec<BlockId> = cfg.blocks().keys().filter(needs_frame).collect();
        while let Some(block) = pending.pop() {
            if std::mem::replace(&mut is_framed[block], true) {
                continue;
            }
            for &successor in cfg.blocks()[block].successors() {
                if !std::mem::replace(&mut is_entered_framed[successor], true) {
                    pending.push(successor);
                    pending.extend(cfg.blocks()[successor].predecessors());
                }
            }
        }
        let framing = Self { is_framed };
        let openings = cfg.blocks().keys().filter(|&block| framing.opens(cfg, block)).count();
        if openings > MOST_OPENINGS { Self { is_framed: cfg.blocks().map(|_| true) } } else { framing }
    }

    pub(crate) fn is_framed(&self, block: BlockId) -> bool {
        self.is_framed[block]
    }

    /// Whether the block starts with the prologue.
    pub(crate) fn opens(&self, cfg: &Cfg, block: BlockId) -> bool {
        let source = cfg.blocks()[block].predecessors().first();
        self.is_framed[block] && source.is_none_or(|&source| !self.is_framed[source])
    }
}
