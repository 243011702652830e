//! Every pure operation on edge values, with its operands in registers, in memory and as constants.

use std::fmt::Write;

use crate::run_everywhere;

const INTS: &str = "0 1 -1 2 3 5 -7 8 9 10 31 32 255 1000003 -65536 1073741824 2147483647 -2147483648";
const LONGS: &str = "0L 1L -1L 2L 3L -7L 8L 15L 255L 1000000007L 2147483648L 4294967295L -2147483648L \
                     1099511627776L 6364136223846793005L 9223372036854775807L -9223372036854775808L";
const FLOATS: &str = "0.0f -0.0f 1.0f -1.0f 2.5f -0.75f 3e9f -3e9f -2147483648.0f 1e30f inff -inff nanf";
const DOUBLES: &str = "0.0 -0.0 1.0 -1.0 2.5 -0.75 3e9 -3e9 -2147483648.0 1e19 -1e300 inf -inf nan";

/// Builds a program that prints one checksum for each case.
struct Cases {
    ty: &'static str,
    values: Vec<&'static str>,
    functions: String,
    subjects: Vec<String>,
}

impl Cases {
    fn new(ty: &'static str, values: &'static str) -> Self {
        Self {
            ty,
            values: values.split_whitespace().collect(),
            functions: String::new(),
            subjects: Vec::new(),
        }
    }

    /// Sums up the `long` that `body` leaves in `r`, over every value for `a` and, if it is named, for `b`.
    fn add(&mut self, body: String) {
        let (ty, count, number) = (self.ty, self.values.len(), self.subjects.len());
        let trips = if body.contains(" b)") { count * count } else { count };
        writeln!(
            self.functions,
            "fn case{number}(values: {ty}[]) {{
             head: i = phi 0, next; sum = phi 0L, mixed
               column = rem i, {count}; row = div i, {count}
               a = load {ty}[] values, column; b = load {ty}[] values, row
               {body}
               mixed = add mul(rotl(sum, 5), 31L), r; next = add i, 1; if lt(next, {trips}), head, done
             done: call show(mixed) }}"
        )
        .unwrap();
        self.subjects.push(body);
    }

    /// `x` and `y` in the template become each pairing of variables and constants.
    fn add_pairs(&mut self, template: &str) {
        let mut pairs = vec![("a", "b"), ("a", "a"), (self.values[4], self.values[5])];
        pairs.extend(self.values.iter().flat_map(|&value| [("a", value), (value, "a")]));
        for (x, y) in pairs {
            self.add(template.replace("$x", x).replace("$y", y));
        }
    }

    fn check(self) {
        let (ty, count) = (self.ty, self.values.len());
        let mut text =
            format!("array {ty}[]\n{}fn main() {{ values = new_array {ty}[] {count}\n", self.functions);
        for (index, value) in self.values.iter().enumerate() {
            writeln!(text, "store {ty}[] values, {index}, {value}").unwrap();
        }
        (0..self.subjects.len()).for_each(|number| writeln!(text, "call case{number}(values)").unwrap());
        let (output, status) = run_everywhere(&(text + "}"), &self.subjects);
        assert_eq!((output.lines().count(), status), (self.subjects.len(), 0));
    }
}

/// Leaves in `r` a `long` that tells values of type `ty` apart, except for one NaN from another.
fn observe(ty: &str, value: &str) -> String {
    match ty {
        "int" => format!("r = to_long {value}"),
        "long" => format!("r = xor {value}, 1L"),
        "float" => format!("v = {value}; r = select ne(v, v), 1L, to_long(bits_as_int(v))"),
        _ => format!("v = {value}; r = select ne(v, v), 1L, bits_as_long(v)"),
    }
}

fn add_comparisons(cases: &mut Cases, relations: &str) {
    for relation in relations.split(' ') {
        cases.add_pairs(&format!("r = to_long {relation}($x, $y)"));
        cases.add(observe(cases.ty, &format!("select({relation}(a, b), a, b)")));
        cases.add(format!(
            "if xor({relation}(a, b), 1), yes, no; yes: call show_nothing(); no: r = phi 3L, 4L"
        ));
    }
    cases.functions.push_str("fn show_nothing() { return }\n");
}

fn add_conversions(cases: &mut Cases) {
    for to in ["int", "long", "float", "double"].into_iter().filter(|&to| to != cases.ty).collect::<Vec<_>>()
    {
        cases.add(observe(to, &format!("to_{to}(a)")));
        cases.add(observe(to, &format!("to_{to}({})", cases.values[6])));
    }
}

fn check_integers(ty: &'static str, values: &'static str) {
    let mut cases = Cases::new(ty, values);
    let (one, four) = if ty == "int" { ("1", "4") } else { ("1L", "4L") };
    for op in ["add", "sub", "mul", "and", "or", "xor", "min", "max"] {
        cases.add_pairs(&observe(ty, &format!("{op}($x, $y)")));
    }
    cases.add_pairs(&observe(ty, "add(add(a, shl($x, 2)), $y)"));
    cases.add_pairs(&format!("r = to_long eq(and($x, $y), sub({one}, {one}))"));
    for op in ["shl", "shr", "ushr", "rotl"] {
        let count =
            |name| if ty == "int" { format!("or(0, {name})") } else { format!("to_int(or(0L, {name}))") };
        for count in ["0", "1", "5", "31", "32", "63", "-1"].map(String::from).into_iter().chain([count("b")])
        {
            cases.add(observe(ty, &format!("{op}(a, {count})")));
        }
    }
    for op in ["div", "rem"] {
        let divide = |left: &str, right: &str| format!("q = {op} {left}, {right}; {}", observe(ty, "q"));
        for divisor in cases.values.clone().into_iter().skip(1) {
            cases.add(divide("a", divisor));
            cases.add(divide("ushr(a, 1)", divisor));
        }
        cases.add(divide("a", &format!("or({one}, b)")));
        cases.add(format!("odd = or a, {one}; {}", divide("odd", "odd")));
    }
    cases.add(format!("low = rem a, {four}; r = to_long eq(low, {})", cases.values[0]));
    ["neg", "abs"].iter().for_each(|op| cases.add(observe(ty, &format!("{op}(a)"))));
    let narrowings = if ty == "int" { &["to_byte", "to_short", "to_char"][..] } else { &[] };
    for op in ["bit_count", "leading_zeros", "trailing_zeros"].iter().chain(narrowings) {
        cases.add(observe("int", &format!("{op}(a)")));
    }
    let float = if ty == "int" { "float" } else { "double" };
    cases.add(observe(float, &format!("bits_as_{float}(a)")));
    add_comparisons(&mut cases, "eq ne lt le gt ge ult ule ugt uge");
    add_conversions(&mut cases);
    cases.check();
}

fn check_floats(ty: &'static str, values: &'static str, binary: &str, unary: &str) {
    let mut cases = Cases::new(ty, values);
    binary.split(' ').for_each(|op| cases.add_pairs(&observe(ty, &format!("{op}($x, $y)"))));
    unary.split(' ').for_each(|op| cases.add(observe(ty, &format!("{op}(a)"))));
    add_comparisons(&mut cases, "eq ne lt le gt ge");
    add_conversions(&mut cases);
    cases.check();
}

#[test]
fn ints() {
    check_integers("int", INTS);
}

#[test]
fn longs() {
    check_integers("long", LONGS);
}

#[test]
fn floats() {
    check_floats("float", FLOATS, "add sub mul fdiv frem", "neg abs");
}

#[test]
fn doubles() {
    let unary = "neg abs sqrt floor ceil exp log sin cos tan";
    check_floats("double", DOUBLES, "add sub mul fdiv frem pow atan2", unary);
}
