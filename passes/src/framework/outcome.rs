//! What each committed replacement did, and which other analyses it needed.
//!
//! No analysis declares what it relies on. At the fixed point the flow functions are asked again with one
//! analysis hidden: if the replacement is no longer proposed, it rested on that one.

use gyre_ir::{Constant, FunctionId, NodeId, Op, Origin, Port};
use rustc_hash::FxHashMap;

use super::overlay::Overlay;
use super::replacement::{Body, Proposal};
use super::solver::Solver;
use super::worklist::Task;
use super::{Crossing, Direction, Phase};

/// The name under which facts from other functions are credited.
const SUMMARIES: &str = "summaries";

/// A replacement that was committed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Whose replacement it was.
    pub analysis: &'static str,
    /// The analyses whose facts it needed, or whose replacements gave it its operands. Where either of two
    /// facts would have done, neither is named.
    pub rests_on: Vec<&'static str>,
    /// What the replaced node did.
    pub op: Op,
    /// Where that node came from.
    pub origin: Origin,
    /// What took its place.
    pub substitute: Substitute,
}

/// What took the place of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Substitute {
    /// Its result is this constant.
    Constant(Constant),
    /// Ports that were there already.
    Nothing,
    /// The body of this function.
    Body(FunctionId),
    /// New nodes, the last of which does this.
    Nodes(Op),
    /// It stays, but control never leaves it.
    DeadEnd,
}

impl Solver<'_> {
    pub(super) fn outcomes(&mut self) -> Vec<Outcome> {
        let counts = (self.report.nodes, self.report.visits);
        let mut hosts: Vec<NodeId> = self.choices.iter().flatten().map(|choice| choice.host).collect();
        hosts.sort_by_key(|&host| self.network.node(host).rank);
        let mut outcomes: Vec<Outcome> = Vec::new();
        // For a node: the outcome that replaced it, and the one that built it.
        let (mut replaced_by, mut built_by) = (FxHashMap::default(), FxHashMap::default());
        for host in hosts {
            let Some(choice) = self.choice_of(host) else { continue };
            let overlay = &choice.overlays[0];
            let (proposal, substitute) = (overlay.proposal.clone(), self.substitute(overlay));
            if matches!(substitute, Substitute::Nodes(_)) {
                built_by.extend(overlay.nodes.iter().map(|&node| (node, outcomes.len())));
            }
            let mut rests_on = self.needed_facts(host, &proposal);
            let node = self.graph.node(host);
            let is_about_operands = !node.op().is_call() && self.settings.direction == Direction::Forward;
            let operands = if is_about_operands && node.op() != Op::Start { node.operands() } else { &[] };
            let earlier = operands.iter().filter_map(|operand| replaced_by.get(&operand.node()));
            let earlier = earlier.chain(built_by.get(&host)).map(|&place: &usize| &outcomes[place]);
            // Facts pass through a phi or a narrowing node whether or not it is replaced.
            let is_copy = |outcome: &&Outcome| {
                matches!((outcome.op, outcome.substitute), (Op::Phi(_) | Op::Narrow(..), Substitute::Nothing))
            };
            for earlier in earlier.filter(|outcome| !is_copy(outcome)) {
                rests_on.push(earlier.analysis);
                // A branch only reads a constant, so the credit lies with those who found it.
                rests_on.extend(earlier.rests_on.iter().filter(|_| node.op().is_branch()));
            }
            rests_on.retain(|&name| name != proposal.analysis);
            rests_on.sort_unstable();
            rests_on.dedup();
            replaced_by.insert(host, outcomes.len());
            let (op, origin) = (node.op(), node.origin());
            outcomes.push(Outcome { analysis: proposal.analysis, rests_on, op, origin, substitute });
        }
        (self.report.nodes, self.report.visits) = counts;
        outcomes
    }

    fn substitute(&self, overlay: &Overlay) -> Substitute {
        let constant =
            overlay.targets.last().copied().flatten().and_then(|port| self.graph.constant_at(port));
        match (&overlay.proposal.body, overlay.nodes.last(), constant) {
            (Body::Inlined(template), ..) => Substitute::Body(template.function),
            (_, Some(&last), _) => Substitute::Nodes(self.graph.node(last).op()),
            (.., Some(constant)) => Substitute::Constant(constant),
            _ if overlay.proposal.is_partial() && overlay.targets[0].is_none() => Substitute::DeadEnd,
            _ => Substitute::Nothing,
        }
    }

    fn needed_facts(&mut self, host: NodeId, proposal: &Proposal) -> Vec<&'static str> {
        // A phi cannot be asked without its merge.
        if self.settings.direction == Direction::Backward || self.graph.node(host).op().is_phi() {
            return Vec::new();
        }
        self.crossing = Crossing::default();
        let is_local = self.is_proposed(host, proposal);
        self.cross(host);
        if !self.is_proposed(host, proposal) {
            return Vec::new();
        }
        let describe = |&port: &Port| self.facts.describe(port, &self.settings.world.declarations);
        let mut names: Vec<_> =
            self.graph.node(host).inputs().iter().flat_map(describe).map(|fact| fact.0).collect();
        names.sort_unstable();
        names.dedup();
        names.retain(|name| {
            self.facts.columns.toggle_hidden(name);
            let is_needed = !self.is_proposed(host, proposal);
            self.facts.columns.toggle_hidden(name);
            is_needed
        });
        names.extend((!is_local).then_some(SUMMARIES));
        names
    }

    fn is_proposed(&mut self, host: NodeId, proposal: &Proposal) -> bool {
        let proposals = self.ask(host, Phase::Plain, (Task::Flow, host));
        self.facts.columns.discard();
        proposals.iter().any(|other| other.is_same(proposal))
    }
}
