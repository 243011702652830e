//! Large programs compile, and absurd ones are refused in a few words, never by a stack overflow.

use crate::{compile, errors, in_main};

/// Statements that nest or chain `count` levels, in each way that the grammar can.
fn deep_statements(count: usize) -> Vec<(&'static str, String)> {
    let nest =
        |open: &str, core: &str, close: &str| [&open.repeat(count), core, &close.repeat(count)].concat();
    let labels: String = (0..count).map(|index| format!("l{index}: ")).collect();
    vec![
        ("parentheses", format!("n = {};", nest("(", "n", ")"))),
        ("sum", format!("n = {};", nest("", "n", " + n"))),
        ("concatenation", format!("String s = {};", nest("", "\"\"", " + n"))),
        ("conjunction", format!("if ({}) n++;", nest("", "n > 0", " && n > 0"))),
        ("unary operators", format!("n = {};", nest("~", "n", ""))),
        ("casts", format!("n = {};", nest("(int) ", "n", ""))),
        ("conditionals", format!("n = {};", nest("n > 0 ? 1 : ", "n", ""))),
        ("assignments", nest("n += ", "n;", "")),
        ("chained calls", nest("", "\"\"", ".trim()") + ";"),
        ("nested calls", nest("Math.abs(", "n", ")") + ";"),
        ("indexes", format!("int[] a = {{0}}; n = {};", nest("a[", "n", "]"))),
        ("lambdas", format!("F f = {};", nest("() -> ", "null", ""))),
        ("blocks", nest("{", "n++;", "}")),
        ("else if", nest("if (n > 0) n++; else ", ";", "")),
        ("loops", nest("while (n > 0) ", "n--;", "")),
        ("switches", nest("switch (n) { case 1: ", "n++;", "}")),
        ("labels", labels + "n++;"),
    ]
}

fn with_counter(statements: &str) -> String {
    in_main(&format!("int n = args.length; {statements} System.out.println(n);"))
        + "interface F { F next(); }"
}

fn assert_too_deep(name: &str, source: &str) {
    assert_eq!(
        errors(source),
        "1: the code is nested more deeply than the limit of 10000 levels\n",
        "{name}"
    );
    assert!(compile(source).unwrap_err().render(false).len() < 1000, "{name}");
}

#[test]
fn nesting_up_to_the_limit_compiles() {
    for (name, statements) in deep_statements(9_990) {
        assert_eq!(errors(with_counter(&statements)), "accepted\n", "{name}");
    }
}

#[test]
fn nesting_beyond_the_limit_is_refused() {
    for (name, statements) in deep_statements(200_000) {
        assert_too_deep(name, &with_counter(&statements));
    }
    for opening in ["(", "x -> ", "{", "new int[", "(A) x -> {return "] {
        assert_too_deep(opening, &in_main(&format!("Object o = {}", opening.repeat(200_000))));
    }
    assert_too_deep("classes", &"static class A { ".repeat(200_000));
}

#[test]
fn chains_within_chains_count_together() {
    let chain = " + n".repeat(5_000);
    assert_too_deep("sums", &with_counter(&format!("n = ((n{chain}){chain}){chain};")));
}

#[test]
fn length_is_not_depth() {
    let numbered = |piece: fn(usize) -> String| (0..20_000).map(piece).collect::<String>();
    let programs = [
        format!(
            "switch (n) {{ {} }}",
            numbered(|i| format!("case {i}: int v{i} = n * {i}; n = v{i}; break;"))
        ),
        format!("int[] table = {{ {} }}; n = table[n];", numbered(|i| format!("{i}, "))),
        numbered(|i| format!("int v{i} = n; if (n > {i}) n -= v{i};")),
    ];
    for statements in programs {
        assert_eq!(errors(with_counter(&statements)), "accepted\n");
    }
}

/// One line for each number from 1 to `count`.
fn numbered_lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(|number| line(number) + "\n").collect()
}

#[test]
fn inheritance_has_a_limit() {
    for kind in ["class", "interface"] {
        let program = |levels: usize| {
            format!("{kind} T1 {{ }}\n")
                + &numbered_lines(levels - 1, |n| format!("{kind} T{} extends T{n} {{ }}", n + 1))
                + &in_main(&format!("Object o = new T{levels}[1][1];"))
        };
        gyre_ir::verify_program(&compile(program(1_000)).unwrap()).unwrap();
        assert_eq!(
            errors(program(20_000)),
            "1001: `T1001` inherits more deeply than the limit of 1000 levels\n"
        );
    }
}

#[test]
fn overloads_have_a_limit() {
    let program = |count| {
        let overloads = numbered_lines(count, |n| format!("static void f(T{n} t) {{ }} class T{n} {{ }}"));
        format!("interface I {{ {overloads} }}") + &in_main("I.f(new I.T7());")
    };
    assert_eq!(errors(program(1_000)), "accepted\n");
    assert_eq!(errors(program(20_000)), "1001: `f` has more overloads than the limit of 1000\n");
}

#[test]
fn wildcard_imports_have_a_limit() {
    let program =
        |count| numbered_lines(count, |_| "import static java.lang.Math.*;".into()) + &in_main("abs(1);");
    assert_eq!(errors(program(1_000)), "accepted\n");
    assert_eq!(errors(program(20_000)), "1001: this file has more wildcard imports than the limit of 1000\n");
}

#[test]
fn a_huge_file_is_refused() {
    assert_eq!(errors(" ".repeat((16 << 20) + 1)), "1: this file is larger than the limit of 16 MiB\n");
    assert_eq!(errors(";".repeat(4_000_001)), "1: this file is longer than the limit of 4000000 tokens\n");
}

#[test]
fn a_binary_file_gets_one_error() {
    let bytes: Vec<u8> =
        (0..1_000_000_u32).map(|index| (index.wrapping_mul(0x9E37_79B9) >> 24) as u8).collect();
    assert_eq!(errors(bytes), "1: this file is not text in a known encoding: it holds zero bytes\n");
}

#[test]
fn a_file_full_of_errors_gets_a_screenful() {
    assert_eq!(errors(in_main(&"n + ;\n".repeat(100_000))).lines().count(), 20);
}
