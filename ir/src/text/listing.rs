//! The order in which a graph is printed, and the names that its values and blocks get.
//!
//! All of it follows from the graph's shape and origins, never from its handles, so a graph that is read
//! back prints the same. Temporaries and blocks are numbered after their source line: a change in one
//! place then renames nothing elsewhere.

use rustc_hash::{FxHashMap, FxHashSet};

use super::spelling::{Ordinals, is_word, numbered, quote};
use crate::reading_order::reading_order;
use crate::{
    BlockId, Cfg, Declarations, Function, Graph, Handle, Node, NodeId, NodeMap, Op, Origin, Port, Table,
};

pub(super) struct Listing {
    pub(super) cfg: Cfg,
    /// The nodes of each block but its start or merge, without constants.
    pub(super) statements: Table<BlockId, Vec<NodeId>>,
    /// An empty arm has no label: its branch names the merge instead.
    pub(super) labels: Table<BlockId, Option<String>>,
    /// The values, and those outputs of control nodes that a later statement has to name.
    pub(super) names: FxHashMap<Port, String>,
    /// The pinned nodes whose control is not that of the statement before them.
    pub(super) displaced: FxHashSet<NodeId>,
}

pub(super) fn is_temporary(name: &str) -> bool {
    name.strip_prefix('_').is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
}

/// The name of a variable's value, after `ordinal` others of that variable. One in backquotes always has
/// a `#N`, which keeps it apart from a plain name with the same letters.
pub(super) fn variable_name(variable: &str, ordinal: u32) -> String {
    if is_word(variable) && !is_temporary(variable) && !variable.contains('.') {
        numbered(variable.into(), '.', ordinal)
    } else {
        numbered(quote(variable.encode_utf16(), '`'), '#', ordinal + 1)
    }
}

pub(super) fn value_of(node: Node<'_>, graph: &Graph, declarations: &Declarations) -> Option<Port> {
    let has_result = node.op() != Op::Start && !node.op().is_exit();
    has_result.then(|| node.result()).filter(|&port| graph.type_of(port, declarations).is_value())
}

/// Names things after their source line, or in sequence for as long as no line is known.
struct Numbering {
    prefix: char,
    line: Option<u32>,
    count: u32,
    ordinals: Ordinals<u32>,
}

impl Numbering {
    fn new(prefix: char) -> Self {
        Self { prefix, line: None, count: 0, ordinals: Ordinals::new() }
    }

    fn next(&mut self, graph: &Graph, origin: Origin) -> String {
        let outermost = graph.inlining_path(origin).last().map_or(origin, |frame| frame.call);
        self.line = outermost.position.map(|position| position.line.get()).or(self.line);
        self.count += 1;
        let number = self.line.unwrap_or(self.count);
        numbered(format!("{}{number}", self.prefix), '.', self.ordinals.next(number))
    }
}

impl Listing {
    pub(super) fn new(declarations: &Declarations, function: &Function, graph: &Graph) -> Self {
        let cfg = Cfg::new(graph);
        let statements = reading_order(graph, &cfg);
        let labels = label_blocks(graph, &cfg, &statements);
        let mut listing =
            Self { cfg, statements, labels, names: FxHashMap::default(), displaced: FxHashSet::default() };
        let anchors = listing.find_displaced(graph);

        let mut variables = Ordinals::new();
        let mut temporaries = Numbering::new('_');
        for (index, parameter) in function.parameters.iter().enumerate() {
            let name = variable_name(&parameter.name, variables.next(&parameter.name));
            listing.names.insert(graph.parameter(index), name);
        }
        for node in listing.statements.values().iter().flatten().map(|&id| graph.node(id)) {
            let value = value_of(node, graph, declarations);
            let name = match node.origin().variable.map(|name| &declarations.names[name]) {
                Some(variable) if value.is_some() => variable_name(variable, variables.next(variable)),
                _ if value.is_some() || anchors.contains(&node.id()) => {
                    temporaries.next(graph, node.origin())
                }
                _ => continue,
            };
            listing.names.insert(node.result(), name);
        }
        listing
    }

    /// Fills in `displaced`, and gives the control nodes inside blocks that those are pinned to.
    fn find_displaced(&mut self, graph: &Graph) -> FxHashSet<NodeId> {
        let mut anchors = FxHashSet::default();
        for (id, block) in self.cfg.blocks().iter() {
            let mut control = block.head();
            for node in self.statements[id].iter().map(|&id| graph.node(id)) {
                if node.op().is_control() {
                    control = node.id().output(0);
                } else if node.op().takes_control() && node.control() != control {
                    self.displaced.insert(node.id());
                    anchors.extend((node.control() != block.head()).then(|| node.control().node()));
                }
            }
        }
        anchors
    }
}

fn label_blocks(
    graph: &Graph,
    cfg: &Cfg,
    statements: &Table<BlockId, Vec<NodeId>>,
) -> Table<BlockId, Option<String>> {
    // Edges from one branch to one merge are read back in the order of the arms, so an empty arm that is
    // out of that order keeps its label.
    let mut is_hidden = cfg.blocks().map(|_| false);
    let mut last_inputs: NodeMap<(BlockId, usize)> = NodeMap::new();
    for (id, block) in cfg.blocks().iter().filter(|(_, block)| block.successors().len() > 1) {
        for &arm in block.successors().iter().filter(|&&arm| statements[arm].is_empty()) {
            let &[target] = cfg.blocks()[arm].successors() else { continue };
            let (merge, input) = (cfg.blocks()[target].head().node(), cfg.blocks()[arm].merge_input());
            if last_inputs.get(merge).is_none_or(|&(branch, last)| branch != id || last < input) {
                last_inputs.insert(merge, (id, input));
                is_hidden[arm] = true;
            }
        }
    }
    let mut numbering = Numbering::new('b');
    let label = |(id, block): (BlockId, &crate::Block)| match id.index() {
        0 => Some("start".into()),
        _ => (!is_hidden[id]).then(|| numbering.next(graph, graph.producer(block.head()).origin())),
    };
    cfg.blocks().iter().map(label).collect()
}
