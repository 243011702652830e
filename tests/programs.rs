//! Every program under `tests/programs`, as one named test for each way of running it.

use std::path::Path;

use gyre::testing::{Engine, Runner, TestProgram};
use libtest_mimic::{Arguments, Trial};

/// One way to run a program.
struct Way {
    name: String,
    runner: Runner,
}

fn way(name: &str, engine: Engine, flags: &[&str]) -> Way {
    let mut runner = Runner::new(env!("CARGO_BIN_EXE_gyre"));
    runner.flags = flags.iter().chain(&["--verify"]).map(|&flag| flag.into()).collect();
    (runner.engine, runner.markers) = (engine, false);
    // The limit is there to end a hang, so it leaves room for a debug build on a busy machine.
    runner.time_limit *= 10;
    Way { name: name.into(), runner }
}

fn ways(folder: &str) -> Vec<Way> {
    let mut ways = vec![way("O0", Engine::Native, &["-O0"]), way("default", Engine::Native, &[])];
    match folder {
        "refused" => return vec![way("check", Engine::Native, &[])],
        "language" | "failures" => {
            ways.extend([way("interp", Engine::Interp, &[]), way("round_trip", Engine::RoundTrip, &["-O1"])])
        }
        "pitfalls" => {
            ways.push(way("interp", Engine::Interp, &["-O0"]));
            ways.push(way("stress", Engine::Native, &["--stress=registers,schedule"]));
        }
        _ => {}
    }
    ways
}

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs");
    let mut trials = Vec::new();
    for program in TestProgram::find(&root).unwrap() {
        let path = program.path().strip_prefix(&root).unwrap().with_extension("");
        let folder = path.parent().unwrap().to_str().unwrap();
        for Way { name, runner } in ways(folder) {
            let (program, name) = (program.clone(), format!("{}::{name}", path.display()).replace('/', "::"));
            trials.push(Trial::test(name, move || Ok(runner.run(&program)?)));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
