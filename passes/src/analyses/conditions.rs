//! What the branches and checks on the way have established, as facts on control edges.
//!
//! Conditions name values by number, so they also reach a value that is found equal to the tested one only
//! during the solve. They decide repeated tests and checks.

use gyre_ir::{Check, ClassId, Declarations, Node, Op, Port, Relation, Type};
use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

use super::Ranges;
use super::value_numbers::{Number, number};
use crate::facts::{Interval, Orderings};
use crate::framework::{Action, Analysis, Edges, Flow, Phase};
use crate::lattices::{Flat, Lattice};

#[derive(Clone)]
pub(crate) struct Conditions;

type Cx<'a> = Flow<'a, Conditions>;

/// How many of the latest conditions are searched.
const WINDOW: usize = 48;

/// Each loop around a loop renames what is known on entry to it. A loop that has seen this many such changes
/// forgets it all, or a nest would cost the square of its depth.
const MOST_CHANGES_AT_LOOP: u32 = 5;

/// An operand of a comparison.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Term {
    /// An integer, or 0 for null.
    Constant(i64),
    Value(Number),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Condition {
    /// Of integers or references. A constant is on the right.
    Related(Number, Relation, Term),
    Instance(Number, ClassId, bool),
    /// It is null or an instance.
    Cast(Number, ClassId),
    Storable(Number, Number),
}

/// A list of conditions, the latest first. Lists share their tails, and equal lists are one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct List {
    cell: u32,
    length: u32,
}

const EMPTY: List = List { cell: u32::MAX, length: 0 };

#[derive(Default)]
struct Lists {
    cells: Vec<(Condition, List)>,
    interned: HashMap<(Condition, List), u32, FxBuildHasher>,
}

impl Lists {
    fn push(&mut self, condition: Condition, tail: List) -> List {
        let cell = *self.interned.entry((condition, tail)).or_insert_with(|| {
            self.cells.push((condition, tail));
            self.cells.len() as u32 - 1
        });
        List { cell, length: tail.length + 1 }
    }

    fn latest(&self, list: List) -> impl Iterator<Item = Condition> + Clone {
        let cell_of = |list: List| self.cells.get(list.cell as usize);
        std::iter::successors(cell_of(list), move |cell| cell_of(cell.1)).map(|cell| cell.0).take(WINDOW)
    }

    fn common_tail(&self, mut one: List, mut other: List) -> List {
        while one != other {
            let longer = if one.length > other.length { &mut one } else { &mut other };
            *longer = self.cells[longer.cell as usize].1;
        }
        one
    }
}

impl Analysis for Conditions {
    type Fact = Flat<List>;
    const NAME: &'static str = "conditions";
    const EDGES: Edges = Edges::CONTROL;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Cx<'_>) -> Action {
        if !node.op().is_control() || node.op() == Op::Start {
            return cx.propagate_top();
        }
        let list = cx.fact(node.control()).known().unwrap_or(EMPTY);
        let Some(question) = Question::of(node, cx) else { return cx.propagate(*cx.fact(node.control())) };
        let answer = question.answer(cx.scratch::<Lists>().latest(list), cx);
        match (node.op(), answer) {
            (Op::If, Some(holds)) => cx.take_arm(if holds { node.if_true() } else { node.if_false() }),
            (_, Some(_)) => cx.decide_check(node, answer),
            (_, None) => cx.propagate_each(|arm| {
                let condition = match question.condition {
                    Condition::Related(left, relation, right) if arm == 1 => {
                        Condition::Related(left, relation.negated(), right)
                    }
                    Condition::Instance(object, class, _) => Condition::Instance(object, class, arm == 0),
                    condition => condition,
                };
                Flat::Exactly(cx.scratch::<Lists>().push(condition, list))
            }),
        }
    }

    /// What holds at a merge is the tail that all lists share. Comparing neighbours finds it in one walk
    /// over a long chain of `else if`s.
    fn join(&self, node: Node<'_>, cx: &Cx<'_>) -> Action {
        let has_given_up = match cx.phase() {
            Phase::Plain => false,
            Phase::Enter => cx.changes() >= MOST_CHANGES_AT_LOOP,
            Phase::Repeat | Phase::Descend => *cx.fact(node.result()) == Flat::Any,
        };
        if node.op() != Op::Merge || has_given_up {
            return cx.propagate_top();
        }
        let lists = cx.scratch::<Lists>();
        let mut previous = None;
        let tails = cx.settled_incoming().map(|port| cx.fact(port).known().unwrap_or(EMPTY));
        let tails = tails.map(|list| lists.common_tail(previous.replace(list).unwrap_or(list), list));
        cx.propagate(tails.min_by_key(|tail| tail.length).filter(|&tail| tail != EMPTY).into())
    }

    fn describe(&self, fact: &Self::Fact, _: &Declarations) -> String {
        format!("{} known", fact.known().map_or(0, |list| list.length))
    }
}

/// The condition that a control node tests or establishes.
struct Question {
    condition: Condition,
    /// For a comparison, the ranges of its two sides.
    ranges: [Interval; 2],
}

impl Question {
    fn of(node: Node<'_>, cx: &Cx<'_>) -> Option<Self> {
        let plain = |condition| Some(Self { condition, ranges: [Interval::top(); 2] });
        let against_zero = |value, relation| {
            Self::comparison(side(value, cx), relation, (Term::Constant(0), Interval::exactly(0)))
        };
        let between = |(left, right), relation| Self::comparison(side(left, cx), relation, side(right, cx));
        match node.op() {
            Op::If => {
                let test = cx.definition(node.operand());
                match test.op() {
                    Op::Compare(relation, ty) if !ty.is_float() => between(test.pair(), relation),
                    Op::InstanceOf(class) => {
                        plain(Condition::Instance(number(test.operand(), cx), class, true))
                    }
                    _ => against_zero(node.operand(), Relation::NotEqual),
                }
            }
            Op::Check(Check::NonNull | Check::NonZero(_)) => against_zero(node.operand(), Relation::NotEqual),
            Op::Check(Check::ArraySize) => against_zero(node.operand(), Relation::GreaterOrEqual),
            Op::Check(Check::Bounds) => between(node.pair(), Relation::Below),
            Op::Check(Check::Cast(class)) => plain(Condition::Cast(number(node.operand(), cx), class)),
            Op::Check(Check::Storable) => {
                plain(Condition::Storable(number(node.pair().0, cx), number(node.pair().1, cx)))
            }
            _ => None,
        }
    }

    fn comparison(left: (Term, Interval), relation: Relation, right: (Term, Interval)) -> Option<Self> {
        match (left.0, right.0) {
            (Term::Value(value), other) => Some(Self {
                condition: Condition::Related(value, relation, other),
                ranges: [left.1, right.1],
            }),
            (_, Term::Value(_)) => Self::comparison(right, relation.swapped(), left),
            _ => None,
        }
    }

    fn answer(&self, mut known: impl Iterator<Item = Condition> + Clone, cx: &Cx<'_>) -> Option<bool> {
        let is_subtype = |class, supertype| cx.hierarchy().is_subtype(class, supertype);
        match self.condition {
            Condition::Related(left, relation, right) => self.compare(left, relation, right, known),
            Condition::Instance(object, class, _) => known.find_map(|condition| match condition {
                Condition::Instance(tested, other, true) if tested == object && is_subtype(other, class) => {
                    Some(true)
                }
                Condition::Instance(tested, other, false) if tested == object && is_subtype(class, other) => {
                    Some(false)
                }
                _ => None,
            }),
            Condition::Cast(object, class) => known.find_map(|condition| match condition {
                Condition::Instance(tested, other, true) | Condition::Cast(tested, other) => {
                    (tested == object && is_subtype(other, class)).then_some(true)
                }
                _ => None,
            }),
            Condition::Storable(..) => known.any(|condition| condition == self.condition).then_some(true),
        }
    }

    fn compare(
        &self,
        left: Number,
        relation: Relation,
        right: Term,
        known: impl Iterator<Item = Condition> + Clone,
    ) -> Option<bool> {
        let relations_of = |value: Number| {
            known.clone().filter_map(move |condition| match condition {
                Condition::Related(one, relation, other) if one == value => Some((relation, other)),
                Condition::Related(one, relation, other) if other == Term::Value(value) => {
                    Some((relation.swapped(), Term::Value(one)))
                }
                Condition::Instance(object, _, true) if object == value => {
                    Some((Relation::NotEqual, Term::Constant(0)))
                }
                _ => None,
            })
        };
        let [mut range, other_range] = self.ranges;
        let mut orderings = Orderings::ANY;
        for (known_relation, middle) in relations_of(left) {
            if middle == right {
                orderings = orderings.assuming(known_relation);
            }
            match (middle, right) {
                (Term::Constant(constant), _) => {
                    range = range.assuming(known_relation, Interval::exactly(constant))
                }
                (_, Term::Value(right)) if middle != Term::Value(right) => {
                    for (onward, _) in relations_of(right).filter(|onward| onward.1 == middle) {
                        orderings = orderings.assuming_chain(known_relation, onward.swapped());
                    }
                }
                _ => {}
            }
        }
        // Where this rests on ranges alone, the comparison is theirs to fold.
        let by_range = (range != self.ranges[0]).then(|| range.compare(relation, other_range)).flatten();
        orderings.given_signs(range.low() >= 0, other_range.low() >= 0).decide(relation).or(by_range)
    }
}

fn side(port: Port, cx: &Cx<'_>) -> (Term, Interval) {
    let ty = cx.type_of(port);
    match cx.constant(port) {
        Some(gyre_ir::Constant::Null) => (Term::Constant(0), Interval::exactly(0)),
        Some(constant) if let Some(value) = constant.as_integer() => {
            (Term::Constant(value), Interval::exactly(value))
        }
        _ if ty == Type::Ref => (Term::Value(number(port, cx)), Interval::top()),
        _ => (Term::Value(number(port, cx)), cx.snoop::<Ranges>(port).of_type(ty)),
    }
}
