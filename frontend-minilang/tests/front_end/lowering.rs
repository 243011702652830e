//! The graphs that source code becomes.

use expect_test::{Expect, expect};
use gyre_ir::{Op, Program, print_function};

use crate::compile;

/// A class with these members, and a `main` with these statements.
fn program(members: &str, main: &str) -> Program {
    compile(format!("class Main {{ {members}\n public static void main(String[] args) {{ {main} }} }}"))
        .unwrap()
}

/// Shows the graphs of the functions with these names.
fn check(program: &Program, names: &[&str], expected: Expect) {
    let graph = |name: &&str| {
        let found = program.declarations.functions.iter().find(|(_, function)| function.name == *name);
        print_function(program, found.unwrap().0)
    };
    expected.assert_eq(&names.iter().map(graph).collect::<String>());
}

#[test]
fn a_loop_has_phis_only_for_what_it_assigns() {
    let members = "static int sum(int n, int step) {
        int total = 0;
        for (int i = 0; i < n; i += step) { int square = i * i; total += square; }
        return total;
    }";
    check(
        &program(members, "sum(1, 2);"),
        &["Main.sum"],
        expect![[r#"
        fn Main.sum(n: int, step: int) -> int {
          jump b3
        b3: loop start, b3.1
          i = phi 0, i.1
          total = phi 0, total.1
          _3 = lt i, n
          if _3, b3.1, b3.2
        b3.1:
          i.1 = add i, step
          square = mul i, i
          total.1 = add total, square
          jump b3
        b3.2:
          return total
        }
    "#]],
    );
}

#[test]
fn a_condition_becomes_branches_and_nothing_is_folded() {
    let members = "static int pick(int a, int b) {
        int same = a * 1, chosen;
        if (a > 0 && !(b > 0)) chosen = a; else chosen = b;
        return chosen + same;
    }";
    check(
        &program(members, "pick(1, 2);"),
        &["Main.pick"],
        expect![[r#"
        fn Main.pick(a: int, b: int) -> int {
          _3 = gt a, 0
          if _3, b3, b3.1
        b3:
          _3.1 = gt b, 0
          if _3.1, b3.1, b3.2
        b3.1: merge start, b3
          jump b3.2
        b3.2: merge b3, b3.1
          chosen = phi a, b
          same = mul a, 1
          _4 = add chosen, same
          return _4
        }
    "#]],
    );
}

#[test]
fn a_switch_merges_its_fall_through() {
    let members = "static int f(int n) {
        switch (n) { case 1, 2: n = 10; case 3: n++; break; default: return 0; }
        return n;
    }";
    check(
        &program(members, "f(1);"),
        &["Main.f"],
        expect![[r#"
        fn Main.f(n: int) -> int {
          switch n, 1: b2, 2: b2, 3: b2.1, default: b2.2
        b2: merge start, start
          jump b2.1
        b2.1: merge start, b2
          n.1 = phi n, 10
          n.2 = add n.1, 1
          return n.2
        b2.2:
          return 0
        }
    "#]],
    );
}

#[test]
fn a_store_is_checked_after_its_value_and_an_update_before() {
    let members = "static void f(Object[] objects, int[] numbers, int n) {
        objects[0] = new int[n];
        numbers[0] += 7 / n;
    }";
    check(
        &program(members, "f(null, null, 0);"),
        &["Main.f"],
        expect![[r#"
        fn Main.f(objects: java.lang.Object[], numbers: int[], n: int) {
          check array_size n
          _2 = new_array int[] n
          check non_null objects
          _2.1 = length objects
          check bounds 0, _2.1
          check storable objects, _2
          store ref[] objects, 0, _2
          check non_null numbers
          _3 = length numbers
          check bounds 0, _3
          _3.1 = load int[] numbers, 0
          check non_zero n
          _3.2 = div 7, n
          _3.3 = add _3.1, _3.2
          store int[] numbers, 0, _3.3
          return
        }
    "#]],
    );
}

#[test]
fn a_lambda_is_an_object_that_holds_its_captures() {
    let members = "interface Op { int apply(int x); }
        static int add(int a, int b) { Op op = x -> x + a; return op.apply(b); }";
    check(
        &program(members, "add(1, 2);"),
        &["Main.add"],
        expect![[r#"
        fn Main.add(a: int, b: int) -> int {
          op = new Main$$Lambda$1
          store Main$$Lambda$1.a op, a
          _2 = call_virtual Op.apply(op, b)
          return _2
        }
    "#]],
    );
}

#[test]
fn an_array_of_arrays_is_filled_by_a_loop() {
    let members = "static long[][] grid(int rows) { return new long[rows][3]; }";
    check(
        &program(members, "grid(1);"),
        &["Main.grid"],
        expect![[r#"
        fn Main.grid(rows: int) -> long[][] {
          check array_size rows
          _1 = new_array long[][] rows
          jump b1
        b1: loop start, b1.1
          phi memory
          _1.1 = phi 0, _1.4
          _1.2 = lt _1.1, rows
          if _1.2, b1.1, b1.2
        b1.1:
          _1.3 = new_array long[] 3
          store ref[] _1, _1.1, _1.3
          _1.4 = add _1.1, 1
          jump b1
        b1.2:
          return _1
        }
    "#]],
    );
}

#[test]
fn a_class_is_initialized_only_where_that_could_run_something() {
    let members = "static int own = 1;
        static class Base { static int a = 2; }
        static class Plain extends Base { static int b; }
        static class Derived extends Plain { static int c = a + b; }
        static class Idle { static int d; }";
    let program = program(members, "own = Idle.d + Plain.b + Derived.c;");
    check(
        &program,
        &["<entry>", "Main.main", "Derived.<clinit>"],
        expect![[r#"
        library fn <entry>() {
          initialize Main
          call Main.main(null)
          return
        }
        fn Main.main(args: java.lang.String[]) {
          _6 = load Main$Idle.d
          initialize Main$Base
          _6.1 = load Main$Plain.b
          initialize Main$Derived
          _6.2 = load Main$Derived.c
          _6.3 = add _6, _6.1
          _6.4 = add _6.3, _6.2
          store Main.own _6.4
          return
        }
        fn Derived.<clinit>() {
          initialize Main$Base
          _4 = load Main$Base.a
          _4.1 = load Main$Plain.b
          _4.2 = add _4, _4.1
          store Main$Derived.c _4.2
          return
        }
    "#]],
    );
}

#[test]
fn only_what_is_reached_is_lowered() {
    let members = "static class Shape { int area() { return 0; } int sides() { return 0; } }
        static class Square extends Shape { int area() { return 1; } }
        static class Circle extends Shape { int area() { return 2; } }
        static void unused() { new Circle(); }";
    let program = program(members, "Shape shape = new Square(); shape.area();");
    let names: Vec<&str> =
        program.declarations.functions.values().iter().map(|function| &*function.name).collect();
    expect!["Main.main Square.<init> Square.area Shape.<init> <entry>"].assert_eq(&names.join(" "));
}

#[test]
fn a_node_knows_its_place_and_its_variable() {
    let program = program("static int f(int é) {\n  int twice = é + é; return twice; }", "f(1);");
    let mut nodes = program.graphs.values().iter().flat_map(|graph| graph.nodes());
    let origin = nodes.find(|node| matches!(node.op(), Op::Binary(..))).unwrap().origin();
    let position = origin.position.unwrap();
    assert_eq!(program.declarations.files[position.file], "t.mini");
    assert_eq!((position.line.get(), position.column), (2, 17));
    assert_eq!(program.declarations.names[origin.variable.unwrap()], "twice");
}

#[test]
fn a_class_that_inherits_main_is_initialized_before_it_runs() {
    let source = r#"
        class Base {
            static { System.out.print("base "); }
            public static void main(String[] args) { System.out.print("main"); }
        }
        class Loud extends Base { static { System.out.print("loud "); } }
        class Quiet extends Base { }
        class Own extends Loud { public static void main(String[] args) { System.out.print("own"); } }"#;
    let mut sources = gyre_frontend_minilang::Sources::new();
    sources.add("t.mini", source.as_bytes());
    for (main, expected) in [
        (None, "base main"),
        (Some("Loud"), "base loud main"),
        (Some("Quiet"), "base main"),
        (Some("Own"), "base loud own"),
    ] {
        let program = gyre_frontend_minilang::compile(&sources, main).unwrap();
        assert_eq!(gyre_ir::Interpreter::new(&program).run_in_memory(b"").output, expected.as_bytes());
    }
}
