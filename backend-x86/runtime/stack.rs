//! The stack that the program runs on, and the faults that stand for overflow and for null references.

use core::arch::naked_asm;
use core::cell::Cell;
use core::slice;

use crate::abi::NULL_GUARD_BYTES;
use crate::frames::Frame;
use crate::global::Global;
use crate::image::IMAGE;
use crate::system::{self, Fault, Mapping, Registers};
use crate::{failure, process};

/// HotSpot's default is 1 MB, but inlining and unoptimized code make frames here many times larger.
pub(crate) const STACK_BYTES: usize = 128 << 20;
/// No frame is this large, so none can step over it.
const GUARD_BYTES: usize = 64 << 20;
const HANDLER_STACK_BYTES: usize = 128 << 10;

/// The address just above the stack.
static BASE: Global<Cell<usize>> = Global(Cell::new(0));

pub(crate) struct Stack {
    base: usize,
}

impl Stack {
    pub(crate) fn new() -> Stack {
        let map = |bytes| {
            Mapping::new(None, bytes).unwrap_or_else(|| failure::cannot_start(&["no memory for the stack"]))
        };
        let memory = map(GUARD_BYTES + STACK_BYTES);
        memory.guard(GUARD_BYTES);
        BASE.set(memory.keep() + GUARD_BYTES + STACK_BYTES);
        system::catch_faults(map(HANDLER_STACK_BYTES), report_fault);
        Stack { base: BASE.get() }
    }

    pub(crate) fn run_program(self) -> ! {
        // SAFETY: the stack is unused and aligned, and the entry is a function without arguments.
        unsafe { switch_and_run(self.base, IMAGE.entry as usize) }
    }
}

#[unsafe(naked)]
unsafe extern "C" fn switch_and_run(base: usize, entry: usize) -> ! {
    naked_asm!(
        ".cfi_startproc",
        ".cfi_undefined rip",
        "mov rsp, rdi",
        "call rsi",
        "xor edi, edi",
        "call {exit}",
        ".cfi_endproc",
        exit = sym process::exit,
    )
}

/// The words of the stack from `address` up to its base.
pub(crate) fn words_from(address: usize) -> &'static [usize] {
    let base = BASE.get();
    let bytes = base.saturating_sub(address).min(STACK_BYTES) & !(size_of::<usize>() - 1);
    // SAFETY: the range lies in the stack's mapping, above the guard.
    unsafe { slice::from_raw_parts((base - bytes) as *const usize, bytes / size_of::<usize>()) }
}

extern "C" fn report_fault(_signal: i32, fault: &Fault, registers: &Registers) -> ! {
    let guard = BASE.get() - STACK_BYTES - GUARD_BYTES;
    if fault.address.wrapping_sub(guard) < GUARD_BYTES {
        failure::stack_overflow(Frame::nearest(registers.rsp));
    }
    match Frame::faulting(registers.rip, registers.rsp) {
        Some(frame) if fault.address < NULL_GUARD_BYTES as usize => failure::null_access(Some(frame)),
        _ => failure::internal("the program touched memory that is not its own"),
    }
}
