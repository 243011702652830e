//! One solve, as the page replays it.

use std::collections::HashMap;

use gyre_ir::{NodeId, Op, Port};
use gyre_passes::{Direction, Solve, Tentative, Visit};
use serde_json::{Value, json};

use super::naming;
use crate::dump::json::{self, GraphWriter};
use crate::dump::{GraphFacts, readable};

/// Nothing, unless the solve was traced.
pub(super) fn write(solve: &Solve, writer: &mut GraphWriter<'_>) -> Option<Value> {
    let trace = solve.trace.as_ref()?;
    let (all, printer, declarations) = (&trace.with_tentative_nodes, writer.printer, writer.declarations);
    let mut outline = naming::outline(printer, writer.function, &trace.before);
    let mut graph = writer.graph(&trace.before, &outline, &GraphFacts::default());
    graph.insert("frames".into(), writer.frames(all));

    let brought =
        || trace.replacements.iter().flat_map(|replacement| &replacement.nodes).map(|&id| all.node(id));
    for node in brought().filter(|node| !node.op().is_exit()) {
        let variable = node.origin().variable.map_or("t", |name| &declarations.names[name]);
        outline.names.insert(node.result(), format!("{variable}′{}", writer.numbers.of(node.id())));
    }
    let constants = all.nodes().filter(|node| matches!(node.op(), Op::Const(_)));
    let named = |port| outline.names.get(&port).cloned();
    let tentative: Value = brought()
        .chain(constants)
        .map(|node| Value::Object(writer.node(all, node, named, |_| Vec::new())))
        .collect();

    // Most ports have the same facts as many others, so each set is written once.
    let (mut fact_sets, mut places) = (Vec::new(), HashMap::new());
    let mut visit = |Visit { node, changes, .. }: &Visit| {
        let changes = changes.iter().map(|(port, facts)| {
            let place = facts.as_ref().map(|facts| {
                let identity = |number| trace.identities.get(&number).copied();
                let facts = readable(*port, facts, identity, |port| json::name(port, all, &outline, printer));
                *places.entry(facts).or_insert_with_key(|facts| {
                    fact_sets.push(json::facts_object(facts.clone()));
                    fact_sets.len() - 1
                })
            });
            json!([writer.numbers.of(port.node()), port.index(), place])
        });
        let changes: Value = changes.collect();
        json!({"node": writer.numbers.of(*node), "changes": changes})
    };
    let visits: Value = trace.visits.iter().map(&mut visit).collect();

    let replacement =
        |Tentative { analysis, host, nodes, targets, inlined, proposed, withdrawn, .. }: &Tentative| {
            let nodes: Value = nodes.iter().map(|&id: &NodeId| writer.numbers.of(id)).collect();
            let targets: Value =
                targets.iter().map(|target| target.map(|port: Port| writer.numbers.port(port))).collect();
            json!({
                "analysis": analysis,
                "host": writer.numbers.of(*host),
                "nodes": nodes,
                "targets": targets,
                "isInlining": inlined.is_some(),
                "proposed": proposed,
                "withdrawn": withdrawn,
            })
        };
    Some(json!({
        "analyses": solve.replacements.iter().map(|entry| entry.0).collect::<Value>(),
        "isForward": solve.direction == Direction::Forward,
        "graph": graph,
        "tentative": tentative,
        "factSets": fact_sets,
        "visits": visits,
        "replacements": trace.replacements.iter().map(replacement).collect::<Value>(),
    }))
}
