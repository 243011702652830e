//! Which contexts get a function of their own. A copy is optimized for its context's input, and the
//! analysis `specialization` sends it the calls whose arguments lie within that.

use gyre_ir::{FunctionId, Program};

use super::Summaries;

const LARGEST_COPIED: usize = 800;
/// The copies together may have a quarter of the program's nodes, plus this.
const SPARE_NODES: usize = 2000;

/// Copies functions for the contexts that decide branches or calls, the most rewarding first, as long as
/// `may_change` agrees. Gives each copy after its original.
pub(crate) fn specialize(
    program: &mut Program,
    summaries: &mut Summaries,
    mut may_change: impl FnMut(FunctionId) -> bool,
) -> Vec<(FunctionId, FunctionId)> {
    let size = |function: FunctionId| program.graphs[function].node_count();
    let mut wanted = Vec::new();
    for (function, contexts) in summaries.contexts.iter().filter(|(_, contexts)| contexts.len() > 1) {
        let Some(overall) = &summaries.overall[function] else { continue };
        let is_copyable =
            size(function) <= LARGEST_COPIED && !program.declarations.functions[function].never_inline;
        // What the most general context decides, the original does too.
        let general = contexts.iter().filter(|context| overall.input().has_values_within(context.input()));
        let baseline = general.map(|context| context.decided).max().unwrap_or(0);
        let pays = |&index: &usize| is_copyable && contexts[index].decided > baseline;
        wanted.extend(
            (0..contexts.len())
                .filter(pays)
                .map(|index| (size(function) / (contexts[index].decided - baseline), function, index)),
        );
    }
    wanted.sort();

    let reached = summaries.overall.iter().filter(|(_, summary)| summary.is_some());
    let mut budget = SPARE_NODES + reached.map(|(function, _)| size(function)).sum::<usize>() / 4;
    let mut copies = Vec::new();
    for (_, function, index) in wanted {
        let graph = &program.graphs[function];
        if graph.node_count() <= budget && may_change(function) {
            budget -= graph.node_count();
            let copy = program.graphs.push(graph.clone());
            program.declarations.functions.push(program.declarations.functions[function].clone());
            let context = summaries.contexts[function][index].clone();
            summaries.contexts[function][index].copy = Some(copy);
            summaries.overall.push(Some(context.clone()));
            summaries.contexts.push(vec![context]);
            summaries.backward.push(summaries.backward[function].clone());
            summaries.only_looks.push(summaries.only_looks[function]);
            copies.push((function, copy));
        }
    }
    copies
}
