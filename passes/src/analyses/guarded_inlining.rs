//! Guarded inlining: a virtual call with a few targets becomes class tests and direct calls, which
//! inlining then takes over.
//!
//! The world is closed, so the last target needs no test and no virtual call is left. Among many targets,
//! just the one or two that are trivial get a test, as the leaves of a tree do. The virtual call that is left
//! then knows that its receiver is none of those, so replacing ends in both cases.

use gyre_ir::{BinaryOp, ClassId, Narrowing, Node, Op, SelectorId, Type};
use smallvec::SmallVec;

use super::Classes;
use super::inlining::{TINY, chosen_body};
use crate::framework::{Action, Analysis, Builder, Edges, Flow, Wire};

#[derive(Clone)]
pub(crate) struct GuardedInlining;

const MOST_TARGETS: usize = 4;
const MOST_CLASSES: usize = 32;
/// More tests than this cost more than the call that they avoid.
const MOST_TESTS: usize = 4;

const MOST_TRIVIAL_TARGETS: usize = 2;

/// A call, and the classes of receiver that get it.
type Case = (Op, SmallVec<[ClassId; 2]>);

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
        let target = cx.declarations().classes[class].target(selector).map(Op::Call)?;
        match cases.iter_mut().find(|case| case.0 == target) {
            Some(case) => case.1.push(class),
            None => cases.push((target, SmallVec::from_slice(&[class]))),
        }
    }
    cases.sort_by_key(|case| case.1.len());
    let targets = cases.len();
    let body = |case: &Case| match case.0 {
        Op::Call(target) => chosen_body(call, target, targets, cx),
        _ => None,
    };
    if targets > MOST_TARGETS {
        let is_guard =
            |port| matches!(cx.graph().producer(port).op(), Op::Narrow(Narrowing::NotExactly(_), _));
        if !cx.world().demand[cx.function()].is_repeated || cx.copies(call.receiver()).any(is_guard) {
            return None;
        }
        cases.retain(|case| body(case).is_some_and(|body| body.size <= TINY && body.calls == 0));
        if cases.len() > MOST_TRIVIAL_TARGETS {
            return None;
        }
        cases.push((call.op(), SmallVec::new()));
    }
    let tests: usize = cases.split_last()?.1.iter().map(|case| case.1.len()).sum();
    ((1..=MOST_TESTS).contains(&tests) && cases.iter().any(|case| body(case).is_some())).then_some(cases)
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
        calls.push(graph.add(*target, [arm, call.memory().into(), narrowed].into_iter().chain(arguments)));
    }
    let merge = graph.add(Op::Merge, calls.iter().copied());
    let mut phi = |ty, output| {
        graph.add(Op::Phi(ty), [merge].into_iter().chain(calls.iter().map(|call| call.output(output))))
    };
    [merge, phi(Type::Memory, 1), if result == Type::Void { Wire::DEAD } else { phi(result, 2) }]
}
