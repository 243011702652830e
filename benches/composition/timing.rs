//! Times the optimizer, and the programs that it makes.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use gyre::passes::{Options, optimize};

use crate::Result;
use crate::subjects::Subject;

/// The optimizer's milliseconds under each of `all`: the least of some turns, since noise only adds time.
/// They take turns so that a busy spell falls on all alike.
pub fn optimizer_times(subject: &Subject, all: &[Options], turns: u16) -> Vec<f64> {
    let mut least = vec![f64::INFINITY; all.len()];
    for _ in 0..turns {
        for (options, least) in all.iter().zip(&mut least) {
            let (mut program, started) = (subject.program.clone(), Instant::now());
            optimize(&mut program, options);
            *least = least.min(started.elapsed().as_secs_f64() * 1e3);
        }
    }
    least
}

/// The milliseconds of the program's fastest round under each of `all`, whose checksums must be right.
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
    let checksum = std::fs::read(subject.source.with_extension("out"))?;
    let mut least = vec![f64::INFINITY; all.len()];
    for _ in 0..turns {
        for (index, least) in least.iter_mut().enumerate() {
            let ran = Command::new(executable(index)).arg("2").output()?;
            if !ran.status.success() || !ran.stdout.starts_with(&checksum) {
                return Err(format!("{} goes wrong with {:?}", subject.name(), all[index]).into());
            }
            for nanoseconds in String::from_utf8(ran.stderr)?.lines() {
                *least = least.min(nanoseconds.parse::<f64>()? / 1e6);
            }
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
