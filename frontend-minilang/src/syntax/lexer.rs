//! Cuts text into tokens.

pub(super) mod numbers;
mod quoted;
mod unicode_escapes;

use self::numbers::Number;
use self::unicode_escapes::Unescaped;
use super::errors::Errors;
use super::token::{Token, TokenKind, Tokens};
use super::tree::Literal;
use super::{Syntax, TOKEN_LIMIT};
use crate::source::{Span, UNDECODABLE};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bodies {
    Read,
    /// Most of the library is never reached, so its method bodies become one token each.
    Deferred,
}

/// The tokens of the part `range` of a file's `text`.
pub(super) fn tokenize<'a>(
    syntax: &Syntax<'a>,
    text: &str,
    range: Span,
    bodies: Bodies,
    errors: &mut Errors<'_>,
) -> Tokens<'a> {
    let text = Unescaped::new(&text[range.start as usize..range.end as usize]);
    for escape in &text.malformed {
        let span =
            Span { start: range.start + escape.start as u32, end: range.start + escape.end as u32, ..range };
        let help = "Java reads `\\u` as an escape even in a comment; write `\\\\u` for a backslash and a `u`";
        errors.report_with_help(span, "`\\u` must be followed by four hexadecimal digits", help);
    }
    let mut lexer = Lexer {
        syntax,
        text: &text,
        bytes: &text.bytes,
        range,
        position: 0,
        output: Tokens::default(),
        errors,
    };
    lexer.run(bodies);
    lexer.output
}

struct Lexer<'a, 'l, 't> {
    syntax: &'l Syntax<'a>,
    text: &'l Unescaped<'l>,
    bytes: &'l [u8],
    range: Span,
    position: usize,
    output: Tokens<'a>,
    errors: &'l mut Errors<'t>,
}

impl<'a, 'l> Lexer<'a, 'l, '_> {
    fn run(&mut self, bodies: Bodies) {
        const USUAL_BYTES_PER_TOKEN: usize = 4;
        self.output.tokens.reserve(self.bytes.len() / USUAL_BYTES_PER_TOKEN);
        while !self.errors.is_full() {
            self.skip_while(|byte| matches!(byte, b' ' | b'\n' | b'\t' | 0x0C));
            let start = self.position;
            let kind = match self.rest() {
                [] => break,
                [b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'$', ..] => self.word(),
                [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number(),
                [b'"', ..] => self.string(),
                [b'\'', ..] => self.character(),
                [b'/', b'/' | b'*', ..] => {
                    self.skip_comment();
                    continue;
                }
                [b'{', ..] if bodies == Bodies::Deferred && self.follows_parenthesis() => {
                    self.deferred_block()
                }
                rest => match TokenKind::punctuation(rest) {
                    Some((kind, length)) => {
                        self.position += length;
                        kind
                    }
                    None => match self.unusual_character() {
                        Some(kind) => kind,
                        None => continue,
                    },
                },
            };
            if self.output.tokens.len() >= TOKEN_LIMIT {
                let message = format!("this file is longer than the limit of {TOKEN_LIMIT} tokens");
                self.error(start, message, "split it into several files");
                self.push(TokenKind::Invalid, start);
                break;
            }
            self.push(kind, start);
        }
        self.push(TokenKind::End, self.position);
    }

    fn rest(&self) -> &'l [u8] {
        &self.bytes[self.position..]
    }

    fn skip_while(&mut self, belongs: impl Fn(u8) -> bool) {
        let rest = self.rest();
        self.position += rest.iter().position(|&byte| !belongs(byte)).unwrap_or(rest.len());
    }

    fn next_code(&mut self) -> u32 {
        let (code, length) = self.text.code_at(self.position);
        self.position += length;
        code
    }

    fn peek_character(&self) -> Option<char> {
        self.rest().first().and_then(|_| char::from_u32(self.text.code_at(self.position).0))
    }

    fn span_from(&self, start: usize) -> Span {
        let in_file = |offset| self.range.start + self.text.original_offset(offset);
        Span { file: self.range.file, start: in_file(start), end: in_file(self.position) }
    }

    fn push(&mut self, kind: TokenKind, start: usize) {
        let Span { start, end, .. } = self.span_from(start);
        self.output.tokens.push(Token { kind, start, end });
    }

    fn error(&mut self, start: usize, message: impl Into<String>, help: &str) {
        self.errors.report_with_help(self.span_from(start), message, help);
    }

    fn store(&mut self, literal: Literal<'a>) -> u32 {
        self.output.literals.push(literal);
        self.output.literals.len() as u32 - 1
    }

    fn literal(&mut self, literal: Literal<'a>) -> TokenKind {
        TokenKind::Literal(self.store(literal))
    }

    fn word(&mut self) -> TokenKind {
        let start = self.position;
        loop {
            self.skip_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$');
            if self.rest().first().is_none_or(u8::is_ascii)
                || !self.peek_character().is_some_and(continues_name)
            {
                break;
            }
            self.next_code();
        }
        match &self.bytes[start..self.position] {
            b"null" => self.literal(Literal::Null),
            b"true" => self.literal(Literal::Boolean(true)),
            b"false" => self.literal(Literal::Boolean(false)),
            word => TokenKind::keyword(word)
                .unwrap_or_else(|| TokenKind::Identifier(self.syntax.names.intern(word))),
        }
    }

    fn number(&mut self) -> TokenKind {
        let start = self.position;
        self.position += numbers::length(self.rest());
        match numbers::parse(&self.bytes[start..self.position]) {
            Ok(Number::InRange(literal)) => self.literal(literal),
            Ok(Number::MagnitudeOfMinimum(literal)) => TokenKind::MagnitudeOfMinimum(self.store(literal)),
            Err(fault) => {
                self.error(start, fault.message, fault.help);
                self.literal(Literal::Int(0))
            }
        }
    }

    fn skip_comment(&mut self) {
        let start = self.position;
        self.position += 2;
        if self.bytes[start + 1] == b'/' {
            return self.skip_while(|byte| byte != b'\n');
        }
        match self.rest().windows(2).position(|pair| pair == b"*/") {
            Some(length) => self.position += length + 2,
            None => {
                self.error(start, "this comment is never closed", "end it with `*/`");
                self.position = self.bytes.len();
                self.push(TokenKind::Invalid, start);
            }
        }
    }

    fn follows_parenthesis(&self) -> bool {
        self.output.tokens.last().is_some_and(|token| token.kind == TokenKind::CloseParenthesis)
    }

    fn deferred_block(&mut self) -> TokenKind {
        let mut depth = 0_usize;
        loop {
            self.skip_while(|byte| !matches!(byte, b'{' | b'}' | b'"' | b'\'' | b'/'));
            match self.rest() {
                [] => break,
                [b'/', b'/' | b'*', ..] => {
                    self.skip_comment();
                    continue;
                }
                [b'{', ..] => depth += 1,
                [b'}', ..] => depth -= 1,
                [quote @ (b'"' | b'\''), rest @ ..] => {
                    let mut is_escaped = false;
                    let closing = rest.iter().position(|byte| {
                        let closes = byte == quote && !is_escaped;
                        is_escaped = *byte == b'\\' && !is_escaped;
                        closes
                    });
                    self.position += closing.map_or(0, |index| index + 1);
                }
                _ => {}
            }
            self.position += 1;
            if depth == 0 {
                break;
            }
        }
        TokenKind::DeferredBlock
    }

    /// A character outside Java's ASCII syntax. Gives no token for what was meant as a space.
    fn unusual_character(&mut self) -> Option<TokenKind> {
        let start = self.position;
        let character = self.peek_character();
        if character.is_some_and(starts_name) {
            return Some(self.word());
        }
        let code = self.next_code();
        let pasted = "word processors and web pages put these in";
        match character {
            Some(UNDECODABLE) => self.undecodable(start),
            Some('‘' | '’' | '‚' | '“' | '”' | '„' | '«' | '»') => {
                let message =
                    "a typographic quote is not an ASCII quote, but another character of the encoding";
                self.error(start, message, &format!("{pasted}; write a straight `\"` or `'`"));
                self.skip_while(|byte| byte != b'\n' && byte != b';');
            }
            Some(space) if is_unusual_space(space) => {
                let kind = if matches!(space, '\u{A0}' | '\u{202F}') {
                    "a no-break space"
                } else {
                    "an invisible character"
                };
                let message = format!(
                    "{kind} (U+{code:04X}) is not an ASCII space, but another character of the encoding"
                );
                self.error(start, message, &format!("{pasted}; write an ordinary space"));
                return None;
            }
            _ => {
                let shown = character.filter(|character| character.is_ascii_graphic());
                let shown =
                    shown.map_or_else(|| format!("U+{code:04X}"), |character| format!("`{character}`"));
                let help = "it may stand only in a string, a character literal or a comment";
                self.error(start, format!("the character {shown} has no meaning in code"), help);
            }
        }
        Some(TokenKind::Invalid)
    }

    fn undecodable(&mut self, start: usize) {
        let help = "save the file as UTF-8, or write the character as a `\\uXXXX` escape";
        self.error(start, "the file's encoding is broken here: this is not valid UTF-8 or UTF-16", help);
    }
}

fn is_unusual_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}')
}

/// Java's names are Unicode's identifiers, with currency signs and without a few symbols.
fn starts_name(character: char) -> bool {
    is_currency_sign(character) || unicode_ident::is_xid_start(character) && !is_barred_by_java(character)
}

fn continues_name(character: char) -> bool {
    is_currency_sign(character) || unicode_ident::is_xid_continue(character) && !is_barred_by_java(character)
}

fn is_currency_sign(character: char) -> bool {
    matches!(character, '¢'..='¥' | '₠'..='₿')
}

fn is_barred_by_java(character: char) -> bool {
    matches!(
        character,
        '\u{B7}' | '\u{387}' | '\u{1369}'..='\u{1371}' | '\u{200C}' | '\u{200D}' | '℘' | '℮' | '・' | '･'
    )
}
