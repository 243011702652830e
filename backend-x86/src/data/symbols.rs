//! The assembler's names for a program's parts: readable in a debugger, distinct, and harmless whatever the
//! source called them.

use gyre_ir::{ClassId, FieldId, FunctionId, Handle, Native, Program, StringId, Table};
use rustc_hash::FxHashMap;

pub(crate) struct Symbols {
    functions: Table<FunctionId, String>,
    /// Empty for an instance field.
    statics: Table<FieldId, String>,
    /// Empty for a class without an initializer.
    initialized: Table<ClassId, String>,
    strings: Table<StringId, String>,
}

impl Symbols {
    pub(crate) fn new(program: &Program) -> Self {
        let declarations = &program.declarations;
        let mut namer = Namer::default();
        let functions = declarations.functions.map(|function| namer.name(&function.name));
        let statics = declarations.fields.map(|field| match field.is_static {
            true => namer.name(&format!("{}.{}", declarations.classes[field.owner].name, field.name)),
            false => String::new(),
        });
        let initialized = declarations.classes.map(|class| match class.initializer {
            Some(_) => namer.name(&format!("{}.initialized", class.name)),
            None => String::new(),
        });
        let strings =
            declarations.strings.keys().map(|string| format!(".Lstring{}", string.index())).collect();
        Self { functions, statics, initialized, strings }
    }

    pub(crate) fn function(&self, function: FunctionId) -> &str {
        &self.functions[function]
    }

    pub(crate) fn static_field(&self, field: FieldId) -> &str {
        &self.statics[field]
    }

    /// A byte, at first zero, in which code notes that the class's initializer has started.
    pub(crate) fn initialized(&self, class: ClassId) -> &str {
        &self.initialized[class]
    }

    /// The object of a literal.
    pub(crate) fn string(&self, string: StringId) -> &str {
        &self.strings[string]
    }
}

#[derive(Default)]
struct Namer {
    /// Each symbol so far, with the last number that was tried after it.
    taken: FxHashMap<String, u32>,
}

impl Namer {
    /// Every symbol has a dot within it, and so is no register, no keyword and no name of the runtime's.
    fn name(&mut self, wanted: &str) -> String {
        let plain = |character: char| character.is_ascii_alphanumeric() || character == '.';
        let mut base: String =
            wanted.chars().map(|character| if plain(character) { character } else { '_' }).collect();
        if !base.starts_with(|first: char| first.is_ascii_alphabetic()) || !base.contains('.') {
            base.insert_str(0, "program.");
        }
        let mut symbol = base.clone();
        while self.taken.contains_key(&symbol) {
            let number = self.taken.entry(base.clone()).or_default();
            *number += 1;
            symbol = format!("{base}.{number}");
        }
        self.taken.insert(symbol.clone(), 1);
        symbol
    }
}

/// The runtime's function for a native: `gyre_write_byte` for `writeByte`.
pub(crate) fn native_symbol(native: Native) -> String {
    let mut symbol = String::from("gyre_");
    for character in native.name().chars() {
        if character.is_ascii_uppercase() {
            symbol.push('_');
        }
        symbol.push(character.to_ascii_lowercase());
    }
    symbol
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_names_become_distinct_plain_symbols() {
        let mut namer = Namer::default();
        let wanted =
            ["A.f", "A.f.2", "A.f", "A$B.<init>", "Größe.f", "rax", "main", ".L1", "1.x", "a.b\n\tret"];
        expect_test::expect![[
            "A.f A.f.2 A.f.3 A_B._init_ Gr__e.f program.rax program.main program..L1 program.1.x a.b__ret"
        ]]
        .assert_eq(&wanted.map(|name| namer.name(name)).join(" "));
    }
}
