//! Tentative replacements. Their nodes live in the graph's arena and on the solver's worklist, and a
//! table redirects the outputs of the node that they stand for. Nothing else in the graph is touched.

use gyre_ir::{Constant, Frame, FrameId, Handle, NodeId, Origin, Port};
use smallvec::SmallVec;

use super::replacement::{Body, Proposal, Source, Wire};
use super::solver::Solver;
use super::worklist::Task;
use super::{Direction, Event, EventKind};

/// A node that changes its mind more often than this stays as it is.
const MOST_CHANGES_OF_MIND: u8 = 32;
const DEEPEST_NESTING: u8 = 40;

/// What stands in for one node.
pub(super) struct Choice {
    pub(super) host: NodeId,
    /// The first is the one to commit. The others, under [`Policy::Meet`](super::Policy::Meet), only lend
    /// their facts.
    pub(super) overlays: SmallVec<[Overlay; 1]>,
}

pub(super) struct Overlay {
    pub(super) proposal: Proposal,
    pub(super) nodes: Vec<NodeId>,
    /// For each output of the host, the port that provides it. That is the output itself if the host
    /// stays, and there is none if it is dead.
    pub(super) targets: SmallVec<[Option<Port>; 3]>,
}

impl Solver<'_> {
    pub(super) fn choice_of(&self, host: NodeId) -> Option<&Choice> {
        self.choices[self.network.node(host).choice? as usize].as_ref()
    }

    /// Makes the node's choice that of `proposals`, and marks which of its rows are replaced. A choice
    /// that stands keeps its overlay, and so its facts. Says whether there is a new choice to
    /// [`build`](Self::build), which must wait until the staged facts are out of the way.
    pub(super) fn choose(&mut self, host: NodeId, proposals: &[Proposal]) -> bool {
        let current = self.choice_of(host).map_or(&[][..], |choice| &choice.overlays);
        if current.len() == proposals.len()
            && current.iter().zip(proposals).all(|(old, new)| old.proposal.is_same(new))
        {
            return false;
        }
        self.withdraw(host);
        let Some(picked) = proposals.first() else { return false };

        let state = self.network.node_mut(host);
        state.changes_of_mind += 1;
        let size = proposals.iter().map(|proposal| proposal.body.steps().len()).max().unwrap_or(0);
        let is_fickle = state.changes_of_mind > MOST_CHANGES_OF_MIND;
        let is_capped = size > 0
            && (state.nesting >= DEEPEST_NESTING || state.width < rank_bits(size) || size > self.room);
        if is_fickle || is_capped {
            state.is_pinned = true;
            *if is_fickle { &mut self.report.pinned } else { &mut self.report.capped } += 1;
            return false;
        }
        for (index, &wire) in picked.outputs.iter().enumerate() {
            let row = self.facts.rows.id(host.output(index));
            self.facts.rows.rows[row.index()].is_replaced = wire != Wire::OWN;
        }
        true
    }

    /// Adds the nodes of a new choice, and redirects the host's outputs.
    pub(super) fn build(&mut self, host: NodeId, proposals: Vec<Proposal>) {
        let overlays: SmallVec<[Overlay; 1]> =
            proposals.into_iter().map(|proposal| self.instantiate(host, proposal)).collect();
        if self.settings.direction == Direction::Forward {
            for (index, &target) in overlays[0].targets.iter().enumerate() {
                let output = host.output(index);
                if target != Some(output) {
                    self.network.set_redirect(self.facts.rows.id(output), target);
                    self.changed.push(self.facts.rows.id(output));
                }
            }
            let inputs = self.graph.node(host).inputs();
            for &target in overlays.iter().flat_map(|overlay| &overlay.targets).flatten() {
                // A change to an input brings a whole visit anyway, and a constant never changes.
                let is_input = inputs.len() <= 8 && inputs.contains(&target);
                if !is_input && target.node() != host && self.graph.constant_at(target).is_none() {
                    self.network.depend(self.facts.rows.id(target), (Task::Collect, host));
                }
            }
        }
        self.trace_overlays(host, &overlays);
        self.network.node_mut(host).choice = Some(self.choices.len() as u32);
        self.choices.push(Some(Choice { host, overlays }));
    }

    fn instantiate(&mut self, host: NodeId, proposal: Proposal) -> Overlay {
        self.log(EventKind::Proposed, host, &proposal);
        let steps = proposal.body.steps();
        let origin_of = self.adopt_origins(host, &proposal.body);
        let nodes: Vec<NodeId> =
            steps.iter().map(|step| self.graph.add(step.op, &[], origin_of(step.origin))).collect();
        let port_of = |solver: &mut Self, wire: Wire| match wire.0 {
            Source::Port(port) => Some(port),
            Source::Constant(constant) => Some(solver.constant(constant)),
            Source::Step { step, output } => Some(nodes[step as usize].output(output as usize)),
            Source::Input(index) => Some(solver.graph.node(host).inputs()[index as usize]),
            Source::Own | Source::Dead => None,
        };
        for (step, &id) in steps.iter().zip(&nodes) {
            let inputs =
                step.inputs.iter().map(|&wire| port_of(self, wire).expect("only an output can be dead"));
            let inputs: SmallVec<[Port; 4]> = inputs.collect();
            self.graph.set_inputs(id, &inputs);
        }
        let targets = proposal.outputs.iter().enumerate();
        let targets =
            targets.map(
                |(index, &wire)| {
                    if wire == Wire::OWN { Some(host.output(index)) } else { port_of(self, wire) }
                },
            );
        let targets = targets.collect();

        if !nodes.is_empty() {
            self.room = self.room.saturating_sub(nodes.len());
            self.add_rows(&nodes);
            let width = self.network.node(host).width - rank_bits(nodes.len());
            self.network.install(self.graph, &mut self.facts.rows, &nodes, Some(host), width);
        }
        Overlay { proposal, nodes, targets }
    }

    /// Built nodes come from where their host does. An inlined body keeps its own places, in a new frame.
    fn adopt_origins(&mut self, host: NodeId, body: &Body) -> impl Fn(Origin) -> Origin + use<> {
        let call = self.graph.node(host).origin();
        let inlined = match body {
            Body::Built(_) => None,
            Body::Inlined(template) => Some(self.graph.add_frame(Frame { callee: template.function, call })),
        };
        let adopt = move |mut origin: Origin| match inlined {
            Some(outer) => {
                origin.frame =
                    Some(origin.frame.map_or(outer, |inner| FrameId::new(outer.index() + 1 + inner.index())));
                origin
            }
            None => call,
        };
        if let Body::Inlined(template) = body {
            for frame in &template.frames {
                self.graph.add_frame(Frame { callee: frame.callee, call: adopt(frame.call) });
            }
        }
        adopt
    }

    /// The shared node of a constant, which belongs to no overlay and has its facts at once.
    fn constant(&mut self, constant: Constant) -> Port {
        let port = self.graph.constant(constant);
        if !self.network.is_active(port.node()) {
            self.add_rows(&[port.node()]);
            self.network.install_constant(self.graph, &self.facts.rows, port);
            if self.settings.direction == Direction::Forward {
                self.solve_constant(port);
            }
        }
        port
    }

    fn add_rows(&mut self, nodes: &[NodeId]) {
        let known = self.facts.rows.rows.len();
        self.facts.register(nodes, self.graph, &self.settings.world.declarations);
        let is_backward = self.settings.direction == Direction::Backward;
        self.facts.rows.rows[known..].iter_mut().for_each(|row| row.is_reached = is_backward);
    }

    /// Drops a node's choice, if it has one, with every choice that is nested in it.
    pub(super) fn withdraw(&mut self, host: NodeId) {
        let Some(choice) = self.take_choice(host) else { return };
        for output in self.graph.node(host).outputs() {
            let row = self.facts.rows.id(output);
            if std::mem::take(&mut self.facts.rows.rows[row.index()].is_replaced) {
                self.network.set_redirect(row, None);
                self.changed.push(row);
            }
        }
        self.retire(host, choice.overlays);
    }

    /// Takes overlays out of the solve. Their nodes stay in the arena until it ends, unreached, so that a
    /// fact that still names one is harmless until its reader is visited again.
    pub(super) fn retire(&mut self, host: NodeId, overlays: impl IntoIterator<Item = Overlay>) {
        let mut pending: SmallVec<[_; 1]> = overlays.into_iter().map(|overlay| (host, overlay)).collect();
        while let Some((host, overlay)) = pending.pop() {
            self.log(EventKind::Withdrawn, host, &overlay.proposal);
            for &id in &overlay.nodes {
                self.network.node_mut(id).is_active = false;
                for output in self.graph.node(id).outputs() {
                    let row = self.facts.rows.id(output);
                    let state = &mut self.facts.rows.rows[row.index()];
                    (state.is_reached, state.is_replaced) = (false, false);
                    self.network.wake(row);
                }
                pending.extend(
                    self.take_choice(id)
                        .into_iter()
                        .flat_map(|choice| choice.overlays)
                        .map(|nested| (id, nested)),
                );
            }
        }
    }

    fn take_choice(&mut self, host: NodeId) -> Option<Choice> {
        self.choices[self.network.node_mut(host).choice.take()? as usize].take()
    }

    pub(super) fn log(&mut self, kind: EventKind, host: NodeId, proposal: &Proposal) {
        self.report.count(proposal.analysis, kind);
        if self.settings.record {
            self.report.trace.iter_mut().for_each(|trace| trace.log(kind, host, proposal.analysis));
            let node = self.graph.node(host);
            self.report.events.push(Event {
                kind,
                analysis: proposal.analysis,
                node: host,
                op: node.op(),
                origin: node.origin(),
            });
        }
    }
}

/// The bits of its host's interval of ranks that a replacement uses up. The first and the last share stay
/// with the host.
fn rank_bits(nodes: usize) -> u8 {
    (nodes + 2).next_power_of_two().trailing_zeros() as u8
}
