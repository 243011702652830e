//! Signed division. By a constant it is a multiplication, after Granlund and Montgomery.

use gyre_ir::{Constant, Division, Node, Relation};
use regalloc2::{Operand, VReg};

use super::Selector;
use super::sources::Source;
use crate::machine::registers::{RAX, RDX};
use crate::machine::{Argument, Kind, Pooled, Width};

impl<'a> Selector<'a> {
    pub(super) fn select_division(&mut self, division: Division, width: Width, node: Node<'a>) -> VReg {
        let dividend = self.register(node.operand());
        let Some(divisor) = self.integer_at(node.pair().1).filter(|&divisor| divisor != 0) else {
            let divisor = self.register(node.pair().1);
            return self.divide_by_register(division, width, dividend, divisor);
        };
        let may_be_negative = !self.knowledge.takes_non_negative(node.id());
        let magnitude = divisor.unsigned_abs();
        let quotient = match (division, magnitude) {
            (Division::Remainder, 1) => return self.materialize(Constant::I32(0)),
            (Division::Quotient, 1) => dividend,
            (Division::Remainder, _) if magnitude.is_power_of_two() && !may_be_negative => {
                return self.combine_constant("and", width, dividend, (magnitude - 1) as i64);
            }
            _ if magnitude.is_power_of_two() => {
                let shift = magnitude.ilog2();
                let biased = if may_be_negative { self.bias(width, dividend, shift) } else { dividend };
                if division == Division::Remainder {
                    let multiple = self.combine_constant("and", width, biased, -1 << shift);
                    return self.combine("sub", width, dividend, Source::Register(multiple));
                }
                self.combine_constant("sar", width, biased, shift.into())
            }
            _ => self.divide_by_reciprocal(width, dividend, magnitude, may_be_negative),
        };
        match division {
            Division::Quotient if divisor < 0 => self.negate(width, quotient),
            Division::Quotient => quotient,
            Division::Remainder => {
                let multiple = self.multiply_constant(width, quotient, magnitude as i64);
                self.combine("sub", width, dividend, Source::Register(multiple))
            }
        }
    }

    /// Adds `2^shift - 1` to a negative value, so that a shift rounds it towards zero.
    fn bias(&mut self, width: Width, value: VReg, shift: u32) -> VReg {
        let bits = i64::from(width.bits());
        let sign = if shift == 1 { value } else { self.combine_constant("sar", width, value, bits - 1) };
        let bias = self.combine_constant("shr", width, sign, bits - i64::from(shift));
        self.add(width, bias, Source::Register(value))
    }

    fn divide_by_reciprocal(
        &mut self,
        width: Width,
        dividend: VReg,
        divisor: u64,
        may_be_negative: bool,
    ) -> VReg {
        let (multiplier, shift) = reciprocal(width.bits() as u32, divisor);
        let floor = if width == Width::Long {
            let source = Source::Register(dividend);
            let wide =
                if may_be_negative { self.transfer("movslq", Width::Quad, source, width) } else { dividend };
            let product = self.multiply_constant(Width::Quad, wide, multiplier as i64);
            self.combine_constant("sar", Width::Quad, product, shift.into())
        } else {
            let mut high = self.multiply_high(dividend, multiplier);
            // The instruction took a multiplier with its top bit set for a negative one.
            if (multiplier as i64) < 0 {
                high = self.add(width, high, Source::Register(dividend));
            }
            if shift > 64 { self.combine_constant("sar", width, high, (shift - 64).into()) } else { high }
        };
        if !may_be_negative {
            return floor;
        }
        let sign = self.combine_constant("sar", width, dividend, (width.bits() - 1).into());
        self.combine("sub", width, floor, Source::Register(sign))
    }

    fn multiply_high(&mut self, value: VReg, multiplier: u64) -> VReg {
        self.operand(Operand::reg_fixed_use(value, RAX), Width::Quad);
        self.fixed_result(RAX, Width::Quad);
        let (high, _) = self.fixed_result(RDX, Width::Quad);
        let multiplier = self.read_source(Source::pooled(Pooled::Word(multiplier)), Width::Quad);
        self.line("imul", Width::Quad, [multiplier]);
        self.end(Kind::Plain);
        high
    }

    /// `idiv` faults on the least integer over -1, so that divisor goes round it. Wide operands that fit
    /// the narrow instruction use that, which is quicker.
    fn divide_by_register(
        &mut self,
        division: Division,
        width: Width,
        dividend: VReg,
        divisor: VReg,
    ) -> VReg {
        let (by_minus_one, done) = (self.new_label(), self.new_label());
        self.operand(Operand::reg_fixed_use(dividend, RAX), width);
        let divisor = self.read_late(divisor, width);
        let (quotient, low) = self.fixed_result(RAX, width);
        let (remainder, high) = self.fixed_result(RDX, width);
        if width == Width::Quad {
            let wide = self.new_label();
            self.line("mov", width, [high, low]);
            self.line("or", width, [high, divisor]);
            self.line("shr", width, [high, Argument::Immediate(32)]);
            self.jump_if(Relation::NotEqual, wide);
            self.line("div", Width::Long, [divisor.resized(Width::Long)]);
            self.bind(done);
            self.bind_out_of_line(wide);
        }
        self.line("cmp", width, [divisor, Argument::Immediate(-1)]);
        self.jump_if(Relation::Equal, by_minus_one);
        self.plain(if width == Width::Long { "cltd" } else { "cqto" }, []);
        self.line("idiv", width, [divisor]);
        if width == Width::Quad {
            self.jump(done);
            self.bind(by_minus_one);
        } else {
            self.bind(done);
            self.bind_out_of_line(by_minus_one);
        }
        match division {
            Division::Quotient => self.line("neg", width, [low]),
            Division::Remainder => self.line("xor", width, [high, high]),
        }
        self.jump(done);
        self.end(Kind::Plain);
        if division == Division::Quotient { quotient } else { remainder }
    }
}

/// A multiplier below `2^bits` and a shift of at least `bits`, such that `(n * multiplier) >> shift` is
/// `n / divisor` for every signed `n` of that width, less one if `n` is negative. The divisor is no power
/// of two.
fn reciprocal(bits: u32, divisor: u64) -> (u64, u32) {
    let divisor = u128::from(divisor);
    let candidates = (bits..).map(|shift| ((1 << shift) / divisor + 1, shift));
    let mut exact =
        candidates.filter(|&(multiplier, shift)| multiplier * divisor - (1 << shift) <= 2 << (shift - bits));
    let (multiplier, shift) = exact.next().expect("the error is below the divisor, and its bound doubles");
    (multiplier as u64, shift)
}

#[cfg(test)]
mod tests {
    use super::reciprocal;

    #[test]
    fn reciprocals_divide_every_ten_bit_integer_exactly() {
        for divisor in (3..512_i64).filter(|divisor| divisor.count_ones() > 1) {
            let (multiplier, shift) = reciprocal(10, divisor as u64);
            assert!(multiplier < 1 << 10);
            for dividend in -512..512 {
                let quotient = ((dividend * multiplier as i64) >> shift) + i64::from(dividend < 0);
                assert_eq!(quotient, dividend / divisor, "{dividend} / {divisor}");
            }
        }
    }
}
