//! Reads and writes variables, fields and elements, with each check at the point that Java gives it.

use gyre_ir::{self as ir, Check, Op, Port, Slice};

use super::Builder;
use crate::operations::element;
use crate::typed::{ClassId, Expression, LocalId, Place, Type};

/// A place whose operands have been evaluated.
#[derive(Clone, Copy)]
enum Location {
    Local(LocalId),
    Field { object: Port, field: ir::FieldId },
    Static { owner: ClassId, field: ir::FieldId },
    Element { array: Port, index: Port, ty: Type },
}

impl Builder<'_, '_> {
    pub(super) fn read(&mut self, place: &Place) -> Port {
        let location = self.locate(place);
        self.prepare(location);
        self.load(location)
    }

    pub(super) fn assignment(&mut self, place: &Place, value: &Expression) -> Port {
        let location = self.locate(place);
        let value = self.expression(value);
        self.prepare(location);
        self.store(location, value);
        value
    }

    pub(super) fn update(&mut self, place: &Place, value: &Expression, gives_old_value: bool) -> Port {
        let location = self.locate(place);
        self.prepare(location);
        let old = self.load(location);
        let outer = self.old_value.replace(old);
        let new = self.expression(value);
        self.old_value = outer;
        self.store(location, new);
        if gives_old_value { old } else { new }
    }

    fn locate(&mut self, place: &Place) -> Location {
        match place {
            Place::Local(local) => Location::Local(*local),
            Place::Field { object, field } => {
                Location::Field { object: self.expression(object), field: self.symbols.field(*field) }
            }
            Place::Static { field, .. } => Location::Static {
                owner: self.symbols.typed()[*field].owner,
                field: self.symbols.field(*field),
            },
            Place::Element { array, index } => {
                let ty = array.ty.element().expect("only an array is indexed");
                Location::Element { array: self.expression(array), index: self.expression(index), ty }
            }
        }
    }

    /// Makes sure that the location exists and is initialized.
    fn prepare(&mut self, location: Location) {
        match location {
            Location::Local(_) => {}
            Location::Field { object, .. } => self.check_not_null(object),
            Location::Static { owner, .. } => self.initialize(owner),
            Location::Element { array, index, .. } => {
                self.check_not_null(array);
                let length = self.value(Op::Length, &[array]);
                self.check(Check::Bounds, &[index, length]);
            }
        }
    }

    fn load(&mut self, location: Location) -> Port {
        match location {
            Location::Local(local) => {
                self.variables.value(local).expect("a variable is assigned before it is read")
            }
            Location::Field { object, field } => self.value(Op::Load(Slice::Field(field)), &[object]),
            Location::Static { field, .. } => self.value(Op::Load(Slice::Static(field)), &[]),
            Location::Element { array, index, ty } => {
                self.value(Op::Load(Slice::Element(element(ty))), &[array, index])
            }
        }
    }

    fn store(&mut self, location: Location, value: Port) {
        let (slice, operands): (Slice, &[Port]) = match location {
            Location::Local(local) => return self.assign(local, value),
            Location::Field { object, field } => (Slice::Field(field), &[object, value]),
            Location::Static { field, .. } => (Slice::Static(field), &[value]),
            Location::Element { array, index, ty } => {
                if self.has_subtypes(ty) {
                    self.check(Check::Storable, &[array, value]);
                }
                (Slice::Element(element(ty)), &[array, index, value])
            }
        };
        self.effect(Op::Store(slice), operands);
    }

    /// Whether an array with elements of this static type might really have narrower ones.
    fn has_subtypes(&self, ty: Type) -> bool {
        match ty {
            Type::Class(class) => !self.symbols.typed()[class].is_final,
            Type::Array(array) => self.has_subtypes(array.element()),
            _ => false,
        }
    }
}
