//! Cuts live ranges with copies, at borders that `regalloc2` would not choose by itself.

use gyre_ir::{BlockId, Cfg, Handle, LoopId, Table};
use regalloc2::{OperandKind, VReg};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::framing::Framing;
use crate::machine::{Code, Instruction, Kind, Span};
use crate::schedule::Frequencies;

/// A value gets a copy for a loop only if a block that runs on this share of the trips reads it.
const OFTEN: f64 = 0.15;
/// The most exits of a loop at which the values that leave it are copied.
const MOST_EXITS: usize = 4;

/// Gives the values that enter a frame new registers there. Otherwise one that lives across a call would be
/// in a callee-saved register from the start, and every path would need the frame.
pub(super) fn at_frame_openings(code: &mut Code, cfg: &Cfg) {
    let calls = |&block: &BlockId| code.instructions_of(block).iter().any(|step| step.kind == Kind::Call);
    let mut framing = Framing::new(cfg, calls);
    // Below a merge of two openings the copies of neither can be used, so one opening above both is better.
    let mut is_above_merge = cfg.blocks().map(|_| false);
    for block in cfg.blocks().keys().filter(|&block| framing.is_framed(block) && !framing.opens(cfg, block)) {
        cfg.immediate_dominator(block).into_iter().for_each(|above| is_above_merge[above] = true);
    }
    let raised = Framing::new(cfg, |block| calls(block) || is_above_merge[*block]);
    if !raised.is_framed(BlockId::new(0)) {
        framing = raised;
    }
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

/// Gives the values of each of these loops, of which none is inside another, registers that they have in
/// that loop alone. The allocator cuts a value twice at most, and then reloads it at every use; this way, what
/// happens to it elsewhere leaves the loop alone.
pub(super) fn around_loops(code: &mut Code, cfg: &Cfg, frequencies: &Frequencies, loops: &[LoopId]) {
    let mut splitter = Splitter::new(code);
    let mut owners: Table<BlockId, Option<LoopId>> = cfg.blocks().map(|_| None);
    let mut exits: Table<LoopId, SmallVec<[BlockId; 2]>> = cfg.loops().map(|_| SmallVec::new());
    for &id in loops {
        let this = &cfg.loops()[id];
        for block in this.blocks() {
            owners[block] = Some(id);
            let successors = cfg.blocks()[block].successors().iter().copied();
            exits[id].extend(successors.filter(|&next| !this.contains(next) && !frequencies.is_doomed(next)));
        }
        exits[id].truncate(MOST_EXITS);
    }
    for block in cfg.blocks().keys() {
        splitter.redirect_uses(block, |home| {
            let left = owners[home].filter(|&own| owners[block] != Some(own))?;
            exits[left].iter().find(|&&exit| cfg.dominates(exit, block)).map(|&exit| Border::Start(exit))
        });
    }
    splitter.finish();

    let mut splitter = Splitter::new(code);
    for this in loops.iter().map(|&id| &cfg.loops()[id]) {
        let header = this.header();
        let mut entries =
            cfg.blocks()[header].predecessors().iter().filter(|&&source| !this.contains(source));
        let (Some(&entry), None) = (entries.next(), entries.next()) else { continue };
        splitter.copy_arguments(entry);
        for block in this.blocks().filter(|&block| frequencies[block] >= OFTEN * frequencies[header]) {
            splitter.redirect_uses(block, |home| (!this.contains(home)).then_some(Border::End(entry)));
        }
    }
    splitter.finish();
}

/// Where in a block a copy is made.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Border {
    Start(BlockId),
    /// Before its jump.
    End(BlockId),
}

struct Splitter<'a> {
    code: &'a mut Code,
    /// For each register that was there to begin with, the block that defines it.
    homes: Vec<BlockId>,
    copy_of: FxHashMap<(Border, VReg), VReg>,
    /// For each block, the copies at its start and those at its end.
    copies: Table<BlockId, [Vec<Instruction>; 2]>,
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
        let copies = code.blocks.map(|_| Default::default());
        Self { code, homes, copy_of: FxHashMap::default(), copies }
    }

    /// Makes a block read copies of those values for whose defining block `border` gives a place.
    fn redirect_uses(&mut self, block: BlockId, border: impl Fn(BlockId) -> Option<Border>) {
        let redirect = |splitter: &mut Self, original: VReg| {
            let Some(border) = splitter.homes.get(original.vreg()).and_then(|&home| border(home)) else {
                return original;
            };
            splitter.copy_of.get(&(border, original)).copied().unwrap_or_else(|| {
                let copy = splitter.copy(border, original);
                splitter.copy_of.insert((border, original), copy);
                copy
            })
        };
        for instruction in self.code.blocks[block].instructions.range() {
            for index in self.code.instructions[instruction].operands.range() {
                let operand = self.code.operands[index];
                if operand.kind() == OperandKind::Use {
                    let register = redirect(self, operand.vreg());
                    self.code.rename_operand(index, register);
                }
            }
        }
        for index in 0..self.code.blocks[block].arguments.len() {
            self.code.blocks[block].arguments[index] =
                redirect(self, self.code.blocks[block].arguments[index]);
        }
    }

    /// Parts what a block passes to phis from the values' life in earlier blocks.
    fn copy_arguments(&mut self, block: BlockId) {
        for index in 0..self.code.blocks[block].arguments.len() {
            let original = self.code.blocks[block].arguments[index];
            if self.homes.get(original.vreg()).is_some_and(|&home| home != block) {
                self.code.blocks[block].arguments[index] = self.copy(Border::End(block), original);
            }
        }
    }

    fn copy(&mut self, border: Border, original: VReg) -> VReg {
        let copy = self.code.new_register(original.class());
        let instruction = self.code.copy(copy, original);
        match border {
            Border::Start(block) => self.copies[block][0].push(instruction),
            Border::End(block) => self.copies[block][1].push(instruction),
        }
        copy
    }

    fn finish(self) {
        let old = std::mem::take(&mut self.code.instructions);
        for (block, [at_start, at_end]) in self.code.blocks.values_mut().iter_mut().zip(self.copies.values())
        {
            let own = &old[block.instructions.range()];
            let (body, ending) = own.split_at(own.len() - 1);
            let instructions = at_start.iter().chain(body).chain(at_end).chain(ending).copied();
            block.instructions = Span::append(&mut self.code.instructions, instructions);
        }
    }
}
