//! What a flow function is handed: its own facts, and the two kinds of answer.

use std::cell::RefMut;
use std::ops::Deref;

use gyre_ir::{Node, Op, Port};
use smallvec::{SmallVec, smallvec};

use super::column::Column;
use super::replacement::{Body, Proposal};
use super::{Action, Analysis, Builder, Context, Direction, Frozen, Phase, PortId, Wire};
use crate::lattices::Lattice;

/// One analysis's view of the node that is being visited.
///
/// The node's *targets* are the ports that it gives facts to: its outputs going forward, its inputs
/// going backward.
pub struct Flow<'a, A: Analysis> {
    context: &'a Context<'a>,
    column: &'a Column<A>,
}

impl<'a, A: Analysis> Deref for Flow<'a, A> {
    type Target = Context<'a>;

    #[inline]
    fn deref(&self) -> &Context<'a> {
        self.context
    }
}

impl<'a, A: Analysis> Flow<'a, A> {
    #[inline]
    pub(super) fn new(context: &'a Context<'a>, column: &'a Column<A>) -> Self {
        Self { context, column }
    }

    /// This analysis's fact at any port.
    #[inline]
    pub fn fact(&self, port: Port) -> &'a A::Fact {
        self.column.fact(self.read(port), self.context.rows)
    }

    /// Answers with the same fact for every target.
    #[inline]
    pub fn propagate(&self, fact: A::Fact) -> Action {
        self.propagate_each(|_| fact.clone())
    }

    /// Answers that anything may happen.
    #[inline]
    pub fn propagate_top(&self) -> Action {
        if self.has_targets() {
            self.stage_top();
        }
        Action(())
    }

    /// Answers with a fact for each target that is one of the analysis's [edges](Analysis::EDGES), given
    /// its place among the node's outputs or inputs.
    #[inline]
    pub fn propagate_each(&self, fact_at: impl FnMut(usize) -> A::Fact) -> Action {
        if self.has_targets() {
            self.stage(fact_at);
        }
        Action(())
    }

    /// The usual answer for a merge or a phi. Going forward, it is the join over the live predecessors,
    /// widened at a loop head. Going backward, each predecessor gets the node's own fact.
    #[inline]
    pub fn propagate_join(&self) -> Action {
        if !self.has_targets() {
            return Action(());
        }
        let own = self.node.id().output(0);
        if A::DIRECTION == Direction::Backward {
            let is_merge_of_phi = |place| place == 0 && self.node.op().is_phi();
            return self.propagate_each(|place| {
                if is_merge_of_phi(place) { A::Fact::bottom() } else { self.fact(own).clone() }
            });
        }
        let (previous, incoming) = (self.column.fact(self.first_output, self.context.rows), self.joined());
        self.propagate(match self.phase {
            Phase::Plain => incoming,
            Phase::Enter => previous.join(&incoming),
            Phase::Descend if incoming.is_within(previous) => previous.narrow(&incoming),
            Phase::Repeat | Phase::Descend => {
                let widened = previous.widen(&incoming);
                if widened == *previous && previous.narrow(&incoming) != widened {
                    self.request_descent();
                }
                widened
            }
        })
    }

    /// Proposes the graph that `build` makes, which gives a wire for each of the node's outputs.
    ///
    /// Going forward, it must do what the node does for all inputs that the facts allow. Going backward,
    /// it need only agree on what the facts of the outputs demand.
    pub fn replace<Outputs: IntoIterator<Item = Wire>>(
        &self,
        build: impl FnOnce(&mut Builder) -> Outputs,
    ) -> Action {
        let mut builder = Builder { steps: Vec::new() };
        let outputs = build(&mut builder).into_iter().collect();
        self.submit(Body::Built(builder.steps), outputs);
        self.propagate_top()
    }

    /// Proposes a port or a constant for a node that has one output. To remove a check, give its
    /// control input; to remove a store, its memory input.
    pub fn replace_with(&self, output: impl Into<Wire>) -> Action {
        self.replace(|_| [output.into()])
    }

    /// Proposes that a branch always takes the output `arm`.
    pub fn take_arm(&self, arm: Port) -> Action {
        let node = self.node;
        self.replace(|_| {
            node.outputs().map(|output| if output == arm { node.control().into() } else { Wire::DEAD })
        })
    }

    /// Proposes to remove a check that `holds`, or to end the program at one that does not. If that is
    /// not known, it propagates ⊤.
    pub fn decide_check(&self, check: Node<'_>, holds: Option<bool>) -> Action {
        match (check.op(), holds) {
            (Op::Check(_), Some(true)) => self.replace_with(check.control()),
            (Op::Check(kind), Some(false)) => self.replace(|graph| {
                graph.add(Op::Fail(kind), check.inputs().iter().copied());
                [Wire::DEAD]
            }),
            _ => self.propagate_top(),
        }
    }

    /// Proposes another kind of call with the same inputs.
    pub fn call_instead(&self, op: Op) -> Action {
        self.replace(|graph| {
            let call = graph.add(op, self.node.inputs().iter().copied());
            [call, call.output(1), call.output(2)]
        })
    }

    /// Proposes that control ends after a call.
    pub fn never_returns(&self) -> Action {
        let successor =
            self.network.successor(self.graph, self.node.id(), self.rows.id(self.node.control_out()));
        if successor.is_some_and(|(_, next)| next.op() == Op::Unreachable) {
            return self.propagate_top();
        }
        self.replace(|_| [Wire::DEAD, Wire::OWN, Wire::OWN])
    }

    /// The join of the facts that are [settled](Context::settled_incoming) at a merge or a phi.
    pub(crate) fn joined(&self) -> A::Fact {
        let settled = self.arrivals.iter().filter(|arrival| arrival.is_settled);
        let mut facts = settled.map(|arrival| self.column.fact(arrival.row, self.context.rows));
        let first = facts.next().map_or_else(A::Fact::bottom, Clone::clone);
        facts.fold(first, |so_far, fact| so_far.join(fact))
    }

    /// Proposes a function's body for a call of it.
    pub(crate) fn inline(&self, body: &Frozen) -> Action {
        let body = body.template();
        self.submit(Body::Inlined(body.clone()), body.outputs.into());
        self.propagate_top()
    }

    /// A value of the analysis's own that lasts as long as the solve, such as a table of interned facts.
    pub(crate) fn scratch<T: Default + Send + 'static>(&self) -> RefMut<'a, T> {
        RefMut::map(self.column.scratch.borrow_mut(), |scratch| {
            let scratch = scratch.get_or_insert_with(|| Box::new(T::default()));
            scratch.downcast_mut().expect("an analysis has one type of scratch")
        })
    }

    fn submit(&self, body: Body, outputs: SmallVec<[Wire; 3]>) {
        self.propose(Proposal { analysis: A::NAME, priority: self.column.priority, body, outputs });
    }

    /// Kept out of line, so that a flow function is a few tests where it has no targets.
    #[inline(never)]
    fn stage(&self, mut fact_at: impl FnMut(usize) -> A::Fact) {
        let node = self.node;
        let mut known: Option<SmallVec<[Wire; 3]>> = None;
        self.for_each_target(|place, id| {
            let fact = match &self.crossing.passage {
                Some(passage) if A::CROSSES_CALLS => passage.fact::<A>(place).meet(&fact_at(place)),
                _ => fact_at(place),
            };
            if let Some(constant) = self.column.analysis.constant(&fact, self.rows.type_of(id))
                && A::DIRECTION == Direction::Forward
                && !matches!(node.op(), Op::Const(_))
                && (node.output_count() == 1 || self.network.has_users(id))
            {
                known.get_or_insert_with(|| smallvec![Wire::OWN; node.output_count()])[place] =
                    constant.into();
            }
            self.column.staged.borrow_mut().push((id, fact));
        });
        if let Some(outputs) = known {
            self.submit(Body::Built(Vec::new()), outputs);
        }
    }

    #[inline(never)]
    fn stage_top(&self) {
        if A::CROSSES_CALLS && self.crossing.passage.is_some() {
            return self.stage(|_| A::Fact::top());
        }
        self.for_each_target(|_, id| self.column.staged.borrow_mut().push((id, A::Fact::top())));
    }

    #[inline]
    fn has_targets(&self) -> bool {
        A::EDGES.overlaps(if A::DIRECTION == Direction::Forward {
            self.output_edges
        } else {
            self.input_edges
        })
    }

    #[inline]
    fn for_each_target(&self, mut visit: impl FnMut(usize, PortId)) {
        if A::DIRECTION == Direction::Forward {
            for (place, row) in self.output_rows.iter().enumerate() {
                if row.edges.overlaps(A::EDGES) {
                    visit(place, PortId(self.first_output.0 + place as u32));
                }
            }
        } else {
            for (place, &input) in self.node.inputs().iter().enumerate() {
                let id = self.rows.id(input);
                if self.rows.edges(id).overlaps(A::EDGES) {
                    visit(place, id);
                }
            }
        }
    }
}
