//! Vector loops, from loops that have no checks. Each is also run before and after, for many lengths.

use expect_test::{Expect, expect};
use gyre_ir::{Interpreter, Program, parse_program, print_function};
use gyre_passes::{Options, VectorUnit, optimize};

/// Calls `f` with two arrays and with one, and prints its results and the array that it is given first.
const DRIVER: &str = "
    entry fn main() {
      a = new_array int[] 64; b = new_array int[] 64
    head: n = phi 0, add(n, 1)
      store int[] a, n, mul(n, -77); store int[] b, n, mul(n, n)
      one = call f(a, b, n); other = call f(a, a, n); last = load int[] a, shr(n, 1)
      native writeLong(1, to_long(xor(add(one, last), mul(other, 31))))
      if lt(n, 40), head, done
    done:
    }";

/// `body` is that of `f(a: int[], b: int[], n: int) -> int`. Gives the new `f` and the notes on it.
fn vectorize(unit: VectorUnit, body: &str) -> (String, String) {
    let mut program =
        parse_program(&format!("fn f(a: int[], b: int[], n: int) -> int {{ {body} }}{DRIVER}")).unwrap();
    let run = |program: &Program| {
        let transcript = Interpreter::new(program).run_in_memory(b"");
        (transcript.status.unwrap(), transcript.output)
    };
    let expected = run(&program);
    let options = Options::default().passes(["constants", "algebra", "vectorize"]).unwrap();
    let report = optimize(&mut program, &options.vector_unit(unit).verify(true).record(true));
    assert_eq!(run(&program), expected);
    let f = program.graphs.keys().next().unwrap();
    let notes = report.notes.iter().filter(|note| note.function == f);
    (print_function(&program, f), notes.map(|note| note.what.as_str()).collect())
}

fn check(unit: VectorUnit, body: &str, expected: Expect) {
    expected.assert_eq(&vectorize(unit, body).0);
}

/// What is said of a loop over `i`, from 8 to `n`, with this body. It may carry `s`, and must define `next`.
fn verdict(body: &str) -> String {
    let counted = "head: i = phi 8, add(i, 1); s = phi 1, next; if lt(i, n), body, done";
    vectorize(VectorUnit::Sse2, &format!("{counted}\nbody: {body}\njump head\ndone: return s")).1
}

#[test]
fn a_sum_is_gathered_in_lanes_and_finished_by_the_old_loop() {
    check(
        VectorUnit::Sse2,
        "head: i = phi 0, add(i, 1); s = phi 5, add(s, x); if lt(i, n), body, done
         body: x = load int[] a, i; jump head
         done: return s",
        expect![[r#"
            fn f(a: int[], b: int[], n: int) -> int {
              _1 = max n, -2147483645
              _2 = add _1, -3
              _3 = lt 0, _2
              if _3, b1, b5
            b1:
              s = vector int[4] broadcast 0
              jump b2
            b2: loop b1, b3
              i = phi 0, _5
              s.1 = phi s, _6
              _4 = lt i, _2
              if _4, b3, b4
            b3:
              x = vector int[4] load a, i
              _5 = add i, 4
              _6 = vector int[4] add s.1, x
              jump b2
            b4:
              _7 = vector int[4] reduce add s.1
              _8 = add _7, 5
              jump b5
            b5: merge start, b4
              i.1 = phi 0, i
              s.2 = phi 5, _8
              jump b6
            b6: loop b5, b7
              i.2 = phi i.1, _10
              s.3 = phi s.2, _11
              _9 = lt i.2, n
              if _9, b7, b8
            b7:
              x.1 = load int[] a, i.2
              _10 = add i.2, 1
              _11 = add s.3, x.1
              jump b6
            b8:
              return s.3
            }
        "#]],
    );
}

#[test]
fn a_loop_that_counts_down_is_guarded_against_overlap() {
    check(
        VectorUnit::Avx2,
        "head: i = phi n, add(i, -1); if gt(i, 0), body, done
         body: x = load int[] b, add(i, 2); store int[] a, i, xor(x, n); jump head
         done: return i",
        expect![[r#"
            fn f(a: int[], b: int[], n: int) -> int {
              _1 = gt n, 7
              _2 = ne b, a
              _3 = and _1, _2
              if _3, b1, b4
            b1:
              _4 = vector int[8] broadcast n
              jump b2
            b2: loop b1, b3
              phi memory
              i = phi n, _8
              _5 = gt i, 7
              if _5, b3, b4
            b3:
              x = add i, -5
              x.1 = vector int[8] load b, x
              _6 = add i, -7
              _7 = vector int[8] xor x.1, _4
              vector int[8] store a, _6, _7
              _8 = add i, -8
              jump b2
            b4: merge start, b2
              phi memory
              i.1 = phi n, i
              jump b5
            b5: loop b4, b6
              phi memory
              i.2 = phi i.1, _12
              _9 = gt i.2, 0
              if _9, b6, b7
            b6:
              _10 = add i.2, 2
              x.2 = load int[] b, _10
              _11 = xor x.2, n
              store int[] a, i.2, _11
              _12 = add i.2, -1
              jump b5
            b7:
              return i.2
            }
        "#]],
    );
}

#[test]
fn a_branch_that_keeps_the_greater_becomes_a_maximum() {
    let body = "x = load int[] a, i; if gt(x, s), more, join\nmore: jump join\njoin: next = phi s, x";
    expect!["the loop is vectorized, 4 lanes"].assert_eq(&verdict(body));
}

#[test]
fn a_loop_whose_trips_depend_on_each_other_is_left_with_a_reason() {
    let verdicts = [
        "x = load int[] a, add(i, -3); store int[] a, i, x; next = add s, x",
        "x = load int[] a, add(i, -4); store int[] a, i, x; next = add s, x",
        "x = load int[] a, i; next = add s, x; store int[] b, i, next",
        "x = load int[] a, i; next = sub x, s",
        "x = load int[] a, i; next = xor add(s, x), 1",
        "x = load int[] a, shr(i, 1); next = add s, x",
        "check bounds i, 64; x = load int[] a, i; next = add s, x",
    ];
    expect![[r#"
        not vectorized: a trip may depend on what a trip just before it stored
        the loop is vectorized, 4 lanes
        not vectorized: a trip needs a value from the trip before
        not vectorized: a trip needs a value from the trip before
        not vectorized: a trip needs a value from the trip before
        not vectorized: an index does not step with the counter
        not vectorized: a check remains in it"#]]
    .assert_eq(&verdicts.map(verdict).join("\n"));
}
