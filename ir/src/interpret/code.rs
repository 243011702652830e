//! A graph laid out as a list of instructions over registers, once, when its function is first called.

use rustc_hash::FxHashMap;

use super::heap::{Heap, Value};
use crate::reading_order::reading_order;
use crate::{BlockId, Cfg, Constant, FunctionId, Graph, NodeId, Op, Port, Table, Type};

/// An index into a call's registers. The parameters come first.
pub(super) type Register = u32;

pub(super) struct Code {
    pub(super) function: FunctionId,
    pub(super) instructions: Vec<Instruction>,
    /// What the registers hold on entry: the constants, and null elsewhere.
    pub(super) registers: Vec<Value>,
    pub(super) blocks: Table<BlockId, Entry>,
}

/// How a block begins.
pub(super) struct Entry {
    pub(super) instruction: usize,
    pub(super) head: Port,
    pub(super) phis: Vec<(Port, Register)>,
}

pub(super) struct Instruction {
    pub(super) action: Action,
    pub(super) node: NodeId,
    pub(super) operands: Box<[Register]>,
    pub(super) result: Register,
}

pub(super) enum Action {
    Run(Op),
    /// Goes on to a merge, with an operand for each of its phis.
    Jump(BlockId),
    /// An `If` or a `Switch`, with its cases sorted by key.
    Branch {
        cases: Box<[(i32, BlockId)]>,
        default: BlockId,
    },
}

struct Allocator<'a> {
    graph: &'a Graph,
    heap: &'a Heap<'a>,
    numbers: FxHashMap<Port, Register>,
    registers: Vec<Value>,
}

impl Allocator<'_> {
    fn register(&mut self, port: Port) -> Register {
        *self.numbers.entry(port).or_insert_with(|| {
            self.registers.push(self.heap.value_of(self.graph.constant_at(port).unwrap_or(Constant::Null)));
            (self.registers.len() - 1) as Register
        })
    }
}

impl Code {
    pub(super) fn new(function: FunctionId, graph: &Graph, heap: &Heap<'_>) -> Self {
        let cfg = Cfg::new(graph);
        let order = reading_order(graph, &cfg);
        let nodes = |block: BlockId| order[block].iter().map(|&id| graph.node(id));
        let phis = |block: BlockId| {
            nodes(block).take_while(|node| node.op().is_phi()).filter(|phi| phi.op() != Op::Phi(Type::Memory))
        };
        let mut allocator = Allocator { graph, heap, numbers: FxHashMap::default(), registers: Vec::new() };
        (0..graph.parameter_types().len()).for_each(|index| _ = allocator.register(graph.parameter(index)));
        // Instructions without a value all write here.
        let discarded = allocator.register(graph.start().control_out());

        let (mut instructions, mut blocks) = (Vec::new(), Table::default());
        for (id, block) in cfg.blocks().iter() {
            let own_phis = phis(id).map(|phi| (phi.result(), allocator.register(phi.result()))).collect();
            blocks.push(Entry { instruction: instructions.len(), head: block.head(), phis: own_phis });
            let successors = block.successors();
            for node in nodes(id).filter(|node| !node.op().is_phi()) {
                let op = node.op();
                let action = match op {
                    Op::If => Action::Branch { cases: [(0, successors[1])].into(), default: successors[0] },
                    Op::Switch => {
                        let mut cases: Box<[_]> = node.keys().zip(successors.iter().copied()).collect();
                        cases.sort();
                        Action::Branch { cases, default: successors[successors.len() - 1] }
                    }
                    _ => Action::Run(op),
                };
                let used = if op.is_branch() { &node.operands()[..1] } else { node.operands() };
                let operands = used.iter().map(|&port| allocator.register(port)).collect();
                let has_no_value = op.is_exit()
                    || op.is_branch()
                    || matches!(op, Op::Store(_) | Op::StoreVector(_) | Op::Check(_));
                let result = if has_no_value { discarded } else { allocator.register(node.result()) };
                instructions.push(Instruction { action, node: node.id(), operands, result });
            }
            if !nodes(id).next_back().is_some_and(|node| node.op().is_exit() || node.op().is_branch()) {
                let target = successors[0];
                let operands =
                    phis(target).map(|phi| allocator.register(phi.operands()[block.merge_input()])).collect();
                let node = cfg.blocks()[target].head().node();
                instructions.push(Instruction {
                    action: Action::Jump(target),
                    node,
                    operands,
                    result: discarded,
                });
            }
        }
        Self { function, instructions, registers: allocator.registers, blocks }
    }
}
