//! Sets of small numbers, a bit for each.

use smallvec::SmallVec;

use super::{ExactMeet, Lattice};

const WORD_BITS: usize = u64::BITS as usize;

/// A set of numbers that has finitely many or lacks finitely many, so it needs no universe to be ⊤.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct BitSet {
    /// The last differs from `rest`, so that equal sets are equal values.
    words: SmallVec<[u64; 2]>,
    /// Every later word: all zeros or all ones.
    rest: u64,
}

impl BitSet {
    /// Whether `number` is a member.
    pub fn contains(&self, number: usize) -> bool {
        self.word(number / WORD_BITS) >> (number % WORD_BITS) & 1 == 1
    }

    /// Its members that are not in `other`.
    #[must_use]
    pub fn without(&self, other: &Self) -> Self {
        self.combine(other, |one, other| one & !other)
    }

    fn word(&self, index: usize) -> u64 {
        self.words.get(index).copied().unwrap_or(self.rest)
    }

    fn combine(&self, other: &Self, apply: impl Fn(u64, u64) -> u64) -> Self {
        let rest = apply(self.rest, other.rest);
        let word = |index| apply(self.word(index), other.word(index));
        let last = (0..self.words.len().max(other.words.len())).rfind(|&index| word(index) != rest);
        Self { words: (0..last.map_or(0, |last| last + 1)).map(word).collect(), rest }
    }
}

impl FromIterator<usize> for BitSet {
    fn from_iter<I: IntoIterator<Item = usize>>(members: I) -> Self {
        let mut words = SmallVec::new();
        for member in members {
            words.resize(words.len().max(member / WORD_BITS + 1), 0);
            words[member / WORD_BITS] |= 1 << (member % WORD_BITS);
        }
        Self { words, rest: 0 }
    }
}

impl Lattice for BitSet {
    fn bottom() -> Self {
        Self::default()
    }

    fn top() -> Self {
        Self { words: SmallVec::new(), rest: u64::MAX }
    }

    fn join(&self, other: &Self) -> Self {
        self.combine(other, |one, other| one | other)
    }

    fn meet(&self, other: &Self) -> Self {
        self.combine(other, |one, other| one & other)
    }
}

impl ExactMeet for BitSet {}

impl std::fmt::Debug for BitSet {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let is_finite = self.rest == 0;
        let listed = (0..self.words.len() * WORD_BITS).filter(|&number| self.contains(number) == is_finite);
        formatter.write_str(if is_finite { "" } else { "all but " })?;
        formatter.debug_set().entries(listed).finish()
    }
}
