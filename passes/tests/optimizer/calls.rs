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
              if result, b9, b1
            b1:
              result.1 = has_class B this
              if result.1, b2, b3
            b2:
              result.2 = call f(this)
              jump b8
            b3:
              result.3 = has_class C this
              if result.3, b4, b5
            b4:
              result.4 = call c(this)
              jump b8
            b5:
              result.5 = has_class D this
              if result.5, b6, b7
            b6:
              result.6 = call d(this)
              jump b8
            b7:
              result.7 = call e(this)
              jump b8
            b8: merge b2, b4, b6, b7
              phi memory
              result.8 = phi result.2, result.4, result.6, result.7
              jump b9
            b9: merge start, b8
              phi memory
              result.9 = phi 1, result.8
              return result.9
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
        expect![[""]],
    );
}
