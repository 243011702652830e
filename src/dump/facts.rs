//! Makes the text of facts fit to read. An analysis writes a port as `#vN`, a number that means nothing
//! outside the solve and changes from phase to phase, so the port's own name takes its place.

use std::collections::HashMap;

use gyre_ir::{FunctionId, Graph, Port, Program, during};
use gyre_passes::{Facts, analyse_each};

/// Each analysis that knows something of a port, with what it knows.
pub(crate) type PortFacts = Vec<(&'static str, String)>;

/// The facts of `port`, without those that only say that it is itself.
pub(crate) fn readable(
    port: Port,
    facts: &PortFacts,
    identity: impl Fn(u32) -> Option<Port>,
    name: impl Fn(Port) -> Option<String>,
) -> PortFacts {
    let is_itself =
        |fact: &str| fact.strip_prefix("#v").and_then(|number| identity(number.parse().ok()?)) == Some(port);
    let with_names = |fact: &str| {
        let mut pieces = fact.split("#v");
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let rest = piece.trim_start_matches(|letter: char| letter.is_ascii_digit());
            let number = &piece[..piece.len() - rest.len()];
            let named = number.parse().ok().and_then(&identity).and_then(&name);
            text += &named.unwrap_or_else(|| format!("#v{number}"));
            text += rest;
        }
        text
    };
    facts
        .iter()
        .filter(|fact| !is_itself(&fact.1))
        .map(|(analysis, fact)| (*analysis, with_names(fact)))
        .collect()
}

/// The facts of one graph.
#[derive(Default)]
pub(crate) struct GraphFacts {
    by_port: HashMap<Port, PortFacts>,
    identities: HashMap<u32, Port>,
}

impl GraphFacts {
    pub(crate) fn new(
        by_port: impl IntoIterator<Item = (Port, PortFacts)>,
        identities: impl IntoIterator<Item = (u32, Port)>,
    ) -> Self {
        Self { by_port: by_port.into_iter().collect(), identities: identities.into_iter().collect() }
    }

    /// Solves each of these functions afresh. Its graph gains narrowing nodes.
    pub(crate) fn find(
        program: &Program,
        functions: &[FunctionId],
        analyses: &gyre_passes::Options,
    ) -> Vec<(Graph, Self)> {
        let describe = |(graph, facts): (Graph, Facts)| {
            let ports = graph.nodes().flat_map(|node| node.outputs());
            let described = ports.map(|port| (port, facts.describe(port, &program.declarations)));
            let facts = Self::new(described, facts.identities(&graph));
            (graph, facts)
        };
        during("finding facts", || analyse_each(program, functions, analyses).map(describe).collect())
    }

    /// The facts of a port, with other ports called by their `name`.
    pub(crate) fn of(&self, port: Port, name: impl Fn(Port) -> Option<String>) -> PortFacts {
        let identity = |number| self.identities.get(&number).copied();
        self.by_port.get(&port).map_or_else(Vec::new, |facts| readable(port, facts, identity, name))
    }

    /// The facts of each port that has any, on one line.
    pub(super) fn notes(&self, name: impl Fn(Port) -> Option<String>) -> HashMap<Port, String> {
        let note = |&port: &Port| {
            let facts = self.of(port, &name).into_iter().map(|(analysis, fact)| format!("{analysis}={fact}"));
            Some((port, facts.collect::<Vec<_>>().join(" "))).filter(|(_, note)| !note.is_empty())
        };
        self.by_port.keys().filter_map(note).collect()
    }
}
