//! Lowers calls, the creation of objects, and the library's native methods.

use gyre_ir::{self as ir, BinaryOp, Conversion, Native, Op, Port, Slice, UnaryOp};

use super::Builder;
use crate::operations::edge_type;
use crate::typed::{ClassId, Expression, Method, MethodId};

impl Builder<'_, '_> {
    /// Calls a method whose arguments have been evaluated.
    pub(super) fn call_with(&mut self, method: MethodId, is_virtual: bool, arguments: &[Port]) -> Port {
        let typed = self.symbols.typed();
        let declared = &typed[method];
        if declared.is_native {
            let op = intrinsic(declared);
            return if op.writes_memory() { self.effect(op, arguments) } else { self.value(op, arguments) };
        }
        let can_be_overridden = is_virtual && !declared.is_final && !typed[declared.owner].is_final;
        if declared.has_receiver() {
            self.check_not_null(arguments[0]);
        } else {
            self.initialize(declared.owner);
        }
        let op = if can_be_overridden {
            Op::CallVirtual(self.symbols.selector(method))
        } else {
            Op::Call(self.symbols.function(method))
        };
        self.effect(op, arguments)
    }

    /// Java allocates before it evaluates the arguments, which only the point where the heap runs out
    /// could show. Allocating afterwards keeps a blank object from living through those calls.
    pub(super) fn new_object(&mut self, constructor: MethodId, arguments: &[Expression]) -> Port {
        let class = self.symbols.typed()[constructor].owner;
        self.initialize(class);
        let mut arguments = self.expressions(arguments);
        let object = self.allocate(class);
        arguments.insert(0, object);
        self.call_with(constructor, false, &arguments);
        object
    }

    pub(super) fn new_lambda(&mut self, class: ClassId, captures: &[Expression]) -> Port {
        self.initialize(class);
        let captures = self.expressions(captures);
        let object = self.allocate(class);
        for (index, value) in captures.into_iter().enumerate() {
            let field = self.symbols.field(self.symbols.typed()[class].fields[index]);
            self.effect(Op::Store(Slice::Field(field)), &[object, value]);
        }
        object
    }

    fn allocate(&mut self, class: ClassId) -> Port {
        let class = self.symbols.instantiate(class);
        self.effect(Op::New(class), &[])
    }
}

/// What a method of `java.lang.Intrinsics` stands for.
fn intrinsic(method: &Method) -> Op {
    let ty = method.parameters.first().map_or(ir::Type::Void, |&first| edge_type(first));
    let unary = |op| Op::Unary(op, ty);
    let binary = |op| Op::Binary(op, ty);
    match &*method.name {
        "abs" => unary(UnaryOp::Abs),
        "bitCount" => unary(UnaryOp::BitCount),
        "numberOfLeadingZeros" => unary(UnaryOp::LeadingZeros),
        "numberOfTrailingZeros" => unary(UnaryOp::TrailingZeros),
        "sqrt" => unary(UnaryOp::Sqrt),
        "floor" => unary(UnaryOp::Floor),
        "ceil" => unary(UnaryOp::Ceil),
        "exp" => unary(UnaryOp::Exp),
        "log" => unary(UnaryOp::Log),
        "sin" => unary(UnaryOp::Sin),
        "cos" => unary(UnaryOp::Cos),
        "tan" => unary(UnaryOp::Tan),
        "min" => binary(BinaryOp::Min),
        "max" => binary(BinaryOp::Max),
        "rotateLeft" => binary(BinaryOp::RotateLeft),
        "pow" => binary(BinaryOp::Pow),
        "atan2" => binary(BinaryOp::Atan2),
        "doubleToRawLongBits" | "longBitsToDouble" | "floatToRawIntBits" | "intBitsToFloat" => {
            Op::Convert(Conversion::Bits(ty, edge_type(method.result)))
        }
        "newArrayLike" => Op::NewArrayLike,
        name => match Native::ALL.iter().find(|native| native.name() == name) {
            Some(&native) => Op::CallNative(native),
            None => panic!("the library declares the native method `{name}`, which nothing provides"),
        },
    }
}
