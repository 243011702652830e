//! All that the page shows of one function: its graph after each phase, the solves that led there, its
//! instructions, and its graph in the other mode. `page/data.js` declares the same shapes.

use std::collections::{HashMap, HashSet};

use gyre_ir::{Declarations, FunctionId, Graph, Printer, Program};
use gyre_passes::{Snapshot, Solve};
use serde_json::{Value, json};

use super::{Optimized, replay};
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

    fn without_facts(&self, function: FunctionId, graph: &Graph, numbers: &mut Numbers) -> Value {
        self.writer(function, numbers).graph(graph, &GraphFacts::default()).into()
    }
}

pub(super) struct History<'a> {
    lowered: &'a Program,
    chosen: &'a Optimized,
    rival: &'a Optimized,
    back_end: gyre_backend_x86::Options,
    /// For the graphs before the last phase, after it, and after it in the other mode.
    vocabularies: [Vocabulary<'a>; 3],
    /// The functions that are compiled in each mode.
    live: [HashSet<FunctionId>; 2],
    snapshots: HashMap<FunctionId, Vec<&'a Snapshot>>,
    /// The traced solves, each with its place in the report.
    solves: HashMap<FunctionId, Vec<(usize, &'a Solve)>>,
}

impl<'a> History<'a> {
    pub(super) fn new(
        lowered: &'a Program,
        chosen: &'a Optimized,
        rival: &'a Optimized,
        back_end: gyre_backend_x86::Options,
    ) -> Self {
        let recorded = chosen.report.declarations.as_ref().unwrap_or(&lowered.declarations);
        let vocabularies =
            [recorded, &chosen.program.declarations, &rival.program.declarations].map(Vocabulary::new);
        let live = [chosen, rival].map(|each| each.program.live_functions().into_iter().collect());
        let (mut snapshots, mut solves) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
        for snapshot in &chosen.report.snapshots {
            snapshots.entry(snapshot.function).or_default().push(snapshot);
        }
        for (place, solve) in chosen.report.solves.iter().enumerate().filter(|entry| entry.1.trace.is_some())
        {
            solves.entry(solve.function).or_default().push((place, solve));
        }
        Self { lowered, chosen, rival, back_end, vocabularies, live, snapshots, solves }
    }

    pub(super) fn of(&self, function: FunctionId) -> Value {
        let [recorded, last, rival_last] = &self.vocabularies;
        let (mut numbers, mut phases) = (Numbers::default(), Vec::new());
        let lowered = self.lowered.graphs.get(function);
        if let Some(graph) = lowered {
            let graph = recorded.without_facts(function, graph, &mut numbers);
            phases.push(json!({"name": FIRST_PHASE, "graph": graph, "solves": []}));
        }
        // The two modes agree only on the nodes that they started from.
        let mut rival_numbers = numbers.clone();

        let mut solves = self.solves.get(&function).into_iter().flatten().peekable();
        for snapshot in self.snapshots.get(&function).into_iter().flatten() {
            let mut writer = recorded.writer(function, &mut numbers);
            let mut replays = Vec::new();
            while let Some((_, solve)) = solves.next_if(|(place, _)| *place < snapshot.solves) {
                let proposes = solve.replacements.iter().any(|(_, counts)| counts.proposed > 0);
                if proposes || (replays.is_empty() && self.chosen.mode == "composed") {
                    replays.extend(replay::write(solve, &mut writer));
                }
            }
            let facts = GraphFacts::new(snapshot.facts.clone(), snapshot.identities.clone());
            phases.push(json!({"name": snapshot.phase, "graph": writer.graph(&snapshot.graph, &facts), "solves": replays}));
        }

        let mut assembly = Vec::new();
        if self.live[0].contains(&function) {
            let graph = last.without_facts(function, &self.chosen.program.graphs[function], &mut numbers);
            phases.push(json!({"name": LAST_PHASE, "graph": graph, "solves": []}));
            for line in gyre_backend_x86::listing(&self.chosen.program, function, &self.back_end) {
                let fields = [("text".into(), line.text.into())].into_iter();
                let node = line.node.map(|node| ("node".into(), numbers.of(node).into()));
                assembly.push(Value::Object(fields.chain(node).chain(json::origin(line.origin)).collect()));
            }
        }
        if phases.is_empty() {
            let graph = last.without_facts(function, &self.chosen.program.graphs[function], &mut numbers);
            phases.push(json!({"name": LAST_PHASE, "graph": graph, "solves": []}));
        }

        rival_numbers.avoid(&numbers);
        let rival = (lowered.is_some() && self.live[1].contains(&function)).then(|| {
            rival_last.without_facts(function, &self.rival.program.graphs[function], &mut rival_numbers)
        });
        json!({"phases": phases, "assembly": assembly, "rival": rival})
    }
}
