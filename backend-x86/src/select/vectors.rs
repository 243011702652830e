//! Operations on vectors, with SSE2 or with AVX2. What a processor lacks is made of what it has.
//!
//! A vector that is narrower than its register lies in the low part, and the rest holds anything.

use gyre_ir::{BinaryOp, Constant, Element, Node, Op, Port, Relation, Shape, UnaryOp, VectorOp};
use regalloc2::VReg;

use super::Selector;
use super::sources::Source;
use crate::machine::{Argument, Kind, Pooled, Width};

/// The spellings of an instruction for lanes of 1, 2, 4 and 8 bytes.
type Family = [&'static str; 4];

const ADD: Family = ["paddb", "paddw", "paddd", "paddq"];
const SUBTRACT: Family = ["psubb", "psubw", "psubd", "psubq"];
const SHIFT_LEFT: Family = ["", "psllw", "pslld", "psllq"];
const SHIFT_RIGHT: Family = ["", "psraw", "psrad", ""];
const SHIFT_RIGHT_UNSIGNED: Family = ["", "psrlw", "psrld", "psrlq"];
const INTERLEAVE: Family = ["punpcklbw", "punpcklwd", "punpckldq", "punpcklqdq"];
const BROADCAST: Family = ["pbroadcastb", "pbroadcastw", "pbroadcastd", "pbroadcastq"];
/// By the size of the source's lanes.
const SIGN_EXTEND: [Family; 3] =
    [["", "pmovsxbw", "pmovsxbd", "pmovsxbq"], ["", "", "pmovsxwd", "pmovsxwq"], ["", "", "", "pmovsxdq"]];
const ZERO_EXTEND_CHARS: Family = ["", "", "pmovzxwd", "pmovzxwq"];

/// Immediates that pick four 32-bit parts, the first in the lowest two bits.
const EVEN_PARTS: i64 = 0b10_00_10_00;
const ODD_PARTS_TWICE: i64 = 0b11_11_01_01;
const SWAP_NEIGHBOURS: i64 = 0b10_11_00_01;
const SWAP_MIDDLE: i64 = 0b11_01_10_00;

fn sized(family: Family, lane_bytes: usize) -> &'static str {
    family[lane_bytes.ilog2() as usize]
}

fn of_floats(shape: Shape, single: &'static str, double: &'static str) -> &'static str {
    if shape.lane() == Element::Float { single } else { double }
}

fn width_of(shape: Shape) -> Width {
    Width::of(shape.edge_type())
}

/// The low bits of `lane` in every lane.
fn repeated(lane: u64, shape: Shape) -> Source {
    let ones = u64::MAX >> (64 - 8 * shape.lane_bytes());
    Source::pooled(Pooled::Repeated((lane & ones) * (u64::MAX / ones)))
}

fn sign_bit(shape: Shape) -> u64 {
    1 << (8 * shape.lane_bytes() - 1)
}

/// The instruction that moves exactly the bytes of a vector.
fn exact_move(shape: Shape) -> &'static str {
    match shape.bytes() {
        4 => "movd",
        8 => "movq",
        _ => "movups",
    }
}

impl<'a> Selector<'a> {
    pub(super) fn select_vector_load(&mut self, shape: Shape, load: Node<'a>) -> VReg {
        let place = Source::Memory(self.address(load));
        self.unary(exact_move(shape), width_of(shape), place, width_of(shape), None)
    }

    pub(super) fn select_vector_store(&mut self, shape: Shape, store: Node<'a>) {
        let (value, address) = (self.register(store.stored()), self.address(store));
        let arguments = [self.memory(address), self.read(value, width_of(shape))];
        self.suffixed(self.encoding(), exact_move(shape), arguments);
        self.end(Kind::Plain);
    }

    pub(super) fn select_broadcast(&mut self, shape: Shape, node: Node<'a>) -> VReg {
        if let Some(bits) = self.constant_lanes(node.result()) {
            return self.repeat(bits, shape);
        }
        let mut value = self.register(node.operand());
        if !shape.is_float() {
            value = self.move_to_vector(value, shape.lane() == Element::Long);
        }
        if self.unit.has_avx2 {
            let mnemonic = sized(BROADCAST, shape.lane_bytes());
            return self.unary(mnemonic, width_of(shape), Source::Register(value), Width::Xmm, None);
        }
        let doublings = &INTERLEAVE[shape.lane_bytes().ilog2() as usize..];
        doublings.iter().fold(value, |value, mnemonic| self.packed(mnemonic, Width::Xmm, value, value))
    }

    pub(super) fn select_vector(&mut self, op: VectorOp, shape: Shape, node: Node<'a>) -> VReg {
        let first = self.register(node.operand());
        match op {
            VectorOp::Unary(op) => self.lanewise_unary(op, shape, first),
            VectorOp::Binary(op) if op.is_shift() => self.lanewise_shift(op, shape, first, node.pair().1),
            VectorOp::Binary(op) => {
                let second = self.register(node.pair().1);
                self.lanewise(op, shape, first, second)
            }
            VectorOp::Compare(relation) => {
                let second = self.register(node.pair().1);
                self.compare_lanes(relation, shape, first, second)
            }
            VectorOp::Select => self.select_lanes(shape, first, node.operands()[1], node.operands()[2]),
            VectorOp::Convert(from) => self.convert_lanes(from, shape, first),
            VectorOp::Stagger => {
                let numbers = Source::pooled(Pooled::LaneNumbers(shape.lane_bytes() as u8));
                self.packed_with(sized(ADD, shape.lane_bytes()), width_of(shape), first, numbers, None)
            }
            VectorOp::Reduce(op) => self.reduce(op, shape, first),
            _ => unreachable!("no instructions are known for {op:?}"),
        }
    }

    /// The bits of each lane, if the vector is a broadcast constant.
    fn constant_lanes(&self, vector: Port) -> Option<u64> {
        let node = Some(self.graph.producer(vector)).filter(|node| matches!(node.op(), Op::Broadcast(_)))?;
        match self.graph.constant_at(node.operand())? {
            Constant::F32(bits) => Some(bits.into()),
            Constant::F64(bits) => Some(bits),
            constant => constant.as_integer().map(|value| value as u64),
        }
    }

    fn repeat(&mut self, lane: u64, shape: Shape) -> VReg {
        self.unary("movups", width_of(shape), repeated(lane, shape), width_of(shape), None)
    }

    fn move_to_vector(&mut self, value: VReg, is_long: bool) -> VReg {
        let (mnemonic, from) = if is_long { ("movq", Width::Quad) } else { ("movd", Width::Long) };
        self.unary(mnemonic, Width::Xmm, Source::Register(value), from, None)
    }

    fn lanewise_unary(&mut self, op: UnaryOp, shape: Shape, value: VReg) -> VReg {
        let (width, source, sign) = (width_of(shape), Source::Register(value), sign_bit(shape));
        match (op, shape.is_float()) {
            (UnaryOp::Negate, true) => self.packed_with("xorps", width, value, repeated(sign, shape), None),
            (UnaryOp::Abs, true) => self.packed_with("andps", width, value, repeated(!sign, shape), None),
            (UnaryOp::Sqrt, _) => self.unary("sqrtpd", width, source, width, None),
            (UnaryOp::Abs, _) if self.unit.has_avx2 && shape.lane() == Element::Int => {
                self.unary("pabsd", width, source, width, None)
            }
            (UnaryOp::Abs, _) => {
                let high_parts = match shape.lane() {
                    Element::Long => self.shuffle(width, value, ODD_PARTS_TWICE),
                    _ => value,
                };
                let signs = self.packed_by("psrad", width, high_parts, 31);
                self.flip_and_subtract(shape, value, signs)
            }
            _ => {
                let zero = self.repeat(0, shape);
                self.lanewise(BinaryOp::Subtract, shape, zero, value)
            }
        }
    }

    /// `(value ^ bits) - bits`.
    fn flip_and_subtract(&mut self, shape: Shape, value: VReg, bits: VReg) -> VReg {
        let flipped = self.lanewise(BinaryOp::Xor, shape, value, bits);
        self.lanewise(BinaryOp::Subtract, shape, flipped, bits)
    }

    fn lanewise(&mut self, op: BinaryOp, shape: Shape, left: VReg, right: VReg) -> VReg {
        let (width, size) = (width_of(shape), shape.lane_bytes());
        let mnemonic = match op {
            BinaryOp::Add if shape.is_float() => of_floats(shape, "addps", "addpd"),
            BinaryOp::Subtract if shape.is_float() => of_floats(shape, "subps", "subpd"),
            BinaryOp::Multiply if shape.is_float() => of_floats(shape, "mulps", "mulpd"),
            BinaryOp::FloatDivide => of_floats(shape, "divps", "divpd"),
            BinaryOp::Add => sized(ADD, size),
            BinaryOp::Subtract => sized(SUBTRACT, size),
            BinaryOp::And => "pand",
            BinaryOp::Or => "por",
            BinaryOp::Xor => "pxor",
            BinaryOp::Multiply if size == 2 => "pmullw",
            BinaryOp::Multiply if size == 8 => return self.multiply_longs(width, left, right),
            BinaryOp::Multiply if self.unit.has_avx2 => "pmulld",
            BinaryOp::Multiply => return self.multiply_ints(left, right),
            BinaryOp::Min if self.unit.has_avx2 && size == 4 => "pminsd",
            BinaryOp::Max if self.unit.has_avx2 && size == 4 => "pmaxsd",
            BinaryOp::Min | BinaryOp::Max => {
                let left_is_greater = self.greater(shape, left, right);
                let (one, other) = if op == BinaryOp::Max { (left, right) } else { (right, left) };
                return self.blend(width, left_is_greater, one, other);
            }
            _ => unreachable!("{op:?} does not apply to vectors"),
        };
        self.packed(mnemonic, width, left, right)
    }

    /// SSE2 multiplies only the even lanes.
    fn multiply_ints(&mut self, left: VReg, right: VReg) -> VReg {
        let [odd_left, odd_right] =
            [left, right].map(|value| self.shuffle(Width::Xmm, value, ODD_PARTS_TWICE));
        let even = self.packed("pmuludq", Width::Xmm, left, right);
        let odd = self.packed("pmuludq", Width::Xmm, odd_left, odd_right);
        let gathered = self.packed_with("shufps", Width::Xmm, even, Source::Register(odd), Some(EVEN_PARTS));
        self.shuffle(Width::Xmm, gathered, SWAP_MIDDLE)
    }

    /// Long multiplication with digits of 32 bits.
    fn multiply_longs(&mut self, width: Width, left: VReg, right: VReg) -> VReg {
        let [one, other] = [(left, right), (right, left)].map(|(value, factor)| {
            let high = self.shuffle(width, value, ODD_PARTS_TWICE);
            self.packed("pmuludq", width, high, factor)
        });
        let middle = self.packed("paddq", width, one, other);
        let middle = self.packed_by("psllq", width, middle, 32);
        let low = self.packed("pmuludq", width, left, right);
        self.packed("paddq", width, low, middle)
    }

    /// Unlike the scalar instructions, these do not mask their count.
    fn lanewise_shift(&mut self, op: BinaryOp, shape: Shape, value: VReg, count: Port) -> VReg {
        let (width, size) = (width_of(shape), shape.lane_bytes());
        let mask = if size == 8 { 63 } else { 31 };
        let count = match self.integer_at(count) {
            Some(count) => Source::Immediate((count & mask) as i32),
            None => {
                let count = self.register(count);
                let count = self.combine_constant("and", Width::Long, count, mask);
                Source::Register(self.move_to_vector(count, false))
            }
        };
        let shift = |this: &mut Self, family, value| {
            this.two_sources(sized(family, size), width, value, (count, Width::Xmm), None)
        };
        match op {
            BinaryOp::ShiftLeft => shift(self, SHIFT_LEFT, value),
            BinaryOp::ShiftRightUnsigned => shift(self, SHIFT_RIGHT_UNSIGNED, value),
            _ if size < 8 => shift(self, SHIFT_RIGHT, value),
            _ => {
                let sign = self.repeat(sign_bit(shape), shape);
                let [value, sign] = [value, sign].map(|each| shift(self, SHIFT_RIGHT_UNSIGNED, each));
                self.flip_and_subtract(shape, value, sign)
            }
        }
    }

    fn compare_lanes(&mut self, relation: Relation, shape: Shape, left: VReg, right: VReg) -> VReg {
        let width = width_of(shape);
        if shape.is_float() {
            let (left, right, predicate) = match relation {
                Relation::Equal => (left, right, 0),
                Relation::Less => (left, right, 1),
                Relation::Greater => (right, left, 1),
                Relation::LessOrEqual => (left, right, 2),
                Relation::GreaterOrEqual => (right, left, 2),
                _ => (left, right, 4),
            };
            let mnemonic = of_floats(shape, "cmpps", "cmppd");
            return self.packed_with(mnemonic, width, left, Source::Register(right), Some(predicate));
        }
        let mask = match relation {
            Relation::Greater | Relation::LessOrEqual => self.greater(shape, left, right),
            Relation::Less | Relation::GreaterOrEqual => self.greater(shape, right, left),
            _ if shape.lane() == Element::Int => self.packed("pcmpeqd", width, left, right),
            _ if self.unit.has_avx2 => self.packed("pcmpeqq", width, left, right),
            _ => {
                let halves = self.packed("pcmpeqd", width, left, right);
                let swapped = self.shuffle(width, halves, SWAP_NEIGHBOURS);
                self.packed("pand", width, halves, swapped)
            }
        };
        match relation {
            Relation::Equal | Relation::Less | Relation::Greater => mask,
            _ => self.packed_with("pxor", width, mask, repeated(u64::MAX, shape), None),
        }
    }

    fn greater(&mut self, shape: Shape, left: VReg, right: VReg) -> VReg {
        let width = width_of(shape);
        if shape.lane() == Element::Int || self.unit.has_avx2 {
            return self.packed(
                sized(["", "", "pcmpgtd", "pcmpgtq"], shape.lane_bytes()),
                width,
                left,
                right,
            );
        }
        // Where the high halves are equal, that of the difference is the borrow from the low halves.
        let borrows = self.packed("psubq", width, right, left);
        let equal = self.packed("pcmpeqd", width, left, right);
        let by_low_halves = self.packed("pand", width, borrows, equal);
        let by_high_halves = self.packed("pcmpgtd", width, left, right);
        let either = self.packed("por", width, by_low_halves, by_high_halves);
        self.shuffle(width, either, ODD_PARTS_TWICE)
    }

    fn select_lanes(&mut self, shape: Shape, mask: VReg, if_true: Port, if_false: Port) -> VReg {
        for (mnemonic, kept, other) in [("pand", if_true, if_false), ("pandn", if_false, if_true)] {
            if self.constant_lanes(other) == Some(0) {
                let kept = self.register(kept);
                return self.packed(mnemonic, width_of(shape), mask, kept);
            }
        }
        let (if_true, if_false) = (self.register(if_true), self.register(if_false));
        self.blend(width_of(shape), mask, if_true, if_false)
    }

    fn blend(&mut self, width: Width, mask: VReg, if_true: VReg, if_false: VReg) -> VReg {
        let differences = self.packed("pxor", width, if_true, if_false);
        let changes = self.packed("pand", width, differences, mask);
        self.packed("pxor", width, changes, if_false)
    }

    fn convert_lanes(&mut self, from: Element, to: Shape, mut value: VReg) -> VReg {
        let with_lanes = |lane| Shape::new(lane, to.count()).expect("it lies between two shapes");
        let mut shape = with_lanes(from);
        if to.is_float() {
            let mnemonic = match from {
                Element::Int => of_floats(to, "cvtdq2ps", "cvtdq2pd"),
                _ => of_floats(to, "cvtpd2ps", "cvtps2pd"),
            };
            return self.unary(mnemonic, width_of(to), Source::Register(value), width_of(shape), None);
        }
        if shape.lane_bytes() < to.lane_bytes() {
            return self.extend_lanes(shape, to, value);
        }
        while shape.lane_bytes() > to.lane_bytes() {
            value = self.halve_lanes(shape, value);
            shape = with_lanes(Element::signed_integer(shape.lane_bytes() / 2));
        }
        value
    }

    fn extend_lanes(&mut self, from: Shape, to: Shape, mut value: VReg) -> VReg {
        let (size, is_signed) = (from.lane_bytes(), from.lane() != Element::Char);
        if self.unit.has_avx2 {
            let family = if is_signed { SIGN_EXTEND[size.ilog2() as usize] } else { ZERO_EXTEND_CHARS };
            let mnemonic = sized(family, to.lane_bytes());
            return self.unary(mnemonic, width_of(to), Source::Register(value), Width::Xmm, None);
        }
        // Copies of each lane fill a wider one, and a shift then leaves only the highest.
        let filled = to.lane_bytes().min(4);
        if size < filled {
            for mnemonic in &INTERLEAVE[size.ilog2() as usize..filled.ilog2() as usize] {
                value = self.packed(mnemonic, Width::Xmm, value, value);
            }
            let shift = sized(if is_signed { SHIFT_RIGHT } else { SHIFT_RIGHT_UNSIGNED }, filled);
            value = self.packed_by(shift, Width::Xmm, value, 8 * (filled - size));
        }
        if to.lane() != Element::Long {
            return value;
        }
        let signs = self.packed_by("psrad", Width::Xmm, value, 31);
        self.packed("punpckldq", Width::Xmm, value, signs)
    }

    fn halve_lanes(&mut self, shape: Shape, mut value: VReg) -> VReg {
        let (width, size) = (width_of(shape), shape.lane_bytes());
        if size < 8 {
            // Packing saturates, so the lanes must fit already.
            for family in [SHIFT_LEFT, SHIFT_RIGHT] {
                value = self.packed_by(sized(family, size), width, value, 4 * size);
            }
        }
        let high = if width == Width::Ymm { self.upper_half(value) } else { value };
        let (mnemonic, parts) =
            (sized(["", "packsswb", "packssdw", "shufps"], size), (size == 8).then_some(EVEN_PARTS));
        self.packed_with(mnemonic, Width::Xmm, value, Source::Register(high), parts)
    }

    fn upper_half(&mut self, value: VReg) -> VReg {
        self.unary("extracti128", Width::Xmm, Source::Register(value), Width::Ymm, Some(1))
    }

    fn reduce(&mut self, op: BinaryOp, shape: Shape, mut value: VReg) -> VReg {
        let narrow = Shape::new(shape.lane(), 16 / shape.lane_bytes()).expect("it fills a register");
        for step in (0..shape.count().ilog2()).rev() {
            let high = match shape.lane_bytes() << step {
                16 => self.upper_half(value),
                bytes => self.packed_by("psrldq", Width::Xmm, value, bytes),
            };
            value = self.lanewise(op, narrow, high, value);
        }
        let (mnemonic, to) =
            if shape.lane() == Element::Long { ("movq", Width::Quad) } else { ("movd", Width::Long) };
        self.unary(mnemonic, to, Source::Register(value), Width::Xmm, None)
    }
}

/// Single instructions, in either encoding. Registers are never read from the stack, which is not aligned
/// as SSE2 wants it.
impl Selector<'_> {
    fn encoding(&self) -> &'static str {
        if self.unit.has_avx2 { "v" } else { "" }
    }

    fn packed(&mut self, mnemonic: &'static str, width: Width, left: VReg, right: VReg) -> VReg {
        self.packed_with(mnemonic, width, left, Source::Register(right), None)
    }

    fn packed_by(&mut self, mnemonic: &'static str, width: Width, value: VReg, count: usize) -> VReg {
        self.packed_with(mnemonic, width, value, Source::Immediate(count as i32), None)
    }

    fn packed_with(
        &mut self,
        mnemonic: &'static str,
        width: Width,
        left: VReg,
        right: Source,
        immediate: Option<i64>,
    ) -> VReg {
        self.two_sources(mnemonic, width, left, (right, width), immediate)
    }

    fn shuffle(&mut self, width: Width, value: VReg, parts: i64) -> VReg {
        self.unary("pshufd", width, Source::Register(value), width, Some(parts))
    }

    fn two_sources(
        &mut self,
        mnemonic: &'static str,
        width: Width,
        left: VReg,
        (right, right_width): (Source, Width),
        immediate: Option<i64>,
    ) -> VReg {
        let (register, result) =
            if self.unit.has_avx2 { self.result(width) } else { self.updated(left, width) };
        let left = self.unit.has_avx2.then(|| self.read(left, width));
        let right = self.read_direct(right, right_width);
        self.end_packed(mnemonic, [Some(result), left, Some(right), immediate.map(Argument::Immediate)]);
        register
    }

    fn unary(
        &mut self,
        mnemonic: &'static str,
        to: Width,
        source: Source,
        from: Width,
        immediate: Option<i64>,
    ) -> VReg {
        let (register, result) = self.result(to);
        let source = self.read_direct(source, from);
        self.end_packed(mnemonic, [Some(result), Some(source), immediate.map(Argument::Immediate), None]);
        register
    }

    fn end_packed(&mut self, mnemonic: &'static str, arguments: [Option<Argument>; 4]) {
        let arguments = self.arguments(arguments.into_iter().flatten());
        self.push(crate::machine::Line::Machine { mnemonic: self.encoding(), suffix: mnemonic, arguments });
        self.end(Kind::Plain);
    }
}
