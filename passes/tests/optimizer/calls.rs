//! Which calls are guarded and inlined, and what is known of literals.

use expect_test::expect;
use gyre_ir::Op;
use gyre_passes::Mode;

use crate::{check, optimized, passes};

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
fn methods_that_call_each_other_under_guards_are_inlined_only_one_level_deep() {
    let classes = ["A", "B", "C", "D"].map(|class| {
        format!(
            "class {class} extends Tree {{ Tree.sum = {class}.sum }}
             method {class}.sum(this: {class}) -> int {{
               l = load Tree.left this; x = call_virtual Tree.sum(l)
               r = load Tree.right this; y = call_virtual Tree.sum(r); return add(x, y)
             }}\n"
        )
    });
    let text = "abstract class Tree { left: Tree, right: Tree }; selector Tree.sum(Tree) -> int\n";
    let (program, _) = optimized(
        &passes("classes,frequency,inlining,guarded-inlining"),
        &(text.to_owned() + &classes.concat()),
    );
    let graph = &program.graphs[program.entry];
    let depths = graph.nodes().map(|node| graph.inlining_path(node.origin()).count());
    assert_eq!(depths.max(), Some(1));
}

#[test]
fn a_walk_over_a_tree_of_many_classes_tests_once_for_its_leaves() {
    let inner = ["A", "B", "C", "D", "E", "F", "G", "H", "I", "J"].map(|class| {
        format!(
            "class {class} extends Tree {{ Tree.sum = {class}.sum }}
             method {class}.sum(this: {class}) -> int {{ l = load Tree.left this; x = call_virtual Tree.sum(l); return x }}\n"
        )
    });
    let text = "abstract class Tree { left: Tree }; selector Tree.sum(Tree) -> int\n".to_owned()
        + &inner.concat()
        + "class Leaf extends Tree { Tree.sum = Leaf.sum }; method Leaf.sum(this: Leaf) -> int { return 7 }";
    for mode in [Mode::Composed, Mode::Iterated] {
        let (program, _) =
            optimized(&passes("classes,frequency,inlining,guarded-inlining").mode(mode), &text);
        let count = |wanted: fn(Op) -> bool| {
            program.graphs[program.entry].nodes().filter(|node| wanted(node.op())).count()
        };
        assert_eq!(count(|op| matches!(op, Op::HasClass(_))), 1);
        assert_eq!(count(|op| matches!(op, Op::CallVirtual(_))), 1);
        assert_eq!(count(|op| matches!(op, Op::Call(_))), 0);
    }
}

#[test]
fn the_length_and_the_characters_of_a_literal_are_constants() {
    check(
        passes("constants,literals"),
        r#"literal class String { value: char[] }
           fn f() -> int { text = load String.value "abc"; check non_null text; size = length text; b = load char[] text, 1; return add(size, b) }"#,
        expect![[r#"
            fn f() -> int {
              return 101
            }
        "#]],
    );
}
