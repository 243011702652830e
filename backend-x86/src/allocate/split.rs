//! Cuts live ranges with copies, at borders that `regalloc2` would not choose by itself.

use gyre_ir::{BlockId, Cfg, Handle, Table};
use regalloc2::{Operand, OperandKind, VReg};
use rustc_hash::FxHashMap;

use super::framing::Framing;
use crate::machine::{Code, Instruction, Kind, Span};

/// Gives the values that enter a frame new registers there. Otherwise one that lives across a call would be
/// in a callee-saved register from the start, and every path would need the frame.
pub(super) fn at_frame_openings(code: &mut Code, cfg: &Cfg) {
    let calls = |&block: &BlockId| code.instructions_of(block).iter().any(|step| step.kind == Kind::Call);
    let framing = Framing::new(cfg, calls);
    if framing.is_framed(BlockId::new(0)) || !cfg.blocks().keys().any(|block| framing.is_framed(block)) {
        return;
    }
    let mut splitter = Splitter::new(code);
    let mut openings: Table<BlockId, Option<BlockId>> = cfg.blocks().map(|_| None);
    for block in cfg.blocks().keys() {
        let inherited = cfg.immediate_dominator(block).and_then(|dominator| openings[dominator]);
        openings[block] = if framing.opens(cfg, block) { Some(block) } else { inherited };
        if let Some(opening) = openings[block] {
            splitter
                .redirect_uses(block, |home| (!framing.is_framed(home)).then_some(Border::Start(opening)));
        }
    }
    splitter.finish();
}

/// Where a copy is made.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Border {
    Start(BlockId),
}

struct Splitter<'a> {
    code: &'a mut Code,
    /// For each register that was there to begin with, the block that defines it.
    homes: Vec<BlockId>,
    copy_of: FxHashMap<(Border, VReg), VReg>,
    /// For each block, the copies at its start.
    copies: Table<BlockId, Vec<Instruction>>,
}

impl<'a> Splitter<'a> {
    fn new(code: &'a mut Code) -> Self {
        let mut homes = vec![BlockId::new(0); code.register_count];
        for (id, block) in code.blocks.iter() {
            let operands = code.instructions_of(id).iter().flat_map(|step| code.operands_of(step));
            let results =
                operands.filter(|operand| operand.kind() == OperandKind::Def).map(|operand| operand.vreg());
            results.chain(block.parameters.iter().copied()).for_each(|register| homes[register.vreg()] = id);
        }
        let copies = code.blocks.map(|_| Vec::new());
        Self { code, homes, copy_of: FxHashMap::default(), copies }
    }

    /// Makes a block read copies of those values for whose defining block `border` gives a place.
    fn redirect_uses(&mut self, block: BlockId, border: impl Fn(BlockId) -> Option<Border>) {
        let redirect = |splitter: &mut Self, register: VReg| {
            let border = splitter.homes.get(register.vreg()).and_then(|&home| border(home));
            border.map_or(register, |border| splitter.copy(border, register))
        };
        for instruction in self.code.blocks[block].instructions.range() {
            for index in self.code.instructions[instruction].operands.range() {
                let operand = self.code.operands[index];
                if operand.kind() == OperandKind::Use {
                    let register = redirect(self, operand.vreg());
                    self.code.operands[index] =
                        Operand::new(register, operand.constraint(), operand.kind(), operand.pos());
                }
            }
        }
        for index in 0..self.code.blocks[block].arguments.len() {
            self.code.blocks[block].arguments[index] =
                redirect(self, self.code.blocks[block].arguments[index]);
        }
    }

    fn copy(&mut self, border: Border, original: VReg) -> VReg {
        *self.copy_of.entry((border, original)).or_insert_with(|| {
            let copy = self.code.new_register(original.class());
            let operands =
                Span::append(&mut self.code.operands, [Operand::reg_def(copy), Operand::any_use(original)]);
            let instruction = Instruction {
                kind: Kind::Copy,
                node: None,
                operands,
                lines: Span::default(),
                null_check: None,
            };
            let Border::Start(block) = border;
            self.copies[block].push(instruction);
            copy
        })
    }

    fn finish(self) {
        let old = std::mem::take(&mut self.code.instructions);
        for (block, copies) in self.code.blocks.values_mut().iter_mut().zip(self.copies.values()) {
            let instructions = copies.iter().chain(&old[block.instructions.range()]).copied();
            block.instructions = Span::append(&mut self.code.instructions, instructions);
        }
    }
}
