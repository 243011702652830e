//! Two lattices side by side.

use super::{ExactMeet, Lattice};

/// A fact of one lattice or of the other, such as one for numbers and one for references.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sum<A, B> {
    /// ⊥.
    Neither,
    /// A fact of the first.
    Left(A),
    /// A fact of the second.
    Right(B),
    /// ⊤.
    Either,
}

impl<A: Lattice, B: Lattice> Sum<A, B> {
    /// Combines two facts of the same side.
    fn within_side(&self, other: &Self, left: fn(&A, &A) -> A, right: fn(&B, &B) -> B) -> Option<Self> {
        match (self, other) {
            (Self::Left(one), Self::Left(other)) => Some(Self::Left(left(one, other))),
            (Self::Right(one), Self::Right(other)) => Some(Self::Right(right(one, other))),
            _ => None,
        }
    }
}

impl<A: Lattice, B: Lattice> Lattice for Sum<A, B> {
    fn bottom() -> Self {
        Self::Neither
    }

    fn top() -> Self {
        Self::Either
    }

    fn join(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Neither, fact) | (fact, Self::Neither) => fact.clone(),
            _ => self.within_side(other, A::join, B::join).unwrap_or(Self::Either),
        }
    }

    fn meet(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Either, fact) | (fact, Self::Either) => fact.clone(),
            _ => self.within_side(other, A::meet, B::meet).unwrap_or(Self::Neither),
        }
    }

    fn widen(&self, next: &Self) -> Self {
        self.within_side(next, A::widen, B::widen).unwrap_or_else(|| self.join(next))
    }

    fn narrow(&self, next: &Self) -> Self {
        self.within_side(next, A::narrow, B::narrow).unwrap_or_else(|| next.clone())
    }
}

impl<A: ExactMeet, B: ExactMeet> ExactMeet for Sum<A, B> {}
