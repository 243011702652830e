//! Builds one function's graph, in SSA form from the start.
//!
//! The builder stands at a point of the function, with the control, the memory and the values of
//! variables that hold there. It adds nodes at that point, or puts the point aside as a [`Path`] to
//! take up or merge later.

mod arrays;
mod assigned_in_loops;
mod calls;
mod control_flow;
mod expressions;
mod places;
mod statements;
mod variables;

use gyre_ir::{self as ir, Check, Constant, NodeId, Op, Port};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::assigned_in_loops::AssignedInLoops;
use self::control_flow::Path;
use self::variables::Variables;
use super::symbols::{Code, Symbols};
use crate::source::Span;
use crate::typed::{Body, ClassId, JumpTarget, Local, LocalId};

pub(super) fn lower(symbols: &mut Symbols<'_>, function: ir::FunctionId, body: &Body) -> ir::Graph {
    let code = symbols.code[function];
    let span = code.method.map_or(symbols.typed()[code.owner].span, |method| symbols.typed()[method].span);
    let signature = &mut symbols.output.functions[function];
    let graph = ir::Graph::new(signature);
    let mut variables = Variables::new(body.locals.len());
    for (index, (parameter, local)) in signature.parameters.iter_mut().zip(&body.locals).enumerate() {
        if let Some(name) = &local.name {
            parameter.name = name.to_string();
        }
        variables.assign(LocalId(index as u32), graph.parameter(index));
    }
    let mut builder = Builder {
        receiver: signature.has_receiver.then(|| graph.parameter(0)),
        control: Some(graph.start().control_out()),
        memory: graph.start().memory_out(),
        symbols,
        code,
        locals: &body.locals,
        graph,
        span,
        variables,
        assigned_in_loops: AssignedInLoops::default(),
        jumps: FxHashMap::default(),
        needless_phis: FxHashMap::default(),
        old_value: None,
    };
    let start = builder.graph.start().id();
    *builder.graph.origin_mut(start) = builder.origin();
    for class in builder.symbols.initializations_at_start_of(code) {
        builder.effect(Op::Initialize(class), &[]);
    }
    builder.statements(&body.statements);
    if builder.is_reachable() {
        builder.exit(Op::Return, &[]);
    }
    let Builder { mut graph, needless_phis, .. } = builder;
    graph.forward(needless_phis);
    graph.clean();
    graph
}

struct Builder<'b, 'a> {
    symbols: &'b mut Symbols<'a>,
    code: Code,
    locals: &'b [Local],
    receiver: Option<Port>,
    graph: ir::Graph,
    /// The statement or expression that new nodes belong to.
    span: Span,
    /// Absent after a jump. No expression is lowered then.
    control: Option<Port>,
    memory: Port,
    variables: Variables,
    assigned_in_loops: AssignedInLoops,
    /// The paths that wait for the end of a statement around the current point.
    jumps: FxHashMap<Jump, Vec<Path>>,
    /// Phis of loops that turned out not to change, each with the value that it keeps.
    needless_phis: FxHashMap<Port, Port>,
    /// What the innermost compound assignment read.
    old_value: Option<Port>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Jump {
    Break(JumpTarget),
    Continue(JumpTarget),
}

impl Builder<'_, '_> {
    /// Runs `build` with new nodes belonging to `span`.
    fn at<T>(&mut self, span: Span, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.span, span);
        let result = build(self);
        self.span = outer;
        result
    }

    fn origin(&mut self) -> ir::Origin {
        ir::Origin::at(self.symbols.positions.start_of(self.span))
    }

    fn is_reachable(&self) -> bool {
        self.control.is_some()
    }

    fn control(&self) -> Port {
        self.control.expect("unreachable code is not lowered")
    }

    /// Adds a node at the current point, which supplies the control and memory that it takes.
    fn add(&mut self, op: Op, operands: &[Port]) -> NodeId {
        let mut inputs = SmallVec::<[Port; 8]>::new();
        if op.takes_control() {
            inputs.push(self.control());
        }
        if op.takes_memory() {
            inputs.push(self.memory);
        }
        inputs.extend_from_slice(operands);
        let origin = self.origin();
        self.graph.add(op, &inputs, origin)
    }

    /// Adds a node whose only output is a value.
    fn value(&mut self, op: Op, operands: &[Port]) -> Port {
        self.add(op, operands).output(0)
    }

    /// Adds a node that writes memory, and moves past it. Gives its last output.
    fn effect(&mut self, op: Op, operands: &[Port]) -> Port {
        let id = self.add(op, operands);
        let node = self.graph.node(id);
        if op.is_control() {
            self.control = Some(node.control_out());
        }
        self.memory = node.memory_out();
        node.result()
    }

    fn exit(&mut self, op: Op, operands: &[Port]) {
        self.add(op, operands);
        self.control = None;
    }

    fn check(&mut self, check: Check, operands: &[Port]) {
        self.control = Some(self.add(Op::Check(check), operands).output(0));
    }

    fn check_not_null(&mut self, reference: Port) {
        let op = self.graph.producer(reference).op();
        let is_known = self.receiver == Some(reference)
            || op.is_allocation()
            || matches!(op, Op::Const(Constant::String(_)));
        if !is_known {
            self.check(Check::NonNull, &[reference]);
        }
    }

    fn initialize(&mut self, class: ClassId) {
        if let Some(class) = self.symbols.initialization_from(self.code, class) {
            self.effect(Op::Initialize(class), &[]);
        }
    }

    fn int(&mut self, value: i32) -> Port {
        self.graph.constant(Constant::I32(value))
    }

    fn integer_constant_at(&self, value: Port) -> Option<i64> {
        self.graph.constant_at(value)?.as_integer()
    }

    /// Assigns a variable, whose name the value's node takes if it has none yet.
    fn assign(&mut self, local: LocalId, value: Port) {
        self.variables.assign(local, value);
        let node = self.graph.producer(value);
        let is_nameless = node.origin().variable.is_none() && !matches!(node.op(), Op::Const(_) | Op::Start);
        if let (true, Some(name)) = (is_nameless, &self.locals[local.index()].name) {
            self.graph.origin_mut(value.node()).variable = Some(self.symbols.variable_name(name));
        }
    }
}
