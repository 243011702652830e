//! The lattice in which no two values are comparable.

use super::Lattice;

/// Nothing, exactly one value, or any.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Flat<T> {
    /// ⊥.
    Nothing,
    /// This value and no other.
    Exactly(T),
    /// ⊤.
    Any,
}

impl<T> Flat<T> {
    /// The value, if there is exactly one.
    pub fn known(self) -> Option<T> {
        match self {
            Self::Exactly(value) => Some(value),
            _ => None,
        }
    }
}

impl<T> From<Option<T>> for Flat<T> {
    fn from(known: Option<T>) -> Self {
        known.map_or(Self::Any, Self::Exactly)
    }
}

impl<T: Clone + PartialEq + std::fmt::Debug + Send + Sync + 'static> Lattice for Flat<T> {
    fn bottom() -> Self {
        Self::Nothing
    }

    fn top() -> Self {
        Self::Any
    }

    fn join(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Nothing, fact) | (fact, Self::Nothing) => fact.clone(),
            _ if self == other => self.clone(),
            _ => Self::Any,
        }
    }

    fn meet(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Any, fact) | (fact, Self::Any) => fact.clone(),
            _ if self == other => self.clone(),
            _ => Self::Nothing,
        }
    }

    fn is_bottom(&self) -> bool {
        matches!(self, Self::Nothing)
    }
}
