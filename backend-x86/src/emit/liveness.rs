//! Which physical registers hold something that is needed later, so that a preserving call saves no others.

use gyre_ir::{BlockId, Cfg, Table};
use regalloc2::{Allocation, OperandKind, PReg, RegClass};

use crate::allocate::{Allocated, Step};

/// Sets are bits: the sixteen general registers, then the sixteen for floats.
pub(super) struct Liveness {
    /// By instruction.
    after: Vec<u32>,
}

/// What some steps do to the set of live registers, seen from their end towards their start.
#[derive(Clone, Copy, Default)]
struct Effect {
    read: u32,
    written: u32,
}

impl Effect {
    fn of(allocated: &Allocated, step: Step<'_>) -> Self {
        let bit = |place: Allocation| {
            place.as_reg().map_or(0, |register| 1 << (register.hw_enc() + 16 * register.class() as usize))
        };
        match step {
            Step::Move { from, to } => Self { read: bit(from), written: bit(to) },
            Step::Instruction { instruction, places, .. } => {
                let mut effect = Self::default();
                for (operand, &place) in allocated.code.operands_of(instruction).iter().zip(places) {
                    let is_read = operand.kind() == OperandKind::Use;
                    *(if is_read { &mut effect.read } else { &mut effect.written }) |= bit(place);
                }
                effect
            }
        }
    }

    fn then(self, next: Self) -> Self {
        Self { read: self.live_before(next.read), written: self.written | next.written }
    }

    fn live_before(self, live_after: u32) -> u32 {
        self.read | (live_after & !self.written)
    }
}

impl Liveness {
    pub(super) fn new(cfg: &Cfg, allocated: &Allocated) -> Self {
        let effect = |step| Effect::of(allocated, step);
        let whole = |block| allocated.steps(block).map(effect).fold(Effect::default(), Effect::then);
        let effects: Table<BlockId, Effect> = cfg.blocks().keys().map(whole).collect();
        // A set only grows, so each block is visited at most once for each register.
        let mut at_end = cfg.blocks().map(|_| 0_u32);
        let mut pending: Vec<BlockId> = cfg.blocks().keys().collect();
        while let Some(block) = pending.pop() {
            let at_start = effects[block].live_before(at_end[block]);
            for &source in cfg.blocks()[block].predecessors() {
                if at_start & !at_end[source] != 0 {
                    at_end[source] |= at_start;
                    pending.push(source);
                }
            }
        }

        let mut after = vec![0; allocated.code.instructions.len()];
        let mut steps = Vec::new();
        for (block, &at_end) in at_end.iter() {
            let mut live = at_end;
            steps.extend(allocated.steps(block));
            while let Some(step) = steps.pop() {
                if let Step::Instruction { index, .. } = step {
                    after[index] = live;
                }
                live = effect(step).live_before(live);
            }
        }
        Self { after }
    }

    pub(super) fn after(&self, instruction: usize) -> impl Iterator<Item = PReg> + Clone + use<> {
        let live = self.after[instruction];
        let register =
            |bit: usize| PReg::new(bit % 16, if bit < 16 { RegClass::Int } else { RegClass::Float });
        (0..32_usize).filter(move |bit| live >> bit & 1 != 0).map(register)
    }
}
