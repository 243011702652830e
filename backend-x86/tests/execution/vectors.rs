//! Every operation on vectors, in every shape that the processor has.

use std::fmt::Write;

use gyre_backend_x86::Cpu;
use gyre_ir::{Element, Op, Shape, parse_program, verify_program};

use crate::run_on;

const LANES: [(Element, &str); 7] = [
    (Element::Byte, "byte"),
    (Element::Short, "short"),
    (Element::Char, "char"),
    (Element::Int, "int"),
    (Element::Long, "long"),
    (Element::Float, "float"),
    (Element::Double, "double"),
];
const INTEGERS: &str = "0 -1 1 127 -128 32768 2147483647 -2147483648 2147483648 4294967295 4294967296 \
                        -4294967297 6364136223846793005 9223372036854775807 -9223372036854775808";
const FLOATS: &str = "0.0 -0.0 1.0 -2.5 0.1 3e9 -1e300 1e-310 inf -inf nan";
const LENGTH: usize = 256;

/// Statements that compute the vector `z` from the vectors `x` and `y` and the number `n`. `V` is the shape.
fn cases() -> Vec<String> {
    let each =
        |words: &'static str, form: &'static str| words.split(' ').map(move |word| form.replace('#', word));
    each("add sub mul fdiv and or xor min max", "z = V # x, y")
        .chain(each("neg abs sqrt stagger", "z = V # x"))
        .chain(each(
            "shl shr ushr",
            "p = V # x, 35; q = V # y, 7; r = V # x, n; s = V xor p, q; z = V add r, s",
        ))
        .chain(each("eq ne lt le gt ge", "m = V # x, y; q = V neg y; z = V select m, x, q"))
        .chain(each("add and or xor min max", "r = V reduce # x; z = V broadcast r"))
        .chain(each("o,y y,o", "o = V broadcast ZERO; m = V lt x, y; z = V select m, #"))
        .chain(each(
            "byte short char int long float double",
            "p = vector #[COUNT] load #s, i; z = V from # p",
        ))
        .chain(each("LANE", "r = load #[] #s, i; z = V broadcast r"))
        .collect()
}

/// A function that makes an array in which all pairs of values occur, at some distance below 16.
fn filler(lane: Element, name: &str) -> String {
    let is_float = lane.edge_type().is_float();
    let values: Vec<&str> = if is_float { FLOATS } else { INTEGERS }.split_whitespace().collect();
    let mut text = format!("never_inline fn {name}s() -> {name}[] {{ a = new_array {name}[] {LENGTH}\n");
    for index in 0..LENGTH {
        let value = values[index * (1 + index / 16) % values.len()];
        let value = match lane {
            Element::Double => value.to_owned(),
            Element::Float => format!("to_float({value})"),
            Element::Long => format!("{value}L"),
            _ => format!("to_int({value}L)"),
        };
        writeln!(text, "store {name}[] a, {index}, {value}").unwrap();
    }
    text + "return a }\n"
}

/// A function that runs a case all along the arrays, and shows a checksum of its results and their neighbours.
fn function(number: usize, case: &str, shape: Shape, name: &str) -> String {
    let (as_long, zero) = match shape.lane() {
        Element::Long => ("v", "0L"),
        Element::Double => ("select(ne(v, v), 1L, bits_as_long(v))", "0.0"),
        Element::Float => ("select(ne(v, v), 1L, to_long(bits_as_int(v)))", "0.0f"),
        _ => ("to_long(v)", "0"),
    };
    let parameters = LANES.map(|(_, name)| format!("{name}s: {name}[]")).join(", ");
    let text = format!(
        "fn case{number}({parameters}) {{ out = new_array LANE[] {LENGTH}
        head: i = phi 0, add(i, COUNT); n = add i, 5
          x = V load LANEs, i; y = V load LANEs, add(i, 3); {case}; V store out, i, z
          if lt(i, 180), head, sum
        sum: j = phi 0, add(j, 1); total = phi 0L, next; v = load LANE[] out, j
          next = add mul(rotl(total, 5), 1000003L), {as_long}
          if lt(add(j, 1), {LENGTH}), sum, done
        done: call show(next) }}\n"
    );
    text.replace("V ", "vector LANE[COUNT] ")
        .replace("LANE", name)
        .replace("COUNT", &shape.count().to_string())
        .replace("ZERO", zero)
}

/// Whether the operations of a case exist in its shape, and fit the processor.
fn exists(function: &str, most_bytes: usize) -> bool {
    let program = parse_program(&format!("fn main() {{}}\nfn show(value: long) {{}}\n{function}"));
    program.is_ok_and(|program| {
        let mut ops = program.graphs.values().iter().flat_map(|graph| graph.nodes()).map(|node| node.op());
        verify_program(&program).is_ok()
            && !ops.any(|op| matches!(op, Op::LoadVector(shape) if shape.bytes() > most_bytes))
    })
}

fn check_operations(cpu: Cpu) -> usize {
    let (mut text, mut main, mut subjects) = (String::new(), String::new(), Vec::new());
    for (lane, name) in LANES {
        text += &filler(lane, name);
        writeln!(main, "{name}s = call {name}s()").unwrap();
    }
    let arguments = LANES.map(|(_, name)| format!("{name}s")).join(", ");
    for (lane, name) in LANES {
        for shape in [2, 4, 8, 16, 32].into_iter().filter_map(|count| Shape::new(lane, count)) {
            for case in cases() {
                let function = function(subjects.len(), &case, shape, name);
                if exists(&function, cpu.vector_bytes()) {
                    text += &function;
                    writeln!(main, "call case{}({arguments})", subjects.len()).unwrap();
                    subjects.push(format!("{shape:?}: {case}"));
                }
            }
        }
    }
    run_on(cpu, &format!("{text}entry fn main() {{ {main} }}"), &subjects);
    subjects.len()
}

#[test]
fn with_sse2() {
    assert_eq!(check_operations(Cpu::Baseline), 252);
}

#[test]
fn with_the_best_that_this_processor_has() {
    assert!(check_operations(Cpu::Native) >= 252);
}

#[test]
fn a_vector_outlives_calls_allocations_and_initializers() {
    for cpu in [Cpu::Baseline, Cpu::Native] {
        let text = "
            class Late initializer clobber { static x: double }
            never_inline fn clobber() { old = load Late.x; store Late.x sin(add(mul(old, old), 1.0)) }
            entry fn main() {
              seven = V broadcast 7; first = V stagger seven
            head: i = phi 0, add(i, 1); v = phi first, next; w = phi seven, v
              if eq(and(i, 1023), 1000), rare, common
            rare: initialize Late; if eq(i, 1000), also, common
            also: call clobber()
            common: garbage = new_array long[] 9; store long[] garbage, 0, 1L; next = V add v, w
              if lt(i, 50000), head, done
            done: total = V reduce add next; call show(to_long(total))
            }";
        run_on(cpu, &text.replace("V ", &format!("vector int[{}] ", cpu.vector_bytes() / 4)), &[]);
    }
}
