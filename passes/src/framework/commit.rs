//! After the fixed point: making all the last choices real, or none of them.

use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};
use gyre_ir::{NodeId, Op, Origin, Port};

use super::replacement::Body;
use super::solver::Solver;
use super::{Change, Direction, EventKind, Solve};

/// A set of ports that the commit makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Alike(u32);

/// The port of such a set that is not itself replaced.
#[derive(Clone, Copy, Debug)]
struct Survivor(Option<Port>);

impl UnifyKey for Alike {
    type Value = Survivor;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Self(index)
    }

    fn tag() -> &'static str {
        "Alike"
    }
}

impl UnifyValue for Survivor {
    type Error = NoError;

    fn unify_values(one: &Self, other: &Self) -> Result<Self, NoError> {
        Ok(Self(one.0.or(other.0)))
    }
}

impl Solver<'_> {
    /// The changes that a commit would make, in dependency order, each with its key.
    pub(super) fn changes(&mut self) -> Vec<(u64, Change)> {
        self.retire_runners_up();
        let mut choices: Vec<_> = self.choices.iter().flatten().collect();
        choices.sort_by_key(|choice| self.network.node(choice.host).rank);
        let changes = choices.into_iter().map(|choice| {
            let (host, proposal) = (self.graph.node(choice.host), &choice.overlays[0].proposal);
            let node = Some((host.op(), host.origin()));
            (
                self.network.key(choice.host, proposal),
                Change { pass: proposal.analysis, function: self.settings.function, node },
            )
        });
        changes.collect()
    }

    /// Leaves the graph as it was before the solve. The facts of its ports remain.
    pub(super) fn abandon(self) -> Solve {
        self.graph.retain(|id| self.network.is_active(id) && self.network.node(id).nesting == 0);
        self.report
    }

    pub(super) fn commit(mut self) -> Solve {
        self.retire_runners_up();
        self.record_fixed_point();
        if self.choices.is_empty() {
            return self.report;
        }
        let is_forward = self.settings.direction == Direction::Forward;
        let nowhere = self.graph.add(Op::Merge, &[], Origin::default()).output(0);
        self.graph.remove(nowhere.node());
        if is_forward {
            self.cut_unreached_control(nowhere);
        }

        let mut keys: Vec<Option<Alike>> = vec![None; self.facts.rows.rows.len()];
        let mut alike: InPlaceUnificationTable<Alike> = InPlaceUnificationTable::new();
        for choice in std::mem::take(&mut self.choices).into_iter().flatten() {
            let overlay = &choice.overlays[0];
            self.log(EventKind::Committed, choice.host, &overlay.proposal);
            self.report.inlined += u64::from(matches!(overlay.proposal.body, Body::Inlined(_)));
            for (index, &target) in overlay.targets.iter().enumerate() {
                let Some(target) = target else { continue };
                let [output, target] = [choice.host.output(index), target].map(|port| {
                    let row = self.facts.rows.id(port);
                    let survivor = (!self.facts.rows.rows[row.index()].is_replaced).then_some(port);
                    *keys[row.index()].get_or_insert_with(|| alike.new_key(Survivor(survivor)))
                });
                alike.union(output, target);
            }
            self.network.node_mut(choice.host).is_active = overlay.proposal.is_partial();
        }

        self.graph.retain(|id| self.network.is_active(id));
        let rows = &self.facts.rows;
        self.graph.map_inputs(|port| {
            match (port != nowhere).then(|| keys[rows.id(port).index()]).flatten() {
                Some(key) => alike.probe_value(key).0.unwrap_or(nowhere),
                None => port,
            }
        });
        self.graph.clean();
        self.facts.columns.after_commit();
        self.report
    }

    /// Disconnects every control node from the predecessors that were never reached, for `clean` to see.
    fn cut_unreached_control(&mut self, nowhere: Port) {
        let mut cuts: Vec<(NodeId, usize)> = Vec::new();
        for node in self.graph.nodes().filter(|node| self.network.is_active(node.id())) {
            let unreached =
                node.predecessors().iter().enumerate().filter(|&(_, &port)| !self.is_reached(port));
            cuts.extend(unreached.map(|(index, _)| (node.id(), index)));
        }
        cuts.into_iter().for_each(|(id, index)| self.graph.set_input(id, index, nowhere));
    }

    /// Drops the overlays that only lent their facts.
    fn retire_runners_up(&mut self) {
        for index in 0..self.choices.len() {
            if let Some(choice) = self.choices[index].as_mut().filter(|choice| choice.overlays.len() > 1) {
                let (host, runners_up) = (choice.host, choice.overlays.drain(1..).collect::<Vec<_>>());
                self.retire(host, runners_up);
            }
        }
    }
}
