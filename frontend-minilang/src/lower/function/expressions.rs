//! Lowers expressions, and of them in full those that only compute.

use gyre_ir::{self as ir, BinaryOp, Check, Op, Port, UnaryOp};
use smallvec::SmallVec;

use super::Builder;
use super::control_flow::Paths;
use crate::operations::{self, edge_type};
use crate::typed::{Constant, Expression, ExpressionKind, UnaryOperator};

pub(super) type Values = SmallVec<[Port; 4]>;

impl Builder<'_, '_> {
    pub(super) fn expressions(&mut self, expressions: &[Expression]) -> Values {
        expressions.iter().map(|expression| self.expression(expression)).collect()
    }

    pub(super) fn expression(&mut self, expression: &Expression) -> Port {
        self.at(expression.span, |builder| builder.expression_kind(expression))
    }

    fn expression_kind(&mut self, expression: &Expression) -> Port {
        let ty = expression.ty;
        match &expression.kind {
            ExpressionKind::Constant(constant) => self.constant(constant),
            ExpressionKind::Null => self.graph.constant(ir::Constant::Null),
            ExpressionKind::Read(place) => self.read(place),
            ExpressionKind::Assign { place, value } => self.assignment(place, value),
            ExpressionKind::Update { place, value, gives_old_value } => {
                self.update(place, value, *gives_old_value)
            }
            ExpressionKind::OldValue => self.old_value.expect("it occurs only within an update"),
            ExpressionKind::Unary(operator, operand) => {
                let operand = self.expression(operand);
                self.unary(*operator, edge_type(ty), operand)
            }
            ExpressionKind::Binary(operator, left, right) => {
                let operands = [self.expression(left), self.expression(right)];
                self.binary(operations::binary(*operator, edge_type(ty)), operands)
            }
            ExpressionKind::Compare(comparison, left, right) => {
                let operands = [self.expression(left), self.expression(right)];
                self.value(operations::compare(*comparison, edge_type(left.ty)), &operands)
            }
            ExpressionKind::And(..) | ExpressionKind::Or(..) => self.truth_value(expression),
            ExpressionKind::Conditional { condition, then, otherwise } => {
                self.conditional(condition, then, otherwise)
            }
            ExpressionKind::Convert(operand) => {
                let value = self.expression(operand);
                operations::conversions(operand.ty, ty).fold(value, |value, op| self.value(op, &[value]))
            }
            ExpressionKind::CheckedCast(operand) => {
                let reference = self.expression(operand);
                let class = self.symbols.class_of(ty);
                self.check(Check::Cast(class), &[reference]);
                reference
            }
            ExpressionKind::InstanceOf { operand, tested, binding } => {
                let reference = self.expression(operand);
                binding.inspect(|&binding| self.assign(binding, reference));
                let class = self.symbols.class_of(*tested);
                self.value(Op::InstanceOf(class), &[reference])
            }
            ExpressionKind::NullCheck(operand) => self.non_null(operand),
            ExpressionKind::Call { method, is_virtual, arguments } => {
                let arguments = self.expressions(arguments);
                self.call_with(*method, *is_virtual, &arguments)
            }
            ExpressionKind::New { constructor, arguments } => self.new_object(*constructor, arguments),
            ExpressionKind::Lambda { class, captures } => self.new_lambda(*class, captures),
            ExpressionKind::NewArray { lengths } => self.new_array(ty, lengths),
            ExpressionKind::ArrayLiteral(elements) => self.array_literal(ty, elements),
            ExpressionKind::ArrayLength(array) => {
                let array = self.non_null(array);
                self.value(Op::Length, &[array])
            }
            ExpressionKind::ArrayClone(array) => self.clone_array(array),
            ExpressionKind::Sequence(statements, value) => {
                self.statements(statements);
                self.expression(value)
            }
        }
    }

    pub(super) fn non_null(&mut self, expression: &Expression) -> Port {
        let reference = self.expression(expression);
        self.check_not_null(reference);
        reference
    }

    fn constant(&mut self, constant: &Constant) -> Port {
        let constant = match constant {
            Constant::Int(value) => ir::Constant::I32(*value),
            Constant::Long(value) => ir::Constant::I64(*value),
            Constant::Float(value) => (*value).into(),
            Constant::Double(value) => (*value).into(),
            Constant::String(text) => ir::Constant::String(self.symbols.string(text)),
        };
        self.graph.constant(constant)
    }

    fn unary(&mut self, operator: UnaryOperator, ty: ir::Type, operand: Port) -> Port {
        let flipped_bits = match operator {
            UnaryOperator::Negate => return self.value(Op::Unary(UnaryOp::Negate, ty), &[operand]),
            UnaryOperator::Complement => -1,
            UnaryOperator::Not => 1,
        };
        let mask = self.graph.constant(ir::Constant::integer(ty, flipped_bits));
        self.value(Op::Binary(BinaryOp::Xor, ty), &[operand, mask])
    }

    fn binary(&mut self, op: Op, [left, right]: [Port; 2]) -> Port {
        if let Op::Divide(_, ty) = op
            && self.integer_constant_at(right).is_none_or(|divisor| divisor == 0)
        {
            self.check(Check::NonZero(ty), &[right]);
        }
        self.value(op, &[left, right])
    }

    /// The value of an `&&` or `||`.
    fn truth_value(&mut self, condition: &Expression) -> Port {
        let (mut paths, mut when_false) = self.split(condition);
        let mut values = Values::from_elem(self.int(1), paths.len());
        paths.append(&mut when_false);
        values.resize(paths.len(), self.int(0));
        self.join(&paths);
        self.choose(ir::Type::I32, &values)
    }

    fn conditional(&mut self, condition: &Expression, then: &Expression, otherwise: &Expression) -> Port {
        let (when_true, when_false) = self.split(condition);
        let (mut ends, mut values) = (Paths::new(), Values::new());
        for (paths, arm) in [(when_true, then), (when_false, otherwise)] {
            self.join(&paths);
            if self.is_reachable() {
                values.push(self.expression(arm));
                ends.extend(self.leave());
            }
        }
        self.join(&ends);
        self.choose(edge_type(then.ty), &values)
    }
}
