//! What analyses prove together that they cannot prove in turn.

use expect_test::expect;
use gyre_ir::print_function;
use gyre_passes::Mode;

use crate::{check, check_every_order, check_history, optimized, passes};

const OBJECT_PASSES: &str = "reachability,nullness,plain-classes,inlining";

/// `x = new C(); while (…) { if (x instanceof C) x = x.foo(); else x = new D(); }`, where `C.foo` returns
/// `this`.
const CLASS_LOOP: &str = "
    class A { A.foo = A.foo }
    class C extends A { A.foo = C.foo }
    class D extends A {}
    selector A.foo(A) -> A
    method A.foo(this: A) -> A { a = new A; return a }
    method C.foo(this: C) -> A { return this }
    fn main(n: int) -> A {
      c = new C
    head: x = phi c, same, d; i = phi 0, add(i, 1), add(i, 1); if lt(i, n), body, done
    body: is_c = instance_of C x; if is_c, yes, no
    yes: same = call_virtual A.foo(x); jump head
    no: d = new D; jump head
    done: return x
    }";

#[test]
fn the_class_and_inlining_loop_is_solved_by_composing() {
    check(
        passes(OBJECT_PASSES),
        CLASS_LOOP,
        expect![[r#"
        fn main(n: int) -> A {
          c = new C
          jump b1
        b1: loop start, b2
          phi memory
          i = phi 0, _2
          x = phi c, x
          _1 = lt i, n
          if _1, b2, b3
        b2:
          _2 = add i, 1
          jump b1
        b3:
          return x
        }
    "#]],
    );
    check_history(
        passes(OBJECT_PASSES),
        CLASS_LOOP,
        expect![[r#"
            Proposed  plain-classes for instance_of C
            Proposed  reachability  for if
            Proposed  plain-classes for call_virtual A.foo
            Proposed  inlining      for call C.foo
            Committed plain-classes for instance_of C
            Committed reachability  for if
            Committed plain-classes for call_virtual A.foo
            Committed inlining      for call C.foo
        "#]],
    );
}

#[test]
fn the_class_and_inlining_loop_is_not_solved_by_iterating() {
    check(
        passes(OBJECT_PASSES).mode(Mode::Iterated),
        CLASS_LOOP,
        expect![[r#"
            fn main(n: int) -> A {
              c = new C
              jump b1
            b1: loop start, b3, b4
              phi memory
              i = phi 0, _2, _2
              x = phi c, same, d
              _1 = lt i, n
              if _1, b2, b5
            b2:
              is_c = instance_of C x
              _2 = add i, 1
              if is_c, b3, b4
            b3:
              same = call_virtual A.foo(x)
              jump b1
            b4:
              d = new D
              jump b1
            b5:
              return x
            }
        "#]],
    );
}

/// Below the test `x` is a `C` whatever else it may be, which binds the call and so breaks the cycle.
#[test]
fn classes_that_learn_from_tests_solve_that_loop_even_by_iterating() {
    let (program, _) =
        optimized(&passes("reachability,nullness,classes,inlining").mode(Mode::Iterated), CLASS_LOOP);
    assert!(!print_function(&program, program.entry).contains("new D"));
}

#[test]
fn the_class_and_inlining_loop_needs_each_of_its_analyses() {
    for missing in OBJECT_PASSES.split(',') {
        let others: Vec<&str> = OBJECT_PASSES.split(',').filter(|&name| name != missing).collect();
        let (program, _) = optimized(&passes(&others.join(",")), CLASS_LOOP);
        assert!(print_function(&program, program.entry).contains("new D"), "solved without {missing}");
    }
}

#[test]
fn every_order_solves_the_class_and_inlining_loop() {
    check_every_order(passes(OBJECT_PASSES), CLASS_LOOP);
}

#[test]
fn an_inlining_is_withdrawn_when_a_later_trip_disproves_it() {
    let text = "
        abstract class Light {}
        class Red extends Light { Light.next = Red.next }
        class Green extends Light { Light.next = Green.next }
        selector Light.next(Light) -> Light
        method Red.next(this: Red) -> Light { green = new Green; return green }
        method Green.next(this: Green) -> Light { return this }
        fn main(n: int) -> Light {
          red = new Red
        head: light = phi red, next; i = phi 0, add(i, 1); if lt(i, n), body, done
        body: next = call_virtual Light.next(light); jump head
        done: return light
        }";
    check_history(
        passes(OBJECT_PASSES),
        text,
        expect![[r#"
            Proposed  plain-classes for call_virtual Light.next
            Proposed  inlining      for call Red.next
            Withdrawn plain-classes for call_virtual Light.next
            Withdrawn inlining      for call Red.next
        "#]],
    );
    check(
        passes(OBJECT_PASSES),
        text,
        expect![[r#"
        fn main(n: int) -> Light {
          red = new Red
          jump b1
        b1: loop start, b2
          phi memory
          i = phi 0, _2
          light = phi red, next
          _1 = lt i, n
          if _1, b2, b3
        b2:
          next = call_virtual Light.next(light)
          _2 = add i, 1
          jump b1
        b3:
          return light
        }
    "#]],
    );
}

#[test]
fn a_branch_that_only_its_own_body_could_enable_is_removed() {
    let text = "
        fn main(n: int) -> int {
        head: x = phi 10, x, 20; i = phi 0, add(i, 1), add(i, 1); if lt(i, n), body, done
        body: if eq(x, 10), head, change
        change: jump head
        done: return x
        }";
    check(
        passes("reachability,constants"),
        text,
        expect![[r#"
        fn main(n: int) -> int {
          jump b1
        b1: loop start, b2
          i = phi 0, _2
          _1 = lt i, n
          if _1, b2, b3
        b2:
          _2 = add i, 1
          jump b1
        b3:
          return 10
        }
    "#]],
    );
}

/// Each step of this chain is found by an analysis that comes before that of the step before it.
const CHAIN: &str = "fn main(a: int) -> int { return add(mul(a, sub(3, 3)), 5) }";

#[test]
fn running_once_misses_what_an_earlier_pass_would_find_afterwards() {
    check(
        passes("algebra,constants").mode(Mode::Once),
        CHAIN,
        expect![[r#"
        fn main(a: int) -> int {
          _1 = mul a, 0
          _2 = add _1, 5
          return _2
        }
    "#]],
    );
    check(
        passes("algebra,constants").mode(Mode::Iterated),
        CHAIN,
        expect![[r#"
        fn main(a: int) -> int {
          return 5
        }
    "#]],
    );
    check(
        passes("algebra,constants"),
        CHAIN,
        expect![[r#"
        fn main(a: int) -> int {
          return 5
        }
    "#]],
    );
}

#[test]
fn ranges_snoop_on_bits() {
    let text = "fn main(a: int) -> int { return lt(or(a, -2147483648), 0) }";
    check(
        passes("ranges"),
        text,
        expect![[r#"
        fn main(a: int) -> int {
          _1 = or a, -2147483648
          _2 = lt _1, 0
          return _2
        }
    "#]],
    );
    check(
        passes("ranges,bits"),
        text,
        expect![[r#"
        fn main(a: int) -> int {
          return 1
        }
    "#]],
    );
}

#[test]
fn loads_snoop_on_escape_to_survive_a_call() {
    let text = "
        class Box { x: int }
        fn main(a: int) -> int {
          own = new Box; store Box.x own, a
          call other()
          x = load Box.x own; return x
        }
        fn other() {}";
    check(
        passes("loads"),
        text,
        expect![[r#"
        fn main(a: int) -> int {
          own = new Box
          store Box.x own, a
          call other()
          x = load Box.x own
          return x
        }
    "#]],
    );
    check(
        passes("loads,points-to,escape"),
        text,
        expect![[r#"
        fn main(a: int) -> int {
          own = new Box
          store Box.x own, a
          call other()
          return a
        }
    "#]],
    );
}

#[test]
fn backward_analyses_compose_too() {
    let text = "
        class Main { static last: int }
        fn main(n: int) {
        head: i = phi 0, add(i, 1); sum = phi 0, add(sum, i); store Main.last sum; if lt(i, n), head, done
        done: store Main.last 0
        }";
    check(
        passes("dead-values,dead-stores"),
        text,
        expect![[r#"
        fn main(n: int) {
          jump b1
        b1: loop start, b2
          phi memory
          i = phi 0, _2
          _1 = lt i, n
          if _1, b2, b3
        b2:
          _2 = add i, 1
          jump b1
        b3:
          store Main.last 0
          return
        }
    "#]],
    );
}
