//! Finds the place to read on from after an error, so that one run can report several.

use super::{Abandoned, Parsed, Parser};
use crate::source::Span;
use crate::syntax::token::TokenKind;

impl Parser<'_, '_> {
    /// Runs `rule`, which reads one statement or declaration. If that fails, passes over all of it
    /// and gives `None`.
    pub(super) fn recovering<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        let start = self.position;
        if let Ok(parsed) = rule(self) {
            return Ok(Some(parsed));
        }
        // Recovery steers by braces, so it would go astray where they don't pair up.
        self.has_given_up = self.has_given_up || self.errors.is_full() || !self.braces_pair_up();
        if self.has_given_up {
            return Err(Abandoned);
        }
        self.skip_construct(start);
        Ok(None)
    }

    fn braces_pair_up(&self) -> bool {
        let depth = self.tokens.iter().try_fold(0_usize, |depth, token| match token.kind {
            TokenKind::OpenBrace => Some(depth + 1),
            TokenKind::CloseBrace => depth.checked_sub(1),
            _ => Some(depth),
        });
        depth == Some(0)
    }

    /// Moves to the end of the statement or declaration that begins at the token `start`.
    fn skip_construct(&mut self, start: usize) {
        let failure = std::mem::replace(&mut self.position, start);
        let mut open_braces = 0;
        // Semicolons end nothing in the header of a `for` or a `try`.
        let mut header_parentheses = 0;
        let mut unfinished_dos = 0;
        loop {
            let kind = self.peek();
            if kind == TokenKind::End || kind == TokenKind::CloseBrace && open_braces == 0 {
                return;
            }
            let opens_header = self.position > start
                && matches!(self.tokens[self.position - 1].kind, TokenKind::For | TokenKind::Try);
            self.skip(1);
            match kind {
                TokenKind::OpenBrace => (open_braces, header_parentheses) = (open_braces + 1, 0),
                TokenKind::CloseBrace => open_braces -= 1,
                TokenKind::OpenParenthesis if opens_header || header_parentheses > 0 => {
                    header_parentheses += 1
                }
                TokenKind::CloseParenthesis if header_parentheses > 0 => header_parentheses -= 1,
                TokenKind::Do if open_braces == 0 => unfinished_dos += 1,
                _ => {}
            }
            let may_end = match kind {
                TokenKind::Semicolon => header_parentheses == 0,
                TokenKind::CloseBrace => !self.continues_an_expression(),
                _ => false,
            };
            if !may_end || open_braces > 0 {
                continue;
            }
            match self.peek() {
                TokenKind::While if unfinished_dos > 0 => unfinished_dos -= 1,
                TokenKind::Else | TokenKind::Catch | TokenKind::Finally => {}
                _ if self.position >= failure => return,
                _ => {}
            }
        }
    }

    fn continues_an_expression(&self) -> bool {
        use TokenKind::*;
        matches!(self.peek(), CloseParenthesis | CloseBracket | Comma | Dot | Operator(_) | Question | Colon)
    }

    /// Whether the block that `opening` began has more in it. Reads the closing brace if not.
    pub(super) fn block_goes_on(&mut self, opening: Span) -> Parsed<bool> {
        if self.errors.is_full() {
            return Err(Abandoned);
        }
        if !self.at(TokenKind::End) {
            return Ok(!self.eat(TokenKind::CloseBrace));
        }
        self.has_given_up = true;
        let unclosed = self.brace_that_indentation_leaves_open().unwrap_or(opening);
        self.fail(unclosed, "this `{` is never closed", "the file ends before its `}`")
    }

    /// The first `{` whose partner starts a line further left than its own line starts. Each `}`
    /// after a missing one closes the wrong block, so this is a better guess than the outermost.
    fn brace_that_indentation_leaves_open(&self) -> Option<Span> {
        let mut open = Vec::new();
        let mut indentation = 0;
        let mut previous_end = 0;
        for (position, token) in self.tokens.iter().enumerate() {
            let gap = &self.text[previous_end..token.start as usize];
            let margin = gap.rsplit_once('\n').map(|(_, margin)| margin.len());
            indentation = margin.unwrap_or(indentation);
            previous_end = token.end as usize;
            match token.kind {
                TokenKind::OpenBrace => open.push((position, indentation)),
                TokenKind::CloseBrace => {
                    let (opening, opening_indentation) = open.pop()?;
                    if margin.is_some_and(|margin| margin < opening_indentation) {
                        return Some(self.span_at(opening));
                    }
                }
                _ => {}
            }
        }
        None
    }
}
