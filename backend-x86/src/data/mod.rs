//! The assembly text of everything in a program but its code, in the forms that [`abi`](crate::abi) lays down.

/// Appends a formatted line.
macro_rules! emit_line {
    ($out:expr, $($format:tt)*) => {{
        use std::fmt::Write as _;
        writeln!($out, $($format)*).expect("writing to a string cannot fail")
    }};
}

mod classes;
mod sites;
mod symbols;
mod text;

use std::cmp::Reverse;

use gyre_ir::{Declarations, Element, FieldId, Program, StringId};

use crate::abi::{self, FIELDS_OFFSET, WORD};
use crate::layout::{Layout, element_size};
pub(crate) use sites::{Roots, Site};
pub(crate) use symbols::{Symbols, native_symbol};
pub(crate) use text::{comment_text, quoted};

/// The table of the targets of virtual and interface calls.
pub(crate) const DISPATCH: &str = "gyre_dispatch";

const ROOTS: &str = ".Lroots";
/// A literal's comment shows this many characters, and each line of its data has as many.
const LINE_CHARACTERS: usize = 64;

/// Appends every data section to `out`.
pub(crate) fn write(out: &mut String, program: &Program, layout: &Layout, symbols: &Symbols, sites: &[Site]) {
    let declarations = &program.declarations;
    emit_line!(out, "\n\t.bss\n\t.balign {WORD}");
    let root_count = write_statics(out, declarations, symbols);

    // Literals are writable, because a string remembers its hash.
    emit_line!(out, "\n\t.data");
    for string in layout.used_strings() {
        write_literal(out, declarations, layout, symbols, string);
    }

    emit_line!(out, "\n\t.section .rodata\n\t.balign {WORD}");
    classes::write_dispatch(out, layout, symbols);
    classes::write_members(out, layout);
    let mut texts = text::Texts::default();
    classes::write_descriptors(out, declarations, layout, &mut texts);
    sites::write(out, program, sites, &mut texts);
    let (entry, site_count) = (symbols.function(program.entry), sites.len());
    let value_offset = string_value(declarations).map_or(0, |value| layout.field_offset(value));
    export(out, abi::IMAGE);
    emit_line!(out, "\t.long {entry}, {ROOTS}, {root_count}, {}, {site_count}, {value_offset}", sites::TABLE);
    texts.write(out);
    emit_line!(out, "\n\t.section .note.GNU-stack, \"\", @progbits");
}

/// Starts a table that the runtime reads.
fn export(out: &mut String, symbol: &str) {
    emit_line!(out, "\t.globl {symbol}\n{symbol}:");
}

/// References come first, as the collector's roots. Gives their number.
fn write_statics(out: &mut String, declarations: &Declarations, symbols: &Symbols) -> usize {
    let statics = declarations.fields.iter().filter(|(_, field)| field.is_static);
    let mut statics: Vec<(FieldId, Element)> = statics.map(|(id, field)| (id, field.ty.element())).collect();
    statics.sort_by_key(|&(_, element)| (element != Element::Reference, Reverse(element_size(element))));
    emit_line!(out, "{ROOTS}:");
    for &(field, element) in &statics {
        emit_line!(out, "{}: .zero {}", symbols.static_field(field), element_size(element));
    }
    for (class, _) in declarations.classes.iter().filter(|(_, class)| class.initializer.is_some()) {
        emit_line!(out, "{}: .zero 1", symbols.initialized(class));
    }
    statics.iter().filter(|&&(_, element)| element == Element::Reference).count()
}

/// The field that holds a string's characters.
fn string_value(declarations: &Declarations) -> Option<FieldId> {
    declarations.classes[declarations.string_class?].fields.first().copied()
}

/// Writes a string object, and its array right after it.
fn write_literal(
    out: &mut String,
    declarations: &Declarations,
    layout: &Layout,
    symbols: &Symbols,
    id: StringId,
) {
    let value = string_value(declarations).expect("a program with a literal has a string class");
    let (class, array) = (declarations.fields[value].owner, declarations.fields[value].ty.class());
    let array = array.expect("a string's first field is an array");
    let (size, offset) = (layout.instance_size(class), layout.field_offset(value));
    let (label, units) = (symbols.string(id), &declarations.strings[id]);

    let excerpt = String::from_utf16_lossy(&units[..units.len().min(LINE_CHARACTERS)]);
    emit_line!(out, "\t.balign {WORD}\n{label}:\t# literal: {}", comment_text(&excerpt));
    emit_line!(out, "\t.long {}", layout.class_number(class));
    write_zeros(out, (offset - FIELDS_OFFSET) as usize);
    emit_line!(out, "\t.quad {label} + {size}");
    write_zeros(out, (size - offset - WORD) as usize);
    emit_line!(out, "\t.long {}, {}", layout.class_number(array), units.len());
    for chunk in units.chunks(LINE_CHARACTERS) {
        emit_line!(out, "\t.short {}", chunk.iter().map(u16::to_string).collect::<Vec<_>>().join(","));
    }
}

fn write_zeros(out: &mut String, bytes: usize) {
    if bytes > 0 {
        emit_line!(out, "\t.zero {bytes}");
    }
}
