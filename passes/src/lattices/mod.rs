//! Lattices: the trait, and ready-made ones to build facts from.
//!
//! | lattice | its facts |
//! | --- | --- |
//! | `bool` | no, below yes |
//! | [`Flat`] | one value |
//! | [`Powerset`], [`BitSet`] | sets, joined by union |
//! | [`Lifted`] | those of another lattice, with a new ⊥ |
//! | [`Dual`] | those of another, upside down |
//! | a tuple | one of each of several lattices |
//! | [`Sum`] | one of either of two |
//! | [`Map`] | one for each key |
//! | [`enumerated!`] | a few that are named, in an order that is checked |

mod bit_set;
mod dual;
mod enumerated;
mod flat;
mod lifted;
mod map;
mod powerset;
mod product;
mod sum;

pub use bit_set::BitSet;
pub use dual::Dual;
pub use enumerated::FiniteLattice;
pub use flat::Flat;
pub use lifted::Lifted;
pub use map::Map;
pub use powerset::Powerset;
pub use sum::Sum;

#[doc(inline)]
pub use crate::enumerated_lattice as enumerated;

/// The facts of an analysis, ordered by how much behaviour they allow.
pub trait Lattice: Clone + PartialEq + std::fmt::Debug + Send + Sync + 'static {
    /// No behaviour: the optimistic start.
    fn bottom() -> Self;

    /// Any behaviour.
    fn top() -> Self;

    /// The least fact that allows all that either allows.
    fn join(&self, other: &Self) -> Self;

    /// A fact that allows all that both allow, and no more than `self`.
    fn meet(&self, _other: &Self) -> Self {
        self.clone()
    }

    /// The join at a loop head. A tall lattice overshoots here, so that it rises only a few times.
    fn widen(&self, next: &Self) -> Self {
        self.join(next)
    }

    /// A gentler [`widen`](Self::widen), given the numbers that the code at hand tests and masks with.
    fn widen_towards(&self, next: &Self, _landmarks: &[i64]) -> Self {
        self.widen(next)
    }

    /// Gives back some of what widening took, when `next`, which is lower, has come round a stable loop.
    fn narrow(&self, _next: &Self) -> Self {
        self.clone()
    }

    /// Whether it is ⊥.
    fn is_bottom(&self) -> bool {
        *self == Self::bottom()
    }

    /// Whether `other` allows all that it does.
    fn is_within(&self, other: &Self) -> bool {
        self.join(other) == *other
    }
}

/// Promises that a lattice's [`meet`](Lattice::meet) is the greatest lower bound, so that it has a [`Dual`].
pub trait ExactMeet: Lattice {}

impl ExactMeet for bool {}

impl<T> ExactMeet for Flat<T> where Self: Lattice {}

/// No facts at all, for an analysis that only proposes replacements.
impl Lattice for () {
    fn bottom() {}

    fn top() {}

    fn join(&self, _: &Self) {}

    fn is_bottom(&self) -> bool {
        false
    }
}

/// `false` below `true`.
impl Lattice for bool {
    fn bottom() -> Self {
        false
    }

    fn top() -> Self {
        true
    }

    fn join(&self, other: &Self) -> Self {
        self | other
    }

    fn meet(&self, other: &Self) -> Self {
        self & other
    }
}
