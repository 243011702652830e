//! Cuts the text into tokens, and reads them one by one.

use super::{Parsed, mistake};
use crate::Constant;

/// A name, with the `#N` that tells equal ones apart.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Name {
    pub(super) text: String,
    pub(super) ordinal: u32,
}

impl Name {
    pub(super) fn new(text: &str) -> Self {
        Self { text: text.into(), ordinal: 0 }
    }
}

impl std::fmt::Display for Name {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let text: String = self.text.chars().take(80).collect();
        match self.ordinal {
            0 => write!(formatter, "`{}`", text.escape_debug()),
            ordinal => write!(formatter, "`{}#{ordinal}`", text.escape_debug()),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Word(Name),
    /// A name in backquotes, which is never a keyword.
    Quoted(Name),
    Text(Vec<u16>, u32),
    Literal(Constant),
    /// Punctuation, with `;` for the end of a line and `>` for the arrow.
    Mark(char),
}

pub(super) fn is_word_start(letter: char) -> bool {
    letter.is_alphabetic() || matches!(letter, '_' | '$' | '<')
}

pub(super) fn is_word_part(letter: char) -> bool {
    is_word_start(letter) || letter.is_ascii_digit() || matches!(letter, '.' | '>')
}

/// The constant that a word such as `null`, `inf` or `nan` stands for.
pub(super) fn named_constant(word: &str) -> Option<Constant> {
    Some(match word {
        "null" => Constant::Null,
        "inf" => f64::INFINITY.into(),
        "-inf" => f64::NEG_INFINITY.into(),
        "inff" => f32::INFINITY.into(),
        "-inff" => f32::NEG_INFINITY.into(),
        "nan" => Constant::F64(0x7ff8 << 48),
        "nanf" => Constant::F32(0x7fc0 << 16),
        _ => match word.split_once(".0x")? {
            ("nan", bits) => Constant::F64(u64::from_str_radix(bits, 16).ok()?),
            ("nanf", bits) => Constant::F32(u32::from_str_radix(bits, 16).ok()?),
            _ => return None,
        },
    })
}

fn number(text: &str) -> Option<Constant> {
    if let Some(digits) = text.strip_suffix('L') {
        digits.parse().ok().map(Constant::I64)
    } else if let Some(digits) = text.strip_suffix('f') {
        digits.parse::<f32>().ok().map(Constant::from)
    } else if text.contains(['.', 'e', 'E']) {
        text.parse::<f64>().ok().map(Constant::from)
    } else {
        text.parse().ok().map(Constant::I32)
    }
}

/// Every token with its byte offset. The last is the end of a line.
pub(super) fn tokenize(text: &str) -> Parsed<Vec<(usize, Token)>> {
    let mut tokens = Vec::new();
    let mut rest = text.strip_prefix('\u{feff}').unwrap_or(text);
    while let Some(first) = rest.chars().next() {
        let offset = text.len() - rest.len();
        let token = match first {
            '/' if rest.starts_with("//") => {
                take_while(&mut rest, |letter| letter != '\n');
                continue;
            }
            ' ' | '\t' | '\r' => {
                rest = &rest[1..];
                continue;
            }
            '-' if rest.starts_with("->") => {
                rest = &rest[2..];
                Token::Mark('>')
            }
            '\n' | ';' | '(' | ')' | '{' | '}' | '[' | ']' | ',' | ':' | '=' | '@' => {
                rest = &rest[1..];
                Token::Mark(if first == '\n' { ';' } else { first })
            }
            '-' | '0'..='9' => {
                let digits = take_while(&mut rest, |letter| is_word_part(letter) || "+-".contains(letter));
                match named_constant(digits).or_else(|| number(digits)) {
                    Some(constant) => Token::Literal(constant),
                    None => return mistake(offset, "malformed number (a long ends in `L`, a float in `f`)"),
                }
            }
            '"' => Token::Text(quoted(&mut rest, offset)?, ordinal(&mut rest, offset)?),
            '`' => {
                let text = String::from_utf16_lossy(&quoted(&mut rest, offset)?);
                Token::Quoted(Name { text, ordinal: ordinal(&mut rest, offset)? })
            }
            _ if is_word_start(first) => {
                let word = take_while(&mut rest, is_word_part);
                match named_constant(word) {
                    Some(constant) => Token::Literal(constant),
                    None => Token::Word(Name { text: word.into(), ordinal: ordinal(&mut rest, offset)? }),
                }
            }
            _ => return mistake(offset, format!("unexpected character {first:?}")),
        };
        tokens.push((offset, token));
    }
    tokens.push((text.len(), Token::Mark(';')));
    Ok(tokens)
}

fn take_while<'t>(rest: &mut &'t str, accept: impl Fn(char) -> bool) -> &'t str {
    let taken;
    (taken, *rest) = rest.split_at(rest.find(|letter| !accept(letter)).unwrap_or(rest.len()));
    taken
}

fn ordinal(rest: &mut &str, offset: usize) -> Parsed<u32> {
    let Some(after) = rest.strip_prefix('#') else { return Ok(0) };
    *rest = after;
    let digits = take_while(rest, |letter| letter.is_ascii_digit());
    digits.parse().or_else(|_| mistake(offset, "expected a number after `#`"))
}

fn quoted(rest: &mut &str, offset: usize) -> Parsed<Vec<u16>> {
    let mut letters = rest.chars();
    let quote = letters.next();
    let mut units = Vec::new();
    loop {
        let letter = match letters.next() {
            None | Some('\n') => return mistake(offset, "the closing quote is missing"),
            letter if letter == quote => break,
            Some('\\') => match letters.next() {
                Some('n') => '\n',
                Some('t') => '\t',
                Some(letter @ ('\\' | '"' | '`')) => letter,
                Some('u') => {
                    let digits: String = letters.by_ref().take(4).collect();
                    let unit = u16::from_str_radix(&digits, 16);
                    units.push(unit.or_else(|_| mistake(offset, "`\\u` needs four hexadecimal digits"))?);
                    continue;
                }
                _ => return mistake(offset, "unknown escape in quoted text"),
            },
            Some(letter) => letter,
        };
        units.extend_from_slice(letter.encode_utf16(&mut [0; 2]));
    }
    *rest = letters.as_str();
    Ok(units)
}

/// A place among the tokens. It stays on the last one for ever.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'t>(pub(super) &'t [(usize, Token)]);

impl<'t> Cursor<'t> {
    pub(super) fn is_at_end(self) -> bool {
        self.0.len() == 1
    }

    pub(super) fn offset(self) -> usize {
        self.0[0].0
    }

    pub(super) fn peek(self) -> &'t Token {
        &self.0[0].1
    }

    pub(super) fn is_at(self, mark: char) -> bool {
        *self.peek() == Token::Mark(mark)
    }

    pub(super) fn second_is(self, mark: char) -> bool {
        self.0.get(1).is_some_and(|next| next.1 == Token::Mark(mark))
    }

    /// The word here, or nothing if the token cannot be a keyword.
    pub(super) fn keyword(self) -> &'t str {
        match self.peek() {
            Token::Word(Name { text, ordinal: 0 }) => text,
            _ => "",
        }
    }

    pub(super) fn advance(&mut self) -> &'t Token {
        let token = self.peek();
        self.0 = &self.0[usize::from(!self.is_at_end())..];
        token
    }

    fn advance_if(&mut self, condition: bool) -> bool {
        if condition {
            self.advance();
        }
        condition
    }

    pub(super) fn eat(&mut self, mark: char) -> bool {
        self.advance_if(self.is_at(mark))
    }

    pub(super) fn eat_keyword(&mut self, word: &str) -> bool {
        self.advance_if(self.keyword() == word)
    }

    pub(super) fn expect(&mut self, mark: char) -> Parsed<()> {
        if self.eat(mark) { Ok(()) } else { self.expected(&format!("`{mark}`")) }
    }

    pub(super) fn name(&mut self, what: &str) -> Parsed<&'t Name> {
        let (Token::Word(name) | Token::Quoted(name)) = self.peek() else { return self.expected(what) };
        self.advance();
        Ok(name)
    }

    pub(super) fn skip_blank_lines(&mut self) {
        while self.advance_if(self.is_at(';') && !self.is_at_end()) {}
    }

    pub(super) fn is_at_line_end(self) -> bool {
        self.is_at(';') || self.is_at('}')
    }

    pub(super) fn expect_line_end(self) -> Parsed<()> {
        if self.is_at_line_end() { Ok(()) } else { self.expected("the end of the line") }
    }

    /// Reads `(a, b, …)`.
    pub(super) fn parenthesized<T>(
        &mut self,
        mut element: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        self.expect('(')?;
        let elements = if self.is_at(')') { Vec::new() } else { self.separated(&mut element)? };
        self.expect(')')?;
        Ok(elements)
    }

    /// Reads `a, b, …`, with one element at least.
    pub(super) fn separated<T>(&mut self, mut element: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut elements = vec![element(self)?];
        while self.eat(',') {
            elements.push(element(self)?);
        }
        Ok(elements)
    }

    pub(super) fn expected<T>(self, what: &str) -> Parsed<T> {
        let found = match self.peek() {
            _ if self.is_at_end() => "the end of the file".into(),
            Token::Word(name) | Token::Quoted(name) => name.to_string(),
            Token::Text(..) | Token::Literal(_) => "a constant".into(),
            Token::Mark(';') => "the end of the line".into(),
            Token::Mark('>') => "`->`".into(),
            Token::Mark(mark) => format!("`{mark}`"),
        };
        mistake(self.offset(), format!("expected {what}, found {found}"))
    }
}
