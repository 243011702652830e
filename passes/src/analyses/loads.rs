//! Redundant loads and stores: on each memory edge, what some places are known to hold, and which write
//! was the last to each slice.
//!
//! A load of a known place becomes its value, and a store of what is there already goes. Two loads of an
//! unknown place that see the same last write are equal, which value numbering snoops on.

use gyre_ir::{
    BinaryOp, Constant, Conversion, Declarations, DeclaredType, Element, Node, Op, Port, Slice, Type,
};

use super::escape::Confined;
use super::value_numbers::number;
use super::{Classes, Escape, PointsTo};
use crate::facts::{Contents, Entry, Held, Index, Object, Place, Slices};
use crate::framework::{Action, Analysis, Edges, Flow, Phase, Wire};

#[derive(Clone)]
pub(crate) struct Loads;

type Cx<'a> = Flow<'a, Loads>;

/// How many fields of a fresh object are known to be zero.
const MOST_FRESH_FIELDS: usize = 12;

impl Analysis for Loads {
    type Fact = Contents;
    const NAME: &'static str = "loads";
    const EDGES: Edges = Edges::MEMORY;

    #[inline]
    fn flow(&self, node: Node<'_>, cx: &Cx<'_>) -> Action {
        let own = || cx.identity(node.memory_out());
        match node.op() {
            Op::Load(slice) => load(slice, node, cx),
            Op::Store(slice) => store(slice, node, cx),
            Op::StoreVector(shape) => cx.propagate(cx.fact(node.memory()).written(
                Some(&[Slice::Element(shape.lane())]),
                own(),
                |_| false,
            )),
            op if op.is_allocation() => cx.propagate(allocate(node, cx)),
            op if op.is_call() => cx.propagate(call(node, cx)),
            Op::Start => cx.propagate(Contents::unknown(own())),
            _ => cx.propagate_top(),
        }
    }

    fn join(&self, node: Node<'_>, cx: &Cx<'_>) -> Action {
        if node.op() != Op::Phi(Type::Memory) {
            return cx.propagate_top();
        }
        let own = cx.identity(node.result());
        let incoming = cx.settled_incoming().map(|port| cx.fact(port).clone());
        let merged =
            incoming.reduce(|all, next| all.merged(&next, own, |one, other| common_value(one, other, cx)));
        let merged = merged.unwrap_or_else(|| Contents::unknown(own));
        cx.propagate(if cx.phase() == Phase::Enter {
            merged.reentering(cx.fact(node.result()), own)
        } else {
            merged
        })
    }

    fn describe(&self, fact: &Contents, declarations: &Declarations) -> String {
        fact.describe(declarations)
    }
}

fn load(slice: Slice, node: Node<'_>, cx: &Cx<'_>) -> Action {
    let contents = cx.fact(node.memory());
    let Some(held) = contents.knows(slice).then(|| contents.held_at(&place_of(slice, node, cx))).flatten()
    else {
        return cx.propagate_top();
    };
    let value = match held {
        Held::Constant(constant) => Wire::from(constant),
        Held::Port(port) => Wire::from(port),
    };
    match Conversion::of_store(cx.declarations().element_of(slice)) {
        Some(conversion) => cx.replace(|graph| [graph.add(Op::Convert(conversion), [value])]),
        None => cx.replace_with(value),
    }
}

fn store(slice: Slice, node: Node<'_>, cx: &Cx<'_>) -> Action {
    let (contents, place) = (cx.fact(node.memory()), place_of(slice, node, cx));
    let held = cx.constant(node.stored()).map_or(Held::Port(node.stored()), Held::Constant);
    let source = cx.graph().producer(cx.original(node.stored()));
    let was_just_loaded = source.op() == Op::Load(slice)
        && contents
            .version(slice)
            .is_some_and(|version| cx.fact(source.memory()).version(slice) == Some(version))
        && place_of(slice, source, cx) == place;
    if was_just_loaded || contents.held_at(&place).is_some_and(|old| common_value(old, held, cx).is_some()) {
        return cx.replace_with(node.memory());
    }
    let confined = cx.snoop::<Escape>(node.memory());
    let is_elsewhere = |other: &Place| {
        other.index.differs_from(place.index)
            || other
                .object
                .zip(place.object)
                .is_some_and(|(one, other)| are_distinct(one, other, &confined, cx))
    };
    let after = contents.written(Some(&[slice]), cx.identity(node.memory_out()), is_elsewhere);
    cx.propagate(after.with([Entry { place, held }]))
}

fn allocate(node: Node<'_>, cx: &Cx<'_>) -> Contents {
    let declarations = cx.declarations();
    let port = node.result();
    let object = Some(Object { port, number: super::value_numbers::Number::of_port(cx.identity(port)) });
    let zeroed = |slice| {
        let held = Held::Constant(Constant::zero(declarations.element_of(slice).edge_type()));
        Entry { place: Place { slice, object, index: Index::All }, held }
    };
    let contents = cx.fact(node.memory()).clone();
    match node.op() {
        Op::New(class) => contents
            .with(declarations.instance_fields(class).take(MOST_FRESH_FIELDS).map(Slice::Field).map(zeroed)),
        Op::NewArray(class) => contents.with(
            declarations.classes[class].element().map(DeclaredType::element).map(Slice::Element).map(zeroed),
        ),
        _ => contents.with([zeroed(Slice::Element(Element::Reference))]),
    }
}

/// A call writes the slices that its summary names, and cannot reach a confined object that it is not given.
fn call(node: Node<'_>, cx: &Cx<'_>) -> Contents {
    let confined = cx.snoop::<Escape>(node.memory());
    let (before, own) = (cx.fact(node.memory()), cx.identity(node.memory_out()));
    let written = cx.crossing().effects.as_ref().and_then(|effects| effects.writes.listed());
    if let Op::CallNative(native) = node.op() {
        let Some(array) = native.written_operand().map(|operand| object_at(node.operands()[operand], cx))
        else {
            return before.clone();
        };
        let elements = Slices::of_arrays(&cx.snoop::<Classes>(array.port), cx.declarations());
        return before.written(elements.listed(), own, |place| {
            place.object.is_some_and(|object| are_distinct(object, array, &confined, cx))
        });
    }
    let unseen = confined.without(node.operands().iter().copied(), cx);
    before.written(written, own, |place| {
        place.object.is_some_and(|object| unseen.site_of(object.number).is_some())
    })
}

fn place_of(slice: Slice, access: Node<'_>, cx: &Cx<'_>) -> Place {
    let index = access.index().map_or(Index::All, |index| {
        let sum = cx.graph().producer(cx.original(index));
        match sum.op() {
            Op::Const(Constant::I32(offset)) => Index::At(None, offset),
            Op::Binary(BinaryOp::Add, _) if let Some(Constant::I32(offset)) = cx.constant(sum.pair().1) => {
                Index::At(Some(number(sum.operand(), cx)), offset)
            }
            _ => Index::At(Some(number(index, cx)), 0),
        }
    });
    Place { slice, object: access.object().map(|object| object_at(object, cx)), index }
}

fn object_at(port: Port, cx: &Cx<'_>) -> Object {
    Object { port: cx.original(port), number: number(port, cx) }
}

fn are_distinct(one: Object, other: Object, confined: &Confined, cx: &Cx<'_>) -> bool {
    if one.number == other.number {
        return false;
    }
    let (sources, other_sources) = (cx.snoop::<PointsTo>(one.port), cx.snoop::<PointsTo>(other.port));
    sources.is_disjoint(&other_sources)
        || confined.site_of(one.number).is_some_and(|site| !other_sources.includes(site))
        || confined.site_of(other.number).is_some_and(|site| !sources.includes(site))
}

/// If two held values are certainly the same: a form of it that is available wherever either is.
fn common_value(one: Held, other: Held, cx: &Cx<'_>) -> Option<Held> {
    match (one, other) {
        _ if one == other => Some(one),
        (Held::Port(one), Held::Port(other)) => {
            cx.copies(one).find(|&copy| cx.copies(other).any(|other| other == copy)).map(Held::Port)
        }
        _ => None,
    }
}
