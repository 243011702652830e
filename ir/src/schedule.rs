//! One order in which a graph's nodes can run: what dumps print and what the interpreter follows.

use crate::{BlockId, Cfg, Graph, Node, NodeId, Op, Placement, Table};

/// The nodes of each block in an order that respects every dependence.
#[derive(Clone, Debug)]
pub struct Schedule {
    nodes: Table<BlockId, Vec<NodeId>>,
}

impl Schedule {
    /// Orders the nodes within the blocks of `placement`. A block lists its start or merge, then its
    /// phis, then the rest, and last its branch or exit. A load comes before the write that ends the
    /// state of memory that it reads.
    pub fn new(graph: &Graph, cfg: &Cfg, placement: &Placement) -> Self {
        let mut members = cfg.blocks().map(|_| Vec::new());
        // The loads of each state of memory in the block at hand, as a list threaded through the loads.
        let mut first_reader: Vec<Option<NodeId>> = vec![None; graph.slot_count()];
        let mut next_reader = first_reader.clone();
        for &id in placement.order() {
            if let Some(block) = placement.block(id) {
                members[block].push(graph.node(id));
            }
        }

        let mut is_seen = vec![false; graph.slot_count()];
        let mut path: Vec<(Node<'_>, usize)> = Vec::new();
        let nodes = members.iter().map(|(block, members)| {
            let loads = || members.iter().filter(|node| node.op().loaded_slice().is_some());
            for load in loads().rev() {
                next_reader[load.id().slot()] = first_reader[load.memory().node().slot()].replace(load.id());
            }
            let is_head = |node: &&Node<'_>| matches!(node.op(), Op::Start | Op::Merge | Op::Phi(_));
            let is_last = |node: &&Node<'_>| node.op().is_branch() || node.op().is_exit();
            let mut order: Vec<NodeId> = members.iter().filter(is_head).map(|node| node.id()).collect();
            order.iter().for_each(|id| is_seen[id.slot()] = true);
            for &root in members.iter().filter(|node| !is_last(node)) {
                if !std::mem::replace(&mut is_seen[root.id().slot()], true) {
                    path.push((root, 0));
                }
                while let Some((node, next_input)) = path.last_mut() {
                    let mut before = node.inputs().get(*next_input).map(|input| input.node());
                    *next_input += 1;
                    if before.is_none() && node.op().writes_memory() {
                        let readers = &mut first_reader[node.memory().node().slot()];
                        before = *readers;
                        *readers = before.and_then(|load| next_reader[load.slot()]);
                    }
                    match before {
                        Some(id) if placement.block(id) == Some(block) && !is_seen[id.slot()] => {
                            is_seen[id.slot()] = true;
                            path.push((graph.node(id), 0));
                        }
                        Some(_) => {}
                        None => {
                            order.push(node.id());
                            path.pop();
                        }
                    }
                }
            }
            loads().for_each(|load| first_reader[load.memory().node().slot()] = None);
            order.extend(members.iter().filter(is_last).map(|node| node.id()));
            order
        });
        Self { nodes: nodes.collect() }
    }

    /// The nodes of a block, in order.
    pub fn nodes(&self, block: BlockId) -> &[NodeId] {
        &self.nodes[block]
    }
}
