//! Which types convert to which: in an assignment, in a call, in a cast, and between the arms of `?:`.

use crate::check::Checker;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::typed::{Class, ClassId, ClassKind, Expression, ExpressionKind, Type};

/// Whether `from` is `to`, or a numeric type that widens to it.
pub(super) fn widens(from: Type, to: Type) -> bool {
    use Type::{Byte, Char, Double, Float, Int, Long, Short};
    from == to
        || match from {
            Byte => matches!(to, Short | Int | Long | Float | Double),
            Short | Char => matches!(to, Int | Long | Float | Double),
            Int => matches!(to, Long | Float | Double),
            Long => matches!(to, Float | Double),
            Float => to == Double,
            _ => false,
        }
}

/// The type in which an operator computes with two numbers.
pub(super) fn promoted(left: Type, right: Type) -> Type {
    let fits = |&ty: &Type| widens(left, ty) && widens(right, ty);
    [Type::Int, Type::Long, Type::Float].into_iter().find(fits).unwrap_or(Type::Double)
}

/// Whether an assignment may narrow this constant without a cast.
pub(super) fn narrows(constant: Option<i32>, to: Type) -> bool {
    constant.is_some_and(|value| match to {
        Type::Byte => i8::try_from(value).is_ok(),
        Type::Short => i16::try_from(value).is_ok(),
        Type::Char => u16::try_from(value).is_ok(),
        _ => false,
    })
}

/// Whether Java would convert by boxing. `Object` is the only supertype of a box that minilang can name.
pub(super) fn boxes(from: Type, to: Type) -> bool {
    from.is_primitive() && to == Type::OBJECT
}

pub(super) fn boxing_error(span: Span, cause: &str) -> Diagnostic {
    Diagnostic::new(span, format!("boxing is not part of minilang: {cause}"))
        .with_help("keep the value in a primitive type, or wrap it in a class of your own")
}

impl Expression {
    /// Converts a number to another numeric type, and leaves anything else as it is.
    pub(super) fn converted(self, to: Type) -> Self {
        if self.ty != to && self.ty.is_numeric() && to.is_numeric() {
            self.wrapped(ExpressionKind::Convert, to).folded()
        } else {
            self
        }
    }
}

impl Checker<'_> {
    /// Whether an argument of type `from` suits a parameter of type `to`.
    pub(super) fn is_passable(&self, from: Type, to: Type) -> bool {
        from == Type::Error || to == Type::Error || widens(from, to) || self.declarations.is_subtype(from, to)
    }

    /// Converts as an assignment does. `span` is where the value is written.
    pub(super) fn coerce(&mut self, value: Expression, to: Type, span: Span) -> Expression {
        if value.ty == Type::Error || to == Type::Error {
            return self.faulty(span);
        }
        if self.is_passable(value.ty, to) || narrows(value.int_constant(), to) {
            return value.converted(to);
        }
        self.report(self.mismatch(value.ty, to, span));
        self.faulty(span)
    }

    pub(super) fn mismatch(&self, from: Type, to: Type, span: Span) -> Diagnostic {
        let (found, expected) = (self.type_name(from), self.type_name(to));
        let plain = Diagnostic::new(span, format!("expected `{expected}`, found `{found}`"));
        if boxes(from, to) {
            boxing_error(span, &format!("`{found}` cannot become an `Object`"))
        } else if from.is_numeric() && to.is_numeric() {
            Diagnostic::new(span, format!("converting `{found}` to `{expected}` may lose information"))
                .with_help(format!("if that is meant, cast the value with `({expected})`"))
        } else if from.is_reference() && self.declarations.is_subtype(to, from) {
            plain.with_help(format!("if it is always one, cast the value with `({expected})`"))
        } else {
            plain
        }
    }

    /// Whether a cast between two reference types could succeed.
    pub(super) fn is_castable(&self, from: Type, to: Type) -> bool {
        let tables = &self.declarations;
        match (from, to) {
            _ if tables.is_subtype(from, to) || tables.is_subtype(to, from) => true,
            (Type::Array(from), Type::Array(to)) => self.is_castable(from.element(), to.element()),
            (Type::Class(both), other) | (other, Type::Class(both))
                if tables[both].kind == ClassKind::Intersection =>
            {
                tables[both]
                    .superclass
                    .iter()
                    .chain(&tables[both].interfaces)
                    .all(|&part| self.is_castable(Type::Class(part), other))
            }
            (Type::Class(from), Type::Class(to)) => {
                (tables.is_interface(from) && !tables[to].is_final)
                    || (tables.is_interface(to) && !tables[from].is_final)
            }
            _ => false,
        }
    }

    /// The most specific type that two reference types share.
    pub(super) fn common_supertype(&mut self, left: Type, right: Type, span: Span) -> Type {
        match (left, right) {
            _ if self.declarations.is_subtype(left, right) => right,
            _ if self.declarations.is_subtype(right, left) => left,
            (Type::Array(left), Type::Array(right))
                if left.element().is_reference() && right.element().is_reference() =>
            {
                self.common_supertype(left.element(), right.element(), span).array()
            }
            (Type::Class(left), Type::Class(right)) => Type::Class(self.common_class(left, right, span)),
            _ => Type::OBJECT,
        }
    }

    fn common_class(&mut self, left: ClassId, right: ClassId, span: Span) -> ClassId {
        let tables = &self.declarations;
        let mut above_right = tables.supertypes(right);
        above_right.sort_unstable();
        let shared =
            tables.supertypes(left).into_iter().filter(|class| above_right.binary_search(class).is_ok());
        let mut lowest = tables.lowest(shared, |class| class);
        lowest.sort_unstable();
        if let [only] = lowest[..] {
            return only;
        }
        if let Some(&known) = self.intersections.get(&lowest) {
            return known;
        }
        let (interfaces, classes): (Vec<ClassId>, Vec<ClassId>) =
            lowest.iter().partition(|&&class| tables.is_interface(class));
        let name = format!("Intersection${}", self.intersections.len());
        let class = self.add_class(Class {
            superclass: Some(classes.first().copied().unwrap_or(ClassId::OBJECT)),
            interfaces,
            ..Class::new(name.as_str().into(), &name, "".into(), ClassKind::Intersection, span)
        });
        self.intersections.insert(lowest, class);
        class
    }

    /// The type without any intersection, for a declaration that lowering sees.
    pub(super) fn erased(&self, ty: Type) -> Type {
        match ty {
            Type::Array(array) => self.erased(array.element()).array(),
            Type::Class(class) if self.declarations[class].kind == ClassKind::Intersection => {
                self.declarations[class].superclass.map_or(Type::OBJECT, Type::Class)
            }
            _ => ty,
        }
    }
}
