//! Vectors: several numbers that one instruction works on, and what the operations on them compute.

use smallvec::{SmallVec, smallvec};

use crate::{BinaryOp, Constant, Conversion, Element, Op, Relation, Type, UnaryOp, evaluate};

/// What each lane of a vector holds, and how many lanes there are.
///
/// A lane is like an array element: it is extended when it is read, and cut to its width when it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Shape {
    lane: Element,
    count: u8,
}

impl Shape {
    /// The bytes of the widest vector.
    pub(crate) const MOST_BYTES: usize = 32;

    /// There is one if the lanes are no references, are two or more, and fill 4, 8, 16 or 32 bytes.
    pub fn new(lane: Element, count: usize) -> Option<Self> {
        let fits = count > 1 && matches!(lane.primitive_bytes()?.checked_mul(count)?, 4 | 8 | 16 | 32);
        fits.then_some(Self { lane, count: count as u8 })
    }

    /// What each lane holds.
    pub fn lane(self) -> Element {
        self.lane
    }

    /// The number of lanes.
    pub fn count(self) -> usize {
        self.count.into()
    }

    /// The bytes of one lane.
    pub fn lane_bytes(self) -> usize {
        self.lane.primitive_bytes().expect("a lane holds no reference")
    }

    /// The bytes of all lanes.
    pub fn bytes(self) -> usize {
        self.lane_bytes() * self.count()
    }

    /// Whether the lanes hold floats.
    pub fn is_float(self) -> bool {
        self.lane.edge_type().is_float()
    }

    /// The type of the edges that carry such a vector. On an edge, booleans are bytes.
    pub fn edge_type(self) -> Type {
        Type::Vector(if self.lane == Element::Boolean { self.mask() } else { self })
    }

    /// The shape of a comparison's result: signed integers that are as wide as the lanes.
    #[must_use]
    pub fn mask(self) -> Self {
        Self { lane: Element::signed_integer(self.lane_bytes()), ..self }
    }
}

/// An operation on vectors of one [`Shape`], written below as `(inputs) → output`. It cannot fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum VectorOp {
    /// `(vector) → vector`, lane by lane.
    Unary(UnaryOp),
    /// `(left, right) → vector`, lane by lane. The count of a shift is one `I32` for all lanes.
    Binary(BinaryOp),
    /// `(left, right) → mask`: -1 in the lanes where the relation holds, and 0 in the others.
    Compare(Relation),
    /// `(mask, if true, if false) → vector`. Each lane of the mask is -1 or 0.
    Select,
    /// `(vector with lanes of this kind) → vector`, as Java's casts do it.
    Convert(Element),
    /// `(vector) → vector`: adds to each lane its number, from 0.
    Stagger,
    /// `(vector) → number`: combines all lanes.
    Reduce(BinaryOp),
}

/// The lanes of a vector, each extended to its edge type.
pub(crate) type Lanes = SmallVec<[Constant; 8]>;

impl VectorOp {
    /// Whether it exists for lanes of this kind.
    pub fn applies_to(self, lane: Element) -> bool {
        use BinaryOp::{Add, And, FloatDivide, Max, Min, Multiply, Or, Subtract, Xor};
        use Element::{Boolean, Byte, Double, Float, Int, Long, Reference};
        let is_integer = |lane: Element| lane != Boolean && lane.edge_type().is_integer();
        let (is_float, is_wide_integer) = (matches!(lane, Float | Double), matches!(lane, Int | Long));
        match self {
            _ if matches!(lane, Boolean | Reference) => false,
            Self::Unary(UnaryOp::Negate) | Self::Binary(Add | Subtract) | Self::Select => true,
            Self::Unary(UnaryOp::Abs) => is_float || is_wide_integer,
            Self::Unary(UnaryOp::Sqrt) => lane == Double,
            Self::Binary(And | Or | Xor) | Self::Stagger => !is_float,
            Self::Binary(Multiply) => lane != Byte,
            Self::Binary(FloatDivide) => is_float,
            Self::Binary(BinaryOp::ShiftLeft) => lane != Byte && !is_float,
            Self::Binary(BinaryOp::ShiftRight | BinaryOp::ShiftRightUnsigned | Min | Max)
            | Self::Reduce(Add | And | Or | Xor | Min | Max) => is_wide_integer,
            Self::Compare(relation) => (is_float || is_wide_integer) && !relation.is_unsigned(),
            Self::Convert(from) if is_float => from != lane && matches!(from, Int | Float | Double),
            Self::Convert(from) => from != lane && is_integer(from),
            _ => false,
        }
    }

    /// The type of its result.
    pub fn result(self, shape: Shape) -> Type {
        match self {
            Self::Compare(_) => shape.mask().edge_type(),
            Self::Reduce(_) => shape.lane.edge_type(),
            _ => shape.edge_type(),
        }
    }

    /// The types of its inputs, unless one would be no vector.
    pub(crate) fn operand_types(self, shape: Shape) -> Option<SmallVec<[Type; 3]>> {
        let own = shape.edge_type();
        Some(match self {
            Self::Binary(op) if op.is_shift() => smallvec![own, Type::I32],
            Self::Binary(_) | Self::Compare(_) => smallvec![own, own],
            Self::Select => smallvec![shape.mask().edge_type(), own, own],
            Self::Convert(from) => smallvec![Shape::new(from, shape.count())?.edge_type()],
            Self::Unary(_) | Self::Stagger | Self::Reduce(_) => smallvec![own],
        })
    }

    /// The lanes of its result, before they are cut to their width. A number counts as one lane. There are
    /// none if a mask is malformed.
    pub(crate) fn evaluate(self, shape: Shape, operands: &[Lanes]) -> Option<Lanes> {
        let ty = shape.lane.edge_type();
        if let Self::Reduce(op) = self {
            let (&first, rest) = operands[0].split_first()?;
            let total =
                rest.iter().try_fold(first, |total, &next| evaluate(Op::Binary(op, ty), &[total, next]));
            return Some(smallvec![total?]);
        }
        let lane = |number: usize| {
            let values: SmallVec<[Constant; 3]> =
                operands.iter().map(|all| all[number % all.len()]).collect();
            match self {
                Self::Unary(op) => evaluate(Op::Unary(op, ty), &values),
                Self::Binary(op) => evaluate(Op::Binary(op, ty), &values),
                Self::Compare(relation) => {
                    let holds = evaluate(Op::Compare(relation, ty), &values)?.as_integer()?;
                    Some(Constant::integer(shape.mask().lane.edge_type(), -holds))
                }
                Self::Select => match values[0].as_integer()? {
                    -1 => Some(values[1]),
                    0 => Some(values[2]),
                    _ => None,
                },
                Self::Convert(from) => {
                    evaluate(Op::Convert(Conversion::Numeric(from.edge_type(), ty)), &values)
                }
                Self::Stagger => evaluate(
                    Op::Binary(BinaryOp::Add, ty),
                    &[values[0], Constant::integer(ty, number as i64)],
                ),
                Self::Reduce(_) => None,
            }
        };
        (0..shape.count()).map(lane).collect()
    }
}
