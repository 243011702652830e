//! The card table: a byte for each 512 of the heap, which the write barrier sets where a reference is stored.
//! It leads a minor collection to the old objects that may refer to young ones.

use core::cell::Cell;
use core::ops::Range;

use super::START;
use crate::abi::{CARD_SHIFT, DIRTY_CARD};
use crate::system::Mapping;

pub(super) const CARD_BYTES: usize = 1 << CARD_SHIFT;
/// The table's address.
pub(super) const TABLE: usize = START >> CARD_SHIFT;

/// As many cards as are tested at once. Nearly all are clean.
type Batch = [u64; 4];

pub(super) fn table_bytes(heap_bytes: usize) -> usize {
    heap_bytes / CARD_BYTES
}

/// The write barrier for a range of an array, which is not empty.
pub(crate) fn dirty(addresses: Range<usize>) {
    for card in addresses.start >> CARD_SHIFT..=(addresses.end - 1) >> CARD_SHIFT {
        // SAFETY: arrays of references lie in the heap, all of which has cards. A volatile store keeps the
        // loop from becoming a call, which would cost more for the usual card or two.
        unsafe { (card as *mut u8).write_volatile(DIRTY_CARD) };
    }
}

pub(super) struct Cards(&'static [Cell<Batch>]);

impl Cards {
    pub(super) fn new(memory: Mapping) -> Cards {
        // SAFETY: zero is a valid integer.
        Cards(unsafe { memory.into_table() })
    }

    /// Cleans the cards below the address `end`, and gives `visit` the first address of each dirty one.
    pub(super) fn clean(&self, end: usize, mut visit: impl FnMut(usize)) {
        let batches = table_bytes(end - START).div_ceil(size_of::<Batch>());
        for (index, batch) in self.0[..batches].iter().enumerate() {
            if batch.get().iter().fold(0, |any, cards| any | cards) == 0 {
                continue;
            }
            for (word, mut cards) in batch.take().into_iter().enumerate() {
                let first = index * size_of::<Batch>() + word * size_of::<u64>();
                while cards != 0 {
                    visit(START + (first + cards.trailing_zeros() as usize / 8) * CARD_BYTES);
                    cards &= cards - 1;
                }
            }
        }
    }
}

const _: () = assert!(DIRTY_CARD.count_ones() == 1);
