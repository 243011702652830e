//! Sets of classes: a few that are listed, or all below one.

use std::sync::Arc;

use gyre_ir::{ClassId, Declarations};
use smallvec::SmallVec;

use crate::framework::World;
use crate::lattices::Lattice;

const MOST_LISTED: usize = 8;
/// A larger set is not searched, so that no visit takes time in proportion to the program.
const MOST_SEARCHED: usize = 64;

/// The exact classes that a reference may have if it is not null.
#[derive(Clone, Debug)]
pub struct ClassSet(Members);

#[derive(Clone, Debug)]
enum Members {
    Nothing,
    /// Sorted.
    Listed(SmallVec<[ClassId; 4]>),
    /// More than can be listed: a class and, sorted, all below it.
    Below(ClassId, Arc<[ClassId]>),
    Any,
}

impl ClassSet {
    pub(crate) fn exactly(class: ClassId) -> Self {
        Self(Members::Listed(SmallVec::from_slice(&[class])))
    }

    pub(crate) fn only_null() -> Self {
        Self(Members::Listed(SmallVec::new()))
    }

    pub(crate) fn below(class: ClassId, world: &World) -> Self {
        match &world.instances[class] {
            _ if world.declarations.root_class == Some(class) => Self::top(),
            few if few.len() <= MOST_LISTED => Self(Members::Listed(SmallVec::from_slice(few))),
            many => Self(Members::Below(class, many.clone())),
        }
    }

    /// The classes, sorted, unless it may be any.
    pub fn classes(&self) -> Option<&[ClassId]> {
        match &self.0 {
            Members::Nothing => Some(&[]),
            Members::Listed(classes) => Some(classes),
            Members::Below(_, classes) => Some(classes),
            Members::Any => None,
        }
    }

    /// Whether it may have exactly this class.
    pub fn contains(&self, class: ClassId) -> bool {
        self.classes().is_none_or(|classes| classes.binary_search(&class).is_ok())
    }

    /// The class that it is everything below, if it is held that way.
    pub(crate) fn bound(&self) -> Option<ClassId> {
        match self.0 {
            Members::Below(class, _) => Some(class),
            _ => None,
        }
    }

    /// Whether all its classes are subtypes of `supertype`, or none, if it is one or the other.
    pub(crate) fn is_below(&self, supertype: ClassId, world: &World) -> Option<bool> {
        let is_subtype = |class| world.hierarchy.is_subtype(class, supertype);
        if world.declarations.root_class == Some(supertype) || self.bound().is_some_and(is_subtype) {
            return Some(true);
        }
        let count = |classes: &[ClassId]| classes.iter().filter(|&&class| is_subtype(class)).count();
        match self.searchable().map(|classes| (count(classes), classes.len())) {
            Some((passing, all)) if passing == all => Some(true),
            Some((0, _)) => Some(false),
            _ => world.instances[supertype].is_empty().then_some(false),
        }
    }

    /// Whether it can only have exactly this class, or never, if it is one or the other.
    pub(crate) fn is_exactly(&self, class: ClassId) -> Option<bool> {
        if self.contains(class) { (self.classes()?.len() == 1).then_some(true) } else { Some(false) }
    }

    /// Those that `keep` accepts, or some more.
    pub(crate) fn filter(&self, keep: impl Fn(ClassId) -> bool) -> Self {
        let kept = self
            .searchable()
            .map(|classes| classes.iter().copied().filter(|&class| keep(class)).collect::<SmallVec<_>>());
        kept.filter(|kept| kept.len() <= MOST_LISTED && !self.is_bottom())
            .map_or_else(|| self.clone(), |kept| Self(Members::Listed(kept)))
    }

    pub(crate) fn describe(&self, declarations: &Declarations) -> String {
        let name = |&class: &ClassId| declarations.source_name(class);
        match &self.0 {
            Members::Nothing => "nothing".into(),
            Members::Listed(classes) => {
                format!("{{{}}}", classes.iter().map(name).collect::<Vec<_>>().join(", "))
            }
            Members::Below(class, _) => format!("any {}", name(class)),
            Members::Any => "any class".into(),
        }
    }

    fn searchable(&self) -> Option<&[ClassId]> {
        self.classes().filter(|classes| classes.len() <= MOST_SEARCHED)
    }

    fn is_subset(&self, other: &Self) -> bool {
        self == other
            || self.searchable().is_some_and(|classes| classes.iter().all(|&class| other.contains(class)))
    }
}

impl PartialEq for ClassSet {
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Members::Nothing, Members::Nothing) | (Members::Any, Members::Any) => true,
            (Members::Listed(one), Members::Listed(other)) => one == other,
            (Members::Below(one, _), Members::Below(other, _)) => one == other,
            _ => false,
        }
    }
}

impl Lattice for ClassSet {
    fn bottom() -> Self {
        Self(Members::Nothing)
    }

    fn top() -> Self {
        Self(Members::Any)
    }

    fn join(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Members::Nothing, _) => other.clone(),
            _ if other.is_subset(self) => self.clone(),
            _ if self.is_subset(other) => other.clone(),
            (Members::Listed(one), Members::Listed(other)) => {
                let mut both: SmallVec<[ClassId; 4]> = one.iter().chain(other).copied().collect();
                both.sort();
                both.dedup();
                if both.len() <= MOST_LISTED { Self(Members::Listed(both)) } else { Self::top() }
            }
            _ => Self::top(),
        }
    }

    fn meet(&self, other: &Self) -> Self {
        let size = |set: &Self| {
            set.classes().map_or(usize::MAX, |classes| classes.len() + usize::from(!set.is_bottom()))
        };
        let (smaller, larger) = if size(other) < size(self) { (other, self) } else { (self, other) };
        smaller.filter(|class| larger.contains(class))
    }

    fn is_bottom(&self) -> bool {
        matches!(self.0, Members::Nothing)
    }
}
