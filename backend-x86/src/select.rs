//! Instruction selection: from scheduled nodes to instructions on virtual registers.
//!
//! Nodes are visited last to first. A pure node gets code only if a user has asked for its register, so
//! whatever its users absorb into an address, an immediate or a memory operand costs nothing.

mod builder;
mod calls;
mod checks;
mod conditions;
mod division;
mod floats;
mod integers;
mod knowledge;
mod memory;
mod null_checks;
mod sources;
mod switch;
mod vectors;

use gyre_ir::{BlockId, Cfg, FunctionId, Graph, Node, NodeId, Op, Port, Type};
use regalloc2::{Operand, VReg};

use crate::Unit;
use crate::machine::{Block, Code, Kind, Line, Lines, Span, Width};
use crate::schedule::{Frequencies, Schedule, VectorBlocks, is_test};
use calls::RareCalls;
use knowledge::Knowledge;

/// What selection reads of one function.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub(crate) unit: &'a Unit<'a>,
    pub(crate) function: FunctionId,
    pub(crate) graph: &'a Graph,
    pub(crate) cfg: &'a Cfg,
    pub(crate) frequencies: &'a Frequencies,
    pub(crate) schedule: &'a Schedule,
    pub(crate) vectors: &'a VectorBlocks,
}

struct Selector<'a> {
    unit: &'a Unit<'a>,
    graph: &'a Graph,
    cfg: &'a Cfg,
    schedule: &'a Schedule,
    vectors: &'a VectorBlocks,
    knowledge: Knowledge,
    rare_calls: RareCalls,
    code: Code,
    lines: Lines,
    /// By [`value_index`], the register of each value that has been asked for.
    registers: Vec<Option<VReg>>,
    /// Registers that were promised to users, each with the one that the value turned out to be in.
    aliases: Vec<(VReg, VReg)>,
    block: BlockId,
    node: NodeId,
    /// Whether the node at hand is looking through a test that other nodes repeat.
    is_in_shared_test: bool,
    /// The instruction under construction.
    pending_operands: Vec<Operand>,
    pending_lines: Vec<Line>,
}

pub(crate) fn select(input: Input<'_>) -> (Code, Lines) {
    let Input { unit, graph, cfg, schedule, vectors, .. } = input;
    let mut selector = Selector {
        unit,
        graph,
        cfg,
        schedule,
        vectors,
        knowledge: Knowledge::new(input),
        rare_calls: RareCalls::new(input),
        code: Code {
            blocks: cfg.blocks().map(|_| Block::default()),
            float_slot_bytes: vectors.widest_bytes(),
            ..Code::default()
        },
        lines: Lines::default(),
        registers: vec![None; value_count(graph)],
        aliases: Vec::new(),
        block: cfg.block_of_node(graph.start().id()).expect("the start is in the entry block"),
        node: graph.start().id(),
        is_in_shared_test: false,
        pending_operands: Vec::new(),
        pending_lines: Vec::new(),
    };
    cfg.blocks().keys().rev().for_each(|block| selector.select_block(block));
    let (mut code, lines) = selector.finish();
    null_checks::leave_to_faults(&mut code, &lines);
    (code, lines)
}

/// A dense number for each port that carries a value. Only the start has several of them.
fn value_index(graph: &Graph, port: Port) -> usize {
    let is_parameter = port.index() >= 2 && port.node() == graph.start().id();
    if is_parameter { graph.slot_count() + port.index() - 2 } else { port.node().slot() }
}

fn value_count(graph: &Graph) -> usize {
    graph.slot_count() + graph.parameter_types().len()
}

impl<'a> Selector<'a> {
    /// Appends a block's instructions in reverse.
    fn select_block(&mut self, block: BlockId) {
        self.block = block;
        let first = self.code.instructions.len();
        let nodes = self.schedule.nodes(block);
        let last = self.cfg.blocks()[block].chain().last().map(|&id| self.graph.node(id).op());
        if !last.is_some_and(|op| op.is_branch() || op.is_exit()) {
            self.select_jump();
            self.code.instructions[first..].iter_mut().for_each(|instruction| instruction.node = None);
            self.code.instructions[first..].reverse();
        }
        for &id in nodes.iter().rev() {
            let start = self.code.instructions.len();
            self.node = id;
            self.select_node(self.graph.node(id));
            self.code.instructions[start..].reverse();
        }
        if self.vectors.leaves_wide_code(self.cfg, block) {
            self.plain("vzeroupper", []);
            self.end(Kind::Plain);
        }
        self.code.blocks[block].instructions = Span::new(first, self.code.instructions.len());
        self.code.blocks[block].parameters =
            self.value_phis(block).map(|phi| self.register(phi.result())).collect();
    }

    fn value_phis(&self, block: BlockId) -> impl Iterator<Item = Node<'a>> + use<'a> {
        let graph = self.graph;
        let nodes = self.schedule.nodes(block).iter().map(move |&id| graph.node(id));
        let heads = nodes.take_while(|node| matches!(node.op(), Op::Merge | Op::Phi(_)));
        heads.filter(|node| matches!(node.op(), Op::Phi(ty) if ty.is_value()))
    }

    fn select_jump(&mut self) {
        let block = &self.cfg.blocks()[self.block];
        let Some(&merge) = block.successors().first() else { return self.select_unreachable() };
        let arguments = self.value_phis(merge).map(|phi| self.register(phi.operands()[block.merge_input()]));
        self.code.blocks[self.block].arguments = arguments.collect();
        self.end(Kind::Jump);
    }

    fn select_unreachable(&mut self) {
        self.plain("ud2", []);
        self.end(Kind::Halt);
    }

    fn select_node(&mut self, node: Node<'a>) {
        match node.op() {
            Op::Merge | Op::Phi(_) => {}
            Op::Start => self.select_start(),
            Op::Return => self.select_return(node),
            Op::Throw => self.select_throw(node),
            Op::Fail(check) => self.select_failure(check, node),
            Op::Unreachable => self.select_unreachable(),
            Op::If => {
                let relation = self.test(node.operand());
                self.end(Kind::Branch(relation));
            }
            Op::Switch => self.select_switch(node),
            Op::Check(check) => self.select_check(check, node),
            Op::Store(slice) => self.select_store(slice, node),
            Op::StoreVector(shape) => self.select_vector_store(shape, node),
            Op::Initialize(class) => self.select_initialize(class),
            op if op.is_call() => {
                let result = self.select_call(node);
                result.into_iter().for_each(|result| self.deliver(node.result(), result));
            }
            _ if self.is_wanted(node.result()) => {
                let result = self.select_value(node);
                self.deliver(node.result(), result);
            }
            _ => {}
        }
    }

    /// The register that ends up with the value of a node that has no other effect.
    fn select_value(&mut self, node: Node<'a>) -> VReg {
        match node.op() {
            Op::Unary(op, ty) if ty.is_float() => self.select_float_unary(op, Width::of(ty), node.operand()),
            Op::Unary(op, ty) => self.select_integer_unary(op, Width::of(ty), node.operand()),
            Op::Binary(op, ty) if ty.is_float() => self.select_float_binary(op, Width::of(ty), node),
            Op::Binary(op, ty) => self.select_integer_binary(op, Width::of(ty), node),
            Op::Convert(conversion) => match conversion.types() {
                (from, to) if from.is_float() || to.is_float() => {
                    self.select_float_conversion(conversion, node)
                }
                _ => self.select_integer_conversion(conversion, node),
            },
            Op::Select(ty) => self.select_choice(Width::of(ty), node),
            Op::Divide(division, ty) => self.select_division(division, Width::of(ty), node),
            Op::Length | Op::Load(_) => self.select_load(node),
            Op::LoadVector(shape) => self.select_vector_load(shape, node),
            Op::Broadcast(shape) => self.select_broadcast(shape, node),
            Op::Vector(op, shape) => self.select_vector(op, shape, node),
            op if op.is_allocation() => self.select_allocation(node),
            op if is_test(op) => self.select_boolean(node),
            op => unreachable!("no instructions are known for {op:?}"),
        }
    }

    fn type_of(&self, port: Port) -> Type {
        self.graph.type_of(port, &self.unit.program.declarations)
    }

    /// Whether code later than the node at hand reads this value from a register.
    fn is_wanted(&self, port: Port) -> bool {
        self.registers[value_index(self.graph, port)].is_some()
    }

    fn deliver(&mut self, port: Port, register: VReg) {
        if let Some(promised) = self.registers[value_index(self.graph, port)] {
            self.aliases.push((promised, register));
        }
    }

    /// Turns the instructions the right way round, and resolves the promised registers.
    fn finish(self) -> (Code, Lines) {
        let Self { mut code, lines, aliases, .. } = self;
        code.instructions.reverse();
        let mut actual: Vec<Option<VReg>> = vec![None; code.register_count];
        for &(promised, register) in aliases.iter().rev() {
            actual[promised.vreg()] = actual[register.vreg()].or(Some(register));
        }
        let resolve = |register: VReg| actual[register.vreg()].unwrap_or(register);
        for index in 0..code.operands.len() {
            code.rename_operand(index, resolve(code.operands[index].vreg()));
        }
        let count = code.instructions.len();
        for block in code.blocks.values_mut() {
            let reversed = block.instructions.range();
            block.instructions = Span::new(count - reversed.end, count - reversed.start);
            block.arguments.iter_mut().for_each(|argument| *argument = resolve(*argument));
        }
        (code, lines)
    }
}
