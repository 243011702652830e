//! Puts a loop that makes several trips at once in front of a simple counted loop over arrays.
//!
//! The old loop stays as it is and starts where the new one stops. So it makes the trips that are left
//! over, or all of them if two accesses turn out to overlap, and nothing after it changes. Each lane does
//! what one trip did, in the same order. Only integers are combined across trips, so floats keep their bits.

mod accesses;
mod assembly;
mod body;
mod costs;
mod lanes;

use gyre_ir::{Graph, LoopRole};

use super::Transform;
use super::counted_loops::{CountedLoop, Step};
use super::simple_loops::SimpleLoop;
use crate::pipeline::Job;
use accesses::Hazard;
use body::Body;
use lanes::Lanes;

/// Larger loops are seldom simple, and would not keep their vectors in registers.
const MOST_NODES: usize = 160;

/// Why a loop is left alone, to follow "not vectorized: ".
type Refusal = &'static str;

/// All that the new loop is made from.
struct Plan {
    counted: CountedLoop,
    body: Body,
    lanes: Lanes,
    hazards: Vec<Hazard>,
}

pub(super) const VECTORIZE: Transform = Transform { name: "vectorize", level: 2, run };

fn run(graph: &mut Graph, job: &mut Job<'_>) -> bool {
    let Some(survey) = job.survey_of_loops(graph) else { return false };
    let mut is_changed = false;
    for this in SimpleLoop::hot(graph, &survey) {
        if !this.nodes().iter().any(|&id| graph.node(id).index().is_some()) {
            continue;
        }
        let origin = graph.node(this.header).origin();
        match plan(graph, &this, job) {
            Ok(plan) if job.take_fuel() => {
                assembly::assemble(graph, &this, &plan);
                *graph.origin_mut(this.header) = origin.with_role(LoopRole::Remainder);
                let guarded = if plan.hazards.is_empty() { "" } else { ", unless its accesses overlap" };
                job.note(origin, format_args!("the loop is vectorized, {} lanes{guarded}", plan.lanes.count));
                is_changed = true;
            }
            Ok(_) => {}
            Err(reason) => job.note(origin, format_args!("not vectorized: {reason}")),
        }
    }
    if is_changed {
        graph.clean();
    }
    is_changed
}

fn plan(graph: &Graph, this: &SimpleLoop<'_>, job: &Job<'_>) -> Result<Plan, Refusal> {
    let unit = job.options.vector_unit;
    if this.nodes().len() > MOST_NODES {
        return Err("the loop is too large");
    }
    let counted = CountedLoop::recognize(graph, this).ok_or("its trips cannot be counted beforehand")?;
    let Step::Constant(step @ (1 | -1)) = counted.step else {
        return Err("its counter does not step by one");
    };
    if this.exits().count() > 1 || this.back_edges().len() > 1 {
        return Err("a trip can end early");
    }
    let body = Body::read(graph, &job.world.declarations, this, step)?;
    let lanes = Lanes::choose(&body, unit)?;
    let bounds = [counted.start, counted.limit].map(|port| graph.constant_at(port)?.as_integer());
    if matches!(bounds, [Some(start), Some(limit)] if start.abs_diff(limit) < 2 * lanes.count as u64) {
        return Err("it makes too few trips");
    }
    let hazards = accesses::hazards(graph, &body, &lanes)?;
    if !costs::pays(&body, &lanes, unit) {
        return Err("this processor would gain nothing");
    }
    Ok(Plan { counted, body, lanes, hazards })
}
