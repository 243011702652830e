//! The changes that are not local, and so run between fixed points rather than inside one.

pub(crate) mod common_subexpressions;
mod copying;
mod counted_loops;
pub(crate) mod empty_branches;
mod loops;
mod objects;
mod reaching_definitions;
mod saturation;
mod simple_loops;
mod splitting;
pub(crate) mod survey;
pub(crate) mod termination;
mod union_find;
pub(crate) mod unused;
mod vectorization;

use gyre_ir::Graph;

use crate::pipeline::Job;

/// A change to a whole function.
pub(crate) struct Transform {
    /// Its name in `--passes` and `--phase`.
    pub(crate) name: &'static str,
    /// The lowest `-O` level that runs it.
    pub(crate) level: u8,
    /// Takes and leaves a clean graph without narrowing nodes, pays for each change with
    /// [`Job::take_fuel`], and says whether it made any.
    pub(crate) run: fn(&mut Graph, &mut Job<'_>) -> bool,
}

/// What runs on a function before its body is frozen, since it only makes that smaller.
pub(crate) const BEFORE_FREEZING: &Transform = &objects::SCALAR_REPLACEMENT;

/// The stage that clears away the objects and truth values that inlined calls passed to each other. The solve
/// after it may inline further, so it is repeated.
pub(crate) const ABSTRACTIONS: &[Transform] =
    &[objects::SCALAR_REPLACEMENT, splitting::SPLITTING, objects::PARTIAL_ESCAPE];

/// The stages of the pipeline after that. The transforms of a stage run in order, and if any changes
/// the function without [`Job::spare_solve`], the forward analyses then solve it again.
pub(crate) const STAGES: &[&[Transform]] = &[
    &[loops::PEEL, loops::UNROLL_FULLY],
    &[
        objects::SCALAR_REPLACEMENT,
        loops::HOIST,
        loops::UNSWITCH,
        loops::VERSION,
        loops::EARLY_LOAD_PHIS,
        loops::SINK_STORES,
    ],
    &[vectorization::VECTORIZE],
    &[
        objects::LATE_ALLOCATION,
        loops::TWIN_STORES,
        loops::UNROLL,
        loops::ROTATE,
        loops::LOAD_PHIS,
        saturation::SATURATE,
    ],
];
