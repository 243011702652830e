//! Which fields may be read while they still hold the zero that they start with.
//!
//! Of the others, all that can be loaded is what was stored, so one that is only ever given objects is
//! never null.

use gyre_ir::{
    BlockId, Cfg, FieldId, FunctionId, Graph, Node, NodeId, Op, Placement, Port, Program, Schedule, Slice,
    Table, Uses,
};
use rustc_hash::FxHashMap;

use super::effects::Direct;
use super::{CallGraph, Contexts, solve};
use crate::facts::{Effects, Slices};
use crate::lattices::Lattice;

/// How many constructors deep an object is followed.
const DEEPEST_CONSTRUCTOR: usize = 6;
/// An object or a static with more stores and readers than this between them is not looked into.
const MOST_PAIRS: usize = 50_000;

/// When a field may be read before any store to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exposure {
    Never,
    /// A static that its class's initializer stores before anything that it runs can read it.
    UntilStarted,
    Zero,
    /// It may hold what no store put there, as in a string literal.
    Unknown,
}

pub(super) fn exposure(
    program: &Program,
    live: &[FunctionId],
    call_graph: &CallGraph,
) -> Table<FieldId, Exposure> {
    let declarations = &program.declarations;
    let mut exposure =
        declarations.fields.map(|field| if field.is_static { Exposure::Zero } else { Exposure::Never });
    let mut constructors = Constructors { program, known: FxHashMap::default() };
    for graph in live.iter().map(|&function| &program.graphs[function]) {
        let mut layout = None;
        for node in graph.nodes() {
            let Op::New(class) = node.op() else { continue };
            if declarations.instance_fields(class).any(|field| exposure[field] == Exposure::Never) {
                let stored = constructors.stored_first(
                    layout.get_or_insert_with(|| Layout::new(graph)),
                    node.result(),
                    0,
                );
                declarations
                    .instance_fields(class)
                    .filter(|field| stored.binary_search(field).is_err())
                    .for_each(|field| exposure[field] = Exposure::Zero);
            }
        }
    }
    for field in statics_stored_first(program, live, call_graph) {
        exposure[field] = Exposure::UntilStarted;
    }
    declarations
        .string_class
        .into_iter()
        .flat_map(|class| declarations.instance_fields(class))
        .for_each(|field| exposure[field] = Exposure::Unknown);
    exposure
}

/// One order in which a graph's nodes can run.
struct Layout<'g> {
    graph: &'g Graph,
    cfg: Cfg,
    uses: Uses,
    points: Vec<Option<Point>>,
}

type Point = (BlockId, usize);

impl<'g> Layout<'g> {
    fn new(graph: &'g Graph) -> Self {
        let cfg = Cfg::new(graph);
        let schedule = Schedule::new(graph, &cfg, &Placement::latest(graph, &cfg));
        let mut points = vec![None; graph.slot_count()];
        for block in cfg.blocks().keys() {
            schedule
                .nodes(block)
                .iter()
                .enumerate()
                .for_each(|(place, id)| points[id.slot()] = Some((block, place)));
        }
        Self { graph, cfg, uses: Uses::new(graph), points }
    }

    /// Whether `first` has run whenever `later` does, or is that node.
    fn precedes(&self, first: NodeId, later: NodeId) -> bool {
        match self.points[first.slot()].zip(self.points[later.slot()]) {
            Some((first, later)) if first.0 == later.0 => first.1 <= later.1,
            Some((first, later)) => self.cfg.dominates(first.0, later.0),
            None => false,
        }
    }

    fn returns(&self) -> impl Iterator<Item = Node<'g>> {
        self.graph.nodes().filter(|node| node.op() == Op::Return)
    }
}

struct Constructors<'p> {
    program: &'p Program,
    /// For a function, what `stored_first` says of its first parameter.
    known: FxHashMap<FunctionId, Vec<FieldId>>,
}

impl Constructors<'_> {
    /// The fields of `object` that are stored before they can be read through it or any copy of it, and
    /// for a parameter also before the function returns. Sorted.
    fn stored_first(&mut self, layout: &Layout<'_>, object: Port, depth: usize) -> Vec<FieldId> {
        let mut stores: Vec<(FieldId, NodeId)> = Vec::new();
        // Each with the one field that it reads, if it is only one.
        let mut readers: Vec<(Option<FieldId>, NodeId)> = Vec::new();
        for edge in layout.uses.of_port(object) {
            let user = layout.graph.node(edge.user());
            let is_only_first_operand = user.operand() == object && !user.operands()[1..].contains(&object);
            match user.op() {
                Op::Check(_) | Op::Compare(..) | Op::InstanceOf(_) | Op::HasClass(_) => {}
                Op::Load(Slice::Field(field)) => readers.push((Some(field), user.id())),
                Op::Store(Slice::Field(field)) if is_only_first_operand => stores.push((field, user.id())),
                op => {
                    if let Op::Call(callee) = op
                        && is_only_first_operand
                    {
                        stores
                            .extend(self.of_function(callee, depth).iter().map(|&field| (field, user.id())));
                    }
                    readers.push((None, user.id()));
                }
            }
        }
        if depth > 0 {
            readers.extend(layout.returns().map(|node| (None, node.id())));
        }
        if stores.len() * readers.len() > MOST_PAIRS {
            return Vec::new();
        }
        let is_first = |&(field, store): &(FieldId, NodeId)| {
            readers.iter().all(|&(read, reader)| {
                read.is_some_and(|read| read != field) || layout.precedes(store, reader)
            })
        };
        let mut fields: Vec<FieldId> = stores.into_iter().filter(is_first).map(|store| store.0).collect();
        fields.sort();
        fields
    }

    fn of_function(&mut self, function: FunctionId, depth: usize) -> &[FieldId] {
        let graph = &self.program.graphs[function];
        if depth < DEEPEST_CONSTRUCTOR && !self.known.contains_key(&function) {
            self.known.insert(function, Vec::new());
            let fields = self.stored_first(&Layout::new(graph), graph.parameter(0), depth + 1);
            self.known.insert(function, fields);
        }
        self.known.get(&function).map_or(&[], Vec::as_slice)
    }
}

fn statics_stored_first(program: &Program, live: &[FunctionId], call_graph: &CallGraph) -> Vec<FieldId> {
    let declarations = &program.declarations;
    let initializers = || {
        let initializers =
            declarations.classes.iter().filter_map(|(id, class)| Some((id, class.initializer?)));
        initializers.filter(|(_, function)| live.binary_search(function).is_ok())
    };
    let roots = initializers().map(|(_, function)| (super::Callee::Function(function), ()));
    let effects =
        solve(&mut Direct { program, call_graph }, program, call_graph, &Contexts::Insensitive, roots);

    let mut found = Vec::new();
    for (class, function) in initializers() {
        let layout = Layout::new(&program.graphs[function]);
        let stores = layout.graph.nodes().filter_map(|node| match node.op() {
            Op::Store(Slice::Static(field)) if declarations.fields[field].owner == class => {
                Some((field, node.id()))
            }
            _ => None,
        });
        let readers = layout.graph.nodes().filter_map(|node| {
            let effects = match node.op() {
                Op::Return => Effects::top(),
                Op::Load(slice @ Slice::Static(_)) => {
                    Effects { reads: Slices::of([slice]), ..Effects::bottom() }
                }
                _ => call_graph
                    .callees(function, node, declarations)
                    .map(|callee| effects.output_of(callee))
                    .reduce(|all, next| all.join(&next))?,
            };
            Some((effects.reads, node.id()))
        });
        let (stores, readers): (Vec<_>, Vec<_>) = (stores.collect(), readers.collect());
        let is_first = |&(field, store): &(FieldId, NodeId)| {
            readers.iter().all(|(reads, reader)| {
                !reads.contains(Slice::Static(field)) || layout.precedes(store, *reader)
            })
        };
        if stores.len() * readers.len() <= MOST_PAIRS {
            found.extend(stores.iter().copied().filter(is_first).map(|store| store.0));
        }
    }
    found
}
