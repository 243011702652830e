//! Captures: which references may be stored, returned or passed to one who does either. Lifted across
//! calls, it tells which arguments escape. It only gives facts.

use gyre_ir::{Declarations, Graph, Node, Op, Type};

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
            Op::Select(_) | Op::Narrow(..) => cx.propagate_each(|_| *cx.fact(node.result())),
            _ => cx.propagate_each(|input| !only_looks_at(node, input)),
        }
    }

    fn describe(&self, _: &bool, _: &Declarations) -> String {
        "never".into()
    }
}

/// Whether a function hands none of its reference parameters on, which takes no solve to see.
pub(crate) fn only_looks_at_parameters(graph: &Graph, declarations: &Declarations) -> bool {
    graph.nodes().all(|node| {
        node.inputs().iter().enumerate().all(|(input, &port)| {
            port.node() != graph.start().id()
                || graph.type_of(port, declarations) != Type::Ref
                || only_looks_at(node, input)
        })
    })
}

fn only_looks_at(node: Node<'_>, input: usize) -> bool {
    match node.op() {
        Op::Store(_) => input != node.inputs().len() - 1,
        Op::Load(_) | Op::LoadVector(_) | Op::StoreVector(_) | Op::Length | Op::NewArrayLike => true,
        Op::Check(_) | Op::Fail(_) | Op::Throw | Op::CallNative(_) => true,
        op => matches!(op, Op::Compare(..) | Op::InstanceOf(_) | Op::HasClass(_)),
    }
}
