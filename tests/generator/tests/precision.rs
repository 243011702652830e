//! The precision theorem of Lerner, Grove and Chambers: composing proves all that iterating does.
//!
//! `GYRE_PRECISION_PROGRAMS=150 cargo test --profile checked --test precision -- --nocapture` runs more.

use std::collections::BTreeSet;

use gyre::ir::{Op, Origin, Program};
use gyre::passes::{EventKind, Mode, Options, Policy, optimize};

/// The analyses that neither widen nor have a budget.
const FINITE: [&str; 7] =
    ["reachability", "constants", "algebra", "value-numbers", "nullness", "classes", "initialization"];

/// The file, the line and the column of a branch.
type Place = (String, u32, u32);

fn place_of_branch(op: Op, origin: Origin, program: &Program) -> Option<Place> {
    let position = origin.position.filter(|_| op.is_branch())?;
    Some((program.declarations.files[position.file].clone(), position.line.get(), position.column))
}

/// The branches of which some copy is left.
fn remaining(program: &Program) -> BTreeSet<Place> {
    let nodes = program.live_functions().into_iter().flat_map(|function| program.graphs[function].nodes());
    nodes.filter_map(|node| place_of_branch(node.op(), node.origin(), program)).collect()
}

/// How many branches iterating decides in the generated programs, and those that composing leaves.
fn compare(options: &Options, default_count: u64) -> (usize, Vec<(u64, Place)>) {
    let count =
        std::env::var("GYRE_PRECISION_PROGRAMS").map_or(default_count, |count| count.parse().unwrap());
    let (mut total, mut exceptions) = (0, Vec::new());
    for seed in 0..count {
        let input = gyre::Input::from_text("Main.mini", gyre_generator::Program::generate(seed).text());
        let mut composed = gyre::lower(&input, &gyre::Options::default()).unwrap();
        let mut iterated = composed.clone();
        optimize(&mut composed, options);
        let report = optimize(&mut iterated, &options.clone().mode(Mode::Iterated).record(true));

        let commits =
            report.solves.iter().flat_map(|solve| &solve.events).filter(|it| it.kind == EventKind::Committed);
        let replaced = commits.filter_map(|event| place_of_branch(event.op, event.origin, &iterated));
        let decided = &replaced.collect::<BTreeSet<_>>() - &remaining(&iterated);
        total += decided.len();
        exceptions.extend(decided.intersection(&remaining(&composed)).map(|place| (seed, place.clone())));
    }
    println!(
        "{count} programs: iterating removes {total} branches, and composing all but {}",
        exceptions.len()
    );
    (total, exceptions)
}

#[test]
fn composing_removes_every_dead_branch_that_iterating_does() {
    let (total, exceptions) = compare(&Options::default().passes(FINITE).unwrap().policy(Policy::Meet), 12);
    assert!(total > 0 && exceptions.is_empty(), "by seed: {exceptions:?}");
}

/// Widening, the first proposal winning and the inliner's budget are all outside the theorem.
#[test]
fn at_the_default_settings_exceptions_are_rare() {
    let (total, exceptions) = compare(&Options::default(), 4);
    exceptions
        .iter()
        .for_each(|(seed, (file, line, column))| println!("seed {seed}: {file}:{line}:{column}"));
    assert!(exceptions.len() * 100 < total);
}
