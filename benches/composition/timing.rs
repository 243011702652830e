//! Times the optimizer, and the programs that it makes. All times are processor time, which a busy machine
//! disturbs far less than the clock.

use std::path::Path;
use std::process::{Command, Stdio};

use cpu_time::ThreadTime;
use gyre::passes::{Options, optimize};
use wait4::Wait4;

use crate::Result;
use crate::subjects::Subject;

/// The time that this thread spends on `work`.
pub fn milliseconds<T>(work: impl FnOnce() -> T) -> f64 {
    let started = ThreadTime::now();
    std::hint::black_box(work());
    started.elapsed().as_secs_f64() * 1e3
}

/// The optimizer's milliseconds under each of `all`: the least of some turns, since noise only adds time.
/// They take turns so that a busy spell falls on all alike.
pub fn optimizer_times(subject: &Subject, all: &[Options], turns: u16) -> Vec<f64> {
    let mut least = vec![f64::INFINITY; all.len()];
    for _ in 0..turns {
        for (options, least) in all.iter().zip(&mut least) {
            let mut program = subject.program.clone();
            *least = least.min(milliseconds(|| optimize(&mut program, options)));
        }
    }
    least
}

/// The milliseconds of the fastest run of one round under each of `all`, whose checksums must be right.
pub fn run_times(subject: &Subject, all: &[Options], turns: u16) -> Result<Vec<f64>> {
    let executable =
        |index: usize| Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("composition-{index}"));
    for (index, options) in all.iter().enumerate() {
        gyre::build_graphs(
            &subject.optimized(options).0,
            &gyre::Options::default(),
            gyre::Emit::Exe,
            &executable(index),
        )?;
    }
    let checksum = std::fs::read_to_string(subject.source.with_extension("out"))?;
    let mut least = vec![f64::INFINITY; all.len()];
    for _ in 0..turns {
        for (index, least) in least.iter_mut().enumerate() {
            let mut child =
                Command::new(executable(index)).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
            let output = child.stdout.take().map(std::io::read_to_string).transpose()?;
            let ended = child.wait4()?;
            if !ended.status.success() || output.as_ref() != Some(&checksum) {
                return Err(format!("{} goes wrong with {:?}", subject.name(), all[index]).into());
            }
            *least = least.min((ended.rusage.utime + ended.rusage.stime).as_secs_f64() * 1e3);
        }
    }
    Ok(least)
}

/// For each column, the geometric mean of its ratio to the column `base`.
pub fn mean_ratios(rows: &[Vec<f64>], base: usize) -> Vec<f64> {
    let mean = |column: usize| {
        rows.iter().map(|row| (row[column] / row[base]).ln()).sum::<f64>() / rows.len() as f64
    };
    (0..rows[0].len()).map(|column| mean(column).exp()).collect()
}
