//! Peels the first trip off a loop that initializes a class on every trip, so that the rest need not.
//!
//! The test itself is cheap, but an initializer may write anything, which pins every load in the loop.

use gyre_ir::{Graph, NodeId, Op};

use super::allowance::Allowance;
use super::folding::Folding;
use crate::pipeline::Job;
use crate::transforms::copying::{Copier, Edge, RegionCopy};
use crate::transforms::simple_loops::SimpleLoop;

const LARGEST_PEELED: usize = 120;

pub(super) fn run(graph: &mut Graph, job: &mut Job<'_>) -> bool {
    job.spare_solve();
    let initializes = graph.nodes().any(|node| matches!(node.op(), Op::Initialize(_)));
    let Some(survey) = initializes.then(|| job.survey_of_loops(graph)).flatten() else { return false };
    let (mut copier, mut folding) = (Copier::new(&survey), Folding::default());
    let mut allowance = Allowance::new(graph);
    for this in SimpleLoop::hot(graph, &survey) {
        let is_done_by_first_trip = |&id: &NodeId| {
            matches!(graph.node(id).op(), Op::Initialize(_))
                && survey.block(id).is_some_and(|block| this.runs_every_trip(block))
        };
        let initializations: Vec<NodeId> =
            this.nodes().iter().copied().filter(is_done_by_first_trip).collect();
        let size = this.size(graph);
        if !initializations.is_empty() && size <= LARGEST_PEELED && allowance.spend(size, job) {
            job.note(
                graph.node(this.header).origin(),
                "the first trip is peeled off, so that the others initialize no class",
            );
            peel(graph, &mut copier, &this, 1);
            initializations.into_iter().for_each(|id| folding.bypass(id));
        }
    }
    folding.finish(graph, copier, job)
}

/// Puts copies of the first trips before the loop.
pub(super) fn peel(
    graph: &mut Graph,
    copier: &mut Copier<'_>,
    this: &SimpleLoop<'_>,
    trips: usize,
) -> Vec<RegionCopy> {
    let copies: Vec<RegionCopy> = (0..trips).map(|_| copier.copy(graph, this.natural.blocks())).collect();
    let entry = copier.detach(graph, this.header, this.entry());
    for edge in chain(graph, copier, this, &copies, vec![entry]) {
        copier.attach(graph, this.header, &edge);
    }
    copies
}

/// Leads `edges` into the first copy of a loop, and the back edges of each copy into the next. Gives those of
/// the last.
pub(super) fn chain(
    graph: &mut Graph,
    copier: &mut Copier<'_>,
    this: &SimpleLoop<'_>,
    copies: &[RegionCopy],
    edges: Vec<Edge>,
) -> Vec<Edge> {
    copies.iter().fold(edges, |incoming, copy| {
        let header = copy.node(this.header);
        let back_edges = this.back_edges().into_iter();
        let outgoing = back_edges.map(|control| copier.detach(graph, header, copy.port(control))).collect();
        incoming.iter().for_each(|edge| copier.attach(graph, header, edge));
        outgoing
    })
}
