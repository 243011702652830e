//! Each standard forward analysis, running without the others.

use expect_test::{Expect, expect};
use gyre_ir::{Printer, parse_program};
use gyre_passes::analyse;

use crate::{check, passes};

/// For the analyses that only give facts: the first function, with what they know of each port.
#[track_caller]
fn check_facts(names: &str, text: &str, expected: Expect) {
    let program = parse_program(text).unwrap();
    let (graph, facts) = analyse(&program, program.entry, &passes(names));
    let annotate = |_, port| facts.describe(port, &program.declarations).pop().map(|known| known.1);
    let printer = Printer::new(&program.declarations).with_annotations(&annotate);
    expected.assert_eq(&printer.function(program.entry, &graph));
}

#[test]
fn reachability_takes_the_one_arm_of_a_constant_branch_or_switch() {
    let text = "
        fn f(a: int) -> int {
          if 0, never, next
        never: return 1
        next: switch 7, 5: five, 7: seven, default: other
        five: return 2
        seven: return a
        other: return 3
        }";
    check(
        passes("reachability"),
        text,
        expect![[r#"
        fn f(a: int) -> int {
          return a
        }
    "#]],
    );
}

#[test]
fn reachability_ends_control_at_an_exit() {
    check(
        passes("reachability"),
        "fn f() { native exit(3); native writeLong(1, 5L) }",
        expect![[r#"
        fn f() {
          native exit(3)
          unreachable
        }
    "#]],
    );
}

#[test]
fn constants_are_optimistic_round_a_loop() {
    let text = "
        fn f(n: int) -> int {
        head: x = phi 1, sub(2, x); if n, head, done
        done: return mul(x, 6)
        }";
    check(
        passes("constants"),
        text,
        expect![[r#"
        fn f(n: int) -> int {
          jump b1
        b1: loop start, b1
          if n, b1, b2
        b2:
          return 6
        }
    "#]],
    );
}

#[test]
fn constants_decide_checks_either_way() {
    let text = "fn f() -> int { check bounds 2, 3; check non_zero 0; q = div 1, 0; return q }";
    check(
        passes("constants"),
        text,
        expect![[r#"
        fn f() -> int {
          fail non_zero 0
        }
    "#]],
    );
}

#[test]
fn algebra_applies_identities_and_gathers_constants() {
    let text = "fn f(a: int, b: int) -> int { return mul(add(add(sub(add(a, b), b), 3), 4), 8) }";
    check(
        passes("algebra"),
        text,
        expect![[r#"
        fn f(a: int, b: int) -> int {
          _1 = add a, 7
          _2 = shl _1, 3
          return _2
        }
    "#]],
    );
}

#[test]
fn algebra_leaves_what_is_false_of_some_float() {
    let text = "fn f(a: double) -> double { return add(mul(sub(a, a), 1.0), 0.0) }";
    check(
        passes("algebra"),
        text,
        expect![[r#"
        fn f(a: double) -> double {
          _1 = sub a, a
          _2 = add _1, 0.0
          return _2
        }
    "#]],
    );
}

#[test]
fn value_numbers_find_twin_counters() {
    let text = "
        fn f(n: int) -> int {
        head: i = phi 0, add(i, 1); j = phi 0, add(1, j); if lt(i, n), head, done
        done: return sub(i, j)
        }";
    check(
        passes("value-numbers"),
        text,
        expect![[r#"
        fn f(n: int) -> int {
          jump b1
        b1: loop start, b2
          i = phi 0, _2
          _1 = lt i, n
          if _1, b2, b3
        b2:
          _2 = add i, 1
          jump b1
        b3:
          return 0
        }
    "#]],
    );
}

#[test]
fn value_numbers_keep_apart_counters_that_only_start_alike() {
    let text = "
        fn f(n: int) -> int {
        head: i = phi 0, add(i, 1); j = phi 0, add(j, 2); if lt(i, n), head, done
        done: return sub(i, j)
        }";
    check(
        passes("value-numbers"),
        text,
        expect![[r#"
        fn f(n: int) -> int {
          jump b1
        b1: loop start, b2
          i = phi 0, _2
          j = phi 0, _3
          _1 = lt i, n
          if _1, b2, b3
        b2:
          _2 = add i, 1
          _3 = add j, 2
          jump b1
        b3:
          _4 = sub i, j
          return _4
        }
    "#]],
    );
}

#[test]
fn nullness_learns_from_allocations_and_checks() {
    let text = "
        class A {}
        fn f(given: A) -> int {
          fresh = new A; check non_null fresh; check non_null given; check non_null given
          return eq(given, null)
        }";
    check(
        passes("nullness"),
        text,
        expect![[r#"
        fn f(given: A) -> int {
          fresh = new A
          check non_null given
          return 0
        }
    "#]],
    );
}

const SHAPES: &str = "
    abstract class Shape {}
    class Square extends Shape { Shape.sides = Square.sides }
    class Tile extends Square {}
    class Circle extends Shape { Shape.sides = Circle.sides }
    selector Shape.sides(Shape) -> int
    method Square.sides(this: Square) -> int { return 4 }
    method Circle.sides(this: Circle) -> int { return 0 }";

#[test]
fn classes_bind_a_call_whose_receivers_share_a_target() {
    let main = "
        fn main(shape: Square) -> int {
          check non_null shape; check cast Shape shape
          sides = call_virtual Shape.sides(shape); round = instance_of Circle shape
          return add(sides, round)
        }";
    check(
        passes("classes"),
        &format!("{SHAPES}{main}"),
        expect![[r#"
        fn main(shape: Square) -> int {
          check non_null shape
          sides = call Square.sides(shape)
          _1 = add sides, 0
          return _1
        }
    "#]],
    );
}

#[test]
fn classes_turn_a_certain_test_into_one_for_null() {
    let main = "\nfn main(tile: Tile) -> int { square = instance_of Square tile; return square }";
    check(
        passes("classes"),
        &format!("{SHAPES}{main}"),
        expect![[r#"
        fn main(tile: Tile) -> int {
          square = ne tile, null
          return square
        }
    "#]],
    );
}

#[test]
fn ranges_bound_a_counter_by_its_test() {
    let text = "
        fn f() -> int {
        head: i = phi 0, add(i, 1); if lt(i, 100), body, done
        body: check bounds i, 100; jump head
        done: return i
        }";
    check(
        passes("ranges"),
        text,
        expect![[r#"
        fn f() -> int {
          jump b1
        b1: loop start, b2
          i = phi 0, _2
          _1 = lt i, 100
          if _1, b2, b3
        b2:
          _2 = add i, 1
          jump b1
        b3:
          return 100
        }
    "#]],
    );
}

#[test]
fn ranges_allow_for_a_counter_that_wraps() {
    let text = "
        fn f(n: int) -> int {
        head: i = phi 0, add(i, 2); if lt(i, n), head, done
        done: return ge(i, 0)
        }";
    check(
        passes("ranges"),
        text,
        expect![[r#"
        fn f(n: int) -> int {
          jump b1
        b1: loop start, b2
          i = phi 0, _2
          _1 = lt i, n
          if _1, b2, b3
        b2:
          _2 = add i, 2
          jump b1
        b3:
          _3 = ge i, 0
          return _3
        }
    "#]],
    );
}

#[test]
fn bits_keep_an_alignment_round_a_loop() {
    let text = "
        fn f(n: int) -> int {
        head: top = phi 64, add(top, shl(n, 3)); if n, head, done
        done: return and(top, 7)
        }";
    check(
        passes("bits"),
        text,
        expect![[r#"
        fn f(n: int) -> int {
          jump b1
        b1: loop start, b1
          if n, b1, b2
        b2:
          return 0
        }
    "#]],
    );
}

#[test]
fn bits_learn_from_a_test_of_a_mask() {
    let text = "
        fn f(n: int) -> int {
          if eq(and(n, 7), 5), five, other
        five: return and(add(n, 1), 3)
        other: if ne(and(n, 1), 0), odd, even
        odd: return and(mul(n, 3), 1)
        even: return and(add(n, 6), 1)
        }";
    check(
        passes("bits"),
        text,
        expect![[r#"
        fn f(n: int) -> int {
          _1 = and n, 7
          _2 = eq _1, 5
          if _2, b1, b2
        b1:
          return 2
        b2:
          _3 = and n, 1
          _4 = ne _3, 0
          if _4, b3, b4
        b3:
          return 1
        b4:
          return 0
        }
    "#]],
    );
}

#[test]
fn bounds_follow_a_comparison_through_a_minimum() {
    let text = "
        fn f(a: int, n: int) -> int {
          if lt(a, n), less, other
        less: return lt(min(a, 10), n)
        other: return 2
        }";
    check(
        passes("bounds"),
        text,
        expect![[r#"
        fn f(a: int, n: int) -> int {
          _1 = lt a, n
          if _1, b1, b2
        b1:
          return 1
        b2:
          return 2
        }
    "#]],
    );
}

#[test]
fn conditions_chain_comparisons_and_drop_repeated_checks() {
    let text = "
        fn f(a: int, b: int, c: int) -> int {
          check non_zero c; check non_zero c; if lt(a, b), first, out
        first: if le(b, c), second, out
        second: if ge(a, c), never, out
        never: return 1
        out: return 0
        }";
    check(
        passes("conditions"),
        text,
        expect![[r#"
        fn f(a: int, b: int, c: int) -> int {
          check non_zero c
          _1 = lt a, b
          if _1, b1, b3
        b1:
          _2 = le b, c
          if _2, b3, b2
        b2:
          jump b3
        b3: merge start, b2, b1
          return 0
        }
    "#]],
    );
}

#[test]
fn points_to_names_the_allocations_that_meet() {
    let text = "
        class A {}
        fn f(pick: int, given: A) -> A { one = new A; other = new A; return select(pick, one, other) }";
    check_facts(
        "points-to",
        text,
        expect![[r#"
        fn f(pick: int, given: A) -> A {         // given: {outside}
          one = new A                            // {#v5}
          other = new A                          // {#v7}
          _1 = select pick, one, other           // {#v5, #v7}
          return _1
        }
    "#]],
    );
}

#[test]
fn escape_gives_up_an_object_once_it_is_stored() {
    let text = "
        class A { static kept: A }
        fn f() { one = new A; store A.kept one }";
    check_facts(
        "escape",
        text,
        expect![[r#"
        fn f() {
          one = new A                            // memory: confined {#v3}
          store A.kept one
          return
        }
    "#]],
    );
}

#[test]
fn loads_see_stores_and_fresh_zeros_past_other_slices() {
    let text = "
        class Point { x: int; y: int }
        fn f(a: int) -> int {
          p = new Point; store Point.x p, a; store Point.y p, 0
          x = load Point.x p; y = load Point.y p; return add(x, y)
        }";
    check(
        passes("loads"),
        text,
        expect![[r#"
        fn f(a: int) -> int {
          p = new Point
          store Point.x p, a
          _1 = add a, 0
          return _1
        }
    "#]],
    );
}

#[test]
fn loads_mind_an_object_that_may_be_the_same() {
    let text = "
        class Point { x: int }
        fn f(p: Point, q: Point) -> int { store Point.x p, 1; store Point.x q, 2; x = load Point.x p; return x }";
    check(
        passes("loads"),
        text,
        expect![[r#"
        fn f(p: Point, q: Point) -> int {
          store Point.x p, 1
          store Point.x q, 2
          x = load Point.x p
          return x
        }
    "#]],
    );
}

#[test]
fn frequency_counts_loops_and_paths_that_fail() {
    let text = "
        fn f(more: int, bad: int) {
        head: if more, body, done
        body: if bad, failure, head
        failure: fail non_zero 0
        done:
        }";
    check_facts(
        "frequency",
        text,
        expect![[r#"
        fn f(more: int, bad: int) {              // control: once
          jump b1
        b1: loop start, b2                       // control: 10^1 times
          if more, b2, b4                        // b2: 10^1 times; b4: once
        b2:
          if bad, b3, b1                         // b3: rare; b1: 10^1 times
        b3:
          fail non_zero 0
        b4:
          return
        }
    "#]],
    );
}

#[test]
fn inlining_merges_returns_and_respects_never_inline() {
    let text = "
        fn main(a: int) -> int { b = call sign(a); c = call opaque(b); return c }
        fn sign(x: int) -> int {
          if lt(x, 0), below, above
        below: return -1
        above: return 1
        }
        never_inline fn opaque(x: int) -> int { return x }";
    check(
        passes("inlining"),
        text,
        expect![[r#"
        fn main(a: int) -> int {
          _1 = lt a, 0
          if _1, b1, b1
        b1: merge start, start
          phi memory
          _2 = phi -1, 1
          c = call opaque(_2)
          return c
        }
    "#]],
    );
}

#[test]
fn of_two_equal_loads_the_earlier_stays_even_if_it_is_needed_later() {
    let text = "
        class Main { static index: int }
        array int[]
        fn f(a: int[]) -> int {
            early = load Main.index
            old = load int[] a, early
            store int[] a, 0, 7
            late = load Main.index
            return add(late, old)
        }";
    check(
        passes("loads"),
        text,
        expect![[r#"
        fn f(a: int[]) -> int {
          early = load Main.index
          old = load int[] a, early
          store int[] a, 0, 7
          _1 = add early, old
          return _1
        }
    "#]],
    );
}
