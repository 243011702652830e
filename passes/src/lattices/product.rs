//! Tuples of lattices, ordered part by part. A tuple is ⊥ only if all its parts are.

use super::{ExactMeet, Lattice};

macro_rules! product {
    ($($part:ident $index:tt),+) => {
        impl<$($part: Lattice),+> Lattice for ($($part,)+) {
            fn bottom() -> Self {
                ($($part::bottom(),)+)
            }

            fn top() -> Self {
                ($($part::top(),)+)
            }

            fn join(&self, other: &Self) -> Self {
                ($(self.$index.join(&other.$index),)+)
            }

            fn meet(&self, other: &Self) -> Self {
                ($(self.$index.meet(&other.$index),)+)
            }

            fn widen(&self, next: &Self) -> Self {
                ($(self.$index.widen(&next.$index),)+)
            }

            fn narrow(&self, next: &Self) -> Self {
                ($(self.$index.narrow(&next.$index),)+)
            }

            fn is_bottom(&self) -> bool {
                $(self.$index.is_bottom())&&+
            }
        }

        impl<$($part: ExactMeet),+> ExactMeet for ($($part,)+) {}
    };
}

product!(A 0, B 1);
product!(A 0, B 1, C 2);
product!(A 0, B 1, C 2, D 3);
