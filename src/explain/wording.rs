//! Says what happened to a node in the terms of the source. Changes that a programmer would not ask
//! about, such as a rearranged sum, get no words.

use gyre_ir::{Check, Constant, Declarations, Op, Slice, Type};
use gyre_passes::{Outcome, Substitute};

pub(super) fn done(outcome: &Outcome, declarations: &Declarations) -> Option<String> {
    let function = |id| &declarations.functions[id].name;
    Some(match (outcome.op, outcome.substitute) {
        (_, Substitute::Body(callee)) => format!("`{}` is inlined", function(callee)),
        (Op::CallVirtual(method), Substitute::Nodes(Op::Call(callee))) => {
            let method = &declarations.selectors[method].name;
            match function(callee) {
                target if target == method => format!("the call of `{method}` is made direct"),
                target => format!("the call of `{method}` goes directly to `{target}`"),
            }
        }
        (Op::CallVirtual(method), Substitute::Nodes(_)) => {
            format!(
                "the call of `{}` is made direct behind tests of the receiver's class",
                declarations.selectors[method].name
            )
        }
        (Op::Call(callee), Substitute::Nodes(Op::Call(_))) => {
            format!("the call goes to a copy of `{}` made for such arguments", function(callee))
        }
        (Op::Check(check), Substitute::Nodes(Op::Fail(_))) => {
            format!("{} always fails", check_name(check, declarations))
        }
        (Op::Check(check), _) => format!("{} is removed", check_name(check, declarations)),
        (Op::If | Op::Switch, Substitute::Nothing) => {
            "the branch is folded: it always goes the same way".into()
        }
        (Op::Initialize(class), Substitute::Nothing) => {
            format!("the check that `{}` is initialized is removed", declarations.source_name(class))
        }
        (Op::Store(slice), Substitute::Nothing) => {
            format!("the store to {} is removed", slice_name(slice, declarations))
        }
        (Op::Call(_) | Op::CallVirtual(_), Substitute::DeadEnd) => "the call never returns".into(),
        (op, Substitute::Constant(constant)) => {
            let value = match (op, constant) {
                (Op::Compare(..) | Op::InstanceOf(_), Constant::I32(truth)) => (truth != 0).to_string(),
                _ => constant_name(constant)?,
            };
            format!("{} is always {value}", value_name(outcome, declarations)?)
        }
        (Op::Call(callee), Substitute::Nothing) => format!("the call of `{}` is removed", function(callee)),
        (Op::Load(slice), _) => format!("the load of {} is removed", slice_name(slice, declarations)),
        (Op::InstanceOf(_), Substitute::Nodes(Op::Compare(..))) => {
            format!("{} becomes a test for null", value_name(outcome, declarations)?)
        }
        _ => return None,
    })
}

/// What it means that a node is still there. The reason follows.
pub(super) fn not_done(op: Op, declarations: &Declarations) -> Option<String> {
    Some(match op {
        Op::CallVirtual(method) => format!("`{}` stays virtual", declarations.selectors[method].name),
        Op::Call(callee) => {
            let callee = &declarations.functions[callee];
            (!(callee.is_library && callee.never_inline))
                .then(|| format!("`{}` is not inlined", callee.name))?
        }
        Op::Check(check) => format!("{} stays", check_name(check, declarations)),
        Op::New(class) | Op::NewArray(class) => {
            format!("`new {}` stays on the heap", declarations.source_name(class))
        }
        _ => return None,
    })
}

fn check_name(check: Check, declarations: &Declarations) -> String {
    match check {
        Check::NonNull => "the null check".into(),
        Check::Bounds => "the bounds check".into(),
        Check::NonZero(_) => "the check for division by zero".into(),
        Check::ArraySize => "the check for a negative length".into(),
        Check::Cast(class) => format!("the check of the cast to `{}`", declarations.source_name(class)),
        _ => "the check that the array admits the element".into(),
    }
}

fn value_name(outcome: &Outcome, declarations: &Declarations) -> Option<String> {
    let variable = outcome.origin.variable.map(|name| format!("`{}`", declarations.names[name]));
    match outcome.op {
        Op::Narrow(..) | Op::HasClass(_) | Op::Phi(Type::Memory) => None,
        Op::InstanceOf(class) => Some(format!("`instanceof {}`", declarations.source_name(class))),
        Op::Compare(..) => Some("the comparison".into()),
        Op::Length => Some("the length".into()),
        Op::Load(slice) => Some(slice_name(slice, declarations)),
        Op::Call(callee) => Some(format!("the result of `{}`", declarations.functions[callee].name)),
        Op::Binary(..) | Op::Unary(..) | Op::Divide(..) => variable.or(Some("an expression".into())),
        _ => variable,
    }
}

fn slice_name(slice: Slice, declarations: &Declarations) -> String {
    match slice {
        Slice::Field(field) | Slice::Static(field) => format!("`{}`", declarations.fields[field].name),
        Slice::Element(_) => "an element".into(),
    }
}

fn constant_name(constant: Constant) -> Option<String> {
    match constant {
        Constant::F32(bits) => Some(format!("{:?}", f32::from_bits(bits))),
        Constant::F64(bits) => Some(format!("{:?}", f64::from_bits(bits))),
        Constant::Null => Some("null".into()),
        Constant::String(_) => Some("the same string".into()),
        _ => constant.as_integer().map(|value| value.to_string()),
    }
}
