//! The orders of the worklist: within functions, and across them as in the experiment with PAG.

use std::collections::BTreeSet;

use gyre::passes::analyses::Constants;
use gyre::passes::interprocedural::Contexts;
use gyre::passes::{Direction, Options, Order, summarize};

use crate::Arguments;
use crate::subjects::Subject;
use crate::timing::{mean_ratios, milliseconds, optimizer_times};

pub fn within_functions(subjects: &[Subject], arguments: &Arguments) {
    println!("Orders at -O2: visits a node in the main forward solve, and the whole optimizer's time\n");
    let all: Vec<Options> = Order::NAMED.iter().map(|&(_, order)| Options::default().order(order)).collect();
    let default =
        Order::NAMED.iter().position(|named| named.1 == Order::default()).expect("the default has a name");
    let times: Vec<_> =
        subjects.iter().map(|subject| optimizer_times(subject, &all, arguments.turns)).collect();
    println!(
        "{:28}{:>12}{:>12}{:>12}{:>12}",
        "order", "mean visits", "most visits", "nodes left", "time ratio"
    );
    for (index, ratio) in mean_ratios(&times, default).into_iter().enumerate() {
        let visits: Vec<f64> = subjects.iter().map(|subject| subject.visits_per_node(&all[index])).collect();
        let (mean, most) =
            (visits.iter().sum::<f64>() / visits.len() as f64, visits.iter().copied().fold(0.0, f64::max));
        let nodes_left = |subject: &Subject| {
            let (program, _) = subject.optimized(&all[index]);
            program.live_functions().into_iter().map(|id| program.graphs[id].node_count()).sum::<usize>()
        };
        let name = format!("{}{}", Order::NAMED[index].0, if index == default { " (default)" } else { "" });
        println!(
            "{name:28}{mean:12.2}{most:12.2}{:12}{ratio:12.2}",
            subjects.iter().map(nodes_left).sum::<usize>()
        );
    }
    println!();
}

pub fn across_functions(subjects: &[Subject], arguments: &Arguments) {
    println!("Constant propagation across functions without inlining, summed over the programs\n");
    let passes = ["reachability", "constants", "summaries", "specialization"];
    let base = Options::default().passes(passes).expect("they are standard");
    println!(
        "{:13}{:20}{:>10}{:>10}{:>10}{:>10}",
        "call string", "order", "constants", "folds", "steps", "ms"
    );
    for length in 0..=2 {
        for &(name, order) in Order::NAMED {
            let options = base.clone().contexts(Contexts::CallString(length)).order(order);
            let (mut constants, mut folds, mut steps, mut time) = (0, 0, 0, 0.0);
            for subject in subjects {
                let (_, report) = subject.optimized(&options);
                let solves = |phase| report.solves.iter().filter(move |solve| solve.phase == phase);
                constants += constants_found(subject, &options);
                folds += solves("forward-again")
                    .map(|it| it.committed_by("constants") + it.committed_by("reachability"))
                    .sum::<u64>();
                steps += solves("summaries").map(|solve| solve.visits).sum::<u64>();
                let times =
                    (0..arguments.turns).map(|_| milliseconds(|| summarize(&subject.program, &options)));
                time += times.fold(f64::INFINITY, f64::min);
            }
            println!("{length:<13}{name:20}{constants:10}{folds:10}{steps:10}{time:10.1}");
        }
    }
    println!("\nOn most programs PAG found a stack worst, and its topological order of components best.\n");
}

/// How many distinct constants the contexts have, for each argument and result.
fn constants_found(subject: &Subject, options: &Options) -> usize {
    let (summaries, mut found) = (summarize(&subject.program, options), BTreeSet::new());
    for (id, function) in subject.program.declarations.functions.iter() {
        for context in summaries.contexts(id, Direction::Forward) {
            let arguments =
                (0..function.parameters.len()).map(|index| context.input().value::<Constants>(index));
            let facts = arguments.chain([context.output().value::<Constants>(0)]).enumerate();
            found.extend(facts.filter_map(|(place, fact)| Some((id, place, fact.known()?))));
        }
    }
    found.len()
}
