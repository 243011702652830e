//! The language of the e-graph, what its terms mean, and what they cost on x86-64.

use egg::{Analysis, DidMerge, EGraph, Id, Language, define_language, merge_option};
use gyre_ir::{BinaryOp, Constant, Op, Type, UnaryOp, evaluate};
use smallvec::SmallVec;

define_language! {
    /// An operation on integers of one width. The count of a shift is a constant.
    pub(super) enum Term {
        "+" = Add([Id; 2]),
        "-" = Subtract([Id; 2]),
        "*" = Multiply([Id; 2]),
        "&" = And([Id; 2]),
        "|" = Or([Id; 2]),
        "^" = Xor([Id; 2]),
        "<<" = ShiftLeft([Id; 2]),
        ">>" = ShiftRight([Id; 2]),
        ">>>" = ShiftRightUnsigned([Id; 2]),
        "rotl" = RotateLeft([Id; 2]),
        "min" = Min([Id; 2]),
        "max" = Max([Id; 2]),
        "neg" = Negate(Id),
        // Rules apply it to constants alone, so it is always folded.
        "log2" = TrailingZeros(Id),
        // `base + (index << count)` for a count from 1 to 3, which is one instruction.
        "lea" = Address([Id; 3]),
        Number(i64),
        Leaf(Leaf),
    }
}

/// A value that is computed elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Leaf {
    /// Below 64, so that a set of leaves is one word.
    pub(super) number: u8,
    /// Whether it is computed in the innermost loop around the expression.
    pub(super) varies: bool,
}

impl std::fmt::Display for Leaf {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "leaf{}", self.number)
    }
}

/// A rule cannot name a leaf.
impl std::str::FromStr for Leaf {
    type Err = ();

    fn from_str(_: &str) -> Result<Self, ()> {
        Err(())
    }
}

type Constructor = fn([Id; 2]) -> Term;

const BINARY: [(BinaryOp, Constructor); 12] = [
    (BinaryOp::Add, Term::Add),
    (BinaryOp::Subtract, Term::Subtract),
    (BinaryOp::Multiply, Term::Multiply),
    (BinaryOp::And, Term::And),
    (BinaryOp::Or, Term::Or),
    (BinaryOp::Xor, Term::Xor),
    (BinaryOp::ShiftLeft, Term::ShiftLeft),
    (BinaryOp::ShiftRight, Term::ShiftRight),
    (BinaryOp::ShiftRightUnsigned, Term::ShiftRightUnsigned),
    (BinaryOp::RotateLeft, Term::RotateLeft),
    (BinaryOp::Min, Term::Min),
    (BinaryOp::Max, Term::Max),
];

/// How many trips a loop is taken to make, and so how much less it costs to compute something before it.
const TRIPS: u32 = 8;

impl Term {
    pub(super) fn binary(op: BinaryOp, operands: [Id; 2]) -> Option<Self> {
        BINARY.iter().find(|entry| entry.0 == op).map(|entry| entry.1(operands))
    }

    /// The one operation that it is, if any.
    pub(super) fn op(&self, ty: Type) -> Option<Op> {
        match (self, self.children()) {
            (Self::Negate(_), _) => Some(Op::Unary(UnaryOp::Negate, ty)),
            (Self::TrailingZeros(_), _) => Some(Op::Unary(UnaryOp::TrailingZeros, ty)),
            (_, &[left, right]) => BINARY
                .iter()
                .find(|entry| entry.1([left, right]) == *self)
                .map(|entry| Op::Binary(entry.0, ty)),
            _ => None,
        }
    }

    /// Its value, if `known` has those of its children.
    pub(super) fn value(&self, ty: Type, known: impl Fn(Id) -> Option<i64>) -> Option<i64> {
        let constant = |&child: &Id| known(child).map(|value| Constant::integer(ty, value));
        let operands: SmallVec<[Constant; 3]> =
            self.children().iter().map(constant).collect::<Option<_>>()?;
        let result = match self {
            &Self::Number(value) => Constant::integer(ty, value),
            Self::Address(_) => {
                let scaled = evaluate(Op::Binary(BinaryOp::ShiftLeft, ty), &operands[1..])?;
                evaluate(Op::Binary(BinaryOp::Add, ty), &[operands[0], scaled])?
            }
            _ => evaluate(self.op(ty)?, &operands)?,
        };
        result.as_integer()
    }

    /// What it adds to a run of its loop. A simple instruction counts 2. A multiplication takes three times
    /// as long but only one slot, so two simple instructions beat it and three do not.
    pub(super) fn cost(&self, varies: bool, known: impl Fn(Id) -> Option<i64>) -> u32 {
        let is_cheap_factor = |factor: i64| matches!(factor, 3 | 5 | 9);
        let once = match self {
            Self::Number(_) | Self::Leaf(_) => 0,
            Self::Multiply(factors) if factors.iter().any(|&id| known(id).is_some_and(is_cheap_factor)) => 2,
            Self::Multiply(_) => 5,
            Self::Min(_) | Self::Max(_) => 4,
            _ => 2,
        };
        if varies { once * TRIPS } else { once }
    }

    /// Whether it changes from trip to trip, given which of its children do.
    pub(super) fn varies(&self, child_varies: impl Fn(Id) -> bool) -> bool {
        matches!(self, Self::Leaf(leaf) if leaf.varies) || self.any(child_varies)
    }
}

/// Several expressions that share terms. A child is the place of an earlier term.
pub(super) struct Expressions {
    pub(super) ty: Type,
    pub(super) terms: Vec<Term>,
    pub(super) roots: Vec<Id>,
}

impl Expressions {
    pub(super) fn new(ty: Type) -> Self {
        Self { ty, terms: Vec::new(), roots: Vec::new() }
    }

    pub(super) fn push(&mut self, term: Term) -> Id {
        self.terms.push(term);
        Id::from(self.terms.len() - 1)
    }

    pub(super) fn number(&self, id: Id) -> Option<i64> {
        match self.terms[usize::from(id)] {
            Term::Number(value) => Some(value),
            _ => None,
        }
    }

    /// Each term counts once, however many use it.
    pub(super) fn cost(&self) -> u32 {
        let mut varies: Vec<bool> = Vec::with_capacity(self.terms.len());
        let costs = self.terms.iter().map(|term| {
            let own = term.varies(|child| varies[usize::from(child)]);
            varies.push(own);
            term.cost(own, |child| self.number(child))
        });
        costs.sum()
    }

    /// For each root, the set of leaves that it depends on.
    pub(super) fn leaves_of_roots(&self) -> Vec<u64> {
        let mut sets: Vec<u64> = Vec::new();
        for term in &self.terms {
            let own = if let Term::Leaf(leaf) = term { 1 << leaf.number } else { 0 };
            sets.push(term.fold(own, |set, child| set | sets[usize::from(child)]));
        }
        self.roots.iter().map(|&root| sets[usize::from(root)]).collect()
    }
}

/// Finds the classes that are constants, and leaves them nothing but that constant.
pub(super) struct Folding {
    pub(super) ty: Type,
}

impl Analysis<Term> for Folding {
    type Data = Option<i64>;

    fn make(egraph: &mut EGraph<Term, Self>, term: &Term) -> Option<i64> {
        term.value(egraph.analysis.ty, |child| egraph[child].data)
    }

    fn merge(&mut self, to: &mut Option<i64>, from: Option<i64>) -> DidMerge {
        merge_option(to, from, |one, other| {
            debug_assert_eq!(*one, other, "a rule has made two numbers equal");
            DidMerge(false, false)
        })
    }

    fn modify(egraph: &mut EGraph<Term, Self>, class: Id) {
        if let Some(value) = egraph[class].data {
            let number = egraph.add(Term::Number(value));
            egraph.union(class, number);
            egraph[class].nodes.retain(|term| matches!(term, Term::Number(_)));
        }
    }
}
