//! Which registers and spill slots hold something that is needed later, so that a preserving call saves no
//! others, and the collector looks at no others.

use gyre_ir::{BlockId, Cfg, Table};
use regalloc2::{Allocation, OperandKind, PReg, RegClass};

use crate::allocate::{Allocated, Step};

const FIRST_SLOT: u32 = 32;

/// Sets are bits: the sixteen general registers, the sixteen for floats, then the first spill slots.
pub(super) struct Liveness {
    /// By instruction.
    after: Vec<u64>,
    effects: Vec<Effect>,
}

/// What some steps do to the set of live registers, seen from their end towards their start.
#[derive(Clone, Copy, Default)]
struct Effect {
    read: u64,
    written: u64,
}

impl Effect {
    fn of(allocated: &Allocated, step: Step<'_>) -> Self {
        let bit = |place: Allocation| match (place.as_reg(), place.as_stack()) {
            (Some(register), _) => 1 << (register.hw_enc() + 16 * register.class() as usize),
            (_, slot) => slot.map_or(0, |slot| 1_u64.unbounded_shl(FIRST_SLOT + slot.index() as u32)),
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

    fn live_before(self, live_after: u64) -> u64 {
        self.read | (live_after & !self.written)
    }
}

impl Liveness {
    pub(super) fn new(cfg: &Cfg, allocated: &Allocated) -> Self {
        let effect = |step| Effect::of(allocated, step);
        let whole = |block| allocated.steps(block).map(effect).fold(Effect::default(), Effect::then);
        let effects: Table<BlockId, Effect> = cfg.blocks().keys().map(whole).collect();
        // A set only grows, so each block is visited at most once for each bit.
        let mut at_end = cfg.blocks().map(|_| 0_u64);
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
        let mut effects = vec![Effect::default(); after.len()];
        let mut steps = Vec::new();
        for (block, &at_end) in at_end.iter() {
            let mut live = at_end;
            steps.extend(allocated.steps(block));
            while let Some(step) = steps.pop() {
                let effect = effect(step);
                if let Step::Instruction { index, .. } = step {
                    (after[index], effects[index]) = (live, effect);
                }
                live = effect.live_before(live);
            }
        }
        Self { after, effects }
    }

    /// The general registers and the first spill slots that must outlast a call within an instruction. Unless
    /// the call is all that the instruction does, its own operands are among them.
    pub(super) fn across(&self, instruction: usize, is_only_a_call: bool) -> (u16, u32) {
        let (after, Effect { read, written }) = (self.after[instruction], self.effects[instruction]);
        let live = if is_only_a_call { after & !written } else { after | read | written };
        (live as u16, (live >> FIRST_SLOT) as u32)
    }

    pub(super) fn after(&self, instruction: usize) -> impl Iterator<Item = PReg> + Clone + use<> {
        let live = self.after[instruction];
        let register =
            |bit: usize| PReg::new(bit % 16, if bit < 16 { RegClass::Int } else { RegClass::Float });
        (0..32_usize).filter(move |bit| live >> bit & 1 != 0).map(register)
    }
}
