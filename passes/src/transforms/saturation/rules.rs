//! The equalities that saturation uses. All hold with wrap-around, in both widths.

use std::sync::LazyLock;

use egg::{ConditionalApplier, EGraph, Id, Pattern, Rewrite, Subst, Var};

use super::terms::{Folding, Term};

/// In a rule, `?c` and `?d` stand for constants, and the other variables for anything.
struct Rule {
    /// `left => right`, or `left <=> right` if it is applied both ways.
    text: &'static str,
    /// What the constants must meet, given the width in bits. One that the rule lacks is 0.
    condition: Condition,
}

type Condition = fn(c: i64, d: i64, width: i64) -> bool;

const fn always(text: &'static str) -> Rule {
    when(text, |_, _, _| true)
}

const fn when(text: &'static str, condition: Condition) -> Rule {
    Rule { text, condition }
}

fn is_power_of_two(value: i64) -> bool {
    value > 1 && value.count_ones() == 1
}

fn make_a_rotation(c: i64, d: i64, width: i64) -> bool {
    (1..width).contains(&c) && d == width - c
}

fn stay_within_width(c: i64, d: i64, width: i64) -> bool {
    (0..width).contains(&c) && (0..width - c).contains(&d)
}

/// Those that simplify come first, so that they still apply when the e-graph is about to be full.
const RULES: &[Rule] = &[
    // Identities and cancellation.
    always("(+ ?x 0) => ?x"),
    always("(- ?x 0) => ?x"),
    always("(- 0 ?x) => (neg ?x)"),
    always("(- ?x ?x) => 0"),
    always("(* ?x 0) => 0"),
    always("(* ?x 1) => ?x"),
    always("(* ?x -1) => (neg ?x)"),
    always("(neg (neg ?x)) => ?x"),
    always("(- (+ ?x ?y) ?y) => ?x"),
    always("(& ?x ?x) => ?x"),
    always("(& ?x 0) => 0"),
    always("(& ?x -1) => ?x"),
    always("(| ?x ?x) => ?x"),
    always("(| ?x 0) => ?x"),
    always("(^ ?x ?x) => 0"),
    always("(^ ?x 0) => ?x"),
    always("(& ?x (| ?x ?y)) => ?x"),
    always("(| ?x (& ?x ?y)) => ?x"),
    always("(+ (^ ?x -1) 1) => (neg ?x)"),
    always("(- -1 ?x) => (^ ?x -1)"),
    // Sums and bitwise operations in terms of each other.
    always("(+ (& ?x ?y) (| ?x ?y)) => (+ ?x ?y)"),
    always("(+ (& ?x ?y) (^ ?x ?y)) => (| ?x ?y)"),
    always("(- (| ?x ?y) (& ?x ?y)) => (^ ?x ?y)"),
    always("(+ (^ ?x ?y) (<< (& ?x ?y) 1)) => (+ ?x ?y)"),
    always("(+ (min ?x ?y) (max ?x ?y)) => (+ ?x ?y)"),
    always("(& (^ ?x -1) (^ ?y -1)) => (^ (| ?x ?y) -1)"),
    always("(| (^ ?x -1) (^ ?y -1)) => (^ (& ?x ?y) -1)"),
    // The choice and the majority of bits, as hash functions write them.
    always("(| (& ?x ?y) (& (^ ?x -1) ?z)) => (^ ?z (& ?x (^ ?y ?z)))"),
    always("(^ (& ?x ?y) (& (^ ?x -1) ?z)) => (^ ?z (& ?x (^ ?y ?z)))"),
    // Factoring.
    always("(+ (* ?x ?y) (* ?x ?z)) => (* ?x (+ ?y ?z))"),
    always("(- (* ?x ?y) (* ?x ?z)) => (* ?x (- ?y ?z))"),
    always("(+ (* ?x ?y) ?x) => (* ?x (+ ?y 1))"),
    always("(- (* ?x ?y) ?x) => (* ?x (+ ?y -1))"),
    always("(+ ?x ?x) => (* ?x 2)"),
    always("(| (& ?x ?y) (& ?x ?z)) => (& ?x (| ?y ?z))"),
    always("(^ (& ?x ?y) (& ?x ?z)) => (& ?x (^ ?y ?z))"),
    always("(& (| ?x ?y) (| ?x ?z)) => (| ?x (& ?y ?z))"),
    always("(^ (<< ?x ?c) (<< ?y ?c)) => (<< (^ ?x ?y) ?c)"),
    always("(| (<< ?x ?c) (<< ?y ?c)) => (<< (| ?x ?y) ?c)"),
    always("(^ (>>> ?x ?c) (>>> ?y ?c)) => (>>> (^ ?x ?y) ?c)"),
    always("(| (>>> ?x ?c) (>>> ?y ?c)) => (>>> (| ?x ?y) ?c)"),
    // Shifts and rotations.
    when("(| (<< ?x ?c) (>>> ?x ?d)) => (rotl ?x ?c)", make_a_rotation),
    when("(^ (<< ?x ?c) (>>> ?x ?d)) => (rotl ?x ?c)", make_a_rotation),
    when("(+ (<< ?x ?c) (>>> ?x ?d)) => (rotl ?x ?c)", make_a_rotation),
    always("(rotl (rotl ?x ?c) ?d) => (rotl ?x (+ ?c ?d))"),
    when("(>> (>> ?x ?c) ?d) => (>> ?x (+ ?c ?d))", stay_within_width),
    when("(>>> (>>> ?x ?c) ?d) => (>>> ?x (+ ?c ?d))", stay_within_width),
    always("(>>> (<< ?x ?c) ?c) => (& ?x (>>> -1 ?c))"),
    always("(<< (>>> ?x ?c) ?c) => (& ?x (<< -1 ?c))"),
    always("(<< (>> ?x ?c) ?c) => (& ?x (<< -1 ?c))"),
    // Products by constants.
    always("(<< ?x ?c) => (* ?x (<< 1 ?c))"),
    when("(* ?x ?c) => (<< ?x (log2 ?c))", |c, _, _| is_power_of_two(c)),
    when("(* ?x ?c) => (+ (<< ?x (log2 (- ?c 1))) ?x)", |c, _, _| is_power_of_two(c.wrapping_sub(1))),
    when("(* ?x ?c) => (- (<< ?x (log2 (+ ?c 1))) ?x)", |c, _, _| is_power_of_two(c.wrapping_add(1))),
    when("(+ ?x (<< ?y ?c)) => (lea ?x ?y ?c)", |c, _, _| (1..=3).contains(&c)),
    // Order and grouping.
    always("(+ ?x ?y) => (+ ?y ?x)"),
    always("(* ?x ?y) => (* ?y ?x)"),
    always("(& ?x ?y) => (& ?y ?x)"),
    always("(| ?x ?y) => (| ?y ?x)"),
    always("(^ ?x ?y) => (^ ?y ?x)"),
    always("(min ?x ?y) => (min ?y ?x)"),
    always("(max ?x ?y) => (max ?y ?x)"),
    always("(- ?x ?c) => (+ ?x (neg ?c))"),
    always("(+ ?x (neg ?y)) => (- ?x ?y)"),
    always("(- ?x (neg ?y)) => (+ ?x ?y)"),
    always("(neg (- ?x ?y)) => (- ?y ?x)"),
    always("(* (neg ?x) ?y) => (* ?x (neg ?y))"),
    always("(* (* ?x ?y) ?z) <=> (* ?x (* ?y ?z))"),
    always("(& (& ?x ?y) ?z) <=> (& ?x (& ?y ?z))"),
    always("(| (| ?x ?y) ?z) <=> (| ?x (| ?y ?z))"),
    always("(^ (^ ?x ?y) ?z) <=> (^ ?x (^ ?y ?z))"),
    always("(min (min ?x ?y) ?z) <=> (min ?x (min ?y ?z))"),
    always("(max (max ?x ?y) ?z) <=> (max ?x (max ?y ?z))"),
    always("(+ (+ ?x ?y) ?z) <=> (+ ?x (+ ?y ?z))"),
    always("(- (+ ?x ?y) ?z) <=> (+ ?x (- ?y ?z))"),
    always("(- (- ?x ?y) ?z) <=> (- ?x (+ ?y ?z))"),
    always("(+ (- ?x ?y) ?z) <=> (- ?x (- ?y ?z))"),
    always("(* (+ ?x ?y) ?z) => (+ (* ?x ?z) (* ?y ?z))"),
];

impl Rule {
    /// Its sides, in each direction that it has.
    fn directions(&self) -> impl Iterator<Item = [Pattern<Term>; 2]> {
        let both_ways = self.text.split_once(" <=> ");
        let forward = both_ways.or_else(|| self.text.split_once(" => ")).expect("a rule has an arrow");
        let sides = [Some(forward), both_ways.map(|(left, right)| (right, left))].into_iter().flatten();
        sides.map(|(left, right)| [left, right].map(|side| side.parse().expect("a rule's side is a pattern")))
    }
}

fn constant_variables() -> [Var; 2] {
    ["?c", "?d"].map(|name| name.parse().expect("it starts with a question mark"))
}

pub(super) fn rewrites() -> &'static [Rewrite<Term, Folding>] {
    static REWRITES: LazyLock<Vec<Rewrite<Term, Folding>>> = LazyLock::new(|| {
        let variables = constant_variables();
        let rewrite = |rule: &'static Rule, [left, right]: [Pattern<Term>; 2]| {
            let condition = move |egraph: &mut EGraph<Term, Folding>, _: Id, bound: &Subst| {
                let values = variables.map(|name| bound.get(name).map_or(Some(0), |&id| egraph[id].data));
                matches!(values, [Some(c), Some(d)] if (rule.condition)(c, d, width(egraph.analysis.ty)))
            };
            Rewrite::new(rule.text, left, ConditionalApplier { condition, applier: right })
                .expect("the left side binds every variable")
        };
        RULES.iter().flat_map(|rule| rule.directions().map(move |sides| rewrite(rule, sides))).collect()
    });
    &REWRITES
}

fn width(ty: gyre_ir::Type) -> i64 {
    if ty == gyre_ir::Type::I64 { 64 } else { 32 }
}

#[cfg(test)]
mod tests {
    use egg::ENodeOrVar;
    use gyre_ir::{Constant, Type};
    use proptest::prelude::Rng;
    use proptest::test_runner::{RngAlgorithm, TestRng};

    use super::*;

    const EDGES: [i64; 9] = [0, 1, -1, 2, i32::MIN as i64, i32::MAX as i64, 1 << 32, i64::MIN, i64::MAX];

    fn meaning(side: &Pattern<Term>, ty: Type, bound: &[(Var, i64)]) -> Option<i64> {
        let mut values: Vec<i64> = Vec::new();
        for part in side.ast.as_ref() {
            values.push(match part {
                ENodeOrVar::Var(name) => bound.iter().find(|entry| entry.0 == *name)?.1,
                ENodeOrVar::ENode(term) => term.value(ty, |child| Some(values[usize::from(child)]))?,
            });
        }
        values.pop()
    }

    /// Tries each choice of constants with random values, and a few with all edge values in every place.
    fn holds(rule: &Rule, ty: Type) -> bool {
        let cut = |value| Constant::integer(ty, value).as_integer().unwrap();
        let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
        let near_powers = (0..64).flat_map(|bit| [-1, 0, 1].map(|step| (1_i64 << bit).wrapping_add(step)));
        let candidates = |name: &str, wide: bool| -> Vec<i64> {
            let all = (-2..=65).chain(EDGES).chain(near_powers.clone().filter(|_| wide));
            if rule.text.contains(name) { all.map(cut).collect() } else { vec![0] }
        };
        let (first, second) = (candidates("?c", !rule.text.contains("?d")), candidates("?d", false));
        let pairs = first.iter().flat_map(|&c| second.iter().map(move |&d| [c, d]));
        let pairs: Vec<_> = pairs.filter(|&[c, d]| (rule.condition)(c, d, width(ty))).collect();
        assert!(!pairs.is_empty(), "`{}` never applies", rule.text);

        let mut cases: Vec<([i64; 2], [i64; 3])> = Vec::new();
        for &constants in pairs.iter().cycle().take(pairs.len().max(500)) {
            cases.push((constants, [(); 3].map(|()| random.next_u64() as i64)));
        }
        for &constants in pairs.iter().step_by(pairs.len().div_ceil(4)) {
            let count = EDGES.len();
            let triple = |index: usize| [1, count, count * count].map(|unit| EDGES[index / unit % count]);
            cases.extend((0..count.pow(3)).map(|index| (constants, triple(index))));
        }
        let names = ["?x", "?y", "?z", "?c", "?d"].map(|name| name.parse::<Var>().unwrap());
        let [left, right] = rule.directions().next().unwrap();
        cases.into_iter().all(|(constants, values)| {
            let bound: Vec<_> = names.into_iter().zip(values.into_iter().chain(constants).map(cut)).collect();
            meaning(&left, ty, &bound).unwrap() == meaning(&right, ty, &bound).unwrap()
        })
    }

    #[test]
    fn every_rule_agrees_with_the_meaning_of_its_operations() {
        for rule in RULES {
            assert!(holds(rule, Type::I32) && holds(rule, Type::I64), "`{}` is false", rule.text);
        }
    }

    #[test]
    fn rules_that_are_nearly_true_are_caught() {
        for text in [
            "(>> (>> ?x ?c) ?d) => (>> ?x (+ ?c ?d))",
            "(+ (min ?x ?y) 1) => (min (+ ?x 1) (+ ?y 1))",
            "(>> (* ?x 2) 1) => ?x",
        ] {
            assert!(!holds(&always(text), Type::I32) && !holds(&always(text), Type::I64), "{text}");
        }
    }
}
