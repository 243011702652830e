//! Calls whose arguments the register allocator has not put in place: reports of failures, and calls that
//! preserve every register.

use regalloc2::{Allocation, PReg, RegClass};
use smallvec::SmallVec;

use super::frame::padding_for_call;
use super::{Emitter, Value};
use crate::abi::WORD;
use crate::data::Roots;
use crate::machine::registers::{CLOBBERED_BY_CALLS, R11, RAX, result_register, xmm};
use crate::machine::{Argument, Instruction, Width};

/// An argument on its way to a register.
pub(super) struct Pass {
    pub(super) register: PReg,
    pub(super) width: Width,
    pub(super) argument: Argument,
}

impl Emitter<'_> {
    pub(super) fn write_call(
        &mut self,
        callee: Argument,
        roots: Roots,
        instruction: &Instruction,
        places: &[Allocation],
    ) {
        self.write_passes(places);
        self.clear_upper_halves();
        let callee = match self.value(callee, places) {
            Value::Memory(row) => Value::Memory(row.indexed(RAX, WORD as u8)),
            direct => direct,
        };
        self.write_instruction("call", "", &[callee]);
        self.write_site(instruction.node, false, roots);
    }

    pub(super) fn write_preserving_call(
        &mut self,
        arguments: &[Argument],
        index: usize,
        instruction: &Instruction,
        places: &[Allocation],
    ) {
        let result = arguments.get(1).and_then(|&result| self.value(result, places).register());
        let live = self.liveness().after(index);
        let (depth, mut saved_bytes) = (self.stack_depth(), 0);
        let mut slots: SmallVec<[(PReg, Width, Value); 8]> = SmallVec::new();
        for register in
            live.filter(|&register| CLOBBERED_BY_CALLS.contains(register) && Some(register) != result)
        {
            let width = self.whole_width(register.class());
            slots.push((register, width, Value::on_stack(saved_bytes)));
            saved_bytes += u32::from(width.bytes());
        }
        let saved = || slots.iter().copied();
        let extra_bytes = saved_bytes + padding_for_call(depth + saved_bytes);

        self.move_stack_pointer("subq", extra_bytes, depth + extra_bytes);
        self.extra_bytes = extra_bytes;
        saved().for_each(|(register, width, slot)| {
            self.write_move(width, slot, Value::Register(register, width))
        });
        let mut roots = self.roots(index, true);
        roots.dead_words |= u32::from(extra_bytes > saved_bytes).unbounded_shl(saved_bytes / WORD);
        self.write_call(arguments[0], roots, instruction, places);
        if let Some(result) = result {
            let (width, returned) = (Width::of_class(result.class()), result_register(result.class()));
            self.write_move(width, Value::Register(result, width), Value::Register(returned, width));
        }
        saved().for_each(|(register, width, slot)| {
            self.write_move(width, Value::Register(register, width), slot)
        });
        self.extra_bytes = 0;
        self.move_stack_pointer("addq", extra_bytes, depth);
    }

    /// Orders the moves so that none destroys what another has yet to read.
    fn write_passes(&mut self, places: &[Allocation]) {
        let resolve = |pass: &Pass| (pass.register, pass.width, self.value(pass.argument, places));
        let mut moves: SmallVec<[(PReg, Width, Value); 6]> = self.passes.iter().map(resolve).collect();
        self.passes.clear();
        while !moves.is_empty() {
            let is_read_by_another = |index: usize| {
                moves
                    .iter()
                    .enumerate()
                    .any(|(other, &(.., from))| other != index && reads(from, moves[index].0))
            };
            if let Some(index) = (0..moves.len()).find(|&index| !is_read_by_another(index)) {
                let (to, width, from) = moves.remove(index);
                self.write_move(width, Value::Register(to, width), from);
                continue;
            }
            // Only cycles are left, so every source is an argument's register, and these two are free.
            let (_, width, from) = moves[0];
            let scratch = Value::Register(if width.class() == RegClass::Int { R11 } else { xmm(15) }, width);
            self.write_move(width, scratch, from);
            moves[0].2 = scratch;
        }
    }
}

fn reads(value: Value, register: PReg) -> bool {
    match value {
        Value::Memory(address) => address.base == Some(register) || address.index == Some(register),
        _ => value.register() == Some(register),
    }
}
