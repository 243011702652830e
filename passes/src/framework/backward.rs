//! A backward visit: demands go from a node's outputs to its inputs, or through its replacement.
//!
//! A port's fact is the join of all that its users ever demanded, so facts only rise.

use gyre_ir::NodeId;

use super::Phase;
use super::solver::Solver;
use super::worklist::Task;

/// A node that is visited more often than this demands ⊤ for good, so that the solver always ends.
const MOST_VISITS: u16 = 2000;

impl Solver<'_> {
    pub(super) fn visit_backward(&mut self, id: NodeId) {
        self.cross(id);
        let visits = &mut self.network.node_mut(id).changes;
        if *visits >= MOST_VISITS {
            return self.saturate_inputs(id);
        }
        *visits += 1;

        let mut proposals = self.ask(id, Phase::Plain, (Task::Flow, id));
        let is_new = self.choose(id, &proposals);
        // Only a change of demand concerns a producer, not a change of choice.
        self.changed.clear();
        if !is_new && !proposals.is_empty() && self.choice_of(id).is_none() {
            self.facts.columns.discard();
            proposals = self.ask(id, Phase::Plain, (Task::Flow, id));
        }
        if is_new || self.choice_of(id).is_some() {
            self.facts.columns.discard();
        }
        if is_new {
            self.build(id, proposals);
        }
        self.facts.columns.publish(&self.facts.rows.rows, &mut self.changed);
        let targets = self.choice_of(id).map(|choice| choice.overlays[0].targets.clone()).unwrap_or_default();
        for (index, target) in targets.into_iter().enumerate() {
            let rows = &self.facts.rows;
            if let Some(row) = target.map(|target| rows.id(target))
                && self.facts.columns.absorb(row, rows.id(id.output(index)), &rows.rows)
            {
                self.changed.push(row);
            }
        }
        self.notify();
    }

    fn saturate_inputs(&mut self, id: NodeId) {
        self.report.pinned += u64::from(!std::mem::replace(&mut self.network.node_mut(id).is_pinned, true));
        self.withdraw(id);
        self.changed.clear();
        for &input in self.graph.node(id).inputs() {
            let row = self.facts.rows.id(input);
            if self.facts.columns.saturate(row, self.facts.rows.edges(row)) {
                self.changed.push(row);
            }
        }
        self.notify();
    }
}
