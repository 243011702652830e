//! Liveness of statics, as a backward gen/kill problem: which may be read before they are written again.

use std::error::Error;

use gyre::ir::{Handle, Node, Op, Slice, parse_program};
use gyre::passes::lattices::{BitSet, Lattice};
use gyre::passes::{Context, Direction, Edges, GenKill, May, Options, analyse_backward};

#[derive(Clone)]
struct Liveness;

impl GenKill for Liveness {
    const NAME: &'static str = "liveness";
    const DIRECTION: Direction = Direction::Backward;
    const CHAIN: Edges = Edges::MEMORY;

    fn generates(&self, node: Node<'_>, cx: &Context<'_>) -> BitSet {
        match node.op() {
            Op::Load(Slice::Static(field)) => BitSet::from_iter([field.index()]),
            Op::Call(_) | Op::CallVirtual(_) | Op::Initialize(_) => BitSet::top(),
            Op::Return if cx.declarations().functions[cx.function()].name != "main" => BitSet::top(),
            _ => BitSet::bottom(),
        }
    }

    fn kills(&self, node: Node<'_>, _: &Context<'_>) -> BitSet {
        match node.op() {
            Op::Store(Slice::Static(field)) => BitSet::from_iter([field.index()]),
            _ => BitSet::bottom(),
        }
    }
}

const PROGRAM: &str = "
    class Main { static count: int; static last: int }
    fn main() {
      store Main.count 0; store Main.last 0
    head: count = load Main.count; store Main.last count; store Main.count add(count, 1)
      if lt(count, 9), head, done
    done: last = load Main.last; native writeLong(1, to_long(last))
    }";

fn main() -> Result<(), Box<dyn Error>> {
    let program = parse_program(PROGRAM)?;
    let options = Options::default().with_analysis(May(Liveness)).passes([Liveness::NAME])?;
    let (graph, facts) = analyse_backward(&program, program.entry, &options);

    let mut stores = Vec::new();
    for node in graph.nodes() {
        let Op::Store(Slice::Static(field)) = node.op() else { continue };
        let live = facts.get::<May<Liveness>>(node.memory_out());
        let is_read = live.reached().is_some_and(|live| live.contains(field.index()));
        stores.push((program.declarations.fields[field].name.as_str(), is_read));
    }
    println!("Each store, and whether it may be read: {stores:?}");
    assert_eq!(stores, [("count", true), ("last", false), ("last", true), ("count", true)]);
    Ok(())
}

#[test]
fn the_example_runs() {
    main().unwrap();
}
