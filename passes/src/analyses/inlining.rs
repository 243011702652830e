//! Inlining: a direct call is tentatively replaced by its callee's frozen body.
//!
//! The decision rests on the callee's size, on the inlinings that led here and on the loop structure, not
//! on a running budget, so the order of visits does not change it.

use gyre_ir::{FunctionId, Node, Op};

use super::Frequency;
use super::frequency::Heat;
use crate::framework::{Action, Analysis, Edges, Flow};

#[derive(Clone)]
pub(crate) struct Inlining;

/// The sizes up to which a callee is inlined: anywhere, outside loops, and inside them.
const TINY: usize = 8;
const SMALL: usize = 40;
const LARGE: usize = 160;

/// A fresh object among the arguments may make calls direct and need never be allocated.
const FRESH_OBJECT_FACTOR: usize = 2;

pub(crate) const LARGEST_INLINED: usize = LARGE * FRESH_OBJECT_FACTOR;

/// What all the calls inside one large inlined body may bring in together.
const SHARED_SIZE: usize = 2000;
const LONGEST_PATH: usize = 16;

impl Analysis for Inlining {
    type Fact = ();
    const NAME: &'static str = "inlining";
    const EDGES: Edges = Edges::NONE;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        match node.op() {
            Op::Call(callee) => match &cx.world().bodies[callee] {
                Some(body) if allowance(node, callee, cx).is_some_and(|size| body.size <= size) => {
                    cx.inline(body)
                }
                _ => cx.propagate_top(),
            },
            _ => cx.propagate_top(),
        }
    }
}

/// The size up to which `callee` is inlined at `call`, unless the path that led here forbids it.
fn allowance(call: Node<'_>, callee: FunctionId, cx: &Flow<'_, Inlining>) -> Option<usize> {
    let path = || cx.graph().inlining_path(call.origin()).map(|frame| frame.callee);
    let repeats = path().chain([cx.function()]).filter(|&function| function == callee).count();
    if repeats > 1 || path().count() >= LONGEST_PATH {
        return None;
    }
    let is_fresh = |&argument| matches!(cx.graph().producer(cx.original(argument)).op(), Op::New(_));
    let factor = if call.operands().iter().any(is_fresh) { FRESH_OBJECT_FACTOR } else { 1 };
    let size = match cx.snoop::<Frequency>(call.control()) {
        Heat::Never | Heat::Rare => return Some(TINY).filter(|_| repeats == 0),
        _ if callee == cx.function() => SMALL,
        Heat::Loops(0) | Heat::Unknown => SMALL * factor,
        Heat::Loops(_) => LARGE * factor,
    };
    let large_bodies =
        path().filter_map(|function| cx.world().bodies[function].as_ref()).filter(|body| body.size > SMALL);
    let share = large_bodies.fold(SHARED_SIZE, |share, body| share / body.calls.max(1));
    Some(size.min(share.max(TINY)))
}
