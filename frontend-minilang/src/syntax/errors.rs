//! Collects one file's syntax errors, and keeps them few.

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// A file with more errors than this is not helped by hearing of the rest. The cap also bounds the
/// time spent on recovery.
const MOST_ERRORS: usize = 20;

pub(super) struct Errors<'t> {
    text: &'t str,
    found: Vec<(Span, Diagnostic)>,
    /// Those that were dropped count too.
    attempts: usize,
}

impl<'t> Errors<'t> {
    pub fn new(text: &'t str) -> Self {
        Self { text, found: Vec::new(), attempts: 0 }
    }

    pub fn report(&mut self, span: Span, message: impl Into<String>) {
        self.push(span, Diagnostic::new(span, message));
    }

    pub fn report_with_help(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) {
        self.push(span, Diagnostic::new(span, message).with_help(help));
    }

    /// A second error on one line is nearly always an echo of the first, so it is dropped.
    fn push(&mut self, span: Span, diagnostic: Diagnostic) {
        self.attempts += 1;
        if !self.is_full() && !self.found.iter().any(|(other, _)| self.share_a_line(span.start, other.start))
        {
            self.found.push((span, diagnostic));
        }
    }

    pub fn share_a_line(&self, one: u32, other: u32) -> bool {
        !self.text.as_bytes()[one.min(other) as usize..one.max(other) as usize].contains(&b'\n')
    }

    pub fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    /// Whether to stop reading the file.
    pub fn is_full(&self) -> bool {
        self.found.len() >= MOST_ERRORS || self.attempts > 5 * MOST_ERRORS
    }

    pub fn into_diagnostics(mut self) -> Vec<Diagnostic> {
        self.found.sort_by_key(|(span, _)| span.start);
        self.found.into_iter().map(|(_, diagnostic)| diagnostic).collect()
    }
}
