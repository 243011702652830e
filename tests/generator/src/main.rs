//! The command line of the program generator.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;
use std::{env, fs, thread};

use clap::{Args, Parser};
use gyre_generator::{Campaign, Configuration, Finding, Harness, Program, serve};

/// Generates minilang programs, and looks for differences in how Gyre compiles them
#[derive(Parser)]
enum Command {
    /// Print the program of a seed
    Show { seed: u64 },
    /// Compare many programs, each in a few configurations
    Run(Run),
    /// Shrink a program that goes wrong, and print it
    Reduce(Case),
    /// Name the change with which the optimizer first goes wrong
    Bisect(Case),
    /// Run the compiler for another process of this tool
    #[command(hide = true)]
    Serve { scratch: PathBuf },
}

#[derive(Args)]
struct Run {
    /// How many programs
    #[arg(long, default_value_t = 200)]
    count: u64,
    /// The first seed
    #[arg(long, default_value_t = 0)]
    from: u64,
    /// How many of them also run on the JVM
    #[arg(long, default_value_t = 0)]
    jvm: u64,
    /// Use this configuration, such as "run -O3 --verify", in place of random ones; may be repeated
    #[arg(long)]
    with: Vec<Configuration>,
    /// How many programs at once [default: one for each processor]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
    /// Stop after this many findings
    #[arg(long, default_value_t = 10)]
    most: usize,
}

#[derive(Args)]
struct Case {
    /// A seed, or a source file
    program: String,
    /// The configuration that goes wrong [default: those of the seed]
    #[arg(long)]
    with: Option<Configuration>,
}

impl Case {
    /// The program, and what goes wrong with it.
    fn reproduce(&self, harness: &mut Harness) -> io::Result<(Program, Finding)> {
        let seed = self.program.parse().ok();
        let program = match seed {
            Some(seed) => Program::generate(seed),
            None => Program::new(
                fs::read_to_string(&self.program)
                    .map_err(|error| io::Error::other(format!("cannot read `{}`: {error}", self.program)))?,
            ),
        };
        let configurations =
            self.with.clone().map_or_else(|| Configuration::draw(seed.unwrap_or(0)), |it| vec![it]);
        let finding = harness.examine(&program, &configurations)?;
        Ok((program, finding.ok_or_else(|| io::Error::other("nothing goes wrong with this program"))?))
    }
}

fn main() -> ExitCode {
    match perform(Command::parse()) {
        Ok(status) => status,
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn perform(command: Command) -> io::Result<ExitCode> {
    let mut out = io::stdout();
    match command {
        Command::Show { seed } => write!(out, "{}", Program::generate(seed).text())?,
        Command::Run(run) => return compare(run),
        Command::Reduce(case) => {
            let mut harness = Harness::new(&env::current_exe()?)?;
            let (program, finding) = case.reproduce(&mut harness)?;
            let (program, finding) = harness.reduce(&program, &finding)?;
            write!(out, "{}", program.text())?;
            eprintln!("{finding}\n{}", harness.bisect(&program, &finding)?);
        }
        Command::Bisect(case) => {
            let mut harness = Harness::new(&env::current_exe()?)?;
            let (program, finding) = case.reproduce(&mut harness)?;
            writeln!(out, "{finding}\n{}", harness.bisect(&program, &finding)?)?;
        }
        Command::Serve { scratch } => serve(&scratch)?,
    }
    Ok(ExitCode::SUCCESS)
}

fn compare(run: Run) -> io::Result<ExitCode> {
    let campaign = Campaign {
        seeds: run.from..run.from.saturating_add(run.count),
        on_jvm: run.jvm,
        configurations: run.with,
        jobs: run.jobs.map_or(thread::available_parallelism()?.get(), usize::from),
        most_findings: run.most,
    };
    let (started, examined) = (Instant::now(), AtomicU64::new(0));
    let findings = campaign.run(&env::current_exe()?, |seed, finding| {
        if let Some(finding) = finding {
            eprintln!("seed {seed}: {finding}");
        }
        let count = examined.fetch_add(1, Relaxed) + 1;
        if count % 500 == 0 {
            eprintln!("{count} of {} programs", run.count);
        }
    })?;
    let (count, seconds) = (examined.into_inner(), started.elapsed().as_secs());
    let (on_jvm, wrong) = (run.jvm.min(count), findings.len());
    writeln!(
        io::stdout(),
        "{count} programs, {on_jvm} of them on the JVM, in {seconds} s: {wrong} went wrong"
    )?;
    Ok(if findings.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
