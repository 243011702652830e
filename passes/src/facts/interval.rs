//! All interval arithmetic. Bounds are computed in 128 bits, where nothing overflows, and only then fitted
//! to the width of the operation.

use gyre_ir::{BinaryOp, Conversion, Division, Element, Relation, Type, UnaryOp};

use crate::lattices::Lattice;

/// The signed integers from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    low: i64,
    high: i64,
}

impl Interval {
    const EMPTY: Self = Self { low: 1, high: 0 };
    const ALL: Self = Self { low: i64::MIN, high: i64::MAX };
    const INTS: Self = Self { low: i32::MIN as i64, high: i32::MAX as i64 };
    pub(crate) const BOOLEAN: Self = Self { low: 0, high: 1 };
    pub(crate) const LENGTHS: Self = Self { low: 0, high: i32::MAX as i64 };

    #[inline]
    pub(crate) fn new(low: i64, high: i64) -> Self {
        if low <= high { Self { low, high } } else { Self::EMPTY }
    }

    pub(crate) fn exactly(value: i64) -> Self {
        Self { low: value, high: value }
    }

    /// The fact of a value that is stored as `element`.
    pub(crate) fn of_element(element: Element) -> Self {
        match element {
            Element::Boolean => Self::BOOLEAN,
            _ => Conversion::of_store(element).map_or(Self::ALL, Self::of_conversion),
        }
    }

    /// All that a conversion to an integer can give.
    pub(crate) fn of_conversion(conversion: Conversion) -> Self {
        match conversion {
            Conversion::ToByte => Self::new(i8::MIN.into(), i8::MAX.into()),
            Conversion::ToShort => Self::new(i16::MIN.into(), i16::MAX.into()),
            Conversion::ToChar => Self::new(0, u16::MAX.into()),
            _ => Self::ALL.of_type(conversion.types().1),
        }
    }

    /// The least value.
    pub fn low(self) -> i64 {
        self.low
    }

    /// The greatest value.
    pub fn high(self) -> i64 {
        self.high
    }

    /// Whether it allows `value`.
    pub fn contains(self, value: i64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// Its values that fit a type. As a fact, ⊤ is all of `I64` whatever the port's type.
    #[inline]
    #[must_use]
    pub fn of_type(self, ty: Type) -> Self {
        if ty == Type::I32 { self.meet(&Self::INTS) } else { self }
    }

    #[inline]
    pub(crate) fn as_fact(self, ty: Type) -> Self {
        if ty == Type::I32 && self == Self::INTS { Self::ALL } else { self }
    }

    #[inline]
    pub(crate) fn only_value(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub(crate) fn count(self) -> u128 {
        (i128::from(self.high) - i128::from(self.low) + 1) as u128
    }

    /// The results of a wrapping operation whose true results lie between these bounds.
    #[inline]
    fn wrapping(low: i128, high: i128, ty: Type) -> Self {
        let wrap = |value: i128| if ty == Type::I32 { (value as i32).into() } else { value as i64 };
        let (wrapped_low, wrapped_high) = (wrap(low), wrap(high));
        let is_whole = high.checked_sub(low) == Some(i128::from(wrapped_high) - i128::from(wrapped_low));
        if is_whole { Self::new(wrapped_low, wrapped_high) } else { Self::ALL.of_type(ty) }
    }

    /// For an operation whose extremes lie at the corners.
    #[inline]
    fn at_corners(self, other: Self, ty: Type, apply: impl Fn(i128, i128) -> i128) -> Self {
        let corners =
            [(self.low, other.low), (self.low, other.high), (self.high, other.low), (self.high, other.high)];
        let [a, b, c, d] = corners.map(|(left, right)| apply(left.into(), right.into()));
        Self::wrapping(a.min(b).min(c).min(d), a.max(b).max(c).max(d), ty)
    }

    pub(crate) fn unary(self, op: UnaryOp, ty: Type) -> Self {
        let (low, high) = (i128::from(self.low), i128::from(self.high));
        match op {
            _ if self.is_bottom() => self,
            UnaryOp::Negate => Self::wrapping(-high, -low, ty),
            UnaryOp::Abs => Self::wrapping(low.max(-high).max(0), high.max(-low), ty),
            UnaryOp::BitCount | UnaryOp::LeadingZeros | UnaryOp::TrailingZeros => Self::new(0, width(ty)),
            _ => Self::ALL.of_type(ty),
        }
    }

    pub(crate) fn binary(self, op: BinaryOp, ty: Type, other: Self) -> Self {
        if self.is_bottom() || other.is_bottom() {
            return Self::EMPTY;
        }
        let all = Self::ALL.of_type(ty);
        let counts = || match other.only_value() {
            Some(count) => Self::exactly(count.rem_euclid(width(ty))),
            None => Some(other)
                .filter(|counts| counts.low >= 0 && counts.high < width(ty))
                .unwrap_or(Self::new(0, width(ty) - 1)),
        };
        // The least range of the form `-2^k ..= 2^k - 1` that holds both is closed under the bitwise operations.
        let envelope = || {
            let largest = self.high.max(other.high).max(!self.low).max(!other.low);
            let high = u64::MAX.checked_shr(largest.leading_zeros()).unwrap_or(0) as i64;
            Self::new(if self.low < 0 || other.low < 0 { !high } else { 0 }, high)
        };
        match op {
            BinaryOp::Add => Self::wrapping(
                i128::from(self.low) + i128::from(other.low),
                i128::from(self.high) + i128::from(other.high),
                ty,
            ),
            BinaryOp::Subtract => Self::wrapping(
                i128::from(self.low) - i128::from(other.high),
                i128::from(self.high) - i128::from(other.low),
                ty,
            ),
            BinaryOp::Multiply => self.at_corners(other, ty, |left, right| left * right),
            BinaryOp::ShiftLeft => self.at_corners(counts(), ty, |value, count| value << count),
            BinaryOp::ShiftRightUnsigned if self.low < 0 => match counts() {
                counts if counts.low == 0 => all,
                counts => Self::new(0, all.high >> (counts.low - 1)),
            },
            BinaryOp::ShiftRight | BinaryOp::ShiftRightUnsigned => {
                self.at_corners(counts(), ty, |value, count| value >> count)
            }
            BinaryOp::And => [self, other]
                .iter()
                .filter(|side| side.low >= 0)
                .fold(envelope(), |range, side| range.meet(&Self::new(0, side.high))),
            BinaryOp::Or => envelope().meet(&Self::new(
                if self.low >= 0 && other.low >= 0 {
                    self.low.max(other.low)
                } else {
                    self.low.min(other.low)
                },
                i64::MAX,
            )),
            BinaryOp::Xor => envelope(),
            BinaryOp::Min => Self::new(self.low.min(other.low), self.high.min(other.high)),
            BinaryOp::Max => Self::new(self.low.max(other.low), self.high.max(other.high)),
            _ => all,
        }
    }

    /// The divisor is not zero.
    pub(crate) fn divide(self, division: Division, ty: Type, divisor: Self) -> Self {
        let sides = [divisor.meet(&Self::new(i64::MIN, -1)), divisor.meet(&Self::new(1, i64::MAX))];
        let results =
            sides.into_iter().filter(|side| !side.is_bottom() && !self.is_bottom()).map(
                |side| match division {
                    Division::Quotient => self.at_corners(side, ty, |left, right| left / right),
                    Division::Remainder => match self.only_value().zip(side.only_value()) {
                        Some((left, right)) => Self::exactly(left.wrapping_rem(right)),
                        None => {
                            let largest = if side.low < 0 { !side.low } else { side.high - 1 };
                            Self::new(self.low.clamp(-largest, 0), self.high.clamp(0, largest))
                        }
                    },
                },
            );
        results.fold(Self::EMPTY, |all, result| all.join(&result))
    }

    /// Whether the relation holds of all pairs of their values, or of none, if it is one or the other.
    #[inline]
    pub(crate) fn compare(self, relation: Relation, other: Self) -> Option<bool> {
        match (
            self.assuming(relation, other).is_bottom(),
            self.assuming(relation.negated(), other).is_bottom(),
        ) {
            (true, true) | (false, false) => None,
            (never, _) => Some(!never),
        }
    }

    /// Its values that stand in `relation` to some value of `other`, or some more.
    #[inline]
    pub(crate) fn assuming(self, relation: Relation, other: Self) -> Self {
        let at_most =
            |high: Option<i64>| high.map_or(Self::EMPTY, |high| self.meet(&Self::new(i64::MIN, high)));
        let at_least = |low: Option<i64>| low.map_or(Self::EMPTY, |low| self.meet(&Self::new(low, i64::MAX)));
        let (negatives, naturals) = (Self::new(i64::MIN, -1), Self::new(0, i64::MAX));
        match relation {
            _ if other.is_bottom() => Self::EMPTY,
            Relation::Equal => self.meet(&other),
            Relation::NotEqual if other.only_value() == Some(self.low) => at_least(self.low.checked_add(1)),
            Relation::NotEqual if other.only_value() == Some(self.high) => at_most(self.high.checked_sub(1)),
            Relation::NotEqual => self,
            Relation::Less => at_most(other.high.checked_sub(1)),
            Relation::LessOrEqual => at_most(Some(other.high)),
            Relation::Greater => at_least(other.low.checked_add(1)),
            Relation::GreaterOrEqual => at_least(Some(other.low)),
            // Read as unsigned, the negative values lie above all others.
            Relation::Below if other.low >= 0 => at_most(Some(other.high - 1)).meet(&naturals),
            Relation::BelowOrEqual if other.low >= 0 => at_most(Some(other.high)).meet(&naturals),
            Relation::Above if other.low >= 0 => {
                at_least(other.low.checked_add(1)).join(&self.meet(&negatives))
            }
            Relation::AboveOrEqual if other.low >= 0 => {
                at_least(Some(other.low)).join(&self.meet(&negatives))
            }
            _ => self,
        }
    }

    /// Moves each bound that `next` exceeds out to the nearest of `thresholds`, or else to the type's limit.
    pub(crate) fn widen_to(self, next: Self, ty: Type, thresholds: &[i64]) -> Self {
        let thresholds = || thresholds.iter().copied();
        let below = || thresholds().chain([0]).filter(|&bound| bound <= next.low).max().unwrap_or(i64::MIN);
        let above = || thresholds().filter(|&bound| bound >= next.high).min().unwrap_or(i64::MAX);
        Self::new(
            if next.low < self.low { below() } else { self.low },
            if next.high > self.high { above() } else { self.high },
        )
        .of_type(ty)
    }
}

fn width(ty: Type) -> i64 {
    if ty == Type::I32 { 32 } else { 64 }
}

impl Lattice for Interval {
    fn bottom() -> Self {
        Self::EMPTY
    }

    fn top() -> Self {
        Self::ALL
    }

    #[inline]
    fn join(&self, other: &Self) -> Self {
        match (self.is_bottom(), other.is_bottom()) {
            (true, _) => *other,
            (_, true) => *self,
            _ => Self { low: self.low.min(other.low), high: self.high.max(other.high) },
        }
    }

    #[inline]
    fn meet(&self, other: &Self) -> Self {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    fn widen(&self, next: &Self) -> Self {
        self.widen_towards(next, &[])
    }

    fn widen_towards(&self, next: &Self, landmarks: &[i64]) -> Self {
        if self.is_bottom() || next.is_bottom() {
            self.join(next)
        } else {
            self.widen_to(*next, Type::I64, landmarks)
        }
    }

    fn narrow(&self, next: &Self) -> Self {
        *next
    }

    #[inline]
    fn is_bottom(&self) -> bool {
        self.low > self.high
    }
}

impl std::fmt::Display for Interval {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.is_bottom() {
            formatter.write_str("nothing")
        } else {
            write!(formatter, "[{}, {}]", self.low, self.high)
        }
    }
}
