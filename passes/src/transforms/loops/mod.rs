//! The transforms of loops, and of the loads and stores in them.

mod allowance;
mod evidence;
mod folding;
mod full_unrolling;
mod hoisting;
mod load_phis;
mod peeling;
mod place;
mod rotation;
mod store_sinking;
#[cfg(test)]
mod tests;
mod twin_stores;
mod unrolling;
mod unswitching;
mod versioning;
mod writes;

use super::Transform;

pub(super) const UNROLL_FULLY: Transform =
    Transform { name: "unroll-fully", level: 2, run: full_unrolling::run };
pub(super) const PEEL: Transform = Transform { name: "peel", level: 2, run: peeling::run };
pub(super) const HOIST: Transform = Transform { name: "hoist-invariants", level: 2, run: hoisting::run };
pub(super) const UNSWITCH: Transform = Transform { name: "unswitch", level: 2, run: unswitching::run };
pub(super) const VERSION: Transform = Transform { name: "version-loops", level: 2, run: versioning::run };
pub(super) const EARLY_LOAD_PHIS: Transform = Transform { run: load_phis::run_before_vectors, ..LOAD_PHIS };
pub(super) const LOAD_PHIS: Transform = Transform { name: "load-phis", level: 2, run: load_phis::run };
pub(super) const SINK_STORES: Transform =
    Transform { name: "sink-stores", level: 2, run: store_sinking::run };
pub(super) const UNROLL: Transform = Transform { name: "unroll", level: 2, run: unrolling::run };
pub(super) const ROTATE: Transform = Transform { name: "rotate", level: 2, run: rotation::run };
pub(super) const TWIN_STORES: Transform = Transform { name: "twin-stores", level: 2, run: twin_stores::run };
