//! The typed tree: what the checker hands to lowering.
//!
//! It is much smaller than the language. Names are resolved, conversions are explicit, and constant
//! expressions are folded. String `+`, `printf`, `for (x : array)`, switches on strings, field
//! initializers and lambdas are all spelled out in simpler terms.

mod code;
mod constant;
mod declarations;
mod hierarchy;
mod types;

pub(crate) use code::*;
pub(crate) use constant::Constant;
pub(crate) use declarations::*;
pub(crate) use types::Type;
