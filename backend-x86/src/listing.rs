//! One function's instructions, each with the node that it came from, for tools that show both.

use gyre_ir::{FunctionId, NodeId, Origin, Program};
use rayon::prelude::*;

use crate::{Options, Unit};

/// A label or an instruction.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ListedLine {
    /// The line as [`assembly`](crate::assembly) has it. An instruction starts with a tab.
    pub text: String,
    /// The node of the function's graph that it was selected for. A move belongs to the node before it. A
    /// block's label and the prologue have none, nor has what the back end added to the graph.
    pub node: Option<NodeId>,
    /// Where in the source it came from.
    pub origin: Origin,
}

/// The labels and instructions of one live function, without directives and comments.
pub fn listing(program: &Program, function: FunctionId, options: &Options) -> Vec<ListedLine> {
    listings(program, &[function], options).concat()
}

/// The [`listing`] of each of several functions, which share the work of laying out the program.
pub fn listings(program: &Program, functions: &[FunctionId], options: &Options) -> Vec<Vec<ListedLine>> {
    let unit = Unit { marks_nodes: true, ..Unit::new(program, options) };
    functions.par_iter().map(|&function| list(&unit, function)).collect()
}

fn list(unit: &Unit<'_>, function: FunctionId) -> Vec<ListedLine> {
    let (program, text) = (unit.program, unit.compile(function).text);
    let mut marks = text.marks.into_iter().peekable();
    let (mut offset, mut node, mut origin) = (0, None, Origin::default());
    let mut lines = Vec::new();
    for line in text.string.lines().take_while(|&line| line != "\t.cfi_endproc") {
        while let Some(mark) = marks.next_if(|mark| mark.0 <= offset) {
            (node, origin) = (mark.1.filter(|&id| program.graphs[function].get(id).is_some()), mark.2);
        }
        offset += line.len() + 1;
        if !(line.is_empty() || line.starts_with("\t.") || line.starts_with("\t#")) {
            lines.push(ListedLine { text: line.to_owned(), node, origin });
        }
    }
    lines
}
