//! Operators, by precedence climbing, and the casts and lambdas that look like parentheses at first.

use super::{Parsed, Parser};
use crate::source::Span;
use crate::syntax::token::TokenKind;
use crate::syntax::tree::{
    BaseType, BinaryOperator, Expression, ExpressionKind, LambdaBody, Modifiers, Parameter, Type,
    UnaryOperator,
};
use crate::syntax::unsupported::Feature;

/// Operators that bind more tightly come later.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Lowest,
    LogicalOr,
    LogicalAnd,
    Or,
    Xor,
    And,
    Equality,
    Relation,
    Shift,
    Sum,
    Product,
}

fn precedence(operator: BinaryOperator) -> Precedence {
    use BinaryOperator::*;
    match operator {
        LogicalOr => Precedence::LogicalOr,
        LogicalAnd => Precedence::LogicalAnd,
        Or => Precedence::Or,
        Xor => Precedence::Xor,
        And => Precedence::And,
        Equal | NotEqual => Precedence::Equality,
        Less | LessOrEqual | Greater | GreaterOrEqual => Precedence::Relation,
        ShiftLeft | ShiftRight | ShiftRightUnsigned => Precedence::Shift,
        Add | Subtract => Precedence::Sum,
        Multiply | Divide | Remainder => Precedence::Product,
    }
}

impl<'a> Parser<'a, '_> {
    pub(super) fn expression(&mut self) -> Parsed<Expression<'a>> {
        self.nested(Self::assignment)
    }

    pub(super) fn boxed_expression(&mut self) -> Parsed<&'a Expression<'a>> {
        self.expression().map(|expression| self.alloc(expression))
    }

    /// An expression in which `name ->` is not a lambda.
    pub(super) fn case_label(&mut self) -> Parsed<Expression<'a>> {
        self.nested(|parser| parser.conditional(Self::case_label))
    }

    /// An expression that began at `start` and ends with the last token read.
    pub(super) fn finish(&self, start: Span, kind: ExpressionKind<'a>) -> Expression<'a> {
        Expression { kind, span: self.span_from(start) }
    }

    fn assignment(&mut self) -> Parsed<Expression<'a>> {
        let target = self.lambda_or_conditional()?;
        let TokenKind::Assign(operator) = self.peek() else { return Ok(target) };
        self.deepen()?;
        let operator_span = self.advance();
        let value = self.boxed_expression()?;
        Ok(self.finish(
            target.span,
            ExpressionKind::Assign { operator, operator_span, target: self.alloc(target), value },
        ))
    }

    fn lambda_or_conditional(&mut self) -> Parsed<Expression<'a>> {
        if self.at_lambda() {
            return self.lambda();
        }
        self.conditional(|parser| parser.nested(Self::lambda_or_conditional))
    }

    fn conditional(
        &mut self,
        last_operand: fn(&mut Self) -> Parsed<Expression<'a>>,
    ) -> Parsed<Expression<'a>> {
        let condition = self.binary(Precedence::Lowest)?;
        if !self.eat(TokenKind::Question) {
            return Ok(condition);
        }
        self.deepen()?;
        let then = self.boxed_expression()?;
        self.expect(TokenKind::Colon, "`:`")?;
        let otherwise = last_operand(self)?;
        let kind = ExpressionKind::Conditional {
            condition: self.alloc(condition),
            then,
            otherwise: self.alloc(otherwise),
        };
        Ok(self.finish(condition.span, kind))
    }

    /// Reads operators that bind more tightly than `floor`.
    fn binary(&mut self, floor: Precedence) -> Parsed<Expression<'a>> {
        let mut left = self.unary()?;
        loop {
            let kind = match self.peek() {
                TokenKind::Operator(operator) if precedence(operator) > floor => {
                    self.deepen()?;
                    let operator_span = self.advance();
                    let right = self.nested(|parser| parser.binary(precedence(operator)))?;
                    ExpressionKind::Binary {
                        operator,
                        operator_span,
                        left: self.alloc(left),
                        right: self.alloc(right),
                    }
                }
                TokenKind::InstanceOf if Precedence::Relation > floor => {
                    self.instance_of(self.alloc(left))?
                }
                _ => return Ok(left),
            };
            left = self.finish(left.span, kind);
        }
    }

    fn instance_of(&mut self, operand: &'a Expression<'a>) -> Parsed<ExpressionKind<'a>> {
        self.deepen()?;
        self.skip(1);
        let start = self.position;
        let modifiers = self.modifiers()?;
        let has_modifiers = self.position > start;
        let ty = self.ty()?;
        let mut binding = None;
        if has_modifiers || self.peek().is_identifier() {
            let name = self.identifier("a name for the variable")?;
            binding = Some(self.alloc(Parameter { modifiers, ty, name }));
        }
        Ok(ExpressionKind::InstanceOf { operand, ty: self.alloc(ty), binding })
    }

    fn unary(&mut self) -> Parsed<Expression<'a>> {
        let start = self.span();
        let operator = match self.peek() {
            TokenKind::Operator(BinaryOperator::Add) => UnaryOperator::Plus,
            TokenKind::Operator(BinaryOperator::Subtract) => UnaryOperator::Negate,
            TokenKind::Tilde => UnaryOperator::Complement,
            TokenKind::Not => UnaryOperator::Not,
            step @ (TokenKind::Increment | TokenKind::Decrement) => {
                self.skip(1);
                let target = self.operand()?;
                let is_decrement = step == TokenKind::Decrement;
                return Ok(
                    self.finish(start, ExpressionKind::Increment { is_decrement, is_prefix: true, target })
                );
            }
            TokenKind::OpenParenthesis if self.at_cast() => return self.cast(),
            _ => return self.postfix(),
        };
        self.skip(1);
        let operand = match self.peek() {
            TokenKind::MagnitudeOfMinimum(index) if operator == UnaryOperator::Negate => {
                let literal = self.literal(index);
                self.alloc(literal)
            }
            _ => self.operand()?,
        };
        Ok(self.finish(start, ExpressionKind::Unary { operator, operand }))
    }

    fn operand(&mut self) -> Parsed<&'a Expression<'a>> {
        self.nested(Self::unary).map(|operand| self.alloc(operand))
    }

    /// `(a) - b` subtracts, so a class's name in parentheses is a cast only if no operator follows.
    fn at_cast(&self) -> bool {
        use TokenKind::*;
        let mut end = self.past_type(1);
        while let Some(ampersand) = end.filter(|&end| self.ahead(end) == Operator(BinaryOperator::And)) {
            end = self.past_type(ampersand + 1);
        }
        let Some(end) = end.filter(|&end| self.ahead(end) == CloseParenthesis) else { return false };
        matches!(self.ahead(1), Primitive(_))
            || self.ahead(end - 1) == CloseBracket
            || matches!(
                self.ahead(end + 1),
                Identifier(_)
                    | Literal(_)
                    | OpenParenthesis
                    | Not
                    | Tilde
                    | This
                    | Super
                    | New
                    | Switch
                    | Primitive(_)
            )
    }

    fn cast(&mut self) -> Parsed<Expression<'a>> {
        let start = self.advance();
        let ty = self.ty()?;
        if self.at(TokenKind::Operator(BinaryOperator::And)) {
            return self.unsupported(self.span(), Feature::IntersectionCasts);
        }
        self.expect(TokenKind::CloseParenthesis, "`)`")?;
        let operand = if matches!(ty.base, BaseType::Named(_)) && self.at_lambda() {
            self.nested(Self::lambda).map(|lambda| self.alloc(lambda))?
        } else {
            self.operand()?
        };
        Ok(self.finish(start, ExpressionKind::Cast { ty: self.alloc(ty), operand }))
    }

    /// Decides from the first parameter, since a search for the closing parenthesis would take
    /// quadratic time in a deep nest.
    fn at_lambda(&self) -> bool {
        use TokenKind::*;
        match (self.peek(), self.ahead(1)) {
            (Identifier(_), Arrow) | (OpenParenthesis, Modifier(_) | At) => true,
            (OpenParenthesis, CloseParenthesis) => self.ahead(2) == Arrow,
            (OpenParenthesis, Identifier(_)) if self.ahead(2) == Comma => true,
            (OpenParenthesis, Identifier(_)) if self.ahead(2) == CloseParenthesis => self.ahead(3) == Arrow,
            (OpenParenthesis, _) => self.past_type(1).is_some_and(|end| match self.ahead(end) {
                Identifier(_) if self.ahead(end + 1) == CloseParenthesis => self.ahead(end + 2) == Arrow,
                Identifier(_) => self.ahead(end + 1) == Comma || self.ahead(end + 2) == CloseBracket,
                after_type => after_type == Ellipsis,
            }),
            _ => false,
        }
    }

    fn lambda(&mut self) -> Parsed<Expression<'a>> {
        let start = self.span();
        let parameters = if self.peek().is_identifier() {
            let only = self.untyped_parameter()?;
            self.alloc([only])
        } else if self.ahead(1).is_identifier()
            && matches!(self.ahead(2), TokenKind::Comma | TokenKind::CloseParenthesis)
        {
            self.parenthesized_list(Self::untyped_parameter)?
        } else {
            self.parenthesized_list(|parser| parser.parameter(Self::inferable_type))?
        };
        let is_inferred = |parameter: &Parameter<'_>| matches!(parameter.ty.base, BaseType::Inferred);
        if parameters.iter().any(is_inferred) && !parameters.iter().all(is_inferred) {
            let message = "a lambda can't mix `var` with written types";
            return self.fail(self.span_from(start), message, "give all of its parameters a type, or none");
        }
        self.expect(TokenKind::Arrow, "`->`")?;
        let body = if self.at(TokenKind::OpenBrace) {
            LambdaBody::Block(self.block()?)
        } else {
            LambdaBody::Expression(self.boxed_expression()?)
        };
        Ok(self.finish(start, ExpressionKind::Lambda { parameters, body }))
    }

    fn untyped_parameter(&mut self) -> Parsed<Parameter<'a>> {
        let name = self.identifier("a name for the parameter")?;
        let ty = Type { base: BaseType::Inferred, dimensions: 0, span: name.span };
        Ok(Parameter { modifiers: Modifiers::default(), ty, name })
    }
}
