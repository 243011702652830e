//! Splits the one chain of memory by slice, as far as loads are concerned.
//!
//! Writes keep their order. A load needs only to stay between the nearest two that may touch its slice: a
//! store to that slice, or a call. Numbering the writes block by block makes each a binary search away.

use gyre_ir::{Cfg, Graph, NodeId, Placement, Slice};
use rustc_hash::FxHashMap;

pub(super) struct MemoryOrder {
    /// By slot, for loads.
    windows: Vec<Window>,
}

#[derive(Clone, Copy, Default)]
struct Window {
    previous: Option<NodeId>,
    next: Option<NodeId>,
}

impl MemoryOrder {
    pub(super) fn new(graph: &Graph, cfg: &Cfg, placement: &Placement) -> Self {
        let (mut writes, mut loads) = (Vec::new(), Vec::new());
        for &id in placement.order() {
            match (graph.node(id).op(), placement.block(id)) {
                (op, Some(block)) if let Some(slice) = op.loaded_slice() => loads.push((id, slice, block)),
                (op, Some(block)) if op.writes_memory() => writes.push((block, id)),
                _ => {}
            }
        }
        writes.sort_by_key(|&(block, _)| block);

        let mut numbers = vec![None; graph.slot_count()];
        let mut first_of_block = cfg.blocks().map(|_| 0);
        let mut stores: FxHashMap<Slice, Vec<u32>> = FxHashMap::default();
        let mut calls = Vec::new();
        for (&(block, id), number) in writes.iter().zip(0..) {
            numbers[id.slot()] = Some(number);
            first_of_block[block] += 1;
            match graph.node(id).op() {
                op if let Some(slice) = op.stored_slice() => stores.entry(slice).or_default().push(number),
                op if op.is_call() => calls.push(number),
                _ => {}
            }
        }
        let mut total = 0;
        for count in first_of_block.values_mut() {
            total += std::mem::replace(count, total);
        }

        let mut windows = vec![Window::default(); graph.slot_count()];
        for (id, slice, block) in loads {
            let state = graph.node(id).memory().node();
            let own_write = numbers[state.slot()].filter(|_| placement.block(state) == Some(block));
            let writes_before = own_write.map_or(first_of_block[block], |number| number + 1);
            let around = |numbers: &[u32]| {
                let (before, after) = numbers.split_at(numbers.partition_point(|&n| n < writes_before));
                (before.last().copied(), after.first().copied())
            };
            let (store_before, store_after) = around(stores.get(&slice).map_or(&[], Vec::as_slice));
            let (call_before, call_after) = around(&calls);
            let previous = store_before.max(call_before).filter(|&number| number >= first_of_block[block]);
            let next = store_after.into_iter().chain(call_after).min();
            let write = |number: u32| writes[number as usize].1;
            windows[id.slot()] = Window { previous: previous.map(write), next: next.map(write) };
        }
        Self { windows }
    }

    /// The last write in the block of a load's control input that the load must see.
    pub(super) fn previous_write(&self, load: NodeId) -> Option<NodeId> {
        self.windows[load.slot()].previous
    }

    /// The first write, in the order of blocks, that the load must not see.
    pub(super) fn next_write(&self, load: NodeId) -> Option<NodeId> {
        self.windows[load.slot()].next
    }
}
