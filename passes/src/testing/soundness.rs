//! Local soundness: a solve's facts and replacements are held against all inputs that its input facts allow.

use std::collections::BTreeMap;

use gyre_ir::{Constant, Graph, Interpreter, Observed, Op, Port, Program, Transcript, Type};
use gyre_ir::{parse_program, print_function};
use proptest::prelude::any;

use super::subject::{self, Choices};
use super::{Counterexample, search};
use crate::framework::Facts;
use crate::pipeline::{Options, analyse, solve_each_way};

const RUNS_OF_A_FUNCTION: usize = 6;
const DRAWS_OF_A_VALUE: usize = 4;

/// Tries the analyses that `options` runs on this many functions of a few operations each.
///
/// Each function runs on inputs that the analyses' facts [admit](crate::Analysis::admits). Every value
/// must then lie within its port's facts, and the function must do the same once the replacements are
/// committed. The functions have numbers, references, branches and checks, but no loops, loads or stores.
pub fn check_local_soundness(options: &Options, cases: u32) -> Result<(), Counterexample> {
    let options = options.clone().verify(true);
    let choices = |count| proptest::collection::vec(any::<u16>(), count);
    search((choices(160), choices(320)), cases, |(shape, values)| {
        let text = subject::write(&mut Choices(shape.iter()));
        check(&text, &mut Choices(values.iter()), &options).map_err(|failure| format!("{failure}\n{text}"))
    })
}

fn check(text: &str, choices: &mut Choices<'_>, options: &Options) -> Result<(), String> {
    let mut solved = parse_program(text).map_err(|error| error.to_string())?;
    let (main, mut optimized) = (solved.entry, solved.clone());
    solve_each_way(&mut optimized, main, options);
    let (graph, facts) = analyse(&solved, main, options);
    solved.graphs[main] = graph;

    for _ in 0..RUNS_OF_A_FUNCTION {
        let inputs = draw_inputs(&solved.graphs[main], &facts, choices);
        let given = || format!("given {:?}", inputs.iter().map(|input| input.value.seen).collect::<Vec<_>>());
        let mut refuted = None;
        let expected = run(&solved, &inputs, &mut |port, seen| {
            if let (None, Some(name)) = (&refuted, facts.refuted_by(port, seen)) {
                let (op, known) =
                    (solved.graphs[main].producer(port).op(), facts.describe(port, &solved.declarations));
                refuted =
                    Some(format!("`{name}` is wrong: {}, {op:?} gives {seen:?} against {known:?}", given()));
            }
        });
        refuted.map_or(Ok(()), Err)?;
        let got = run(&optimized, &inputs, &mut |_, _| ());
        if (&got.output, &got.status) != (&expected.output, &expected.status) {
            let show = |run: &Transcript| {
                format!("`{}` with {:?}", String::from_utf8_lossy(&run.output), run.status)
            };
            let replaced = print_function(&optimized, main);
            return Err(format!(
                "a replacement is wrong: {}, {} becomes {} in\n{replaced}",
                given(),
                show(&expected),
                show(&got)
            ));
        }
    }
    Ok(())
}

/// A value for the phi of one input, and for the parameter that is its unknown.
struct Input {
    ports: [Port; 2],
    value: Value,
}

#[derive(Clone, Copy)]
struct Value {
    seen: Observed,
    /// Its allocation, if it is an object.
    object: Option<Port>,
}

impl From<Constant> for Value {
    fn from(constant: Constant) -> Self {
        Self { seen: Observed::Constant(constant), object: None }
    }
}

fn draw_inputs(graph: &Graph, facts: &Facts, choices: &mut Choices<'_>) -> Vec<Input> {
    let value_at = |port: Port| match graph.producer(port).op() {
        Op::Const(constant) => Some(Value::from(constant)),
        Op::New(class) if port.index() == 1 => {
            let seen =
                Observed::Object { identity: port.node().slot() as u64, class, length: None, literal: None };
            Some(Value { seen, object: Some(port) })
        }
        _ => None,
    };
    let objects =
        graph.nodes().filter(|node| node.op().is_allocation()).filter_map(|node| value_at(node.result()));
    let references: Vec<Value> = objects.chain([Constant::Null.into()]).collect();

    let mut inputs = Vec::new();
    for phi in graph.nodes() {
        let Op::Phi(ty) = phi.op() else { continue };
        let Some(first) = value_at(phi.operand()) else { continue };
        let second = value_at(phi.pair().1).unwrap_or(first);
        let draw = |_| match (ty, choices.below(5), first.seen, second.seen) {
            (_, 0, ..) => first,
            (_, 1, ..) => second,
            (Type::Ref, ..) => references[choices.below(references.len())],
            (_, way @ (2 | 3), Observed::Constant(one), Observed::Constant(other))
                if let Some((one, other)) = one.as_integer().zip(other.as_integer()) =>
            {
                let random = choices.bits();
                let distance = (random as u64).checked_rem(one.abs_diff(other)).unwrap_or(0);
                let (between, blend) =
                    (one.min(other).wrapping_add_unsigned(distance), one & random | other & !random);
                Constant::integer(ty, if way == 2 { between } else { blend }).into()
            }
            _ => choices.number(ty).into(),
        };
        let is_admitted = |value: &Value| facts.refuted_by(phi.result(), value.seen).is_none();
        let value = (0..DRAWS_OF_A_VALUE).map(draw).find(is_admitted).unwrap_or(first);
        let arm = graph.producer(graph.producer(phi.control()).inputs()[0]).operand();
        inputs.push(Input { ports: [phi.result(), arm.node().output(arm.index() + 1)], value });
    }
    inputs
}

/// Interprets the function with the inputs in the place of its phis.
fn run(program: &Program, inputs: &[Input], observe: &mut dyn FnMut(Port, Observed)) -> Transcript {
    let mut program = program.clone();
    let graph = &mut program.graphs[program.entry];
    let mut forwarding = BTreeMap::new();
    for (index, ty) in graph.parameter_types().to_vec().into_iter().enumerate() {
        forwarding.insert(graph.parameter(index), graph.constant(Constant::zero(ty)));
    }
    for Input { ports, value } in inputs {
        let source = match value.seen {
            Observed::Constant(constant) => Some(graph.constant(constant)),
            _ => value.object,
        };
        forwarding.extend(ports.iter().filter_map(|&port| Some((port, source?))));
    }
    graph.map_inputs(|port| forwarding.get(&port).copied().unwrap_or(port));
    graph.clean();
    Interpreter::new(&program).with_observer(&mut |_, port, seen| observe(port, seen)).run_in_memory(b"")
}
