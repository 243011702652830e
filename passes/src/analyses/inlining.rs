//! Inlining: a direct call is tentatively replaced by its callee's frozen body.
//!
//! The decision rests on the callee's body, on how the program uses caller and callee, on the inlinings that
//! led here and on the loop structure. There is no running budget, so the order of visits does not change it.

use gyre_ir::{FunctionId, Node, Op};

use super::Frequency;
use super::frequency::Heat;
use super::guarded_inlining::MOST_TARGETS;
use crate::framework::{Action, Analysis, Context, Edges, Flow, Frozen};
use crate::interprocedural::Demand;

/// Replaces a direct call by its callee's body, where that is worth the code.
#[derive(Clone)]
pub struct Inlining;

/// The sizes up to which a callee is inlined: anywhere, in code that runs once, in a function that is called
/// over and over, and inside a loop.
const TINY: usize = 8;
const SMALL: usize = 40;
const MEDIUM: usize = 80;
const LARGE: usize = 160;

/// A fresh object among the arguments or as the result may make calls direct and need never be allocated. And
/// the body of a function that has one call is moved rather than copied.
const BONUS_FACTOR: usize = 2;

/// The size above which a function is inlined at none of its calls.
pub(crate) fn largest_inlined(demand: Demand) -> usize {
    BONUS_FACTOR * if demand.is_repeated { LARGE } else { SMALL }
}

/// Outside loops, inlining a body that goes on to make direct calls saves one call of several. This limit also keeps
/// each function of a long chain from taking in all below it.
const LARGEST_GO_BETWEEN: usize = 20;

/// What all the calls inside one inlined body may bring in together.
const SHARED_SIZE: usize = 2000;
/// The size of a method that does little but call another.
const FORWARDER: usize = 16;
const LONGEST_GUARDED_CHAIN: usize = 2;
const LONGEST_PATH: usize = 24;
/// How often one function may be on a path of inlinings, if each time it is handed a fresh object. Such a
/// function is not recursing, but running one lambda from within another.
const MOST_REENTRIES: usize = 4;

impl Analysis for Inlining {
    type Fact = ();
    const NAME: &'static str = "inlining";
    const EDGES: Edges = Edges::NONE;
    const INLINES: bool = true;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        inline(node, cx).unwrap_or_else(|| cx.propagate_top())
    }
}

/// Proposes its callee's body for a direct call, if that is worth it. An analysis that uses this must say
/// that it [inlines](Analysis::INLINES).
#[inline]
pub fn inline<A: Analysis>(call: Node<'_>, cx: &Flow<'_, A>) -> Option<Action> {
    let Op::Call(callee) = call.op() else { return None };
    chosen_body(call, callee, 1, cx).map(|body| cx.inline(body))
}

/// The body of `callee`, if it is worth inlining at a call that has this many targets.
pub(super) fn chosen_body<'a>(
    call: Node<'_>,
    callee: FunctionId,
    targets: usize,
    cx: &Context<'a>,
) -> Option<&'a Frozen> {
    let world = cx.world();
    let body = world.bodies[callee].as_ref()?;
    let path = || cx.graph().inlining_path(call.origin()).map(|frame| frame.callee);
    let repeats = path().chain([cx.function()]).filter(|&function| function == callee).count();
    let is_fresh = |&argument| cx.graph().producer(cx.original(argument)).op().is_allocation();
    let takes_fresh_object = call.operands().iter().any(is_fresh);
    let is_reentry = takes_fresh_object && body.has_virtual_call && !body.is_recursive;
    if repeats > if is_reentry { MOST_REENTRIES } else { 1 } || path().count() >= LONGEST_PATH {
        return None;
    }

    let is_library = world.declarations.functions[callee].is_library;
    // The library's entry runs once, and `main` keeps its own name in dumps, debuggers and profiles.
    let caller = cx.function();
    if !is_library
        && world.declarations.functions[caller].is_library
        && world.demand[caller].has_no_call()
        && cx.graph().parameter_types().is_empty()
    {
        return None;
    }
    let handles_fresh_object = takes_fresh_object || body.returns_fresh_object;
    let is_go_between = body.calls > 0 && !body.has_virtual_call && !body.is_recursive;
    let has_bonus = handles_fresh_object || world.demand[callee].has_one_call();
    let factor = if has_bonus && !is_library { BONUS_FACTOR } else { 1 };
    let size = match cx.snoop::<Frequency>(call.control()) {
        Heat::Never | Heat::Rare if repeats > 0 => return None,
        Heat::Never | Heat::Rare => TINY,
        _ if repeats > 0 && !is_reentry => SMALL,
        // A call costs little beside a loop, and keeps the loop's registers apart from the caller's.
        _ if body.has_loop && !takes_fresh_object && !is_library => SMALL,
        Heat::Loops(1..) if is_library => MEDIUM,
        Heat::Loops(1..) => LARGE * factor,
        _ if is_go_between && !handles_fresh_object => LARGEST_GO_BETWEEN,
        _ if world.demand[cx.function()].is_repeated => {
            if is_library {
                SMALL
            } else {
                MEDIUM * factor
            }
        }
        _ if is_library => 2 * TINY,
        _ => SMALL * factor,
    };
    (body.size <= size.min(share(body, path(), takes_fresh_object, cx) / targets)).then_some(body)
}

/// A call's part of what the bodies on its path may bring in. It bounds the growth from bodies with several calls.
fn share(
    body: &Frozen,
    path: impl Iterator<Item = FunctionId>,
    takes_fresh_object: bool,
    cx: &Context<'_>,
) -> usize {
    let around = path.filter_map(|function| cx.world().bodies[function].as_ref());
    if takes_fresh_object || body.calls == 0 || (body.calls == 1 && body.size <= FORWARDER) {
        // The nesting ends with the objects, or does not branch here, so small bodies need not count.
        let large = around.filter(|outer| outer.size > SMALL);
        return large.fold(SHARED_SIZE, |share, outer| share / outer.calls.max(1)).max(TINY);
    }
    // Guards make several calls of a virtual one, so methods that call each other that way multiply fastest.
    let ways = |body: &Frozen| body.calls.max(1) * if body.has_virtual_call { MOST_TARGETS } else { 1 };
    around.fold(SHARED_SIZE, |share, outer| share / ways(outer) / ways(body) / ways(body))
}

/// Whether a call ends a chain of small methods that each hand on to the next, which guards would make a tree.
pub(super) fn ends_chain_of_forwarders(call: Node<'_>, cx: &Context<'_>) -> bool {
    let bodies =
        cx.graph().inlining_path(call.origin()).map_while(|frame| cx.world().bodies[frame.callee].as_ref());
    bodies.take_while(|body| body.has_virtual_call && body.size <= FORWARDER).count() > LONGEST_GUARDED_CHAIN
}
