//! Types, and the look-ahead that tells a type from an expression.

use super::{Parsed, Parser};
use crate::syntax::token::TokenKind;
use crate::syntax::tree::{BaseType, BinaryOperator, Path, Type};
use crate::syntax::unsupported::Feature;

impl<'a> Parser<'a, '_> {
    pub(super) fn ty(&mut self) -> Parsed<Type<'a>> {
        let base = self.base_type()?;
        let ty = self.with_brackets(base)?;
        Ok(Type { span: self.span_from(base.span), ..ty })
    }

    /// A type where `var` may stand.
    pub(super) fn inferable_type(&mut self) -> Parsed<Type<'a>> {
        if self.is_word(0, "var") && self.ahead(1).is_identifier() {
            return Ok(Type { base: BaseType::Inferred, dimensions: 0, span: self.advance() });
        }
        self.ty()
    }

    pub(super) fn base_type(&mut self) -> Parsed<Type<'a>> {
        let start = self.span();
        let base = match self.peek() {
            TokenKind::Primitive(primitive) => {
                self.skip(1);
                BaseType::Primitive(primitive)
            }
            TokenKind::Identifier(_) if self.is_word(0, "var") && self.ahead(1) != TokenKind::Dot => {
                return self.fail(
                    start,
                    "`var` may only declare a local variable, without brackets",
                    "name the type",
                );
            }
            TokenKind::Identifier(_) | TokenKind::At => BaseType::Named(self.class_name()?),
            TokenKind::Void => {
                return self.fail(
                    start,
                    "`void` is not a type of values",
                    "it may only be a method's result",
                );
            }
            _ => return self.unexpected("a type"),
        };
        Ok(Type { base, dimensions: 0, span: self.span_from(start) })
    }

    /// Adds to `ty` a dimension for each `[]` that follows.
    pub(super) fn with_brackets(&mut self, mut ty: Type<'a>) -> Parsed<Type<'a>> {
        while self.at(TokenKind::OpenBracket) {
            let opening = self.advance();
            if matches!(ty.base, BaseType::Inferred | BaseType::Void) {
                return self.fail(
                    opening,
                    "an array's elements need a type that is written out",
                    "name the type",
                );
            }
            if !self.eat(TokenKind::CloseBracket) {
                let help = "the length belongs in the `new`: `int[] a = new int[10];`";
                return self.fail(opening, "the brackets of an array's type must be empty", help);
            }
            self.add_dimension(&mut ty)?;
        }
        Ok(ty)
    }

    pub(super) fn add_dimension(&mut self, ty: &mut Type<'a>) -> Parsed<()> {
        if ty.dimensions == u8::MAX {
            return self.fail(self.previous_span(), "an array has at most 255 dimensions", "use fewer");
        }
        ty.dimensions += 1;
        Ok(())
    }

    pub(super) fn class_name(&mut self) -> Parsed<Path<'a>> {
        if self.at(TokenKind::At) {
            return self.unsupported(self.span(), Feature::TypeAnnotations);
        }
        let path = self.path("a class's name")?;
        while self.refuse_type_arguments()? && self.eat(TokenKind::Dot) {
            self.path("a class's name")?;
        }
        Ok(path)
    }

    pub(super) fn path(&mut self, description: &str) -> Parsed<Path<'a>> {
        let mut path = self.list();
        path.push(self.identifier(description)?);
        while self.at(TokenKind::Dot) && self.ahead(1).is_identifier() {
            self.skip(1);
            path.push(self.identifier(description)?);
        }
        Ok(path.into_bump_slice())
    }

    /// Reports and passes over `<…>`. Says whether there was one.
    pub(super) fn refuse_type_arguments(&mut self) -> Parsed<bool> {
        if !self.at(TokenKind::LESS) {
            return Ok(false);
        }
        let start = self.span();
        let Some(length) = self.past_type_arguments(0) else {
            return self.unsupported(start, Feature::Generics);
        };
        self.skip(length);
        self.report_unsupported(self.span_from(start), Feature::Generics);
        Ok(true)
    }

    /// If a type could start `distance` tokens ahead, the distance of the token after it.
    pub(super) fn past_type(&self, mut distance: usize) -> Option<usize> {
        match self.ahead(distance) {
            TokenKind::Primitive(_) => distance += 1,
            TokenKind::Identifier(_) => loop {
                distance += 1;
                if self.ahead(distance) == TokenKind::LESS {
                    distance = self.past_type_arguments(distance)?;
                }
                if self.ahead(distance) != TokenKind::Dot || !self.ahead(distance + 1).is_identifier() {
                    break;
                }
                distance += 1;
            },
            _ => return None,
        }
        while self.ahead(distance) == TokenKind::OpenBracket
            && self.ahead(distance + 1) == TokenKind::CloseBracket
        {
            distance += 2;
        }
        Some(distance)
    }

    /// The same for the `<…>` of a generic type or method.
    pub(super) fn past_type_arguments(&self, mut distance: usize) -> Option<usize> {
        use TokenKind::*;
        let mut open = 0_usize;
        loop {
            match self.ahead(distance) {
                Operator(BinaryOperator::Less) => open += 1,
                Operator(BinaryOperator::Greater) => open = open.checked_sub(1)?,
                Operator(BinaryOperator::ShiftRight) => open = open.checked_sub(2)?,
                Operator(BinaryOperator::ShiftRightUnsigned) => open = open.checked_sub(3)?,
                Operator(BinaryOperator::And) | Identifier(_) | Primitive(_) | Dot | Comma | Question => {}
                Extends | Super | OpenBracket | CloseBracket => {}
                _ => return None,
            }
            distance += 1;
            if open == 0 {
                return Some(distance);
            }
        }
    }

    /// Whether a type and then a name start `distance` tokens ahead.
    pub(super) fn is_declaration_ahead(&self, distance: usize) -> bool {
        self.past_type(distance).is_some_and(|end| self.ahead(end).is_identifier())
    }
}
