//! When to collect, and how much. Every decision rests on bytes and on work done, never on a clock, so a
//! program collects at the same points in every run.

use super::collect::Collection;

/// The nursery, the bytes allocated between collections, starts out fitting the second-level cache.
const SMALLEST_NURSERY: usize = 1 << 20;
/// It may grow to this, to a quarter of the old objects, or to this many times their allowed growth, whichever is
/// most. The last counts for many small objects, whose dirty cards make every minor collection dear.
const ROOMY_NURSERY: usize = 32 << 20;
const NURSERY_PER_GROWTH: usize = 2;
/// It doubles when a collection spends a unit of work for fewer allocated bytes than this…
const BYTES_PER_WORK_TO_GROW: usize = 128;
/// …and shrinks when for more than this.
const BYTES_PER_WORK_TO_SHRINK: usize = 1024;

/// Old objects may grow by this many bytes for each unit of work that the last major collection took. So
/// a heap of small objects about doubles between two, and one of numeric arrays, cheap to trace, stays tight.
const GROWTH_PER_WORK: usize = 6;
const SMALLEST_GROWTH: usize = 1 << 20;

/// Under stress, one collection in this many is major.
const STRESS_MAJOR_PERIOD: usize = 7;

pub(super) struct Policy {
    nursery: usize,
    /// The bytes handed out since the last collection.
    allocated: usize,
    /// The bytes that old objects keep from being used.
    occupied: usize,
    /// What `occupied` was after the last collection.
    previously_occupied: usize,
    /// What it was after the last major one.
    live: usize,
    /// How much it may grow beyond that before the next.
    growth: usize,
    /// The work of the latest collection of each kind.
    minor_work: usize,
    major_work: usize,
    next: Collection,
    /// The stress setting: the allocations from one collection to the next.
    collect_every: Option<usize>,
    allocations: usize,
}

impl Policy {
    pub(super) fn new(collect_every: Option<usize>) -> Policy {
        Policy {
            nursery: SMALLEST_NURSERY,
            allocated: 0,
            occupied: 0,
            previously_occupied: 0,
            live: 0,
            growth: SMALLEST_GROWTH,
            minor_work: 0,
            major_work: usize::MAX,
            next: Collection::Minor,
            collect_every,
            allocations: 0,
        }
    }

    /// Under stress, cells are handed out singly, so that every allocation asks `due`.
    pub(super) fn is_stressing(&self) -> bool {
        self.collect_every.is_some()
    }

    /// The collection to run before an allocation, if any.
    pub(super) fn due(&mut self, upcoming_bytes: usize) -> Option<Collection> {
        if let Some(period) = self.collect_every {
            self.allocations += 1;
            if self.allocations.is_multiple_of(period) {
                let is_major = (self.allocations / period).is_multiple_of(STRESS_MAJOR_PERIOD);
                return Some(if is_major { Collection::Major } else { self.next });
            }
        }
        // So large an object pays for a major collection by itself, and often takes the place of an old one.
        if upcoming_bytes >= self.growth {
            return Some(Collection::Major);
        }
        (self.allocated + upcoming_bytes >= self.nursery).then_some(self.next)
    }

    pub(super) fn allocated(&mut self, bytes: usize) {
        self.allocated += bytes;
    }

    /// Notes how many bytes a span counted for before it was swept, and after.
    pub(super) fn swept(&mut self, before: usize, after: usize) {
        self.occupied = self.occupied - before + after;
    }

    pub(super) fn collected(&mut self, collection: Collection, work: usize) {
        let promoted = self.occupied.saturating_sub(self.previously_occupied);
        let was_minor = collection == Collection::Minor;
        if was_minor {
            self.minor_work = work;
        } else {
            self.major_work = work;
            // The memory of a dear minor collection fades, so that one is tried again.
            self.minor_work -= self.minor_work / 8;
            self.live = self.occupied;
            self.growth = (work * GROWTH_PER_WORK).max(self.occupied / 8).max(SMALLEST_GROWTH);
        }
        // That happens when dead old objects lead to young ones, as each node of a queue does to the next.
        let major_is_cheaper = self.major_work < self.minor_work;
        if was_minor || major_is_cheaper {
            self.resize_nursery(self.minor_work.min(self.major_work));
        }
        // If the next minor collection would use up the growth, its work is better spent on a major one.
        let will_outgrow = was_minor && self.occupied + promoted > self.live + self.growth;
        self.next = if major_is_cheaper || will_outgrow { Collection::Major } else { Collection::Minor };
        self.previously_occupied = self.occupied;
        self.allocated = 0;
    }

    fn resize_nursery(&mut self, work: usize) {
        if work * BYTES_PER_WORK_TO_GROW > self.nursery {
            self.nursery *= 2;
        } else if work * BYTES_PER_WORK_TO_SHRINK < self.nursery {
            self.nursery = self.nursery / 4 * 3;
        }
        let largest = ROOMY_NURSERY.max(self.occupied / 4).max(self.growth * NURSERY_PER_GROWTH);
        self.nursery = self.nursery.clamp(SMALLEST_NURSERY, largest);
    }
}
