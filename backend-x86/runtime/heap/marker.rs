//! Tracing: marks all that given objects lead to, by an explicit stack, so that no shape of data is too deep.

use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
use core::cell::Cell;
use core::ops::Range;

use super::marks::Marks;
use crate::abi::{self, ELEMENTS_OFFSET, REFERENCE_ARRAY};
use crate::object::Object;
use crate::system::Mapping;

const WORD: usize = abi::WORD as usize;
/// How many objects are on their way from memory while one is scanned.
const PREFETCHED: usize = 8;
/// A longer array is scanned in slices of this many elements, which keeps the stack short.
const SLICE: usize = 256;
/// On the stack, this bit marks an array's address, under which lies the index to go on from.
const UNFINISHED: usize = 1;
/// Visiting an object costs about as much as looking at this many references.
const OBJECT_WORK: usize = 2;

pub(super) struct Marker {
    pub(super) marks: Marks,
    /// Objects that are marked but not yet scanned.
    stack: &'static mut [usize],
    depth: usize,
    /// The effort spent, in references looked at.
    pub(super) work: usize,
}

impl Marker {
    pub(super) fn new(marks: Mapping, stack: Mapping) -> Marker {
        // SAFETY: zero is a valid integer.
        Marker { marks: Marks::new(marks), stack: unsafe { stack.into_table() }, depth: 0, work: 0 }
    }

    fn push(&mut self, word: usize) {
        self.stack[self.depth] = word;
        self.depth += 1;
    }

    fn pop(&mut self) -> Option<usize> {
        self.depth = self.depth.checked_sub(1)?;
        Some(self.stack[self.depth])
    }

    /// Notes that the object at `reference`, if it is not null, survives.
    #[inline(always)]
    pub(super) fn reach(&mut self, reference: usize) {
        if self.marks.set(reference) {
            self.push(reference);
        }
    }

    /// Keeps a root while the marks are cleared. The stack must hold nothing but such roots.
    pub(super) fn set_aside(&mut self, reference: usize) {
        self.push(reference);
    }

    pub(super) fn reach_those_set_aside(&mut self) {
        // Each is pushed back at most once, and so never over one that is yet to be read.
        for index in 0..core::mem::take(&mut self.depth) {
            self.reach(self.stack[index]);
        }
    }

    #[inline(always)]
    fn reach_all(&mut self, references: &[Cell<usize>]) {
        self.work += references.len();
        // In reverse, so that the first is scanned first: that is most often the order of allocation.
        for reference in references.iter().rev() {
            self.reach(reference.get());
        }
    }

    #[inline(always)]
    fn scan_fields(&mut self, object: Object) {
        let mut run = Some(object.class().get().descriptor());
        while let Some(fields) = run {
            let first = (object.address() + fields.references_offset as usize) as *const Cell<usize>;
            if fields.reference_count != 0 {
                // SAFETY: the descriptor says that the object has these references.
                self.reach_all(unsafe {
                    core::slice::from_raw_parts(first, fields.reference_count as usize)
                });
            }
            run = fields.next_run();
        }
    }

    /// Scans the references that `object` has at `addresses`, and perhaps some more.
    pub(super) fn scan_part(&mut self, object: Object, addresses: Range<usize>) {
        self.work += OBJECT_WORK;
        let Some(elements) = reference_elements(object) else { return self.scan_fields(object) };
        let first = object.address() + ELEMENTS_OFFSET as usize;
        let index = |address: usize| elements.len().min(address.saturating_sub(first) / WORD);
        self.reach_all(&elements[index(addresses.start)..index(addresses.end)]);
    }

    #[inline(always)]
    fn scan(&mut self, object: Object, from: usize) {
        self.work += OBJECT_WORK;
        let Some(elements) = reference_elements(object) else { return self.scan_fields(object) };
        let rest = &elements[from..];
        if rest.len() > SLICE {
            self.push(from + SLICE);
            self.push(object.address() | UNFINISHED);
        }
        self.reach_all(&rest[..rest.len().min(SLICE)]);
    }

    /// Scans until every object that was reached has been.
    pub(super) fn finish(&mut self) {
        // On a copy, whose fields can stay in registers across the stores to the tables.
        let mut marker = Marker {
            marks: core::mem::take(&mut self.marks),
            stack: core::mem::take(&mut self.stack),
            ..*self
        };
        marker.drain();
        *self = marker;
    }

    #[inline(always)]
    fn drain(&mut self) {
        let mut queue = [0; PREFETCHED];
        let (mut entered, mut left) = (0, 0);
        loop {
            let next = self.pop();
            let (address, from) = match next {
                Some(array) if array & UNFINISHED != 0 => (array & !UNFINISHED, self.pop().unwrap_or(0)),
                Some(address) if entered - left < PREFETCHED => {
                    // SAFETY: a prefetch has no effect but on the cache.
                    unsafe { _mm_prefetch::<_MM_HINT_T0>(address as *const i8) };
                    queue[entered % PREFETCHED] = address;
                    entered += 1;
                    continue;
                }
                None if entered == left => return,
                _ => {
                    let oldest = queue[left % PREFETCHED];
                    left += 1;
                    if let Some(address) = next {
                        // SAFETY: as above.
                        unsafe { _mm_prefetch::<_MM_HINT_T0>(address as *const i8) };
                        queue[entered % PREFETCHED] = address;
                        entered += 1;
                    }
                    (oldest, 0)
                }
            };
            // SAFETY: only references to objects are reached.
            self.scan(unsafe { Object::at(address) }, from);
        }
    }
}

fn reference_elements(object: Object) -> Option<&'static [Cell<usize>]> {
    let is_reference_array = object.class().get().descriptor().references_offset == REFERENCE_ARRAY;
    // SAFETY: its descriptor says that it is an array of references.
    is_reference_array.then(|| unsafe { object.elements() })
}
