//! The sizes that cells come in. Each size class has two pools of cells, one of them for primitive arrays.

use crate::abi::{self, LARGEST_INLINE_SIZE};
use crate::system::PAGE;

const WORD: usize = abi::WORD as usize;
/// Up to this class, a class's index is its size in words, as compiled code assumes.
const LAST_INLINE: usize = LARGEST_INLINE_SIZE as usize / WORD;
/// Beyond it, each doubling of the size has this many classes.
const STEPS: usize = 8;
const DOUBLINGS: usize = 7;
const CLASSES: usize = LAST_INLINE + 2 + STEPS * DOUBLINGS;
pub(super) const COUNT: usize = 2 * CLASSES;

/// Each size is a little more than a round number. That fits an array whose length is a power of two, and
/// keeps the rows of a matrix from competing for the same cache sets.
const BYTES: [u16; CLASSES] = {
    let mut bytes = [0; CLASSES];
    let mut index = 0;
    while index < CLASSES {
        bytes[index] = match index.checked_sub(LAST_INLINE + 1) {
            None => index * WORD,
            Some(step) => {
                let round = (LAST_INLINE * WORD / STEPS * (STEPS + step % STEPS)) << (step / STEPS);
                round + if round < 1024 { WORD } else { 64 }
            }
        } as u16;
        index += 1;
    }
    bytes
};

/// A run is zeroed when it is handed out. At this length it is still in the first-level cache when used, and
/// the next one can be fetched in the meantime.
pub(super) const RUN_BYTES: usize = 4096;

/// For each class, the bytes in the fewest cells that cover a run.
static WHOLE_RUN_BYTES: [u16; CLASSES] = {
    let mut runs = [0; CLASSES];
    let mut index = 1;
    while index < CLASSES {
        runs[index] = (RUN_BYTES as u16).next_multiple_of(BYTES[index]);
        index += 1;
    }
    runs
};

const LARGEST_WORDS: usize = BYTES[CLASSES - 1] as usize / WORD;

/// The smallest class that holds each number of words.
static BY_WORDS: [u8; LARGEST_WORDS + 1] = {
    let mut classes = [0; LARGEST_WORDS + 1];
    let mut words = 1;
    while words <= LARGEST_WORDS {
        let previous = classes[words - 1];
        classes[words] = previous + (words * WORD > BYTES[previous as usize] as usize) as u8;
        words += 1;
    }
    classes
};

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Pool(u8);

impl Pool {
    /// The pool for `size` bytes, a multiple of a word. A large object has none.
    pub(super) fn of(size: usize, is_primitive_array: bool) -> Option<Pool> {
        BY_WORDS
            .get(size / WORD)
            .map(|&class| Pool(abi::pool(u32::from(class) * abi::WORD, is_primitive_array) as u8))
    }

    pub(super) fn index(self) -> usize {
        self.0.into()
    }

    pub(super) fn bytes(self) -> usize {
        BYTES[self.index() / 2].into()
    }

    pub(super) fn run_bytes(self) -> usize {
        WHOLE_RUN_BYTES[self.index() / 2].into()
    }

    /// The pages in a span of this pool: enough that little is left over after the last cell.
    pub(super) fn span_pages(self) -> usize {
        (4 * self.bytes()).div_ceil(PAGE).max(4)
    }
}

const _: () = assert!(abi::run_offset(1) as usize == size_of::<super::Run>() && COUNT <= u8::MAX as usize);
