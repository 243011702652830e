//! Automatic composition: any tuple of analyses is solved as one, over the product of their lattices.

use std::any::{Any, TypeId};
use std::sync::Arc;

use gyre_ir::{Declarations, Observed};

use super::column::{Column, Columns, Row};
use super::facts::Rows;
use super::{Analysis, Bundle, Context, Direction, Edges, PortId};

/// An [`Analysis`], or a tuple of compositions.
pub trait Composition: Clone + Send + Sync + 'static {
    #[doc(hidden)]
    fn columns(&self) -> impl Columns + 'static;

    #[doc(hidden)]
    fn list(&self, into: &mut Vec<Member>);
}

#[derive(Clone)]
pub struct Member {
    name: &'static str,
    direction: Direction,
    crosses_calls: bool,
    inlines: bool,
}

impl<A: Analysis> Composition for A {
    fn columns(&self) -> impl Columns + 'static {
        Column::new(self.clone())
    }

    fn list(&self, into: &mut Vec<Member>) {
        into.push(Member {
            name: A::NAME,
            direction: A::DIRECTION,
            crosses_calls: A::CROSSES_CALLS,
            inlines: A::INLINES,
        });
    }
}

macro_rules! nested {
    ($last:expr) => { $last };
    ($first:expr, $($rest:expr),+) => { ($first, nested!($($rest),+)) };
}

macro_rules! compose_tuples {
    ($only:ident $only_type:ident) => {};
    ($first:ident $first_type:ident $($rest:ident $rest_type:ident)+) => {
        impl<$first_type: Composition, $($rest_type: Composition),+> Composition for ($first_type, $($rest_type),+) {
            fn columns(&self) -> impl Columns + 'static {
                let ($first, $($rest),+) = self;
                nested!($first.columns(), $($rest.columns()),+)
            }

            fn list(&self, into: &mut Vec<Member>) {
                let ($first, $($rest),+) = self;
                $first.list(into);
                $($rest.list(into);)+
            }
        }
        compose_tuples!($($rest $rest_type)+);
    };
}

compose_tuples!(a A b B c C d D e E f F g G h H);

/// A set of analyses. Within each composition that was added, calls are resolved at compile time.
#[derive(Clone)]
pub struct Analyses {
    members: Vec<Member>,
    make_columns: Arc<dyn Fn() -> Box<dyn Columns> + Send + Sync>,
}

impl Analyses {
    /// Just these.
    pub fn new(composition: impl Composition) -> Self {
        let mut members = Vec::new();
        composition.list(&mut members);
        Self { members, make_columns: Arc::new(move || Box::new(composition.columns())) }
    }

    /// These and some more, whose names must be new.
    #[must_use]
    pub fn with(self, composition: impl Composition) -> Self {
        let Self { mut members, make_columns } = self;
        composition.list(&mut members);
        Self { members, make_columns: Arc::new(move || Box::new((make_columns(), composition.columns()))) }
    }

    /// The names of those of one direction, in their default order of priority.
    pub fn names(&self, direction: Direction) -> impl Iterator<Item = &'static str> {
        self.members.iter().filter(move |member| member.direction == direction).map(|member| member.name)
    }

    pub(crate) fn crosses_calls(&self, name: &str) -> bool {
        self.members.iter().any(|member| member.name == name && member.crosses_calls)
    }

    /// The names of those that inline.
    pub(crate) fn inliners(&self) -> impl Iterator<Item = &'static str> {
        self.members.iter().filter(|member| member.inlines).map(|member| member.name)
    }

    pub(super) fn columns(&self) -> Box<dyn Columns> {
        (self.make_columns)()
    }
}

/// Implements [`Columns`] for a product, by applying each operation to all of its `parts`.
macro_rules! product {
    ($this:ident => $($part:expr),+) => {
        fn start(&mut $this, running: &[&str]) {
            $($part.start(running);)+
        }

        fn after_commit(&mut $this) {
            $($part.after_commit();)+
        }

        fn toggle_hidden(&mut $this, name: &str) {
            $($part.toggle_hidden(name);)+
        }

        fn grow(&mut $this, rows: usize) {
            $($part.grow(rows);)+
        }

        #[inline(always)]
        fn flow(&$this, context: &Context<'_>) {
            $($part.flow(context);)+
        }

        #[inline(always)]
        fn publish(&mut $this, rows: &[Row], changed: &mut Vec<PortId>) {
            $($part.publish(rows, changed);)+
        }

        #[inline]
        fn discard(&mut $this) {
            $($part.discard();)+
        }

        #[inline]
        fn copy(&mut $this, row: PortId, sources: &[PortId], edges: Edges) -> bool {
            $($part.copy(row, sources, edges))|+
        }

        fn absorb(&mut $this, row: PortId, source: PortId, rows: &[Row]) -> bool {
            $($part.absorb(row, source, rows))|+
        }

        fn saturate(&mut $this, row: PortId, edges: Edges) -> bool {
            $($part.saturate(row, edges))|+
        }

        #[inline(always)]
        fn find(&$this, analysis: TypeId) -> Option<&dyn Any> {
            None$(.or_else(|| $part.find(analysis)))+
        }

        fn export(&$this, row: PortId, rows: &Rows, into: &mut Bundle) {
            $($part.export(row, rows, into);)+
        }

        fn refuted_by(&$this, row: PortId, rows: &Rows, value: Observed) -> Option<&'static str> {
            None$(.or_else(|| $part.refuted_by(row, rows, value)))+
        }

        fn describe(&$this, row: PortId, rows: &Rows, declarations: &Declarations, into: &mut Vec<(&'static str, String)>) {
            $($part.describe(row, rows, declarations, into);)+
        }
    };
}

impl<Left: Columns, Right: Columns> Columns for (Left, Right) {
    product!(self => self.0, self.1);
}

impl Columns for Box<dyn Columns> {
    product!(self => **self);
}
