//! Static types, as small values that need no table.

use super::ClassId;

/// The static type of an expression, variable or result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Boolean,
    Byte,
    Short,
    Char,
    Int,
    Long,
    Float,
    Double,
    Void,
    /// The type of the literal `null`.
    Null,
    Class(ClassId),
    Array(ArrayType),
    /// Stands where an error was already reported, and fits everywhere. It never reaches lowering.
    Error,
}

/// An array of one or more dimensions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ArrayType {
    innermost: Innermost,
    dimensions: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Innermost {
    /// An index into [`PRIMITIVES`].
    Primitive(u8),
    Class(ClassId),
}

const PRIMITIVES: [Type; 8] =
    [Type::Boolean, Type::Byte, Type::Short, Type::Char, Type::Int, Type::Long, Type::Float, Type::Double];

impl ArrayType {
    /// The type of `array[index]`.
    pub(crate) fn element(self) -> Type {
        match self.innermost {
            _ if self.dimensions > 1 => Type::Array(ArrayType { dimensions: self.dimensions - 1, ..self }),
            Innermost::Primitive(index) => PRIMITIVES[usize::from(index)],
            Innermost::Class(class) => Type::Class(class),
        }
    }
}

impl Type {
    pub(crate) const OBJECT: Type = Type::Class(ClassId::OBJECT);
    pub(crate) const STRING: Type = Type::Class(ClassId::STRING);

    /// The array of this type; [`Type::Error`] for the types that have none.
    pub(crate) fn array(self) -> Type {
        let innermost = match self {
            Type::Array(array) => {
                return Type::Array(ArrayType { dimensions: array.dimensions + 1, ..array });
            }
            Type::Class(class) => Innermost::Class(class),
            _ => match PRIMITIVES.iter().position(|&primitive| primitive == self) {
                Some(index) => Innermost::Primitive(index as u8),
                None => return Type::Error,
            },
        };
        Type::Array(ArrayType { innermost, dimensions: 1 })
    }

    /// The element type, if this is an array.
    pub(crate) fn element(self) -> Option<Type> {
        match self {
            Type::Array(array) => Some(array.element()),
            _ => None,
        }
    }

    pub(crate) fn is_integral(self) -> bool {
        matches!(self, Type::Byte | Type::Short | Type::Char | Type::Int | Type::Long)
    }

    pub(crate) fn is_numeric(self) -> bool {
        self.is_integral() || matches!(self, Type::Float | Type::Double)
    }

    pub(crate) fn is_primitive(self) -> bool {
        self.is_numeric() || self == Type::Boolean
    }

    pub(crate) fn is_reference(self) -> bool {
        matches!(self, Type::Null | Type::Class(_) | Type::Array(_))
    }
}
