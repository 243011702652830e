//! Points-to: which of the function's own allocations a reference may come from. It only gives facts.

use gyre_ir::{Constant, Declarations, Node, Op, Type};
use smallvec::SmallVec;

use crate::framework::{Action, Analysis, Edges, Flow, PortId};
use crate::lattices::Lattice;

#[derive(Clone)]
pub(crate) struct PointsTo;

const MOST_SITES: usize = 4;

/// Where an object may come from. A site is named by the result port of its allocation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Sources {
    Nothing,
    Known {
        /// Sorted.
        sites: SmallVec<[PortId; MOST_SITES]>,
        /// Whether it may come from memory, a call or a parameter, and so be any object that has escaped.
        from_outside: bool,
    },
    /// Any object, escaped or not.
    Any,
}

impl Sources {
    /// Whether it may be an object from `site` without having gone through memory or a call.
    pub(super) fn includes(&self, site: PortId) -> bool {
        match self {
            Self::Nothing => false,
            Self::Known { sites, .. } => sites.contains(&site),
            Self::Any => true,
        }
    }

    /// Whether no object is in both, whatever has escaped.
    pub(super) fn is_disjoint(&self, other: &Self) -> bool {
        match (self, other) {
            (
                Self::Known { sites, from_outside: false },
                Self::Known { sites: others, from_outside: false },
            ) => !sites.iter().any(|site| others.contains(site)),
            _ => false,
        }
    }
}

impl Lattice for Sources {
    fn bottom() -> Self {
        Self::Nothing
    }

    fn top() -> Self {
        Self::Any
    }

    fn join(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Nothing, fact) | (fact, Self::Nothing) => fact.clone(),
            (
                Self::Known { sites, from_outside },
                Self::Known { sites: others, from_outside: also_from_outside },
            ) => {
                let mut sites = sites.clone();
                others.iter().for_each(|&site| {
                    sites.binary_search(&site).err().into_iter().for_each(|place| sites.insert(place, site))
                });
                if sites.len() > MOST_SITES {
                    Self::Any
                } else {
                    Self::Known { sites, from_outside: from_outside | also_from_outside }
                }
            }
            _ => Self::Any,
        }
    }

    fn is_bottom(&self) -> bool {
        matches!(self, Self::Nothing)
    }
}

impl Analysis for PointsTo {
    type Fact = Sources;
    const NAME: &'static str = "points-to";
    const EDGES: Edges = Edges::REFERENCES;
    /// Inlining turns what came from outside into an allocation of the function's own.
    const OUTLIVES_CHANGES: bool = false;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        match node.op() {
            op if op.is_allocation() => cx.propagate(Sources::Known {
                sites: SmallVec::from_slice(&[cx.identity(node.result())]),
                from_outside: false,
            }),
            Op::Narrow(_, Type::Ref) => cx.propagate(cx.fact(node.operand()).clone()),
            Op::Select(Type::Ref) => {
                cx.propagate(cx.fact(node.operands()[1]).join(cx.fact(node.operands()[2])))
            }
            op => cx.propagate_each(|_| Sources::Known {
                sites: SmallVec::new(),
                from_outside: op != Op::Const(Constant::Null),
            }),
        }
    }

    fn describe(&self, fact: &Sources, _: &Declarations) -> String {
        let Sources::Known { sites, from_outside } = fact else { return "nothing".into() };
        let sources: Vec<String> = sites
            .iter()
            .map(|site| format!("#v{}", site.0))
            .chain(from_outside.then(|| "outside".into()))
            .collect();
        format!("{{{}}}", sources.join(", "))
    }
}
