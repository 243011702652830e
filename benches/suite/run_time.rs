//! Runs each program in `benches/programs` under Gyre, under HotSpot, and as its C twin.
//!
//! A program takes its number of rounds as an argument. For each round it prints a checksum on standard
//! output, and the round's nanoseconds on standard error. `NAME.out` holds the first checksum.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::peers::Peer;
use crate::process::{self, Finished};
use crate::summary::{Summary, cell};
use crate::{Options, Part, Result, scratch_folder};

/// What one compiler made of one program.
pub struct Figures {
    pub output: String,
    /// The mean after warm-up. A median would leave out the rounds that collect garbage.
    pub round_milliseconds: f64,
    pub peak_megabytes: f64,
    pub build_milliseconds: f64,
}

impl Figures {
    /// Runs the program that the build made.
    pub fn of(build: &Finished, program: &mut Command, rounds: u16, folder: &Path) -> Result<Self> {
        let ran = process::run(program.arg(rounds.to_string()), folder)?;
        let nanoseconds: Vec<f64> = ran.stderr.lines().filter_map(|line| line.parse().ok()).collect();
        if nanoseconds.len() != usize::from(rounds) {
            return Err(format!("{program:?} timed {} of its {rounds} rounds", nanoseconds.len()).into());
        }
        let warm = &nanoseconds[nanoseconds.len() / 3..];
        Ok(Self {
            output: ran.stdout,
            round_milliseconds: warm.iter().sum::<f64>() / warm.len() as f64 / 1e6,
            peak_megabytes: ran.peak_megabytes,
            build_milliseconds: build.milliseconds,
        })
    }
}

pub fn measure_programs(options: &Options, summary: &mut Summary) -> Result<()> {
    let mut programs = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs"))? {
        let source = entry?.path();
        let name = source.file_name().and_then(|name| name.to_str()?.strip_suffix(".mini"));
        if let Some(name) = name.filter(|name| options.selects(Part::Programs, name)) {
            programs.push((name.to_owned(), source));
        }
    }
    if programs.is_empty() {
        return Ok(());
    }
    programs.sort();
    let (hotspot, gcc) = (Peer::HotSpot.if_installed(), Peer::Gcc.if_installed());
    println!("{:20}{:^40}|{:^16}|{:^16}", "", "mean warm round, ms", "peak memory, MB", "build, ms");
    println!(
        "{:20}{:>8}{:>8}{:>8}{:>8}{:>8}|{:>8}{:>8}|{:>8}{:>8}",
        "program", "Gyre", "HotSpot", "ratio", "gcc", "ratio", "Gyre", "HotSpot", "Gyre", "javac"
    );
    for (name, source) in programs {
        match Comparison::of(&name, &source, hotspot, gcc, options) {
            Ok(comparison) => comparison.report(&name, summary),
            Err(error) => summary.fail(&name, &*error),
        }
    }
    println!();
    Ok(())
}

struct Comparison {
    gyre: Figures,
    hotspot: Option<Figures>,
    gcc: Option<Figures>,
}

impl Comparison {
    /// Fails unless all agree on the output: the time of a wrong program means nothing.
    fn of(
        name: &str,
        source: &Path,
        hotspot: Option<Peer>,
        gcc: Option<Peer>,
        options: &Options,
    ) -> Result<Self> {
        let folder = scratch_folder(name)?;
        let executable = folder.join(name);
        let build = process::fastest(&mut options.gyre_build(source, &executable), &folder)?;
        let gyre = Figures::of(&build, &mut Command::new(executable), options.rounds, &folder)?;
        if !gyre.output.starts_with(&fs::read_to_string(source.with_extension("out"))?) {
            return Err(format!("the first round's checksum is not that in {name}.out").into());
        }
        let beside = |peer: Option<Peer>, source: &Path| -> Result<Option<Figures>> {
            let Some(peer) = peer.filter(|_| source.exists()) else { return Ok(None) };
            let figures = peer.figures(source, &folder, options)?;
            if figures.output != gyre.output {
                return Err(format!("the checksums differ from those under {peer:?}").into());
            }
            Ok(Some(figures))
        };
        Ok(Self { hotspot: beside(hotspot, source)?, gcc: beside(gcc, &source.with_extension("c"))?, gyre })
    }

    fn report(&self, name: &str, summary: &mut Summary) {
        let (gyre, hotspot, gcc) = (&self.gyre, self.hotspot.as_ref(), self.gcc.as_ref());
        let against = |peer: &Figures| gyre.round_milliseconds / peer.round_milliseconds;
        let round = |peer: Option<&Figures>| {
            cell(peer.map(|peer| peer.round_milliseconds), 1) + &cell(peer.map(against), 2)
        };
        println!(
            "{name:20}{:8.1}{}{}|{:8.1}{}|{:8.1}{}",
            gyre.round_milliseconds,
            round(hotspot),
            round(gcc),
            gyre.peak_megabytes,
            cell(hotspot.map(|peer| peer.peak_megabytes), 1),
            gyre.build_milliseconds,
            cell(hotspot.map(|peer| peer.build_milliseconds), 1),
        );
        if let Some(hotspot) = hotspot {
            summary.time_against_hotspot.add(name, against(hotspot));
            summary.memory_against_hotspot.add(name, gyre.peak_megabytes / hotspot.peak_megabytes);
            summary.speed_against_javac.add(name, hotspot.build_milliseconds / gyre.build_milliseconds);
        }
        if let Some(gcc) = gcc {
            summary.time_against_gcc.add(name, against(gcc));
        }
    }
}
