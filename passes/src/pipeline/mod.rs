//! The whole optimizer, from first phase to last.

mod job;
mod options;
mod report;
mod waves;

use gyre_ir::{FunctionId, Graph, Op, Program};
use rayon::prelude::*;

pub(crate) use job::Job;
pub use options::{Mode, Options, UnknownName};
pub use report::{Report, Snapshot};

use crate::analyses::{Inlining, LARGEST_INLINED};
use crate::framework::{Analysis, Facts, Frozen, Fuel, World};
use crate::transforms::STAGES;

/// Fewer nodes than this are not worth waking other threads for.
const FEWEST_PARALLEL_NODES: usize = 2000;

/// Optimizes the live functions of a valid program.
pub fn optimize(program: &mut Program, options: &Options) -> Report {
    if options.changes_nothing() {
        return Report::default();
    }
    let world = World::new(program.declarations.clone());
    let mut run = Run { program, world, options, fuel: Fuel::new(options.fuel), report: Report::default() };

    // Callees before callers: each function is solved for any arguments, and then frozen for inlining.
    let mut may_gain = run.program.graphs.map(|_| false);
    for wave in waves::waves(&run.program.live_functions(), &run.program.graphs, &run.world) {
        let results = run.for_each(&wave, |graph, job| {
            graph.clean();
            graph.share_equal_nodes();
            let may_find_more = job.forward(graph, "forward");
            (may_find_more, freeze(graph, job))
        });
        for (function, (may_find_more, body)) in wave.into_iter().zip(results) {
            (may_gain[function], run.world.bodies[function]) = (may_find_more, body);
        }
    }

    // Every body is at hand now, also those in a cycle with their caller.
    run.for_each(&run.program.live_functions(), |graph, job| {
        let calls_frozen_body = graph
            .nodes()
            .any(|node| matches!(node.op(), Op::Call(callee) if job.world.bodies[callee].is_some()));
        if options.mode != Mode::Once && (may_gain[job.function] || calls_frozen_body) {
            job.forward(graph, "forward-again");
        }
        for stage in STAGES {
            if stage.iter().fold(false, |is_changed, transform| job.transform(graph, transform) | is_changed)
            {
                job.forward(graph, "forward-after-transforms");
            }
        }
        job.backward(graph);
    });
    Report { fuel_spent: run.fuel.spent(), ..run.report }
}

/// The facts of the forward analyses for one function, which is not changed and inlines nothing.
///
/// Also gives the graph that was solved: the function's own, with the same names for its nodes, and with
/// narrowing nodes. The fact of a floating node holds where its users are.
pub fn analyse(program: &Program, function: FunctionId, options: &Options) -> (Graph, Facts) {
    let (world, fuel) = (World::new(program.declarations.clone()), Fuel::new(None));
    let mut graph = program.graphs[function].clone();
    graph.clean();
    let facts = Job::new(&world, options, function, &fuel).analyse(&mut graph);
    (graph, facts)
}

fn freeze(graph: &Graph, job: &Job<'_>) -> Option<Frozen> {
    let declarations = &job.world.declarations;
    let is_wanted = job.options.runs(Inlining::NAME, 1) && !declarations.functions[job.function].never_inline;
    is_wanted.then(|| Frozen::new(job.function, graph, declarations, LARGEST_INLINED)).flatten()
}

struct Run<'a> {
    program: &'a mut Program,
    world: World,
    options: &'a Options,
    fuel: Fuel,
    report: Report,
}

impl Run<'_> {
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
        let nodes: usize = graphs.iter().map(|entry| entry.1.node_count()).sum();
        let results: Vec<(T, Report)> =
            if self.fuel.left().is_none() && graphs.len() > 1 && nodes >= FEWEST_PARALLEL_NODES {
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
