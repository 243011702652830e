//! Makes two loops of one that branches on an invariant, and chooses between them before the first trip.

use gyre_ir::{Graph, NodeId, Op, Port};

use super::allowance::Allowance;
use super::folding::Folding;
use crate::pipeline::Job;
use crate::transforms::copying::{Copier, Edge};
use crate::transforms::simple_loops::SimpleLoop;

/// In a larger loop, one branch that is always predicted costs too little to be worth a copy.
const LARGEST_UNSWITCHED: usize = 24;

pub(super) fn run(graph: &mut Graph, job: &mut Job<'_>) -> bool {
    job.spare_solve();
    let Some(survey) = job.survey_of_loops(graph) else { return false };
    let (mut copier, mut folding) = (Copier::new(&survey), Folding::default());
    let mut allowance = Allowance::new(graph);
    for this in SimpleLoop::hot(graph, &survey) {
        let size = this.size(graph);
        let Some(branch) = (size <= LARGEST_UNSWITCHED).then(|| invariant_branch(graph, &this)).flatten()
        else {
            continue;
        };
        if !allowance.spend(size, job) {
            continue;
        }
        let (test, origin) = (graph.node(branch).operand(), graph.node(branch).origin());
        job.note(origin, "the test is made once, to choose between two copies of the loop");
        let copy = copier.copy(graph, this.natural.blocks());
        for branch in this.nodes().iter().map(|&id| graph.node(id)) {
            if branch.op() == Op::If && branch.operand() == test {
                folding.take_arm(branch.if_true());
                folding.take_arm(copy.port(branch.if_false()));
            }
        }
        let entry = copier.detach(graph, this.header, this.entry());
        let choice = graph.add(Op::If, &[entry.control, test], origin);
        let along = |control: Port| Edge { control, ..entry.clone() };
        let (if_true, if_false) = (along(graph.node(choice).if_true()), along(graph.node(choice).if_false()));
        copier.attach(graph, this.header, &if_true);
        copier.attach(graph, copy.node(this.header), &if_false);
    }
    folding.finish(graph, copier, job)
}

/// A branch on an invariant that every trip passes, unless every trip also pays for a call.
fn invariant_branch(graph: &Graph, this: &SimpleLoop<'_>) -> Option<NodeId> {
    let links = || {
        let blocks = this.natural.blocks().filter(|&block| this.runs_every_trip(block));
        blocks.flat_map(|block| this.survey.cfg.blocks()[block].chain()).map(|&id| graph.node(id))
    };
    let branch = links().find(|node| node.op() == Op::If && this.is_invariant(node.operand()))?;
    links().all(|node| !node.op().is_call()).then_some(branch.id())
}
