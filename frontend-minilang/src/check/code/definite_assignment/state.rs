//! What is known about assignments at one point of a body.

use smallvec::SmallVec;

/// A variable's place in a [`State`]. Only variables that can be without a value have one.
pub(super) type Slot = usize;

/// The default is that of unreachable code, where every variable counts both as assigned and as unassigned.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct State {
    words: SmallVec<[Word; 1]>,
}

/// The bits of 64 slots.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Word {
    may_be_unassigned: u64,
    may_be_assigned: u64,
}

fn bit(slot: Slot) -> u64 {
    1 << (slot % 64)
}

impl State {
    pub fn may_be_unassigned(&self, slot: Slot) -> bool {
        self.words.get(slot / 64).is_some_and(|word| word.may_be_unassigned & bit(slot) != 0)
    }

    pub fn may_be_assigned(&self, slot: Slot) -> bool {
        self.words.get(slot / 64).is_some_and(|word| word.may_be_assigned & bit(slot) != 0)
    }

    pub fn set(&mut self, slot: Slot, is_assigned: bool) {
        self.grow(slot / 64 + 1);
        let word = &mut self.words[slot / 64];
        let (on, off) = match is_assigned {
            true => (&mut word.may_be_assigned, &mut word.may_be_unassigned),
            false => (&mut word.may_be_unassigned, &mut word.may_be_assigned),
        };
        *on |= bit(slot);
        *off &= !bit(slot);
    }

    /// Allows for control that arrives in another state.
    pub fn join(&mut self, other: &State) {
        self.grow(other.words.len());
        for (word, other) in self.words.iter_mut().zip(&other.words) {
            word.may_be_unassigned |= other.may_be_unassigned;
            word.may_be_assigned |= other.may_be_assigned;
        }
    }

    /// Allows for the assignments of an earlier trip round a loop, to slots below `limit`. Says if any is new.
    pub fn admit_assignments(&mut self, trip: &State, limit: Slot) -> bool {
        self.grow(limit.div_ceil(64));
        let mut is_new = false;
        for (index, (word, other)) in
            self.words.iter_mut().zip(&trip.words).take(limit.div_ceil(64)).enumerate()
        {
            let mask = if index == limit / 64 { bit(limit) - 1 } else { u64::MAX };
            is_new |= other.may_be_assigned & mask & !word.may_be_assigned != 0;
            word.may_be_assigned |= other.may_be_assigned & mask;
        }
        is_new
    }

    fn grow(&mut self, length: usize) {
        self.words.resize(length.max(self.words.len()), Word::default());
    }
}
