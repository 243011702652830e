//! Builds the vector loop, and leads the old loop's entry through it.
//!
//! ```text
//! if enough trips remain and no accesses overlap {
//!     broadcast the invariants
//!     while enough trips remain { several trips }
//!     combine the lanes of each reduction
//! }
//! the old loop
//! ```

use gyre_ir::{
    BinaryOp, Constant, Conversion, Element, Graph, NodeId, Op, Origin, Port, Relation, Type, VectorOp,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Plan;
use super::accesses::{Hazard, Index};
use super::body::{Invariant, Kind, Reduction, TermId};
use super::lanes::operation;
use crate::transforms::simple_loops::SimpleLoop;

struct Assembler<'a> {
    graph: &'a mut Graph,
    this: &'a SimpleLoop<'a>,
    plan: &'a Plan,
    origin: Origin,
    /// The control just before the new loop, its header, and the control of its body.
    before: Port,
    header: Port,
    inside: Port,
    /// The vector of each term so far.
    vectors: FxHashMap<TermId, Port>,
    /// What stands in the new loop for a phi of the old header, or for a state of memory.
    counterparts: FxHashMap<Port, Port>,
}

pub(super) fn assemble(graph: &mut Graph, this: &SimpleLoop<'_>, plan: &Plan) {
    let origin = graph.node(this.header).origin();
    let entry = graph.node(this.header).inputs()[this.entry_input()];
    let (vectors, counterparts) = Default::default();
    let mut new = Assembler {
        graph,
        this,
        plan,
        origin,
        before: entry,
        header: entry,
        inside: entry,
        vectors,
        counterparts,
    };

    let mut may_enter = new.has_trips_left(plan.counted.start);
    for hazard in &plan.hazards {
        let is_safe = new.is_safe(hazard);
        may_enter = new.binary(BinaryOp::And, may_enter, is_safe);
    }
    let guard = new.graph.add(Op::If, &[entry, may_enter], origin);
    new.before = guard.output(0);
    new.header = new.add(Op::Merge, &[new.before]);
    let (exit, last_values) = new.build_loop();

    let merge = new.add(Op::Merge, &[guard.output(1), exit]);
    graph.set_input(this.header, this.entry_input(), merge);
    for (phi, last) in last_values {
        let (op, origin) = (graph.node(phi).op(), graph.node(phi).origin());
        let first = graph.add(op, &[merge, this.first_value(graph, phi), last], origin);
        graph.set_input(phi, 1 + this.entry_input(), first.output(0));
    }
}

impl Assembler<'_> {
    /// Gives the loop's exit, and the value there of each phi of the old header.
    fn build_loop(&mut self) -> (Port, Vec<(NodeId, Port)>) {
        let Plan { body, lanes, counted, .. } = self.plan;
        for &old in body.counters.iter().chain(&body.memory_phi) {
            let (op, origin) = (self.graph.node(old).op(), self.graph.node(old).origin());
            let phi = self.graph.add(op, &[self.header, self.this.first_value(self.graph, old)], origin);
            self.counterparts.insert(old.output(0), phi.output(0));
        }
        let header_origin = self.origin;
        let goes_on = self.has_trips_left(self.counterparts[&counted.counter]);
        let test = self.graph.add(Op::If, &[self.header, goes_on], self.origin);
        self.inside = test.output(0);
        self.graph.push_input(self.header.node(), self.inside);
        for (id, lane) in lanes.needed() {
            self.origin = self.graph.node(body.terms[id].node).origin();
            let vector = self.build_term(id, lane);
            self.vectors.insert(id, vector);
        }
        self.origin = header_origin;

        let mut last_values = Vec::new();
        for &old in body.counters.iter().chain(&body.memory_phi) {
            let phi = self.counterparts[&old.output(0)];
            let old_next = self.this.next_values(self.graph, old).next();
            let next = match old_next {
                Some(state) if body.memory_phi == Some(old) => self.counterparts[&state],
                _ => self.offset(phi, self.stride()),
            };
            self.graph.push_input(phi.node(), next);
            last_values.push((old, phi));
        }
        last_values.extend(body.reductions.iter().map(|each| (each.phi, self.finish_reduction(each))));
        (test.output(1), last_values)
    }

    fn build_term(&mut self, id: TermId, lane: Element) -> Port {
        let Plan { body, lanes, .. } = self.plan;
        let (term, shape) = (&body.terms[id], lanes.shape(lane));
        let mut operands: SmallVec<[Port; 3]> =
            lanes.operands(body, id).map(|(operand, wanted)| self.in_lanes(operand, wanted)).collect();
        match term.kind {
            Kind::Invariant(invariant) => {
                let mut value = self.scalar(invariant);
                if term.ty != lane.edge_type() {
                    value = self.add(Op::Convert(Conversion::Numeric(term.ty, Type::I32)), &[value]);
                }
                self.broadcast(value, lane)
            }
            Kind::Counter(old) => {
                let lowest = self.offset(self.this.first_value(self.graph, old), self.reach_down());
                let (lowest, stride) = (self.broadcast(lowest, lane), self.integer(self.stride()));
                let (first, stride) =
                    (self.add(Op::Vector(VectorOp::Stagger, shape), &[lowest]), self.broadcast(stride, lane));
                let phi = self.add(Op::Phi(shape.edge_type()), &[self.header, first]);
                let next = self.add(Op::Vector(VectorOp::Binary(BinaryOp::Add), shape), &[phi, stride]);
                self.graph.push_input(phi.node(), next);
                phi
            }
            Kind::Accumulator(old) => {
                // The start is counted once in the end. Where twice makes no difference, all lanes have it.
                let reduction = body.reductions.iter().find(|each| each.phi == old);
                let first = match reduction.expect("every accumulator is a reduction").op {
                    BinaryOp::Add | BinaryOp::Xor => self.graph.constant(Constant::zero(term.ty)),
                    _ => self.this.first_value(self.graph, old),
                };
                let first = self.broadcast(first, lane);
                let phi = self.add(Op::Phi(shape.edge_type()), &[self.header, first]);
                self.counterparts.insert(old.output(0), phi);
                phi
            }
            Kind::Load(access) | Kind::Store(access) => self.build_access(access, operands.first().copied()),
            _ => {
                if let Kind::Shift(_, count) = term.kind {
                    operands.push(self.scalar(count));
                }
                match operation(body, term, lane) {
                    Some((op, on)) => self.add(Op::Vector(op, lanes.shape(on)), &operands),
                    None => operands[0],
                }
            }
        }
    }

    fn build_access(&mut self, access: usize, stored: Option<Port>) -> Port {
        let access = &self.plan.body.accesses[access];
        let (old, shape) = (self.graph.node(access.node), self.plan.lanes.shape(access.element));
        let (op, array) = (old.op(), old.operand());
        let memory = self.counterparts.get(&old.memory()).copied().unwrap_or(old.memory());
        let Some(counter) = access.index.counter else {
            let index = old.pair().1;
            let value = self.add(op, &[self.inside, memory, array, index]);
            return self.add(Op::Broadcast(shape), &[self.inside, value]);
        };
        let index = self.index(&access.index, self.counterparts[&counter.output(0)], self.reach_down());
        let Some(stored) = stored else {
            return self.add(Op::LoadVector(shape), &[self.inside, memory, array, index]);
        };
        let state = self.add(Op::StoreVector(shape), &[self.inside, memory, array, index, stored]);
        self.counterparts.insert(access.node.output(0), state);
        state
    }

    fn finish_reduction(&mut self, reduction: &Reduction) -> Port {
        let (next, lane) = (self.vectors[&reduction.next], self.plan.lanes.of(reduction.next));
        let phi = self.counterparts[&reduction.phi.output(0)];
        self.graph.push_input(phi.node(), next);
        let total = self.add(Op::Vector(VectorOp::Reduce(reduction.op), self.plan.lanes.shape(lane)), &[phi]);
        let start = self.this.first_value(self.graph, reduction.phi);
        self.add(Op::Binary(reduction.op, lane.edge_type()), &[total, start])
    }

    fn has_trips_left(&mut self, counter: Port) -> Port {
        let test = self.plan.counted.test_for_trips(self.plan.lanes.count as i32);
        let tested = self.offset(counter, self.plan.counted.offset);
        test.expect("the step is one, and there are several lanes").build(self.graph, tested, self.origin)
    }

    fn is_safe(&mut self, hazard: &Hazard) -> Port {
        let accesses = [hazard.earlier, hazard.later].map(|access| &self.plan.body.accesses[access]);
        let arrays = accesses.map(|access| self.graph.node(access.node).operand());
        let differ = self.add(Op::Compare(Relation::NotEqual, Type::Ref), &arrays);
        if !hazard.depends_on_distance {
            return differ;
        }
        let mut firsts = accesses.map(|access| {
            let counter = access.index.counter.expect("only accesses that step have a distance");
            self.index(&access.index, self.this.first_value(self.graph, counter), 0)
        });
        if self.plan.body.step < 0 {
            firsts.reverse();
        }
        let steps_ahead = self.binary(BinaryOp::Subtract, firsts[1], firsts[0]);
        let operands = [self.offset(steps_ahead, -1), self.integer(self.plan.lanes.count as i32 - 1)];
        let is_apart = self.add(Op::Compare(Relation::AboveOrEqual, Type::I32), &operands);
        self.binary(BinaryOp::Or, differ, is_apart)
    }

    /// The invariants are summed first, so that their sum is one too.
    fn index(&mut self, index: &Index, counter: Port, more: i32) -> Port {
        let with = |is_subtracted| if is_subtracted { BinaryOp::Subtract } else { BinaryOp::Add };
        let mut sum = counter;
        if let Some((&(is_subtracted, mut invariant), rest)) = index.invariants.split_first() {
            for &(is_next_subtracted, next) in rest {
                invariant = self.binary(with(is_next_subtracted != is_subtracted), invariant, next);
            }
            sum = self.binary(with(is_subtracted), counter, invariant);
        }
        self.offset(sum, index.constant.wrapping_add(more))
    }

    /// What one trip of the new loop adds to a counter.
    fn stride(&self) -> i32 {
        self.plan.body.step * self.plan.lanes.count as i32
    }

    /// From a counter to its value in the first lane. Lanes are in the order of memory, not of time.
    fn reach_down(&self) -> i32 {
        (self.stride() + 1).min(0)
    }

    fn in_lanes(&mut self, term: TermId, wanted: Element) -> Port {
        let (vector, lane) = (self.vectors[&term], self.plan.lanes.of(term));
        let convert = Op::Vector(VectorOp::Convert(lane), self.plan.lanes.shape(wanted));
        if lane == wanted { vector } else { self.add(convert, &[vector]) }
    }

    fn broadcast(&mut self, value: Port, lane: Element) -> Port {
        self.add(Op::Broadcast(self.plan.lanes.shape(lane)), &[self.before, value])
    }

    fn scalar(&mut self, invariant: Invariant) -> Port {
        match invariant {
            Invariant::Constant(constant) => self.graph.constant(constant),
            Invariant::Port(port) => port,
        }
    }

    fn integer(&mut self, value: i32) -> Port {
        self.graph.constant(Constant::I32(value))
    }

    fn offset(&mut self, value: Port, amount: i32) -> Port {
        if amount == 0 {
            return value;
        }
        let amount = self.integer(amount);
        self.binary(BinaryOp::Add, value, amount)
    }

    fn binary(&mut self, op: BinaryOp, left: Port, right: Port) -> Port {
        self.add(Op::Binary(op, Type::I32), &[left, right])
    }

    fn add(&mut self, op: Op, inputs: &[Port]) -> Port {
        self.graph.add(op, inputs, self.origin).output(0)
    }
}
