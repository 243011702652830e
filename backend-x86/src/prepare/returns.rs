//! Gives each path into a merge that only returns a return of its own. That saves a jump, and lets a path
//! that needs no frame do without one.

use gyre_ir::{Graph, Node, NodeId, Op, Port, Uses};
use smallvec::SmallVec;

/// The most returns, each with its epilogue, that a function gains.
const MOST_COPIES: usize = 8;

pub(super) fn separate(graph: &mut Graph) {
    let follows_merge = |graph: &Graph, node: Node<'_>| graph.producer(node.control()).op() == Op::Merge;
    let returns = graph.nodes().filter(|&node| node.op() == Op::Return && follows_merge(graph, node));
    let mut pending: Vec<NodeId> = returns.map(|node| node.id()).collect();
    if pending.is_empty() {
        return;
    }
    // The copies take the place of the merge and its phis as users, so the counts of users stay true.
    let uses = Uses::new(graph);
    let mut copies = 0;
    while let Some(id) = pending.pop() {
        let exit = graph.node(id);
        let merge = graph.producer(exit.control());
        let is_own_phi = |port: Port| {
            let producer = graph.producer(port);
            producer.op().is_phi() && producer.control() == exit.control()
        };
        let phis: SmallVec<[Port; 2]> =
            exit.inputs().iter().copied().filter(|&port| is_own_phi(port)).collect();
        if merge.op() != Op::Merge
            || copies + merge.inputs().len() > MOST_COPIES
            || uses.of_node(merge.id()).len() != 1 + phis.len()
            || phis.iter().any(|phi| uses.of_node(phi.node()).len() != 1)
        {
            continue;
        }
        let inputs_on = |path: usize| -> SmallVec<[Port; 3]> {
            let value = |&port: &Port| {
                if phis.contains(&port) { graph.producer(port).operands()[path] } else { port }
            };
            [merge.inputs()[path]].into_iter().chain(exit.inputs()[1..].iter().map(value)).collect()
        };
        let paths: Vec<_> = (0..merge.inputs().len()).map(inputs_on).collect();
        let (merge, origin) = (merge.id(), exit.origin());
        copies += paths.len() - 1;
        pending.extend(paths.iter().map(|inputs| graph.add(Op::Return, inputs, origin)));
        phis.iter().map(|phi| phi.node()).chain([id, merge]).for_each(|old| graph.remove(old));
    }
}
