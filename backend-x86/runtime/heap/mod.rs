//! The garbage-collected heap: generational mark and sweep, without moving.
//!
//! The heap is divided into spans of pages. A span holds cells of one size, or one large object. An object
//! is old once it is marked, and marks are kept from one collection to the next. So a minor collection marks
//! only young objects, starting from the roots and from the old objects on dirty cards. A major one clears
//! the marks first. Dead cells are never visited: the allocator finds runs of them between the marks.

mod allocate;
mod cards;
mod collect;
mod marker;
mod marks;
mod pages;
mod policy;
mod pools;
mod spans;

use core::cell::{Cell, RefCell, RefMut};

use crate::abi::{ELEMENTS_OFFSET, WORD};
use crate::failure;
use crate::frames::Caller;
use crate::global::Global;
use crate::image::Class;
use crate::object::Object;
use crate::stack::STACK_BYTES;
use crate::system::{Mapping, PAGE};
pub(crate) use cards::dirty as dirty_cards;
use collect::Collection;
use marker::Marker;
use policy::Policy;
use pools::Pool;
use spans::{SpanId, Spans};

/// Where the heap lies. The write barrier's shift takes this to the card table's address.
const START: usize = 1 << 40;
/// Pages are numbered in 32 bits.
const LARGEST_LIMIT: usize = 1 << 42;
/// A program that stays below this does not pay for clearing a huge page.
const SMALL_PAGE_BYTES: usize = 2 << 20;

/// Free, zeroed cells of one size.
#[repr(C)]
struct Run {
    cursor: Cell<usize>,
    limit: Cell<usize>,
}

#[unsafe(export_name = "gyre_runs")]
static RUNS: Global<[Run; pools::COUNT]> =
    Global([const { Run { cursor: Cell::new(0), limit: Cell::new(0) } }; pools::COUNT]);

static HEAP: Global<RefCell<Option<Heap>>> = Global(RefCell::new(None));

struct Heap {
    spans: Spans,
    marker: Marker,
    cards: cards::Cards,
    policy: Policy,
    /// For each pool, the span that its run lies in.
    current: [Option<SpanId>; pools::COUNT],
    /// For each pool, the first of a list of spans with room among their old objects.
    reusable: [Option<SpanId>; pools::COUNT],
    /// The first of the list of spans that have been allocated from since the last collection.
    young: Option<SpanId>,
}

impl Heap {
    fn new(limit: usize, collect_every: Option<usize>) -> Option<Heap> {
        // Spare addresses let a large object find room though the free pages are scattered.
        let extent = (2 * limit).next_multiple_of(64 * PAGE);
        let memory = Mapping::new(Some(START), extent)?;
        let cards = Mapping::new(Some(cards::TABLE), cards::table_bytes(extent))?;
        let marks = Mapping::new(None, marks::table_bytes(extent))?;
        // It holds each object once at most, or else the roots from the program's stack.
        let mark_stack = Mapping::new(None, limit.max(2 * STACK_BYTES))?;
        let spans = Spans::new(extent, limit)?;
        memory.prefer_huge_pages(SMALL_PAGE_BYTES);
        memory.keep();
        Some(Heap {
            spans,
            marker: Marker::new(marks, mark_stack),
            cards: cards::Cards::new(cards),
            policy: Policy::new(collect_every),
            current: [None; pools::COUNT],
            reusable: [None; pools::COUNT],
            young: None,
        })
    }
}

/// Reserves a heap of `limit` bytes, or a smaller one where the address space is restricted.
pub(crate) fn create(limit: usize, collect_every: Option<usize>) {
    let limits = core::iter::successors(Some(limit.min(LARGEST_LIMIT)), |limit| Some(limit / 4 * 3));
    let heap = limits.take_while(|&limit| limit > 0).find_map(|limit| Heap::new(limit, collect_every));
    *HEAP.borrow_mut() = Some(heap.unwrap_or_else(|| failure::cannot_start(&["no memory for the heap"])));
}

fn heap() -> RefMut<'static, Heap> {
    RefMut::map(HEAP.borrow_mut(), |heap| {
        heap.as_mut().expect("the heap is created before the program starts")
    })
}

/// Gives a pool's run more cells.
pub(crate) extern "C" fn refill(pool: Pool, caller: Caller) {
    heap().refill(pool, caller);
}

/// A zeroed cell of at least `size` bytes, with its header. An instance's `length` is 0.
#[inline(always)]
fn allocate(class: Class, length: u32, size: usize, caller: Caller) -> Object {
    match Pool::of(size, class.is_primitive_array()).and_then(take_from_run) {
        Some(cell) => with_header(cell, class, length),
        None => allocate_slowly(class, length, size, caller),
    }
}

/// It has its callers' convention, so that they jump here and need no frame.
#[cold]
#[inline(never)]
extern "C" fn allocate_slowly(class: Class, length: u32, size: usize, caller: Caller) -> Object {
    let cell = match Pool::of(size, class.is_primitive_array()) {
        Some(pool) => {
            heap().refill(pool, caller);
            take_from_run(pool).expect("a new run has a cell")
        }
        None => heap().allocate_large(size, caller),
    };
    with_header(cell, class, length)
}

fn take_from_run(pool: Pool) -> Option<usize> {
    let run = RUNS.get(pool.index())?;
    let cell = run.cursor.get();
    (cell < run.limit.get()).then(|| run.cursor.replace(cell + pool.bytes()))
}

fn with_header(cell: usize, class: Class, length: u32) -> Object {
    // SAFETY: it is a cell's address.
    let object = unsafe { Object::at(cell) };
    object.class().set(class);
    object.length().set(length);
    object
}

pub(crate) extern "C" fn new_object(class: Class, caller: Caller) -> Object {
    allocate(class, 0, class.descriptor().size as usize, caller)
}

pub(crate) extern "C" fn new_array(class: Class, length: i32, caller: Caller) -> Object {
    let Ok(length) = u32::try_from(length) else { failure::negative_size(length, caller) };
    let size = ELEMENTS_OFFSET as usize + length as usize * class.descriptor().size as usize;
    allocate(class, length, size.next_multiple_of(WORD as usize), caller)
}

pub(crate) extern "C" fn collect(caller: Caller) {
    heap().collect(Collection::Major, caller);
}

/// Objects never move, so the address serves. The multiplication spreads neighbours over all 31 bits.
#[unsafe(no_mangle)]
extern "C" fn gyre_identity_hash(object: usize) -> i32 {
    (object.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 33) as i32
}
