//! From text to a syntax tree.

mod names;
pub(crate) mod tree;

use bumpalo::Bump;

pub(crate) use self::names::{Name, Names};

use crate::source::{FileId, Span};

/// How deep statements and expressions may nest. Each link of a chain (`a + b + c`, `else if`,
/// `a.b().c()`) counts as a level, since it is one in the tree.
pub(crate) const NESTING_LIMIT: u32 = 10_000;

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
    _syntax: &Syntax<'a>,
    _file: FileId,
    _text: &str,
) -> Result<&'a tree::CompilationUnit<'a>, Vec<String>> {
    Err(Vec::new())
}

/// Parses a deferred body. `text` is the whole of the file that `span` lies in.
pub(crate) fn parse_body<'a>(
    _syntax: &Syntax<'a>,
    _span: Span,
    _text: &str,
) -> Result<&'a tree::Block<'a>, Vec<String>> {
    Err(Vec::new())
}
