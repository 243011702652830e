//! Files, classes and their members.

use super::{Parsed, Parser};
use crate::syntax::token::TokenKind;
use crate::syntax::tree::{
    Annotation, BaseType, BinaryOperator, Body, Class, CompilationUnit, Declarator, Expression, Identifier,
    Import, Member, Method, Modifier, Modifiers, Parameter, Path, Type, Variables,
};
use crate::syntax::unsupported::Feature;

/// Words that may name a variable or a method, but not a class.
const NOT_CLASS_NAMES: [&str; 5] = ["permits", "record", "sealed", "var", "yield"];

impl<'a> Parser<'a, '_> {
    pub(in crate::syntax) fn compilation_unit(&mut self) -> Parsed<&'a CompilationUnit<'a>> {
        let package = self.recovering(Self::package)?.unwrap_or_default();
        let mut imports = self.list();
        let mut classes = self.list();
        while !self.at(TokenKind::End) {
            if self.eat(TokenKind::Semicolon) {
                continue;
            }
            if self.at(TokenKind::Import) && classes.is_empty() {
                imports.extend(self.recovering(Self::import)?);
            } else {
                classes.extend(self.recovering(Self::top_level_class)?);
            }
        }
        let (imports, classes) = (imports.into_bump_slice(), classes.into_bump_slice());
        Ok(self.alloc(CompilationUnit { package, imports, classes }))
    }

    fn package(&mut self) -> Parsed<Path<'a>> {
        if !self.eat(TokenKind::Package) {
            return Ok(&[]);
        }
        let path = self.path("a package's name")?;
        self.expect_semicolon()?;
        Ok(path)
    }

    fn import(&mut self) -> Parsed<Import<'a>> {
        self.skip(1);
        let is_static = self.eat(TokenKind::Modifier(Modifier::Static));
        let path = self.path("a name to import")?;
        let is_wildcard = self.eat(TokenKind::Dot);
        if is_wildcard {
            self.expect(TokenKind::Operator(BinaryOperator::Multiply), "a name or `*`")?;
        } else if path.len() == 1 {
            return self.fail(
                path[0].span,
                "an import needs a qualified name",
                "write `import package.Class;`",
            );
        }
        self.expect_semicolon()?;
        Ok(Import { path, is_static, is_wildcard })
    }

    fn top_level_class(&mut self) -> Parsed<Class<'a>> {
        let modifiers = self.modifiers()?;
        if self.at_class() {
            return self.class(modifiers);
        }
        let span = self.span();
        match self.peek() {
            TokenKind::Import => {
                self.fail(span, "an import can't follow a class", "move it to the top of the file")
            }
            TokenKind::Package => {
                self.fail(span, "`package` must come first in its file", "move it to the top")
            }
            TokenKind::CloseBrace => {
                self.fail(span, "this `}` closes nothing", "remove it, or add the missing `{`")
            }
            _ if self.is_word(0, "module") || self.is_word(1, "module") => {
                self.unsupported(span, Feature::Modules)
            }
            _ if self.at(TokenKind::Void) || self.is_declaration_ahead(0) => {
                let help = "put it inside `class Main { … }`, or look above for a `}` too many";
                self.fail(span, "a method or a field must be declared in a class", help)
            }
            _ => self.unexpected("`class` or `interface`"),
        }
    }

    /// Whether a class starts here, after its modifiers. The kinds that minilang lacks count too.
    pub(super) fn at_class(&self) -> bool {
        match self.peek() {
            TokenKind::Class | TokenKind::Interface | TokenKind::Enum | TokenKind::At => true,
            _ => self.ahead(1).is_identifier() && self.is_word(0, "record"),
        }
    }

    fn class(&mut self, modifiers: Modifiers<'a>) -> Parsed<Class<'a>> {
        let is_interface = match self.peek() {
            TokenKind::Class => false,
            TokenKind::Interface => true,
            TokenKind::Enum => return self.unsupported(self.span(), Feature::Enums),
            TokenKind::At => return self.unsupported(self.span(), Feature::AnnotationDeclarations),
            _ => return self.unsupported(self.span(), Feature::Records),
        };
        self.skip(1);
        let name = self.identifier("a name for the class")?;
        let text = self.syntax.names.text(name.name);
        if NOT_CLASS_NAMES.contains(&text) {
            self.errors.report(name.span, format!("a class can't be named `{text}`"));
        }
        self.refuse_type_arguments()?;
        let superclass =
            if !is_interface && self.eat(TokenKind::Extends) { Some(self.class_name()?) } else { None };
        let has_interfaces = self.eat(if is_interface { TokenKind::Extends } else { TokenKind::Implements });
        let interfaces = if has_interfaces { self.comma_separated(Self::class_name)? } else { &[] };
        match self.peek() {
            TokenKind::Comma if superclass.is_some() => {
                return self.fail(
                    self.span(),
                    "a class extends only one class",
                    "it may implement many interfaces",
                );
            }
            TokenKind::Implements if is_interface => {
                return self.fail(self.span(), "an interface can't implement another", "write `extends`");
            }
            _ if self.is_word(0, "permits") => return self.unsupported(self.span(), Feature::Sealed),
            _ => {}
        }
        let members = self.nested(|parser| parser.class_body(name))?;
        Ok(Class { modifiers, is_interface, name, superclass, interfaces, members })
    }

    fn class_body(&mut self, class: Identifier) -> Parsed<&'a [Member<'a>]> {
        let opening = self.expect(TokenKind::OpenBrace, "`{`")?;
        let mut members = self.list();
        while self.block_goes_on(opening)? {
            if !self.eat(TokenKind::Semicolon) {
                members.extend(self.recovering(|parser| parser.member(class))?);
            }
        }
        Ok(members.into_bump_slice())
    }

    fn member(&mut self, class: Identifier) -> Parsed<Member<'a>> {
        let is_static = self.at(TokenKind::Modifier(Modifier::Static));
        if self.ahead(is_static.into()) == TokenKind::OpenBrace {
            self.skip(is_static.into());
            return Ok(Member::Initializer { is_static, block: self.block()? });
        }
        let modifiers = self.modifiers()?;
        if self.at_class() {
            let nested = self.class(modifiers)?;
            return Ok(Member::Class(self.alloc(nested)));
        }
        self.refuse_type_arguments()?;
        let ty = match self.peek() {
            TokenKind::Identifier(_) if self.ahead(1) == TokenKind::OpenParenthesis => {
                return self.constructor(modifiers, class);
            }
            TokenKind::Void
                if self.ahead(2) != TokenKind::Semicolon && self.ahead(2) != TokenKind::EQUALS =>
            {
                Type { base: BaseType::Void, dimensions: 0, span: self.advance() }
            }
            TokenKind::Identifier(_) | TokenKind::Primitive(_) | TokenKind::Void => self.ty()?,
            TokenKind::If | TokenKind::For | TokenKind::While | TokenKind::Switch | TokenKind::Return => {
                let help = "move it into one, or look above for a `}` too many";
                return self.fail(self.span(), "a statement must be inside a method", help);
            }
            _ => return self.unexpected("a field, a method or a class"),
        };
        if matches!(ty.base, BaseType::Void) || self.ahead(1) == TokenKind::OpenParenthesis {
            let name = self.identifier("a name for the method")?;
            return self.method(modifiers, Some(ty), name);
        }
        let fields = self.variables(modifiers, ty)?;
        self.expect_semicolon()?;
        Ok(Member::Fields(fields))
    }

    fn constructor(&mut self, modifiers: Modifiers<'a>, class: Identifier) -> Parsed<Member<'a>> {
        let name = self.identifier("a name")?;
        if name.name != class.name {
            let help = format!(
                "write `void` or a type before it; a constructor is named `{}`",
                self.source(class.span)
            );
            return self.fail(name.span, "this method has no result type", help);
        }
        self.method(modifiers, None, name)
    }

    fn method(
        &mut self,
        modifiers: Modifiers<'a>,
        result: Option<Type<'a>>,
        name: Identifier,
    ) -> Parsed<Member<'a>> {
        let parameters = self.parenthesized_list(|parser| parser.parameter(Self::ty))?;
        let result = result.map(|ty| self.with_brackets(ty)).transpose()?;
        let throws = if self.eat(TokenKind::Throws) { self.comma_separated(Self::class_name)? } else { &[] };
        let body = match self.peek() {
            TokenKind::DeferredBlock => Body::Deferred(self.advance()),
            TokenKind::OpenBrace if result.is_none() => Body::Parsed(self.constructor_body()?),
            TokenKind::OpenBrace => Body::Parsed(self.block()?),
            _ => self.expect(TokenKind::Semicolon, "`{` or `;`").map(|_| Body::Absent)?,
        };
        Ok(Member::Method(self.alloc(Method { modifiers, result, name, parameters, throws, body })))
    }

    pub(super) fn parameter(&mut self, ty: fn(&mut Self) -> Parsed<Type<'a>>) -> Parsed<Parameter<'a>> {
        let modifiers = self.modifiers()?;
        let ty = ty(self)?;
        match self.peek() {
            TokenKind::Ellipsis => {
                let dots = self.advance();
                self.report_unsupported(dots, Feature::Varargs);
            }
            TokenKind::This => return self.unsupported(self.span(), Feature::ReceiverParameters),
            _ => {}
        }
        let name = self.identifier("a name for the parameter")?;
        Ok(Parameter { modifiers, ty: self.with_brackets(ty)?, name })
    }

    /// The rest of a declaration of fields or locals, up to its semicolon.
    pub(super) fn variables(&mut self, modifiers: Modifiers<'a>, ty: Type<'a>) -> Parsed<&'a Variables<'a>> {
        let declarators = self.comma_separated(|parser| {
            let name = parser.identifier("a name for the variable")?;
            let ty = parser.with_brackets(ty)?;
            let initializer =
                parser.eat(TokenKind::EQUALS).then(|| parser.variable_initializer()).transpose()?;
            Ok(Declarator { ty, name, initializer: initializer.map(|value| parser.alloc(value)) })
        })?;
        if let (BaseType::Inferred, [_, second, ..]) = (ty.base, declarators) {
            let help = "give each variable a declaration of its own";
            self.errors.report_with_help(second.name.span, "`var` declares only one variable", help);
        }
        Ok(self.alloc(Variables { modifiers, declarators }))
    }

    pub(super) fn modifiers(&mut self) -> Parsed<Modifiers<'a>> {
        let mut keywords = self.list();
        let mut annotations = self.list();
        loop {
            match self.peek() {
                TokenKind::Modifier(modifier) => {
                    let span = self.advance();
                    if keywords.iter().any(|&(earlier, _)| earlier == modifier) {
                        return self.fail(span, format!("`{}` is repeated", self.source(span)), "remove one");
                    }
                    keywords.push((modifier, span));
                }
                TokenKind::At if self.ahead(1) != TokenKind::Interface => {
                    annotations.push(self.annotation()?)
                }
                _ => match self.sealed_modifier_length() {
                    Some(length) => {
                        let start = self.span();
                        self.skip(length);
                        self.report_unsupported(self.span_from(start), Feature::Sealed);
                    }
                    None => break,
                },
            }
        }
        Ok(Modifiers { keywords: keywords.into_bump_slice(), annotations: annotations.into_bump_slice() })
    }

    /// The number of tokens in the `sealed` or `non-sealed` that starts here.
    fn sealed_modifier_length(&self) -> Option<usize> {
        let length = if self.ahead(1) == TokenKind::Operator(BinaryOperator::Subtract) { 3 } else { 1 };
        let precedes_class =
            matches!(self.ahead(length), TokenKind::Class | TokenKind::Interface | TokenKind::Modifier(_));
        (precedes_class && self.is_word(length - 1, "sealed")).then_some(length)
    }

    fn annotation(&mut self) -> Parsed<Annotation<'a>> {
        let start = self.advance();
        let path = self.path("an annotation's name")?;
        let has_arguments = self.at(TokenKind::OpenParenthesis);
        let arguments = if has_arguments { self.parenthesized_list(Self::annotation_argument)? } else { &[] };
        Ok(Annotation { path, arguments, span: self.span_from(start) })
    }

    fn annotation_argument(&mut self) -> Parsed<(Option<Identifier>, Expression<'a>)> {
        let mut key = None;
        if self.ahead(1) == TokenKind::EQUALS {
            key = Some(self.identifier("a name")?);
            self.skip(1);
        }
        Ok((key, self.variable_initializer()?))
    }
}
