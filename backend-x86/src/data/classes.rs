//! The tables that are indexed by class number.

use std::fmt::Display;

use gyre_ir::{Declarations, DeclaredType};

use super::text::Texts;
use super::{DISPATCH, Symbols, comment_text, export, write_zeros};
use crate::abi::{self, Descriptor, PRIMITIVE_ARRAY, REFERENCE_ARRAY};
use crate::layout::{EMPTY_ROW, Layout, SubtypeTest, element_size};

pub(super) fn write_dispatch(out: &mut String, layout: &Layout, symbols: &Symbols) {
    emit_line!(out, "{DISPATCH}:");
    let targets = layout.dispatch_table().iter().map(|target| target.map(|target| symbols.function(target)));
    write_sparse(out, ".quad", size_of::<u64>(), targets);
}

pub(super) fn write_members(out: &mut String, layout: &Layout) {
    export(out, abi::MEMBERS);
    write_sparse(
        out,
        ".long",
        size_of::<u32>(),
        layout.members_table().iter().map(|&row| (row != 0).then_some(row)),
    );
}

fn write_sparse(
    out: &mut String,
    directive: &str,
    size: usize,
    cells: impl Iterator<Item = Option<impl Display>>,
) {
    let mut gap = 0;
    for cell in cells {
        match cell {
            Some(value) => {
                write_zeros(out, std::mem::take(&mut gap));
                emit_line!(out, "\t{directive} {value}");
            }
            None => gap += size,
        }
    }
    write_zeros(out, gap);
}

pub(super) fn write_descriptors<'a>(
    out: &mut String,
    declarations: &'a Declarations,
    layout: &Layout,
    texts: &mut Texts<'a>,
) {
    emit_line!(out, "\t.balign {}", size_of::<Descriptor>());
    export(out, abi::DESCRIPTORS);
    write_zeros(out, size_of::<Descriptor>());
    for &id in layout.classes() {
        let class = &declarations.classes[id];
        let run = layout.references(id);
        let (size, offset, count, more) = match class.element() {
            Some(DeclaredType::Reference(_)) => (abi::WORD, REFERENCE_ARRAY, 0, 0),
            Some(primitive) => (element_size(primitive.element()), PRIMITIVE_ARRAY, 0, 0),
            None => (
                layout.instance_size(id),
                run.offset,
                run.count,
                run.more.map_or(0, |more| layout.class_number(more)),
            ),
        };
        let accepted =
            class.element().and_then(DeclaredType::class).map(|element| layout.subtype_test(element));
        let (first, accepted, row) = match accepted {
            None | Some(SubtypeTest::Never) => (0, 0, EMPTY_ROW),
            Some(SubtypeTest::Always) => (1, layout.classes().len() as u32, EMPTY_ROW),
            Some(SubtypeTest::Range { first, count }) => (first, count, EMPTY_ROW),
            Some(SubtypeTest::Row(row)) => (0, 0, row),
        };
        emit_line!(
            out,
            "\t.long {size}, {offset}, {count}, {more}, {first}, {accepted}, {row}, {}\t# class {}: {}",
            texts.label(&class.name),
            layout.class_number(id),
            comment_text(&class.name),
        );
    }
}
