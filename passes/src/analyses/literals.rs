//! The text of string literals, which never changes: its length and its characters are constants.

use gyre_ir::{Check, Constant, Element, Node, Op, Port, Slice};

use crate::framework::{Action, Analysis, Edges, Flow};

#[derive(Clone)]
pub(crate) struct Literals;

impl Analysis for Literals {
    type Fact = ();
    const NAME: &'static str = "literals";
    const EDGES: Edges = Edges::NONE;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        let known = match node.op() {
            Op::Length => text_in(node.operand(), cx).map(|text| text.len() as i32),
            Op::Load(Slice::Element(Element::Char)) => text_in(node.operand(), cx)
                .and_then(|text| text.get(usize::try_from(cx.integer(node.pair().1)?).ok()?))
                .map(|&unit| unit.into()),
            Op::Check(Check::NonNull) => {
                return cx.decide_check(node, text_in(node.operand(), cx).map(|_| true));
            }
            _ => None,
        };
        known.map_or_else(|| cx.propagate_top(), |value| cx.replace_with(Constant::I32(value)))
    }
}

/// The text that an array holds, if it was loaded from a literal.
fn text_in<'a>(array: Port, cx: &Flow<'a, Literals>) -> Option<&'a [u16]> {
    let (declarations, load) = (cx.declarations(), cx.graph().producer(cx.original(array)));
    let Op::Load(Slice::Field(field)) = load.op() else { return None };
    let Constant::String(literal) = cx.constant(load.operand())? else { return None };
    (declarations.classes[declarations.string_class?].fields[0] == field)
        .then(|| &declarations.strings[literal][..])
}
