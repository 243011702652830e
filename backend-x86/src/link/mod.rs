//! Turns assembly into an executable or an object file, with the embedded runtime, by one run of `cc`.
//!
//! Linking is most of a small program's build time, and libraries are most of linking. So a program gets
//! none, unless it calls the math library.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

const RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.o"));

/// The files that `cc` works on. Their names end up in its output, so they never vary.
const ASSEMBLY_FILE: &str = "program.s";
const RUNTIME_FILE: &str = "runtime.o";
const LINKED_FILE: &str = "program";

const EXECUTABLE: &[&str] = &["-Wl,--gc-sections,--build-id=none"];
const WITHOUT_LIBRARIES: &[&str] = &["-static"];
/// The GNU math library loads the C library by itself, and the linker is quicker for not reading that.
const WITH_GNU_MATH: &[&str] = &["-no-pie", "-lm", "-Wl,--allow-shlib-undefined"];
/// Other C libraries have the math functions in themselves.
const WITH_ANY_MATH: &[&str] = &["-no-pie", "-lm", "-lc"];

/// Why assembly could not be made into a file. It displays as one line.
#[derive(Debug)]
#[non_exhaustive]
pub enum LinkError {
    /// `cc` could not be started.
    CannotRun(io::Error),
    /// `cc` failed. This is the most telling line of what it said.
    Failed(String),
    /// The output, or a scratch file in this folder, could not be written.
    CannotWrite(PathBuf, io::Error),
}

impl std::fmt::Display for LinkError {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::CannotRun(error) if error.kind() == ErrorKind::NotFound => {
                write!(
                    formatter,
                    "cannot find `cc`, which assembles and links programs: install gcc or clang"
                )
            }
            Self::CannotRun(error) => write!(formatter, "cannot run `cc`: {error}"),
            Self::Failed(reason) => write!(formatter, "`cc` failed: {reason}"),
            Self::CannotWrite(path, error) => write!(formatter, "cannot write {path:?}: {error}"),
        }
    }
}

impl std::error::Error for LinkError {}

/// Writes the executable for `assembly` to `output`.
///
/// A file that is there already is replaced in one step, or not at all. A device or a pipe is written to.
pub fn executable(assembly: &str, output: &Path) -> Result<(), LinkError> {
    let scratch = Scratch::new(assembly)?;
    if assembly.contains("@PLT") {
        scratch.link(&[EXECUTABLE, WITH_GNU_MATH]).or_else(|_| scratch.link(&[EXECUTABLE, WITH_ANY_MATH]))?;
    } else {
        scratch.link(&[EXECUTABLE, WITHOUT_LIBRARIES])?;
    }
    scratch.deliver(output)
}

/// Writes an object file to `output`, in the way that [`executable`] does. It holds the runtime too, so
/// `cc -no-pie FILE -lm` makes a program of it.
pub fn object(assembly: &str, output: &Path) -> Result<(), LinkError> {
    let scratch = Scratch::new(assembly)?;
    scratch.link(&[&["-r", "-no-pie"]])?;
    scratch.deliver(output)
}

/// A folder with the inputs of `cc`. Working there keeps the user's paths off its command line.
struct Scratch(TempDir);

impl Scratch {
    fn new(assembly: &str) -> Result<Self, LinkError> {
        let create = || {
            let folder = tempfile::Builder::new().prefix("gyre-").tempdir()?;
            let mut source = File::create(folder.path().join(ASSEMBLY_FILE))?;
            // Without a name of its own, the code would be listed under the random one of `cc`'s object file.
            source.write_all(b".file \"program\"; ")?;
            source.write_all(assembly.as_bytes())?;
            fs::write(folder.path().join(RUNTIME_FILE), RUNTIME)?;
            Ok(Self(folder))
        };
        create().map_err(|error| LinkError::CannotWrite(std::env::temp_dir(), error))
    }

    fn link(&self, flags: &[&[&str]]) -> Result<(), LinkError> {
        let finished = Command::new("cc")
            .args(["-nostdlib", ASSEMBLY_FILE, RUNTIME_FILE, "-o", LINKED_FILE])
            .args(flags.concat())
            .current_dir(self.0.path())
            .env("TMPDIR", ".")
            .stdin(Stdio::null())
            .output()
            .map_err(LinkError::CannotRun)?;
        if finished.status.success() && self.0.path().join(LINKED_FILE).exists() {
            return Ok(());
        }
        let said = String::from_utf8_lossy(&finished.stderr);
        let silence = || format!("it wrote no program and gave no reason ({})", finished.status);
        Err(LinkError::Failed(first_cause(&said).map_or_else(silence, str::to_owned)))
    }

    fn deliver(&self, output: &Path) -> Result<(), LinkError> {
        move_into_place(&self.0.path().join(LINKED_FILE), output)
            .map_err(|error| LinkError::CannotWrite(output.to_owned(), error))
    }
}

/// The first line that is neither a warning nor a heading such as `program.s: Assembler messages:`.
fn first_cause(said: &str) -> Option<&str> {
    let mut lines = said.lines().map(str::trim).filter(|line| !line.is_empty());
    let is_cause = |line: &&str| !line.ends_with(':') && !line.to_lowercase().contains("warning:");
    lines.clone().find(is_cause).or_else(|| lines.next())
}

fn move_into_place(finished: &Path, output: &Path) -> io::Result<()> {
    if fs::metadata(output).is_ok_and(|existing| !existing.is_file()) {
        return io::copy(&mut File::open(finished)?, &mut File::options().write(true).open(output)?)
            .map(drop);
    }
    // A link is written through, not replaced.
    let output = &fs::canonicalize(output).unwrap_or_else(|_| output.to_owned());
    match fs::rename(finished, output) {
        Err(error) if error.kind() == ErrorKind::CrossesDevices => {
            let folder = output.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new("."));
            let beside = tempfile::Builder::new().prefix(".gyre-").tempfile_in(folder)?.into_temp_path();
            fs::copy(finished, &beside)?;
            Ok(beside.persist(output)?)
        }
        result => result,
    }
}

#[cfg(test)]
mod tests;
