//! Generates a long program full of loops and branches, in minilang and in C.
//!
//! The function bodies keep to what the two languages spell alike, so the twins share them word for word.

const VARIABLES: [&str; 6] = ["a", "b", "c", "d", "e", "f"];

pub struct LargeProgram {
    bodies: Vec<String>,
}

impl LargeProgram {
    /// A program of at least so many lines. It is the same on every run.
    pub fn generate(lines: usize) -> Self {
        let mut writer = Writer { state: 1, text: String::new() };
        let mut bodies = Vec::new();
        let mut written = 0;
        while written < lines {
            let body = writer.function_body();
            // The header, the closing brace and the call are a line each.
            written += body.lines().count() + 3;
            bodies.push(body);
        }
        Self { bodies }
    }

    pub fn minilang(&self) -> String {
        format!(
            "class Main {{\n{}public static void main(String[] args) {{\n    int[] table = new int[64];\n    \
             int x = args.length + 1;\n{}    System.out.println(x);\n}}\n}}\n",
            self.functions("int[] table"),
            self.calls()
        )
    }

    pub fn c(&self) -> String {
        format!(
            "#include <stdio.h>\n{}int main(int count, char **arguments) {{\n    int table[64] = {{0}};\n    \
             int x = count;\n{}    printf(\"%d\\n\", x);\n}}\n",
            self.functions("int *table"),
            self.calls()
        )
    }

    fn functions(&self, table: &str) -> String {
        let function = |(i, body)| format!("static int f{i}(int a, int b, {table}) {{\n{body}}}\n");
        self.bodies.iter().enumerate().map(function).collect()
    }

    /// Each function is called twice, or a compiler would be right to merge them all into one.
    fn calls(&self) -> String {
        let call = |i| format!("    x += f{i}(f{i}(x, x >> 5, table), x, table);\n");
        (0..self.bodies.len()).map(call).collect()
    }
}

struct Writer {
    state: u64,
    text: String,
}

impl Writer {
    /// A pseudo-random number below the bound, from a linear congruential generator.
    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.state >> 33) as usize % bound
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.below(choices.len())]
    }

    fn line(&mut self, depth: usize, line: &str) {
        self.text += &format!("{}{line}\n", "    ".repeat(depth));
    }

    fn function_body(&mut self) -> String {
        self.line(1, "int c = a + b, d = a ^ b, e = a - b, f = a * b;");
        for _ in 0..5 {
            self.statement(1);
        }
        self.line(1, "return a + b + c + d + e + f;");
        std::mem::take(&mut self.text)
    }

    fn block(&mut self, depth: usize, head: &str) {
        self.line(depth, head);
        for _ in 0..2 + self.below(2) {
            self.statement(depth + 1);
        }
    }

    fn statement(&mut self, depth: usize) {
        let (variable, value) = (self.pick(&VARIABLES), self.expression());
        match self.below(if depth > 3 { 4 } else { 8 }) {
            0 => return self.line(depth, &format!("table[{variable} & 63] = {value};")),
            1..=3 => {
                let assignment = self.pick(&["+=", "-=", "^="]);
                return self.line(depth, &format!("{variable} {assignment} {value};"));
            }
            4 => self.block(depth, &format!("if ({variable} < ({value})) {{")),
            5 => {
                self.block(depth, &format!("if ((({value}) & 3) == 0 || {variable} > 0) {{"));
                self.block(depth, "} else {");
            }
            6 => {
                let i = format!("i{depth}");
                self.block(depth, &format!("for (int {i} = {variable} & 7; {i} < 12; {i}++) {{"));
                self.line(depth + 1, &format!("{variable} += table[{i}];"));
            }
            _ => {
                let n = format!("n{depth}");
                self.block(depth, &format!("for (int {n} = ({value}) & 255; {n} != 0; {n} >>= 1) {{"));
                self.line(depth + 1, &format!("if ({variable} == {n}) break;"));
            }
        }
        self.line(depth, "}");
    }

    fn expression(&mut self) -> String {
        let (left, right, constant) = (self.pick(&VARIABLES), self.pick(&VARIABLES), 3 + self.below(97));
        match self.below(6) {
            0 => format!("{left} * {constant} + {right}"),
            1 => format!("({left} >> {}) ^ {right}", constant % 31),
            2 => format!("table[{left} & 63] - {right}"),
            3 => format!("{left} % {constant} + {right}"),
            4 => format!("{left} > {constant} ? {right} : {left} + 1"),
            _ => format!("({left} | {constant}) * {right}"),
        }
    }
}
