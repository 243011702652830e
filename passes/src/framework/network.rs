//! Who depends on whom during a solve, and where each node stands in the order of visits.

use std::hash::BuildHasher;

use gyre_ir::{Graph, Node, NodeId, Op, Port};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::facts::Rows;
use super::replacement::Proposal;
use super::worklist::{Rank, Task, Worklist};
use super::{Direction, Edges, Order, PortId, lengthen};

const NONE: u32 = u32::MAX;

#[derive(Clone, Default)]
pub(super) struct NodeState {
    /// The node owns the ranks from `rank`, `1 << width` of them.
    pub(super) rank: Rank,
    pub(super) width: u8,
    /// Names the node alike in every solve of the same graph.
    key: u64,
    component: u32,
    /// For a merge, its place in `Network::merges`.
    merge: u32,
    /// Its place in `Solver::choices`, while it is replaced.
    pub(super) choice: Option<u32>,
    pub(super) loop_depth: u16,
    /// How often its facts and its choice have changed.
    pub(super) changes: u16,
    pub(super) changes_of_mind: u8,
    /// How many replacements it is inside.
    pub(super) nesting: u8,
    queued: u8,
    pub(super) input_edges: Edges,
    pub(super) output_edges: Edges,
    /// Whether it takes part in the solve, as the nodes of a withdrawn replacement no longer do.
    pub(super) is_active: bool,
    pub(super) was_visited: bool,
    /// Whether it may no longer be replaced.
    pub(super) is_pinned: bool,
    /// Whether control can get from it to anything but a failure.
    goes_on: bool,
    failing_outputs: u16,
}

#[derive(Default)]
pub(super) struct MergeState {
    pub(super) phis: Vec<NodeId>,
    /// For a loop head: the ranks of its `Repeat` and its `Descend`.
    late_ranks: Option<(Rank, Rank)>,
    pub(super) descents: u8,
}

#[derive(Clone, Copy)]
struct PortState {
    redirect: Option<Port>,
    /// Lists in `Network::links`: those who always depend on the port, and those who read it from afar
    /// and are woken once.
    users: u32,
    watchers: u32,
}

#[derive(Clone, Copy)]
struct Link {
    task: Task,
    node: NodeId,
    next: u32,
}

pub(super) struct Network {
    order: Order,
    direction: Direction,
    nodes: Vec<NodeState>,
    merges: Vec<MergeState>,
    ports: Vec<PortState>,
    links: Vec<Link>,
    worklist: Worklist,
    /// If fuel is short, the keys of the only replacements that may be made.
    allowed: Option<FxHashSet<u64>>,
    pub(super) stamp: u64,
}

impl Network {
    pub(super) fn new(order: Order, direction: Direction, allowed: Option<FxHashSet<u64>>) -> Self {
        let (nodes, merges, ports, links) = Default::default();
        Self {
            order,
            direction,
            nodes,
            merges,
            ports,
            links,
            worklist: Worklist::new(order),
            allowed,
            stamp: 0,
        }
    }

    /// Takes in the nodes of the graph, or of a replacement for `host`, which have rows and are in
    /// dependency order. Each gets `1 << width` ranks.
    pub(super) fn install(
        &mut self,
        graph: &Graph,
        rows: &mut Rows,
        order: &[NodeId],
        host: Option<NodeId>,
        width: u8,
    ) {
        self.make_room(graph, rows);
        let around = host.map_or_else(NodeState::default, |host| self.node(host).clone());
        for (place, &id) in order.iter().enumerate() {
            self.nodes[id.slot()] = NodeState {
                rank: around.rank + ((place as Rank + 1) << width),
                width,
                key: FxBuildHasher.hash_one((around.key, place)),
                component: if host.is_some() { around.component } else { place as u32 },
                loop_depth: around.loop_depth,
                nesting: around.nesting + u8::from(host.is_some()),
                is_active: true,
                ..NodeState::default()
            };
        }
        self.links.reserve(3 * order.len());
        let mut loops = Vec::new();
        for (place, &id) in order.iter().enumerate() {
            let node = graph.node(id);
            self.connect(graph, node, rows);
            if matches!(node.op(), Op::Merge)
                && (0..node.inputs().len()).any(|place| self.is_back_edge(node, place))
            {
                loops.push(place);
            }
            let is_constant = |port: &Port| graph.constant_at(*port).is_some();
            let is_ready = self.direction == Direction::Backward
                || host.is_some()
                || node.inputs().iter().all(is_constant);
            if is_ready && !matches!(node.op(), Op::Const(_)) {
                self.schedule(self.listener_for(node, Task::Flow));
            }
        }
        if !loops.is_empty() {
            self.mark_loops(graph, rows, order, &loops, host.is_none());
        }
        self.mark_failing_paths(graph, order);
    }

    /// Takes in a constant that a replacement needs.
    pub(super) fn install_constant(&mut self, graph: &Graph, rows: &Rows, constant: Port) {
        self.make_room(graph, rows);
        let output_edges = rows.edges(rows.id(constant));
        *self.node_mut(constant.node()) =
            NodeState { output_edges, is_active: true, is_pinned: true, ..NodeState::default() };
    }

    fn make_room(&mut self, graph: &Graph, rows: &Rows) {
        lengthen(&mut self.nodes, graph.slot_count(), NodeState::default());
        lengthen(&mut self.ports, rows.rows.len(), PortState { redirect: None, users: NONE, watchers: NONE });
    }

    fn connect(&mut self, graph: &Graph, node: Node<'_>, rows: &Rows) {
        let id = node.id();
        let edges = |so_far: Edges, port: Port| so_far | rows.edges(rows.id(port));
        let state = self.node_mut(id);
        state.input_edges = node.inputs().iter().copied().fold(Edges::NONE, edges);
        state.output_edges = node.outputs().fold(Edges::NONE, edges);
        let (merge, inputs) = match node.op() {
            Op::Merge => {
                self.node_mut(id).merge = self.merges.len() as u32;
                self.merges.push(MergeState::default());
                (Some(node), node.inputs())
            }
            Op::Phi(_) => {
                self.merge_mut(node.control().node()).phis.push(id);
                (Some(graph.producer(node.control())), node.operands())
            }
            _ => (None, node.inputs()),
        };
        if self.direction == Direction::Backward {
            return node.outputs().for_each(|output| self.depend(rows.id(output), (Task::Flow, id)));
        }
        for (place, &input) in inputs.iter().enumerate() {
            let listener = match merge {
                Some(merge) if self.is_back_edge(merge, place) => (Task::Repeat, merge.id()),
                Some(merge) => (Task::Flow, merge.id()),
                None => (Task::Flow, id),
            };
            self.depend(rows.id(input), listener);
        }
    }

    /// Gives loop heads their late ranks, and nodes their depth and component. `heads` are places in `order`.
    fn mark_loops(
        &mut self,
        graph: &Graph,
        rows: &mut Rows,
        order: &[NodeId],
        heads: &[usize],
        is_root: bool,
    ) {
        let &NodeState { rank: first_rank, width, .. } = self.node(order[0]);
        let last_rank_at = |place: usize| first_rank + ((place as Rank + 1) << width) - 1;
        let mut depth_steps = vec![0; order.len() + 1];
        let mut spans = Vec::with_capacity(heads.len());
        for &head in heads {
            let merge = graph.node(order[head]);
            let mut end = head;
            for join in self.merge(merge.id()).phis.iter().map(|&phi| graph.node(phi)).chain([merge]) {
                let row = rows.id(join.result());
                rows.rows[row.index()].closes_loop = true;
                let places = join
                    .inputs()
                    .iter()
                    .map(|input| self.node(input.node()).rank.wrapping_sub(first_rank) >> width);
                end = places
                    .filter(|&place| place < order.len() as Rank)
                    .fold(end, |end, place| end.max(place as usize));
            }
            depth_steps[head] += 1;
            depth_steps[end + 1] -= 1;
            spans.push((head, end));
        }
        let mut depth: i32 = 0;
        for (place, &id) in order.iter().enumerate() {
            depth += depth_steps[place];
            self.node_mut(id).loop_depth = self.node(id).loop_depth.saturating_add(depth as u16);
        }

        let mut rest = spans.as_slice();
        while let Some(&(first, mut last)) = rest.first() {
            let is_inside = |span: &&(usize, usize)| {
                let is_inside = span.0 <= last;
                last = if is_inside { last.max(span.1) } else { last };
                is_inside
            };
            let component;
            (component, rest) = rest.split_at(rest.iter().take_while(is_inside).count());
            for &(head, end) in component {
                let (repeat, descend) = match self.order {
                    Order::DepthFirst => (order.len() - 1, order.len() - 1),
                    Order::WeakTopological => (end, last),
                    _ => (last, last),
                };
                self.merge_mut(order[head]).late_ranks = Some((last_rank_at(repeat), last_rank_at(descend)));
            }
            if is_root {
                order[first..=last].iter().for_each(|&id| self.node_mut(id).component = first as u32);
            }
        }
    }

    fn mark_failing_paths(&mut self, graph: &Graph, order: &[NodeId]) {
        for node in order.iter().rev().map(|&id| graph.node(id)).filter(|node| node.op().is_control()) {
            let failing_outputs = usize::from(self.node(node.id()).failing_outputs);
            let goes_on = matches!(node.op(), Op::Return) || failing_outputs < node.control_output_count();
            self.node_mut(node.id()).goes_on = goes_on;
            for predecessor in node.predecessors().iter().filter(|_| !goes_on) {
                let count = &mut self.node_mut(predecessor.node()).failing_outputs;
                *count = count.saturating_add(1);
            }
        }
    }

    /// The loop depth at the output `row` of `branch`, and whether it leads only to a failure.
    pub(super) fn destination(&self, graph: &Graph, branch: NodeId, row: PortId) -> (u32, bool) {
        let Some((task, next)) = self.successor(graph, branch, row) else {
            return (self.node(branch).loop_depth.into(), false);
        };
        let enters_loop = task == Task::Flow && next.op() == Op::Merge && self.is_loop_head(next.id());
        let there = self.node(next.id());
        (there.loop_depth.saturating_sub(enters_loop.into()).into(), !there.goes_on)
    }

    /// The control node that the output `row` of `node` flows into, unless it leaves a replacement.
    pub(super) fn successor<'g>(
        &self,
        graph: &'g Graph,
        node: NodeId,
        row: PortId,
    ) -> Option<(Task, Node<'g>)> {
        let link_at = |index: u32| self.links.get(index as usize);
        let users = std::iter::successors(link_at(self.ports[row.index()].users), |link| link_at(link.next));
        let beside = users.filter(|link| {
            link.task != Task::Collect && self.node(link.node).nesting == self.node(node).nesting
        });
        beside.map(|link| (link.task, graph.node(link.node))).find(|(_, user)| user.op().is_control())
    }

    #[inline]
    pub(super) fn node(&self, id: NodeId) -> &NodeState {
        &self.nodes[id.slot()]
    }

    #[inline]
    pub(super) fn node_mut(&mut self, id: NodeId) -> &mut NodeState {
        &mut self.nodes[id.slot()]
    }

    pub(super) fn merge(&self, id: NodeId) -> &MergeState {
        &self.merges[self.node(id).merge as usize]
    }

    pub(super) fn merge_mut(&mut self, id: NodeId) -> &mut MergeState {
        &mut self.merges[self.nodes[id.slot()].merge as usize]
    }

    #[inline]
    pub(super) fn is_forward(&self) -> bool {
        self.direction == Direction::Forward
    }

    pub(super) fn is_active(&self, id: NodeId) -> bool {
        self.nodes.get(id.slot()).is_some_and(|state| state.is_active)
    }

    /// Whether a merge heads a loop.
    pub(super) fn is_loop_head(&self, merge: NodeId) -> bool {
        self.merge(merge).late_ranks.is_some()
    }

    #[inline]
    pub(super) fn is_back_edge(&self, merge: Node<'_>, place: usize) -> bool {
        self.node(merge.inputs()[place].node()).rank >= self.node(merge.id()).rank
    }

    #[inline]
    pub(super) fn redirect(&self, row: PortId) -> Option<Port> {
        self.ports[row.index()].redirect
    }

    pub(super) fn set_redirect(&mut self, row: PortId, target: Option<Port>) {
        self.ports[row.index()].redirect = target;
    }

    pub(super) fn has_users(&self, row: PortId) -> bool {
        self.ports[row.index()].users != NONE
    }

    /// Names one analysis's replacement of one node, alike in every solve of the same graph.
    pub(super) fn key(&self, node: NodeId, proposal: &Proposal) -> u64 {
        FxBuildHasher.hash_one((self.node(node).key, proposal.analysis))
    }

    pub(super) fn permits(&self, node: NodeId, proposal: &Proposal) -> bool {
        !self.node(node).is_pinned
            && self.allowed.as_ref().is_none_or(|keys| keys.contains(&self.key(node, proposal)))
    }

    /// The visit that performs `task` for a node: going forward, a phi is visited with its merge.
    fn listener_for(&self, node: Node<'_>, task: Task) -> (Task, NodeId) {
        let is_with_merge = node.op().is_phi() && self.direction == Direction::Forward;
        (task, if is_with_merge { node.control().node() } else { node.id() })
    }

    /// Wakes `listener` at every change of a row.
    pub(super) fn depend(&mut self, row: PortId, (task, node): (Task, NodeId)) {
        let next = std::mem::replace(&mut self.ports[row.index()].users, self.links.len() as u32);
        self.links.push(Link { task, node, next });
    }

    /// Wakes `listener` at the next change of a row.
    pub(super) fn watch(&mut self, row: PortId, (task, node): (Task, NodeId)) {
        let next = self.ports[row.index()].watchers;
        if self.links.get(next as usize).is_none_or(|last| (last.task, last.node) != (task, node)) {
            self.ports[row.index()].watchers = self.links.len() as u32;
            self.links.push(Link { task, node, next });
        }
    }

    pub(super) fn wake(&mut self, row: PortId) {
        let port = &mut self.ports[row.index()];
        for mut list in [port.users, std::mem::replace(&mut port.watchers, NONE)] {
            while let Some(&Link { task, node, next }) = self.links.get(list as usize) {
                self.schedule((task, node));
                list = next;
            }
        }
    }

    pub(super) fn schedule(&mut self, (task, id): (Task, NodeId)) {
        let state = &mut self.nodes[id.slot()];
        let flag = 1 << task as u8;
        if !state.is_active || state.queued & flag != 0 {
            return;
        }
        state.queued |= flag;
        let late_ranks =
            || self.merges[state.merge as usize].late_ranks.expect("only a loop head goes round");
        let rank = match task {
            Task::Flow => state.rank,
            Task::Collect => state.rank + (1 << state.width) - 1,
            Task::Repeat => late_ranks().0,
            Task::Descend => late_ranks().1,
        };
        match self.direction {
            Direction::Forward => self.worklist.push(id, task, rank, state.component),
            Direction::Backward => {
                self.worklist.push(id, task, !(rank + (1 << state.width) - 1), !state.component)
            }
        }
    }

    pub(super) fn next_task(&mut self) -> Option<(Task, NodeId)> {
        loop {
            let (task, id) = self.worklist.pop()?;
            let state = self.node_mut(id);
            state.queued &= !(1 << task as u8);
            if state.is_active {
                return Some((task, id));
            }
        }
    }
}
