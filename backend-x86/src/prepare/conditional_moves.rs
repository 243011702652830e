//! Turns a branch whose arms only choose between cheap integers into `Select`s.
//!
//! A conditional move costs a cycle or two every time, and a branch some fifteen when it is mispredicted.
//! So a branch goes only if computing both arms takes a few instructions.

use gyre_ir::{BinaryOp, Conversion, Graph, Node, NodeId, Op, Port, Type, UnaryOp, Uses};
use smallvec::SmallVec;

/// The most instructions that may run in the place of one branch.
const BUDGET: usize = 5;
/// Wider merges come from switches and chains of tests, where one branch less gains little.
const WIDEST_MERGE: usize = 4;

/// A branch whose two arms lead straight to these inputs of one merge.
struct Diamond {
    branch: NodeId,
    merge: NodeId,
    if_true: usize,
    if_false: usize,
}

pub(super) fn convert(graph: &mut Graph) {
    let mut diamonds: Vec<Diamond> = graph.nodes().filter_map(|node| diamond(graph, node)).collect();
    if diamonds.is_empty() {
        return;
    }
    let uses = Uses::new(graph);
    let phis = |graph: &Graph, merge| -> SmallVec<[NodeId; 4]> {
        let users = uses.of_node(merge).iter().map(|edge| edge.user());
        users.filter(|&user| graph.get(user).is_some_and(|user| user.op().is_phi())).collect()
    };
    diamonds.retain(|diamond| is_worthwhile(graph, &uses, diamond, &phis(graph, diamond.merge)));
    for diamond in diamonds {
        let branch = graph.node(diamond.branch);
        let (control, test, origin) = (branch.control(), branch.operand(), branch.origin());
        for id in phis(graph, diamond.merge) {
            let phi = graph.node(id);
            let (if_true, if_false) = (phi.operands()[diamond.if_true], phi.operands()[diamond.if_false]);
            let chosen = match phi.op() {
                Op::Phi(ty) if if_true != if_false => {
                    graph.add(Op::Select(ty), &[test, if_true, if_false], origin).output(0)
                }
                _ => if_true,
            };
            join_inputs(graph, id, 1 + diamond.if_true, 1 + diamond.if_false, chosen);
        }
        join_inputs(graph, diamond.merge, diamond.if_true, diamond.if_false, control);
        graph.remove(diamond.branch);
    }
}

fn diamond(graph: &Graph, merge: Node<'_>) -> Option<Diamond> {
    if merge.op() != Op::Merge || merge.inputs().len() > WIDEST_MERGE {
        return None;
    }
    merge.inputs().iter().enumerate().find_map(|(if_true, &arm)| {
        let branch = graph.get(arm.node()).filter(|node| node.op() == Op::If && node.if_true() == arm)?;
        let if_false = merge.inputs().iter().position(|&other| other == branch.if_false())?;
        Some(Diamond { branch: branch.id(), merge: merge.id(), if_true, if_false })
    })
}

fn is_worthwhile(graph: &Graph, uses: &Uses, diamond: &Diamond, phis: &[NodeId]) -> bool {
    let has_pinned_nodes = uses.of_node(diamond.branch).len() > 2;
    let test = graph.producer(graph.node(diamond.branch).operand());
    if has_pinned_nodes || matches!(test.op(), Op::InstanceOf(_) | Op::HasClass(_)) {
        return false;
    }
    let mut cost = 0;
    let mut pending: SmallVec<[Port; 8]> = SmallVec::new();
    for phi in phis.iter().map(|&id| graph.node(id)) {
        let choices = [phi.operands()[diamond.if_true], phi.operands()[diamond.if_false]];
        if choices[0] != choices[1] {
            if !matches!(phi.op(), Op::Phi(Type::I32 | Type::I64 | Type::Ref)) {
                return false;
            }
            cost += 1;
            pending.extend(choices);
        }
    }
    // A value with other users is likely to be computed anyway.
    while let Some(node) = pending.pop().filter(|_| cost <= BUDGET).map(|port| graph.producer(port)) {
        if node.op().is_floating() && !node.inputs().is_empty() && uses.of_node(node.id()).len() == 1 {
            cost += speculation_cost(node.op());
            pending.extend_from_slice(node.inputs());
        }
    }
    cost <= BUDGET
}

fn speculation_cost(op: Op) -> usize {
    match op {
        Op::Binary(BinaryOp::Multiply, ty) | Op::Compare(_, ty) if ty.is_integer() => 2,
        Op::Binary(_, ty) | Op::Unary(UnaryOp::Negate, ty) if ty.is_integer() => 1,
        Op::Convert(Conversion::ToByte | Conversion::ToShort | Conversion::ToChar) => 1,
        Op::Convert(Conversion::Numeric(from, to)) if from.is_integer() && to.is_integer() => 1,
        _ => BUDGET,
    }
}

/// Makes two inputs of a merge or a phi into one.
fn join_inputs(graph: &mut Graph, id: NodeId, kept: usize, dropped: usize, joined: Port) {
    let mut inputs: SmallVec<[Port; WIDEST_MERGE + 1]> = graph.node(id).inputs().into();
    inputs[kept] = joined;
    inputs.remove(dropped);
    graph.set_inputs(id, &inputs);
}
