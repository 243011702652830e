//! The compilers that Gyre is compared with, and the cache of their figures.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::run_time::Figures;
use crate::{Options, Result, process};

#[derive(Clone, Copy, Debug)]
pub enum Peer {
    HotSpot,
    Gcc,
}

impl Peer {
    /// The peer, if its tools run here. Says so if they do not.
    pub fn if_installed(self) -> Option<Self> {
        let tools: &[&str] = match self {
            Self::HotSpot => &["java", "javac"],
            Self::Gcc => &["gcc"],
        };
        let runs =
            |tool: &str| Command::new(tool).arg("--version").output().is_ok_and(|ran| ran.status.success());
        match tools.iter().find(|tool| !runs(tool)) {
            Some(tool) => {
                println!("`{tool}` is not installed, so the comparison with it is skipped.");
                None
            }
            None => Some(self),
        }
    }

    /// Builds and runs the source, or under `--reuse-peers` recalls the last time that it did.
    pub fn figures(self, source: &Path, folder: &Path, options: &Options) -> Result<Figures> {
        let cache = folder.join(format!("{self:?}.json"));
        let key = cache_key(source, options.rounds)?;
        if options.reuse_peers
            && let Some(figures) = recall(&cache, key)
        {
            return Ok(figures);
        }
        let figures = self.measure(source, folder, options.rounds)?;
        let costs = [figures.round_milliseconds, figures.peak_megabytes, figures.build_milliseconds];
        fs::write(cache, json!({ "key": key, "output": figures.output, "costs": costs }).to_string())?;
        Ok(figures)
    }

    fn measure(self, source: &Path, folder: &Path, rounds: u16) -> Result<Figures> {
        match self {
            Self::HotSpot => {
                let copy = folder.join("Main.java");
                fs::copy(source, &copy)?;
                let classes = folder.join("classes");
                let build =
                    process::fastest(Command::new("javac").arg("-d").arg(&classes).arg(copy), folder)?;
                Figures::of(&build, Command::new("java").arg("-cp").arg(classes).arg("Main"), rounds, folder)
            }
            Self::Gcc => {
                let executable = folder.join("twin");
                let mut gcc = Command::new("gcc");
                let build =
                    process::run(gcc.arg("-O2").arg(source).args(["-lm", "-o"]).arg(&executable), folder)?;
                Figures::of(&build, &mut Command::new(executable), rounds, folder)
            }
        }
    }
}

/// Changes with all that the figures depend on, the layout of the cache included.
fn cache_key(source: &Path, rounds: u16) -> Result<u64> {
    const CACHE_VERSION: u32 = 1;
    let mut hasher = DefaultHasher::new();
    (CACHE_VERSION, fs::read(source)?, include_str!("../programs/rounds.h"), rounds).hash(&mut hasher);
    Ok(hasher.finish())
}

fn recall(cache: &Path, key: u64) -> Option<Figures> {
    let stored: Value =
        serde_json::from_slice(&fs::read(cache).ok()?).ok().filter(|it: &Value| it["key"] == key)?;
    let cost = |index: usize| stored["costs"][index].as_f64();
    Some(Figures {
        output: stored["output"].as_str()?.to_owned(),
        round_milliseconds: cost(0)?,
        peak_megabytes: cost(1)?,
        build_milliseconds: cost(2)?,
    })
}
