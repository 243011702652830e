//! One order in which a function's nodes run, so that "before" and "after" have a meaning.

use gyre_ir::{BlockId, Cfg, Graph, NodeId, Op, Placement, Port, Schedule, Table, Use};

use super::sets::Name;

/// A point just before a node, or at the end of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Moment {
    pub(super) block: BlockId,
    pub(super) step: u32,
}

impl Moment {
    pub(super) fn end_of(block: BlockId) -> Self {
        Self { block, step: u32::MAX }
    }
}

pub(super) struct Timeline {
    pub(super) cfg: Cfg,
    pub(super) schedule: Schedule,
    /// The blocks from which every path ends in a failure.
    pub(super) is_doomed: Table<BlockId, bool>,
    moments: Vec<Option<Moment>>,
}

impl Timeline {
    pub(super) fn new(graph: &Graph) -> Self {
        let cfg = Cfg::new(graph);
        let schedule = Schedule::new(graph, &cfg, &Placement::earliest(graph, &cfg));
        let mut moments = vec![None; graph.slot_count()];
        let mut is_doomed = cfg.blocks().map(|_| false);
        for (id, block) in cfg.blocks().iter().rev() {
            for (step, node) in schedule.nodes(id).iter().enumerate() {
                moments[node.slot()] = Some(Moment { block: id, step: step as u32 });
            }
            let returns = block.chain().last().is_some_and(|&last| graph.node(last).op() == Op::Return);
            is_doomed[id] = !returns && block.successors().iter().all(|&next| is_doomed[next]);
        }
        Self { cfg, schedule, is_doomed, moments }
    }

    pub(super) fn of_node(&self, node: NodeId) -> Moment {
        self.moments[node.slot()].expect("every node of a clean graph runs")
    }

    /// A phi uses an operand at the end of the matching predecessor.
    pub(super) fn of_use(&self, edge: Use, graph: &Graph) -> Moment {
        let moment = self.of_node(edge.user());
        if graph.node(edge.user()).op().is_phi() {
            Moment::end_of(self.cfg.blocks()[moment.block].predecessors()[edge.input() - 1])
        } else {
            moment
        }
    }

    /// Whether every path to `moment` has computed `port`.
    pub(super) fn is_defined(&self, port: Port, moment: Moment) -> bool {
        let own = self.of_node(port.node());
        own < moment && self.cfg.dominates(own.block, moment.block)
    }

    /// Whether two names of one set, at a point where both are defined, may stand for the same object. An
    /// allocation differs from every name that was defined before it.
    pub(super) fn may_alias(&self, one: &Name, other: &Name, graph: &Graph) -> bool {
        let later = std::cmp::max_by_key(one.port, other.port, |port| self.of_node(port.node()));
        one.sites & other.sites != 0 && graph.producer(later).op().is_phi()
    }
}
