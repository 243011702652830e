//! Dominators as a dataflow problem: on each control edge, the edges that every path to it has taken.
//!
//! Composed with constants and reachability, it sees through a branch that is never taken.

use std::error::Error;

use gyre::ir::{Native, Node, Op, Port, parse_program};
use gyre::passes::lattices::{Dual, Lattice, Lifted, Powerset};
use gyre::passes::{Action, Analysis, Edges, Flow, Options, analyse};

#[derive(Clone)]
struct Dominators;

impl Analysis for Dominators {
    /// The dual makes the join an intersection. Its ⊥, the set of all edges, is lifted off "unreached".
    type Fact = Lifted<Dual<Powerset<Port>>>;
    const NAME: &'static str = "dominators";
    const EDGES: Edges = Edges::CONTROL;
    const OUTLIVES_CHANGES: bool = false;

    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        cx.propagate_each(|_| match node.op() {
            Op::Start => Lifted::Reached(Dual(Powerset::bottom())),
            _ => cx.fact(node.control()).map(|above| Dual(above.0.with(node.control()))),
        })
    }
}

/// Each `writeByte` marks a place with a number.
const PROGRAM: &str = "
    fn f(a: int) {
      native writeByte(1, 1); if lt(1, 2), always, head
    always: native writeByte(1, 2)
    head: if a, body, done
    body: native writeByte(1, 3); jump head
    done: native writeByte(1, 4)
    }";

fn main() -> Result<(), Box<dyn Error>> {
    let program = parse_program(PROGRAM)?;
    for (passes, expected) in
        [("dominators", vec![1, 4]), ("dominators,constants,reachability", vec![1, 2, 4])]
    {
        let options = Options::default().with_analysis(Dominators).passes(passes.split(','))?;
        let (graph, facts) = analyse(&program, program.entry, &options);

        let exit = graph.nodes().find(|node| node.op() == Op::Return).ok_or("no return")?;
        let Lifted::Reached(Dual(above)) = facts.get::<Dominators>(exit.control()) else {
            return Err("no way out".into());
        };
        let marks = graph.nodes().filter(|node| node.op() == Op::CallNative(Native::WriteByte));
        let passed = marks.filter(|mark| above.contains(&mark.control()));
        let numbers: Vec<i64> =
            passed.filter_map(|mark| graph.constant_at(mark.pair().1)?.as_integer()).collect();
        println!("By {passes}, every run passes {numbers:?}");
        assert_eq!(numbers, expected);
    }
    Ok(())
}

#[test]
fn the_example_runs() {
    main().unwrap();
}
