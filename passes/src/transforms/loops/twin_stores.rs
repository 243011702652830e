//! Makes one store of two that the arms of a branch in a loop make to the same place, with a `Select` for
//! the value.
//!
//! That empties the arms, so that the back end can do without the branch. Such branches choose between data,
//! as in a merge of sorted runs, and are seldom predicted well.

use gyre_ir::{BlockId, Check, Constant, Graph, Node, NodeId, Op, Port, Relation, Type};
use smallvec::SmallVec;

use super::folding::Folding;
use crate::pipeline::Job;
use crate::transforms::simple_loops::SimpleLoop;
use crate::transforms::survey::Survey;

/// An arm that only checks and then stores a value from before the branch.
struct Arm<'s> {
    checks: &'s [NodeId],
    store: NodeId,
}

pub(super) fn run(graph: &mut Graph, job: &mut Job<'_>) -> bool {
    job.spare_solve();
    let Some(survey) = job.survey_of_loops(graph) else { return false };
    let (mut folding, mut is_changed) = (Folding::default(), false);
    for block in SimpleLoop::hot(graph, &survey).iter().flat_map(|this| this.natural.blocks()) {
        if let Some((branch, arms)) = find_twins(graph, &survey, block, job).filter(|_| job.take_fuel()) {
            job.note(graph.node(branch).origin(), "the stores of both arms are made one");
            join(graph, branch, &arms, &mut folding, job);
            is_changed = true;
        }
    }
    if is_changed {
        folding.apply(graph);
    }
    is_changed
}

fn find_twins<'s>(
    graph: &Graph,
    survey: &'s Survey,
    block: BlockId,
    job: &Job<'_>,
) -> Option<(NodeId, [Arm<'s>; 2])> {
    let blocks = survey.cfg.blocks();
    let branch = graph.node(*blocks[block].chain().last()?);
    let (Op::If, &[if_true, if_false]) = (branch.op(), blocks[block].successors()) else { return None };
    let (one, other) = (arm(graph, survey, if_true)?, arm(graph, survey, if_false)?);
    let are_alike = |one: NodeId, other: NodeId, differing: usize| {
        let (one, other) = (graph.node(one), graph.node(other));
        let shared = one.operands().len() - differing;
        one.op() == other.op() && one.operands()[..shared] == other.operands()[..shared]
    };
    let are_twins = matches!(graph.producer(branch.operand()).op(), Op::Compare(..))
        && blocks[if_true].successors().len() == 1
        && blocks[if_true].successors() == blocks[if_false].successors()
        && are_alike(one.store, other.store, 1)
        && !graph.type_of(graph.node(one.store).stored(), &job.world.declarations).is_float()
        && one.checks.len() == other.checks.len()
        && one.checks.iter().zip(other.checks).all(|(&one, &other)| are_alike(one, other, 0));
    are_twins.then_some((branch.id(), [one, other]))
}

fn arm<'s>(graph: &Graph, survey: &'s Survey, block: BlockId) -> Option<Arm<'s>> {
    let is_testable = |op| matches!(op, Op::Check(Check::NonNull | Check::Bounds));
    let nodes = survey.nodes(block).iter().map(|&id| graph.node(id));
    let mut others = nodes.filter(|node| !node.op().is_floating() && !is_testable(node.op()));
    let store = others.next().filter(|node| matches!(node.op(), Op::Store(_)))?;
    let is_ready = |store: Node<'_>| survey.block(store.stored().node()) != Some(block);
    (others.next().is_none() && (is_ready(store) || graph.constant_at(store.stored()).is_some()))
        .then(|| Arm { checks: survey.cfg.blocks()[block].chain(), store: store.id() })
}

fn join(
    graph: &mut Graph,
    branch: NodeId,
    [one, other]: &[Arm<'_>; 2],
    folding: &mut Folding,
    job: &Job<'_>,
) {
    let (mut control, test) = (graph.node(branch).control(), graph.node(branch).operand());
    for (&one, &other) in one.checks.iter().zip(other.checks) {
        control = check_once(graph, control, test, [one, other]);
        [one, other].into_iter().for_each(|check| folding.bypass(check));
    }
    graph.set_input(branch, 0, control);

    let (first, second) = (graph.node(one.store), graph.node(other.store));
    let (op, origin, choices) = (first.op(), first.origin(), [test, first.stored(), second.stored()]);
    let mut inputs: SmallVec<[Port; 5]> = first.inputs().into();
    let select = Op::Select(graph.type_of(first.stored(), &job.world.declarations));
    inputs[0] = control;
    inputs.pop();
    inputs.push(graph.add(select, &choices, origin).output(0));
    let memory = graph.add(op, &inputs, origin).output(0);
    [one, other].into_iter().for_each(|arm| folding.replace(arm.store.output(0), memory));
}

/// Makes the check of both arms before the branch. A failure asks `test` whose line to report.
fn check_once(graph: &mut Graph, control: Port, test: Port, checks: [NodeId; 2]) -> Port {
    let node = graph.node(checks[0]);
    let (Op::Check(check), origin) = (node.op(), node.origin()) else { unreachable!("{node:?} is no check") };
    let operands: SmallVec<[Port; 2]> = node.operands().into();
    let passes = if check == Check::Bounds {
        graph.add(Op::Compare(Relation::Below, Type::I32), &operands, origin)
    } else {
        let null = graph.constant(Constant::Null);
        graph.add(Op::Compare(Relation::NotEqual, Type::Ref), &[operands[0], null], origin)
    };
    let guard = graph.add(Op::If, &[control, passes.output(0)], origin);
    let blame = graph.add(Op::If, &[graph.node(guard).if_false(), test], origin);
    for (arm, id) in graph.node(blame).outputs().zip(checks) {
        let inputs: SmallVec<[Port; 3]> = [arm].into_iter().chain(operands.iter().copied()).collect();
        graph.add(Op::Fail(check), &inputs, graph.node(id).origin());
    }
    graph.node(guard).if_true()
}
