//! Replaces a loop of a few constant trips by that many copies of its body, in which the counter is constant.

use gyre_ir::{Constant, Graph, Op, Type, evaluate};

use super::allowance::Allowance;
use super::folding::Folding;
use super::peeling::peel;
use crate::pipeline::Job;
use crate::transforms::copying::Copier;
use crate::transforms::counted_loops::{CountedLoop, Step};
use crate::transforms::simple_loops::SimpleLoop;
use crate::transforms::survey::Survey;

const MOST_TRIPS: usize = 16;
/// The largest result for a loop that no other loop of its function repeats.
const LARGEST_ALONE: usize = 40;
const LARGEST_NESTED: usize = 200;
/// The step and the branch, which the copies do without.
const OVERHEAD: usize = 2;
/// How many levels of a nest may go.
const MOST_LEVELS: usize = 3;

pub(super) fn run(graph: &mut Graph, job: &mut Job<'_>) -> bool {
    let Some(survey) = job.survey_of_loops(graph) else { return false };
    let mut allowance = Allowance::new(graph);
    let is_changed = unroll_innermost(graph, &survey, &mut allowance, job);
    for _ in (1..MOST_LEVELS).filter(|_| is_changed) {
        if !Survey::of_loops(graph)
            .is_some_and(|survey| unroll_innermost(graph, &survey, &mut allowance, job))
        {
            break;
        }
    }
    is_changed
}

fn unroll_innermost(
    graph: &mut Graph,
    survey: &Survey,
    allowance: &mut Allowance,
    job: &mut Job<'_>,
) -> bool {
    let (mut copier, mut folding) = (Copier::new(survey), Folding::default());
    for this in SimpleLoop::hot(graph, survey) {
        let Some(counted) = CountedLoop::recognize(graph, &this) else { continue };
        let Some(trips) = count_trips(graph, &counted).filter(|&trips| trips > 0) else { continue };
        let body = this.size(graph).saturating_sub(OVERHEAD);
        let largest = if this.natural.depth() > 1 { LARGEST_NESTED } else { LARGEST_ALONE };
        let is_worthwhile = trips == 1 || (trips * body <= largest && !this.has_call(graph));
        if is_worthwhile && allowance.spend((trips - 1) * body, job) {
            job.note(
                graph.node(this.header).origin(),
                format_args!("the loop is replaced by copies of its {trips} trips"),
            );
            for copy in peel(graph, &mut copier, &this, trips) {
                folding.take_arm(copy.port(counted.stay));
            }
            folding.take_arm(counted.exit);
        }
    }
    folding.finish(graph, copier, job)
}

/// How often the test holds, if that is known and small. Running it gets wrap-around right.
fn count_trips(graph: &Graph, counted: &CountedLoop) -> Option<usize> {
    let (Constant::I32(start), Step::Constant(step)) = (graph.constant_at(counted.start)?, counted.step)
    else {
        return None;
    };
    let limit = graph.constant_at(counted.limit)?;
    let tested = std::iter::successors(Some(start.wrapping_add(counted.offset)), |value| {
        Some(value.wrapping_add(step))
    });
    let test = Op::Compare(counted.relation, Type::I32);
    tested
        .take(MOST_TRIPS + 1)
        .position(|value| evaluate(test, &[Constant::I32(value), limit]) == Some(false.into()))
}
