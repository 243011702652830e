//! Which calls are guarded and inlined, and what is known of literals.

use expect_test::expect;

use crate::{check, passes};

#[test]
fn a_call_with_two_targets_is_inlined_under_a_test_for_the_rarer_class() {
    check(
        passes("classes,frequency,inlining,guarded-inlining"),
        "interface I {}; selector I.get(I) -> int
         class A implements I { I.get = A.get }; class Sub extends A {}; class B implements I { I.get = B.get }
         fn f(object: I) -> int { check non_null object; result = call_virtual I.get(object); return result }
         method A.get(this: A) -> int { return 1 }
         method B.get(this: B) -> int { return 2 }",
        expect![[r#"
            fn f(object: I) -> int {
              check non_null object
              result = has_class B object
              if result, b1, b1
            b1: merge start, start
              phi memory
              result.1 = phi 2, 1
              return result.1
            }
        "#]],
    );
}

#[test]
fn among_many_targets_only_a_trivial_one_is_guarded_and_only_once() {
    check(
        passes("classes,frequency,inlining,guarded-inlining"),
        "interface I {}; selector I.get(I) -> int
         class A implements I { I.get = leaf }; class B implements I { I.get = f }; class C implements I { I.get = c }
         class D implements I { I.get = d }; class E implements I { I.get = e }; class F implements I { I.get = g }
         method f(this: I) -> int { result = call_virtual I.get(this); return result }
         method leaf(this: I) -> int { return 1 }
         never_inline method c(this: I) -> int { return 2 }
         never_inline method d(this: I) -> int { return 3 }
         never_inline method e(this: I) -> int { return 4 }
         never_inline method g(this: I) -> int { return 5 }",
        expect![[r#"
            method f(this: I) -> int {
              result = has_class A this
              if result, b2, b1
            b1:
              result.1 = call_virtual I.get(this)
              jump b2
            b2: merge start, b1
              phi memory
              result.2 = phi 1, result.1
              return result.2
            }
        "#]],
    );
}

#[test]
fn the_length_and_the_characters_of_a_literal_are_constants() {
    check(
        passes("constants,literals"),
        r#"literal class String { value: char[] }
           fn f() -> int { text = load String.value "abc"; size = length text; b = load char[] text, 1; return add(size, b) }"#,
        expect![[r#"
            fn f() -> int {
              return 101
            }
        "#]],
    );
}
