//! A solve that is set aside while other functions are solved, and goes on when it has news of them.

use gyre_ir::{Cfg, Graph, Node, NodeId, Op};

use super::network::Network;
use super::overlay::Choice;
use super::solver::Solver;
use super::worklist::Task;
use super::{Analyses, Facts, Settings, Solve};

/// It never commits, so its graph is a copy.
pub(crate) struct Suspended {
    graph: Graph,
    facts: Facts,
    state: Option<State>,
}

struct State {
    network: Network,
    choices: Vec<Option<Choice>>,
    room: usize,
    report: Solve,
}

impl State {
    fn of(Solver { network, choices, room, report, .. }: Solver<'_>) -> Self {
        Self { network, choices, room, report }
    }
}

impl Suspended {
    /// A solve that has visited nothing yet, and so has not needed `settings.boundary`.
    pub(crate) fn new(mut graph: Graph, cfg: &Cfg, analyses: &Analyses, settings: Settings<'_>) -> Self {
        let mut facts = Facts::new(analyses);
        let state = Some(State::of(Solver::new(&mut graph, cfg, &mut facts, settings, None)));
        Self { graph, facts, state }
    }

    /// Visits `news` again, and goes on to a fixed point.
    pub(crate) fn resume(&mut self, settings: Settings<'_>, news: impl IntoIterator<Item = NodeId>) {
        let Self { graph, facts, state } = self;
        let State { network, choices, room, report } =
            state.take().expect("a solve is not resumed from within itself");
        let (requests, crossing, changed) = Default::default();
        let mut solver =
            Solver { graph, facts, settings, network, requests, crossing, choices, room, changed, report };
        news.into_iter().for_each(|node| solver.network.schedule((Task::Flow, node)));
        solver.run();
        *state = Some(State::of(solver));
    }

    pub(crate) fn graph(&self) -> &Graph {
        &self.graph
    }

    pub(crate) fn facts(&self) -> &Facts {
        &self.facts
    }

    pub(crate) fn report(&self) -> Option<&Solve> {
        self.state.as_ref().map(|state| &state.report)
    }

    /// The nodes that control reaches, each with whether it is tentatively replaced as a whole.
    pub(crate) fn reached_nodes(&self) -> impl Iterator<Item = (Node<'_>, bool)> {
        self.graph.nodes().filter_map(|node| {
            let State { network, choices, .. } = self.state.as_ref()?;
            let is_reached = |&port| self.facts.is_reached(port);
            let is_live = network.is_active(node.id())
                && match node.op() {
                    Op::Merge | Op::Phi(_) => is_reached(&node.result()),
                    _ => node.inputs().iter().all(is_reached),
                };
            let choice =
                is_live.then(|| choices[network.node(node.id()).choice? as usize].as_ref()).flatten();
            is_live.then(|| (node, choice.is_some_and(|choice| !choice.overlays[0].proposal.is_partial())))
        })
    }

    /// Whether control comes round to a merge.
    pub(crate) fn goes_round(&self, merge: Node<'_>) -> bool {
        let is_back_edge =
            |place| self.state.as_ref().is_some_and(|state| state.network.is_back_edge(merge, place));
        merge
            .inputs()
            .iter()
            .enumerate()
            .any(|(place, &input)| is_back_edge(place) && self.facts.is_reached(input))
    }
}
