//! Natural loops that are entered along one edge, which are those that the transforms work on.

use gyre_ir::{BlockId, Graph, Handle, Loop, LoopId, LoopRole, NodeId, Op, Port, Type};
use smallvec::SmallVec;

use super::survey::{Survey, size_of};

/// A loop with one entry and any number of back edges.
#[derive(Clone, Copy)]
pub(crate) struct SimpleLoop<'s> {
    pub(crate) survey: &'s Survey,
    pub(crate) id: LoopId,
    pub(crate) natural: &'s Loop,
    /// The merge that heads it.
    pub(crate) header: NodeId,
    /// The block from which it is entered.
    pub(crate) preheader: BlockId,
    pub(crate) is_innermost: bool,
    /// The last block that every trip passes on its way back to the header.
    last_common_block: BlockId,
}

impl<'s> SimpleLoop<'s> {
    /// All of them, each after those inside it.
    pub(crate) fn all(survey: &'s Survey) -> impl DoubleEndedIterator<Item = Self> {
        let cfg = &survey.cfg;
        let mut has_inner_loop = cfg.loops().map(|_| false);
        cfg.loops().values().iter().filter_map(Loop::parent).for_each(|parent| has_inner_loop[parent] = true);
        cfg.loops().iter().filter_map(move |(id, natural)| {
            let block = &cfg.blocks()[natural.header()];
            let sources = || block.predecessors().iter().copied();
            let mut entries = sources().filter(|&source| !natural.contains(source));
            let (Some(preheader), None) = (entries.next(), entries.next()) else { return None };
            let latches = sources().filter(|&source| source != preheader);
            let last_common_block = latches.reduce(|one, other| cfg.common_dominator(one, other))?;
            let (header, is_innermost) = (block.head().node(), !has_inner_loop[id]);
            Some(Self { survey, id, natural, header, preheader, is_innermost, last_common_block })
        })
    }

    /// The innermost loops that no transform has set aside as a remainder or a fallback, the deepest first.
    pub(crate) fn hot(graph: &Graph, survey: &'s Survey) -> Vec<Self> {
        let is_main = |this: &Self| graph.node(this.header).origin().role == LoopRole::Main;
        let mut loops: Vec<Self> =
            Self::all(survey).filter(|this| this.is_innermost).filter(is_main).collect();
        loops.sort_by_key(|this| (std::cmp::Reverse(this.natural.depth()), this.natural.header()));
        loops
    }

    /// Its nodes block by block, each after its inputs, the operands of phis aside.
    pub(crate) fn nodes(&self) -> &'s [NodeId] {
        self.survey.nodes_of_run(self.natural.header(), self.natural.blocks().len())
    }

    /// A measure of the code that it becomes.
    pub(crate) fn size(&self, graph: &Graph) -> usize {
        self.nodes().iter().map(|&id| size_of(graph.node(id).op())).sum()
    }

    pub(crate) fn has_call(&self, graph: &Graph) -> bool {
        self.nodes().iter().any(|&id| graph.node(id).op().is_call())
    }

    /// The state of memory in which it is entered, unless it keeps that state throughout.
    pub(crate) fn first_memory(&self, graph: &Graph) -> Option<Port> {
        let mut phis = self.survey.phis(graph, self.natural.header());
        phis.find(|&phi| graph.node(phi).op() == Op::Phi(Type::Memory))
            .map(|phi| self.first_value(graph, phi))
    }

    /// Whether a value that the loop uses is computed before it.
    pub(crate) fn is_invariant(&self, value: Port) -> bool {
        self.survey.block(value.node()).is_none_or(|block| !self.natural.contains(block))
    }

    /// Whether every trip that gets back to the header passes this block of the loop.
    pub(crate) fn runs_every_trip(&self, block: BlockId) -> bool {
        self.survey.cfg.dominates(block, self.last_common_block)
    }

    /// The control that enters it.
    pub(crate) fn entry(&self) -> Port {
        self.survey.tail(self.preheader)
    }

    /// The controls that flow back to the header.
    pub(crate) fn back_edges(&self) -> SmallVec<[Port; 2]> {
        let sources = self.survey.cfg.blocks()[self.natural.header()].predecessors().iter();
        sources.filter(|&&source| source != self.preheader).map(|&latch| self.survey.tail(latch)).collect()
    }

    /// The blocks to which it can be left. Each is an arm of a branch.
    pub(crate) fn exits(&self) -> impl Iterator<Item = BlockId> + use<'s> {
        let (blocks, natural) = (self.survey.cfg.blocks(), self.natural);
        let successors = natural.blocks().flat_map(move |block| blocks[block].successors());
        successors.copied().filter(move |&next| !natural.contains(next))
    }

    /// Whether a value is a phi of the header.
    pub(crate) fn carries(&self, graph: &Graph, value: Port) -> bool {
        let node = graph.producer(value);
        node.op().is_phi() && node.control().node() == self.header
    }

    /// What a phi of the header holds in the first trip. The header's edges must be as they were surveyed.
    pub(crate) fn first_value(&self, graph: &Graph, phi: NodeId) -> Port {
        graph.node(phi).operands()[self.entry_input()]
    }

    /// What the back edges give to a phi of the header, whose edges must be as they were surveyed.
    pub(crate) fn next_values<'g>(
        &self,
        graph: &'g Graph,
        phi: NodeId,
    ) -> impl Iterator<Item = Port> + use<'g> {
        let (before, from_entry) = graph.node(phi).operands().split_at(self.entry_input());
        before.iter().chain(&from_entry[1..]).copied()
    }

    /// The place of the entry among the header's inputs.
    pub(crate) fn entry_input(&self) -> usize {
        self.survey.cfg.blocks()[self.preheader].merge_input()
    }

    /// The numbers of its blocks.
    pub(crate) fn block_numbers(&self) -> std::ops::Range<usize> {
        let first = self.natural.header().index();
        first..first + self.natural.blocks().len()
    }
}
