//! From text to a syntax tree.

mod errors;
mod lexer;
mod names;
mod parser;
mod token;
pub(crate) mod tree;
mod unsupported;

use bumpalo::Bump;

use self::errors::Errors;
use self::lexer::Bodies;
pub(crate) use self::names::{Name, Names};
use self::parser::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

/// How deep statements and expressions may nest. Each link of a chain (`a + b + c`, `else if`,
/// `a.b().c()`) counts as a level, since it is one in the tree.
pub(crate) const NESTING_LIMIT: u32 = 10_000;

const FILE_SIZE_LIMIT_IN_MEBIBYTES: usize = 16;

/// The memory that a file takes to compile follows its tokens, not its bytes. Ordinary code has about
/// ten to a line.
const TOKEN_LIMIT: usize = 4_000_000;

/// What all the trees of one compilation share.
pub(crate) struct Syntax<'a> {
    pub arena: &'a Bump,
    pub names: Names<'a>,
}

impl<'a> Syntax<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        Self { arena, names: Names::new(arena) }
    }
}

/// Parses a whole file. In a file of the library, method bodies are left [`tree::Body::Deferred`].
pub(crate) fn parse_file<'a>(
    syntax: &Syntax<'a>,
    file: FileId,
    text: &str,
) -> Result<&'a tree::CompilationUnit<'a>, Vec<Diagnostic>> {
    let start = Span { file, start: 0, end: 0 };
    if text.len() > FILE_SIZE_LIMIT_IN_MEBIBYTES << 20 {
        let message = format!("this file is larger than the limit of {FILE_SIZE_LIMIT_IN_MEBIBYTES} MiB");
        return Err(vec![Diagnostic::new(start, message).with_help("split it into several files")]);
    }
    let bodies = if matches!(file, FileId::Library(_)) { Bodies::Deferred } else { Bodies::Read };
    let whole = Span { end: text.len() as u32, ..start };
    parse(syntax, text, whole, bodies, |parser| parser.compilation_unit()).map_err(|diagnostics| {
        if !text.contains('\0') {
            return diagnostics;
        }
        let message = "this file is not text in a known encoding: it holds zero bytes";
        let help = "a source file is UTF-8, or UTF-16 that starts with a byte-order mark";
        vec![Diagnostic::new(start, message).with_help(help)]
    })
}

/// Parses a deferred body. `text` is the whole of the file that `span` lies in.
pub(crate) fn parse_body<'a>(
    syntax: &Syntax<'a>,
    span: Span,
    text: &str,
) -> Result<&'a tree::Block<'a>, Vec<Diagnostic>> {
    parse(syntax, text, span, Bodies::Read, |parser| parser.constructor_body())
}

fn parse<'a, T>(
    syntax: &Syntax<'a>,
    text: &str,
    range: Span,
    bodies: Bodies,
    rule: impl FnOnce(&mut Parser<'a, '_>) -> Parsed<T>,
) -> Result<T, Vec<Diagnostic>> {
    let mut errors = Errors::new(text);
    let tokens = lexer::tokenize(syntax, text, range, bodies, &mut errors);
    let mut parser = Parser::new(syntax, range.file, text, tokens, errors);
    let parsed = rule(&mut parser);
    match (parsed, parser.into_errors()) {
        (Ok(tree), errors) if errors.is_empty() => Ok(tree),
        (_, errors) => Err(errors.into_diagnostics()),
    }
}
