//! Turns a file's bytes into text with one kind of line end.
//!
//! Decoding never fails. What can't be decoded becomes [`UNDECODABLE`], which the lexer passes over
//! in a comment and refuses anywhere else.

/// Stands for bytes that were not valid in the file's encoding. It is a noncharacter, which Unicode
/// sets aside for such internal use, so that a U+FFFD that the author really wrote stays legal.
pub(crate) const UNDECODABLE: char = '\u{FDD0}';

const CONTROL_Z: char = '\u{1A}';

pub(super) fn decode(bytes: &[u8]) -> String {
    let mut text = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => from_utf8(rest),
        [0xFF, 0xFE, rest @ ..] => from_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => from_utf16(rest, u16::from_be_bytes),
        _ => from_utf8(bytes),
    };
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if text.ends_with(CONTROL_Z) {
        text.pop();
    }
    text
}

fn from_utf8(bytes: &[u8]) -> String {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.to_owned();
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        if !chunk.invalid().is_empty() {
            text.push(UNDECODABLE);
        }
    }
    text
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, odd_byte) = bytes.as_chunks();
    let characters = char::decode_utf16(pairs.iter().copied().map(unit));
    characters
        .map(|character| character.unwrap_or(UNDECODABLE))
        .chain(odd_byte.iter().map(|_| UNDECODABLE))
        .collect()
}
