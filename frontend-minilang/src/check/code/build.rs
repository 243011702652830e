//! Short ways to make pieces of the typed tree, for the code that the checker writes itself.

use crate::check::Checker;
use crate::source::Span;
use crate::typed::{
    ClassId, Constant, Expression, ExpressionKind, LocalId, MethodId, MethodKind, Place, Statement,
    StatementKind, Type,
};

impl Expression {
    pub(super) fn new(kind: ExpressionKind, ty: Type, span: Span) -> Self {
        Self { kind, ty, span }
    }

    pub(super) fn literal(value: Constant, ty: Type, span: Span) -> Self {
        Self::new(ExpressionKind::Constant(value), ty, span)
    }

    pub(super) fn int(value: i32, span: Span) -> Self {
        Self::literal(Constant::Int(value), Type::Int, span)
    }

    pub(super) fn string(units: &[u16], span: Span) -> Self {
        Self::literal(Constant::String(units.into()), Type::STRING, span)
    }

    pub(super) fn local(local: LocalId, ty: Type, span: Span) -> Self {
        Self::new(ExpressionKind::Read(Place::Local(local)), ty, span)
    }

    pub(super) fn constant(&self) -> Option<&Constant> {
        match &self.kind {
            ExpressionKind::Constant(value) => Some(value),
            _ => None,
        }
    }

    pub(super) fn int_constant(&self) -> Option<i32> {
        match self.constant()? {
            &Constant::Int(value) if self.ty != Type::Boolean => Some(value),
            _ => None,
        }
    }

    pub(super) fn boolean_constant(&self) -> Option<bool> {
        self.constant().filter(|_| self.ty == Type::Boolean).map(|value| *value != Constant::Int(0))
    }

    /// Wraps it in an operation that has one operand.
    pub(super) fn wrapped(self, operation: fn(Box<Self>) -> ExpressionKind, ty: Type) -> Self {
        let span = self.span;
        Self::new(operation(Box::new(self)), ty, span)
    }

    pub(super) fn null_checked(self) -> Self {
        let ty = self.ty;
        self.wrapped(ExpressionKind::NullCheck, ty)
    }

    /// Runs the statements first. The result is never a constant expression.
    pub(super) fn after(self, statements: Vec<Statement>) -> Self {
        let (ty, span) = (self.ty, self.span);
        Self::new(ExpressionKind::Sequence(statements, Box::new(self)), ty, span)
    }

    pub(super) fn assigned_to(self, place: Place, ty: Type, span: Span) -> Self {
        Self::new(ExpressionKind::Assign { place, value: Box::new(self) }, ty, span)
    }

    pub(super) fn evaluated(self) -> Statement {
        Statement { span: self.span, kind: StatementKind::Evaluate(self) }
    }

    pub(super) fn declared_as(self, local: LocalId) -> Statement {
        Statement { span: self.span, kind: StatementKind::Declare { local, value: Some(self) } }
    }
}

impl Statement {
    pub(super) fn block(statements: Vec<Statement>, span: Span) -> Self {
        Self { kind: StatementKind::Block(statements), span }
    }
}

impl Checker<'_> {
    /// Stands for an expression whose fault has been reported, here or where it began.
    pub(super) fn faulty(&mut self, span: Span) -> Expression {
        self.faults += 1;
        Expression::new(ExpressionKind::Null, Type::Error, span)
    }

    pub(super) fn refuse(&mut self, span: Span, message: impl Into<String>) -> Expression {
        self.error(span, message);
        self.faulty(span)
    }

    /// Evaluates `value` into a new temporary, and gives a read of that.
    pub(super) fn save(&mut self, value: Expression, statements: &mut Vec<Statement>) -> Expression {
        let local = self.context.temporary(value.ty);
        let read = Expression::local(local, value.ty, value.span);
        statements.push(value.declared_as(local));
        read
    }

    /// Calls a method, or with `<init>` a constructor, whose parameters have exactly the types of `arguments`.
    pub(super) fn call_library(
        &mut self,
        class: ClassId,
        name: &str,
        receiver: Option<Expression>,
        arguments: Vec<Expression>,
        span: Span,
    ) -> Expression {
        let parameters: Vec<Type> = arguments.iter().map(|argument| argument.ty).collect();
        let Some(method) = self.declarations.declared_method(class, name, &parameters) else {
            self.report_missing_from_library(&format!("{}.{name}", self.class_name(class)));
            return self.faulty(span);
        };
        if self.declarations[method].kind == MethodKind::Constructor {
            return Expression::new(
                ExpressionKind::New { constructor: method, arguments },
                Type::Class(class),
                span,
            );
        }
        self.call_of(method, false, receiver.into_iter().chain(arguments).collect(), span)
    }

    pub(super) fn call_of(
        &self,
        method: MethodId,
        is_virtual: bool,
        arguments: Vec<Expression>,
        span: Span,
    ) -> Expression {
        Expression::new(
            ExpressionKind::Call { method, is_virtual, arguments },
            self.declarations[method].result,
            span,
        )
    }
}

/// Gives a value the parameter type of the `append` or `valueOf` that converts it as a string `+` does.
pub(super) fn for_text(value: Expression) -> Expression {
    let ty = match value.ty {
        Type::Byte | Type::Short => Type::Int,
        Type::STRING => Type::STRING,
        ty if ty.is_reference() => Type::OBJECT,
        ty => ty,
    };
    Expression { ty, ..value.converted(ty) }
}
