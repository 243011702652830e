//! Figure 1 of Lerner, Grove and Chambers: what composing costs, and what it gains.

use gyre::passes::{Mode, Options};

use crate::subjects::{Subject, small_set};
use crate::timing::{mean_ratios, optimizer_times, run_times};
use crate::{Arguments, Result};

const PAPER: &str = "\
The paper, against monolithic: composed took at most 1.20 times as long to compile, and its code was as fast;
iterated took 5.7 to 7.5 times as long to compile; the code of once was 3 to 14 times slower. Its set was
larger: it also had splitting, common subexpressions, loads and stores, and assertions.";

fn in_each_mode(options: &Options) -> Vec<Options> {
    Mode::NAMED.iter().map(|&(_, mode)| options.clone().mode(mode)).collect()
}

pub fn on_the_small_set(subjects: &[Subject], arguments: &Arguments) -> Result<()> {
    println!("Reachability, constants, nullness, classes and inlining\n");
    for subject in subjects {
        if let Some([monolithic, composed]) = subject.disagreement() {
            return Err(format!(
                "in {}, monolithic gives\n{monolithic}but composed gives\n{composed}",
                subject.name()
            )
            .into());
        }
    }
    let names = ["monolithic"].into_iter().chain(Mode::NAMED.iter().map(|named| named.0));
    let configurations =
        |subject: &Subject| [vec![subject.monolithic()], in_each_mode(&small_set())].concat();
    compare(subjects, &names.collect::<Vec<_>>(), configurations, arguments)?;
    println!("Composed and monolithic left the same graph in every function.\n{PAPER}\n");
    Ok(())
}

pub fn on_the_full_set(subjects: &[Subject], arguments: &Arguments) -> Result<()> {
    println!("All of -O2\n");
    let names: Vec<_> = Mode::NAMED.iter().map(|named| named.0).collect();
    compare(subjects, &names, |_| in_each_mode(&Options::default()), arguments)
}

/// Prints a table with a row for each program, and the ratios to the first configuration.
fn compare(
    subjects: &[Subject],
    names: &[&str],
    configurations: impl Fn(&Subject) -> Vec<Options>,
    arguments: &Arguments,
) -> Result<()> {
    let cells = |row: &[f64]| row.iter().map(|cell| format!("{cell:11.2}")).collect::<String>();
    let headings: String = names.iter().map(|name| format!("{name:>11}")).collect();
    let width = headings.len();
    println!("{:24}{:>width$} |{:>width$}", "", "optimizer, ms", "a round of the program, ms");
    println!("{:24}{headings} |{headings}", "");
    let (mut compiling, mut running) = (Vec::new(), Vec::new());
    for subject in subjects {
        let all = configurations(subject);
        let optimizer = optimizer_times(subject, &all, arguments.turns);
        let program =
            if arguments.runs == 0 { Vec::new() } else { run_times(subject, &all, arguments.runs)? };
        println!("{:24}{} |{}", subject.name(), cells(&optimizer), cells(&program));
        compiling.push(optimizer);
        running.push(program);
    }
    println!(
        "{:24}{} |{}\n",
        "ratio, geometric mean",
        cells(&mean_ratios(&compiling, 0)),
        cells(&mean_ratios(&running, 0))
    );
    Ok(())
}
