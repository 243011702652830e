//! The names that the page gives to values: those of a text dump without narrowing nodes, since the page
//! usually passes over them.

use gyre_ir::{FunctionId, Graph, Op, Outline, Printer};

use crate::dump::without_narrowing;

/// An outline in which a narrowed value is called as its original is. The page puts statements together
/// itself, so they have no text.
pub(super) fn outline(printer: &Printer<'_>, function: FunctionId, graph: &Graph) -> Outline {
    let mut outline = printer.outline(function, graph);
    let has_narrowing = graph.nodes().any(|node| matches!(node.op(), Op::Narrow(..)));
    if has_narrowing {
        outline.names.extend(printer.outline(function, &without_narrowing(graph.clone())).names);
    }
    for (id, text) in outline.statements.values_mut().iter_mut().flatten() {
        *text = String::new();
        let node = graph.node(*id);
        if matches!(node.op(), Op::Narrow(..))
            && let Some(name) = outline.names.get(&node.operand())
        {
            outline.names.insert(node.result(), name.clone());
        }
    }
    outline
}
