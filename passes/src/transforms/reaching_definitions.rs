//! Turns a variable with several definitions into single assignment form, after Cytron and others.
//!
//! Phis are made only when a use asks for them, and the work for a variable does not grow with the distance
//! between its definitions and its uses.

use gyre_ir::{BlockId, Cfg, Graph, NodeId, Op, Origin, Port, Table, Type};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// For each block, the merges at which its dominance ends.
pub(crate) struct Frontiers<'c> {
    cfg: &'c Cfg,
    merges: Table<BlockId, SmallVec<[BlockId; 2]>>,
}

impl<'c> Frontiers<'c> {
    pub(crate) fn new(cfg: &'c Cfg) -> Self {
        let mut merges = cfg.blocks().map(|_| SmallVec::<[BlockId; 2]>::new());
        for (id, block) in cfg.blocks().iter().filter(|(_, block)| block.predecessors().len() > 1) {
            let above = cfg.immediate_dominator(id);
            for &source in block.predecessors() {
                let mut next = Some(source);
                while let Some(block) = next.filter(|&at| next != above && merges[at].last() != Some(&id)) {
                    merges[block].push(id);
                    next = cfg.immediate_dominator(block);
                }
            }
        }
        Self { cfg, merges }
    }
}

/// A value, or a state of memory, that is set in several blocks.
pub(crate) struct Variable<'c> {
    cfg: &'c Cfg,
    ty: Type,
    origin: Origin,
    /// In order, the blocks that set it or may need a phi. A phi that nobody has asked for has no port.
    definitions: Vec<(BlockId, Option<Port>)>,
}

impl<'c> Variable<'c> {
    /// Takes the value at the end of each block that sets it. No block may come twice.
    pub(crate) fn new(
        frontiers: &Frontiers<'c>,
        ty: Type,
        origin: Origin,
        values: impl IntoIterator<Item = (BlockId, Port)>,
    ) -> Self {
        let cfg = frontiers.cfg;
        let mut definitions: Vec<_> = values.into_iter().map(|(block, port)| (block, Some(port))).collect();
        let blocks = || definitions.iter().map(|definition| definition.0);
        let mut seen: FxHashSet<BlockId> = blocks().collect();
        // A merge that this block does not dominate can be reached with the variable unset, so it is dead there.
        let top = blocks().reduce(|one, other| cfg.common_dominator(one, other));
        let is_below_top = |merge| top.is_some_and(|top| top != merge && cfg.dominates(top, merge));
        let mut visited = 0;
        while let Some(&(block, _)) = definitions.get(visited) {
            visited += 1;
            let merges = frontiers.merges[block].iter().filter(|&&at| is_below_top(at) && seen.insert(at));
            definitions.extend(merges.map(|&merge| (merge, None)));
        }
        definitions.sort_unstable();
        Self { cfg, ty, origin, definitions }
    }

    /// Its value at the end of a block, to which every path must set it.
    pub(crate) fn at_end_of(&mut self, graph: &mut Graph, block: BlockId) -> Port {
        let mut unfinished = Vec::new();
        let value = self.nearest(graph, block, &mut unfinished);
        while let Some((phi, merge)) = unfinished.pop() {
            for &source in self.cfg.blocks()[merge].predecessors() {
                let operand = self.nearest(graph, source, &mut unfinished);
                graph.push_input(phi, operand);
            }
        }
        value
    }

    fn nearest(
        &mut self,
        graph: &mut Graph,
        block: BlockId,
        unfinished: &mut Vec<(NodeId, BlockId)>,
    ) -> Port {
        let earlier = self.definitions.partition_point(|definition| definition.0 <= block);
        let (home, port) = (self.definitions[..earlier].iter_mut())
            .rfind(|definition| self.cfg.dominates(definition.0, block))
            .expect("a variable is set on every path to its use");
        *port.get_or_insert_with(|| {
            let phi = graph.add(Op::Phi(self.ty), &[self.cfg.blocks()[*home].head()], self.origin);
            unfinished.push((phi, *home));
            phi.output(0)
        })
    }
}
