//! What `--stats` says of the optimizer's work.

use gyre_ir::Program;
use gyre_passes::{Report, Solve};

pub(crate) fn describe(report: &Report, program: &Program) -> String {
    let mut text = String::new();
    for (phase, time) in &report.times {
        text += &format!("  {phase:<26}{:>9.1} ms over all threads\n", time.as_secs_f64() * 1e3);
    }
    if !report.solves.is_empty() {
        let total = |count: fn(&Solve) -> u64| report.solves.iter().map(count).sum::<u64>();
        text += &format!(
            "  {} solves: {} nodes, {} visits, {} changes, {} pinned, {} capped\n",
            report.solves.len(),
            total(|solve| solve.nodes),
            total(|solve| solve.visits),
            total(|solve| solve.changes),
            total(|solve| solve.pinned),
            total(|solve| solve.capped),
        );
        text += &replacements(&report.solves);
    }
    if let Some((spent, last)) = &report.fuel_spent {
        let function = &program.declarations.functions[last.function].name;
        text += &format!("  {spent} fuel spent, the last by {} in `{function}`\n", last.pass);
    }
    text
}

fn replacements(solves: &[Solve]) -> String {
    let mut rows: Vec<(&str, [u64; 3])> = Vec::new();
    for &(analysis, counts) in solves.iter().flat_map(|solve| &solve.replacements) {
        let counts = [counts.proposed, counts.withdrawn, counts.committed];
        match rows.iter_mut().find(|row| row.0 == analysis) {
            Some((_, sums)) => sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count),
            None => rows.push((analysis, counts)),
        }
    }
    let mut text =
        format!("  {:<24}{:>11}{:>11}{:>11}\n", "replacements", "proposed", "withdrawn", "committed");
    for (analysis, [proposed, withdrawn, committed]) in rows {
        text += &format!("  {analysis:<24}{proposed:>11}{withdrawn:>11}{committed:>11}\n");
    }
    text
}
