//! A recursive-descent parser. This file holds its cursor, its depth limit and its way of
//! complaining; the grammar is in the modules below.

mod declarations;
mod expressions;
mod primaries;
mod recovery;
mod statements;
mod types;

use bumpalo::collections::Vec as ArenaVec;

use super::errors::Errors;
use super::token::{Token, TokenKind, Tokens};
use super::tree::{Identifier, Literal};
use super::unsupported::Feature;
use super::{NESTING_LIMIT, Syntax};
use crate::source::{FileId, Span};

/// The construct at hand was given up. The reason has been reported.
pub(super) struct Abandoned;

pub(super) type Parsed<T> = Result<T, Abandoned>;

pub(super) struct Parser<'a, 'p> {
    syntax: &'p Syntax<'a>,
    file: FileId,
    text: &'p str,
    tokens: Vec<Token>,
    literals: Vec<Literal<'a>>,
    /// An index into `tokens`. It never passes the last.
    position: usize,
    errors: Errors<'p>,
    /// Set when whatever the parser might still find would be an echo of an earlier error.
    has_given_up: bool,
    /// The level in the tree of the construct at hand.
    depth: u32,
    /// The level of the deepest part of it that has been read.
    deepest: u32,
}

impl<'a, 'p> Parser<'a, 'p> {
    pub fn new(
        syntax: &'p Syntax<'a>,
        file: FileId,
        text: &'p str,
        tokens: Tokens<'a>,
        errors: Errors<'p>,
    ) -> Self {
        let Tokens { tokens, literals } = tokens;
        Self {
            syntax,
            file,
            text,
            tokens,
            literals,
            position: 0,
            errors,
            has_given_up: false,
            depth: 0,
            deepest: 0,
        }
    }

    pub fn into_errors(self) -> Errors<'p> {
        self.errors
    }

    fn peek(&self) -> TokenKind {
        self.tokens[self.position].kind
    }

    /// The token `distance` after the current one.
    fn ahead(&self, distance: usize) -> TokenKind {
        self.tokens.get(self.position + distance).map_or(TokenKind::End, |token| token.kind)
    }

    fn at(&self, kind: TokenKind) -> bool {
        self.peek() == kind
    }

    /// Whether the token `distance` ahead is `word`, which is a keyword only in some places.
    fn is_word(&self, distance: usize, word: &str) -> bool {
        matches!(self.ahead(distance), TokenKind::Identifier(name) if self.syntax.names.text(name) == word)
    }

    fn advance(&mut self) -> Span {
        let span = self.span();
        self.skip(1);
        span
    }

    fn skip(&mut self, count: usize) {
        self.position = (self.position + count).min(self.tokens.len() - 1);
    }

    fn eat(&mut self, kind: TokenKind) -> bool {
        let is_there = self.at(kind);
        if is_there {
            self.skip(1);
        }
        is_there
    }

    fn span_at(&self, position: usize) -> Span {
        let Token { start, end, .. } = self.tokens[position];
        Span { file: self.file, start, end }
    }

    fn span(&self) -> Span {
        self.span_at(self.position)
    }

    fn previous_span(&self) -> Span {
        self.span_at(self.position.saturating_sub(1))
    }

    /// From `start` to the last token read.
    fn span_from(&self, start: Span) -> Span {
        start.to(self.previous_span())
    }

    fn source(&self, span: Span) -> &'p str {
        &self.text[span.start as usize..span.end as usize]
    }

    fn alloc<T>(&self, node: T) -> &'a T {
        self.syntax.arena.alloc(node)
    }

    fn list<T>(&self) -> ArenaVec<'a, T> {
        ArenaVec::new_in(self.syntax.arena)
    }

    /// One or more of `item`, with commas between.
    fn comma_separated<T: Copy>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<&'a [T]> {
        let first = item(self)?;
        if !self.at(TokenKind::Comma) {
            return Ok(std::slice::from_ref(self.alloc(first)));
        }
        let mut items = self.list();
        items.push(first);
        while self.eat(TokenKind::Comma) {
            items.push(item(self)?);
        }
        Ok(items.into_bump_slice())
    }

    /// Any number of `item` in parentheses, with commas between.
    fn parenthesized_list<T: Copy>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<&'a [T]> {
        self.expect(TokenKind::OpenParenthesis, "`(`")?;
        let items = if self.at(TokenKind::CloseParenthesis) { &[] } else { self.comma_separated(item)? };
        self.expect(TokenKind::CloseParenthesis, "`,` or `)`")?;
        Ok(items)
    }

    /// Runs `rule` one level deeper in the tree.
    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let deepest_outside = self.deepest;
        self.deepest = self.depth;
        self.depth += 1;
        let result = self.deepen().and_then(|()| rule(self));
        self.depth -= 1;
        self.deepest = self.deepest.max(deepest_outside);
        result
    }

    /// Notes that all that the current rule has read becomes an operand, and so sinks a level. A
    /// chain grows in this way without any recursion in the parser.
    fn deepen(&mut self) -> Parsed<()> {
        self.deepest += 1;
        if self.deepest <= NESTING_LIMIT {
            return Ok(());
        }
        self.has_given_up = true;
        let message = format!("the code is nested more deeply than the limit of {NESTING_LIMIT} levels");
        self.fail(self.span(), message, "move a part of it into a variable or a method of its own")
    }

    fn expect(&mut self, kind: TokenKind, description: &str) -> Parsed<Span> {
        if self.at(kind) { Ok(self.advance()) } else { self.missing(description) }
    }

    /// A semicolon that is missing at the end of a line is supplied, since nothing else is in doubt.
    fn expect_semicolon(&mut self) -> Parsed<()> {
        if self.eat(TokenKind::Semicolon) {
            return Ok(());
        }
        let failure = self.missing("`;`");
        if self.starts_a_line() || self.at(TokenKind::CloseBrace) { Ok(()) } else { failure }
    }

    fn identifier(&mut self, description: &str) -> Parsed<Identifier> {
        if let TokenKind::Identifier(name) = self.peek() {
            return Ok(Identifier { name, span: self.advance() });
        }
        let word = self.source(self.span());
        if self.starts_a_line() || !word.starts_with(|first: char| first.is_ascii_lowercase() || first == '_')
        {
            return self.missing(description);
        }
        let message = format!("expected {description}, found the reserved word `{word}`");
        self.fail(self.span(), message, "a reserved word can't serve as a name")
    }

    fn starts_a_line(&self) -> bool {
        !self.errors.share_a_line(self.previous_span().end.min(self.span().start), self.span().start)
    }

    /// Reports that the text so far needed more. If the line ends there, that is where the fault is.
    fn missing<T>(&mut self, expected: &str) -> Parsed<T> {
        if self.position > 0 && self.starts_a_line() && !self.at(TokenKind::Invalid) {
            self.errors.report(self.previous_span(), format!("expected {expected} after this"));
            return Err(Abandoned);
        }
        self.unexpected(expected)
    }

    fn unexpected<T>(&mut self, expected: &str) -> Parsed<T> {
        const LONGEST_QUOTED: usize = 40;
        let text = self.source(self.span());
        let (span, found) = match self.peek() {
            TokenKind::Invalid => return Err(Abandoned),
            TokenKind::End => (self.previous_span(), "the end of the file".to_owned()),
            _ if text.len() > LONGEST_QUOTED => (self.span(), "something else".to_owned()),
            _ => (self.span(), format!("`{}`", text.replace(char::is_control, " "))),
        };
        self.errors.report(span, format!("expected {expected}, found {found}"));
        Err(Abandoned)
    }

    fn fail<T>(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) -> Parsed<T> {
        self.errors.report_with_help(span, message, help);
        Err(Abandoned)
    }

    /// Reports Java that is not minilang, where reading can go on.
    fn report_unsupported(&mut self, span: Span, feature: Feature) {
        self.errors.report_with_help(span, feature.message(), feature.alternative());
    }

    fn unsupported<T>(&mut self, span: Span, feature: Feature) -> Parsed<T> {
        self.report_unsupported(span, feature);
        Err(Abandoned)
    }
}
