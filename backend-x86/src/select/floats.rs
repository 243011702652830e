//! Floating-point arithmetic and conversions.
//!
//! A scalar SSE instruction keeps the rest of its destination, and so waits for whatever wrote it last. To
//! avoid that false dependence, each one here overwrites its own source or a cleared register.

use gyre_ir::{BinaryOp, Conversion, Node, Op, Port, Relation, UnaryOp};
use regalloc2::VReg;

use super::Selector;
use super::sources::Source;
use crate::abi;
use crate::machine::{Argument, Kind, Pooled, Symbol, Width};

/// The immediates of `roundsd`, with the inexact exception suppressed.
const ROUND_DOWN: i64 = 9;
const ROUND_UP: i64 = 10;

/// The function that computes `op`, if no instruction does.
pub(super) fn library_function(op: Op, has_avx2: bool) -> Option<&'static str> {
    Some(match op {
        Op::Unary(UnaryOp::Floor, _) if !has_avx2 => abi::FLOOR,
        Op::Unary(UnaryOp::Ceil, _) if !has_avx2 => abi::CEIL,
        Op::Unary(UnaryOp::Exp, _) => "exp@PLT",
        Op::Unary(UnaryOp::Log, _) => "log@PLT",
        Op::Unary(UnaryOp::Sin, _) => "sin@PLT",
        Op::Unary(UnaryOp::Cos, _) => "cos@PLT",
        Op::Unary(UnaryOp::Tan, _) => "tan@PLT",
        Op::Binary(BinaryOp::Pow, _) => "pow@PLT",
        Op::Binary(BinaryOp::Atan2, _) => "atan2@PLT",
        Op::Binary(BinaryOp::FloatRemainder, gyre_ir::Type::F32) => abi::REMAINDER_F32,
        Op::Binary(BinaryOp::FloatRemainder, _) => abi::REMAINDER_F64,
        _ => return None,
    })
}

impl<'a> Selector<'a> {
    fn library_function(&self) -> Option<Argument> {
        let name = library_function(self.graph.node(self.node).op(), self.unit.has_avx2)?;
        Some(Argument::Symbol(Symbol::External(name)))
    }

    pub(super) fn select_float_unary(&mut self, op: UnaryOp, width: Width, operand: Port) -> VReg {
        let value = self.register(operand);
        if let Some(callee) = self.library_function() {
            return self.call_for_result(callee, &[value], width);
        }
        let sign = 1 << (width.bits() - 1);
        let (register, result) = self.updated(value, width);
        match op {
            UnaryOp::Negate => self.apply_mask("xorps", result, sign),
            UnaryOp::Abs => self.apply_mask("andps", result, sign - 1),
            UnaryOp::Sqrt => self.line("sqrt", width, [result, result]),
            UnaryOp::Floor => self.line("round", width, [result, result, Argument::Immediate(ROUND_DOWN)]),
            UnaryOp::Ceil => self.line("round", width, [result, result, Argument::Immediate(ROUND_UP)]),
            _ => unreachable!("{op:?} does not apply to floats"),
        }
        self.end(Kind::Plain);
        register
    }

    fn apply_mask(&mut self, mnemonic: &'static str, value: Argument, mask: u64) {
        let mask = self.read_source(Source::pooled(Pooled::Mask(mask)), Width::Double);
        self.plain(mnemonic, [value, mask]);
    }

    pub(super) fn select_float_binary(&mut self, op: BinaryOp, width: Width, node: Node<'a>) -> VReg {
        if let Some(callee) = self.library_function() {
            let (mut left, right) = (self.register(node.pair().0), self.register(node.pair().1));
            if op == BinaryOp::Pow {
                left = self.spoil_unit_base(left, right);
            }
            return self.call_for_result(callee, &[left, right], width);
        }
        let (two_address, three_address) = match op {
            BinaryOp::Add => ("add", "vadd"),
            BinaryOp::Subtract => ("sub", "vsub"),
            BinaryOp::Multiply => ("mul", "vmul"),
            BinaryOp::FloatDivide => ("div", "vdiv"),
            _ => unreachable!("{op:?} does not apply to floats"),
        };
        let (left, right) = if op.is_commutative() { self.overwritable_first(node) } else { node.pair() };
        let (left, right) = (self.register(left), self.source(right));
        if !self.unit.has_avx2 {
            return self.combine(two_address, width, left, right);
        }
        let (register, result) = self.result(width);
        let arguments = [result, self.read(left, width), self.read_source(right, width)];
        self.line(three_address, width, arguments);
        self.end(Kind::Plain);
        register
    }

    /// C's `pow` gives 1 for a base of ±1 and an exponent that is not finite, where the IR wants NaN. Adding
    /// `exponent - exponent` makes the base NaN in just those cases.
    fn spoil_unit_base(&mut self, base: VReg, exponent: VReg) -> VReg {
        let width = Width::Double;
        let (register, base) = self.updated(base, width);
        let exponent = self.read(exponent, width);
        let (_, scratch) = self.early_result(width);
        let one = self.read_source(Source::pooled(Pooled::Word(1.0_f64.to_bits())), width);
        let done = self.new_label();
        self.plain("movaps", [scratch, base]);
        self.apply_mask("andps", scratch, u64::MAX >> 1);
        self.line("ucomi", width, [scratch, one]);
        self.jump_if(Relation::NotEqual, done);
        self.plain("movaps", [scratch, exponent]);
        self.line("sub", width, [scratch, exponent]);
        self.line("add", width, [base, scratch]);
        self.bind(done);
        self.end(Kind::Plain);
        register
    }

    pub(super) fn select_float_conversion(&mut self, conversion: Conversion, node: Node<'a>) -> VReg {
        let (from_type, to_type) = conversion.types();
        let (from, to) = (Width::of(from_type), Width::of(to_type));
        let register = match conversion {
            Conversion::Bits(..) => {
                let value = self.register(node.operand());
                let (register, result) = self.result(to);
                let value = self.read(value, from);
                self.plain(if to.bytes() == 4 { "movd" } else { "movq" }, [result, value]);
                register
            }
            _ if from_type.is_integer() => {
                let value = self.register_or_memory(node.operand());
                let (register, result) = self.result(to);
                let value = self.read_source(value, from);
                self.plain("xorps", [result, result]);
                self.line(if to == Width::Single { "cvtsi2ss" } else { "cvtsi2sd" }, from, [result, value]);
                register
            }
            _ if to_type.is_integer() => self.truncate(node.operand(), from, to),
            _ => {
                let value = self.register(node.operand());
                let (register, result) = self.updated(value, to);
                self.plain(if to == Width::Single { "cvtsd2ss" } else { "cvtss2sd" }, [result, result]);
                register
            }
        };
        self.end(Kind::Plain);
        register
    }

    /// The instruction gives the least integer for whatever is out of range. That is right only for large
    /// negative values, and it is the one result from which subtracting 1 overflows.
    fn truncate(&mut self, operand: Port, from: Width, to: Width) -> VReg {
        let value = self.register(operand);
        let (register, result) = self.result(to);
        let value = self.read(value, from);
        let zero = self.read_source(Source::pooled(Pooled::Word(0)), from);
        let (out_of_range, not_a_number, done) = (self.new_label(), self.new_label(), self.new_label());
        self.plain(if from == Width::Single { "cvttss2si" } else { "cvttsd2si" }, [result, value]);
        self.line("cmp", to, [result, Argument::Immediate(1)]);
        self.plain("jo", [Argument::Label(out_of_range)]);
        self.bind(done);
        self.bind_out_of_line(out_of_range);
        self.line("ucomi", from, [value, zero]);
        self.plain("jp", [Argument::Label(not_a_number)]);
        self.jump_if(Relation::Below, done);
        self.line("not", to, [result]);
        self.jump(done);
        self.bind(not_a_number);
        self.line("xor", to, [result, result]);
        self.jump(done);
        register
    }
}
