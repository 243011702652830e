//! Variables that are read and set during one walk over the blocks, and afterwards become phis.

use std::hash::Hash;

use gyre_ir::{BlockId, Cfg, Graph, Handle, NodeId, Op, Origin, Port, Type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::transforms::reaching_definitions::{Frontiers, Variable};

#[derive(Default)]
struct History {
    /// The last value in each block that sets it, in order.
    ends: Vec<(BlockId, Port)>,
    /// For each block that reads it before setting it, a phi without operands that stands for the value.
    starts: Vec<(BlockId, NodeId)>,
}

pub(super) struct Variables<'c, Key> {
    cfg: &'c Cfg,
    block: BlockId,
    places: FxHashMap<Key, usize>,
    histories: Vec<History>,
}

impl<'c, Key: Eq + Hash> Variables<'c, Key> {
    pub(super) fn new(cfg: &'c Cfg) -> Self {
        Self { cfg, block: BlockId::new(0), places: FxHashMap::default(), histories: Vec::new() }
    }

    /// Goes on to a later block.
    pub(super) fn enter(&mut self, block: BlockId) {
        self.block = block;
    }

    pub(super) fn set(&mut self, key: Key, value: Port) {
        let (block, ends) = (self.block, &mut self.history(key).ends);
        ends.pop_if(|end| end.0 == block);
        ends.push((block, value));
    }

    /// The present value of a variable that every path has set.
    pub(super) fn get(&mut self, graph: &mut Graph, key: Key, ty: Type) -> Port {
        let (block, head) = (self.block, self.cfg.blocks()[self.block].head());
        let history = self.history(key);
        match (history.ends.last(), history.starts.last()) {
            (Some(&(at, value)), _) if at == block => value,
            (_, Some(&(at, phi))) if at == block => phi.output(0),
            _ => {
                let phi = graph.add(Op::Phi(ty), &[head], Origin::default());
                history.starts.push((block, phi));
                phi.output(0)
            }
        }
    }

    /// Completes the phis that are needed, and forwards the others.
    pub(super) fn finish(self, graph: &mut Graph, forwarding: &mut FxHashMap<Port, Port>) {
        let frontiers = Frontiers::new(self.cfg);
        for History { ends, starts } in self.histories {
            let Some(Op::Phi(ty)) = starts.first().map(|start| graph.node(start.1).op()) else { continue };
            let mut variable = Variable::new(&frontiers, ty, Origin::default(), ends.iter().copied());
            for (block, phi) in starts {
                let is_set_here = ends.binary_search_by_key(&block, |end| end.0).is_ok();
                let sources = if is_set_here { self.cfg.blocks()[block].predecessors() } else { &[block] };
                let values: SmallVec<[Port; 2]> =
                    sources.iter().map(|&source| variable.at_end_of(graph, source)).collect();
                if values.iter().all(|&value| value == values[0]) {
                    forwarding.insert(phi.output(0), values[0]);
                } else {
                    values.into_iter().for_each(|value| graph.push_input(phi, value));
                }
            }
        }
    }

    fn history(&mut self, key: Key) -> &mut History {
        let place = *self.places.entry(key).or_insert(self.histories.len());
        if place == self.histories.len() {
            self.histories.push(History::default());
        }
        &mut self.histories[place]
    }
}
