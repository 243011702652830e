//! Each standard backward analysis, running without the others.

use expect_test::expect;

use crate::{check, passes};

#[test]
fn dead_values_include_an_object_that_is_only_written() {
    let text = "
        class Box { x: int }
        fn f(n: int) {
          unused = new Box
        head: sum = phi 0, add(sum, n); store Box.x unused, sum; if n, head, done
        done:
        }";
    check(
        passes("dead-values"),
        text,
        expect![[r#"
        fn f(n: int) {
          jump b1
        b1: loop start, b1
          phi memory
          if n, b1, b2
        b2:
          return
        }
    "#]],
    );
}

#[test]
fn dead_stores_are_those_overwritten_on_every_path() {
    let text = "
        class Main { static x: int; static y: int }
        fn f(a: int) {
          store Main.x 1; store Main.y 1; if a, both, one
        both: store Main.y 2
        one: store Main.x 2
        }";
    check(
        passes("dead-stores"),
        text,
        expect![[r#"
        fn f(a: int) {
          store Main.y 1
          if a, b1, b2
        b1:
          store Main.y 2
          jump b2
        b2: merge start, b1
          phi memory
          store Main.x 2
          return
        }
    "#]],
    );
}

#[test]
fn demanded_bits_drop_the_masks_that_nobody_can_tell() {
    let text = "fn f(a: int, b: int) -> int { return to_byte(add(and(a, 255), or(to_short(b), 256))) }";
    check(
        passes("demanded-bits"),
        text,
        expect![[r#"
        fn f(a: int, b: int) -> int {
          _1 = add a, b
          _2 = to_byte _1
          return _2
        }
    "#]],
    );
}
