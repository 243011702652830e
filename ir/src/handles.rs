//! Typed 32-bit handles, and the dense tables that they index.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

/// A typed index into a [`Table`].
pub trait Handle: Copy {
    /// The handle of the entry at `index`.
    fn new(index: usize) -> Self;
    /// The entry's place in its table.
    fn index(self) -> usize;
}

macro_rules! handles {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl Handle for $name {
            #[inline]
            fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

handles! {
    /// Names a [`Class`](crate::Class).
    ClassId,
    /// Names a [`Field`](crate::Field), static or not.
    FieldId,
    /// Names a [`Function`](crate::Function) and its graph.
    FunctionId,
    /// Names a [`Selector`](crate::Selector).
    SelectorId,
    /// Names a string literal.
    StringId,
    /// Names a source file.
    FileId,
    /// Names the name of a source variable.
    NameId,
    /// Names a [`Frame`](crate::Frame) of one graph.
    FrameId,
    /// Names a [`Block`](crate::Block) of one [`Cfg`](crate::Cfg), and orders it among the others.
    BlockId,
    /// Names a [`Loop`](crate::Loop) of one [`Cfg`](crate::Cfg).
    LoopId,
}

/// A vector that is indexed by one kind of handle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table<K, V> {
    entries: Vec<V>,
    key: PhantomData<fn(K)>,
}

impl<K: Handle, V> Table<K, V> {
    /// Appends an entry.
    pub fn push(&mut self, value: V) -> K {
        self.entries.push(value);
        K::new(self.entries.len() - 1)
    }

    /// The entry, unless the handle is out of range.
    pub fn get(&self, key: K) -> Option<&V> {
        self.entries.get(key.index())
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there is no entry.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Every handle, in order.
    pub fn keys(&self) -> impl DoubleEndedIterator<Item = K> + ExactSizeIterator + use<K, V> {
        (0..self.entries.len()).map(K::new)
    }

    /// Every entry, in order.
    pub fn values(&self) -> &[V] {
        &self.entries
    }

    /// Every entry, in order, for changing.
    pub fn values_mut(&mut self) -> &mut [V] {
        &mut self.entries
    }

    /// Every handle with its entry, in order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (K, &V)> + ExactSizeIterator {
        self.keys().zip(&self.entries)
    }

    /// A table with the same handles and other entries.
    pub fn map<W>(&self, convert: impl FnMut(&V) -> W) -> Table<K, W> {
        self.entries.iter().map(convert).collect()
    }
}

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self { entries: Vec::new(), key: PhantomData }
    }
}

impl<K, V> FromIterator<V> for Table<K, V> {
    fn from_iter<I: IntoIterator<Item = V>>(entries: I) -> Self {
        Self { entries: entries.into_iter().collect(), key: PhantomData }
    }
}

impl<K: Handle, V> Index<K> for Table<K, V> {
    type Output = V;

    #[inline]
    fn index(&self, key: K) -> &V {
        &self.entries[key.index()]
    }
}

impl<K: Handle, V> IndexMut<K> for Table<K, V> {
    #[inline]
    fn index_mut(&mut self, key: K) -> &mut V {
        &mut self.entries[key.index()]
    }
}
