//! Why the calls, checks and allocations that a solve left are still there, as far as its facts tell.

use gyre_ir::{Check, ClassId, FunctionId, Graph, Node, NodeId, Op, Origin, Port, Slice, Uses};
use rustc_hash::FxHashSet;

use super::Job;
use crate::analyses::{Classes, Frequency, Heat, Inlining, Ranges};
use crate::facts::Interval;
use crate::framework::{Analysis, Facts};
use crate::lattices::Lattice;

/// A list of more classes than this is cut short.
const MOST_NAMED: usize = 5;
/// How many copies of a reference are followed in the search for where it escapes.
const MOST_COPIES: usize = 64;

/// The reason why a node was not optimized away.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Obstacle {
    /// The call, check or allocation.
    pub node: NodeId,
    /// The reason, in a few words.
    pub reason: String,
    /// The other code that the reason speaks of, if any.
    pub culprit: Option<Origin>,
}

pub(super) fn find(graph: &Graph, facts: &Facts, job: &Job<'_>) -> Vec<Obstacle> {
    let finder = Finder { graph, facts, job, uses: Uses::new(graph) };
    let obstacle = |node: Node<'_>| {
        let (reason, culprit) = match node.op() {
            Op::CallVirtual(_) => (format!("the receiver may be {}", finder.classes(node.receiver())), None),
            Op::Call(callee) => (finder.against_inlining(node, callee), None),
            Op::Check(check) => (finder.against_removal(node, check), None),
            op if op.is_allocation() => finder.escape(node),
            _ => return None,
        };
        Some(Obstacle { node: node.id(), reason, culprit })
    };
    graph.nodes().filter_map(obstacle).collect()
}

struct Finder<'a> {
    graph: &'a Graph,
    facts: &'a Facts,
    job: &'a Job<'a>,
    uses: Uses,
}

impl Finder<'_> {
    fn classes(&self, reference: Port) -> String {
        let set = self.facts.get::<Classes>(reference);
        let name = |&class: &ClassId| self.job.world.declarations.source_name(class);
        let names = |classes: &[ClassId]| classes.iter().map(name).collect::<Vec<_>>().join(", ");
        match set.classes() {
            None => "of any class".into(),
            Some([]) => "null".into(),
            Some([only]) => name(only),
            Some(many) if many.len() > MOST_NAMED => {
                format!("{} or one of {} more", names(&many[..MOST_NAMED - 1]), many.len() + 1 - MOST_NAMED)
            }
            Some([others @ .., last]) => format!("{} or {}", names(others), name(last)),
        }
    }

    fn range(&self, integer: Port) -> String {
        let ty = self.graph.type_of(integer, &self.job.world.declarations);
        let range = self.facts.get::<Ranges>(integer).of_type(ty);
        match self.graph.constant_at(integer).and_then(|constant| constant.as_integer()) {
            Some(value) => format!("is {value}"),
            None if range == Interval::top().of_type(ty) => "may be anything".into(),
            None => format!("is in {range}"),
        }
    }

    fn against_inlining(&self, call: Node<'_>, callee: FunctionId) -> String {
        let Job { world, options, function, .. } = *self.job;
        let path = self.graph.inlining_path(call.origin()).map(|frame| frame.callee);
        let name = |function| &world.declarations.functions[function].name;
        if !options.runs(Inlining::NAME, 1) {
            return "inlining is switched off".into();
        }
        if world.declarations.functions[callee].never_inline {
            return "it is marked to stay a call".into();
        }
        if path.chain([function]).any(|caller| name(caller) == name(callee)) {
            return "the call is recursive".into();
        }
        let Some(body) = &world.bodies[callee] else {
            return "its body is too large here".into();
        };
        let site = match self.facts.get::<Frequency>(call.control()) {
            Heat::Never | Heat::Rare => "on the way to a failure",
            _ if body.has_loop && !world.declarations.functions[callee].is_library => {
                "for a body with a loop"
            }
            Heat::Loops(0) | Heat::Unknown => "outside loops",
            Heat::Loops(_) => "even in this loop",
        };
        format!("its size, {}, is too much {site}", body.size)
    }

    fn against_removal(&self, node: Node<'_>, check: Check) -> String {
        let operand = node.operand();
        match check {
            Check::NonNull => "the reference may be null".into(),
            Check::Bounds => {
                format!("the index {} and the length {}", self.range(operand), self.range(node.pair().1))
            }
            Check::NonZero(_) => format!("the divisor {}", self.range(operand)),
            Check::ArraySize => format!("the length {}", self.range(operand)),
            Check::Cast(_) => format!("the object may be {}", self.classes(operand)),
            _ => format!(
                "the array may be {}, and the element {}",
                self.classes(operand),
                self.classes(node.pair().1)
            ),
        }
    }

    /// The first use of an object that needs it on the heap.
    fn escape(&self, allocation: Node<'_>) -> (String, Option<Origin>) {
        let declarations = &self.job.world.declarations;
        let (mut pending, mut seen) = (vec![allocation.result()], FxHashSet::default());
        let mut lesser = None;
        while let Some(copy) = pending.pop().filter(|_| seen.len() < MOST_COPIES) {
            for user in self.uses.of_port(copy).map(|edge| self.graph.node(edge.user())) {
                let how = match user.op() {
                    Op::Return => "it is returned".into(),
                    Op::Throw => "it is thrown".into(),
                    Op::Call(callee) => format!("it is passed to `{}`", declarations.functions[callee].name),
                    Op::CallVirtual(method) => {
                        format!("it is passed to `{}`", declarations.selectors[method].name)
                    }
                    Op::CallNative(_) => "it is passed to the runtime".into(),
                    Op::Store(Slice::Field(field) | Slice::Static(field)) if user.stored() == copy => {
                        format!("it is stored in `{}`", declarations.fields[field].name)
                    }
                    Op::Store(_) if user.stored() == copy => "it is stored in an array".into(),
                    Op::Load(_) | Op::Store(_)
                        if user.index().is_some_and(|index| self.graph.constant_at(index).is_none()) =>
                    {
                        lesser.get_or_insert(("it is indexed by a variable", user.origin()));
                        continue;
                    }
                    Op::Narrow(..) if user.operand() == copy && seen.insert(user.id()) => {
                        pending.push(user.result());
                        continue;
                    }
                    Op::Phi(_) | Op::Select(_) if seen.insert(user.id()) => {
                        lesser.get_or_insert(("it meets other objects", user.origin()));
                        pending.push(user.result());
                        continue;
                    }
                    _ => continue,
                };
                return (how, Some(user.origin()));
            }
        }
        match lesser {
            Some((how, origin)) => (how.into(), Some(origin)),
            None => ("no transform took it apart".into(), None),
        }
    }
}
