//! Takes sets of objects apart, in one walk over the function.
//!
//! Every name gets a variable for each part of its object, and a phi of names becomes a phi for each part.
//! Besides its places an object has a class tag, a length and a serial number, which are zero for null. The
//! serial number stands in for the address: it decides comparisons, and which other names a store reaches.
//! Whatever turns out not to be needed is dead code.

use gyre_ir::{
    BinaryOp, BlockId, Check, ClassId, Constant, Conversion, Graph, Handle, NodeId, Op, Origin, Port,
    Relation, Slice, Type,
};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::escapes::Escapes;
use super::sets::{Name, Place, Set, class_made};
use super::timeline::{Moment, Timeline};
use super::variables::Variables;
use crate::framework::World;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Tag,
    Length,
    Serial,
    Place(Place),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Memory,
    LastSerial,
    Part(Port, Part),
    /// The reference to a name's object, once that is in the heap.
    Real(Port),
}

/// A name, with the set that it is in.
type Member<'a> = (&'a Set, &'a Name);

struct Rewriter<'a> {
    graph: &'a mut Graph,
    world: &'a World,
    timeline: &'a Timeline,
    members: FxHashMap<Port, Member<'a>>,
    /// For a name that is a phi, the phi of each part.
    part_phis: FxHashMap<NodeId, Vec<(Part, NodeId)>>,
    births: FxHashMap<Moment, SmallVec<[Port; 1]>>,
    /// The names that are real in a block, as far as the walk has come.
    real: FxHashSet<(BlockId, Port)>,
    variables: Variables<'a, Key>,
    forwarding: FxHashMap<Port, Port>,
    removed_checks: Vec<NodeId>,
    now: Moment,
    origin: Origin,
    control: Port,
    /// Whether the block has new pinned or control nodes, which the later nodes must not get ahead of.
    is_repinning: bool,
}

/// Replaces the objects of these sets in a clean graph, and leaves it clean.
pub(super) fn replace(plans: &[(Set, Escapes)], graph: &mut Graph, timeline: &Timeline, world: &World) {
    let members =
        plans.iter().flat_map(|(set, _)| set.names.iter().map(move |name| (name.port, (set, name))));
    let mut rewriter = Rewriter {
        members: members.collect(),
        part_phis: FxHashMap::default(),
        births: FxHashMap::default(),
        real: plans.iter().flat_map(|plan| &plan.1.real_blocks).copied().collect(),
        variables: Variables::new(&timeline.cfg),
        forwarding: FxHashMap::default(),
        removed_checks: Vec::new(),
        now: Moment::end_of(BlockId::new(0)),
        origin: Origin::default(),
        control: graph.start().control_out(),
        is_repinning: false,
        graph,
        world,
        timeline,
    };
    for (set, escapes) in plans {
        set.names[set.allocations().len()..].iter().for_each(|name| rewriter.add_part_phis(set, name));
        escapes
            .births
            .iter()
            .for_each(|&(moment, name)| rewriter.births.entry(moment).or_default().push(name));
    }
    timeline.cfg.blocks().keys().for_each(|block| rewriter.walk(block));

    let Rewriter { graph, variables, mut forwarding, removed_checks, .. } = rewriter;
    variables.finish(graph, &mut forwarding);
    graph.forward(forwarding);
    removed_checks.into_iter().for_each(|check| graph.remove(check));
    graph.clean();
}

fn parts_of(set: &Set) -> impl Iterator<Item = Part> {
    [Part::Tag, Part::Length, Part::Serial].into_iter().chain(set.places.iter().copied().map(Part::Place))
}

fn tag_of(class: ClassId) -> Constant {
    Constant::I32(class.index() as i32 + 1)
}

impl<'a> Rewriter<'a> {
    fn add_part_phis(&mut self, set: &Set, name: &Name) {
        let phi = self.graph.producer(name.port);
        let (inputs, origin) = (phi.inputs().to_vec(), phi.origin());
        let phis =
            parts_of(set).map(|part| (part, self.graph.add(Op::Phi(self.type_of(part)), &inputs, origin)));
        let phis = phis.collect();
        self.part_phis.insert(name.port.node(), phis);
    }

    fn walk(&mut self, block: BlockId) {
        let Timeline { cfg, schedule, .. } = self.timeline;
        self.variables.enter(block);
        (self.control, self.is_repinning) = (cfg.blocks()[block].head(), false);
        for (step, &id) in schedule.nodes(block).iter().enumerate() {
            self.advance_to(Moment { block, step: step as u32 });
            self.origin = self.graph.node(id).origin();
            self.visit(id);
            if self.graph.node(id).control_output_count() == 1 {
                self.control = id.output(0);
            }
        }
        self.advance_to(Moment::end_of(block));
        if let [next] = *cfg.blocks()[block].successors() {
            for &id in &schedule.nodes(next)[1..] {
                if !self.graph.node(id).op().is_phi() {
                    break;
                }
                self.pass_to_phi(id, 1 + cfg.blocks()[block].merge_input());
            }
        }
    }

    fn advance_to(&mut self, moment: Moment) {
        self.now = moment;
        for name in self.births.remove(&moment).into_iter().flatten() {
            self.put_in_heap(self.members[&name]);
        }
    }

    fn visit(&mut self, id: NodeId) {
        let op = self.graph.node(id).op();
        match op {
            Op::Start => {
                let zero = self.graph.constant(Constant::I64(0));
                self.variables.set(Key::LastSerial, zero);
                self.variables.set(Key::Memory, self.graph.start().memory_out());
            }
            Op::Merge => {}
            Op::Phi(_) => {
                for &(part, phi) in self.part_phis.get(&id).into_iter().flatten() {
                    self.variables.set(Key::Part(id.output(0), part), phi.output(0));
                }
            }
            _ if op.is_floating() => self.answer_test(id),
            _ if op.is_allocation() && self.members.contains_key(&id.output(1)) => self.begin_object(id),
            _ => {
                (1..self.graph.node(id).inputs().len()).for_each(|input| self.use_real(id, input));
                let object = self.graph.node(id).operands().first();
                match object.and_then(|object| self.members.get(object)) {
                    Some(&member) => self.access(id, member),
                    None => self.keep(id),
                }
            }
        }
    }

    /// Puts a node that stays into the new chain of memory.
    fn keep(&mut self, id: NodeId) {
        let op = self.graph.node(id).op();
        if self.is_repinning {
            self.graph.set_input(id, 0, self.control);
        }
        if op.takes_memory() {
            let memory = self.variables.get(self.graph, Key::Memory, Type::Memory);
            self.graph.set_input(id, 1, memory);
        }
        if op.writes_memory() {
            self.variables.set(Key::Memory, self.graph.node(id).memory_out());
        }
    }

    fn use_real(&mut self, user: NodeId, input: usize) {
        let name = self.graph.node(user).inputs()[input];
        if self.real.contains(&(self.now.block, name)) {
            let real = self.variables.get(self.graph, Key::Real(name), Type::Ref);
            self.graph.set_input(user, input, real);
        }
    }

    fn pass_to_phi(&mut self, phi: NodeId, input: usize) {
        let source = self.graph.node(phi).inputs()[input];
        let Some(phis) = self.part_phis.get(&phi).cloned() else { return self.use_real(phi, input) };
        for (part, phi) in phis {
            let value =
                if self.members.contains_key(&source) { self.part(source, part) } else { self.zero(part) };
            self.graph.set_input(phi, input, value);
        }
    }

    fn begin_object(&mut self, id: NodeId) {
        let node = self.graph.node(id);
        let (name, length) = (node.result(), node.operands().first().copied());
        let class = class_made(node, self.graph).expect("only such allocations are in a set");
        let last_serial = self.variables.get(self.graph, Key::LastSerial, Type::I64);
        let serial = self.with_constant(Op::Binary(BinaryOp::Add, Type::I64), last_serial, Constant::I64(1));
        self.variables.set(Key::LastSerial, serial);
        for part in parts_of(self.members[&name].0) {
            let value = match (part, length) {
                (Part::Tag, _) => self.graph.constant(tag_of(class)),
                (Part::Length, Some(length)) => length,
                (Part::Serial, _) => serial,
                _ => self.zero(part),
            };
            self.variables.set(Key::Part(name, part), value);
        }
    }

    /// Replaces a pinned node or a check whose object is taken apart.
    fn access(&mut self, id: NodeId, (set, name): Member<'a>) {
        let node = self.graph.node(id);
        let replacement = match (node.op(), Place::of(node, self.graph)) {
            (Op::Store(_), Some(place)) => return self.store((set, name), place, node.stored()),
            (Op::Load(_), Some(place)) => self.part(name.port, Part::Place(place)),
            (Op::Length, _) => self.part(name.port, Part::Length),
            (op, _) => {
                self.removed_checks.push(id);
                if op == Op::Check(Check::NonNull) && name.may_be_null {
                    self.fail_if_null(name)
                } else {
                    self.control
                }
            }
        };
        self.forwarding.insert(id.output(0), replacement);
    }

    fn store(&mut self, (set, name): Member<'a>, place: Place, mut value: Port) {
        if let Some(conversion) = Conversion::of_store(self.world.declarations.element_of(place.slice)) {
            value = self.compute(Op::Convert(conversion), &[value]);
        }
        let part = Part::Place(place);
        self.variables.set(Key::Part(name.port, part), value);
        for other in set.names.iter().filter(|other| other.port != name.port) {
            if self.timeline.is_defined(other.port, self.now)
                && self.timeline.may_alias(name, other, self.graph)
            {
                let inputs =
                    [self.have_same_serial(name.port, other.port), value, self.part(other.port, part)];
                let updated = self.compute(Op::Select(self.type_of(part)), &inputs);
                self.variables.set(Key::Part(other.port, part), updated);
            }
        }
    }

    fn fail_if_null(&mut self, name: &Name) -> Port {
        let (is_null, null) = (self.is_null(name.port), self.graph.constant(Constant::Null));
        let branch = self.graph.add(Op::If, &[self.control, is_null], self.origin);
        self.graph.add(Op::Fail(Check::NonNull), &[self.graph.node(branch).if_true(), null], self.origin);
        self.is_repinning = true;
        self.graph.node(branch).if_false()
    }

    fn put_in_heap(&mut self, (set, name): Member<'a>) {
        let site = self.graph.producer(set.names[name.sites.trailing_zeros() as usize].port);
        let (op, origin, inputs) = (site.op(), site.origin(), site.inputs().to_vec());
        let length = site.operands().first().and_then(|&length| self.graph.constant_at(length)?.as_integer());
        let (class, declarations) = (set.classes_of(name)[0], &self.world.declarations);
        self.is_repinning = true;
        let allocation = self.graph.add(op, &inputs, origin);
        self.keep(allocation);
        let object = self.graph.node(allocation).result();

        // An access that can never run may name a place that the object lacks.
        let exists = |place: &&Place| match (place.slice, place.index.zip(length)) {
            (Slice::Field(field), _) => declarations.instance_fields(class).any(|own| own == field),
            (Slice::Element(element), Some((index, length))) => {
                declarations.classes[class].element().is_some_and(|own| own.element() == element)
                    && (0..length).contains(&index.into())
            }
            _ => false,
        };
        for &place in set.places.iter().filter(exists) {
            let mut inputs = vec![self.control, inputs[1], object];
            inputs.extend(place.index.map(|index| self.graph.constant(Constant::I32(index))));
            inputs.push(self.part(name.port, Part::Place(place)));
            let store = self.graph.add(Op::Store(place.slice), &inputs, origin);
            self.keep(store);
        }
        self.variables.set(Key::Real(name.port), object);
        self.real.insert((self.now.block, name.port));
    }

    /// Replaces a floating node, if it tests a name.
    fn answer_test(&mut self, id: NodeId) {
        let node = self.graph.node(id);
        let Some(&member) = node.inputs().iter().find_map(|input| self.members.get(input)) else { return };
        let hierarchy = &self.world.hierarchy;
        let answer = match node.op() {
            Op::InstanceOf(wanted) => self.has_class(member, |class| hierarchy.is_subtype(class, wanted)),
            Op::HasClass(wanted) => self.has_class(member, |class| class == wanted),
            Op::Compare(Relation::Equal, _) => self.are_equal(member.0, node.pair()),
            _ => {
                let are_equal = self.are_equal(member.0, node.pair());
                self.with_constant(Op::Compare(Relation::Equal, Type::I32), are_equal, false.into())
            }
        };
        self.forwarding.insert(id.output(0), answer);
    }

    fn has_class(&mut self, (set, name): Member<'a>, passes: impl Fn(ClassId) -> bool) -> Port {
        let classes = set.classes_of(name);
        let tag = self.part(name.port, Part::Tag);
        if classes.iter().all(|&class| passes(class)) {
            return self.with_constant(Op::Compare(Relation::NotEqual, Type::I32), tag, Constant::I32(0));
        }
        let never = self.graph.constant(false.into());
        classes.into_iter().filter(|&class| passes(class)).fold(never, |so_far, class| {
            let test = self.with_constant(Op::Compare(Relation::Equal, Type::I32), tag, tag_of(class));
            if so_far == never {
                test
            } else {
                self.compute(Op::Binary(BinaryOp::Or, Type::I32), &[so_far, test])
            }
        })
    }

    fn are_equal(&mut self, set: &Set, (left, right): (Port, Port)) -> Port {
        let names = set.name(left).zip(set.name(right));
        if left == right || names.is_some_and(|(one, other)| self.timeline.may_alias(one, other, self.graph))
        {
            return self.have_same_serial(left, right);
        }
        let (left, right) = (self.is_null(left), self.is_null(right));
        match (self.graph.constant_at(left), self.graph.constant_at(right)) {
            (Some(Constant::I32(0)), _) | (_, Some(Constant::I32(1))) => left,
            (Some(_), _) | (_, Some(_)) => right,
            _ => self.compute(Op::Binary(BinaryOp::And, Type::I32), &[left, right]),
        }
    }

    fn have_same_serial(&mut self, one: Port, other: Port) -> Port {
        let serials = [self.part(one, Part::Serial), self.part(other, Part::Serial)];
        self.compute(Op::Compare(Relation::Equal, Type::I64), &serials)
    }

    fn is_null(&mut self, reference: Port) -> Port {
        match self.members.get(&reference) {
            Some((_, name)) if name.may_be_null => {
                let tag = self.part(reference, Part::Tag);
                self.with_constant(Op::Compare(Relation::Equal, Type::I32), tag, Constant::I32(0))
            }
            Some(_) => self.graph.constant(false.into()),
            None if self.graph.constant_at(reference) == Some(Constant::Null) => {
                self.graph.constant(true.into())
            }
            None => self.with_constant(Op::Compare(Relation::Equal, Type::Ref), reference, Constant::Null),
        }
    }

    fn part(&mut self, name: Port, part: Part) -> Port {
        let ty = self.type_of(part);
        self.variables.get(self.graph, Key::Part(name, part), ty)
    }

    fn type_of(&self, part: Part) -> Type {
        match part {
            Part::Tag | Part::Length => Type::I32,
            Part::Serial => Type::I64,
            Part::Place(place) => self.world.declarations.element_of(place.slice).edge_type(),
        }
    }

    fn zero(&mut self, part: Part) -> Port {
        self.graph.constant(Constant::zero(self.type_of(part)))
    }

    fn compute(&mut self, op: Op, operands: &[Port]) -> Port {
        self.graph.add(op, operands, self.origin).output(0)
    }

    fn with_constant(&mut self, op: Op, left: Port, right: Constant) -> Port {
        let right = self.graph.constant(right);
        self.compute(op, &[left, right])
    }
}
