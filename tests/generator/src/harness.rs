//! Compares one way of running a program with the reference: the interpreter on the unoptimized graph.

use std::path::Path;
use std::process::Command;
use std::{fmt, fs, io};

use serde_json::json;
use tempfile::TempDir;

use crate::configuration::{Configuration, Engine};
use crate::outcome::{Answer, Fault, Outcome};
use crate::peer::Peer;
use crate::program::Program;
use crate::reduce::reduce;

/// More changes than the optimizer makes in any generated program.
const MOST_FUEL: u64 = 1 << 20;

/// A configuration that gets a program wrong, and how.
#[derive(Clone, Debug)]
pub struct Finding {
    /// What was run.
    pub configuration: Configuration,
    /// What went wrong.
    pub symptom: String,
    /// The part of the symptom that a smaller program with the same cause would share.
    kind: String,
}

impl Finding {
    fn of_fault(configuration: &Configuration, fault: Fault) -> Self {
        let symptom = match fault {
            Fault::Refused(errors) => format!("is refused: {errors}"),
            Fault::Endless => "does not end".to_owned(),
            Fault::Crashed(reason) => reason,
        };
        let words = symptom.lines().next().unwrap_or_default().split(' ');
        let kind = words.filter(|word| word.chars().all(char::is_alphabetic)).take(12).collect();
        Self { configuration: configuration.clone(), symptom, kind }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n    {}", self.configuration, self.symptom.trim_end().replace('\n', "\n    "))
    }
}

/// Runs programs, in a compiler process and a JVM of its own.
pub struct Harness {
    compiler: Peer,
    jvm: Peer,
    /// Holds the JVM's driver and the executables, so that none outlives a compiler that was killed.
    _scratch: TempDir,
}

impl Harness {
    /// `tool` is this crate's executable, whose `serve` command runs the compiler.
    pub fn new(tool: &Path) -> io::Result<Self> {
        let scratch = TempDir::new()?;
        let mut compiler = Command::new(tool);
        // The jobs of a campaign already fill the processors.
        compiler.arg("serve").arg(scratch.path()).env("RAYON_NUM_THREADS", "1");
        let driver = scratch.path().join("Oracle.java");
        fs::write(&driver, include_str!("../Oracle.java"))?;
        // Without C2 the JVM is quicker on programs this short, and shares no idea with Gyre.
        let mut jvm = Command::new("java");
        jvm.args(["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-OmitStackTraceInFastThrow"])
            .arg(driver);
        Ok(Self { compiler: Peer::new(compiler), jvm: Peer::new(jvm), _scratch: scratch })
    }

    pub(crate) fn run(&mut self, program: &Program, configuration: &Configuration) -> io::Result<Answer> {
        if configuration.engine == Engine::Jvm {
            return self.jvm.ask(&format!("{}\n.", program.text()));
        }
        let request = json!({"program": program.text(), "configuration": configuration.to_string()});
        self.compiler.ask(&request.to_string())
    }

    /// The first of the configurations that does not do what the reference does.
    pub fn examine(&mut self, program: &Program, all: &[Configuration]) -> io::Result<Option<Finding>> {
        let reference = Configuration::reference();
        let expected = match self.run(program, &reference)? {
            Ok(outcomes) => outcomes,
            Err(fault) => return Ok(Some(Finding::of_fault(&reference, fault))),
        };
        for configuration in all {
            let finding = match self.run(program, configuration)? {
                Ok(outcomes) => first_difference(configuration, &outcomes, &expected),
                Err(fault) => Some(Finding::of_fault(configuration, fault)),
            };
            if finding.is_some() {
                return Ok(finding);
            }
        }
        Ok(None)
    }

    /// A small program and a plain configuration that go wrong as the finding did.
    pub fn reduce(&mut self, program: &Program, finding: &Finding) -> io::Result<(Program, Finding)> {
        let mut finding = finding.clone();
        if finding.configuration.engine == Engine::Native {
            // Interpreting spares the link, which is most of the time of each try.
            self.reproduces(program, finding.configuration.interpreted(), &mut finding)?;
        }
        let program =
            reduce(program, |smaller| self.reproduces(smaller, finding.configuration.clone(), &mut finding))?;
        self.simplify_configuration(&program, &mut finding)?;
        Ok((program, finding))
    }

    /// Names the change at which the optimizer first goes wrong, by bisecting `--fuel`.
    pub fn bisect(&mut self, program: &Program, finding: &Finding) -> io::Result<String> {
        let configuration = &finding.configuration;
        let mut goes_wrong =
            |fuel| io::Result::Ok(self.examine(program, &[configuration.with_fuel(fuel)])?.is_some());
        if configuration.engine == Engine::Jvm || goes_wrong(0)? {
            return Ok("it goes wrong with no change by the optimizer".to_owned());
        }
        let (mut right, mut wrong) = (0, 16);
        while !goes_wrong(wrong)? {
            if wrong > MOST_FUEL {
                return Ok(
                    "it goes wrong only without --fuel, so suspect a change that takes none".to_owned()
                );
            }
            (right, wrong) = (wrong, wrong * 4);
        }
        while wrong - right > 1 {
            let middle = right.midpoint(wrong);
            *if goes_wrong(middle)? { &mut wrong } else { &mut right } = middle;
        }
        let change = match self.run(program, &configuration.with_fuel(wrong).for_last_change())? {
            Ok(outcomes) => outcomes.into_iter().map(|outcome| outcome.output).collect(),
            Err(_) => "one that the optimizer does not survive".to_owned(),
        };
        Ok(format!("right with --fuel={right}, wrong with --fuel={wrong}; the guilty change is {change}"))
    }

    fn simplify_configuration(&mut self, program: &Program, finding: &mut Finding) -> io::Result<()> {
        'simpler: loop {
            for configuration in finding.configuration.simplifications() {
                if self.reproduces(program, configuration, finding)? {
                    continue 'simpler;
                }
            }
            return Ok(());
        }
    }

    /// Whether this goes wrong in the same way. If so, it becomes the finding.
    fn reproduces(
        &mut self,
        program: &Program,
        with: Configuration,
        finding: &mut Finding,
    ) -> io::Result<bool> {
        let found = self.examine(program, std::slice::from_ref(&with))?;
        let same = found.filter(|found| found.configuration == with && found.kind == finding.kind);
        Ok(same.map(|same| *finding = same).is_some())
    }
}

fn first_difference(configuration: &Configuration, got: &[Outcome], expected: &[Outcome]) -> Option<Finding> {
    let mut runs = got.iter().zip(expected).enumerate();
    let symptom = runs
        .find_map(|(run, (got, expected))| Some(format!("run {}: {}", run + 1, got.difference(expected)?)))?;
    Some(Finding { configuration: configuration.clone(), symptom, kind: "differs".to_owned() })
}
