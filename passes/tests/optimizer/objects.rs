//! Scalar replacement, whole and partial.

use expect_test::expect;

use crate::{check, passes};

#[test]
fn the_fields_of_nested_objects_become_values() {
    check(
        passes("scalar-replacement"),
        "class Box { inner: Box, small: byte }
         fn f(x: int) -> int {
           outer = new Box; inner = new Box; store Box.inner outer, inner
           if x, set, done
         set: found = load Box.inner outer; store Box.small found, x
         done: result = load Box.small inner; return result
         }",
        expect![[r#"
            fn f(x: int) -> int {
              if x, b1, b2
            b1:
              _1 = to_byte x
              jump b2
            b2: merge start, b1
              _2 = phi 0, _1
              return _2
            }
        "#]],
    );
}

#[test]
fn an_array_goes_only_if_its_indices_are_constants() {
    check(
        passes("scalar-replacement"),
        "fn f(x: int) -> int {
           fixed = new_array int[] 2; store int[] fixed, 1, x; one = load int[] fixed, 1; size = length fixed
           varied = new_array int[] 2; other = load int[] varied, and(x, 1)
           return add(add(one, size), other)
         }",
        expect![[r#"
            fn f(x: int) -> int {
              varied = new_array int[] 2
              _1 = and x, 1
              other = load int[] varied, _1
              _2 = add x, 2
              _3 = add _2, other
              return _3
            }
        "#]],
    );
}

#[test]
fn an_object_from_an_earlier_trip_keeps_its_own_fields() {
    check(
        passes("scalar-replacement"),
        "class Cell { value: int }
         fn f(n: int) -> int {
           first = new Cell
         head: old = phi first, fresh; fresh = new Cell; store Cell.value fresh, n
           before = load Cell.value old; store Cell.value fresh, add(before, 1)
           if or(eq(old, fresh), lt(before, n)), head, done
         done: return before
         }",
        expect![[r#"
            fn f(n: int) -> int {
              jump b1
            b1: loop start, b2
              old = phi 0, _3
              _1 = lt old, n
              _2 = or 0, _1
              if _2, b2, b3
            b2:
              _3 = add old, 1
              jump b1
            b3:
              return old
            }
        "#]],
    );
}

#[test]
fn a_store_through_a_phi_reaches_the_object_that_it_stands_for() {
    check(
        passes("scalar-replacement"),
        "class Cell { value: int }
         fn f(x: int) -> int {
           a = new Cell; b = new Cell; if x, left, right
         left: jump both
         right: jump both
         both: picked = phi a, b; store Cell.value picked, 9; result = load Cell.value a; return result
         }",
        expect![[r#"
            fn f(x: int) -> int {
              a = add 0L, 1L
              if x, b2, b1
            b1:
              b = add a, 1L
              jump b2
            b2: merge start, b1
              picked = phi a, b
              _1 = eq picked, a
              _2 = select _1, 9, 0
              return _2
            }
        "#]],
    );
}

#[test]
fn class_tests_and_null_checks_read_a_tag() {
    check(
        passes("scalar-replacement"),
        "class A {}; class B {}
         fn f(x: int) -> int {
           switch x, 0: one, 1: other, default: none
         one: a = new A; jump all
         other: b = new B; jump all
         none: jump all
         all: picked = phi a, b, null; check non_null picked; is_b = instance_of B picked; return is_b
         }",
        expect![[r#"
            fn f(x: int) -> int {
              switch x, 0: b1, 1: b1, default: b1
            b1: merge start, start, start
              picked = phi 1, 2, 0
              _1 = eq picked, 0
              if _1, b2, b3
            b2:
              fail non_null null
            b3:
              is_b = eq picked, 2
              return is_b
            }
        "#]],
    );
}

#[test]
fn an_object_is_allocated_only_on_the_path_where_it_escapes() {
    check(
        passes("partial-escape"),
        "class Cell { value: int, static kept: Cell }
         fn f(x: int) -> int {
           cell = new Cell; store Cell.value cell, x; if x, leak, stay
         leak: store Cell.kept cell; store Cell.value cell, 1; return 0
         stay: result = load Cell.value cell; return result
         }",
        expect![[r#"
            fn f(x: int) -> int {
              if x, b1, b2
            b1:
              cell = new Cell
              store Cell.value cell, x
              store Cell.kept cell
              store Cell.value cell, 1
              return 0
            b2:
              return x
            }
        "#]],
    );
}

#[test]
fn an_object_that_is_needed_after_a_possible_escape_stays() {
    check(
        passes("partial-escape"),
        "class Cell { value: int, static kept: Cell }
         fn f(x: int) -> int {
           cell = new Cell; if x, leak, done
         leak: store Cell.kept cell
         done: result = load Cell.value cell; return result
         }",
        expect![[r#"
            fn f(x: int) -> int {
              cell = new Cell
              if x, b1, b2
            b1:
              store Cell.kept cell
              jump b2
            b2: merge start, b1
              phi memory
              result = load Cell.value cell
              return result
            }
        "#]],
    );
}

#[test]
fn of_the_objects_of_a_loop_only_the_last_is_allocated() {
    check(
        passes("partial-escape"),
        "class Cell { value: int }
         fn f(n: int) -> Cell {
           first = new Cell
         head: sum = phi first, next; value = load Cell.value sum; if lt(value, n), body, done
         body: next = new Cell; store Cell.value next, add(value, 3); jump head
         done: return sum
         }",
        expect![[r#"
            fn f(n: int) -> Cell {
              jump b1
            b1: loop start, b2
              sum = phi 0, _2
              _1 = lt sum, n
              if _1, b2, b3
            b2:
              _2 = add sum, 3
              jump b1
            b3:
              first = new Cell
              store Cell.value first, sum
              return first
            }
        "#]],
    );
}

#[test]
fn an_object_that_always_escapes_is_allocated_after_its_parts() {
    check(
        passes("late-allocation"),
        "class Pair { left: int[], right: int[] }
         fn f(n: int) -> Pair {
           pair = new Pair
           one = new_array int[] n; store Pair.left pair, one
           other = new_array int[] n; store Pair.right pair, other
           return pair
         }",
        expect![[r#"
            fn f(n: int) -> Pair {
              one = new_array int[] n
              other = new_array int[] n
              pair = new Pair
              store Pair.left pair, one
              store Pair.right pair, other
              return pair
            }
        "#]],
    );
}
