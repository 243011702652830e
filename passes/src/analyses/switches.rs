//! Drops the cases of a switch that its value cannot select, for any analysis that can tell.

use gyre_ir::{Node, Op};

use crate::framework::{Action, Analysis, Flow, Wire};

/// `allows` says whether the value may be a key, and `count` is the number of values that it allows.
pub(super) fn prune<A: Analysis>(
    switch: Node<'_>,
    cx: &Flow<'_, A>,
    allows: impl Fn(i32) -> bool,
    count: u128,
) -> Action {
    let default = switch.output_count() - 1;
    let mut arms: Vec<usize> =
        switch.keys().enumerate().filter(|&(_, key)| allows(key)).map(|(arm, _)| arm).collect();
    // If the keys cover every value, the last of them serves as the default.
    if (arms.len() as u128) < count {
        arms.push(default);
    }
    match arms[..] {
        [] => cx.propagate_top(),
        [only] => cx.take_arm(switch.id().output(only)),
        _ if arms.len() == switch.output_count() => cx.propagate_top(),
        [ref cases @ .., _] => cx.replace(|graph| {
            let keys = cases.iter().map(|&arm| switch.operands()[1 + arm]);
            let smaller = graph.add(Op::Switch, [switch.control(), switch.operand()].into_iter().chain(keys));
            let mut outputs = vec![Wire::DEAD; switch.output_count()];
            arms.iter().enumerate().for_each(|(new, &old)| outputs[old] = smaller.output(new));
            outputs
        }),
    }
}
