//! A quick seeded batch of generated programs, and checks that the harness notices what it should.

use std::path::Path;

use gyre_generator::{Campaign, Harness, Program};

fn tool() -> &'static Path {
    Path::new(env!("CARGO_BIN_EXE_gyre-generator"))
}

fn main_with(body: &str) -> Program {
    Program::new(format!("class Main {{\npublic static void main(String[] args) {{\n{body}\n}}\n}}\n"))
}

#[test]
fn generated_programs_behave_alike_in_every_configuration() {
    let campaign =
        Campaign { seeds: 0..24, on_jvm: 0, configurations: Vec::new(), jobs: 2, most_findings: 3 };
    let findings = campaign.run(tool(), |_, _| ()).unwrap();
    let report: Vec<_> = findings.iter().map(|(seed, finding)| format!("seed {seed}: {finding}")).collect();
    assert!(findings.is_empty(), "{}", report.join("\n"));
}

#[test]
fn a_difference_is_found_and_reduced() {
    // Only native code is given the small heap, so this stands in for a fault in the back end.
    let configuration = "run -O0 -g GYRE_HEAP=16m".parse().unwrap();
    let program = main_with(
        "System.out.println(1);\nif (args.length == 0) {\nSystem.out.println(new byte[20000000].length);\n}",
    );
    let mut harness = Harness::new(tool()).unwrap();
    let finding = harness.examine(&program, &[configuration]).unwrap().unwrap();
    assert_eq!(finding.symptom, "run 1: ends with java.lang.OutOfMemoryError at line 5, not with status 0");

    let (reduced, finding) = harness.reduce(&program, &finding).unwrap();
    assert!(!finding.configuration.to_string().contains("-g"), "{finding}");
    assert_eq!(reduced.text().lines().count(), 5, "{}", reduced.text());
}

#[test]
fn a_program_that_is_refused_is_a_finding() {
    let finding = Harness::new(tool()).unwrap().examine(&main_with("int x = true;"), &[]).unwrap().unwrap();
    assert!(finding.symptom.starts_with("is refused: error"), "{finding}");
}
