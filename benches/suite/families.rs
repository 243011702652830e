//! Programs that grow in one dimension each, to expose steps of the compiler that are worse than linear.
//!
//! Every value comes from the command line and reaches the output, so that no part can be folded or dropped.

pub struct Family {
    pub name: &'static str,
    /// The smaller of the two sizes: large enough that starting the compiler does not hide the growth.
    pub size: usize,
    pub generate: fn(usize) -> String,
}

pub const FAMILIES: [Family; 7] = [
    Family { name: "many_functions", size: 500, generate: many_functions },
    Family { name: "huge_function", size: 500, generate: huge_function },
    Family { name: "call_chain", size: 1000, generate: call_chain },
    Family { name: "many_classes", size: 300, generate: many_classes },
    Family { name: "nested_loops", size: 6, generate: nested_loops },
    Family { name: "one_call_site", size: 500, generate: one_call_site },
    Family { name: "recursive_cycle", size: 500, generate: recursive_cycle },
];

fn repeat(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

/// A program whose `main` runs the statements on `x`, and prints it.
fn program(members: &str, statements: &str) -> String {
    format!(
        "class Main {{
{members}
    public static void main(String[] args) {{
        int x = args.length + 5;
{statements}
        System.out.println(x);
    }}
}}
"
    )
}

/// The calls from function `index` to its children in a binary tree, so that no caller is large.
fn calls_of_children(index: usize, count: usize, call: impl Fn(usize) -> String) -> String {
    [2 * index + 1, 2 * index + 2].into_iter().filter(|&child| child < count).map(call).collect()
}

fn many_functions(count: usize) -> String {
    let functions = repeat(count, |i| {
        let calls = calls_of_children(i, count, |child| format!(" + f{child}(x)"));
        format!(
            "    static int f{i}(int x) {{
        for (int i = x & 7; i > 0; i--) x = x % 3 == 0 ? x * {i} + i : x ^ i << 4;
        return x{calls};
    }}
"
        )
    });
    program(&functions, "        x = f0(x);")
}

fn huge_function(statements: usize) -> String {
    let body = repeat(statements, |i| match i % 4 {
        0 => format!("        if ((x ^ y) % 5 < 2) x += y * {i}; else y -= x >> 3;\n"),
        1 => format!("        table[x & 63] += y + {i};\n"),
        2 => format!("        for (int i = y & 3; i > 0; i--) x = x * 31 + table[i + {}];\n", i % 60),
        _ => format!("        y = y * 17 + (x > {i} ? x : table[y & 63]);\n"),
    });
    program("", &format!("        int y = x * x;\n        int[] table = new int[64];\n{body}        x += y;"))
}

fn call_chain(length: usize) -> String {
    let functions = repeat(length, |i| {
        let rest = if i + 1 < length { format!("f{}(x * 3 + {i})", i + 1) } else { "x".to_owned() };
        format!("    static int f{i}(int x) {{ return x == {i} ? 1 : {rest} ^ x >> 2; }}\n")
    });
    program(&functions, "        x = f0(x);")
}

/// The classes form a tree by inheritance, and each has a field, an override and uses of its own.
fn many_classes(count: usize) -> String {
    let classes = repeat(count, |i| {
        let parent = if i == 0 { "Base".to_owned() } else { format!("C{}", (i - 1) / 8) };
        let calls = calls_of_children(i, count, |child| format!(" + C{child}.use{child}(made, x)"));
        format!(
            "    static class C{i} extends {parent} {{
        int field{i};
        int step(int x) {{ return x * 5 + field{i}++; }}
        static int use{i}(Base earlier, int x) {{
            C{i} made = new C{i}();
            made.field{i} = earlier instanceof {parent} ? earlier.step(x) : x;
            return made.step(x){calls};
        }}
    }}
"
        )
    });
    let base = "    static class Base { int step(int x) { return x; } }\n";
    program(&format!("{base}{classes}"), "        x = C0.use0(new Base(), x);")
}

/// Each loop makes one trip, which the compiler cannot know. There are many nests, to give it enough work.
fn nested_loops(depth: usize) -> String {
    const NESTS: usize = 40;
    let functions = repeat(NESTS, |nest| {
        let heads = repeat(depth, |i| {
            format!("        for (int i{i} = 0; i{i} < trips; i{i}++) {{ x += table[i{i} + {nest} & 63];\n")
        });
        let tails = repeat(depth, |i| format!("        if (x % 3 == 0) table[x & 63] ^= x + {i}; }}\n"));
        format!(
            "    static int f{nest}(int x, int trips, int[] table) {{\n{heads}{tails}        return x * 7;\n    }}\n"
        )
    });
    let calls = repeat(NESTS, |nest| format!("        x = f{nest}(x, args.length + 1, table);\n"));
    program(&functions, &format!("        int[] table = new int[64];\n{calls}"))
}

fn one_call_site(count: usize) -> String {
    let classes = repeat(count, |i| {
        let calls = calls_of_children(i, count, |child| format!(" C{child}.register(all);"));
        format!(
            "    static class C{i} implements Step {{
        public int apply(int x) {{ return x * 31 + {i}; }}
        static void register(Step[] all) {{ all[{i}] = new C{i}();{calls} }}
    }}
"
        )
    });
    let statements = format!(
        "        Step[] all = new Step[{count}];
        C0.register(all);
        for (Step step : all) x = step.apply(x);"
    );
    program(&format!("    interface Step {{ int apply(int x); }}\n{classes}"), &statements)
}

/// A ring of functions with chords across it: one strongly connected component.
fn recursive_cycle(count: usize) -> String {
    let functions = repeat(count, |i| {
        let (next, across) = ((i + 1) % count, (i * 7 + 3) % count);
        format!(
            "    static int f{i}(int x, int depth) {{
        if (depth <= 0) return x + {i};
        return (x & 4) == 0 ? f{next}(x * 3 + 1, depth - 1) + 1 : f{across}(x >> 1 ^ {i}, depth - 1) * 3;
    }}
"
        )
    });
    program(&functions, "        x = f0(x, x * 200);")
}
