//! Lifts any set of analyses of one direction across calls and fields, without their knowing.
//!
//! Going forward, a context is the facts of a call's inputs and its answer those of the returns. Going
//! backward the two swap. A field is one more place where facts meet: of all its stores, for all its loads.

use std::any::TypeId;
use std::cell::RefCell;
use std::sync::Arc;

use gyre_ir::{
    Cfg, Constant, Conversion, Declarations, FieldId, Function, FunctionId, Graph, Node, NodeId, Op, Origin,
    Program, Slice, Table, Type,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::call_graph::Callees;
use super::driver::ContextId;
use super::fields::Exposure;
use super::lookahead::Lookahead;
use super::widening::raise;
use super::{CallGraph, Callee, Calls, ContextPolicy, Problem, Solution, solve};
use crate::analyses::{Bits, Classes, Initialization, Ranges};
use crate::framework::{
    Analyses, Boundary, Crossing, Direction, Facts, Passage, Settings, Suspended, narrowing,
};
use crate::lattices::Lattice;

pub(super) struct Lifted<'a> {
    program: &'a Program,
    call_graph: &'a CallGraph,
    analyses: &'a Analyses,
    settings: Settings<'a>,
    /// Going forward, when each field may be read as zero.
    exposure: Option<&'a Table<FieldId, Exposure>>,
    zeros: FxHashMap<Type, Passage>,
    lookahead: Arc<Lookahead>,
    /// The facts of each field, as a passage of one port.
    pub(super) fields: Table<FieldId, Passage>,
    loads: Table<FieldId, Vec<(ContextId, NodeId)>>,
    known_loads: FxHashSet<(ContextId, NodeId)>,
    store_rises: FxHashMap<(ContextId, NodeId), u8>,
    /// What each virtual call has reached, in any context.
    pub(super) reached: FxHashMap<(FunctionId, NodeId), Callees>,
}

impl<'a> Lifted<'a> {
    pub(super) fn new(
        program: &'a Program,
        call_graph: &'a CallGraph,
        analyses: &'a Analyses,
        settings: Settings<'a>,
        exposure: Option<&'a Table<FieldId, Exposure>>,
    ) -> Self {
        let fields = &program.declarations.fields;
        let zeros = if exposure.is_some() { zeros(analyses, settings) } else { FxHashMap::default() };
        let initial = fields.iter().map(|(id, field)| match exposure.map(|exposure| exposure[id]) {
            // A narrow store truncates, so what is stored is not what is loaded.
            _ if Conversion::of_store(field.ty.element()).is_some() => Passage::top(),
            Some(Exposure::Zero) => zeros[&field.ty.edge_type()].clone(),
            Some(Exposure::Never | Exposure::UntilStarted) => Passage::bottom(),
            Some(Exposure::Unknown) | None => Passage::top(),
        });
        let (fields, loads) = (initial.collect(), fields.map(|_| Vec::new()));
        let (known_loads, store_rises, reached) = Default::default();
        Self {
            program,
            call_graph,
            analyses,
            settings,
            exposure,
            zeros,
            lookahead: Arc::new(Lookahead::new(program)),
            fields,
            loads,
            known_loads,
            store_rises,
            reached,
        }
    }

    /// Solves the `roots`, with any input, and all that they call. The `likely` functions are set up ahead.
    pub(super) fn solve(
        &mut self,
        roots: &[Callee],
        likely: &[FunctionId],
        policy: &dyn ContextPolicy,
    ) -> Solution<Self> {
        let Self { program, analyses, call_graph, .. } = *self;
        let (lookahead, settings) = (self.lookahead.clone(), self.settings.without_boundary());
        let roots = roots.iter().map(|&root| (root, Passage::top()));
        lookahead.during(
            program,
            likely,
            |function| set_up(function, program, analyses, settings()),
            || solve(self, program, call_graph, policy, roots),
        )
    }

    fn forward(
        &mut self,
        function: FunctionId,
        node: Node<'_>,
        facts: &Facts,
        calls: &mut Calls<'_, Self>,
    ) -> Option<Passage> {
        let inputs = || Passage::of_ports(node.inputs().iter().copied(), facts);
        match node.op() {
            Op::Start => return Some(calls.input().clone()),
            Op::Return => calls.give(node.id(), &inputs()),
            Op::Call(_) | Op::CallVirtual(_) => {
                let receiver =
                    matches!(node.op(), Op::CallVirtual(_)).then(|| facts.get::<Classes>(node.receiver()));
                let classes = receiver.as_ref().and_then(|receiver| receiver.classes());
                let callees = self.call_graph.callees_on(node.op(), classes, self.declarations());
                if receiver.is_some() {
                    let reached = self.reached.entry((function, node.id())).or_default();
                    callees.iter().for_each(|&callee| {
                        reached
                            .binary_search(&callee)
                            .err()
                            .into_iter()
                            .for_each(|place| reached.insert(place, callee))
                    });
                }
                return Some(self.ask(node, callees, &inputs(), calls));
            }
            // Control goes on whatever the initializer does, since it may have run before.
            Op::Initialize(class) => {
                let mut control = facts.export(node.control());
                control.insert(Initialization, facts.get::<Initialization>(node.control()).with(class));
                self.ask(
                    node,
                    self.call_graph.callees_on(node.op(), None, self.declarations()),
                    &Passage::new([control]),
                    calls,
                );
            }
            Op::Load(Slice::Field(field) | Slice::Static(field)) => {
                if self.known_loads.insert((calls.current, node.id())) {
                    self.loads[field].push((calls.current, node.id()));
                }
                let declared = &self.declarations().fields[field];
                if self.exposure?[field] == Exposure::UntilStarted
                    && !facts.get::<Initialization>(node.control()).contains(declared.owner)
                {
                    self.store(field, node, &self.zeros[&declared.ty.edge_type()].clone(), calls);
                }
                return Some(self.fields[field].clone());
            }
            Op::Store(Slice::Field(field) | Slice::Static(field)) => {
                self.store(field, node, &Passage::of_ports([node.stored()], facts), calls)
            }
            _ => {}
        }
        None
    }

    fn backward(
        &mut self,
        function: FunctionId,
        node: Node<'_>,
        facts: &Facts,
        calls: &mut Calls<'_, Self>,
    ) -> Option<Passage> {
        let outputs = || Passage::of_ports(node.outputs(), facts);
        match node.op() {
            Op::Start => calls.give(node.id(), &outputs()),
            Op::Return => return Some(calls.input().clone()),
            Op::Call(_) | Op::CallVirtual(_) => {
                return Some(self.ask(
                    node,
                    self.call_graph.callees(function, node, self.declarations()),
                    &outputs(),
                    calls,
                ));
            }
            Op::Initialize(_) => {
                _ = self.ask(
                    node,
                    self.call_graph.callees(function, node, self.declarations()),
                    &Passage::top(),
                    calls,
                )
            }
            _ => {}
        }
        None
    }

    fn ask(
        &self,
        site: Node<'_>,
        callees: impl IntoIterator<Item = Callee>,
        input: &Passage,
        calls: &mut Calls<'_, Self>,
    ) -> Passage {
        callees.into_iter().fold(Passage::bottom(), |all, callee| {
            let is_opaque = matches!(callee, Callee::Function(function) if self.declarations().functions[function].never_inline);
            // Such a function must not be specialized, so it learns nothing of its arguments.
            let opaque = is_opaque.then(|| Passage::new(input.bundles().iter().take(Passage::FIRST_VALUE).cloned()));
            all.join(&calls.ask(site.id(), callee, opaque.as_ref().unwrap_or(input)))
        })
    }

    fn store(&mut self, field: FieldId, source: Node<'_>, value: &Passage, calls: &mut Calls<'_, Self>) {
        if raise(
            &mut self.fields[field],
            value,
            self.store_rises.entry((calls.current, source.id())).or_default(),
            calls.graph_of(calls.current),
        ) {
            self.loads[field].iter().for_each(|&(context, load)| calls.wake(context, load));
        }
    }

    fn declarations(&self) -> &'a Declarations {
        &self.program.declarations
    }
}

impl Problem for Lifted<'_> {
    type Input = Passage;
    type Output = Passage;
    type State = (FunctionId, Suspended);

    fn begin(&mut self, function: FunctionId) -> Self::State {
        let prepared = self.lookahead.take(function);
        (function, prepared.unwrap_or_else(|| set_up(function, self.program, self.analyses, self.settings)))
    }

    fn step(&mut self, (function, solve): &mut Self::State, calls: &mut Calls<'_, Self>) {
        let (settings, start) = (self.settings, solve.graph().start().id());
        let mut news = calls.take_news();
        if settings.direction == Direction::Backward && news.contains(&start) {
            news.extend(solve.graph().nodes().filter(|node| node.op() == Op::Return).map(|node| node.id()));
        }
        let window = Window(RefCell::new((self, calls)));
        // The answers may rise between two visits of a node, so a second look proves nothing here.
        solve.resume(
            Settings { function: *function, boundary: Some(&window), verify: false, ..settings },
            news,
        );
    }

    /// What is known of control does not set contexts apart.
    fn are_alike(one: &Passage, other: &Passage) -> bool {
        one.has_values_like(other, &[])
    }

    fn are_near(one: &Passage, other: &Passage) -> bool {
        one.has_values_like(other, &[TypeId::of::<Ranges>(), TypeId::of::<Bits>()])
    }
}

fn set_up(function: FunctionId, program: &Program, analyses: &Analyses, settings: Settings<'_>) -> Suspended {
    let mut graph = program.graphs[function].clone_with_room();
    let cfg = Cfg::new(&graph);
    if settings.direction == Direction::Forward {
        narrowing::insert(&mut graph, &cfg);
    }
    Suspended::new(graph, &cfg, analyses, Settings { function, ..settings })
}

struct Window<'s, 'a, 'c>(RefCell<(&'s mut Lifted<'a>, &'s mut Calls<'c, Lifted<'a>>)>);

impl Boundary for Window<'_, '_, '_> {
    fn cross(&self, function: FunctionId, direction: Direction, node: Node<'_>, facts: &Facts) -> Crossing {
        let (lifted, calls) = &mut *self.0.borrow_mut();
        let passage = match direction {
            Direction::Forward => lifted.forward(function, node, facts, calls),
            Direction::Backward => lifted.backward(function, node, facts, calls),
        };
        Crossing { passage, ..Crossing::default() }
    }

    fn is_provisional(&self) -> bool {
        true
    }
}

/// What the analyses say of the zero of each type, found by letting them look at it.
fn zeros(analyses: &Analyses, settings: Settings<'_>) -> FxHashMap<Type, Passage> {
    let types = [Type::I32, Type::I64, Type::F32, Type::F64, Type::Ref];
    let mut graph = Graph::new(&Function::new("zeros", Vec::new(), None));
    let zeros = types.map(|ty| graph.constant(Constant::zero(ty)));
    let (control, memory) = (graph.start().control_out(), graph.start().memory_out());
    graph.add(Op::Return, &[[control, memory].as_slice(), &zeros].concat(), Origin::default());
    let cfg = Cfg::new(&graph);
    let mut solve = Suspended::new(graph, &cfg, analyses, settings);
    solve.resume(settings, []);
    types.into_iter().zip(zeros).map(|(ty, zero)| (ty, Passage::of_ports([zero], solve.facts()))).collect()
}
