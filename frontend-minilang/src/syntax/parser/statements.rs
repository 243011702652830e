//! Blocks and statements.

use super::{Abandoned, Parsed, Parser};
use crate::source::Span;
use crate::syntax::lexer::{self, Bodies};
use crate::syntax::token::TokenKind;
use crate::syntax::tree::{
    Block, Expression, ExpressionKind, Identifier, Modifier, Parameter, Statement, StatementKind, SwitchCase,
    Variables,
};
use crate::syntax::unsupported::Feature;

const DEFAULT: TokenKind = TokenKind::Modifier(Modifier::Default);

impl<'a> Parser<'a, '_> {
    pub(super) fn block(&mut self) -> Parsed<&'a Block<'a>> {
        self.expand_deferred_block();
        let opening = self.expect(TokenKind::OpenBrace, "`{`")?;
        self.rest_of_block(opening, None)
    }

    pub(in crate::syntax) fn constructor_body(&mut self) -> Parsed<&'a Block<'a>> {
        let opening = self.expect(TokenKind::OpenBrace, "`{`")?;
        let has_call = matches!(self.peek(), TokenKind::This | TokenKind::Super)
            && self.ahead(1) == TokenKind::OpenParenthesis;
        let call = if has_call { self.recovering(Self::constructor_call)? } else { None };
        self.rest_of_block(opening, call)
    }

    /// The lexer takes every `) {` in the library for the start of a method's body, but in an
    /// initializer it starts a block that is needed now.
    fn expand_deferred_block(&mut self) {
        if !self.at(TokenKind::DeferredBlock) {
            return;
        }
        let rest = self.span().to(self.span_at(self.tokens.len() - 1));
        self.tokens.truncate(self.position);
        let mut read = lexer::tokenize(self.syntax, self.text, rest, Bodies::Read, &mut self.errors);
        for token in &mut read.tokens {
            if let TokenKind::Literal(index) | TokenKind::MagnitudeOfMinimum(index) = &mut token.kind {
                *index += self.literals.len() as u32;
            }
        }
        self.tokens.append(&mut read.tokens);
        self.literals.append(&mut read.literals);
    }

    fn rest_of_block(&mut self, opening: Span, first: Option<Statement<'a>>) -> Parsed<&'a Block<'a>> {
        let mut statements = self.list();
        statements.extend(first);
        while self.block_goes_on(opening)? {
            statements.extend(self.recovering(Self::statement)?);
        }
        Ok(self.alloc(Block { statements: statements.into_bump_slice(), span: self.span_from(opening) }))
    }

    fn constructor_call(&mut self) -> Parsed<Statement<'a>> {
        let is_super = self.at(TokenKind::Super);
        let start = self.advance();
        let arguments = self.arguments()?;
        self.expect_semicolon()?;
        Ok(Statement {
            kind: StatementKind::ConstructorCall { is_super, arguments },
            span: self.span_from(start),
        })
    }

    fn statement(&mut self) -> Parsed<Statement<'a>> {
        let start = self.span();
        let kind = self.nested(Self::statement_kind)?;
        Ok(Statement { kind, span: self.span_from(start) })
    }

    /// The body of an `if`, a loop or a label.
    fn substatement(&mut self) -> Parsed<&'a Statement<'a>> {
        let statement = self.statement()?;
        if matches!(statement.kind, StatementKind::Locals(_)) {
            let message = "a declaration can't be the whole body of another statement";
            self.errors.report_with_help(statement.span, message, "put it in a block: `{ … }`");
        }
        Ok(self.alloc(statement))
    }

    fn statement_kind(&mut self) -> Parsed<StatementKind<'a>> {
        let start = self.span();
        match self.peek() {
            TokenKind::OpenBrace | TokenKind::DeferredBlock => self.block().map(StatementKind::Block),
            TokenKind::If => self.if_statement(),
            TokenKind::While => {
                let condition = self.keyword_and_condition()?;
                Ok(StatementKind::While { condition, body: self.substatement()? })
            }
            TokenKind::For => self.for_statement(),
            TokenKind::Switch => self.switch_statement(),
            TokenKind::Identifier(name) if self.ahead(1) == TokenKind::Colon => {
                self.skip(2);
                Ok(StatementKind::Labeled {
                    label: Identifier { name, span: start },
                    body: self.substatement()?,
                })
            }
            TokenKind::Try | TokenKind::Catch | TokenKind::Finally => self.unsupported(start, Feature::Try),
            TokenKind::Assert => self.unsupported(start, Feature::Assert),
            TokenKind::Modifier(Modifier::Synchronized) if self.ahead(1) == TokenKind::OpenParenthesis => {
                self.unsupported(start, Feature::SynchronizedBlocks)
            }
            TokenKind::Else => {
                let help =
                    "an `if` governs one statement: look for missing braces, or a `;` after its condition";
                self.fail(start, "this `else` has no `if`", help)
            }
            TokenKind::Case | DEFAULT => self.fail(
                start,
                "this label is not directly inside a `switch`",
                "look above for a missing `}`",
            ),
            _ => {
                let kind = self.statement_before_semicolon()?;
                self.expect_semicolon()?;
                Ok(kind)
            }
        }
    }

    fn statement_before_semicolon(&mut self) -> Parsed<StatementKind<'a>> {
        Ok(match self.peek() {
            TokenKind::Semicolon => StatementKind::Empty,
            TokenKind::Do => {
                self.skip(1);
                let body = self.substatement()?;
                if !self.at(TokenKind::While) {
                    return self.missing("`while`");
                }
                StatementKind::DoWhile { body, condition: self.keyword_and_condition()? }
            }
            TokenKind::Break => StatementKind::Break(self.keyword_and_label()),
            TokenKind::Continue => StatementKind::Continue(self.keyword_and_label()),
            TokenKind::Return => {
                self.skip(1);
                let has_value = !matches!(self.peek(), TokenKind::Semicolon | TokenKind::CloseBrace);
                StatementKind::Return(has_value.then(|| self.boxed_expression()).transpose()?)
            }
            TokenKind::Throw => {
                self.skip(1);
                StatementKind::Throw(self.boxed_expression()?)
            }
            _ if self.at_local_declaration() => StatementKind::Locals(self.locals()?),
            _ => {
                let expression = self.statement_expression()?;
                StatementKind::Expression(self.alloc(expression))
            }
        })
    }

    fn keyword_and_label(&mut self) -> Option<Identifier> {
        self.skip(1);
        let TokenKind::Identifier(name) = self.peek() else { return None };
        Some(Identifier { name, span: self.advance() })
    }

    fn keyword_and_condition(&mut self) -> Parsed<&'a Expression<'a>> {
        self.skip(1);
        self.expect(TokenKind::OpenParenthesis, "`(`")?;
        let condition = self.boxed_expression()?;
        self.expect(TokenKind::CloseParenthesis, "`)`")?;
        Ok(condition)
    }

    fn at_local_declaration(&self) -> bool {
        match self.peek() {
            TokenKind::Modifier(_)
            | TokenKind::At
            | TokenKind::Class
            | TokenKind::Interface
            | TokenKind::Enum => true,
            TokenKind::Primitive(_) | TokenKind::Void => self.ahead(1) != TokenKind::Dot,
            _ => self.is_declaration_ahead(0),
        }
    }

    fn locals(&mut self) -> Parsed<&'a Variables<'a>> {
        let modifiers = self.modifiers()?;
        let start = self.span();
        if self.at_class() {
            let feature = match self.peek() {
                TokenKind::Enum => Feature::Enums,
                TokenKind::Identifier(_) => Feature::Records,
                _ => Feature::LocalClasses,
            };
            return self.unsupported(start, feature);
        }
        if self.is_word(0, "yield") {
            return self.unsupported(start, Feature::SwitchExpressions);
        }
        let name = if self.at(TokenKind::Void) { Some(1) } else { self.past_type(0) };
        if name.is_some_and(|name| {
            self.ahead(name).is_identifier() && self.ahead(name + 1) == TokenKind::OpenParenthesis
        }) {
            let help = "move it out into the class, or look above for a missing `}`";
            return self.fail(start, "a method can't be declared inside another", help);
        }
        let ty = self.inferable_type()?;
        self.variables(modifiers, ty)
    }

    fn statement_expression(&mut self) -> Parsed<Expression<'a>> {
        use ExpressionKind::*;
        let expression = self.expression()?;
        if matches!(expression.kind, Assign { .. } | Increment { .. } | Call { .. } | New { .. }) {
            return Ok(expression);
        }
        if self.at(TokenKind::Invalid) {
            return Err(Abandoned);
        }
        let help = "only an assignment, `++`, `--`, a call or `new` can stand alone";
        self.fail(expression.span, "this expression is not a statement", help)
    }

    fn if_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let condition = self.keyword_and_condition()?;
        let then = self.substatement()?;
        let otherwise = self.eat(TokenKind::Else).then(|| self.substatement()).transpose()?;
        Ok(StatementKind::If { condition, then, otherwise })
    }

    fn for_statement(&mut self) -> Parsed<StatementKind<'a>> {
        self.skip(1);
        self.expect(TokenKind::OpenParenthesis, "`(`")?;
        let start = self.span();
        let initializers: &[Statement<'a>] = if self.at(TokenKind::Semicolon) {
            &[]
        } else if self.at_local_declaration() {
            let locals = self.locals()?;
            if self.at(TokenKind::Colon) {
                return self.rest_of_for_each(locals);
            }
            self.alloc([Statement { kind: StatementKind::Locals(locals), span: self.span_from(start) }])
        } else if self.ahead(1) == TokenKind::Colon {
            return self.fail(start, "the variable of this loop needs a type", "write `for (var x : array)`");
        } else {
            self.comma_separated(|parser| {
                let expression = parser.statement_expression()?;
                Ok(Statement {
                    kind: StatementKind::Expression(parser.alloc(expression)),
                    span: expression.span,
                })
            })?
        };
        self.expect(TokenKind::Semicolon, "`;`")?;
        let condition = (!self.at(TokenKind::Semicolon)).then(|| self.boxed_expression()).transpose()?;
        self.expect(TokenKind::Semicolon, "`;`")?;
        let has_updates = !self.at(TokenKind::CloseParenthesis);
        let updates = if has_updates { self.comma_separated(Self::statement_expression)? } else { &[] };
        self.expect(TokenKind::CloseParenthesis, "`)`")?;
        Ok(StatementKind::For { initializers, condition, updates, body: self.substatement()? })
    }

    fn rest_of_for_each(&mut self, locals: &Variables<'a>) -> Parsed<StatementKind<'a>> {
        let variable = match locals.declarators {
            [only] if only.initializer.is_none() => {
                Parameter { modifiers: locals.modifiers, ty: only.ty, name: only.name }
            }
            _ => return self.unexpected("`;`"),
        };
        self.skip(1);
        let array = self.boxed_expression()?;
        self.expect(TokenKind::CloseParenthesis, "`)`")?;
        Ok(StatementKind::ForEach { variable: self.alloc(variable), array, body: self.substatement()? })
    }

    fn switch_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let selector = self.keyword_and_condition()?;
        self.expand_deferred_block();
        let opening = self.expect(TokenKind::OpenBrace, "`{`")?;
        let mut cases = self.list();
        let mut has_arrows = None;
        while self.block_goes_on(opening)? {
            let start = self.span();
            let labels = self.case_labels()?;
            let is_arrow = self.eat(TokenKind::Arrow);
            if !is_arrow {
                self.expect(TokenKind::Colon, "`:` or `->`")?;
            }
            let span = self.span_from(start);
            if *has_arrows.get_or_insert(is_arrow) != is_arrow {
                return self.fail(
                    span,
                    "a `switch` can't mix `case …:` and `case … ->`",
                    "use one form throughout",
                );
            }
            let statements = if is_arrow { self.arrow_case_body()? } else { self.colon_case_body()? };
            cases.push(SwitchCase { labels, statements, span });
        }
        Ok(StatementKind::Switch {
            selector,
            has_arrows: has_arrows == Some(true),
            cases: cases.into_bump_slice(),
        })
    }

    fn case_labels(&mut self) -> Parsed<&'a [Expression<'a>]> {
        if self.eat(DEFAULT) {
            return Ok(&[]);
        }
        if !self.eat(TokenKind::Case) {
            return self.unexpected("`case` or `default`");
        }
        if self.is_declaration_ahead(0) {
            return self.unsupported(self.span(), Feature::SwitchPatterns);
        }
        self.comma_separated(Self::case_label)
    }

    fn arrow_case_body(&mut self) -> Parsed<&'a [Statement<'a>]> {
        let Some(statement) = self.recovering(Self::statement)? else { return Ok(&[]) };
        if !matches!(
            statement.kind,
            StatementKind::Expression(_) | StatementKind::Block(_) | StatementKind::Throw(_)
        ) {
            let message = "only an expression, a block or a `throw` may follow a case's `->`";
            self.errors.report_with_help(statement.span, message, "put it in a block: `{ … }`");
        }
        Ok(self.alloc([statement]))
    }

    fn colon_case_body(&mut self) -> Parsed<&'a [Statement<'a>]> {
        let mut statements = self.list();
        while !matches!(self.peek(), TokenKind::Case | DEFAULT | TokenKind::CloseBrace | TokenKind::End) {
            statements.extend(self.recovering(Self::statement)?);
        }
        Ok(statements.into_bump_slice())
    }
}
