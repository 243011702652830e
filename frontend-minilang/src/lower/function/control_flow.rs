//! Branches, merges and loop heads, and the phis that they need.

use gyre_ir::{self as ir, NodeId, Op, Port};
use smallvec::SmallVec;

use super::Builder;
use super::variables::Version;
use crate::operations::edge_type;
use crate::typed::{Constant, Expression, ExpressionKind, LocalId, UnaryOperator};

/// A point of the function that control has reached, and that nothing follows yet.
#[derive(Clone, Copy)]
pub(super) struct Path {
    pub control: Port,
    memory: Port,
    variables: Version,
}

pub(super) type Paths = SmallVec<[Path; 2]>;

/// A loop whose back edge is still to come.
pub(super) struct LoopHead {
    merge: Port,
    memory: Port,
    variables: Vec<(LocalId, Port)>,
}

impl Builder<'_, '_> {
    /// The current point, with other control.
    pub(super) fn path_from(&self, control: Port) -> Path {
        Path { control, memory: self.memory, variables: self.variables.version() }
    }

    /// Puts the current point aside, if it can be reached.
    pub(super) fn leave(&mut self) -> Option<Path> {
        self.control.take().map(|control| self.path_from(control))
    }

    /// Goes on where all the paths meet. The current point must have been left.
    pub(super) fn join(&mut self, paths: &[Path]) {
        debug_assert!(!self.is_reachable());
        match paths {
            [] => {}
            [only] => {
                (self.control, self.memory) = (Some(only.control), only.memory);
                self.variables.restore(only.variables);
            }
            [first, others @ ..] => {
                let column =
                    |port: fn(&Path) -> Port| paths.iter().map(port).collect::<SmallVec<[Port; 4]>>();
                self.merge(&column(|path| path.control));
                self.memory = self.choose(ir::Type::Memory, &column(|path| path.memory));
                for (local, values) in
                    self.variables.gather(first.variables, others.iter().map(|path| path.variables))
                {
                    let value = self.choose(edge_type(self.locals[local.index()].ty), &values);
                    self.assign(local, value);
                }
            }
        }
    }

    /// Goes on where the paths meet the current one.
    pub(super) fn join_with_current(&mut self, paths: impl IntoIterator<Item = Path>) {
        let mut paths: Paths = paths.into_iter().collect();
        paths.extend(self.leave());
        self.join(&paths);
    }

    fn merge(&mut self, controls: &[Port]) {
        let origin = self.origin();
        self.control = Some(self.graph.add(Op::Merge, controls, origin).output(0));
    }

    /// Just after a join: of one value for each path, the one for the path taken.
    pub(super) fn choose(&mut self, ty: ir::Type, values: &[Port]) -> Port {
        if values.iter().all(|&value| value == values[0]) {
            values[0]
        } else {
            self.value(Op::Phi(ty), values)
        }
    }

    /// Leaves the current point by an `If`, whose arms are added to the lists.
    pub(super) fn branch(&mut self, test: Port, when_true: &mut Paths, when_false: &mut Paths) {
        let id = self.add(Op::If, &[test]);
        let branch = self.graph.node(id);
        when_true.push(self.path_from(branch.if_true()));
        when_false.push(self.path_from(branch.if_false()));
        self.control = None;
    }

    /// Evaluates a condition, and gives the paths on which it is true and those on which it is false.
    pub(super) fn split(&mut self, condition: &Expression) -> (Paths, Paths) {
        let (mut when_true, mut when_false) = (Paths::new(), Paths::new());
        self.condition(condition, &mut when_true, &mut when_false);
        (when_true, when_false)
    }

    /// A constant takes only one way, as in Java's rules of definite assignment, on which the values of
    /// variables rely.
    fn condition(&mut self, condition: &Expression, when_true: &mut Paths, when_false: &mut Paths) {
        if !self.is_reachable() {
            return;
        }
        self.at(condition.span, |builder| match &condition.kind {
            ExpressionKind::Constant(Constant::Int(0)) => when_false.extend(builder.leave()),
            ExpressionKind::Constant(_) => when_true.extend(builder.leave()),
            ExpressionKind::Unary(UnaryOperator::Not, operand) => {
                builder.condition(operand, when_false, when_true)
            }
            ExpressionKind::Convert(operand) => builder.condition(operand, when_true, when_false),
            ExpressionKind::And(left, right) => {
                let mut undecided = Paths::new();
                builder.condition(left, &mut undecided, when_false);
                builder.join(&undecided);
                builder.condition(right, when_true, when_false);
            }
            ExpressionKind::Or(left, right) => {
                let mut undecided = Paths::new();
                builder.condition(left, when_true, &mut undecided);
                builder.join(&undecided);
                builder.condition(right, when_true, when_false);
            }
            ExpressionKind::Conditional { condition, then, otherwise } => {
                let (to_then, to_otherwise) = builder.split(condition);
                for (paths, arm) in [(to_then, then), (to_otherwise, otherwise)] {
                    builder.join(&paths);
                    builder.condition(arm, when_true, when_false);
                }
            }
            _ => {
                let test = builder.expression(condition);
                builder.branch(test, when_true, when_false);
            }
        });
    }

    /// Starts a loop here. A variable that has no value yet can't carry one round the loop.
    pub(super) fn open_loop(&mut self, assigned: &[LocalId]) -> LoopHead {
        self.merge(&[self.control()]);
        self.memory = self.value(Op::Phi(ir::Type::Memory), &[self.memory]);
        let mut head = LoopHead { merge: self.control(), memory: self.memory, variables: Vec::new() };
        for &local in assigned {
            if let Some(value) = self.variables.value(local) {
                let phi = self.value(Op::Phi(edge_type(self.locals[local.index()].ty)), &[value]);
                self.assign(local, phi);
                head.variables.push((local, phi));
            }
        }
        head
    }

    /// Leaves the current point by the loop's back edge.
    pub(super) fn close_loop(&mut self, head: LoopHead) {
        let Some(control) = self.control.take() else { return };
        self.graph.push_input(head.merge.node(), control);
        self.close_phi(head.memory.node(), self.memory);
        for (local, phi) in head.variables {
            let value = self.variables.value(local).expect("a variable keeps a value once it has one");
            self.close_phi(phi.node(), value);
        }
    }

    fn close_phi(&mut self, phi: NodeId, mut value: Port) {
        while let Some(&kept) = self.needless_phis.get(&value) {
            value = kept;
        }
        self.graph.push_input(phi, value);
        if value.node() == phi {
            self.needless_phis.insert(value, self.graph.node(phi).operand());
        }
    }
}
