//! Each transform alone, on a function `f` of a few lines.

use expect_test::{Expect, expect};
use gyre_ir::{parse_program, print_function};

use crate::{Options, optimize};

fn optimized(passes: &[&str], source: &str) -> String {
    let mut program = parse_program(&format!("{source}\nentry fn main() {{}}")).unwrap();
    let function = program.declarations.functions.iter().find(|entry| entry.1.name == "f").unwrap().0;
    program.entry = function;
    optimize(&mut program, &Options::default().passes(passes).unwrap().verify(true));
    print_function(&program, function)
}

fn check(passes: &[&str], source: &str, expected: Expect) {
    expected.assert_eq(&optimized(passes, source));
}

fn check_unchanged(pass: &str, source: &str) {
    assert_eq!(optimized(&[pass], source), optimized(&["dead-values"], source));
}

#[test]
fn a_check_that_starts_each_trip_moves_out_with_the_loads_that_it_guards() {
    let source = "class C { n: int, sum: int }
        fn f(c: C) {
        head: i = phi 0, add(i, 1); check non_null c; n = load C.n c; if lt(i, n), body, done
        body: store C.sum c, i; jump head
        done: }";
    check(
        &["hoist-invariants"],
        source,
        expect![[r#"
        fn f(c: C) {
          check non_null c
          n = load C.n c
          jump b1
        b1: loop start, b2
          phi memory
          i = phi 0, _2
          _1 = lt i, n
          if _1, b2, b3
        b2:
          store C.sum c, i
          _2 = add i, 1
          jump b1
        b3:
          return
        }
    "#]],
    );
}

#[test]
fn what_a_loop_of_no_trips_would_skip_is_not_hoisted() {
    let source = "class C { x: int }
        fn f(c: C, n: int, d: int) -> int {
        head: i = phi 0, add(i, q); if lt(i, n), body, done
        body: check non_null c; x = load C.x c; check non_zero d; q = div n, d; if x, head2, done2
        head2: jump head
        done2: return 0
        done: return i }";
    check_unchanged("hoist-invariants", source);
}

#[test]
fn a_load_stays_below_the_class_test_that_allows_it() {
    let source = "class C { x: int }
        fn f(o: Object, n: int) -> int {
        check non_null o
        head: i = phi 0, add(i, x); is = instance_of C o; if is, body, done
        body: x = load C.x o; jump head
        done: return i }";
    check_unchanged("hoist-invariants", source);
}

#[test]
fn a_guarded_copy_has_no_checks() {
    let source = "fn f(a: int[], n: int) {
        head: i = phi 1, add(i, 1); if lt(i, n), body, done
        body: check non_null a; size = length a; j = add i, -1; check bounds j, size; x = load int[] a, j
          check bounds i, size; store int[] a, i, x; jump head
        done: }";
    check(
        &["version-loops"],
        source,
        expect![[r#"
        fn f(a: int[], n: int) {
          _1 = ne a, null
          if _1, b1, b4
        b1:
          size = length a
          _2 = le n, size
          if _2, b2, b4
        b2: loop b3, b1
          phi memory
          i = phi _4, 1
          _3 = lt i, n
          if _3, b3, b7
        b3:
          j = add i, -1
          x = load int[] a, j
          store int[] a, i, x
          _4 = add i, 1
          jump b2
        b4: merge start, b1
          jump b5
        b5: loop b6, b4
          phi memory
          i.1 = phi _6, 1
          _5 = lt i.1, n
          if _5, b6, b7
        b6:
          check non_null a
          size.1 = length a
          j.1 = add i.1, -1
          check bounds j.1, size.1
          x.1 = load int[] a, j.1
          check bounds i.1, size.1
          store int[] a, i.1, x.1
          _6 = add i.1, 1
          jump b5
        b7: merge b5, b2
          phi memory
          return
        }
    "#]],
    );
}

#[test]
fn an_index_may_count_down_with_an_invariant_scale() {
    let source = "fn f(n: int, scale: int, size: int) {
        head: i = phi n, add(i, -2); if ge(i, 0), body, done
        body: check bounds mul(i, scale), size; jump head
        done: }";
    check(
        &["version-loops"],
        source,
        expect![[r#"
        fn f(n: int, scale: int, size: int) {
          _1 = mul n, scale
          _2 = to_long _1
          _3 = to_long n
          _4 = shr _3, 1
          _5 = mul scale, -2
          _6 = to_long _5
          _7 = mul _4, _6
          _8 = add _2, _7
          _9 = to_long size
          _10 = ult _8, _9
          if _10, b1, b5
        b1:
          _11 = ge _1, 0
          if _11, b2, b5
        b2:
          _12 = lt _1, size
          if _12, b3, b5
        b3: loop b4, b2
          i = phi _14, n
          _13 = ge i, 0
          if _13, b4, b8
        b4:
          _14 = add i, -2
          jump b3
        b5: merge start, b1, b2
          jump b6
        b6: loop b7, b5
          i.1 = phi _17, n
          _15 = ge i.1, 0
          if _15, b7, b8
        b7:
          _16 = mul i.1, scale
          check bounds _16, size
          _17 = add i.1, -2
          jump b6
        b8: merge b6, b3
          return
        }
    "#]],
    );
}

#[test]
fn a_load_leaves_a_loop_that_stores_to_another_array() {
    let source = "fn f(a: int[], b: int[], n: int) {
        check non_null a; check non_null b
        head: i = phi 0, add(i, 1); if lt(i, n), body, done
        body: x = load int[] a, 0; store int[] b, i, x; jump head
        done: }";
    check(
        &["version-loops"],
        source,
        expect![[r#"
        fn f(a: int[], b: int[], n: int) {
          check non_null a
          check non_null b
          _1 = length a
          _2 = ult 0, _1
          if _2, b1, b5
        b1:
          _3 = ne a, b
          if _3, b2, b5
        b2:
          x = load int[] a, 0
          jump b3
        b3: loop b4, b2
          phi memory
          i = phi _5, 0
          _4 = lt i, n
          if _4, b4, b8
        b4:
          store int[] b, i, x
          _5 = add i, 1
          jump b3
        b5: merge start, b1
          jump b6
        b6: loop b7, b5
          phi memory
          i.1 = phi _7, 0
          _6 = lt i.1, n
          if _6, b7, b8
        b7:
          x.1 = load int[] a, 0
          store int[] b, i.1, x.1
          _7 = add i.1, 1
          jump b6
        b8: merge b6, b3
          phi memory
          return
        }
    "#]],
    );
}

#[test]
fn an_invariant_branch_chooses_between_two_loops() {
    let source = "fn f(n: int, flag: boolean) -> int {
        head: i = phi 1, next; if lt(i, n), body, done
        body: if flag, one, other
        one: jump join
        other: jump join
        join: next = phi mul(i, 3), mul(i, 5); jump head
        done: return i }";
    check(
        &["unswitch"],
        source,
        expect![[r#"
        fn f(n: int, flag: boolean) -> int {
          if flag, b1, b3
        b1: loop b2, start
          i = phi _2, 1
          _1 = lt i, n
          if _1, b2, b5
        b2:
          _2 = mul i, 3
          jump b1
        b3: loop b4, start
          i.1 = phi _4, 1
          _3 = lt i.1, n
          if _3, b4, b5
        b4:
          _4 = mul i.1, 5
          jump b3
        b5: merge b1, b3
          i.2 = phi i, i.1
          return i.2
        }
    "#]],
    );
}

#[test]
fn constant_trips_are_counted_with_wrap_around() {
    let source = "fn f(x: int) -> int {
        head: i = phi 2147483646, add(i, 1); y = phi x, mul(y, y); if ne(i, -2147483648), body, done
        body: jump head
        done: return y }";
    check(
        &["unroll-fully"],
        source,
        expect![[r#"
        fn f(x: int) -> int {
          _1 = mul x, x
          _2 = mul _1, _1
          return _2
        }
    "#]],
    );
}

#[test]
fn an_unrolled_loop_leaves_the_last_trips_to_the_original() {
    let source = "fn f(a: int[], n: int) {
        head: i = phi 0, add(i, 1); if lt(i, n), body, done
        body: store int[] a, i, 7; jump head
        done: }";
    check(
        &["unroll"],
        source,
        expect![[r#"
        fn f(a: int[], n: int) {
          _1 = max n, -2147483645
          _2 = add _1, -3
          jump b1
        b1: loop start, b2
          phi memory
          i = phi 0, _7
          _3 = lt i, _2
          if _3, b2, b3
        b2:
          store int[] a, i, 7
          _4 = add i, 1
          store int[] a, _4, 7
          _5 = add i, 2
          store int[] a, _5, 7
          _6 = add i, 3
          store int[] a, _6, 7
          _7 = add i, 4
          jump b1
        b3: loop b4, b1
          phi memory
          i.1 = phi _9, i
          _8 = lt i.1, n
          if _8, b4, b5
        b4:
          store int[] a, i.1, 7
          _9 = add i.1, 1
          jump b3
        b5:
          return
        }
    "#]],
    );
}

#[test]
fn rotation_lets_an_element_pass_from_trip_to_trip() {
    let source = "fn f(a: byte[], n: int) {
        head: i = phi 1, add(i, 1); if lt(i, n), body, done
        body: x = load byte[] a, add(i, -1); store byte[] a, i, mul(x, 3); jump head
        done: }";
    check(
        &["rotate", "load-phis"],
        source,
        expect![[r#"
        fn f(a: byte[], n: int) {
          _1 = lt 1, n
          if _1, b1, b4
        b1:
          x = load byte[] a, 0
          jump b2
        b2: loop b3, b1
          phi memory
          i = phi _3, 1
          x.1 = phi x.2, x
          _2 = mul x.1, 3
          store byte[] a, i, _2
          _3 = add i, 1
          _4 = lt _3, n
          if _4, b3, b4
        b3:
          x.2 = to_byte _2
          jump b2
        b4: merge b2, start
          phi memory
          return
        }
    "#]],
    );
}

#[test]
fn a_field_lives_in_a_register_across_a_loop() {
    let source = "class C { sum: int }
        fn f(c: C, n: int) {
        check non_null c
        head: i = phi 0, add(i, 1); if lt(i, n), body, done
        body: old = load C.sum c; store C.sum c, add(old, i); jump head
        done: }";
    check(
        &["load-phis", "sink-stores"],
        source,
        expect![[r#"
        fn f(c: C, n: int) {
          check non_null c
          _1 = load C.sum c
          jump b1
        b1: loop start, b2
          phi memory
          i = phi 0, _4
          _2 = phi _1, _5
          old = phi _1, _5
          _3 = lt i, n
          if _3, b2, b3
        b2:
          _4 = add i, 1
          _5 = add old, i
          jump b1
        b3:
          store C.sum c, _2
          return
        }
    "#]],
    );
}

#[test]
fn a_store_through_a_possible_alias_keeps_a_field_in_memory() {
    let source = "class C { sum: int }
        fn f(c: C, d: C, n: int) {
        check non_null c; check non_null d
        head: i = phi 0, add(i, 1); if lt(i, n), body, done
        body: old = load C.sum c; store C.sum c, add(old, i); store C.sum d, 0; jump head
        done: }";
    check_unchanged("load-phis", source);
    check_unchanged("sink-stores", source);
}

#[test]
fn a_load_after_a_merge_becomes_a_phi_of_what_was_stored() {
    let source = "class C { static x: int }
        fn f(flag: boolean, y: int) -> int {
        if flag, one, other
        one: store C.x 1; jump join
        other: store C.x y; jump join
        join: x = load C.x; return x }";
    check(
        &["load-phis"],
        source,
        expect![[r#"
        fn f(flag: boolean, y: int) -> int {
          if flag, b1, b2
        b1:
          store C.x 1
          jump b3
        b2:
          store C.x y
          jump b3
        b3: merge b1, b2
          phi memory
          x = phi 1, y
          return x
        }
    "#]],
    );
}

#[test]
fn only_the_first_trip_initializes_a_class() {
    let source = "class C initializer set { static x: int }
        fn set() { store C.x 1 }
        fn f(n: int) -> int {
        head: i = phi 0, add(i, x); if lt(i, n), body, done
        body: initialize C; x = load C.x; jump head
        done: return i }";
    check(
        &["peel"],
        source,
        expect![[r#"
        fn f(n: int) -> int {
          _1 = lt 0, n
          if _1, b1, b4
        b1:
          initialize C
          x = load C.x
          _2 = add 0, x
          jump b2
        b2: loop b3, b1
          phi memory
          i = phi _4, _2
          _3 = lt i, n
          if _3, b3, b4
        b3:
          x.1 = load C.x
          _4 = add i, x.1
          jump b2
        b4: merge b2, start
          phi memory
          i.1 = phi i, 0
          return i.1
        }
    "#]],
    );
}

#[test]
fn two_arms_that_store_to_one_place_share_the_store_and_its_check() {
    let source = "fn f(a: int[], size: int, x: int) {
        head: i = phi 0, add(i, 1), add(i, 2); if ne(i, 99), body, done
        body: if lt(i, x), one, other
        one: check bounds i, size; store int[] a, i, x; jump head
        other: check bounds i, size; store int[] a, i, size; jump head
        done: }";
    check(
        &["twin-stores"],
        source,
        expect![[r#"
        fn f(a: int[], size: int, x: int) {
          jump b1
        b1: loop start, b4, b5
          phi memory
          i = phi 0, _5, _6
          _1 = ne i, 99
          if _1, b2, b9
        b2:
          _2 = ult i, size
          _3 = lt i, x
          if _2, b3, b6
        b3:
          _4 = select _3, x, size
          store int[] a, i, _4
          if _3, b4, b5
        b4:
          _5 = add i, 1
          jump b1
        b5:
          _6 = add i, 2
          jump b1
        b6:
          if _3, b7, b8
        b7:
          fail bounds i, size
        b8:
          fail bounds i, size
        b9:
          return
        }
    "#]],
    );
}
