//! All that the page shows of one function: its graph after each phase, the solves that led there, its
//! instructions, and its graph in the other mode. `page/data.js` declares the same shapes.

use std::collections::{HashMap, HashSet};

use gyre_backend_x86::{ListedLine, listings};
use gyre_ir::{Declarations, FunctionId, Graph, Printer, Program};
use gyre_passes::{Mode, Snapshot, Solve};
use serde_json::{Value, json};

use super::{Optimized, naming, replay};
use crate::dump::json::{self, GraphWriter, Numbers};
use crate::dump::{FIRST_PHASE, GraphFacts, LAST_PHASE};

/// A set of declarations, and the names that they give.
struct Vocabulary<'a> {
    declarations: &'a Declarations,
    printer: Printer<'a>,
}

impl<'a> Vocabulary<'a> {
    fn new(declarations: &'a Declarations) -> Self {
        Self { declarations, printer: Printer::new(declarations) }
    }

    fn writer<'w>(&'w self, function: FunctionId, numbers: &'w mut Numbers) -> GraphWriter<'w> {
        GraphWriter { declarations: self.declarations, printer: &self.printer, function, numbers }
    }

    fn graph(&self, function: FunctionId, graph: &Graph, facts: &GraphFacts, numbers: &mut Numbers) -> Value {
        let outline = naming::outline(&self.printer, function, graph);
        self.writer(function, numbers).graph(graph, &outline, facts).into()
    }
}

pub(super) struct History<'a> {
    lowered: &'a Program,
    chosen: &'a Optimized,
    /// For the graphs before the last phase, after it, and after it in the other mode.
    vocabularies: [Vocabulary<'a>; 3],
    /// The final graphs of the functions that each mode compiles.
    results: [HashMap<FunctionId, (Graph, GraphFacts)>; 2],
    listings: HashMap<FunctionId, Vec<ListedLine>>,
    snapshots: HashMap<FunctionId, Vec<&'a Snapshot>>,
    /// The traced solves, each with its place in the report.
    solves: HashMap<FunctionId, Vec<(usize, &'a Solve)>>,
}

impl<'a> History<'a> {
    /// Prepares to tell of `functions`, whose final graphs get the facts of `analyses`.
    pub(super) fn new(
        lowered: &'a Program,
        [chosen, rival]: [&'a Optimized; 2],
        functions: &[FunctionId],
        analyses: &gyre_passes::Options,
        back_end: &gyre_backend_x86::Options,
    ) -> Self {
        let recorded = chosen.report.declarations.as_ref().unwrap_or(&lowered.declarations);
        let vocabularies =
            [recorded, &chosen.program.declarations, &rival.program.declarations].map(Vocabulary::new);
        let wanted: HashSet<&FunctionId> = functions.iter().collect();
        let compiled = |program: &Program| -> Vec<FunctionId> {
            program.live_functions().into_iter().filter(|function| wanted.contains(function)).collect()
        };
        let results = [chosen, rival].map(|Optimized { program, .. }| {
            let compiled = compiled(program);
            compiled.iter().copied().zip(GraphFacts::find(program, &compiled, analyses)).collect()
        });
        let compiled = compiled(&chosen.program);
        let listings = compiled.iter().copied().zip(listings(&chosen.program, &compiled, back_end)).collect();

        let (mut snapshots, mut solves) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
        for snapshot in &chosen.report.snapshots {
            snapshots.entry(snapshot.function).or_default().push(snapshot);
        }
        for (place, solve) in chosen.report.solves.iter().enumerate().filter(|entry| entry.1.trace.is_some())
        {
            solves.entry(solve.function).or_default().push((place, solve));
        }
        Self { lowered, chosen, vocabularies, results, listings, snapshots, solves }
    }

    pub(super) fn of(&self, function: FunctionId) -> Value {
        let [recorded, last, rival_last] = &self.vocabularies;
        let (mut numbers, mut phases) = (Numbers::default(), Vec::new());
        let lowered = self.lowered.graphs.get(function);
        if let Some(graph) = lowered {
            let graph = recorded.graph(function, graph, &GraphFacts::default(), &mut numbers);
            phases.push(json!({"name": FIRST_PHASE, "graph": graph, "solves": []}));
        }
        // The two modes agree only on the nodes that they started from.
        let mut rival_numbers = numbers.clone();
        phases.extend(self.inner_phases(function, &mut numbers));

        if let Some((graph, facts)) = self.results[0].get(&function) {
            let graph = last.graph(function, graph, facts, &mut numbers);
            phases.push(json!({"name": LAST_PHASE, "graph": graph, "solves": []}));
        }
        let assembly = self.assembly(function, &mut numbers);

        rival_numbers.avoid(&numbers);
        let rival = lowered.and(self.results[1].get(&function));
        let rival = rival.map(|(graph, facts)| rival_last.graph(function, graph, facts, &mut rival_numbers));
        json!({"phases": phases, "assembly": assembly, "rival": rival})
    }

    /// Of a phase's many solves in the other modes, only those that proposed something are kept.
    fn inner_phases(&self, function: FunctionId, numbers: &mut Numbers) -> Vec<Value> {
        let recorded = &self.vocabularies[0];
        let mut solves = self.solves.get(&function).into_iter().flatten().peekable();
        let phase = |snapshot: &&Snapshot| {
            let mut replays = Vec::new();
            while let Some((_, solve)) = solves.next_if(|(place, _)| *place < snapshot.solves) {
                let proposes = solve.replacements.iter().any(|(_, counts)| counts.proposed > 0);
                if proposes || self.chosen.mode == Mode::Composed {
                    replays.extend(replay::write(solve, &mut recorded.writer(function, numbers)));
                }
            }
            let facts = GraphFacts::new(snapshot.facts.clone(), snapshot.identities.clone());
            let graph = recorded.graph(function, &snapshot.graph, &facts, numbers);
            json!({"name": snapshot.phase, "graph": graph, "solves": replays})
        };
        self.snapshots.get(&function).into_iter().flatten().map(phase).collect()
    }

    fn assembly(&self, function: FunctionId, numbers: &mut Numbers) -> Vec<Value> {
        let instruction = |line: &ListedLine| {
            let text = [("text".into(), line.text.as_str().into())];
            let node = line.node.map(|node| ("node".into(), numbers.of(node).into()));
            Value::Object(text.into_iter().chain(node).chain(json::origin(line.origin)).collect())
        };
        self.listings.get(&function).into_iter().flatten().map(instruction).collect()
    }
}
