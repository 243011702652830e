//! The operations that a node can perform, and the shape of their ports.

use crate::{ClassId, Constant, Element, FieldId, FunctionId, Native, SelectorId, Shape, Type, VectorOp};

/// What a node does, written below as `(inputs) → (outputs)`.
///
/// Control comes first and memory second, among inputs and outputs alike. A node is of one of three
/// kinds:
///
/// - A *control node* is a link in the control chain. Each control output has exactly one such user.
/// - A *pinned* node has a control input but is no link. It runs after that input, in its block.
/// - A *floating* node has no control input and cannot fail. It runs anywhere below its operands.
///
/// Memory is linear: along any path, a state is read by loads and then taken by at most one writer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// `() → (control, memory, parameters…)`. A graph has one.
    Start,
    /// `(control, memory, result?) → ()`. A graph has any number.
    Return,
    /// `(control, memory, exception, message) → ()`: reports the class of an exception that is not null,
    /// with a string or null, and ends the program.
    Throw,
    /// `(control, operands…) → ()`: reports that the check failed on these operands, and ends the program.
    Fail(Check),
    /// `(control) → ()`: control never gets here.
    Unreachable,
    /// `(control, test) → (true, false)`: true if the `I32` is not zero.
    If,
    /// `(control, value, keys…) → (cases…, default)`: the keys are distinct `I32` constants.
    Switch,
    /// `(controls…) → control`. It heads a loop if one of its inputs depends on it.
    Merge,
    /// `(merge, values…) → value`: the value for the predecessor that control came from. The type may be
    /// `Memory`.
    Phi(Type),
    /// `(control, operands…) → control`: ends the program unless the check holds.
    Check(Check),

    /// `() → value`.
    Const(Constant),
    /// `(value) → value`, on an operand of this type.
    Unary(UnaryOp, Type),
    /// `(left, right) → value`, all of this type, except that a shift count is an `I32`.
    Binary(BinaryOp, Type),
    /// `(left, right) → boolean`, on operands of this type. References have only `Equal` and `NotEqual`.
    Compare(Relation, Type),
    /// `(value) → value`.
    Convert(Conversion),
    /// `(test, if true, if false) → value`.
    Select(Type),
    /// `(reference) → boolean`: whether it is of a subtype of the class. False for null.
    InstanceOf(ClassId),
    /// `(reference) → boolean`: whether it is of exactly this class. False for null.
    HasClass(ClassId),

    /// `(control, dividend, divisor) → value`, on integers. The divisor is not zero.
    Divide(Division, Type),
    /// `(control, array) → length`. The array is not null.
    Length,
    /// `(control, value, other?) → value`: the same value, of which more is known below this control.
    Narrow(Narrowing, Type),

    /// `(control, memory) → (memory, object)`: an instance whose fields are zero.
    New(ClassId),
    /// `(control, memory, length) → (memory, array)`: a zeroed array of this array class. The length is
    /// not negative.
    NewArray(ClassId),
    /// `(control, memory, model, length) → (memory, array)`: as `NewArray`, with the class of an array of
    /// references.
    NewArrayLike,
    /// `(control, memory, object?, index?) → value`. The place exists, and `memory` is a state that is
    /// current in the block of `control`.
    Load(Slice),
    /// `(control, memory, object?, index?, value) → memory`. The place exists and admits the value.
    Store(Slice),

    /// `(control, memory, array, index) → vector`: as a `Load` of each element from `index` up.
    LoadVector(Shape),
    /// `(control, memory, array, index, vector) → memory`: as a `Store` to each element from `index` up.
    StoreVector(Shape),
    /// `(control, number) → vector`: the number in every lane. It is pinned only so that no vector rises
    /// out of the loops around the one that needs it, where it would hold a register.
    Broadcast(Shape),
    /// A floating operation on vectors of this shape.
    Vector(VectorOp, Shape),

    /// `(control, memory, arguments…) → (control, memory, result)`.
    Call(FunctionId),
    /// `(control, memory, receiver, arguments…) → (control, memory, result)`. The receiver is not null.
    CallVirtual(SelectorId),
    /// `(control, memory, arguments…) → (control, memory, result)`.
    CallNative(Native),
    /// `(control, memory) → (control, memory)`: calls the class's initializer, unless that has started.
    Initialize(ClassId),
}

impl Op {
    /// Whether the node is a link in the control chain.
    #[inline]
    pub fn is_control(self) -> bool {
        matches!(self, Self::Start | Self::If | Self::Switch | Self::Merge | Self::Check(_))
            || self.is_exit()
            || self.is_call()
    }

    /// Whether control leaves the graph here.
    #[inline]
    pub fn is_exit(self) -> bool {
        matches!(self, Self::Return | Self::Throw | Self::Fail(_) | Self::Unreachable)
    }

    /// Whether it has several control outputs.
    #[inline]
    pub fn is_branch(self) -> bool {
        matches!(self, Self::If | Self::Switch)
    }

    /// Whether it runs other code: a call of any kind, or `Initialize`.
    #[inline]
    pub fn is_call(self) -> bool {
        matches!(self, Self::Call(_) | Self::CallVirtual(_) | Self::CallNative(_) | Self::Initialize(_))
    }

    /// Whether it makes an object or an array.
    #[inline]
    pub fn is_allocation(self) -> bool {
        matches!(self, Self::New(_) | Self::NewArray(_) | Self::NewArrayLike)
    }

    /// Whether it is a `Phi`.
    #[inline]
    pub fn is_phi(self) -> bool {
        matches!(self, Self::Phi(_))
    }

    /// Whether it has no control input, and so may run anywhere below its operands.
    #[inline]
    pub fn is_floating(self) -> bool {
        matches!(
            self,
            Self::Const(_)
                | Self::Unary(..)
                | Self::Binary(..)
                | Self::Compare(..)
                | Self::Convert(_)
                | Self::Select(_)
                | Self::InstanceOf(_)
                | Self::HasClass(_)
                | Self::Vector(..)
        )
    }

    /// Whether its only output is a value that its inputs determine, so that equal nodes can be one.
    #[inline]
    #[doc(hidden)]
    pub fn is_shareable(self) -> bool {
        self.is_floating()
            || matches!(
                self,
                Self::Divide(..)
                    | Self::Length
                    | Self::Narrow(..)
                    | Self::Load(_)
                    | Self::Phi(_)
                    | Self::Broadcast(_)
            )
    }

    /// Whether its first input is control.
    #[inline]
    pub fn takes_control(self) -> bool {
        !self.is_floating() && !matches!(self, Self::Start)
    }

    /// Whether its second input is memory. That of a phi counts as an operand instead.
    #[inline]
    pub fn takes_memory(self) -> bool {
        matches!(self, Self::Return | Self::Throw | Self::Load(_) | Self::LoadVector(_))
            || self.writes_memory()
    }

    /// Whether it takes one state of memory and gives the next.
    #[inline]
    pub fn writes_memory(self) -> bool {
        matches!(self, Self::Store(_) | Self::StoreVector(_)) || self.is_allocation() || self.is_call()
    }

    /// The slice that it reads, if it loads one value or a vector.
    #[inline]
    pub fn loaded_slice(self) -> Option<Slice> {
        match self {
            Self::Load(slice) => Some(slice),
            Self::LoadVector(shape) => Some(Slice::Element(shape.lane())),
            _ => None,
        }
    }

    /// The slice that it writes, if it stores one value or a vector.
    #[inline]
    pub fn stored_slice(self) -> Option<Slice> {
        match self {
            Self::Store(slice) => Some(slice),
            Self::StoreVector(shape) => Some(Slice::Element(shape.lane())),
            _ => None,
        }
    }
}

/// A part of memory that no other part overlaps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Slice {
    /// One field of all objects. An access has an object.
    Field(FieldId),
    /// One static. An access has no object.
    Static(FieldId),
    /// The elements of all arrays that store this. An access has an array and an index.
    Element(Element),
}

/// A condition that the program must meet, with its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Check {
    /// `(reference)` is not null, or `NullPointerException`.
    NonNull,
    /// `(index, length)`: the index is below the length, both read as unsigned, or
    /// `ArrayIndexOutOfBoundsException`.
    Bounds,
    /// `(divisor)` of this type is not zero, or `ArithmeticException`.
    NonZero(Type),
    /// `(length)` is not negative, or `NegativeArraySizeException`.
    ArraySize,
    /// `(reference)` is null or of a subtype of the class, or `ClassCastException`.
    Cast(ClassId),
    /// `(array, reference)`: the array, which is not null, admits it, or `ArrayStoreException`.
    Storable,
}

/// What a [`Op::Narrow`] knows of its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Narrowing {
    /// It stands in this relation to the node's other operand.
    Related(Relation),
    /// It is an integer that has none of the other operand's bits.
    BitsClear,
    /// It is an integer that has all of the other operand's bits.
    BitsSet,
    /// It is an instance of the class, and so not null.
    Instance(ClassId),
    /// It is null or no instance of the class.
    NotInstance(ClassId),
    /// It is null or an instance of the class.
    Cast(ClassId),
    /// It has exactly this class, and so is not null.
    Exactly(ClassId),
    /// It is null or has another class than exactly this one.
    NotExactly(ClassId),
}

/// An operation on one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UnaryOp {
    /// Of any number.
    Negate,
    /// Of any number. The least integer is its own.
    Abs,
    /// The number of set bits of an integer, as an `I32`.
    BitCount,
    /// The number of clear bits above the highest set one, as an `I32`.
    LeadingZeros,
    /// The number of clear bits below the lowest set one, as an `I32`.
    TrailingZeros,
    /// Of an `F64`.
    Sqrt,
    /// Of an `F64`.
    Floor,
    /// Of an `F64`.
    Ceil,
    /// Of an `F64`.
    Exp,
    /// The natural logarithm of an `F64`.
    Log,
    /// Of an `F64`.
    Sin,
    /// Of an `F64`.
    Cos,
    /// Of an `F64`.
    Tan,
}

impl UnaryOp {
    /// The type of the result, given that of the operand.
    pub fn result(self, operand: Type) -> Type {
        match self {
            Self::BitCount | Self::LeadingZeros | Self::TrailingZeros => Type::I32,
            _ => operand,
        }
    }
}

/// An operation on two numbers. Integers wrap, and shift counts are masked to the width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BinaryOp {
    /// Of any numbers.
    Add,
    /// Of any numbers.
    Subtract,
    /// Of any numbers.
    Multiply,
    /// Of integers.
    And,
    /// Of integers.
    Or,
    /// Of integers.
    Xor,
    /// Of an integer.
    ShiftLeft,
    /// Of an integer, keeping the sign.
    ShiftRight,
    /// Of an integer, filling with zeros.
    ShiftRightUnsigned,
    /// Of an integer.
    RotateLeft,
    /// Of signed integers.
    Min,
    /// Of signed integers.
    Max,
    /// Of floats. Integer division can fault, so it is [`Op::Divide`].
    FloatDivide,
    /// Of floats, with the sign of the dividend, as C's `fmod`.
    FloatRemainder,
    /// Of `F64`s, with Java's special cases: a NaN exponent, or an infinite one on ±1, gives NaN.
    Pow,
    /// Of `F64`s.
    Atan2,
}

impl BinaryOp {
    /// Whether the operands may be swapped.
    pub fn is_commutative(self) -> bool {
        matches!(self, Self::Add | Self::Multiply | Self::And | Self::Or | Self::Xor | Self::Min | Self::Max)
    }

    /// Whether the right operand is an `I32` count.
    pub fn is_shift(self) -> bool {
        matches!(self, Self::ShiftLeft | Self::ShiftRight | Self::ShiftRightUnsigned | Self::RotateLeft)
    }
}

/// One result of a signed division, which rounds towards zero. The least integer over -1 is itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Division {
    /// Java's `/`.
    Quotient,
    /// Java's `%`.
    Remainder,
}

/// How two values compare. If either is NaN, only `NotEqual` holds. `Below` and `Above` read integers as
/// unsigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(missing_docs, reason = "the names say it")]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Below,
    BelowOrEqual,
    Above,
    AboveOrEqual,
}

impl Relation {
    /// The relation that holds when this one does not. For floats that is so only of the first two.
    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
            Self::Below => Self::AboveOrEqual,
            Self::BelowOrEqual => Self::Above,
            Self::Above => Self::BelowOrEqual,
            Self::AboveOrEqual => Self::Below,
        }
    }

    /// The same relation, with its operands the other way round.
    pub fn swapped(self) -> Self {
        match self {
            Self::Equal | Self::NotEqual => self,
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::Below => Self::Above,
            Self::BelowOrEqual => Self::AboveOrEqual,
            Self::Above => Self::Below,
            Self::AboveOrEqual => Self::BelowOrEqual,
        }
    }

    /// Whether it reads integers as unsigned.
    pub fn is_unsigned(self) -> bool {
        matches!(self, Self::Below | Self::BelowOrEqual | Self::Above | Self::AboveOrEqual)
    }
}

/// A change of type or width, as Java's casts do it: a float saturates to an integer, and NaN becomes 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Conversion {
    /// Extends the sign of an `I32`'s low 8 bits.
    ToByte,
    /// Extends the sign of an `I32`'s low 16 bits.
    ToShort,
    /// Keeps an `I32`'s low 16 bits.
    ToChar,
    /// From one numeric type to a different one.
    Numeric(Type, Type),
    /// The same bits as the other type of the same width.
    Bits(Type, Type),
}

impl Conversion {
    /// The types of the operand and of the result.
    pub fn types(self) -> (Type, Type) {
        match self {
            Self::ToByte | Self::ToShort | Self::ToChar => (Type::I32, Type::I32),
            Self::Numeric(from, to) | Self::Bits(from, to) => (from, to),
        }
    }

    /// What a store of `element` does to its value, if anything.
    pub fn of_store(element: Element) -> Option<Self> {
        match element {
            Element::Byte => Some(Self::ToByte),
            Element::Short => Some(Self::ToShort),
            Element::Char => Some(Self::ToChar),
            _ => None,
        }
    }
}
