//! Shows what the interprocedural layer found: each function's contexts, and the call graph.

use gyre_ir::{FunctionId, Printer, Program};
use gyre_passes::Direction;
use gyre_passes::Report;
use gyre_passes::interprocedural::{Callee, Summaries};

use super::{DumpOptions, Format, dot, select};
use crate::Error;

pub(super) const PHASES: [&str; 2] = ["summaries", "call-graph"];

pub(super) fn write(report: &Report, phase: &str, wanted: &DumpOptions) -> Result<String, Error> {
    let Some((program, summaries)) = &report.summaries else {
        return Err(Error::Usage(format!("the phase `{phase}` needs -O2, or `summaries` among --passes")));
    };
    let printer = Printer::new(&program.declarations);
    let mut functions = select(program, &printer, &wanted.functions)?;
    functions.retain(|&function| !summaries.contexts(function, Direction::Forward).is_empty());
    let name = |function| printer.function_name(function);
    let each = functions.iter().map(|&function| (name(function), function));
    match (phase, wanted.format) {
        ("summaries", Format::Text) => {
            let contexts = each.map(|(name, function)| {
                format!("{name}\n{}", summaries.describe(function, &program.declarations))
            });
            Ok(contexts.chain(fields(program, summaries).filter(|_| wanted.functions.is_empty())).collect())
        }
        (_, Format::Text) => {
            let edges = |(caller, function)| {
                let callees: String = callees(program, summaries, function)
                    .into_iter()
                    .map(|callee| format!("  -> {}\n", name(callee)))
                    .collect();
                format!("{caller}\n{callees}")
            };
            Ok(each.map(edges).collect())
        }
        ("call-graph", Format::Dot) => {
            let edges = each.flat_map(|(caller, function)| {
                callees(program, summaries, function).into_iter().map(move |callee| {
                    format!("  \"{}\" -> \"{}\";\n", dot::escape(caller), dot::escape(name(callee)))
                })
            });
            Ok(format!("digraph calls {{\n  node [shape=box];\n{}}}\n", edges.collect::<String>()))
        }
        _ => Err(Error::Usage(format!("the phase `{phase}` has no such format; it has text"))),
    }
}

fn fields(program: &Program, summaries: &Summaries) -> impl Iterator<Item = String> {
    let declarations = &program.declarations;
    declarations.fields.iter().filter_map(|(id, field)| {
        Some(format!(
            "field {}.{}: {}\n",
            declarations.classes[field.owner].name,
            field.name,
            summaries.describe_field(id, declarations)?
        ))
    })
}

/// The functions that a function's calls may reach, and that the layer found to be called.
fn callees(program: &Program, summaries: &Summaries, caller: FunctionId) -> Vec<FunctionId> {
    let call_graph = summaries.call_graph();
    let mut callees = Vec::new();
    for callee in program.graphs[caller]
        .nodes()
        .flat_map(|node| call_graph.callees(caller, node, &program.declarations))
    {
        match callee {
            Callee::Function(function) => callees.push(function),
            Callee::Selector(selector) => callees.extend(call_graph.targets(selector)),
        }
    }
    callees.retain(|&callee| !summaries.contexts(callee, Direction::Forward).is_empty());
    callees.sort();
    callees.dedup();
    callees
}
