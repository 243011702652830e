//! The piece of source that an error shows: part of one line, however long the line or the span is.

use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Snippet};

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

    pub(super) fn snippet(&self) -> Snippet<'_, Annotation<'_>> {
        let mark = AnnotationKind::Primary.span(self.marked.clone());
        Snippet::source(&self.text).path(&self.path).line_start(self.line).annotation(mark)
    }

    /// The renderer counts columns in the text that it is given, which may have lost the start of the line.
    pub(super) fn with_true_column(&self, rendered: &str) -> String {
        let place = |column: usize| format!("{}:{}:{column}", self.path, self.line);
        rendered.replacen(&place(self.text[..self.marked.start].chars().count() + 1), &place(self.column), 1)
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
