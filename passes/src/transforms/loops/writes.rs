//! Which slices of memory a node or a loop may write.

use gyre_ir::{BlockId, Graph, Handle, NodeId, Op, Slice};
use rustc_hash::FxHashMap;

use crate::framework::World;
use crate::transforms::simple_loops::SimpleLoop;
use crate::transforms::survey::Survey;

/// A loop with more calls than this is taken to write everything.
const MOST_CALLS: usize = 32;

/// Whether a node may change a place of `slice` that existed before it.
pub(super) fn may_write(op: Op, slice: Slice, world: &World) -> bool {
    op.stored_slice() == Some(slice)
        || (op.is_call() && world.effects_of(op).is_none_or(|effects| effects.writes.contains(slice)))
}

/// The stores and calls of a function in the order of blocks, in which those of any loop are one run.
pub(super) struct Writes<'a> {
    world: &'a World,
    stores: FxHashMap<Slice, Vec<(BlockId, NodeId)>>,
    calls: Vec<(BlockId, NodeId)>,
}

impl<'a> Writes<'a> {
    pub(super) fn new(graph: &Graph, survey: &Survey, world: &'a World) -> Self {
        let mut writes = Self { world, stores: FxHashMap::default(), calls: Vec::new() };
        for block in survey.cfg.blocks().keys().filter(|&block| survey.cfg.loop_depth(block) > 0) {
            for &id in survey.nodes(block) {
                match graph.node(id).op() {
                    op if let Some(slice) = op.stored_slice() => {
                        writes.stores.entry(slice).or_default().push((block, id))
                    }
                    op if op.is_call() => writes.calls.push((block, id)),
                    _ => {}
                }
            }
        }
        writes
    }

    pub(super) fn stores(&self, this: &SimpleLoop<'_>, slice: Slice) -> &[(BlockId, NodeId)] {
        within(self.stores.get(&slice).map_or(&[], Vec::as_slice), this)
    }

    pub(super) fn calls(&self, this: &SimpleLoop<'_>) -> &[(BlockId, NodeId)] {
        within(&self.calls, this)
    }

    /// Whether a call in the loop may write the slice.
    pub(super) fn is_written_by_call(&self, graph: &Graph, this: &SimpleLoop<'_>, slice: Slice) -> bool {
        let calls = self.calls(this);
        calls.len() > MOST_CALLS
            || calls.iter().any(|&(_, call)| may_write(graph.node(call).op(), slice, self.world))
    }
}

fn within<'a>(nodes: &'a [(BlockId, NodeId)], this: &SimpleLoop<'_>) -> &'a [(BlockId, NodeId)] {
    let place_of = |number| nodes.partition_point(|node| node.0.index() < number);
    &nodes[place_of(this.block_numbers().start)..place_of(this.block_numbers().end)]
}
