//! Gives a loop a fast copy, without its invariant checks and loads and without the bounds checks that its
//! counter decides, behind guards that show all of those to be needless.
//!
//! A guard never fails the program. If one does not hold, the original loop runs, and fails on the right trip
//! or not at all.

mod guards;
mod index_ranges;
mod linear;
mod plan;

use gyre_ir::{Graph, LoopRole, Op};

use self::guards::Guards;
use self::index_ranges::IndexRanges;
use self::plan::{Action, Plan};
use super::allowance::Allowance;
use super::evidence::Evidence;
use super::folding::Folding;
use super::writes::Writes;
use crate::pipeline::Job;
use crate::transforms::copying::{Copier, Edge};
use crate::transforms::simple_loops::SimpleLoop;

const LARGEST_VERSIONED: usize = 250;
/// A copy must save one operation a trip for so many that it has.
const SIZE_PER_SAVING: usize = 12;

pub(super) fn run(graph: &mut Graph, job: &mut Job<'_>) -> bool {
    let Some(survey) = job.survey_of_loops(graph) else { return false };
    let mut loops = SimpleLoop::hot(graph, &survey);
    let may_fault = |op| matches!(op, Op::Check(_) | Op::Load(_));
    loops.retain(|this| {
        this.size(graph) <= LARGEST_VERSIONED && this.nodes().iter().any(|&id| may_fault(graph.node(id).op()))
    });
    if loops.is_empty() {
        return false;
    }
    let (evidence, writes) = (Evidence::new(graph, &survey, job), Writes::new(graph, &survey, job.world));
    let plans: Vec<Plan> = loops.iter().map(|this| Plan::new(graph, this, &evidence, &writes)).collect();
    let (mut copier, mut folding) = (Copier::new(&survey), Folding::default());
    let mut allowance = Allowance::new(graph);
    for (this, plan) in loops.iter().zip(plans) {
        let size = this.size(graph);
        let always_calls = writes.calls(this).iter().any(|&(block, _)| this.runs_every_trip(block));
        if !always_calls && plan.savings * SIZE_PER_SAVING >= size && allowance.spend(size, job) {
            let what = format_args!(
                "a guarded copy of the loop does without {} of its checks and loads",
                plan.savings
            );
            job.note(graph.node(this.header).origin(), what);
            version(graph, &mut copier, &mut folding, this, &plan);
        }
    }
    folding.finish(graph, copier, job)
}

fn version(
    graph: &mut Graph,
    copier: &mut Copier<'_>,
    folding: &mut Folding,
    this: &SimpleLoop<'_>,
    plan: &Plan,
) {
    let fast = copier.copy(graph, this.natural.blocks());
    let mut guards = Guards::new(graph, this);
    for &action in &plan.actions {
        match action {
            Action::Require(requirement) => guards.require(requirement),
            Action::RequireDistinct(one, other) => guards.require_distinct(one, other),
            // The copy's own floating nodes become invariant with their operands.
            Action::Compute(id) if guards.graph.node(id).op().is_floating() => _ = guards.compute(id),
            Action::Compute(id) => folding.replace(fast.node(id).output(0), guards.compute(id)),
            Action::Check(id) => {
                guards.require_check(id);
                folding.bypass(fast.node(id));
            }
        }
    }
    if let Some(counted) = plan.counted.filter(|_| !plan.ranges.is_empty()) {
        let mut ranges = IndexRanges::new(&mut guards, this, counted);
        for &(check, stride) in &plan.ranges {
            ranges.require_in_bounds(check, stride);
            folding.bypass(fast.node(check));
        }
        ranges.finish();
    }
    let (passed, failed) = guards.finish(folding);
    let entry = copier.detach(graph, this.header, this.entry());
    copier.attach(graph, fast.node(this.header), &Edge { control: passed, ..entry.clone() });
    copier.attach(graph, this.header, &Edge { control: failed, ..entry });
    graph.origin_mut(this.header).role = LoopRole::Fallback;
}
