//! What the interpreter says when a program fails. The stack trace has the form that native code gives it.

use super::InterpretError;
use super::machine::Frame;
use crate::{Printer, Program};

/// A stack trace is cut off after this many lines.
const TRACE_LINES: usize = 32;

/// The places in the source that a frame is at, from the innermost inlined call outwards.
fn places(program: &Program, frame: &Frame<'_>) -> impl Iterator<Item = String> {
    let (function, declarations) = (frame.code.function, &program.declarations);
    let graph = &program.graphs[function];
    let innermost = graph.node(frame.current().node).origin();
    let origins = std::iter::once(innermost).chain(graph.inlining_path(innermost).map(|frame| frame.call));
    origins.filter_map(move |origin| {
        let method =
            &declarations.functions[origin.frame.map_or(function, |id| graph.frames()[id].callee)].name;
        origin
            .position
            .map(|position| format!("{method}({}:{})", declarations.files[position.file], position.line))
    })
}

pub(super) fn exception<'a>(
    program: &Program,
    headline: &str,
    frames: impl Iterator<Item = &'a Frame<'a>>,
) -> String {
    let mut text = format!("Exception in thread \"main\" {headline}\n");
    for (index, place) in frames.flat_map(|frame| places(program, frame)).take(TRACE_LINES + 1).enumerate() {
        text += &if index == TRACE_LINES { "\t...\n".into() } else { format!("\tat {place}\n") };
    }
    text
}

pub(super) fn broken_promise(program: &Program, frame: Frame<'_>, problem: &str) -> InterpretError {
    let (function, printer) = (frame.code.function, Printer::new(&program.declarations));
    let op = printer.operation(program.graphs[function].node(frame.current().node).op());
    let place = places(program, &frame).next().map(|place| format!(" from {place}")).unwrap_or_default();
    InterpretError::BrokenPromise(format!(
        "in `{}`, `{op}`{place} {problem}",
        printer.function_name(function)
    ))
}
