//! Control flow, memory and calls in shapes that a front end seldom makes.

use crate::run_everywhere;

fn check(text: &str, expected: &str, status: i32) {
    let (output, actual_status) = run_everywhere(text, &[]);
    assert_eq!(
        (output.split_whitespace().collect::<Vec<_>>().join(" ").as_str(), actual_status),
        (expected, status)
    );
}

#[test]
fn a_loop_with_two_entries_reads_memory_before_it_is_overwritten() {
    check(
        "class A { static x: int }
         fn f(n: int) {
         first: old = load A.x; if and(n, 1), odd, even
         odd: i = phi n, sub(j, 1); x = load A.x; store A.x add(x, i); if gt(i, 0), even, done
         even: j = phi n, sub(i, 1); if gt(j, 0), odd, done
         done: last = load A.x; call show(to_long(add(mul(old, 100), last))) }
         fn main() { call f(5); call f(4) }",
        "9 913",
        0,
    );
}

#[test]
fn a_constant_term_of_an_index_does_not_wrap() {
    check(
        "array int[]
         fn f(a: int[], i: int) -> int { x = load int[] a, add(i, 2); return x }
         fn g(a: int[], i: int) -> int { x = load int[] a, sub(i, 2147483647); return x }
         fn main() { a = new_array int[] 3; store int[] a, 1, 7
           x = call f(a, -1); call show(to_long(x)); y = call g(a, -2147483648); call show(to_long(y)) }",
        "7 7",
        0,
    );
}

#[test]
fn arguments_beyond_the_registers_travel_on_the_stack() {
    let parameters: Vec<_> = (0..10).map(|n| format!("i{n}: int, d{n}: double")).collect();
    let shown: String = (0..10).map(|n| format!("call show(add(to_long(i{n}), to_long(d{n})))\n")).collect();
    let arguments: Vec<_> = (0..10).map(|n| format!("-{n}, {n}00.5")).collect();
    let text = format!(
        "fn f({}) {{ {shown} }} fn main() {{ call f({}) }}",
        parameters.join(", "),
        arguments.join(", ")
    );
    check(&text, "0 99 198 297 396 495 594 693 792 891", 0);
}

#[test]
fn a_rare_call_keeps_registers_and_permutes_arguments() {
    check(
        "fn g(a: int, b: int, c: int, x: double, y: double) -> int {
           return add(add(mul(a, 100), mul(b, 10)), add(c, to_int(sub(x, y)))) }
         fn f(a: int, b: int, c: int, x: double, y: double) -> int {
         first: if eq(a, 1), rare, done
         rare: r = call g(b, c, a, y, x)
         done: s = phi 0, r; return add(add(s, a), to_int(mul(x, y))) }
         fn main() { p = call f(1, 2, 3, 1.0, 4.0); call show(to_long(p))
           q = call f(2, 2, 3, 1.0, 4.0); call show(to_long(q)) }",
        "239 6",
        0,
    );
}

#[test]
fn a_switch_finds_dense_sparse_and_extreme_keys() {
    let keys = [i32::MIN, i32::MIN + 1, i32::MIN + 2, i32::MIN + 4, -3, -2, -1, 1, 1000, 50_000, i32::MAX];
    let cases: String = keys.iter().enumerate().map(|(n, key)| format!("{key}: c{n}, ")).collect();
    let arms: String = (0..keys.len()).map(|n| format!("c{n}: call show({n}L); return\n")).collect();
    let calls: String =
        keys.iter().chain(&[i32::MIN + 3, 0, 999]).map(|key| format!("call f({key})\n")).collect();
    let text = format!(
        "fn f(n: int) {{ switch n, {cases}default: other\n{arms}other: call show(-1L) }} fn main() {{ {calls} }}"
    );
    check(&text, "0 1 2 3 4 5 6 7 8 9 10 -1 -1 -1", 0);
}

#[test]
fn class_tests_are_false_for_null() {
    check(
        "interface I; class A; class B extends A implements I; class C extends A; class D implements I
         abstract class Never
         fn f(x: Object) {
           a = instance_of A x; i = instance_of I x; exact = has_class A x
           object = instance_of Object x; never = instance_of Never x
           bits = add add(a, mul(i, 2)), add(mul(exact, 4), mul(object, 8))
           call show(to_long(add(bits, mul(never, 16)))) }
         fn main() { call f(null); a = new A; call f(a); b = new B; call f(b); d = new D; call f(d) }",
        "0 13 11 10",
        0,
    );
}

#[test]
fn the_first_failure_is_the_one_reported() {
    let program = |body: &str| {
        format!(
            "class A {{ x: int }} array int[]
             fn f(p: A, a: int[], zero: int) {{ call show(1L); {body}; call show(to_long(r)) }}
             fn main() {{ a = new_array int[] 0; call f(null, a, 0) }}"
        )
    };
    check(&program("check non_null p; check non_zero zero; r = load A.x p"), "1", 1);
    check(&program("check non_zero zero; check non_null p; r = load A.x p"), "1", 1);
    check(
        &program("check non_null p; x = load A.x p; n = length a; check bounds zero, n; r = add x, 1"),
        "1",
        1,
    );
    check(&program("check non_null null; r = load A.x null"), "1", 1);
    check(&program("check bounds 0, 0; r = div 1, 0"), "1", 1);
}
