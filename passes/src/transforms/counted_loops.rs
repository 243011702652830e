//! Recognizes the loops that step an `I32` towards an invariant limit.

use gyre_ir::{BinaryOp, BlockId, Constant, Graph, NodeId, Op, Origin, Port, Relation, Type, evaluate};

use super::simple_loops::SimpleLoop;

/// What a trip adds to a value, with wrap-around.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Constant(i32),
    Invariant(Port),
}

/// The step of an `I32` phi of a loop's header, if it is the same on every trip.
pub(crate) fn step_of(graph: &Graph, this: &SimpleLoop<'_>, phi: Port) -> Option<Step> {
    if !this.carries(graph, phi) || graph.producer(phi).op() != Op::Phi(Type::I32) {
        return None;
    }
    let mut steps = this.next_values(graph, phi.node()).map(|next| match split_offset(graph, next) {
        (base, offset) if base == phi => Some(Step::Constant(offset)),
        _ if graph.producer(next).op() == Op::Binary(BinaryOp::Add, Type::I32) => {
            let (left, right) = graph.producer(next).pair();
            let step = if left == phi { right } else { (right == phi).then_some(left)? };
            this.is_invariant(step).then_some(Step::Invariant(step))
        }
        _ => None,
    });
    let first = steps.next()??;
    steps.all(|step| step == Some(first)).then_some(first)
}

/// Reads an `I32` as another plus a constant, with wrap-around.
pub(crate) fn split_offset(graph: &Graph, mut value: Port) -> (Port, i32) {
    /// Folding leaves one sum, and each unrolled trip adds another.
    const MOST_SUMS: usize = 16;
    let mut offset = 0_i32;
    for _ in 0..MOST_SUMS {
        let node = graph.producer(value);
        let Op::Binary(op, Type::I32) = node.op() else { break };
        let (left, right) = node.pair();
        (value, offset) = match (op, graph.constant_at(left), graph.constant_at(right)) {
            (BinaryOp::Add, _, Some(Constant::I32(term))) => (left, offset.wrapping_add(term)),
            (BinaryOp::Add, Some(Constant::I32(term)), _) => (right, offset.wrapping_add(term)),
            (BinaryOp::Subtract, _, Some(Constant::I32(term))) => (left, offset.wrapping_sub(term)),
            _ => break,
        };
    }
    (value, offset)
}

/// A test, made on every trip, that leaves the loop unless `tested relation limit`. The loop may have other
/// exits, and nothing here says that the counter does not wrap around.
#[derive(Clone, Copy)]
pub(crate) struct CountedLoop {
    /// The `If`.
    pub(crate) branch: NodeId,
    /// Its arm that stays in the loop, and the block which that starts.
    pub(crate) stay: Port,
    pub(crate) body: BlockId,
    /// Its arm that leaves.
    pub(crate) exit: Port,
    /// A phi of the header, and its first value.
    pub(crate) counter: Port,
    pub(crate) start: Port,
    /// A constant step leads towards the limit. The sign of an invariant one is not known.
    pub(crate) step: Step,
    /// The counter plus `offset`.
    pub(crate) tested: Port,
    pub(crate) offset: i32,
    /// A signed ordering, or `NotEqual` with a step of one.
    pub(crate) relation: Relation,
    pub(crate) limit: Port,
}

impl CountedLoop {
    /// The first such test of a loop.
    pub(crate) fn recognize(graph: &Graph, this: &SimpleLoop<'_>) -> Option<Self> {
        Self::recognize_with(graph, this, |limit| this.is_invariant(limit))
    }

    /// The same, for a caller that is about to make more limits invariant.
    pub(crate) fn recognize_with(
        graph: &Graph,
        this: &SimpleLoop<'_>,
        is_invariant: impl Fn(Port) -> bool,
    ) -> Option<Self> {
        let blocks = this.survey.cfg.blocks();
        let own_loop = blocks[this.natural.header()].innermost_loop();
        let is_candidate =
            |&id: &BlockId| blocks[id].innermost_loop() == own_loop && this.runs_every_trip(id);
        this.natural.blocks().filter(is_candidate).find_map(|id| {
            let branch = graph.node(*blocks[id].chain().last()?);
            let (Op::If, &[if_true, if_false]) = (branch.op(), blocks[id].successors()) else { return None };
            let test = graph.producer(branch.operand());
            let Op::Compare(relation, Type::I32) = test.op() else { return None };
            let (body, out, relation) =
                match (this.natural.contains(if_true), this.natural.contains(if_false)) {
                    (true, false) => (if_true, if_false, relation),
                    (false, true) => (if_false, if_true, relation.negated()),
                    _ => return None,
                };
            let (tested, relation, limit) = match test.pair() {
                (left, right) if is_invariant(right) => (left, relation, right),
                (left, right) if is_invariant(left) => (right, relation.swapped(), left),
                _ => return None,
            };
            let (counter, offset) = split_offset(graph, tested);
            let step = step_of(graph, this, counter)?;
            let approaches = match (relation, step) {
                (Relation::NotEqual, _) => matches!(step, Step::Constant(1 | -1)),
                (Relation::Less | Relation::LessOrEqual, Step::Constant(step)) => step > 0,
                (Relation::Greater | Relation::GreaterOrEqual, Step::Constant(step)) => step < 0,
                _ => relation != Relation::Equal && !relation.is_unsigned(),
            };
            approaches.then(|| Self {
                branch: branch.id(),
                stay: blocks[body].head(),
                body,
                exit: blocks[out].head(),
                counter,
                start: this.first_value(graph, counter.node()),
                step,
                tested,
                offset,
                relation,
                limit,
            })
        })
    }

    /// Whether the counter is meant to grow.
    pub(crate) fn counts_up(&self) -> bool {
        matches!(self.relation, Relation::Less | Relation::LessOrEqual) || self.step == Step::Constant(1)
    }

    /// Whether it counts up to a constant so small that, from any index, it makes only a few trips.
    pub(crate) fn seems_short(&self, graph: &Graph) -> bool {
        self.counts_up() && matches!(graph.constant_at(self.limit), Some(Constant::I32(1..16)))
    }

    /// A test on `tested` that holds only if the loop's own test would hold `trips` times in a row, with
    /// no wrap-around in between. There is none unless the step is a modest constant and `trips` is above one.
    pub(crate) fn test_for_trips(&self, trips: i32) -> Option<TestForTrips> {
        let Step::Constant(step) = self.step else { return None };
        let is_inclusive = matches!(self.relation, Relation::LessOrEqual | Relation::GreaterOrEqual);
        let reach = step.checked_abs()?.checked_mul(trips - 1).filter(|&reach| reach > 0)?;
        let margin = reach - i32::from(is_inclusive);
        Some(TestForTrips { limit: self.limit, margin, counts_up: self.counts_up() })
    }
}

/// A strict comparison with a limit that is moved towards the start.
#[derive(Clone, Copy)]
pub(crate) struct TestForTrips {
    limit: Port,
    margin: i32,
    counts_up: bool,
}

impl TestForTrips {
    /// Adds the test of `tested` to the graph. A limit that cannot move so far stops at the end of the
    /// integers, where the test never holds.
    pub(crate) fn build(self, graph: &mut Graph, tested: Port, origin: Origin) -> Port {
        let (clamp, nearest, shift, relation) = if self.counts_up {
            (BinaryOp::Max, i32::MIN + self.margin, -self.margin, Relation::Less)
        } else {
            (BinaryOp::Min, i32::MAX - self.margin, self.margin, Relation::Greater)
        };
        let (nearest, shift) = (graph.constant(Constant::I32(nearest)), graph.constant(Constant::I32(shift)));
        let cannot_wrap = self.counts_up && graph.producer(self.limit).op() == Op::Length;
        let mut add = |op, left, right| {
            let constants = graph.constant_at(left).zip(graph.constant_at(right));
            match constants.and_then(|(left, right)| evaluate(op, &[left, right])) {
                Some(constant) => graph.constant(constant),
                None => graph.add(op, &[left, right], origin).output(0),
            }
        };
        let clamped =
            if cannot_wrap { self.limit } else { add(Op::Binary(clamp, Type::I32), self.limit, nearest) };
        let limit = add(Op::Binary(BinaryOp::Add, Type::I32), clamped, shift);
        add(Op::Compare(relation, Type::I32), tested, limit)
    }
}
