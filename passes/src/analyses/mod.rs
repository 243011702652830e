//! The standard analyses, one to a file. Each works alone, and knows of another only the fact that it
//! snoops on.

mod algebra;
mod bits;
mod bounds;
mod captures;
mod classes;
mod conditions;
mod constants;
mod dead_stores;
mod dead_values;
mod demanded_bits;
mod escape;
mod frequency;
mod guarded_inlining;
mod initialization;
mod inlining;
mod lengths;
mod literals;
mod loads;
mod nullness;
mod points_to;
mod ranges;
mod reachability;
mod specialization;
mod switches;
mod thresholds;
mod value_numbers;

pub(crate) use algebra::Algebra;
pub use bits::Bits;
pub(crate) use bounds::{Bounds, UpperBound};
pub(crate) use captures::{Captures, only_looks_at_parameters};
pub use classes::Classes;
pub(crate) use classes::PlainClasses;
pub(crate) use conditions::Conditions;
pub use constants::Constants;
pub(crate) use dead_stores::DeadStores;
pub(crate) use dead_values::DeadValues;
pub(crate) use demanded_bits::DemandedBits;
pub(crate) use escape::Escape;
pub(crate) use frequency::{Frequency, Heat};
pub(crate) use guarded_inlining::GuardedInlining;
pub(crate) use initialization::Initialization;
pub(crate) use inlining::largest_inlined;
pub use inlining::{Inlining, inline};
pub(crate) use lengths::Lengths;
pub(crate) use literals::Literals;
pub(crate) use loads::Loads;
pub use nullness::Nullness;
pub(crate) use points_to::PointsTo;
pub use ranges::Ranges;
pub use reachability::Reachability;
pub(crate) use specialization::Specialization;
pub(crate) use value_numbers::{Number, ValueNumbers};

use crate::framework::Analyses;

/// All of them. Where two propose a replacement for the same node, the earlier wins.
pub(crate) fn standard() -> Analyses {
    Analyses::new((
        (Reachability, Constants, Algebra, ValueNumbers),
        (Nullness, Classes, Ranges, Bits, Lengths, Bounds, Conditions, Initialization),
        (PlainClasses, PointsTo, Escape, Loads, Literals),
        (Frequency, Inlining, GuardedInlining, Specialization),
        (DeadValues, DeadStores, DemandedBits, Captures),
    ))
}
