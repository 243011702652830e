//! A view of one node that calls its ports by name.

use crate::graph::NodeData;
use crate::{Graph, NodeId, Op, Origin, Port, Slice};

/// A node of a graph. A named port may be asked for only where the node's [`Op`] has it.
#[derive(Clone, Copy)]
pub struct Node<'g> {
    graph: &'g Graph,
    id: NodeId,
    data: &'g NodeData,
}

impl<'g> Node<'g> {
    #[inline]
    pub(crate) fn new(graph: &'g Graph, id: NodeId, data: &'g NodeData) -> Self {
        Self { graph, id, data }
    }

    /// The node's name.
    #[inline]
    pub fn id(self) -> NodeId {
        self.id
    }

    /// What it does.
    #[inline]
    pub fn op(self) -> Op {
        self.data.op
    }

    /// Where it came from.
    #[inline]
    pub fn origin(self) -> Origin {
        self.data.origin
    }

    /// All its inputs, in order.
    #[inline]
    pub fn inputs(self) -> &'g [Port] {
        &self.data.inputs
    }

    /// Its control input. That of a phi is its merge.
    #[inline]
    pub fn control(self) -> Port {
        debug_assert!(self.op().takes_control());
        self.inputs()[0]
    }

    /// The control outputs that flow into it, which are none unless it is a control node.
    #[inline]
    pub fn predecessors(self) -> &'g [Port] {
        match self.op() {
            Op::Merge | Op::Start => self.inputs(),
            op if op.is_control() => &self.inputs()[..1],
            _ => &[],
        }
    }

    /// Its memory input.
    #[inline]
    pub fn memory(self) -> Port {
        debug_assert!(self.op().takes_memory());
        self.inputs()[1]
    }

    /// The inputs after control and memory. Those of a phi are one for each predecessor.
    #[inline]
    pub fn operands(self) -> &'g [Port] {
        match self.op() {
            Op::Merge => &[],
            op => &self.inputs()[usize::from(op.takes_control()) + usize::from(op.takes_memory())..],
        }
    }

    /// The first operand: the only one of a unary node, the value that is tested, switched on or narrowed.
    #[inline]
    pub fn operand(self) -> Port {
        self.operands()[0]
    }

    /// The first two operands.
    #[inline]
    pub fn pair(self) -> (Port, Port) {
        let operands = self.operands();
        (operands[0], operands[1])
    }

    /// The receiver of a virtual call.
    #[inline]
    pub fn receiver(self) -> Port {
        self.operand()
    }

    /// The object or array of a load or store, unless it is of a static.
    #[inline]
    pub fn object(self) -> Option<Port> {
        (!matches!(self.op(), Op::Load(Slice::Static(_)) | Op::Store(Slice::Static(_))))
            .then(|| self.operand())
    }

    /// The index of a load or store, if it is of an element.
    #[inline]
    pub fn index(self) -> Option<Port> {
        matches!(self.op().loaded_slice().or(self.op().stored_slice()), Some(Slice::Element(_)))
            .then(|| self.pair().1)
    }

    /// The value that a store writes.
    #[inline]
    pub fn stored(self) -> Port {
        self.inputs()[self.inputs().len() - 1]
    }

    /// The length that an array is made with.
    #[inline]
    pub fn length(self) -> Port {
        self.inputs()[self.inputs().len() - 1]
    }

    /// The keys of a switch, in the order of its outputs.
    pub fn keys(self) -> impl Iterator<Item = i32> {
        let key = move |&port| self.graph.constant_at(port).and_then(|key| key.as_integer());
        self.operands()[1..].iter().map(move |port| key(port).expect("a switch's keys are constants") as i32)
    }

    /// The number of its outputs.
    #[inline]
    pub fn output_count(self) -> usize {
        match self.op() {
            Op::Start => 2 + self.graph.parameter_types().len(),
            Op::Switch => self.inputs().len() - 1,
            Op::Call(_) | Op::CallVirtual(_) | Op::CallNative(_) => 3,
            Op::If | Op::Initialize(_) | Op::New(_) | Op::NewArray(_) | Op::NewArrayLike => 2,
            op => usize::from(!op.is_exit()),
        }
    }

    /// All its outputs, in order.
    #[inline]
    pub fn outputs(self) -> impl DoubleEndedIterator<Item = Port> + ExactSizeIterator + use<> {
        let id = self.id;
        (0..self.output_count()).map(move |index| id.output(index))
    }

    /// The number of its control outputs, which come first.
    #[inline]
    pub fn control_output_count(self) -> usize {
        match self.op() {
            op if op.is_branch() => self.output_count(),
            op => usize::from(op.is_control() && !op.is_exit()),
        }
    }

    /// The control output of a node that has exactly one.
    #[inline]
    pub fn control_out(self) -> Port {
        debug_assert_eq!(self.control_output_count(), 1);
        self.id.output(0)
    }

    /// The state of memory after it.
    #[inline]
    pub fn memory_out(self) -> Port {
        self.id.output(usize::from(self.op().is_control()))
    }

    /// The value that it computes, which is its last output.
    #[inline]
    pub fn result(self) -> Port {
        self.id.output(self.output_count() - 1)
    }

    /// Where an `If` goes when its test is not zero.
    #[inline]
    pub fn if_true(self) -> Port {
        self.id.output(0)
    }

    /// Where an `If` goes when its test is zero.
    #[inline]
    pub fn if_false(self) -> Port {
        self.id.output(1)
    }
}

impl std::fmt::Debug for Node<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{:?} = {:?}{:?}", self.id, self.op(), self.inputs())
    }
}
