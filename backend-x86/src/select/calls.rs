//! Parameters, returns and calls, by the System V convention.

use gyre_ir::{BlockId, ClassId, LoopId, Node, Op, Relation, Table, Type};
use regalloc2::{Operand, PReg, VReg};
use smallvec::SmallVec;

use super::floats::library_function;
use super::memory::inline_size;
use super::sources::Source;
use super::{Input, Selector};
use crate::data::DISPATCH;
use crate::machine::registers::{Place, Places, RAX, result_register};
use crate::machine::{Address, Argument, Kind, Line, Symbol, Width};

/// Calls are rare if there are fewer than this for each trip of their loop, or each run of their function.
const RARE: f64 = 0.45;
const RECURSION_WEIGHT: f64 = 4.0;

/// The blocks whose calls had better save registers themselves than make the code around them do without.
pub(super) struct RareCalls(Table<BlockId, bool>);

impl RareCalls {
    pub(super) fn new(Input { unit, function, graph, cfg, frequencies, schedule, .. }: Input<'_>) -> Self {
        let calls = |node: Node<'_>| match node.op() {
            Op::Initialize(_) => false,
            op if op.is_allocation() => inline_size(unit, graph, node).is_none(),
            op => op.is_call() || library_function(op, unit.has_avx2).is_some(),
        };
        let mut in_function = 0.0;
        let mut in_loop: Table<LoopId, f64> = cfg.loops().map(|_| 0.0);
        for (id, block) in cfg.blocks().iter() {
            let count = schedule.nodes(id).iter().filter(|&&node| calls(graph.node(node))).count();
            // A function that calls itself is likely to do so about once for each time that it is called.
            let recurses = block.chain().iter().any(|&node| graph.node(node).op() == Op::Call(function));
            let runs = frequencies[id] * count as f64 * if recurses { RECURSION_WEIGHT } else { 1.0 };
            in_function += runs;
            block.innermost_loop().into_iter().for_each(|own| in_loop[own] += runs);
        }
        for (id, inner) in cfg.loops().iter() {
            let runs = in_loop[id];
            inner.parent().into_iter().for_each(|parent| in_loop[parent] += runs);
        }
        let is_rare = |(id, block): (BlockId, &gyre_ir::Block)| match block.innermost_loop() {
            Some(own) => in_loop[own] < RARE * frequencies[cfg.loops()[own].header()],
            None => in_function < RARE && !frequencies.is_doomed(id),
        };
        Self(cfg.blocks().iter().map(is_rare).collect())
    }
}

impl<'a> Selector<'a> {
    pub(super) fn select_start(&mut self) {
        let mut places = Places::default();
        let mut on_stack = Vec::new();
        for (index, &ty) in self.graph.parameter_types().iter().enumerate() {
            let (port, width) = (self.graph.parameter(index), Width::of(ty));
            match places.next(width.class()) {
                _ if !self.is_wanted(port) => {}
                Place::Register(place) => {
                    let (register, _) = self.fixed_result(place, width);
                    self.deliver(port, register);
                }
                Place::Stack(offset) => on_stack.push((port, width, offset)),
            }
        }
        self.end(Kind::Plain);
        for (port, width, offset) in on_stack {
            let register =
                self.produce_ahead(("mov", width.suffix()), width, Some(Argument::Incoming(offset)));
            self.deliver(port, register);
        }
    }

    pub(super) fn select_return(&mut self, node: Node<'a>) {
        if let Some(&result) = node.operands().first() {
            let register = self.register(result);
            self.operand(Operand::reg_fixed_use(register, result_register(register.class())), Width::Quad);
        }
        self.end(Kind::Return);
    }

    pub(super) fn select_initialize(&mut self, class: ClassId) {
        let Some(initializer) = self.unit.program.declarations.classes[class].initializer else { return };
        let has_started = Argument::Memory(Address::of(Symbol::Initialized(class), 0));
        let (first_use, done) = (self.new_label(), self.new_label());
        self.line("cmp", Width::Byte, [has_started, Argument::Immediate(0)]);
        self.jump_if(Relation::Equal, first_use);
        self.bind(done);
        self.bind_out_of_line(first_use);
        self.line("mov", Width::Byte, [has_started, Argument::Immediate(1)]);
        let arguments = self.arguments([Argument::Symbol(Symbol::Function(initializer))]);
        self.push(Line::PreservingCall { arguments });
        self.jump(done);
        self.end(Kind::Plain);
    }

    /// The register of the call's result, if that is wanted.
    pub(super) fn select_call(&mut self, node: Node<'a>) -> Option<VReg> {
        let (callee, class) = match node.op() {
            Op::Call(function) => (Argument::Symbol(Symbol::Function(function)), None),
            Op::CallNative(native) => (Argument::Symbol(Symbol::Native(native)), None),
            Op::CallVirtual(selector) => {
                let row = Address::of(Symbol::External(DISPATCH), self.unit.layout.dispatch_offset(selector));
                (Argument::Memory(row), Some(self.load_class(node.receiver())))
            }
            op => unreachable!("{op:?} is no call"),
        };
        let arguments: SmallVec<[VReg; 8]> =
            node.operands().iter().map(|&port| self.register(port)).collect();
        let ty = self.type_of(node.result());
        let result = (ty.is_value() && self.is_wanted(node.result())).then(|| Width::of(ty));
        let result = self.call(callee, class, &arguments, result)?;
        // Unlike compiled code, the runtime leaves the upper half of a 32-bit result undefined.
        let needs_clearing = ty == Type::I32 && matches!(node.op(), Op::CallNative(_));
        let source = Source::Register(result);
        Some(if needs_clearing { self.transfer("movl", Width::Long, source, Width::Long) } else { result })
    }

    pub(super) fn call_for_result(&mut self, callee: Argument, arguments: &[VReg], result: Width) -> VReg {
        self.call(callee, None, arguments, Some(result)).expect("a result was asked for")
    }

    /// A callee in memory is a row of the dispatch table, which the receiver's `class` indexes from `rax`.
    fn call(
        &mut self,
        callee: Argument,
        class: Option<VReg>,
        arguments: &[VReg],
        result: Option<Width>,
    ) -> Option<VReg> {
        let mut places = Places::default();
        let mut in_registers: SmallVec<[(VReg, PReg); 8]> =
            class.map(|class| (class, RAX)).into_iter().collect();
        for &argument in arguments {
            match places.next(argument.class()) {
                Place::Register(register) => in_registers.push((argument, register)),
                Place::Stack(offset) => {
                    let width = Width::of_class(argument.class());
                    let value = self.read(argument, width);
                    self.line("mov", width, [Argument::Outgoing(offset), value]);
                    self.end(Kind::Plain);
                }
            }
        }
        self.code.outgoing_bytes = self.code.outgoing_bytes.max(places.stack_bytes());

        if self.rare_calls.0[self.block] && places.stack_bytes() == 0 {
            for (argument, register) in in_registers {
                let width = Width::of_class(argument.class());
                let argument = self.read_source(Source::Register(argument), width);
                self.pass(register, width, argument);
            }
            let result = result.map(|width| self.result(width));
            let arguments = self.arguments([callee].into_iter().chain(result.map(|(_, argument)| argument)));
            self.push(Line::PreservingCall { arguments });
            self.end(Kind::Plain);
            return result.map(|(register, _)| register);
        }
        for (argument, register) in in_registers {
            self.operand(Operand::reg_fixed_use(argument, register), Width::Quad);
        }
        let result = result.map(|width| self.fixed_result(result_register(width.class()), width).0);
        let arguments = self.arguments([callee]);
        self.push(Line::Call { arguments });
        self.end(Kind::Call);
        result
    }

    pub(super) fn pass(&mut self, register: PReg, width: Width, argument: Argument) {
        let arguments = self.arguments([argument]);
        self.push(Line::Pass { register, width, arguments });
    }
}
