//! Turns blocks of statements into a graph, with the control edges, memory edges and types that the text
//! leaves implicit.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::body::{Body, Operand, Pin};
use super::items::Scope;
use super::listing::value_of;
use super::tokens::Cursor;
use super::vocabulary::{INFERRED, with_type};
use super::{Parsed, mistake};
use crate::{Declarations, FunctionId, Graph, NodeId, NodeMap, Op, Origin, Port, Type, Uses};

/// A way into a block: the block that it leaves, and which of that block's targets it is.
type Edge = (usize, usize);

/// The control and the state of memory at some point.
#[derive(Clone, Copy)]
struct State {
    control: Port,
    memory: Port,
}

/// The graph, and where in the text the statement of each node lies.
pub(super) fn build(
    declarations: &Declarations,
    function: FunctionId,
    parameters: &[Cursor<'_>],
    body: &Body<'_>,
) -> Parsed<(Graph, NodeMap<usize>)> {
    let mut graph = Graph::new(&declarations.functions[function]);
    *graph.origin_mut(graph.start().id()) = body.origin;
    for &frame in body.frames.values() {
        graph.add_frame(frame);
    }
    let mut wiring = Wiring { declarations, body, graph, nodes: Vec::new(), values: Scope::new("value") };
    for (index, &(mut name)) in parameters.iter().enumerate() {
        wiring.values.define(&mut name, wiring.graph.parameter(index))?;
    }
    wiring.add_statements()?;
    let implicit_phis = wiring.connect()?;
    wiring.remove_needless(&implicit_phis);
    wiring.infer_types()?;
    let offsets = wiring.nodes.iter().zip(&body.statements).map(|(&id, statement)| (id, statement.offset));
    Ok((wiring.graph, offsets.collect()))
}

struct Wiring<'a, 't> {
    declarations: &'a Declarations,
    body: &'a Body<'t>,
    graph: Graph,
    /// The node of each statement.
    nodes: Vec<NodeId>,
    values: Scope<Port>,
}

impl Wiring<'_, '_> {
    /// Adds each statement's node with its operands, and with the start in place of control and memory.
    fn add_statements(&mut self) -> Parsed<()> {
        for statement in &self.body.statements {
            let id = self.graph.add(statement.op, &[], statement.origin);
            self.nodes.push(id);
            let Some(mut name) = statement.name else { continue };
            if statement.op.is_exit() || statement.op.is_branch() {
                return mistake(statement.offset, "this operation has no result to name");
            }
            self.values.define(&mut name, self.graph.node(id).result())?;
        }
        let start = self.graph.start().control_out();
        for (statement, &id) in self.body.statements.iter().zip(&self.nodes) {
            let implicit =
                usize::from(statement.op.takes_control()) + usize::from(statement.op.takes_memory());
            let mut inputs = vec![start; implicit];
            for operand in &statement.operands {
                inputs.push(match *operand {
                    Operand::Constant(constant) => self.graph.constant(constant),
                    Operand::Named(mut name) => self.values.refer(&mut name)?,
                    Operand::Nested(index) => self.nodes[index].output(0),
                });
            }
            self.graph.set_inputs(id, &inputs);
        }
        Ok(())
    }

    /// The successors of each block.
    fn successors(&self) -> Parsed<Vec<Vec<usize>>> {
        let of_block = |(index, block): (usize, &super::body::Block<'_>)| match block.is_closed {
            true => block.targets.iter().map(|&(mut target)| self.body.labels.refer(&mut target)).collect(),
            false => Ok(vec![index + 1]),
        };
        self.body.blocks.iter().enumerate().map(of_block).collect()
    }

    /// The edges into each block: in the order that its label lists, or else in that of the text.
    fn predecessors(&self, successors: &[Vec<usize>]) -> Parsed<Vec<Vec<Edge>>> {
        let mut edges = vec![Vec::new(); successors.len()];
        for (source, targets) in successors.iter().enumerate() {
            targets.iter().enumerate().for_each(|(output, &target)| edges[target].push((source, output)));
        }
        if let Some(&(source, output)) = edges[0].first() {
            return mistake(
                self.body.blocks[source].targets[output].offset(),
                "nothing can jump to the start",
            );
        }
        for (block, edges) in self.body.blocks.iter().zip(&mut edges) {
            let Some(sources) = &block.sources else { continue };
            let mut unlisted: FxHashMap<usize, VecDeque<Edge>> = FxHashMap::default();
            edges.drain(..).for_each(|edge| unlisted.entry(edge.0).or_default().push_back(edge));
            for &source in sources {
                match unlisted.entry(self.body.labels.refer(&mut { source })?).or_default().pop_front() {
                    Some(edge) => edges.push(edge),
                    None => {
                        return mistake(source.offset(), "no further edge leads from that block to this one");
                    }
                }
            }
            if unlisted.values().any(|rest| !rest.is_empty()) {
                return mistake(block.offset, "a block that leads here is missing from the list");
            }
        }
        Ok(edges)
    }

    /// Threads control and memory through the blocks. Every merge gets a phi for memory, and those that
    /// the text does not show are returned.
    fn connect(&mut self) -> Parsed<Vec<NodeId>> {
        let (blocks, successors) = (&self.body.blocks, self.successors()?);
        let predecessors = self.predecessors(&successors)?;
        let start =
            State { control: self.graph.start().control_out(), memory: self.graph.start().memory_out() };
        let (mut heads, mut ends) = (vec![None; blocks.len()], vec![start; blocks.len()]);
        let leaving = |ends: &[State], (source, output): Edge| match blocks[source].targets.len() {
            0 | 1 => ends[source],
            _ => State { control: ends[source].control.node().output(output), ..ends[source] },
        };
        let (mut merges, mut implicit_phis) = (Vec::new(), Vec::new());
        let mut pending = vec![0];
        while let Some(index) = pending.pop() {
            let block = &blocks[index];
            if heads[index].is_some() {
                continue;
            }
            let state = match predecessors[index][..] {
                [] => start,
                [edge] if block.sources.is_none() => leaving(&ends, edge),
                _ => {
                    let control = self.graph.add(Op::Merge, &[], block.origin).output(0);
                    let mut own = self.nodes[block.statements.clone()].iter().copied();
                    let phi = own.find(|&id| self.graph.node(id).op() == Op::Phi(Type::Memory));
                    let phi = phi.unwrap_or_else(|| {
                        implicit_phis.push(self.graph.add(
                            Op::Phi(Type::Memory),
                            &[control],
                            Origin::default(),
                        ));
                        implicit_phis[implicit_phis.len() - 1]
                    });
                    merges.push((index, control.node(), phi));
                    State { control, memory: phi.output(0) }
                }
            };
            heads[index] = Some(state.control);
            ends[index] = self.thread(block.statements.clone(), state)?;
            pending.extend(successors[index].iter().rev());
        }
        if let Some(lost) = heads.iter().position(Option::is_none) {
            return mistake(blocks[lost].offset, "control never reaches this block");
        }
        for (index, merge, phi) in merges {
            for state in predecessors[index].iter().map(|&edge| leaving(&ends, edge)) {
                self.graph.push_input(merge, state.control);
                self.graph.push_input(phi, state.memory);
            }
        }
        for (statement, &id) in self.body.statements.iter().zip(&self.nodes) {
            let control = match statement.pin {
                None => continue,
                Some(Pin::AtLabel(mut name)) => {
                    heads[self.body.labels.refer(&mut name)?].unwrap_or(start.control)
                }
                Some(Pin::AfterStatement(mut name)) => self.values.refer(&mut name)?.node().output(0),
            };
            self.graph.set_input(id, 0, control);
        }
        Ok(implicit_phis)
    }

    fn thread(&mut self, statements: std::ops::Range<usize>, head: State) -> Parsed<State> {
        let mut state = head;
        for (statement, &id) in self.body.statements[statements.clone()].iter().zip(&self.nodes[statements]) {
            let op = statement.op;
            if op.is_phi() && self.graph.producer(head.control).op() != Op::Merge {
                return mistake(statement.offset, "a phi needs a block with several predecessors");
            } else if op == Op::Phi(Type::Memory) && head.memory.node() != id {
                return mistake(statement.offset, "a merge has at most one phi for memory");
            }
            if op.takes_control() {
                self.graph.set_input(id, 0, if op.is_phi() { head.control } else { state.control });
            }
            if op.takes_memory() {
                self.graph.set_input(id, 1, state.memory);
            }
            if op.is_control() {
                state.control = id.output(0);
            }
            if op.writes_memory() {
                state.memory = self.graph.node(id).memory_out();
            }
        }
        Ok(state)
    }

    /// Removes those of the memory phis that have the same state on every path, or that nothing uses.
    fn remove_needless(&mut self, phis: &[NodeId]) {
        // Each phi is first taken for the state that reaches it, and stands for itself once two do.
        let mut states: NodeMap<Option<Port>> = phis.iter().map(|&phi| (phi, None)).collect();
        let mut is_changed = true;
        while std::mem::take(&mut is_changed) {
            for &phi in phis {
                let state = |port: &Port| states.get(port.node()).copied().unwrap_or(Some(*port));
                let mut reaching = self.graph.node(phi).operands().iter().filter_map(state);
                let first = reaching.next();
                if states[phi] != Some(phi.output(0)) {
                    let sole =
                        if reaching.all(|other| Some(other) == first) { first } else { Some(phi.output(0)) };
                    is_changed |= std::mem::replace(&mut states[phi], sole) != sole;
                }
            }
        }
        // An inner loop may have seen its outer loop's state before and after that got a phi.
        let resolve = |states: &NodeMap<Option<Port>>, mut port: Port| {
            while let Some(next) = states.get(port.node()).copied().flatten().filter(|&next| next != port) {
                port = next;
            }
            port
        };
        for &phi in phis.iter().rev() {
            let operands = self.graph.node(phi).operands().iter().map(|&port| resolve(&states, port));
            let mut others = operands.filter(|&port| port != phi.output(0));
            let first = others.next();
            if states[phi] == Some(phi.output(0)) && others.all(|other| Some(other) == first) {
                states[phi] = first;
            }
        }
        self.graph.map_inputs(|port| resolve(&states, port));
        let roots = self.graph.nodes().map(|node| node.id()).filter(|&id| !states.contains_key(id));
        let used: NodeMap<()> = self.graph.dependency_order(roots).into_iter().map(|id| (id, ())).collect();
        self.graph.retain(|id| used.contains_key(id));
    }

    /// Gives each operation the type of its operands, and then each value the variable that it is named for.
    fn infer_types(&mut self) -> Parsed<()> {
        let uses = Uses::new(&self.graph);
        let is_open = |op: Op| with_type(op, INFERRED) == op && with_type(op, Type::I32) != op;
        let mut pending: Vec<NodeId> = self.nodes.iter().rev().copied().collect();
        while let Some(id) = pending.pop() {
            let node = self.graph.node(id);
            let telling = match node.op() {
                op if !is_open(op) => continue,
                Op::Phi(_) => node.operands(),
                Op::Select(_) => node.operands().get(1..).unwrap_or_default(),
                _ => node.operands().get(..1).unwrap_or_default(),
            };
            let mut types = telling.iter().map(|&port| self.graph.type_of(port, self.declarations));
            if let Some(ty) = types.find(|ty| ty.is_value()) {
                self.graph.set_op(id, with_type(node.op(), ty));
                pending.extend(uses.of_node(id).iter().map(|edge| edge.user()));
            }
        }
        for (statement, &id) in self.body.statements.iter().zip(&self.nodes) {
            let node = self.graph.node(id);
            if is_open(node.op()) {
                return mistake(statement.offset, "no operand of this operation is a value of a known type");
            } else if value_of(node, &self.graph, self.declarations).is_some() {
                self.graph.origin_mut(id).variable = statement.variable.or(statement.origin.variable);
            }
        }
        Ok(())
    }
}
