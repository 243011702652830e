//! Row displacement: overlays sparse rows, each indexed by class number, in one table.
//!
//! A row for each selector or interface would take space quadratic in the size of the program. Shifted so that
//! no two entries collide, the rows take little more than their entries do, and a lookup is still one load.

use rustc_hash::FxHashSet;

/// Gaps further than this behind the latest row are given up, which bounds the search.
const PATIENCE: usize = 16;

pub(super) struct Packer<T> {
    table: Vec<Option<T>>,
    offsets: FxHashSet<i32>,
    /// Where the search for a row's first entry starts.
    frontier: usize,
}

impl<T> Default for Packer<T> {
    fn default() -> Self {
        Self { table: Vec::new(), offsets: FxHashSet::default(), frontier: 0 }
    }
}

impl<T: Copy> Packer<T> {
    /// Puts the value for each column at that column plus the offset that it returns. No two rows that have
    /// entries get the same offset.
    pub(super) fn place(&mut self, row: &[(u32, T)]) -> i32 {
        let Some(first) = row.iter().map(|&(column, _)| column).min() else { return 0 };
        let mut start = self.frontier;
        let offset = loop {
            let offset = start as i32 - first as i32;
            let is_free = |index| self.table.get(index).is_none_or(Option::<T>::is_none);
            if row.iter().all(|&(column, _)| is_free(start + (column - first) as usize))
                && self.offsets.insert(offset)
            {
                break offset;
            }
            start += 1;
        };
        self.frontier = self.frontier.max(start.saturating_sub(PATIENCE));
        for &(column, value) in row {
            let index = start + (column - first) as usize;
            self.table.resize(self.table.len().max(index + 1), None);
            self.table[index] = Some(value);
        }
        offset
    }

    pub(super) fn finish(self) -> Vec<Option<T>> {
        self.table
    }
}
