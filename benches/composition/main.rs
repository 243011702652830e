//! The experiments of the papers that Gyre is built on, run on the programs in `benches/programs`.
//!
//! `cargo bench --bench composition -- --help` lists the options, and `docs/composition.md` has the figures.

mod modes;
mod monolithic;
mod orders;
mod subjects;
mod timing;

use std::process::ExitCode;

use clap::{Parser, ValueEnum};

use crate::subjects::Subject;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// A hand-fused analysis beside the three modes of the five analyses that it stands for
    Small,
    /// The three modes with all of -O2
    Full,
    /// The worklist's orders
    Orders,
    /// Call strings of length 0, 1 and 2, in each order
    CallStrings,
}

/// Measures what composing analyses costs and gains, with the optimizer on one thread.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench composition --")]
struct Arguments {
    /// Measure only the programs whose names contain one of these
    filters: Vec<String>,

    /// Measure only these parts
    #[arg(long, value_delimiter = ',')]
    part: Vec<Part>,

    /// How often the optimizer is timed; the fastest counts
    #[arg(long, default_value_t = 9, value_parser = clap::value_parser!(u16).range(1..))]
    turns: u16,

    /// How often each executable runs; the fastest counts
    #[arg(long, default_value_t = 2)]
    runs: u16,

    /// Cargo passes this under `cargo bench`, and not under `cargo test --benches`.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    if !std::env::args().any(|argument| argument == "--bench") {
        println!("The experiments run only under `cargo bench`.");
        return ExitCode::SUCCESS;
    }
    measure(&Arguments::parse()).map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn measure(arguments: &Arguments) -> Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let mut subjects = Subject::all()?;
    subjects.retain(|subject| {
        arguments.filters.is_empty() || arguments.filters.iter().any(|it| subject.name().contains(it))
    });
    if subjects.is_empty() {
        return Err("no program has such a name".into());
    }
    for part in if arguments.part.is_empty() { Part::value_variants() } else { &arguments.part } {
        match part {
            Part::Small => modes::on_the_small_set(&subjects, arguments)?,
            Part::Full => modes::on_the_full_set(&subjects, arguments)?,
            Part::Orders => orders::within_functions(&subjects, arguments),
            Part::CallStrings => orders::across_functions(&subjects, arguments),
        }
    }
    Ok(())
}
