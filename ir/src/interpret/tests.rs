use expect_test::{Expect, expect};

use crate::{InterpretError, Interpreter, Observed, Transcript, parse_program};

fn outcome(text: &str) -> String {
    let program = parse_program(text).unwrap();
    let interpreter = Interpreter::new(&program).with_arguments(["é"]).with_heap_limit(1 << 20);
    let Transcript { output, errors, status } = interpreter.run_in_memory(b"AB");
    let status = status.map_or_else(|error| error.to_string(), |status| format!("status {status}"));
    format!("{}[{status}] {}", String::from_utf8_lossy(&output), String::from_utf8_lossy(&errors))
        .trim()
        .to_owned()
        + "\n"
}

fn check(texts: &[&str], expected: Expect) {
    expected.assert_eq(&texts.iter().copied().map(outcome).collect::<String>());
}

#[test]
fn phis_are_assigned_all_at_once() {
    check(
        &["fn main() {
           head: a = phi 1L, b; b = phi 2L, a; i = phi 0, add(i, 1)
             native writeLong(1, a); if lt(i, 4), head, done
           done: }"],
        expect![[r#"
            12121[status 0]
        "#]],
    );
}

#[test]
fn arguments_input_and_split_surrogates_pass_through() {
    check(
        &[
            "fn main() { x = native argumentByte(0, 1); y = native readByte(); native writeByte(1, y); native exit(x) }",
            r#"literal class Text { value: char[] }; fn main() { s = load Text.value "\ud83d\ude00"
               native writeChars(1, s, 0, 1); native writeChars(1, s, 1, 1); native writeChars(1, s, 0, 1)
               native writeLong(1, 5L); native writeChars(1, s, 0, 1) }"#,
        ],
        expect![[r#"
            A[status 169]
            😀?5[status 0]
        "#]],
    );
}

#[test]
fn a_failure_names_its_place_through_inlined_calls() {
    check(
        &[r#"file f0 "A.mini"; fn inner() {}
             fn outer(n: int) { inlined i0 inner @ L7.3; check bounds n, 2 @ L3.9 in i0 }
             fn main() { native writeLong(1, 1L); call outer(-1) @ L9.5 }"#],
        expect![[r#"
            1[status 1] Exception in thread "main" java.lang.ArrayIndexOutOfBoundsException: Index -1 out of bounds for length 2
            	at inner(A.mini:3)
            	at outer(A.mini:7)
            	at main(A.mini:9)
        "#]],
    );
}

#[test]
fn garbage_is_reclaimed_and_live_objects_are_not() {
    let list = |next: &str| {
        format!(
            "class Node {{ next: Node }}
             fn main() {{
             head: last = phi null, node; i = phi 0, add(i, 1)
               node = new Node; store Node.next node, {next}; if lt(i, 50000), head, done
             done: }}"
        )
    };
    check(
        &[&list("node"), &list("last")],
        expect![[r#"
        [status 0]
        [status 1] Exception in thread "main" java.lang.OutOfMemoryError: no room for 8 more bytes in a heap of 1024 KB (GYRE_HEAP sets the limit)
    "#]],
    );
}

#[test]
fn broken_promises_are_errors() {
    check(
        &[
            "class A { x: long }; fn main() { x = load A.x null; native writeLong(1, x) }",
            "class A { x: long }; class B; fn main() { b = new B; store A.x b, 1L }",
            "fn main() { x = div 1, 0; native exit(x) }",
            "fn main() { a = new_array int[] 2; store int[] a, 2, 0 }",
            "fn main() { a = new_array int[] 2; store long[] a, 0, 0L }",
            "fn main() { a = new_array int[] -1 }",
            "fn main() { x = narrow lt 3, 2; native exit(x) }",
            "fn f(flag: boolean) {}; fn main() { call f(2) }",
            "fn main() { fail non_zero 1 }",
            "fn main() { unreachable }",
        ],
        expect![[r#"
            [the graph breaks a promise: in `main`, `load A.x` is given null]
            [the graph breaks a promise: in `main`, `store A.x` is given an object without that field]
            [the graph breaks a promise: in `main`, `div` divides by zero]
            [the graph breaks a promise: in `main`, `store int[]` reaches out of its array's bounds]
            [the graph breaks a promise: in `main`, `store long[]` is given an array of another element type]
            [the graph breaks a promise: in `main`, `new_array int[]` is given a negative length]
            [the graph breaks a promise: in `main`, `narrow lt` is given a value of which it is false]
            [the graph breaks a promise: in `main`, `call f` has an argument that its parameter's type does not allow]
            [the graph breaks a promise: in `main`, `fail non_zero` is reached although its check holds]
            [the graph breaks a promise: in `main`, `unreachable` is reached]
        "#]],
    );
}

#[test]
fn a_load_that_is_pinned_above_its_check_is_caught() {
    check(
        &["class A { x: int }; fn main() { x = load A.x null; check non_null null; native exit(x) }"],
        expect![[r#"
            [the graph breaks a promise: in `main`, `load A.x` is given null]
        "#]],
    );
}

#[test]
fn the_step_limit_stops_an_endless_loop() {
    let program = parse_program("fn main() { again: jump again }").unwrap();
    let status = Interpreter::new(&program).with_step_limit(1000).run_in_memory(b"").status;
    assert_eq!(status, Err(InterpretError::StepLimit));
}

#[test]
fn the_observer_sees_parameters_phis_and_results() {
    let text = "fn f(n: int) -> int[] { if n, a, a; a: m = phi 3, 4; r = new_array int[] m; return r }
                fn main() { call f(0) }";
    let program = parse_program(text).unwrap();
    let mut seen = String::new();
    let mut observer = |function, port: crate::Port, value| {
        if value != Observed::Control {
            seen += &format!("{:?}: {value:?}\n", program.graphs[function].producer(port).op());
        }
    };
    assert_eq!(Interpreter::new(&program).with_observer(&mut observer).run_in_memory(b"").status, Ok(0));
    expect![[r#"
        Start: Constant(I32(0))
        Phi(I32): Constant(I32(4))
        NewArray(ClassId(1)): Object { identity: 0, class: ClassId(1), length: Some(4), literal: None }
        Call(FunctionId(0)): Object { identity: 0, class: ClassId(1), length: Some(4), literal: None }
    "#]]
    .assert_eq(&seen);
}
