//! Holds what the solver claims against the values that really flow.
//!
//! A wrong fact makes wrong code only where some replacement leans on it. This finds it wherever it is.

use gyre_ir::{Cfg, Constant, FunctionId, Graph, Observed, Op, Placement, Port, Printer, Program, Type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::analyses::{Bounds, Number, UpperBound, ValueNumbers};
use crate::framework::{Analysis, Facts};
use crate::pipeline::{Options, analyse_whole};

/// How many ports with one value number are tried as witnesses for the later ones.
const MOST_WITNESSES: usize = 8;

/// A program with the facts of the forward analyses at each port, as the main solve finds them: with
/// tentative inlining, and with what is known across functions.
pub struct Claims {
    program: Program,
    functions: FxHashMap<FunctionId, Solved>,
}

struct Solved {
    facts: Facts,
    relations: FxHashMap<Port, SmallVec<[Relation; 2]>>,
}

/// A claim about a port that takes another port's latest value to check.
struct Relation {
    /// It has the value number that the claim names, and its block dominates.
    witness: Port,
    /// The head of the block that both are in, if they share one. The witness may then run later.
    shared_block: Option<Port>,
    /// The port is at most the witness plus this, or else equal to it.
    slack: Option<i32>,
}

impl Claims {
    /// Solves every live function of a valid program.
    pub fn new(program: &Program, options: &Options) -> Self {
        let (mut program, mut functions) = (program.clone(), FxHashMap::default());
        for (function, graph, facts) in analyse_whole(&program, options) {
            functions.insert(function, Solved { relations: relations(&graph, &facts), facts });
            program.graphs[function] = graph;
        }
        Self { program, functions }
    }

    /// The program to run: the one that was given, with narrowing nodes.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// An observer for one run of the [program](Self::program) in the interpreter.
    pub fn audit(&self) -> Audit<'_> {
        Audit { claims: self, calls: Vec::new(), time: 0, refutation: None }
    }
}

fn relations(graph: &Graph, facts: &Facts) -> FxHashMap<Port, SmallVec<[Relation; 2]>> {
    let cfg = Cfg::new(graph);
    // The interpreter's own placement.
    let placement = Placement::outside_loops(graph, &cfg);
    let placed = placement.order().iter().filter_map(|&id| Some((placement.block(id)?, id)));
    let mut ports: Vec<_> =
        placed.flat_map(|(block, id)| graph.node(id).outputs().map(move |port| (block, port))).collect();
    ports.sort_by_key(|&(block, port)| (graph.constant_at(port).is_none(), block));

    let mut numbered: FxHashMap<Number, Vec<_>> = FxHashMap::default();
    let mut relations: FxHashMap<Port, SmallVec<_>> = FxHashMap::default();
    for (block, port) in ports {
        let number = facts.get::<ValueNumbers>(port).known();
        let bound = match facts.get::<Bounds>(port) {
            UpperBound::AtMost(base, slack) => Some((base, Some(slack))),
            _ => None,
        };
        for (number, slack) in number.map(|number| (number, None)).into_iter().chain(bound) {
            let mut earlier = numbered.get(&number).into_iter().flatten().take(MOST_WITNESSES);
            let is_constant = |witness| graph.constant_at(witness).is_some();
            if let Some(&(above, witness)) =
                earlier.find(|&&(above, it)| is_constant(it) || cfg.dominates(above, block))
            {
                let shared_block = (above == block).then(|| cfg.blocks()[block].head());
                relations.entry(port).or_default().push(Relation { witness, shared_block, slack });
            }
        }
        number.into_iter().for_each(|number| numbered.entry(number).or_default().push((block, port)));
    }
    relations
}

/// Checks [`Claims`] during one run.
pub struct Audit<'a> {
    claims: &'a Claims,
    calls: Vec<Call>,
    time: u64,
    refutation: Option<Refutation>,
}

/// A call in progress, with the latest value of each of its ports and the time of that.
struct Call {
    function: FunctionId,
    latest: FxHashMap<Port, (Observed, u64)>,
}

/// A claim that a run has shown to be wrong, which is a bug in an analysis.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refutation(String);

impl std::fmt::Display for Refutation {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Refutation {}

impl Audit<'_> {
    /// Takes what [`Interpreter::with_observer`](gyre_ir::Interpreter::with_observer) tells.
    pub fn observe(&mut self, function: FunctionId, port: Port, value: Observed) {
        let graph = &self.claims.program.graphs[function];
        // The interpreter tells of no return, but it does of the control output of the call.
        match (graph.producer(port).op(), value) {
            (Op::Start, Observed::Control) => {
                self.calls.push(Call { function, latest: FxHashMap::default() })
            }
            (Op::Call(_) | Op::CallVirtual(_), Observed::Control) => _ = self.calls.pop(),
            (Op::Initialize(_), _) => _ = self.calls.pop_if(|call| call.function != function),
            _ => {}
        }
        let (Some(call), Some(solved)) = (self.calls.last_mut(), self.claims.functions.get(&function)) else {
            return;
        };
        self.time += 1;
        call.latest.insert(port, (value, self.time));
        let mut relations = solved.relations.get(&port).into_iter().flatten();
        let wrong = solved.facts.refuted_by(port, value).or_else(|| {
            let broken = relations.find(|relation| relation.holds(value, call, graph) == Some(false))?;
            Some(if broken.slack.is_some() { Bounds::NAME } else { ValueNumbers::NAME })
        });
        if let (None, Some(analysis)) = (&self.refutation, wrong) {
            self.refutation = Some(self.describe(analysis, function, port, value));
        }
    }

    /// The first claim that was wrong, if any was.
    pub fn finish(self) -> Result<(), Refutation> {
        self.refutation.map_or(Ok(()), Err)
    }

    fn describe(&self, analysis: &str, function: FunctionId, port: Port, value: Observed) -> Refutation {
        let Program { declarations, graphs, .. } = &self.claims.program;
        let (printer, node) = (Printer::new(declarations), graphs[function].producer(port));
        let line = node.origin().position.map(|position| format!(" at line {}", position.line));
        let value = match value {
            Observed::Constant(constant) => format!("gives {}", printer.operation(Op::Const(constant))),
            Observed::Object { class, .. } => {
                format!("gives an object of `{}`", declarations.classes[class].name)
            }
            _ => "passes control on".into(),
        };
        let facts = self.claims.functions[&function].facts.describe(port, declarations);
        let fact = facts.iter().find(|fact| fact.0 == analysis).map(|fact| format!(", against {}", fact.1));
        Refutation(format!(
            "a fact of `{analysis}` is wrong: in `{}`{}, `{}` {value}{}",
            printer.function_name(function),
            line.unwrap_or_default(),
            printer.operation(node.op()),
            fact.unwrap_or_default(),
        ))
    }
}

impl Relation {
    /// There is no answer if the witness has not run yet.
    fn holds(&self, value: Observed, call: &Call, graph: &Graph) -> Option<bool> {
        let other = match graph.constant_at(self.witness) {
            Some(constant @ Constant::String(_)) => return Some(value.is(constant)),
            Some(constant) => Observed::Constant(constant),
            None => {
                let &(other, time) = call.latest.get(&self.witness)?;
                self.shared_block.is_none_or(|head| call.latest[&head].1 < time).then_some(other)?
            }
        };
        Some(match (self.slack, other) {
            (Some(slack), _) => value.as_integer()? <= other.as_integer()? + i64::from(slack),
            (None, Observed::Constant(constant)) if constant.ty() != Type::Ref => value.is(constant),
            (None, _) => value == other,
        })
    }
}
