//! Everything that can go wrong short of a bug in the compiler.

use std::fmt;
use std::io;
use std::path::Path;

use annotate_snippets::{Group, Level, Renderer};
use gyre_frontend_minilang::Diagnostics;

/// Why a program could not be read, compiled or written.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The source has errors.
    Source(Diagnostics),
    /// The request makes no sense, whatever the files hold. The text is one line.
    Usage(String),
    /// A file or a tool failed, or a `.gir` file is wrong. The text is one line.
    Failed(String),
}

impl Error {
    /// A failure to `act` on a file, such as to "read" it.
    #[doc(hidden)]
    pub fn of_file(act: &str, path: &Path, error: &io::Error) -> Self {
        let reason = error.to_string();
        let reason = reason.split(" (os error").next().unwrap_or_default();
        Self::Failed(format!("cannot {act} `{}`: {reason}", path.display()))
    }

    /// The error as a terminal shows it, ending in a line feed.
    pub fn render(&self, colour: bool) -> String {
        match self {
            Self::Source(diagnostics) => diagnostics.render(colour),
            Self::Usage(message) | Self::Failed(message) => {
                // A file's name must not be able to forge a line or steer the terminal.
                let shown = |letter: char| match letter.is_control() {
                    true => letter.escape_default().to_string(),
                    false => letter.to_string(),
                };
                let message: String = message.chars().map(shown).collect();
                let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
                renderer.render(&[Group::with_title(Level::ERROR.primary_title(message))]) + "\n"
            }
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.render(false).trim_end())
    }
}

impl std::error::Error for Error {}
