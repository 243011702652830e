//! Buffered standard streams.
//!
//! Output and errors share one buffer, which is flushed when the stream changes, so they keep their order.
//! As on the JVM, a write that fails (to a closed pipe, say) is dropped and the program goes on.

use core::cell::Cell;

use crate::global::Global;
use crate::object::Array;
use crate::system;

const BUFFER_BYTES: usize = 32 << 10;

/// A stream, by its file descriptor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stream {
    Output = 1,
    Error = 2,
}

impl Stream {
    fn numbered(number: i32) -> Stream {
        if number == Stream::Error as i32 { Stream::Error } else { Stream::Output }
    }

    /// The first half of a surrogate pair that the latest write ended with, or 0.
    fn unfinished_pair(self) -> &'static Cell<u16> {
        static HALVES: Global<[Cell<u16>; 2]> = Global([const { Cell::new(0) }; 2]);
        &HALVES[self as usize - 1]
    }
}

struct Buffer {
    bytes: [Cell<u8>; BUFFER_BYTES],
    /// The bytes from `start` to `end` are yet to be passed on.
    start: Cell<usize>,
    end: Cell<usize>,
}

impl Buffer {
    const fn new() -> Buffer {
        Buffer { bytes: [const { Cell::new(0) }; BUFFER_BYTES], start: Cell::new(0), end: Cell::new(0) }
    }

    fn pending(&self) -> &[Cell<u8>] {
        &self.bytes[self.start.get()..self.end.get()]
    }

    fn consume(&self, count: usize) {
        self.start.set(self.start.get() + count);
    }
}

static INPUT: Global<Buffer> = Global(Buffer::new());
static OUTPUT: Global<Buffer> = Global(Buffer::new());
/// Whose bytes `OUTPUT` holds.
static WRITING: Global<Cell<Stream>> = Global(Cell::new(Stream::Output));
static OUTPUT_IS_TERMINAL: Global<Cell<bool>> = Global(Cell::new(false));

pub(crate) fn open() {
    system::ignore_closed_pipes();
    OUTPUT_IS_TERMINAL.set(system::is_terminal(Stream::Output as i32));
}

#[inline(never)]
pub(crate) fn flush() {
    while !OUTPUT.pending().is_empty() {
        match system::write(WRITING.get() as i32, OUTPUT.pending()) {
            0 => break,
            written => OUTPUT.consume(written),
        }
    }
    OUTPUT.start.set(0);
    OUTPUT.end.set(0);
}

fn put(byte: u8) {
    if OUTPUT.end.get() >= BUFFER_BYTES {
        flush();
    }
    let end = OUTPUT.end.get();
    OUTPUT.bytes[end].set(byte);
    OUTPUT.end.set(end + 1);
}

/// Lets `write` put bytes to `stream`. What a person may be watching is flushed after each line.
fn writing_to(stream: Stream, write: impl FnOnce()) {
    if WRITING.get() != stream {
        flush();
        WRITING.set(stream);
    }
    let before = OUTPUT.end.get();
    write();
    if stream == Stream::Error || OUTPUT_IS_TERMINAL.get() {
        let pending = OUTPUT.pending();
        if pending.get(before..).unwrap_or(pending).iter().any(|byte| byte.get() == b'\n') {
            flush();
        }
    }
}

pub(crate) fn write_bytes(stream: Stream, bytes: impl Iterator<Item = u8>) {
    writing_to(stream, || {
        if stream.unfinished_pair().take() != 0 {
            put(b'?');
        }
        bytes.for_each(put);
    });
}

/// Encodes UTF-16 as UTF-8. A pair may be split between two writes, and half of one becomes `?`.
pub(crate) fn write_characters(stream: Stream, units: &[Cell<u16>]) {
    writing_to(stream, || {
        let mut high = stream.unfinished_pair().take();
        for unit in units.iter().map(Cell::get) {
            let code = match (core::mem::take(&mut high), unit) {
                (0, ..0x80) => {
                    put(unit as u8);
                    continue;
                }
                (high @ 1.., 0xdc00..0xe000) => {
                    0x10000 + (u32::from(high & 0x3ff) << 10) + u32::from(unit & 0x3ff)
                }
                (unpaired, _) => {
                    if unpaired != 0 {
                        put(b'?');
                    }
                    unit.into()
                }
            };
            match code {
                0xd800..0xdc00 => high = unit,
                _ => char::from_u32(code).unwrap_or('?').encode_utf8(&mut [0; 4]).bytes().for_each(put),
            }
        }
        stream.unfinished_pair().set(high);
    });
}

#[inline(never)]
pub(crate) fn write_long(stream: Stream, value: i64) {
    let mut text = [b'-'; 20];
    let mut start = text.len();
    let mut rest = value.unsigned_abs();
    loop {
        start -= 1;
        text[start] = b'0' + (rest % 10) as u8;
        rest /= 10;
        if rest == 0 {
            break;
        }
    }
    write_bytes(stream, text[start - usize::from(value < 0)..].iter().copied());
}

/// The input that has been read ahead, which is empty only at its end.
fn available_input() -> &'static [Cell<u8>] {
    if INPUT.pending().is_empty() {
        // A prompt must be seen before the program waits for its answer.
        flush();
        INPUT.start.set(0);
        INPUT.end.set(system::read(0, &INPUT.bytes));
    }
    INPUT.pending()
}

#[unsafe(no_mangle)]
extern "C" fn gyre_write_byte(stream: i32, byte: i32) {
    write_bytes(Stream::numbered(stream), core::iter::once(byte as u8));
}

#[unsafe(no_mangle)]
extern "C" fn gyre_write_bytes(stream: i32, bytes: Array<u8>, offset: u32, length: u32) {
    write_bytes(Stream::numbered(stream), bytes.part(offset, length).iter().map(Cell::get));
}

#[unsafe(no_mangle)]
extern "C" fn gyre_write_chars(stream: i32, units: Array<u16>, offset: u32, length: u32) {
    write_characters(Stream::numbered(stream), units.part(offset, length));
}

#[unsafe(no_mangle)]
extern "C" fn gyre_write_long(stream: i32, value: i64) {
    write_long(Stream::numbered(stream), value);
}

#[unsafe(no_mangle)]
extern "C" fn gyre_flush(_stream: i32) {
    flush();
}

#[unsafe(no_mangle)]
extern "C" fn gyre_read_byte() -> i32 {
    let Some(byte) = available_input().first() else { return -1 };
    INPUT.consume(1);
    byte.get().into()
}

#[unsafe(no_mangle)]
extern "C" fn gyre_read_bytes(into: Array<u8>, offset: u32, length: u32) -> i32 {
    if length == 0 {
        return 0;
    }
    let into = into.part(offset, length);
    let available = available_input();
    available.iter().zip(into).for_each(|(from, to)| to.set(from.get()));
    let mut count = available.len().min(into.len());
    if count == 0 {
        return -1;
    }
    INPUT.consume(count);
    // Like the JVM, go on while more is ready: programs read a whole file with one call.
    while count < into.len() && system::has_input(0) {
        match system::read(0, &into[count..]) {
            0 => break,
            more => count += more,
        }
    }
    count as i32
}
