//! Gathers what the report says of each source line. The same code may be optimized many times, once in
//! each place where it is inlined, so equal findings are merged.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use gyre_ir::{Declarations, FileId, FunctionId, Graph, Handle, Origin, Position, Program};
use gyre_passes::{Note, Outcome, Report, Snapshot, Substitute};

use super::copies::{Likeness, usual_nodes};
use super::wording;

/// A list of more places than this is cut short.
const MOST_PLACES: usize = 3;

/// One thing that was done, or not done, to the code of one line.
pub(crate) struct Remark {
    pub(crate) file: FileId,
    pub(crate) line: u32,
    pub(crate) is_done: bool,
    pub(crate) text: String,
}

/// The remarks on the program's own files, in order. The functions after the first `written_functions` are
/// copies that the optimizer made.
pub(crate) fn remarks(program: &Program, report: &Report, written_functions: usize) -> Vec<Remark> {
    let Some(declarations) = &report.declarations else { return Vec::new() };
    let mut gatherer = Gatherer {
        declarations,
        written_functions,
        is_own: declarations.files.map(|path| gyre_frontend_minilang::library_source(path).is_none()),
        // A graph never forgets an inlined call, so the last one explains every origin.
        graphs: report.snapshots.iter().map(|snapshot| (snapshot.function, &snapshot.graph)).collect(),
        findings: BTreeMap::new(),
    };
    gatherer.add_outcomes(report);
    gatherer.add_notes(report);
    gatherer.add_obstacles(program, report);
    gatherer.finish()
}

fn is_refusal(note: &Note) -> bool {
    note.what.starts_with("not ")
}

#[derive(Default)]
struct Finding<'a> {
    /// Which of the line's findings came first.
    sequence: usize,
    columns: BTreeSet<u32>,
    passes: BTreeSet<&'static str>,
    rests_on: BTreeSet<&'static str>,
    /// Whether it holds of the function that the line is written in, as it stands.
    holds_at_home: bool,
    holds_in_copy: bool,
    inlined_in: BTreeSet<&'a str>,
}

struct Gatherer<'a> {
    declarations: &'a Declarations,
    written_functions: usize,
    is_own: gyre_ir::Table<FileId, bool>,
    graphs: HashMap<FunctionId, &'a Graph>,
    findings: BTreeMap<(FileId, u32, String), Finding<'a>>,
}

impl Gatherer<'_> {
    fn add_outcomes(&mut self, report: &Report) {
        let mut by_function: BTreeMap<FunctionId, Vec<(&Outcome, String)>> = BTreeMap::new();
        for solve in &report.solves {
            let own = solve.outcomes.iter().filter(|outcome| self.own_position(outcome.origin).is_some());
            let worded =
                own.filter_map(|outcome| Some((outcome, wording::done(outcome, self.declarations)?)));
            worded.for_each(|entry| by_function.entry(solve.function).or_default().push(entry));
        }
        for (function, outcomes) in by_function {
            let Some(graph) = self.graphs.get(&function) else { continue };
            let survivors = usual_nodes(graph).into_iter().map(|id| graph.node(id));
            let survivors: HashSet<_> =
                survivors.map(|node| Likeness::of(node.op(), node.origin())).collect();
            let mut values: HashMap<Likeness, HashSet<&str>> = HashMap::new();
            for (outcome, what) in &outcomes {
                values.entry(Likeness::of(outcome.op, outcome.origin)).or_default().insert(what);
            }
            for (outcome, what) in &outcomes {
                let likeness = Likeness::of(outcome.op, outcome.origin);
                let says_always =
                    outcome.op.is_branch() || matches!(outcome.substitute, Substitute::Constant(_));
                let survives = survivors.contains(&likeness);
                let what = match outcome.substitute {
                    _ if says_always && (survives || values[&likeness].len() > 1) => continue,
                    Substitute::Nothing if survives => format!("{what} on some paths"),
                    _ => what.clone(),
                };
                self.add(function, outcome.origin, what, Some((outcome.analysis, &outcome.rests_on)));
            }
        }
    }

    fn add_notes(&mut self, report: &Report) {
        for note in &report.notes {
            let credit = (!is_refusal(note)).then_some((note.pass, &[][..]));
            self.add(
                note.function,
                self.innermost_own(note.function, note.origin),
                note.what.clone(),
                credit,
            );
        }
    }

    fn add_obstacles(&mut self, program: &Program, report: &Report) {
        let refusals = report.notes.iter().filter(|note| is_refusal(note));
        let explained: HashSet<_> = refusals.map(|note| (note.function, note.origin)).collect();
        let with_obstacles = report.snapshots.iter().filter(|snapshot| snapshot.obstacles.is_some());
        let last_solved: HashMap<FunctionId, &Snapshot> =
            with_obstacles.map(|snapshot| (snapshot.function, snapshot)).collect();
        for function in program.live_functions() {
            let Some(snapshot) = last_solved.get(&function) else { continue };
            let remaining = usual_nodes(&program.graphs[function]);
            for obstacle in snapshot.obstacles.iter().flatten().filter(|each| remaining.contains(&each.node))
            {
                let node = snapshot.graph.node(obstacle.node);
                let is_explained =
                    node.op().is_allocation() && explained.contains(&(function, node.origin()));
                if let Some(what) = wording::not_done(node.op(), self.declarations).filter(|_| !is_explained)
                {
                    let place =
                        obstacle.culprit.and_then(|culprit| self.place(function, culprit, node.origin()));
                    let what = format!("{what}: {}{}", obstacle.reason, place.unwrap_or_default());
                    self.add(function, node.origin(), what, None);
                }
            }
        }
    }

    fn own_position(&self, origin: Origin) -> Option<Position> {
        origin.position.filter(|position| self.is_own[position.file])
    }

    /// For code from the library, the call in the program's own code that it was inlined at.
    fn innermost_own(&self, function: FunctionId, origin: Origin) -> Origin {
        let frames = self.graphs.get(&function).map(|graph| graph.frames());
        let call = |origin: &Origin| Some(frames?.get(origin.frame?)?.call);
        std::iter::successors(Some(origin), call)
            .find(|&origin| self.own_position(origin).is_some())
            .unwrap_or(origin)
    }

    /// Points the reader of a remark on `subject` to other code.
    fn place(&self, function: FunctionId, other: Origin, subject: Origin) -> Option<String> {
        let (other, subject) = (self.own_position(self.innermost_own(function, other))?, subject.position?);
        if other.file != subject.file {
            return Some(format!(" at {}:{}", self.declarations.files[other.file], other.line));
        }
        (other.line != subject.line).then(|| format!(" on line {}", other.line))
    }

    fn add(
        &mut self,
        function: FunctionId,
        origin: Origin,
        what: String,
        credit: Option<(&'static str, &[&'static str])>,
    ) {
        let Some(position) = self.own_position(origin) else { return };
        let sequence = self.findings.len();
        let finding = self.findings.entry((position.file, position.line.get(), what));
        let finding = finding.or_insert_with(|| Finding { sequence, ..Finding::default() });
        finding.columns.insert(position.column);
        if let Some((pass, rests_on)) = credit {
            finding.passes.insert(pass);
            finding.rests_on.extend(rests_on);
        }
        match origin.frame {
            Some(_) => _ = finding.inlined_in.insert(&self.declarations.functions[function].name),
            None if function.index() >= self.written_functions => finding.holds_in_copy = true,
            None => finding.holds_at_home = true,
        }
    }

    fn finish(self) -> Vec<Remark> {
        let mut findings: Vec<_> = self.findings.into_iter().collect();
        findings.sort_by_key(|&((file, line, _), ref finding)| {
            (file, line, finding.passes.is_empty(), finding.sequence)
        });
        let remark = |((file, line, what), finding): (_, Finding<'_>)| Remark {
            file,
            line,
            is_done: !finding.passes.is_empty(),
            text: format!("{what}{}{}", finding.circumstances(), finding.credit()),
        };
        findings.into_iter().map(remark).collect()
    }
}

impl Finding<'_> {
    fn circumstances(&self) -> String {
        let mut parts = Vec::new();
        parts.extend((self.columns.len() > 1).then(|| format!("{} times", self.columns.len())));
        if !self.holds_at_home {
            let mut callers: Vec<String> =
                self.inlined_in.iter().take(MOST_PLACES).map(|name| format!("`{name}`")).collect();
            let more = self.inlined_in.len() - callers.len();
            callers.extend((more > 0).then(|| format!("{more} more")));
            parts.extend((!callers.is_empty()).then(|| format!("where inlined in {}", callers.join(", "))));
            parts.extend(self.holds_in_copy.then(|| "in a specialized copy".into()));
        }
        if parts.is_empty() { String::new() } else { format!(" ({})", parts.join("; ")) }
    }

    fn credit(&self) -> String {
        let passes = self.passes.iter().copied().collect::<Vec<_>>().join(", ");
        let helpers = self.rests_on.difference(&self.passes).copied().collect::<Vec<_>>().join(", ");
        match (passes.is_empty(), helpers.is_empty()) {
            (true, _) => String::new(),
            (false, true) => format!(" [{passes}]"),
            (false, false) => format!(" [{passes}; rests on {helpers}]"),
        }
    }
}
