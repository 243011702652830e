//! Every program under `tests/programs`, `benches/programs` and `examples`, as one named test for each way of
//! running it.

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
    let native = |name: &str, flags: &[&str]| way(name, Engine::Native, flags);
    let mut ways = vec![native("O0", &["-O0"]), native("default", &[])];
    match folder {
        "benches" => return vec![native("default", &[])],
        "refused" => return vec![native("check", &[])],
        "language" | "failures" => {
            ways.extend([way("interp", Engine::Interp, &[]), way("round_trip", Engine::RoundTrip, &["-O1"])]);
        }
        "pitfalls" => {
            // Nothing runs at `-O0`, so there the modes are all one.
            ways.truncate(1);
            for level in ["O1", "O2", "O3"] {
                for mode in ["composed", "iterated", "once"] {
                    ways.push(native(&format!("{level}_{mode}"), &[&format!("-{level}"), "--mode", mode]));
                }
            }
            ways.push(way("interp", Engine::Interp, &["-O0"]));
            ways.push(native("stress", &["--stress=registers,schedule,worklist"]));
        }
        "vectors" => {
            for (name, cpu) in [("sse2", "--cpu=baseline"), ("host", "--cpu=native")] {
                ways.push(native(&format!("{name}_O3"), &[cpu, "-O3"]));
                ways.push(native(&format!("{name}_stress"), &[cpu, "--stress=registers,schedule"]));
            }
            ways.extend([
                way("interp", Engine::Interp, &["--cpu=avx2"]),
                way("round_trip", Engine::RoundTrip, &[]),
            ]);
        }
        "saturation" => ways.push(native("O3", &["-O3"])),
        "precision/composed" | "precision/interprocedural" => ways[1].runner.markers = true,
        _ => {}
    }
    ways
}

fn main() {
    let mut trials = Vec::new();
    for (root, prefix) in [("tests/programs", ""), ("benches/programs", "benches"), ("examples", "examples")]
    {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(root);
        for program in TestProgram::find(&root).unwrap() {
            let path = Path::new(prefix).join(program.path().strip_prefix(&root).unwrap()).with_extension("");
            for Way { name, runner } in ways(path.parent().unwrap().to_str().unwrap()) {
                let (program, name) =
                    (program.clone(), format!("{}::{name}", path.display()).replace('/', "::"));
                trials.push(Trial::test(name, move || Ok(runner.run(&program)?)));
            }
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
