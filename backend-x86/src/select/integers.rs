//! Integer arithmetic other than division, and conversions between integers.

use gyre_ir::{BinaryOp, Constant, Conversion, Node, Port, Type, UnaryOp};
use regalloc2::{Operand, VReg};

use super::Selector;
use super::sources::Source;
use crate::machine::registers::RCX;
use crate::machine::{Address, Argument, Kind, Line, Width};

impl<'a> Selector<'a> {
    pub(super) fn select_integer_binary(&mut self, op: BinaryOp, width: Width, node: Node<'a>) -> VReg {
        let (left, right) = if op.is_commutative() { self.overwritable_first(node) } else { node.pair() };
        match op {
            BinaryOp::Add => return self.select_addition(width, left, right),
            BinaryOp::Min | BinaryOp::Max => return self.select_extreme(op, width, left, right),
            _ if op.is_shift() => return self.select_shift(op, width, left, right),
            BinaryOp::Subtract if self.integer_at(left) == Some(0) => {
                return self.select_integer_unary(UnaryOp::Negate, width, right);
            }
            BinaryOp::And if self.integer_at(right) == Some(0xff) => {
                return self.extend("movzbl", Width::Byte, left);
            }
            BinaryOp::And if self.integer_at(right) == Some(0xffff_ffff) => {
                return self.extend("movl", Width::Long, left);
            }
            _ => {}
        }
        let value = self.register(left);
        match (op, self.integer_at(right)) {
            (BinaryOp::Subtract, Some(constant)) => self.add_constant(width, value, constant.wrapping_neg()),
            (BinaryOp::Multiply, Some(constant)) => self.multiply_constant(width, value, constant),
            _ => {
                let right = self.source(right);
                self.combine(mnemonic(op), width, value, right)
            }
        }
    }

    fn select_addition(&mut self, width: Width, left: Port, right: Port) -> VReg {
        if let Some(address) = self.sum_as_address(left, right) {
            return self.load_address(width, address);
        }
        let (left, right) = (self.register(left), self.source(right));
        self.add(width, left, right)
    }

    /// A sum that one `lea` computes, where otherwise it would take two instructions or more.
    fn sum_as_address(&mut self, left: Port, right: Port) -> Option<Address<VReg>> {
        let displacement = self.immediate_at(right);
        let (one, other) = match displacement {
            None => (left, right),
            Some(displacement) => match self.scaled(left) {
                Some((index, scale)) => {
                    let index = Some(self.register(index));
                    return Some(Address { symbol: None, displacement, base: None, index, scale });
                }
                None => self.absorbable_binary(left, BinaryOp::Add)?,
            },
        };
        let with_base = |base| move |(index, scale)| (base, index, scale);
        let scaled =
            self.scaled(other).map(with_base(one)).or_else(|| self.scaled(one).map(with_base(other)));
        let (base, index, scale) = scaled.or(displacement.map(|_| (one, other, 1)))?;
        let (base, index) = (self.register(base), self.register(index));
        Some(Address::at(base, displacement.unwrap_or(0)).indexed(index, scale))
    }

    /// Reads a value as another times 2, 4 or 8.
    fn scaled(&self, port: Port) -> Option<(Port, u8)> {
        if let Some((value, count)) = self.absorbable_binary(port, BinaryOp::ShiftLeft) {
            return self
                .integer_at(count)
                .filter(|count| (1..=3).contains(count))
                .map(|count| (value, 1 << count));
        }
        let (value, factor) = self.absorbable_binary(port, BinaryOp::Multiply)?;
        self.integer_at(factor)
            .filter(|factor| matches!(factor, 2 | 4 | 8))
            .map(|factor| (value, factor as u8))
    }

    fn load_address(&mut self, width: Width, address: Address<VReg>) -> VReg {
        let (register, result) = self.result(width);
        let address = self.memory(address);
        self.line("lea", width, [result, address]);
        self.end(Kind::Plain);
        register
    }

    pub(super) fn add(&mut self, width: Width, left: VReg, right: Source) -> VReg {
        if matches!(right, Source::Memory(_)) {
            return self.combine("add", width, left, right);
        }
        let (register, result) = self.result(width);
        let terms = [result, self.read(left, width), self.read_source(right, width)];
        let arguments = self.arguments(terms);
        self.push(Line::Sum { width, arguments });
        self.end(Kind::Plain);
        register
    }

    fn add_constant(&mut self, width: Width, left: VReg, right: i64) -> VReg {
        self.add(width, left, Source::integer(width, right))
    }

    pub(super) fn multiply_constant(&mut self, width: Width, value: VReg, factor: i64) -> VReg {
        match (factor, Source::integer(width, factor)) {
            (1, _) => value,
            (2 | 3 | 5 | 9, _) => {
                self.load_address(width, Address::at(value, 0).indexed(value, factor as u8 - 1))
            }
            (4.., _) if factor.count_ones() == 1 => {
                self.combine_constant("shl", width, value, factor.ilog2().into())
            }
            (_, Source::Immediate(factor)) => {
                let (register, result) = self.result(width);
                let value = self.read_source(Source::Register(value), width);
                self.line("imul", width, [result, value, Argument::Immediate(factor.into())]);
                self.end(Kind::Plain);
                register
            }
            (_, factor) => self.combine("imul", width, value, factor),
        }
    }

    fn select_extreme(&mut self, op: BinaryOp, width: Width, left: Port, right: Port) -> VReg {
        let (left, right) = (self.register(left), self.register(right));
        let (register, result) = self.updated(left, width);
        let right = self.read_source(Source::Register(right), width);
        self.line("cmp", width, [result, right]);
        self.plain(if op == BinaryOp::Min { "cmovg" } else { "cmovl" }, [result, right]);
        self.end(Kind::Plain);
        register
    }

    /// The processor masks the count just as the IR does.
    fn select_shift(&mut self, op: BinaryOp, width: Width, value: Port, count: Port) -> VReg {
        let mask = i64::from(width.bits() - 1);
        let value = self.register(value);
        match self.integer_at(count).map(|count| count & mask) {
            Some(0) => return value,
            Some(1) if op == BinaryOp::ShiftLeft => return self.multiply_constant(width, value, 2),
            Some(count) => return self.combine_constant(mnemonic(op), width, value, count),
            None => {}
        }
        let unmasked = self.absorbable_binary(count, BinaryOp::And);
        let unmasked =
            unmasked.filter(|&(_, bits)| self.integer_at(bits).is_some_and(|bits| bits & mask == mask));
        let count = self.register(unmasked.map_or(count, |(count, _)| count));
        let register = if self.unit.has_avx2 && op != BinaryOp::RotateLeft {
            let (register, result) = self.result(width);
            let arguments =
                [result, self.read_source(Source::Register(value), width), self.read(count, width)];
            self.suffixed(mnemonic(op), "x", arguments);
            register
        } else {
            let (register, result) = self.updated(value, width);
            let count = self.operand(Operand::reg_fixed_use(count, RCX), Width::Byte);
            self.line(mnemonic(op), width, [result, count]);
            register
        };
        self.end(Kind::Plain);
        register
    }

    pub(super) fn select_integer_unary(&mut self, op: UnaryOp, width: Width, operand: Port) -> VReg {
        let value = self.register(operand);
        match op {
            UnaryOp::Negate => self.negate(width, value),
            UnaryOp::Abs => {
                let (register, result) = self.early_result(width);
                let value = self.read(value, width);
                self.line("mov", width, [result, value]);
                self.line("neg", width, [result]);
                self.plain("cmovs", [result, value]);
                self.end(Kind::Plain);
                register
            }
            UnaryOp::BitCount if self.unit.has_avx2 => self.count_in_place("popcnt", width, value),
            UnaryOp::LeadingZeros if self.unit.has_avx2 => self.count_in_place("lzcnt", width, value),
            UnaryOp::TrailingZeros if self.unit.has_avx2 => self.count_in_place("tzcnt", width, value),
            UnaryOp::BitCount => self.count_bits_by_halving(width, value),
            UnaryOp::LeadingZeros => {
                let highest = self.scan_bits("bsr", width, value, 2 * width.bits() - 1);
                self.combine_constant("xor", Width::Long, highest, (width.bits() - 1).into())
            }
            UnaryOp::TrailingZeros => self.scan_bits("bsf", width, value, width.bits()),
            _ => unreachable!("{op:?} does not apply to integers"),
        }
    }

    pub(super) fn negate(&mut self, width: Width, value: VReg) -> VReg {
        let (register, result) = self.updated(value, width);
        self.line("neg", width, [result]);
        self.end(Kind::Plain);
        register
    }

    /// Some processors wait for the old contents of these instructions' destination, so it is their source.
    fn count_in_place(&mut self, mnemonic: &'static str, width: Width, value: VReg) -> VReg {
        let (register, result) = self.updated(value, width);
        self.line(mnemonic, width, [result, result]);
        self.end(Kind::Plain);
        register
    }

    fn scan_bits(&mut self, mnemonic: &'static str, width: Width, value: VReg, if_zero: i32) -> VReg {
        let if_zero = self.materialize(Constant::I32(if_zero));
        let (register, result) = self.updated(value, width);
        let if_zero = self.read(if_zero, width);
        self.line(mnemonic, width, [result, result]);
        self.plain("cmove", [result, if_zero]);
        self.end(Kind::Plain);
        register
    }

    /// Sums neighbouring bits, then pairs, then nibbles, and lets a multiplication add up the bytes.
    fn count_bits_by_halving(&mut self, width: Width, value: VReg) -> VReg {
        let repeated = |byte: i64| (byte * 0x0101_0101_0101_0101) >> (64 - width.bits());
        let odd = self.combine_constant("shr", width, value, 1);
        let odd = self.combine_constant("and", width, odd, repeated(0x55));
        let pairs = self.combine("sub", width, value, Source::Register(odd));
        let high = self.combine_constant("shr", width, pairs, 2);
        let high = self.combine_constant("and", width, high, repeated(0x33));
        let low = self.combine_constant("and", width, pairs, repeated(0x33));
        let nibbles = self.add(width, low, Source::Register(high));
        let high = self.combine_constant("shr", width, nibbles, 4);
        let bytes = self.add(width, nibbles, Source::Register(high));
        let bytes = self.combine_constant("and", width, bytes, repeated(0x0f));
        let total = self.multiply_constant(width, bytes, repeated(0x01));
        self.combine_constant("shr", width, total, (width.bits() - 8).into())
    }

    pub(super) fn select_integer_conversion(&mut self, conversion: Conversion, node: Node<'a>) -> VReg {
        let operand = node.operand();
        match conversion {
            Conversion::ToByte => self.extend("movsbl", Width::Byte, operand),
            Conversion::ToShort => self.extend("movswl", Width::Word, operand),
            Conversion::ToChar => self.extend("movzwl", Width::Word, operand),
            Conversion::Numeric(_, Type::I32) => self.extend("movl", Width::Long, operand),
            _ if self.knowledge.takes_non_negative(node.id()) => self.register(operand),
            _ => {
                let source = self.register_or_memory(operand);
                self.transfer("movslq", Width::Quad, source, Width::Long)
            }
        }
    }

    /// Extends the low part of a value to 32 bits, and so clears the upper half.
    fn extend(&mut self, mnemonic: &'static str, from: Width, operand: Port) -> VReg {
        let source = match self.foldable_load(operand) {
            Some((load, width)) if width.bytes() >= from.bytes() => Source::Memory(self.address(load)),
            _ => Source::Register(self.register(operand)),
        };
        self.transfer(mnemonic, Width::Long, source, from)
    }
}

/// The two-address instruction for an operation that has one.
pub(super) fn mnemonic(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Add => "add",
        BinaryOp::Subtract => "sub",
        BinaryOp::Multiply => "imul",
        BinaryOp::And => "and",
        BinaryOp::Or => "or",
        BinaryOp::Xor => "xor",
        BinaryOp::ShiftLeft => "shl",
        BinaryOp::ShiftRight => "sar",
        BinaryOp::ShiftRightUnsigned => "shr",
        BinaryOp::RotateLeft => "rol",
        _ => unreachable!("{op:?} does not apply to integers"),
    }
}
