//! Which pages of the heap are in use. The lowest that fit are taken, which keeps the heap compact and hands
//! the same cached memory out again after each collection.

use core::ops::Range;

use crate::system::Mapping;

/// Requests for this many pages or more share one place to search from.
const HINTS: usize = 64;

pub(super) struct Pages {
    /// A bit a page, set if it is in use.
    used: &'static mut [u64],
    in_use: usize,
    limit: usize,
    /// No page from here on has ever been used, so all are zero.
    untouched: usize,
    /// No gap of `n` pages starts below `hints[n]`. Pages are freed only by collections, so between two of
    /// them each search goes on where the last one ended.
    hints: [u32; HINTS + 1],
}

impl Pages {
    /// `count` pages, a multiple of 64, of which `limit` may be in use at once.
    pub(super) fn new(count: usize, limit: usize) -> Option<Pages> {
        // SAFETY: zero is a valid integer.
        let used = unsafe { Mapping::new(None, count / 8)?.into_table() };
        Some(Pages { used, in_use: 0, limit, untouched: 0, hints: [0; HINTS + 1] })
    }

    pub(super) fn limit(&self) -> usize {
        self.limit
    }

    pub(super) fn untouched(&self) -> usize {
        self.untouched
    }

    pub(super) fn is_used(&self, page: usize) -> bool {
        self.used.get(page / 64).is_some_and(|bits| bits >> (page % 64) & 1 != 0)
    }

    /// The first page of `range` that is used, or that is not, or else the range's end.
    fn first(&self, used: bool, range: Range<usize>) -> usize {
        let mut page = range.start;
        while page < range.end {
            let bits = if used { self.used[page / 64] } else { !self.used[page / 64] } >> (page % 64);
            if bits != 0 {
                return range.end.min(page + bits.trailing_zeros() as usize);
            }
            page = (page + 1).next_multiple_of(64);
        }
        range.end
    }

    pub(super) fn last_used_below(&self, mut end: usize) -> Option<usize> {
        while end > 0 {
            let page = end - 1;
            match self.used[page / 64] << (63 - page % 64) {
                0 => end = page / 64 * 64,
                bits => return Some(page - bits.leading_zeros() as usize),
            }
        }
        None
    }

    /// Takes `count` pages in a row, and gives the first.
    pub(super) fn take(&mut self, count: usize) -> Option<usize> {
        if self.in_use + count > self.limit {
            return None;
        }
        let total = self.used.len() * 64;
        let mut start = self.hints[count.min(HINTS)] as usize;
        loop {
            start = self.first(false, start..total);
            if start + count > total {
                return None;
            }
            match self.first(true, start..start + count) {
                obstacle if obstacle < start + count => start = obstacle,
                _ => break,
            }
        }
        if let Some(hint) = self.hints.get_mut(count) {
            *hint = (start + count) as u32;
        }
        self.flip(start..start + count);
        self.in_use += count;
        self.untouched = self.untouched.max(start + count);
        Some(start)
    }

    /// Frees pages. They are found again after `restart_searches`.
    pub(super) fn free(&mut self, pages: Range<usize>) {
        self.in_use -= pages.len();
        self.flip(pages);
    }

    pub(super) fn restart_searches(&mut self) {
        self.hints.fill(0);
    }

    fn flip(&mut self, pages: Range<usize>) {
        for page in pages {
            self.used[page / 64] ^= 1 << (page % 64);
        }
    }
}
