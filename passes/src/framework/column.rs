//! One analysis's share of a solve: its facts, and the operations that the solver applies to all of them.

use std::any::{Any, TypeId};
use std::cell::RefCell;

use gyre_ir::{Declarations, Observed, Op, Type};

use super::context::Context;
use super::facts::Rows;
use super::{Analysis, Bundle, Direction, Edges, Flow, PortId, lengthen};
use crate::lattices::Lattice;

/// What all analyses share about one port.
#[derive(Clone, Copy)]
pub struct Row {
    pub(super) ty: Type,
    pub(super) edges: Edges,
    /// A port that nothing reaches is ⊥ for every analysis, whatever its columns hold.
    pub(super) is_reached: bool,
    /// Whether its facts come from a replacement rather than from its node's flow functions.
    pub(super) is_replaced: bool,
    /// Whether it is the output of a loop's merge or phi, where backward facts are widened.
    pub(super) closes_loop: bool,
}

impl Row {
    pub(super) fn new(ty: Type) -> Self {
        Self { ty, edges: Edges::of(ty), is_reached: false, is_replaced: false, closes_loop: false }
    }
}

/// The product of some analyses. A [`Column`] is the product of one, and a pair of products is a product,
/// so the compiler unrolls each operation over a whole tuple.
pub trait Columns: Send {
    /// Starts the named analyses from ⊥, in that order of priority. Those that ran before keep their facts.
    fn start(&mut self, running: &[&str]);
    /// Drops the facts that a commit has made void.
    fn after_commit(&mut self);
    /// Makes the named analysis absent, or brings it back as it was.
    fn toggle_hidden(&mut self, name: &str);
    /// Makes room for `rows` rows.
    fn grow(&mut self, rows: usize);
    /// Calls the running flow functions on one node. Their facts are staged, not yet visible.
    fn flow(&self, context: &Context<'_>);
    /// Makes the staged facts visible, and lists the rows that changed.
    fn publish(&mut self, rows: &[Row], changed: &mut Vec<PortId>);
    /// Forgets the staged facts.
    fn discard(&mut self);
    /// Gives `row` the meet of the facts of `sources`, and says whether that changed it.
    fn copy(&mut self, row: PortId, sources: &[PortId], edges: Edges) -> bool;
    /// Joins the facts of `source` onto `row`, and says whether that changed it.
    fn absorb(&mut self, row: PortId, source: PortId, rows: &[Row]) -> bool;
    /// Sets a row to ⊤, and says whether that changed it.
    fn saturate(&mut self, row: PortId, edges: Edges) -> bool;
    /// The column of the analysis with this type, if it is running or has run.
    fn find(&self, analysis: TypeId) -> Option<&dyn Any>;
    /// Adds to a bundle the facts of a row that can cross calls.
    fn export(&self, row: PortId, rows: &Rows, into: &mut Bundle);
    /// The name of an analysis whose forward fact does not let a row carry `value`.
    fn refuted_by(&self, row: PortId, rows: &Rows, value: Observed) -> Option<&'static str>;
    /// Lists the facts of a row that are not ⊤.
    fn describe(
        &self,
        row: PortId,
        rows: &Rows,
        declarations: &Declarations,
        into: &mut Vec<(&'static str, String)>,
    );
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Absent,
    Running,
    Finished,
}

pub struct Column<A: Analysis> {
    pub(super) analysis: A,
    pub(super) priority: u32,
    status: Status,
    /// While it is hidden, the status to go back to.
    hidden_status: Status,
    facts: Vec<A::Fact>,
    /// Whether a port was ever given ⊥. That is rare, and until then no input needs to be tested for it.
    has_given_bottom: bool,
    pub(super) staged: RefCell<Vec<(PortId, A::Fact)>>,
    pub(super) scratch: RefCell<Option<Box<dyn Any + Send>>>,
    bottom: A::Fact,
    top: A::Fact,
}

impl<A: Analysis> Column<A> {
    pub(super) fn new(analysis: A) -> Self {
        let (staged, scratch) = Default::default();
        let (bottom, top) = (A::Fact::bottom(), A::Fact::top());
        Self {
            analysis,
            priority: 0,
            status: Status::Absent,
            hidden_status: Status::Absent,
            facts: Vec::new(),
            has_given_bottom: false,
            staged,
            scratch,
            bottom,
            top,
        }
    }

    #[inline]
    pub(super) fn fact(&self, id: PortId, rows: &Rows) -> &A::Fact {
        let row = &rows.rows[id.index()];
        if !row.edges.overlaps(A::EDGES) {
            &self.top
        } else if row.is_reached || self.status == Status::Finished {
            &self.facts[id.index()]
        } else {
            &self.bottom
        }
    }

    /// Whether it is running and has facts on such edges.
    #[inline]
    fn tracks(&self, edges: Edges) -> bool {
        edges.overlaps(A::EDGES) && self.status == Status::Running
    }

    #[inline]
    fn set(&mut self, id: PortId, fact: A::Fact) -> bool {
        self.has_given_bottom |= A::DIRECTION == Direction::Forward && fact.is_bottom();
        let is_new = self.facts[id.index()] != fact;
        if is_new {
            self.facts[id.index()] = fact;
        }
        is_new
    }

    fn publish_staged(&mut self, rows: &[Row], changed: &mut Vec<PortId>) {
        while let Some((id, fact)) = self.staged.get_mut().pop() {
            let is_new = match A::DIRECTION {
                Direction::Forward => !rows[id.index()].is_replaced && self.set(id, fact),
                Direction::Backward => self.accumulate(id, &fact, rows),
            };
            if is_new && changed.last() != Some(&id) {
                changed.push(id);
            }
        }
    }

    fn accumulate(&mut self, id: PortId, fact: &A::Fact, rows: &[Row]) -> bool {
        let old = &self.facts[id.index()];
        self.set(id, if rows[id.index()].closes_loop { old.widen(fact) } else { old.join(fact) })
    }
}

impl<A: Analysis> Columns for Column<A> {
    fn start(&mut self, running: &[&str]) {
        match running.iter().position(|&name| name == A::NAME) {
            Some(priority) => {
                (self.status, self.priority) = (Status::Running, priority as u32);
                self.facts.clear();
                *self.scratch.get_mut() = None;
            }
            None if self.status == Status::Running => self.status = Status::Finished,
            None => {}
        }
    }

    fn after_commit(&mut self) {
        // A replacement may demand more of a port than the finished backward facts say.
        if self.status == Status::Finished && (!A::OUTLIVES_CHANGES || A::DIRECTION == Direction::Backward) {
            self.status = Status::Absent;
        }
    }

    fn toggle_hidden(&mut self, name: &str) {
        if name == A::NAME {
            std::mem::swap(&mut self.status, &mut self.hidden_status);
        }
    }

    fn grow(&mut self, rows: usize) {
        match self.status {
            _ if A::EDGES == Edges::NONE => {}
            Status::Running => lengthen(&mut self.facts, rows, self.bottom.clone()),
            Status::Finished => lengthen(&mut self.facts, rows, self.top.clone()),
            Status::Absent => {}
        }
    }

    #[inline(always)]
    fn flow(&self, context: &Context<'_>) {
        if self.status != Status::Running || context.is_decided_before(self.priority) {
            return;
        }
        let (node, flow) = (context.node, Flow::new(context, self));
        let has_bottom_input = || {
            context.input_edges.overlaps(A::EDGES)
                && node.inputs().iter().any(|&input| {
                    let id = context.rows.id(input);
                    context.rows.edges(id).overlaps(A::EDGES) && self.facts[id.index()].is_bottom()
                })
        };
        let _answered = match node.op() {
            Op::Merge | Op::Phi(_) => self.analysis.join(node, &flow),
            _ if A::EDGES != Edges::NONE && self.has_given_bottom && has_bottom_input() => {
                flow.propagate(A::Fact::bottom())
            }
            _ => self.analysis.flow(node, &flow),
        };
    }

    #[inline(always)]
    fn publish(&mut self, rows: &[Row], changed: &mut Vec<PortId>) {
        if A::EDGES != Edges::NONE && !self.staged.get_mut().is_empty() {
            self.publish_staged(rows, changed);
        }
    }

    #[inline]
    fn discard(&mut self) {
        self.staged.get_mut().clear();
    }

    #[inline]
    fn copy(&mut self, row: PortId, sources: &[PortId], edges: Edges) -> bool {
        self.tracks(edges) && {
            let picked = self.facts[sources[0].index()].clone();
            let others = if A::CROSSES_CALLS { &sources[1..] } else { &[] };
            self.set(row, others.iter().fold(picked, |fact, other| fact.meet(&self.facts[other.index()])))
        }
    }

    fn absorb(&mut self, row: PortId, source: PortId, rows: &[Row]) -> bool {
        self.tracks(rows[row.index()].edges)
            && self.accumulate(row, &self.facts[source.index()].clone(), rows)
    }

    fn saturate(&mut self, row: PortId, edges: Edges) -> bool {
        self.tracks(edges) && self.set(row, self.top.clone())
    }

    #[inline]
    fn find(&self, analysis: TypeId) -> Option<&dyn Any> {
        (analysis == TypeId::of::<A>() && self.status != Status::Absent).then_some(self)
    }

    #[inline]
    fn export(&self, row: PortId, rows: &Rows, into: &mut Bundle) {
        if A::CROSSES_CALLS && self.status != Status::Absent && *self.fact(row, rows) != self.top {
            into.insert(self.analysis.clone(), self.fact(row, rows).clone());
        }
    }

    fn refuted_by(&self, row: PortId, rows: &Rows, value: Observed) -> Option<&'static str> {
        let has_fact = self.status != Status::Absent
            && A::DIRECTION == Direction::Forward
            && rows.edges(row).overlaps(A::EDGES);
        let fact = has_fact.then(|| self.fact(row, rows))?;
        (fact.is_bottom() || !self.analysis.admits(fact, value)).then_some(A::NAME)
    }

    fn describe(
        &self,
        row: PortId,
        rows: &Rows,
        declarations: &Declarations,
        into: &mut Vec<(&'static str, String)>,
    ) {
        if self.status != Status::Absent && *self.fact(row, rows) != self.top {
            into.push((A::NAME, self.analysis.describe(self.fact(row, rows), declarations)));
        }
    }
}
