//! Checks bodies, and turns them into the typed tree.
//!
//! One walk over the syntax gives types, folds constants and decides reachability. A second, over the typed
//! tree, decides definite assignment; it runs only on code in which the first found no fault. An expression
//! with a fault has the type `Error`, which fits everywhere, so that one mistake gives one message.

mod assignments;
mod bodies;
mod build;
mod calls;
mod conditions;
mod constants;
mod context;
mod conversions;
mod definite_assignment;
mod expressions;
mod format_string;
mod formatting;
mod lambdas;
mod loops;
mod operators;
mod overloads;
mod statements;
mod switches;
mod variables;

pub(super) use self::context::Context;
pub(super) use self::overloads::Callee;
