//! Graphs as JSON, for other tools and for the viewer. `docs/reading-graphs.md` describes the format.

use std::collections::HashMap;

use gyre_ir::{
    Block, BlockId, Declarations, FunctionId, Graph, Handle, Node, NodeId, Op, Origin, Outline, Port, Printer,
};
use serde_json::{Map, Value, json};

use super::{GraphFacts, PortFacts, Shown};

/// Goes up when a reader of the last version would misread the new one. A new key does not count.
const VERSION: u32 = 1;

pub(super) fn write(
    declarations: &Declarations,
    printer: &Printer<'_>,
    phase: &str,
    shown: &[Shown],
) -> String {
    let function = |Shown { function, graph, facts }: &Shown| {
        let mut writer =
            GraphWriter { declarations, printer, function: *function, numbers: &mut Numbers::default() };
        let mut object = Map::from_iter([("name".into(), printer.function_name(*function).into())]);
        object.extend(writer.graph(graph, &printer.outline(*function, graph), facts));
        Value::Object(object)
    };
    let document = json!({
        "format": "gyre-graphs",
        "version": VERSION,
        "phase": phase,
        "files": declarations.files.values(),
        "functions": shown.iter().map(function).collect::<Vec<_>>(),
    });
    indented(&document, 0) + "\n"
}

/// Puts each node and each block on a line of its own, which suits `diff` and `grep`.
fn indented(value: &Value, depth: usize) -> String {
    const DEPTH_OF_NODES: usize = 4;
    let (brackets, entries): ([char; 2], Vec<String>) = match value {
        Value::Array(items) if depth < DEPTH_OF_NODES && !items.is_empty() => {
            (['[', ']'], items.iter().map(|item| indented(item, depth + 1)).collect())
        }
        Value::Object(fields) if depth < DEPTH_OF_NODES => (
            ['{', '}'],
            fields
                .iter()
                .map(|(key, item)| format!("{}: {}", json!(key), indented(item, depth + 1)))
                .collect(),
        ),
        _ => return value.to_string(),
    };
    let margin = "  ".repeat(depth);
    format!("{}\n{margin}  {}\n{margin}{}", brackets[0], entries.join(&format!(",\n{margin}  ")), brackets[1])
}

/// Numbers nodes as they are first met. Graphs that share one give the same node the same number.
#[derive(Clone, Default)]
pub(crate) struct Numbers {
    known: HashMap<NodeId, usize>,
    skipped: usize,
}

impl Numbers {
    pub(crate) fn of(&mut self, node: NodeId) -> usize {
        let next = self.known.len() + self.skipped;
        *self.known.entry(node).or_insert(next)
    }

    /// Makes sure that no new node gets a number that `other` has given out.
    pub(crate) fn avoid(&mut self, other: &Self) {
        self.skipped = other.known.len() + other.skipped;
    }

    pub(crate) fn port(&mut self, port: Port) -> Value {
        json!([self.of(port.node()), port.index()])
    }
}

/// Writes the graphs of one function.
pub(crate) struct GraphWriter<'a> {
    pub(crate) declarations: &'a Declarations,
    pub(crate) printer: &'a Printer<'a>,
    pub(crate) function: FunctionId,
    pub(crate) numbers: &'a mut Numbers,
}

impl GraphWriter<'_> {
    /// The nodes in scheduled order, then the constants; and the blocks, loops and inlined calls.
    pub(crate) fn graph(
        &mut self,
        graph: &Graph,
        outline: &Outline,
        facts: &GraphFacts,
    ) -> Map<String, Value> {
        let members = |(id, block): (BlockId, &Block)| {
            let head = graph.producer(block.head());
            let head = (!head.op().is_branch()).then(|| (head.id(), None));
            head.into_iter()
                .chain(outline.statements[id].iter().map(|(node, text)| (*node, Some(text))))
                .collect()
        };
        let blocks: Vec<Vec<(NodeId, Option<&String>)>> = outline.cfg.blocks().iter().map(members).collect();
        let scheduled = || blocks.iter().flatten().copied();
        scheduled().for_each(|(id, _)| _ = self.numbers.of(id));

        let inputs = scheduled().flat_map(|(id, _)| graph.node(id).inputs());
        let mut seen = gyre_ir::NodeMap::new();
        let constants = inputs
            .filter(|&&port| graph.constant_at(port).is_some() && seen.insert(port.node(), ()).is_none());
        let name = |port| self::name(port, graph, outline, self.printer);
        let mut nodes = Vec::new();
        for (id, text) in scheduled().chain(constants.map(|port| (port.node(), None))) {
            let named = |port| outline.names.get(&port).cloned();
            let mut node = self.node(graph, graph.node(id), named, |port| facts.of(port, name));
            node.extend(
                text.filter(|text| !text.is_empty()).map(|text| ("text".into(), text.as_str().into())),
            );
            nodes.push(Value::Object(node));
        }

        let block = |(id, block): (BlockId, &Block)| {
            json!({
                "label": outline.labels[id],
                "nodes": blocks[id.index()].iter().map(|member| self.numbers.of(member.0)).collect::<Vec<_>>(),
                "predecessors": block.predecessors().iter().map(|source| source.index()).collect::<Vec<_>>(),
                "successors": block.successors().iter().map(|successor| successor.index()).collect::<Vec<_>>(),
                "loop": block.innermost_loop().map(Handle::index),
            })
        };
        let blocks: Value = outline.cfg.blocks().iter().map(block).collect();
        let loops = outline.cfg.loops().values().iter();
        let loops = loops
            .map(|each| json!({"header": each.header().index(), "parent": each.parent().map(Handle::index)}));
        let fields = [
            ("nodes", nodes.into()),
            ("blocks", blocks),
            ("loops", loops.collect()),
            ("frames", self.frames(graph)),
        ];
        fields.into_iter().map(|(key, value)| (key.into(), value)).collect()
    }

    pub(crate) fn frames(&self, graph: &Graph) -> Value {
        let frame = |frame: &gyre_ir::Frame| {
            let callee = ("callee".into(), self.printer.function_name(frame.callee).into());
            Value::Object([callee].into_iter().chain(origin(frame.call)).collect())
        };
        graph.frames().values().iter().map(frame).collect()
    }

    pub(crate) fn node(
        &mut self,
        graph: &Graph,
        node: Node<'_>,
        name: impl Fn(Port) -> Option<String>,
        facts: impl Fn(Port) -> PortFacts,
    ) -> Map<String, Value> {
        let keys: Vec<i32> = if node.op() == Op::Switch { node.keys().collect() } else { Vec::new() };
        let output = |port: Port| {
            let ty = graph.type_of(port, self.declarations);
            let name = match node.op() {
                Op::If => Some((port == node.if_true()).to_string()),
                Op::Switch => Some(keys.get(port.index()).map_or("default".into(), i32::to_string)),
                _ => name(port).filter(|_| ty.is_value()),
            };
            let mut output = Map::from_iter([("type".into(), format!("{ty:?}").to_lowercase().into())]);
            output.extend(name.map(|name| ("name".into(), name.into())));
            output.extend(
                Some(facts(port))
                    .filter(|facts| !facts.is_empty())
                    .map(|facts| ("facts".into(), facts_object(facts))),
            );
            Value::Object(output)
        };
        let outputs: Value = node.outputs().map(output).collect();
        let kind = match node.op() {
            Op::Const(_) => "constant",
            Op::Phi(_) => "phi",
            Op::Narrow(..) => "narrowing",
            op if op.is_control() => "control",
            op if op.is_floating() => "floating",
            _ => "pinned",
        };
        let fields = [
            ("id", self.numbers.of(node.id()).into()),
            ("op", self.printer.operation(node.op()).into()),
            ("kind", kind.into()),
            ("inputs", node.inputs().iter().map(|&port| self.numbers.port(port)).collect()),
            ("outputs", outputs),
        ];
        fields.into_iter().map(|(key, value)| (key.into(), value)).chain(origin(node.origin())).collect()
    }
}

/// What a text dump calls the value at a port.
pub(crate) fn name(port: Port, graph: &Graph, outline: &Outline, printer: &Printer<'_>) -> Option<String> {
    match graph.constant_at(port) {
        Some(constant) => Some(printer.operation(Op::Const(constant))),
        None => outline.names.get(&port).cloned(),
    }
}

pub(crate) fn facts_object(facts: PortFacts) -> Value {
    Value::Object(facts.into_iter().map(|(analysis, fact)| (analysis.into(), fact.into())).collect())
}

/// The fields that say where something came from.
pub(crate) fn origin(origin: Origin) -> impl Iterator<Item = (String, Value)> {
    let position =
        origin.position.map(|at| ("position".into(), json!([at.file.index(), at.line.get(), at.column])));
    position.into_iter().chain(origin.frame.map(|frame| ("frame".into(), frame.index().into())))
}
