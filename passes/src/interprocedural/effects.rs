//! Effects, bottom up: for a function as it is written, and for each context of the lifted analyses.

use gyre_ir::{FunctionId, NodeId, Op, Program};
use rustc_hash::FxHashSet;

use super::lifted::Lifted;
use super::{CallGraph, Calls, Problem, Solution};
use crate::analyses::Classes;
use crate::facts::{ClassSet, Effects};
use crate::framework::Suspended;
use crate::lattices::Lattice;
use crate::transforms::termination;

/// The problem of what each function reads and writes, with all its branches taken to be live.
pub(super) struct Direct<'a> {
    pub(super) program: &'a Program,
    pub(super) call_graph: &'a CallGraph,
}

impl Problem for Direct<'_> {
    type Input = ();
    type Output = Effects;
    /// The function, and whether it has had a step.
    type State = (FunctionId, bool);

    fn begin(&mut self, function: FunctionId) -> Self::State {
        (function, false)
    }

    fn step(&mut self, (function, is_begun): &mut Self::State, calls: &mut Calls<'_, Self>) {
        let graph = &self.program.graphs[*function];
        let mut news = calls.take_news();
        if !std::mem::replace(is_begun, true) {
            calls.give(
                graph.start().id(),
                &Effects {
                    may_not_return: true,
                    ..Effects::of_nodes(graph.nodes(), graph, &self.program.declarations, |_| ClassSet::top())
                },
            );
            news = graph.nodes().filter(|node| node.op().is_call()).map(|node| node.id()).collect();
        }
        for site in news {
            for callee in self.call_graph.callees(*function, graph.node(site), &self.program.declarations) {
                let effects = calls.ask(site, callee, &());
                calls.give(site, &effects);
            }
        }
    }
}

/// For each context, the effects of the nodes that it reaches and of the contexts that those call.
pub(super) fn of_contexts(solution: &Solution<Lifted<'_>>, program: &Program) -> Vec<Effects> {
    let mut live_sites: FxHashSet<(usize, NodeId)> = FxHashSet::default();
    let own = solution.contexts.iter().enumerate().map(|(id, context)| {
        let Some((function, solve)) = &context.state else {
            live_sites.insert((id, NodeId::default()));
            return Effects::bottom();
        };
        // A load that could be replaced still reads, for as long as nobody has replaced it.
        let acts =
            |&(node, is_replaced): &(gyre_ir::Node<'_>, bool)| !(is_replaced && node.op().is_control());
        let nodes: Vec<_> = solve.reached_nodes().filter(acts).map(|(node, _)| node).collect();
        live_sites.extend(nodes.iter().filter(|node| node.op().is_call()).map(|node| (id, node.id())));
        let mut effects =
            Effects::of_nodes(nodes.iter().copied(), solve.graph(), &program.declarations, |array| {
                solve.facts().get::<Classes>(array)
            });
        // Proving that loops end is only worth its time where that makes the function harmless.
        effects.may_not_return |= has_loop(solve, &nodes)
            && !(effects.is_harmless() && termination::all_loops_end(&program.graphs[*function]));
        effects
    });
    let mut effects: Vec<Effects> = own.collect();

    let mut callers = vec![Vec::new(); effects.len()];
    let mut open_callees = vec![0; effects.len()];
    for (caller, _, callee) in
        solution.calls().into_iter().filter(|call| live_sites.contains(&(call.0, call.1)))
    {
        callers[callee].push(caller);
        open_callees[caller] += 1;
    }
    // Callees before callers. What is never ready is in a cycle or calls into one, and optimism must not
    // hide that it may go on for ever.
    let mut ready: Vec<usize> = (0..effects.len()).filter(|&id| open_callees[id] == 0).collect();
    while let Some(callee) = ready.pop() {
        for &caller in &callers[callee] {
            effects[caller] = effects[caller].join(&effects[callee]);
            open_callees[caller] -= 1;
            ready.extend((open_callees[caller] == 0).then_some(caller));
        }
    }
    let mut pending: Vec<usize> = (0..effects.len()).filter(|&id| open_callees[id] > 0).collect();
    pending.iter().for_each(|&id| effects[id].may_not_return = true);
    while let Some(callee) = pending.pop() {
        for &caller in &callers[callee] {
            let joined = effects[caller].join(&effects[callee]);
            if joined != effects[caller] {
                effects[caller] = joined;
                pending.push(caller);
            }
        }
    }
    effects
}

fn has_loop(solve: &Suspended, nodes: &[gyre_ir::Node<'_>]) -> bool {
    nodes.iter().any(|&node| node.op() == Op::Merge && solve.goes_round(node))
}
