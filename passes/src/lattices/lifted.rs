//! A lattice with a new ⊥ below its own.

use super::{ExactMeet, Lattice};

/// Sets "control never gets here" apart from the least fact of `L`.
///
/// A forward flow function is not called on ⊥. So where the least fact is an ordinary one, such as the
/// empty set of definitions that reach the start, the lattice must be lifted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lifted<L> {
    /// ⊥.
    Unreached,
    /// A fact of `L`.
    Reached(L),
}

impl<L> Lifted<L> {
    /// The fact, unless this is ⊥.
    pub fn reached(&self) -> Option<&L> {
        match self {
            Self::Unreached => None,
            Self::Reached(fact) => Some(fact),
        }
    }

    /// Changes the fact, and leaves ⊥ as it is.
    pub fn map<M>(&self, change: impl FnOnce(&L) -> M) -> Lifted<M> {
        self.reached().map_or(Lifted::Unreached, |fact| Lifted::Reached(change(fact)))
    }
}

impl<L: Lattice> Lifted<L> {
    fn rise(&self, other: &Self, combine: fn(&L, &L) -> L) -> Self {
        match (self, other) {
            (Self::Unreached, fact) | (fact, Self::Unreached) => fact.clone(),
            (Self::Reached(one), Self::Reached(other)) => Self::Reached(combine(one, other)),
        }
    }
}

impl<L: Lattice> Lattice for Lifted<L> {
    fn bottom() -> Self {
        Self::Unreached
    }

    fn top() -> Self {
        Self::Reached(L::top())
    }

    fn join(&self, other: &Self) -> Self {
        self.rise(other, L::join)
    }

    fn meet(&self, other: &Self) -> Self {
        other.reached().map_or(Self::Unreached, |other| self.map(|one| one.meet(other)))
    }

    fn widen(&self, next: &Self) -> Self {
        self.rise(next, L::widen)
    }

    fn narrow(&self, next: &Self) -> Self {
        next.reached().map_or(Self::Unreached, |next| self.map(|fact| fact.narrow(next)))
    }

    fn is_bottom(&self) -> bool {
        matches!(self, Self::Unreached)
    }
}

impl<L: ExactMeet> ExactMeet for Lifted<L> {}
