//! Removes the branches that decide nothing any more, because all their arms are empty and bring the same
//! values to one merge. The backward analyses leave them behind when they empty an arm.

use gyre_ir::{Graph, Node, NodeId, Op, Port, Uses};
use rustc_hash::FxHashMap;

use super::Transform;
use crate::pipeline::Job;

pub(crate) const EMPTY_BRANCHES: Transform = Transform { name: "empty-branches", level: 1, run };

/// Each round removes one level of nesting.
const MOST_ROUNDS: usize = 8;

fn run(graph: &mut Graph, job: &mut Job<'_>) -> bool {
    (0..MOST_ROUNDS).take_while(|_| remove_innermost(graph, job)).count() > 0
}

fn remove_innermost(graph: &mut Graph, job: &Job<'_>) -> bool {
    let copies = graph.nodes().filter(|node| {
        node.op().is_phi() && node.operands().iter().all(|&operand| operand == node.operand())
    });
    let copies: FxHashMap<Port, Port> = copies.map(|phi| (phi.result(), phi.operand())).collect();
    let has_copies = !copies.is_empty() && job.take_fuel();
    if has_copies {
        graph.forward(copies);
        graph.clean();
    }

    let merges = graph.nodes().filter(|node| node.op() == Op::Merge);
    let mut branches: Vec<(NodeId, Vec<usize>)> = merges
        .flat_map(|merge| whole_branches(merge, graph).map(move |places| (merge.id(), places)))
        .collect();
    if branches.is_empty() {
        return has_copies;
    }
    let uses = Uses::new(graph);
    branches.retain(|(merge, places)| {
        let branch = graph.node(*merge).inputs()[places[0]].node();
        let agrees =
            |phi: Node<'_>| places.iter().all(|&place| phi.operands()[place] == phi.operands()[places[0]]);
        let phis =
            uses.of_node(*merge).iter().map(|edge| graph.node(edge.user())).filter(|user| user.op().is_phi());
        uses.of_node(branch).len() == places.len() && phis.into_iter().all(agrees) && job.take_fuel()
    });
    for (merge, places) in &branches {
        let branch = graph.producer(graph.node(*merge).inputs()[places[0]]);
        let (id, control) = (branch.id(), branch.control());
        graph.set_input(*merge, places[0], control);
        graph.remove(id);
    }
    graph.clean();
    has_copies || !branches.is_empty()
}

/// For each branch that has all its arms among a merge's inputs, their places.
fn whole_branches(merge: Node<'_>, graph: &Graph) -> impl Iterator<Item = Vec<usize>> + use<> {
    let arms =
        merge.inputs().iter().enumerate().filter(|(_, input)| graph.producer(**input).op().is_branch());
    let mut arms: Vec<(NodeId, usize)> = arms.map(|(place, input)| (input.node(), place)).collect();
    arms.sort_unstable();
    let whole = arms
        .chunk_by(|one, other| one.0 == other.0)
        .filter(|arms| arms.len() == graph.node(arms[0].0).output_count());
    whole.map(|arms| arms.iter().map(|arm| arm.1).collect()).collect::<Vec<_>>().into_iter()
}
