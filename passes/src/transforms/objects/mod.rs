//! Scalar replacement: an object or a short array lives in values instead of the heap, for good or until it
//! escapes.
//!
//! An object that is stored in another escapes into it. Once the outer one is taken apart that store is gone,
//! so nested objects go in rounds, from the outside in.

mod escapes;
mod rewrite;
mod sets;
mod timeline;
mod variables;

use std::cell::OnceCell;

use gyre_ir::{Graph, Op, Port, Uses};
use rustc_hash::FxHashSet;

use self::escapes::{Escapes, Planner};
use self::sets::{Role, Set};
use self::timeline::Timeline;
use super::Transform;
use crate::pipeline::Job;

/// Removes the objects that never escape.
pub(super) const SCALAR_REPLACEMENT: Transform = Transform {
    name: "scalar-replacement",
    level: 2,
    run: |graph, job| replace(graph, job, Aim::NoAllocation),
};

/// Also allocates the objects that escape on some paths only there.
pub(super) const PARTIAL_ESCAPE: Transform = Transform {
    name: "partial-escape",
    level: 2,
    run: |graph, job| replace(graph, job, Aim::FewerAllocations),
};

/// Allocates an object after its parts. A constructor does the opposite, and a store into an object that a
/// collection may have seen needs a write barrier.
pub(super) const LATE_ALLOCATION: Transform = Transform {
    name: "late-allocation",
    level: 2,
    run: |graph, job| {
        job.spare_solve();
        replace_outermost(graph, job, Aim::FewerBarriers)
    },
};

/// What a set must gain to be taken apart.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Aim {
    NoAllocation,
    FewerAllocations,
    FewerBarriers,
}

const DEEPEST_NESTING: usize = 12;

fn replace(graph: &mut Graph, job: &mut Job<'_>, aim: Aim) -> bool {
    (0..DEEPEST_NESTING).take_while(|_| replace_outermost(graph, job, aim)).count() > 0
}

fn replace_outermost(graph: &mut Graph, job: &mut Job<'_>, aim: Aim) -> bool {
    let allocations = graph.nodes().filter(|&node| sets::class_made(node, graph).is_some());
    let allocations: Vec<Port> = allocations.map(|node| node.result()).collect();
    let has_barrier = |node| escapes::has_barrier(node, graph, job.world);
    if allocations.is_empty() || (aim == Aim::FewerBarriers && !graph.nodes().any(has_barrier)) {
        return false;
    }
    let uses = Uses::new(graph);
    let timeline = OnceCell::new();
    let mut planner = None;
    let mut plan = |names: &[Port]| {
        let set = Set::new(names, graph, &uses, job.world)?;
        let escapes = match set.users(Role::Escape).next() {
            None => Escapes::default(),
            Some(_) if aim != Aim::NoAllocation => planner
                .get_or_insert_with(|| Planner::new(graph, timeline.get_or_init(|| Timeline::new(graph))))
                .plan(&set, aim, job.world)?,
            Some(_) => return None,
        };
        Some((set, escapes))
    };
    let mut plans = Vec::new();
    for names in sets::partition(&allocations, graph, &uses) {
        match plan(&names) {
            Some(whole) => plans.push(whole),
            // Each allocation can still wait until it reaches a phi.
            None if aim != Aim::NoAllocation && names.len() > 1 => {
                let allocations = names.iter().filter(|&&name| graph.producer(name).op().is_allocation());
                plans.extend(allocations.filter_map(|&allocation| plan(&[allocation])));
            }
            None => {}
        }
    }

    let planned: FxHashSet<Port> =
        plans.iter().flat_map(|plan| &plan.0.names).map(|name| name.port).collect();
    let is_nested = |set: &Set| {
        let stores =
            set.users(Role::Escape).map(|id| graph.node(id)).filter(|user| matches!(user.op(), Op::Store(_)));
        stores.filter_map(|store| store.object()).any(|outer| planned.contains(&outer))
    };
    plans.retain(|(set, _)| !is_nested(set) && job.take_fuel());
    if plans.is_empty() {
        return false;
    }
    for (set, escapes) in &plans {
        let fate = match aim {
            _ if escapes.births.is_empty() => "kept off the heap",
            Aim::FewerBarriers => "allocated after its parts",
            _ => "allocated only where it escapes",
        };
        for name in set.allocations() {
            let class = job.world.declarations.source_name(set.classes_of(name)[0]);
            job.note(graph.producer(name.port).origin(), format_args!("the new `{class}` is {fate}"));
        }
    }
    let timeline = timeline.into_inner().unwrap_or_else(|| Timeline::new(graph));
    rewrite::replace(&plans, graph, &timeline, job.world);
    true
}
