//! Collects the nodes that a transform has made needless, and removes them all at once.

use gyre_ir::{Graph, NodeId, Port};
use rustc_hash::FxHashMap;

use crate::pipeline::Job;
use crate::transforms::copying::Copier;

#[derive(Default)]
pub(super) struct Folding {
    values: FxHashMap<Port, Port>,
    arms: Vec<Port>,
    bypassed: Vec<NodeId>,
}

impl Folding {
    /// The users of `port` are to use `value`.
    pub(super) fn replace(&mut self, port: Port, value: Port) {
        self.values.insert(port, value);
    }

    /// The branch that has this arm always takes it.
    pub(super) fn take_arm(&mut self, arm: Port) {
        self.arms.push(arm);
    }

    /// A check, a store or an initialization is to hand its control and memory straight on.
    pub(super) fn bypass(&mut self, node: NodeId) {
        self.bypassed.push(node);
    }

    /// Finishes a batch of copies and then makes the changes. Says whether there was any copy.
    pub(super) fn finish(self, graph: &mut Graph, copier: Copier<'_>, job: &Job<'_>) -> bool {
        let is_changed = !copier.is_empty();
        if is_changed {
            copier.finish(graph, &job.world.declarations);
            self.apply(graph);
        }
        is_changed
    }

    /// Makes the changes and cleans the graph. Inputs are read only now, so uses may be repaired until then.
    pub(super) fn apply(self, graph: &mut Graph) {
        let mut forwarding = self.values;
        forwarding.extend(self.arms.iter().map(|&arm| (arm, graph.producer(arm).control())));
        for node in self.bypassed.iter().map(|&id| graph.node(id)) {
            forwarding.extend(node.op().is_control().then(|| (node.control_out(), node.control())));
            forwarding.extend(node.op().writes_memory().then(|| (node.memory_out(), node.memory())));
        }
        graph.forward(forwarding);
        self.arms.iter().map(|arm| arm.node()).chain(self.bypassed).for_each(|id| graph.remove(id));
        graph.clean();
    }
}
