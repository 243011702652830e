//! Unreachable-code elimination: a branch on a constant becomes the one arm that it takes.
//!
//! It needs no facts of its own. The outputs that its replacement leaves dead are ⊥ for every analysis,
//! and so is all that only they lead to.

use gyre_ir::{Native, Node, Op};

use crate::framework::{Action, Analysis, Edges, Flow};
use crate::lattices::Lattice;

/// Folds the branches on constants, and ends control after a call that never returns.
#[derive(Clone)]
pub struct Reachability;

impl Analysis for Reachability {
    type Fact = ();
    const NAME: &'static str = "reachability";
    const EDGES: Edges = Edges::NONE;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        match node.op() {
            Op::If => match cx.integer(node.operand()) {
                Some(0) => cx.take_arm(node.if_false()),
                Some(_) => cx.take_arm(node.if_true()),
                None => cx.propagate_top(),
            },
            Op::Switch => {
                let default = node.output_count() - 1;
                let case_of = |value| node.keys().position(|key| i64::from(key) == value).unwrap_or(default);
                match cx.integer(node.operand()).map(case_of).or((default == 0).then_some(default)) {
                    Some(case) => cx.take_arm(node.id().output(case)),
                    None => cx.propagate_top(),
                }
            }
            Op::CallNative(Native::Exit) => cx.never_returns(),
            Op::Call(_) | Op::CallVirtual(_)
                if cx.crossing().passage.as_ref().is_some_and(Lattice::is_bottom) =>
            {
                cx.never_returns()
            }
            _ => cx.propagate_top(),
        }
    }
}
