//! How two values may be ordered, as signed and as unsigned numbers.

use gyre_ir::Relation;

/// A set of the five ways: equal, or unequal with each reading less or greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Orderings(u8);

const EQUAL: u8 = 1;
const LESS_BELOW: u8 = 2;
/// The left is negative and the right is not.
const LESS_ABOVE: u8 = 4;
/// The right is negative and the left is not.
const GREATER_BELOW: u8 = 8;
const GREATER_ABOVE: u8 = 16;

impl Orderings {
    pub(crate) const ANY: Self = Self(31);

    fn of(relation: Relation) -> u8 {
        match relation {
            Relation::Equal => EQUAL,
            Relation::Less => LESS_BELOW | LESS_ABOVE,
            Relation::Greater => GREATER_BELOW | GREATER_ABOVE,
            Relation::Below => LESS_BELOW | GREATER_BELOW,
            Relation::Above => LESS_ABOVE | GREATER_ABOVE,
            _ => Self::ANY.0 & !Self::of(relation.negated()),
        }
    }

    pub(crate) fn assuming(self, relation: Relation) -> Self {
        Self(self.0 & Self::of(relation))
    }

    /// Given `left first middle` and `middle second right`.
    pub(crate) fn assuming_chain(self, first: Relation, second: Relation) -> Self {
        let implies = |relation: Relation, wider: Relation| Self::of(relation) & !Self::of(wider) == 0;
        let orders =
            [Relation::LessOrEqual, Relation::GreaterOrEqual, Relation::BelowOrEqual, Relation::AboveOrEqual];
        let common = orders.into_iter().filter(|&order| implies(first, order) && implies(second, order));
        let is_strict = implies(first, Relation::NotEqual) || implies(second, Relation::NotEqual);
        common.fold(self, |known, order| {
            known.assuming(order).assuming(if is_strict { Relation::NotEqual } else { order })
        })
    }

    pub(crate) fn given_signs(self, left_is_natural: bool, right_is_natural: bool) -> Self {
        Self(
            self.0
                & !(u8::from(left_is_natural) * LESS_ABOVE)
                & !(u8::from(right_is_natural) * GREATER_BELOW),
        )
    }

    /// Whether the relation holds in all of these ways, or in none, if it is one or the other.
    pub(crate) fn decide(self, relation: Relation) -> Option<bool> {
        let holding = self.0 & Self::of(relation);
        (holding == 0 || holding == self.0).then_some(holding != 0)
    }
}
