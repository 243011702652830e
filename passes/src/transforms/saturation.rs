//! Equality saturation of the integer expressions in loops.
//!
//! A flow function must choose one replacement, so it can only take steps that gain by themselves. Here an
//! e-graph holds many forms of an expression at once, and the cheapest is picked at the end. That finds
//! the gains that lie behind a step sideways: `(a + i) + b` must be regrouped before `a + b` can leave
//! the loop over `i`.

mod extraction;
mod regions;
mod rules;
mod terms;

use egg::{EGraph, Id, Language};
use gyre_ir::{BinaryOp, Constant, Graph, Op, Port, Type};
use rustc_hash::FxHashMap;

use super::Transform;
use crate::pipeline::Job;
use regions::Region;
use terms::{Expressions, Folding, Term};

const MOST_ITERATIONS: usize = 5;
/// What an e-graph may grow to, for each term that it starts with.
const NODES_PER_TERM: usize = 24;
/// What one rule may match in one iteration, for each term, so that no rule crowds out the others.
const MATCHES_PER_TERM: usize = 4;

pub(super) const SATURATE: Transform = Transform { name: "saturate", level: 3, run };

fn run(graph: &mut Graph, job: &mut Job<'_>) -> bool {
    job.spare_solve();
    let Some(survey) = job.survey_of_loops(graph) else { return false };
    let mut forwarding = FxHashMap::default();
    for region in regions::find(graph, &survey) {
        if let Some(cheaper) = improve(&region.expressions).filter(|_| job.take_fuel()) {
            job.note(
                graph.producer(region.results[0]).origin(),
                "the arithmetic is rearranged into a cheaper form",
            );
            forwarding.extend(region.results.iter().copied().zip(build(graph, &region, &cheaper)));
        }
    }
    let is_changed = !forwarding.is_empty();
    if is_changed {
        graph.forward(forwarding);
        graph.clean();
    }
    is_changed
}

/// Equal expressions that cost less, if any are found.
fn improve(original: &Expressions) -> Option<Expressions> {
    let mut egraph = EGraph::new(Folding { ty: original.ty });
    let mut classes: Vec<Id> = Vec::new();
    for term in &original.terms {
        classes.push(egraph.add(term.clone().map_children(|child| classes[usize::from(child)])));
    }
    saturate(&mut egraph, original.terms.len());
    let found = extraction::cheapest(&egraph, original, &classes);
    // A leaf that a result did not depend on may not be available where that result is used.
    let needs_no_more =
        found.leaves_of_roots().iter().zip(original.leaves_of_roots()).all(|(new, old)| new & !old == 0);
    (needs_no_more && found.cost() < original.cost()).then_some(found)
}

/// This stands in for `egg::Runner`, which reads a clock.
fn saturate(egraph: &mut EGraph<Term, Folding>, terms: usize) {
    let rewrites = rules::rewrites();
    egraph.rebuild();
    for _ in 0..MOST_ITERATIONS {
        let matches: Vec<_> = rewrites
            .iter()
            .map(|rewrite| rewrite.search_with_limit(egraph, MATCHES_PER_TERM * terms))
            .collect();
        let is_full = |egraph: &EGraph<Term, Folding>| egraph.total_size() >= NODES_PER_TERM * terms;
        let mut has_grown = false;
        for (rewrite, matches) in rewrites.iter().zip(&matches) {
            has_grown |= !is_full(egraph) && !rewrite.apply(egraph, matches).is_empty();
        }
        egraph.rebuild();
        if !has_grown || is_full(egraph) {
            break;
        }
    }
}

/// Adds the nodes of `expressions`, and gives the values of its roots.
fn build(graph: &mut Graph, region: &Region, expressions: &Expressions) -> Vec<Port> {
    let (ty, origin) = (expressions.ty, graph.producer(region.results[0]).origin());
    let mut ports: Vec<Port> = Vec::new();
    for term in &expressions.terms {
        let port = |child: Id| ports[usize::from(child)];
        let shift = |graph: &mut Graph, op, value, count: Id| {
            let count = expressions.number(count).expect("the rules shift by constants alone");
            let count = graph.constant(Constant::integer(Type::I32, count));
            graph.add(Op::Binary(op, ty), &[port(value), count], origin).output(0)
        };
        let value = match (term, term.op(ty)) {
            (&Term::Number(value), _) => graph.constant(Constant::integer(ty, value)),
            (Term::Leaf(leaf), _) => region.leaves[usize::from(leaf.number)],
            (&Term::Address([base, index, count]), _) => {
                let scaled = shift(graph, BinaryOp::ShiftLeft, index, count);
                graph.add(Op::Binary(BinaryOp::Add, ty), &[port(base), scaled], origin).output(0)
            }
            (_, Some(Op::Binary(op, _))) if op.is_shift() => {
                shift(graph, op, term.children()[0], term.children()[1])
            }
            (_, op) => {
                let op = op.expect("every other term is one operation");
                let mut operands: Vec<Port> = term.children().iter().map(|&child| port(child)).collect();
                if matches!(op, Op::Binary(op, _) if op.is_commutative()) {
                    operands.sort_by_key(|&operand| graph.constant_at(operand).is_some());
                }
                graph.add(op, &operands, origin).output(0)
            }
        };
        ports.push(value);
    }
    expressions.roots.iter().map(|&root| ports[usize::from(root)]).collect()
}
