//! Writes declarations and graphs as text.

use rustc_hash::FxHashMap;

use super::VERSION;
use super::listing::{Listing, value_of, variable_name};
use super::spelling::{Spelling, name, quote};
use super::vocabulary::array_name;
use crate::verify::verify_entry;
use crate::{
    BlockId, Cfg, ClassId, ClassKind, Constant, Declarations, DeclaredType, FunctionId, Graph, Handle,
    LoopRole, Node, NodeId, Op, Origin, Port, Program, Table, Type,
};

type Annotate<'a> = &'a dyn Fn(FunctionId, Port) -> Option<String>;

/// A function's text in parts.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outline {
    /// Its blocks.
    pub cfg: Cfg,
    /// Each block's label. An empty arm of a branch has none.
    pub labels: Table<BlockId, Option<String>>,
    /// Each block's nodes in order, with their text. Its start or merge and the constants are left out.
    pub statements: Table<BlockId, Vec<(NodeId, String)>>,
    /// The names of the values.
    pub names: FxHashMap<Port, String>,
}

/// Prints the functions of one program. Their graphs must pass the verifier.
pub struct Printer<'a> {
    spelling: Spelling<'a>,
    positions: bool,
    annotate: Option<Annotate<'a>>,
}

impl<'a> Printer<'a> {
    /// A printer that shows neither positions nor annotations.
    pub fn new(declarations: &'a Declarations) -> Self {
        Self { spelling: Spelling::new(declarations), positions: false, annotate: None }
    }

    /// Whether to show each node's source position and the inlinings that it came through.
    pub fn with_positions(self, positions: bool) -> Self {
        Self { positions, ..self }
    }

    /// Shows what `annotate` says of each output port, as a comment on its node's line.
    pub fn with_annotations(self, annotate: &'a dyn Fn(FunctionId, Port) -> Option<String>) -> Self {
        Self { annotate: Some(annotate), ..self }
    }

    /// An operation without its operands, such as `add`, `load Point.x` or `42L`.
    pub fn operation(&self, op: Op) -> String {
        self.spelling.operation(op)
    }

    /// A function's name, with the `#N` that tells overloads apart.
    pub fn function_name(&self, function: FunctionId) -> &str {
        &self.spelling.functions[function]
    }

    /// One function.
    pub fn function(&self, function: FunctionId, graph: &Graph) -> String {
        let declarations = self.spelling.declarations;
        let listing = Listing::new(declarations, &declarations.functions[function], graph);
        let mut printer = FunctionPrinter { printer: self, function, graph, listing, text: String::new() };
        printer.header();
        printer.listing.labels.keys().for_each(|block| printer.block(block));
        printer.text + "}\n"
    }

    /// The parts of [`function`](Self::function)'s text, for tools that show them in their own way.
    #[doc(hidden)]
    pub fn outline(&self, function: FunctionId, graph: &Graph) -> Outline {
        let declarations = self.spelling.declarations;
        let listing = Listing::new(declarations, &declarations.functions[function], graph);
        let printer = FunctionPrinter { printer: self, function, graph, listing, text: String::new() };
        let statements = printer.listing.statements.iter().map(|(block, nodes)| {
            let statement = |&id: &NodeId| (id, printer.statement(block, graph.node(id)).trim_start().into());
            nodes.iter().map(statement).collect()
        });
        let statements = statements.collect();
        let Listing { cfg, labels, names, .. } = printer.listing;
        Outline { cfg, labels, statements, names }
    }

    /// All declarations and all functions, live or not.
    pub fn program(&self, program: &Program) -> String {
        let (spelling, declarations) = (&self.spelling, self.spelling.declarations);
        let mut text = format!("gir {VERSION}\n\n");
        for (id, path) in declarations.files.iter().filter(|_| self.positions) {
            text += &format!("file f{} {}\n", id.index(), quote(path.encode_utf16(), '"'));
        }
        for (id, literal) in declarations.strings.iter().filter(|(id, _)| spelling.string_ordinals[*id] > 0) {
            if spelling.string_ordinals[id] == 1 {
                text += &format!("string {}\n", quote(literal.iter().copied(), '"'));
            }
            text += &format!("string {}\n", spelling.constant(Constant::String(id)));
        }
        declarations.classes.keys().for_each(|class| text += &self.class(class));
        for (id, selector) in declarations.selectors.iter() {
            let parameters = join(selector.parameters.iter().map(|&ty| spelling.declared_type(ty)));
            text += &format!(
                "selector {}({parameters}){}\n",
                spelling.selectors[id],
                self.result(selector.result)
            );
        }
        for (id, graph) in program.graphs.iter() {
            text += if text.ends_with("\n\n") { "" } else { "\n" };
            // An entry that cannot be run was chosen by default, and will be so again.
            text += if id == program.entry && verify_entry(declarations, id).is_ok() { "entry " } else { "" };
            text += &self.function(id, graph);
        }
        text
    }

    fn result(&self, result: Option<DeclaredType>) -> String {
        result.map(|ty| format!(" -> {}", self.spelling.declared_type(ty))).unwrap_or_default()
    }

    fn class(&self, id: ClassId) -> String {
        let (spelling, declarations) = (&self.spelling, self.spelling.declarations);
        let class = &declarations.classes[id];
        let mut text = flags([
            (declarations.root_class == Some(id), "root "),
            (declarations.string_class == Some(id), "literal "),
        ]);
        text += match class.kind {
            ClassKind::Concrete => "class ",
            ClassKind::Abstract => "abstract class ",
            ClassKind::Interface => "interface ",
            ClassKind::Array(_) => "array ",
        };
        text += &spelling.class(id);
        if let Some(element) = class.element() {
            let element_name = element.class().map_or("", |class| &declarations.classes[class].name);
            if class.name != array_name(element, element_name) {
                text += &format!(" named {}", name(&class.name));
            }
        }
        if let Some(superclass) = class.superclass.filter(|&above| Some(above) != declarations.root_class) {
            text += &format!(" extends {}", spelling.class(superclass));
        }
        if !class.interfaces.is_empty() {
            text += &format!(" implements {}", join(class.interfaces.iter().map(|&id| spelling.class(id))));
        }
        if let Some(initializer) = class.initializer {
            text += &format!(" initializer {}", spelling.functions[initializer]);
        }

        let mut members = String::new();
        for field in spelling.members[id].iter().map(|&field| &declarations.fields[field]) {
            let (modifier, ty) = (flags([(field.is_static, "static ")]), spelling.declared_type(field.ty));
            members += &format!("  {modifier}{}: {ty}\n", name(&field.name));
        }
        for &(selector, target) in &class.methods {
            let mut above = declarations.ancestors(id).skip(1);
            let inherited = above.find_map(|above| declarations.classes[above].target(selector));
            if !class.has_instances() || inherited != Some(target) {
                members += &format!("  {} = {}\n", spelling.selectors[selector], spelling.functions[target]);
            }
        }
        if members.is_empty() { text + "\n" } else { format!("{text} {{\n{members}}}\n") }
    }
}

fn join(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join(", ")
}

fn flags<const N: usize>(flags: [(bool, &str); N]) -> String {
    flags.iter().filter(|flag| flag.0).map(|flag| flag.1).collect()
}

struct FunctionPrinter<'a> {
    printer: &'a Printer<'a>,
    function: FunctionId,
    graph: &'a Graph,
    listing: Listing,
    text: String,
}

impl FunctionPrinter<'_> {
    fn header(&mut self) {
        let spelling = &self.printer.spelling;
        let function = &spelling.declarations.functions[self.function];
        let modifiers = flags([(function.is_library, "library "), (function.never_inline, "never_inline ")]);
        let keyword = if function.has_receiver { "method" } else { "fn" };
        let parameters = join(function.parameters.iter().enumerate().map(|(index, parameter)| {
            format!("{}: {}", self.operand(self.graph.parameter(index)), spelling.declared_type(parameter.ty))
        }));
        let (name, result) = (&spelling.functions[self.function], self.printer.result(function.result));
        self.line(format!("{modifiers}{keyword} {name}({parameters}){result} {{"), self.graph.start());
        for (id, frame) in self.graph.frames().iter().filter(|_| self.printer.positions) {
            let (callee, origin) = (&spelling.functions[frame.callee], self.origin(frame.call, false));
            self.text += &format!("  inlined i{} {callee}{origin}\n", id.index());
        }
    }

    fn block(&mut self, id: BlockId) {
        let Some(label) = &self.listing.labels[id] else { return };
        let block = &self.listing.cfg.blocks()[id];
        let head = self.graph.producer(block.head());
        if head.op() == Op::Merge {
            let keyword =
                if block.predecessors().iter().any(|&source| source >= id) { "loop" } else { "merge" };
            let sources =
                block.predecessors().iter().map(|&source| self.label(source, crate::Block::predecessors));
            self.line(format!("{label}: {keyword} {}", join(sources)), head);
        } else if head.op() != Op::Start {
            self.text += &format!("{label}:\n");
        }
        let mut is_closed = false;
        for index in 0..self.listing.statements[id].len() {
            let node = self.graph.node(self.listing.statements[id][index]);
            is_closed = node.op().is_branch() || node.op().is_exit();
            self.line(self.statement(id, node), node);
        }
        if !is_closed {
            self.text += &format!("  jump {}\n", self.target(id, 0));
        }
    }

    /// The label of a block, or of its only neighbour on one side if it is not shown.
    fn label(&self, block: BlockId, neighbours: fn(&crate::Block) -> &[BlockId]) -> String {
        let labels = &self.listing.labels;
        let neighbour = || labels[neighbours(&self.listing.cfg.blocks()[block])[0]].clone();
        labels[block].clone().or_else(neighbour).expect("an arm lies between blocks that are shown")
    }

    fn target(&self, block: BlockId, output: usize) -> String {
        self.label(self.listing.cfg.blocks()[block].successors()[output], crate::Block::successors)
    }

    fn operand(&self, port: Port) -> String {
        match self.graph.constant_at(port) {
            Some(constant) => self.printer.spelling.constant(constant),
            None => self.listing.names[&port].clone(),
        }
    }

    fn statement(&self, block: BlockId, node: Node<'_>) -> String {
        let op = node.op();
        let operands = || join(node.operands().iter().map(|&port| self.operand(port)));
        let rest = match op {
            Op::Phi(Type::Memory) => " memory".into(),
            Op::If => format!(" {}, {}, {}", operands(), self.target(block, 0), self.target(block, 1)),
            Op::Switch => {
                let keys = node.keys().map(|key| key.to_string()).chain(["default".into()]);
                let cases =
                    keys.enumerate().map(|(output, key)| format!("{key}: {}", self.target(block, output)));
                format!(" {}, {}", self.operand(node.operand()), join(cases))
            }
            Op::Call(_) | Op::CallVirtual(_) | Op::CallNative(_) => format!("({})", operands()),
            _ if node.operands().is_empty() => String::new(),
            _ => format!(" {}", operands()),
        };
        let name = (!op.is_exit()).then(|| self.listing.names.get(&node.result())).flatten();
        let name = name.map(|name| format!("{name} = ")).unwrap_or_default();
        let pin = match self.listing.displaced.contains(&node.id()).then(|| node.control()) {
            None => String::new(),
            Some(control) if control == self.listing.cfg.blocks()[block].head() => {
                format!(" at {}", self.label(block, crate::Block::successors))
            }
            Some(control) => format!(" after {}", self.operand(self.graph.producer(control).result())),
        };
        format!("  {name}{}{rest}{pin}", self.printer.operation(op))
    }

    fn origin(&self, origin: Origin, is_variable_shown: bool) -> String {
        let mut parts = String::new();
        if let Some(position) = origin.position {
            let file = position.file.index();
            let file = if file == 0 { String::new() } else { format!(" f{file}") };
            parts += &format!("{file} L{}.{}", position.line, position.column);
        }
        if let Some(frame) = origin.frame {
            parts += &format!(" in i{}", frame.index());
        }
        if let Some(variable) = origin.variable.filter(|_| !is_variable_shown) {
            parts +=
                &format!(" as {}", variable_name(&self.printer.spelling.declarations.names[variable], 0));
        }
        parts += match origin.role {
            LoopRole::Main => "",
            LoopRole::Remainder => " for remainder",
            LoopRole::Fallback => " for fallback",
        };
        if parts.is_empty() || !self.printer.positions { String::new() } else { format!(" @{parts}") }
    }

    fn line(&mut self, mut line: String, node: Node<'_>) {
        let value = value_of(node, self.graph, self.printer.spelling.declarations);
        line += &self.origin(node.origin(), value.is_some());
        let notes = self.printer.annotate.map(|annotate| {
            let note = |port: Port| {
                let note = annotate(self.function, port)?.replace(['\n', '\r'], " ");
                Some(if Some(port) == value { note } else { format!("{}: {note}", self.port_name(port)) })
            };
            node.outputs().filter_map(note).collect::<Vec<_>>().join("; ")
        });
        self.text += &match notes.filter(|notes| !notes.is_empty()) {
            Some(notes) => format!("{line:<40} // {notes}\n"),
            None => line + "\n",
        };
    }

    fn port_name(&self, port: Port) -> String {
        let producer = self.graph.producer(port);
        match self.graph.type_of(port, self.printer.spelling.declarations) {
            Type::Control if producer.op().is_branch() => {
                let block = self.listing.cfg.block_of_node(producer.id());
                self.target(block.expect("a branch that is shown is reached"), port.index())
            }
            Type::Control => "control".into(),
            Type::Memory => "memory".into(),
            Type::Void => "result".into(),
            _ => self.operand(port),
        }
    }
}
