//! Captures: which references may be stored, returned or passed to one who does either. Lifted across
//! calls, it tells which arguments escape. It only gives facts.

use gyre_ir::{Declarations, Node, Op};

use crate::framework::{Action, Analysis, Direction, Edges, Flow};

/// Its fact answers "may it be captured?".
#[derive(Clone)]
pub(crate) struct Captures;

impl Analysis for Captures {
    type Fact = bool;
    const NAME: &'static str = "captures";
    const DIRECTION: Direction = Direction::Backward;
    const EDGES: Edges = Edges::REFERENCES;
    const CROSSES_CALLS: bool = true;

    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        match node.op() {
            Op::Store(_) => cx.propagate_each(|input| input == node.inputs().len() - 1),
            Op::Select(_) | Op::Narrow(..) => cx.propagate_each(|_| *cx.fact(node.result())),
            Op::Load(_)
            | Op::LoadVector(_)
            | Op::StoreVector(_)
            | Op::Length
            | Op::Check(_)
            | Op::Fail(_)
            | Op::Throw
            | Op::CallNative(_) => cx.propagate(false),
            Op::Compare(..) | Op::InstanceOf(_) | Op::HasClass(_) | Op::NewArrayLike => cx.propagate(false),
            _ => cx.propagate_top(),
        }
    }

    fn describe(&self, _: &bool, _: &Declarations) -> String {
        "never".into()
    }
}
