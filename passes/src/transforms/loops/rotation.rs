//! Moves a loop's test from its top to its bottom, with a copy of the test before the loop.
//!
//! Block layout already gives any loop one jump a trip. What rotation adds is that the body starts the trip,
//! so a load there may be made on the way in: that lets `load-phis` carry an element from one trip to the
//! next. So only the loops that both load and store elements of one type are rotated.

use gyre_ir::{Graph, Op, Slice};

use super::folding::Folding;
use crate::pipeline::Job;
use crate::transforms::copying::Copier;
use crate::transforms::counted_loops::split_offset;
use crate::transforms::simple_loops::SimpleLoop;
use crate::transforms::survey::size_of;

const LARGEST_TEST: usize = 6;
/// Larger loops are not searched for accesses that meet.
const MOST_NODES: usize = 200;

pub(super) fn run(graph: &mut Graph, job: &mut Job<'_>) -> bool {
    job.spare_solve();
    let Some(survey) = job.survey_of_loops(graph) else { return false };
    let mut copier = Copier::new(&survey);
    for this in SimpleLoop::hot(graph, &survey) {
        let header = this.natural.header();
        let size: usize = survey.nodes(header).iter().map(|&id| size_of(graph.node(id).op())).sum();
        let tests_at_top = match *survey.cfg.blocks()[header].successors() {
            [one, other] => this.natural.contains(one) != this.natural.contains(other),
            _ => false,
        };
        if tests_at_top && size <= LARGEST_TEST && may_carry_an_element(graph, &this) && job.take_fuel() {
            job.note(graph.node(this.header).origin(), "the loop is rotated");
            let first_test = copier.copy(graph, [header]);
            let entry = copier.detach(graph, this.header, this.entry());
            copier.attach(graph, first_test.node(this.header), &entry);
        }
    }
    Folding::default().finish(graph, copier, job)
}

/// Whether the loop loads an element at a constant distance from one that it stores.
fn may_carry_an_element(graph: &Graph, this: &SimpleLoop<'_>) -> bool {
    let accesses = |are_stores: bool| {
        this.nodes().iter().map(|&id| graph.node(id)).filter_map(move |node| match node.op() {
            Op::Load(Slice::Element(_)) if !are_stores => {
                Some((node.operand(), split_offset(graph, node.index()?)))
            }
            Op::Store(Slice::Element(_)) if are_stores => {
                Some((node.operand(), split_offset(graph, node.index()?)))
            }
            _ => None,
        })
    };
    this.nodes().len() <= MOST_NODES
        && accesses(false).any(|(array, (base, offset))| {
            this.carries(graph, base)
                && accesses(true)
                    .any(|stored| stored.0 == array && stored.1.0 == base && stored.1.1 != offset)
        })
}
