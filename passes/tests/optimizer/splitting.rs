//! Copies of the block after a merge.

use expect_test::expect;

use crate::{check, passes};

#[test]
fn a_branch_on_nested_phis_of_constants_and_comparisons_is_threaded() {
    check(
        passes("splitting"),
        "fn f(a: int, b: int, c: int) -> int {
           if a, first, second
         first: if b, yes, maybe
         yes: jump inner
         maybe: jump inner
         inner: either = phi 1, lt(c, 5); jump outer
         second: jump outer
         outer: both = phi either, 0; if both, then, else
         then: return 10
         else: return 20
         }",
        expect![[r#"
            fn f(a: int, b: int, c: int) -> int {
              if a, b1, b4
            b1:
              if b, b3, b2
            b2:
              _1 = lt c, 5
              if _1, b3, b4
            b3: merge b2, b1
              return 10
            b4: merge b2, start
              return 20
            }
        "#]],
    );
}

#[test]
fn a_class_test_is_decided_for_a_fresh_object() {
    check(
        passes("splitting"),
        "class A {}
         fn f(x: int, other: Object) -> Object {
           if x, make, both
         make: a = new A
         both: picked = phi other, a; is_a = instance_of A picked; if is_a, then, else
         then: return picked
         else: return null
         }",
        expect![[r#"
            fn f(x: int, other: Object) -> Object {
              if x, b1, b2
            b1:
              a = new A
              jump b3
            b2:
              is_a = instance_of A other
              if is_a, b3, b4
            b3: merge b2, b1
              phi memory
              picked = phi other, a
              return picked
            b4:
              return null
            }
        "#]],
    );
}

#[test]
fn a_virtual_call_is_made_direct_for_a_fresh_object() {
    check(
        passes("splitting,classes"),
        "interface I {}; selector I.get(I) -> int
         class A implements I { I.get = A.get }; class B implements I { I.get = B.get }
         fn f(x: int, other: I) -> int {
           check non_null other; if x, make, both
         make: a = new A
         both: picked = phi other, a; result = call_virtual I.get(picked); return result
         }
         method A.get(this: A) -> int { return 1 }
         method B.get(this: B) -> int { return 2 }",
        expect![[r#"
            fn f(x: int, other: I) -> int {
              check non_null other
              if x, b1, b2
            b1:
              a = new A
              result = call A.get(a)
              return result
            b2:
              result.1 = call_virtual I.get(other)
              return result.1
            }
        "#]],
    );
}

#[test]
fn a_loop_header_is_not_split() {
    check(
        passes("splitting"),
        "fn f(n: int) {
         head: again = phi 1, lt(n, 3); if again, body, done
         body: native writeByte(1, n); jump head
         done:
         }",
        expect![[r#"
            fn f(n: int) {
              _1 = lt n, 3
              jump b1
            b1: loop start, b2
              phi memory
              again = phi 1, _1
              if again, b2, b3
            b2:
              native writeByte(1, n)
              jump b1
            b3:
              return
            }
        "#]],
    );
}
