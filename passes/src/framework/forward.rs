//! A forward visit: facts go from a node's inputs to its outputs, or through its replacement.
//!
//! Facts are joined onto old ones only at loop heads, which cut every cycle of edges. Elsewhere they are
//! computed afresh, so a passing state leaves no trace.

use gyre_ir::{NodeId, Op, Port};
use smallvec::SmallVec;

use super::replacement::Proposal;
use super::solver::Solver;
use super::worklist::Task;
use super::{Boundary, Phase, PortId};
use crate::lattices::Lattice;

/// A node whose facts change more often than this gets ⊤ for good. So the solver ends even if a flow
/// function is not monotone, or a lattice has no widening.
const MOST_CHANGES: u16 = 500;
const MOST_DESCENTS: u8 = 2;

/// A node that is being visited, and the replacement that it is about to get.
type Member = (NodeId, Option<Vec<Proposal>>);

impl Solver<'_> {
    pub(super) fn visit_forward(&mut self, id: NodeId, task: Task) {
        let node = self.graph.node(id);
        if matches!(node.op(), Op::Merge) {
            return self.visit_merge(id, task);
        }
        if !node.inputs().iter().all(|&input| self.is_reached(input)) {
            return self.leave_unreached(id);
        }
        self.cross(id);
        let has_no_answer = self.crossing.passage.as_ref().is_some_and(Lattice::is_bottom);
        if has_no_answer && self.settings.boundary.is_some_and(Boundary::is_provisional) {
            return self.leave_unreached(id);
        }
        let member = self.evaluate(id, Phase::Plain, (Task::Flow, id));
        self.settle(&mut [member]);
    }

    /// A merge and its phis are one visit: each reads the others' old facts, and no user sees some of
    /// them updated and others not.
    fn visit_merge(&mut self, id: NodeId, task: Task) {
        let phase = match task {
            _ if !self.network.is_loop_head(id) => Phase::Plain,
            Task::Repeat => Phase::Repeat,
            Task::Descend => Phase::Descend,
            _ => Phase::Enter,
        };
        let merge = self.graph.node(id);
        let is_live = |&place: &usize| {
            self.is_reached(merge.inputs()[place])
                && !(phase == Phase::Enter && self.network.is_back_edge(merge, place))
        };
        let live: SmallVec<[usize; 4]> = (0..merge.inputs().len()).filter(is_live).collect();
        let was_reached = self.is_reached(merge.control_out());
        if live.is_empty() && !was_reached {
            return;
        }
        if phase == Phase::Enter && was_reached {
            self.network.schedule((Task::Repeat, id));
        }

        let listener = (if phase == Phase::Plain { Task::Flow } else { Task::Repeat }, id);
        let mut members: SmallVec<[Member; 8]> = SmallVec::new();
        let mut unreached: SmallVec<[NodeId; 2]> = SmallVec::new();
        for index in 0..=self.network.merge(id).phis.len() {
            let member = if index == 0 { id } else { self.network.merge(id).phis[index - 1] };
            let inputs = &self.graph.node(member).inputs()[usize::from(index > 0)..];
            if live.iter().any(|&place| self.is_reached(inputs[place])) {
                members.push(self.evaluate(member, phase, listener));
            } else {
                unreached.push(member);
            }
        }
        self.settle(&mut members);
        unreached.into_iter().for_each(|member| self.leave_unreached(member));

        let descents = &mut self.network.merge_mut(id).descents;
        *descents += u8::from(phase == Phase::Descend);
        if self.requests.wants_descent.take() && *descents < MOST_DESCENTS {
            self.network.schedule((Task::Descend, id));
        }
    }

    /// Stages a node's facts and makes its choice.
    fn evaluate(&mut self, id: NodeId, phase: Phase, listener: (Task, NodeId)) -> Member {
        if self.is_saturated(id) {
            return (id, None);
        }
        let mut proposals = self.ask(id, phase, listener);
        let is_new = self.choose(id, &proposals);
        if !is_new && !proposals.is_empty() && self.choice_of(id).is_none() {
            // It has just been pinned, and the analyses that the proposal made needless were not asked.
            proposals = self.ask(id, phase, listener);
        }
        (id, is_new.then_some(proposals))
    }

    /// Publishes what `evaluate` staged, and passes the changes on.
    fn settle(&mut self, members: &mut [Member]) {
        self.facts.columns.publish(&self.facts.rows.rows, &mut self.changed);
        for &(id, _) in members.iter() {
            for output in self.graph.node(id).outputs() {
                let row = self.facts.rows.id(output);
                if !self.facts.rows.rows[row.index()].is_replaced {
                    self.set_reached(row, true);
                }
            }
        }
        for (id, proposals) in members.iter_mut() {
            if let Some(proposals) = proposals.take() {
                self.build(*id, proposals);
            }
        }
        for &(id, _) in members.iter() {
            match self.choice_of(id) {
                Some(choice) if choice.overlays.iter().all(|overlay| overlay.nodes.is_empty()) => {
                    self.copy_facts(id)
                }
                Some(_) => self.network.schedule((Task::Collect, id)),
                None => {}
            }
        }
        self.changed.sort_unstable();
        for &(id, _) in members.iter() {
            self.count_change(id);
        }
        self.notify();
    }

    /// Gives a replaced node's outputs the facts of the ports that provide them.
    pub(super) fn collect(&mut self, host: NodeId) {
        self.copy_facts(host);
        self.count_change(host);
        self.notify();
    }

    fn copy_facts(&mut self, host: NodeId) {
        for index in 0..self.choice_of(host).map_or(0, |choice| choice.overlays[0].targets.len()) {
            let Some(choice) = self.choice_of(host) else { return };
            let rows = &self.facts.rows;
            let row = rows.id(host.output(index));
            if !rows.rows[row.index()].is_replaced {
                continue;
            }
            let source =
                |target: Option<Port>| Some(rows.id(target?)).filter(|&source| rows.is_reached(source));
            let sources: Option<SmallVec<[PortId; 2]>> =
                choice.overlays.iter().map(|overlay| source(overlay.targets[index])).collect();
            if sources.as_ref().is_some_and(|sources| self.facts.columns.copy(row, sources, rows.edges(row)))
            {
                self.changed.push(row);
            }
            self.set_reached(row, sources.is_some());
        }
    }

    /// Gives a constant its facts, before any user is visited.
    pub(super) fn solve_constant(&mut self, constant: Port) {
        self.crossing = Default::default();
        self.ask(constant.node(), Phase::Plain, (Task::Flow, constant.node()));
        self.facts.columns.publish(&self.facts.rows.rows, &mut Vec::new());
        let row = self.facts.rows.id(constant);
        self.facts.rows.rows[row.index()].is_reached = true;
    }

    fn leave_unreached(&mut self, id: NodeId) {
        if self.network.node(id).was_visited && !self.is_saturated(id) {
            self.withdraw(id);
            self.graph
                .node(id)
                .outputs()
                .for_each(|output| self.set_reached(self.facts.rows.id(output), false));
            self.changed.sort_unstable();
            self.count_change(id);
            self.notify();
        }
    }

    /// Counts a change if the sorted list of changed rows has one of the node's, and gives up on a node
    /// that has had too many.
    fn count_change(&mut self, id: NodeId) {
        let first = self.facts.rows.id(id.output(0));
        let outputs = self.graph.node(id).outputs();
        let next = self.changed.get(self.changed.partition_point(|&row| row < first));
        if next.is_none_or(|row| row.index() >= first.index() + outputs.len()) || self.is_saturated(id) {
            return;
        }
        self.network.node_mut(id).changes += 1;
        if self.is_saturated(id) {
            self.report.pinned += 1;
            self.withdraw(id);
            for row in outputs.map(|output| self.facts.rows.id(output)).collect::<Vec<_>>() {
                self.facts.columns.saturate(row, self.facts.rows.edges(row));
                self.set_reached(row, true);
                self.changed.push(row);
            }
            self.changed.sort_unstable();
        }
    }

    fn is_saturated(&self, id: NodeId) -> bool {
        self.network.node(id).changes >= MOST_CHANGES
    }

    fn set_reached(&mut self, row: PortId, is_reached: bool) {
        if std::mem::replace(&mut self.facts.rows.rows[row.index()].is_reached, is_reached) != is_reached {
            self.changed.push(row);
        }
    }

    pub(super) fn is_reached(&self, port: Port) -> bool {
        self.facts.rows.is_reached(self.facts.rows.id(port))
    }
}
