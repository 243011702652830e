//! What can be checked of a node by itself: that all it names exists, and that its inputs fit its operation.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::{Flaw, flaw};
use crate::Type::{Control, F32, F64, I32, I64, Memory, Ref};
use crate::{
    BinaryOp, Check, ClassKind, Constant, Conversion, Declarations, DeclaredType, Function, Graph, Handle,
    Narrowing, Node, Op, Origin, Relation, Slice, Type, UnaryOp,
};

type Types = SmallVec<[Type; 6]>;

pub(super) fn check_references(declarations: &Declarations, graph: &Graph) -> Result<(), Flaw> {
    let is_known = |origin: Origin, frame_count: usize| {
        origin.position.is_none_or(|position| declarations.files.get(position.file).is_some())
            && origin.variable.is_none_or(|name| declarations.names.get(name).is_some())
            && origin.frame.is_none_or(|frame| frame.index() < frame_count)
    };
    for node in graph.nodes() {
        if !is_declared(node.op(), declarations) {
            return flaw(node.id(), "names something undeclared");
        } else if !is_known(node.origin(), graph.frames().len()) {
            return flaw(node.id(), "has an origin with an unknown file, variable or inlined call");
        } else if node.op() == Op::Switch && node.inputs().len() < 2 {
            return flaw(node.id(), "has no value to switch on");
        }
    }
    for (id, frame) in graph.frames().iter() {
        if declarations.functions.get(frame.callee).is_none() || !is_known(frame.call, id.index()) {
            return flaw(graph.start().id(), "heads a graph with a malformed record of an inlined call");
        }
    }
    Ok(())
}

fn is_declared(op: Op, declarations: &Declarations) -> bool {
    use Narrowing::{Cast, Exactly, Instance, NotExactly, NotInstance};
    match op {
        Op::Check(Check::Cast(class))
        | Op::Fail(Check::Cast(class))
        | Op::InstanceOf(class)
        | Op::HasClass(class)
        | Op::Narrow(
            Instance(class) | NotInstance(class) | Cast(class) | Exactly(class) | NotExactly(class),
            _,
        )
        | Op::New(class)
        | Op::NewArray(class)
        | Op::Initialize(class) => declarations.classes.get(class).is_some(),
        Op::Load(Slice::Field(field) | Slice::Static(field))
        | Op::Store(Slice::Field(field) | Slice::Static(field)) => declarations.fields.get(field).is_some(),
        Op::Call(callee) => declarations.functions.get(callee).is_some(),
        Op::CallVirtual(selector) => declarations.selectors.get(selector).is_some(),
        Op::Const(Constant::String(literal)) => declarations.strings.get(literal).is_some(),
        _ => true,
    }
}

pub(super) fn check_types(
    declarations: &Declarations,
    function: &Function,
    graph: &Graph,
) -> Result<(), Flaw> {
    let mut starts = graph.nodes().filter(|node| node.op() == Op::Start);
    let start = graph.start();
    if start.op() != Op::Start || starts.any(|other| other.id() != start.id()) {
        return flaw(start.id(), "must be the graph's one start");
    }
    let parameters = function.parameters.iter().map(|parameter| parameter.ty.edge_type());
    if !parameters.eq(graph.parameter_types().iter().copied()) {
        return flaw(start.id(), "has other parameters than its function");
    }
    for node in graph.nodes() {
        let mut found = Types::new();
        for (index, &input) in node.inputs().iter().enumerate() {
            match graph.get(input.node()) {
                Some(producer) if input.index() < producer.output_count() => {
                    found.push(graph.type_of(input, declarations));
                }
                Some(_) => {
                    return flaw(node.id(), format!("has an input {index} that is no output of its node"));
                }
                None => return flaw(node.id(), format!("has an input {index} whose node was removed")),
            }
        }
        let op = node.op();
        if let Some(problem) = misuse(node, graph, declarations) {
            return flaw(node.id(), problem);
        }
        let mut wanted = operand_types(node, graph, function, declarations);
        let implicit = [(op.takes_control() && op != Op::Merge, Control), (op.takes_memory(), Memory)];
        wanted.insert_many(0, implicit.into_iter().filter(|port| port.0).map(|port| port.1));
        if found != wanted {
            return flaw(node.id(), format!("takes ({}), but is given ({})", list(&wanted), list(&found)));
        }
        if op == Op::Switch {
            let mut seen = FxHashSet::default();
            if !node.operands()[1..]
                .iter()
                .all(|&key| graph.constant_at(key).is_some_and(|key| seen.insert(key)))
            {
                return flaw(node.id(), "needs distinct constants as its keys");
            }
        }
    }
    Ok(())
}

fn list(types: &[Type]) -> String {
    let name = |ty: &Type| match ty {
        Type::Vector(shape) => format!("{:?}[{}]", shape.lane(), shape.count()),
        _ => format!("{ty:?}"),
    };
    let names: Vec<String> = types.iter().take(20).map(|ty| name(ty).to_lowercase()).collect();
    names.join(", ") + if types.len() > names.len() { ", …" } else { "" }
}

/// Why the operation makes no sense, whatever its operands.
fn misuse(node: Node<'_>, graph: &Graph, declarations: &Declarations) -> Option<String> {
    let on = |applies: bool, ty: Type| (!applies).then(|| format!("does not apply to {}", list(&[ty])));
    let unless = |holds: bool, problem: &str| (!holds).then(|| problem.to_owned());
    let is_number = |ty: Type| ty.is_integer() || ty.is_float();
    let relates = |relation: Relation, ty: Type| match relation {
        Relation::Equal | Relation::NotEqual => is_number(ty) || ty == Ref,
        _ => ty.is_integer() || (ty.is_float() && !relation.is_unsigned()),
    };
    match node.op() {
        Op::Merge => unless(!node.inputs().is_empty(), "has no predecessor"),
        Op::Phi(ty) => {
            let has_merge =
                node.inputs().first().is_some_and(|&merge| graph.producer(merge).op() == Op::Merge);
            unless(has_merge, "must belong to a merge").or(on(ty.is_value() || ty == Memory, ty))
        }
        Op::Unary(UnaryOp::Negate | UnaryOp::Abs, ty)
        | Op::Binary(BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply, ty) => on(is_number(ty), ty),
        Op::Binary(BinaryOp::FloatDivide | BinaryOp::FloatRemainder, ty) => on(ty.is_float(), ty),
        Op::Unary(UnaryOp::BitCount | UnaryOp::LeadingZeros | UnaryOp::TrailingZeros, ty) => {
            on(ty.is_integer(), ty)
        }
        Op::Unary(_, ty) | Op::Binary(BinaryOp::Pow | BinaryOp::Atan2, ty) => on(ty == F64, ty),
        Op::Binary(_, ty)
        | Op::Divide(_, ty)
        | Op::Narrow(Narrowing::BitsClear | Narrowing::BitsSet, ty)
        | Op::Check(Check::NonZero(ty))
        | Op::Fail(Check::NonZero(ty)) => on(ty.is_integer(), ty),
        Op::Compare(relation, ty) | Op::Narrow(Narrowing::Related(relation), ty) => {
            on(relates(relation, ty), ty)
        }
        Op::Narrow(_, ty) => on(ty == Ref, ty),
        Op::Select(ty) => on(is_number(ty) || ty == Ref, ty),
        Op::Vector(op, shape) => {
            on(op.applies_to(shape.lane()) && op.operand_types(shape).is_some(), Type::Vector(shape))
        }
        Op::Convert(Conversion::Numeric(from, to)) => {
            on(is_number(from) && is_number(to) && from != to, from)
        }
        Op::Convert(Conversion::Bits(from, to)) => {
            on(matches!((from, to), (I32, F32) | (F32, I32) | (I64, F64) | (F64, I64)), from)
        }
        Op::New(class) => {
            unless(declarations.classes[class].kind == ClassKind::Concrete, "needs a concrete class")
        }
        Op::NewArray(class) => {
            unless(declarations.classes[class].element().is_some(), "needs an array class")
        }
        Op::Load(Slice::Field(field)) | Op::Store(Slice::Field(field)) => {
            unless(!declarations.fields[field].is_static, "takes a static for an instance field")
        }
        Op::Load(Slice::Static(field)) | Op::Store(Slice::Static(field)) => {
            unless(declarations.fields[field].is_static, "takes an instance field for a static")
        }
        _ => None,
    }
}

/// The types of the inputs after control and memory. All inputs of a merge count.
fn operand_types(node: Node<'_>, graph: &Graph, function: &Function, declarations: &Declarations) -> Types {
    let place = |slice: Slice| -> Types {
        match slice {
            Slice::Field(_) => smallvec![Ref],
            Slice::Static(_) => smallvec![],
            Slice::Element(_) => smallvec![Ref, I32],
        }
    };
    match node.op() {
        Op::Start | Op::Unreachable | Op::Const(_) | Op::New(_) | Op::Initialize(_) => smallvec![],
        Op::Return => function.result.map(DeclaredType::edge_type).into_iter().collect(),
        Op::Merge => smallvec![Control; node.inputs().len()],
        Op::Phi(ty) => smallvec![ty; graph.producer(node.control()).inputs().len()],
        Op::Switch => smallvec![I32; node.inputs().len() - 1],
        Op::If | Op::NewArray(_) => smallvec![I32],
        Op::Throw => smallvec![Ref, Ref],
        Op::Check(check) | Op::Fail(check) => match check {
            Check::NonNull | Check::Cast(_) => smallvec![Ref],
            Check::Bounds => smallvec![I32, I32],
            Check::NonZero(ty) => smallvec![ty],
            Check::ArraySize => smallvec![I32],
            Check::Storable => smallvec![Ref, Ref],
        },
        Op::Binary(op, ty) if op.is_shift() => smallvec![ty, I32],
        Op::Binary(_, ty)
        | Op::Compare(_, ty)
        | Op::Divide(_, ty)
        | Op::Narrow(Narrowing::Related(_) | Narrowing::BitsClear | Narrowing::BitsSet, ty) => {
            smallvec![ty, ty]
        }
        Op::Unary(_, ty) | Op::Narrow(_, ty) => smallvec![ty],
        Op::Convert(conversion) => smallvec![conversion.types().0],
        Op::Select(ty) => smallvec![I32, ty, ty],
        Op::InstanceOf(_) | Op::HasClass(_) | Op::Length => smallvec![Ref],
        Op::NewArrayLike => smallvec![Ref, I32],
        Op::Load(slice) => place(slice),
        Op::Store(slice) => {
            place(slice).into_iter().chain([declarations.element_of(slice).edge_type()]).collect()
        }
        Op::LoadVector(_) => smallvec![Ref, I32],
        Op::StoreVector(shape) => smallvec![Ref, I32, shape.edge_type()],
        Op::Broadcast(shape) => smallvec![shape.lane().edge_type()],
        Op::Vector(op, shape) => op.operand_types(shape).into_iter().flatten().collect(),
        Op::Call(callee) => {
            declarations.functions[callee].parameters.iter().map(|each| each.ty.edge_type()).collect()
        }
        Op::CallVirtual(selector) => {
            declarations.selectors[selector].parameters.iter().map(|ty| ty.edge_type()).collect()
        }
        Op::CallNative(native) => native.parameters().into(),
    }
}
