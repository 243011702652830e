//! The runtime that is linked into every compiled program: the collector, the streams, the natives and
//! failure reports. It uses neither `std` nor the C library, which keeps programs small and quick to link.
//!
//! [`abi`] is its contract with compiled code. A program has one thread.

#![no_std]
#![allow(unsafe_code)]

pub mod abi;
mod array_copy;
mod bytes;
mod entries;
mod failure;
mod frames;
mod global;
mod heap;
mod image;
mod numbers;
mod object;
mod process;
mod stack;
mod streams;
mod system;

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    failure::internal("a check in the runtime failed")
}
