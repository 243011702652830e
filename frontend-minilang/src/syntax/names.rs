//! Interned identifiers, so that comparing or hashing a name is comparing or hashing a number.

use std::cell::RefCell;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

/// An identifier. Equal spellings have equal names, and names are numbered densely from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Name(u32);

impl Name {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The table of names. It grows behind a shared reference, since library files are parsed in the
/// middle of checking.
pub(crate) struct Names<'a> {
    arena: &'a Bump,
    table: RefCell<Table<'a>>,
}

struct Table<'a> {
    by_text: FxHashMap<&'a [u8], Name>,
    texts: Vec<&'a str>,
}

impl<'a> Names<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        const USUAL_COUNT: usize = 896;
        let table = Table {
            by_text: FxHashMap::with_capacity_and_hasher(USUAL_COUNT, Default::default()),
            texts: Vec::with_capacity(USUAL_COUNT),
        };
        Self { arena, table: RefCell::new(table) }
    }

    /// Takes bytes, so that the lexer pays for validation only once a name.
    pub fn intern(&self, text: &[u8]) -> Name {
        let mut table = self.table.borrow_mut();
        if let Some(&name) = table.by_text.get(text) {
            return name;
        }
        let name = Name(table.texts.len() as u32);
        let text = &*self.arena.alloc_str(&String::from_utf8_lossy(text));
        table.texts.push(text);
        table.by_text.insert(text.as_bytes(), name);
        name
    }

    pub fn text(&self, name: Name) -> &'a str {
        self.table.borrow().texts[name.index()]
    }
}
