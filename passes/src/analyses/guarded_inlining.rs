//! Guarded inlining: a virtual call with a few targets becomes class tests and direct calls, which
//! inlining then takes over.
//!
//! The world is closed, so the last target needs no test and no virtual call is left. That is also why the
//! replacement cannot be replaced again.

use gyre_ir::{BinaryOp, ClassId, FunctionId, Narrowing, Node, Op, SelectorId, Type};
use smallvec::SmallVec;

use super::Classes;
use super::inlining::{chosen_body, ends_chain_of_forwarders};
use crate::framework::{Action, Analysis, Builder, Edges, Flow, Wire};

#[derive(Clone)]
pub(crate) struct GuardedInlining;

pub(super) const MOST_TARGETS: usize = 4;
const MOST_CLASSES: usize = 16;
/// More tests than this cost more than the call that they avoid.
const MOST_TESTS: usize = 4;

/// A target, and the classes of receiver that reach it.
type Case = (FunctionId, SmallVec<[ClassId; 2]>);

impl Analysis for GuardedInlining {
    type Fact = ();
    const NAME: &'static str = "guarded-inlining";
    const EDGES: Edges = Edges::NONE;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        match node.op() {
            // A body that is yet to be frozen stays small: its callers may well know the class.
            Op::CallVirtual(selector)
                if cx.world().are_bodies_frozen
                    && let Some(cases) = cases(selector, node, cx) =>
            {
                cx.replace(|graph| dispatch(graph, node, &cases, cx.type_of(node.result())))
            }
            _ => cx.propagate_top(),
        }
    }
}

/// The targets of a call that gains from guards, with the one that most classes share last.
fn cases(selector: SelectorId, call: Node<'_>, cx: &Flow<'_, GuardedInlining>) -> Option<Vec<Case>> {
    let receivers = cx.snoop::<Classes>(call.receiver());
    let mut cases: Vec<Case> = Vec::new();
    for &class in receivers.classes().filter(|classes| classes.len() <= MOST_CLASSES)? {
        let target = cx.declarations().classes[class].target(selector)?;
        match cases.iter_mut().find(|case| case.0 == target) {
            Some(case) => case.1.push(class),
            None => cases.push((target, SmallVec::from_slice(&[class]))),
        }
    }
    cases.sort_by_key(|case| case.1.len());
    let tests: usize = cases.split_last()?.1.iter().map(|case| case.1.len()).sum();
    let pays = (1..=MOST_TESTS).contains(&tests)
        && cases.len() <= MOST_TARGETS
        && !ends_chain_of_forwarders(call, cx)
        && cases.iter().any(|case| chosen_body(call, case.0, cases.len(), cx).is_some());
    pays.then_some(cases)
}

fn dispatch(graph: &mut Builder, call: Node<'_>, cases: &[Case], result: Type) -> [Wire; 3] {
    let (mut control, mut receiver) = (Wire::from(call.control()), Wire::from(call.receiver()));
    let mut calls = Vec::new();
    for (place, (target, classes)) in cases.iter().enumerate() {
        let (mut arm, mut narrowed) = (control, receiver);
        if place + 1 < cases.len() {
            let mut test = graph.add(Op::HasClass(classes[0]), [receiver]);
            for &class in &classes[1..] {
                let next = graph.add(Op::HasClass(class), [receiver]);
                test = graph.binary(Op::Binary(BinaryOp::Or, Type::I32), test, next);
            }
            arm = graph.binary(Op::If, control, test);
            control = arm.output(1);
            if let [class] = classes[..] {
                narrowed = graph.binary(Op::Narrow(Narrowing::Exactly(class), Type::Ref), arm, receiver);
            }
            for &class in classes {
                receiver =
                    graph.binary(Op::Narrow(Narrowing::NotExactly(class), Type::Ref), control, receiver);
            }
        }
        let arguments = call.operands()[1..].iter().copied().map(Wire::from);
        calls.push(
            graph.add(Op::Call(*target), [arm, call.memory().into(), narrowed].into_iter().chain(arguments)),
        );
    }
    let merge = graph.add(Op::Merge, calls.iter().copied());
    let mut phi = |ty, output| {
        graph.add(Op::Phi(ty), [merge].into_iter().chain(calls.iter().map(|call| call.output(output))))
    };
    [merge, phi(Type::Memory, 1), if result == Type::Void { Wire::DEAD } else { phi(result, 2) }]
}
