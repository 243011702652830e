//! Holds one test program to what it states.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use similar::TextDiff;

use super::TestProgram;
use super::process::{self, Finished};
use super::program::{Directives, Markers, Refusal};
use crate::Error;

/// A longer difference is cut off.
const MOST_DIFF_LINES: usize = 40;

/// What runs a test program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// An executable
    #[default]
    Native,
    /// The interpreter of graphs
    Interp,
    /// An executable, built from a .gir file that must read back unchanged
    RoundTrip,
}

/// How to run test programs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Runner {
    /// The `gyre` command.
    pub compiler: PathBuf,
    /// Its flags, such as `-O0`.
    pub flags: Vec<String>,
    /// What runs the programs.
    pub engine: Engine,
    /// Whether dead and live markers are checked too.
    pub markers: bool,
    /// How long each step may take.
    pub time_limit: Duration,
}

impl Runner {
    /// Runs native code without flags, checks markers, and allows each step a minute.
    pub fn new(compiler: impl Into<PathBuf>) -> Self {
        let (compiler, time_limit) = (compiler.into(), Duration::from_secs(60));
        Self { compiler, flags: Vec::new(), engine: Engine::Native, markers: true, time_limit }
    }

    /// Runs one program, and says how it departed from what it states.
    pub fn run(&self, program: &TestProgram) -> Result<(), String> {
        let directives = program.directives()?;
        if !directives.refusals.is_empty() {
            let checked = self.finish(&mut self.gyre("check", program.path()))?;
            return directives.refusals.iter().try_for_each(|refusal| judge_refusal(refusal, &checked));
        }
        let expected_file = program.beside("out");
        let expected = fs::read(&expected_file).map_err(|error| unreadable(&expected_file, error))?;
        judge_run(&directives, &expected, &self.execute(program, &directives)?)?;
        let has_markers = !directives.markers.dead.is_empty() || !directives.markers.live.is_empty();
        if self.markers && has_markers { self.judge_markers(program, &directives) } else { Ok(()) }
    }

    fn gyre(&self, subcommand: &str, path: &Path) -> Command {
        let mut command = Command::new(&self.compiler);
        // A `.gir` file has its entry in it.
        let is_graph = path.extension() == Some(OsStr::new("gir"));
        let flags = self.flags.iter().filter(|flag| !(is_graph && flag.starts_with("--main=")));
        let is_like_flag = path.as_os_str().as_encoded_bytes().starts_with(b"-");
        command.arg(subcommand).args(flags).arg(Path::new(if is_like_flag { "." } else { "" }).join(path));
        command
    }

    fn finish(&self, command: &mut Command) -> Result<Finished, String> {
        process::run(command, Stdio::null(), self.time_limit)
    }

    /// What a step of the compiler prints, if it succeeds.
    fn succeed(&self, command: &mut Command) -> Result<String, String> {
        let finished = self.finish(command)?;
        if !finished.status.success() {
            return Err(format!("does not compile: {}", finished.summary()));
        }
        Ok(String::from_utf8_lossy(&finished.output).into())
    }

    fn execute(&self, program: &TestProgram, directives: &Directives) -> Result<Finished, String> {
        let scratch =
            tempfile::tempdir().map_err(|error| format!("cannot make a scratch folder: {error}"))?;
        let (graphs, executable) = (scratch.path().join("program.gir"), scratch.path().join("program"));
        let mut source = program.path();
        if self.engine == Engine::RoundTrip {
            self.succeed(self.gyre("build", source).args(["--emit", "ir", "-o"]).arg(&graphs))?;
            let written = fs::read_to_string(&graphs).map_err(|error| unreadable(&graphs, error))?;
            let read = gyre_ir::parse_program(&written)
                .map_err(|error| format!("its graphs do not read back: {error}"))?;
            let again = gyre_ir::print_program(&read);
            if again != written {
                return Err(format!(
                    "its graphs change when they are read back:\n{}",
                    difference(&written, &again)
                ));
            }
            source = &graphs;
        }
        let mut command = Command::new(&executable);
        if self.engine == Engine::Interp {
            command = self.gyre("interp", source);
            command.arg("--");
        } else {
            self.succeed(self.gyre("build", source).arg("-o").arg(&executable))?;
        }
        let input_file = program.beside("in");
        let input = match input_file.exists() {
            true => File::open(&input_file).map_err(|error| unreadable(&input_file, error))?.into(),
            false => Stdio::null(),
        };
        process::run(command.args(&directives.arguments), input, self.time_limit)
    }

    fn judge_markers(&self, program: &TestProgram, directives: &Directives) -> Result<(), String> {
        let markers_with = |flags: &[&str]| {
            let mut markers = Markers::default();
            self.succeed(self.gyre("dump", program.path()).args(flags))
                .map(|dump| markers.add_from(&dump))?;
            Ok::<_, String>(markers)
        };
        let left = markers_with(&[])?;
        let lost: Vec<&u32> =
            directives.markers.live.iter().filter(|marker| !left.live.contains(marker)).collect();
        if !lost.is_empty() {
            Err(format!("live markers are gone: {lost:?}"))
        } else if !left.dead.is_empty() {
            Err(format!("dead markers remain: {:?}", left.dead))
        } else if directives.needs_composition && markers_with(&["--mode", "iterated"])?.dead.is_empty() {
            Err("--mode iterated removes every dead marker too".into())
        } else {
            Ok(())
        }
    }
}

fn unreadable(path: &Path, error: std::io::Error) -> String {
    Error::of_file("read", path, &error).to_string().trim_start_matches("error: ").into()
}

fn judge_refusal(refusal: &Refusal, checked: &Finished) -> Result<(), String> {
    let Refusal { file_name, line, word } = refusal;
    let (place, wanted) = (format!("{file_name}:{line}:"), word.to_lowercase());
    let errors = format!("\n{}", checked.errors);
    let mut there = errors.split("\nerror").filter(|error| error.contains(&place)).peekable();
    if checked.status.code() != Some(1) || there.peek().is_none() {
        Err(format!("expected an error at {file_name}:{line}, but got {}", checked.summary()))
    } else if !there.any(|error| error.lines().next().unwrap_or_default().to_lowercase().contains(&wanted)) {
        Err(format!("the error at {file_name}:{line} does not say `{word}`: {}", checked.summary()))
    } else {
        Ok(())
    }
}

fn judge_run(directives: &Directives, expected: &[u8], finished: &Finished) -> Result<(), String> {
    let is_reported = directives.failure.as_ref().is_none_or(|name| finished.errors.contains(name));
    if finished.status.code() != Some(directives.status) || !is_reported {
        let wanted = directives.failure.clone().unwrap_or_else(|| format!("status {}", directives.status));
        return Err(format!("expected {wanted}, but got {}", finished.summary()));
    }
    if finished.output == expected {
        return Ok(());
    }
    let [expected, actual] = [expected, &finished.output].map(|bytes| match std::str::from_utf8(bytes) {
        Ok(text) => text.replace('\r', "\\r"),
        Err(_) => bytes.escape_ascii().to_string().replace("\\n", "\n"),
    });
    Err(format!("the output differs (- expected, + actual):\n{}", difference(&expected, &actual)))
}

fn difference(expected: &str, actual: &str) -> String {
    // Only the start of the difference is shown, so the rest need not be compared.
    let equal = expected.lines().zip(actual.lines()).take_while(|(one, other)| one == other).count();
    let [expected, actual] =
        [expected, actual].map(|text| text.split_inclusive('\n').take(equal + 1000).collect::<String>());
    let whole = TextDiff::from_lines(&expected, &actual).unified_diff().context_radius(2).to_string();
    let mut lines: Vec<String> = whole.lines().map(|line| line.chars().take(300).collect()).collect();
    if lines.len() > MOST_DIFF_LINES {
        lines.splice(MOST_DIFF_LINES.., ["…".into()]);
    }
    lines.join("\n")
}
