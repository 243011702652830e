//! The whole optimizer, from first phase to last.

mod inspection;
mod job;
mod obstacles;
mod options;
mod report;
mod waves;

use std::time::Instant;

use gyre_ir::{FunctionId, Graph, Op, Program, Table, during};
use rayon::prelude::*;

pub use inspection::{analyse, analyse_backward, analyse_each};
pub(crate) use inspection::{analyse_whole, solve_each_way};
pub(crate) use job::Job;
pub use obstacles::Obstacle;
pub use options::{Mode, Options, UnknownName, VectorUnit};
use options::{SUMMARIES, UNUSED};
pub use report::{Note, Report, Snapshot};

use crate::analyses::{Reachability, Specialization, largest_inlined};
use crate::framework::{Analysis, Direction, Frozen, Fuel, Settings, Solve, World};
use crate::interprocedural::{Demand, Summaries, SummaryRequest, specialize};
use crate::transforms::empty_branches::EMPTY_BRANCHES;
use crate::transforms::{ABSTRACTIONS, BEFORE_FREEZING, STAGES, unused};

/// Fewer nodes than this are not worth waking other threads for.
const FEWEST_PARALLEL_NODES: usize = 2000;

const MOST_ROUNDS_OF_ABSTRACTIONS: usize = 4;

/// Optimizes the live functions of a valid program.
pub fn optimize(program: &mut Program, options: &Options) -> Report {
    if options.changes_nothing() {
        return Report::default();
    }
    let mut run = Run::new(program, options);
    let may_gain = run.solve_callees_first();
    let summarized = options.runs(SUMMARIES, 2).then(|| run.summarize());

    // Every body is at hand now, also those in a cycle with their caller.
    let mut functions = run.program.live_functions();
    functions.extend(summarized.iter().flat_map(|summarized| &summarized.copies));
    run.for_each(&functions, |graph, job| {
        let calls_frozen_body = || {
            graph.nodes().any(|node| match node.op() {
                Op::Call(callee) => job.world.bodies[callee].is_some(),
                op => matches!(op, Op::CallVirtual(_)),
            })
        };
        if job.world.summaries.is_some()
            || (options.mode != Mode::Once && (may_gain[job.function] || calls_frozen_body()))
        {
            job.forward(graph, "forward-again");
        }
        for _ in 0..MOST_ROUNDS_OF_ABSTRACTIONS {
            if !job.stage(graph, ABSTRACTIONS) {
                break;
            }
        }
        for stage in STAGES {
            job.stage(graph, stage);
        }
    });

    let live = run.program.live_functions();
    run.remove_unused(|program, may_change| unused::remove_stores(program, &live, may_change));
    run.for_each(&live, |graph, job| {
        job.backward(graph);
        job.transform(graph, &EMPTY_BRANCHES);
    });
    run.remove_unused(|program, may_change| {
        let live = program.live_functions();
        unused::remove_functions(program, &live);
        unused::remove_fields(program, &live);
        unused::remove_parameters(program, &live, may_change);
    });

    let Run { world, fuel, report, .. } = run;
    let summaries = summarized.and_then(|summarized| summarized.program).zip(world.summaries);
    Report {
        fuel_spent: fuel.spent(),
        declarations: options.record.then_some(world.declarations),
        summaries,
        ..report
    }
}

/// What the analyses that [cross calls](Analysis::CROSSES_CALLS) say of every function and field of a
/// program, which is not changed.
pub fn summarize(program: &Program, options: &Options) -> Summaries {
    let mut program = program.clone();
    program.graphs.values_mut().iter_mut().for_each(Graph::clean);
    summaries_of(&program, &World::new(program.declarations.clone()), options, true).0
}

fn summaries_of(
    program: &Program,
    world: &World,
    options: &Options,
    is_thorough: bool,
) -> (Summaries, Vec<Solve>) {
    let crossing = |direction| {
        let mut running = options.running(direction);
        running.retain(|&name| name == Reachability::NAME || options.analyses.crosses_calls(name));
        running
    };
    let fuel = Fuel::new(None);
    let settings = Job::new(world, options, program.entry, &fuel).settings(Direction::Forward, &[]);
    let request = SummaryRequest {
        analyses: &options.analyses,
        forward: &options.groups(&crossing(Direction::Forward)),
        backward: &crossing(Direction::Backward),
        is_thorough,
        settings: Settings { phase: SUMMARIES, boundary: None, record: false, trace: false, ..settings },
        policy: &*options.contexts,
        builder: options.call_graph,
    };
    during("finding summaries", || Summaries::new(program, &request))
}

fn freeze(graph: &Graph, job: &Job<'_>) -> Option<Frozen> {
    let declarations = &job.world.declarations;
    let is_wanted = job.options.analyses.inliners().any(|name| job.options.runs(name, 1))
        && !declarations.functions[job.function].never_inline;
    let largest = largest_inlined(job.world.demand[job.function]);
    is_wanted.then(|| Frozen::new(job.function, graph, declarations, largest)).flatten()
}

/// The first solve is there to inline, and to make a body small enough for inlining. A function that has no hope
/// of either can wait for the solve that follows the summaries.
fn can_wait(graph: &Graph, job: &Job<'_>) -> bool {
    job.options.runs(SUMMARIES, 2)
        && !graph.nodes().any(|node| node.op().is_call() || node.op().is_allocation())
        && 2 * Frozen::size_of(graph) > 3 * largest_inlined(job.world.demand[job.function])
}

pub(crate) fn is_worth_threads<'g>(graphs: impl ExactSizeIterator<Item = &'g Graph>) -> bool {
    graphs.len() > 1 && graphs.map(Graph::node_count).sum::<usize>() >= FEWEST_PARALLEL_NODES
}

struct Run<'a> {
    program: &'a mut Program,
    world: World,
    options: &'a Options,
    fuel: Fuel,
    report: Report,
}

struct Summarized {
    copies: Vec<FunctionId>,
    /// If recording, the program that the summaries speak of.
    program: Option<Program>,
}

impl<'a> Run<'a> {
    fn new(program: &'a mut Program, options: &'a Options) -> Self {
        let world = World::new(program.declarations.clone());
        Self { program, world, options, fuel: Fuel::new(options.fuel), report: Report::default() }
    }

    /// Solves each function for any arguments, and then freezes it for its callers to inline. Says which
    /// may gain from another solve.
    fn solve_callees_first(&mut self) -> Table<FunctionId, bool> {
        let live = self.program.live_functions();
        self.world.demand = Demand::of_all(self.program, &live, &self.world.targets);
        let mut may_gain = self.program.graphs.map(|_| false);
        for wave in waves::waves(&live, &self.program.graphs, &self.world) {
            let results = self.for_each(&wave, |graph, job| {
                graph.clean();
                graph.share_equal_nodes();
                if can_wait(graph, job) {
                    job.skip(graph, "forward");
                    return (true, None);
                }
                let may_find_more = job.forward(graph, "forward") | job.transform(graph, BEFORE_FREEZING);
                (may_find_more, freeze(graph, job))
            });
            for (function, (may_find_more, body)) in wave.into_iter().zip(results) {
                (may_gain[function], self.world.bodies[function]) = (may_find_more, body);
            }
        }
        self.world.are_bodies_frozen = true;
        may_gain
    }

    /// Tells the world what holds across functions, and copies those that gain from a context of their own.
    fn summarize(&mut self) -> Summarized {
        let started = Instant::now();
        let (mut summaries, solves) = summaries_of(self.program, &self.world, self.options, false);
        let is_wanted = self.options.runs(Specialization::NAME, 2);
        let copies = specialize(self.program, &mut summaries, |function| {
            is_wanted && self.fuel.take(Specialization::NAME, function)
        });
        for &(original, copy) in &copies {
            self.world.declarations.functions.push(self.program.declarations.functions[copy].clone());
            self.world.bodies.push(None);
            self.world.demand.push(self.world.demand[original]);
        }
        self.world.summaries = Some(summaries);
        self.report.solves.extend(solves);
        self.report.add_time(SUMMARIES, started.elapsed());
        let copies = copies.into_iter().map(|(_, copy)| copy).collect();
        Summarized { copies, program: self.options.record.then(|| self.program.clone()) }
    }

    fn remove_unused(&mut self, remove: impl FnOnce(&mut Program, &mut dyn FnMut(FunctionId) -> bool)) {
        if self.options.runs(UNUSED, 2) {
            let started = Instant::now();
            during("removing what is unused", || {
                remove(self.program, &mut |function| self.fuel.take(UNUSED, function))
            });
            self.report.add_time(UNUSED, started.elapsed());
        }
    }

    /// Does the same work on several functions, in parallel where that cannot be told from the result.
    fn for_each<T: Send>(
        &mut self,
        functions: &[FunctionId],
        work: impl Fn(&mut Graph, &mut Job<'_>) -> T + Sync,
    ) -> Vec<T> {
        let take = |&function: &FunctionId| {
            let empty = Graph::new(&self.world.declarations.functions[function]);
            (function, std::mem::replace(&mut self.program.graphs[function], empty))
        };
        let mut graphs: Vec<(FunctionId, Graph)> = functions.iter().map(take).collect();
        let run_job = |(function, graph): &mut (FunctionId, Graph)| {
            let mut job = Job::new(&self.world, self.options, *function, &self.fuel);
            (work(graph, &mut job), job.report)
        };
        let results: Vec<(T, Report)> =
            if self.fuel.left().is_none() && is_worth_threads(graphs.iter().map(|entry| &entry.1)) {
                graphs.par_iter_mut().map(run_job).collect()
            } else {
                graphs.iter_mut().map(run_job).collect()
            };
        graphs.into_iter().for_each(|(function, graph)| self.program.graphs[function] = graph);
        let results = results.into_iter().map(|(result, report)| {
            self.report.append(report);
            result
        });
        results.collect()
    }
}
