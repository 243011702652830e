//! The last changes to a graph, made on a copy because they suit only this target.

mod conditional_moves;
mod returns;
mod steps;
mod switch_arms;

use gyre_ir::{Graph, Op};

/// A copy of `graph` to generate code from. The nodes that stay keep their names.
pub(crate) fn prepare(graph: &Graph) -> Graph {
    let mut graph = graph.clone();
    remove_narrowings(&mut graph);
    conditional_moves::convert(&mut graph);
    steps::separate_from_indexes(&mut graph);
    returns::separate(&mut graph);
    switch_arms::separate_steps(&mut graph);
    graph
}

/// A narrowed value lives in its operand's register. Whatever relied on the test to be safe has a control
/// input of its own, so the rest is free to move.
fn remove_narrowings(graph: &mut Graph) {
    let is_narrowing = |op| matches!(op, Op::Narrow(..));
    let narrowings = graph.nodes().filter(|node| is_narrowing(node.op()));
    let (ids, forwarding): (Vec<_>, _) =
        narrowings.map(|node| (node.id(), (node.result(), node.operand()))).unzip();
    graph.forward(forwarding);
    ids.into_iter().for_each(|id| graph.remove(id));
}
