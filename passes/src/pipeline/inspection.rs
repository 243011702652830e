//! Solves outside the pipeline, for those who want to read the facts or to test the analyses.

use gyre_ir::{FunctionId, Graph, Program};

use super::{Job, Options, Run, SUMMARIES, summaries_of};
use crate::framework::{Direction, Facts, Fuel, World};

/// The facts of the forward analyses for one function, which is not changed and inlines nothing.
///
/// Also gives the graph that was solved: the function's own, with the same names for its nodes, and with
/// narrowing nodes. The fact of a floating node holds where its users are.
pub fn analyse(program: &Program, function: FunctionId, options: &Options) -> (Graph, Facts) {
    let world = World::new(program.declarations.clone());
    inspect(program, function, &world, options, Direction::Forward)
}

/// As [`analyse`], for each of several functions, which share the work of reading the declarations.
pub fn analyse_each<'a>(
    program: &'a Program,
    functions: &'a [FunctionId],
    options: &'a Options,
) -> impl Iterator<Item = (Graph, Facts)> + 'a {
    let world = World::new(program.declarations.clone());
    functions.iter().map(move |&function| inspect(program, function, &world, options, Direction::Forward))
}

/// As [`analyse`], for the backward analyses, which need no narrowing nodes.
pub fn analyse_backward(program: &Program, function: FunctionId, options: &Options) -> (Graph, Facts) {
    let world = World::new(program.declarations.clone());
    inspect(program, function, &world, options, Direction::Backward)
}

/// As [`analyse`], for every live function, with bodies to inline and with the program's summaries.
pub(crate) fn analyse_whole(program: &Program, options: &Options) -> Vec<(FunctionId, Graph, Facts)> {
    let mut program = program.clone();
    program.graphs.values_mut().iter_mut().for_each(Graph::clean);
    let mut optimized = program.clone();
    let mut run = Run::new(&mut optimized, options);
    run.solve_callees_first();
    let mut world = run.world;
    if options.runs(SUMMARIES, 2) {
        world.summaries = Some(summaries_of(&program, &world, options, false).0);
    }
    let solve = |function| {
        let (graph, facts) = inspect(&program, function, &world, options, Direction::Forward);
        (function, graph, facts)
    };
    program.live_functions().into_iter().map(solve).collect()
}

/// Commits the replacements of the forward and then of the backward analyses, and does nothing else.
pub(crate) fn solve_each_way(program: &mut Program, function: FunctionId, options: &Options) {
    let (world, fuel) = (World::new(program.declarations.clone()), Fuel::new(None));
    let (graph, mut job) = (&mut program.graphs[function], Job::new(&world, options, function, &fuel));
    graph.clean();
    job.forward(graph, "forward");
    job.backward(graph);
}

fn inspect(
    program: &Program,
    function: FunctionId,
    world: &World,
    options: &Options,
    direction: Direction,
) -> (Graph, Facts) {
    let (mut graph, fuel) = (program.graphs[function].clone(), Fuel::new(None));
    graph.clean();
    let mut job = Job::new(world, options, function, &fuel);
    let facts = match direction {
        Direction::Forward => job.analyse(&mut graph),
        Direction::Backward => job.find_facts(&mut graph, direction),
    };
    (graph, facts)
}
