//! The piece of source that an error shows: part of one line, however long the line or the span is.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Element, Origin, Snippet};

use crate::library;
use crate::source::{FileId, Sources, Span};

/// How many characters are kept before the start of the span, and from there on.
const REACH: usize = 100;
/// Messages quote names and types, which a program can make as long as it likes.
const LONGEST_MESSAGE: usize = 400;

#[derive(Clone, Debug)]
pub(super) struct Excerpt {
    path: String,
    line: usize,
    column: usize,
    text: String,
    marked: Range<usize>,
}

impl Excerpt {
    pub(super) fn new(sources: &Sources, span: Span) -> Self {
        let (path, source) = match span.file {
            FileId::Program(index) => (&*sources.file(index).path, &*sources.file(index).text),
            FileId::Library(index) => (library::path(index), library::text(index)),
        };
        let (earlier, later) = source.split_at(span.start as usize);
        let before = earlier.rsplit('\n').next().unwrap_or_default();
        let after = later.split('\n').next().unwrap_or_default();
        let column = before.chars().count() + 1;

        let mut text = match before.char_indices().nth_back(REACH) {
            Some((cut, _)) => format!("...{}", &before[cut..]),
            None => before.to_owned(),
        };
        let kept = after.char_indices().nth(REACH).map_or(after.len(), |(cut, _)| cut);
        let marked = text.len()..text.len() + kept.min(span.end.saturating_sub(span.start) as usize);
        text += &after[..kept];
        if kept < after.len() {
            text += "...";
        }
        Self { path: printable(path), line: earlier.matches('\n').count() + 1, column, text, marked }
    }

    pub(super) fn elements(&self) -> [Element<'_>; 2] {
        let origin = Origin::path(&self.path).line(self.line).char_column(self.column);
        let mark = AnnotationKind::Primary.span(self.marked.clone());
        [origin.into(), Snippet::source(&self.text).line_start(self.line).annotation(mark).into()]
    }
}

/// Text that is of bounded length and cannot drive a terminal.
pub(super) fn printable(text: &str) -> String {
    let harmless =
        |character: char| if character.is_control() { char::REPLACEMENT_CHARACTER } else { character };
    let length = text.chars().count();
    if length <= LONGEST_MESSAGE {
        return text.chars().map(harmless).collect();
    }
    let (head, tail) =
        (text.chars().take(LONGEST_MESSAGE / 2), text.chars().skip(length - LONGEST_MESSAGE / 2));
    head.chain("...".chars()).chain(tail).map(harmless).collect()
}
