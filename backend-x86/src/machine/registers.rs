//! The processor's registers, and their roles in System V calls.

use regalloc2::{MachineEnv, PReg, PRegSet, RegClass};

use super::Width;

const fn general(number: usize) -> PReg {
    PReg::new(number, RegClass::Int)
}

pub(crate) const fn xmm(number: usize) -> PReg {
    PReg::new(number, RegClass::Float)
}

pub(crate) const RAX: PReg = general(0);
pub(crate) const RCX: PReg = general(1);
pub(crate) const RDX: PReg = general(2);
const RBX: PReg = general(3);
pub(crate) const RSP: PReg = general(4);
const RBP: PReg = general(5);
pub(crate) const RSI: PReg = general(6);
pub(crate) const RDI: PReg = general(7);
pub(crate) const R11: PReg = general(11);

const INTEGER_ARGUMENTS: [PReg; 6] = [RDI, RSI, RDX, RCX, general(8), general(9)];
const FLOAT_ARGUMENT_COUNT: usize = 8;
const CALLER_SAVED: [PReg; 9] = [RAX, RCX, RDX, RSI, RDI, general(8), general(9), general(10), R11];
pub(crate) const CALLEE_SAVED: [PReg; 6] = [RBX, RBP, general(12), general(13), general(14), general(15)];

/// The registers that a callee need not keep.
pub(crate) const CLOBBERED_BY_CALLS: PRegSet = {
    let mut set = PRegSet::empty();
    let mut index = 0;
    while index < 16 {
        set = set.with(xmm(index));
        if index < CALLER_SAVED.len() {
            set = set.with(CALLER_SAVED[index]);
        }
        index += 1;
    }
    set
};

pub(crate) fn result_register(class: RegClass) -> PReg {
    if class == RegClass::Int { RAX } else { xmm(0) }
}

/// Where an argument travels.
#[derive(Clone, Copy)]
pub(crate) enum Place {
    Register(PReg),
    /// At this offset among the arguments on the stack.
    Stack(u32),
}

/// Hands out the places of a call's arguments, from left to right.
#[derive(Default)]
pub(crate) struct Places {
    integers: usize,
    floats: usize,
    stack_bytes: u32,
}

impl Places {
    pub(crate) fn next(&mut self, class: RegClass) -> Place {
        let register = if class == RegClass::Int {
            self.integers += 1;
            INTEGER_ARGUMENTS.get(self.integers - 1).copied()
        } else {
            self.floats += 1;
            (self.floats <= FLOAT_ARGUMENT_COUNT).then(|| xmm(self.floats - 1))
        };
        register.map(Place::Register).unwrap_or_else(|| {
            self.stack_bytes += 8;
            Place::Stack(self.stack_bytes - 8)
        })
    }

    pub(crate) fn stack_bytes(&self) -> u32 {
        self.stack_bytes
    }
}

/// The registers to allocate. Callee-saved ones come last, because using one costs a push and a pop.
pub(crate) fn environment(few_registers: bool) -> MachineEnv {
    let (caller_saved, callee_saved, floats) = if few_registers { (5, 1, 3) } else { (9, 6, 16) };
    MachineEnv {
        preferred_regs_by_class: [
            CALLER_SAVED.into_iter().take(caller_saved).collect(),
            (0..floats).map(xmm).collect(),
            PRegSet::empty(),
        ],
        non_preferred_regs_by_class: [
            CALLEE_SAVED.into_iter().take(callee_saved).collect(),
            PRegSet::empty(),
            PRegSet::empty(),
        ],
        scratch_by_class: [None; 3],
        fixed_stack_slots: vec![],
    }
}

/// The assembler's name for as much of a register as `width` covers.
pub(crate) fn name(register: PReg, width: Width) -> &'static str {
    macro_rules! names {
        ($($first:literal)*; $prefix:literal $suffix:literal) => {
            names!($($first)*; $prefix $suffix 8 9 10 11 12 13 14 15)
        };
        ($($first:literal)*; $prefix:literal $suffix:literal $($number:literal)+) => {
            &[$(concat!("%", $first),)* $(concat!("%", $prefix, $number, $suffix)),+]
        };
    }
    let names: &[&str; 16] = match width {
        Width::Byte => names!("al" "cl" "dl" "bl" "spl" "bpl" "sil" "dil"; "r" "b"),
        Width::Word => names!("ax" "cx" "dx" "bx" "sp" "bp" "si" "di"; "r" "w"),
        Width::Long => names!("eax" "ecx" "edx" "ebx" "esp" "ebp" "esi" "edi"; "r" "d"),
        Width::Quad => names!("rax" "rcx" "rdx" "rbx" "rsp" "rbp" "rsi" "rdi"; "r" ""),
        Width::Ymm => names!("ymm0" "ymm1" "ymm2" "ymm3" "ymm4" "ymm5" "ymm6" "ymm7"; "ymm" ""),
        Width::Single | Width::Double | Width::Xmm => {
            names!("xmm0" "xmm1" "xmm2" "xmm3" "xmm4" "xmm5" "xmm6" "xmm7"; "xmm" "")
        }
    };
    names[register.hw_enc()]
}
