//! Chooses how wide the lanes of each term are, and so how many trips fit a vector.
//!
//! Java computes with `int`s even where it stores bytes. But the low bits of a sum, a product or a bitwise
//! operation depend only on the low bits of its operands, so such a term needs no more than its users read.

use gyre_ir::{BinaryOp, Element, Shape, Type, UnaryOp, VectorOp};

use super::Refusal;
use super::body::{Body, Kind, Term, TermId};
use crate::pipeline::VectorUnit;

pub(super) struct Lanes {
    pub(super) count: usize,
    /// For each term that needs a vector, its lanes. They hold all its bits, or all that any user reads.
    of_terms: Vec<Option<Element>>,
}

fn bytes(lane: Element) -> usize {
    lane.primitive_bytes().expect("terms are numbers")
}

fn whole(ty: Type) -> Element {
    match ty {
        Type::I64 => Element::Long,
        Type::F32 => Element::Float,
        Type::F64 => Element::Double,
        _ => Element::Int,
    }
}

impl Lanes {
    pub(super) fn choose(body: &Body, unit: VectorUnit) -> Result<Self, Refusal> {
        let mut this = Self { count: 0, of_terms: vec![None; body.terms.len()] };
        let mut demands = vec![0; body.terms.len()];
        body.reductions.iter().for_each(|each| demands[each.next] = bytes(whole(body.terms[each.next].ty)));
        let (mut narrowest, mut widest) = (usize::MAX, 1);
        for (id, term) in body.terms.iter().enumerate().rev() {
            if demands[id] == 0 && !matches!(term.kind, Kind::Store(_)) {
                continue;
            }
            let lane = lane_for(body, term, demands[id]);
            this.of_terms[id] = Some(lane);
            if operation(body, term, lane).is_some_and(|(op, on)| !op.applies_to(on)) {
                return Err("an operation has no vector form");
            }
            (narrowest, widest) = (narrowest.min(bytes(lane)), widest.max(bytes(lane)));
            for (operand, wanted) in this.operands(body, id) {
                demands[operand] = demands[operand].max(bytes(wanted));
                widest = widest.max(bytes(wanted));
            }
        }
        this.count = if unit == VectorUnit::Avx2 { 32 } else { 16 } / widest;
        let fits = Shape::new(Element::signed_integer(narrowest), this.count).is_some();
        fits.then_some(this).ok_or("its numbers differ too much in width")
    }

    /// The terms that need a vector, in order, with their lanes.
    pub(super) fn needed(&self) -> impl Iterator<Item = (TermId, Element)> {
        self.of_terms.iter().enumerate().filter_map(|(id, lane)| Some((id, (*lane)?)))
    }

    pub(super) fn of(&self, term: TermId) -> Element {
        self.of_terms[term].expect("the operands of a needed term are needed")
    }

    pub(super) fn shape(&self, lane: Element) -> Shape {
        Shape::new(lane, self.count).expect("the narrowest and the widest lanes have a shape")
    }

    /// The operands of a term, each with the lanes that it is wanted in.
    pub(super) fn operands<'b>(
        &self,
        body: &'b Body,
        id: TermId,
    ) -> impl Iterator<Item = (TermId, Element)> + use<'b> {
        let (term, own) = (&body.terms[id], self.of(id));
        term.operands.iter().enumerate().map(move |(place, &operand)| {
            let wanted = match term.kind {
                Kind::Select if place == 0 => Element::signed_integer(bytes(own)),
                Kind::Mask(_) | Kind::Convert(Element::Float | Element::Double) => {
                    whole(body.terms[operand].ty)
                }
                _ => own,
            };
            (operand, wanted)
        })
    }
}

/// The lanes of a term of which users read `demand` bytes.
fn lane_for(body: &Body, term: &Term, demand: usize) -> Element {
    use BinaryOp::{Add, And, Multiply, Or, ShiftLeft, Subtract, Xor};
    let at_most = |full: Element, least: usize| {
        if demand.max(least) < bytes(full) { Element::signed_integer(demand.max(least)) } else { full }
    };
    match term.kind {
        Kind::Load(access) | Kind::Store(access) => match body.accesses[access].element {
            Element::Boolean => Element::Byte,
            element => element,
        },
        _ if term.ty.is_float() => whole(term.ty),
        Kind::Convert(to) => at_most(to, 1),
        Kind::Binary(Multiply) | Kind::Shift(ShiftLeft, _) => at_most(whole(term.ty), 2),
        Kind::Invariant(_)
        | Kind::Counter(_)
        | Kind::Select
        | Kind::Unary(UnaryOp::Negate)
        | Kind::Binary(Add | Subtract | And | Or | Xor) => at_most(whole(term.ty), 1),
        _ => whole(term.ty),
    }
}

/// What computes a term from its operands, and the lanes that this is named for. A conversion between
/// integers has none: getting its operand in the right lanes is all there is to it.
pub(super) fn operation(body: &Body, term: &Term, lane: Element) -> Option<(VectorOp, Element)> {
    let of_operand = || whole(body.terms[term.operands[0]].ty);
    Some(match term.kind {
        Kind::Unary(op) => (VectorOp::Unary(op), lane),
        Kind::Binary(op) | Kind::Shift(op, _) => (VectorOp::Binary(op), lane),
        Kind::Mask(relation) => (VectorOp::Compare(relation), of_operand()),
        Kind::Select => (VectorOp::Select, lane),
        Kind::Convert(Element::Float | Element::Double) => (VectorOp::Convert(of_operand()), lane),
        _ => return None,
    })
}
