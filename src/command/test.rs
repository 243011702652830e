//! `gyre test`: runs test programs side by side, and reports on each in the order of their paths.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use clap::builder::styling::{AnsiColor, Style};
use clap::parser::ValueSource;
use clap::{ArgMatches, Args, ValueHint};
use gyre::testing::{Engine, Runner, TestProgram};
use gyre::{Error, Options};

#[derive(Args)]
pub(super) struct Arguments {
    /// Folders of test programs, or single ones
    #[arg(required = true, value_name = "FOLDER", value_hint = ValueHint::AnyPath)]
    places: Vec<PathBuf>,
    /// What runs the programs
    #[arg(long, value_enum, default_value_t)]
    engine: Engine,
    /// Do not check dead and live markers
    #[arg(long)]
    no_markers: bool,
    /// How long each step of a test may take
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    timeout: u64,
    /// How many programs run at once [default: one for each processor]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    options: Options,
}

pub(super) fn run(arguments: &Arguments, matches: &ArgMatches) -> Result<u8, Error> {
    let mut programs = Vec::new();
    for place in &arguments.places {
        let found = TestProgram::find(place)?;
        if found.is_empty() {
            return Err(Error::Failed(format!("`{}` holds no test program", place.display())));
        }
        programs.extend(found);
    }
    let compiler =
        std::env::current_exe().map_err(|error| Error::of_file("find", Path::new("gyre"), &error))?;
    let mut runner = Runner::new(compiler);
    runner.flags = matches.subcommand().map(|(_, matches)| shared_flags(matches)).unwrap_or_default();
    (runner.engine, runner.markers) = (arguments.engine, !arguments.no_markers);
    runner.time_limit = Duration::from_secs(arguments.timeout);

    let jobs = arguments.jobs.or(thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let (next, (sender, outcomes)) = (AtomicUsize::new(0), mpsc::channel());
    let failures = thread::scope(|scope| {
        for sender in vec![sender; jobs.min(programs.len())] {
            let (next, runner, programs) = (&next, &runner, &programs);
            scope.spawn(move || {
                let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                let mut run = indices.map_while(|index| Some((index, runner.run(programs.get(index)?))));
                _ = run.try_for_each(|outcome| sender.send(outcome));
            });
        }
        report(&programs, outcomes)
    });
    match failures {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::of_file("write", Path::new("/dev/stdout"), &error))
        }
        Ok(0) => Ok(0),
        _ => Ok(crate::BAD_INPUT),
    }
}

/// Prints each outcome as soon as all before it are known, and gives the number of failures.
fn report(
    programs: &[TestProgram],
    outcomes: mpsc::Receiver<(usize, Result<(), String>)>,
) -> io::Result<usize> {
    let mut output = io::stdout();
    let has_colour = crate::wants_colour(&output);
    let style = |colour: AnsiColor| if has_colour { colour.on_default().bold() } else { Style::new() };
    let (green, red) = (style(AnsiColor::Green), style(AnsiColor::Red));
    let (total, width) = (programs.len(), programs.len().to_string().len());
    let (mut waiting, mut shown, mut failures) = (BTreeMap::new(), 0, 0);
    for (index, outcome) in outcomes {
        waiting.insert(index, outcome);
        while let Some(outcome) = waiting.remove(&shown) {
            let path = programs[shown].path().display();
            shown += 1;
            match outcome {
                Ok(()) => writeln!(output, "[{shown:>width$}/{total}] {green}ok{green:#}      {path}")?,
                Err(reason) => {
                    failures += 1;
                    writeln!(output, "[{shown:>width$}/{total}] {red}FAILED{red:#}  {path}")?;
                    reason.lines().try_for_each(|line| writeln!(output, "    {line}"))?;
                }
            }
        }
    }
    writeln!(output, "{} passed, {failures} failed", total - failures).map(|()| failures)
}

/// The flags of [`Options`] that the command line gave, to be passed on to each compilation.
fn shared_flags(matches: &ArgMatches) -> Vec<String> {
    let shared = Options::augment_args(clap::Command::new("gyre"));
    let mut flags = Vec::new();
    for argument in shared.get_arguments() {
        let id = argument.get_id().as_str();
        let short = argument.get_short().map(|letter| format!("-{letter}"));
        let Some(flag) = argument.get_long().map(|name| format!("--{name}")).or(short) else { continue };
        if matches.value_source(id) == Some(ValueSource::CommandLine) {
            let values: Vec<_> =
                matches.get_raw(id).into_iter().flatten().map(|value| value.to_string_lossy()).collect();
            flags.push(if argument.get_action().takes_values() {
                format!("{flag}={}", values.join(","))
            } else {
                flag
            });
        }
    }
    flags
}
