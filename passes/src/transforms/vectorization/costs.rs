//! Estimates whether vectors beat scalars, in instructions. What a processor lacks takes several.

use gyre_ir::{BinaryOp, Element, UnaryOp, VectorOp};

use super::body::{Body, Kind};
use super::lanes::{Lanes, operation};
use crate::pipeline::VectorUnit;

/// What an instruction costs. A processor has about four units for integers, and three for floats and vectors.
const ON_INTEGERS: usize = 3;
const ON_VECTORS: usize = 4;
/// In instructions. It is about the same for a vector as for one number.
const DIVISION: usize = 8;

pub(super) fn pays(body: &Body, lanes: &Lanes, unit: VectorUnit) -> bool {
    let (mut scalar, mut vector) = (0, 0);
    for (id, lane) in lanes.needed() {
        let term = &body.terms[id];
        let instructions = match term.kind {
            Kind::Invariant(_) | Kind::Counter(_) | Kind::Accumulator(_) => 0,
            Kind::Convert(_) => 2 * usize::from(term.ty.is_float()),
            Kind::Binary(BinaryOp::FloatDivide) | Kind::Unary(UnaryOp::Sqrt) => DIVISION,
            Kind::Select | Kind::Binary(BinaryOp::Min | BinaryOp::Max) | Kind::Unary(UnaryOp::Abs) => 2,
            _ => 1,
        };
        scalar += instructions * if term.ty.is_float() { ON_VECTORS } else { ON_INTEGERS };
        vector += match (term.kind, operation(body, term, lane)) {
            (_, Some((op, lane))) => cost(op, lane, unit),
            (Kind::Load(access), _) if body.accesses[access].index.counter.is_none() => 2,
            (Kind::Load(_) | Kind::Store(_) | Kind::Counter(_), _) => 1,
            _ => 0,
        };
        for (operand, wanted) in lanes.operands(body, id) {
            if !matches!(body.terms[operand].kind, Kind::Invariant(_)) && lanes.of(operand) != wanted {
                vector += cost(VectorOp::Convert(lanes.of(operand)), wanted, unit);
            }
        }
    }
    // Both loops also step a counter.
    vector * ON_VECTORS + ON_INTEGERS < (scalar + ON_INTEGERS) * lanes.count
}

fn cost(op: VectorOp, lane: Element, unit: VectorUnit) -> usize {
    use BinaryOp::{Max, Min, Multiply, ShiftRight};
    let (with_sse2, with_avx2) = match (op, lane) {
        (VectorOp::Binary(Multiply), Element::Int) => (6, 2),
        (VectorOp::Binary(Multiply), Element::Long) => (8, 8),
        (VectorOp::Binary(Min | Max), Element::Int) => (4, 1),
        (VectorOp::Binary(Min | Max), _) => (9, 4),
        (VectorOp::Binary(ShiftRight) | VectorOp::Unary(UnaryOp::Abs), Element::Long) => (4, 4),
        (VectorOp::Unary(UnaryOp::Abs), Element::Int) => (3, 1),
        (VectorOp::Compare(_), Element::Long) => (6, 1),
        (VectorOp::Binary(BinaryOp::FloatDivide) | VectorOp::Unary(UnaryOp::Sqrt), _) => (DIVISION, DIVISION),
        (VectorOp::Select, _) => (3, 3),
        (VectorOp::Convert(from), _) if lane.edge_type().is_integer() => {
            let [from, to] = [from, lane].map(|lane| lane.primitive_bytes().map_or(0, usize::ilog2) as usize);
            if from < to { (1 + to - from, 1) } else { (3 * (from - to), 3 * (from - to)) }
        }
        _ => (1, 1),
    };
    if unit == VectorUnit::Avx2 { with_avx2 } else { with_sse2 }
}
