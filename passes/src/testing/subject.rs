//! Small functions for an analysis to be tried on, each decoded from a list of random choices.
//!
//! Every input is a phi of two constants, or of one and an unknown. That hands any analysis facts of its
//! own lattice that are neither exact nor ⊤, without its author having to generate any.

use gyre_ir::{Constant, Type};

/// The first choice is always the simplest, so a list that shrinks gives a smaller function.
pub(super) struct Choices<'a>(pub(super) std::slice::Iter<'a, u16>);

impl Choices<'_> {
    pub(super) fn below(&mut self, count: usize) -> usize {
        (usize::from(self.0.next().copied().unwrap_or(0)) * count) >> u16::BITS
    }

    fn among<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    fn word(&mut self, words: &'static str) -> &'static str {
        self.among(&words.split(' ').collect::<Vec<_>>())
    }

    pub(super) fn bits(&mut self) -> i64 {
        (0..4).fold(0, |bits, _| bits << u16::BITS | self.below(1 << u16::BITS) as i64)
    }

    /// A number, most often one at which some operation changes its behaviour.
    pub(super) fn number(&mut self, ty: Type) -> Constant {
        let floats =
            [0.0, 1.0, -0.0, -1.0, 2.0, 0.5, 3.0, 0.1, 3e9, 1e19, 1e-310, f64::MAX, f64::INFINITY, f64::NAN];
        let sign_bit = if ty == Type::I64 { 63 } else { 31 };
        let integer = match ty {
            Type::F32 => return (self.among(&floats) as f32).into(),
            Type::F64 => return self.among(&floats).into(),
            _ => match self.below(8) {
                0..=2 => self.among(&[0, 1, 2, -1, 3, 4, 8, -2, 5, 16, 31, 32, 33, 63, 64, 255, -128, 65535]),
                3 | 4 => (1_i64 << sign_bit).wrapping_add(self.among(&[0, -1, 1, -2])),
                5 | 6 => {
                    let near_power = (1_i64 << self.below(sign_bit)) + self.among(&[0, -1, 1]);
                    near_power * self.among(&[1, -1])
                }
                _ => self.bits(),
            },
        };
        Constant::integer(ty, integer)
    }
}

/// The objects that a reference input may be are one of each of these, allocated in this order.
const CLASSES: &str = "A B C";
const DECLARATIONS: &str = "class A {}\nclass B extends A {}\nclass C extends A {}\n";
const RELATIONS: &str = "eq ne lt le gt ge ult ule ugt uge";
const INPUTS_OF_A_TYPE: usize = 2;

/// The text of a function. For the input at `index`, its parameter `2 * index` picks the arm of the phi,
/// and the next is the unknown.
pub(super) fn write(choices: &mut Choices<'_>) -> String {
    let mut writer = Writer { choices, inputs: Vec::new(), values: Vec::new(), body: String::new() };
    for _ in 0..writer.choices.below(4) {
        writer.guard();
    }
    writer.statement();

    let Writer { choices, inputs, body, .. } = writer;
    let (mut parameters, mut head) = (Vec::new(), String::new());
    if inputs.iter().any(|input| input.0 == Type::Ref) {
        // Printing their hashes keeps the objects, whatever is found to be dead.
        CLASSES.split(' ').for_each(|class| {
            head += &format!("  an{class} = new {class}; hash{class} = native identityHash(an{class}); native writeByte(2, hash{class})\n")
        });
    }
    for (ty, name) in inputs {
        parameters.push(format!("{name}_arm: int, {name}_any: {}", declared(ty)));
        let first = literal(ty, choices);
        let second = Some(literal(ty, choices)).filter(|second| *second != first && choices.below(5) > 0);
        let second = second.unwrap_or_else(|| format!("{name}_any"));
        head += &format!(
            "  if {name}_arm, {name}_one, {name}_other\n{name}_one: jump {name}_both\n{name}_other:\n"
        );
        head += &format!("{name}_both: {name} = phi {first}, {second}\n");
    }
    format!("{DECLARATIONS}fn main({}) {{\n{head}{body}}}\n", parameters.join(", "))
}

fn declared(ty: Type) -> &'static str {
    match ty {
        Type::I32 => "int",
        Type::I64 => "long",
        Type::F32 => "float",
        Type::F64 => "double",
        _ => "A",
    }
}

fn literal(ty: Type, choices: &mut Choices<'_>) -> String {
    if ty == Type::Ref {
        return choices.word("null anA anB anC").into();
    }
    match choices.number(ty) {
        Constant::F32(bits) => format!("{:?}f", f32::from_bits(bits)).to_lowercase(),
        Constant::F64(bits) => format!("{:?}", f64::from_bits(bits)).to_lowercase(),
        integer => format!("{}{}", integer.as_integer().unwrap_or(0), if ty == Type::I64 { "L" } else { "" }),
    }
}

struct Writer<'c, 'a> {
    choices: &'c mut Choices<'a>,
    inputs: Vec<(Type, String)>,
    /// What has been computed so far, for use again: many rules look for the same operand twice.
    values: Vec<(Type, String)>,
    body: String,
}

impl Writer<'_, '_> {
    /// Goes on only if something holds, which the analyses may then rely on.
    fn guard(&mut self) {
        let line = match self.choices.below(10) {
            0..=5 => {
                let (test, label) = (self.test(1), self.body.len());
                let arms = [format!("on{label}, off{label}"), format!("off{label}, on{label}")];
                format!("if {test}, {}\noff{label}: return\non{label}:", arms[self.choices.below(2)])
            }
            6 | 7 => format!("check bounds {}, {}", self.value(Type::I32, 1), self.value(Type::I32, 0)),
            8 => format!("check array_size {}", self.value(Type::I32, 1)),
            _ => {
                format!("check {} {}", self.choices.among(&["non_null", "cast B"]), self.value(Type::Ref, 0))
            }
        };
        self.body += &format!("  {line}\n");
    }

    fn statement(&mut self) {
        let write = |value: &str| format!("native writeLong(1, {value})");
        let line = match self.choices.below(10) {
            0..=2 => write(&format!("to_long({})", self.value(Type::I32, 3))),
            3 | 4 => write(&self.value(Type::I64, 3)),
            5 | 6 => format!("if {}, yes, no\nyes: {}\nno:", self.test(2), write("1L")),
            7 => write(&format!("bits_as_long({})", self.value(Type::F64, 3))),
            8 => write(&format!("to_long({})", self.test(2))),
            _ => format!(
                "switch {}, 0: zero, 1: one, -1: minus, default: other\nzero: {}\none: {}\nminus: {}\nother:",
                self.value(Type::I32, 2),
                write("0L"),
                write("1L"),
                write("2L"),
            ),
        };
        self.body += &format!("  {line}\n");
    }

    fn test(&mut self, depth: u32) -> String {
        let (relations, ty) = match self.choices.below(12) {
            0..=5 => (RELATIONS, Type::I32),
            6 | 7 => (RELATIONS, Type::I64),
            8 => ("eq ne lt le gt ge", Type::F64),
            9 => ("eq ne", Type::Ref),
            10 => {
                let (test, class) = (self.choices.word("instance_of has_class"), self.choices.word(CLASSES));
                let test = format!("{test} {class} {}", self.value(Type::Ref, depth));
                return self.define(Type::I32, &test);
            }
            _ => return self.value(Type::I32, depth),
        };
        let test = self.apply(relations, &[ty, ty], depth);
        self.define(Type::I32, &test)
    }

    fn value(&mut self, ty: Type, depth: u32) -> String {
        let earlier = self.values.iter().filter(|value| value.0 == ty).map(|value| value.1.clone());
        let earlier: Vec<String> = earlier.collect();
        match self.choices.below(if depth == 0 { 6 } else { 6 + 8 * depth as usize }) {
            3 if !earlier.is_empty() => earlier[self.choices.below(earlier.len())].clone(),
            0..=3 => self.input(ty),
            4 | 5 if ty != Type::Ref => literal(ty, self.choices),
            4 | 5 => "null".into(),
            _ => self.operation(ty, depth - 1),
        }
    }

    fn input(&mut self, ty: Type) -> String {
        let input = (ty, format!("{}{}", declared(ty).to_lowercase(), self.choices.below(INPUTS_OF_A_TYPE)));
        if !self.inputs.contains(&input) {
            self.inputs.push(input.clone());
        }
        input.1
    }

    fn operation(&mut self, ty: Type, depth: u32) -> String {
        use Type::{F32, F64, I32, I64, Ref};
        let text = match (ty, self.choices.below(20)) {
            (Ref, _) | (_, 19) => self.apply("select", &[I32, ty, ty], depth),
            (F32 | F64, 0..=9) => self.apply("add sub mul fdiv", &[ty, ty], depth),
            (F32 | F64, 10..=12) | (I32 | I64, 12) => self.apply("neg abs", &[ty], depth),
            (I32 | I64, 0..=7) => self.apply("add sub and or xor mul min max add sub and", &[ty, ty], depth),
            (I32 | I64, 8..=11) => self.apply("shl shr ushr rotl", &[ty, I32], depth),
            (I32 | I64, 13 | 14) => {
                let (dividend, divisor) = (self.value(ty, depth), self.value(ty, 0));
                self.body += &format!("  check non_zero {divisor}\n");
                format!("{} {dividend}, {divisor}", self.choices.word("div rem"))
            }
            (I32, 15) => return self.test(depth),
            (I32, 16 | 17) => self.apply(
                "to_byte to_short to_char to_byte bit_count leading_zeros trailing_zeros",
                &[I32],
                depth,
            ),
            _ => {
                let from = self.choices.among(&[I32, I64, I32, I64, F32, F64]);
                let from = if from != ty {
                    from
                } else if ty == I32 {
                    I64
                } else {
                    I32
                };
                format!("to_{} {}", declared(ty), self.value(from, depth))
            }
        };
        self.define(ty, &text)
    }

    fn apply(&mut self, operations: &'static str, operands: &[Type], depth: u32) -> String {
        let operation = self.choices.word(operations);
        let operands: Vec<String> = operands.iter().map(|&ty| self.value(ty, depth)).collect();
        format!("{operation} {}", operands.join(", "))
    }

    fn define(&mut self, ty: Type, text: &str) -> String {
        let name = format!("v{}", self.values.len());
        self.body += &format!("  {name} = {text}\n");
        self.values.push((ty, name.clone()));
        name
    }
}
