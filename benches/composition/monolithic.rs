//! Reachability, constants, nullness, classes and inlining, fused by hand: one lattice, one flow function.
//!
//! It is what composition is measured against, so it takes every advantage of being one. A node is matched
//! once and a port has one fact. Nothing is snooped on. Sets of classes are bit masks, with the masks of
//! every type and every virtual call's targets worked out beforehand.

use std::sync::Arc;

use gyre::ir::{
    Check, ClassId, Constant, Declarations, DeclaredType, Element, FunctionId, Narrowing, Native, Node, Op,
    Port, Relation, SelectorId, Slice, Table, Type, evaluate,
};
use gyre::passes::analyses::inline;
use gyre::passes::lattices::Lattice;
use gyre::passes::{Action, Analysis, Flow};

/// The analyses that it stands for.
pub const PARTS: [&str; 5] = ["reachability", "constants", "nullness", "classes", "inlining"];

/// A bit for each class that has instances.
type Classes = u64;
const STRING: Classes = 1;
const ALL: Classes = Classes::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Nothing,
    Exactly(Constant),
    Object { classes: Classes, may_be_null: bool },
    Any,
}

const NULL: Value = Value::Exactly(Constant::Null);

impl Value {
    fn object(classes: Classes, may_be_null: bool) -> Self {
        match (classes, may_be_null) {
            (0, _) => NULL,
            (ALL, true) => Self::Any,
            _ => Self::Object { classes, may_be_null },
        }
    }

    /// Its classes and whether it may be null. A number reads as any reference.
    fn parts(self) -> (Classes, bool) {
        match self {
            NULL => (0, true),
            Self::Exactly(Constant::String(_)) => (STRING, false),
            Self::Object { classes, may_be_null } => (classes, may_be_null),
            _ => (ALL, true),
        }
    }

    fn known(self) -> Option<Constant> {
        if let Self::Exactly(constant) = self { Some(constant) } else { None }
    }

    fn is_null(self) -> Option<bool> {
        if self.parts().1 { (self == NULL).then_some(true) } else { Some(false) }
    }
}

impl Lattice for Value {
    fn bottom() -> Self {
        Self::Nothing
    }

    fn top() -> Self {
        Self::Any
    }

    fn join(&self, other: &Self) -> Self {
        match (*self, *other) {
            (Self::Nothing, fact) | (fact, Self::Nothing) => fact,
            (one, other) if one == other => one,
            (one, other) => Self::object(one.parts().0 | other.parts().0, one.parts().1 | other.parts().1),
        }
    }

    fn is_bottom(&self) -> bool {
        matches!(self, Self::Nothing)
    }
}

#[derive(Clone)]
pub struct Monolithic(Arc<Masks>);

struct Masks {
    exactly: Table<ClassId, Classes>,
    below: Table<ClassId, Classes>,
    /// By bit: what an element of such an array may be, if it is an array of references.
    elements: Vec<Option<Classes>>,
    receivers: Table<SelectorId, Vec<(FunctionId, Classes)>>,
}

type Cx<'a> = Flow<'a, Monolithic>;

impl Monolithic {
    /// There is none for a program that has more classes with instances than a mask has bits.
    pub fn new(declarations: &Declarations) -> Option<Self> {
        let classes = &declarations.classes;
        let others =
            classes.keys().filter(|&id| classes[id].has_instances() && Some(id) != declarations.string_class);
        let by_bit: Vec<Option<ClassId>> =
            [declarations.string_class].into_iter().chain(others.map(Some)).collect();
        let (mut exactly, mut below) = (classes.map(|_| 0), classes.map(|_| 0));
        let mut receivers = declarations.selectors.map(|_| Vec::<(FunctionId, Classes)>::new());
        let hierarchy = gyre::ir::Hierarchy::new(declarations);
        for (bit, &class) in by_bit.iter().enumerate() {
            let Some(class) = class else { continue };
            exactly[class] = Classes::checked_shl(1, bit as u32)?;
            for &(selector, target) in &classes[class].methods {
                match receivers[selector].iter_mut().find(|entry| entry.0 == target) {
                    Some(entry) => entry.1 |= exactly[class],
                    None => receivers[selector].push((target, exactly[class])),
                }
            }
        }
        for class in classes.keys() {
            let mask = hierarchy.instances(class).iter().fold(0, |mask, &instance| mask | exactly[instance]);
            below[class] = if declarations.root_class == Some(class) { ALL } else { mask };
        }
        let elements = by_bit.iter().map(|&class| Some(below[classes[class?].element()?.class()?])).collect();
        Some(Self(Arc::new(Masks { exactly, below, elements, receivers })))
    }

    fn declared(&self, port: Port, cx: &Cx<'_>) -> Value {
        let class = cx.declared_type(port).and_then(DeclaredType::class);
        class.map_or(Value::Any, |class| Value::object(self.0.below[class], true))
    }

    /// What each of these classes admits as an element.
    fn elements(&self, mut arrays: Classes) -> impl Iterator<Item = Option<Classes>> {
        std::iter::from_fn(move || {
            let bit = (arrays != 0).then(|| arrays.trailing_zeros())?;
            arrays &= arrays - 1;
            Some(self.0.elements.get(bit as usize).copied().flatten())
        })
    }

    fn narrow(&self, narrowing: Narrowing, value: Value, other: impl Fn() -> Value) -> Value {
        let Masks { exactly, below, .. } = &*self.0;
        let (allowed, allows_null) = match narrowing {
            _ if value.known().is_some() => return value,
            Narrowing::Related(Relation::Equal) if other().known().is_some() => return other(),
            Narrowing::Related(Relation::Equal) => other().parts(),
            Narrowing::Related(Relation::NotEqual) => (ALL, other() != NULL),
            Narrowing::Instance(class) => (below[class], false),
            Narrowing::Exactly(class) => (exactly[class], false),
            Narrowing::Cast(class) => (below[class], true),
            Narrowing::NotInstance(class) if value.parts().0 != ALL => (!below[class], true),
            Narrowing::NotExactly(class) if value.parts().0 != ALL => (!exactly[class], true),
            _ => return value,
        };
        Value::object(value.parts().0 & allowed, value.parts().1 & allows_null)
    }

    fn holds(&self, check: Check, node: Node<'_>, cx: &Cx<'_>) -> Option<bool> {
        let first = *cx.fact(node.operand());
        let integer = |value: Value| value.known()?.as_integer();
        match check {
            Check::NonNull => first.is_null().map(|is_null| !is_null),
            Check::Bounds => Some((integer(first)? as u32) < integer(*cx.fact(node.pair().1))? as u32),
            Check::NonZero(_) => Some(integer(first)? != 0),
            Check::ArraySize => Some(integer(first)? >= 0),
            Check::Cast(class) => match first.parts() {
                (classes, _) if classes & !self.0.below[class] == 0 => Some(true),
                (classes, may_be_null) => {
                    (classes & self.0.below[class] == 0 && !may_be_null).then_some(false)
                }
            },
            Check::Storable => {
                let (array, value) = node.pair();
                let stored = cx.fact(value).parts().0;
                let is_from_same_array = || {
                    let source = cx.definition(cx.original(value));
                    matches!(source.op(), Op::Load(Slice::Element(_)))
                        && cx.original(source.operand()) == cx.original(array)
                };
                let fits = || {
                    self.elements(first.parts().0)
                        .all(|admitted| admitted.is_some_and(|it| stored & !it == 0))
                };
                (stored == 0 || fits() || is_from_same_array()).then_some(true)
            }
            _ => None,
        }
    }

    fn call_virtual(&self, selector: SelectorId, call: Node<'_>, cx: &Cx<'_>) -> Option<Action> {
        let (targets, classes) = (&self.0.receivers[selector], cx.fact(call.receiver()).parts().0);
        let mut possible = targets.iter().filter(|target| targets.len() == 1 || target.1 & classes != 0);
        possible
            .next()
            .filter(|_| possible.next().is_none())
            .map(|target| cx.call_instead(Op::Call(target.0)))
    }
}

impl Analysis for Monolithic {
    type Fact = Value;
    const NAME: &'static str = "monolithic";
    const INLINES: bool = true;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Cx<'_>) -> Action {
        let operand = |index: usize| *cx.fact(node.operands()[index]);
        let declared = || cx.propagate_each(|index| self.declared(node.id().output(index), cx));
        let fold = |result: Option<Constant>| cx.propagate(result.map_or(Value::Any, Value::Exactly));
        match node.op() {
            Op::Const(constant) => cx.propagate(Value::Exactly(constant)),
            op @ (Op::Unary(..) | Op::Convert(_)) => {
                fold(operand(0).known().and_then(|it| evaluate(op, &[it])))
            }
            op @ (Op::Binary(..) | Op::Divide(..) | Op::Compare(..)) => {
                fold(match (op, operand(0), operand(1)) {
                    (_, Value::Exactly(left), Value::Exactly(right)) => evaluate(op, &[left, right]),
                    (Op::Compare(relation, _), NULL, other) | (Op::Compare(relation, _), other, NULL) => {
                        other.is_null().map(|is_null| (is_null == (relation == Relation::Equal)).into())
                    }
                    _ => None,
                })
            }
            Op::Select(_) => cx.propagate(match operand(0) {
                Value::Exactly(test) => operand(1 + usize::from(test == false.into())),
                _ => operand(1).join(&operand(2)),
            }),
            Op::Narrow(narrowing, _) => cx.propagate(self.narrow(narrowing, operand(0), || operand(1))),
            Op::Check(check) => cx.decide_check(node, self.holds(check, node, cx)),
            Op::If => match operand(0) {
                Value::Exactly(test) => cx.take_arm(node.id().output(usize::from(test == false.into()))),
                _ => cx.propagate_top(),
            },
            Op::Switch if operand(0).known().is_some() || node.output_count() == 1 => {
                let case = node.keys().position(|key| operand(0) == Value::Exactly(Constant::I32(key)));
                cx.take_arm(node.id().output(case.unwrap_or(node.output_count() - 1)))
            }
            op @ (Op::InstanceOf(class) | Op::HasClass(class)) => {
                let passing =
                    if op == Op::HasClass(class) { self.0.exactly[class] } else { self.0.below[class] };
                match operand(0).parts() {
                    (classes, _) if classes & passing == 0 => fold(Some(false.into())),
                    (classes, _) if classes & !passing != 0 => cx.propagate_top(),
                    (_, false) => fold(Some(true.into())),
                    (_, true) => cx.replace(|graph| {
                        [graph.binary(
                            Op::Compare(Relation::NotEqual, Type::Ref),
                            node.operand(),
                            Constant::Null,
                        )]
                    }),
                }
            }
            Op::New(class) | Op::NewArray(class) => cx.propagate(Value::object(self.0.exactly[class], false)),
            Op::NewArrayLike => cx.propagate(Value::object(operand(0).parts().0, false)),
            Op::Load(Slice::Element(Element::Reference)) => {
                let classes =
                    self.elements(operand(0).parts().0).try_fold(0, |all, classes| Some(all | classes?));
                cx.propagate(Value::object(classes.unwrap_or(ALL), true))
            }
            Op::Load(_) => declared(),
            Op::Start => cx.propagate_each(|index| {
                let (classes, may_be_null) = self.declared(node.id().output(index), cx).parts();
                let is_receiver = index == 2 && cx.declarations().functions[cx.function()].has_receiver;
                Value::object(classes, may_be_null && !is_receiver)
            }),
            Op::Call(_) => inline(node, cx).unwrap_or_else(declared),
            Op::CallVirtual(selector) => self.call_virtual(selector, node, cx).unwrap_or_else(declared),
            Op::CallNative(Native::Exit) => cx.never_returns(),
            _ => cx.propagate_top(),
        }
    }

    #[inline]
    fn constant(&self, fact: &Value, _: Type) -> Option<Constant> {
        fact.known()
    }
}
