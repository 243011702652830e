//! Where the range of a loop's phi is likely to stop growing.
//!
//! Widening straight to the type's limits would, for a moment, make branches live that guard against
//! values that never occur, and what they let into the loop could not be taken back. So the values that
//! flow round to the phi are searched for the tests, masks and remainders that bound them. These are
//! only guesses: nothing here affects soundness.

use gyre_ir::{BinaryOp, Division, Narrowing, Node, Op, Port, Relation};
use smallvec::SmallVec;

use super::Ranges;
use crate::facts::Interval;
use crate::framework::Flow;
use crate::lattices::Lattice;

/// After this many changes a phi stops trying thresholds.
const MOST_CHANGES: u32 = 12;
const MOST_NODES: usize = 48;

/// The bounds to try for `phi`, in no order.
pub(super) fn find(phi: Node<'_>, cx: &Flow<'_, Ranges>) -> SmallVec<[i64; 8]> {
    let mut found = SmallVec::new();
    if cx.changes() > MOST_CHANGES {
        return found;
    }
    let graph = cx.graph();
    let range = |port| cx.fact(port).of_type(cx.type_of(port));
    let back = cx.incoming().filter(|&(place, _)| cx.is_back_edge(place));
    // Each port, with what is added to it on its way to the phi.
    let mut pending: SmallVec<[(Port, i64); 8]> = back.map(|(_, port)| (port, 0)).collect();
    let mut seen: SmallVec<[Port; 16]> = SmallVec::from_slice(&[phi.result()]);
    while let Some((port, offset)) = pending.pop().filter(|_| seen.len() < MOST_NODES) {
        if seen.contains(&port) {
            continue;
        }
        seen.push(port);
        let mut suggest = |range: Interval, slack: i64| {
            if !range.is_bottom() {
                found.extend(
                    [range.low().saturating_add(slack), range.high().saturating_sub(slack)]
                        .map(|bound| bound.saturating_add(offset)),
                );
            }
        };
        let node = graph.producer(port);
        let literal = |port| graph.constant_at(port).and_then(|constant| constant.as_integer());
        match node.op() {
            Op::Phi(_) => pending.extend(node.operands().iter().map(|&operand| (operand, offset))),
            Op::Select(_) | Op::Binary(BinaryOp::Min | BinaryOp::Max, _) => {
                pending.extend(node.operands().iter().rev().take(2).map(|&operand| (operand, offset)));
            }
            Op::Narrow(Narrowing::Related(relation), _) => {
                let is_strict =
                    !matches!(relation, Relation::Equal | Relation::LessOrEqual | Relation::GreaterOrEqual);
                suggest(range(node.pair().1), is_strict.into());
                pending.push((node.operand(), offset));
            }
            Op::Narrow(..) => pending.push((node.operand(), offset)),
            Op::Binary(op @ (BinaryOp::Add | BinaryOp::Subtract), _)
                if let Some(step) = literal(node.pair().1) =>
            {
                let step = if op == BinaryOp::Add { step } else { step.saturating_neg() };
                pending.push((node.operand(), offset.saturating_add(step)));
            }
            Op::Divide(Division::Remainder, ty) => {
                suggest(Interval::top().of_type(ty).divide(Division::Remainder, ty, range(node.pair().1)), 0)
            }
            Op::Binary(BinaryOp::And, ty)
                if let Some(mask) = literal(node.pair().1).or(literal(node.pair().0)) =>
            {
                suggest(Interval::top().of_type(ty).binary(BinaryOp::And, ty, Interval::exactly(mask)), 0);
            }
            Op::Binary(BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply | BinaryOp::ShiftLeft, _)
                if feeds(phi.result(), node, cx) => {}
            Op::Call(_) | Op::CallVirtual(_) | Op::Load(_) if let Some(target) = cx.redirect(port) => {
                pending.push((target, offset))
            }
            _ => suggest(range(port), 0),
        }
    }
    found
}

/// Whether `source` seems to flow into `node` through arithmetic that does not bound it.
pub(super) fn feeds(source: Port, node: Node<'_>, cx: &crate::framework::Context<'_>) -> bool {
    let mut pending: SmallVec<[Port; 8]> = node.operands().into();
    for _ in 0..MOST_NODES {
        let Some(port) = pending.pop() else { return false };
        if port == source {
            return true;
        }
        let node = cx.graph().producer(port);
        match node.op() {
            Op::Narrow(..) => pending.push(node.operand()),
            Op::Phi(_)
            | Op::Binary(BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply | BinaryOp::ShiftLeft, _) => {
                pending.extend(node.operands().iter().rev().take(4).copied());
            }
            Op::Call(_) | Op::CallVirtual(_) | Op::Load(_) => pending.extend(cx.redirect(port)),
            _ => {}
        }
    }
    true
}
