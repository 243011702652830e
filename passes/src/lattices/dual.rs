//! A lattice upside down.

use super::{ExactMeet, Lattice};

/// Swaps ⊥ with ⊤ and join with meet. The dual of a set holds what is true on all paths.
///
/// It does not widen, so `L` should have no long descending chains.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dual<L>(pub L);

impl<L: ExactMeet> Lattice for Dual<L> {
    fn bottom() -> Self {
        Self(L::top())
    }

    fn top() -> Self {
        Self(L::bottom())
    }

    fn join(&self, other: &Self) -> Self {
        Self(self.0.meet(&other.0))
    }

    fn meet(&self, other: &Self) -> Self {
        Self(self.0.join(&other.0))
    }
}

impl<L: ExactMeet> ExactMeet for Dual<L> {}
