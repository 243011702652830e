//! Sums of multiples of values, computed in 64 bits, where the sums that guards need cannot wrap around.

use gyre_ir::{BinaryOp, Constant, Conversion, Graph, Op, Port, Relation, Type};
use smallvec::SmallVec;

use super::guards::Guards;

/// A value of either integer type.
pub(super) type Atom = (Port, Type);

#[derive(Clone, Default)]
pub(super) struct Linear {
    /// In order, each with a factor other than zero.
    pub(super) terms: SmallVec<[(Atom, i64); 3]>,
    pub(super) constant: i64,
}

impl Linear {
    pub(super) fn of(graph: &Graph, value: Port, ty: Type) -> Self {
        match graph.constant_at(value).and_then(Constant::as_integer) {
            Some(constant) => Self::default().plus(constant),
            None => Self { terms: SmallVec::from_slice(&[((value, ty), 1)]), constant: 0 },
        }
    }

    pub(super) fn plus(self, constant: i64) -> Self {
        Self { constant: self.constant + constant, ..self }
    }

    /// Adds `factor` times `other`.
    pub(super) fn plus_times(mut self, factor: i64, other: &Self) -> Self {
        for &(atom, own) in &other.terms {
            match self.terms.binary_search_by_key(&atom, |term| term.0) {
                Ok(place) => self.terms[place].1 += factor * own,
                Err(place) => self.terms.insert(place, (atom, factor * own)),
            }
        }
        self.terms.retain(|term| term.1 != 0);
        self.plus(factor * other.constant)
    }

    pub(super) fn times(&self, factor: i64) -> Self {
        Self::default().plus_times(factor, self)
    }

    /// The greatest value that it can have, unless a term is an `I64`.
    fn greatest(&self, graph: &Graph) -> Option<i64> {
        self.terms.iter().try_fold(self.constant, |sum, &((value, ty), factor)| {
            let least = if graph.producer(value).op() == Op::Length { 0 } else { i32::MIN };
            (ty == Type::I32).then(|| sum + factor * i64::from(if factor > 0 { i32::MAX } else { least }))
        })
    }

    /// Computes it as an `I64`, or with wrap-around as an `I32`.
    pub(super) fn build(&self, guards: &mut Guards<'_>, ty: Type) -> Port {
        let binary =
            |guards: &mut Guards<'_>, op, left, right| guards.add(Op::Binary(op, ty), &[left, right]);
        let mut sum = None;
        let (added, subtracted) =
            (self.terms.iter().filter(|it| it.1 > 0), self.terms.iter().filter(|it| it.1 < 0));
        for &((mut term, own_type), factor) in added.chain(subtracted) {
            if own_type != ty {
                term = guards.add(Op::Convert(Conversion::Numeric(own_type, ty)), &[term]);
            }
            let scale = if sum.is_some() { factor.abs() } else { factor };
            if scale != 1 {
                let scale = guards.graph.constant(Constant::integer(ty, scale));
                term = binary(guards, BinaryOp::Multiply, term, scale);
            }
            let op = if factor > 0 { BinaryOp::Add } else { BinaryOp::Subtract };
            sum = Some(sum.map_or(term, |sum| binary(guards, op, sum, term)));
        }
        let constant = guards.graph.constant(Constant::integer(ty, self.constant));
        sum.map_or(constant, |sum| {
            if self.constant == 0 { sum } else { binary(guards, BinaryOp::Add, sum, constant) }
        })
    }

    /// Guards that it is at most zero, by a comparison of `I32`s where one says the same.
    pub(super) fn require_at_most_zero(&self, guards: &mut Guards<'_>) {
        if self.greatest(guards.graph).is_some_and(|greatest| greatest <= 0) {
            return;
        }
        let narrow = |relation| Op::Compare(relation, Type::I32);
        match *self.terms {
            [((value, Type::I32), sign @ (1 | -1))]
                if let Ok(bound) = i32::try_from(-sign * self.constant) =>
            {
                let relation = if sign > 0 { Relation::LessOrEqual } else { Relation::GreaterOrEqual };
                let bound = guards.graph.constant(Constant::I32(bound));
                guards.test(narrow(relation), &[value, bound]);
            }
            [((left, Type::I32), 1), ((right, Type::I32), -1)]
            | [((right, Type::I32), -1), ((left, Type::I32), 1)]
                if matches!(self.constant, 0 | 1) =>
            {
                let relation = if self.constant == 0 { Relation::LessOrEqual } else { Relation::Less };
                guards.test(narrow(relation), &[left, right]);
            }
            _ => {
                let (left, right) = self.terms.iter().copied().partition(|term| term.1 > 0);
                let left = Self { terms: left, constant: self.constant }.build(guards, Type::I64);
                let right = Self { terms: right, constant: 0 }.times(-1).build(guards, Type::I64);
                guards.test(Op::Compare(Relation::LessOrEqual, Type::I64), &[left, right]);
            }
        }
    }
}
