//! Finds the blocks in which vectors are live.
//!
//! Vectors share their registers with floats, and the allocator's moves do not say what they move. So in
//! these blocks every move of such a register is as wide as the widest vector, and elsewhere none is.

use gyre_ir::{BlockId, Cfg, Declarations, Graph, Node, NodeId, Table, Type};

use super::Schedule;
use crate::machine::Width;

/// For each block, what a move must copy to keep any float or vector.
pub(crate) struct VectorBlocks(Table<BlockId, Width>);

impl VectorBlocks {
    pub(crate) fn new(graph: &Graph, declarations: &Declarations, cfg: &Cfg, schedule: &Schedule) -> Self {
        let mut this = Self(cfg.blocks().map(|_| Width::Double));
        let width_of = |node: Node<'_>| {
            let ty = (node.output_count() == 1).then(|| graph.type_of(node.result(), declarations))?;
            matches!(ty, Type::Vector(_)).then(|| Width::of(ty))
        };
        if !graph.nodes().any(|node| width_of(node).is_some()) {
            return this;
        }
        let mut uses: Vec<(NodeId, Width, BlockId)> = Vec::new();
        for (id, block) in cfg.blocks().iter() {
            for node in schedule.nodes(id).iter().map(|&node| graph.node(node)) {
                uses.extend(width_of(node).map(|width| (node.id(), width, id)));
                for (place, operand) in node.operands().iter().enumerate() {
                    let user = if node.op().is_phi() { block.predecessors()[place] } else { id };
                    uses.extend(
                        width_of(graph.producer(*operand)).map(|width| (operand.node(), width, user)),
                    );
                }
            }
        }
        uses.sort_by_key(|entry| entry.0);
        let mut last_vector = cfg.blocks().map(|_| None);
        for (vector, width, user) in uses {
            let mut pending = vec![user];
            while let Some(block) = pending.pop() {
                if last_vector[block].replace(vector) != Some(vector) {
                    this.0[block] = std::cmp::max_by_key(this.0[block], width, |width| width.bytes());
                    if schedule.block(vector) != Some(block) {
                        pending.extend(cfg.blocks()[block].predecessors());
                    }
                }
            }
        }
        this
    }

    pub(crate) fn width(&self, block: BlockId) -> Width {
        self.0[block]
    }

    pub(crate) fn widest_bytes(&self) -> u8 {
        self.0.values().iter().map(|width| width.bytes()).max().unwrap_or(Width::Double.bytes())
    }

    /// Whether the upper halves of the registers fall out of use on the way into a block. Until they are
    /// cleared, they slow down every instruction in the older encoding.
    pub(crate) fn leaves_wide_code(&self, cfg: &Cfg, block: BlockId) -> bool {
        let is_wide = |&block: &BlockId| self.0[block] == Width::Ymm;
        !is_wide(&block) && cfg.blocks()[block].predecessors().iter().any(is_wide)
    }
}
