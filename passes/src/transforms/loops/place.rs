//! Names the place that a load or a store accesses, so that two can be told to be the same or apart.

use gyre_ir::{BinaryOp, Constant, Graph, Node, NodeId, Op, Origin, Port, Slice, Type};
use smallvec::SmallVec;

use crate::transforms::counted_loops::split_offset;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub(super) slice: Slice,
    pub(super) object: Option<Port>,
    /// An element's index is this value, if any, plus the offset.
    pub(super) base: Option<Port>,
    pub(super) offset: i32,
}

impl Place {
    pub(super) fn of(graph: &Graph, access: Node<'_>) -> Self {
        let (Op::Load(slice) | Op::Store(slice)) = access.op() else {
            unreachable!("{access:?} has no place")
        };
        Self { slice, object: access.object(), base: None, offset: 0 }.plus(graph, access.index())
    }

    fn plus(self, graph: &Graph, index: Option<Port>) -> Self {
        let Some((base, offset)) = index.map(|index| split_offset(graph, index)) else { return self };
        let offset = self.offset.wrapping_add(offset);
        match graph.constant_at(base) {
            Some(Constant::I32(constant)) => {
                Self { base: None, offset: offset.wrapping_add(constant), ..self }
            }
            _ => Self { base: Some(base), offset, ..self },
        }
    }

    /// The same place with other names for its object and its base.
    pub(super) fn renamed(self, graph: &Graph, rename: impl Fn(Port) -> Option<Port>) -> Option<Self> {
        let rename = |port: Option<Port>| port.map_or(Some(None), |port| rename(port).map(Some));
        Some(Self { object: rename(self.object)?, ..self }.plus(graph, rename(self.base)?))
    }

    /// Whether two places of one slice are certainly different.
    pub(super) fn is_apart_from(self, other: Self, graph: &Graph) -> bool {
        let are_different_objects = |(one, other): (Port, Port)| {
            let [first, second] = [one, other].map(|port| graph.producer(port).op());
            let is_another = |op: Op| op.is_allocation() || op == Op::Start;
            one != other
                && ((first.is_allocation() && is_another(second))
                    || (second.is_allocation() && is_another(first)))
        };
        (self.base == other.base && self.offset != other.offset)
            || self.object.zip(other.object).is_some_and(are_different_objects)
    }

    pub(super) fn load(self, graph: &mut Graph, control: Port, memory: Port, origin: Origin) -> NodeId {
        let inputs = self.inputs(graph, control, memory, origin);
        graph.add(Op::Load(self.slice), &inputs, origin)
    }

    /// The inputs of a load, which are the first of a store.
    pub(super) fn inputs(
        self,
        graph: &mut Graph,
        control: Port,
        memory: Port,
        origin: Origin,
    ) -> SmallVec<[Port; 5]> {
        let index = matches!(self.slice, Slice::Element(_)).then(|| match self.base {
            Some(base) if self.offset == 0 => base,
            base => {
                let offset = graph.constant(Constant::I32(self.offset));
                let add = Op::Binary(BinaryOp::Add, Type::I32);
                base.map_or(offset, |base| graph.add(add, &[base, offset], origin).output(0))
            }
        });
        [control, memory].into_iter().chain(self.object).chain(index).collect()
    }
}
