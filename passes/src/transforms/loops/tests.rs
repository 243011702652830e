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
    check(&["hoist-invariants"], source, expect![[""]]);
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
    check(&["version-loops"], source, expect![[""]]);
}

#[test]
fn an_index_may_count_down_with_an_invariant_scale() {
    let source = "fn f(n: int, scale: int, size: int) {
        head: i = phi n, add(i, -2); if ge(i, 0), body, done
        body: check bounds mul(i, scale), size; jump head
        done: }";
    check(&["version-loops"], source, expect![[""]]);
}

#[test]
fn a_load_leaves_a_loop_that_stores_to_another_array() {
    let source = "fn f(a: int[], b: int[], n: int) {
        check non_null a; check non_null b
        head: i = phi 0, add(i, 1); if lt(i, n), body, done
        body: x = load int[] a, 0; store int[] b, i, x; jump head
        done: }";
    check(&["version-loops"], source, expect![[""]]);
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
    check(&["unswitch"], source, expect![[""]]);
}

#[test]
fn constant_trips_are_counted_with_wrap_around() {
    let source = "fn f(x: int) -> int {
        head: i = phi 2147483646, add(i, 1); y = phi x, mul(y, y); if ne(i, -2147483648), body, done
        body: jump head
        done: return y }";
    check(&["unroll-fully"], source, expect![[""]]);
}

#[test]
fn an_unrolled_loop_leaves_the_last_trips_to_the_original() {
    let source = "fn f(a: int[], n: int) {
        head: i = phi 0, add(i, 1); if lt(i, n), body, done
        body: store int[] a, i, 7; jump head
        done: }";
    check(&["unroll"], source, expect![[""]]);
}

#[test]
fn rotation_lets_an_element_pass_from_trip_to_trip() {
    let source = "fn f(a: byte[], n: int) {
        head: i = phi 1, add(i, 1); if lt(i, n), body, done
        body: x = load byte[] a, add(i, -1); store byte[] a, i, mul(x, 3); jump head
        done: }";
    check(&["rotate", "load-phis"], source, expect![[""]]);
}

#[test]
fn a_field_lives_in_a_register_across_a_loop() {
    let source = "class C { sum: int }
        fn f(c: C, n: int) {
        check non_null c
        head: i = phi 0, add(i, 1); if lt(i, n), body, done
        body: old = load C.sum c; store C.sum c, add(old, i); jump head
        done: }";
    check(&["load-phis", "sink-stores"], source, expect![[""]]);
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
    check(&["load-phis"], source, expect![[""]]);
}

#[test]
fn only_the_first_trip_initializes_a_class() {
    let source = "class C initializer set { static x: int }
        fn set() { store C.x 1 }
        fn f(n: int) -> int {
        head: i = phi 0, add(i, x); if lt(i, n), body, done
        body: initialize C; x = load C.x; jump head
        done: return i }";
    check(&["peel"], source, expect![[""]]);
}
