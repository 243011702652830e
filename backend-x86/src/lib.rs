//! Gyre's x86-64 back end and runtime.

#[doc(hidden)]
#[path = "../runtime/abi.rs"]
pub mod abi;
mod data;
mod layout;
pub mod link;
