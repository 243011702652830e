//! Specialization: a call whose arguments lie within a context that its callee was copied for becomes a
//! call of the copy.

use gyre_ir::{Node, Op};

use crate::framework::{Action, Analysis, Edges, Flow};

#[derive(Clone)]
pub(crate) struct Specialization;

impl Analysis for Specialization {
    type Fact = ();
    const NAME: &'static str = "specialization";
    const EDGES: Edges = Edges::NONE;

    #[inline]
    fn flow(&self, _: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        cx.crossing()
            .specialization
            .map_or_else(|| cx.propagate_top(), |copy| cx.call_instead(Op::Call(copy)))
    }
}
