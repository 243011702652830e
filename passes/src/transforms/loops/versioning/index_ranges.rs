//! Guards that an index which moves evenly is in bounds on all trips of a counted loop.
//!
//! With wrap-around, the index of trip `t` is `first + t × stride`. The guards compute that without
//! wrap-around for the first and the last trip. If both are in bounds then so is all between, and there the
//! two ways of computing agree.

use gyre_ir::{BinaryOp, Constant, Division, Graph, NodeId, Op, Port, Relation, Type, UnaryOp};

use super::guards::Guards;
use super::linear::Linear;
use crate::transforms::counted_loops::{CountedLoop, Step, split_offset, step_of};
use crate::transforms::simple_loops::SimpleLoop;

/// How deep an index may be nested, which bounds the recursion here.
const DEEPEST_INDEX: u32 = 5;
/// The largest constant factor. With the depth, it keeps every sum far from the ends of an `I64`.
const LARGEST_FACTOR: i64 = 1 << 16;

/// What a trip adds to an index: the factor, times an invariant if there is one.
#[derive(Clone, Copy)]
pub(super) struct Stride {
    scale: Option<Port>,
    factor: i64,
}

impl Stride {
    const NONE: Self = Self { scale: None, factor: 0 };

    fn times(self, factor: i64) -> Option<Self> {
        let factor = self.factor * factor;
        (factor.abs() <= LARGEST_FACTOR).then_some(Self { factor, ..self })
    }

    fn plus(self, other: Self) -> Option<Self> {
        match (self.factor, other.factor) {
            (0, _) => Some(other),
            (_, 0) => Some(self),
            (one, another) if self.scale == other.scale => Self { factor: one + another, ..self }.times(1),
            _ => None,
        }
    }
}

/// One level of an index.
enum Shape {
    /// The first plus so many times the second.
    Sum(Port, i64, Port),
    Scaled(Port, i64),
    Product(Port, Port),
    Other,
}

fn shape(graph: &Graph, value: Port) -> Shape {
    let node = graph.producer(value);
    let integer = |port| graph.constant_at(port).and_then(Constant::as_integer);
    match (node.op(), node.operands()) {
        (Op::Binary(BinaryOp::Add, _), &[left, right]) => Shape::Sum(left, 1, right),
        (Op::Binary(BinaryOp::Subtract, _), &[left, right]) => Shape::Sum(left, -1, right),
        (Op::Unary(UnaryOp::Negate, _), &[operand]) => Shape::Scaled(operand, -1),
        (Op::Binary(BinaryOp::ShiftLeft, _), &[left, right]) if let Some(count) = integer(right) => {
            Shape::Scaled(left, 1 << (count & 31))
        }
        (Op::Binary(BinaryOp::Multiply, _), &[left, right]) => match (integer(left), integer(right)) {
            (_, Some(factor)) => Shape::Scaled(left, factor),
            (Some(factor), _) => Shape::Scaled(right, factor),
            _ => Shape::Product(left, right),
        },
        _ => Shape::Other,
    }
}

/// The stride of an index, if it has one that the guards can follow.
pub(super) fn stride_of(
    graph: &Graph,
    this: &SimpleLoop<'_>,
    counted: &CountedLoop,
    index: Port,
    is_invariant: &dyn Fn(Port) -> bool,
) -> Option<Stride> {
    let stride = nested_stride(graph, this, index, is_invariant, DEEPEST_INDEX)?;
    match counted.step {
        Step::Constant(_) => Some(stride),
        // Without a division the trips cannot be counted, but how far the counter gets is known.
        Step::Invariant(step) => (stride.scale == Some(step)).then_some(stride),
    }
}

fn nested_stride(
    graph: &Graph,
    this: &SimpleLoop<'_>,
    value: Port,
    is_invariant: &dyn Fn(Port) -> bool,
    depth: u32,
) -> Option<Stride> {
    if is_invariant(value) {
        return Some(Stride::NONE);
    }
    let inner = |value| nested_stride(graph, this, value, is_invariant, depth.checked_sub(1)?);
    match shape(graph, value) {
        Shape::Sum(left, sign, right) => inner(left)?.plus(inner(right)?.times(sign)?),
        Shape::Scaled(operand, factor) => inner(operand)?.times(factor),
        Shape::Product(left, right) => {
            let (moving, scale) = if is_invariant(right) { (left, right) } else { (right, left) };
            let stride = inner(moving).filter(|stride| stride.scale.is_none() && is_invariant(scale))?;
            Some(Stride { scale: Some(scale), ..stride })
        }
        Shape::Other => match step_of(graph, this, value)? {
            Step::Constant(step) => Stride { scale: None, factor: step.into() }.times(1),
            Step::Invariant(step) => Some(Stride { scale: Some(step), factor: 1 }),
        },
    }
}

pub(super) struct IndexRanges<'a, 'g> {
    guards: &'a mut Guards<'g>,
    this: &'a SimpleLoop<'a>,
    counted: CountedLoop,
    /// How far the counter can get from its start in the body. It is negative if the body never runs, and
    /// then it does not matter what the guards say.
    distance: Linear,
    /// Sums that must be at most zero. Of those that differ only in their constant, the strictest is kept.
    conditions: Vec<Linear>,
}

impl<'a, 'g> IndexRanges<'a, 'g> {
    /// Guards that the counter reaches its limit without wrapping around.
    pub(super) fn new(guards: &'a mut Guards<'g>, this: &'a SimpleLoop<'a>, counted: CountedLoop) -> Self {
        let sign = if counted.counts_up() { 1 } else { -1 };
        let is_strict = !matches!(counted.relation, Relation::LessOrEqual | Relation::GreaterOrEqual);
        let mut first = counted.start;
        if counted.offset != 0 {
            let offset = guards.graph.constant(Constant::I32(counted.offset));
            first = guards.add(Op::Binary(BinaryOp::Add, Type::I32), &[first, offset]);
        }
        let furthest = exactly(guards, counted.limit).plus(-sign * i64::from(is_strict));
        let distance = furthest.clone().plus_times(-1, &exactly(guards, first)).times(sign);
        let step = match counted.step {
            Step::Constant(step) => Linear::default().plus(step.into()),
            Step::Invariant(step) => exactly(guards, step),
        };
        let end = i64::from(if counted.counts_up() { i32::MAX } else { i32::MIN });
        let mut conditions =
            vec![step.times(-sign).plus(1), furthest.plus_times(1, &step).plus(-end).times(sign)];
        if counted.relation == Relation::NotEqual {
            conditions.push(distance.times(-1).plus(-1));
        }
        Self { guards, this, counted, distance, conditions }
    }

    pub(super) fn require_in_bounds(&mut self, check: NodeId, stride: Stride) {
        let (index, length) = self.guards.graph.node(check).pair();
        let (first, length) = (self.first_value(index), exactly(self.guards, length));
        let (low, high) = match (self.counted.step, stride.scale) {
            (Step::Constant(step), Some(scale)) => {
                let stride =
                    Linear::of(self.guards.graph, self.guards.value(scale), Type::I32).times(stride.factor);
                return self.require_ends_in_bounds(&first, &stride, step, &length);
            }
            (step, _) => {
                let (factor, reach) = match step {
                    Step::Constant(step) => (stride.factor, self.last_trip(step)),
                    _ if self.counted.counts_up() => (stride.factor, self.distance.clone()),
                    _ => (-stride.factor, self.distance.clone()),
                };
                let last = first.clone().plus_times(factor, &reach);
                if factor >= 0 { (first, last) } else { (last, first) }
            }
        };
        self.add_condition(low.times(-1));
        self.add_condition(high.plus(1).plus_times(-1, &length));
    }

    /// For a stride whose sign is not known.
    fn require_ends_in_bounds(&mut self, first: &Linear, stride: &Linear, step: i32, length: &Linear) {
        self.add_condition(first.times(-1));
        self.add_condition(first.clone().plus(1).plus_times(-1, length));
        let (trips, stride) = (self.last_trip(step), stride.build(self.guards, Type::I32));
        let stride = Linear::of(self.guards.graph, stride, Type::I32);
        let factors = [trips, stride].map(|factor| factor.build(self.guards, Type::I64));
        let reach = self.guards.add(Op::Binary(BinaryOp::Multiply, Type::I64), &factors);
        let ends = [first.build(self.guards, Type::I64), reach];
        let last = self.guards.add(Op::Binary(BinaryOp::Add, Type::I64), &ends);
        let length = length.build(self.guards, Type::I64);
        self.guards.test(Op::Compare(Relation::Below, Type::I64), &[last, length]);
    }

    /// The number of the last trip, counted from zero.
    fn last_trip(&mut self, step: i32) -> Linear {
        let size = i64::from(step).abs();
        let (op, operand) = match size {
            1 => return self.distance.clone(),
            _ if self.distance.terms.is_empty() => {
                return Linear::default().plus(self.distance.constant / size);
            }
            _ if size.count_ones() == 1 => {
                (Op::Binary(BinaryOp::ShiftRight, Type::I64), Constant::I32(size.ilog2() as i32))
            }
            _ => (Op::Divide(Division::Quotient, Type::I64), Constant::I64(size)),
        };
        let operands = [self.distance.build(self.guards, Type::I64), self.guards.graph.constant(operand)];
        let quotient = self.guards.add(op, &operands);
        Linear::of(self.guards.graph, quotient, Type::I64)
    }

    /// A sum that agrees in its low 32 bits with what an index that has a stride is on the first trip.
    fn first_value(&mut self, value: Port) -> Linear {
        if self.this.carries(self.guards.graph, value) {
            return exactly(self.guards, self.this.first_value(self.guards.graph, value.node()));
        } else if self.this.is_invariant(value) || self.guards.value(value) != value {
            return exactly(self.guards, value);
        }
        let sum = match shape(self.guards.graph, value) {
            Shape::Sum(left, sign, right) => {
                self.first_value(left).plus_times(sign, &self.first_value(right))
            }
            Shape::Scaled(operand, factor) => {
                let operand = self.first_value(operand);
                if factor.abs() > LARGEST_FACTOR {
                    return self.product(&operand, &Linear::default().plus(factor));
                }
                operand.times(factor)
            }
            Shape::Product(left, right) => {
                let (left, right) = (self.first_value(left), self.first_value(right));
                return self.product(&left, &right);
            }
            Shape::Other => unreachable!("an index with a stride has no other parts"),
        };
        let is_small = sum.terms.iter().all(|term| term.1.abs() <= LARGEST_FACTOR)
            && i32::try_from(sum.constant).is_ok();
        if is_small { sum } else { self.product(&sum, &Linear::default().plus(1)) }
    }

    /// With wrap-around.
    fn product(&mut self, left: &Linear, right: &Linear) -> Linear {
        if [left, right].iter().any(|factor| factor.terms.is_empty() && factor.constant == 0) {
            return Linear::default();
        }
        let factors = [left, right].map(|factor| factor.build(self.guards, Type::I32));
        let product = self.guards.add(Op::Binary(BinaryOp::Multiply, Type::I32), &factors);
        Linear::of(self.guards.graph, product, Type::I32)
    }

    fn add_condition(&mut self, condition: Linear) {
        match self.conditions.iter_mut().find(|known| known.terms == condition.terms) {
            Some(known) => known.constant = known.constant.max(condition.constant),
            None => self.conditions.push(condition),
        }
    }

    pub(super) fn finish(self) {
        self.conditions.iter().for_each(|condition| condition.require_at_most_zero(self.guards));
    }
}

/// The value of an invariant. A length less a constant is taken apart, since that cannot wrap around.
fn exactly(guards: &Guards<'_>, invariant: Port) -> Linear {
    let value = guards.value(invariant);
    match split_offset(guards.graph, value) {
        (base, offset @ ..0) if guards.graph.producer(base).op() == Op::Length => {
            Linear::of(guards.graph, base, Type::I32).plus(offset.into())
        }
        _ => Linear::of(guards.graph, value, Type::I32),
    }
}
