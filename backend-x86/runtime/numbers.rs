//! Floating-point numbers as text, and the operations on them that SSE2 lacks.

use core::arch::asm;
use core::cell::Cell;
use core::fmt::{self, LowerExp, Write};
use core::str::{self, FromStr};

use crate::object::Array;

/// Text that is written into a byte array.
struct Digits {
    into: &'static [Cell<u8>],
    length: usize,
}

impl Write for Digits {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            self.into.get(self.length).ok_or(fmt::Error)?.set(byte);
            self.length += 1;
        }
        Ok(())
    }
}

/// Writes the shortest digits that identify `value`, but two at least, in the form `1.25e-7`.
fn shortest_digits(value: &dyn LowerExp, into: Array<u8>) -> i32 {
    let mut digits = Digits { into: into.elements(), length: 0 };
    let mut result = write!(digits, "{value:e}");
    if digits.into.get(1).is_some_and(|second| second.get() != b'.') {
        digits.length = 0;
        result = write!(digits, "{value:.1e}");
    }
    result.map_or(0, |()| digits.length as i32)
}

fn parse<T: FromStr>(text: Array<u8>, length: u32) -> Option<T> {
    let cells = text.part(0, length);
    // SAFETY: a cell has the layout of its contents, and nothing writes to the array during the parse.
    let bytes = unsafe { core::slice::from_raw_parts(cells.as_ptr().cast::<u8>(), cells.len()) };
    str::from_utf8(bytes).ok()?.parse().ok()
}

#[unsafe(no_mangle)]
extern "C" fn gyre_double_digits(value: f64, into: Array<u8>) -> i32 {
    shortest_digits(&value, into)
}

#[unsafe(no_mangle)]
extern "C" fn gyre_float_digits(value: f32, into: Array<u8>) -> i32 {
    shortest_digits(&value, into)
}

#[unsafe(no_mangle)]
extern "C" fn gyre_parse_double(text: Array<u8>, length: u32) -> f64 {
    parse(text, length).unwrap_or(f64::NAN)
}

#[unsafe(no_mangle)]
extern "C" fn gyre_parse_float(text: Array<u8>, length: u32) -> f32 {
    parse(text, length).unwrap_or(f32::NAN)
}

#[unsafe(no_mangle)]
extern "C" fn gyre_floor(value: f64) -> f64 {
    /// From here on every number is whole.
    const WHOLE: f64 = (1u64 << 52) as f64;
    if value.abs() < WHOLE {
        let truncated = value as i64 as f64;
        (truncated - f64::from(u8::from(truncated > value))).copysign(value)
    } else {
        value
    }
}

#[unsafe(no_mangle)]
extern "C" fn gyre_ceil(value: f64) -> f64 {
    -gyre_floor(-value)
}

/// The x87 partial remainder is exact, and treats zeros, infinities and NaN as Java does.
#[unsafe(no_mangle)]
extern "C" fn gyre_remainder_f64(mut dividend: f64, divisor: f64) -> f64 {
    // SAFETY: it touches only the two locals, and leaves the x87 stack empty, as it found it.
    unsafe {
        asm!(
            "fld qword ptr [{divisor}]",
            "fld qword ptr [{dividend}]",
            "2: fprem",
            "fnstsw ax",
            "test ah, 4",
            "jnz 2b",
            "fstp qword ptr [{dividend}]",
            "fstp st(0)",
            dividend = in(reg) &mut dividend, divisor = in(reg) &divisor, out("ax") _,
            out("st(0)") _, out("st(1)") _, out("st(2)") _, out("st(3)") _,
            out("st(4)") _, out("st(5)") _, out("st(6)") _, out("st(7)") _,
            options(nostack),
        );
    }
    dividend
}

/// A remainder is exact, so the wider type gives the same one.
#[unsafe(no_mangle)]
extern "C" fn gyre_remainder_f32(dividend: f32, divisor: f32) -> f32 {
    gyre_remainder_f64(dividend.into(), divisor.into()) as f32
}
