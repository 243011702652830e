//! Addresses, loads, stores with their barrier, and allocation.
//!
//! Every address is formed from the object's own reference within the instruction that uses it. No derived
//! pointer outlives an instruction, so the collector always finds a reference to the object itself.

use gyre_ir::{BinaryOp, Constant, Conversion, Element, Node, Op, Port, Relation, Slice};
use regalloc2::VReg;

use super::Selector;
use super::integers::mnemonic;
use super::knowledge::split_index;
use super::sources::Source;
use crate::abi;
use crate::machine::{Address, Argument, Kind, Line, Symbol, Width};

impl<'a> Selector<'a> {
    /// The place that a load, a store or a length accesses.
    pub(super) fn address(&mut self, access: Node<'a>) -> Address<VReg> {
        match access.op() {
            Op::Load(Slice::Static(field)) | Op::Store(Slice::Static(field)) => {
                Address::of(Symbol::Static(field), 0)
            }
            Op::Load(Slice::Field(field)) | Op::Store(Slice::Field(field)) => {
                self.within(access.operand(), self.unit.layout.field_offset(field) as i32)
            }
            Op::Load(Slice::Element(element)) | Op::Store(Slice::Element(element)) => {
                self.element_address(access, Width::of_element(element).bytes())
            }
            Op::LoadVector(shape) | Op::StoreVector(shape) => {
                self.element_address(access, shape.lane_bytes() as u8)
            }
            _ => self.within(access.operand(), abi::LENGTH_OFFSET as i32),
        }
    }

    fn within(&mut self, object: Port, offset: i32) -> Address<VReg> {
        Address::at(self.register(object), offset)
    }

    /// An index is within its array, and the upper half of its register is zero, so it needs no extension.
    /// A constant term may move into the displacement unless adding it to the rest, read as unsigned, wraps.
    fn element_address(&mut self, access: Node<'a>, size: u8) -> Address<VReg> {
        let (array, index) = access.pair();
        let displacement =
            |elements: i64| i32::try_from(i64::from(abi::ELEMENTS_OFFSET) + elements * i64::from(size)).ok();
        if let Some(displacement) = self.integer_at(index).and_then(displacement) {
            return self.within(array, displacement);
        }
        let split = split_index(self.graph, index)
            .filter(|&(_, term)| term < 0 || self.knowledge.takes_non_negative(access.id()))
            .filter(|_| self.knowledge.is_only_an_index(index.node()))
            .and_then(|(variable, term)| Some((variable, displacement(term)?)));
        let (index, displacement) = split.unwrap_or((index, abi::ELEMENTS_OFFSET as i32));
        self.within(array, displacement).indexed(self.register(index), size)
    }

    pub(super) fn select_load(&mut self, load: Node<'a>) -> VReg {
        let element = match load.op() {
            Op::Load(slice) => self.unit.program.declarations.element_of(slice),
            _ => Element::Int,
        };
        let mnemonic = match element {
            Element::Boolean => "movzbl",
            Element::Byte => "movsbl",
            Element::Short => "movswl",
            Element::Char => "movzwl",
            Element::Int => "movl",
            Element::Long | Element::Reference => "movq",
            Element::Float => "movss",
            Element::Double => "movsd",
        };
        let (place, width) = (Source::Memory(self.address(load)), Width::of(element.edge_type()));
        self.transfer(mnemonic, width, place, width)
    }

    pub(super) fn select_store(&mut self, slice: Slice, store: Node<'a>) {
        let element = self.unit.program.declarations.element_of(slice);
        let mut value = store.stored();
        let producer = self.graph.producer(value);
        if Conversion::of_store(element).is_some_and(|conversion| producer.op() == Op::Convert(conversion)) {
            value = if self.absorbable(value).is_some() { producer.operand() } else { value };
        }
        let width = Width::of_element(element);
        let (mnemonic, width, source) =
            match (self.update_in_place(store, value), self.graph.constant_at(value)) {
                (Some((op, amount)), _) => (mnemonic(op), width, self.register_or_immediate(amount)),
                (_, Some(Constant::F32(bits))) => ("mov", Width::Long, Source::Immediate(bits as i32)),
                (_, Some(Constant::F64(0))) => ("mov", Width::Quad, Source::Immediate(0)),
                _ => ("mov", width, self.register_or_immediate(value)),
            };
        let source = match (source, width) {
            (Source::Immediate(value), Width::Byte) => Source::Immediate((value as i8).into()),
            (Source::Immediate(value), Width::Word) => Source::Immediate((value as i16).into()),
            _ => source,
        };
        let address = self.address(store);
        let arguments = [self.memory(address), self.read_direct(source, width)];
        self.line(mnemonic, width, arguments);

        let is_in_heap = !matches!(slice, Slice::Static(_)) && !source.is_immediate();
        if element == Element::Reference && is_in_heap && !self.knowledge.stores_into_fresh(store.id()) {
            let (_, card) = self.result(Width::Quad);
            self.line("lea", Width::Quad, [card, arguments[0]]);
            self.line("shr", Width::Quad, [card, Argument::Immediate(abi::CARD_SHIFT.into())]);
            self.line("mov", Width::Byte, [card.at(0), Argument::Immediate(abi::DIRTY_CARD.into())]);
        }
        self.end(Kind::Plain);
    }

    /// If a store writes back what was in its place, changed by one integer operation: that and its operand.
    fn update_in_place(&self, store: Node<'a>, value: Port) -> Option<(BinaryOp, Port)> {
        use BinaryOp::{Add, And, Or, Subtract, Xor};
        let update = self.absorbable(value)?;
        let Op::Binary(op @ (Add | Subtract | And | Or | Xor), ty) = update.op() else { return None };
        let is_old_value = |port| {
            self.foldable_load(port).is_some_and(|(load, _)| {
                matches!((load.op(), store.op()), (Op::Load(read), Op::Store(written)) if read == written)
                    && (load.object(), load.index()) == (store.object(), store.index())
            })
        };
        match update.pair() {
            _ if ty.is_float() => None,
            (old, amount) if is_old_value(old) => Some((op, amount)),
            (amount, old) if op.is_commutative() && is_old_value(old) => Some((op, amount)),
            _ => None,
        }
    }

    pub(super) fn select_allocation(&mut self, node: Node<'a>) -> VReg {
        let class = match node.op() {
            Op::New(class) | Op::NewArray(class) => {
                let number = self.unit.layout.class_number(class);
                // The runtime's refill keeps floats, but not all of a vector.
                let is_among_vectors = self.vectors.width(self.block) != Width::Double;
                if let Some(size) = inline_size(self.unit, self.graph, node).filter(|_| !is_among_vectors) {
                    let length = node.operands().first().and_then(|&length| self.integer_at(length));
                    let element = self.unit.program.declarations.classes[class].element();
                    let is_primitive_array = element.is_some_and(|ty| ty.element() != Element::Reference);
                    let pool = abi::pool(size, is_primitive_array);
                    return self.allocate_inline(pool, size, number, length.unwrap_or(0));
                }
                self.materialize(Constant::I32(number as i32))
            }
            _ => self.load_class(node.operand()),
        };
        let entry = |name| Argument::Symbol(Symbol::External(name));
        if matches!(node.op(), Op::New(_)) {
            return self.call_for_result(entry(abi::NEW_OBJECT), &[class], Width::Quad);
        }
        let length = self.register(node.length());
        self.call_for_result(entry(abi::NEW_ARRAY), &[class, length], Width::Quad)
    }

    pub(super) fn load_class(&mut self, object: Port) -> VReg {
        let header = Source::Memory(self.within(object, abi::CLASS_OFFSET as i32));
        self.transfer("movl", Width::Long, header, Width::Long)
    }

    fn allocate_inline(&mut self, pool: u32, size: u32, class: u32, length: i64) -> VReg {
        let run = |offset| {
            Argument::Memory(Address::of(
                Symbol::External(abi::RUNS),
                (abi::run_offset(pool) + offset) as i32,
            ))
        };
        let (cursor, limit) = (run(0), run(abi::WORD));
        let (retry, refill) = (self.new_label(), self.new_label());
        let (register, object) = self.result(Width::Quad);
        let (_, next) = self.result(Width::Quad);
        self.bind(retry);
        self.line("mov", Width::Quad, [object, cursor]);
        self.line("cmp", Width::Quad, [object, limit]);
        self.jump_if(Relation::AboveOrEqual, refill);
        self.line("lea", Width::Quad, [next, object.at(size)]);
        self.line("mov", Width::Quad, [cursor, next]);
        self.line("mov", Width::Long, [object.at(abi::CLASS_OFFSET), Argument::Immediate(class.into())]);
        if length != 0 {
            self.line("mov", Width::Long, [object.at(abi::LENGTH_OFFSET), Argument::Immediate(length)]);
        }
        self.bind_out_of_line(refill);
        let arguments = self.arguments([Argument::Symbol(Symbol::Refill(pool))]);
        self.push(Line::Call { arguments });
        self.jump(retry);
        self.end(Kind::Plain);
        register
    }
}

/// The size of what a node allocates, if it is known and small enough to need no call.
pub(super) fn inline_size(unit: &crate::Unit<'_>, graph: &gyre_ir::Graph, node: Node<'_>) -> Option<u32> {
    let size = match node.op() {
        Op::New(class) => unit.layout.instance_size(class),
        Op::NewArray(class) => {
            let length = u16::try_from(graph.constant_at(node.length())?.as_integer()?).ok()?;
            let element = Width::of_element(unit.program.declarations.classes[class].element()?.element());
            (abi::ELEMENTS_OFFSET + u32::from(length) * u32::from(element.bytes()))
                .next_multiple_of(abi::WORD)
        }
        _ => return None,
    };
    (size <= abi::LARGEST_INLINE_SIZE).then_some(size)
}
