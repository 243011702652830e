//! Shows a program's graphs as they are after some phase.

mod dot;
mod facts;
pub(crate) mod json;
mod summaries;

use std::cell::LazyCell;
use std::collections::HashMap;

pub(crate) use facts::{GraphFacts, PortFacts, readable};
use gyre_ir::{Function, FunctionId, Graph, Op, Port, Printer, Program, during};
use gyre_passes::{Report, Snapshot};

use crate::statistics::Statistics;
use crate::{Error, Input, Options, pipeline, viewer};

/// The phases before and after all of the optimizer's own.
pub(crate) const FIRST_PHASE: &str = "lowered";
pub(crate) const LAST_PHASE: &str = "optimized";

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
    /// For other tools
    Json,
    /// A page that shows every phase, and replays the solver
    Html,
}

/// One function as it is to be shown.
struct Shown {
    function: FunctionId,
    graph: Graph,
    facts: GraphFacts,
}

impl Shown {
    /// What the analyses know, for the ports of which they know anything.
    fn notes(&self, printer: &Printer<'_>) -> HashMap<Port, String> {
        let outline = LazyCell::new(|| printer.outline(self.function, &self.graph));
        self.facts.notes(|port| json::name(port, &self.graph, &outline, printer))
    }
}

/// The graphs of a program, written out.
pub fn dump(input: &Input, options: &Options, wanted: &DumpOptions) -> Result<String, Error> {
    if wanted.format == Format::Html {
        return viewer::page(input, options, wanted);
    }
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

    let printer = Printer::new(&program.declarations).with_positions(wanted.positions);
    let functions = select(&program, &printer, &wanted.functions)?;
    let shown = match report.filter(|_| is_inner_phase) {
        Some(report) => recorded(report, phase, &functions, wanted.facts)?,
        None => {
            // Whatever the level was that made these graphs, every analysis is asked about them.
            let analyses = wanted.facts.then(|| optimizer.level(3));
            current(&program, &functions, analyses.as_ref())
        }
    };
    Ok(during("printing", || match wanted.format {
        Format::Dot => dot::write(&program.declarations, &printer, &shown),
        Format::Json => json::write(&program.declarations, &printer, phase, &shown),
        _ => {
            let notes: HashMap<_, _> =
                shown.iter().map(|each| (each.function, each.notes(&printer))).collect();
            let annotate = |function, port| notes[&function].get(&port).cloned();
            let printer = printer.with_annotations(&annotate);
            let live = program.live_functions();
            let functions = shown.iter().map(|each| {
                let is_gone = phase == LAST_PHASE && live.binary_search(&each.function).is_err();
                let note = if is_gone {
                    "// Not compiled, since no call of it is left. Try --phase forward.\n"
                } else {
                    ""
                };
                format!("{note}{}", printer.function(each.function, &each.graph))
            });
            functions.collect::<Vec<_>>().join("\n")
        }
    }))
}

/// Functions as the program has them now, with the facts of `analyses`.
fn current(
    program: &Program,
    functions: &[FunctionId],
    analyses: Option<&gyre_passes::Options>,
) -> Vec<Shown> {
    let graphs = match analyses {
        Some(analyses) => GraphFacts::find(program, functions, analyses),
        None => functions.iter().map(|&id| (program.graphs[id].clone(), GraphFacts::default())).collect(),
    };
    functions.iter().zip(graphs).map(|(&function, (graph, facts))| Shown { function, graph, facts }).collect()
}

/// Those of `functions` that the optimizer's `phase` worked on, as it last left them.
fn recorded(report: Report, phase: &str, functions: &[FunctionId], facts: bool) -> Result<Vec<Shown>, Error> {
    check_phase(&report, phase)?;
    let snapshots = report.snapshots.into_iter().filter(|snapshot| snapshot.phase == phase);
    let mut latest: HashMap<_, _> = snapshots.map(|snapshot| (snapshot.function, snapshot)).collect();
    let show = |Snapshot { function, graph, facts: found, identities, .. }| match facts {
        true => Shown { function, graph, facts: GraphFacts::new(found, identities) },
        false => Shown { function, graph: without_narrowing(graph), facts: GraphFacts::default() },
    };
    let shown: Vec<Shown> =
        functions.iter().filter_map(|function| latest.remove(function)).map(show).collect();
    if shown.is_empty() {
        return Err(Error::Failed(format!("the phase `{phase}` did nothing to these functions")));
    }
    Ok(shown)
}

pub(crate) fn check_phase(report: &Report, phase: &str) -> Result<(), Error> {
    let inner = report.times.iter().map(|entry| entry.0);
    let phases: Vec<&str> = [FIRST_PHASE].into_iter().chain(inner).chain([LAST_PHASE]).collect();
    if phases.contains(&phase) {
        return Ok(());
    }
    Err(Error::Usage(format!("no phase `{phase}` ran; the phases were {}", phases.join(", "))))
}

/// Narrowing nodes only carry facts, and only a solve has them, so they would spoil a diff of two phases.
pub(crate) fn without_narrowing(mut graph: Graph) -> Graph {
    let narrowing = graph.nodes().filter(|node| matches!(node.op(), Op::Narrow(..)));
    let forwarding = narrowing.map(|node| (node.result(), node.operand())).collect();
    graph.forward(forwarding);
    graph.clean();
    graph
}

/// The package, the enclosing classes and the class itself may be left out of `name`.
pub(crate) fn is_named(function: &Function, name: &str) -> bool {
    let (full, wanted) = (function.name.replace('$', "."), name.replace('$', "."));
    full.strip_suffix(&wanted).is_some_and(|prefix| prefix.is_empty() || prefix.ends_with('.'))
}

/// The functions with these names, or all live ones with the user's own first.
pub(crate) fn select(
    program: &Program,
    printer: &Printer<'_>,
    names: &[String],
) -> Result<Vec<FunctionId>, Error> {
    let functions = &program.declarations.functions;
    if names.is_empty() {
        let mut live = program.live_functions();
        live.sort_by_key(|&id| functions[id].is_library);
        return Ok(live);
    }
    let mut selected = Vec::new();
    for name in names {
        let is_wanted =
            |&id: &FunctionId| printer.function_name(id) == name || is_named(&functions[id], name);
        let count = selected.len();
        selected.extend(functions.keys().filter(is_wanted));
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
