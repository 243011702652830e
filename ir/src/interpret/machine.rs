//! The flow of control: blocks, calls and returns, on a stack of the interpreter's own.

use std::cell::OnceCell;
use std::time::Instant;

use super::code::{Action, Code, Instruction};
use super::heap::{Heap, Value};
use super::streams::Streams;
use super::vectors::Vector;
use super::{InterpretError, Interpreter, Observed, Observer, Step, Stop, promise, report};
use crate::{BlockId, ClassId, Declarations, FunctionId, Hierarchy, Op, Port, Program, Table};

/// The stack overflows beyond this many bytes of registers and frames.
const STACK_BYTES: usize = 256 << 20;

/// A call in progress.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub(super) code: &'a Code,
    next: usize,
    /// Where its registers begin.
    base: usize,
}

impl<'a> Frame<'a> {
    /// The instruction that it is at.
    pub(super) fn current(&self) -> &'a Instruction {
        &self.code.instructions[self.next - 1]
    }
}

pub(super) struct Machine<'a, 'o, 's> {
    pub(super) program: &'a Program,
    pub(super) declarations: &'a Declarations,
    pub(super) hierarchy: Hierarchy,
    pub(super) heap: Heap<'a>,
    /// The registers of all calls in progress.
    pub(super) registers: Vec<Value>,
    pub(super) vectors: Vec<Vector>,
    pub(super) streams: Streams<'s>,
    pub(super) arguments: Vec<Vec<u8>>,
    pub(super) started: Instant,
    codes: &'a Table<FunctionId, OnceCell<Code>>,
    frame: Frame<'a>,
    callers: Vec<Frame<'a>>,
    is_initialized: Table<ClassId, bool>,
    observer: Option<Observer<'o>>,
}

pub(super) fn run(settings: Interpreter<'_>, streams: Streams<'_>) -> Result<i32, InterpretError> {
    let Interpreter { program, arguments, step_limit, heap_limit, observer } = settings;
    let (declarations, codes) = (&program.declarations, program.graphs.map(|_| OnceCell::new()));
    let heap = Heap::new(declarations, heap_limit);
    let code =
        codes[program.entry].get_or_init(|| Code::new(program.entry, &program.graphs[program.entry], &heap));
    let mut machine = Machine {
        program,
        declarations,
        hierarchy: Hierarchy::new(declarations),
        heap,
        registers: code.registers.clone(),
        vectors: Vec::new(),
        streams,
        arguments,
        started: Instant::now(),
        codes: &codes,
        frame: Frame { code, next: 0, base: 0 },
        callers: Vec::new(),
        is_initialized: declarations.classes.map(|_| false),
        observer,
    };
    let outcome = match machine.run(step_limit).err().unwrap_or(Stop::StepLimit) {
        Stop::Exit(status) => Ok(status),
        Stop::StepLimit => Err(InterpretError::StepLimit),
        Stop::Broken(problem) => Err(report::broken_promise(program, machine.frame, problem)),
        Stop::Exception(headline) => {
            let frames = std::iter::once(&machine.frame).chain(machine.callers.iter().rev());
            machine.streams.write(Streams::ERRORS, report::exception(program, &headline, frames).as_bytes());
            Ok(1)
        }
    };
    machine.streams.flush();
    outcome
}

impl<'a> Machine<'a, '_, '_> {
    fn run(&mut self, steps: u64) -> Step {
        self.observe(self.program.graphs[self.program.entry].start().control_out(), Observed::Control);
        let mut operands = Vec::new();
        for _ in 0..steps {
            self.frame.next += 1;
            let instruction = self.frame.current();
            operands.clear();
            for &register in &instruction.operands {
                operands.push(self.registers[self.frame.base + register as usize]);
            }
            match instruction.action {
                Action::Jump(target) => self.enter(target, &operands),
                Action::Branch { ref cases, default } => {
                    let found = cases.binary_search_by_key(&operands[0].int(), |case| case.0);
                    self.enter(found.map_or(default, |index| cases[index].1), &[]);
                }
                Action::Run(Op::Call(callee)) => self.call(callee, &operands)?,
                Action::Run(Op::CallVirtual(selector)) => {
                    let class = &self.declarations.classes[self.object(operands[0])?.class];
                    let target =
                        class.target(selector).ok_or(Stop::Broken("has a receiver of the wrong class"))?;
                    self.call(target, &operands)?;
                }
                Action::Run(Op::Initialize(class)) => {
                    let is_first = !std::mem::replace(&mut self.is_initialized[class], true);
                    match self.declarations.classes[class].initializer.filter(|_| is_first) {
                        Some(initializer) => self.call(initializer, &[])?,
                        None => self.complete(instruction, Value::NULL),
                    }
                }
                Action::Run(Op::Return) => self.leave(operands.first().copied())?,
                Action::Run(op) => {
                    let value = self.compute(op, &operands)?;
                    self.complete(instruction, value);
                }
            }
        }
        Ok(())
    }

    /// Records the result of an instruction. If it has none, `value` is never read.
    #[inline]
    fn complete(&mut self, instruction: &Instruction, value: Value) {
        self.registers[self.frame.base + instruction.result as usize] = value;
        if self.observer.is_some() {
            let graph = &self.program.graphs[self.frame.code.function];
            let node = graph.node(instruction.node);
            if node.op().is_control() {
                self.observe(node.control_out(), Observed::Control);
            }
            if graph.type_of(node.result(), self.declarations).is_value()
                && !matches!(value, Value::Vector(_))
            {
                self.observe(node.result(), self.heap.describe(value));
            }
        }
    }

    fn observe(&mut self, port: Port, observed: Observed) {
        if let Some(observer) = &mut self.observer {
            observer(self.frame.code.function, port, observed);
        }
    }

    fn enter(&mut self, block: BlockId, values: &[Value]) {
        let entry = &self.frame.code.blocks[block];
        self.frame.next = entry.instruction;
        self.observe(entry.head, Observed::Control);
        for (&(port, register), &value) in entry.phis.iter().zip(values) {
            self.registers[self.frame.base + register as usize] = value;
            if self.observer.is_some() && !matches!(value, Value::Vector(_)) {
                self.observe(port, self.heap.describe(value));
            }
        }
    }

    fn call(&mut self, callee: FunctionId, arguments: &[Value]) -> Step {
        let (function, graph) = (&self.declarations.functions[callee], &self.program.graphs[callee]);
        for (parameter, &argument) in function.parameters.iter().zip(arguments) {
            promise(
                self.fits(argument, parameter.ty),
                "has an argument that its parameter's type does not allow",
            )?;
        }
        if function.has_receiver {
            self.object(arguments[0])?;
        }
        if size_of_val(&self.registers[..]) + size_of_val(&self.callers[..]) > STACK_BYTES {
            return Err(Stop::Exception("java.lang.StackOverflowError".into()));
        }
        let code = self.codes[callee].get_or_init(|| Code::new(callee, graph, &self.heap));
        self.callers
            .push(std::mem::replace(&mut self.frame, Frame { code, next: 0, base: self.registers.len() }));
        self.registers.extend_from_slice(arguments);
        self.registers.extend_from_slice(&code.registers[arguments.len()..]);
        if self.observer.is_some() {
            self.observe(graph.start().control_out(), Observed::Control);
            for (index, &argument) in arguments.iter().enumerate() {
                self.observe(graph.parameter(index), self.heap.describe(argument));
            }
        }
        Ok(())
    }

    fn leave(&mut self, result: Option<Value>) -> Step {
        let declared = self.declarations.functions[self.frame.code.function].result;
        let fits = result.zip(declared).is_none_or(|(value, ty)| self.fits(value, ty));
        promise(fits, "gives a value that the result's type does not allow")?;
        self.registers.truncate(self.frame.base);
        self.frame = self.callers.pop().ok_or(Stop::Exit(0))?;
        let call = self.frame.current();
        if let Action::Run(Op::CallVirtual(selector)) = call.action {
            let declared = self.declarations.selectors[selector].result;
            let fits = result.zip(declared).is_none_or(|(value, ty)| self.fits(value, ty));
            promise(fits, "gets a value that the selector's result type does not allow")?;
        }
        self.complete(call, result.unwrap_or(Value::NULL));
        Ok(())
    }
}
