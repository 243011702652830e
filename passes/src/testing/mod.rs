//! Property tests for the author of an analysis.
//!
//! The paper's theorem is that composition is sound if each analysis is sound at single nodes.
//! [`check_local_soundness`] looks for a case where one is not, and [`check_lattice_laws`] for one where
//! its facts are no lattice. Both try the same cases on every run. [`Claims`](crate::Claims) checks facts
//! on whole programs.

mod laws;
mod soundness;
mod subject;

pub use laws::check_lattice_laws;
pub use proptest;
use proptest::strategy::Strategy;
use proptest::test_runner::{Config, TestCaseError, TestError, TestRng, TestRunner};
pub use soundness::check_local_soundness;

/// A case that fails, made as small as the search could.
pub struct Counterexample(String);

impl std::fmt::Display for Counterexample {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// As `Display`, so that `unwrap` shows its lines as lines.
impl std::fmt::Debug for Counterexample {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Counterexample {}

fn search<S: Strategy>(
    strategy: S,
    cases: u32,
    property: impl Fn(S::Value) -> Result<(), String>,
) -> Result<(), Counterexample> {
    let config = Config { cases, failure_persistence: None, max_shrink_iters: 1000, ..Config::default() };
    let random = TestRng::deterministic_rng(config.rng_algorithm);
    let outcome = TestRunner::new_with_rng(config, random)
        .run(&strategy, |case| property(case).map_err(TestCaseError::fail));
    outcome
        .map_err(|(TestError::Abort(reason) | TestError::Fail(reason, _))| Counterexample(reason.to_string()))
}
