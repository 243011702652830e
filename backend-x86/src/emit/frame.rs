//! The stack frame, its prologue and epilogue, and the unwind table that describes them.
//!
//! From `rsp` upwards lie the stack arguments of calls, the spill slots, the saved registers and the return
//! address. There is no frame pointer.

use gyre_ir::BlockId;
use regalloc2::{PReg, PRegSet};
use smallvec::SmallVec;

use super::{Emitter, Input, Value};
use crate::abi::WORD;
use crate::allocate::Step;
use crate::allocate::framing::Framing;
use crate::data::Roots;
use crate::machine::registers::{self, CALLEE_SAVED, RSP};
use crate::machine::{Kind, Width};

pub(super) struct Frame {
    pub(super) framing: Framing,
    saved: SmallVec<[PReg; 6]>,
    outgoing_bytes: u32,
    /// All that lies below the saved registers.
    local_bytes: u32,
}

impl Frame {
    pub(super) fn new(Input { cfg, allocated, .. }: Input<'_>) -> Self {
        let callee_saved: PRegSet = CALLEE_SAVED.into_iter().collect();
        let mut used = PRegSet::empty();
        let mut calls = false;
        let framing = Framing::new(cfg, |&block: &BlockId| {
            let mut needs_frame = false;
            for step in allocated.steps(block) {
                if matches!(step, Step::Instruction { instruction, .. } if instruction.kind == Kind::Call) {
                    (calls, needs_frame) = (true, true);
                }
                for place in step.places() {
                    place.as_reg().into_iter().for_each(|register| used.add(register));
                    needs_frame |= place.as_reg().is_none_or(|register| callee_saved.contains(register));
                }
            }
            needs_frame
        });
        let saved: SmallVec<_> =
            CALLEE_SAVED.into_iter().filter(|&register| used.contains(register)).collect();
        let outgoing_bytes = allocated.code.outgoing_bytes;
        let mut local_bytes = outgoing_bytes + WORD * allocated.spill_slot_count();
        if calls {
            local_bytes += padding_for_call(local_bytes + WORD * saved.len() as u32);
        }
        Self { framing, saved, outgoing_bytes, local_bytes }
    }

    pub(super) fn slot_offset(&self, slot: usize) -> u32 {
        self.outgoing_bytes + WORD * slot as u32
    }

    fn bytes(&self) -> u32 {
        self.local_bytes + WORD * self.saved.len() as u32
    }
}

/// What aligns the stack for a call, when this much lies below the return address.
pub(super) fn padding_for_call(depth: u32) -> u32 {
    (depth + WORD) % 16
}

impl Emitter<'_> {
    /// The bytes from `rsp` up to the return address.
    pub(super) fn stack_depth(&self) -> u32 {
        self.extra_bytes + if self.is_framed { self.frame.bytes() } else { 0 }
    }

    /// Where the collector must look during a call that the instruction at `index` makes.
    pub(super) fn roots(&self, index: usize, is_only_a_call: bool) -> Roots {
        let bits = |registers: &[PReg]| registers.iter().map(|register| 1 << register.hw_enc()).sum::<u16>();
        let (live, live_slots) = self.liveness().across(index, is_only_a_call);
        let live_registers = if is_only_a_call { live & bits(&CALLEE_SAVED) } else { live };
        if !self.is_framed {
            return Roots { live_registers, saved_registers: 0, dead_words: 0 };
        }
        // The bits beyond the last slot cover the padding, and then nothing that the collector asks about.
        let dead_words = (!live_slots).unbounded_shl((self.extra_bytes + self.frame.outgoing_bytes) / WORD);
        Roots { live_registers, saved_registers: bits(&self.frame.saved), dead_words }
    }

    pub(super) fn write_prologue(&mut self) {
        for index in 0..self.frame.saved.len() {
            self.write_instruction("pushq", "", &[Value::Register(self.frame.saved[index], Width::Quad)]);
            self.describe_depth(WORD * (index as u32 + 1));
        }
        self.is_framed = true;
        self.move_stack_pointer("subq", self.frame.local_bytes, self.frame.bytes());
        self.describe_saved_registers();
    }

    pub(super) fn write_return(&mut self) {
        self.clear_upper_halves();
        if self.is_framed {
            let count = self.frame.saved.len();
            self.write(["\t.cfi_remember_state\n"]);
            self.move_stack_pointer("addq", self.frame.local_bytes, WORD * count as u32);
            for index in (0..count).rev() {
                self.write_instruction("popq", "", &[Value::Register(self.frame.saved[index], Width::Quad)]);
                self.describe_depth(WORD * index as u32);
            }
        }
        self.write(["\tret\n", if self.is_framed { "\t.cfi_restore_state\n" } else { "" }]);
    }

    pub(super) fn move_stack_pointer(&mut self, mnemonic: &str, bytes: u32, new_depth: u32) {
        if bytes != 0 {
            self.write_instruction(
                mnemonic,
                "",
                &[Value::Register(RSP, Width::Quad), Value::Immediate(bytes.into())],
            );
            self.describe_depth(new_depth);
        }
    }

    /// Tells the unwind table whether the code that follows has the frame.
    pub(super) fn describe_frame(&mut self, is_framed: bool) {
        if std::mem::replace(&mut self.is_framed, is_framed) != is_framed {
            self.describe_depth(self.stack_depth());
            self.describe_saved_registers();
        }
    }

    fn describe_depth(&mut self, depth: u32) {
        self.write(["\t.cfi_def_cfa_offset "]);
        self.write_number(depth + WORD);
        self.write(["\n"]);
    }

    fn describe_saved_registers(&mut self) {
        for index in 0..self.frame.saved.len() {
            let name = registers::name(self.frame.saved[index], Width::Quad);
            if self.is_framed {
                self.write(["\t.cfi_offset ", name, ", -"]);
                self.write_number(WORD * (index as u32 + 2));
                self.write(["\n"]);
            } else {
                self.write(["\t.cfi_restore ", name, "\n"]);
            }
        }
    }
}
