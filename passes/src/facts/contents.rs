//! What is known of one state of memory. It is small, bounded, and shared between the edges that have it.

use std::sync::Arc;

use gyre_ir::{Constant, Declarations, Port, Slice};

use crate::analyses::Number;
use crate::framework::PortId;
use crate::lattices::Lattice;

const MOST_ENTRIES: usize = 24;
const MOST_VERSIONS: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Object {
    /// What tells which object it is.
    pub(crate) number: Number,
    /// Where to snoop on it.
    pub(crate) port: Port,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Index {
    /// Every element, or the one place of a field.
    All,
    /// A value, if any, plus a constant.
    At(Option<Number>, i32),
}

impl Index {
    pub(crate) fn differs_from(self, other: Self) -> bool {
        matches!((self, other), (Self::At(base, offset), Self::At(other_base, other)) if base == other_base && offset != other)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub(crate) slice: Slice,
    pub(crate) object: Option<Object>,
    pub(crate) index: Index,
}

/// What was stored, before any truncation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Held {
    Constant(Constant),
    Port(Port),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub(crate) place: Place,
    pub(crate) held: Held,
}

/// A *version* is the memory port of the last node that may have written a slice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Contents {
    Nothing,
    Known(Arc<Known>),
    Any,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Known {
    /// The oldest first.
    entries: Vec<Entry>,
    /// Sorted: the slices whose version is not `base`.
    versions: Vec<(Slice, PortId)>,
    base: PortId,
}

impl Known {
    fn version(&self, slice: Slice) -> PortId {
        self.versions
            .binary_search_by_key(&slice, |version| version.0)
            .map_or(self.base, |place| self.versions[place].1)
    }

    /// The versions that `choose` makes of its own and another's.
    fn combined(&self, other: &Self, entries: Vec<Entry>, choose: impl Fn(PortId, PortId) -> PortId) -> Self {
        let base = choose(self.base, other.base);
        let slices = self.versions.iter().chain(&other.versions).map(|version| version.0);
        let mut versions: Vec<_> =
            slices.map(|slice| (slice, choose(self.version(slice), other.version(slice)))).collect();
        versions.retain(|version| version.1 != base);
        versions.sort();
        versions.dedup();
        Self { entries, versions, base }
    }

    fn bounded(mut self, own: PortId) -> Contents {
        if self.versions.len() > MOST_VERSIONS {
            (self.versions, self.base) = (Vec::new(), own);
        }
        Contents::Known(Arc::new(self))
    }
}

impl Contents {
    /// The state at `own`, where anything may have been written.
    pub(crate) fn unknown(own: PortId) -> Self {
        Self::Any.written(None, own, |_| false)
    }

    pub(crate) fn version(&self, slice: Slice) -> Option<PortId> {
        self.known().map(|known| known.version(slice))
    }

    /// Whether some place in the slice has a known value.
    pub(crate) fn knows(&self, slice: Slice) -> bool {
        self.entries().iter().any(|entry| entry.place.slice == slice)
    }

    pub(crate) fn held_at(&self, place: &Place) -> Option<Held> {
        let number = |place: &Place| place.object.map(|object| object.number);
        let covers = |known: &Place| {
            known.slice == place.slice
                && number(known) == number(place)
                && (known.index == place.index || known.index == Index::All)
        };
        self.entries().iter().rev().find(|entry| covers(&entry.place)).map(|entry| entry.held)
    }

    /// The state at `own`, where any place of some slices, or of all, may have been written but those that
    /// are `elsewhere`.
    pub(crate) fn written(
        &self,
        slices: Option<&[Slice]>,
        own: PortId,
        is_elsewhere: impl Fn(&Place) -> bool,
    ) -> Self {
        if slices.is_some_and(<[Slice]>::is_empty) {
            return self.clone();
        }
        let survives = |place: &Place| {
            slices.is_some_and(|slices| !slices.contains(&place.slice)) || is_elsewhere(place)
        };
        let mut entries = Vec::with_capacity(self.entries().len() + 1);
        entries.extend(self.entries().iter().filter(|entry| survives(&entry.place)));
        let Some((known, slices)) = self.known().zip(slices) else {
            return Known { entries, versions: Vec::new(), base: own }.bounded(own);
        };
        let mut versions = known.versions.clone();
        for &slice in slices {
            match versions.binary_search_by_key(&slice, |version| version.0) {
                Ok(place) => versions[place].1 = own,
                Err(place) => versions.insert(place, (slice, own)),
            }
        }
        Known { entries, versions, base: known.base }.bounded(own)
    }

    /// The same state, of which more is known. The oldest entries make room.
    pub(crate) fn with(mut self, new: impl IntoIterator<Item = Entry>) -> Self {
        if let Self::Known(known) = &mut self {
            let entries = &mut Arc::make_mut(known).entries;
            entries.extend(new);
            entries.drain(..entries.len().saturating_sub(MOST_ENTRIES));
        }
        self
    }

    /// The state at the phi `own`. `common` gives the one value that two held values are, if they are.
    pub(crate) fn merged(
        &self,
        other: &Self,
        own: PortId,
        common: impl Fn(Held, Held) -> Option<Held>,
    ) -> Self {
        match self.known().zip(other.known()) {
            _ if self == other || other.is_bottom() => self.clone(),
            Some((one, other)) => {
                let shared = |&Entry { place, held }: &Entry| {
                    let twin = other.entries.iter().find(|twin| twin.place == place)?;
                    Some(Entry { place, held: common(held, twin.held)? })
                };
                let entries = one.entries.iter().filter_map(shared).collect();
                one.combined(other, entries, |one, other| if one == other { one } else { own }).bounded(own)
            }
            None if self.is_bottom() => other.clone(),
            None => Self::unknown(own),
        }
    }

    /// A guess at the state at the loop's phi `own`, when it was `previous` and this now enters. The
    /// names that come round are out of date, but the slices that the loop writes are still the same.
    pub(crate) fn reentering(self, previous: &Self, own: PortId) -> Self {
        let Some((entering, previous)) = self.known().zip(previous.known()) else { return self };
        let survives =
            |entry: &Entry| previous.version(entry.place.slice) != own || previous.entries.contains(entry);
        let entries = entering.entries.iter().copied().filter(survives).collect();
        entering
            .combined(previous, entries, |entering, previous| if previous == own { own } else { entering })
            .bounded(own)
    }

    pub(crate) fn describe(&self, declarations: &Declarations) -> String {
        let describe = |Entry { place, .. }: &Entry| {
            let object = place.object.map_or(String::new(), |object| object.number.to_string());
            match (place.slice, place.index) {
                (Slice::Field(field) | Slice::Static(field), _) => {
                    format!("{object}.{}", declarations.fields[field].name)
                }
                (_, Index::All) => format!("{object}[*]"),
                (_, Index::At(None, offset)) => format!("{object}[{offset}]"),
                (_, Index::At(Some(base), offset)) => format!("{object}[{base}{offset:+}]"),
            }
        };
        format!("knows {{{}}}", self.entries().iter().map(describe).collect::<Vec<_>>().join(", "))
    }

    fn known(&self) -> Option<&Known> {
        match self {
            Self::Known(known) => Some(known),
            _ => None,
        }
    }

    fn entries(&self) -> &[Entry] {
        self.known().map_or(&[], |known| &known.entries)
    }
}

/// The finer join of two states needs a port to name their merge, so it is [`Contents::merged`].
impl Lattice for Contents {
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

    fn is_bottom(&self) -> bool {
        matches!(self, Self::Nothing)
    }
}
