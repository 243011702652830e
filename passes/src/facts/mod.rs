//! The larger facts of the standard analyses, with their arithmetic.

mod class_set;
mod contents;
mod effects;
mod interval;
mod known_bits;
mod orderings;
#[cfg(test)]
mod tests;

pub use class_set::ClassSet;
pub(crate) use contents::{Contents, Entry, Held, Index, Object, Place};
pub(crate) use effects::{Effects, Slices};
pub use interval::Interval;
pub use known_bits::KnownBits;
pub(crate) use orderings::Orderings;
