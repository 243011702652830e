//! The finished tables of the lifted analyses, and what a later solve learns from them.

use std::sync::Arc;

use gyre_ir::{Declarations, FieldId, FunctionId, Node, Op, Program, SelectorId, Slice, Table};

use super::lifted::Lifted;
use super::{CallGraph, CallGraphBuilder, Callee, ContextPolicy, Contexts, Solution, effects, fields};
use crate::analyses::{Captures, only_looks_at_parameters};
use crate::facts::Effects;
use crate::framework::{
    Analyses, Analysis, Boundary, Bundle, Crossing, Direction, Facts, Passage, Settings, Solve,
};
use crate::lattices::Lattice;

/// What is to be summarized, and how.
pub(crate) struct Request<'a> {
    pub(crate) analyses: &'a Analyses,
    /// The sets of forward analyses that are solved together: one if they are composed.
    pub(crate) forward: &'a [Vec<&'static str>],
    pub(crate) backward: &'a [&'static str],
    /// Whether backward summaries are wanted of every function, or only of those that are given a fresh object.
    pub(crate) is_thorough: bool,
    pub(crate) settings: Settings<'a>,
    pub(crate) policy: &'a dyn ContextPolicy,
    pub(crate) builder: CallGraphBuilder,
}

/// One context of a function.
#[derive(Clone, Debug)]
pub struct Summary {
    input: Passage,
    output: Passage,
    pub(super) effects: Arc<Effects>,
    /// How many of the function's branches and virtual calls have one way to go in this context.
    pub(super) decided: usize,
    pub(super) copy: Option<FunctionId>,
}

impl Summary {
    /// Going forward, the facts of the arguments. Going backward, that of the result.
    pub fn input(&self) -> &Passage {
        &self.input
    }

    /// Going forward, the fact of the result, or ⊥ if it never returns. Going backward, those of the arguments.
    pub fn output(&self) -> &Passage {
        &self.output
    }

    fn new(input: Passage, output: Passage, effects: Effects) -> Self {
        Self { input, output, effects: Arc::new(effects), decided: 0, copy: None }
    }

    fn join(&self, other: &Self) -> Self {
        Self::new(
            self.input.join(&other.input),
            self.output.join(&other.output),
            self.effects.join(&other.effects),
        )
    }

    fn meet(&self, other: &Self) -> Self {
        Self::new(
            self.input.meet(&other.input),
            self.output.meet(&other.output),
            self.effects.meet(&other.effects),
        )
    }
}

/// What holds of every function, field and call of a program.
#[derive(Debug)]
pub struct Summaries {
    pub(super) contexts: Table<FunctionId, Vec<Summary>>,
    /// What holds of every call of a function or a selector that is called at all.
    pub(super) overall: Table<FunctionId, Option<Summary>>,
    selectors: Table<SelectorId, Option<Summary>>,
    fields: Table<FieldId, Passage>,
    pub(super) backward: Table<FunctionId, Vec<Summary>>,
    /// The functions that capture no argument, and need no backward summary to show it.
    pub(super) only_looks: Table<FunctionId, bool>,
    call_graph: CallGraph,
}

impl Summaries {
    /// Also gives the record of each context's solve.
    pub(crate) fn new(program: &Program, request: &Request<'_>) -> (Self, Vec<Solve>) {
        let declarations = &program.declarations;
        let live = program.live_functions();
        let mut summaries = Self {
            contexts: program.graphs.map(|_| Vec::new()),
            overall: program.graphs.map(|_| None),
            selectors: declarations.selectors.map(|_| None),
            fields: declarations.fields.map(|_| Passage::top()),
            backward: program.graphs.map(|_| Vec::new()),
            only_looks: program.graphs.map(|_| false),
            call_graph: CallGraph::new(program, request.builder),
        };
        let mut solves = Vec::new();
        let exposure = fields::exposure(program, &live, &summaries.call_graph);
        for running in request.forward {
            let call_graph = summaries.call_graph.clone();
            let settings = Settings {
                direction: Direction::Forward,
                running,
                function: program.entry,
                ..request.settings
            };
            let mut lifted = Lifted::new(program, &call_graph, request.analyses, settings, Some(&exposure));
            let solution = lifted.solve(&[Callee::Function(program.entry)], &live, request.policy);
            summaries.add_forward(&solution, program);
            summaries.fields =
                summaries.fields.iter().map(|(field, known)| known.meet(&lifted.fields[field])).collect();
            summaries.call_graph.by_site = lifted.reached;
            solves.extend(reports(&solution));
        }
        for selector in declarations.selectors.keys() {
            let targets = summaries
                .call_graph
                .targets(selector)
                .iter()
                .filter_map(|&target| summaries.overall[target].clone());
            summaries.selectors[selector] = targets.reduce(|all, target| all.join(&target));
        }

        if request.backward.contains(&Captures::NAME) && !request.is_thorough {
            summaries.only_looks = program.graphs.map(|graph| only_looks_at_parameters(graph, declarations));
        }
        if !request.backward.is_empty() {
            let settings =
                Settings { direction: Direction::Backward, running: request.backward, ..request.settings };
            let mut lifted = Lifted::new(program, &summaries.call_graph, request.analyses, settings, None);
            let roots = summaries.backward_roots(program, &live, request.is_thorough);
            // The driver takes the latest root first.
            let likely = roots.iter().rev().filter_map(|&root| match root {
                Callee::Function(function) => Some(function),
                Callee::Selector(_) => None,
            });
            let solution = lifted.solve(&roots, &likely.collect::<Vec<_>>(), &Contexts::Insensitive);
            let summarize = |(input, output): (&Passage, &Passage)| {
                Summary::new(input.clone(), output.clone(), Effects::top())
            };
            summaries.backward = program
                .graphs
                .keys()
                .map(|function| solution.of(function).map(summarize).collect())
                .collect();
            solves.extend(reports(&solution));
        }
        (summaries, solves)
    }

    fn add_forward(&mut self, solution: &Solution<Lifted<'_>>, program: &Program) {
        let mut overall: Table<FunctionId, Option<Summary>> = program.graphs.map(|_| None);
        for (context, effects) in solution.contexts.iter().zip(effects::of_contexts(solution, program)) {
            let Some((function, solve)) = &context.state else { continue };
            let is_decided = |&(node, is_replaced): &(Node<'_>, bool)| match node.op() {
                Op::CallVirtual(_) => solve
                    .facts()
                    .get::<crate::analyses::Classes>(node.receiver())
                    .classes()
                    .is_some_and(|classes| classes.len() == 1),
                op => op.is_branch() && is_replaced,
            };
            let decided = solve.reached_nodes().filter(is_decided).count();
            let summary =
                Summary { decided, ..Summary::new(context.input.clone(), context.output.clone(), effects) };
            overall[*function] =
                Some(overall[*function].as_ref().map_or_else(|| summary.clone(), |all| all.join(&summary)));
            self.contexts[*function].push(summary);
        }
        for (known, more) in self.overall.values_mut().iter_mut().zip(overall.values()) {
            *known = known
                .as_ref()
                .zip(more.as_ref())
                .map(|(known, more)| known.meet(more))
                .or(known.take())
                .or(more.clone());
        }
    }

    fn backward_roots(&self, program: &Program, live: &[FunctionId], is_thorough: bool) -> Vec<Callee> {
        let mut roots = Vec::new();
        for &function in live {
            let graph = &program.graphs[function];
            let takes_fresh_object = |call: &Node<'_>| {
                call.operands().iter().any(|&operand| graph.producer(operand).op().is_allocation())
            };
            let calls = graph.nodes().filter(|node| node.op().is_call() && takes_fresh_object(node));
            roots.extend(
                calls.flat_map(|call| self.call_graph.callees(function, call, &program.declarations)),
            );
            roots.extend(is_thorough.then_some(Callee::Function(function)));
        }
        roots.retain(|&root| !matches!(root, Callee::Function(function) if self.only_looks[function]));
        roots
    }

    /// The contexts of a function in one direction. It has none if no call reaches it.
    pub fn contexts(&self, function: FunctionId, direction: Direction) -> &[Summary] {
        let table = if direction == Direction::Forward { &self.contexts } else { &self.backward };
        table.get(function).map_or(&[], Vec::as_slice)
    }

    /// The fact of analysis `A` for all that can be loaded from a field or a static.
    pub fn field<A: Analysis>(&self, field: FieldId) -> A::Fact {
        self.fields[field].fact::<A>(0)
    }

    /// The call graph, as precise as the solved class sets made it.
    pub fn call_graph(&self) -> &CallGraph {
        &self.call_graph
    }

    /// What a call may do, whatever its arguments are, if that is known.
    pub(crate) fn effects_of(&self, op: Op, declarations: &Declarations) -> Option<Arc<Effects>> {
        match op {
            Op::Initialize(class) => {
                let initializer = self.overall[declarations.classes[class].initializer?].as_ref()?;
                Some(Arc::new(Effects { is_observable: true, ..(*initializer.effects).clone() }))
            }
            _ => Some(self.of_call(op)?.effects.clone()),
        }
    }

    /// Whether a call may keep or return its operand at `index`.
    pub(crate) fn captures(&self, op: Op, index: usize) -> bool {
        let captures = |callee: FunctionId| {
            !self.only_looks[callee]
                && self.backward[callee].first().is_none_or(|summary| summary.output.value::<Captures>(index))
        };
        match op {
            Op::Call(callee) => captures(callee),
            Op::CallVirtual(selector) => {
                let targets = self.call_graph.targets(selector);
                targets.len() > 16 || targets.iter().copied().any(captures)
            }
            _ => false,
        }
    }

    fn of_call(&self, op: Op) -> Option<&Summary> {
        match op {
            Op::Call(callee) => self.overall[callee].as_ref(),
            Op::CallVirtual(selector) => self.selectors[selector].as_ref(),
            _ => None,
        }
    }

    /// Every context that covers a call's arguments says something true of it.
    fn cross_call(&self, call: Node<'_>, facts: &Facts) -> Option<Crossing> {
        let mut summary = self.of_call(call.op())?.clone();
        let mut specialization = None;
        if let Op::Call(callee) = call.op()
            && self.contexts[callee].len() > 1
        {
            let arguments = Passage::of_ports(call.inputs().iter().copied(), facts);
            let mut narrowest: Option<&Summary> = None;
            for context in self.contexts[callee].iter().filter(|context| arguments.is_within(&context.input))
            {
                summary = summary.meet(context);
                if context.copy.is_some()
                    && narrowest.is_none_or(|other| context.input.has_values_within(&other.input))
                {
                    (narrowest, specialization) = (Some(context), context.copy);
                }
            }
        }
        Some(Crossing { passage: Some(summary.output), effects: Some(summary.effects), specialization })
    }

    /// A function's contexts, one to a few lines.
    pub fn describe(&self, function: FunctionId, declarations: &Declarations) -> String {
        let parameters = &declarations.functions[function].parameters;
        let mut text = String::new();
        let line = |label: &str, bundle: Option<&Bundle>, text: &mut String| {
            let facts = bundle.map(|bundle| bundle.describe(declarations)).filter(|facts| !facts.is_empty());
            *text += &facts.map_or(String::new(), |facts| format!("    {label}: {facts}\n"));
        };
        for direction in [Direction::Forward, Direction::Backward] {
            for (index, context) in self.contexts(function, direction).iter().enumerate() {
                let is_forward = direction == Direction::Forward;
                let (start, end) = if is_forward {
                    (&context.input, &context.output)
                } else {
                    (&context.output, &context.input)
                };
                text +=
                    &if is_forward { format!("  context {}\n", index + 1) } else { "  backward\n".into() };
                line("on entry", start.bundles().first(), &mut text);
                for (place, parameter) in parameters.iter().enumerate() {
                    line(&parameter.name, start.bundles().get(Passage::FIRST_VALUE + place), &mut text);
                }
                line("result", end.bundles().get(Passage::FIRST_VALUE), &mut text);
                if is_forward {
                    text += if end.is_bottom() { "    never returns\n" } else { "" };
                    text += &format!("    {}\n", context.effects.describe(declarations));
                    text += &context.copy.map_or(String::new(), |copy| {
                        format!("    specialized as {}\n", declarations.functions[copy].name)
                    });
                }
            }
        }
        text
    }

    /// What is known of the values of a field, if anything.
    pub fn describe_field(&self, field: FieldId, declarations: &Declarations) -> Option<String> {
        Some(self.fields[field].bundles().first()?.describe(declarations)).filter(|facts| !facts.is_empty())
    }
}

impl Boundary for crate::framework::World {
    fn cross(&self, function: FunctionId, direction: Direction, node: Node<'_>, facts: &Facts) -> Crossing {
        let effects = || Crossing { effects: self.effects_of(node.op()), ..Crossing::default() };
        let Some(summaries) = &self.summaries else { return effects() };
        // ⊥ says that the node never runs, which a solve that cannot see why has no use for.
        let known = |passage: Option<&Passage>| Crossing {
            passage: passage.filter(|passage| !passage.is_bottom()).cloned(),
            ..Crossing::default()
        };
        match node.op() {
            // What a callee demands may have grown since its summary, as it was optimized.
            _ if direction == Direction::Backward => effects(),
            Op::Start => known(summaries.overall[function].as_ref().map(Summary::input)),
            Op::Load(Slice::Field(field) | Slice::Static(field)) => known(Some(&summaries.fields[field])),
            Op::Call(_) | Op::CallVirtual(_) => summaries.cross_call(node, facts).unwrap_or_default(),
            _ => effects(),
        }
    }

    fn is_provisional(&self) -> bool {
        false
    }
}

fn reports(solution: &Solution<Lifted<'_>>) -> Vec<Solve> {
    solution.contexts.iter().filter_map(|context| context.state.as_ref()?.1.report().cloned()).collect()
}
