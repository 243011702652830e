//! What ties the assembly to the source: line tables for debuggers, and source lines as comments.

use std::fmt::Write;

use gyre_ir::{Handle, NodeId, Position, Program};

use super::Emitter;
use crate::data::{comment_text, quoted};

/// The most characters of a source line that a comment shows.
const LONGEST_COMMENT: usize = 120;

/// The lines of each source file.
pub(crate) struct SourceLines<'a>(Vec<Vec<&'a str>>);

impl<'a> SourceLines<'a> {
    pub(crate) fn new(texts: &'a [String]) -> Self {
        let lines = |text: &'a String| text.lines().flat_map(|line| line.split('\r')).collect();
        Self(texts.iter().map(lines).collect())
    }

    fn get(&self, position: Position) -> Option<&'a str> {
        self.0.get(position.file.index())?.get(position.line.get() as usize - 1).copied()
    }
}

/// Numbers the source files for `.loc`.
pub(crate) fn write_file_table(out: &mut String, program: &Program) {
    for (id, path) in program.declarations.files.iter() {
        let _ = writeln!(out, "\t.file {} {}", id.index() + 1, quoted(path));
    }
}

impl Emitter<'_> {
    /// Gives the prologue the function's own line, or else the first that its code has.
    pub(super) fn note_entry(&mut self) {
        if self.input.unit.options.debug {
            let nodes = self.input.allocated.code.instructions.iter().map(|instruction| instruction.node);
            let position = nodes.into_iter().find_map(|node| self.origin(node).position);
            position.into_iter().for_each(|position| self.write_location(position));
        }
    }

    /// Says that the lines that follow come from this node.
    pub(super) fn note_node(&mut self, node: Option<NodeId>) {
        let unit = self.input.unit;
        if !(unit.marks_nodes || unit.options.debug || !unit.options.source_texts.is_empty()) {
            return;
        }
        let origin = self.origin(node);
        if unit.marks_nodes {
            self.text.marks.push((self.text.string.len(), node, origin));
        }
        let Some(position) = origin.position else { return };
        let line = (position.file, position.line.get());
        if self.text.line.replace(line) == Some(line) {
            return;
        }
        if let Some(text) = unit.source_lines.get(position) {
            let shown: String = text.trim().chars().take(LONGEST_COMMENT).collect();
            let _ = writeln!(self.text.string, "\t# line {}: {}", position.line, comment_text(&shown));
        }
        if unit.options.debug {
            self.write_location(position);
        }
    }

    fn write_location(&mut self, Position { file, line, .. }: Position) {
        let _ = writeln!(self.text.string, "\t.loc {} {}", file.index() + 1, line.get().min(i32::MAX as u32));
    }
}
