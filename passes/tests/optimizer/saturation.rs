//! Equality saturation of the expressions in a loop.

use expect_test::{Expect, expect};
use gyre_ir::{parse_program, print_function};
use gyre_passes::{Options, optimize};

/// `body` is in a loop in which `x` and `y` vary and `a` and `b` do not. Only its arithmetic is compared.
fn check(body: &str, expected: Expect) {
    let text = format!(
        "entry fn main() {{ call f(1, 2) }}
         fn use(value: int) {{}}
         fn f(a: int, b: int) {{
         head: x = native readByte(); y = native readByte(); {body}; if x, head, done
         done:
         }}"
    );
    let mut program = parse_program(&text).unwrap();
    optimize(&mut program, &Options::default().passes(["saturate"]).unwrap().verify(true));
    let printed = print_function(&program, program.graphs.keys().next_back().unwrap());
    let is_shown = |line: &&str| {
        line.contains("use(") || line.contains(": loop") || line.contains(" = ") && !line.contains("native")
    };
    expected.assert_eq(&printed.lines().filter(is_shown).map(|line| format!("{line}\n")).collect::<String>());
}

#[test]
fn invariants_are_grouped_so_that_they_leave_the_loop() {
    check(
        "call use(sub(add(a, x), b))",
        expect![[r#"
          _1 = sub a, b
        b1: loop start, b1
          _2 = add x, _1
          call use(_2)
    "#]],
    );
}

#[test]
fn invariant_work_is_not_pulled_into_the_loop() {
    check(
        "call use(mul(x, add(a, b)))",
        expect![[r#"
          _1 = add a, b
        b1: loop start, b1
          _2 = mul x, _1
          call use(_2)
    "#]],
    );
}

#[test]
fn a_common_factor_is_taken_out() {
    check(
        "call use(add(add(mul(x, a), y), mul(b, x)))",
        expect![[r#"
          _1 = add a, b
        b1: loop start, b1
          _2 = mul x, _1
          _3 = add y, _2
          call use(_3)
    "#]],
    );
}

#[test]
fn products_that_are_needed_anyway_are_not_factored() {
    check(
        "p = mul x, a; q = mul x, b; call use(p); call use(q); call use(add(p, q))",
        expect![[r#"
        b1: loop start, b1
          p = mul x, a
          call use(p)
          q = mul x, b
          call use(q)
          _1 = add p, q
          call use(_1)
    "#]],
    );
}

#[test]
fn shifts_become_a_rotation_and_a_product_becomes_shifts() {
    check(
        "call use(xor(xor(shl(x, 7), y), ushr(x, 25))); call use(mul(y, 31))",
        expect![[r#"
            b1: loop start, b1
              _1 = rotl x, 7
              _2 = xor y, _1
              call use(_2)
              _3 = shl y, 5
              _4 = sub _3, y
              call use(_4)
        "#]],
    );
}

#[test]
fn the_majority_of_three_takes_four_operations() {
    check(
        "call use(xor(xor(and(x, y), and(x, a)), and(y, a)))",
        expect![[r#"
        b1: loop start, b1
          _1 = xor y, a
          _2 = and x, _1
          _3 = and y, a
          _4 = xor _2, _3
          call use(_4)
    "#]],
    );
}
