//! Guarded inlining: a virtual call with a few targets becomes class tests and direct calls, which
//! inlining then takes over.
//!
//! The world is closed, so the last target needs no test and no virtual call is left. That is also why the
//! replacement cannot be replaced again.
//!
//! A call with many targets stays virtual. But if it walks a tree, about every second receiver is a leaf, so the
//! leaves are tested for first.

use gyre_ir::{BinaryOp, ClassId, FunctionId, Narrowing, Node, Op, SelectorId, Type};
use smallvec::SmallVec;

use super::Classes;
use super::inlining::{chosen_body, ends_chain_of_forwarders};
use crate::framework::{Action, Analysis, Builder, Context, Edges, Flow, Wire};

#[derive(Clone)]
pub(crate) struct GuardedInlining;

pub(super) const MOST_TARGETS: usize = 4;
const MOST_CLASSES: usize = 64;
/// More tests than this cost more than the call that they avoid.
const MOST_TESTS: usize = 4;

const MOST_LEAVES: usize = 3;
const LARGEST_LEAF: usize = 12;

/// A call, and the classes of receiver that reach it. The last case of a list takes all that are left.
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

/// The cases of a call that gains from guards, with the one that most classes share last.
fn cases(selector: SelectorId, call: Node<'_>, cx: &Flow<'_, GuardedInlining>) -> Option<Vec<Case>> {
    let receivers = cx.snoop::<Classes>(call.receiver());
    let mut targets: Vec<(FunctionId, SmallVec<[ClassId; 2]>)> = Vec::new();
    for &class in receivers.classes().filter(|classes| classes.len() <= MOST_CLASSES)? {
        let target = cx.declarations().classes[class].target(selector)?;
        match targets.iter_mut().find(|entry| entry.0 == target) {
            Some(entry) => entry.1.push(class),
            None => targets.push((target, SmallVec::from_slice(&[class]))),
        }
    }
    targets.sort_by_key(|entry| entry.1.len());
    let tests: usize = targets.split_last()?.1.iter().map(|entry| entry.1.len()).sum();
    let mut rest = None;
    if targets.len() > MOST_TARGETS {
        targets.retain(|entry| entry.1.len() == 1 && is_leaf(entry.0, cx));
        if targets.len() > MOST_LEAVES || !walks_tree(selector, call, cx) || is_guarded(call, cx) {
            return None;
        }
        rest = Some((call.op(), SmallVec::new()));
    } else if !(1..=MOST_TESTS).contains(&tests) || ends_chain_of_forwarders(call, cx) {
        return None;
    }
    let pays = targets.iter().any(|entry| chosen_body(call, entry.0, targets.len(), cx).is_some());
    pays.then(|| {
        targets.into_iter().map(|(target, classes)| (Op::Call(target), classes)).chain(rest).collect()
    })
}

fn is_leaf(target: FunctionId, cx: &Context<'_>) -> bool {
    let body = cx.world().bodies[target].as_ref();
    body.is_some_and(|body| body.calls == 0 && !body.has_loop && body.size <= LARGEST_LEAF)
}

/// Whether a call is written in one of its own targets.
fn walks_tree(selector: SelectorId, call: Node<'_>, cx: &Context<'_>) -> bool {
    let callers = cx.graph().inlining_path(call.origin()).map(|frame| frame.callee);
    callers.chain([cx.function()]).any(|caller| cx.world().targets[selector].binary_search(&caller).is_ok())
}

/// Whether a call takes what class tests have left. A large set of classes does not show which are missing.
fn is_guarded(call: Node<'_>, cx: &Context<'_>) -> bool {
    let excludes_class =
        |port| matches!(cx.graph().producer(port).op(), Op::Narrow(Narrowing::NotExactly(_), _));
    cx.copies(call.receiver()).any(excludes_class)
}

fn dispatch(graph: &mut Builder, call: Node<'_>, cases: &[Case], result: Type) -> [Wire; 3] {
    let (mut control, mut receiver) = (Wire::from(call.control()), Wire::from(call.receiver()));
    let mut calls = Vec::new();
    for (place, (op, classes)) in cases.iter().enumerate() {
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
        calls.push(graph.add(*op, [arm, call.memory().into(), narrowed].into_iter().chain(arguments)));
    }
    let merge = graph.add(Op::Merge, calls.iter().copied());
    let mut phi = |ty, output| {
        graph.add(Op::Phi(ty), [merge].into_iter().chain(calls.iter().map(|call| call.output(output))))
    };
    [merge, phi(Type::Memory, 1), if result == Type::Void { Wire::DEAD } else { phi(result, 2) }]
}
