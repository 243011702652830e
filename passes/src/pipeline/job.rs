//! The optimization of one function: how each mode runs the analyses, and the checks between phases.

use std::fmt::Display;
use std::rc::Rc;
use std::time::Instant;

use gyre_ir::{Cfg, FunctionId, Graph, Origin, during, verify_graph};

use super::{Mode, Note, Options, Report, Snapshot, obstacles};
use crate::analyses::{Captures, Loads, ValueNumbers};
use crate::framework::{
    Analysis, Direction, Facts, Fuel, Settings, World, narrowing, solve_and_abandon, solve_and_commit,
};
use crate::transforms::survey::Survey;
use crate::transforms::{Transform, common_subexpressions};

/// Iterating stops after this many rounds even if analyses keep undoing each other's work.
const MOST_ROUNDS: usize = 32;

const BACKWARD: &str = "backward";

/// What a transform may know and use.
pub(crate) struct Job<'a> {
    pub(crate) world: &'a World,
    pub(crate) options: &'a Options,
    pub(crate) function: FunctionId,
    pub(super) fuel: &'a Fuel,
    pub(super) report: Report,
    phase: &'static str,
    /// The answer to [`Self::survey_of_loops`] in this phase, and in the one before if that changed nothing.
    survey: Option<Option<Rc<Survey>>>,
    previous_survey: Option<Option<Rc<Survey>>>,
    is_solve_spared: bool,
}

impl<'a> Job<'a> {
    pub(super) fn new(world: &'a World, options: &'a Options, function: FunctionId, fuel: &'a Fuel) -> Self {
        let (report, survey, previous_survey, is_solve_spared) = Default::default();
        Self {
            world,
            options,
            function,
            fuel,
            report,
            phase: "forward",
            survey,
            previous_survey,
            is_solve_spared,
        }
    }

    /// The survey of the graph that a transform was given, if it has a loop. Transforms that follow one
    /// another share it, so one that asks must not touch the graph unless it reports a change.
    pub(crate) fn survey_of_loops(&mut self, graph: &Graph) -> Option<Rc<Survey>> {
        let survey = self.previous_survey.take().unwrap_or_else(|| Survey::of_loops(graph).map(Rc::new));
        self.survey.insert(survey).clone()
    }

    /// Pays for one change by the running transform, or says that it must not be made.
    pub(crate) fn take_fuel(&self) -> bool {
        self.fuel.take(self.phase, self.function)
    }

    /// Tells `gyre explain` what the running transform did, or could not do, to the code from `origin`.
    /// `what` reads like "the loop is vectorized", and is formatted only when recording.
    pub(crate) fn note(&mut self, origin: Origin, what: impl Display) {
        if self.options.record {
            let (function, pass, what) = (self.function, self.phase, what.to_string());
            self.report.notes.push(Note { function, pass, origin, what });
        }
    }

    /// The facts of the forward analyses for a graph, which gets narrowing nodes and is otherwise left as
    /// it is. The fact of a floating node holds where its users are.
    pub(crate) fn analyse(&mut self, graph: &mut Graph) -> Facts {
        narrowing::insert(graph, &Cfg::new(graph));
        self.find_facts(graph, Direction::Forward)
    }

    /// The facts of the analyses of one direction, which leave the graph as it is.
    pub(super) fn find_facts(&mut self, graph: &mut Graph, direction: Direction) -> Facts {
        let mut facts = Facts::new(&self.options.analyses);
        let running = self.options.running(direction);
        let solve = solve_and_abandon(
            graph,
            &Cfg::new(graph),
            &mut facts,
            Settings { trace: false, ..self.settings(direction, &running) },
        );
        self.report.solves.push(solve);
        facts
    }

    /// Runs the forward analyses as the mode says. Says whether another solve may find more: it would
    /// narrow across the calls that were inlined, and through the loads that were shared.
    pub(super) fn forward(&mut self, graph: &mut Graph, phase: &'static str) -> bool {
        self.phase(graph, phase, |graph, job| {
            let running = job.options.running(Direction::Forward);
            let mut may_find_more = false;
            for _ in 0..if job.options.mode == Mode::Iterated { MOST_ROUNDS } else { 1 } {
                let first_solve = job.report.solves.len();
                let mut facts = Facts::new(&job.options.analyses);
                let cfg = Cfg::new(graph);
                narrowing::insert(graph, &cfg);
                job.solve(graph, cfg, &mut facts, Direction::Forward, &running);
                job.snapshot(graph, Some(&facts));
                narrowing::remove(graph);
                may_find_more = job.report.solves[first_solve..].iter().any(|solve| solve.inlined > 0);
                if running.contains(&ValueNumbers::NAME) || running.contains(&Loads::NAME) {
                    may_find_more |= job.fuel.take("common-subexpressions", job.function)
                        && common_subexpressions::share(graph, &facts);
                } else {
                    graph.share_equal_nodes();
                }
                if !may_find_more {
                    break;
                }
            }
            may_find_more
        })
    }

    /// Lets a dump of `phase` show a graph that it leaves alone.
    pub(super) fn skip(&mut self, graph: &mut Graph, phase: &'static str) {
        self.phase(graph, phase, |graph, job| job.snapshot(graph, None));
    }

    pub(super) fn backward(&mut self, graph: &mut Graph) {
        let mut running = self.options.running(Direction::Backward);
        running.retain(|&name| name != Captures::NAME);
        self.phase(graph, BACKWARD, |graph, job| {
            let mut facts = Facts::new(&job.options.analyses);
            job.solve(graph, Cfg::new(graph), &mut facts, Direction::Backward, &running);
            job.snapshot(graph, Some(&facts));
        });
    }

    /// Tells that what the running transform changes leaves the analyses little to find.
    pub(crate) fn spare_solve(&mut self) {
        self.is_solve_spared = true;
    }

    /// Runs transforms in order and, if any makes a change that may repay it, solves the function again. Says
    /// whether it did.
    pub(super) fn stage(&mut self, graph: &mut Graph, stage: &[Transform]) -> bool {
        let mut wants_solve = false;
        for transform in stage {
            self.is_solve_spared = false;
            wants_solve |= self.transform(graph, transform) && !self.is_solve_spared;
        }
        if wants_solve {
            self.forward(graph, "forward-after-transforms");
        }
        wants_solve
    }

    pub(super) fn transform(&mut self, graph: &mut Graph, transform: &Transform) -> bool {
        self.options.runs(transform.name, transform.level)
            && self.phase(graph, transform.name, |graph, job| {
                let is_changed = (transform.run)(graph, job);
                if is_changed {
                    job.survey = None;
                    job.snapshot(graph, None);
                }
                is_changed
            })
    }

    fn solve(
        &mut self,
        graph: &mut Graph,
        cfg: Cfg,
        facts: &mut Facts,
        direction: Direction,
        running: &[&'static str],
    ) {
        let groups = self.options.groups(running);
        let mut cfg = Some(cfg);
        for _ in 0..if self.options.mode == Mode::Iterated && groups.len() > 1 { MOST_ROUNDS } else { 1 } {
            let mut is_changed = false;
            for group in &groups {
                let cfg = cfg.take().unwrap_or_else(|| Cfg::new(graph));
                is_changed |= self.solve_together(graph, &cfg, facts, direction, group);
            }
            if !is_changed {
                break;
            }
        }
    }

    /// One fixed point and its commit. Says whether that changed the graph.
    fn solve_together(
        &mut self,
        graph: &mut Graph,
        cfg: &Cfg,
        facts: &mut Facts,
        direction: Direction,
        running: &[&'static str],
    ) -> bool {
        if running.is_empty() {
            return false;
        }
        let solve = solve_and_commit(graph, cfg, facts, self.settings(direction, running), self.fuel);
        let is_changed = solve.replacements.iter().any(|(_, counts)| counts.committed > 0);
        self.report.solves.push(solve);
        self.verify(graph);
        is_changed
    }

    pub(super) fn settings<'s>(&self, direction: Direction, running: &'s [&'static str]) -> Settings<'s>
    where
        'a: 's,
    {
        let Self { world, function, phase, options, .. } = *self;
        let Options { order, verify, record, .. } = *options;
        Settings {
            world,
            function,
            phase,
            direction,
            running,
            boundary: Some(world),
            order,
            policy: &options.policy,
            verify,
            record,
            trace: record
                && options
                    .traced
                    .as_ref()
                    .is_some_and(|is_wanted| is_wanted(&world.declarations.functions[function])),
        }
    }

    fn phase<T>(
        &mut self,
        graph: &mut Graph,
        name: &'static str,
        run: impl FnOnce(&mut Graph, &mut Self) -> T,
    ) -> T {
        self.phase = name;
        self.previous_survey = self.survey.take();
        let started = Instant::now();
        let world = self.world;
        let function = &world.declarations.functions[self.function].name;
        let result = during(format_args!("the phase `{name}` of `{function}`"), || run(graph, self));
        self.report.add_time(name, started.elapsed());
        self.verify(graph);
        result
    }

    fn snapshot(&mut self, graph: &Graph, facts: Option<&Facts>) {
        if self.options.record {
            let identities = facts.map(|facts| facts.identities(graph)).unwrap_or_default();
            let obstacles =
                facts.filter(|_| self.phase != BACKWARD).map(|facts| obstacles::find(graph, facts, self));
            let describe = |port| Some((port, facts?.describe(port, &self.world.declarations)));
            let facts = graph.nodes().flat_map(|node| node.outputs()).filter_map(describe).collect();
            self.report.snapshots.push(Snapshot {
                function: self.function,
                phase: self.phase,
                graph: graph.clone(),
                facts,
                identities,
                obstacles,
                solves: self.report.solves.len(),
            });
        }
    }

    fn verify(&self, graph: &Graph) {
        if self.options.verify
            && let Err(error) = verify_graph(&self.world.declarations, self.function, graph)
        {
            panic!("the phase `{}` left an invalid graph: {error}", self.phase);
        }
    }
}
