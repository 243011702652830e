//! The text form of programs, kept in `.gir` files. `docs/ir.md` has its grammar.
//!
//! A function is shown as one of its schedules, so control and memory edges need no names: each
//! statement takes them from the statement before it.
//!
//! ```text
//! fn sum(n: int) -> int {
//! head:
//!   i = phi 0, add(i, 1)
//!   total = phi 0, add(total, i)
//!   if lt(i, n), head, done
//! done:
//!   return total
//! }
//! ```

mod body;
mod items;
mod listing;
mod print;
mod spelling;
#[cfg(test)]
mod tests;
mod tokens;
mod vocabulary;
mod wiring;

use std::fmt;

pub use print::{Outline, Printer};

use crate::{FunctionId, Program};

/// The version of the text form, which a file states on its first line.
const VERSION: u32 = 1;

/// The whole program with its source positions. [`parse_program`] reads it back without loss.
pub fn print_program(program: &Program) -> String {
    Printer::new(&program.declarations).with_positions(true).program(program)
}

/// One function without source positions. A [`Printer`] offers more.
pub fn print_function(program: &Program, function: FunctionId) -> String {
    Printer::new(&program.declarations).function(function, &program.graphs[function])
}

/// Reads a program and verifies it.
///
/// If no function is marked `entry`, the entry is `main`, or else the first function. Such an entry may
/// have any signature, which suits tests of one function, but [`verify_program`](crate::verify_program)
/// accepts only one that can be run.
pub fn parse_program(text: &str) -> Result<Program, ParseError> {
    items::parse(text).map_err(|mistake| {
        let before = &text[..mistake.offset];
        let line_start = before.rfind('\n').map_or(0, |end| end + 1);
        let (line, column) = (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1);
        ParseError { line, column, message: mistake.message }
    })
}

/// Why a text is not a program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ParseError {
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// What is wrong there.
    pub message: String,
}

impl fmt::Display for ParseError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}: {}", self.line, self.column, self.message)
    }
}

impl std::error::Error for ParseError {}

/// An error at a byte offset of the text.
struct Mistake {
    offset: usize,
    message: String,
}

type Parsed<T> = Result<T, Mistake>;

fn mistake<T>(offset: usize, message: impl Into<String>) -> Parsed<T> {
    Err(Mistake { offset, message: message.into() })
}
