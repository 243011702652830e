//! Turns byte offsets into the lines and columns that nodes remember.

use std::num::NonZeroU32;

use gyre_ir as ir;
use rustc_hash::FxHashMap;

use crate::library;
use crate::source::{FileId, Sources, Span};

pub(super) struct Positions<'a> {
    sources: &'a Sources,
    files: FxHashMap<FileId, Lines>,
    pub paths: ir::Table<ir::FileId, String>,
}

struct Lines {
    file: ir::FileId,
    /// Where each line but the first starts.
    starts: Vec<u32>,
    /// The index of the line last asked for. Most nodes are on the same line as the one before.
    recent: usize,
    /// The offsets of the bytes that continue a character. Counting characters afresh for each node
    /// would take quadratic time on a long line.
    continuation_bytes: Vec<u32>,
}

impl<'a> Positions<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Self { sources, files: FxHashMap::default(), paths: ir::Table::default() }
    }

    pub fn start_of(&mut self, span: Span) -> ir::Position {
        let lines = self.files.entry(span.file).or_insert_with(|| {
            let (path, text) = match span.file {
                FileId::Program(index) => (&*self.sources.file(index).path, &*self.sources.file(index).text),
                FileId::Library(index) => (library::path(index), library::text(index)),
            };
            Lines::new(self.paths.push(path.to_owned()), text)
        });
        lines.position(span.start)
    }
}

impl Lines {
    fn new(file: ir::FileId, text: &str) -> Self {
        let starts = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1).collect();
        let mut continuation_bytes = Vec::new();
        if !text.is_ascii() {
            let offsets = (0..text.len()).filter(|&offset| !text.is_char_boundary(offset));
            continuation_bytes.extend(offsets.map(|offset| offset as u32));
        }
        Self { file, starts, recent: 0, continuation_bytes }
    }

    fn start(&self, line: usize) -> u32 {
        line.checked_sub(1).map_or(0, |index| self.starts.get(index).copied().unwrap_or(u32::MAX))
    }

    fn position(&mut self, offset: u32) -> ir::Position {
        if !(self.start(self.recent)..self.start(self.recent + 1)).contains(&offset) {
            self.recent = self.starts.partition_point(|&start| start <= offset);
        }
        let line_start = self.start(self.recent);
        let characters_before =
            |end| end - self.continuation_bytes.partition_point(|&byte| byte < end) as u32;
        ir::Position {
            file: self.file,
            line: NonZeroU32::MIN.saturating_add(self.recent as u32),
            column: 1 + characters_before(offset) - characters_before(line_start),
        }
    }
}
