//! Lifts the tutorial's analysis across functions. Its line `CROSSES_CALLS` is all the glue.

#[path = "parity/analysis.rs"]
mod analysis;

use std::error::Error;

use analysis::{EVEN, ODD, Parity};
use gyre::passes::interprocedural::Contexts;
use gyre::passes::lattices::Flat;
use gyre::passes::{self, Direction};
use gyre::{Input, Options};

const SOURCE: &str = r#"
class Main {
    static int climb(int from, int steps) {
        return steps == 0 ? from : climb(from + 2, steps - 1);
    }

    public static void main(String[] args) {
        int even = climb(2 * args.length, args.length), odd = climb(2 * args.length + 1, args.length);
        if (even == odd) { System.out.println(7770001); }
    }
}"#;

fn main() -> Result<(), Box<dyn Error>> {
    let program = gyre::lower(&Input::from_text("climb.mini", SOURCE), &Options::default())?;
    let functions = &program.declarations.functions;
    let climb = functions.keys().find(|&id| functions[id].name == "Main.climb").ok_or("no `climb`")?;
    let options =
        passes::Options::default().with_analysis(Parity).passes(["reachability", "parity", "summaries"])?;

    // With one context the two calls blur. With one for each input, each keeps its parity.
    for (policy, expected, is_branch_removed) in [
        (Contexts::Insensitive, vec![(Flat::Any, Flat::Any)], false),
        (Contexts::Sensitive, vec![(EVEN, EVEN), (ODD, ODD)], true),
    ] {
        let options = options.clone().contexts(policy);
        let summaries = passes::summarize(&program, &options);
        let contexts = summaries.contexts(climb, Direction::Forward).iter();
        let table: Vec<_> =
            contexts.map(|it| (it.input().value::<Parity>(0), it.output().value::<Parity>(0))).collect();
        println!("{policy:?}: `from` and the result are {table:?}");
        assert_eq!(table, expected);

        let mut optimized = program.clone();
        passes::optimize(&mut optimized, &options);
        assert_eq!(!gyre::ir::print_program(&optimized).contains("7770001"), is_branch_removed);
    }
    Ok(())
}

#[test]
fn the_example_runs() {
    main().unwrap();
}
