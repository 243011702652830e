//! The lattice laws and the arithmetic of the standard facts, at the values where integers behave oddly.

use gyre_ir::{BinaryOp, ClassId, Constant, Division, Handle, Op, Relation, Type, UnaryOp, evaluate};
use proptest::prelude::Strategy;
use proptest::sample::{select, subsequence};

use super::{ClassSet, Interval, KnownBits, Orderings};
use crate::lattices::Lattice;
use crate::testing::check_lattice_laws;

const RELATIONS: [Relation; 10] = {
    use Relation::*;
    [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual, Below, BelowOrEqual, Above, AboveOrEqual]
};

fn edges(ty: Type) -> Vec<i64> {
    let (most, width) = if ty == Type::I32 { (i32::MAX.into(), 32) } else { (i64::MAX, 64) };
    vec![!most, -most, -2, -1, 0, 1, 2, width - 1, width, most]
}

/// The join of each pair of edge values, with the edge values that it allows.
fn facts<L: Lattice>(ty: Type, exactly: fn(i64) -> L) -> Vec<(L, Vec<i64>)> {
    let edges = edges(ty);
    let pairs =
        edges.iter().enumerate().flat_map(|(at, &one)| edges[at..].iter().map(move |&other| (one, other)));
    let with_values = |fact: L| {
        let values = edges.iter().copied().filter(|&value| exactly(value).is_within(&fact)).collect();
        (fact, values)
    };
    pairs.map(|(one, other)| with_values(exactly(one).join(&exactly(other)))).collect()
}

/// `abstractly` must allow all that `op` gives on values that its operands allow.
fn check_binary<L: Lattice>(op: Op, types: [Type; 2], exactly: fn(i64) -> L, abstractly: impl Fn(L, L) -> L) {
    let rights = facts(types[1], exactly);
    for (left, left_values) in facts(types[0], exactly) {
        for (right, right_values) in &rights {
            let fact = abstractly(left.clone(), right.clone());
            for (&a, &b) in left_values.iter().flat_map(|a| right_values.iter().map(move |b| (a, b))) {
                let result = evaluate(op, &[Constant::integer(types[0], a), Constant::integer(types[1], b)]);
                let is_allowed =
                    result.and_then(Constant::as_integer).is_none_or(|it| exactly(it).is_within(&fact));
                assert!(is_allowed, "{op:?} of {a} in {left:?} and {b} in {right:?} is not in {fact:?}");
            }
        }
    }
}

fn holds(relation: Relation, left: i64, right: i64) -> bool {
    evaluate(Op::Compare(relation, Type::I64), &[Constant::I64(left), Constant::I64(right)])
        == Some(true.into())
}

#[test]
fn facts_obey_the_lattice_laws() {
    fn any_of<L: Lattice>(exactly: fn(i64) -> L) -> impl Strategy<Value = L> {
        select(facts(Type::I64, exactly)).prop_map(|(fact, _)| fact)
    }
    check_lattice_laws(any_of(Interval::exactly), 2000).unwrap();
    check_lattice_laws(any_of(KnownBits::exactly), 2000).unwrap();
    let add = |set: ClassSet, class| set.join(&ClassSet::exactly(ClassId::new(class)));
    let sets = subsequence(Vec::from_iter(0..12), 0..6);
    check_lattice_laws(sets.prop_map(|classes| classes.into_iter().fold(ClassSet::only_null(), add)), 2000)
        .unwrap();
}

#[test]
fn binary_operations_allow_every_result() {
    use BinaryOp::*;
    for ty in [Type::I32, Type::I64] {
        for op in [
            Add,
            Subtract,
            Multiply,
            And,
            Or,
            Xor,
            ShiftLeft,
            ShiftRight,
            ShiftRightUnsigned,
            RotateLeft,
            Min,
            Max,
        ] {
            let types = [ty, if op.is_shift() { Type::I32 } else { ty }];
            check_binary(Op::Binary(op, ty), types, Interval::exactly, |left, right| {
                left.binary(op, ty, right)
            });
            check_binary(Op::Binary(op, ty), types, KnownBits::exactly, |left, right| {
                left.binary(op, ty, right)
            });
        }
    }
}

#[test]
fn divisions_allow_every_result() {
    for ty in [Type::I32, Type::I64] {
        for division in [Division::Quotient, Division::Remainder] {
            let op = Op::Divide(division, ty);
            check_binary(op, [ty; 2], Interval::exactly, |left, right| left.divide(division, ty, right));
        }
        check_binary(Op::Divide(Division::Remainder, ty), [ty; 2], KnownBits::exactly, KnownBits::remainder);
    }
}

#[test]
fn unary_operations_and_changes_of_lattice_allow_every_result() {
    use UnaryOp::{Abs, BitCount, LeadingZeros, Negate, TrailingZeros};
    for ty in [Type::I32, Type::I64] {
        for (range, values) in facts(ty, Interval::exactly) {
            for value in values {
                assert!(KnownBits::of_range(range).allows(value), "{value} in {range}");
                for op in [Negate, Abs, BitCount, LeadingZeros, TrailingZeros] {
                    let result = evaluate(Op::Unary(op, ty), &[Constant::integer(ty, value)]).unwrap();
                    assert!(
                        range.unary(op, ty).contains(result.as_integer().unwrap()),
                        "{op:?} of {value} in {range}"
                    );
                }
            }
        }
        for (bits, values) in facts(ty, KnownBits::exactly) {
            assert!(values.iter().all(|&value| bits.range(ty).contains(value)), "{bits}");
        }
    }
}

#[test]
fn a_range_keeps_every_value_that_passes_a_test() {
    let ranges = facts(Type::I64, Interval::exactly);
    for ((left, lefts), (right, rights)) in
        ranges.iter().flat_map(|left| ranges.iter().map(move |right| (left, right)))
    {
        for relation in RELATIONS {
            let passing = left.assuming(relation, *right);
            for &value in lefts.iter().filter(|&&a| rights.iter().any(|&b| holds(relation, a, b))) {
                assert!(passing.contains(value), "{value} in {left}, {relation:?} {right}");
            }
        }
    }
}

#[test]
fn orderings_decide_only_what_is_so() {
    let values = [i64::MIN, -2, -1, 0, 1, i64::MAX];
    let triples = values.iter().flat_map(|&a| values.iter().flat_map(move |&b| values.map(|c| (a, b, c))));
    let between = |left, right| RELATIONS.into_iter().filter(move |&relation| holds(relation, left, right));
    for (left, middle, right) in triples {
        let chains =
            between(left, middle).flat_map(|first| between(middle, right).map(move |second| (first, second)));
        let known = chains.fold(Orderings::ANY, |known, (first, second)| known.assuming_chain(first, second));
        let all = between(left, right).fold(known, Orderings::assuming).given_signs(left >= 0, right >= 0);
        for relation in RELATIONS {
            let truth = holds(relation, left, right);
            assert_ne!(
                known.decide(relation),
                Some(!truth),
                "{relation:?} of {left} and {right}, by {middle}"
            );
            assert_eq!(all.decide(relation), Some(truth), "{relation:?} of {left} and {right}");
        }
    }
}
