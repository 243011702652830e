//! The fixed point beside the join over all paths, which on a small acyclic graph can be listed.

use gyre_ir::{Constant, Graph, Native, Node, Op, Port, parse_program};
use gyre_passes::analyses::Constants;
use gyre_passes::lattices::{BitSet, Dual, Flat, Lattice, Lifted};
use gyre_passes::{Context, Direction, Edges, Facts, GenKill, May, Must, Options, analyse, analyse_backward};
use proptest::collection::vec;
use proptest::prelude::{any, prop_assert, prop_assert_eq, proptest};

use crate::{only, passes};

/// `native writeByte(g, k)` generates the bits of `g`, and kills those of `k`.
#[derive(Clone)]
struct Spelled<const IS_FORWARD: bool>;

fn spelled_set(node: Node<'_>, operand: usize, constant: impl Fn(Port) -> Option<Constant>) -> BitSet {
    let is_spelled = node.op() == Op::CallNative(Native::WriteByte);
    let bits = is_spelled.then(|| constant(node.operands()[operand])?.as_integer()).flatten().unwrap_or(0);
    (0..8).filter(|bit| bits >> bit & 1 == 1).collect()
}

impl<const IS_FORWARD: bool> GenKill for Spelled<IS_FORWARD> {
    const NAME: &'static str = "spelled";
    const DIRECTION: Direction = if IS_FORWARD { Direction::Forward } else { Direction::Backward };
    const CHAIN: Edges = Edges::CONTROL;

    fn generates(&self, node: Node<'_>, cx: &Context<'_>) -> BitSet {
        spelled_set(node, 0, |port| cx.constant(port))
    }

    fn kills(&self, node: Node<'_>, cx: &Context<'_>) -> BitSet {
        spelled_set(node, 1, |port| cx.constant(port))
    }
}

/// Each block has its two sets, and goes on to the next or skips some. Past the last, it returns.
fn acyclic_function(blocks: &[(u8, u8, usize)]) -> String {
    let block = |(index, (generated, killed, skipped)): (usize, &(u8, u8, usize))| {
        let far = index + 1 + skipped;
        let leap = if far > blocks.len() { "return".into() } else { format!("jump block{far}") };
        format!(
            "block{index}: native writeByte({generated}, {killed}); if a, block{}, leap{index}\nleap{index}: {leap}\n",
            index + 1
        )
    };
    let body: String = blocks.iter().enumerate().map(block).collect();
    format!("fn f(a: int) {{\n{body}block{}:\n}}", blocks.len())
}

/// Every path from the start to an exit, as its control edges.
fn all_paths(graph: &Graph) -> Vec<Vec<Port>> {
    let (mut complete, mut partial) = (Vec::new(), vec![vec![graph.start().control_out()]]);
    while let Some(path) = partial.pop() {
        let next = graph.nodes().find(|node| node.predecessors().contains(&path[path.len() - 1])).unwrap();
        let edges = next.outputs().take(next.control_output_count());
        partial.extend(edges.map(|edge| [&path[..], &[edge]].concat()));
        complete.extend(next.op().is_exit().then_some(path));
    }
    complete
}

/// The set that one path has on one of its edges.
fn along(path: &[Port], edge: Port, direction: Direction, graph: &Graph) -> Option<BitSet> {
    let (before, after) = path.split_at(path.iter().position(|&port| port == edge)? + 1);
    let step = |set: BitSet, &port: &Port| {
        let sets =
            [0, 1].map(|operand| spelled_set(graph.producer(port), operand, |port| graph.constant_at(port)));
        set.without(&sets[1]).join(&sets[0])
    };
    Some(match direction {
        Direction::Forward => before.iter().fold(BitSet::default(), step),
        Direction::Backward => after.iter().rfold(BitSet::default(), step),
    })
}

fn solve(text: &str, direction: Direction, options: &Options) -> (Graph, Facts) {
    let program = parse_program(text).unwrap();
    let find_facts = if direction == Direction::Forward { analyse } else { analyse_backward };
    find_facts(&program, program.entry, options)
}

fn check_exact<P: GenKill>(problem: P, text: &str) -> Result<(), proptest::test_runner::TestCaseError> {
    let (may, must) = (
        Options::default().with_analysis(May(problem.clone())),
        Options::default().with_analysis(Must(problem)),
    );
    let (graph, on_some_path) = solve(text, P::DIRECTION, &only(may, P::NAME));
    let (_, on_all_paths) = solve(text, P::DIRECTION, &only(must, P::NAME));
    let paths = all_paths(&graph);
    for &edge in paths.iter().flatten() {
        let sets = || paths.iter().filter_map(|path| along(path, edge, P::DIRECTION, &graph));
        let union = sets().fold(BitSet::bottom(), |all, set| all.join(&set));
        let intersection = sets().fold(BitSet::top(), |all, set| all.meet(&set));
        prop_assert_eq!(on_some_path.get::<May<P>>(edge), Lifted::Reached(union));
        prop_assert_eq!(on_all_paths.get::<Must<P>>(edge), Lifted::Reached(Dual(intersection)));
    }
    Ok(())
}

/// What each arm of a branch adds to `x` and to `y`.
type Diamond = [[i32; 2]; 2];

/// The fixed point's fact for `x + y` after a row of branches, and the join over all paths.
fn constant_sum(diamonds: &[Diamond]) -> (Flat<Constant>, Flat<Constant>) {
    let mut text = "fn f(a: int) -> int {\nx0 = add 0, 0; y0 = add 0, 0\n".to_owned();
    let mut sums = vec![0];
    for (before, [left, right]) in diamonds.iter().enumerate() {
        let at = before + 1;
        text += &format!("if a, left{at}, right{at}\nleft{at}: jump both{at}\nright{at}:\nboth{at}:\n");
        for (index, name) in ["x", "y"].into_iter().enumerate() {
            let old = format!("{name}{before}");
            text += &format!("{name}{at} = phi add({old}, {}), add({old}, {})\n", left[index], right[index]);
        }
        sums = sums.iter().flat_map(|sum| [left, right].map(|arm| sum + arm[0] + arm[1])).collect();
    }
    text += &format!("return add(x{0}, y{0})\n}}", diamonds.len());
    let (graph, facts) = solve(&text, Direction::Forward, &passes("constants"));
    let result = graph.nodes().find(|node| node.op() == Op::Return).unwrap().operand();
    let over_paths =
        sums.into_iter().fold(Flat::Nothing, |all, sum| all.join(&Flat::Exactly(Constant::I32(sum))));
    (facts.get::<Constants>(result), over_paths)
}

proptest! {
    #![proptest_config(proptest::test_runner::Config::with_cases(64))]

    #[test]
    fn for_gen_kill_problems_they_are_equal(blocks in vec((any::<u8>(), any::<u8>(), 0..4_usize), 1..6)) {
        check_exact(Spelled::<true>, &acyclic_function(&blocks))?;
        check_exact(Spelled::<false>, &acyclic_function(&blocks))?;
    }

    #[test]
    fn for_constants_the_fixed_point_is_safe(diamonds in vec([[0..2, 0..2], [0..2, 0..2]], 1..3)) {
        let (fixed_point, over_paths) = constant_sum(&diamonds);
        prop_assert!(over_paths.is_within(&fixed_point));
        if diamonds.iter().all(|[left, right]| left == right) {
            prop_assert_eq!(fixed_point, over_paths);
        }
    }
}

#[test]
fn for_constants_the_fixed_point_can_be_coarser() {
    assert_eq!(constant_sum(&[[[1, 2], [2, 1]]]), (Flat::Any, Flat::Exactly(Constant::I32(3))));
}
