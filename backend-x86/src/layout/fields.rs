//! Places fields within instances, as tightly as their alignment allows.

use std::cmp::Reverse;
use std::ops::Range;

use gyre_ir::{ClassId, Declarations, Element, FieldId, Table};
use smallvec::SmallVec;

use super::element_size;
use crate::abi::{FIELDS_OFFSET, WORD};

/// Reference fields that lie side by side. A class's runs form a list that shares its superclass's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ReferenceRun {
    pub(crate) offset: u32,
    pub(crate) count: u32,
    /// The superclass that has the next run.
    pub(crate) more: Option<ClassId>,
}

/// The layout of a class's instances, which a subclass goes on from.
#[derive(Clone)]
struct Shape {
    end: u32,
    /// The latest bytes that alignment left unused.
    gaps: SmallVec<[Range<u32>; 2]>,
    references: ReferenceRun,
}

impl Shape {
    /// Older gaps are forgotten, which keeps a deep hierarchy linear.
    const GAPS_KEPT: usize = 4;

    fn place(&mut self, size: u32) -> u32 {
        if let Some(gap) = self.gaps.iter_mut().find(|gap| gap.start.next_multiple_of(size) + size <= gap.end)
        {
            gap.end = (gap.end - size) / size * size;
            return gap.end;
        }
        let offset = self.end.next_multiple_of(size);
        self.gaps.push(self.end..offset);
        self.gaps.retain(|gap| gap.start < gap.end);
        if self.gaps.len() > Self::GAPS_KEPT {
            self.gaps.remove(0);
        }
        self.end = offset + size;
        offset
    }
}

pub(super) struct Fields {
    offsets: Table<FieldId, u32>,
    shapes: Table<ClassId, Shape>,
}

impl Fields {
    pub(super) fn new(declarations: &Declarations, preorder: &[ClassId]) -> Self {
        let empty = Shape { end: FIELDS_OFFSET, gaps: SmallVec::new(), references: ReferenceRun::default() };
        let mut shapes = declarations.classes.map(|_| empty.clone());
        let mut offsets = declarations.fields.map(|_| 0);
        let element = |field: FieldId| declarations.fields[field].ty.element();
        for &id in preorder {
            let class = &declarations.classes[id];
            let mut shape = class.superclass.map_or(&empty, |superclass| &shapes[superclass]).clone();
            let mut fields = class.fields.clone();
            fields.sort_by_key(|&field| {
                (element(field) != Element::Reference, Reverse(element_size(element(field))))
            });
            for field in fields {
                let offset = shape.place(element_size(element(field)));
                offsets[field] = offset;
                let run = &mut shape.references;
                if element(field) != Element::Reference {
                    continue;
                } else if run.offset + run.count * WORD == offset {
                    run.count += 1;
                } else {
                    *run =
                        ReferenceRun { offset, count: 1, more: class.superclass.filter(|_| run.count > 0) };
                }
            }
            shapes[id] = shape;
        }
        Self { offsets, shapes }
    }

    pub(super) fn offset(&self, field: FieldId) -> u32 {
        self.offsets[field]
    }

    pub(super) fn instance_size(&self, class: ClassId) -> u32 {
        self.shapes[class].end.next_multiple_of(WORD)
    }

    pub(super) fn references(&self, class: ClassId) -> ReferenceRun {
        self.shapes[class].references
    }
}
