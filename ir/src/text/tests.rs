use expect_test::{Expect, expect, expect_file};

use crate::{Printer, parse_program, print_function, print_program};

fn check(text: &str, expected: Expect) {
    let program = parse_program(text).unwrap();
    expected.assert_eq(&print_function(&program, program.entry));
    let printed = print_program(&program);
    assert_eq!(print_program(&parse_program(&printed).unwrap()), printed);
}

#[test]
fn the_frozen_sample_of_version_1_reads_back_unchanged() {
    let program = parse_program(include_str!("version-1.gir")).unwrap();
    expect_file!["version-1.gir"].assert_eq(&print_program(&program));
}

#[test]
fn merges_types_and_control_are_inferred() {
    check(
        "fn sum(n: int) -> long {
         head: i = phi 0, add(i, 1); total = phi 0L, add(total, to_long(i)); if lt(i, n), head, done
         done: return total }",
        expect![[r#"
            fn sum(n: int) -> long {
              jump b1
            b1: loop start, b2
              i = phi 0, _2
              total = phi 0L, _4
              _1 = lt i, n
              if _1, b2, b3
            b2:
              _2 = add i, 1
              _3 = to_long i
              _4 = add total, _3
              jump b1
            b3:
              return total
            }
        "#]],
    );
}

#[test]
fn memory_gets_a_phi_only_where_states_differ() {
    check(
        "class A { static x: int }
         fn f(n: int) -> int {
         outer: x = load A.x
         inner: if n, inner, next
         next: store A.x add(x, 1); if x, outer, done
         done: return x }",
        expect![[r#"
            fn f(n: int) -> int {
              jump b1
            b1: loop start, b3
              phi memory
              x = load A.x
              jump b2
            b2: loop b1, b2
              if n, b2, b3
            b3:
              _1 = add x, 1
              store A.x _1
              if x, b1, b4
            b4:
              return x
            }
        "#]],
    );
}

#[test]
fn a_loop_may_have_two_entries() {
    check(
        "fn f(n: int) { if n, a, b; a: if n, b, out; b: jump a; out: native flush(1) }",
        expect![[r#"
        fn f(n: int) {
          if n, b2, b1
        b1: loop start, b2
          jump b2
        b2: merge start, b1
          if n, b1, b3
        b3:
          native flush(1)
          return
        }
    "#]],
    );
}

#[test]
fn annotations_are_comments() {
    let program = parse_program("fn f(n: int) -> int { if n, a, b; a: return neg(n); b: return 0 }").unwrap();
    let annotate = |_, port: crate::Port| Some(format!("port {}", port.index()));
    let printer = Printer::new(&program.declarations).with_annotations(&annotate);
    expect![[r#"
        fn f(n: int) -> int {                    // control: port 0; memory: port 1; n: port 2
          if n, b1, b2                           // b1: port 0; b2: port 1
        b1:
          _1 = neg n                             // port 0
          return _1
        b2:
          return 0
        }
    "#]]
    .assert_eq(&printer.function(program.entry, &program.graphs[program.entry]));
}

#[test]
fn errors_have_a_line_and_a_column() {
    let texts = [
        "",
        "gir 2",
        "fn f() {\n  x = add y, 1\n}",
        "fn f() { jump nowhere }",
        "fn f() { return; lost: return }",
        "fn f() { x = phi 1, 2 }",
        "fn f() { x = neg x }",
        "fn f() { x = neg 2147483648 }",
        "fn f() { x = neg 1; x = neg 2 }",
        "fn f() { frobnicate }",
        "fn f() {\nfn g() {}",
        "fn f() { native flush(\"é) }",
        "class A extends B; class B extends A; fn f() {}",
        "fn f(a: Missing) {}",
    ];
    let errors: String = texts.iter().map(|text| format!("{}\n", parse_program(text).unwrap_err())).collect();
    expect![[r#"
        1:1: a program needs a function
        1:5: this Gyre reads only version 1 of the text form
        2:11: unknown value `y`
        1:15: unknown label `nowhere`
        1:18: control never reaches this block
        1:10: a phi needs a block with several predecessors
        1:10: no operand of this operation is a value of a known type
        1:18: malformed number (a long ends in `L`, a float in `f`)
        1:21: the value `x` is defined twice
        1:10: expected an operation, found `frobnicate`
        1:8: this `{` is never closed
        1:23: the closing quote is missing
        1:28: this class would inherit from itself
        1:9: unknown class `Missing`
    "#]]
    .assert_eq(&errors);
}

#[test]
fn a_loop_keeps_its_role() {
    let program =
        parse_program("fn f() { jump head; head: loop start, head @ for fallback\n jump head }").unwrap();
    assert!(print_program(&program).contains("loop start, b1 @ for fallback"));
}
