//! A function as x86-64 instructions on virtual registers: what selection makes, allocation reads, and
//! emission prints.
//!
//! An [`Instruction`] is one step for the register allocator, but may be several [`Line`]s of assembly with
//! labels of their own. So a comparison stays with its jump, no flags live from one instruction to the next,
//! and a check or a slow path needs no block.

pub(crate) mod registers;

use std::ops::Range;

use gyre_ir::{
    BlockId, ClassId, Element, FieldId, FunctionId, Native, NodeId, Relation, StringId, Table, Type,
};
use regalloc2::{Operand, PReg, RegClass, VReg};
use smallvec::SmallVec;

/// One function's code. Its blocks are those of the graph's `Cfg`.
#[derive(Clone, Default)]
pub(crate) struct Code {
    pub(crate) blocks: Table<BlockId, Block>,
    /// Block by block.
    pub(crate) instructions: Vec<Instruction>,
    pub(crate) operands: Vec<Operand>,
    pub(crate) register_count: usize,
    /// The room that calls need for arguments on the stack.
    pub(crate) outgoing_bytes: u32,
    /// The size of a spill slot for a float or a vector.
    pub(crate) float_slot_bytes: u8,
}

/// The text of a function's instructions, which allocation leaves alone.
#[derive(Default)]
pub(crate) struct Lines {
    pub(crate) lines: Vec<Line>,
    pub(crate) arguments: Vec<Argument>,
    pub(crate) jump_tables: Vec<(Label, Vec<BlockId>)>,
    pub(crate) label_count: u32,
}

impl Lines {
    /// The place within an object that a line reads or writes, if any.
    pub(crate) fn object_access(&self, line: &Line) -> Option<Address<u8>> {
        let Line::Machine { mnemonic, arguments, .. } = *line else { return None };
        self.arguments[arguments.range()].iter().find_map(|argument| match *argument {
            Argument::Memory(address) if address.symbol.is_none() && mnemonic != "lea" => Some(address),
            _ => None,
        })
    }
}

impl Code {
    pub(crate) fn new_register(&mut self, class: RegClass) -> VReg {
        self.register_count += 1;
        VReg::new(self.register_count - 1, class)
    }

    /// Gives the operand at `index` another register, under the same constraints.
    pub(crate) fn rename_operand(&mut self, index: usize, register: VReg) {
        let old = self.operands[index];
        self.operands[index] = Operand::new(register, old.constraint(), old.kind(), old.pos());
    }

    /// An instruction that is in no block yet.
    pub(crate) fn copy(&mut self, to: VReg, from: VReg) -> Instruction {
        let operands = Span::append(&mut self.operands, [Operand::reg_def(to), Operand::any_use(from)]);
        Instruction { kind: Kind::Copy, node: None, operands, lines: Span::default(), null_check: None }
    }

    pub(crate) fn operands_of(&self, instruction: &Instruction) -> &[Operand] {
        &self.operands[instruction.operands.range()]
    }

    pub(crate) fn instructions_of(&self, block: BlockId) -> &[Instruction] {
        &self.instructions[self.blocks[block].instructions.range()]
    }
}

/// A range of one of the vectors in [`Code`] or [`Lines`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub(crate) fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// Appends items to a vector, and tells where they are.
    pub(crate) fn append<T>(to: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> Self {
        let start = to.len();
        to.extend(items);
        Self::new(start, to.len())
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Default)]
pub(crate) struct Block {
    /// The last is a jump, a branch, a switch, a return or a halt.
    pub(crate) instructions: Span,
    /// The registers of its phis.
    pub(crate) parameters: SmallVec<[VReg; 4]>,
    /// What its jump passes to the parameters of its successor.
    pub(crate) arguments: SmallVec<[VReg; 4]>,
}

#[derive(Clone, Copy)]
pub(crate) struct Instruction {
    pub(crate) kind: Kind,
    /// The node that it was selected for.
    pub(crate) node: Option<NodeId>,
    pub(crate) operands: Span,
    pub(crate) lines: Span,
    /// The null check that its first access to an object stands in for.
    pub(crate) null_check: Option<NodeId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Plain,
    /// Has no lines: copies its second operand to its first, unless they are in the same place.
    Copy,
    /// Fails if its only operand is null.
    NullCheck,
    /// Destroys the registers that a callee need not keep, and needs an aligned stack.
    Call,
    Jump,
    /// Goes to the first successor if the flags that its lines leave say so, and else to the second.
    Branch(Relation),
    /// Its lines jump to the successors.
    Switch,
    Return,
    /// Its lines end the program.
    Halt,
}

/// A line of assembly, or a note on how to write one once registers are known. Arguments are listed with
/// the destination first, as in the processor's manual.
#[derive(Clone, Copy)]
pub(crate) enum Line {
    /// The suffix is a width or a condition.
    Machine {
        mnemonic: &'static str,
        suffix: &'static str,
        arguments: Span,
    },
    /// Three arguments: a sum and its terms. It is an `add` if the sum replaces a term, or else a `lea`.
    Sum {
        width: Width,
        arguments: Span,
    },
    Label(Label),
    /// The instruction's remaining lines seldom run, and go to the end of the function.
    ColdPart,
    /// Puts one argument in a register for the next call. All of a call's passes happen at once.
    Pass {
        register: PReg,
        width: Width,
        arguments: Span,
    },
    /// Its argument is the callee. Its return address is a site.
    Call {
        arguments: Span,
    },
    /// A call that keeps every register, by saving the live ones around it. It suits a seldom used path,
    /// because the code around it is allocated as if there were no call. A second argument takes the result.
    PreservingCall {
        arguments: Span,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Label(pub(crate) u32);

#[derive(Clone, Copy)]
pub(crate) enum Argument {
    /// The instruction's operand at this index: a register, or a stack slot where its constraint allows.
    Operand(u8, Width),
    Register(PReg, Width),
    Immediate(i64),
    /// A symbol's address as an immediate.
    AddressOf(Symbol),
    /// Its registers are operands of the instruction.
    Memory(Address<u8>),
    /// A stack parameter, by its offset among them.
    Incoming(u32),
    /// A stack argument of the next call, by its offset among them.
    Outgoing(u32),
    /// The target of a direct call.
    Symbol(Symbol),
    Label(Label),
    Block(BlockId),
}

/// `symbol + displacement + base + index * scale`.
#[derive(Clone, Copy)]
pub(crate) struct Address<Register> {
    pub(crate) symbol: Option<Symbol>,
    pub(crate) displacement: i32,
    pub(crate) base: Option<Register>,
    pub(crate) index: Option<Register>,
    pub(crate) scale: u8,
}

impl<Register> Address<Register> {
    pub(crate) fn at(base: Register, displacement: i32) -> Self {
        Self { symbol: None, displacement, base: Some(base), index: None, scale: 1 }
    }

    pub(crate) fn of(symbol: Symbol, displacement: i32) -> Self {
        Self { symbol: Some(symbol), displacement, base: None, index: None, scale: 1 }
    }

    pub(crate) fn indexed(self, index: Register, scale: u8) -> Self {
        Self { index: Some(index), scale, ..self }
    }

    pub(crate) fn map<Other>(self, mut convert: impl FnMut(Register) -> Other) -> Address<Other> {
        let Self { symbol, displacement, base, index, scale } = self;
        Address { symbol, displacement, base: base.map(&mut convert), index: index.map(convert), scale }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Symbol {
    Function(FunctionId),
    Static(FieldId),
    String(StringId),
    /// A byte that is set when the class's initializer starts.
    Initialized(ClassId),
    Native(Native),
    /// A name in the runtime or the C library.
    External(&'static str),
    /// The runtime's entry that refills the run of this pool.
    Refill(u32),
    JumpTable(Label),
    Pooled(Pooled),
}

/// Data that code refers to by what it is, so that all functions share one copy.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Pooled {
    /// Eight constant bytes.
    Word(u64),
    /// The same, padded to an aligned sixteen for a bitwise operation on floats.
    Mask(u64),
    /// The same eight bytes over the length of the widest vector.
    Repeated(u64),
    /// The widest vector whose lanes, of this many bytes, hold 0, 1, 2 and so on.
    LaneNumbers(u8),
}

/// The size and kind of a value in a register or in memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Width {
    Byte,
    Word,
    /// The upper half of a register that holds such a value is always zero.
    Long,
    Quad,
    Single,
    Double,
    /// A vector of up to 16 bytes.
    Xmm,
    /// A vector of 32 bytes.
    Ymm,
}

impl Width {
    pub(crate) fn of(ty: Type) -> Self {
        match ty {
            Type::I32 => Self::Long,
            Type::F32 => Self::Single,
            Type::F64 => Self::Double,
            Type::Vector(shape) if shape.bytes() > 16 => Self::Ymm,
            Type::Vector(_) => Self::Xmm,
            _ => Self::Quad,
        }
    }

    pub(crate) fn of_element(element: Element) -> Self {
        match element {
            Element::Boolean | Element::Byte => Self::Byte,
            Element::Short | Element::Char => Self::Word,
            _ => Self::of(element.edge_type()),
        }
    }

    /// What a move must copy to keep any value of a class, vectors aside.
    pub(crate) fn of_class(class: RegClass) -> Self {
        if class == RegClass::Int { Self::Quad } else { Self::Double }
    }

    pub(crate) fn bytes(self) -> u8 {
        match self {
            Self::Byte => 1,
            Self::Word => 2,
            Self::Long | Self::Single => 4,
            Self::Quad | Self::Double => 8,
            Self::Xmm => 16,
            Self::Ymm => 32,
        }
    }

    pub(crate) fn bits(self) -> i32 {
        8 * i32::from(self.bytes())
    }

    pub(crate) fn class(self) -> RegClass {
        if matches!(self, Self::Single | Self::Double | Self::Xmm | Self::Ymm) {
            RegClass::Float
        } else {
            RegClass::Int
        }
    }

    pub(crate) fn suffix(self) -> &'static str {
        match self {
            Self::Byte => "b",
            Self::Word => "w",
            Self::Long => "l",
            Self::Quad => "q",
            Self::Single => "ss",
            Self::Double => "sd",
            Self::Xmm | Self::Ymm => "ups",
        }
    }
}

/// The suffix of a jump, `set` or `cmov` that tests for a relation after `cmp`.
pub(crate) fn condition_suffix(relation: Relation) -> &'static str {
    match relation {
        Relation::Equal => "e",
        Relation::NotEqual => "ne",
        Relation::Less => "l",
        Relation::LessOrEqual => "le",
        Relation::Greater => "g",
        Relation::GreaterOrEqual => "ge",
        Relation::Below => "b",
        Relation::BelowOrEqual => "be",
        Relation::Above => "a",
        Relation::AboveOrEqual => "ae",
    }
}
