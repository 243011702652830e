//! The mark bits: one for each word of the heap, set at the start of each object known to have survived.

use core::ops::Range;

use super::START;
use crate::abi;
use crate::system::Mapping;

const WORD: usize = abi::WORD as usize;
/// The bytes of heap that one word of marks covers.
pub(super) const GROUP: usize = 64 * WORD;

pub(super) fn table_bytes(heap_bytes: usize) -> usize {
    heap_bytes / GROUP * size_of::<u64>()
}

fn group_of(address: usize) -> usize {
    address.wrapping_sub(START) / GROUP
}

fn bit_of(address: usize) -> usize {
    address / WORD % 64
}

#[derive(Default)]
pub(super) struct Marks(&'static mut [u64]);

impl Marks {
    pub(super) fn new(memory: Mapping) -> Marks {
        // SAFETY: zero is a valid integer.
        Marks(unsafe { memory.into_table() })
    }

    /// Marks the object, and tells whether that is news. Null and literals lie outside the table.
    pub(super) fn set(&mut self, address: usize) -> bool {
        let bit = 1 << bit_of(address);
        match self.0.get_mut(group_of(address)) {
            Some(group) if *group & bit == 0 => {
                *group |= bit;
                true
            }
            _ => false,
        }
    }

    pub(super) fn contains(&self, address: usize) -> bool {
        self.group_at(address) >> bit_of(address) & 1 != 0
    }

    /// The marks of the group that `address` lies in.
    pub(super) fn group_at(&self, address: usize) -> u64 {
        self.0[group_of(address)]
    }

    /// The first marked address in a range that is not empty, or else its end.
    pub(super) fn first_in(&self, range: Range<usize>) -> usize {
        let mut address = range.start;
        let mut bits = self.group_at(address) >> bit_of(address);
        while bits == 0 {
            address = (address + 1).next_multiple_of(GROUP);
            if address >= range.end {
                return range.end;
            }
            bits = self.group_at(address);
        }
        range.end.min(address + bits.trailing_zeros() as usize * WORD)
    }

    /// The marks in every group that `range` touches.
    pub(super) fn count(&self, range: Range<usize>) -> usize {
        self.0[group_of(range.start)..=group_of(range.end - 1)]
            .iter()
            .map(|group| group.count_ones() as usize)
            .sum()
    }

    /// Clears every group that `range` touches.
    pub(super) fn clear(&mut self, range: Range<usize>) {
        self.0[group_of(range.start)..=group_of(range.end - 1)].fill(0);
    }
}
