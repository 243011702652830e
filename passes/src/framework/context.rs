//! What a flow function may ask about the program. Every far read subscribes the node, so that no
//! analysis has to say when it must be asked again.

use std::cell::{Cell, RefCell};

use gyre_ir::{Constant, Declarations, DeclaredType, FunctionId, Graph, Hierarchy, Node, Op, Port, Type};

use super::column::{Columns, Row};
use super::facts::{Rows, column_of};
use super::network::Network;
use super::replacement::Proposal;
use super::{Analysis, Crossing, Edges, PortId, World};
use crate::lattices::Lattice;

/// How far a chain of redirects and narrowing nodes is followed. Stopping early is merely less precise.
const LONGEST_CHAIN: usize = 32;

/// Added to the priority of a proposal that leaves its node in place, so that any other wins over it.
const PARTIAL_PRIORITY: u32 = 1 << 16;

/// Why a node is being visited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    /// It is no loop head.
    Plain,
    /// It is at a loop head, and what enters the loop has changed. The facts on the back edges are from
    /// before that; a `Repeat` follows when the body has caught up.
    Enter,
    /// It is at a loop head, and facts have come round.
    Repeat,
    /// It is at the head of a stable loop, and may give back what widening took.
    Descend,
}

/// What the flow functions of one visit have asked for.
#[derive(Default)]
pub(super) struct Requests {
    pub(super) far_reads: RefCell<Vec<PortId>>,
    pub(super) proposals: RefCell<Vec<Proposal>>,
    pub(super) wants_descent: Cell<bool>,
}

/// An input of a merge or a phi, from a predecessor that control reaches.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub(super) place: u32,
    pub(super) port: Port,
    pub(super) row: PortId,
    /// Whether its facts are up to date, as those of a back edge are not when the loop is entered anew.
    pub(super) is_settled: bool,
}

/// The part of a [`Flow`](super::Flow) that is the same for every analysis.
pub struct Context<'a> {
    pub(super) node: Node<'a>,
    pub(super) graph: &'a Graph,
    pub(super) function: FunctionId,
    pub(super) world: &'a World,
    pub(super) rows: &'a Rows,
    pub(super) columns: &'a dyn Columns,
    pub(super) network: &'a Network,
    pub(super) requests: &'a Requests,
    pub(super) crossing: &'a Crossing,
    pub(super) phase: Phase,
    /// These three are worked out once for all the analyses.
    pub(super) arrivals: &'a [Arrival],
    pub(super) first_output: PortId,
    pub(super) output_rows: &'a [Row],
    pub(super) input_edges: Edges,
    pub(super) output_edges: Edges,
    /// Whether the first proposal wins, so that analyses of a lower priority need not be asked.
    pub(super) first_wins: bool,
    /// Whether calls must stay, because the interprocedural layer knows them by their nodes.
    pub(super) keeps_calls: bool,
    pub(super) best_priority: Cell<u32>,
}

impl<'a> Context<'a> {
    /// The program's classes, fields and signatures.
    pub fn declarations(&self) -> &'a Declarations {
        &self.world.declarations
    }

    /// The program's subtype relation.
    pub fn hierarchy(&self) -> &'a Hierarchy {
        &self.world.hierarchy
    }

    /// The function that is being solved.
    pub fn function(&self) -> FunctionId {
        self.function
    }

    /// What the edges from a port carry.
    #[inline]
    pub fn type_of(&self, port: Port) -> Type {
        self.rows.type_of(self.rows.id(port))
    }

    /// The type that a parameter, a call's result or a loaded field is declared with.
    pub fn declared_type(&self, port: Port) -> Option<DeclaredType> {
        let declarations = self.declarations();
        match self.graph.producer(port).op() {
            Op::Start => {
                Some(declarations.functions[self.function].parameters[port.index().checked_sub(2)?].ty)
            }
            Op::Call(callee) if port.index() == 2 => declarations.functions[callee].result,
            Op::CallVirtual(selector) if port.index() == 2 => declarations.selectors[selector].result,
            Op::Load(gyre_ir::Slice::Field(field) | gyre_ir::Slice::Static(field)) => {
                Some(declarations.fields[field].ty)
            }
            _ => None,
        }
    }

    /// Another analysis's fact at a port, or ⊤ if that analysis is absent.
    #[inline]
    pub fn snoop<A: Analysis>(&self, port: Port) -> A::Fact {
        match column_of::<A>(self.columns) {
            Some(column) => column.fact(self.read(port), self.rows).clone(),
            None => A::Fact::top(),
        }
    }

    /// The port that stands for `port` under the current tentative replacements.
    #[inline]
    pub fn resolve(&self, mut port: Port) -> Port {
        for _ in 0..LONGEST_CHAIN {
            match self.redirect(port) {
                Some(target) => port = target,
                None => break,
            }
        }
        port
    }

    /// The node that computes a port's value under the current tentative replacements.
    #[inline]
    pub fn definition(&self, port: Port) -> Node<'a> {
        self.graph.producer(self.resolve(port))
    }

    /// The constant that a port is, or is tentatively replaced by.
    #[inline]
    pub fn constant(&self, port: Port) -> Option<Constant> {
        match self.definition(port).op() {
            Op::Const(constant) => Some(constant),
            _ => None,
        }
    }

    /// As [`constant`](Self::constant), for an integer of either width.
    #[inline]
    pub fn integer(&self, port: Port) -> Option<i64> {
        self.constant(port)?.as_integer()
    }

    /// The port, and then the ever earlier ports that it is a replaced or narrowed copy of.
    pub fn copies(&self, port: Port) -> impl Iterator<Item = Port> {
        std::iter::successors(Some(port), |&port| self.copied(port)).take(LONGEST_CHAIN)
    }

    /// The last of a port's [`copies`](Self::copies).
    pub fn original(&self, mut port: Port) -> Port {
        for _ in 1..LONGEST_CHAIN {
            match self.copied(port) {
                Some(earlier) => port = earlier,
                None => break,
            }
        }
        port
    }

    #[inline]
    fn copied(&self, port: Port) -> Option<Port> {
        self.redirect(port).or_else(|| {
            let node = self.graph.producer(port);
            matches!(node.op(), Op::Narrow(..)).then(|| node.inputs()[1])
        })
    }

    /// For a merge or a phi: its input from each predecessor that control reaches, with the
    /// predecessor's place.
    #[inline]
    pub fn incoming(&self) -> impl Iterator<Item = (usize, Port)> {
        self.arrivals.iter().map(|arrival| (arrival.place as usize, arrival.port))
    }

    /// For a merge or a phi: whether the predecessor at `place` closes a loop.
    pub fn is_back_edge(&self, place: usize) -> bool {
        self.network.is_back_edge(self.merge(), place)
    }

    /// The [`incoming`](Self::incoming) ports whose facts are up to date.
    #[inline]
    pub(crate) fn settled_incoming(&self) -> impl Iterator<Item = Port> {
        self.arrivals.iter().filter(|arrival| arrival.is_settled).map(|arrival| arrival.port)
    }

    pub(crate) fn phase(&self) -> Phase {
        self.phase
    }

    /// How often the facts of the node's outputs have changed.
    pub(crate) fn changes(&self) -> u32 {
        self.network.node(self.node.id()).changes.into()
    }

    /// Asks for a visit in the `Descend` phase, once the loop is stable.
    pub(crate) fn request_descent(&self) {
        self.requests.wants_descent.set(true);
    }

    /// A number that stays the same while a merge and its phis are visited, and never comes back.
    pub(crate) fn stamp(&self) -> u64 {
        self.network.stamp
    }

    /// What is known of the node from beyond its function.
    pub(crate) fn crossing(&self) -> &'a Crossing {
        self.crossing
    }

    pub(crate) fn world(&self) -> &'a World {
        self.world
    }

    /// The graph with its tentative nodes. What a flow function reads here directly must not depend on
    /// the solve, or must not affect soundness.
    pub(crate) fn graph(&self) -> &'a Graph {
        self.graph
    }

    /// A name for a port that no other port has or will have.
    #[inline]
    pub(crate) fn identity(&self, port: Port) -> PortId {
        self.rows.id(port)
    }

    /// Where a control output of the node leads: into how many loops, and whether only to a failure.
    pub(crate) fn destination(&self, control: Port) -> (u32, bool) {
        self.network.destination(self.graph, self.node.id(), self.rows.id(control))
    }

    /// The number of loops around a node, those around the calls that it was inlined at included.
    pub(crate) fn loop_depth(&self, node: Node<'_>) -> u32 {
        self.network.node(node.id()).loop_depth.into()
    }

    /// The port that a tentative replacement puts in the place of this one.
    #[inline]
    pub(crate) fn redirect(&self, port: Port) -> Option<Port> {
        let id = self.read(port);
        if self.rows.rows[id.index()].is_replaced { self.network.redirect(id) } else { None }
    }

    #[inline]
    pub(super) fn read(&self, port: Port) -> PortId {
        let id = self.rows.id(port);
        let inputs = self.node.inputs();
        let is_near = port.node() == self.node.id()
            || (self.network.is_forward() && inputs.len() <= 8 && inputs.contains(&port));
        if !is_near {
            self.subscribe(id);
        }
        id
    }

    fn subscribe(&self, id: PortId) {
        let mut far_reads = self.requests.far_reads.borrow_mut();
        if !far_reads.iter().rev().take(4).any(|&read| read == id) {
            far_reads.push(id);
        }
    }

    #[inline]
    pub(super) fn is_decided_before(&self, priority: u32) -> bool {
        self.best_priority.get() < priority
    }

    pub(super) fn propose(&self, mut proposal: Proposal) {
        let (node, name) = (self.node, proposal.analysis);
        assert!(
            proposal.outputs.len() == node.output_count(),
            "{name} must give a wire for each output of {node:?}"
        );
        assert!(!matches!(node.op(), Op::Merge), "{name} must not replace a merge");
        if !self.network.permits(node.id(), &proposal) {
            return;
        }
        if self.keeps_calls && matches!(node.op(), Op::Call(_) | Op::CallVirtual(_)) && !proposal.is_partial()
        {
            return;
        }
        if proposal.is_partial() {
            proposal.priority += PARTIAL_PRIORITY;
        }
        if self.first_wins {
            self.best_priority.set(self.best_priority.get().min(proposal.priority));
        }
        self.requests.proposals.borrow_mut().push(proposal);
    }

    fn merge(&self) -> Node<'a> {
        if self.node.op().is_phi() { self.graph.producer(self.node.control()) } else { self.node }
    }
}
