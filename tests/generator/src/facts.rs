//! Checks what the solver claims about values against the values that really flow.
//!
//! A wrong fact makes wrong code only where some replacement leans on it. This finds it wherever it is.

use gyre::ir::{Constant, FunctionId, Observed, Port, Program};
use gyre::passes::analyses::{Bits, Classes, Constants, Nullness, Ranges};
use gyre::passes::{self, Facts};
use rustc_hash::FxHashMap;

/// An unoptimized program, with the facts of the forward analyses at each port.
pub(crate) struct Claims {
    pub program: Program,
    facts: FxHashMap<FunctionId, Facts>,
}

impl Claims {
    pub fn new(mut program: Program, options: &passes::Options) -> Self {
        let mut facts = FxHashMap::default();
        for function in program.graphs.keys().collect::<Vec<_>>() {
            let (graph, found) = passes::analyse(&program, function, options);
            program.graphs[function] = graph;
            facts.insert(function, found);
        }
        Self { program, facts }
    }

    /// The claim that this observation disproves, if any.
    pub fn disproved_by(&self, function: FunctionId, port: Port, observed: Observed) -> Option<String> {
        let (facts, node) = (&self.facts[&function], self.program.graphs[function].node(port.node()));
        // The interpreter may compute a floating node on a path where nothing uses it.
        let is_possible = facts.is_reached(port).then(|| allows(facts, port, observed));
        if is_possible.unwrap_or(node.op().is_floating()) {
            return None;
        }
        let declarations = &self.program.declarations;
        let line = node.origin().position.map_or(0, |position| position.line.get());
        Some(format!(
            "a fact is wrong\nin `{}` at line {line}, {:?} gives {observed:?} against {:?}",
            declarations.functions[function].name,
            node.op(),
            facts.describe(port, declarations),
        ))
    }
}

fn allows(facts: &Facts, port: Port, observed: Observed) -> bool {
    let is_integer = |n| facts.get::<Ranges>(port).contains(n) && facts.get::<Bits>(port).allows(n);
    let (constant, is_null) = (facts.get::<Constants>(port).known(), facts.get::<Nullness>(port).known());
    match observed {
        Observed::Constant(value) if constant.is_some_and(|claimed| !is_same(claimed, value)) => false,
        Observed::Constant(Constant::I32(value)) => is_integer(value.into()),
        Observed::Constant(Constant::I64(value)) => is_integer(value),
        Observed::Constant(Constant::Null) => is_null != Some(false),
        Observed::Object { class, literal, .. } => {
            let is_its_constant = constant.is_none() || constant == literal;
            is_its_constant && is_null != Some(true) && facts.get::<Classes>(port).contains(class)
        }
        _ => true,
    }
}

/// Equal, but for the payload of a NaN.
fn is_same(left: Constant, right: Constant) -> bool {
    let is_nan = |constant| match constant {
        Constant::F32(bits) => f32::from_bits(bits).is_nan(),
        Constant::F64(bits) => f64::from_bits(bits).is_nan(),
        _ => false,
    };
    left == right || (is_nan(left) && is_nan(right))
}
