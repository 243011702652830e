//! What an edge carries, what a declaration promises, and constant values.

use crate::{ClassId, Shape, StringId};

/// What an edge carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Type {
    /// The flow of control.
    Control,
    /// The state of all memory.
    Memory,
    /// Nothing: the result port of a call that has no result. No edge leaves such a port.
    Void,
    /// A 32-bit integer. Booleans are 0 and 1, and narrower integers are extended to this.
    I32,
    /// A 64-bit integer.
    I64,
    /// An IEEE 754 single.
    F32,
    /// An IEEE 754 double.
    F64,
    /// An object, an array or null.
    Ref,
    /// Several numbers. Only phis and the operations on vectors take one.
    Vector(Shape),
}

impl Type {
    /// Whether this is `I32` or `I64`.
    pub fn is_integer(self) -> bool {
        matches!(self, Self::I32 | Self::I64)
    }

    /// Whether this is `F32` or `F64`.
    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// Whether this is a number, a vector or a reference.
    pub fn is_value(self) -> bool {
        !matches!(self, Self::Control | Self::Memory | Self::Void)
    }
}

/// The type of a field, an element, a parameter or a result.
///
/// It is a promise that the optimizer relies on: a `Boolean` is 0 or 1, a narrow argument or result is
/// already extended, and a reference is null or of a subtype of its class. Only a store narrows by
/// itself: it truncates to a `Byte`, `Short` or `Char`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(missing_docs, reason = "the variants are Java's types")]
pub enum DeclaredType {
    Boolean,
    Byte,
    Short,
    Char,
    Int,
    Long,
    Float,
    Double,
    Reference(ClassId),
}

impl DeclaredType {
    /// How a value of this type is stored.
    pub fn element(self) -> Element {
        match self {
            Self::Boolean => Element::Boolean,
            Self::Byte => Element::Byte,
            Self::Short => Element::Short,
            Self::Char => Element::Char,
            Self::Int => Element::Int,
            Self::Long => Element::Long,
            Self::Float => Element::Float,
            Self::Double => Element::Double,
            Self::Reference(_) => Element::Reference,
        }
    }

    /// The type of the edges that carry such a value.
    pub fn edge_type(self) -> Type {
        self.element().edge_type()
    }

    /// The class, if this is a reference.
    pub fn class(self) -> Option<ClassId> {
        match self {
            Self::Reference(class) => Some(class),
            _ => None,
        }
    }
}

/// How a value is stored: a [`DeclaredType`] without its class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(missing_docs, reason = "the variants are Java's types")]
pub enum Element {
    Boolean,
    Byte,
    Short,
    Char,
    Int,
    Long,
    Float,
    Double,
    Reference,
}

impl Element {
    /// The type of the edges that carry such a value.
    pub fn edge_type(self) -> Type {
        match self {
            Self::Boolean | Self::Byte | Self::Short | Self::Char | Self::Int => Type::I32,
            Self::Long => Type::I64,
            Self::Float => Type::F32,
            Self::Double => Type::F64,
            Self::Reference => Type::Ref,
        }
    }

    /// The bytes that it takes, unless it is a reference, whose size is the target's to choose.
    pub fn primitive_bytes(self) -> Option<usize> {
        match self {
            Self::Boolean | Self::Byte => Some(1),
            Self::Short | Self::Char => Some(2),
            Self::Int | Self::Float => Some(4),
            Self::Long | Self::Double => Some(8),
            Self::Reference => None,
        }
    }

    /// The narrowest signed integer that has this many bytes, or else `Long`.
    pub fn signed_integer(bytes: usize) -> Self {
        match bytes {
            0 | 1 => Self::Byte,
            2 => Self::Short,
            3 | 4 => Self::Int,
            _ => Self::Long,
        }
    }
}

/// A value that is known at compile time. Floats are held as bits, so that equality is identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Constant {
    /// A 32-bit integer.
    I32(i32),
    /// A 64-bit integer.
    I64(i64),
    /// The bits of a single.
    F32(u32),
    /// The bits of a double.
    F64(u64),
    /// The null reference.
    Null,
    /// The one object of a string literal. Different handles are different objects.
    String(StringId),
}

impl Constant {
    /// The value of a fresh field of this type.
    pub fn zero(ty: Type) -> Self {
        match ty {
            Type::I64 => Self::I64(0),
            Type::F32 => Self::F32(0),
            Type::F64 => Self::F64(0),
            Type::Ref => Self::Null,
            _ => Self::I32(0),
        }
    }

    /// An `I64` if `ty` says so, and otherwise the low half of `value` as an `I32`.
    pub fn integer(ty: Type, value: i64) -> Self {
        if ty == Type::I64 { Self::I64(value) } else { Self::I32(value as i32) }
    }

    /// The value of an integer of either width.
    pub fn as_integer(self) -> Option<i64> {
        match self {
            Self::I32(value) => Some(value.into()),
            Self::I64(value) => Some(value),
            _ => None,
        }
    }

    /// The constant's type.
    pub fn ty(self) -> Type {
        match self {
            Self::I32(_) => Type::I32,
            Self::I64(_) => Type::I64,
            Self::F32(_) => Type::F32,
            Self::F64(_) => Type::F64,
            Self::Null | Self::String(_) => Type::Ref,
        }
    }
}

impl From<bool> for Constant {
    fn from(value: bool) -> Self {
        Self::I32(value.into())
    }
}

impl From<f32> for Constant {
    fn from(value: f32) -> Self {
        Self::F32(value.to_bits())
    }
}

impl From<f64> for Constant {
    fn from(value: f64) -> Self {
        Self::F64(value.to_bits())
    }
}
