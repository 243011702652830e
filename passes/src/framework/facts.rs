//! The facts of one graph: a row for each port and a column for each analysis.

use std::any::TypeId;

use gyre_ir::{Declarations, Graph, Node, NodeId, Observed, Port, Type};
use rustc_hash::FxHashMap;

use super::column::{Column, Columns, Row};
use super::{Analyses, Analysis, Bundle, Edges, lengthen};
use crate::lattices::Lattice;

/// A port's row. No two ports ever have the same one, even after one of them is removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PortId(pub(crate) u32);

impl PortId {
    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Gives ports their rows.
#[derive(Default)]
pub struct Rows {
    /// By node slot: the node, and the row of its first output.
    first: Vec<(NodeId, u32)>,
    pub(super) rows: Vec<Row>,
}

impl Rows {
    /// The row of a port of a registered node.
    #[inline]
    pub(super) fn id(&self, port: Port) -> PortId {
        PortId(self.first[port.node().slot()].1 + port.index() as u32)
    }

    pub(super) fn knows(&self, node: NodeId) -> bool {
        self.first.get(node.slot()).is_some_and(|entry| entry.0 == node)
    }

    /// Gives a node rows, unless it has them.
    pub(super) fn register(&mut self, node: Node<'_>, graph: &Graph, declarations: &Declarations) {
        if self.knows(node.id()) {
            return;
        }
        if self.first.len() < graph.slot_count() {
            lengthen(&mut self.first, graph.slot_count(), Default::default());
        }
        self.first[node.id().slot()] = (node.id(), self.rows.len() as u32);
        self.rows.extend(node.outputs().map(|port| Row::new(graph.type_of(port, declarations))));
    }

    #[inline]
    pub(super) fn type_of(&self, id: PortId) -> Type {
        self.rows[id.index()].ty
    }

    #[inline]
    pub(super) fn edges(&self, id: PortId) -> Edges {
        self.rows[id.index()].edges
    }

    #[inline]
    pub(super) fn is_reached(&self, id: PortId) -> bool {
        self.rows[id.index()].is_reached
    }
}

/// What a set of analyses found in one graph.
///
/// Forward facts stay true of the ports that survive a commit, so a later solve may snoop on them.
pub struct Facts {
    pub(super) rows: Rows,
    pub(super) columns: Box<dyn Columns>,
}

impl Facts {
    pub(crate) fn new(analyses: &Analyses) -> Self {
        Self { rows: Rows::default(), columns: analyses.columns() }
    }

    /// The fact of analysis `A` at a port: ⊤ if it has not run or has not seen the port.
    pub fn get<A: Analysis>(&self, port: Port) -> A::Fact {
        match (column_of::<A>(&*self.columns), self.id(port)) {
            (Some(column), Some(id)) => column.fact(id, &self.rows).clone(),
            _ => A::Fact::top(),
        }
    }

    /// Whether the last solve found that a port may carry anything at all.
    pub fn is_reached(&self, port: Port) -> bool {
        self.id(port).is_none_or(|id| self.rows.is_reached(id))
    }

    /// The name and the fact of each analysis that knows something about a port.
    pub fn describe(&self, port: Port, declarations: &Declarations) -> Vec<(&'static str, String)> {
        let mut descriptions = Vec::new();
        if let Some(id) = self.id(port) {
            self.columns.describe(id, &self.rows, declarations, &mut descriptions);
        }
        descriptions
    }

    /// The name of an analysis that is wrong if `value` flows from `port`.
    pub(crate) fn refuted_by(&self, port: Port, value: Observed) -> Option<&'static str> {
        let id = self.id(port)?;
        if self.rows.is_reached(id) {
            self.columns.refuted_by(id, &self.rows, value)
        } else {
            Some("reachability")
        }
    }

    /// The facts of a port that can cross calls.
    pub(crate) fn export(&self, port: Port) -> Bundle {
        let mut bundle = Bundle::default();
        self.columns.export(self.rows.id(port), &self.rows, &mut bundle);
        bundle
    }

    /// The port of `graph` that each `#vN` in the text of a fact stands for.
    pub fn identities(&self, graph: &Graph) -> FxHashMap<u32, Port> {
        let ports = graph.nodes().flat_map(|node| node.outputs());
        ports.filter_map(|port| Some((self.id(port)?.0, port))).collect()
    }

    pub(crate) fn id(&self, port: Port) -> Option<PortId> {
        self.rows.knows(port.node()).then(|| self.rows.id(port))
    }

    /// Gives rows to those of these nodes that have none yet.
    pub(super) fn register(&mut self, nodes: &[NodeId], graph: &Graph, declarations: &Declarations) {
        self.rows.rows.reserve(nodes.len() + nodes.len() / 2);
        nodes.iter().for_each(|&id| self.rows.register(graph.node(id), graph, declarations));
        self.columns.grow(self.rows.rows.len());
    }
}

#[inline]
pub(super) fn column_of<A: Analysis>(columns: &dyn Columns) -> Option<&Column<A>> {
    columns.find(TypeId::of::<A>())?.downcast_ref()
}
