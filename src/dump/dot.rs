//! Graphs for Graphviz. Inputs lie in order along the top of a node and outputs along its bottom, a
//! constant or a parameter is drawn inside its user, and each loop has a frame.

use std::collections::HashMap;

use gyre_ir::{
    Cfg, Declarations, FunctionId, Graph, Handle, Node, NodeMap, Op, Placement, Port, Printer, Type,
};

use super::Shown;

pub(super) fn write(declarations: &Declarations, printer: &Printer<'_>, functions: &[Shown]) -> String {
    let mut text = String::from("digraph program {\n  newrank=true fontname=Helvetica labelloc=t\n");
    text += "  node [shape=plain fontname=Helvetica fontsize=11]\n  edge [arrowsize=0.6]\n";
    for shown @ &Shown { function, ref graph, .. } in functions {
        let notes = &shown.notes(printer);
        let (index, name) = (function.index(), escape(printer.function_name(function)));
        text += &format!("  subgraph cluster_{index} {{\n    label=<{name}>\n");
        text += &Drawing { declarations, printer, function, graph, notes }.nodes_and_edges();
        text += "  }\n";
    }
    text + "}\n"
}

/// Text for a label in Graphviz's HTML notation, in which a backslash has a meaning too.
pub(super) fn escape(text: &str) -> String {
    const LONGEST: usize = 100;
    let mut escaped = String::new();
    for letter in text.chars().take(LONGEST) {
        match letter {
            '\\' => escaped += "&#92;&#92;",
            '&' | '<' | '>' | '"' | '[' | ']' => escaped += &format!("&#{};", u32::from(letter)),
            _ if letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}') => escaped.push('\u{fffd}'),
            _ => escaped.push(letter),
        }
    }
    if text.chars().nth(LONGEST).is_some() { escaped + "…" } else { escaped }
}

/// A cluster for each loop, nested as the loops are.
fn loop_frames(cfg: &Cfg, placement: &Placement, names: &NodeMap<String>, function: FunctionId) -> String {
    let mut contents = cfg.loops().map(|_| String::new());
    for (node, name) in names {
        if let Some(innermost) = placement.block(node).and_then(|block| cfg.blocks()[block].innermost_loop())
        {
            contents[innermost] += &format!(" {name}");
        }
    }
    let mut text = String::new();
    for (id, this) in cfg.loops().iter() {
        let (name, inside) =
            (format!("cluster_{}_{}", function.index(), id.index()), std::mem::take(&mut contents[id]));
        let frame =
            format!("    subgraph {name} {{ label=loop color=goldenrod bgcolor=floralwhite{inside} }}\n");
        *this.parent().map_or(&mut text, |parent| &mut contents[parent]) += &frame;
    }
    text
}

struct Drawing<'a> {
    declarations: &'a Declarations,
    printer: &'a Printer<'a>,
    function: FunctionId,
    graph: &'a Graph,
    notes: &'a HashMap<Port, String>,
}

impl Drawing<'_> {
    fn nodes_and_edges(&self) -> String {
        let (graph, cfg) = (self.graph, Cfg::new(self.graph));
        let placement = Placement::outside_loops(graph, &cfg);
        let drawn = placement.order().iter().map(|&id| graph.node(id));
        let drawn: Vec<Node<'_>> = drawn.filter(|node| !matches!(node.op(), Op::Const(_))).collect();
        let name =
            |(place, node): (usize, &Node<'_>)| (node.id(), format!("f{}n{place}", self.function.index()));
        let names: NodeMap<String> = drawn.iter().enumerate().map(name).collect();

        let mut text = String::new();
        for &node in &drawn {
            let name = &names[node.id()];
            text += &format!("    {name} [label=<{}>]\n", self.table(node));
            let block = placement.block(node.id()).expect("a node in the order has a block");
            let comes_back = |input: usize| cfg.blocks()[block].predecessors()[input] >= block;
            for (index, &input) in node.inputs().iter().enumerate() {
                let Some(producer) = names.get(input.node()).filter(|_| self.parameter(input).is_none())
                else {
                    continue;
                };
                let closes_loop = match node.op() {
                    Op::Merge => comes_back(index),
                    Op::Phi(_) => index > 0 && comes_back(index - 1),
                    _ => false,
                };
                let style = match self.type_of(input) {
                    Type::Control if node.op().is_control() => "color=firebrick penwidth=2.5 weight=8",
                    Type::Control => "color=firebrick style=dotted",
                    Type::Memory => "color=steelblue style=dashed",
                    _ => "color=gray20",
                };
                let rank = if closes_loop { " constraint=false arrowhead=empty" } else { "" };
                text +=
                    &format!("    {producer}:o{}:s -> {name}:i{index}:n [{style}{rank}]\n", input.index());
            }
        }
        text + &loop_frames(&cfg, &placement, &names, self.function)
    }

    fn parameter(&self, port: Port) -> Option<&str> {
        let place = port.index().checked_sub(2).filter(|_| port.node() == self.graph.start().id())?;
        Some(&self.declarations.functions[self.function].parameters[place].name)
    }

    fn type_of(&self, port: Port) -> Type {
        self.graph.type_of(port, self.declarations)
    }

    fn table(&self, node: Node<'_>) -> String {
        let row = |prefix: char, labels: Vec<String>| {
            let cell = |(index, label)| {
                format!("<td port=\"{prefix}{index}\"><font point-size=\"9\">{label}</font></td>")
            };
            let cells: String = labels.into_iter().enumerate().map(cell).collect();
            match cells.is_empty() {
                true => cells,
                false => format!(
                    "<tr><td><table border=\"0\" cellspacing=\"0\"><tr>{cells}</tr></table></td></tr>"
                ),
            }
        };
        let input = |&port: &Port| match self.graph.constant_at(port) {
            Some(constant) => format!("<b>{}</b>", escape(&self.printer.operation(Op::Const(constant)))),
            None => self.parameter(port).map_or("·".into(), |name| format!(" <i>{}</i> ", escape(name))),
        };
        let keys: Vec<i32> = if node.op() == Op::Switch { node.keys().collect() } else { Vec::new() };
        let output = |port: Port| match (node.op(), self.type_of(port)) {
            (Op::If, _) => (port == node.if_true()).to_string(),
            (Op::Switch, _) => keys.get(port.index()).map_or("default".into(), i32::to_string),
            _ if let Some(name) = self.parameter(port) => format!(" {} ", escape(name)),
            (_, ty) => format!("{ty:?}").to_lowercase(),
        };
        let output = |port: Port| match self.notes.get(&port) {
            Some(note) => format!("{}<br/><i>{}</i>", output(port), escape(note)),
            None => output(port),
        };
        let variable = node.origin().variable.map(|name| format!("{} = ", self.declarations.names[name]));
        let title = escape(&(variable.unwrap_or_default() + &self.printer.operation(node.op())));
        let fill = match node.op() {
            op if op.is_control() => "mistyrose",
            op if op.takes_memory() || op == Op::Phi(Type::Memory) => "aliceblue",
            _ => "white",
        };
        format!(
            "<table bgcolor=\"{fill}\" cellborder=\"0\" cellspacing=\"0\" cellpadding=\"0\">{}\
             <tr><td cellpadding=\"3\">{title}</td></tr>{}</table>",
            row('i', node.inputs().iter().map(input).collect()),
            row('o', node.outputs().map(output).collect()),
        )
    }
}
