//! Functions from keys to facts, ordered key by key.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::Arc;

use super::{ExactMeet, Lattice};

/// A fact for every key: its own for a few, and one that all the others share.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Map<K, L> {
    /// None of these is `rest`, so that equal maps are equal values.
    entries: Arc<BTreeMap<K, L>>,
    rest: L,
}

impl<K: Clone + Ord, L: Lattice> Map<K, L> {
    /// The same fact for every key.
    pub fn uniform(fact: L) -> Self {
        Self { entries: Arc::default(), rest: fact }
    }

    /// The fact of a key.
    pub fn get(&self, key: &K) -> &L {
        self.entries.get(key).unwrap_or(&self.rest)
    }

    /// The map with another fact for one key.
    #[must_use]
    pub fn with(&self, key: K, fact: L) -> Self {
        let mut changed = self.clone();
        let entries = Arc::make_mut(&mut changed.entries);
        if fact == self.rest {
            entries.remove(&key);
        } else {
            entries.insert(key, fact);
        }
        changed
    }

    /// The keys that have a fact of their own, in order.
    pub fn entries(&self) -> impl Iterator<Item = (&K, &L)> {
        self.entries.iter()
    }

    fn combine(&self, other: &Self, apply: fn(&L, &L) -> L) -> Self {
        let rest = apply(&self.rest, &other.rest);
        let keys = self.entries.keys().chain(other.entries.keys());
        let entries = keys.map(|key| (key.clone(), apply(self.get(key), other.get(key))));
        Self { entries: Arc::new(entries.filter(|entry| entry.1 != rest).collect()), rest }
    }
}

impl<K: Clone + Ord + Debug + Send + Sync + 'static, L: Lattice> Lattice for Map<K, L> {
    fn bottom() -> Self {
        Self::uniform(L::bottom())
    }

    fn top() -> Self {
        Self::uniform(L::top())
    }

    fn join(&self, other: &Self) -> Self {
        self.combine(other, L::join)
    }

    fn meet(&self, other: &Self) -> Self {
        self.combine(other, L::meet)
    }

    fn widen(&self, next: &Self) -> Self {
        self.combine(next, L::widen)
    }

    fn narrow(&self, next: &Self) -> Self {
        self.combine(next, L::narrow)
    }

    fn is_bottom(&self) -> bool {
        self.entries.is_empty() && self.rest.is_bottom()
    }
}

impl<K: Clone + Ord + Debug + Send + Sync + 'static, L: ExactMeet> ExactMeet for Map<K, L> {}
