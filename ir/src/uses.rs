//! The edges of a graph, read from producer to user. It is a snapshot: build it again after a change.

use crate::{Graph, NodeId, Port};

/// One edge, seen from its producer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Use {
    user: NodeId,
    input: u32,
    output: u32,
}

impl Use {
    /// The node that reads the edge.
    pub fn user(self) -> NodeId {
        self.user
    }

    /// The edge's place among the user's inputs.
    pub fn input(self) -> usize {
        self.input as usize
    }

    /// The edge's place among the producer's outputs.
    pub fn output(self) -> usize {
        self.output as usize
    }
}

/// The users of every node.
#[derive(Clone, Debug)]
pub struct Uses {
    starts: Vec<u32>,
    uses: Vec<Use>,
}

impl Uses {
    /// Inverts the edges of `graph`, leaving out those that dangle.
    pub fn new(graph: &Graph) -> Self {
        let edges = || {
            graph.nodes().flat_map(|node| {
                let present =
                    node.inputs().iter().enumerate().filter(|(_, port)| graph.get(port.node()).is_some());
                present.map(move |(input, &port)| (node.id(), input, port))
            })
        };
        let mut starts = vec![0; graph.slot_count() + 2];
        edges().for_each(|(_, _, port)| starts[port.node().slot() + 2] += 1);
        for slot in 1..starts.len() {
            starts[slot] += starts[slot - 1];
        }
        let mut uses = vec![Use::default(); starts[starts.len() - 1] as usize];
        edges().for_each(|(user, input, port)| {
            let next = &mut starts[port.node().slot() + 1];
            uses[*next as usize] = Use { user, input: input as u32, output: port.index() as u32 };
            *next += 1;
        });
        Self { starts, uses }
    }

    /// The edges from any output of a node.
    #[inline]
    pub fn of_node(&self, node: NodeId) -> &[Use] {
        &self.uses[self.starts[node.slot()] as usize..self.starts[node.slot() + 1] as usize]
    }

    /// The edges from one port.
    pub fn of_port(&self, port: Port) -> impl Iterator<Item = Use> {
        self.of_node(port.node()).iter().copied().filter(move |edge| edge.output() == port.index())
    }
}
