//! Replaces each `\uXXXX` by its character before anything else is read, as Java demands: an escape
//! may spell a keyword, close a string or end a comment.

use std::borrow::Cow;
use std::ops::Range;

pub(super) struct Unescaped<'t> {
    /// UTF-8, except that an escaped lone surrogate takes the three bytes that its number would.
    pub bytes: Cow<'t, [u8]>,
    /// Where each escape ends, in `bytes` and in the original text.
    escape_ends: Vec<(u32, u32)>,
    /// Each `\u` without four digits, in the original text.
    pub malformed: Vec<Range<usize>>,
}

impl<'t> Unescaped<'t> {
    pub fn new(text: &'t str) -> Self {
        let original = text.as_bytes();
        let mut result =
            Self { bytes: Cow::Borrowed(original), escape_ends: Vec::new(), malformed: Vec::new() };
        if !text.contains("\\u") {
            return result;
        }
        let mut bytes = Vec::with_capacity(original.len());
        let mut position = 0;
        let mut follows_odd_backslash = false;
        let mut follows_escape = false;
        while let Some(&byte) = original.get(position) {
            if original[position..].starts_with(b"\\u") && (follows_escape || !follows_odd_backslash) {
                if let Some((code, end)) = escaped_character(original, position) {
                    push_code(&mut bytes, code);
                    result.escape_ends.push((bytes.len() as u32, end as u32));
                    follows_odd_backslash = code == u32::from(b'\\') && !follows_odd_backslash;
                    follows_escape = true;
                    position = end;
                    continue;
                }
                result.malformed.push(position..position + 2);
            }
            bytes.push(byte);
            follows_odd_backslash = byte == b'\\' && !follows_odd_backslash;
            follows_escape = false;
            position += 1;
        }
        result.bytes = Cow::Owned(bytes);
        result
    }

    pub fn original_offset(&self, offset: usize) -> u32 {
        let offset = offset as u32;
        let escapes_before = self.escape_ends.partition_point(|&(end, _)| end <= offset);
        match self.escape_ends[..escapes_before].last() {
            Some(&(end, original_end)) => original_end + (offset - end),
            None => offset,
        }
    }

    pub fn escape_ends_at(&self, offset: usize) -> bool {
        self.escape_ends.binary_search_by_key(&(offset as u32), |&(end, _)| end).is_ok()
    }

    /// The code point or lone surrogate that starts at `offset`, and its length in bytes.
    pub fn code_at(&self, offset: usize) -> (u32, usize) {
        let first = self.bytes[offset];
        let length = first.leading_ones() as usize;
        if length == 0 {
            return (first.into(), 1);
        }
        let high_bits = u32::from(first) & (0x7F >> length);
        let rest = &self.bytes[offset + 1..offset + length];
        (rest.iter().fold(high_bits, |code, &byte| code << 6 | u32::from(byte & 0x3F)), length)
    }
}

/// Reads one escape, or two that form a surrogate pair. Gives the code and the end.
fn escaped_character(text: &[u8], start: usize) -> Option<(u32, usize)> {
    let (first, end) = escaped_unit(text, start)?;
    let pair = escaped_unit(text, end).filter(|_| (0xD800..0xDC00).contains(&first));
    let combined =
        pair.and_then(|(second, end)| Some((char::decode_utf16([first, second]).next()?.ok()?, end)));
    Some(combined.map_or((first.into(), end), |(character, end)| (character.into(), end)))
}

fn escaped_unit(text: &[u8], start: usize) -> Option<(u16, usize)> {
    let rest = text[start..].strip_prefix(b"\\u")?;
    let digits_start = start + 2 + rest.iter().take_while(|&&byte| byte == b'u').count();
    let digits = text.get(digits_start..digits_start + 4)?;
    let unit = digits.iter().try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)?))?;
    Some((unit as u16, digits_start + 4))
}

fn push_code(bytes: &mut Vec<u8>, code: u32) {
    match char::from_u32(code) {
        // A carriage return can only end a line, which is the line feed's job in decoded text.
        Some('\r') => bytes.push(b'\n'),
        Some(character) => bytes.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
        None => bytes.extend([0xED, 0x80 | (code >> 6 & 0x3F) as u8, 0x80 | (code & 0x3F) as u8]),
    }
}
