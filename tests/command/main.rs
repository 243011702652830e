//! The `gyre` command as a user meets it: its flags, messages, statuses and files.

mod dump;
mod explain;
mod files;
mod graph_files;
mod running;
mod test_runner;
mod usage;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use expect_test::Expect;
use tempfile::TempDir;

/// A program whose `main` has this body.
fn program(body: &str) -> String {
    format!("class Main {{\n    public static void main(String[] args) {{\n        {body}\n    }}\n}}\n")
}

/// A scratch folder that commands run in. It starts with `hello.mini`.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap()).with("hello.mini", program("System.out.println(\"hello\");"))
    }

    fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// `gyre` with these arguments, which are split as a shell would.
    fn gyre(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_gyre"));
        command.args(shlex::split(arguments).unwrap()).current_dir(self.0.path());
        command
    }

    /// What `gyre` prints. It must succeed in silence.
    fn output(&self, arguments: &str) -> String {
        succeed(&mut self.gyre(arguments))
    }

    /// Compares a session of several commands with its transcript.
    fn check(&self, commands: &[&str], expected: Expect) {
        let step = |line: &&str| format!("$ gyre {line}\n{}", transcript(&mut self.gyre(line)));
        expected.assert_eq(&commands.iter().map(step).collect::<String>());
    }
}

fn succeed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    assert!(
        status.success() && stderr.is_empty(),
        "{command:?}: {status}\n{}",
        String::from_utf8_lossy(&stderr)
    );
    String::from_utf8(stdout).unwrap()
}

/// Standard output, standard error, and the status unless it is 0.
fn transcript(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    let ending = if status.success() { String::new() } else { format!("[{status}]\n") };
    String::from_utf8([stdout, stderr].concat()).unwrap() + &ending
}
