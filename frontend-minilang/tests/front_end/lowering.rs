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
    check(&program(members, "sum(1, 2);"), &["Main.sum"], expect![[""]]);
}

#[test]
fn a_condition_becomes_branches_and_nothing_is_folded() {
    let members = "static int pick(int a, int b) {
        int same = a * 1, chosen;
        if (a > 0 && !(b > 0)) chosen = a; else chosen = b;
        return chosen + same;
    }";
    check(&program(members, "pick(1, 2);"), &["Main.pick"], expect![[""]]);
}

#[test]
fn a_switch_merges_its_fall_through() {
    let members = "static int f(int n) {
        switch (n) { case 1, 2: n = 10; case 3: n++; break; default: return 0; }
        return n;
    }";
    check(&program(members, "f(1);"), &["Main.f"], expect![[""]]);
}

#[test]
fn a_store_is_checked_after_its_value_and_an_update_before() {
    let members = "static void f(Object[] objects, int[] numbers, int n) {
        objects[0] = new int[n];
        numbers[0] += 7 / n;
    }";
    check(&program(members, "f(null, null, 0);"), &["Main.f"], expect![[""]]);
}

#[test]
fn a_lambda_is_an_object_that_holds_its_captures() {
    let members = "interface Op { int apply(int x); }
        static int add(int a, int b) { Op op = x -> x + a; return op.apply(b); }";
    check(&program(members, "add(1, 2);"), &["Main.add"], expect![[""]]);
}

#[test]
fn an_array_of_arrays_is_filled_by_a_loop() {
    let members = "static long[][] grid(int rows) { return new long[rows][3]; }";
    check(&program(members, "grid(1);"), &["Main.grid"], expect![[""]]);
}

#[test]
fn a_class_is_initialized_only_where_that_could_run_something() {
    let members = "static int own = 1;
        static class Base { static int a = 2; }
        static class Plain extends Base { static int b; }
        static class Derived extends Plain { static int c = a + b; }
        static class Idle { static int d; }";
    let program = program(members, "own = Idle.d + Plain.b + Derived.c;");
    check(&program, &["<entry>", "Main.main", "Derived.<clinit>"], expect![[""]]);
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
    expect![[""]].assert_eq(&names.join(" "));
}

#[test]
fn a_node_knows_its_place_and_its_variable() {
    let program = program("static int f(int é) {\n  int twice = é + é; return twice; }", "f(1);");
    let mut nodes = program.graphs.values().iter().flat_map(|graph| graph.nodes());
    let origin = nodes.find(|node| matches!(node.op(), Op::Binary(..))).unwrap().origin();
    let position = origin.position.unwrap();
    assert_eq!(program.declarations.files[position.file], "t.mini");
    assert_eq!((position.line.get(), position.column), (2, 15));
    assert_eq!(program.declarations.names[origin.variable.unwrap()], "twice");
}
