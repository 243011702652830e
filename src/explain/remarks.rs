//! Gathers what the report says of each source line. The same code may be optimized many times, once in
//! each place where it is inlined, so equal findings are merged.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use gyre_ir::{Declarations, FileId, FunctionId, Graph, Handle, Origin, Position, Program};
use gyre_passes::{Report, Snapshot};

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
    for solve in &report.solves {
        for outcome in &solve.outcomes {
            if let Some(what) = wording::done(outcome, declarations) {
                gatherer.add(
                    solve.function,
                    outcome.origin,
                    what,
                    Some((outcome.analysis, &outcome.rests_on)),
                );
            }
        }
    }

    let mut explained = HashSet::new();
    for note in &report.notes {
        let is_refusal = note.what.starts_with("not ");
        explained.extend(is_refusal.then_some((note.function, note.origin)));
        let origin = gatherer.innermost_own(note.function, note.origin);
        gatherer.add(note.function, origin, note.what.clone(), (!is_refusal).then_some((note.pass, &[])));
    }

    let with_obstacles = report.snapshots.iter().filter(|snapshot| snapshot.obstacles.is_some());
    let last_solved: HashMap<FunctionId, &Snapshot> =
        with_obstacles.map(|snapshot| (snapshot.function, snapshot)).collect();
    for function in program.live_functions() {
        let Some(snapshot) = last_solved.get(&function) else { continue };
        let obstacles = snapshot.obstacles.iter().flatten();
        for obstacle in obstacles.filter(|obstacle| program.graphs[function].get(obstacle.node).is_some()) {
            let node = snapshot.graph.node(obstacle.node);
            if let Some(what) = wording::not_done(node.op(), declarations)
                && !(node.op().is_allocation() && explained.contains(&(function, node.origin())))
            {
                let place =
                    obstacle.culprit.and_then(|culprit| gatherer.place(function, culprit, node.origin()));
                let what = format!("{what}: {}{}", obstacle.reason, place.unwrap_or_default());
                gatherer.add(function, node.origin(), what, None);
            }
        }
    }
    gatherer.finish()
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
