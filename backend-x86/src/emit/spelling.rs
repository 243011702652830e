//! How registers, addresses, labels and instructions are spelled.

use gyre_ir::{BlockId, Handle};
use regalloc2::{Allocation, PReg, RegClass};

use super::Emitter;
use crate::abi;
use crate::data::native_symbol;
use crate::machine::registers::{self, RSP};
use crate::machine::{Address, Argument, Label, Pooled, Symbol, Width};

/// An argument once registers and the frame are known.
#[derive(Clone, Copy)]
pub(super) enum Value {
    Register(PReg, Width),
    Immediate(i64),
    AddressOf(Symbol),
    Memory(Address<PReg>),
    Symbol(Symbol),
    /// Blocks and other labels are numbered together.
    Label(u32),
}

impl Value {
    pub(super) fn register(self) -> Option<PReg> {
        match self {
            Self::Register(register, _) => Some(register),
            _ => None,
        }
    }

    pub(super) fn on_stack(offset: u32) -> Self {
        Self::Memory(Address::at(RSP, offset as i32))
    }
}

/// Appends the constants that code has referred to, once each.
pub(crate) fn write_pool(out: &mut String, mut pool: Vec<Pooled>) {
    pool.sort_unstable();
    pool.dedup();
    if !pool.is_empty() {
        out.push_str("\n\t.section .rodata\n\t.p2align 4\n");
    }
    // Masks and vectors sort last and are written first, which keeps them aligned.
    for &constant in pool.iter().rev() {
        write_pooled_name(out, constant);
        out.push_str(&match constant {
            Pooled::Word(bits) => format!(": .quad {bits:#x}\n"),
            Pooled::Mask(bits) => format!(": .quad {bits:#x}, 0\n"),
            Pooled::Repeated(bits) => format!(": .quad {bits:#x}, {bits:#x}, {bits:#x}, {bits:#x}\n"),
            Pooled::LaneNumbers(size) => {
                let directive = ["byte", "short", "long", "quad"][size.ilog2() as usize];
                let numbers: Vec<String> =
                    (0..Width::Ymm.bytes() / size).map(|lane| lane.to_string()).collect();
                format!(": .{directive} {}\n", numbers.join(", "))
            }
        });
    }
}

fn write_pooled_name(out: &mut String, constant: Pooled) {
    out.push_str(&match constant {
        Pooled::Word(bits) => format!(".Lword_{bits:x}"),
        Pooled::Mask(bits) => format!(".Lmask_{bits:x}"),
        Pooled::Repeated(bits) => format!(".Lrepeated_{bits:x}"),
        Pooled::LaneNumbers(size) => format!(".Llane_numbers_{size}"),
    });
}

impl Emitter<'_> {
    pub(super) fn write<const N: usize>(&mut self, pieces: [&str; N]) {
        pieces.into_iter().for_each(|piece| self.text.string.push_str(piece));
    }

    pub(super) fn write_number(&mut self, number: impl itoa::Integer) {
        self.text.string.push_str(itoa::Buffer::new().format(number));
    }

    pub(super) fn label_number(&self, label: Label) -> u32 {
        self.input.cfg.blocks().len() as u32 + label.0
    }

    pub(super) fn block_label(&self, block: BlockId) -> Value {
        Value::Label(self.order.destination(block).index() as u32)
    }

    pub(super) fn bind(&mut self, number: u32) {
        self.write_value(Value::Label(number));
        self.write([":\n"]);
    }

    pub(super) fn place(&self, place: Allocation, width: Width) -> Value {
        match place.as_reg() {
            Some(register) => Value::Register(register, width),
            None => Value::on_stack(self.extra_bytes + self.frame.slot_offset(place.index())),
        }
    }

    pub(super) fn value(&self, argument: Argument, places: &[Allocation]) -> Value {
        match argument {
            Argument::Operand(index, width) => self.place(places[usize::from(index)], width),
            Argument::Register(register, width) => Value::Register(register, width),
            Argument::Immediate(value) => Value::Immediate(value),
            Argument::AddressOf(symbol) => Value::AddressOf(symbol),
            Argument::Memory(address) => {
                Value::Memory(address.map(|index| {
                    places[usize::from(index)].as_reg().expect("addresses are made of registers")
                }))
            }
            Argument::Incoming(offset) => Value::on_stack(self.stack_depth() + abi::WORD + offset),
            Argument::Outgoing(offset) => Value::on_stack(offset),
            Argument::Symbol(symbol) => Value::Symbol(symbol),
            Argument::Label(label) => Value::Label(self.label_number(label)),
            Argument::Block(block) => self.block_label(block),
        }
    }

    /// `values` has the destination first, and the text has it last.
    pub(super) fn write_instruction(&mut self, mnemonic: &str, suffix: &str, values: &[Value]) {
        let is_float =
            |value: &Value| value.register().is_some_and(|register| register.class() == RegClass::Float);
        if self.float_width != Width::Ymm || mnemonic.starts_with('v') || !values.iter().any(is_float) {
            return self.spell_instruction("", mnemonic, suffix, values);
        }
        // Among wide vectors the older encoding is slow. The newer one names a source that the result replaces.
        let updates = is_float(&values[0]) && !mnemonic.starts_with("mov") && !mnemonic.starts_with("ucomi");
        self.spell_instruction("v", mnemonic, suffix, &[&values[..usize::from(updates)], values].concat());
    }

    fn spell_instruction(&mut self, prefix: &str, mnemonic: &str, suffix: &str, values: &[Value]) {
        self.write(["\t", prefix, mnemonic, suffix]);
        let is_indirect = matches!((values, mnemonic), ([Value::Memory(_)], "jmp" | "call"));
        for (place, &value) in values.iter().rev().enumerate() {
            self.write([if place > 0 {
                ", "
            } else if is_indirect {
                " *"
            } else {
                " "
            }]);
            self.write_value(value);
        }
        self.write(["\n"]);
    }

    pub(super) fn write_value(&mut self, value: Value) {
        match value {
            Value::Register(register, width) => self.write([registers::name(register, width)]),
            Value::Immediate(value) => {
                self.write(["$"]);
                self.write_number(value);
            }
            Value::AddressOf(symbol) => {
                self.write(["$"]);
                self.write_symbol(symbol);
            }
            Value::Memory(address) => self.write_address(address),
            Value::Symbol(symbol) => self.write_symbol(symbol),
            Value::Label(number) => {
                self.text.string.push_str(&self.label_prefix);
                self.write_number(number);
            }
        }
    }

    fn write_address(&mut self, Address { symbol, displacement, base, index, scale }: Address<PReg>) {
        if let Some(symbol) = symbol {
            self.write_symbol(symbol);
            self.write([if displacement > 0 { "+" } else { "" }]);
        }
        if displacement != 0 {
            self.write_number(displacement);
        }
        let name = |register| registers::name(register, Width::Quad);
        match (base, index) {
            (None, None) => self.write(["(%rip)"]),
            (Some(base), None) => self.write(["(", name(base), ")"]),
            (_, Some(index)) => {
                let ending = ["", ")", ",2)", "", ",4)", "", "", "", ",8)"][usize::from(scale)];
                self.write(["(", base.map_or("", name), ",", name(index), ending]);
            }
        }
    }

    fn write_symbol(&mut self, symbol: Symbol) {
        let symbols = &self.input.unit.symbols;
        match symbol {
            Symbol::Function(function) => self.write([symbols.function(function)]),
            Symbol::Static(field) => self.write([symbols.static_field(field)]),
            Symbol::String(string) => self.write([symbols.string(string)]),
            Symbol::Initialized(class) => self.write([symbols.initialized(class)]),
            Symbol::Native(native) => self.write([&native_symbol(native)]),
            Symbol::External(name) => self.write([name]),
            Symbol::Refill(pool) => {
                self.write([abi::REFILL_PREFIX]);
                self.write_number(pool);
            }
            Symbol::JumpTable(label) => self.write_value(Value::Label(self.label_number(label))),
            Symbol::Pooled(constant) => {
                self.pool.push(constant);
                write_pooled_name(&mut self.text.string, constant);
            }
        }
    }
}
