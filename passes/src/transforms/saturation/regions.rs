//! Cuts the integer arithmetic in loops into pieces that are small enough to saturate.
//!
//! A piece lies in one block, so that all its terms run equally often, and no work can move from a cold
//! path to a hot one.

use egg::Id;
use gyre_ir::{BinaryOp, Graph, Loop, LoopRole, Node, NodeId, Op, Port, Type, UnaryOp, Uses};
use rustc_hash::FxHashMap;

use super::terms::{Expressions, Leaf, Term};
use crate::transforms::survey::Survey;
use crate::transforms::union_find::Member;

/// The most nodes in a region. Their operands fit a set of leaves.
const MOST_NODES: usize = 32;

/// Connected nodes of one block, as expressions.
pub(super) struct Region {
    pub(super) expressions: Expressions,
    /// The value of each leaf.
    pub(super) leaves: Vec<Port>,
    /// The value of each root: those that are used outside the region.
    pub(super) results: Vec<Port>,
}

pub(super) fn find(graph: &Graph, survey: &Survey) -> Vec<Region> {
    let uses = Uses::new(graph);
    let mut regions = Vec::new();
    for (id, block) in survey.cfg.blocks().iter() {
        let Some(around) = block.innermost_loop().map(|around| &survey.cfg.loops()[around]) else { continue };
        if graph.producer(survey.cfg.blocks()[around.header()].head()).origin().role != LoopRole::Main {
            continue;
        }
        let is_member = |&id: &NodeId| is_term(graph, graph.node(id)) && !is_displacement(graph, &uses, id);
        let members: Vec<NodeId> = survey.nodes(id).iter().copied().filter(is_member).collect();
        for component in components(graph, &members) {
            let pieces = component.chunks(MOST_NODES).filter(|piece| may_gain(graph, piece));
            regions.extend(pieces.map(|piece| Region::new(graph, survey, &uses, around, piece)));
        }
    }
    regions
}

fn is_term(graph: &Graph, node: Node<'_>) -> bool {
    match node.op() {
        Op::Unary(UnaryOp::Negate, ty) => ty.is_integer(),
        Op::Binary(op, ty) => {
            ty.is_integer() && (!op.is_shift() || graph.constant_at(node.pair().1).is_some())
        }
        _ => false,
    }
}

/// Whether a node adds a constant to an index, which an address does for nothing.
fn is_displacement(graph: &Graph, uses: &Uses, id: NodeId) -> bool {
    let node = graph.node(id);
    node.op() == Op::Binary(BinaryOp::Add, Type::I32)
        && graph.constant_at(node.pair().1).is_some()
        && uses.of_node(id).iter().all(|edge| graph.node(edge.user()).index() == Some(node.result()))
}

fn may_gain(graph: &Graph, piece: &[NodeId]) -> bool {
    piece.len() > 1 || matches!(graph.node(piece[0]).op(), Op::Binary(BinaryOp::Multiply, _))
}

/// Groups the nodes that use one another or a common operand. Each group keeps the order of `members`.
fn components(graph: &Graph, members: &[NodeId]) -> Vec<Vec<NodeId>> {
    let mut sets = ena::unify::InPlaceUnificationTable::<Member>::new();
    let mut first_to_touch: FxHashMap<Port, Member> = FxHashMap::default();
    for node in members.iter().map(|&id| graph.node(id)) {
        let own = sets.new_key(());
        let is_count = |place| place == 1 && matches!(node.op(), Op::Binary(op, _) if op.is_shift());
        let operands = node.inputs().iter().enumerate().filter(|&(place, _)| !is_count(place));
        for port in operands.map(|(_, &port)| port).chain([node.result()]) {
            if graph.constant_at(port).is_none() {
                sets.union(own, *first_to_touch.entry(port).or_insert(own));
            }
        }
    }
    let mut groups = vec![Vec::new(); members.len()];
    for (&id, number) in members.iter().zip(0..) {
        groups[sets.find(Member(number)).0 as usize].push(id);
    }
    groups
}

impl Region {
    /// `nodes` has each node after its operands.
    fn new(graph: &Graph, survey: &Survey, uses: &Uses, around: &Loop, nodes: &[NodeId]) -> Self {
        let (Op::Unary(_, ty) | Op::Binary(_, ty)) = graph.node(nodes[0]).op() else {
            unreachable!("a region has only arithmetic")
        };
        let mut region = Self { expressions: Expressions::new(ty), leaves: Vec::new(), results: Vec::new() };
        let mut places: FxHashMap<Port, Id> = FxHashMap::default();
        for node in nodes.iter().map(|&id| graph.node(id)) {
            let mut place_of = |port: Port| {
                *places.entry(port).or_insert_with(|| {
                    let number = graph.constant_at(port).and_then(|constant| constant.as_integer());
                    let term = number.map(Term::Number).unwrap_or_else(|| {
                        let varies = survey.block(port.node()).is_some_and(|block| around.contains(block));
                        region.leaves.push(port);
                        Term::Leaf(Leaf { number: region.leaves.len() as u8 - 1, varies })
                    });
                    region.expressions.push(term)
                })
            };
            let term = match node.op() {
                Op::Binary(op, _) => Term::binary(op, [place_of(node.pair().0), place_of(node.pair().1)])
                    .expect("each operation on two integers has a term"),
                _ => Term::Negate(place_of(node.operand())),
            };
            let place = region.expressions.push(term);
            places.insert(node.result(), place);
            if uses.of_node(node.id()).iter().any(|edge| !nodes.contains(&edge.user())) {
                region.expressions.roots.push(place);
                region.results.push(node.result());
            }
        }
        region
    }
}
