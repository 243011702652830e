//! The contract between compiled code and the runtime. Both sides compile this one file.
//!
//! # Executables and calls
//!
//! An executable is not position independent: every symbol's address fits a 32-bit immediate or
//! displacement. Calls are System V. Compiled code keeps nothing below `rsp`. Functions of the C math
//! library are called as `name@PLT`, and that suffix is what makes the link step add the library.
//!
//! # Objects
//!
//! A reference is the 8-byte address of an object, or 0 for null. Objects never move.
//!
//! ```text
//! instance   0: class number (u32)   4: fields…
//! array      0: class number (u32)   4: length (i32)   8: elements…
//! ```
//!
//! Classes are numbered from 1, in preorder, so a class and its subclasses form a range. A free cell has
//! class number 0.
//!
//! # Allocation
//!
//! An object of up to [`LARGEST_INLINE_SIZE`] bytes belongs to a [`pool`]. Each pool has a run of zeroed cells,
//! whose cursor and limit lie at [`RUNS`] + [`run_offset`]. A run holds a whole number of cells. For an instance
//! of 24 bytes:
//!
//! ```text
//! retry:  mov  rax, [gyre_runs + 96]      slow:  call gyre_refill_6      # a site
//!         cmp  rax, [gyre_runs + 104]            jmp  retry
//!         jae  slow
//!         lea  rcx, [rax + 24]
//!         mov  [gyre_runs + 96], rcx
//!         mov  dword ptr [rax], CLASS
//! ```
//!
//! A refill preserves every register but the flags and needs no stack alignment. An array of a small
//! constant length may be allocated in the same way, and its length stored after its class. Anything else
//! comes from [`NEW_OBJECT`] or [`NEW_ARRAY`].
//!
//! A collection can happen in those three and in the `collect` native, and so in any call to compiled code.
//! At such a point each object has its class and length, and each live object is pointed to, or into, by a
//! register, a stack word, a static or another object. An address one past the end does not count.
//!
//! # The write barrier
//!
//! A store of a reference into a field or element also dirties the card of the address written, before the
//! next point of collection:
//!
//! ```text
//! lea  rcx, [rax + 16]
//! shr  rcx, 9                  # CARD_SHIFT
//! mov  byte ptr [rcx], 1       # DIRTY_CARD
//! ```
//!
//! None is needed for a static, for a value that is null or a literal, or for an object allocated since the
//! last point of collection (any later allocation is such a point).
//!
//! # Failures
//!
//! The `FAIL_` entries and [`THROW`] are reached by `call`, need no stack alignment and never return.
//!
//! A [`Site`] gives the source place and the frame size at an address. There is one at the return address of
//! every call, be it to compiled code, an allocation entry, a failure entry or a native that can fail, so
//! that a report can walk the stack. So does the collector, which passes over what a site says is dead.
//!
//! A null check may be left to an access less than [`NULL_GUARD_BYTES`] from the reference. The accessing
//! instruction's own address is then a site, marked [`FAULTING_SITE`].
//!
//! Stack overflow needs no code: the stack ends in a guard far larger than any frame.

/// Where an object holds its class number, a `u32`.
pub const CLASS_OFFSET: u32 = 0;
/// Where an instance's fields may begin.
pub const FIELDS_OFFSET: u32 = 4;
/// Where an array holds its length, an `i32`.
pub const LENGTH_OFFSET: u32 = 4;
/// Where an array's elements begin, whatever their type.
pub const ELEMENTS_OFFSET: u32 = 8;
/// The size of a reference. Every object's size and address is a multiple of it.
pub const WORD: u32 = 8;

/// The largest object that compiled code allocates by itself.
pub const LARGEST_INLINE_SIZE: u32 = 256;
/// The table of runs: for each pool a cursor and then, a word later, a limit.
pub const RUNS: &str = "gyre_runs";
/// With a pool in decimal after it, the entry that gives that pool a new run.
pub const REFILL_PREFIX: &str = "gyre_refill_";
/// `fn(class: u32) -> reference`, for an instance of any size.
pub const NEW_OBJECT: &str = "gyre_new_object";
/// `fn(class: u32, length: i32) -> reference`. It reports a negative length by itself.
pub const NEW_ARRAY: &str = "gyre_new_array";

/// The pool for objects of `size` bytes. Primitive arrays have pools of their own, so that the objects which lead
/// to each other lie close together, on few cards.
pub const fn pool(size: u32, is_primitive_array: bool) -> u32 {
    size / WORD * 2 + is_primitive_array as u32
}

/// Where in [`RUNS`] a pool's cursor lies.
pub const fn run_offset(pool: u32) -> u32 {
    pool * 2 * WORD
}

/// A heap address shifted right by this much is the address of its card.
pub const CARD_SHIFT: u32 = 9;
/// The byte that the write barrier stores.
pub const DIRTY_CARD: u8 = 1;

/// An access this close to a null reference is sure to fault.
pub const NULL_GUARD_BYTES: u32 = 4096;

/// `fn() -> !`
pub const FAIL_NULL: &str = "gyre_fail_null";
/// `fn(index: i32, length: i32) -> !`
pub const FAIL_INDEX: &str = "gyre_fail_index";
/// `fn(length: i32) -> !`
pub const FAIL_NEGATIVE_SIZE: &str = "gyre_fail_negative_size";
/// `fn() -> !`
pub const FAIL_DIVISION: &str = "gyre_fail_division";
/// `fn(object: reference, wanted_class: u32) -> !`
pub const FAIL_CAST: &str = "gyre_fail_cast";
/// `fn(value: reference) -> !`
pub const FAIL_STORE: &str = "gyre_fail_store";
/// `fn(exception: reference, message: string or null) -> !`
pub const THROW: &str = "gyre_throw";

/// `fn(f64) -> f64`, for processors without SSE4.1.
pub const FLOOR: &str = "gyre_floor";
/// `fn(f64) -> f64`, for processors without SSE4.1.
pub const CEIL: &str = "gyre_ceil";
/// `fn(f64, f64) -> f64`: Java's `%`.
pub const REMAINDER_F64: &str = "gyre_remainder_f64";
/// `fn(f32, f32) -> f32`: Java's `%`.
pub const REMAINDER_F32: &str = "gyre_remainder_f32";

/// The one [`Image`], through which the runtime finds all else.
pub const IMAGE: &str = "gyre_image";
/// The table of [`Descriptor`]s, indexed by class number.
pub const DESCRIPTORS: &str = "gyre_descriptors";
/// The table of `u32` that decides subtype tests which no range can. A class is a member of the type with
/// row `r` exactly when entry `r + class` is `r`.
pub const MEMBERS: &str = "gyre_members";

/// What the runtime needs to know of a program. Addresses are 32 bits wide here and in the records below.
#[repr(C)]
pub struct Image {
    /// The address of the function that runs the program, a `fn()`.
    pub entry: u32,
    /// The address of the statics that hold references.
    pub roots: u32,
    /// How many they are.
    pub root_count: u32,
    /// The address of the [`Site`]s, which are in no order.
    pub sites: u32,
    /// How many they are.
    pub site_count: u32,
    /// Where a string holds its `char[]`.
    pub string_value_offset: u32,
}

/// A class, as the collector, the store check and reports see it.
///
/// A value of class `v` may be stored into an array described by `d` when `v - d.element_first` is below
/// `d.element_count`, unsigned, or else when entry `d.element_row + v` of [`MEMBERS`] is `d.element_row`.
#[repr(C)]
pub struct Descriptor {
    /// The bytes in an instance, or in one element of an array.
    pub size: u32,
    /// Where a run of reference fields begins, or [`PRIMITIVE_ARRAY`] or [`REFERENCE_ARRAY`].
    pub references_offset: u32,
    /// How many fields that run has.
    pub reference_count: u32,
    /// The superclass whose descriptor has the next run, or 0.
    pub more_references: u32,
    /// The first of a range of classes that an array of references accepts.
    pub element_first: u32,
    /// How many classes that range has.
    pub element_count: u32,
    /// The row of [`MEMBERS`] for the classes that it accepts beyond that range.
    pub element_row: u32,
    /// The address of the class's name as `getClass().getName()` gives it, in UTF-8 with a final zero.
    pub name: u32,
}

/// A class number shifted left by this much is the offset of its [`Descriptor`].
pub const DESCRIPTOR_SHIFT: u32 = size_of::<Descriptor>().trailing_zeros();
/// The `references_offset` of an array of numbers or booleans.
pub const PRIMITIVE_ARRAY: u32 = 1;
/// The `references_offset` of an array of references.
pub const REFERENCE_ARRAY: u32 = 2;

/// An address in compiled code that a report or a collection may pass through.
#[repr(C)]
pub struct Site {
    /// A call's return address, or the address of an instruction that may fault.
    pub address: u32,
    /// The bytes from `rsp` there up to the function's own return address, plus [`FAULTING_SITE`] or not.
    pub frame: u32,
    /// The address of its [`Place`], or 0.
    pub place: u32,
    /// A bit for each general register, by number, that the function needs after the call.
    pub live_registers: u16,
    /// The registers that the frame holds for its caller, pushed in the order of their numbers.
    pub saved_registers: u16,
    /// A bit for each of the first words from `rsp` upwards that is never read again. All others may be roots.
    pub dead_words: u32,
}

/// The bit of [`Site::frame`] that marks an instruction which stands for a null check.
pub const FAULTING_SITE: u32 = 1;

/// One line of a stack trace. Texts are UTF-8 with a final zero.
#[repr(C)]
pub struct Place {
    /// The address of the method's name.
    pub method: u32,
    /// The address of the file's name.
    pub file: u32,
    /// The line, from 1.
    pub line: u32,
    /// The address of the place of the call that the method was inlined at, or 0.
    pub caller: u32,
}
