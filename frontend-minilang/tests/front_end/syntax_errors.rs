//! What the lexer and the parser say of bad input.

use expect_test::{Expect, expect};

use crate::{compile, errors, in_main};

fn check(source: &str, expected: Expect) {
    expected.assert_eq(&errors(source));
}

fn check_statements(statements: &str, expected: Expect) {
    check(&in_main(statements), expected);
}

#[test]
fn an_error_shows_its_place_and_what_to_write_instead() {
    let source = "class Main {\n    Op twice = Main::twice;\n}\n";
    expect![[r#"
        error: method references are not part of minilang
         --> t.mini:2:20
          |
        2 |     Op twice = Main::twice;
          |                    ^^
          |
          = help: write a lambda, such as `x -> f(x)`
    "#]]
    .assert_eq(&compile(source).unwrap_err().render(false));
}

#[test]
fn declarations_outside_minilang_are_refused_by_name() {
    check(
        "class Box<T extends Comparable<T>> { }
         enum Colour { RED { }, GREEN }
         record Point(int x, int y) { }
         sealed interface Shape permits Dot { }
         non-sealed class Dot implements Shape { }
         @interface Marker { int value() default 1; }
         class A implements Comparable<A> {
             Map<String, List<int[]>> table;
             static <T> T first(T[] items) { return items[0]; }
             void all(int... values) { }
             void own(A this) { }
         }",
        expect![[r#"
            1: generics are not part of minilang
            2: enums are not part of minilang
            3: records are not part of minilang
            4: `sealed` classes are not part of minilang
            5: `sealed` classes are not part of minilang
            6: annotation declarations are not part of minilang
            7: generics are not part of minilang
            8: generics are not part of minilang
            9: generics are not part of minilang
            10: varargs declarations are not part of minilang
            11: receiver parameters are not part of minilang
        "#]],
    );
    check(
        "module app { requires java.base; }",
        expect![[r#"
        1: modules are not part of minilang
    "#]],
    );
}

#[test]
fn statements_outside_minilang_are_refused_by_name() {
    check_statements(
        "try (A a = f(); B b = g()) { f(); } catch (E | F e) { g(); } finally { h(); }
         assert x > 0 : \"positive\";
         synchronized (args) { f(); }
         class Local { int x; }
         final record Pair(int a) { }
         enum Local { A }
         List<String> names = new ArrayList<>();
         for (Map.Entry<A, B> entry : table) { }
         switch (x) { case Dot dot -> f(); }",
        expect![[r#"
            1: `try`, `catch` and `finally` are not part of minilang
            2: `assert` is not part of minilang
            3: `synchronized` blocks are not part of minilang
            4: local classes are not part of minilang
            5: records are not part of minilang
            6: enums are not part of minilang
            7: generics are not part of minilang
            8: generics are not part of minilang
            9: patterns in a `switch` are not part of minilang
        "#]],
    );
}

#[test]
fn expressions_outside_minilang_are_refused_by_name() {
    check_statements(
        r#"run(new Task() {
             void go() { }
           });
           int n = switch (x) {
             case 1 -> 2;
             default -> { yield 3; }
           };
           f(int[]::new);
           f(System.out::println);
           f(int.class);
           f(String[].class);
           f((List<?>) x);
           Lists.<String>empty();
           outer.new Inner();
           f((A & B) x);
           String text = """
             a "quoted" \""" word
             """;"#,
        expect![[r#"
            1: anonymous classes are not part of minilang
            4: switch expressions are not part of minilang
            8: method references are not part of minilang
            9: method references are not part of minilang
            10: class literals and other reflection are not part of minilang
            11: class literals and other reflection are not part of minilang
            12: generics are not part of minilang
            13: generics are not part of minilang
            14: inner classes are not part of minilang
            15: casts to several types at once are not part of minilang
            16: text blocks are not part of minilang
        "#]],
    );
}

#[test]
fn each_bad_statement_gets_one_error() {
    check_statements(
        "int a = 1
         int b = (a + 2;
         for (int i = 0, i < 3; i++) { f(i); }
         if (a > ) { f(); } else { g(); }
         do { f(); } while (a b);
         a + b;
         int[3] c;
         int class = 2;
         if (a > 0) int d = 1;
         f(); else g();
         c = {1, 2};
         var e = 1, f = 2;
         super();
         switch (a) { case 1: break; case 2 -> f(); }
         switch (a) { case 1 -> return; }
         int[] g = new int[2] {1, 2};
         Op h = (var x, int y) -> x;",
        expect![[r#"
            1: expected `;` after this
            2: expected `)`, found `;`
            3: expected `;`, found `<`
            4: expected an expression, found `)`
            5: expected `)`, found `b`
            6: this expression is not a statement
            7: the brackets of an array's type must be empty
            8: expected a name for the variable, found the reserved word `class`
            9: a declaration can't be the whole body of another statement
            10: this `else` has no `if`
            11: an array initializer may stand alone only in a declaration
            12: `var` declares only one variable
            13: `super(…)` must be the first statement of a constructor
            14: a `switch` can't mix `case …:` and `case … ->`
            15: only an expression, a block or a `throw` may follow a case's `->`
            16: a new array has a length or its elements, not both
            17: a lambda can't mix `var` with written types
        "#]],
    );
}

#[test]
fn each_bad_declaration_gets_one_error() {
    check(
        "import Scanner;
         class A {
             public public int x;
             run() { }
             var y = 1;
             void z;
             if (x > 0) { x = 1; }
             void f(x) { }
         }
         class B extends A, C { }
         interface I implements J { }
         static void main() { }
         import java.util.Scanner;",
        expect![[r#"
            1: an import needs a qualified name
            3: `public` is repeated
            4: this method has no result type
            5: `var` may only declare a local variable, without brackets
            6: `void` is not a type of values
            7: a statement must be inside a method
            8: expected a name for the parameter, found `)`
            10: a class extends only one class
            11: an interface can't implement another
            12: a method or a field must be declared in a class
            13: an import can't follow a class
        "#]],
    );
}

#[test]
fn each_bad_token_gets_one_error() {
    check_statements(
        r#"f("open);
           f('ab');
           f('');
           f("\q");
           f(2147483648);
           f(-(9223372036854775808L));
           f(089);
           f(1_000_);
           f(1e999);
           f(2nd);
           f(a # b);
           // C:\users"#,
        expect![[r#"
            1: this string is never closed
            2: a character literal holds one UTF-16 code unit
            3: this character literal is empty
            4: this backslash starts no known escape sequence
            5: this number is too large for an `int`
            6: this number is too large for a `long`
            7: a number that starts with `0` is octal, and has no digit 8 or 9
            8: an underscore in a number must stand between digits
            9: this floating-point number is too large for its type
            10: this is not a well-formed number
            11: the character `#` has no meaning in code
            12: `\u` must be followed by four hexadecimal digits
        "#]],
    );
    check(
        "class A {\n    /* open\n}\n",
        expect![[r#"
        2: this comment is never closed
    "#]],
    );
}

#[test]
fn an_unpaired_brace_gets_one_error() {
    check(
        "class A {\n    void f() {\n        if (x) {\n            g();\n    }\n}\n",
        expect![[r#"
        3: this `{` is never closed
    "#]],
    );
    check(
        "class A {\n    void f() {\n        g();\n    void g() { }\n    void h() { }\n}\n",
        expect![[r#"
        4: a method can't be declared inside another
    "#]],
    );
    check(
        "class A {\n    void f() { } }\n    void g() { }\n    void h() { }\n}\n",
        expect![[r#"
        3: a method or a field must be declared in a class
    "#]],
    );
}

#[test]
fn what_only_resembles_other_syntax_is_accepted() {
    check_statements(
        "int record = 1, sealed = 2, var = 3, permits = 4, yield = 5, a = 6, b = 7;
         record = (a) - b;
         sealed = (int) -2147483648 + (a) + +b;
         boolean c = (a < b) == (b > a) & a < b >> 1 | (a < b ? b > a : a < b);
         int[] d[] = {{,}, {1,},}, e = new int[] {1};
         var = new int[] {1}[0] + (new int[1])[0];
         outer: for (;;) break outer;
         switch (a) { case 1 > 2 ? 3 : 4, (5) -> a++; default -> { } }",
        expect!["accepted\n"],
    );
}
