//! The graph of one function: an arena of nodes, each of which lists the ports that it reads.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use slotmap::{Key, SlotMap};
use smallvec::SmallVec;

use crate::{Constant, Declarations, DeclaredType, Frame, FrameId, Function, Node, Op, Origin, Table, Type};

slotmap::new_key_type! {
    /// Names a node. Once the node is removed, the name never fits another.
    pub struct NodeId;
}

/// A side table with an entry for some nodes of one graph.
pub type NodeMap<V> = slotmap::SecondaryMap<NodeId, V>;

impl NodeId {
    /// The node's output port at `index`.
    #[inline]
    pub fn output(self, index: usize) -> Port {
        Port { node: self, index: index as u32 }
    }

    /// A number below [`Graph::slot_count`] that no other present node has, for plain vectors as side
    /// tables. A later node may reuse that of a removed one.
    #[inline]
    pub fn slot(self) -> usize {
        self.data().as_ffi() as u32 as usize
    }
}

/// An output port of a node. An edge is an input that names one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Port {
    node: NodeId,
    index: u32,
}

impl Port {
    /// The node that it belongs to.
    #[inline]
    pub fn node(self) -> NodeId {
        self.node
    }

    /// Its place among that node's outputs.
    #[inline]
    pub fn index(self) -> usize {
        self.index as usize
    }
}

#[derive(Clone, Debug)]
pub(crate) struct NodeData {
    pub(crate) op: Op,
    pub(crate) inputs: SmallVec<[Port; 3]>,
    pub(crate) origin: Origin,
}

/// A function's nodes.
///
/// A control node is part of the function if control can flow to it from the start, so a loop stays
/// whether or not it can exit. Any other node is part of it if such a node depends on it.
#[derive(Clone, Debug)]
pub struct Graph {
    nodes: SlotMap<NodeId, NodeData>,
    start: NodeId,
    parameters: Vec<Type>,
    frames: Table<FrameId, Frame>,
    slot_count: usize,
    /// Interned nodes with the hash that they had then. A lookup compares the node as it is now, so an
    /// entry that has gone stale is merely a miss.
    interned: HashTable<(u64, NodeId)>,
}

impl Graph {
    /// A graph for `function` that has only its start.
    pub fn new(function: &Function) -> Self {
        let mut nodes: SlotMap<NodeId, _> = SlotMap::with_key();
        let start =
            nodes.insert(NodeData { op: Op::Start, inputs: SmallVec::new(), origin: Origin::default() });
        let parameters = function.parameters.iter().map(|parameter| parameter.ty.edge_type()).collect();
        let slot_count = start.slot() + 1;
        Self { nodes, start, parameters, frames: Table::default(), slot_count, interned: HashTable::new() }
    }

    /// A copy that can grow by half before it has to move.
    #[doc(hidden)]
    #[must_use]
    pub fn clone_with_room(&self) -> Self {
        let mut nodes = SlotMap::with_capacity_and_key(self.slot_count + self.node_count() / 2);
        nodes.clone_from(&self.nodes);
        let Self { start, slot_count, .. } = *self;
        let (parameters, frames, interned) =
            (self.parameters.clone(), self.frames.clone(), self.interned.clone());
        Self { nodes, start, parameters, frames, slot_count, interned }
    }

    /// The start node.
    #[inline]
    pub fn start(&self) -> Node<'_> {
        self.node(self.start)
    }

    /// The port of the parameter at `index`.
    pub fn parameter(&self, index: usize) -> Port {
        self.start.output(2 + index)
    }

    /// The types of the parameters.
    pub fn parameter_types(&self) -> &[Type] {
        &self.parameters
    }

    /// Keeps the parameters whose place in `kept` is true. The others must have no users.
    #[doc(hidden)]
    pub fn retain_parameters(&mut self, kept: &[bool]) {
        let start = self.start;
        let place = |index: usize| {
            index
                .checked_sub(2)
                .map_or(index, |before| 2 + kept[..before].iter().filter(|&&kept| kept).count())
        };
        self.map_inputs(|port| if port.node == start { start.output(place(port.index())) } else { port });
        self.parameters =
            self.parameters.iter().zip(kept).filter(|(_, kept)| **kept).map(|(&ty, _)| ty).collect();
    }

    /// Adds a node.
    pub fn add(&mut self, op: Op, inputs: &[Port], origin: Origin) -> NodeId {
        let id = self.nodes.insert(NodeData { op, inputs: SmallVec::from_slice(inputs), origin });
        self.slot_count = self.slot_count.max(id.slot() + 1);
        id
    }

    /// The value of a [shareable](Op::is_shareable) node: of an equal one that was interned before, or
    /// else of a new one.
    pub fn intern(&mut self, op: Op, inputs: &[Port], origin: Origin) -> Port {
        debug_assert!(op.is_shareable());
        let hash = FxBuildHasher.hash_one((op, inputs));
        let found = self.find_interned(hash, op, inputs).unwrap_or_else(|| {
            let id = self.add(op, inputs, origin);
            self.interned.insert_unique(hash, (hash, id), |entry| entry.0);
            id
        });
        found.output(0)
    }

    /// Interns a node that is already present, and gives the first interned node that equals it.
    pub(crate) fn intern_existing(&mut self, id: NodeId) -> NodeId {
        let NodeData { op, inputs, .. } = &self.nodes[id];
        let hash = FxBuildHasher.hash_one((*op, inputs.as_slice()));
        self.find_interned(hash, *op, inputs).unwrap_or_else(|| {
            self.interned.insert_unique(hash, (hash, id), |entry| entry.0);
            id
        })
    }

    pub(crate) fn forget_interned(&mut self) {
        self.interned.clear();
    }

    fn find_interned(&self, hash: u64, op: Op, inputs: &[Port]) -> Option<NodeId> {
        let is_equal = |node: &NodeData| node.op == op && node.inputs.as_slice() == inputs;
        self.interned.find(hash, |&(_, id)| self.nodes.get(id).is_some_and(is_equal)).map(|entry| entry.1)
    }

    /// The port of a constant, which all its users share.
    pub fn constant(&mut self, constant: Constant) -> Port {
        self.intern(Op::Const(constant), &[], Origin::default())
    }

    /// Removes a node, and leaves the inputs that name it dangling.
    pub fn remove(&mut self, id: NodeId) {
        self.nodes.remove(id);
    }

    /// Removes every node that `keep` refuses.
    pub fn retain(&mut self, mut keep: impl FnMut(NodeId) -> bool) {
        self.nodes.retain(|id, _| keep(id));
    }

    /// Changes what a node does.
    pub fn set_op(&mut self, id: NodeId, op: Op) {
        self.nodes[id].op = op;
    }

    /// Changes one input of a node.
    pub fn set_input(&mut self, id: NodeId, index: usize, port: Port) {
        self.nodes[id].inputs[index] = port;
    }

    /// Changes all inputs of a node.
    pub fn set_inputs(&mut self, id: NodeId, inputs: &[Port]) {
        self.nodes[id].inputs = SmallVec::from_slice(inputs);
    }

    /// Gives a merge or a phi one more input.
    pub fn push_input(&mut self, id: NodeId, port: Port) {
        self.nodes[id].inputs.push(port);
    }

    /// Takes one input from a merge or a phi, and moves the later ones up.
    pub fn remove_input(&mut self, id: NodeId, index: usize) -> Port {
        self.nodes[id].inputs.remove(index)
    }

    /// What a node remembers of its source, for changing.
    pub fn origin_mut(&mut self, id: NodeId) -> &mut Origin {
        &mut self.nodes[id].origin
    }

    /// Passes every input of every node through `forward`.
    pub fn map_inputs(&mut self, mut forward: impl FnMut(Port) -> Port) {
        for input in self.nodes.values_mut().flat_map(|node| &mut node.inputs) {
            *input = forward(*input);
        }
    }

    /// A node, which must be present.
    #[inline]
    pub fn node(&self, id: NodeId) -> Node<'_> {
        Node::new(self, id, &self.nodes[id])
    }

    /// A node, unless it was removed.
    #[inline]
    pub fn get(&self, id: NodeId) -> Option<Node<'_>> {
        self.nodes.get(id).map(|data| Node::new(self, id, data))
    }

    /// The node that has this output.
    #[inline]
    pub fn producer(&self, port: Port) -> Node<'_> {
        self.node(port.node)
    }

    /// The constant at a port, if a `Const` node produces it.
    #[inline]
    pub fn constant_at(&self, port: Port) -> Option<Constant> {
        match self.get(port.node)?.op() {
            Op::Const(constant) => Some(constant),
            _ => None,
        }
    }

    /// Every node, in an order that means nothing but is the same on every run.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        self.nodes.iter().map(|(id, data)| Node::new(self, id, data))
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// A bound on every [`NodeId::slot`].
    #[inline]
    pub fn slot_count(&self) -> usize {
        self.slot_count
    }

    /// The calls that were inlined here.
    pub fn frames(&self) -> &Table<FrameId, Frame> {
        &self.frames
    }

    /// Records an inlined call.
    pub fn add_frame(&mut self, frame: Frame) -> FrameId {
        self.frames.push(frame)
    }

    /// The inlined calls that `origin` lies in, the innermost first.
    pub fn inlining_path(&self, origin: Origin) -> impl Iterator<Item = &Frame> {
        let frame_of = |origin: Origin| origin.frame.map(|frame| &self.frames[frame]);
        std::iter::successors(frame_of(origin), move |frame| frame_of(frame.call))
    }

    /// What the edges from `port` carry.
    #[inline]
    pub fn type_of(&self, port: Port, declarations: &Declarations) -> Type {
        let result = |ty: Option<DeclaredType>| ty.map_or(Type::Void, DeclaredType::edge_type);
        match (self.nodes[port.node].op, port.index()) {
            (Op::Const(constant), _) => constant.ty(),
            (Op::Unary(op, ty), _) => op.result(ty),
            (Op::Binary(_, ty) | Op::Select(ty) | Op::Divide(_, ty) | Op::Narrow(_, ty) | Op::Phi(ty), _) => {
                ty
            }
            (Op::Compare(..) | Op::InstanceOf(_) | Op::HasClass(_) | Op::Length, _) => Type::I32,
            (Op::Convert(conversion), _) => conversion.types().1,
            (Op::Load(slice), _) => declarations.element_of(slice).edge_type(),
            (Op::LoadVector(shape) | Op::Broadcast(shape), _) => shape.edge_type(),
            (Op::Vector(op, shape), _) => op.result(shape),
            (Op::Store(_) | Op::StoreVector(_) | Op::New(_) | Op::NewArray(_) | Op::NewArrayLike, 0) => {
                Type::Memory
            }
            (Op::New(_) | Op::NewArray(_) | Op::NewArrayLike, _) => Type::Ref,
            (Op::If | Op::Switch, _) | (_, 0) => Type::Control,
            (_, 1) => Type::Memory,
            (Op::Start, index) => self.parameters[index - 2],
            (Op::Call(callee), _) => result(declarations.functions[callee].result),
            (Op::CallVirtual(selector), _) => result(declarations.selectors[selector].result),
            (Op::CallNative(native), _) => native.result(),
            _ => Type::Void,
        }
    }
}
