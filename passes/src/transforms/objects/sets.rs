//! Groups allocations with the phis that merge them, and tells what each use does with the object.
//!
//! The names of one set may stand for the same object, so they are replaced together or escape together.

use ena::unify::InPlaceUnificationTable;
use gyre_ir::{Check, ClassId, Constant, Graph, Node, NodeId, Op, Port, Slice, Type, Use, Uses};
use rustc_hash::FxHashMap;

use crate::framework::World;
use crate::transforms::union_find::Member;

const LONGEST_ARRAY: i32 = 16;
const MOST_PLACES: usize = 32;
/// The allocations behind a name are the bits of a word.
const MOST_NAMES: usize = u64::BITS as usize;

/// A field, or an element with its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub(super) slice: Slice,
    pub(super) index: Option<i32>,
}

impl Place {
    /// The place that a load or a store names, unless its index varies.
    pub(super) fn of(access: Node<'_>, graph: &Graph) -> Option<Self> {
        let (Op::Load(slice) | Op::Store(slice)) = access.op() else { return None };
        let index = match access.index() {
            Some(index) => Some(graph.constant_at(index)?.as_integer()? as i32),
            None => None,
        };
        Some(Self { slice, index })
    }
}

/// What a use does with an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// It loads or stores a known place.
    Access(Place),
    /// It asks for the class or the length, or whether there is an object at all.
    Inspection,
    /// It compares the object with another.
    Identity,
    /// It is a phi of the same set.
    Renaming,
    /// It needs the object in the heap.
    Escape,
}

/// An allocation, or a phi of nothing but such names and null.
pub(super) struct Name {
    pub(super) port: Port,
    /// The allocations that its object may come from, by their place among the set's names.
    pub(super) sites: u64,
    pub(super) may_be_null: bool,
    pub(super) uses: Vec<(Use, Role)>,
}

pub(super) struct Set {
    /// The allocations come first.
    pub(super) names: Vec<Name>,
    /// The class of each allocation.
    classes: Vec<ClassId>,
    /// The places that are accessed.
    pub(super) places: Vec<Place>,
}

impl Set {
    /// Surveys the uses of some names, allocations first, unless they are too many to track.
    pub(super) fn new(ports: &[Port], graph: &Graph, uses: &Uses, world: &World) -> Option<Self> {
        if ports.len() > MOST_NAMES {
            return None;
        }
        let classes: Vec<_> =
            ports.iter().map_while(|&port| class_made(graph.producer(port), graph)).collect();
        let name = |(place, &port)| {
            let sites = u64::from(place < classes.len()) << place;
            Name { port, sites, may_be_null: false, uses: Vec::new() }
        };
        let mut set =
            Self { names: ports.iter().enumerate().map(name).collect(), classes, places: Vec::new() };
        set.trace_sites(graph);
        for (index, &port) in ports.iter().enumerate() {
            for edge in uses.of_port(port) {
                let role = set.role(&set.names[index], edge, graph, world);
                set.names[index].uses.push((edge, role));
                if let Role::Access(place) = role
                    && !set.places.contains(&place)
                {
                    set.places.push(place);
                }
                if set.places.len() > MOST_PLACES {
                    return None;
                }
            }
        }
        Some(set)
    }

    pub(super) fn name(&self, port: Port) -> Option<&Name> {
        self.names.iter().find(|name| name.port == port)
    }

    /// The names that are allocations.
    pub(super) fn allocations(&self) -> &[Name] {
        &self.names[..self.classes.len()]
    }

    /// The classes that the object of a name may have, in order.
    pub(super) fn classes_of(&self, name: &Name) -> Vec<ClassId> {
        let sites = self.classes.iter().enumerate().filter(|(site, _)| name.sites >> site & 1 == 1);
        let mut classes: Vec<ClassId> = sites.map(|(_, &class)| class).collect();
        classes.sort_unstable();
        classes.dedup();
        classes
    }

    /// The uses of all names that have a role.
    pub(super) fn users(&self, role: Role) -> impl Iterator<Item = NodeId> {
        self.names
            .iter()
            .flat_map(|name| &name.uses)
            .filter(move |edge| edge.1 == role)
            .map(|edge| edge.0.user())
    }

    fn trace_sites(&mut self, graph: &Graph) {
        let mut is_changed = true;
        while std::mem::take(&mut is_changed) {
            for index in self.classes.len()..self.names.len() {
                let operands = graph.producer(self.names[index].port).operands().iter();
                let sources =
                    operands.map(|&port| self.name(port).map_or((0, true), |at| (at.sites, at.may_be_null)));
                let found = sources.fold((0, false), |all, next| (all.0 | next.0, all.1 | next.1));
                let phi = &mut self.names[index];
                is_changed |= (phi.sites, phi.may_be_null) != found;
                (phi.sites, phi.may_be_null) = found;
            }
        }
    }

    fn role(&self, name: &Name, edge: Use, graph: &Graph, world: &World) -> Role {
        let user = graph.node(edge.user());
        let always_is =
            |wanted| self.classes_of(name).iter().all(|&class| world.hierarchy.is_subtype(class, wanted));
        match user.op() {
            Op::Store(_) if edge.input() == user.inputs().len() - 1 => Role::Escape,
            Op::Load(_) | Op::Store(_) => Place::of(user, graph).map_or(Role::Escape, Role::Access),
            Op::Length | Op::InstanceOf(_) | Op::HasClass(_) | Op::Check(Check::NonNull) => Role::Inspection,
            Op::Check(Check::Cast(class)) if always_is(class) => Role::Inspection,
            Op::Compare(..) if user.inputs().iter().any(|&side| is_null(side, graph)) => Role::Inspection,
            Op::Compare(..) => Role::Identity,
            Op::Phi(_) if self.name(user.result()).is_some() => Role::Renaming,
            _ => Role::Escape,
        }
    }
}

/// The class of an allocation that is small enough to take apart.
pub(super) fn class_made(node: Node<'_>, graph: &Graph) -> Option<ClassId> {
    match node.op() {
        Op::New(class) => Some(class),
        Op::NewArray(class) => {
            matches!(graph.constant_at(node.length()), Some(Constant::I32(0..=LONGEST_ARRAY)))
                .then_some(class)
        }
        _ => None,
    }
}

fn is_null(port: Port, graph: &Graph) -> bool {
    graph.constant_at(port) == Some(Constant::Null)
}

/// Partitions the allocations and the phis of them into the smallest sets that no such phi crosses.
pub(super) fn partition(allocations: &[Port], graph: &Graph, uses: &Uses) -> Vec<Vec<Port>> {
    let phis_of = |port| {
        let users = uses.of_port(port).map(|edge| graph.node(edge.user()));
        users.filter(|user| user.op() == Op::Phi(Type::Ref)).map(Node::result)
    };
    let mut table: InPlaceUnificationTable<Member> = InPlaceUnificationTable::new();
    let mut ports = allocations.to_vec();
    let mut keys: FxHashMap<Port, Member> = ports.iter().map(|&port| (port, table.new_key(()))).collect();
    let mut visited = 0;
    while let Some(&port) = ports.get(visited) {
        visited += 1;
        for phi in phis_of(port) {
            keys.entry(phi).or_insert_with(|| {
                ports.push(phi);
                table.new_key(())
            });
        }
    }

    // A phi that may be some other object has to be a real reference, and so has every phi of it.
    let phis = &ports[allocations.len()..];
    let is_foreign = |&operand: &Port| !keys.contains_key(&operand) && !is_null(operand, graph);
    let mut foreign: Vec<Port> =
        phis.iter().copied().filter(|&phi| graph.producer(phi).operands().iter().any(is_foreign)).collect();
    while let Some(phi) = foreign.pop() {
        if keys.remove(&phi).is_some() {
            foreign.extend(phis_of(phi));
        }
    }
    for (phi, &key) in phis.iter().filter_map(|phi| Some((phi, keys.get(phi)?))) {
        let operands = graph.producer(*phi).operands().iter().filter_map(|operand| keys.get(operand));
        operands.for_each(|&operand| table.union(key, operand));
    }

    let mut sets = vec![Vec::new(); ports.len()];
    for (&port, &key) in ports.iter().filter_map(|port| Some((port, keys.get(port)?))) {
        sets[table.find(key).0 as usize].push(port);
    }
    sets.retain(|set| !set.is_empty());
    sets
}
