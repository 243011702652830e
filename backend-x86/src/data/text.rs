//! Keeps text from a program or a file name from being read as assembly.

use rustc_hash::FxHashMap;

/// `text` as it may stand in a `#` comment: on one line, and without control characters.
pub(crate) fn comment_text(text: &str) -> String {
    let mut comment = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\t' => comment.push(' '),
            _ if character.is_control() => comment.extend(character.escape_default()),
            _ => comment.push(character),
        }
    }
    comment
}

/// `text` as a string of the assembler's, quotes included.
pub(crate) fn quoted(text: &str) -> String {
    let mut string = String::from('"');
    for byte in text.bytes() {
        match byte {
            b' '..=b'~' if byte != b'"' && byte != b'\\' => string.push(byte.into()),
            _ => string += &format!("\\{byte:03o}"),
        }
    }
    string + "\""
}

/// The names that reports print, each written once.
#[derive(Default)]
pub(super) struct Texts<'a> {
    list: Vec<&'a str>,
    indices: FxHashMap<&'a str, usize>,
}

impl<'a> Texts<'a> {
    pub(super) fn label(&mut self, text: &'a str) -> String {
        let index = self.indices.entry(text).or_insert_with(|| {
            self.list.push(text);
            self.list.len() - 1
        });
        format!(".Ltext{index}")
    }

    pub(super) fn write(self, out: &mut String) {
        for (index, text) in self.list.into_iter().enumerate() {
            emit_line!(out, ".Ltext{index}: .asciz {}", quoted(text));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hostile_text_stays_text() {
        let text = "é\"\\\n\tret\r\0";
        assert_eq!(quoted(text), r#""\303\251\042\134\012\011ret\015\000""#);
        assert_eq!(comment_text(text), r#"é"\\n ret\r\u{0}"#);
    }
}
