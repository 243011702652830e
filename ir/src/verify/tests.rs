use expect_test::{Expect, expect};

use crate::{Graph, NodeId, Op, Origin, Slice, Type, parse_program, verify_program};

/// The parser ends by verifying, and tells where the culprit stands.
fn check_refused(texts: &[&str], expected: Expect) {
    let errors: String = texts.iter().map(|text| format!("{}\n", parse_program(text).unwrap_err())).collect();
    expected.assert_eq(&errors);
}

#[test]
fn declarations_keep_their_promises() {
    check_refused(
        &[
            "interface I implements J; interface J implements I; fn f() {}",
            "interface I; class A extends I; fn f() {}",
            "class A; class B implements A; fn f() {}",
            "interface I { x: int }; fn f() {}",
            "root class Top { x: int }; fn f() {}",
            "literal class Text { size: int }; fn f() {}",
            "class A initializer f; fn f(x: int) {}",
            "class A; selector A.m(A); fn f() {}",
            "class A { A.m = f }; selector A.m(A) -> int; fn f(a: A) {}",
            "class A { A.m = f }; class B; selector A.m(A); fn f(b: B) {}",
            "selector m(int); fn f() {}",
            "method f() {}",
            "entry fn f(x: int) {}",
        ],
        expect![[r#"
            1:13: the class `I` is part of cyclic inheritance
            1:22: the class `A` must extend a class
            1:18: the class `B` implements something that is no interface
            1:13: the class `I` can have no instance field, and no superclass but the root
            1:16: the class `Top` is the root: a class without supertypes or fields
            1:20: the class `Text` is that of literals, so it must be concrete, with a `char[]` as its first field
            1:9: the class `A` has an initializer with parameters or a result
            1:8: the class `A` has no target for `A.m`
            1:9: the class `A` binds `A.m` to `f`, whose signature differs
            1:9: the class `A` cannot be the receiver of `A.m` or of `f`
            1:11: the selector `m` needs a reference as its receiver
            1:9: the function `f` needs a reference as its receiver
            1:11: the entry, `f`, must have no parameters and no result
        "#]],
    );
}

#[test]
fn operands_fit_their_operations() {
    check_refused(
        &[
            "fn f() { x = add 1, 2L }",
            "fn f() { x = and 1.0, 2.0 }",
            "fn f() { x = lt null, null }",
            "fn f() { x = to_int 1 }",
            "fn f() -> int { return }",
            "fn f() { x = call f(); y = add 1, x }",
            "abstract class A; fn f() { a = new A }",
            "fn f(n: int) { switch n, 1: a, 1: a, default: a; a: }",
            "fn f(n: int) { switch n, n: a, default: a; a: }",
            "fn f(n: int) { if n, a, a; a: x = phi 1, 2, 3 }",
        ],
        expect![[r#"
            1:10: in `f`, `add` takes (i32, i32), but is given (i32, i64)
            1:10: in `f`, `and` does not apply to f64
            1:10: in `f`, `lt` does not apply to ref
            1:10: in `f`, `to_int` does not apply to i32
            1:17: in `f`, `return` takes (control, memory, i32), but is given (control, memory)
            1:24: in `f`, `add` takes (i32, i32), but is given (i32, void)
            1:28: in `f`, `new A` needs a concrete class
            1:16: in `f`, `switch` needs distinct constants as its keys
            1:16: in `f`, `switch` needs distinct constants as its keys
            1:31: in `f`, `phi` takes (control, i32, i32), but is given (control, i32, i32, i32)
        "#]],
    );
}

#[test]
fn a_value_is_defined_before_it_is_used() {
    check_refused(
        &[
            "fn f() -> int { x = add 1, y; y = add 1, x; return x }",
            "fn f(n: int) -> int { if n, a, b; a: x = div 1, n; b: return x }",
            "fn f(n: int) -> int { if n, a, b; a: x = div 1, n; b: y = phi x, x; return y }",
            "class A { static x: int }; fn f() -> int { x = load A.x after c; c = call f(); return x }",
            "class A { static x: int }; fn f(n: int) { if n, a, b; a: store A.x 1 at start; return; b: }",
        ],
        expect![[r#"
            1:31: in `f`, `add` depends on itself without a phi in between
            1:55: in `f`, `return` has an input that is not defined on every path to it
            1:55: in `f`, `phi` has an input that is not defined on every path to it
            1:44: in `f`, `load A.x` waits for a write to memory that has to follow a load which waits for it
            1:91: in `f`, `return` takes a state of memory that is not the current one on every path
        "#]],
    );
}

#[test]
fn edits_that_the_text_cannot_express_are_caught() {
    fn find(graph: &Graph, is_wanted: fn(Op) -> bool) -> NodeId {
        graph.nodes().find(|node| is_wanted(node.op())).unwrap().id()
    }
    let edits: [fn(&mut Graph); 8] = [
        |graph| graph.remove(find(graph, |op| matches!(op, Op::Load(_)))),
        |graph| graph.remove(find(graph, |op| op == Op::Return)),
        |graph| graph.set_input(find(graph, |op| op == Op::If), 1, graph.start().id().output(7)),
        |graph| _ = graph.add(Op::Unreachable, &[graph.start().control_out()], Origin::default()),
        |graph| graph.set_input(find(graph, |op| op == Op::Return), 1, graph.start().memory_out()),
        |graph| graph.set_input(find(graph, |op| matches!(op, Op::Load(_))), 1, graph.start().memory_out()),
        |graph| graph.set_input(find(graph, |op| op == Op::Phi(Type::Memory)), 2, graph.start().memory_out()),
        |graph| {
            graph.set_op(
                find(graph, |op| matches!(op, Op::Load(_))),
                Op::Load(Slice::Field(crate::Handle::new(9))),
            )
        },
    ];
    let text = "class A { static x: int }; fn main() { head: x = load A.x; native flush(1); if x, head, done; done: }";
    let outcome = |edit: fn(&mut Graph)| {
        let mut program = parse_program(text).unwrap();
        edit(&mut program.graphs[program.entry]);
        format!("{}\n", verify_program(&program).unwrap_err())
    };
    expect![[r#"
        in `main`, `if` has an input 1 whose node was removed
        in `main`, `if` has a control output that flows nowhere
        in `main`, `if` has an input 1 that is no output of its node
        in `main`, `unreachable` takes control that also flows elsewhere
        in `main`, `return` takes a state of memory that is not the current one on every path
        in `main`, `load A.x` takes a state of memory that is not the current one on every path
        in `main`, `phi` takes a state of memory that is not the current one on every path
        in `main`, `Load(Field(FieldId(9)))` names something undeclared
    "#]]
    .assert_eq(&edits.map(outcome).concat());
}

#[test]
fn inheritance_has_a_limit() {
    let chain = |link: &str| {
        (0..5000).map(|n| format!("{link} T{n}\n").replace('*', &format!("T{}", n + 1))).collect::<String>()
    };
    let classes = format!("class T0\n{}fn f() {{}}", chain("class * extends"));
    let interfaces = format!("interface T0\n{}fn f() {{}}", chain("interface * implements"));
    check_refused(
        &[&classes, &interfaces],
        expect![[r#"
        4097:13: inheritance is at most 4096 levels deep
        904:16: the class `T903` has more than 4096 levels of subtypes
    "#]],
    );
}
