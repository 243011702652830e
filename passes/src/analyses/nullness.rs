//! Nullness: which references are certainly null, and which never are.

use gyre_ir::{Check, Constant, Declarations, Narrowing, Node, Observed, Op, Relation, Type};

use crate::framework::{Action, Analysis, Edges, Flow};
use crate::lattices::{Flat, Lattice};

/// Removes null checks and folds tests for null. Its fact answers "is it null?".
#[derive(Clone)]
pub struct Nullness;

pub(super) const NULL: Flat<bool> = Flat::Exactly(true);
pub(super) const NOT_NULL: Flat<bool> = Flat::Exactly(false);

impl Analysis for Nullness {
    type Fact = Flat<bool>;
    const NAME: &'static str = "nullness";
    const EDGES: Edges = Edges::REFERENCES;
    const CROSSES_CALLS: bool = true;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        match node.op() {
            Op::Const(Constant::Null) => cx.propagate(NULL),
            Op::Const(_) | Op::New(_) | Op::NewArray(_) | Op::NewArrayLike => cx.propagate(NOT_NULL),
            Op::Start => {
                let has_receiver = cx.declarations().functions[cx.function()].has_receiver;
                cx.propagate_each(|index| if has_receiver && index == 2 { NOT_NULL } else { Flat::Any })
            }
            Op::Narrow(narrowing, Type::Ref) => {
                cx.propagate(cx.fact(node.operand()).meet(&match narrowing {
                    Narrowing::Instance(_) | Narrowing::Exactly(_) => NOT_NULL,
                    Narrowing::Related(Relation::Equal) => *cx.fact(node.pair().1),
                    Narrowing::Related(Relation::NotEqual) if *cx.fact(node.pair().1) == NULL => NOT_NULL,
                    _ => Flat::Any,
                }))
            }
            Op::Select(Type::Ref) => {
                cx.propagate(cx.fact(node.operands()[1]).join(cx.fact(node.operands()[2])))
            }
            Op::Compare(relation, Type::Ref) => match (*cx.fact(node.pair().0), *cx.fact(node.pair().1)) {
                (NULL, Flat::Exactly(is_null)) | (Flat::Exactly(is_null), NULL) => {
                    cx.replace_with(Constant::from(is_null == (relation == Relation::Equal)))
                }
                _ => cx.propagate_top(),
            },
            Op::InstanceOf(_) | Op::HasClass(_) if *cx.fact(node.operand()) == NULL => {
                cx.replace_with(Constant::from(false))
            }
            Op::Check(Check::NonNull) => {
                cx.decide_check(node, cx.fact(node.operand()).known().map(|is_null| !is_null))
            }
            Op::Check(Check::Cast(_)) if *cx.fact(node.operand()) == NULL => {
                cx.decide_check(node, Some(true))
            }
            Op::Check(Check::Storable) if *cx.fact(node.pair().1) == NULL => {
                cx.decide_check(node, Some(true))
            }
            _ => cx.propagate_top(),
        }
    }

    #[inline]
    fn constant(&self, fact: &Self::Fact, _: Type) -> Option<Constant> {
        (*fact == NULL).then_some(Constant::Null)
    }

    fn admits(&self, fact: &Self::Fact, value: Observed) -> bool {
        fact.known().is_none_or(|is_null| is_null == value.is(Constant::Null))
    }

    fn describe(&self, fact: &Self::Fact, _: &Declarations) -> String {
        fact.known().map_or("nothing", |is_null| if is_null { "null" } else { "not null" }).into()
    }
}
