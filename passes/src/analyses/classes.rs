//! Class analysis: the classes that a reference may be an instance of.

use gyre_ir::{
    Check, ClassId, Constant, Declarations, DeclaredType, Element, FunctionId, Narrowing, Node, Observed, Op,
    Port, Relation, SelectorId, Slice, Type,
};

use super::Nullness;
use super::nullness::NOT_NULL;
use crate::facts::ClassSet;
use crate::framework::{Action, Analysis, Context, Edges, Flow};
use crate::lattices::Lattice;

/// Folds type tests and casts, and makes virtual calls direct.
#[derive(Clone)]
pub struct Classes;

impl Analysis for Classes {
    type Fact = ClassSet;
    const NAME: &'static str = "classes";
    const EDGES: Edges = Edges::REFERENCES;
    const CROSSES_CALLS: bool = true;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        match node.op() {
            Op::Narrow(narrowing, Type::Ref) => cx.propagate(narrow(narrowing, node, cx)),
            _ => flow(node, cx),
        }
    }

    #[inline]
    fn constant(&self, fact: &ClassSet, _: Type) -> Option<Constant> {
        fact.classes()?.is_empty().then_some(Constant::Null).filter(|_| !fact.is_bottom())
    }

    fn admits(&self, fact: &ClassSet, value: Observed) -> bool {
        !matches!(value, Observed::Object { class, .. } if !fact.contains(class))
    }

    fn describe(&self, fact: &ClassSet, declarations: &Declarations) -> String {
        fact.describe(declarations)
    }
}

/// Class analysis as the composition paper has it, which learns nothing from tests and casts. It runs only
/// when it is named.
#[derive(Clone)]
pub(crate) struct PlainClasses;

impl Analysis for PlainClasses {
    type Fact = ClassSet;
    const NAME: &'static str = "plain-classes";
    const EDGES: Edges = Edges::REFERENCES;

    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        match node.op() {
            Op::Narrow(_, Type::Ref) => cx.propagate(cx.fact(node.operand()).clone()),
            _ => flow(node, cx),
        }
    }

    fn admits(&self, fact: &ClassSet, value: Observed) -> bool {
        Classes.admits(fact, value)
    }

    fn describe(&self, fact: &ClassSet, declarations: &Declarations) -> String {
        fact.describe(declarations)
    }
}

#[inline]
fn flow(node: Node<'_>, cx: &Flow<'_, impl Analysis<Fact = ClassSet>>) -> Action {
    match node.op() {
        Op::New(class) | Op::NewArray(class) => cx.propagate(ClassSet::exactly(class)),
        Op::NewArrayLike => cx.propagate(cx.fact(node.operand()).clone()),
        Op::Const(Constant::Null) => cx.propagate(ClassSet::only_null()),
        Op::Const(Constant::String(_)) => {
            cx.propagate(cx.declarations().string_class.map_or_else(ClassSet::top, ClassSet::exactly))
        }
        Op::Load(Slice::Element(Element::Reference)) => cx.propagate(elements(cx.fact(node.operand()), cx)),
        Op::Select(Type::Ref) => cx.propagate(cx.fact(node.operands()[1]).join(cx.fact(node.operands()[2]))),
        Op::InstanceOf(class) => {
            fold_test(node.operand(), cx.fact(node.operand()).is_below(class, cx.world()), cx)
        }
        Op::HasClass(class) => fold_test(node.operand(), cx.fact(node.operand()).is_exactly(class), cx),
        Op::Check(Check::Cast(class)) => {
            let is_below = cx.fact(node.operand()).is_below(class, cx.world());
            cx.decide_check(
                node,
                is_below.filter(|&holds| holds || cx.snoop::<Nullness>(node.operand()) == NOT_NULL),
            )
        }
        Op::Check(Check::Storable) => cx.decide_check(node, is_storable(node.pair(), cx).then_some(true)),
        Op::CallVirtual(selector)
            if let Some(target) = sole_target(selector, cx.fact(node.receiver()), cx) =>
        {
            cx.call_instead(Op::Call(target))
        }
        _ => cx.propagate_each(|index| declared(cx.declared_type(node.id().output(index)), cx)),
    }
}

fn declared(ty: Option<DeclaredType>, cx: &Context<'_>) -> ClassSet {
    ty.and_then(DeclaredType::class).map_or_else(ClassSet::top, |class| ClassSet::below(class, cx.world()))
}

fn elements(arrays: &ClassSet, cx: &Context<'_>) -> ClassSet {
    let element_of = |array: ClassId| declared(cx.declarations().classes[array].element(), cx);
    match (arrays.bound(), arrays.classes()) {
        (Some(bound), _) => element_of(bound),
        (None, Some(arrays)) => {
            arrays.iter().fold(ClassSet::only_null(), |all, &array| all.join(&element_of(array)))
        }
        (None, None) => ClassSet::top(),
    }
}

fn narrow(narrowing: Narrowing, node: Node<'_>, cx: &Flow<'_, impl Analysis<Fact = ClassSet>>) -> ClassSet {
    let classes = cx.fact(node.operand());
    match narrowing {
        Narrowing::Instance(class) | Narrowing::Cast(class) => {
            classes.meet(&ClassSet::below(class, cx.world()))
        }
        Narrowing::Exactly(class) => classes.meet(&ClassSet::exactly(class)),
        Narrowing::NotInstance(class) => classes.filter(|other| !cx.hierarchy().is_subtype(other, class)),
        Narrowing::NotExactly(class) => classes.filter(|other| other != class),
        Narrowing::Related(Relation::Equal) => classes.meet(cx.fact(node.pair().1)),
        _ => classes.clone(),
    }
}

/// A test that every possible class passes is a test for null.
fn fold_test(object: Port, passes: Option<bool>, cx: &Flow<'_, impl Analysis<Fact = ClassSet>>) -> Action {
    match passes {
        Some(true) if cx.snoop::<Nullness>(object) == NOT_NULL => cx.replace_with(Constant::from(true)),
        Some(true) => cx.replace(|graph| {
            [graph.binary(Op::Compare(Relation::NotEqual, Type::Ref), object, Constant::Null)]
        }),
        Some(false) => cx.replace_with(Constant::from(false)),
        None => cx.propagate_top(),
    }
}

fn is_storable((array, value): (Port, Port), cx: &Flow<'_, impl Analysis<Fact = ClassSet>>) -> bool {
    let admits = |&array: &ClassId| {
        let element = cx.declarations().classes[array].element().and_then(DeclaredType::class);
        element.is_some_and(|element| cx.fact(value).is_below(element, cx.world()) == Some(true))
    };
    let source = cx.graph().producer(cx.original(value));
    let is_from_same_array = matches!(source.op(), Op::Load(Slice::Element(_)))
        && cx.original(source.operand()) == cx.original(array);
    is_from_same_array || cx.fact(array).classes().is_some_and(|arrays| arrays.iter().all(admits))
}

fn sole_target(
    selector: SelectorId,
    receivers: &ClassSet,
    cx: &Flow<'_, impl Analysis<Fact = ClassSet>>,
) -> Option<FunctionId> {
    if let [only] = cx.world().targets[selector][..] {
        return Some(only);
    }
    let mut targets =
        receivers.classes()?.iter().filter_map(|&class| cx.declarations().classes[class].target(selector));
    targets.next().filter(|&first| targets.all(|other| other == first))
}
