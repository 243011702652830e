//! How a fact rises between functions: by joins at first, then ever more coarsely, so that it stops.

use gyre_ir::{BinaryOp, Graph, Op};

use crate::lattices::Lattice;

/// How often one node may raise a fact by a join, towards a landmark, and by plain widening.
const JOINS: u8 = 3;
const GENTLE_WIDENINGS: u8 = 10;
const WIDENINGS: u8 = 200;

/// A larger function is not searched for landmarks, since any of its calls may ask for that.
const LARGEST_SEARCHED: usize = 1000;

/// Joins `next` onto `fact`, and says whether that changed it. `rises` counts for whoever gives `next`, so
/// that many sources of one value each are not taken for a value that keeps growing. `graph` is the code
/// that most likely bounds it.
pub(super) fn raise<L: Lattice>(fact: &mut L, next: &L, rises: &mut u8, graph: Option<&Graph>) -> bool {
    if next.is_within(fact) {
        return false;
    }
    *rises = rises.saturating_add(1);
    *fact = match graph.filter(|graph| graph.node_count() <= LARGEST_SEARCHED) {
        _ if *rises <= JOINS => fact.join(next),
        Some(graph) if *rises <= GENTLE_WIDENINGS => fact.widen_towards(next, &landmarks(graph)),
        _ if *rises <= WIDENINGS => fact.widen(next),
        _ => L::top(),
    };
    true
}

/// The numbers that a graph compares, masks or divides with, and their neighbours.
fn landmarks(graph: &Graph) -> Vec<i64> {
    let bounding = graph.nodes().filter(|node| {
        matches!(
            node.op(),
            Op::Compare(..) | Op::Divide(..) | Op::Binary(BinaryOp::And | BinaryOp::Min | BinaryOp::Max, _)
        )
    });
    let numbers = bounding
        .flat_map(|node| node.operands())
        .filter_map(|&operand| graph.constant_at(operand)?.as_integer());
    numbers
        .flat_map(|number| {
            [number.saturating_sub(1), number, number.saturating_add(1), 1i64.saturating_sub(number)]
        })
        .collect()
}
