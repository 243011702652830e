//! Proves that a load, a length or a division cannot fault at the end of a block, or says what to test first.
//!
//! That no check stands above a node proves nothing about another place, since the check may have been
//! removed for a reason that holds only where the node is. So the proof starts afresh, from declared types
//! and from the checks, tests and accesses that dominate the new place.

use gyre_ir::{
    BlockId, Check, ClassId, Constant, DeclaredType, Element, FunctionId, Graph, Node, Op, Port, Relation,
    Slice, Type,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::place::Place;
use crate::framework::World;
use crate::pipeline::Job;
use crate::transforms::survey::Survey;

/// How many of the latest witnesses of a fact are tried.
const MOST_WITNESSES: usize = 4;
/// How many values are looked at to find the class of one.
const MOST_SOURCES: usize = 12;

/// A condition that an access may rely on, and that can be tested.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Requirement {
    NonNull(Port),
    /// It is an instance, and so not null.
    Instance(Port, ClassId),
    /// Of an array that is not null.
    InBounds {
        array: Port,
        index: Port,
    },
    NonZero(Port, Type),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fact {
    Met(Requirement),
    /// It is an array, of these elements if they are given.
    Array(Port, Option<Element>),
    /// The array has an element at this index.
    Element(Port, i32),
}

pub(super) struct Evidence<'a> {
    survey: &'a Survey,
    world: &'a World,
    function: FunctionId,
    /// In order, blocks at whose end, and below which, a fact holds.
    witnesses: FxHashMap<Fact, SmallVec<[BlockId; 2]>>,
    /// A class that a value is cast to somewhere, and so is likely to have.
    casts: FxHashMap<Port, ClassId>,
}

impl<'a> Evidence<'a> {
    pub(super) fn new(graph: &Graph, survey: &'a Survey, job: &Job<'a>) -> Self {
        let (witnesses, casts) = Default::default();
        let mut evidence = Self { survey, world: job.world, function: job.function, witnesses, casts };
        for (id, block) in survey.cfg.blocks().iter() {
            evidence.learn_from_arm(graph, block.head(), id);
            survey.nodes(id).iter().for_each(|&node| evidence.learn(graph, graph.node(node), id));
        }
        evidence
    }

    /// Notes what a node that runs in `block` shows.
    pub(super) fn learn(&mut self, graph: &Graph, node: Node<'_>, block: BlockId) {
        let mut note = |requirement| self.note(Fact::Met(requirement), block);
        match node.op() {
            Op::Check(Check::NonNull) | Op::CallVirtual(_) => note(Requirement::NonNull(node.operand())),
            Op::Check(Check::NonZero(ty)) => note(Requirement::NonZero(node.operand(), ty)),
            Op::Check(Check::Bounds) if graph.producer(node.pair().1).op() == Op::Length => {
                let array = graph.producer(node.pair().1).operand();
                self.note_in_bounds(graph, array, node.operand(), block);
            }
            Op::Check(Check::Cast(class)) => {
                self.casts.insert(node.operand(), class);
            }
            Op::Length => {
                note(Requirement::NonNull(node.operand()));
                self.note(Fact::Array(node.operand(), None), block);
            }
            Op::Load(Slice::Field(field)) | Op::Store(Slice::Field(field)) => {
                note(Requirement::NonNull(node.operand()));
                let owner = self.world.declarations.fields[field].owner;
                self.note(Fact::Met(Requirement::Instance(node.operand(), owner)), block);
            }
            Op::Load(Slice::Element(element)) | Op::Store(Slice::Element(element)) => {
                let (array, index) = node.pair();
                note(Requirement::NonNull(array));
                self.note_in_bounds(graph, array, index, block);
                self.note(Fact::Array(array, Some(element)), block);
            }
            _ => {}
        }
    }

    fn learn_from_arm(&mut self, graph: &Graph, arm: Port, block: BlockId) {
        let branch = graph.producer(arm);
        if branch.op() != Op::If {
            return;
        }
        let (test, holds) = (graph.producer(branch.operand()), arm == branch.if_true());
        match test.op() {
            Op::InstanceOf(class) | Op::HasClass(class) if holds => {
                self.note(Fact::Met(Requirement::NonNull(test.operand())), block);
                for class in self.world.declarations.ancestors(class) {
                    self.note(Fact::Met(Requirement::Instance(test.operand(), class)), block);
                }
            }
            Op::Compare(relation, Type::Ref)
                if (relation == Relation::NotEqual) == holds
                    && graph.constant_at(test.pair().1) == Some(Constant::Null) =>
            {
                self.note(Fact::Met(Requirement::NonNull(test.operand())), block);
            }
            _ => {}
        }
    }

    fn note_in_bounds(&mut self, graph: &Graph, array: Port, index: Port, block: BlockId) {
        let fact = match graph.constant_at(index) {
            Some(Constant::I32(index)) => Fact::Element(array, index),
            _ => Fact::Met(Requirement::InBounds { array, index }),
        };
        self.note(fact, block);
    }

    fn note(&mut self, fact: Fact, block: BlockId) {
        let blocks = self.witnesses.entry(fact).or_default();
        let place = blocks.partition_point(|&other| other <= block);
        if blocks[..place].last().is_none_or(|&earlier| !self.survey.cfg.dominates(earlier, block)) {
            blocks.insert(place, block);
        }
    }

    fn holds(&self, fact: Fact, block: BlockId) -> bool {
        self.witnesses.get(&fact).is_some_and(|blocks| {
            let earlier = &blocks[..blocks.partition_point(|&other| other <= block)];
            earlier.iter().rev().take(MOST_WITNESSES).any(|&other| self.survey.cfg.dominates(other, block))
        })
    }

    /// Whether a load, a length or a division of these operands cannot fault at the end of `block`.
    pub(super) fn is_safe(&self, graph: &Graph, op: Op, operands: &[Port], block: BlockId) -> bool {
        self.missing(graph, op, operands, block).is_some_and(|missing| missing.is_empty())
    }

    /// Whether a place exists at the end of `block`.
    pub(super) fn has_place(&self, graph: &Graph, place: Place, block: BlockId) -> bool {
        let load = Op::Load(place.slice);
        match (place.slice, place.object, place.base) {
            (Slice::Element(element), Some(array), base) => {
                let is_array = self.for_array(graph, array, Some(element), block);
                is_array.is_some_and(|requirement| self.is_met(graph, requirement, block))
                    && match base {
                        Some(index) if place.offset == 0 => self.is_safe(graph, load, &[array, index], block),
                        Some(_) => false,
                        None => self.has_element(graph, array, place.offset, block),
                    }
            }
            (_, object, _) => self.is_safe(graph, load, object.as_slice(), block),
        }
    }

    fn has_element(&self, graph: &Graph, array: Port, index: i32, block: BlockId) -> bool {
        let source = graph.producer(array);
        let length = matches!(source.op(), Op::NewArray(_)).then(|| graph.constant_at(source.length()));
        matches!(length, Some(Some(Constant::I32(length))) if (0..length).contains(&index))
            || self.holds(Fact::Element(array, index), block)
    }

    /// What must be tested, in order, to make it so. There is no answer if no test would do.
    pub(super) fn missing(
        &self,
        graph: &Graph,
        op: Op,
        operands: &[Port],
        block: BlockId,
    ) -> Option<SmallVec<[Requirement; 2]>> {
        let mut missing = SmallVec::new();
        match (op, operands) {
            (Op::Load(Slice::Static(_)), _) => {}
            (Op::Load(Slice::Field(field)), &[object]) => {
                let owner = self.world.declarations.fields[field].owner;
                let is_owner = |class| self.world.hierarchy.is_subtype(class, owner);
                missing.push(match self.declared_class(graph, object).is_some_and(is_owner) {
                    true => Requirement::NonNull(object),
                    false => Requirement::Instance(object, owner),
                });
            }
            (Op::Length, &[array]) => missing.push(self.for_array(graph, array, None, block)?),
            (Op::Load(Slice::Element(element)), &[array, index]) => {
                missing.push(self.for_array(graph, array, Some(element), block)?);
                missing.push(Requirement::InBounds { array, index });
            }
            (Op::Divide(_, ty), &[_, divisor]) => missing.push(Requirement::NonZero(divisor, ty)),
            _ => return None,
        }
        missing.retain(|requirement| !self.is_met(graph, *requirement, block));
        Some(missing)
    }

    fn for_array(
        &self,
        graph: &Graph,
        array: Port,
        element: Option<Element>,
        block: BlockId,
    ) -> Option<Requirement> {
        let fits = |&class: &ClassId| {
            let stored = self.world.declarations.classes[class].element();
            stored.is_some_and(|stored| element.is_none_or(|element| element == stored.element()))
        };
        if self.declared_class(graph, array).filter(fits).is_some()
            || self.holds(Fact::Array(array, element), block)
        {
            return Some(Requirement::NonNull(array));
        }
        self.casts.get(&array).copied().filter(fits).map(|class| Requirement::Instance(array, class))
    }

    pub(super) fn is_met(&self, graph: &Graph, requirement: Requirement, block: BlockId) -> bool {
        let integer = |port| graph.constant_at(port).and_then(Constant::as_integer);
        let is_evident = match requirement {
            Requirement::NonNull(value) => {
                let has_receiver = self.world.declarations.functions[self.function].has_receiver;
                let op = graph.producer(value).op();
                op.is_allocation()
                    || matches!(op, Op::Const(Constant::String(_)))
                    || (has_receiver && value == graph.parameter(0))
            }
            Requirement::InBounds { array, index } => {
                integer(index).is_some_and(|index| self.has_element(graph, array, index as i32, block))
            }
            Requirement::NonZero(value, _) => integer(value).is_some_and(|value| value != 0),
            Requirement::Instance(..) => false,
        };
        is_evident || self.holds(Fact::Met(requirement), block)
    }

    /// A class that a reference is null or an instance of, wherever it is.
    fn declared_class(&self, graph: &Graph, value: Port) -> Option<ClassId> {
        let declarations = &self.world.declarations;
        // Each source is an array with so many dimensions above the value.
        let mut sources: SmallVec<[(Port, u32); MOST_SOURCES]> = SmallVec::from_slice(&[(value, 0)]);
        let (mut found, mut visited) = (None, 0);
        while let Some(&(port, dimensions)) = sources.get(visited) {
            visited += 1;
            let node = graph.producer(port);
            let mut follow = |ports: &[Port], dimensions| {
                for &port in ports.iter().take(MOST_SOURCES + 1) {
                    if !sources.contains(&(port, dimensions)) {
                        sources.push((port, dimensions));
                    }
                }
                (sources.len() <= MOST_SOURCES && ports.len() <= MOST_SOURCES).then_some(None)
            };
            let class = match node.op() {
                Op::Const(Constant::Null) => None,
                Op::Phi(_) => follow(node.operands(), dimensions)?,
                Op::NewArrayLike => follow(&[node.operand()], dimensions)?,
                Op::Load(Slice::Element(_)) => follow(&[node.operand()], dimensions + 1)?,
                Op::Const(Constant::String(_)) => Some(declarations.string_class?),
                Op::New(class) | Op::NewArray(class) => Some(class),
                _ => Some(self.declared_type(node, port)?.class()?),
            };
            if let Some(class) = class {
                let element_of = |class: ClassId, _| declarations.classes[class].element()?.class();
                let class = (0..dimensions).try_fold(class, element_of)?;
                if *found.get_or_insert(class) != class {
                    return None;
                }
            }
        }
        found
    }

    fn declared_type(&self, node: Node<'_>, port: Port) -> Option<DeclaredType> {
        let declarations = &self.world.declarations;
        match node.op() {
            Op::Start => Some(declarations.functions[self.function].parameters[port.index() - 2].ty),
            Op::Call(callee) => declarations.functions[callee].result,
            Op::CallVirtual(selector) => declarations.selectors[selector].result,
            Op::Load(Slice::Field(field) | Slice::Static(field)) => Some(declarations.fields[field].ty),
            _ => None,
        }
    }
}
