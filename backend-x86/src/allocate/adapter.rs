//! Shows machine code to `regalloc2`.
//!
//! It guesses how hot a block is from the loops that the order of blocks implies. The order of a `Cfg`,
//! with each loop as one run and its exits after it, makes that guess the true depth.

use gyre_ir::{BlockId, Cfg, Handle};
use regalloc2::{Block, Function, Inst, InstRange, Operand, OperandConstraint, OperandKind};
use regalloc2::{PRegSet, RegClass, VReg};

use crate::machine::registers::CLOBBERED_BY_CALLS;
use crate::machine::{self, Code, Kind, Span};

pub(super) struct Adapter<'a> {
    code: &'a Code,
    /// For each block, its successors and its predecessors within `neighbours`.
    edges: Vec<(Span, Span)>,
    neighbours: Vec<Block>,
}

impl<'a> Adapter<'a> {
    pub(super) fn new(code: &'a Code, cfg: &Cfg) -> Self {
        let mut neighbours = Vec::new();
        let mut list =
            |ids: &[BlockId]| Span::append(&mut neighbours, ids.iter().map(|id| Block::new(id.index())));
        let edges =
            cfg.blocks().values().iter().map(|block| (list(block.successors()), list(block.predecessors())));
        Self { code, edges: edges.collect(), neighbours }
    }

    fn block(&self, block: Block) -> &machine::Block {
        &self.code.blocks[BlockId::new(block.index())]
    }

    fn kind(&self, instruction: Inst) -> Kind {
        self.code.instructions[instruction.index()].kind
    }
}

impl Function for Adapter<'_> {
    fn num_insts(&self) -> usize {
        self.code.instructions.len()
    }

    fn num_blocks(&self) -> usize {
        self.edges.len()
    }

    fn entry_block(&self) -> Block {
        Block::new(0)
    }

    fn block_insns(&self, block: Block) -> InstRange {
        let range = self.block(block).instructions.range();
        InstRange::new(Inst::new(range.start), Inst::new(range.end))
    }

    fn block_succs(&self, block: Block) -> &[Block] {
        &self.neighbours[self.edges[block.index()].0.range()]
    }

    fn block_preds(&self, block: Block) -> &[Block] {
        &self.neighbours[self.edges[block.index()].1.range()]
    }

    fn block_params(&self, block: Block) -> &[VReg] {
        &self.block(block).parameters
    }

    fn is_ret(&self, instruction: Inst) -> bool {
        matches!(self.kind(instruction), Kind::Return | Kind::Halt)
    }

    fn is_branch(&self, instruction: Inst) -> bool {
        matches!(self.kind(instruction), Kind::Jump | Kind::Branch(_) | Kind::Switch)
    }

    fn branch_blockparams(&self, block: Block, _: Inst, _: usize) -> &[VReg] {
        &self.block(block).arguments
    }

    fn inst_operands(&self, instruction: Inst) -> &[Operand] {
        self.code.operands_of(&self.code.instructions[instruction.index()])
    }

    /// The register of a call's result must not be listed.
    fn inst_clobbers(&self, instruction: Inst) -> PRegSet {
        if self.kind(instruction) != Kind::Call {
            return PRegSet::empty();
        }
        let mut clobbered = CLOBBERED_BY_CALLS;
        if let Some(last) = self.inst_operands(instruction).last()
            && let (OperandKind::Def, OperandConstraint::FixedReg(result)) = (last.kind(), last.constraint())
        {
            clobbered.remove(result);
        }
        clobbered
    }

    fn num_vregs(&self) -> usize {
        self.code.register_count
    }

    /// In words.
    fn spillslot_size(&self, class: RegClass) -> usize {
        if class == RegClass::Int {
            1
        } else {
            usize::from(self.code.float_slot_bytes) / crate::abi::WORD as usize
        }
    }
}
