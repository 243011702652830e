//! What the optimizer is asked to do.

use std::str::FromStr;
use std::sync::Arc;

use crate::analyses::{PlainClasses, Reachability};
use crate::framework::{Analyses, Analysis, Composition, Direction, Order, Policy};
use crate::interprocedural::{CallGraphBuilder, ContextPolicy, Contexts};
use crate::{analyses, transforms};

/// The standard analyses that `-O1` leaves out.
const FROM_LEVEL_2: &[&str] = &[
    "value-numbers",
    "ranges",
    "bits",
    "bounds",
    "conditions",
    "points-to",
    "escape",
    "loads",
    "literals",
    "dead-stores",
    "demanded-bits",
    "lengths",
    "guarded-inlining",
    "specialization",
    "captures",
];

/// The passes over the whole program: the interprocedural layer, and the removal of what is unused.
pub(super) const SUMMARIES: &str = "summaries";
pub(super) const UNUSED: &str = "unused";

type FunctionFilter = dyn Fn(&gyre_ir::Function) -> bool + Send + Sync;

/// How analyses are combined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// All in one fixed point.
    #[default]
    Composed,
    /// One after the other, each with reachability, until nothing changes.
    Iterated,
    /// One after the other, each with reachability, once.
    Once,
}

impl Mode {
    /// The modes by their names in `--mode`.
    pub const NAMED: &[(&str, Self)] =
        &[("composed", Self::Composed), ("iterated", Self::Iterated), ("once", Self::Once)];
}

/// The vector instructions of the target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum VectorUnit {
    /// 16 bytes, with no multiplication, minimum or maximum of `int`s and no comparison of `long`s.
    #[default]
    Sse2,
    /// 32 bytes, with those operations.
    Avx2,
}

/// A name that is none of those that it could be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownName {
    kind: &'static str,
    name: String,
    known: Vec<&'static str>,
}

impl UnknownName {
    pub(crate) fn find<T: Copy>(
        kind: &'static str,
        name: &str,
        named: &[(&'static str, T)],
    ) -> Result<T, Self> {
        let found = named.iter().find(|entry| entry.0 == name).map(|entry| entry.1);
        found.ok_or_else(|| Self {
            kind,
            name: name.into(),
            known: named.iter().map(|entry| entry.0).collect(),
        })
    }
}

impl std::fmt::Display for UnknownName {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "there is no {} `{}`; there are: {}", self.kind, self.name, self.known.join(", "))
    }
}

impl std::error::Error for UnknownName {}

impl FromStr for Mode {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        UnknownName::find("mode", name, Self::NAMED)
    }
}

impl FromStr for Order {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        UnknownName::find("order", name, Self::NAMED)
    }
}

/// The optimizer's settings. The default is `-O2` with the standard analyses, composed.
#[derive(Clone)]
#[must_use]
pub struct Options {
    pub(super) analyses: Analyses,
    pub(super) level: u8,
    pub(super) mode: Mode,
    passes: Option<Vec<&'static str>>,
    pub(super) order: Order,
    pub(super) policy: Policy,
    pub(super) contexts: Arc<dyn ContextPolicy>,
    pub(super) call_graph: CallGraphBuilder,
    pub(crate) vector_unit: VectorUnit,
    pub(super) fuel: Option<u64>,
    pub(super) verify: bool,
    pub(super) record: bool,
    pub(super) traced: Option<Arc<FunctionFilter>>,
}

impl std::fmt::Debug for Options {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Options");
        fields
            .field("level", &self.level)
            .field("mode", &self.mode)
            .field("passes", &self.passes)
            .finish_non_exhaustive()
    }
}

impl Default for Options {
    fn default() -> Self {
        let (mode, order, policy) = Default::default();
        Self {
            analyses: analyses::standard(),
            level: 2,
            mode,
            passes: None,
            order,
            policy,
            contexts: Arc::new(Contexts::Auto),
            call_graph: CallGraphBuilder::default(),
            vector_unit: VectorUnit::default(),
            fuel: None,
            verify: false,
            record: false,
            traced: None,
        }
    }
}

impl Options {
    /// Adds an analysis, or a tuple of them, to those that run. Their names must be new.
    pub fn with_analysis(self, composition: impl Composition) -> Self {
        Self { analyses: self.analyses.with(composition), ..self }
    }

    /// Puts these analyses in the place of the standard ones.
    pub fn analyses(self, analyses: Analyses) -> Self {
        Self { analyses, passes: None, ..self }
    }

    /// `-O`: 0 changes nothing, 1 runs the cheap analyses, 2 all of them and the transforms, and 3 also
    /// what costs more time than it usually gains.
    pub fn level(self, level: u8) -> Self {
        Self { level, ..self }
    }

    /// `--mode`.
    pub fn mode(self, mode: Mode) -> Self {
        Self { mode, ..self }
    }

    /// `--passes`: runs exactly these analyses and transforms, whatever the level. Their order is the
    /// priority of the analyses' replacements, and their sequence where they are not composed.
    pub fn passes(self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, UnknownName> {
        let known: Vec<_> = self.known_passes().map(|name| (name, name)).collect();
        let mut passes = Vec::new();
        for name in names {
            let pass = UnknownName::find("pass", name.as_ref(), &known)?;
            if !passes.contains(&pass) {
                passes.push(pass);
            }
        }
        Ok(Self { passes: Some(passes), ..self })
    }

    /// `--order`.
    pub fn order(self, order: Order) -> Self {
        Self { order, ..self }
    }

    /// What to do with competing replacements.
    pub fn policy(self, policy: Policy) -> Self {
        Self { policy, ..self }
    }

    /// `--context`: which calls of a function are summarized together.
    pub fn contexts(self, policy: impl ContextPolicy + 'static) -> Self {
        Self { contexts: Arc::new(policy), ..self }
    }

    /// `--call-graph`.
    pub fn call_graph(self, call_graph: CallGraphBuilder) -> Self {
        Self { call_graph, ..self }
    }

    /// `--cpu`: what vector code is made for.
    pub fn vector_unit(self, vector_unit: VectorUnit) -> Self {
        Self { vector_unit, ..self }
    }

    /// `--fuel`: allows only so many changes.
    pub fn fuel(self, fuel: Option<u64>) -> Self {
        Self { fuel, ..self }
    }

    /// `--verify`: checks the graph after every phase, and that every solve ended at a fixed point. A
    /// failure is a bug in a pass, and panics.
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// Keeps, in the report, the history of replacements and a snapshot after each phase.
    #[doc(hidden)]
    pub fn record(self, record: bool) -> Self {
        Self { record, ..self }
    }

    /// Records, and also keeps every step of the solves of the functions that `is_wanted`.
    #[doc(hidden)]
    pub fn trace(self, is_wanted: impl Fn(&gyre_ir::Function) -> bool + Send + Sync + 'static) -> Self {
        Self { record: true, traced: Some(Arc::new(is_wanted)), ..self }
    }

    /// Every name that [`passes`](Self::passes) accepts.
    pub fn known_passes(&self) -> impl Iterator<Item = &'static str> {
        let transforms = transforms::ABSTRACTIONS.iter().chain(transforms::STAGES.iter().copied().flatten());
        let transforms = transforms.map(|transform| transform.name);
        let mut names: Vec<_> =
            self.analyses.names(Direction::Forward).chain(self.analyses.names(Direction::Backward)).collect();
        for name in [SUMMARIES]
            .into_iter()
            .chain(transforms)
            .chain([transforms::empty_branches::EMPTY_BRANCHES.name, UNUSED])
        {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names.into_iter()
    }

    /// Whether a pass runs that the levels from `level` up have.
    pub(crate) fn runs(&self, name: &str, level: u8) -> bool {
        self.passes.as_ref().map_or(self.level >= level, |passes| passes.contains(&name))
    }

    /// The analyses of one direction that run, in order.
    pub(super) fn running(&self, direction: Direction) -> Vec<&'static str> {
        let is_of_direction = |name: &&str| self.analyses.names(direction).any(|other| other == *name);
        match &self.passes {
            Some(passes) => passes.iter().copied().filter(is_of_direction).collect(),
            None => self
                .analyses
                .names(direction)
                .filter(|&name| name != PlainClasses::NAME)
                .filter(|name| self.runs(name, 1 + u8::from(FROM_LEVEL_2.contains(name))))
                .collect(),
        }
    }

    /// The sets that the mode solves `running` in, one after the other.
    pub(super) fn groups(&self, running: &[&'static str]) -> Vec<Vec<&'static str>> {
        if self.mode == Mode::Composed || running.len() <= 1 {
            return vec![running.to_vec()];
        }
        let companion = running.iter().copied().find(|&name| name == Reachability::NAME);
        let others = running.iter().filter(|&&name| Some(name) != companion);
        others.map(|&name| companion.into_iter().chain([name]).collect()).collect()
    }

    pub(super) fn changes_nothing(&self) -> bool {
        self.passes.as_ref().map_or(self.level == 0, Vec::is_empty)
    }
}
