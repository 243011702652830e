//! Runs a command to its end, and measures it from outside.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use crate::Result;

/// What a command that succeeded printed and cost.
pub struct Finished {
    pub stdout: String,
    pub stderr: String,
    pub milliseconds: f64,
    /// The largest resident set. Linux starts the count at the size of the parent, a few megabytes here.
    pub peak_megabytes: f64,
}

/// Runs the command once. Its streams go to files in the folder, so that no reader competes with it.
pub fn run(command: &mut Command, folder: &Path) -> Result<Finished> {
    let (stdout, stderr) = (folder.join("stdout"), folder.join("stderr"));
    command.stdin(Stdio::null()).stdout(File::create(&stdout)?).stderr(File::create(&stderr)?);
    let start = Instant::now();
    let ended = command.spawn().map_err(|error| format!("cannot start {command:?}: {error}"))?.wait4()?;
    let milliseconds = start.elapsed().as_secs_f64() * 1e3;
    let stderr = fs::read_to_string(stderr)?;
    if !ended.status.success() {
        let complaint: Vec<&str> =
            stderr.lines().filter(|line| line.parse::<u64>().is_err()).take(4).collect();
        return Err(format!("{command:?} ended with {}: {}", ended.status, complaint.join("\n")).into());
    }
    let peak_megabytes = ended.rusage.maxrss as f64 / 1e6;
    Ok(Finished { stdout: fs::read_to_string(stdout)?, stderr, milliseconds, peak_megabytes })
}

/// The fastest of three runs, since noise only ever adds time. A slow command is run just once.
pub fn fastest(command: &mut Command, folder: &Path) -> Result<Finished> {
    const SLOW_MILLISECONDS: f64 = 3000.0;
    let mut best = run(command, folder)?;
    for _ in 1..3 {
        if best.milliseconds > SLOW_MILLISECONDS {
            break;
        }
        let next = run(command, folder)?;
        if next.milliseconds < best.milliseconds {
            best = next;
        }
    }
    Ok(best)
}
