//! Dead stores: on each memory edge, the places that may be read before they are written again.

use gyre_ir::{Node, Op, Port, Slice};

use crate::facts::Slices;
use crate::framework::{Action, Analysis, Direction, Edges, Flow};
use crate::lattices::Lattice;

#[derive(Clone)]
pub(crate) struct DeadStores;

const MOST_PLACES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Place {
    slice: Slice,
    object: Option<Port>,
    index: Option<Port>,
}

/// Every place in some slices, but for a few that are certainly overwritten first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Reads {
    slices: Slices,
    overwritten: Vec<Place>,
}

impl Reads {
    fn includes(&self, place: &Place) -> bool {
        self.slices.contains(place.slice) && !self.overwritten.contains(place)
    }
}

impl Lattice for Reads {
    fn bottom() -> Self {
        Self { slices: Slices::bottom(), overwritten: Vec::new() }
    }

    fn top() -> Self {
        Self { slices: Slices::top(), overwritten: Vec::new() }
    }

    fn join(&self, other: &Self) -> Self {
        let mut overwritten: Vec<Place> =
            self.overwritten.iter().copied().filter(|place| !other.includes(place)).collect();
        overwritten.extend(
            other
                .overwritten
                .iter()
                .filter(|place| !self.includes(place) && !self.overwritten.contains(place)),
        );
        overwritten.truncate(MOST_PLACES);
        Self { slices: self.slices.join(&other.slices), overwritten }
    }
}

impl Analysis for DeadStores {
    type Fact = Reads;
    const NAME: &'static str = "dead-stores";
    const DIRECTION: Direction = Direction::Backward;
    const EDGES: Edges = Edges::MEMORY;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        match node.op() {
            op if let Some(slice) = op.loaded_slice() => {
                cx.propagate(Reads { slices: Slices::of([slice]), overwritten: Vec::new() })
            }
            Op::Store(slice) => {
                let (later, place) =
                    (cx.fact(node.memory_out()), Place { slice, object: node.object(), index: node.index() });
                if !later.includes(&place) {
                    return cx.replace_with(node.memory());
                }
                let overwritten =
                    [place].into_iter().chain(later.overwritten.iter().copied()).take(MOST_PLACES).collect();
                cx.propagate(Reads { slices: later.slices.clone(), overwritten })
            }
            op if op.is_allocation() || matches!(op, Op::StoreVector(_)) => {
                cx.propagate(cx.fact(node.memory_out()).clone())
            }
            _ if let Some(effects) = &cx.crossing().effects => cx.propagate(
                cx.fact(node.memory_out())
                    .join(&Reads { slices: effects.reads.clone(), overwritten: Vec::new() }),
            ),
            _ => cx.propagate_top(),
        }
    }

    /// On the trip before, the same ports may have named another place.
    fn join(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        cx.propagate_each(|input| {
            let mut reads = cx.fact(node.result()).clone();
            if cx.is_back_edge(input - 1) {
                reads.overwritten.retain(|place| place.object.is_none());
            }
            reads
        })
    }
}
