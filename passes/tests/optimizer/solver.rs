//! The solver's own promises, shown with small analyses that are made for the purpose.

use std::sync::Arc;

use expect_test::expect;
use gyre_ir::{BinaryOp, Constant, Interpreter, Node, Op, Type, UnaryOp, parse_program, print_function};
use gyre_passes::lattices::Flat;
use gyre_passes::{Action, Analysis, Edges, Flow, Mode, Options, Policy, Wire};

use crate::{check, check_every_order, check_history, only, optimized, passes};

const ADD: Op = Op::Binary(BinaryOp::Add, Type::I32);
const SUBTRACT: Op = Op::Binary(BinaryOp::Subtract, Type::I32);
const SHIFT: Op = Op::Binary(BinaryOp::ShiftLeft, Type::I32);
const NEGATE: Op = Op::Unary(UnaryOp::Negate, Type::I32);

/// Declares an analysis that has no facts and one rule.
macro_rules! rule {
    ($name:ident $text:literal, |$node:ident, $cx:ident| $applies:expr => $build:expr) => {
        #[derive(Clone)]
        struct $name;

        impl Analysis for $name {
            type Fact = ();
            const NAME: &'static str = $text;
            const EDGES: Edges = Edges::NONE;

            fn flow(&self, $node: Node<'_>, $cx: &Flow<'_, Self>) -> Action {
                if $applies { $cx.replace($build) } else { $cx.propagate_top() }
            }
        }
    };
}

fn is_doubling(node: Node<'_>) -> bool {
    node.op() == ADD && node.pair().0 == node.pair().1
}

rule!(ToShift "to-shift", |node, cx| is_doubling(node) => |graph| {
    [graph.binary(SHIFT, node.operand(), Constant::I32(1))]
});
rule!(ToSum "to-sum", |node, cx| node.op() == SHIFT && cx.integer(node.pair().1) == Some(1) => |graph| {
    [graph.binary(ADD, node.operand(), node.operand())]
});
rule!(ToDifference "to-difference", |node, cx| is_doubling(node) => |graph| {
    let negated = graph.add(NEGATE, [node.operand()]);
    [graph.binary(SUBTRACT, node.operand(), negated)]
});
rule!(FromZero "from-zero", |node, cx| node.op() == NEGATE => |graph| {
    [graph.binary(SUBTRACT, Constant::I32(0), node.operand())]
});
// `reflect(x, n)` is `while (n != 0) { x = 2 - x; n -= 1; }`, and then `x`.
rule!(Reflect "reflect", |node, cx| matches!(node.op(), Op::Call(_)) => |graph| {
    let head = graph.add(Op::Merge, [node.control()]);
    let [x, n] = [0, 1].map(|index| graph.binary(Op::Phi(Type::I32), head, node.operands()[index]));
    let branch = graph.binary(Op::If, head, n);
    let (next_x, next_n) = (graph.binary(SUBTRACT, Constant::I32(2), x), graph.binary(SUBTRACT, n, Constant::I32(1)));
    [(head, branch), (x, next_x), (n, next_n)].into_iter().for_each(|(join, input)| graph.close_loop(join, input));
    [branch.output(1), Wire::from(node.memory()), x]
});

/// Its phis answer the opposite of what comes round, so it has no fixed point below ⊤.
#[derive(Clone)]
struct Contrary;

impl Analysis for Contrary {
    type Fact = Flat<bool>;
    const NAME: &'static str = "contrary";

    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        cx.propagate(if node.op() == NEGATE { *cx.fact(node.operand()) } else { Flat::Exactly(true) })
    }

    fn join(&self, _: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        cx.propagate_each(|_| {
            cx.incoming().last().and_then(|(_, port)| cx.fact(port).known()).map(|it| !it).into()
        })
    }
}

fn rules(names: &str) -> Options {
    only(Options::default().with_analysis((ToShift, ToSum, ToDifference, FromZero, Reflect, Contrary)), names)
}

const DOUBLE: &str = "fn f(a: int) -> int { return add(a, a) }";
const LOW_BIT_OF_DOUBLE: &str = "fn f(a: int) -> int { return add(and(add(a, a), 1), add(a, a)) }";

#[test]
fn a_node_of_a_replacement_is_replaced_in_turn() {
    check_history(
        rules("to-difference,from-zero"),
        DOUBLE,
        expect![[r#"
            Proposed  to-difference for add
            Proposed  from-zero     for neg
            Committed to-difference for add
            Committed from-zero     for neg
        "#]],
    );
    check(
        rules("to-difference,from-zero"),
        DOUBLE,
        expect![[r#"
        fn f(a: int) -> int {
          _1 = sub 0, a
          _2 = sub a, _1
          return _2
        }
    "#]],
    );
}

#[test]
fn facts_pass_through_nested_inlinings() {
    let text = "
        interface Step {}
        class Up implements Step { Step.apply = Up.apply }
        class Down implements Step { Step.apply = Down.apply }
        selector Step.apply(Step, int) -> int
        method Up.apply(this: Up, x: int) -> int { return add(x, 1) }
        method Down.apply(this: Down, x: int) -> int { return sub(x, 1) }
        fn take(step: Step, x: int) -> int { y = call_virtual Step.apply(step, x); return y }
        fn main() -> int { up = new Up; y = call take(up, 41); return y }";
    check_history(
        passes("constants,classes,inlining"),
        text,
        expect![[r#"
            Proposed  inlining      for call take
            Proposed  classes       for call_virtual Step.apply
            Proposed  inlining      for call Up.apply
            Proposed  constants     for add
            Committed inlining      for call take
            Committed classes       for call_virtual Step.apply
            Committed inlining      for call Up.apply
            Committed constants     for add
        "#]],
    );
    check(
        passes("constants,classes,inlining"),
        text,
        expect![[r#"
        fn main() -> int {
          up = new Up
          return 42
        }
    "#]],
    );
}

#[test]
fn a_loop_in_a_replacement_is_solved_optimistically() {
    let text = "
        fn main(n: int) -> int { steady = call reflect(1, n); moving = call reflect(5, n); return add(steady, moving) }
        fn reflect(x: int, n: int) -> int { return select(and(n, 1), sub(2, x), x) }";
    check(
        rules("constants,reflect"),
        text,
        expect![[r#"
        fn main(n: int) -> int {
          jump b1
        b1: loop start, b2
          steady = phi n, steady.1
          if steady, b2, b3
        b2:
          steady.1 = sub steady, 1
          jump b1
        b3: loop b1, b4
          moving = phi n, moving.2
          moving.1 = phi 5, moving.3
          if moving, b4, b5
        b4:
          moving.2 = sub moving, 1
          moving.3 = sub 2, moving.1
          jump b3
        b5:
          _1 = add 1, moving.1
          return _1
        }
    "#]],
    );
}

#[test]
fn the_first_proposal_wins_by_default() {
    check(
        rules("to-difference,to-shift,bits"),
        LOW_BIT_OF_DOUBLE,
        expect![[r#"
        fn f(a: int) -> int {
          _1 = neg a
          _2 = sub a, _1
          _3 = and _2, 1
          _4 = add _3, _2
          return _4
        }
    "#]],
    );
    check(
        rules("to-shift,to-difference,bits"),
        LOW_BIT_OF_DOUBLE,
        expect![[r#"
        fn f(a: int) -> int {
          _1 = shl a, 1
          _2 = add 0, _1
          return _2
        }
    "#]],
    );
}

#[test]
fn meeting_commits_the_first_proposal_with_the_facts_of_all() {
    check(
        rules("to-difference,to-shift,bits").policy(Policy::Meet),
        LOW_BIT_OF_DOUBLE,
        expect![[r#"
        fn f(a: int) -> int {
          _1 = neg a
          _2 = sub a, _1
          _3 = add 0, _2
          return _3
        }
    "#]],
    );
}

#[test]
fn a_picker_chooses_by_name() {
    let picker = Policy::Pick(Arc::new(|_, names| names.iter().position(|&name| name == "to-shift")));
    check(
        rules("to-difference,to-shift").policy(picker),
        DOUBLE,
        expect![[r#"
        fn f(a: int) -> int {
          _1 = shl a, 1
          return _1
        }
    "#]],
    );
}

#[test]
fn a_picker_may_decline_every_proposal() {
    let text = "fn f(a: int) -> int { return add(add(a, a), mul(2, 3)) }";
    let declines = Policy::Pick(Arc::new(|_, _| None));
    check(
        rules("constants,to-shift").policy(declines),
        text,
        expect![[r#"
        fn f(a: int) -> int {
          _1 = add a, a
          _2 = mul 2, 3
          _3 = add _1, _2
          return _3
        }
    "#]],
    );
}

#[test]
fn analyses_that_undo_each_other_still_end() {
    for &(_, mode) in Mode::NAMED {
        for policy in [Policy::First, Policy::Meet] {
            let (program, report) = optimized(&rules("to-shift,to-sum").mode(mode).policy(policy), DOUBLE);
            let text = print_function(&program, program.entry);
            assert!(text.contains("add a, a") != text.contains("shl a, 1"), "{mode:?}: {text}");
            assert_eq!(report.solves.iter().any(|solve| solve.capped > 0), mode == Mode::Composed);
        }
    }
}

#[test]
fn an_analysis_that_is_not_monotone_still_ends() {
    let text = "fn f(n: int) -> int {\nhead: x = phi 1, neg(x); if n, head, done\ndone: return x }";
    let (_, report) = optimized(&rules("contrary"), text);
    assert!(report.solves[0].pinned > 0);
    check(
        rules("contrary"),
        text,
        expect![[r#"
        fn f(n: int) -> int {
          jump b1
        b1: loop start, b2
          x = phi 1, _1
          if n, b2, b3
        b2:
          _1 = neg x
          jump b1
        b3:
          return x
        }
    "#]],
    );
}

/// Nested loops and a call, in which every replacement leans on others.
const TANGLE: &str = "
    fn main() {
      n = native argumentCount()
    outer: i = phi 0, add(i, 1); one = phi 1, kept; if lt(i, add(n, 3)), inner, done
    inner: j = phi 0, add(j, one), add(j, 1); kept = phi one, same, 7; if lt(j, i), body, outer
    body: same = call square(kept); native writeLong(1, to_long(mul(j, same))); if eq(same, 1), inner, never
    never: native writeLong(1, 7770001L); jump inner
    done:
    }
    fn square(x: int) -> int { return mul(x, x) }";
const TANGLE_PASSES: &str = "reachability,constants,algebra,inlining";

#[test]
fn every_order_reaches_the_same_fixed_point() {
    check(
        passes(TANGLE_PASSES),
        TANGLE,
        expect![[r#"
        fn main() {
          n = native argumentCount()
          _1 = add n, 3
          jump b1
        b1: loop start, b4
          phi memory
          i = phi 0, _6
          _2 = lt i, _1
          if _2, b2, b5
        b2: loop b1, b3
          phi memory
          j = phi 0, _5
          _3 = lt j, i
          if _3, b3, b4
        b3:
          _4 = to_long j
          native writeLong(1, _4)
          _5 = add j, 1
          jump b2
        b4:
          _6 = add i, 1
          jump b1
        b5:
          return
        }
    "#]],
    );
    check_every_order(passes(TANGLE_PASSES), TANGLE);
}

#[test]
fn any_amount_of_fuel_keeps_the_meaning_and_is_never_exceeded() {
    let expected = Interpreter::new(&parse_program(TANGLE).unwrap()).run_in_memory(b"");
    let (_, unlimited) = optimized(&passes(TANGLE_PASSES).fuel(Some(u64::MAX)), TANGLE);
    let (needed, _) = unlimited.fuel_spent.unwrap();
    for fuel in 0..=needed {
        let (program, report) = optimized(&passes(TANGLE_PASSES).fuel(Some(fuel)), TANGLE);
        let counts = report.solves.iter().flat_map(|solve| &solve.replacements);
        assert!(counts.map(|(_, counts)| counts.committed).sum::<u64>() <= fuel);
        assert_eq!(Interpreter::new(&program).run_in_memory(b""), expected, "with {fuel} fuel");
        let is_solved = !print_function(&program, program.entry).contains("7770001");
        assert!(if fuel == 0 { !is_solved } else { is_solved || fuel < needed }, "with {fuel} fuel");
    }
}

#[test]
fn fuel_goes_to_the_earliest_changes_and_names_the_last() {
    let text = "fn f(a: int) -> int { return sub(mul(a, add(1, 2)), add(a, 0)) }";
    let options = passes("constants,algebra").fuel(Some(1));
    let (_, last) = optimized(&options, text).1.fuel_spent.unwrap();
    assert_eq!((last.pass, last.node.unwrap().0), ("constants", ADD));
    check(
        options,
        text,
        expect![[r#"
        fn f(a: int) -> int {
          _1 = mul a, 3
          _2 = add a, 0
          _3 = sub _1, _2
          return _3
        }
    "#]],
    );
}
