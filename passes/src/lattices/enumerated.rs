//! Small lattices that are given by naming their elements and saying which lies below which.

/// Declares an enum and makes it a [`Lattice`](crate::lattices::Lattice), from chains of its order.
///
/// ```
/// use gyre_passes::lattices::{Lattice, enumerated};
///
/// enumerated! {
///     enum Sign { Nothing, Negative, Zero, Positive, NotNegative, Any }
///     Nothing < Negative < Any;
///     Nothing < Zero < NotNegative < Any;
///     Nothing < Positive < NotNegative;
/// }
/// assert_eq!(Sign::Zero.join(&Sign::Positive), Sign::NotNegative);
/// assert_eq!(Sign::bottom(), Sign::Nothing);
/// ```
///
/// An order that is no lattice does not compile. Here `A` and `B` have two upper bounds, and no least:
///
/// ```compile_fail,E0080
/// gyre_passes::lattices::enumerated! {
///     enum Bowtie { Nothing, A, B, C, D, Any }
///     Nothing < A < C < Any;
///     Nothing < B < D < Any;
///     A < D;
///     B < C;
/// }
/// ```
#[doc(hidden)]
#[macro_export]
macro_rules! enumerated_lattice {
    (
        $(#[$attribute:meta])*
        $visibility:vis enum $name:ident { $($(#[$element_attribute:meta])* $element:ident),+ $(,)? }
        $($least:ident $(< $greater:ident)+;)+
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        $visibility enum $name { $($(#[$element_attribute])* $element),+ }

        const _: () = {
            const ELEMENTS: &[$name] = &[$($name::$element),+];
            static ORDER: $crate::lattices::FiniteLattice<{ ELEMENTS.len() }> =
                match $crate::lattices::FiniteLattice::new(&[$(&[$name::$least as usize $(, $name::$greater as usize)+]),+]) {
                    Ok(order) => order,
                    Err(flaw) => panic!("{}", flaw),
                };

            impl $crate::lattices::Lattice for $name {
                fn bottom() -> Self {
                    ELEMENTS[(0..ELEMENTS.len()).fold(0, |least, next| ORDER.meet(least, next))]
                }

                fn top() -> Self {
                    ELEMENTS[(0..ELEMENTS.len()).fold(0, |greatest, next| ORDER.join(greatest, next))]
                }

                fn join(&self, other: &Self) -> Self {
                    ELEMENTS[ORDER.join(*self as usize, *other as usize)]
                }

                fn meet(&self, other: &Self) -> Self {
                    ELEMENTS[ORDER.meet(*self as usize, *other as usize)]
                }
            }

            impl $crate::lattices::ExactMeet for $name {}
        };
    };
}

/// The joins and meets of an order on the numbers below `N`, which is at most 64.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FiniteLattice<const N: usize> {
    joins: [[u8; N]; N],
    meets: [[u8; N]; N],
}

// These run while the author's crate compiles, where there are no `for` loops.
impl<const N: usize> FiniteLattice<N> {
    /// The least order in which each of `chains` ascends, or why that is no lattice.
    pub const fn new(chains: &[&[usize]]) -> Result<Self, &'static str> {
        if N == 0 || N > u64::BITS as usize {
            return Err("an enumerated lattice has from 1 to 64 elements");
        }
        let (above, below) = (Self::closure(chains, true), Self::closure(chains, false));
        let mut lattice = Self { joins: [[0; N]; N], meets: [[0; N]; N] };
        let mut pair = 0;
        while pair < N * N {
            let (one, other) = (pair / N, pair % N);
            if one != other && above[one] == above[other] {
                return Err("the order has a cycle");
            }
            match (Self::nearest(&above, one, other), Self::nearest(&below, one, other)) {
                (Some(join), Some(meet)) => {
                    (lattice.joins[one][other], lattice.meets[one][other]) = (join, meet)
                }
                (None, _) => return Err("two elements have no least upper bound"),
                (_, None) => return Err("two elements have no greatest lower bound"),
            }
            pair += 1;
        }
        Ok(lattice)
    }

    /// The least upper bound.
    pub fn join(&self, one: usize, other: usize) -> usize {
        self.joins[one][other].into()
    }

    /// The greatest lower bound.
    pub fn meet(&self, one: usize, other: usize) -> usize {
        self.meets[one][other].into()
    }

    /// For each element, the set of those at or beyond it in one direction.
    const fn closure(mut chains: &[&[usize]], upwards: bool) -> [u64; N] {
        let mut beyond = [0; N];
        while let [chain, later @ ..] = chains {
            let mut link = 1;
            while link < chain.len() {
                let (lower, upper) = (chain[link - 1], chain[link]);
                if upwards {
                    beyond[lower] |= 1 << upper
                } else {
                    beyond[upper] |= 1 << lower
                }
                link += 1;
            }
            chains = later;
        }
        let mut pair = 0;
        while pair < N * N {
            let (middle, from) = (pair / N, pair % N);
            beyond[from] |= 1 << from;
            if beyond[from] >> middle & 1 == 1 {
                beyond[from] |= beyond[middle];
            }
            pair += 1;
        }
        beyond
    }

    /// The common bound that all the other common bounds lie beyond.
    const fn nearest(beyond: &[u64; N], one: usize, other: usize) -> Option<u8> {
        let mut bound = 0;
        while bound < N {
            if beyond[bound] == beyond[one] & beyond[other] {
                return Some(bound as u8);
            }
            bound += 1;
        }
        None
    }
}
