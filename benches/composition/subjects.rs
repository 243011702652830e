//! The benchmark programs as graphs, and what is counted of optimizing them.

use std::path::{Path, PathBuf};

use gyre::ir::{Program, print_function};
use gyre::passes::analyses::{Classes, Constants, Inlining, Nullness, Reachability};
use gyre::passes::{Analyses, Options, Report, optimize};

use crate::monolithic::{Monolithic, PARTS};

/// One program of `benches/programs`, not optimized.
pub struct Subject {
    pub source: PathBuf,
    pub program: Program,
}

impl Subject {
    pub fn all() -> Result<Vec<Self>, gyre::Error> {
        let found = gyre::testing::TestProgram::find(
            &Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs"),
        )?;
        let lower = |source: &Path| {
            let program = gyre::lower(&gyre::Input::read(&[source])?, &gyre::Options::default())?;
            Ok(Self { source: source.into(), program })
        };
        found.iter().map(|program| lower(program.path())).collect()
    }

    pub fn name(&self) -> String {
        self.source.file_stem().unwrap_or_default().to_string_lossy().into()
    }

    pub fn optimized(&self, options: &Options) -> (Program, Report) {
        let mut program = self.program.clone();
        let report = optimize(&mut program, options);
        (program, report)
    }

    /// The options that run the hand-fused analysis and nothing else. Its masks are made here, off the clock.
    pub fn monolithic(&self) -> Options {
        let analysis =
            Monolithic::new(&self.program.declarations).expect("a benchmark has at most 64 classes");
        Options::default().analyses(Analyses::new(analysis)).passes(["monolithic"]).expect("that is its name")
    }

    /// The first function that the hand-fused analysis and the composed ones leave differently, both ways.
    pub fn disagreement(&self) -> Option<[String; 2]> {
        let programs = [self.monolithic(), small_set()].map(|options| self.optimized(&options).0);
        let mut texts =
            (self.program.graphs.keys()).map(|id| programs.each_ref().map(|it| print_function(it, id)));
        texts.find(|[monolithic, composed]| monolithic != composed)
    }

    /// The visits for each node in the main forward solves.
    pub fn visits_per_node(&self, options: &Options) -> f64 {
        let (_, report) = self.optimized(options);
        let solves = || report.solves.iter().filter(|solve| solve.phase == "forward");
        solves().map(|solve| solve.visits).sum::<u64>() as f64
            / solves().map(|solve| solve.nodes).sum::<u64>() as f64
    }
}

/// The standard analyses that the hand-fused one stands for. Like it, they are the only ones there are.
pub fn small_set() -> Options {
    let composed = Analyses::new((Reachability, Constants, Nullness, Classes, Inlining));
    Options::default().analyses(composed).passes(PARTS).expect("they are standard")
}
