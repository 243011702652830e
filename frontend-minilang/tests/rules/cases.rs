//! Reads the lists of small programs in this folder. Both the tests and the comparison with javac use them.
//!
//! Each line is a verdict, a colon and a program:
//!
//! - `accept`: it is minilang.
//! - `refuse WORDS`: it is not Java, and gets exactly one error, which contains the words.
//! - `outside WORDS`: the same, but it is Java.
//!
//! `---` starts another file, and packages are named `pkg.…`. A program in braces is the body of a method of
//! [`HOST`]. A line that starts with `#` is a comment.

/// What a program in braces can use.
const HOST: &str = "interface Op { int apply(int x); } interface Act { void run(); } interface Any { Object get(); } \
    class Base { } final class Leaf extends Base { } \
    class Host { int field; static int shared; static void nothing() { } \
    void test(boolean z, byte b, short h, char c, int i, long l, float f, double d, String s, Object o, int[] a)";

/// Gives every program a `main`.
pub const LAUNCHER: &str = "class Launcher { public static void main(java.lang.String[] args) { } }";

pub struct Case<'a> {
    pub line: &'a str,
    /// `accept`, `refuse` or `outside`, and the words after it.
    pub verdict: (&'a str, &'a str),
    pub files: Vec<String>,
}

pub fn parse(list: &str) -> impl Iterator<Item = Case<'_>> {
    list.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(|line| {
        let (verdict, program) = line.split_once(": ").unwrap_or_else(|| panic!("no verdict in: {line}"));
        let files = match program.starts_with('{') {
            true => vec![format!("{HOST}\n{program}\n}}")],
            false => program.split(" --- ").map(str::to_owned).collect(),
        };
        Case { line, verdict: verdict.split_once(' ').unwrap_or((verdict, "")), files }
    })
}
