//! The results of `cargo bench --bench composition` that need no clock.

#[path = "../benches/composition/monolithic.rs"]
mod monolithic;
#[path = "../benches/composition/subjects.rs"]
mod subjects;

use gyre::passes::Options;
use subjects::Subject;

#[test]
fn composed_commits_what_monolithic_does() {
    for subject in Subject::all().unwrap() {
        if let Some([monolithic, composed]) = subject.disagreement() {
            let difference = similar::TextDiff::from_lines(&monolithic, &composed);
            panic!("in {}:\n{}", subject.name(), difference.unified_diff().header("monolithic", "composed"));
        }
    }
}

#[test]
fn the_main_solve_visits_a_node_less_than_three_times() {
    let subjects = Subject::all().unwrap();
    let visits: Vec<f64> =
        subjects.iter().map(|subject| subject.visits_per_node(&Options::default())).collect();
    assert!(visits.iter().sum::<f64>() < 3.0 * visits.len() as f64, "{visits:?}");
}
