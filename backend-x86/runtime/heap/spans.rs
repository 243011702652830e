//! Spans: rows of pages that hold cells of one size. Any address leads to its span, and so to its cell.

use core::num::NonZeroU32;
use core::ops::{Index, IndexMut, Range};

use super::START;
use super::pages::Pages;
use super::pools::Pool;
use crate::system::{Mapping, PAGE};

const CACHE_LINE: usize = 64;

/// A span, by the number of its first page plus one.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct SpanId(NonZeroU32);

impl SpanId {
    fn starting_at(page: usize) -> SpanId {
        SpanId(NonZeroU32::MIN.saturating_add(page as u32))
    }

    fn first_page(self) -> usize {
        self.0.get() as usize - 1
    }
}

pub(super) struct Span {
    /// The addresses of its cells.
    pub(super) cells: Range<usize>,
    pub(super) cell_bytes: usize,
    /// The cells below this address that have no mark were handed out, zeroed, since the last collection.
    /// Those above it that have none are free, and hold stale bytes.
    pub(super) handed_out: usize,
    /// The bytes that count as taken since it was last swept, or 0 if it has no old object.
    pub(super) occupied: usize,
    /// The next in the list of young or of reusable spans.
    pub(super) next: Option<SpanId>,
    /// A large object has none.
    pub(super) pool: Option<Pool>,
    pages: u32,
}

impl Span {
    /// The cell that `address` points into.
    pub(super) fn cell_at(&self, address: usize) -> Option<usize> {
        self.cells.contains(&address).then(|| address - (address - self.cells.start) % self.cell_bytes)
    }

    /// The addresses at which an object may start, which for a large one spares looking at all its marks.
    pub(super) fn object_starts(&self) -> Range<usize> {
        self.cells.start..self.cells.end - self.cell_bytes + 1
    }
}

pub(super) struct Spans {
    pub(super) pages: Pages,
    /// For each page in use, its span.
    owners: &'static mut [Option<SpanId>],
    /// By first page.
    table: &'static mut [Span],
    large_objects: usize,
}

impl Spans {
    pub(super) fn new(extent: usize, limit: usize) -> Option<Spans> {
        let count = extent / PAGE;
        let owners = Mapping::new(None, count * size_of::<SpanId>())?;
        let table = Mapping::new(None, count * size_of::<Span>())?;
        let pages = Pages::new(count, limit / PAGE)?;
        // SAFETY: both hold only integers and options of them, for which zero is valid.
        let (owners, table) = unsafe { (owners.into_table(), table.into_table()) };
        Some(Spans { pages, owners, table, large_objects: 0 })
    }

    /// The address beyond which the heap has never been used.
    pub(super) fn untouched(&self) -> usize {
        START + self.pages.untouched() * PAGE
    }

    pub(super) fn add_small(&mut self, pool: Pool) -> Option<SpanId> {
        let (pages, cell_bytes) = (pool.span_pages(), pool.bytes());
        self.add(pages, 0..pages * PAGE / cell_bytes * cell_bytes, Some(pool))
    }

    /// Large objects start at varying offsets, so that arrays walked in step do not share cache sets.
    pub(super) fn add_large(&mut self, bytes: usize) -> Option<SpanId> {
        self.large_objects += 1;
        let offset = self.large_objects * 11 * CACHE_LINE % PAGE;
        self.add((offset + bytes).div_ceil(PAGE), offset..offset + bytes, None)
    }

    fn add(&mut self, pages: usize, offsets: Range<usize>, pool: Option<Pool>) -> Option<SpanId> {
        let cell_bytes = pool.map_or(offsets.len(), Pool::bytes);
        let first = self.pages.take(pages)?;
        let id = SpanId::starting_at(first);
        let cells = START + first * PAGE + offsets.start..START + first * PAGE + offsets.end;
        self.owners[first..first + pages].fill(Some(id));
        self[id] = Span {
            handed_out: cells.start,
            cells,
            cell_bytes,
            occupied: 0,
            next: None,
            pool,
            pages: pages as u32,
        };
        Some(id)
    }

    pub(super) fn remove(&mut self, id: SpanId) {
        self.pages.free(id.first_page()..id.first_page() + self[id].pages as usize);
    }

    /// The span whose pages hold `address`, which may be any number.
    pub(super) fn containing(&self, address: usize) -> Option<&Span> {
        let page = address.wrapping_sub(START) / PAGE;
        if self.pages.is_used(page) { self.owners[page].map(|id| &self[id]) } else { None }
    }

    /// The last span that starts below `later`, or the last of all.
    pub(super) fn before(&self, later: Option<SpanId>) -> Option<SpanId> {
        let end = later.map_or(self.pages.untouched(), SpanId::first_page);
        self.owners[self.pages.last_used_below(end)?]
    }
}

impl Index<SpanId> for Spans {
    type Output = Span;

    fn index(&self, id: SpanId) -> &Span {
        &self.table[id.first_page()]
    }
}

impl IndexMut<SpanId> for Spans {
    fn index_mut(&mut self, id: SpanId) -> &mut Span {
        &mut self.table[id.first_page()]
    }
}
