//! Where the accesses of a loop go, and which of them might meet in the wrong order.
//!
//! The vector loop makes one access for all its trips before it makes the next. That changes the order of
//! two only if the later one, on some trip, touches what the earlier one touches a few trips after that.

use gyre_ir::{BinaryOp, Constant, Element, Graph, NodeId, Op, Port, Type};
use smallvec::{SmallVec, smallvec};

use super::Refusal;
use super::body::{Body, Kind};
use super::lanes::Lanes;
use crate::transforms::counted_loops::split_offset;
use crate::transforms::simple_loops::SimpleLoop;

/// Each costs a few instructions every time that the loop is entered.
const MOST_HAZARDS: usize = 12;
const MOST_PARTS_OF_AN_INDEX: usize = 12;

/// A load or a store of an element of an invariant array.
pub(super) struct Access {
    pub(super) node: NodeId,
    pub(super) element: Element,
    pub(super) index: Index,
    /// How many stores come before it in a trip.
    pub(super) stores_before: usize,
}

/// A sum, with wrap-around. Without a counter it is the same on every trip.
#[derive(Default)]
pub(super) struct Index {
    pub(super) counter: Option<NodeId>,
    /// Sorted, each with whether it is subtracted.
    pub(super) invariants: SmallVec<[(bool, Port); 2]>,
    pub(super) constant: i32,
}

impl Index {
    pub(super) fn read(
        graph: &Graph,
        this: &SimpleLoop<'_>,
        counters: &[NodeId],
        whole: Port,
    ) -> Option<Self> {
        let mut index = Self::default();
        let mut pending: SmallVec<[(bool, Port); 4]> = smallvec![(false, whole)];
        for _ in 0..MOST_PARTS_OF_AN_INDEX {
            let Some((is_subtracted, part)) = pending.pop() else {
                index.invariants.sort_unstable();
                return Some(index);
            };
            let (part, mut constant) = split_offset(graph, part);
            let node = graph.producer(part);
            match node.op() {
                Op::Const(Constant::I32(value)) => constant = constant.wrapping_add(value),
                _ if this.is_invariant(part) => index.invariants.push((is_subtracted, part)),
                Op::Binary(op @ (BinaryOp::Add | BinaryOp::Subtract), Type::I32) => {
                    let (left, right) = node.pair();
                    pending.extend([
                        (is_subtracted, left),
                        (is_subtracted != (op == BinaryOp::Subtract), right),
                    ]);
                }
                _ if counters.contains(&node.id()) && !is_subtracted && index.counter.is_none() => {
                    index.counter = Some(node.id());
                }
                _ => return None,
            }
            index.constant =
                index.constant.wrapping_add(if is_subtracted { constant.wrapping_neg() } else { constant });
        }
        None
    }
}

/// Two accesses, by their places in the body's list, that are safe if their arrays differ.
pub(super) struct Hazard {
    pub(super) earlier: usize,
    pub(super) later: usize,
    /// Whether they are also safe unless the later one is ahead by 1 to `lanes - 1` steps, which is not
    /// known until the loop is entered.
    pub(super) depends_on_distance: bool,
}

/// What must be tested before the vector loop may run.
pub(super) fn hazards(graph: &Graph, body: &Body, lanes: &Lanes) -> Result<Vec<Hazard>, Refusal> {
    let needed = lanes.needed().filter_map(|(id, _)| match body.terms[id].kind {
        Kind::Load(access) => Some((body.accesses[access].stores_before, false, access)),
        Kind::Store(access) => Some((body.accesses[access].stores_before, true, access)),
        _ => None,
    });
    let mut in_order: Vec<(usize, bool, usize)> = needed.collect();
    in_order.sort_unstable();
    if in_order.iter().all(|entry| body.accesses[entry.2].index.counter.is_none()) {
        return Err("no access steps with the counter");
    }

    let mut hazards = Vec::new();
    for (place, &(_, earlier_stores, earlier)) in in_order.iter().enumerate() {
        for &(_, later_stores, later) in &in_order[place + 1..] {
            let (one, other) = (&body.accesses[earlier], &body.accesses[later]);
            if one.element != other.element || !(earlier_stores || later_stores) {
                continue;
            }
            let both_step = one.index.counter.is_some() && other.index.counter.is_some();
            let is_distance_known =
                one.index.counter == other.index.counter && one.index.invariants == other.index.invariants;
            let steps_ahead = other.index.constant.wrapping_sub(one.index.constant).wrapping_mul(body.step);
            if is_distance_known && !(1..lanes.count as i32).contains(&steps_ahead) {
                continue;
            }
            let depends_on_distance = both_step && !is_distance_known;
            if !depends_on_distance && graph.node(one.node).object() == graph.node(other.node).object() {
                return Err("a trip may depend on what a trip just before it stored");
            }
            hazards.push(Hazard { earlier, later, depends_on_distance });
        }
    }
    (hazards.len() <= MOST_HAZARDS).then_some(hazards).ok_or("too many of its accesses might overlap")
}
