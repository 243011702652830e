//! How the checker's errors read. Which programs it refuses is the business of `tests/rules`.

use expect_test::{Expect, expect};
use gyre_frontend_minilang::{Diagnostics, Sources};

use crate::{compile, in_main};

fn refusal(source: &str) -> Diagnostics {
    compile(source).expect_err("the program has errors")
}

fn check(source: &str, expected: Expect) {
    expected.assert_eq(&refusal(source).render(false));
}

#[test]
fn a_near_miss_gets_a_suggestion() {
    check(
        "class Main {
    int count;
    @Override public String tostring() { return \"\" + cuont; }
    void run(int[] values) {
        Strng text;
        Scanner input;
        System.out.prinln(values.length());
        Sytem.exit(0);
    }
}",
        expect![[r#"
            error: `Main.tostring()` has `@Override`, but overrides nothing
             --> t.mini:3:5
              |
            3 |     @Override public String tostring() { return "" + cuont; }
              |     ^^^^^^^^^
              |
              = help: did you mean `toString`?

            error: cannot find the variable `cuont`
             --> t.mini:3:54
              |
            3 |     @Override public String tostring() { return "" + cuont; }
              |                                                      ^^^^^
              |
              = help: did you mean `count`?

            error: cannot find the class `Strng`
             --> t.mini:5:9
              |
            5 |         Strng text;
              |         ^^^^^
              |
              = help: did you mean `String`?

            error: cannot find the class `Scanner`
             --> t.mini:6:9
              |
            6 |         Scanner input;
              |         ^^^^^^^
              |
              = help: add `import java.util.Scanner;`

            error: the method `PrintStream.prinln` is not part of minilang
             --> t.mini:7:20
              |
            7 |         System.out.prinln(values.length());
              |                    ^^^^^^
              |
              = help: did you mean `println`?

            error: `int[]` has no method `length`
             --> t.mini:7:34
              |
            7 |         System.out.prinln(values.length());
              |                                  ^^^^^^
              |
              = help: an array's length is the field `length`

            error: cannot find a variable or class `Sytem`
             --> t.mini:8:9
              |
            8 |         Sytem.exit(0);
              |         ^^^^^
              |
              = help: did you mean `System`?
        "#]],
    );
}

#[test]
fn a_call_that_fits_nothing_says_what_would() {
    check(
        "class Main {
    void one(byte small) { }
    void two(int number) { }
    void two(String text) { }
    void run() {
        one(1);
        two(1.5);
        \"text\".equals('t');
        System.out.printf(\"%d%n\", 1.5);
    }
}",
        expect![[r#"
            error: converting `int` to `byte` may lose information
             --> t.mini:6:13
              |
            6 |         one(1);
              |             ^
              |
              = help: if that is meant, cast the value with `(byte)`

            error: no method `Main.two` takes (double)
             --> t.mini:7:9
              |
            7 |         two(1.5);
              |         ^^^^^^^^
              |
              = help: the choice is `Main.two(int)`, `Main.two(String)`

            error: boxing is not part of minilang: `String.equals(Object)` takes an `Object` where this call has a primitive value
             --> t.mini:8:16
              |
            8 |         "text".equals('t');
              |                ^^^^^^^^^^^
              |
              = help: keep the value in a primitive type, or wrap it in a class of your own

            error: `%d` formats a `byte`, `short`, `int` or `long`, not `double`
             --> t.mini:9:35
              |
            9 |         System.out.printf("%d%n", 1.5);
              |                                   ^^^
        "#]],
    );
}

#[test]
fn one_mistake_gives_one_error() {
    check(
        "class Main {
    Missing make(Missing from) { return from; }
    int run() {
        var made = make(null);
        int size = made.size() + made.parts[0];
        for (var part : made) make(() -> part);
        while (made.isOpen()) return size;
    }
}",
        expect![[r#"
            error: cannot find the class `Missing`
             --> t.mini:2:5
              |
            2 |     Missing make(Missing from) { return from; }
              |     ^^^^^^^
        "#]],
    );
}

#[test]
fn errors_of_every_phase_come_in_source_order() {
    check(
        "class Main {
    int first() { int x; return x; }
    private public int second;
    @Override void third() { }
    int fourth() { }
}",
        expect![[r#"
            error: `x` may be read here before it is assigned
             --> t.mini:2:33
              |
            2 |     int first() { int x; return x; }
              |                                 ^

            error: a field cannot be both `private` and `public`
             --> t.mini:3:13
              |
            3 |     private public int second;
              |             ^^^^^^

            error: `Main.third()` has `@Override`, but overrides nothing
             --> t.mini:4:5
              |
            4 |     @Override void third() { }
              |     ^^^^^^^^^

            error: missing `return`: control can reach this end without a result of type `int`
             --> t.mini:5:20
              |
            5 |     int fourth() { }
              |                    ^
        "#]],
    );
}

#[test]
fn a_huge_line_is_cut_but_its_column_is_true() {
    let padding = "é".repeat(100_000);
    check(
        &in_main(&format!("String s = \"{padding}\" + missing + \"{padding}\";")),
        expect![[r#"
        error: cannot find the variable `missing`
         --> t.mini:1:100071
          |
        1 | ...ééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééé" + missing + "éééééééééééééééééé...
          |                                                                                                         ^^^^^^^
    "#]],
    );
}

#[test]
fn colour_is_used_only_on_request_and_a_path_cannot_bring_its_own() {
    let mut sources = Sources::new();
    sources.add("\u{1B}[31m.mini", b"class Main { int x = y; /* \x1B[31m */ }");
    let errors = gyre_frontend_minilang::check(&sources, None).expect_err("`y` is unknown");
    assert!(!errors.render(false).contains('\u{1B}'));
    assert!(errors.render(true).contains('\u{1B}'));
}

#[test]
fn main_is_the_first_unless_one_is_named() {
    let mut sources = Sources::new();
    sources.add("a.mini", b"class Plain { } class Wrong { static void main(String[] args) { } }");
    let outcome = |sources: &Sources, main| match gyre_frontend_minilang::compile(sources, main) {
        Ok(program) => {
            let names = program.declarations.functions.values().iter().map(|function| &*function.name);
            names.filter(|name| name.ends_with(".main")).collect()
        }
        Err(errors) => errors.to_string().lines().filter(|line| !line.contains('|')).collect::<String>(),
    };
    let mut outcomes = vec![outcome(&sources, None)];
    let main = "public static void main(String[] args) { }";
    sources.add(
        "b.mini",
        format!("package p; class First {{ {main} static class Inner {{ {main} }} }}").as_bytes(),
    );
    let names = [None, Some("p.First.Inner"), Some("Inner"), Some("Plain"), Some("Frist")];
    outcomes.extend(names.map(|name| outcome(&sources, name)));
    expect![[r#"
        error: `main` must be declared as `public static void main(String[] args)` --> a.mini:1:43
        First.main
        Inner.main
        Inner.main
        error: class `Plain` has no method `public static void main(String[] args)`
        error: the program has no class `Frist` = help: did you mean `First`?"#]]
    .assert_eq(&outcomes.join("\n"));
}

#[test]
fn nested_lambdas_and_loops_do_not_take_exponential_time() {
    let calls = "pick(() -> ".repeat(100) + "1" + &")".repeat(100);
    let loops: String =
        (0..100).map(|level| format!("int x{level}; while (args == null) {{ x{level} = 1; ")).collect();
    let source = format!(
        "interface Narrow {{ int get(); }} interface Wide {{ long get(); }}
        class Main {{
            static int pick(Narrow narrow) {{ return 1; }}
            static int pick(Wide wide) {{ return 2; }}
            public static void main(String[] args) {{ {calls}; {loops} {} }}
        }}",
        "}".repeat(100)
    );
    assert!(compile(source).is_ok());
}

#[test]
fn null_could_be_an_exceptions_message_or_its_cause() {
    let found = crate::errors(crate::in_main("throw new RuntimeException(null);"));
    assert!(found.starts_with("1: this call is ambiguous"), "{found}");
}
