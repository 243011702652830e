//! Replacements as a flow function proposes them: descriptions of graphs, not yet part of any.

use std::sync::Arc;

use gyre_ir::{Cfg, Constant, Frame, FunctionId, Graph, NodeId, Op, Origin, Port, Type};
use smallvec::SmallVec;

/// Where an input or an output of a replacement comes from: a port that dominates the replaced node, a
/// constant, or a node of the replacement itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wire(pub(super) Source);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Port(Port),
    Constant(Constant),
    /// An output of one of the replacement's steps.
    Step {
        step: u32,
        output: u32,
    },
    /// An input of the replaced node, so that one template fits many nodes.
    Input(u32),
    /// As an output: the replaced node stays, and still provides this one.
    Own,
    Dead,
}

impl Wire {
    /// As an output: control never gets here.
    pub const DEAD: Self = Self(Source::Dead);
    pub(crate) const OWN: Self = Self(Source::Own);

    /// Another output of the same node of the replacement.
    pub fn output(self, index: usize) -> Self {
        match self.0 {
            Source::Step { step, .. } => Self(Source::Step { step, output: index as u32 }),
            _ => panic!("only a node that the builder added has other outputs"),
        }
    }
}

impl From<Port> for Wire {
    fn from(port: Port) -> Self {
        Self(Source::Port(port))
    }
}

impl From<Constant> for Wire {
    fn from(constant: Constant) -> Self {
        Self(Source::Constant(constant))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Step {
    pub(super) op: Op,
    pub(super) inputs: SmallVec<[Wire; 3]>,
    pub(super) origin: Origin,
}

/// Collects the nodes of a replacement. Add each after its inputs, except for those that close a loop,
/// and a phi only on a merge of the same replacement.
pub struct Builder {
    pub(super) steps: Vec<Step>,
}

impl Builder {
    /// Adds a node, and gives its first output.
    pub fn add(&mut self, op: Op, inputs: impl IntoIterator<Item = impl Into<Wire>>) -> Wire {
        let inputs = inputs.into_iter().map(Into::into).collect();
        self.steps.push(Step { op, inputs, origin: Origin::default() });
        Wire(Source::Step { step: self.steps.len() as u32 - 1, output: 0 })
    }

    /// Adds a node that has two inputs.
    pub fn binary(&mut self, op: Op, left: impl Into<Wire>, right: impl Into<Wire>) -> Wire {
        self.add(op, [left.into(), right.into()])
    }

    /// Closes a loop: gives a merge or a phi that was added earlier one more input.
    pub fn close_loop(&mut self, join: Wire, input: impl Into<Wire>) {
        let Source::Step { step, .. } = join.0 else { panic!("only a node that the builder added can grow") };
        self.steps[step as usize].inputs.push(input.into());
    }
}

/// A function's body, ready to stand in for any call of it.
#[derive(Debug)]
pub(super) struct Template {
    pub(super) function: FunctionId,
    pub(super) steps: Vec<Step>,
    pub(super) frames: Vec<Frame>,
    pub(super) outputs: [Wire; 3],
}

impl Template {
    /// Copies a graph whose result has type `result`.
    pub(super) fn new(function: FunctionId, graph: &Graph, cfg: &Cfg, result: Type) -> Self {
        let is_step = |id: &NodeId| !matches!(graph.node(*id).op(), Op::Start | Op::Return | Op::Const(_));
        let order: Vec<NodeId> = super::linearize(graph, cfg).into_iter().filter(is_step).collect();
        let mut step_of = vec![0; graph.slot_count()];
        order.iter().enumerate().for_each(|(step, id)| step_of[id.slot()] = step as u32);
        let wire = |port: Port| match graph.producer(port).op() {
            Op::Start => Wire(Source::Input(port.index() as u32)),
            Op::Const(constant) => constant.into(),
            _ => Wire(Source::Step { step: step_of[port.node().slot()], output: port.index() as u32 }),
        };
        let steps = order.iter().map(|&id| graph.node(id)).map(|node| Step {
            op: node.op(),
            inputs: node.inputs().iter().copied().map(wire).collect(),
            origin: node.origin(),
        });
        let mut builder = Builder { steps: steps.collect() };

        let returns: Vec<&[Port]> =
            graph.nodes().filter(|node| node.op() == Op::Return).map(|node| node.inputs()).collect();
        let mut outputs = [Wire::DEAD; 3];
        for index in 0..returns.first().map_or(0, |inputs| inputs.len()) {
            let sources = returns.iter().map(|inputs| wire(inputs[index]));
            outputs[index] = match index {
                _ if returns.len() == 1 => wire(returns[0][index]),
                0 => builder.add(Op::Merge, sources),
                1 => builder.add(Op::Phi(Type::Memory), [outputs[0]].into_iter().chain(sources)),
                _ => builder.add(Op::Phi(result), [outputs[0]].into_iter().chain(sources)),
            };
        }
        let frames = graph.frames().values().to_vec();
        Self { function, steps: builder.steps, frames, outputs }
    }
}

/// The nodes that a replacement brings. The common replacements bring none.
#[derive(Clone, Debug)]
pub(super) enum Body {
    Built(Vec<Step>),
    Inlined(Arc<Template>),
}

impl Body {
    pub(super) fn steps(&self) -> &[Step] {
        match self {
            Self::Built(steps) => steps,
            Self::Inlined(template) => &template.steps,
        }
    }
}

impl PartialEq for Body {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Built(one), Self::Built(other)) => one == other,
            (Self::Inlined(one), Self::Inlined(other)) => Arc::ptr_eq(one, other),
            _ => false,
        }
    }
}

/// One analysis's replacement for one node.
#[derive(Clone, Debug)]
pub(super) struct Proposal {
    pub(super) analysis: &'static str,
    /// Lower wins.
    pub(super) priority: u32,
    pub(super) body: Body,
    pub(super) outputs: SmallVec<[Wire; 3]>,
}

impl Proposal {
    /// Whether the node stays, and only some of its outputs are redirected.
    pub(super) fn is_partial(&self) -> bool {
        self.outputs.contains(&Wire::OWN)
    }

    /// Whether it is the same graph, whoever proposes it.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.outputs == other.outputs && self.body == other.body
    }
}
