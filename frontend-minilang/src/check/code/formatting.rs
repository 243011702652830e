//! Expands `printf` and `format` into calls on a `java.lang.Formatting`.

use super::build::for_text;
use super::format_string::{self, Conversion, Piece};
use super::overloads::Argument;
use crate::check::Checker;
use crate::check::describe::counted;
use crate::source::Span;
use crate::typed::{ClassId, Comparison, Constant, Expression, ExpressionKind, Statement, Type};

impl<'a> Checker<'a> {
    /// Prints to `stream` and gives it; or without one, gives the text.
    pub(super) fn format(
        &mut self,
        stream: Option<Expression>,
        arguments: Vec<Argument<'a>>,
        span: Span,
    ) -> Expression {
        let values: Vec<Expression> = arguments
            .into_iter()
            .map(|argument| Expression {
                span: argument.syntax.span,
                ..argument.value.unwrap_or_else(|| self.value(argument.syntax))
            })
            .collect();
        let Some(pieces) = self.pieces_for(&values, span) else { return self.faulty(span) };

        let mut statements = Vec::new();
        let stream = stream.map(|stream| self.save(stream, &mut statements));
        let mut saved = Vec::new();
        for value in values.into_iter().skip(1) {
            saved.push(if value.constant().is_some() || value.ty == Type::Null {
                value
            } else {
                self.save(value, &mut statements)
            });
        }
        let mut saved = saved.into_iter();
        let class = self.required_class("java.lang", "Formatting");
        let mut formatting = self.start_formatting(class, &mut statements, span);
        for (index, piece) in pieces.into_iter().enumerate() {
            let (method, arguments) = match piece {
                Piece::Text(text) => ("text", vec![Expression::string(&text, span)]),
                Piece::Percent(layout) => self.conversion(
                    &Conversion { letter: 's', ..layout },
                    Expression::string(&[b'%'.into()], span),
                ),
                Piece::Conversion(conversion) => {
                    let value = saved.next().expect("the arguments were counted");
                    // Java has printed the earlier text by the time a conversion prints or fails.
                    if let Some(stream) =
                        stream.as_ref().filter(|_| index > 0 && self.has_effects(&conversion, value.ty))
                    {
                        statements.push(self.print_formatted(class, formatting, stream.clone(), span));
                        formatting = self.start_formatting(class, &mut statements, span);
                    }
                    self.conversion(&conversion, value)
                }
            };
            statements.push(
                self.call_library(class, method, Some(formatting.clone()), arguments, span).evaluated(),
            );
        }
        let Some(stream) = stream else {
            return self.call_library(class, "finish", Some(formatting), Vec::new(), span).after(statements);
        };
        statements.push(self.print_formatted(class, formatting, stream.clone(), span));
        stream.after(statements)
    }

    /// Reads the format, the first of `values`, and checks the others against it.
    fn pieces_for(&mut self, values: &[Expression], span: Span) -> Option<Vec<Piece>> {
        if values.iter().any(|value| value.ty == Type::Error) {
            return None;
        }
        let format_span = values.first().map_or(span, |format| format.span);
        let pieces = match values.first().and_then(Expression::constant) {
            Some(Constant::String(format)) => {
                format_string::parse(format).map_err(|fault| format!("invalid format: {fault}"))
            }
            _ => Err("a format that is not a constant string is not part of minilang".to_owned()),
        };
        let pieces = pieces.map_err(|message| self.error(format_span, message)).ok()?;
        let letters: Vec<char> = pieces
            .iter()
            .filter_map(|piece| {
                if let Piece::Conversion(conversion) = piece { Some(conversion.letter) } else { None }
            })
            .collect();
        let (values, faults) = (&values[1..], self.faults);
        if let [array] = values
            && array.ty.element().is_some_and(Type::is_reference)
        {
            self.error(array.span, "passing an array as varargs is not part of minilang; list its elements");
        } else if letters.len() > values.len() {
            self.error(
                format_span,
                format!(
                    "this format needs {}, but is given {}",
                    counted(letters.len(), "argument"),
                    values.len()
                ),
            );
        } else {
            for (letter, value) in letters.into_iter().zip(values) {
                let expected = match letter {
                    'd' | 'x' if !value.ty.is_integral() || value.ty == Type::Char => {
                        "`byte`, `short`, `int` or `long`"
                    }
                    'f' | 'e' if !matches!(value.ty, Type::Float | Type::Double) => "`float` or `double`",
                    'c' if !value.ty.is_integral() || value.ty == Type::Long => "`char` or a code point",
                    _ => continue,
                };
                self.error(
                    value.span,
                    format!("`%{letter}` formats a {expected}, not `{}`", self.type_name(value.ty)),
                );
            }
        }
        (self.faults == faults).then_some(pieces)
    }

    /// The method of `Formatting` that writes the value, and its arguments.
    fn conversion(&mut self, conversion: &Conversion, value: Expression) -> (&'static str, Vec<Expression>) {
        let (span, ty) = (value.span, value.ty);
        let (method, mut arguments) = match conversion.letter {
            'd' => ("decimal", vec![value.converted(Type::Long)]),
            'x' => {
                let bits = match ty {
                    Type::Byte => 8,
                    Type::Short => 16,
                    Type::Int => 32,
                    _ => 64,
                };
                ("hex", vec![value.converted(Type::Long), Expression::int(bits, span)])
            }
            'f' => ("fixed", vec![value.converted(Type::Double)]),
            'e' => ("scientific", vec![value.converted(Type::Double)]),
            'c' if ty != Type::Char => ("codePoint", vec![value.converted(Type::Int)]),
            'b' => ("string", vec![self.text_of(truth(value))]),
            _ => ("string", vec![self.text_of(value)]),
        };
        let precision = matches!(method, "fixed" | "scientific" | "string").then_some(conversion.precision);
        let layout = [Some(conversion.flags), conversion.width].into_iter().chain(precision);
        arguments.extend(layout.map(|number| Expression::int(number.unwrap_or(-1), span)));
        (method, arguments)
    }

    fn text_of(&mut self, value: Expression) -> Expression {
        let span = value.span;
        let value =
            if value.ty == Type::STRING { Expression { ty: Type::OBJECT, ..value } } else { for_text(value) };
        self.call_library(ClassId::STRING, "valueOf", None, vec![value], span)
    }

    /// Whether the conversion can run a program's `toString`, or fail on a number that is no code point.
    fn has_effects(&self, conversion: &Conversion, ty: Type) -> bool {
        match (conversion.letter, ty) {
            ('s', Type::Class(class)) => {
                !(self.declarations[class].is_library && self.declarations[class].is_final)
            }
            ('c', ty) => ty != Type::Char,
            _ => false,
        }
    }

    fn start_formatting(
        &mut self,
        class: ClassId,
        statements: &mut Vec<Statement>,
        span: Span,
    ) -> Expression {
        let formatting = self.call_library(class, "<init>", None, Vec::new(), span);
        self.save(formatting, statements)
    }

    fn print_formatted(
        &mut self,
        class: ClassId,
        formatting: Expression,
        stream: Expression,
        span: Span,
    ) -> Statement {
        let text = self.call_library(class, "finish", Some(formatting), Vec::new(), span);
        let stream_class = self.required_class("java.io", "PrintStream");
        self.call_library(stream_class, "print", Some(stream), vec![text], span).evaluated()
    }
}

/// What `%b` makes of a value that has been evaluated: anything but `false` and `null` is true.
fn truth(value: Expression) -> Expression {
    let span = value.span;
    match value.ty {
        Type::Boolean => value,
        ty if ty.is_reference() => {
            let null = Box::new(Expression::new(ExpressionKind::Null, Type::Null, span));
            Expression::new(
                ExpressionKind::Compare(Comparison::NotEqual, Box::new(value), null),
                Type::Boolean,
                span,
            )
        }
        _ => Expression::literal(Constant::Int(1), Type::Boolean, span),
    }
}
