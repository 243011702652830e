//! Compares the front end's verdicts with javac's, on programs and on random mutants of them.
//!
//! ```text
//! cargo run -p gyre-frontend-minilang --example javac_verdicts -- MUTANTS SEED PATH…
//! ```
//!
//! A path is a `.mini` file, a `.txt` list of rules, or a folder of those. The two compilers disagree if Gyre
//! accepts what javac refuses, or refuses what javac accepts without saying that it lies outside minilang.

#[path = "../../tests/rules/cases.rs"]
mod cases;
mod javac;
mod mutate;

use std::path::Path;
use std::process::ExitCode;
use std::{env, fs, io, panic, thread};

use gyre_frontend_minilang::{Sources, compile};

use self::mutate::Random;

/// How many programs javac gets at once.
const BATCH: usize = 5_000;

struct Program {
    /// Where it came from and how it was changed.
    label: String,
    files: Vec<String>,
    /// Whether its list says that it is Java.
    claim: Option<bool>,
}

#[derive(Debug, Default)]
struct Tally {
    both_accept: usize,
    both_refuse: usize,
    outside_minilang: usize,
    /// Two public classes in one file: minilang allows it, and javac then gives no verdict on the rest.
    undecided: usize,
    disagreements: usize,
}

fn main() -> io::Result<ExitCode> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let number = |index: usize| arguments.get(index).and_then(|text| text.parse::<usize>().ok());
    let mut originals = Vec::new();
    for path in arguments.iter().skip(2) {
        collect(Path::new(path), &mut originals)?;
    }
    let (Some(count), Some(seed), false) = (number(0), number(1), originals.is_empty()) else {
        eprintln!("usage: javac_verdicts MUTANTS SEED PATH…");
        return Ok(ExitCode::from(2));
    };
    if !javac::is_installed() {
        println!("skipped: there is no javac to compare with");
        return Ok(ExitCode::SUCCESS);
    }

    let mut random = Random::new(seed as u64);
    // Most mutants of a faulty program stay faulty, so sound programs are drawn more often.
    let weight = |program: &Program| if matches!(program.errors(), Ok(None)) { 6 } else { 1 };
    let pool: Vec<&Program> = originals.iter().flat_map(|program| vec![program; weight(program)]).collect();
    let mutants: Vec<Program> =
        (0..count).map(|_| mutate::mutant(pool[random.below(pool.len())], &mut random)).collect();
    println!("{} programs and {count} mutants", originals.len());
    originals.extend(mutants);
    let mut tally = Tally::default();
    for batch in originals.chunks(BATCH) {
        for (program, javac_error) in batch.iter().zip(javac::first_errors(batch)?) {
            tally.record(program, javac_error);
        }
    }
    println!("{tally:?}");
    Ok(if tally.disagreements == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn collect(path: &Path, programs: &mut Vec<Program>) -> io::Result<()> {
    match path.extension().and_then(|extension| extension.to_str()) {
        Some("mini") => {
            // Programs are kept apart by their packages, so one with a package of its own cannot take part.
            let text = fs::read_to_string(path).ok().filter(|text| !text.contains("\npackage "));
            programs.extend(text.map(|text| Program {
                label: path.display().to_string(),
                files: vec![text],
                claim: None,
            }));
        }
        Some("txt") => programs.extend(cases::parse(&fs::read_to_string(path)?).map(|case| Program {
            label: case.line.to_owned(),
            claim: Some(case.verdict.0 != "refuse"),
            files: case.files,
        })),
        _ if path.is_dir() => {
            let mut entries =
                fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
            entries.sort();
            entries.iter().try_for_each(|entry| collect(entry, programs))?;
        }
        _ => {}
    }
    Ok(())
}

impl Program {
    /// What Gyre reports, unless it panics.
    fn errors(&self) -> thread::Result<Option<String>> {
        let mut sources = Sources::new();
        for file in self.files.iter().map(String::as_str).chain([cases::LAUNCHER]) {
            sources.add("mutant.mini", file.as_bytes());
        }
        panic::catch_unwind(|| compile(&sources, None).err().map(|errors| errors.to_string()))
    }
}

impl Tally {
    fn record(&mut self, program: &Program, javac_error: Option<String>) {
        let problem = match (program.errors(), javac_error) {
            (Err(_), _) => "Gyre panics".to_owned(),
            (_, error) if program.claim == Some(error.is_some()) => {
                format!("javac contradicts the list: {error:?}")
            }
            (_, Some(error)) if error.contains("should be declared in a file") => return self.undecided += 1,
            (Ok(None), None) => return self.both_accept += 1,
            (Ok(Some(_)), Some(_)) => return self.both_refuse += 1,
            (Ok(Some(report)), None) if is_about_minilang(&report) => return self.outside_minilang += 1,
            (Ok(Some(report)), None) => format!("only Gyre refuses it:\n{report}"),
            (Ok(None), Some(error)) => format!("only javac refuses it: {error}"),
        };
        self.disagreements += 1;
        println!("{}\n  {problem}\n", program.label);
    }
}

/// Whether an error names a feature that minilang lacks, or a fault in a format, which Java finds only at run time.
fn is_about_minilang(report: &str) -> bool {
    report
        .lines()
        .any(|line| line.starts_with("error: ") && (line.contains("minilang") || line.contains("format")))
}
