//! The program's files, and places in them.
//!
//! A file is decoded to UTF-8 once, when it is added. Every [`Span`] counts bytes of that decoded
//! text, in which each line ends with a single line feed.

mod decode;

pub(crate) use self::decode::UNDECODABLE;

/// The files of one program, in the order in which `main` is looked for.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    /// A program with no files yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file. `path` only labels it in messages. `bytes` is UTF-8, or UTF-16 with a byte-order
    /// mark; faults in the encoding are reported when the program is checked.
    pub fn add(&mut self, path: &str, bytes: &[u8]) {
        self.files.push(SourceFile { path: path.to_owned(), text: decode::decode(bytes) });
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        self.files.iter().enumerate().map(|(index, file)| (FileId::Program(index as u32), file))
    }

    /// The file that `FileId::Program(index)` names.
    pub(crate) fn file(&self, index: u32) -> &SourceFile {
        &self.files[index as usize]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct SourceFile {
    pub path: String,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum FileId {
    /// An index into [`Sources`].
    Program(u32),
    /// An index into the embedded library.
    Library(u32),
}

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}
