//! The yardstick: Gyre's code and Gyre itself, measured beside HotSpot, javac and gcc.
//!
//! `cargo bench --bench suite -- --help` lists the options. Every figure that counts is a ratio within one
//! run, so that it says little about the machine. The sources and executables stay in `target/tmp/suite`,
//! ready for a profiler.

mod compile_time;
mod families;
mod large_program;
mod peers;
mod process;
mod run_time;
mod summary;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::{Parser, ValueEnum};

use crate::summary::Summary;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// Run time, memory and build time of the programs in benches/programs
    Programs,
    /// Compile time of a generated 10,000-line program, beside gcc's on its C twin
    Large,
    /// Compile time and memory of generated programs at two sizes, one ten times the other
    Scaling,
}

/// Measures Gyre beside HotSpot, javac and gcc. A peer that is not installed is left out.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench suite --")]
struct Options {
    /// Measure only the programs and families whose names contain one of these
    filters: Vec<String>,

    /// Measure only these parts
    #[arg(long, value_delimiter = ',')]
    part: Vec<Part>,

    /// Rounds that each program runs; the first third is warm-up
    #[arg(long, default_value_t = 30, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,

    /// Take the peers' figures from the last run of the same source and rounds
    #[arg(long)]
    reuse_peers: bool,

    /// More flags for `gyre build`, such as '-O3 --cpu native'
    #[arg(long, default_value = "", allow_hyphen_values = true)]
    flags: String,

    /// The compiler to measure
    #[arg(long, default_value = env!("CARGO_BIN_EXE_gyre"), hide_default_value = true)]
    gyre: PathBuf,

    /// Cargo passes this under `cargo bench`, and not under `cargo test --benches`.
    #[arg(long, hide = true)]
    bench: bool,
}

impl Options {
    fn selects(&self, part: Part, name: &str) -> bool {
        (self.part.is_empty() || self.part.contains(&part))
            && (self.filters.is_empty() || self.filters.iter().any(|filter| name.contains(filter)))
    }

    fn gyre_build(&self, source: &Path, output: &Path) -> Command {
        let mut command = Command::new(&self.gyre);
        command.arg("build").args(self.flags.split_whitespace()).arg(source).arg("-o").arg(output);
        command
    }
}

/// The folder for the files of one program or family.
fn scratch_folder(name: &str) -> Result<PathBuf> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("suite").join(name);
    fs::create_dir_all(&folder)?;
    Ok(folder)
}

fn main() -> Result<ExitCode> {
    if !std::env::args().any(|argument| argument == "--bench") {
        println!("The suite runs only under `cargo bench`.");
        return Ok(ExitCode::SUCCESS);
    }
    let options = Options::parse();
    let mut summary = Summary::default();
    run_time::measure_programs(&options, &mut summary)?;
    compile_time::measure_large_program(&options, &mut summary);
    compile_time::measure_scaling(&options, &mut summary);
    Ok(summary.print())
}
