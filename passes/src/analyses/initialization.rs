//! The classes whose initialization has certainly started, on control edges and across calls. Another
//! `Initialize` of one of them does nothing.

use std::sync::Arc;

use gyre_ir::{ClassId, Declarations, Node, Op};

use crate::framework::{Action, Analysis, Edges, Flow};
use crate::lattices::Lattice;

#[derive(Clone)]
pub(crate) struct Initialization;

const MOST_CLASSES: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Started {
    Unreached,
    /// Sorted, and not empty.
    AtLeast(Arc<[ClassId]>),
    Unknown,
}

impl Started {
    fn of(classes: impl Iterator<Item = ClassId>) -> Self {
        let mut classes: Vec<ClassId> = classes.collect();
        classes.sort_unstable();
        classes.dedup();
        if classes.is_empty() { Self::Unknown } else { Self::AtLeast(classes.into()) }
    }

    fn classes(&self) -> &[ClassId] {
        match self {
            Self::AtLeast(classes) => classes,
            _ => &[],
        }
    }

    pub(crate) fn contains(&self, class: ClassId) -> bool {
        self.is_bottom() || self.classes().binary_search(&class).is_ok()
    }

    pub(crate) fn with(&self, class: ClassId) -> Self {
        self.meet(&Self::AtLeast([class].into()))
    }
}

impl Lattice for Started {
    fn bottom() -> Self {
        Self::Unreached
    }

    fn top() -> Self {
        Self::Unknown
    }

    fn join(&self, other: &Self) -> Self {
        match self {
            _ if other.is_within(self) => self.clone(),
            Self::Unreached => other.clone(),
            _ => Self::of(self.classes().iter().copied().filter(|&class| other.contains(class))),
        }
    }

    fn meet(&self, other: &Self) -> Self {
        match other {
            _ if self.is_within(other) => self.clone(),
            _ if other.is_within(self) => other.clone(),
            _ => Self::of(
                self.classes()
                    .iter()
                    .chain(other.classes().iter().filter(|&&class| !self.contains(class)))
                    .copied()
                    .take(MOST_CLASSES),
            ),
        }
    }

    fn is_bottom(&self) -> bool {
        matches!(self, Self::Unreached)
    }

    fn is_within(&self, other: &Self) -> bool {
        self.is_bottom() || (!other.is_bottom() && other.classes().iter().all(|&class| self.contains(class)))
    }
}

impl Analysis for Initialization {
    type Fact = Started;
    const NAME: &'static str = "initialization";
    const EDGES: Edges = Edges::CONTROL;
    const CROSSES_CALLS: bool = true;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        match node.op() {
            Op::Start => cx.propagate_top(),
            Op::Initialize(class) if cx.fact(node.control()).contains(class) => {
                cx.replace(|_| [node.control().into(), node.memory().into()])
            }
            Op::Initialize(class) => cx.propagate(cx.fact(node.control()).with(class)),
            _ => cx.propagate_each(|_| cx.fact(node.control()).clone()),
        }
    }

    fn describe(&self, fact: &Started, declarations: &Declarations) -> String {
        let names: Vec<&str> =
            fact.classes().iter().map(|&class| declarations.classes[class].name.as_str()).collect();
        format!("{{{}}}", names.join(", "))
    }
}
