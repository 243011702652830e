//! The whole course of a solve, for replaying it: each visit that changed something, the facts that it
//! left, and the life of each tentative replacement.
//!
//! The tracer looks at a visit's ports after the visit, so the solver need not tell it of each change.

use gyre_ir::{FunctionId, Graph, NodeId, Op, Port};
use rustc_hash::FxHashMap;

use super::overlay::Overlay;
use super::replacement::Body;
use super::solver::Solver;
use super::{Direction, EventKind};

/// The course of one solve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The graph that was solved.
    pub before: Graph,
    /// That graph with the nodes of every replacement that was ever proposed.
    pub with_tentative_nodes: Graph,
    /// The visits that changed a fact or a choice, in order.
    pub visits: Vec<Visit>,
    /// The replacements, in the order in which they were proposed.
    pub replacements: Vec<Tentative>,
    /// The port that each `#vN` in the text of a fact stands for.
    pub identities: FxHashMap<u32, Port>,
    latest: FxHashMap<Port, Knowledge>,
    /// The places in `replacements` of those that stand, by host and analysis.
    standing: FxHashMap<(NodeId, &'static str), usize>,
    has_new_choice: bool,
}

/// Each analysis's fact where it is not ⊤, or nothing for a port that is not reached.
type Knowledge = Option<Vec<(&'static str, String)>>;

/// One visit of a node. That of a merge is also the visit of its phis.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Visit {
    /// The node.
    pub node: NodeId,
    /// The ports whose facts changed, each with the facts that are not ⊤, or with none if it is no longer
    /// reached.
    pub changes: Vec<(Port, Knowledge)>,
}

/// The life of one tentative replacement.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tentative {
    /// Whose it is.
    pub analysis: &'static str,
    /// The node that it stands in for, which may belong to another replacement.
    pub host: NodeId,
    /// The nodes that it brings, in dependency order.
    pub nodes: Vec<NodeId>,
    /// For each output of the host, the port that provides it, or none if control never gets there.
    pub targets: Vec<Option<Port>>,
    /// The function whose body it is, if it is one.
    pub inlined: Option<FunctionId>,
    /// The place among the visits of the one that proposed it.
    pub proposed: usize,
    /// The place of the visit that withdrew it, unless it was committed.
    pub withdrawn: Option<usize>,
}

impl Trace {
    pub(super) fn new(graph: &Graph) -> Box<Self> {
        Box::new(Self {
            before: graph.clone(),
            with_tentative_nodes: graph.clone(),
            visits: Vec::new(),
            replacements: Vec::new(),
            identities: FxHashMap::default(),
            latest: FxHashMap::default(),
            standing: FxHashMap::default(),
            has_new_choice: false,
        })
    }

    pub(super) fn log(&mut self, kind: EventKind, host: NodeId, analysis: &'static str) {
        if kind == EventKind::Withdrawn
            && let Some(place) = self.standing.remove(&(host, analysis))
        {
            self.replacements[place].withdrawn = Some(self.visits.len());
            self.has_new_choice = true;
        }
    }
}

impl Solver<'_> {
    #[inline]
    pub(super) fn trace_visit(&mut self, id: NodeId) {
        if self.report.trace.is_some() {
            self.record_visit(id);
        }
    }

    #[cold]
    fn record_visit(&mut self, id: NodeId) {
        let node = self.graph.node(id);
        let mut ports: Vec<Port> = match self.settings.direction {
            Direction::Forward => node.outputs().collect(),
            Direction::Backward => node.inputs().to_vec(),
        };
        if node.op() == Op::Merge && self.settings.direction == Direction::Forward {
            ports.extend(self.network.merge(id).phis.iter().map(|phi| phi.output(0)));
        }
        let Some(trace) = &mut self.report.trace else { return };
        let mut changes = Vec::new();
        for port in ports {
            let declarations = &self.settings.world.declarations;
            let knowledge = self.facts.is_reached(port).then(|| self.facts.describe(port, declarations));
            let latest = trace.latest.entry(port).or_default();
            if *latest != knowledge {
                latest.clone_from(&knowledge);
                changes.push((port, knowledge));
            }
        }
        if std::mem::take(&mut trace.has_new_choice) || !changes.is_empty() {
            trace.visits.push(Visit { node: id, changes });
        }
    }

    #[inline]
    pub(super) fn trace_overlays(&mut self, host: NodeId, overlays: &[Overlay]) {
        let Some(trace) = &mut self.report.trace else { return };
        trace.has_new_choice = true;
        for Overlay { proposal, nodes, targets } in overlays {
            trace.standing.insert((host, proposal.analysis), trace.replacements.len());
            trace.replacements.push(Tentative {
                analysis: proposal.analysis,
                host,
                nodes: nodes.to_vec(),
                targets: targets.to_vec(),
                inlined: match &proposal.body {
                    Body::Inlined(template) => Some(template.function),
                    Body::Built(_) => None,
                },
                proposed: trace.visits.len(),
                withdrawn: None,
            });
        }
    }

    /// Keeps what the commit is about to destroy.
    pub(super) fn record_fixed_point(&mut self) {
        if let Some(trace) = &mut self.report.trace {
            trace.with_tentative_nodes = self.graph.clone();
            trace.identities = self.facts.identities(self.graph);
            (trace.latest, trace.standing) = Default::default();
        }
        if self.settings.record {
            self.report.outcomes = self.outcomes();
        }
    }
}
