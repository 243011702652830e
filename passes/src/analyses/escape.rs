//! Escape: on each memory edge, the allocations whose latest object nothing but this function's own
//! values can reach. It only gives facts.

use gyre_ir::{Declarations, Node, Op, Port, Type};
use smallvec::SmallVec;

use super::PointsTo;
use super::value_numbers::Number;
use crate::framework::{Action, Analysis, Context, Edges, Flow, PortId};
use crate::lattices::Lattice;

#[derive(Clone)]
pub(crate) struct Escape;

const MOST_SITES: usize = 16;

/// The sites whose latest object has not escaped, oldest first, or `None` for ⊥.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Confined(Option<SmallVec<[PortId; 4]>>);

impl Confined {
    /// The site of an object, if it is certainly one that has not escaped.
    pub(super) fn site_of(&self, object: Number) -> Option<PortId> {
        self.0.as_ref()?.iter().copied().find(|&site| Number::of_port(site) == object)
    }

    /// What is still confined once `values` are stored or passed on.
    pub(super) fn without(&self, values: impl IntoIterator<Item = Port>, cx: &Context<'_>) -> Self {
        let mut rest = self.clone();
        if let Some(sites) = rest.0.as_mut().filter(|sites| !sites.is_empty()) {
            for value in values.into_iter().filter(|&value| cx.type_of(value) == Type::Ref) {
                let sources = cx.snoop::<PointsTo>(value);
                sites.retain(|site| !sources.includes(*site));
            }
        }
        rest
    }
}

impl Lattice for Confined {
    fn bottom() -> Self {
        Self(None)
    }

    fn top() -> Self {
        Self(Some(SmallVec::new()))
    }

    fn join(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Some(sites), Some(others)) => {
                Self(Some(sites.iter().copied().filter(|site| others.contains(site)).collect()))
            }
            (None, _) => other.clone(),
            (_, None) => self.clone(),
        }
    }

    fn is_bottom(&self) -> bool {
        self.0.is_none()
    }
}

impl Analysis for Escape {
    type Fact = Confined;
    const NAME: &'static str = "escape";
    const EDGES: Edges = Edges::MEMORY;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        match node.op() {
            op if op.is_allocation() => {
                let (mut sites, site) =
                    (cx.fact(node.memory()).0.clone().unwrap_or_default(), cx.identity(node.result()));
                sites.retain(|other| *other != site);
                if sites.len() == MOST_SITES {
                    sites.remove(0);
                }
                sites.push(site);
                cx.propagate(Confined(Some(sites)))
            }
            Op::Store(_) | Op::StoreVector(_) => {
                cx.propagate(cx.fact(node.memory()).without([node.stored()], cx))
            }
            Op::CallNative(_) => cx.propagate(cx.fact(node.memory()).clone()),
            op if op.is_call() => {
                let captures = |index| {
                    cx.world().summaries.as_ref().is_none_or(|summaries| summaries.captures(op, index))
                };
                let captured = node
                    .operands()
                    .iter()
                    .enumerate()
                    .filter(|&(index, _)| captures(index))
                    .map(|(_, &operand)| operand);
                cx.propagate(cx.fact(node.memory()).without(captured, cx))
            }
            _ => cx.propagate_top(),
        }
    }

    fn describe(&self, fact: &Confined, _: &Declarations) -> String {
        let sites: Vec<String> =
            fact.0.iter().flatten().map(|&site| Number::of_port(site).to_string()).collect();
        format!("confined {{{}}}", sites.join(", "))
    }
}
