//! Copies regions of blocks, and afterwards gives every use the version of its value that ran last.
//!
//! A transform makes all its copies from one [`Survey`], sends control into them with [`Copier::detach`] and
//! [`Copier::attach`], and calls [`Copier::finish`] once. So it costs a few passes over the function,
//! however many regions there are.

use gyre_ir::{BlockId, Cfg, Declarations, Graph, Node, NodeId, Op, Port};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::reaching_definitions::{Frontiers, Variable};
use super::survey::Survey;

/// One copy of a region.
pub(crate) struct RegionCopy {
    nodes: FxHashMap<NodeId, NodeId>,
}

impl RegionCopy {
    /// The copy of a node, or the node itself if it is not of the region.
    pub(crate) fn node(&self, original: NodeId) -> NodeId {
        self.nodes.get(&original).copied().unwrap_or(original)
    }

    /// The copy of a port, or the port itself if it is not of the region.
    pub(crate) fn port(&self, original: Port) -> Port {
        self.node(original.node()).output(original.index())
    }
}

/// An input of a merge, with what it gives to each of [`Copier::phis`].
#[derive(Clone)]
pub(crate) struct Edge {
    pub(crate) control: Port,
    pub(crate) values: SmallVec<[Port; 4]>,
}

/// Where a region and its copies come together again.
struct Join {
    merge: NodeId,
    /// Whether the exit starts a block, so that the nodes pinned to it belong after the join.
    is_arm: bool,
}

/// A batch of copies. Until it is finished, nodes may be added and rewired, but not removed.
///
/// Wherever a port of a copied region is used, by old nodes or new, it stands for the version that ran
/// last. A port of a copy stands for itself.
pub(crate) struct Copier<'s> {
    survey: &'s Survey,
    /// The copies of each copied node.
    versions: FxHashMap<NodeId, SmallVec<[NodeId; 2]>>,
    /// By slot, for a copied node: the first block of its region.
    regions: Vec<Option<BlockId>>,
    /// For the copy of a floating node: the control that starts its block.
    homes: FxHashMap<NodeId, Port>,
    joins: FxHashMap<Port, Join>,
    phis: FxHashMap<NodeId, SmallVec<[NodeId; 4]>>,
}

impl<'s> Copier<'s> {
    pub(crate) fn new(survey: &'s Survey) -> Self {
        let (versions, regions, homes, joins, phis) = Default::default();
        Self { survey, versions, regions, homes, joins, phis }
    }

    /// Whether nothing has been copied.
    pub(crate) fn is_empty(&self) -> bool {
        self.versions.is_empty()
    }

    /// Copies blocks, given in ascending order. Control enters them only at the first, which starts with a
    /// merge. The regions of one batch are equal or disjoint, and are copied before they are changed.
    ///
    /// The copy's first merge has only the edges that come from within the region. Each exit leads to a new
    /// merge with the same exit of the original.
    pub(crate) fn copy(
        &mut self,
        graph: &mut Graph,
        blocks: impl IntoIterator<Item = BlockId>,
    ) -> RegionCopy {
        let (survey, blocks): (_, Vec<BlockId>) = (self.survey, blocks.into_iter().collect());
        let contains = |block: BlockId| blocks.binary_search(&block).is_ok();
        let mut copy = RegionCopy { nodes: FxHashMap::default() };
        self.regions.resize(graph.slot_count(), None);
        let members =
            || blocks.iter().flat_map(|&block| survey.nodes(block).iter().map(move |&id| (id, block)));
        for (id, _) in members() {
            let node = graph.node(id);
            if !matches!(node.op(), Op::Const(_)) {
                let twin = graph.add(node.op(), &[], node.origin());
                copy.nodes.insert(id, twin);
                self.versions.entry(id).or_default().push(twin);
                self.regions[id.slot()] = Some(blocks[0]);
            }
        }

        let entry = survey.cfg.blocks()[blocks[0]].head();
        let is_within = |&control: &Port| survey.cfg.block_of(control).is_some_and(contains);
        let is_kept: Vec<bool> = graph.producer(entry).inputs().iter().map(is_within).collect();
        for (id, block) in members() {
            let (node, twin) = (graph.node(id), copy.node(id));
            let mut inputs: SmallVec<[Port; 4]> = node.inputs().iter().map(|&port| copy.port(port)).collect();
            if id == entry.node() || (node.op().is_phi() && block == blocks[0]) {
                let mut is_kept = node.op().is_phi().then_some(&true).into_iter().chain(&is_kept);
                inputs.retain(|_| is_kept.next() == Some(&true));
            } else if node.op().is_floating() && twin != id {
                self.homes.insert(twin, copy.port(survey.cfg.blocks()[block].head()));
            }
            graph.set_inputs(twin, &inputs);
        }
        let phis = self.phis(graph, entry.node()).iter().map(|&phi| copy.node(phi)).collect();
        self.phis.insert(copy.node(entry.node()), phis);

        for &block in &blocks {
            let successors = survey.cfg.blocks()[block].successors();
            for &next in successors.iter().filter(|&&next| !contains(next)) {
                let head = survey.cfg.blocks()[next].head();
                let is_arm = graph.producer(head).op().is_branch();
                let exit = if is_arm { head } else { survey.tail(block) };
                let origin = graph.producer(head).origin().with_role(Default::default());
                let join = (self.joins.entry(exit))
                    .or_insert_with(|| Join { merge: graph.add(Op::Merge, &[exit], origin), is_arm });
                graph.push_input(join.merge, copy.port(exit));
            }
        }
        copy
    }

    /// The phis of a surveyed merge, or in the same order those of the first merge of a copy.
    pub(crate) fn phis(&mut self, graph: &Graph, merge: NodeId) -> &[NodeId] {
        let survey = self.survey;
        self.phis.entry(merge).or_insert_with(|| {
            survey.block(merge).map(|block| survey.phis(graph, block).collect()).unwrap_or_default()
        })
    }

    /// Takes the edge that `control` flows along out of a merge and its phis.
    pub(crate) fn detach(&mut self, graph: &mut Graph, merge: NodeId, control: Port) -> Edge {
        let place = graph.node(merge).inputs().iter().rposition(|&input| input == control);
        let place = place.expect("the edge leads to the merge");
        graph.remove_input(merge, place);
        let values = self.phis(graph, merge).iter().map(|&phi| graph.remove_input(phi, 1 + place)).collect();
        Edge { control, values }
    }

    /// Adds an edge to a merge and its phis.
    pub(crate) fn attach(&mut self, graph: &mut Graph, merge: NodeId, edge: &Edge) {
        graph.push_input(merge, edge.control);
        for (&phi, &value) in self.phis(graph, merge).iter().zip(&edge.values) {
            graph.push_input(phi, value);
        }
    }

    /// Keeps a copy from leaving by `exit` of the original, and gives its control for the caller to continue.
    pub(crate) fn take_exit(&mut self, graph: &mut Graph, copy: &RegionCopy, exit: Port) -> Port {
        self.detach(graph, self.joins[&exit].merge, copy.port(exit)).control
    }

    /// Repairs all uses, of memory too. Control must reach every copy and every original. A new floating
    /// node is repaired where its users are, so one that has none yet must never get any.
    ///
    /// No node is removed, so the caller can go on to fold branches and checks, and must then clean the graph.
    pub(crate) fn finish(self, graph: &mut Graph, declarations: &Declarations) {
        if self.is_empty() {
            return;
        }
        self.continue_from_joins(graph);
        let cfg = Cfg::new(graph);
        let blocks = self.place_nodes(graph, &cfg);
        let mut uses: Vec<(Port, NodeId, usize, BlockId)> = Vec::new();
        for user in graph.nodes() {
            for (input, port, block) in value_inputs(user, &cfg, &blocks) {
                let Some(region) = self.region(port.node()) else { continue };
                let enters_region = user.op().is_phi() && self.survey.block(user.id()) == Some(region);
                if enters_region || self.region(user.id()) != Some(region) {
                    uses.push((port, user.id(), input, block));
                }
            }
        }
        uses.sort_unstable();

        let frontiers = Frontiers::new(&cfg);
        for uses in uses.chunk_by(|one, other| one.0 == other.0) {
            let port = uses[0].0;
            let versions = self.versions[&port.node()].iter().copied().chain([port.node()]);
            let values = versions.filter_map(|id| Some((blocks[id.slot()]?, id.output(port.index()))));
            let (ty, origin) = (graph.type_of(port, declarations), graph.producer(port).origin());
            let mut variable = Variable::new(&frontiers, ty, origin, values);
            for &(_, user, input, block) in uses {
                let value = variable.at_end_of(graph, block);
                graph.set_input(user, input, value);
            }
        }
    }

    fn region(&self, node: NodeId) -> Option<BlockId> {
        self.regions.get(node.slot()).copied().flatten()
    }

    /// Makes what followed an exit of an original follow its join.
    fn continue_from_joins(&self, graph: &mut Graph) {
        let mut changes = Vec::new();
        for node in graph.nodes().filter(|node| node.op().takes_control()) {
            let controls = if node.op() == Op::Merge { node.inputs() } else { &node.inputs()[..1] };
            for (input, control) in controls.iter().enumerate() {
                if self.region(control.node()).is_some()
                    && let Some(join) = self.joins.get(control)
                    && join.merge != node.id()
                    && (join.is_arm || node.op().is_control())
                {
                    changes.push((node.id(), input, join.merge.output(0)));
                }
            }
        }
        changes.into_iter().for_each(|(user, input, control)| graph.set_input(user, input, control));
    }

    /// The block of each node by slot. A floating node stays where it was, or if new goes above its users.
    fn place_nodes(&self, graph: &Graph, cfg: &Cfg) -> Vec<Option<BlockId>> {
        let surveyed_home = |id| {
            let head = self.survey.cfg.blocks()[self.survey.block(id)?].head();
            Some(self.joins.get(&head).filter(|join| join.is_arm).map_or(head, |join| join.merge.output(0)))
        };
        let mut blocks = vec![None; graph.slot_count()];
        let mut is_new = vec![false; graph.slot_count()];
        for node in graph.nodes() {
            blocks[node.id().slot()] = match node.op() {
                op if op.is_control() => cfg.block_of_node(node.id()),
                op if op.takes_control() => cfg.block_of(node.control()),
                _ => {
                    let home = surveyed_home(node.id()).or_else(|| self.homes.get(&node.id()).copied());
                    is_new[node.id().slot()] = home.is_none();
                    home.and_then(|home| cfg.block_of(home))
                }
            };
        }
        let new_inputs = |user, blocks: &[_]| {
            value_inputs(user, cfg, blocks).filter(|(_, port, _)| is_new[port.node().slot()])
        };
        let mut pending: Vec<_> = graph.nodes().flat_map(|user| new_inputs(user, &blocks)).collect();
        while let Some((_, port, block)) = pending.pop() {
            let so_far = blocks[port.node().slot()];
            let above = Some(so_far.map_or(block, |other| cfg.common_dominator(other, block)));
            if above != so_far {
                blocks[port.node().slot()] = above;
                pending.extend(new_inputs(graph.producer(port), &blocks));
            }
        }
        blocks
    }
}

/// The inputs of a node other than control, each with its place and the block in which it is read.
fn value_inputs<'a>(
    user: Node<'a>,
    cfg: &'a Cfg,
    blocks: &[Option<BlockId>],
) -> impl Iterator<Item = (usize, Port, BlockId)> + use<'a> {
    let (op, own) = (user.op(), blocks[user.id().slot()]);
    let first = if op == Op::Merge { user.inputs().len() } else { usize::from(op.takes_control()) };
    user.inputs().iter().enumerate().skip(first).filter_map(move |(input, &port)| {
        Some((input, port, if op.is_phi() { cfg.blocks()[own?].predecessors()[input - 1] } else { own? }))
    })
}
