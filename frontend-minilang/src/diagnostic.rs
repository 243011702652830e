//! Errors in a program, and how they are shown.

mod excerpt;
mod near_miss;

use std::fmt;

use annotate_snippets::{Group, Level, Renderer};

use self::excerpt::{Excerpt, printable};
pub(crate) use self::near_miss::near_miss;
use crate::source::{Sources, Span};

/// A run shows this many errors, and counts the rest.
const MOST_SHOWN: usize = 20;

/// One error. Messages start in lower case, end without a full stop, and put code in backticks.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Diagnostic {
    span: Option<Span>,
    message: String,
    help: Option<String>,
}

impl Diagnostic {
    pub(crate) fn new(span: Span, message: impl Into<String>) -> Self {
        Self { span: Some(span), message: message.into(), help: None }
    }

    /// An error about the program as a whole.
    pub(crate) fn without_place(message: impl Into<String>) -> Self {
        Self { span: None, message: message.into(), help: None }
    }

    /// Adds what to write instead.
    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Adds a name that may have been meant, if there is one.
    pub(crate) fn with_suggestion(self, name: Option<impl fmt::Display>) -> Self {
        match name {
            Some(name) => self.with_help(format!("did you mean `{name}`?")),
            None => self,
        }
    }
}

/// Why a program was refused: one or more errors, in source order.
#[derive(Clone, Debug)]
pub struct Diagnostics {
    shown: Vec<Located>,
    omitted: usize,
}

/// An error that no longer needs the sources.
#[derive(Clone, Debug)]
struct Located {
    message: String,
    excerpt: Option<Excerpt>,
    help: Option<String>,
}

impl Diagnostics {
    pub(crate) fn new(sources: &Sources, mut errors: Vec<Diagnostic>) -> Self {
        errors.sort();
        errors.dedup();
        let omitted = errors.len().saturating_sub(MOST_SHOWN);
        let locate = |error: &Diagnostic| Located {
            message: printable(&error.message),
            excerpt: error.span.map(|span| Excerpt::new(sources, span)),
            help: error.help.as_deref().map(printable),
        };
        Self { shown: errors.iter().take(MOST_SHOWN).map(locate).collect(), omitted }
    }

    /// The errors as a terminal shows them, each with its place and an excerpt, ending in a line feed.
    pub fn render(&self, colour: bool) -> String {
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let mut reports: Vec<String> = self.shown.iter().map(|error| error.render(&renderer)).collect();
        if self.omitted > 0 {
            let title = Level::NOTE.primary_title(format!("further errors not shown: {}", self.omitted));
            reports.push(renderer.render(&[Group::with_title(title)]));
        }
        reports.join("\n\n") + "\n"
    }
}

impl Located {
    fn render(&self, renderer: &Renderer) -> String {
        let group = Group::with_title(Level::ERROR.primary_title(&self.message))
            .elements(self.excerpt.iter().map(Excerpt::snippet))
            .elements(self.help.iter().map(|help| Level::HELP.message(help)));
        let rendered = renderer.render(&[group]);
        self.excerpt.as_ref().map(|excerpt| excerpt.with_true_column(&rendered)).unwrap_or(rendered)
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.render(false).trim_end())
    }
}

impl std::error::Error for Diagnostics {}
