//! The operands of operators: literals, names, `new`, and the selections, calls and indexing that
//! follow them.

use super::{Parsed, Parser};
use crate::source::Span;
use crate::syntax::lexer::numbers::{INT_TOO_LARGE, LONG_TOO_LARGE};
use crate::syntax::token::TokenKind;
use crate::syntax::tree::{BaseType, Expression, ExpressionKind, Identifier, Literal, Path, Type};
use crate::syntax::unsupported::Feature;

impl<'a> Parser<'a, '_> {
    pub(super) fn postfix(&mut self) -> Parsed<Expression<'a>> {
        let start = self.span();
        let mut target = self.primary()?;
        loop {
            let kind = match self.peek() {
                TokenKind::Dot => {
                    self.deepen()?;
                    self.selection(self.alloc(target))?
                }
                // `new int[2][]` has taken its own brackets, and Java lets no index follow.
                TokenKind::OpenBracket
                    if !matches!(target.kind, ExpressionKind::NewArray { initializer: None, .. }) =>
                {
                    if self.ahead(1) == TokenKind::CloseBracket {
                        return self.type_as_expression(start, 0);
                    }
                    self.deepen()?;
                    ExpressionKind::Index { array: self.alloc(target), index: self.bracketed()? }
                }
                step @ (TokenKind::Increment | TokenKind::Decrement) => {
                    self.skip(1);
                    let is_decrement = step == TokenKind::Decrement;
                    let kind = ExpressionKind::Increment {
                        is_decrement,
                        is_prefix: false,
                        target: self.alloc(target),
                    };
                    self.deepen()?;
                    return Ok(self.finish(start, kind));
                }
                TokenKind::DoubleColon => return self.unsupported(self.span(), Feature::MethodReferences),
                _ => return Ok(target),
            };
            target = self.finish(start, kind);
        }
    }

    fn bracketed(&mut self) -> Parsed<&'a Expression<'a>> {
        self.skip(1);
        let inside = self.boxed_expression()?;
        self.expect(TokenKind::CloseBracket, "`]`")?;
        Ok(inside)
    }

    fn primary(&mut self) -> Parsed<Expression<'a>> {
        let start = self.span();
        let kind = match self.peek() {
            TokenKind::Literal(index) => return Ok(self.literal(index)),
            TokenKind::MagnitudeOfMinimum(index) => {
                let is_int = matches!(self.literals[index as usize], Literal::Int(_));
                let fault = if is_int { INT_TOO_LARGE } else { LONG_TOO_LARGE };
                return self.fail(start, fault.message, fault.help);
            }
            TokenKind::Identifier(name) if self.ahead(1) == TokenKind::OpenParenthesis => {
                if self.is_word(0, "yield") {
                    return self.fail(
                        start,
                        "a method named `yield` needs a qualifier",
                        "write `this.yield(…)`",
                    );
                }
                self.skip(1);
                ExpressionKind::Call {
                    target: None,
                    name: Identifier { name, span: start },
                    arguments: self.arguments()?,
                }
            }
            TokenKind::Identifier(name) => {
                self.skip(1);
                ExpressionKind::Name(name)
            }
            TokenKind::This | TokenKind::Super if self.ahead(1) == TokenKind::OpenParenthesis => {
                let message =
                    format!("`{}(…)` must be the first statement of a constructor", self.source(start));
                return self.fail(
                    start,
                    message,
                    "compute its arguments in a static method if they need steps",
                );
            }
            TokenKind::This => {
                self.skip(1);
                ExpressionKind::This
            }
            TokenKind::Super => self.super_keyword(&[])?,
            TokenKind::New => self.creation()?,
            TokenKind::OpenParenthesis => {
                self.skip(1);
                let inside = self.boxed_expression()?;
                self.expect(TokenKind::CloseParenthesis, "`)`")?;
                ExpressionKind::Parenthesized(inside)
            }
            TokenKind::Switch => return self.unsupported(start, Feature::SwitchExpressions),
            TokenKind::Primitive(_) | TokenKind::Void => return self.type_as_expression(start, 1),
            TokenKind::OpenBrace => {
                let message = "an array initializer may stand alone only in a declaration";
                return self.fail(start, message, "write its type before it: `new int[] {…}`");
            }
            _ => return self.unexpected("an expression"),
        };
        Ok(self.finish(start, kind))
    }

    pub(super) fn literal(&mut self, index: u32) -> Expression<'a> {
        Expression { kind: ExpressionKind::Literal(self.literals[index as usize]), span: self.advance() }
    }

    /// Explains a type that stands where a value should. Its brackets, if any, are `distance` ahead.
    fn type_as_expression(&mut self, start: Span, mut distance: usize) -> Parsed<Expression<'a>> {
        while matches!(self.ahead(distance), TokenKind::OpenBracket | TokenKind::CloseBracket) {
            distance += 1;
        }
        match (self.ahead(distance), self.ahead(distance + 1)) {
            (TokenKind::Dot, TokenKind::Class) => self.unsupported(start, Feature::ClassLiterals),
            (TokenKind::DoubleColon, _) => self.unsupported(start, Feature::MethodReferences),
            _ if self.at(TokenKind::OpenBracket) => {
                self.skip(1);
                self.unexpected("an index")
            }
            _ => self.unexpected("an expression"),
        }
    }

    fn super_keyword(&mut self, interface: Path<'a>) -> Parsed<ExpressionKind<'a>> {
        let keyword = self.advance();
        match (self.peek(), self.ahead(1)) {
            (TokenKind::Dot | TokenKind::DoubleColon, _) => Ok(ExpressionKind::Super(interface)),
            (TokenKind::OpenParenthesis, _) => self.unsupported(keyword, Feature::InnerClasses),
            _ => self.fail(keyword, "`super` is not a value", "select a member of it, as in `super.m()`"),
        }
    }

    /// What follows a dot.
    fn selection(&mut self, target: &'a Expression<'a>) -> Parsed<ExpressionKind<'a>> {
        self.skip(1);
        self.refuse_type_arguments()?;
        match (self.peek(), self.at_qualified_keyword(target)) {
            (TokenKind::This, Some(class)) => {
                self.skip(1);
                return Ok(ExpressionKind::QualifiedThis(class));
            }
            (TokenKind::Super, Some(interface)) => return self.super_keyword(interface),
            (TokenKind::Class, _) => {
                return self.unsupported(target.span.to(self.span()), Feature::ClassLiterals);
            }
            (TokenKind::New, _) => return self.unsupported(self.span(), Feature::InnerClasses),
            _ => {}
        }
        let name = self.identifier("the name of a field or a method")?;
        if self.at(TokenKind::OpenParenthesis) {
            Ok(ExpressionKind::Call { target: Some(target), name, arguments: self.arguments()? })
        } else {
            Ok(ExpressionKind::Field { target, name })
        }
    }

    /// If `this` or `super` is next and `qualifier` is a dotted name, that name.
    fn at_qualified_keyword(&self, mut qualifier: &Expression<'a>) -> Option<Path<'a>> {
        if !matches!(self.peek(), TokenKind::This | TokenKind::Super) {
            return None;
        }
        let mut path = self.list();
        while let ExpressionKind::Field { target, name } = qualifier.kind {
            path.push(name);
            qualifier = target;
        }
        let ExpressionKind::Name(name) = qualifier.kind else { return None };
        path.push(Identifier { name, span: qualifier.span });
        path.reverse();
        Some(path.into_bump_slice())
    }

    pub(super) fn arguments(&mut self) -> Parsed<&'a [Expression<'a>]> {
        self.parenthesized_list(Self::expression)
    }

    fn creation(&mut self) -> Parsed<ExpressionKind<'a>> {
        let start = self.advance();
        self.refuse_type_arguments()?;
        let ty = self.base_type()?;
        match ty.base {
            _ if self.at(TokenKind::OpenBracket) => self.array_creation(ty),
            BaseType::Named(class) => {
                let arguments = self.arguments()?;
                if self.at(TokenKind::OpenBrace) {
                    return self.unsupported(self.span_from(start), Feature::AnonymousClasses);
                }
                Ok(ExpressionKind::New { class, arguments })
            }
            _ => self.missing("`[`"),
        }
    }

    fn array_creation(&mut self, mut ty: Type<'a>) -> Parsed<ExpressionKind<'a>> {
        let mut lengths = self.list();
        while self.at(TokenKind::OpenBracket) && self.ahead(1) != TokenKind::CloseBracket {
            lengths.push(*self.bracketed()?);
            self.add_dimension(&mut ty)?;
        }
        while self.at(TokenKind::OpenBracket) && self.ahead(1) == TokenKind::CloseBracket {
            self.skip(2);
            self.add_dimension(&mut ty)?;
        }
        ty.span = self.span_from(ty.span);
        let help = "write `new int[3]`, or `new int[] {1, 2, 3}`";
        let initializer = match (lengths.is_empty(), self.at(TokenKind::OpenBrace)) {
            (true, true) => Some(self.variable_initializer().map(|elements| self.alloc(elements))?),
            (false, false) => None,
            (true, false) => return self.fail(ty.span, "a new array needs a length or its elements", help),
            (false, true) => {
                return self.fail(ty.span, "a new array has a length or its elements, not both", help);
            }
        };
        Ok(ExpressionKind::NewArray { ty: self.alloc(ty), lengths: lengths.into_bump_slice(), initializer })
    }

    /// An expression, or an array's elements in braces.
    pub(super) fn variable_initializer(&mut self) -> Parsed<Expression<'a>> {
        if self.at(TokenKind::OpenBrace) { self.nested(Self::array_initializer) } else { self.expression() }
    }

    fn array_initializer(&mut self) -> Parsed<Expression<'a>> {
        let start = self.advance();
        let mut elements = self.list();
        // Java allows `{,}`.
        if !self.eat(TokenKind::Comma) {
            while !self.at(TokenKind::CloseBrace) {
                elements.push(self.variable_initializer()?);
                if !self.eat(TokenKind::Comma) {
                    break;
                }
            }
        }
        self.expect(TokenKind::CloseBrace, "`,` or `}`")?;
        Ok(self.finish(start, ExpressionKind::ArrayInitializer(elements.into_bump_slice())))
    }
}
