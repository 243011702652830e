//! The sparse fixed-point solver: what both directions share.
//!
//! Its result is sound for one reason: when the worklist is empty, every node's facts and choice are what
//! its flow functions answer to the facts as they then stand. How it got there decides only precision
//! and speed.

use std::cell::Cell;
use std::sync::Arc;

use gyre_ir::{Cfg, FunctionId, Graph, Node, NodeId, Op};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::context::{Arrival, Requests};
use super::network::Network;
use super::overlay::Choice;
use super::replacement::Proposal;
use super::worklist::{ROOT_WIDTH, Task};
use super::{Boundary, Context, Crossing, Direction, Facts, Fuel, Order, Phase, PortId, Solve, Trace, World};

/// Says which of the named analyses' proposals for a node is taken, if any.
type Picker = dyn Fn(Node<'_>, &[&'static str]) -> Option<usize> + Send + Sync;

/// What to do when analyses propose replacements for the same node.
#[derive(Clone, Default)]
#[non_exhaustive]
pub enum Policy {
    /// Take that of the analysis that comes first.
    #[default]
    First,
    /// Analyse all and meet their facts, and commit the first. Backward solves take the first.
    Meet,
    /// Ask a function, which is given the proposers' names in order, and may decline them all.
    Pick(Arc<Picker>),
}

impl std::fmt::Debug for Policy {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::First => "First",
            Self::Meet => "Meet",
            Self::Pick(_) => "Pick",
        })
    }
}

/// How one solve is run.
#[derive(Clone, Copy)]
pub(crate) struct Settings<'a> {
    pub(crate) world: &'a World,
    pub(crate) function: FunctionId,
    pub(crate) phase: &'static str,
    pub(crate) direction: Direction,
    /// The names of the running analyses, in order of priority.
    pub(crate) running: &'a [&'static str],
    /// What is known of other functions, if anything.
    pub(crate) boundary: Option<&'a dyn Boundary>,
    pub(crate) order: Order,
    pub(crate) policy: &'a Policy,
    /// Whether to check that the result is a fixed point.
    pub(crate) verify: bool,
    /// Whether to keep the history of replacements.
    pub(crate) record: bool,
    /// Whether to keep every visit, too.
    pub(crate) trace: bool,
}

impl<'a> Settings<'a> {
    /// Makes the same settings on any thread. A boundary is tied to one.
    pub(crate) fn without_boundary(self) -> impl Fn() -> Self + Sync {
        let Self {
            world,
            function,
            phase,
            direction,
            running,
            boundary: _,
            order,
            policy,
            verify,
            record,
            trace,
        } = self;
        move || Self {
            world,
            function,
            phase,
            direction,
            running,
            boundary: None,
            order,
            policy,
            verify,
            record,
            trace,
        }
    }
}

/// Solves a clean graph and commits the replacements, as far as the fuel lasts. The graph is clean again
/// afterwards.
pub(crate) fn solve_and_commit(
    graph: &mut Graph,
    cfg: &Cfg,
    facts: &mut Facts,
    settings: Settings<'_>,
    fuel: &Fuel,
) -> Solve {
    let mut solver = Solver::solve(graph, cfg, facts, settings, None);
    if let Some(left) = fuel.left() {
        // Choices lean on each other, so those beyond the fuel can't just be left out of the commit.
        let (mut keys, wanted) = (FxHashSet::default(), solver.changes());
        let is_short = wanted.len() as u64 > left;
        for (key, change) in wanted {
            if fuel.pay(change) {
                keys.insert(key);
            }
        }
        if is_short {
            solver.abandon();
            solver = Solver::solve(graph, cfg, facts, settings, Some(keys));
        }
    }
    solver.commit()
}

/// Solves a clean graph and leaves it as it was. The facts of its ports assume the tentative replacements.
pub(crate) fn solve_and_abandon(
    graph: &mut Graph,
    cfg: &Cfg,
    facts: &mut Facts,
    settings: Settings<'_>,
) -> Solve {
    Solver::solve(graph, cfg, facts, settings, None).abandon()
}

pub(super) struct Solver<'a> {
    pub(super) graph: &'a mut Graph,
    pub(super) facts: &'a mut Facts,
    pub(super) settings: Settings<'a>,
    pub(super) network: Network,
    pub(super) requests: Requests,
    /// Of the node that is being visited.
    pub(super) crossing: Crossing,
    /// Every choice that was ever made; those that were withdrawn are empty.
    pub(super) choices: Vec<Option<Choice>>,
    /// How many more nodes replacements may bring.
    pub(super) room: usize,
    pub(super) changed: Vec<PortId>,
    pub(super) report: Solve,
}

impl<'a> Solver<'a> {
    /// Finds the fixed point. The graph then holds the tentative nodes too, until a commit or `abandon`.
    pub(super) fn solve(
        graph: &'a mut Graph,
        cfg: &Cfg,
        facts: &'a mut Facts,
        settings: Settings<'a>,
        allowed: Option<FxHashSet<u64>>,
    ) -> Self {
        let mut solver = Self::new(graph, cfg, facts, settings, allowed);
        solver.run();
        if settings.verify {
            solver.verify();
        }
        solver
    }

    /// Does all that comes before the first visit.
    pub(super) fn new(
        graph: &'a mut Graph,
        cfg: &Cfg,
        facts: &'a mut Facts,
        settings: Settings<'a>,
        allowed: Option<FxHashSet<u64>>,
    ) -> Self {
        let order = super::linearize(graph, cfg);
        facts.columns.start(settings.running);
        facts.register(&order, graph, &settings.world.declarations);
        for row in &mut facts.rows.rows {
            (row.is_reached, row.is_replaced) = (settings.direction == Direction::Backward, false);
            row.closes_loop = false;
        }
        let mut solver = Self {
            network: Network::new(settings.order, settings.direction, allowed),
            requests: Requests::default(),
            crossing: Crossing::default(),
            choices: Vec::new(),
            room: 100_000 + 500 * order.len(),
            changed: Vec::new(),
            report: Solve::new(settings.function, settings.phase, settings.direction, settings.running),
            graph,
            facts,
            settings,
        };
        solver.report.trace = settings.trace.then(|| Trace::new(solver.graph));
        solver.network.install(solver.graph, &mut solver.facts.rows, &order, None, ROOT_WIDTH);
        if settings.direction == Direction::Forward {
            for id in order {
                if matches!(solver.graph.node(id).op(), Op::Const(_)) {
                    solver.solve_constant(id.output(0));
                }
            }
        }
        solver
    }

    pub(super) fn run(&mut self) {
        while let Some((task, node)) = self.network.next_task() {
            self.perform(task, node);
        }
    }

    pub(super) fn perform(&mut self, task: Task, node: NodeId) {
        self.network.stamp += 1;
        self.crossing = Crossing::default();
        match (self.settings.direction, task) {
            (Direction::Backward, _) => self.visit_backward(node),
            (Direction::Forward, Task::Collect) => self.collect(node),
            (Direction::Forward, _) => self.visit_forward(node, task),
        }
        self.trace_visit(node);
    }

    /// Tells the rest of the program about a node that is about to be visited, and learns from it.
    pub(super) fn cross(&mut self, id: NodeId) {
        let node = self.graph.node(id);
        let reaches_out =
            matches!(node.op(), Op::Start | Op::Return | Op::Load(_) | Op::Store(_)) || node.op().is_call();
        if let Some(boundary) = self.settings.boundary.filter(|_| reaches_out) {
            self.crossing = boundary.cross(self.settings.function, self.settings.direction, node, self.facts);
        }
    }

    /// Visits every node once more. A change means that something was read without a subscription.
    fn verify(&mut self) {
        let (report, choices) = (self.report.clone(), self.choices.len());
        let is_forward = self.settings.direction == Direction::Forward;
        let nodes =
            self.graph.nodes().filter(|node| !(is_forward && node.op().is_phi())).map(|node| node.id());
        for node in nodes.filter(|&node| self.network.is_active(node)).collect::<Vec<_>>() {
            self.perform(
                if is_forward && self.graph.node(node).op() == Op::Merge && self.network.is_loop_head(node) {
                    Task::Repeat
                } else {
                    Task::Flow
                },
                node,
            );
            let is_stable = self.report.changes == report.changes && self.choices.len() == choices;
            assert!(
                is_stable,
                "the solver stopped before the fixed point: {:?} still changes",
                self.graph.node(node)
            );
        }
        self.report = report;
    }

    /// Calls the flow functions on a node, which stages their facts, and gives the proposals to analyse.
    /// What they read from afar wakes `listener` when it changes.
    pub(super) fn ask(&mut self, id: NodeId, phase: Phase, listener: (Task, NodeId)) -> Vec<Proposal> {
        let state = self.network.node_mut(id);
        self.report.nodes += u64::from(!std::mem::replace(&mut state.was_visited, true));
        self.report.visits += 1;
        let (input_edges, output_edges) = (state.input_edges, state.output_edges);
        let (node, rows) = (self.graph.node(id), &self.facts.rows);
        let mut arrivals = SmallVec::<[Arrival; 4]>::new();
        if matches!(node.op(), Op::Merge | Op::Phi(_)) {
            self.find_arrivals(node, phase, &mut arrivals);
        }
        let first_output = rows.id(id.output(0));
        self.facts.columns.flow(&Context {
            node,
            graph: self.graph,
            function: self.settings.function,
            world: self.settings.world,
            rows,
            columns: &*self.facts.columns,
            network: &self.network,
            requests: &self.requests,
            crossing: &self.crossing,
            keeps_calls: self.settings.boundary.is_some_and(Boundary::is_provisional),
            phase,
            arrivals: &arrivals,
            first_output,
            output_rows: &rows.rows[first_output.index()..][..node.output_count()],
            input_edges,
            output_edges,
            first_wins: matches!(self.settings.policy, Policy::First),
            best_priority: Cell::new(u32::MAX),
        });
        for row in self.requests.far_reads.get_mut().drain(..) {
            self.network.watch(row, listener);
        }

        let mut proposals = std::mem::take(self.requests.proposals.get_mut());
        if proposals.is_empty() {
            return proposals;
        }
        proposals.sort_by_key(|proposal| proposal.priority);
        match self.settings.policy {
            Policy::Meet if self.settings.direction == Direction::Forward && !proposals[0].is_partial() => {
                proposals.retain(|proposal| !proposal.is_partial());
                proposals.dedup_by(|later, earlier| later.is_same(earlier));
            }
            Policy::First | Policy::Meet => proposals.truncate(1),
            Policy::Pick(pick) => {
                let names: Vec<_> = proposals.iter().map(|proposal| proposal.analysis).collect();
                proposals = pick(node, &names)
                    .and_then(|index| proposals.into_iter().nth(index))
                    .into_iter()
                    .collect();
            }
        }
        proposals
    }

    fn find_arrivals(&self, join: Node<'_>, phase: Phase, arrivals: &mut SmallVec<[Arrival; 4]>) {
        let (merge, inputs) = match join.op() {
            Op::Merge => (join, join.inputs()),
            _ => (self.graph.producer(join.control()), join.operands()),
        };
        for (place, (&control, &port)) in merge.inputs().iter().zip(inputs).enumerate() {
            let row = self.facts.rows.id(port);
            if self.is_reached(control) && self.facts.rows.is_reached(row) {
                let is_settled = phase != Phase::Enter || !self.network.is_back_edge(merge, place);
                arrivals.push(Arrival { place: place as u32, port, row, is_settled });
            }
        }
    }

    /// Wakes all that depend on the rows in `changed`.
    pub(super) fn notify(&mut self) {
        if self.changed.len() > 1 {
            self.changed.sort_unstable();
            self.changed.dedup();
        }
        self.report.changes += self.changed.len() as u64;
        self.changed.drain(..).for_each(|row| self.network.wake(row));
    }
}
