//! The forms in which an instruction can take a value: a register, an immediate, or memory.
//!
//! A constant never holds a register beyond the instruction that needs it.

use gyre_ir::{BinaryOp, Constant, Node, Op, Port};
use regalloc2::VReg;

use super::{Selector, value_index};
use crate::machine::{Address, Argument, Pooled, Symbol, Width};
use crate::schedule::probes_its_null_check;

/// The most nodes that a load is moved past in order to become an operand.
const FARTHEST_FOLD: usize = 12;

#[derive(Clone, Copy)]
pub(super) enum Source {
    Register(VReg),
    Immediate(i32),
    AddressOf(Symbol),
    Memory(Address<VReg>),
}

impl Source {
    pub(super) fn integer(width: Width, value: i64) -> Self {
        match i32::try_from(value) {
            Err(_) if width == Width::Quad => Self::pooled(Pooled::Word(value as u64)),
            _ => Self::Immediate(value as i32),
        }
    }

    pub(super) fn pooled(constant: Pooled) -> Self {
        Self::Memory(Address::of(Symbol::Pooled(constant), 0))
    }

    fn constant(constant: Constant) -> Self {
        match constant {
            Constant::I32(value) => Self::Immediate(value),
            Constant::I64(value) => Self::integer(Width::Quad, value),
            Constant::F32(bits) => Self::pooled(Pooled::Word(bits.into())),
            Constant::F64(bits) => Self::pooled(Pooled::Word(bits)),
            Constant::Null => Self::Immediate(0),
            Constant::String(string) => Self::AddressOf(Symbol::String(string)),
            _ => unreachable!("no instructions are known for {constant:?}"),
        }
    }

    pub(super) fn is_immediate(self) -> bool {
        matches!(self, Self::Immediate(_) | Self::AddressOf(_))
    }
}

impl<'a> Selector<'a> {
    pub(super) fn register(&mut self, port: Port) -> VReg {
        if let Some(constant) = self.graph.constant_at(port) {
            return self.materialize(constant);
        }
        let index = value_index(self.graph, port);
        self.registers[index].unwrap_or_else(|| {
            let class = Width::of(self.type_of(port)).class();
            *self.registers[index].insert(self.code.new_register(class))
        })
    }

    pub(super) fn materialize(&mut self, constant: Constant) -> VReg {
        let width = Width::of(constant.ty());
        let (mnemonic, width, source) = match constant {
            Constant::I32(0) | Constant::I64(0) | Constant::Null => (("xor", "l"), Width::Long, None),
            Constant::F32(0) | Constant::F64(0) => (("xorps", ""), width, None),
            Constant::I64(value) if u32::try_from(value).is_err() => {
                (("mov", "q"), width, Some(Argument::Immediate(value)))
            }
            Constant::I64(value) => (("mov", "l"), Width::Long, Some(Argument::Immediate(value))),
            _ => {
                let width = if constant.ty().is_float() { width } else { Width::Long };
                (("mov", width.suffix()), width, Some(self.read_source(Source::constant(constant), width)))
            }
        };
        self.produce_ahead(mnemonic, width, source)
    }

    /// The cheapest form of a value, which may be the memory that it is loaded from.
    pub(super) fn source(&mut self, port: Port) -> Source {
        match self.foldable_load(port) {
            Some((load, width)) if width == Width::of(self.type_of(port)) => {
                Source::Memory(self.address(load))
            }
            _ => self.held(port),
        }
    }

    /// A value as a constant or a register, with no load folded in.
    pub(super) fn held(&mut self, port: Port) -> Source {
        match self.graph.constant_at(port) {
            Some(constant) => Source::constant(constant),
            None => Source::Register(self.register(port)),
        }
    }

    /// A value for an instruction that takes no immediate.
    pub(super) fn register_or_memory(&mut self, port: Port) -> Source {
        match self.source(port) {
            source if source.is_immediate() => Source::Register(self.register(port)),
            source => source,
        }
    }

    /// A value for an instruction whose other argument is in memory.
    pub(super) fn register_or_immediate(&mut self, port: Port) -> Source {
        match self.held(port) {
            Source::Memory(_) => Source::Register(self.register(port)),
            source => source,
        }
    }

    pub(super) fn integer_at(&self, port: Port) -> Option<i64> {
        self.graph.constant_at(port)?.as_integer()
    }

    /// An integer constant that fits an immediate.
    pub(super) fn immediate_at(&self, port: Port) -> Option<i32> {
        self.integer_at(port)?.try_into().ok()
    }

    /// The producer of a value, if its one user may do its work in passing: that neither repeats the work nor
    /// moves it to another block.
    pub(super) fn absorbable(&self, port: Port) -> Option<Node<'a>> {
        let id = port.node();
        let is_own = self.schedule.use_count(id) == 1 && self.schedule.block(id) == Some(self.block);
        (is_own && !self.is_in_shared_test).then(|| self.graph.node(id))
    }

    /// The operands of an absorbable `op`, with a constant on the right where the order is free.
    pub(super) fn absorbable_binary(&self, port: Port, op: BinaryOp) -> Option<(Port, Port)> {
        let node =
            self.absorbable(port).filter(|node| matches!(node.op(), Op::Binary(own, _) if own == op))?;
        Some(self.constant_last(op, node.pair()))
    }

    pub(super) fn constant_last(&self, op: BinaryOp, (left, right): (Port, Port)) -> (Port, Port) {
        if op.is_commutative() && self.graph.constant_at(left).is_some() {
            (right, left)
        } else {
            (left, right)
        }
    }

    /// The load or length that produces a value and the width of its place, if the node at hand may read
    /// that place itself.
    pub(super) fn foldable_load(&self, port: Port) -> Option<(Node<'a>, Width)> {
        let load = self.absorbable(port)?;
        let width = match load.op() {
            Op::Load(slice) => Width::of_element(self.unit.program.declarations.element_of(slice)),
            Op::Length => Width::Long,
            _ => return None,
        };
        let between = self.schedule.between(load.id(), self.node);
        let next_write = self.schedule.next_write(load.id());
        // To stand in for a null check, a load must stay the first thing after it that can fail.
        let is_probe = probes_its_null_check(self.graph, load);
        let blocks = |&id| Some(id) == next_write || (is_probe && !self.graph.node(id).op().is_floating());
        let is_call = |&id| self.graph.node(id).op().is_call();
        (between.len() <= FARTHEST_FOLD && !between.iter().any(|id| blocks(id) || is_call(id)))
            .then_some((load, width))
    }

    /// Orders the operands of a commutative operation for an instruction that overwrites the first, and may
    /// take the second from memory or as an immediate.
    pub(super) fn overwritable_first(&self, node: Node<'a>) -> (Port, Port) {
        let cost = |port: Port| {
            if self.graph.constant_at(port).is_some() {
                return 5;
            }
            if self.foldable_load(port).is_some_and(|(_, width)| width == Width::of(self.type_of(port))) {
                return 4;
            }
            let home = self.schedule.block(port.node()).unwrap_or(self.block);
            let around = self.cfg.blocks()[self.block].innermost_loop();
            if self.is_wanted_in_this_trip(port)
                || around.is_some_and(|id| !self.cfg.loops()[id].contains(home))
            {
                return 3;
            }
            // The result is likely to flow back to a phi that it came from.
            let producer = self.graph.producer(port);
            let is_phi = |port: &Port| self.graph.producer(*port).op().is_phi();
            let is_accumulator = producer.op() == node.op() && producer.operands().iter().any(is_phi);
            u8::from(!is_phi(&port)) + u8::from(!is_phi(&port) && !is_accumulator)
        };
        let (left, right) = node.pair();
        if cost(right) < cost(left) { (right, left) } else { (left, right) }
    }

    /// A guess at whether a value outlives the node at hand. The later users of a loop's phi tend to be
    /// past the loop's exit, where the new value never goes.
    fn is_wanted_in_this_trip(&self, port: Port) -> bool {
        let home = self.schedule.block(port.node());
        self.is_wanted(port) && (home == Some(self.block) || !self.graph.producer(port).op().is_phi())
    }
}
