//! Tests, and what reads their flags: branches, booleans and conditional moves.
//!
//! A test adds its lines to the instruction under construction and says which flags mean true. It is made
//! again for each user, which is cheaper than keeping a boolean in a register.

use gyre_ir::{BinaryOp, ClassId, Division, Element, Node, Op, Port, Relation};

use super::Selector;
use super::sources::Source;
use crate::abi;
use crate::layout::SubtypeTest;
use crate::machine::registers::RSP;
use crate::machine::{Address, Argument, Kind, Symbol, Width, condition_suffix};
use crate::schedule::is_test;
use regalloc2::VReg;

/// The most negations that are looked through, which keeps a chain of them linear.
const DEEPEST_NEGATION: usize = 3;

impl<'a> Selector<'a> {
    /// Tests whether an `I32` is not zero.
    pub(super) fn test(&mut self, mut port: Port) -> Relation {
        let mut is_negated = false;
        for _ in 0..DEEPEST_NEGATION {
            let Some((inner, negates)) = self.restated_test(port) else { break };
            self.is_in_shared_test |= self.absorbable(port).is_none();
            (port, is_negated) = (inner, is_negated != negates);
        }
        let node = self.graph.producer(port);
        let relation = if is_test(node.op()) && !self.is_hoisted_class_test(node) {
            self.is_in_shared_test |= self.absorbable(port).is_none();
            self.test_node(node)
        } else {
            self.test_zero(Width::Long, port);
            Relation::NotEqual
        };
        self.is_in_shared_test = false;
        if is_negated { relation.negated() } else { relation }
    }

    fn is_hoisted_class_test(&self, node: Node<'a>) -> bool {
        let home = self.schedule.block(node.id()).unwrap_or(self.block);
        !matches!(node.op(), Op::Compare(..)) && self.cfg.loop_depth(home) < self.cfg.loop_depth(self.block)
    }

    /// If a value only repeats or negates a test: that test, and whether it is negated.
    fn restated_test(&self, port: Port) -> Option<(Port, bool)> {
        let node = self.graph.producer(port);
        let &[inner, constant] = node.inputs() else { return None };
        let negates = match (node.op(), self.integer_at(constant)?) {
            (Op::Binary(BinaryOp::Xor, _) | Op::Compare(Relation::NotEqual, _), 1) => true,
            (Op::Compare(Relation::Equal, _), 0) => true,
            (Op::Compare(Relation::Equal, _), 1) | (Op::Compare(Relation::NotEqual, _), 0) => false,
            _ => return None,
        };
        is_test(self.graph.producer(inner).op()).then_some((inner, negates))
    }

    fn test_node(&mut self, node: Node<'a>) -> Relation {
        match node.op() {
            Op::Compare(relation, ty) if ty.is_float() => {
                self.compare_floats(relation, Width::of(ty), node.pair())
            }
            Op::Compare(relation, ty) => self.compare_integers(relation, Width::of(ty), node.pair()),
            Op::InstanceOf(class) => self.test_instance(node, self.unit.layout.subtype_test(class)),
            Op::HasClass(class) => self.test_instance(node, self.exact_test(class)),
            op => unreachable!("{op:?} is no test"),
        }
    }

    fn exact_test(&self, class: ClassId) -> SubtypeTest {
        if self.unit.program.declarations.classes[class].has_instances() {
            SubtypeTest::Range { first: self.unit.layout.class_number(class), count: 1 }
        } else {
            SubtypeTest::Never
        }
    }

    pub(super) fn compare_integers(
        &mut self,
        relation: Relation,
        width: Width,
        pair: (Port, Port),
    ) -> Relation {
        let is_swapped = self.graph.constant_at(pair.0).is_some();
        let (relation, left, right) =
            if is_swapped { (relation.swapped(), pair.1, pair.0) } else { (relation, pair.0, pair.1) };
        if matches!(relation, Relation::Equal | Relation::NotEqual) {
            if self.integer_at(right) == Some(0) {
                self.test_zero(width, left);
                return relation;
            }
            if self.immediate_at(right).is_some_and(|value| self.compare_narrow_load(left, value)) {
                return relation;
            }
        }
        let right = self.source(right);
        let left = if matches!(right, Source::Memory(_)) {
            Source::Register(self.register(left))
        } else {
            self.register_or_memory(left)
        };
        self.compare(width, left, right);
        relation
    }

    /// Compares two sources, and gives them as arguments. The left is no immediate, and only one is memory.
    pub(super) fn compare(&mut self, width: Width, left: Source, right: Source) -> [Argument; 2] {
        if let (Source::Register(register), Source::Immediate(0)) = (left, right) {
            let value = self.read(register, width);
            self.line("test", width, [value, value]);
            return [value, Argument::Immediate(0)];
        }
        let arguments = match (left, right) {
            (Source::Register(_), Source::Register(_) | Source::Memory(_)) => {
                [self.read_direct(left, width), self.read_source(right, width)]
            }
            _ => [self.read_source(left, width), self.read_direct(right, width)],
        };
        self.line("cmp", width, arguments);
        arguments
    }

    /// Sets the zero flag if an integer is zero.
    fn test_zero(&mut self, width: Width, port: Port) {
        if let Some((value, mask)) = self.masked(port) {
            let value = self.register(value);
            let arguments = [self.read(value, width), self.read_direct(mask, width)];
            self.line("test", width, arguments);
        } else if !self.compare_narrow_load(port, 0) {
            let value = self.register_or_memory(port);
            self.compare(width, value, Source::Immediate(0));
        }
    }

    /// A value and a mask that have no bit in common exactly when `port` is zero.
    fn masked(&mut self, port: Port) -> Option<(Port, Source)> {
        if let Some((value, mask)) = self.absorbable_binary(port, BinaryOp::And) {
            return Some((value, self.register_or_immediate(mask)));
        }
        let node =
            self.absorbable(port).filter(|node| matches!(node.op(), Op::Divide(Division::Remainder, _)))?;
        let divisor =
            self.immediate_at(node.pair().1).filter(|&divisor| divisor > 0 && divisor.count_ones() == 1)?;
        Some((node.operand(), Source::Immediate(divisor - 1)))
    }

    /// Compares a byte in memory for equality, if `port` is the load of one that could hold `value`.
    fn compare_narrow_load(&mut self, port: Port, value: i32) -> bool {
        let is_byte = |(load, _): &(Node<'_>, Width)| {
            let element = |slice| self.unit.program.declarations.element_of(slice);
            matches!(load.op(), Op::Load(slice) if matches!(element(slice), Element::Byte | Element::Boolean))
        };
        let load = self.foldable_load(port).filter(is_byte).filter(|_| i8::try_from(value).is_ok());
        let Some((load, width)) = load else { return false };
        let place = Source::Memory(self.address(load));
        self.compare(width, place, Source::Immediate(value));
        true
    }

    /// An unordered comparison sets the zero, parity and carry flags, so only "above" is false for NaN.
    fn compare_floats(&mut self, relation: Relation, width: Width, (left, right): (Port, Port)) -> Relation {
        let (flags, left, right) = match relation {
            Relation::Less | Relation::Below => (Relation::Above, right, left),
            Relation::LessOrEqual | Relation::BelowOrEqual => (Relation::AboveOrEqual, right, left),
            Relation::Greater => (Relation::Above, left, right),
            Relation::GreaterOrEqual => (Relation::AboveOrEqual, left, right),
            _ => (relation, left, right),
        };
        let (left, right) = (self.register(left), self.source(right));
        let arguments = [self.read(left, width), self.read_source(right, width)];
        self.line("ucomi", width, arguments);
        if matches!(flags, Relation::Equal | Relation::NotEqual) {
            let ordered = self.new_label();
            self.plain("jnp", [Argument::Label(ordered)]);
            self.set_flags_to_unequal();
            self.bind(ordered);
        }
        flags
    }

    fn set_flags_to_unequal(&mut self) {
        self.line("test", Width::Quad, [Argument::Register(RSP, Width::Quad); 2]);
    }

    fn test_instance(&mut self, node: Node<'a>, test: SubtypeTest) -> Relation {
        let object = self.register(node.operand());
        let object = self.read(object, Width::Quad);
        if test == SubtypeTest::Always {
            self.line("test", Width::Quad, [object, object]);
            return Relation::NotEqual;
        }
        if self.knowledge.tests_non_null(node.id()) {
            return self.test_class(object, test);
        }
        // Null leaves flags that read as false: "not equal" after the first form, "not below" after the second.
        let done = self.new_label();
        if matches!(test, SubtypeTest::Range { count: 2.., .. }) {
            self.line("test", Width::Quad, [object, object]);
            self.jump_if(Relation::Equal, done);
        } else {
            self.line("cmp", Width::Quad, [object, Argument::Immediate(1)]);
            self.jump_if(Relation::Below, done);
        }
        let relation = self.test_class(object, test);
        self.bind(done);
        relation
    }

    /// Tests the class of an object that is not null. The answer is `Below` for a range of several classes,
    /// and otherwise `Equal`.
    pub(super) fn test_class(&mut self, object: Argument, test: SubtypeTest) -> Relation {
        let header = object.at(abi::CLASS_OFFSET);
        let number = |number: u32| Argument::Immediate(number.into());
        match test {
            SubtypeTest::Never => self.set_flags_to_unequal(),
            SubtypeTest::Always => self.line("cmp", Width::Quad, [object, object]),
            SubtypeTest::Range { first, count: 1 } => self.line("cmp", Width::Long, [header, number(first)]),
            SubtypeTest::Range { first, count } => {
                let (_, class) = self.early_result(Width::Long);
                self.line("mov", Width::Long, [class, header]);
                self.line("sub", Width::Long, [class, number(first)]);
                self.line("cmp", Width::Long, [class, number(count)]);
                return Relation::Below;
            }
            SubtypeTest::Row(row) => {
                let (_, class) = self.early_result(Width::Long);
                self.line("mov", Width::Long, [class, header]);
                let entry = Address::of(Symbol::External(abi::MEMBERS), 4 * row as i32);
                let entry = Argument::Memory(entry.indexed(class.operand_index(), 4));
                self.line("cmp", Width::Long, [entry, number(row)]);
            }
        }
        Relation::Equal
    }

    /// The outcome of a test as 0 or 1.
    pub(super) fn select_boolean(&mut self, node: Node<'a>) -> VReg {
        let (register, result) = self.early_result(Width::Long);
        self.line("xor", Width::Long, [result, result]);
        let relation = self.test_node(node);
        self.suffixed("set", condition_suffix(relation), [result.resized(Width::Byte)]);
        self.end(Kind::Plain);
        register
    }

    pub(super) fn select_choice(&mut self, width: Width, node: Node<'a>) -> VReg {
        let &[test, if_true, if_false] = node.operands() else { unreachable!("a select has three operands") };
        if let (Some(one @ 0..=1), Some(other @ 0..=1)) =
            (self.integer_at(if_true), self.integer_at(if_false))
            && one != other
        {
            let (register, result) = self.early_result(Width::Long);
            self.line("xor", Width::Long, [result, result]);
            let relation = self.test(test);
            let relation = if one == 1 { relation } else { relation.negated() };
            self.suffixed("set", condition_suffix(relation), [result.resized(Width::Byte)]);
            self.end(Kind::Plain);
            return register;
        }

        // The value that is overwritten should be one that is not needed again, or the phi being updated.
        let is_phi = |port| self.graph.producer(port).op().is_phi();
        let keeps_true = !is_phi(if_false) && (is_phi(if_true) || self.is_wanted(if_false));
        let (kept, moved) = if keeps_true { (if_true, if_false) } else { (if_false, if_true) };
        let (kept, moved) = (self.register(kept), self.register(moved));
        let relation = self.test(test);
        let moves_if = if keeps_true { relation.negated() } else { relation };
        let (register, result) = self.updated(kept, width);
        if matches!(width, Width::Single | Width::Double) {
            let (moved, done) = (self.read(moved, width), self.new_label());
            self.jump_if(moves_if.negated(), done);
            self.plain("movaps", [result, moved]);
            self.bind(done);
        } else {
            let moved = self.read_source(Source::Register(moved), width);
            self.suffixed("cmov", condition_suffix(moves_if), [result, moved]);
        }
        self.end(Kind::Plain);
        register
    }
}
