//! Puts instructions together: operands first, then lines, then `end`.
//!
//! Asking for a constant's register emits an instruction of its own, ahead of the one under construction.
//! Nothing else may be emitted between an instruction's first operand and its end.

use gyre_ir::Relation;
use regalloc2::{Operand, OperandConstraint, OperandKind, OperandPos, PReg, VReg};

use super::Selector;
use super::sources::Source;
use crate::machine::{Address, Argument, Instruction, Kind, Label, Line, Span, Width, condition_suffix};

impl Selector<'_> {
    pub(super) fn operand(&mut self, operand: Operand, width: Width) -> Argument {
        self.pending_operands.push(operand);
        Argument::Operand(self.pending_operands.len() as u8 - 1, width)
    }

    /// Reads a value from a register.
    pub(super) fn read(&mut self, register: VReg, width: Width) -> Argument {
        self.operand(Operand::reg_use(register), width)
    }

    /// Reads a value from wherever it is. Only one argument of a line may be read in this way.
    pub(super) fn read_source(&mut self, source: Source, width: Width) -> Argument {
        match source {
            Source::Register(register) => self.operand(Operand::any_use(register), width),
            Source::Immediate(value) => Argument::Immediate(value.into()),
            Source::AddressOf(symbol) => Argument::AddressOf(symbol),
            Source::Memory(address) => self.memory(address),
        }
    }

    /// As `read_source`, for a line whose other argument may be in memory.
    pub(super) fn read_direct(&mut self, source: Source, width: Width) -> Argument {
        match source {
            Source::Register(register) => self.read(register, width),
            _ => self.read_source(source, width),
        }
    }

    pub(super) fn memory(&mut self, address: Address<VReg>) -> Argument {
        Argument::Memory(address.map(|register| self.read(register, Width::Quad).operand_index()))
    }

    /// A result that is written after every operand has been read, and so may take the place of one.
    pub(super) fn result(&mut self, width: Width) -> (VReg, Argument) {
        let register = self.code.new_register(width.class());
        (register, self.operand(Operand::reg_def(register), width))
    }

    /// A result or a temporary that shares its register with no operand.
    pub(super) fn early_result(&mut self, width: Width) -> (VReg, Argument) {
        let register = self.code.new_register(width.class());
        (register, self.operand(Operand::reg_temp(register), width))
    }

    pub(super) fn fixed_result(&mut self, place: PReg, width: Width) -> (VReg, Argument) {
        let register = self.code.new_register(width.class());
        (register, self.operand(Operand::reg_fixed_def(register, place), width))
    }

    /// A result whose register starts out as a copy of `initial`.
    pub(super) fn updated(&mut self, initial: VReg, width: Width) -> (VReg, Argument) {
        let register = self.code.new_register(width.class());
        let index = self.read(initial, width).operand_index();
        (register, self.operand(Operand::reg_reuse_def(register, index.into()), width))
    }

    /// Reads a value that stays out of the way of the instruction's results.
    pub(super) fn read_late(&mut self, register: VReg, width: Width) -> Argument {
        self.operand(
            Operand::new(register, OperandConstraint::Any, OperandKind::Use, OperandPos::Late),
            width,
        )
    }

    pub(super) fn arguments(&mut self, arguments: impl IntoIterator<Item = Argument>) -> Span {
        Span::append(&mut self.lines.arguments, arguments)
    }

    pub(super) fn push(&mut self, line: Line) {
        self.pending_lines.push(line);
    }

    pub(super) fn suffixed<const N: usize>(
        &mut self,
        mnemonic: &'static str,
        suffix: &'static str,
        arguments: [Argument; N],
    ) {
        let arguments = self.arguments(arguments);
        self.push(Line::Machine { mnemonic, suffix, arguments });
    }

    pub(super) fn line<const N: usize>(
        &mut self,
        mnemonic: &'static str,
        width: Width,
        arguments: [Argument; N],
    ) {
        self.suffixed(mnemonic, width.suffix(), arguments);
    }

    /// A line whose mnemonic is complete.
    pub(super) fn plain<const N: usize>(&mut self, mnemonic: &'static str, arguments: [Argument; N]) {
        self.suffixed(mnemonic, "", arguments);
    }

    pub(super) fn new_label(&mut self) -> Label {
        self.lines.label_count += 1;
        Label(self.lines.label_count - 1)
    }

    pub(super) fn bind(&mut self, label: Label) {
        self.push(Line::Label(label));
    }

    /// Starts a part of the instruction that seldom runs.
    pub(super) fn bind_out_of_line(&mut self, label: Label) {
        self.push(Line::ColdPart);
        self.bind(label);
    }

    pub(super) fn jump(&mut self, label: Label) {
        self.plain("jmp", [Argument::Label(label)]);
    }

    pub(super) fn jump_if(&mut self, relation: Relation, label: Label) {
        self.suffixed("j", condition_suffix(relation), [Argument::Label(label)]);
    }

    pub(super) fn end(&mut self, kind: Kind) {
        self.end_from(kind, 0, 0);
    }

    fn end_from(&mut self, kind: Kind, first_operand: usize, first_line: usize) {
        let operands = Span::append(&mut self.code.operands, self.pending_operands.drain(first_operand..));
        let lines = Span::append(&mut self.lines.lines, self.pending_lines.drain(first_line..));
        self.code.instructions.push(Instruction {
            kind,
            node: Some(self.node),
            operands,
            lines,
            null_check: None,
        });
    }

    /// Emits one line that makes a value from nothing, ahead of the instruction under construction. Without
    /// a source, the result is both of its arguments.
    pub(super) fn produce_ahead(
        &mut self,
        (mnemonic, suffix): (&'static str, &'static str),
        width: Width,
        source: Option<Argument>,
    ) -> VReg {
        let (first_operand, first_line) = (self.pending_operands.len(), self.pending_lines.len());
        let (register, _) = self.result(width);
        let result = Argument::Operand(0, width);
        self.suffixed(mnemonic, suffix, [result, source.unwrap_or(result)]);
        self.end_from(Kind::Plain, first_operand, first_line);
        register
    }

    /// The whole instruction `result = left`, `result op= right`.
    pub(super) fn combine(
        &mut self,
        mnemonic: &'static str,
        width: Width,
        left: VReg,
        right: Source,
    ) -> VReg {
        let (register, result) = self.updated(left, width);
        let right = self.read_source(right, width);
        self.line(mnemonic, width, [result, right]);
        self.end(Kind::Plain);
        register
    }

    pub(super) fn combine_constant(
        &mut self,
        mnemonic: &'static str,
        width: Width,
        left: VReg,
        right: i64,
    ) -> VReg {
        self.combine(mnemonic, width, left, Source::integer(width, right))
    }

    /// The whole instruction `result = op source`, whose mnemonic is complete.
    pub(super) fn transfer(
        &mut self,
        mnemonic: &'static str,
        to: Width,
        source: Source,
        from: Width,
    ) -> VReg {
        let (register, result) = self.result(to);
        let source = self.read_source(source, from);
        self.plain(mnemonic, [result, source]);
        self.end(Kind::Plain);
        register
    }
}

impl Argument {
    pub(super) fn operand_index(self) -> u8 {
        match self {
            Self::Operand(index, _) => index,
            _ => unreachable!("the argument was made from an operand"),
        }
    }

    /// The same operand at another width.
    pub(super) fn resized(self, width: Width) -> Self {
        Self::Operand(self.operand_index(), width)
    }

    /// The memory at an offset from this operand.
    pub(super) fn at(self, offset: u32) -> Self {
        Self::Memory(Address::at(self.operand_index(), offset as i32))
    }
}
