//! The life of the process: its settings and arguments, its start and its end.

use core::cell::Cell;
use core::ffi::{CStr, c_char};

use crate::global::Global;
use crate::object::Object;
use crate::system::{self, Clock};
use crate::{failure, heap, stack, streams};

/// The program's arguments, without its name.
static ARGUMENTS: Global<Cell<&[Text]>> = Global(Cell::new(&[]));

/// An argument or an entry of the environment, as the kernel passed it.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Text(*const c_char);

impl Text {
    fn bytes(self) -> &'static [u8] {
        // SAFETY: the kernel ends each with a zero, and they last as long as the process.
        unsafe { CStr::from_ptr(self.0) }.to_bytes()
    }
}

/// # Safety
/// The arguments must be those of C's `main`.
pub(crate) unsafe extern "C" fn start(count: u32, arguments: *const Text, environment: *const Text) -> ! {
    // SAFETY: there are `count` arguments, and a null pointer ends the environment.
    let (arguments, environment) = unsafe {
        let entries = (0..).take_while(|&index| !(*environment.add(index)).0.is_null()).count();
        (
            core::slice::from_raw_parts(arguments, count as usize),
            core::slice::from_raw_parts(environment, entries),
        )
    };
    ARGUMENTS.set(arguments.get(1..).unwrap_or_default());
    streams::open();
    let stack = stack::Stack::new();
    let limit = setting(environment, "GYRE_HEAP", "a size such as 512m or 4g");
    let collect_every =
        setting(environment, "GYRE_COLLECT_EVERY", "a number of allocations, such as 1 or 100");
    heap::create(limit.unwrap_or_else(|| system::physical_memory() / 4), collect_every);
    stack.run_program()
}

/// The value of the variable `name`. An empty one counts as absent, and a malformed one ends the program.
fn setting(environment: &[Text], name: &str, expected: &str) -> Option<usize> {
    let value_of = |entry: &Text| entry.bytes().strip_prefix(name.as_bytes())?.strip_prefix(b"=");
    let value = environment.iter().find_map(value_of).filter(|value| !value.is_empty())?;
    Some(parse_amount(value).unwrap_or_else(|| failure::cannot_start(&[name, " must be ", expected])))
}

/// A positive number with an optional `k`, `m` or `g`, then an optional `b`, in either case.
fn parse_amount(text: &[u8]) -> Option<usize> {
    let (digits, unit) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let shift = match unit {
        [] => 0,
        [prefix] | [prefix, b'b' | b'B'] => 10 * (1 + b"kmg".iter().position(|&c| c == prefix | 0x20)?),
        _ => return None,
    };
    let append = |number: usize, digit: &u8| number.checked_mul(10)?.checked_add(usize::from(digit - b'0'));
    digits.iter().try_fold(0, append)?.checked_mul(1 << shift).filter(|&amount| amount > 0)
}

#[unsafe(export_name = "gyre_exit")]
pub(crate) extern "C" fn exit(status: i32) -> ! {
    streams::flush();
    system::exit(status)
}

#[unsafe(no_mangle)]
extern "C" fn gyre_argument_count() -> i32 {
    ARGUMENTS.get().len() as i32
}

#[unsafe(no_mangle)]
extern "C" fn gyre_argument_byte(argument: u32, index: u32) -> i32 {
    // The library reads an argument byte by byte, which must not measure it anew each time.
    static LATEST: Global<Cell<u32>> = Global(Cell::new(u32::MAX));
    static BYTES: Global<Cell<&[u8]>> = Global(Cell::new(&[]));
    if LATEST.replace(argument) != argument {
        BYTES.set(ARGUMENTS.get().get(argument as usize).map_or(&[], |text| text.bytes()));
    }
    byte_or_end(BYTES.get(), index)
}

#[unsafe(no_mangle)]
extern "C" fn gyre_class_name_byte(object: Object, index: u32) -> i32 {
    byte_or_end(object.class().get().name(), index)
}

fn byte_or_end(bytes: &[u8], index: u32) -> i32 {
    bytes.get(index as usize).map_or(-1, |&byte| byte.into())
}

#[unsafe(no_mangle)]
extern "C" fn gyre_nano_time() -> i64 {
    system::nanoseconds(Clock::Monotonic)
}

#[unsafe(no_mangle)]
extern "C" fn gyre_current_time_millis() -> i64 {
    system::nanoseconds(Clock::Calendar) / 1_000_000
}
