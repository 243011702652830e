//! What running a piece of code may do, besides computing its result.

use gyre_ir::{ClassId, Declarations, Element, Graph, Native, Node, Op, Port, Slice};
use smallvec::SmallVec;

use super::ClassSet;
use crate::lattices::Lattice;

const MOST_SLICES: usize = 96;

/// Some slices of memory, or all of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Slices(Option<SmallVec<[Slice; 2]>>);

impl Slices {
    const ELEMENTS: [Element; 9] = {
        use Element::{Boolean, Byte, Char, Double, Float, Int, Long, Reference, Short};
        [Boolean, Byte, Short, Char, Int, Long, Float, Double, Reference]
    };

    pub(crate) fn of(slices: impl IntoIterator<Item = Slice>) -> Self {
        let mut slices: SmallVec<[Slice; 2]> = slices.into_iter().collect();
        slices.sort_unstable();
        slices.dedup();
        Self((slices.len() <= MOST_SLICES).then_some(slices))
    }

    /// The elements of the arrays among some classes.
    pub(crate) fn of_arrays(classes: &ClassSet, declarations: &Declarations) -> Self {
        let element =
            |&class: &ClassId| Some(Slice::Element(declarations.classes[class].element()?.element()));
        classes.classes().map_or_else(
            || Self::of(Self::ELEMENTS.map(Slice::Element)),
            |classes| Self::of(classes.iter().filter_map(element)),
        )
    }

    /// Sorted, unless it is all.
    pub(crate) fn listed(&self) -> Option<&[Slice]> {
        self.0.as_deref()
    }

    pub(crate) fn contains(&self, slice: Slice) -> bool {
        self.listed().is_none_or(|slices| slices.binary_search(&slice).is_ok())
    }

    pub(crate) fn describe(&self, declarations: &Declarations) -> String {
        let name = |slice: &Slice| match *slice {
            Slice::Field(field) | Slice::Static(field) => {
                let field = &declarations.fields[field];
                format!("{}.{}", declarations.classes[field.owner].name, field.name)
            }
            Slice::Element(element) => format!("{element:?}[]").to_lowercase(),
        };
        self.listed().map_or("anything".into(), |slices| {
            format!("{{{}}}", slices.iter().map(name).collect::<Vec<_>>().join(", "))
        })
    }
}

impl Lattice for Slices {
    fn bottom() -> Self {
        Self(Some(SmallVec::new()))
    }

    fn top() -> Self {
        Self(None)
    }

    fn join(&self, other: &Self) -> Self {
        match self.listed().zip(other.listed()) {
            _ if other.is_within(self) => self.clone(),
            Some((one, other)) => Self::of(one.iter().chain(other).copied()),
            None => Self::top(),
        }
    }

    fn meet(&self, other: &Self) -> Self {
        self.listed().map_or_else(
            || other.clone(),
            |slices| Self::of(slices.iter().copied().filter(|&slice| other.contains(slice))),
        )
    }

    fn is_within(&self, other: &Self) -> bool {
        other.0.is_none()
            || self.listed().is_some_and(|slices| slices.iter().all(|&slice| other.contains(slice)))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Effects {
    pub(crate) reads: Slices,
    /// What it writes of the objects that were there before it ran.
    pub(crate) writes: Slices,
    pub(crate) may_fail: bool,
    /// Whether it may print, read input, look at a clock or start a class's initialization.
    pub(crate) is_observable: bool,
    pub(crate) may_not_return: bool,
}

impl Effects {
    /// What some nodes of a graph do themselves, without their callees and their loops. `classes_of` gives
    /// the classes that an array may have.
    pub(crate) fn of_nodes<'g>(
        nodes: impl IntoIterator<Item = Node<'g>>,
        graph: &Graph,
        declarations: &Declarations,
        classes_of: impl Fn(Port) -> ClassSet,
    ) -> Self {
        let is_fresh = |mut object| {
            while let Op::Narrow(..) = graph.producer(object).op() {
                object = graph.producer(object).operand();
            }
            graph.producer(object).op().is_allocation()
        };
        let (mut effects, mut reads, mut writes) = (Self::bottom(), Vec::new(), Vec::new());
        for node in nodes {
            match node.op() {
                op if let Some(slice) = op.loaded_slice() => reads.push(slice),
                op if let Some(slice) = op.stored_slice()
                    && !node.object().is_some_and(is_fresh) =>
                {
                    writes.push(slice)
                }
                Op::Check(_) | Op::Fail(_) => effects.may_fail = true,
                // The report reads the message.
                Op::Throw => {
                    let text = declarations
                        .string_class
                        .and_then(|class| declarations.classes[class].fields.first());
                    reads.extend(
                        text.map(|&text| Slice::Field(text))
                            .into_iter()
                            .chain([Slice::Element(Element::Char)]),
                    );
                    effects.may_fail = true;
                }
                Op::Initialize(_) => effects.is_observable = true,
                Op::CallNative(native) => {
                    let mut own = Self::of_native(native);
                    if let Some(array) = native.written_operand() {
                        let elements = Slices::of_arrays(&classes_of(node.operands()[array]), declarations);
                        (own.reads, own.writes) = (own.reads.meet(&elements), own.writes.meet(&elements));
                    }
                    if native.written_operand().is_some_and(|operand| is_fresh(node.operands()[operand])) {
                        own.writes = Slices::bottom();
                    }
                    effects = effects.join(&own);
                }
                _ => {}
            }
        }
        effects.join(&Self { reads: Slices::of(reads), writes: Slices::of(writes), ..Self::bottom() })
    }

    /// The stated summary of a function of the runtime.
    pub(crate) fn of_native(native: Native) -> Self {
        let elements = |elements: &[Element]| Slices::of(elements.iter().copied().map(Slice::Element));
        let (nothing, bytes) = (Self::bottom(), elements(&[Element::Byte]));
        match native {
            Native::ArrayCopy => Self {
                reads: elements(&Slices::ELEMENTS),
                writes: elements(&Slices::ELEMENTS),
                may_fail: true,
                ..nothing
            },
            Native::WriteBytes => Self { reads: bytes, is_observable: true, ..nothing },
            Native::WriteChars => Self { reads: elements(&[Element::Char]), is_observable: true, ..nothing },
            Native::ReadBytes => Self { writes: bytes, is_observable: true, ..nothing },
            Native::DoubleDigits | Native::FloatDigits => Self { writes: bytes, ..nothing },
            Native::ParseDouble | Native::ParseFloat => Self { reads: bytes, ..nothing },
            Native::ArgumentCount | Native::ArgumentByte | Native::ClassNameByte | Native::IdentityHash => {
                nothing
            }
            Native::WriteByte | Native::WriteLong | Native::Flush | Native::ReadByte => {
                Self { is_observable: true, ..nothing }
            }
            Native::NanoTime | Native::CurrentTimeMillis | Native::Collect => {
                Self { is_observable: true, ..nothing }
            }
            Native::Exit => Self { is_observable: true, may_not_return: true, ..nothing },
            _ => Self::top(),
        }
    }

    /// Whether nobody can tell that it ran, but by its result.
    pub(crate) fn is_harmless(&self) -> bool {
        self.writes.is_bottom() && !(self.may_fail || self.is_observable || self.may_not_return)
    }

    pub(crate) fn describe(&self, declarations: &Declarations) -> String {
        let flags = [
            (self.may_fail, ", may fail"),
            (self.is_observable, ", is observable"),
            (self.may_not_return, ", may not return"),
        ];
        let flags: String = flags.into_iter().filter(|flag| flag.0).map(|flag| flag.1).collect();
        format!(
            "reads {}, writes {}{flags}",
            self.reads.describe(declarations),
            self.writes.describe(declarations)
        )
    }

    fn combine(
        &self,
        other: &Self,
        slices: fn(&Slices, &Slices) -> Slices,
        flags: fn(&bool, &bool) -> bool,
    ) -> Self {
        Self {
            reads: slices(&self.reads, &other.reads),
            writes: slices(&self.writes, &other.writes),
            may_fail: flags(&self.may_fail, &other.may_fail),
            is_observable: flags(&self.is_observable, &other.is_observable),
            may_not_return: flags(&self.may_not_return, &other.may_not_return),
        }
    }
}

impl Lattice for Effects {
    fn bottom() -> Self {
        Self {
            reads: Slices::bottom(),
            writes: Slices::bottom(),
            may_fail: false,
            is_observable: false,
            may_not_return: false,
        }
    }

    fn top() -> Self {
        Self {
            reads: Slices::top(),
            writes: Slices::top(),
            may_fail: true,
            is_observable: true,
            may_not_return: true,
        }
    }

    fn join(&self, other: &Self) -> Self {
        self.combine(other, Slices::join, bool::join)
    }

    fn meet(&self, other: &Self) -> Self {
        self.combine(other, Slices::meet, bool::meet)
    }
}
