//! The pending visits, and the orders in which they can be taken.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use gyre_ir::NodeId;

/// Which pending node the solver visits next. Every order is sound. The first two can be less precise,
/// because they let a loop head see a body that is only half updated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// The one that was woken last.
    Stack,
    /// The one that was woken first.
    BreadthFirst,
    /// Sweeps over the whole graph in reverse postorder.
    DepthFirst,
    /// Strongly connected components in topological order, and within one the node that was woken first.
    ComponentsBreadthFirst,
    /// Strongly connected components in topological order, and within one sweeps in reverse postorder.
    #[default]
    ComponentsDepthFirst,
    /// Bourdoncle's weak topological order: an inner loop is stable before the outer one goes round.
    WeakTopological,
    /// At random from this seed, for testing.
    Shuffled(u64),
}

impl Order {
    /// The orders that have a name in `--order`.
    pub const NAMED: &[(&str, Self)] = &[
        ("stack", Self::Stack),
        ("breadth-first", Self::BreadthFirst),
        ("depth-first", Self::DepthFirst),
        ("scc-breadth-first", Self::ComponentsBreadthFirst),
        ("scc-depth-first", Self::ComponentsDepthFirst),
        ("wto", Self::WeakTopological),
    ];
}

/// A place in the dependency order. Each node owns an interval of ranks, and the nodes of its replacement
/// divide that among themselves, so nothing is ever renumbered.
pub(super) type Rank = u128;

/// The intervals of the graph's own nodes are `1 << ROOT_WIDTH` wide.
pub(super) const ROOT_WIDTH: u8 = 96;

/// What a visit is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Task {
    /// Call the flow functions, for a merge on its phis too.
    Flow,
    /// Take the facts of the node's outputs from its replacement.
    Collect,
    /// As `Flow` at a loop head, after its body.
    Repeat,
    /// As `Repeat`, after all loops around it are stable too.
    Descend,
}

pub(super) struct Worklist {
    order: Order,
    heap: BinaryHeap<Reverse<(Rank, Task, NodeId)>>,
    /// The rest of the loop heads that go round together.
    batch: Vec<(Task, NodeId)>,
    pushes: u64,
}

impl Worklist {
    pub(super) fn new(order: Order) -> Self {
        Self { order, heap: BinaryHeap::new(), batch: Vec::new(), pushes: 0 }
    }

    /// `component` is the place of the node's strongly connected component in a topological order.
    pub(super) fn push(&mut self, node: NodeId, task: Task, rank: Rank, component: u32) {
        self.pushes += 1;
        let key = match self.order {
            Order::DepthFirst | Order::ComponentsDepthFirst | Order::WeakTopological => rank,
            _ if task == Task::Descend => Rank::MAX,
            Order::Stack => (!self.pushes).into(),
            Order::BreadthFirst => self.pushes.into(),
            Order::ComponentsBreadthFirst => Rank::from(component) << u64::BITS | Rank::from(self.pushes),
            Order::Shuffled(seed) => {
                let mixed = (self.pushes ^ seed.rotate_left(32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9).into()
            }
        };
        self.heap.push(Reverse((key, task, node)));
    }

    pub(super) fn pop(&mut self) -> Option<(Task, NodeId)> {
        if let Some(next) = self.batch.pop() {
            return Some(next);
        }
        let Reverse((key, task, node)) = self.heap.pop()?;
        while task >= Task::Repeat
            && let Some(&Reverse((next_key, next_task, next))) = self.heap.peek()
            && (next_key, next_task) == (key, task)
        {
            self.heap.pop();
            self.batch.push((task, next));
        }
        Some((task, node))
    }
}
