//! Shows a program's graphs as they are after some phase.

mod dot;
mod summaries;

use std::collections::HashMap;

use gyre_ir::{FunctionId, Graph, Port, Printer, Program, during};
use gyre_passes::Report;

use crate::statistics::Statistics;
use crate::{Error, Input, Options, pipeline};

/// The phases before and after all of the optimizer's own.
const FIRST_PHASE: &str = "lowered";
const LAST_PHASE: &str = "optimized";

/// What [`dump`] shows.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct DumpOptions {
    /// Show only the functions with this name [default: every live function]
    #[arg(long = "fn", value_name = "Class.method")]
    pub functions: Vec<String>,
    /// Show the graphs as they are after this phase, such as `lowered` [default: optimized]
    #[arg(long, value_name = "NAME")]
    pub phase: Option<String>,
    /// Show what each analysis knows about each port
    #[arg(long)]
    pub facts: bool,
    /// Show each node's place in the source, and the calls that it was inlined through
    #[arg(long)]
    pub positions: bool,
    /// The notation
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

/// The notation of a [`dump`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// In scheduled order, like a program
    #[default]
    Text,
    /// For Graphviz
    Dot,
}

/// One function as it is to be shown.
struct Shown {
    function: FunctionId,
    graph: Graph,
    /// What the analyses know, for the ports of which they know anything.
    notes: HashMap<Port, String>,
}

/// The graphs of a program, written out.
pub fn dump(input: &Input, options: &Options, wanted: &DumpOptions) -> Result<String, Error> {
    let phase = wanted.phase.as_deref().unwrap_or(LAST_PHASE);
    let is_inner_phase = phase != FIRST_PHASE && phase != LAST_PHASE;
    let optimizer = options.for_optimizer()?.record(is_inner_phase);
    let mut statistics = Statistics::new(options);
    let mut program = pipeline::read(input, options, &mut statistics)?;
    let mut report = (phase != FIRST_PHASE)
        .then(|| pipeline::optimize(&mut program, &optimizer, options, &mut statistics));
    statistics.print();
    if let Some(report) = report.as_mut().filter(|_| is_inner_phase) {
        if summaries::PHASES.contains(&phase) {
            return summaries::write(report, phase, wanted);
        }
        program.declarations = report.declarations.take().unwrap_or(program.declarations);
    }

    let printer = || Printer::new(&program.declarations).with_positions(wanted.positions);
    let functions = select(&program, &printer(), &wanted.functions)?;
    let shown = match report.filter(|_| is_inner_phase) {
        Some(report) => recorded(report, phase, &functions, wanted.facts)?,
        None => {
            // Whatever the level was that made these graphs, every analysis is asked about them.
            let analyses = wanted.facts.then(|| optimizer.level(3));
            functions.iter().map(|&function| current(&program, function, analyses.as_ref())).collect()
        }
    };
    Ok(during("printing", || match wanted.format {
        Format::Text => {
            let by_function: HashMap<_, _> = shown.iter().map(|each| (each.function, each)).collect();
            let annotate = |function, port| by_function[&function].notes.get(&port).cloned();
            let printer = printer().with_annotations(&annotate);
            shown
                .iter()
                .map(|each| printer.function(each.function, &each.graph))
                .collect::<Vec<_>>()
                .join("\n")
        }
        Format::Dot => dot::write(&program.declarations, &printer(), &shown),
    }))
}

/// A function as the program has it now, with the facts of `analyses`.
fn current(program: &Program, function: FunctionId, analyses: Option<&gyre_passes::Options>) -> Shown {
    let Some(analyses) = analyses else {
        return Shown { function, graph: program.graphs[function].clone(), notes: HashMap::new() };
    };
    let (graph, facts) = during("finding facts", || gyre_passes::analyse(program, function, analyses));
    let ports = graph.nodes().flat_map(|node| node.outputs());
    let notes = notes(ports.map(|port| (port, facts.describe(port, &program.declarations))));
    Shown { function, graph, notes }
}

/// Those of `functions` that the optimizer's `phase` worked on, as it last left them.
fn recorded(report: Report, phase: &str, functions: &[FunctionId], facts: bool) -> Result<Vec<Shown>, Error> {
    let mut phases: Vec<&str> = report.times.iter().map(|entry| entry.0).collect();
    if !phases.contains(&phase) {
        phases.insert(0, FIRST_PHASE);
        phases.push(LAST_PHASE);
        return Err(Error::Usage(format!("no phase `{phase}` ran; the phases were {}", phases.join(", "))));
    }
    let snapshots = report.snapshots.into_iter().filter(|snapshot| snapshot.phase == phase);
    let mut latest: HashMap<_, _> = snapshots.map(|snapshot| (snapshot.function, snapshot)).collect();
    let shown = functions.iter().filter_map(|function| latest.remove(function)).map(|snapshot| Shown {
        function: snapshot.function,
        graph: snapshot.graph,
        notes: notes(snapshot.facts.into_iter().filter(|_| facts)),
    });
    let shown: Vec<Shown> = shown.collect();
    if shown.is_empty() {
        return Err(Error::Failed(format!("the phase `{phase}` did nothing to these functions")));
    }
    Ok(shown)
}

fn notes(facts: impl Iterator<Item = (Port, Vec<(&'static str, String)>)>) -> HashMap<Port, String> {
    let note = |facts: Vec<(&str, String)>| {
        facts.iter().map(|(analysis, fact)| format!("{analysis}={fact}")).collect::<Vec<_>>().join(" ")
    };
    facts.filter(|(_, facts)| !facts.is_empty()).map(|(port, facts)| (port, note(facts))).collect()
}

/// The functions with these names, or all live ones with the user's own first.
fn select(program: &Program, printer: &Printer<'_>, names: &[String]) -> Result<Vec<FunctionId>, Error> {
    let functions = &program.declarations.functions;
    if names.is_empty() {
        let mut live = program.live_functions();
        live.sort_by_key(|&id| functions[id].is_library);
        return Ok(live);
    }
    let mut selected = Vec::new();
    for name in names {
        // The package, the enclosing classes and the class itself may be left out.
        let is_named = |&id: &FunctionId| {
            let (full, wanted) = (functions[id].name.replace('$', "."), name.replace('$', "."));
            let prefix = full.strip_suffix(&wanted);
            printer.function_name(id) == name
                || prefix.is_some_and(|prefix| prefix.is_empty() || prefix.ends_with('.'))
        };
        let count = selected.len();
        selected.extend(functions.keys().filter(is_named));
        if selected.len() == count {
            let own = functions.iter().filter(|(_, function)| !function.is_library);
            let known: Vec<&str> = own.map(|(id, _)| printer.function_name(id)).collect();
            return Err(Error::Usage(format!(
                "unknown function `{name}`; the program reaches {}",
                known.join(", ")
            )));
        }
    }
    Ok(selected)
}
