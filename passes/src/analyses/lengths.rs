//! The lengths that an array may have. It only gives facts, which follow an array through fields and calls
//! to where ranges ask for its length.

use gyre_ir::{Constant, Declarations, Node, Observed, Op, Type};

use super::Ranges;
use crate::facts::Interval;
use crate::framework::{Action, Analysis, Edges, Flow};
use crate::lattices::Lattice;

#[derive(Clone)]
pub(crate) struct Lengths;

/// The range of the length, which is empty for null, or `None` for ⊥.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Length(Option<Interval>);

impl Length {
    pub(super) fn range(self) -> Interval {
        self.0.filter(|range| !range.is_bottom()).unwrap_or(Interval::LENGTHS)
    }
}

impl Lattice for Length {
    fn bottom() -> Self {
        Self(None)
    }

    fn top() -> Self {
        Self(Some(Interval::LENGTHS))
    }

    fn join(&self, other: &Self) -> Self {
        Self(self.0.zip(other.0).map(|(one, other)| one.join(&other)).or(self.0).or(other.0))
    }

    fn meet(&self, other: &Self) -> Self {
        Self(self.0.zip(other.0).map(|(one, other)| one.meet(&other)))
    }

    fn widen(&self, next: &Self) -> Self {
        Self(
            self.0
                .zip(next.0)
                .map(|(one, next)| one.widen(&next).meet(&Interval::LENGTHS))
                .or(self.0)
                .or(next.0),
        )
    }
}

impl Analysis for Lengths {
    type Fact = Length;
    const NAME: &'static str = "lengths";
    const EDGES: Edges = Edges::REFERENCES;
    const CROSSES_CALLS: bool = true;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        match node.op() {
            Op::NewArray(_) | Op::NewArrayLike => {
                let length = cx
                    .integer(node.length())
                    .map_or_else(|| cx.snoop::<Ranges>(node.length()), Interval::exactly);
                cx.propagate(Length(Some(length.meet(&Interval::LENGTHS))))
            }
            Op::Const(Constant::Null) => cx.propagate(Length(Some(Interval::bottom()))),
            Op::Narrow(_, Type::Ref) => cx.propagate(*cx.fact(node.operand())),
            Op::Select(Type::Ref) => {
                cx.propagate(cx.fact(node.operands()[1]).join(cx.fact(node.operands()[2])))
            }
            _ => cx.propagate_top(),
        }
    }

    fn admits(&self, fact: &Self::Fact, value: Observed) -> bool {
        !matches!(value, Observed::Object { length: Some(length), .. } if !fact.range().contains(length.into()))
    }

    fn describe(&self, fact: &Length, _: &Declarations) -> String {
        fact.0.unwrap_or_else(Interval::bottom).to_string()
    }
}
