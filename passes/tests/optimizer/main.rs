//! The optimizer, tested as data: a few lines of IR beside what becomes of them.
//!
//! `UPDATE_EXPECT=1 cargo test --test optimizer` rewrites the expected results.

mod alone;
mod backward;
mod calls;
mod composition;
mod lattices;
mod objects;
mod paths;
mod saturation;
mod solver;
mod soundness;
mod splitting;
mod vectorization;

use expect_test::Expect;
use gyre_ir::{Printer, Program, parse_program, print_function};
use gyre_passes::{Options, Order, Report, optimize};

/// The options that run just these passes, which may be standard ones or those added to `base`.
fn only(base: Options, passes: &str) -> Options {
    base.passes(passes.split(',')).unwrap().verify(true).record(true)
}

fn passes(names: &str) -> Options {
    only(Options::default(), names)
}

fn optimized(options: &Options, text: &str) -> (Program, Report) {
    let mut program = parse_program(text).unwrap();
    let report = optimize(&mut program, options);
    (program, report)
}

/// Compares the optimized `main`, or else the first function, with what is expected.
#[track_caller]
fn check(options: Options, text: &str, expected: Expect) {
    let (program, _) = optimized(&options, text);
    expected.assert_eq(&print_function(&program, program.entry));
}

/// Compares the life of each replacement in the main solve of that function with what is expected.
#[track_caller]
fn check_history(options: Options, text: &str, expected: Expect) {
    let (program, report) = optimized(&options, text);
    let printer = Printer::new(&program.declarations);
    let solve =
        report.solves.iter().find(|solve| solve.function == program.entry && solve.phase == "forward");
    let lines = solve.unwrap().events.iter().map(|event| {
        format!(
            "{:<9} {:<13} for {}\n",
            format!("{:?}", event.kind),
            event.analysis,
            printer.operation(event.op)
        )
    });
    expected.assert_eq(&lines.collect::<String>());
}

/// Every order of visits, and some random ones, must leave that function as the default order does.
#[track_caller]
fn check_every_order(options: Options, text: &str) {
    let solve = |order| {
        let (program, _) = optimized(&options.clone().order(order), text);
        print_function(&program, program.entry)
    };
    for order in Order::NAMED.iter().map(|named| named.1).chain((0..20).map(Order::Shuffled)) {
        assert_eq!(solve(order), solve(Order::default()), "{order:?}");
    }
}
