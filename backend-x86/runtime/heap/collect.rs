//! A collection: find the roots, trace from them, and sort the spans by what survived in them.

use super::allocate::pop;
use super::cards::CARD_BYTES;
use super::marker::Marker;
use super::marks::{GROUP, Marks};
use super::spans::{Span, SpanId, Spans};
use super::{Heap, RUNS, START};
use crate::abi::WORD;
use crate::frames::Caller;
use crate::image;
use crate::object::Object;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Collection {
    /// Frees young objects alone.
    Minor,
    Major,
    /// A major one in a full heap, after which even the smallest gaps are used.
    LastResort,
}

/// Clearing and counting the marks of a span costs about as much as looking at this many references.
const SPAN_WORK: usize = 16;
const CLEAN_CARDS_PER_WORK: usize = 64;

impl Heap {
    #[inline(never)]
    pub(super) fn collect(&mut self, collection: Collection, caller: Caller) {
        for run in RUNS.iter() {
            run.cursor.set(0);
            run.limit.set(0);
        }
        self.current.fill(None);
        self.marker.work = (self.spans.untouched() - START) / CARD_BYTES / CLEAN_CARDS_PER_WORK;
        if collection == Collection::Minor {
            self.mark_young(caller);
            while let Some(id) = pop(&mut self.young, &self.spans) {
                self.sweep(id, collection);
            }
        } else {
            self.mark_all(caller);
            self.young = None;
            self.reusable.fill(None);
            // From the top down, so that the lowest span comes first in each list.
            let mut later = None;
            while let Some(id) = self.spans.before(later) {
                self.marker.work += SPAN_WORK;
                self.sweep(id, collection);
                later = Some(id);
            }
        }
        self.spans.pages.restart_searches();
        self.policy.collected(collection, self.marker.work);
    }

    fn mark_young(&mut self, caller: Caller) {
        let Heap { spans, marker, cards, .. } = self;
        cards.clean(spans.untouched(), |card| scan_card(card, spans, marker));
        self.for_each_stack_root(caller, Marker::reach);
        self.mark_statics_and_finish();
    }

    fn mark_all(&mut self, caller: Caller) {
        // The old marks tell objects from stale cells, so they are cleared only after the stack is read.
        self.for_each_stack_root(caller, Marker::set_aside);
        let mut later = None;
        while let Some(id) = self.spans.before(later) {
            self.marker.marks.clear(self.spans[id].object_starts());
            later = Some(id);
        }
        self.marker.reach_those_set_aside();
        self.cards.clean(self.spans.untouched(), |_| {});
        self.mark_statics_and_finish();
    }

    fn for_each_stack_root(&mut self, caller: Caller, visit: impl Fn(&mut Marker, usize)) {
        let words = caller.for_each_possible_root(|word| {
            if let Some(object) = object_at(word, &self.spans, &self.marker.marks) {
                visit(&mut self.marker, object);
            }
        });
        self.marker.work += words;
    }

    fn mark_statics_and_finish(&mut self) {
        image::roots().iter().for_each(|&root| self.marker.reach(root));
        self.marker.work += image::roots().len();
        self.marker.finish();
    }

    /// Frees the span if nothing in it survived, and offers it for reuse if enough did not.
    fn sweep(&mut self, id: SpanId, collection: Collection) {
        let span = &mut self.spans[id];
        if self.policy.is_stressing() {
            poison_dead_cells(span, collection, &self.marker.marks);
        }
        let live = self.marker.marks.count(span.object_starts()) * span.cell_bytes;
        // Short gaps cost a refill for every few objects, so a crowded span is left alone while there is room.
        let capacity = span.cells.len();
        let is_open =
            if collection == Collection::LastResort { live < capacity } else { 2 * live <= capacity };
        let occupied = if is_open { live } else { capacity };
        self.policy.swept(core::mem::replace(&mut span.occupied, occupied), occupied);
        span.handed_out = span.cells.start;
        if live == 0 {
            self.spans.remove(id);
        } else if let Some(pool) = span.pool.filter(|_| is_open) {
            span.next = self.reusable[pool.index()].replace(id);
        }
    }
}

/// The object that a word of the stack points into. A cell that is free does not count, since the references
/// left in it may dangle.
fn object_at(word: usize, spans: &Spans, marks: &Marks) -> Option<usize> {
    let span = spans.containing(word)?;
    let cell = span.cell_at(word)?;
    // SAFETY: it is a cell's address.
    let is_young = || cell < span.handed_out && !unsafe { Object::at(cell) }.class().get().is_none();
    (marks.contains(cell) || is_young()).then_some(cell)
}

/// Scans the old objects that overlap the card at the address `card`.
fn scan_card(card: usize, spans: &Spans, marker: &mut Marker) {
    const { assert!(CARD_BYTES == GROUP) };
    let Some(span) = spans.containing(card).filter(|span| span.occupied != 0) else { return };
    let mut starting_here = marker.marks.group_at(card);
    let from_before = span.cell_at(card).filter(|&cell| cell < card && marker.marks.contains(cell));
    // SAFETY: a mark is set only at an object.
    let mut scan = |marked| marker.scan_part(unsafe { Object::at(marked) }, card..card + CARD_BYTES);
    from_before.into_iter().for_each(&mut scan);
    while starting_here != 0 {
        scan(card + (starting_here.trailing_zeros() * WORD) as usize);
        starting_here &= starting_here - 1;
    }
}

/// Overwrites the objects that have just died, so that a reference which the collector missed shows at once.
fn poison_dead_cells(span: &Span, collection: Collection, marks: &Marks) {
    const POISON: u8 = 0xdb;
    let end =
        if collection == Collection::Minor || span.occupied == 0 { span.handed_out } else { span.cells.end };
    for cell in (span.cells.start..end).step_by(span.cell_bytes).filter(|&cell| !marks.contains(cell)) {
        // SAFETY: the cell is free, so nothing may read it before it is zeroed again.
        unsafe {
            if *(cell as *const [u8; 4]) != [POISON; 4] {
                (cell as *mut u8).write_bytes(POISON, span.cell_bytes);
            }
        }
    }
}
