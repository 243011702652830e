//! The order in which functions are optimized: callees before callers, in waves that can run in parallel.

use gyre_ir::{FunctionId, Graph, Op, Table};

use crate::framework::World;

/// Groups `functions` so that each comes after those that it may want to inline, except within a cycle.
pub(super) fn waves(
    functions: &[FunctionId],
    graphs: &Table<FunctionId, Graph>,
    world: &World,
) -> Vec<Vec<FunctionId>> {
    let mut is_unseen = graphs.map(|_| false);
    functions.iter().for_each(|&function| is_unseen[function] = true);
    let mut wave_of: Table<FunctionId, Option<usize>> = graphs.map(|_| None);
    let mut waves: Vec<Vec<FunctionId>> = Vec::new();
    let mut path: Vec<(FunctionId, Vec<FunctionId>, usize)> = Vec::new();
    for &root in functions {
        let mut next = Some(root);
        loop {
            if let Some(function) = next.filter(|&function| std::mem::take(&mut is_unseen[function])) {
                path.push((function, wanted_by(&graphs[function], world), 0));
            }
            let Some((function, wanted, done)) = path.last_mut() else { break };
            next = wanted.get(*done).copied();
            *done += 1;
            if next.is_none() {
                let wave =
                    wanted.iter().filter_map(|&callee| wave_of[callee]).max().map_or(0, |latest| latest + 1);
                waves.resize_with(waves.len().max(wave + 1), Vec::new);
                waves[wave].push(*function);
                wave_of[*function] = Some(wave);
                path.pop();
            }
        }
    }
    waves
}

/// A virtual call becomes direct where it has one target, or where the receiver is seen being made. So
/// the maker of an object waits for its methods, and not everyone who calls them.
fn wanted_by(graph: &Graph, world: &World) -> Vec<FunctionId> {
    let (mut callees, mut classes) = (Vec::new(), Vec::new());
    for node in graph.nodes() {
        match node.op() {
            Op::Call(callee) => callees.push(callee),
            Op::CallVirtual(selector) if let [only] = world.targets[selector][..] => callees.push(only),
            Op::New(class) => classes.push(class),
            _ => {}
        }
    }
    classes.sort();
    classes.dedup();
    callees.extend(
        classes.iter().flat_map(|&class| &world.declarations.classes[class].methods).map(|method| method.1),
    );
    callees
}
