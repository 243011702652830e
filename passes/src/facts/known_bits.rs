//! The arithmetic of partly known bit patterns.

use gyre_ir::{BinaryOp, Conversion, Type};

use super::Interval;
use crate::lattices::Lattice;

/// The bits of an integer that are known, with an `I32` extended to 64 by its sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct KnownBits {
    zeros: i64,
    ones: i64,
}

impl KnownBits {
    pub(crate) const BOOLEAN: Self = Self { zeros: !1, ones: 0 };

    #[inline]
    fn new(zeros: i64, ones: i64) -> Self {
        if zeros & ones == 0 { Self { zeros, ones } } else { Self::bottom() }
    }

    pub(crate) fn exactly(value: i64) -> Self {
        Self { zeros: !value, ones: value }
    }

    /// The leading bits that all values of a range share.
    #[inline]
    pub(crate) fn of_range(range: Interval) -> Self {
        let varying = u64::MAX.checked_shr((range.low() ^ range.high()).leading_zeros()).unwrap_or(0) as i64;
        if range.is_bottom() { Self::bottom() } else { Self::exactly(range.low()).only(!varying) }
    }

    /// The bits that are certainly clear.
    pub fn zeros(self) -> i64 {
        self.zeros
    }

    /// The bits that are certainly set.
    pub fn ones(self) -> i64 {
        self.ones
    }

    /// Whether it allows `value`.
    pub fn allows(self, value: i64) -> bool {
        value & self.zeros == 0 && !value & self.ones == 0
    }

    #[inline]
    pub(crate) fn only_value(self) -> Option<i64> {
        (self.zeros == !self.ones).then_some(self.ones)
    }

    /// The number of values of a type that it allows, or more.
    pub(crate) fn count(self, ty: Type) -> u128 {
        let unknown = !(self.zeros | self.ones);
        1 << if ty == Type::I32 { (unknown as i32).count_ones() } else { unknown.count_ones() }
    }

    #[inline]
    pub(crate) fn range(self, ty: Type) -> Interval {
        let sign = if ty == Type::I32 { i32::MIN.into() } else { i64::MIN };
        let unknown_sign = sign & !(self.zeros | self.ones);
        if self.is_bottom() {
            Interval::bottom()
        } else {
            Interval::new(self.ones | unknown_sign, !self.zeros & !unknown_sign)
        }
    }

    /// Whether every bit that it may have set is certainly set in `other`.
    pub(crate) fn is_covered_by(self, other: Self) -> bool {
        self.zeros | other.ones == -1
    }

    pub(crate) fn binary(self, op: BinaryOp, ty: Type, other: Self) -> Self {
        if self.is_bottom() || other.is_bottom() {
            return Self::bottom();
        }
        let width: u32 = if ty == Type::I32 { 32 } else { 64 };
        let count = (other.known_low_bits() >= width.ilog2()).then_some(other.ones as u32 & (width - 1));
        let result = match (op, count) {
            (BinaryOp::And, _) => Self { zeros: self.zeros | other.zeros, ones: self.ones & other.ones },
            (BinaryOp::Or, _) => Self { zeros: self.zeros & other.zeros, ones: self.ones | other.ones },
            (BinaryOp::Xor, _) => Self::exactly(self.ones ^ other.ones).only(self.known() & other.known()),
            (BinaryOp::Add, _) => self.plus(other, 0),
            (BinaryOp::Subtract, _) => self.plus(Self { zeros: other.ones, ones: other.zeros }, 1),
            (BinaryOp::Multiply, _) => {
                // Past its trailing zeros, each factor fixes as many bits of the product as it has known.
                let (zeros, other_zeros) = (self.zeros.trailing_ones(), other.zeros.trailing_ones());
                let known = (self.known_low_bits() + other_zeros).min(other.known_low_bits() + zeros);
                Self::exactly(self.ones.wrapping_mul(other.ones)).only(low_bits(known))
            }
            (BinaryOp::ShiftLeft, Some(count)) => {
                Self { zeros: self.zeros << count | low_bits(count), ones: self.ones << count }
            }
            (BinaryOp::ShiftLeft, None) => Self::exactly(0).only(low_bits(self.zeros.trailing_ones())),
            (BinaryOp::ShiftRight, Some(count)) => {
                Self { zeros: self.zeros >> count, ones: self.ones >> count }
            }
            (BinaryOp::ShiftRightUnsigned, Some(count)) => {
                let kept = low_bits(width - count);
                Self { zeros: self.zeros >> count | !kept, ones: self.ones >> count & kept }
            }
            (BinaryOp::Min | BinaryOp::Max, _) => self.join(&other),
            _ => Self::top(),
        };
        result.extended_from(width)
    }

    /// A remainder keeps the low bits of the dividend that the divisor is a multiple of.
    pub(crate) fn remainder(self, divisor: Self) -> Self {
        let kept = low_bits(divisor.zeros.trailing_ones().min(30));
        match divisor.only_value() {
            _ if self.is_bottom() => self,
            Some(divisor) if divisor == kept + 1 && self.zeros & kept == kept => Self::exactly(0),
            _ => self.only(kept),
        }
    }

    pub(crate) fn convert(self, conversion: Conversion) -> Self {
        match conversion {
            _ if self.is_bottom() => self,
            Conversion::ToByte => self.extended_from(8),
            Conversion::ToShort => self.extended_from(16),
            Conversion::ToChar => self.binary(BinaryOp::And, Type::I32, Self::exactly(0xffff)),
            Conversion::Numeric(_, Type::I32 | Type::I64) => self.extended_from(32),
            _ => Self::top(),
        }
    }

    /// A bit of a sum is known where both addends are and the carry into it is the same for the least and
    /// the greatest of them.
    fn plus(self, other: Self, carry: i64) -> Self {
        let least = self.ones.wrapping_add(other.ones).wrapping_add(carry);
        let greatest = (!self.zeros).wrapping_add(!other.zeros).wrapping_add(carry);
        Self::exactly(least).only(self.known() & other.known() & !(least ^ greatest))
    }

    fn extended_from(self, width: u32) -> Self {
        let extend = |bits: i64| bits << (64 - width) >> (64 - width);
        Self { zeros: extend(self.zeros), ones: extend(self.ones) }
    }

    /// Forgets the bits outside a mask.
    pub(crate) fn only(self, mask: i64) -> Self {
        Self { zeros: self.zeros & mask, ones: self.ones & mask }
    }

    fn known(self) -> i64 {
        self.zeros | self.ones
    }

    fn known_low_bits(self) -> u32 {
        self.known().trailing_ones()
    }
}

fn low_bits(count: u32) -> i64 {
    !(-1i64).checked_shl(count).unwrap_or(0)
}

impl Lattice for KnownBits {
    fn bottom() -> Self {
        Self { zeros: -1, ones: -1 }
    }

    fn top() -> Self {
        Self { zeros: 0, ones: 0 }
    }

    #[inline]
    fn join(&self, other: &Self) -> Self {
        Self { zeros: self.zeros & other.zeros, ones: self.ones & other.ones }
    }

    #[inline]
    fn meet(&self, other: &Self) -> Self {
        Self::new(self.zeros | other.zeros, self.ones | other.ones)
    }

    /// Gives up every bit above the lowest that was lost, since a carry would reach them one by one.
    fn widen(&self, next: &Self) -> Self {
        let joined = self.join(next);
        if self.is_bottom() {
            joined
        } else {
            joined.only(low_bits((self.known() & !joined.known()).trailing_zeros()))
        }
    }

    #[inline]
    fn is_bottom(&self) -> bool {
        self.zeros & self.ones != 0
    }
}

/// The most significant bit first, with a leading run shortened to `…`.
impl std::fmt::Display for KnownBits {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let digit = |bit: u32| {
            ['?', '1', '0', '!'][(self.zeros >> bit & 1) as usize * 2 + (self.ones >> bit & 1) as usize]
        };
        let highest = (0..63).rev().find(|&bit| digit(bit) != digit(63)).map_or(0, |bit| bit + 1);
        write!(formatter, "…{}", (0..=highest).rev().map(digit).collect::<String>())
    }
}
