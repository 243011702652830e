//! The standard streams. As on the JVM, a write that fails is dropped and the program goes on.

use std::io::{ErrorKind, Read, Write};

/// How much input is asked for at once, unless the program wants more.
const READ_AHEAD_BYTES: usize = 32 << 10;

pub(super) struct Streams<'a> {
    input: &'a mut dyn Read,
    read_ahead: std::collections::VecDeque<u8>,
    /// Standard output, then standard error.
    outputs: [&'a mut dyn Write; 2],
    /// Which of them was written last. It is flushed before the other, so that they keep their order.
    latest: usize,
    /// For each, the first half of a surrogate pair that its latest write ended with.
    unfinished_pairs: [Option<u16>; 2],
}

impl<'a> Streams<'a> {
    pub(super) const ERRORS: i32 = 2;

    pub(super) fn new(input: &'a mut dyn Read, output: &'a mut dyn Write, errors: &'a mut dyn Write) -> Self {
        Self {
            input,
            read_ahead: Default::default(),
            outputs: [output, errors],
            latest: 0,
            unfinished_pairs: [None; 2],
        }
    }

    pub(super) fn write(&mut self, stream: i32, bytes: &[u8]) {
        let index = usize::from(stream == Self::ERRORS);
        if index != self.latest {
            self.flush();
            self.latest = index;
        }
        if self.unfinished_pairs[index].take().is_some() {
            _ = self.outputs[index].write_all(b"?");
        }
        _ = self.outputs[index].write_all(bytes);
    }

    /// Writes UTF-16 as UTF-8. A pair may be split between two writes, and half of one becomes `?`.
    pub(super) fn write_code_units(&mut self, stream: i32, mut units: Vec<u16>) {
        let index = usize::from(stream == Self::ERRORS);
        units.splice(..0, self.unfinished_pairs[index].take());
        let unfinished = units.pop_if(|last| (0xd800..0xdc00).contains(last));
        let text: String = char::decode_utf16(units).map(|letter| letter.unwrap_or('?')).collect();
        self.write(stream, text.as_bytes());
        self.unfinished_pairs[index] = unfinished;
    }

    pub(super) fn flush(&mut self) {
        _ = self.outputs[self.latest].flush();
    }

    /// At most `count` bytes, and none only at the end of the input.
    pub(super) fn read(&mut self, count: usize) -> Vec<u8> {
        if self.read_ahead.is_empty() {
            // A prompt must be seen before the program waits for its answer.
            self.flush();
            let mut buffer = vec![0; count.max(READ_AHEAD_BYTES)];
            let length = loop {
                match self.input.read(&mut buffer) {
                    Err(error) if error.kind() == ErrorKind::Interrupted => {}
                    result => break result.unwrap_or(0),
                }
            };
            self.read_ahead.extend(&buffer[..length]);
        }
        self.read_ahead.drain(..count.min(self.read_ahead.len())).collect()
    }
}
