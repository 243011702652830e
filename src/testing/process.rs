//! Runs a command with a limit on its time and on how much of its output is kept.

use std::io::{self, Read};
use std::process::{Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

/// A program that prints without end must not fill the memory.
const MOST_KEPT_BYTES: u64 = 256 << 20;

pub(super) struct Finished {
    pub(super) status: ExitStatus,
    pub(super) output: Vec<u8>,
    pub(super) errors: String,
}

impl Finished {
    /// The status, and the start of standard error.
    pub(super) fn summary(&self) -> String {
        let lines = self
            .errors
            .lines()
            .take(12)
            .map(|line| format!("\n{}", line.chars().take(300).collect::<String>()));
        let status =
            self.status.code().map_or_else(|| self.status.to_string(), |code| format!("status {code}"));
        status + &lines.collect::<String>()
    }
}

pub(super) fn run(command: &mut Command, input: Stdio, time_limit: Duration) -> Result<Finished, String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let failed = |error: io::Error| format!("cannot run `{name}`: {error}");
    let mut child =
        command.stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().map_err(failed)?;
    let (output, errors) = (collect(child.stdout.take()), collect(child.stderr.take()));
    let started = Instant::now();
    let status = loop {
        if let Some(status) = child.try_wait().map_err(failed)? {
            break status;
        } else if started.elapsed() > time_limit {
            child.kill().and_then(|()| child.wait()).map_err(failed)?;
            return Err(format!("no end within {} s", time_limit.as_secs()));
        }
        thread::sleep((started.elapsed() / 16).clamp(Duration::from_millis(1), Duration::from_millis(100)));
    };
    let [output, errors] = [output, errors].map(|reader| reader.join().unwrap_or_default());
    Ok(Finished { status, output, errors: String::from_utf8_lossy(&errors).into() })
}

fn collect(pipe: Option<impl Read + Send + 'static>) -> thread::JoinHandle<Vec<u8>> {
    thread::spawn(move || {
        let mut bytes = Vec::new();
        // What was read before an error is still compared with what was expected.
        _ = pipe.map(|pipe| pipe.take(MOST_KEPT_BYTES).read_to_end(&mut bytes));
        bytes
    })
}
