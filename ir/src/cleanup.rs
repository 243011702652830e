//! Restores a graph after edits: drops what is no longer part of it, and shares what has become equal.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::cfg::Successors;
use crate::{Graph, NodeId, Op, Port};

impl Graph {
    /// The roots and all that they depend on, each node after its inputs. Cycles are cut at the inputs
    /// of merges, which are not followed, and at the operands of phis, which may come later.
    pub(crate) fn dependency_order(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        let mut order = Vec::with_capacity(self.node_count());
        let mut is_seen = vec![false; self.slot_count()];
        let mut path: Vec<(NodeId, &[Port])> = Vec::new();
        let mut phi_operands: Vec<NodeId> = Vec::new();
        let mut roots = roots.into_iter();
        let mut postponed = 0;
        loop {
            let next = match path.last_mut() {
                Some((id, rest)) => match rest.split_off_first() {
                    Some(input) => input.node(),
                    None => {
                        order.push(*id);
                        path.pop();
                        continue;
                    }
                },
                None => match roots.next() {
                    Some(root) => root,
                    None if postponed == phi_operands.len() => return order,
                    None => {
                        postponed += 1;
                        phi_operands[postponed - 1]
                    }
                },
            };
            if !std::mem::replace(&mut is_seen[next.slot()], true) {
                let node = self.node(next);
                let followed = match node.op() {
                    Op::Merge => &[],
                    Op::Phi(_) => {
                        phi_operands.extend(node.operands().iter().map(|operand| operand.node()));
                        &node.inputs()[..1]
                    }
                    _ => node.inputs(),
                };
                path.push((next, followed));
            }
        }
    }

    /// Makes the users of each key use its value instead. Chains are followed, and must end.
    pub fn forward(&mut self, mut forwarding: FxHashMap<Port, Port>) {
        if forwarding.is_empty() {
            return;
        }
        let mut is_forwarded = vec![false; self.slot_count()];
        forwarding.keys().for_each(|port| is_forwarded[port.node().slot()] = true);
        self.map_inputs(|mut port| {
            if !is_forwarded[port.node().slot()] {
                return port;
            }
            let mut end = port;
            while let Some(&next) = forwarding.get(&end) {
                end = next;
            }
            while let Some(next) = forwarding.get_mut(&port) {
                port = std::mem::replace(next, end);
            }
            end
        });
    }

    /// Removes the control that cannot be reached, the merges that this leaves with one predecessor, and
    /// every node that the rest does not depend on.
    ///
    /// A control input that names a removed node counts as unreachable, and a control output that flows
    /// nowhere gets an `Unreachable`. So to fold a branch, forward one arm and remove the node.
    pub fn clean(&mut self) {
        let (mut reached, is_reached) = self.reach_control();
        let is_live =
            |graph: &Self, port: Port| graph.get(port.node()).is_some() && is_reached[port.node().slot()];

        let mut forwarding = FxHashMap::default();
        let mut kept_inputs: FxHashMap<Port, Vec<bool>> = FxHashMap::default();
        for node in reached.iter().map(|&id| self.node(id)).filter(|node| node.op() == Op::Merge) {
            if node.inputs().len() == 1 || !node.inputs().iter().all(|&input| is_live(self, input)) {
                let kept = node.inputs().iter().map(|&input| is_live(self, input)).collect();
                kept_inputs.insert(node.control_out(), kept);
            }
        }
        if !kept_inputs.is_empty() {
            let joins: Vec<(NodeId, Port)> = (self.nodes())
                .filter(|node| matches!(node.op(), Op::Merge | Op::Phi(_)))
                .map(|node| (node.id(), if node.op().is_phi() { node.control() } else { node.control_out() }))
                .collect();
            for (id, merge) in joins {
                let Some(kept) = kept_inputs.get(&merge) else { continue };
                let (fixed, rest) = self.node(id).inputs().split_at(usize::from(id != merge.node()));
                let rest = rest.iter().zip(kept).filter(|(_, kept)| **kept).map(|(input, _)| input);
                let inputs: SmallVec<[Port; 4]> = fixed.iter().chain(rest).copied().collect();
                if let [only] = inputs[fixed.len()..] {
                    forwarding.insert(id.output(0), only);
                }
                self.set_inputs(id, &inputs);
            }
            reached.retain(|id| !forwarding.contains_key(&id.output(0)));
            self.forward(forwarding);
        }

        let mut is_needed = vec![false; self.slot_count()];
        reached.iter().for_each(|id| is_needed[id.slot()] = true);
        while let Some(id) = reached.pop() {
            for input in self.node(id).inputs() {
                debug_assert!(self.get(input.node()).is_some(), "{:?} uses a removed node", self.node(id));
                if !std::mem::replace(&mut is_needed[input.node().slot()], true) {
                    reached.push(input.node());
                }
            }
        }
        self.retain(|id| is_needed[id.slot()]);
    }

    /// The control nodes that the start flows to, as a list and by slot. Ends every loose chain.
    fn reach_control(&mut self) -> (Vec<NodeId>, Vec<bool>) {
        let successors = Successors::new(self);
        let mut is_reached = vec![false; self.slot_count()];
        let mut reached = vec![self.start().id()];
        is_reached[reached[0].slot()] = true;
        let mut loose = Vec::new();
        let mut visited = 0;
        while let Some(&id) = reached.get(visited) {
            visited += 1;
            let node = self.node(id);
            for output in node.outputs().take(node.control_output_count()) {
                match successors.of(output) {
                    Some((next, _)) if !std::mem::replace(&mut is_reached[next.slot()], true) => {
                        reached.push(next)
                    }
                    Some(_) => {}
                    None => loose.push((output, node.origin())),
                }
            }
        }
        reached
            .extend(loose.into_iter().map(|(output, origin)| self.add(Op::Unreachable, &[output], origin)));
        (reached, is_reached)
    }

    /// Makes [shareable](Op::is_shareable) nodes with the same operation and inputs one node. The graph
    /// must be [clean](Self::clean).
    #[doc(hidden)]
    pub fn share_equal_nodes(&mut self) {
        self.forget_interned();
        let shareable = self.nodes().filter(|node| node.op().is_shareable()).map(|node| node.id());
        let mut twins: Vec<Option<NodeId>> = vec![None; self.slot_count()];
        let shared = |twins: &[Option<NodeId>], port: Port| {
            twins[port.node().slot()].map_or(port, |twin| twin.output(0))
        };
        let mut is_changed = false;
        for id in self.dependency_order(shareable) {
            if !self.node(id).op().is_shareable() {
                continue;
            }
            for index in 0..if is_changed { self.node(id).inputs().len() } else { 0 } {
                self.set_input(id, index, shared(&twins, self.node(id).inputs()[index]));
            }
            let twin = self.intern_existing(id);
            if twin != id {
                twins[id.slot()] = Some(twin);
                is_changed = true;
            }
        }
        if is_changed {
            self.map_inputs(|port| shared(&twins, port));
            self.retain(|id| twins[id.slot()].is_none());
        }
    }
}
