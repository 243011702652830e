//! The programs whose `needs: composition` holds of the analyses, but not of the whole optimizer.
//!
//! Guarded inlining with splitting turns "which class is it?" into a branch, and scalar replacement turns a
//! class or a null into an integer. One analysis can then go round a cycle that took two, in any mode. So
//! here both modes do without those passes.

use gyre::{DumpOptions, Input, Options};

const REWRITERS: [&str; 3] = ["guarded-inlining", "scalar-replacement", "partial-escape"];

fn keeps_dead_marker(program: &str, mode: &str) -> bool {
    let passes: Vec<_> =
        gyre::passes::Options::default().known_passes().filter(|pass| !REWRITERS.contains(pass)).collect();
    let options = Options::from_flags(&["--mode", mode, "--passes", &passes.join(",")]).unwrap();
    let path = format!("{}/tests/programs/precision/composed/{program}.mini", env!("CARGO_MANIFEST_DIR"));
    gyre::dump(&Input::read(&[path]).unwrap(), &options, &DumpOptions::default()).unwrap().contains("7770001")
}

#[test]
fn only_composed_analyses_solve_these_cycles() {
    for program in
        ["class_constant_cycle", "class_range_cycle", "null_constant_cycle", "state_in_field_cycle"]
    {
        assert!(keeps_dead_marker(program, "iterated"), "iterating solves {program}");
        assert!(!keeps_dead_marker(program, "composed"), "composing does not solve {program}");
    }
}
