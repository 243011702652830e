//! Gives the elements at `i + constant` an index of their own where that sum is also the next `i`.
//!
//! An address can then absorb the constant, and `i` is stepped in place after its last use.

use gyre_ir::{BinaryOp, Graph, Op, Port, Type};
use rustc_hash::FxHashMap;

/// After control, memory and the array.
const INDEX_INPUT: usize = 3;

pub(super) fn separate_from_indexes(graph: &mut Graph) {
    let is_step = |sum: Port, phi: Port| {
        let sum = graph.producer(sum);
        sum.op() == Op::Binary(BinaryOp::Add, Type::I32)
            && sum.operand() == phi
            && graph.constant_at(sum.pair().1).is_some()
    };
    let phis = graph.nodes().filter(|node| node.op() == Op::Phi(Type::I32));
    let steps = phis.flat_map(|phi| phi.operands().iter().filter(move |&&next| is_step(next, phi.result())));
    let mut twins: FxHashMap<Port, Option<Port>> = steps.map(|&step| (step, None)).collect();
    if twins.is_empty() {
        return;
    }
    // A bounds check needs the sum in a register anyway.
    for check in graph.nodes().filter(|node| matches!(node.op(), Op::Check(_))) {
        twins.remove(&check.operand());
    }
    let accesses = graph.nodes().filter_map(|node| Some((node.id(), node.index()?)));
    let accesses: Vec<_> = accesses.filter(|(_, index)| twins.contains_key(index)).collect();
    for (access, step) in accesses {
        let sum = graph.producer(step);
        let (op, inputs, origin) = (sum.op(), [sum.pair().0, sum.pair().1], sum.origin());
        let twin =
            twins.entry(step).or_default().get_or_insert_with(|| graph.add(op, &inputs, origin).output(0));
        graph.set_input(access, INDEX_INPUT, *twin);
    }
}
