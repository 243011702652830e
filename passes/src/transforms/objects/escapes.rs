//! Decides where an object that escapes on some paths is put in the heap.
//!
//! A name is taken apart until it first escapes, and is a real reference from there on. Where paths of both
//! kinds meet and the name is still needed, the object is made at the end of those that lack it. So no path
//! allocates more than it did.

use gyre_ir::{BlockId, Element, Graph, Node, Op, Port};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Aim;
use super::sets::{Name, Role, Set};
use super::timeline::{Moment, Timeline};
use crate::framework::World;

/// How many copies of its allocation one set may need.
const MOST_BIRTHS: usize = 6;

/// Where the objects of a set are in the heap.
#[derive(Default)]
pub(super) struct Escapes {
    /// Where the object of a name is allocated.
    pub(super) births: Vec<(Moment, Port)>,
    /// The blocks at whose start a name is real already.
    pub(super) real_blocks: Vec<(BlockId, Port)>,
}

/// Whether a node stores a reference into an object that was allocated here, but not just before.
pub(super) fn has_barrier(store: Node<'_>, graph: &Graph, world: &World) -> bool {
    const LONGEST_RUN_OF_STORES: usize = 32;
    let Op::Store(slice) = store.op() else { return false };
    let Some(object) = store.object().filter(|&object| graph.producer(object).op().is_allocation()) else {
        return false;
    };
    let writes = std::iter::successors(Some(store), |write| {
        matches!(write.op(), Op::Store(_)).then(|| graph.producer(write.memory()))
    });
    world.declarations.element_of(slice) == Element::Reference
        && graph.constant_at(store.stored()).is_none()
        && writes.take(LONGEST_RUN_OF_STORES).all(|write| write.id() != object.node())
}

/// Where a name is still needed.
struct Life {
    home: BlockId,
    /// The blocks at whose start it is needed.
    blocks: FxHashSet<BlockId>,
    last_uses: FxHashMap<BlockId, Moment>,
}

pub(super) struct Planner<'a> {
    graph: &'a Graph,
    timeline: &'a Timeline,
    /// How many more blocks may be visited, which keeps many long lives from taking quadratic time.
    patience: usize,
}

impl<'a> Planner<'a> {
    pub(super) fn new(graph: &'a Graph, timeline: &'a Timeline) -> Self {
        Self { graph, timeline, patience: 2000 + 16 * timeline.cfg.blocks().len() }
    }

    /// Plans for a set that escapes, if that is possible and serves the aim.
    pub(super) fn plan(&mut self, set: &Set, aim: Aim, world: &World) -> Option<Escapes> {
        let graph = self.graph;
        let barriers = |name: &Name| {
            let accesses = name.uses.iter().filter(|edge| matches!(edge.1, Role::Access(_)));
            let users = accesses.map(|edge| edge.0.user());
            users.filter(|&user| has_barrier(graph.node(user), graph, world)).collect::<Vec<_>>()
        };
        let has_no_barrier = || set.names.iter().all(|name| barriers(name).is_empty());
        if (aim == Aim::FewerBarriers && has_no_barrier()) || !self.can_be_rebuilt(set) {
            return None;
        }
        let lives: Vec<Life> = set.names.iter().map(|name| self.life_of(name)).collect::<Option<_>>()?;
        let mut escapes = Escapes::default();
        let mut is_gain = false;
        for (name, life) in set.names.iter().zip(&lives) {
            let (births, real) = self.births_of(name, life);
            let is_born_in = |block| births.iter().any(|birth| birth.block == block);
            let ends_real = |block| real.contains(&block) || is_born_in(block);
            // The other names of an object would not learn that it has moved to the heap.
            let is_shared_at = |&birth: &Moment| {
                set.names.iter().zip(&lives).any(|(other, life)| {
                    other.port != name.port
                        && self.timeline.is_defined(other.port, birth)
                        && self.timeline.may_alias(name, other, self.graph)
                        && self.is_needed(life, birth)
                })
            };
            let renamings: FxHashSet<BlockId> =
                self.moments(name, Role::Renaming).map(|at| at.block).collect();
            if escapes.births.len() + births.len() > MOST_BIRTHS
                || births.iter().any(is_shared_at)
                || renamings.iter().any(|&block| ends_real(block))
            {
                return None;
            }
            is_gain |= if aim == Aim::FewerBarriers {
                let mut stores = barriers(name).into_iter().map(|store| self.timeline.of_node(store));
                matches!(births[..], [birth] if stores.any(|store| store < birth && !real.contains(&store.block)))
            } else {
                (life.blocks.iter().chain([&life.home])).any(|block| {
                    !ends_real(*block) && !renamings.contains(block) && self.may_end_after(life, *block)
                })
            };
            escapes.births.extend(births.iter().map(|&birth| (birth, name.port)));
            escapes.real_blocks.extend(real.iter().map(|&block| (block, name.port)));
        }
        is_gain.then_some(escapes)
    }

    /// An escaping name must be of one known shape, and have no use whose moment is open: a floating node
    /// could not tell whether it runs before the escape or after it.
    fn can_be_rebuilt(&self, set: &Set) -> bool {
        let is_placed = |user| {
            let user = self.graph.node(user);
            let fills_own_set = matches!(user.op(), Op::Store(_))
                && user.object().is_some_and(|object| set.name(object).is_some());
            !user.op().is_floating() && !fills_own_set
        };
        let has_one_shape = |name: &Name| {
            let site = self.graph.producer(set.names[name.sites.trailing_zeros() as usize].port);
            let has_one_length = name.sites.is_power_of_two() || matches!(site.op(), Op::New(_));
            !name.may_be_null && has_one_length && set.classes_of(name).len() == 1
        };
        let escapes = |name: &&Name| name.uses.iter().any(|edge| edge.1 == Role::Escape);
        set.users(Role::Identity).next().is_none()
            && set.users(Role::Escape).all(is_placed)
            && set.names.iter().filter(escapes).all(has_one_shape)
    }

    fn moments(&self, name: &Name, role: Role) -> impl Iterator<Item = Moment> {
        name.uses
            .iter()
            .filter(move |edge| edge.1 == role)
            .map(|edge| self.timeline.of_use(edge.0, self.graph))
    }

    fn life_of(&mut self, name: &Name) -> Option<Life> {
        let home = self.timeline.of_node(name.port.node()).block;
        let mut life = Life { home, blocks: FxHashSet::default(), last_uses: FxHashMap::default() };
        let mut pending = Vec::new();
        for &(edge, _) in name.uses.iter().filter(|edge| !self.graph.node(edge.0.user()).op().is_floating()) {
            let moment = self.timeline.of_use(edge, self.graph);
            let last = life.last_uses.entry(moment.block).or_insert(moment);
            *last = moment.max(*last);
            pending.push(moment.block);
        }
        while let Some(block) = pending.pop() {
            if block != home && life.blocks.insert(block) {
                let sources = self.timeline.cfg.blocks()[block].predecessors();
                self.patience = self.patience.checked_sub(sources.len())?;
                pending.extend(sources);
            }
        }
        Some(life)
    }

    /// Where the object of a name is allocated, in order, and the blocks at whose start it has been.
    fn births_of(&self, name: &Name, life: &Life) -> (Vec<Moment>, FxHashSet<BlockId>) {
        let blocks = self.timeline.cfg.blocks();
        let mut births: Vec<Moment> = self.moments(name, Role::Escape).collect();
        let mut real = FxHashSet::default();
        let mut pending: Vec<BlockId> = births.iter().map(|escape| escape.block).collect();
        while let Some(block) = pending.pop() {
            let later = blocks[block].successors().iter();
            pending.extend(later.filter(|&&next| life.blocks.contains(&next) && real.insert(next)));
        }
        births
            .extend(real.iter().flat_map(|&block| blocks[block].predecessors()).copied().map(Moment::end_of));
        births.retain(|birth| !real.contains(&birth.block));
        births.sort_unstable();
        births.dedup_by_key(|birth| birth.block);
        (births, real)
    }

    fn is_needed(&self, life: &Life, moment: Moment) -> bool {
        life.last_uses.get(&moment.block).is_some_and(|&last| last >= moment)
            || self.timeline.cfg.blocks()[moment.block]
                .successors()
                .iter()
                .any(|next| life.blocks.contains(next))
    }

    /// Whether the program may go on from a block without needing the name again.
    fn may_end_after(&self, life: &Life, block: BlockId) -> bool {
        match self.timeline.cfg.blocks()[block].successors() {
            [] => !self.timeline.is_doomed[block],
            later => later.iter().any(|next| !life.blocks.contains(next) && !self.timeline.is_doomed[*next]),
        }
    }
}
