//! Bounds what one transform may add to one function, which keeps compile time in step with the source.

use gyre_ir::Graph;

use crate::pipeline::Job;

/// What any function may grow by, in the measure of `size_of`.
const FIXED: usize = 300;
/// A function may also grow by one for so many of its nodes.
const NODES_PER_UNIT: usize = 8;

pub(super) struct Allowance {
    left: usize,
}

impl Allowance {
    pub(super) fn new(graph: &Graph) -> Self {
        Self { left: FIXED + graph.node_count() / NODES_PER_UNIT }
    }

    /// Pays, with fuel too, for a change that adds `size`, or says that it must not be made.
    pub(super) fn spend(&mut self, size: usize, job: &Job<'_>) -> bool {
        let is_granted = size <= self.left && job.take_fuel();
        if is_granted {
            self.left -= size;
        }
        is_granted
    }
}
