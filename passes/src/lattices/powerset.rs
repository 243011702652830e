//! Sets of any ordered values.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::sync::Arc;

use super::{ExactMeet, Lattice};

/// A finite set, or as ⊤ every value there is. Copies share their members.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Powerset<T>(Option<Arc<BTreeSet<T>>>);

impl<T: Clone + Ord> Powerset<T> {
    /// The members, unless it is ⊤.
    pub fn members(&self) -> Option<&BTreeSet<T>> {
        self.0.as_deref()
    }

    /// Whether `value` is a member.
    pub fn contains(&self, value: &T) -> bool {
        self.members().is_none_or(|members| members.contains(value))
    }

    /// The set with one more member.
    #[must_use]
    pub fn with(&self, value: T) -> Self {
        match self.members() {
            Some(members) if !members.contains(&value) => members.iter().cloned().chain([value]).collect(),
            _ => self.clone(),
        }
    }
}

impl<T: Ord> FromIterator<T> for Powerset<T> {
    fn from_iter<I: IntoIterator<Item = T>>(members: I) -> Self {
        Self(Some(Arc::new(members.into_iter().collect())))
    }
}

impl<T: Clone + Ord + Debug + Send + Sync + 'static> Lattice for Powerset<T> {
    fn bottom() -> Self {
        Self(Some(Arc::default()))
    }

    fn top() -> Self {
        Self(None)
    }

    fn join(&self, other: &Self) -> Self {
        Self(self.members().zip(other.members()).map(|(one, other)| Arc::new(one | other)))
    }

    fn meet(&self, other: &Self) -> Self {
        match self.members() {
            Some(members) => members.iter().filter(|member| other.contains(member)).cloned().collect(),
            None => other.clone(),
        }
    }

    fn is_bottom(&self) -> bool {
        self.members().is_some_and(BTreeSet::is_empty)
    }
}

impl<T: Clone + Ord + Debug + Send + Sync + 'static> ExactMeet for Powerset<T> {}
