//! Checks, and the calls that report a failure. A check is a test and a jump to a report out of line.

use gyre_ir::{Check, ClassId, Node, Relation};

use super::Selector;
use super::sources::Source;
use crate::abi::{self, Descriptor};
use crate::layout::SubtypeTest;
use crate::machine::registers::{RDI, RSI};
use crate::machine::{Address, Argument, Kind, Line, Symbol, Width};

impl<'a> Selector<'a> {
    pub(super) fn select_check(&mut self, check: Check, node: Node<'a>) {
        let constant = self.integer_at(node.operand());
        match check {
            Check::NonNull if self.knowledge.tests_non_null(node.id()) => {}
            Check::NonZero(_) if constant.is_some_and(|divisor| divisor != 0) => {}
            Check::ArraySize if constant.is_some_and(|length| length >= 0) => {}
            Check::NonNull => {
                self.compare_with_zero(node, Width::Quad);
                self.fail_if(Relation::Equal, abi::FAIL_NULL, &[]);
                self.end(Kind::NullCheck);
            }
            Check::NonZero(ty) => {
                self.compare_with_zero(node, Width::of(ty));
                self.fail_if(Relation::Equal, abi::FAIL_DIVISION, &[]);
                self.end(Kind::Plain);
            }
            Check::ArraySize => {
                let length = self.compare_with_zero(node, Width::Long);
                self.fail_if(Relation::Less, abi::FAIL_NEGATIVE_SIZE, &[(length, Width::Long)]);
                self.end(Kind::Plain);
            }
            Check::Bounds => self.check_bounds(node),
            Check::Cast(class) => self.check_cast(class, node),
            Check::Storable => self.check_storable(node),
            _ => unreachable!("no instructions are known for {check:?}"),
        }
    }

    fn compare_with_zero(&mut self, node: Node<'a>, width: Width) -> Argument {
        let value = Source::Register(self.register(node.operand()));
        self.compare(width, value, Source::Immediate(0))[0]
    }

    fn check_bounds(&mut self, node: Node<'a>) {
        let (index, length) = node.pair();
        let (fails_if, index, length) = if let Some(index) = self.immediate_at(index) {
            let length = self.register_or_memory(length);
            let [length, index] = self.compare(Width::Long, length, Source::Immediate(index));
            (Relation::BelowOrEqual, index, length)
        } else {
            let (index, length) = (Source::Register(self.register(index)), self.source(length));
            let [index, length] = self.compare(Width::Long, index, length);
            (Relation::AboveOrEqual, index, length)
        };
        self.fail_if(fails_if, abi::FAIL_INDEX, &[(index, Width::Long), (length, Width::Long)]);
        self.end(Kind::Plain);
    }

    fn check_cast(&mut self, class: ClassId, node: Node<'a>) {
        let test = self.unit.layout.subtype_test(class);
        if test == SubtypeTest::Always {
            return;
        }
        let object = self.register(node.operand());
        let object = self.read(object, Width::Quad);
        let (failure, done) = (self.new_label(), self.new_label());
        if !self.knowledge.tests_non_null(node.id()) {
            self.line("test", Width::Quad, [object, object]);
            self.jump_if(Relation::Equal, done);
        }
        let passes_if = self.test_class(object, test);
        self.jump_if(passes_if.negated(), failure);
        self.bind(done);
        self.bind_out_of_line(failure);
        self.report(abi::FAIL_CAST, &[(object, Width::Quad), self.class_argument(class)]);
        self.end(Kind::Plain);
    }

    fn class_argument(&self, class: ClassId) -> (Argument, Width) {
        (Argument::Immediate(self.unit.layout.class_number(class).into()), Width::Long)
    }

    /// The array's descriptor has a range of classes that it admits, and a row of the table for the rest.
    fn check_storable(&mut self, node: Node<'a>) {
        let (array, value) = (self.register(node.pair().0), self.register(node.pair().1));
        let (array, value) = (self.read(array, Width::Quad), self.read(value, Width::Quad));
        let ((_, descriptor), (_, class)) = (self.early_result(Width::Long), self.early_result(Width::Long));
        let described = |offset: usize| {
            let address = Address::at(descriptor.operand_index(), offset as i32);
            Argument::Memory(Address { symbol: Some(Symbol::External(abi::DESCRIPTORS)), ..address })
        };
        let (beyond_range, done) = (self.new_label(), self.new_label());
        if !self.knowledge.tests_non_null(node.id()) {
            self.line("test", Width::Quad, [value, value]);
            self.jump_if(Relation::Equal, done);
        }
        self.line("mov", Width::Long, [descriptor, array.at(abi::CLASS_OFFSET)]);
        self.line("shl", Width::Long, [descriptor, Argument::Immediate(abi::DESCRIPTOR_SHIFT.into())]);
        self.line("mov", Width::Long, [class, value.at(abi::CLASS_OFFSET)]);
        self.line("sub", Width::Long, [class, described(std::mem::offset_of!(Descriptor, element_first))]);
        self.line("cmp", Width::Long, [class, described(std::mem::offset_of!(Descriptor, element_count))]);
        self.jump_if(Relation::AboveOrEqual, beyond_range);
        self.bind(done);

        self.bind_out_of_line(beyond_range);
        let row = descriptor;
        self.line("mov", Width::Long, [row, described(std::mem::offset_of!(Descriptor, element_row))]);
        self.line("mov", Width::Long, [class, value.at(abi::CLASS_OFFSET)]);
        self.line("add", Width::Long, [class, row]);
        let entry = Address::of(Symbol::External(abi::MEMBERS), 0).indexed(class.operand_index(), 4);
        self.line("cmp", Width::Long, [row, Argument::Memory(entry)]);
        self.jump_if(Relation::Equal, done);
        self.report(abi::FAIL_STORE, &[(value, Width::Quad)]);
        self.end(Kind::Plain);
    }

    pub(super) fn select_failure(&mut self, check: Check, node: Node<'a>) {
        let mut operand = |index: usize| {
            let port = node.operands()[index];
            let (source, width) = (self.held(port), Width::of(self.type_of(port)));
            (self.read_source(source, width), width)
        };
        let (entry, arguments) = match check {
            Check::NonNull => (abi::FAIL_NULL, vec![]),
            Check::NonZero(_) => (abi::FAIL_DIVISION, vec![]),
            Check::ArraySize => (abi::FAIL_NEGATIVE_SIZE, vec![operand(0)]),
            Check::Bounds => (abi::FAIL_INDEX, vec![operand(0), operand(1)]),
            Check::Cast(class) => (abi::FAIL_CAST, vec![operand(0), self.class_argument(class)]),
            Check::Storable => (abi::FAIL_STORE, vec![operand(1)]),
            _ => unreachable!("no instructions are known for {check:?}"),
        };
        self.report(entry, &arguments);
        self.end(Kind::Halt);
    }

    pub(super) fn select_throw(&mut self, node: Node<'a>) {
        let arguments = [node.pair().0, node.pair().1].map(|port| {
            let source = self.held(port);
            (self.read_source(source, Width::Quad), Width::Quad)
        });
        self.report(abi::THROW, &arguments);
        self.end(Kind::Halt);
    }

    fn fail_if(&mut self, relation: Relation, entry: &'static str, arguments: &[(Argument, Width)]) {
        let failure = self.new_label();
        self.jump_if(relation, failure);
        self.bind_out_of_line(failure);
        self.report(entry, arguments);
    }

    /// Calls an entry that never returns, so no register matters any more.
    fn report(&mut self, entry: &'static str, arguments: &[(Argument, Width)]) {
        for (register, &(argument, width)) in [RDI, RSI].into_iter().zip(arguments) {
            self.pass(register, width, argument);
        }
        let arguments = self.arguments([Argument::Symbol(Symbol::External(entry))]);
        self.push(Line::Call { arguments });
    }
}
