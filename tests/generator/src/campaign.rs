//! Examines the programs of a range of seeds, on several threads.

use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::thread;

use crate::configuration::Configuration;
use crate::harness::{Finding, Harness};
use crate::program::Program;

/// What to examine.
#[derive(Clone, Debug)]
pub struct Campaign {
    /// One program for each.
    pub seeds: Range<u64>,
    /// How many of them, from the first, also run on the JVM.
    pub on_jvm: u64,
    /// The configurations for every program. If there are none, each seed draws its own.
    pub configurations: Vec<Configuration>,
    /// How many programs are examined at once.
    pub jobs: usize,
    /// No further program is started after this many findings.
    pub most_findings: usize,
}

impl Campaign {
    /// Calls `examined` after each program, and gives the findings in the order of their seeds.
    pub fn run(
        &self,
        tool: &Path,
        examined: impl Fn(u64, Option<&Finding>) + Sync,
    ) -> io::Result<Vec<(u64, Finding)>> {
        let (next_seed, found) = (AtomicU64::new(self.seeds.start), AtomicUsize::new(0));
        let job = || {
            let mut harness = Harness::new(tool)?;
            let mut findings = Vec::new();
            loop {
                let seed = next_seed.fetch_add(1, Relaxed);
                if seed >= self.seeds.end || found.load(Relaxed) >= self.most_findings {
                    return io::Result::Ok(findings);
                }
                let finding = harness.examine(&Program::generate(seed), &self.configurations_for(seed))?;
                examined(seed, finding.as_ref());
                found.fetch_add(usize::from(finding.is_some()), Relaxed);
                findings.extend(finding.map(|finding| (seed, finding)));
            }
        };
        let per_job: Vec<_> = thread::scope(|scope| {
            let jobs: Vec<_> = (0..self.jobs).map(|_| scope.spawn(job)).collect();
            jobs.into_iter().map(|job| job.join().expect("a job panicked")).collect::<io::Result<_>>()
        })?;
        let mut findings = per_job.concat();
        findings.sort_by_key(|&(seed, _)| seed);
        Ok(findings)
    }

    fn configurations_for(&self, seed: u64) -> Vec<Configuration> {
        let jvm = (seed - self.seeds.start < self.on_jvm).then(Configuration::jvm);
        let chosen = match &self.configurations[..] {
            [] => Configuration::draw(seed),
            given => given.to_vec(),
        };
        jvm.into_iter().chain(chosen).collect()
    }
}
