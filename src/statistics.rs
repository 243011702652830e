//! What `--stats` prints: one JSON object for a whole compilation. `docs/command.md` lists its members.

use std::io::Write;
use std::time::{Duration, Instant};

use gyre_ir::{FunctionId, Program, during};
use gyre_passes::{Counts, Direction, Report, Solve};
use serde_json::{Map, Value, json};

use crate::Options;

/// Rises when a member is removed or changes its meaning. Members may be added at any time.
const VERSION: u32 = 1;

/// The figures of one compilation so far.
pub(crate) struct Statistics {
    is_wanted: bool,
    phases: Vec<(&'static str, Duration)>,
    optimizer: Value,
}

impl Statistics {
    pub(crate) fn new(options: &Options) -> Self {
        Self { is_wanted: options.stats, phases: Vec::new(), optimizer: Value::Null }
    }

    /// Runs one step under the name that a panic and `--stats` report it by.
    pub(crate) fn phase<T>(&mut self, name: &'static str, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = during(name, work);
        self.phases.push((name, started.elapsed()));
        result
    }

    pub(crate) fn add_optimizer(&mut self, report: &Report, program: &Program) {
        if self.is_wanted {
            self.optimizer = optimizer(report, program);
        }
    }

    /// Writes them to standard error, if they were asked for.
    pub(crate) fn print(self) {
        if self.is_wanted {
            _ = std::io::stderr().write_all(format!("{:#}\n", self.into_json()).as_bytes());
        }
    }

    fn into_json(self) -> Value {
        json!({"version": VERSION, "milliseconds": times(&self.phases), "optimizer": self.optimizer})
    }
}

fn times(phases: &[(&'static str, Duration)]) -> Map<String, Value> {
    phases.iter().map(|&(name, time)| (name.into(), json!(time.as_micros() as f64 / 1e3))).collect()
}

fn optimizer(report: &Report, program: &Program) -> Value {
    let name = |function: FunctionId| &program.declarations.functions[function].name;
    let describe = |solve: &Solve| {
        let direction = if solve.direction == Direction::Forward { "forward" } else { "backward" };
        let place =
            [("function", name(solve.function).as_str()), ("phase", solve.phase), ("direction", direction)];
        let place = place.into_iter().map(|(key, text)| (key.to_owned(), text.into()));
        place.chain(work(std::slice::from_ref(solve))).collect::<Map<_, _>>()
    };
    let fuel = report.fuel_spent.as_ref().map(
        |(spent, last)| json!({"spent": spent, "last_pass": last.pass, "last_function": name(last.function)}),
    );
    json!({
        "milliseconds": times(&report.times),
        "fuel": fuel,
        "total": work(&report.solves),
        "solves": report.solves.iter().map(describe).collect::<Vec<_>>(),
    })
}

/// The sums over some solves. An analysis that proposed nothing is left out.
fn work(solves: &[Solve]) -> Map<String, Value> {
    let mut by_analysis: Vec<(&str, Vec<Counts>)> = Vec::new();
    for &(analysis, counts) in solves.iter().flat_map(|solve| &solve.replacements) {
        match by_analysis.iter_mut().find(|entry| entry.0 == analysis) {
            Some(entry) => entry.1.push(counts),
            None if counts.proposed > 0 => by_analysis.push((analysis, vec![counts])),
            None => {}
        }
    }
    let replacements = by_analysis.into_iter().map(|(analysis, all)| {
        let sum = |count: fn(&Counts) -> u64| all.iter().map(count).sum::<u64>();
        let counts = json!({
            "proposed": sum(|counts| counts.proposed),
            "withdrawn": sum(|counts| counts.withdrawn),
            "committed": sum(|counts| counts.committed),
        });
        (analysis.to_owned(), counts)
    });
    let sum = |count: fn(&Solve) -> u64| json!(solves.iter().map(count).sum::<u64>());
    let members = [
        ("nodes", sum(|solve| solve.nodes)),
        ("visits", sum(|solve| solve.visits)),
        ("changes", sum(|solve| solve.changes)),
        ("pinned", sum(|solve| solve.pinned)),
        ("capped", sum(|solve| solve.capped)),
        ("replacements", Value::Object(replacements.collect())),
    ];
    members.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every member of `frozen` is in `current`, with a value of the same kind.
    fn is_kept(frozen: &Value, current: &Value) -> bool {
        match (frozen, current) {
            (Value::Object(members), _) => members.iter().all(|(key, old)| is_kept(old, &current[key])),
            (Value::Array(items), _) => {
                items.iter().enumerate().all(|(index, old)| is_kept(old, &current[index]))
            }
            (Value::Number(_), _) => current.is_number(),
            _ => frozen == current,
        }
    }

    #[test]
    fn what_version_1_had_is_still_there() {
        let text = "fn main() { native writeLong(1, mul(6L, 7L)) }";
        let options = Options::from_flags(&["--stats", "--passes=constants", "--fuel=5"]).unwrap();
        let (mut program, mut statistics) =
            (gyre_ir::parse_program(text).unwrap(), Statistics::new(&options));
        crate::pipeline::optimize(&mut program, &options.for_optimizer().unwrap(), &options, &mut statistics);
        let (frozen, current) = (include_str!("statistics/version-1.json"), statistics.into_json());
        assert!(is_kept(&serde_json::from_str(frozen).unwrap(), &current), "{current:#}");
        assert_eq!(current["version"], 1);
        assert_eq!(current["optimizer"]["total"]["replacements"]["constants"]["committed"], 1);
    }
}
