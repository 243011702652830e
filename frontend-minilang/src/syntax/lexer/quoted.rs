//! String and character literals.

use bumpalo::collections::Vec as ArenaVec;

use super::Lexer;
use crate::source::UNDECODABLE;
use crate::syntax::token::TokenKind;
use crate::syntax::tree::Literal;
use crate::syntax::unsupported::Feature;

const TEXT_BLOCK_QUOTES: &[u8] = b"\"\"\"";

impl<'a> Lexer<'a, '_, '_> {
    pub(super) fn string(&mut self) -> TokenKind {
        let start = self.position;
        if self.rest().starts_with(TEXT_BLOCK_QUOTES) {
            return self.text_block();
        }
        match self.quoted_units(b'"') {
            Some(units) => self.literal(Literal::String(units)),
            None => {
                self.error(start, "this string is never closed", "end it with `\"` on the same line");
                TokenKind::Invalid
            }
        }
    }

    pub(super) fn character(&mut self) -> TokenKind {
        let start = self.position;
        let (message, help) = match self.quoted_units(b'\'') {
            Some(&[unit]) => return self.literal(Literal::Char(unit)),
            Some([]) => ("this character literal is empty", "a single quote is written `'\\''`"),
            Some(_) => ("a character literal holds one UTF-16 code unit", "write a string, in double quotes"),
            None => ("this character literal is never closed", "end it with `'`"),
        };
        self.error(start, message, help);
        TokenKind::Invalid
    }

    /// Reads from one `quote` to the next, or gives `None` at the end of the line.
    fn quoted_units(&mut self, quote: u8) -> Option<&'a [u16]> {
        let mut units = ArenaVec::new_in(self.syntax.arena);
        self.position += 1;
        loop {
            match *self.rest().first()? {
                b'\n' => return None,
                b'\\' => units.push(self.escape_sequence()),
                byte if byte == quote => break,
                _ => {
                    let start = self.position;
                    let code = self.next_code();
                    if code == u32::from(UNDECODABLE) && !self.text.escape_ends_at(self.position) {
                        self.undecodable(start);
                    }
                    match char::from_u32(code) {
                        Some(character) => units.extend_from_slice(character.encode_utf16(&mut [0; 2])),
                        None => units.push(code as u16),
                    }
                }
            }
        }
        self.position += 1;
        Some(units.into_bump_slice())
    }

    fn escape_sequence(&mut self) -> u16 {
        let start = self.position;
        self.position += 1;
        let unit = match self.rest().first() {
            Some(b'b') => 0x08,
            Some(b't') => b'\t',
            Some(b'n') => b'\n',
            Some(b'f') => 0x0C,
            Some(b'r') => b'\r',
            Some(b's') => b' ',
            Some(&byte @ (b'"' | b'\'' | b'\\')) => byte,
            Some(b'0'..=b'3') => return self.octal_escape(3),
            Some(b'4'..=b'7') => return self.octal_escape(2),
            _ => {
                let help = r#"the escapes are \b \t \n \f \r \s \" \' \\, \0 to \377, and \uXXXX"#;
                self.error(start, "this backslash starts no known escape sequence", help);
                return 0;
            }
        };
        self.position += 1;
        unit.into()
    }

    fn octal_escape(&mut self, most_digits: usize) -> u16 {
        let mut unit = 0;
        for &digit in self.rest().iter().take(most_digits).take_while(|digit| matches!(digit, b'0'..=b'7')) {
            unit = unit * 8 + u16::from(digit - b'0');
            self.position += 1;
        }
        unit
    }

    fn text_block(&mut self) -> TokenKind {
        let start = self.position;
        self.position += TEXT_BLOCK_QUOTES.len();
        self.error(start, Feature::TextBlocks.message(), Feature::TextBlocks.alternative());
        while !self.rest().is_empty() && !self.rest().starts_with(TEXT_BLOCK_QUOTES) {
            self.position += if matches!(self.rest(), [b'\\', _, ..]) { 2 } else { 1 };
        }
        self.position += self.rest().len().min(TEXT_BLOCK_QUOTES.len());
        self.literal(Literal::String(&[]))
    }
}
