//! Dead values: what no branch, check, call or live store needs, cycles of phis, objects that are only
//! ever written and harmless calls included.

use gyre_ir::{Constant, Declarations, Node, Op, Type};

use crate::framework::{Action, Analysis, Direction, Flow};

/// Its fact answers "is it used?".
#[derive(Clone)]
pub(crate) struct DeadValues;

impl Analysis for DeadValues {
    type Fact = bool;
    const NAME: &'static str = "dead-values";
    const DIRECTION: Direction = Direction::Backward;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        let is_unused_allocation = |object| cx.definition(object).op().is_allocation() && !cx.fact(object);
        match node.op() {
            Op::Const(_) => cx.propagate_top(),
            op if op.is_shareable() && !cx.fact(node.result()) => {
                match cx.type_of(node.result()) {
                    // No constant is a vector. It goes with the numbers that were made from it.
                    Type::Vector(_) => cx.propagate(false),
                    ty => cx.replace_with(Constant::zero(ty)),
                }
            }
            op if op.is_allocation() && !cx.fact(node.result()) => {
                cx.replace(|_| [node.memory().into(), Constant::Null.into()])
            }
            Op::Store(_) if node.object().is_some_and(is_unused_allocation) => cx.replace_with(node.memory()),
            Op::Call(_) | Op::CallVirtual(_) | Op::CallNative(_) if is_needless(node, cx) => {
                cx.replace(|_| {
                    [
                        node.control().into(),
                        node.memory().into(),
                        Constant::zero(cx.type_of(node.result())).into(),
                    ]
                })
            }
            _ => cx.propagate_top(),
        }
    }

    fn join(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        self.flow(node, cx)
    }

    fn describe(&self, _: &bool, _: &Declarations) -> String {
        "unused".into()
    }
}

fn is_needless(call: Node<'_>, cx: &Flow<'_, DeadValues>) -> bool {
    cx.crossing().effects.as_ref().is_some_and(|effects| effects.is_harmless())
        && !(cx.type_of(call.result()).is_value() && *cx.fact(call.result()))
}
