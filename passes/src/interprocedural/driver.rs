//! The generic driver: for each function, a table from input facts to output facts.
//!
//! A context that is not solved yet answers ⊥, and its readers go on when that grows. Nothing recurses.

use std::collections::VecDeque;

use gyre_ir::{FunctionId, Graph, NodeId, Program, SelectorId, Table};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::widening::raise;
use super::{CallGraph, Candidate, ContextPolicy, Request};
use crate::lattices::Lattice;

/// No policy gets more contexts for one function.
const MOST_CONTEXTS: usize = 32;
/// The nodes of all contexts beyond each function's first may be a quarter of the program's, plus this.
const SPARE_NODES: usize = 20_000;
/// How far back a call is searched for recursion.
const LONGEST_ANCESTRY: usize = 32;

/// What the driver solves. With `()` for input it is bottom-up, and with `()` for output top-down.
pub trait Problem: Sized {
    /// What a call tells its callee.
    type Input: Lattice;
    /// What the callee answers.
    type Output: Lattice;
    /// What is kept of one context between steps.
    type State;

    /// Sets up a new context of a function.
    fn begin(&mut self, function: FunctionId) -> Self::State;

    /// Solves a context as far as the answers of `calls` allow. After the first step, only what
    /// [`Calls::take_news`] lists has changed.
    fn step(&mut self, state: &mut Self::State, calls: &mut Calls<'_, Self>);

    /// Whether two inputs count as the same for a [`ContextPolicy`].
    fn are_alike(one: &Self::Input, other: &Self::Input) -> bool {
        one == other
    }

    /// Whether two inputs are alike, or differ so little that a context for each seldom decides anything.
    fn are_near(one: &Self::Input, other: &Self::Input) -> bool {
        Self::are_alike(one, other)
    }
}

/// What a call reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Callee {
    /// One function.
    Function(FunctionId),
    /// All the targets of a selector, with one context between them.
    Selector(SelectorId),
}

/// A call in a call string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    caller: Callee,
    node: NodeId,
}

/// A context's place in [`Solution::contexts`].
pub(super) type ContextId = usize;

pub(super) struct Context<P: Problem> {
    pub(super) callee: Callee,
    pub(super) input: P::Input,
    pub(super) output: P::Output,
    pub(super) state: Option<P::State>,
    call_string: SmallVec<[Site; 2]>,
    creator: Option<ContextId>,
    /// Every call that has had it, and the number that still do.
    readers: Vec<(ContextId, NodeId)>,
    current_readers: usize,
    /// The calls whose answers have grown, and the start if the input has.
    news: Vec<NodeId>,
    is_queued: bool,
}

/// One call of one callee from one context.
struct Edge<P: Problem> {
    input: P::Input,
    /// It never falls, even if the call moves to a context that is not solved yet.
    output: P::Output,
    context: ContextId,
    rises: u8,
}

/// A problem's contexts at the fixed point.
pub struct Solution<P: Problem> {
    pub(super) contexts: Vec<Context<P>>,
    edges: FxHashMap<(ContextId, NodeId, Callee), Edge<P>>,
    by_function: Table<FunctionId, Vec<ContextId>>,
    by_selector: Table<SelectorId, Option<ContextId>>,
}

impl<P: Problem> Solution<P> {
    /// The input and the output of each context of a function. It has none if no call reaches it.
    pub fn of(&self, function: FunctionId) -> impl Iterator<Item = (&P::Input, &P::Output)> {
        self.by_function[function].iter().map(|&id| (&self.contexts[id].input, &self.contexts[id].output))
    }

    /// The join of all that a callee answers.
    pub(super) fn output_of(&self, callee: Callee) -> P::Output {
        let contexts = match callee {
            Callee::Function(function) => &self.by_function[function][..],
            Callee::Selector(selector) => self.by_selector[selector].as_slice(),
        };
        contexts.iter().fold(P::Output::bottom(), |all, &id| all.join(&self.contexts[id].output))
    }

    /// Each call as its context, its node and its callee's context, sorted.
    pub(super) fn calls(&self) -> Vec<(ContextId, NodeId, ContextId)> {
        let mut calls: Vec<_> =
            self.edges.iter().map(|(&(caller, node, _), edge)| (caller, node, edge.context)).collect();
        calls.sort_unstable();
        calls
    }
}

/// Solves a problem for the `roots`, with these inputs, and for all that they call.
pub fn solve<P: Problem>(
    problem: &mut P,
    program: &Program,
    call_graph: &CallGraph,
    policy: &dyn ContextPolicy,
    roots: impl IntoIterator<Item = (Callee, P::Input)>,
) -> Solution<P> {
    let (contexts, edges, fresh, woken, output_rises) = Default::default();
    let (by_function, by_selector) =
        (program.graphs.map(|_| Vec::new()), program.declarations.selectors.map(|_| None));
    let spare_nodes =
        SPARE_NODES + program.graphs.values().iter().map(|graph| graph.node_count()).sum::<usize>() / 4;
    let solution = Solution { contexts, edges, by_function, by_selector };
    let mut calls = Calls { solution, program, policy, fresh, woken, output_rises, spare_nodes, current: 0 };
    for (root, input) in roots {
        let context = calls.select(root, None, &input, None);
        calls.enter(context, &input, &mut 0);
    }
    // New contexts go first, so that a caller is not taken up again for each answer.
    while let Some(id) = calls.fresh.pop().or_else(|| calls.woken.pop_front()) {
        calls.current = id;
        let context = &mut calls.solution.contexts[id];
        context.is_queued = false;
        match context.callee {
            Callee::Function(function) => {
                let mut state = context.state.take().unwrap_or_else(|| problem.begin(function));
                problem.step(&mut state, &mut calls);
                calls.solution.contexts[id].state = Some(state);
            }
            Callee::Selector(selector) => calls.dispatch(call_graph.targets(selector)),
        }
    }
    calls.solution
}

/// The rest of the program, as the context that is being solved sees it.
pub struct Calls<'a, P: Problem> {
    solution: Solution<P>,
    program: &'a Program,
    policy: &'a dyn ContextPolicy,
    fresh: Vec<ContextId>,
    woken: VecDeque<ContextId>,
    output_rises: FxHashMap<(ContextId, NodeId), u8>,
    spare_nodes: usize,
    pub(super) current: ContextId,
}

impl<'a, P: Problem> Calls<'a, P> {
    /// The context's input.
    pub fn input(&self) -> &P::Input {
        &self.solution.contexts[self.current].input
    }

    /// The calls whose answers have grown since the last step, and the start if the input has.
    pub fn take_news(&mut self) -> Vec<NodeId> {
        std::mem::take(&mut self.solution.contexts[self.current].news)
    }

    /// What `callee` is known to answer so far when the node `site` calls it with `input`.
    pub fn ask(&mut self, site: NodeId, callee: Callee, input: &P::Input) -> P::Output {
        let key = (self.current, site, callee);
        let edge = match self.solution.edges.remove(&key) {
            Some(edge) if input.is_within(&edge.input) => edge,
            old => self.connect(site, callee, input, old),
        };
        let output = edge.output.join(&self.solution.contexts[edge.context].output);
        self.solution.edges.insert(key, Edge { output: output.clone(), ..edge });
        output
    }

    /// Adds to the context's output, on behalf of the node `source`.
    pub fn give(&mut self, source: NodeId, output: &P::Output) {
        let graph = self.graph_of(self.current);
        let context = &mut self.solution.contexts[self.current];
        if raise(
            &mut context.output,
            output,
            self.output_rises.entry((self.current, source)).or_default(),
            graph,
        ) {
            for index in 0..context.readers.len() {
                let (reader, site) = self.solution.contexts[self.current].readers[index];
                self.wake(reader, site);
            }
        }
    }

    pub(super) fn graph_of(&self, id: ContextId) -> Option<&'a Graph> {
        match self.solution.contexts[id].callee {
            Callee::Function(function) => Some(&self.program.graphs[function]),
            Callee::Selector(_) => None,
        }
    }

    /// Has a context visit one of its nodes again.
    pub(super) fn wake(&mut self, id: ContextId, node: NodeId) {
        let context = &mut self.solution.contexts[id];
        context.news.push(node);
        if !std::mem::replace(&mut context.is_queued, true) {
            self.woken.push_back(id);
        }
    }

    /// Finds a context for a call that is new, or whose input has grown.
    fn connect(&mut self, site: NodeId, callee: Callee, input: &P::Input, old: Option<Edge<P>>) -> Edge<P> {
        let previous = old.as_ref().map(|edge| edge.context);
        let mut edge = old.unwrap_or_else(|| Edge {
            input: P::Input::bottom(),
            output: P::Output::bottom(),
            context: 0,
            rises: 0,
        });
        edge.input = edge.input.join(input);
        edge.context = self.select(callee, Some(site), &edge.input, previous);
        if previous != Some(edge.context) {
            previous.into_iter().for_each(|previous| self.solution.contexts[previous].current_readers -= 1);
            let context = &mut self.solution.contexts[edge.context];
            context.readers.push((self.current, site));
            context.current_readers += 1;
        }
        self.enter(edge.context, &edge.input, &mut edge.rises);
        edge
    }

    fn enter(&mut self, id: ContextId, input: &P::Input, rises: &mut u8) {
        let graph = self.graph_of(id);
        let context = &mut self.solution.contexts[id];
        if raise(&mut context.input, input, rises, graph) {
            self.wake(id, graph.map_or(NodeId::default(), |graph| graph.start().id()));
        }
    }

    fn select(
        &mut self,
        callee: Callee,
        site: Option<NodeId>,
        input: &P::Input,
        previous: Option<ContextId>,
    ) -> ContextId {
        let creator = site.map(|_| self.current);
        let caller = creator.map(|id| &self.solution.contexts[id]);
        let sites = caller.zip(site).into_iter().flat_map(|(caller, node)| {
            [Site { caller: caller.callee, node }].into_iter().chain(caller.call_string.iter().copied())
        });
        let call_string: SmallVec<[Site; 2]> = sites.take(self.policy.call_string_length()).collect();
        let existing = match callee {
            Callee::Function(function) => {
                self.consult_policy(function, creator, &call_string, input, previous)
            }
            Callee::Selector(selector) => self.solution.by_selector[selector],
        };
        existing.unwrap_or_else(|| {
            let id = self.solution.contexts.len();
            match callee {
                Callee::Function(function) => self.solution.by_function[function].push(id),
                Callee::Selector(selector) => self.solution.by_selector[selector] = Some(id),
            }
            let (input, output, (readers, news)) =
                (P::Input::bottom(), P::Output::bottom(), Default::default());
            self.solution.contexts.push(Context {
                callee,
                input,
                output,
                state: None,
                call_string,
                creator,
                readers,
                current_readers: 0,
                news,
                is_queued: true,
            });
            self.fresh.push(id);
            id
        })
    }

    fn consult_policy(
        &mut self,
        function: FunctionId,
        caller: Option<ContextId>,
        call_string: &[Site],
        input: &P::Input,
        previous: Option<ContextId>,
    ) -> Option<ContextId> {
        let Solution { contexts, by_function, .. } = &self.solution;
        let existing = &by_function[function];
        let latest = *existing.last()?;
        let ancestry = std::iter::successors(caller, |&id| contexts[id].creator).take(LONGEST_ANCESTRY);
        let ancestors: SmallVec<[ContextId; 4]> =
            ancestry.filter(|&id| contexts[id].callee == Callee::Function(function)).collect();
        let candidates = existing.iter().map(|&id| Candidate {
            call_string: &contexts[id].call_string,
            is_alike: P::are_alike(input, &contexts[id].input),
            is_near: P::are_near(input, &contexts[id].input),
            covers: input.is_within(&contexts[id].input),
            is_ancestor: ancestors.contains(&id),
            is_own: previous == Some(id) && contexts[id].current_readers == 1,
        });
        let candidates: SmallVec<[Candidate<'_>; 4]> = candidates.collect();
        let size = self.program.graphs[function].node_count();
        let request = Request {
            function: &self.program.declarations.functions[function],
            size,
            call_string,
            candidates: &candidates,
        };
        match self.policy.select(&request) {
            Some(place) => Some(existing.get(place).copied().unwrap_or(latest)),
            None if existing.len() >= MOST_CONTEXTS || size > self.spare_nodes => Some(latest),
            None => {
                self.spare_nodes -= size;
                None
            }
        }
    }

    /// The step of a selector's context, which calls every target. Its calls have no nodes to tell them
    /// apart in the news, so it is woken in batches and asks them all.
    fn dispatch(&mut self, targets: &[FunctionId]) {
        self.take_news();
        let input = self.input().clone();
        let outputs =
            targets.iter().map(|&target| self.ask(NodeId::default(), Callee::Function(target), &input));
        let output = outputs.fold(P::Output::bottom(), |all, output| all.join(&output));
        self.give(NodeId::default(), &output);
    }
}
