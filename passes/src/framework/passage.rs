//! Facts on their way between functions, and the solver's window on what lies beyond its own.

use std::any::{Any, TypeId};
use std::sync::Arc;

use gyre_ir::{Declarations, FunctionId, Node, Port};
use smallvec::SmallVec;

use super::{Analysis, Direction, Facts};
use crate::facts::Effects;
use crate::lattices::Lattice;

/// A fact together with its analysis, so that facts of any composition can be kept in one list.
pub trait AnyFact: Any + Send + Sync {
    /// Each of these takes a fact of the same analysis, and gives nothing for ⊤.
    fn combine(&self, other: &dyn AnyFact, how: Combination<'_>) -> Option<Arc<dyn AnyFact>>;
    fn is_within(&self, other: &dyn AnyFact) -> bool;
    fn describe(&self, declarations: &Declarations) -> String;
}

#[derive(Clone, Copy)]
pub enum Combination<'a> {
    Join,
    /// Towards these landmarks.
    Widen(&'a [i64]),
    Meet,
}

struct Tagged<A: Analysis>(A, A::Fact);

fn untag<A: Analysis>(fact: &dyn AnyFact) -> &A::Fact {
    &(fact as &dyn Any).downcast_ref::<Tagged<A>>().expect("a fact is filed under its own analysis").1
}

impl<A: Analysis> AnyFact for Tagged<A> {
    fn combine(&self, other: &dyn AnyFact, how: Combination<'_>) -> Option<Arc<dyn AnyFact>> {
        let other = untag::<A>(other);
        let fact = match how {
            Combination::Join => self.1.join(other),
            Combination::Widen(landmarks) => self.1.widen_towards(other, landmarks),
            Combination::Meet => self.1.meet(other),
        };
        (fact != A::Fact::top()).then(|| Arc::new(Self(self.0.clone(), fact)) as _)
    }

    fn is_within(&self, other: &dyn AnyFact) -> bool {
        self.1.is_within(untag::<A>(other))
    }

    fn describe(&self, declarations: &Declarations) -> String {
        format!("{}={}", A::NAME, self.0.describe(&self.1, declarations))
    }
}

/// The facts of one port that are not ⊤, of the analyses that [cross calls](Analysis::CROSSES_CALLS).
#[derive(Clone, Default)]
pub struct Bundle(SmallVec<[(TypeId, Arc<dyn AnyFact>); 2]>);

impl Bundle {
    pub(crate) fn insert<A: Analysis>(&mut self, analysis: A, fact: A::Fact) {
        self.0.retain(|entry| entry.0 != TypeId::of::<A>());
        self.0.push((TypeId::of::<A>(), Arc::new(Tagged(analysis, fact))));
    }

    pub(crate) fn get<A: Analysis>(&self) -> Option<&A::Fact> {
        self.find(TypeId::of::<A>()).map(untag::<A>)
    }

    pub(crate) fn describe(&self, declarations: &Declarations) -> String {
        self.0.iter().map(|entry| entry.1.describe(declarations)).collect::<Vec<_>>().join(" ")
    }

    fn is_within(&self, other: &Self, ignored: &[TypeId]) -> bool {
        let mut compared = other.0.iter().filter(|entry| !ignored.contains(&entry.0));
        compared.all(|(analysis, wider)| self.find(*analysis).is_some_and(|own| own.is_within(&**wider)))
    }

    fn find(&self, analysis: TypeId) -> Option<&dyn AnyFact> {
        self.0.iter().find(|entry| entry.0 == analysis).map(|entry| &*entry.1)
    }

    fn combine(&self, other: &Self, how: Combination<'_>) -> Self {
        let shared = self
            .0
            .iter()
            .filter_map(|(analysis, own)| Some((*analysis, own.combine(other.find(*analysis)?, how)?)));
        let mut combined = Self(shared.collect());
        if let Combination::Meet = how {
            let unshared = self.0.iter().chain(&other.0).filter(|entry| combined.find(entry.0).is_none());
            combined.0.extend(unshared.cloned().collect::<Vec<_>>());
        }
        combined
    }
}

/// The facts of a row of ports: the inputs of a call, which are the outputs of its callee's start, or the
/// inputs of a return, which are the outputs of the call. Control and memory come first, as ever.
#[derive(Clone)]
pub struct Passage(Option<Arc<[Bundle]>>);

impl Passage {
    /// The place of the first argument, and of the result.
    pub(crate) const FIRST_VALUE: usize = 2;

    pub(crate) fn new(bundles: impl IntoIterator<Item = Bundle>) -> Self {
        Self(Some(bundles.into_iter().collect()))
    }

    pub(crate) fn of_ports(ports: impl IntoIterator<Item = Port>, facts: &Facts) -> Self {
        Self::new(ports.into_iter().map(|port| facts.export(port)))
    }

    /// The fact of analysis `A` for the argument at `index`, or with 0 for the result.
    pub fn value<A: Analysis>(&self, index: usize) -> A::Fact {
        self.fact::<A>(Self::FIRST_VALUE + index)
    }

    pub(crate) fn fact<A: Analysis>(&self, place: usize) -> A::Fact {
        let known = |bundles: &Arc<[Bundle]>| bundles.get(place).and_then(Bundle::get::<A>).cloned();
        self.0.as_ref().map_or_else(A::Fact::bottom, |bundles| known(bundles).unwrap_or_else(A::Fact::top))
    }

    /// Any that are left out at the end are ⊤.
    pub(crate) fn bundles(&self) -> &[Bundle] {
        self.0.as_deref().unwrap_or_default()
    }

    /// As `is_within`, of the values alone.
    pub(crate) fn has_values_within(&self, other: &Self) -> bool {
        self.is_within_from(Self::FIRST_VALUE, other, &[])
    }

    /// Whether the values have the same facts, but for those of the `ignored` analyses.
    pub(crate) fn has_values_like(&self, other: &Self, ignored: &[TypeId]) -> bool {
        self.is_within_from(Self::FIRST_VALUE, other, ignored)
            && other.is_within_from(Self::FIRST_VALUE, self, ignored)
    }

    fn is_within_from(&self, first: usize, other: &Self, ignored: &[TypeId]) -> bool {
        let (Some(own), Some(wider)) = (&self.0, &other.0) else { return self.0.is_none() };
        let top = Bundle::default();
        Arc::ptr_eq(own, wider)
            || wider
                .iter()
                .enumerate()
                .skip(first)
                .all(|(place, wider)| own.get(place).unwrap_or(&top).is_within(wider, ignored))
    }

    fn rise(&self, other: &Self, how: Combination<'_>) -> Self {
        match (&self.0, &other.0) {
            _ if other.is_within(self) => self.clone(),
            (Some(own), Some(other)) => {
                Self::new(own.iter().zip(other.iter()).map(|(own, other)| own.combine(other, how)))
            }
            _ => other.clone(),
        }
    }
}

impl Lattice for Passage {
    fn bottom() -> Self {
        Self(None)
    }

    fn top() -> Self {
        Self::new([])
    }

    fn join(&self, other: &Self) -> Self {
        self.rise(other, Combination::Join)
    }

    fn widen(&self, next: &Self) -> Self {
        self.widen_towards(next, &[])
    }

    fn widen_towards(&self, next: &Self, landmarks: &[i64]) -> Self {
        self.rise(next, Combination::Widen(landmarks))
    }

    fn meet(&self, other: &Self) -> Self {
        let (Some(own), Some(other)) = (&self.0, &other.0) else { return Self::bottom() };
        let top = Bundle::default();
        let at = |place| {
            own.get(place).unwrap_or(&top).combine(other.get(place).unwrap_or(&top), Combination::Meet)
        };
        Self::new((0..own.len().max(other.len())).map(at))
    }

    fn is_bottom(&self) -> bool {
        self.0.is_none()
    }

    fn is_within(&self, other: &Self) -> bool {
        self.is_within_from(0, other, &[])
    }
}

impl PartialEq for Passage {
    fn eq(&self, other: &Self) -> bool {
        self.is_within(other) && other.is_within(self)
    }
}

impl std::fmt::Debug for Passage {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(if self.is_bottom() { "Passage(⊥)" } else { "Passage(..)" })
    }
}

/// What is known of one node from beyond its function.
#[derive(Default)]
pub(crate) struct Crossing {
    /// Facts for the node's targets, which are met with what its flow functions answer.
    pub(crate) passage: Option<Passage>,
    /// For a call, all that it may do.
    pub(crate) effects: Option<Arc<Effects>>,
    /// For a call, a copy of its callee that was made for arguments like these.
    pub(crate) specialization: Option<FunctionId>,
}

/// The rest of the program, as a solve sees it.
pub(crate) trait Boundary {
    /// Called before each visit of a start, a return, a call or an access to a field.
    fn cross(&self, function: FunctionId, direction: Direction, node: Node<'_>, facts: &Facts) -> Crossing;

    /// Whether its answers are still rising. Going forward, ⊥ then means "not yet", and the node waits.
    fn is_provisional(&self) -> bool;
}
