//! Makes several trips of a small counted loop between two tests. The original makes those that are left.

use gyre_ir::{BinaryOp, Constant, Graph, LoopRole, Node, NodeId, Op, Type};

use super::allowance::Allowance;
use super::folding::Folding;
use super::peeling::chain;
use crate::pipeline::Job;
use crate::transforms::copying::{Copier, Edge, RegionCopy};
use crate::transforms::counted_loops::{CountedLoop, TestForTrips, split_offset};
use crate::transforms::simple_loops::SimpleLoop;

/// The size up to which copies of a body are joined. Beyond it, the step and the test no longer count.
const LARGEST_UNROLLED: usize = 32;
const FACTORS: [usize; 2] = [4, 2];

pub(super) fn run(graph: &mut Graph, job: &mut Job<'_>) -> bool {
    job.spare_solve();
    let Some(survey) = job.survey_of_loops(graph) else { return false };
    let (mut copier, mut folding) = (Copier::new(&survey), Folding::default());
    let mut allowance = Allowance::new(graph);
    let mut sums = Vec::new();
    for this in SimpleLoop::hot(graph, &survey) {
        let size = this.size(graph);
        let Some(factor) = FACTORS.into_iter().find(|factor| factor * size <= LARGEST_UNROLLED) else {
            continue;
        };
        let Some(counted) =
            CountedLoop::recognize(graph, &this).filter(|counted| suits(graph, &this, counted))
        else {
            continue;
        };
        let Some(test) = counted.test_for_trips(factor as i32) else { continue };
        if allowance.spend(factor * size, job) {
            job.note(graph.node(this.header).origin(), format_args!("the loop is unrolled {factor} times"));
            let copies: Vec<RegionCopy> =
                (0..factor).map(|_| copier.copy(graph, this.natural.blocks())).collect();
            copies[1..].iter().for_each(|copy| folding.take_arm(copy.port(counted.stay)));
            sums.extend(copies.iter().flat_map(|copy| this.nodes().iter().map(|&id| copy.node(id))));
            join_copies(graph, &mut copier, &this, &counted, test, &copies);
        }
    }
    let is_changed = folding.finish(graph, copier, job);
    if is_changed {
        sums.iter().for_each(|&id| add_constants_up(graph, id));
        sums.iter().for_each(|&id| add_constant_last(graph, id));
        graph.share_equal_nodes();
        graph.clean();
    }
    is_changed
}

/// The original repeats the header that the unrolled loop has left from, so that must change nothing. A loop
/// that branches, calls or divides spends its time on that.
fn suits(graph: &Graph, this: &SimpleLoop<'_>, counted: &CountedLoop) -> bool {
    let header = this.natural.header();
    let is_slow = |op: Op| op.is_call() || op.is_allocation() || matches!(op, Op::Divide(..));
    let is_access = |op: Op| op.loaded_slice().or(op.stored_slice()).is_some();
    this.survey.block(counted.branch) == Some(header)
        && this.natural.blocks().len() == 2
        && !counted.seems_short(graph)
        && !this.survey.nodes(header).iter().any(|&id| graph.node(id).op().writes_memory())
        && !this.nodes().iter().any(|&id| is_slow(graph.node(id).op()))
        && this.nodes().iter().any(|&id| is_access(graph.node(id).op()))
}

fn join_copies(
    graph: &mut Graph,
    copier: &mut Copier<'_>,
    this: &SimpleLoop<'_>,
    counted: &CountedLoop,
    test: TestForTrips,
    copies: &[RegionCopy],
) {
    let (first, header) = (&copies[0], copies[0].node(this.header));
    let entry = copier.detach(graph, this.header, this.entry());
    for edge in chain(graph, copier, this, copies, vec![entry]) {
        copier.attach(graph, header, &edge);
    }
    let test = test.build(graph, first.port(counted.tested), graph.node(counted.branch).origin());
    let stays_if_true = counted.stay == graph.node(counted.branch).if_true();
    let test = if stays_if_true { test } else { negated(graph, test.node()).output(0) };
    graph.set_input(first.node(counted.branch), 1, test);

    let control = copier.take_exit(graph, first, counted.exit);
    let values = copier.phis(graph, header).iter().map(|phi| phi.output(0)).collect();
    copier.attach(graph, this.header, &Edge { control, values });
    graph.origin_mut(this.header).role = LoopRole::Remainder;
}

fn negated(graph: &mut Graph, comparison: NodeId) -> NodeId {
    if let Op::Compare(relation, ty) = graph.node(comparison).op() {
        graph.set_op(comparison, Op::Compare(relation.negated(), ty));
    }
    comparison
}

/// Makes `(i + 1) + 1` into `i + 2`, which an address can absorb. No solve follows that would do it.
fn add_constants_up(graph: &mut Graph, id: NodeId) {
    if graph.get(id).is_some_and(|node| node.op() == Op::Binary(BinaryOp::Add, Type::I32)) {
        let (base, offset) = split_offset(graph, id.output(0));
        if base.node() != id {
            let offset = graph.constant(Constant::I32(offset));
            graph.set_inputs(id, &[base, offset]);
        }
    }
}

/// Makes the index `(i + 1) - k` of an access into `(i - k) + 1`, so that the copies share `i - k`.
fn add_constant_last(graph: &mut Graph, access: NodeId) {
    let Some(index) = graph.get(access).and_then(Node::index).map(|index| graph.producer(index)) else {
        return;
    };
    let (id, op, origin) = (index.id(), index.op(), index.origin());
    let Op::Binary(kind @ (BinaryOp::Add | BinaryOp::Subtract), _) = op else { return };
    let [(left, ahead), (right, other)] =
        [index.pair().0, index.pair().1].map(|port| split_offset(graph, port));
    let offset = if kind == BinaryOp::Add { ahead.wrapping_add(other) } else { ahead.wrapping_sub(other) };
    if offset != 0 && graph.constant_at(left).or(graph.constant_at(right)).is_none() {
        let inputs = [graph.add(op, &[left, right], origin).output(0), graph.constant(Constant::I32(offset))];
        graph.set_op(id, Op::Binary(BinaryOp::Add, Type::I32));
        graph.set_inputs(id, &inputs);
    }
}
