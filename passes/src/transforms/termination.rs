//! Proves that a function's loops end.
//!
//! A `CountedLoop` is no such proof: its counter may wrap around. It also has to be an `I32`.

use gyre_ir::{BinaryOp, BlockId, Cfg, Graph, Loop, Op, Placement, Port, Relation};

/// Whether every cycle is a natural loop that counts by one towards a bound that it does not change.
pub(crate) fn all_loops_end(graph: &Graph) -> bool {
    let cfg = Cfg::new(graph);
    let placement = Placement::earliest(graph, &cfg);
    let closes_natural_loop = |from: BlockId, to: BlockId| to > from || cfg.dominates(to, from);
    cfg.blocks()
        .iter()
        .all(|(from, block)| block.successors().iter().all(|&to| closes_natural_loop(from, to)))
        && cfg.loops().values().iter().all(|cycle| ends(cycle, graph, &cfg, &placement))
}

fn ends(cycle: &Loop, graph: &Graph, cfg: &Cfg, placement: &Placement) -> bool {
    let header = &cfg.blocks()[cycle.header()];
    let Some(test) = header.chain().last().map(|&id| graph.node(id)).filter(|node| node.op() == Op::If)
    else {
        return false;
    };
    let comparison = graph.producer(test.operand());
    let relation = match (
        comparison.op(),
        cycle.contains(header.successors()[0]),
        cycle.contains(header.successors()[1]),
    ) {
        (Op::Compare(relation, ty), true, false) if ty.is_integer() => relation,
        (Op::Compare(relation, ty), false, true) if ty.is_integer() => relation.negated(),
        _ => return false,
    };
    let counts_towards = |counter: Port, relation: Relation, bound: Port| {
        let phi = graph.producer(counter);
        let reaches_limit = |limits: [i64; 2]| {
            graph
                .constant_at(bound)
                .and_then(|bound| bound.as_integer())
                .is_none_or(|bound| limits.contains(&bound))
        };
        let step = match relation {
            Relation::Less => 1,
            Relation::Greater => -1,
            Relation::LessOrEqual if !reaches_limit([i32::MAX.into(), i64::MAX]) => 1,
            Relation::GreaterOrEqual if !reaches_limit([i32::MIN.into(), i64::MIN]) => -1,
            _ => return false,
        };
        let is_step = |next: Port| {
            let sum = graph.producer(next);
            matches!(sum.op(), Op::Binary(BinaryOp::Add, _))
                && sum.operand() == counter
                && graph.constant_at(sum.pair().1).and_then(|constant| constant.as_integer()) == Some(step)
        };
        phi.op().is_phi()
            && phi.control() == header.head()
            && placement.block(bound.node()).is_some_and(|block| !cycle.contains(block))
            && header
                .predecessors()
                .iter()
                .zip(phi.operands())
                .all(|(&source, &next)| !cycle.contains(source) || is_step(next))
    };
    let (left, right) = comparison.pair();
    counts_towards(left, relation, right) || counts_towards(right, relation.swapped(), left)
}
