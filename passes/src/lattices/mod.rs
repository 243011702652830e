//! Lattices: the trait, and ready-made ones to build facts from.

mod flat;

pub use flat::Flat;

/// The facts of an analysis, ordered by how much behaviour they allow.
pub trait Lattice: Clone + PartialEq + std::fmt::Debug + Send + Sync + 'static {
    /// No behaviour: the optimistic start.
    fn bottom() -> Self;

    /// Any behaviour.
    fn top() -> Self;

    /// The least fact that allows all that either allows.
    fn join(&self, other: &Self) -> Self;

    /// A fact that allows all that both allow, and no more than `self`. Facts that name ports keep this
    /// default, since the ports of `other` may be those of a replacement that is not committed.
    fn meet(&self, _other: &Self) -> Self {
        self.clone()
    }

    /// The join at a loop head. A tall lattice overshoots here, so that it rises only a few times.
    fn widen(&self, next: &Self) -> Self {
        self.join(next)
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
