//! Lowers the creation and copying of arrays.

use gyre_ir::{self as ir, BinaryOp, Check, Element, Native, Op, Port, Relation, Slice};

use super::Builder;
use super::control_flow::Paths;
use crate::operations::element;
use crate::typed::{Expression, Type};

impl Builder<'_, '_> {
    pub(super) fn new_array(&mut self, ty: Type, lengths: &[Expression]) -> Port {
        let lengths = self.expressions(lengths);
        for &length in &lengths {
            if self.integer_constant_at(length).is_none_or(|length| length < 0) {
                self.check(Check::ArraySize, &[length]);
            }
        }
        self.allocate_dimensions(ty, &lengths)
    }

    fn allocate_array(&mut self, ty: Type, length: Port) -> Port {
        let class = self.symbols.class_of(ty);
        self.effect(Op::NewArray(class), &[length])
    }

    /// Allocates the outermost dimension, and for any further ones adds a loop that fills it.
    fn allocate_dimensions(&mut self, ty: Type, lengths: &[Port]) -> Port {
        let array = self.allocate_array(ty, lengths[0]);
        let (Some(row_type), [length, row_lengths @ ..]) = (ty.element(), lengths) else { return array };
        if row_lengths.is_empty() {
            return array;
        }
        let (zero, one) = (self.int(0), self.int(1));
        let head = self.open_loop(&[]);
        let index = self.value(Op::Phi(ir::Type::I32), &[zero]);
        let has_more = self.value(Op::Compare(Relation::Less, ir::Type::I32), &[index, *length]);
        let (mut body, mut done) = (Paths::new(), Paths::new());
        self.branch(has_more, &mut body, &mut done);

        self.join(&body);
        let row = self.allocate_dimensions(row_type, row_lengths);
        self.effect(Op::Store(Slice::Element(Element::Reference)), &[array, index, row]);
        let next = self.value(Op::Binary(BinaryOp::Add, ir::Type::I32), &[index, one]);
        self.graph.push_input(index.node(), next);
        self.close_loop(head);

        self.join(&done);
        array
    }

    /// The array's length and class are known, so no store needs a check.
    pub(super) fn array_literal(&mut self, ty: Type, elements: &[Expression]) -> Port {
        let length = self.int(elements.len() as i32);
        let array = self.allocate_array(ty, length);
        let store = Op::Store(Slice::Element(element(ty.element().expect("the literal is an array"))));
        for (index, value) in elements.iter().enumerate() {
            let operands = [array, self.int(index as i32), self.expression(value)];
            self.effect(store, &operands);
        }
        array
    }

    pub(super) fn clone_array(&mut self, array: &Expression) -> Port {
        let original = self.non_null(array);
        let length = self.value(Op::Length, &[original]);
        let copy = if array.ty.element().is_some_and(Type::is_primitive) {
            self.allocate_array(array.ty, length)
        } else {
            self.effect(Op::NewArrayLike, &[original, length])
        };
        let zero = self.int(0);
        self.effect(Op::CallNative(Native::ArrayCopy), &[original, zero, copy, zero, length]);
        copy
    }
}
