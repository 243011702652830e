//! Removes what the whole program has no use for: functions, fields and parameters.

use gyre_ir::{FieldId, FunctionId, Graph, NodeId, Op, Origin, Port, Program, Slice, Table};
use rustc_hash::FxHashMap;

/// Empties every function that is not among `live`. Its declaration stays, for those who name it.
pub(crate) fn remove_functions(program: &mut Program, live: &[FunctionId]) {
    for function in program.graphs.keys().filter(|function| live.binary_search(function).is_err()) {
        let mut graph = Graph::new(&program.declarations.functions[function]);
        graph.add(Op::Unreachable, &[graph.start().control_out()], Origin::default());
        program.graphs[function] = graph;
    }
}

/// Removes the stores to the fields that no live function loads.
pub(crate) fn remove_stores(
    program: &mut Program,
    live: &[FunctionId],
    mut may_change: impl FnMut(FunctionId) -> bool,
) {
    let is_loaded = fields_in(program, live, |op| matches!(op, Op::Load(_)));
    for &function in live {
        let graph = &mut program.graphs[function];
        let unread = graph.nodes().filter(|node| {
            matches!(node.op(), Op::Store(_)) && field_of(node.op()).is_some_and(|field| !is_loaded[field])
        });
        let forwarding: FxHashMap<Port, Port> =
            unread.map(|store| (store.memory_out(), store.memory())).collect();
        if !forwarding.is_empty() && may_change(function) {
            graph.forward(forwarding);
            graph.clean();
        }
    }
}

/// Removes the fields that no node names, which makes objects smaller. All but `live` must be empty.
pub(crate) fn remove_fields(program: &mut Program, live: &[FunctionId]) {
    let is_used = fields_in(program, live, |_| true);
    if is_used.values().iter().all(|&is_used| is_used) {
        return;
    }
    let mut kept = Table::default();
    let fields = program.declarations.fields.iter();
    let new_ids: Table<FieldId, Option<FieldId>> =
        fields.map(|(id, field)| is_used[id].then(|| kept.push(field.clone()))).collect();
    program.declarations.fields = kept;
    for class in program.declarations.classes.values_mut() {
        class.fields = class.fields.iter().filter_map(|&field| new_ids[field]).collect();
    }
    let renumber = |slice| match slice {
        Slice::Field(field) => new_ids[field].map(Slice::Field),
        Slice::Static(field) => new_ids[field].map(Slice::Static),
        Slice::Element(_) => None,
    };
    for graph in program.graphs.values_mut() {
        let accesses = graph.nodes().filter_map(|node| match node.op() {
            Op::Load(slice) => Some((node.id(), Op::Load(renumber(slice)?))),
            Op::Store(slice) => Some((node.id(), Op::Store(renumber(slice)?))),
            _ => None,
        });
        accesses.collect::<Vec<_>>().into_iter().for_each(|(id, op)| graph.set_op(id, op));
    }
}

/// The fields that nodes of a kind name, and those of strings, which the runtime reads.
fn fields_in(
    program: &Program,
    live: &[FunctionId],
    is_of_kind: impl Fn(Op) -> bool,
) -> Table<FieldId, bool> {
    let declarations = &program.declarations;
    let ops = live.iter().flat_map(|&function| program.graphs[function].nodes()).map(|node| node.op());
    let of_strings =
        declarations.string_class.into_iter().flat_map(|class| declarations.instance_fields(class));
    let mut is_named = declarations.fields.map(|_| false);
    ops.filter(|&op| is_of_kind(op))
        .filter_map(field_of)
        .chain(of_strings)
        .for_each(|field| is_named[field] = true);
    is_named
}

fn field_of(op: Op) -> Option<FieldId> {
    match op {
        Op::Load(Slice::Field(field) | Slice::Static(field))
        | Op::Store(Slice::Field(field) | Slice::Static(field)) => Some(field),
        _ => None,
    }
}

/// Removes the parameters that are at most handed on as other such parameters, from the functions that are
/// only called directly. All but `live` must be empty.
pub(crate) fn remove_parameters(
    program: &mut Program,
    live: &[FunctionId],
    mut may_change: impl FnMut(FunctionId) -> bool,
) {
    let mut is_used = used_parameters(program, live);
    let mut is_slimmed = program.graphs.map(|_| false);
    if !live.iter().any(|&function| is_used[function].contains(&false)) || !may_change(program.entry) {
        return;
    }
    live.iter().for_each(|&function| is_slimmed[function] = is_used[function].contains(&false));
    for &function in live {
        let graph = &mut program.graphs[function];
        let calls = graph.nodes().filter_map(|node| match node.op() {
            Op::Call(callee) if is_slimmed[callee] => {
                let kept = node
                    .inputs()
                    .iter()
                    .zip([true, true].iter().chain(&is_used[callee]))
                    .filter(|(_, kept)| **kept);
                Some((node.id(), kept.map(|(&input, _)| input).collect()))
            }
            _ => None,
        });
        let calls: Vec<(NodeId, Vec<Port>)> = calls.collect();
        calls.iter().for_each(|(call, inputs)| graph.set_inputs(*call, inputs));
        if !calls.is_empty() {
            graph.clean();
        }
    }
    for &function in live.iter().filter(|&&function| is_slimmed[function]) {
        let kept = std::mem::take(&mut is_used[function]);
        program.graphs[function].retain_parameters(&kept);
        let declared = &mut program.declarations.functions[function];
        declared.has_receiver &= kept[0];
        let mut kept = kept.into_iter();
        declared.parameters.retain(|_| kept.next() == Some(true));
    }
}

fn used_parameters(program: &Program, live: &[FunctionId]) -> Table<FunctionId, Vec<bool>> {
    let declarations = &program.declarations;
    let mut is_used = declarations.functions.map(|function| vec![false; function.parameters.len()]);
    // For each parameter, those that are handed on as it.
    let mut sources: FxHashMap<(FunctionId, usize), Vec<(FunctionId, usize)>> = FxHashMap::default();
    let methods =
        declarations.classes.values().iter().flat_map(|class| &class.methods).map(|method| method.1);
    let opaque = live.iter().copied().filter(|&function| declarations.functions[function].never_inline);
    let mut pending: Vec<_> = methods
        .chain(opaque)
        .flat_map(|fixed| (0..is_used[fixed].len()).map(move |index| (fixed, index)))
        .collect();
    for &function in live {
        let graph = &program.graphs[function];
        for node in graph.nodes() {
            for (place, operand) in node.operands().iter().enumerate() {
                let Some(index) =
                    operand.index().checked_sub(2).filter(|_| operand.node() == graph.start().id())
                else {
                    continue;
                };
                match node.op() {
                    Op::Call(callee) => sources.entry((callee, place)).or_default().push((function, index)),
                    _ => pending.push((function, index)),
                }
            }
        }
    }
    while let Some((function, index)) = pending.pop() {
        is_used[function][index] = true;
        pending.extend(sources.remove(&(function, index)).into_iter().flatten());
    }
    is_used
}
