//! Java's rules, one small program each. The example `javac_verdicts` holds the same lists against javac.

mod cases;

use gyre_frontend_minilang::{Sources, check};

fn check_list(list: &str) {
    let mut failures = String::new();
    for case in cases::parse(list) {
        let mut sources = Sources::new();
        for file in case.files.iter().map(String::as_str).chain([cases::LAUNCHER]) {
            sources.add("case.mini", file.as_bytes());
        }
        let report = check(&sources, None).err().map(|errors| errors.render(false)).unwrap_or_default();
        let errors: Vec<&str> = report.lines().filter(|line| line.starts_with("error: ")).collect();
        let is_right = match (case.verdict, &errors[..]) {
            (("accept", _), []) => true,
            (("refuse" | "outside", words), [error]) => error.contains(words),
            _ => false,
        };
        if !is_right {
            failures += &format!("{}\n    got {errors:?}\n", case.line);
        }
    }
    assert!(failures.is_empty(), "\n{failures}");
}

macro_rules! lists {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            check_list(include_str!(concat!(stringify!($name), ".txt")));
        }
    )*};
}

lists!(calls, declarations, expressions, flow, inheritance, lambdas, library, names);
