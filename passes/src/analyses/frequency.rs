//! A static estimate of how often control gets somewhere. It only gives facts.
//!
//! It counts loops and paths that must fail, and leaves out the odds of ordinary branches. So it stays the
//! same when a tentatively folded branch comes back, and what is decided from it need not be undone.

use gyre_ir::{Declarations, Node, Op};

use crate::framework::{Action, Analysis, Edges, Flow};
use crate::lattices::Lattice;

#[derive(Clone)]
pub(crate) struct Frequency;

/// How often, for each call of the function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Heat {
    Never,
    /// Only on the way to a failure.
    Rare,
    /// Inside this many loops.
    Loops(u32),
    Unknown,
}

impl Lattice for Heat {
    fn bottom() -> Self {
        Self::Never
    }

    fn top() -> Self {
        Self::Unknown
    }

    fn join(&self, other: &Self) -> Self {
        *self.max(other)
    }
}

impl Analysis for Frequency {
    type Fact = Heat;
    const NAME: &'static str = "frequency";
    const EDGES: Edges = Edges::CONTROL;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        match node.op() {
            Op::Start => cx.propagate(Heat::Loops(0)),
            Op::If | Op::Switch => {
                let some_arm_goes_on = node.outputs().any(|arm| !cx.destination(arm).1);
                cx.propagate_each(|arm| {
                    match (*cx.fact(node.control()), cx.destination(node.id().output(arm))) {
                        (_, (_, true)) if some_arm_goes_on => Heat::Rare,
                        (Heat::Loops(_), (depth, _)) => Heat::Loops(depth),
                        (heat, _) => heat,
                    }
                })
            }
            _ => cx.propagate_each(|_| *cx.fact(node.control())),
        }
    }

    fn join(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        cx.propagate_each(|_| match cx.joined() {
            Heat::Loops(_) => Heat::Loops(cx.loop_depth(node)),
            heat => heat,
        })
    }

    fn describe(&self, fact: &Heat, _: &Declarations) -> String {
        match fact {
            Heat::Loops(0) => "once".into(),
            Heat::Loops(depth) => format!("10^{depth} times"),
            _ => format!("{fact:?}").to_lowercase(),
        }
    }
}
