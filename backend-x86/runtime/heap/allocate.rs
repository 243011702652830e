//! The slow paths of allocation: finding the next run of free cells, and placing large objects.

use core::ops::Range;

use super::collect::Collection;
use super::pools::{Pool, RUN_BYTES};
use super::spans::{SpanId, Spans};
use super::{Heap, RUNS};
use crate::failure;
use crate::frames::Caller;
use crate::system::PAGE;

impl Heap {
    pub(super) fn refill(&mut self, pool: Pool, caller: Caller) {
        self.collect_if_due(0, caller);
        let cells = self.next_run(pool).unwrap_or_else(|| {
            self.with_last_resort(pool.bytes(), caller, |heap| heap.run_in_another_span(pool))
        });
        self.policy.allocated(cells.len());
        zero_run(cells.clone());
        let run = &RUNS[pool.index()];
        run.cursor.set(cells.start);
        run.limit.set(cells.end);
    }

    /// The address of `bytes` of zeroed memory in a span of their own.
    pub(super) fn allocate_large(&mut self, bytes: usize, caller: Caller) -> usize {
        self.collect_if_due(bytes, caller);
        let untouched = self.spans.untouched();
        let id = self.with_last_resort(bytes, caller, |heap| heap.spans.add_large(bytes));
        self.make_young(id);
        self.policy.allocated(bytes);
        let span = &mut self.spans[id];
        span.handed_out = span.cells.end;
        let used_before = untouched.clamp(span.cells.start, span.cells.end) - span.cells.start;
        // SAFETY: the span is free.
        unsafe { (span.cells.start as *mut u8).write_bytes(0, used_before) };
        span.cells.start
    }

    fn collect_if_due(&mut self, upcoming_bytes: usize, caller: Caller) {
        if let Some(collection) = self.policy.due(upcoming_bytes) {
            self.collect(collection, caller);
        }
    }

    /// Tries `attempt` before and after freeing all that can be freed.
    #[inline(never)]
    fn with_last_resort<T>(
        &mut self,
        bytes: usize,
        caller: Caller,
        attempt: impl Fn(&mut Heap) -> Option<T>,
    ) -> T {
        let result = attempt(self).or_else(|| {
            self.collect(Collection::LastResort, caller);
            attempt(self)
        });
        result.unwrap_or_else(|| failure::out_of_memory(bytes, self.spans.pages.limit() * PAGE, caller))
    }

    /// The next free cells of the pool's current span. This is all the sweeping that a cell gets.
    #[inline(always)]
    fn next_run(&mut self, pool: Pool) -> Option<Range<usize>> {
        let span = &mut self.spans[self.current[pool.index()]?];
        let marks = &self.marker.marks;
        let mut start = span.handed_out;
        while start < span.cells.end && marks.contains(start) {
            start += span.cell_bytes;
        }
        if start == span.cells.end {
            return None;
        }
        let longest = if self.policy.is_stressing() { span.cell_bytes } else { pool.run_bytes() };
        let end = span.cells.end.min(start + longest);
        span.handed_out = if span.occupied == 0 { end } else { marks.first_in(start..end) };
        Some(start..span.handed_out)
    }

    fn run_in_another_span(&mut self, pool: Pool) -> Option<Range<usize>> {
        let reused = pop(&mut self.reusable[pool.index()], &self.spans);
        let id = reused.or_else(|| self.spans.add_small(pool))?;
        self.make_young(id);
        self.current[pool.index()] = Some(id);
        self.next_run(pool)
    }

    fn make_young(&mut self, id: SpanId) {
        self.spans[id].next = self.young.replace(id);
    }
}

/// Takes the first span off a list.
pub(super) fn pop(list: &mut Option<SpanId>, spans: &Spans) -> Option<SpanId> {
    let first = (*list)?;
    *list = spans[first].next;
    Some(first)
}

/// Zeroes a run, and meanwhile fetches the memory after it, where the next run is likely to be.
#[inline(always)]
fn zero_run(cells: Range<usize>) {
    const LINE: usize = 64;
    let lines_end = cells.end - cells.len() % LINE;
    for line in (cells.start..lines_end).step_by(LINE) {
        // SAFETY: the cells are free, and a prefetch cannot fault. It is assembly to stay a loop of plain stores.
        unsafe {
            core::arch::asm!(
                "xorps xmm0, xmm0",
                ".irp offset, 0, 16, 32, 48\nmovups [{line} + \\offset], xmm0\n.endr",
                "prefetcht1 [{line} + {ahead}]",
                line = in(reg) line,
                ahead = const RUN_BYTES,
                out("xmm0") _,
                options(nostack, preserves_flags),
            )
        };
    }
    for word in (lines_end..cells.end).step_by(size_of::<usize>()) {
        // SAFETY: the cells are free. A volatile store keeps the loop from becoming a call.
        unsafe { (word as *mut usize).write_volatile(0) };
    }
}
