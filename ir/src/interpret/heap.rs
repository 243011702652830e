//! Objects, statics and literals, with a collector that marks and sweeps.

use super::{Observed, Step, exception};
use crate::{ClassId, Constant, Declarations, DeclaredType, Element, FieldId, Handle, StringId, Table, Type};

/// An object's place in the heap. Zero is null, so fresh memory holds only nulls.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Reference(u32);

impl Reference {
    pub(super) const NULL: Self = Self(0);
}

#[derive(Clone, Copy)]
pub(super) enum Value {
    Number(Constant),
    Reference(Reference),
    /// A place in the machine's table of vectors.
    Vector(usize),
}

impl Value {
    pub(super) const NULL: Self = Self::Reference(Reference::NULL);

    #[inline]
    pub(super) fn number(self) -> Constant {
        match self {
            Self::Number(number) => number,
            _ => unreachable!("the verifier checks types"),
        }
    }

    #[inline]
    pub(super) fn int(self) -> i32 {
        match self {
            Self::Number(Constant::I32(value)) => value,
            _ => unreachable!("the verifier checks types"),
        }
    }

    #[inline]
    pub(super) fn reference(self) -> Reference {
        match self {
            Self::Reference(reference) => reference,
            _ => unreachable!("the verifier checks types"),
        }
    }
}

impl From<i32> for Value {
    fn from(value: i32) -> Self {
        Self::Number(Constant::I32(value))
    }
}

pub(super) struct Object {
    pub(super) class: ClassId,
    pub(super) length: i32,
    /// How many objects were made before it.
    pub(super) identity: u64,
    /// The elements, or a word for each field.
    pub(super) bytes: Box<[u8]>,
}

const FIELD_BYTES: usize = 8;
/// What an object costs beside its fields or elements, the allocator's share included.
const OVERHEAD_BYTES: usize = size_of::<Object>() + 16;
/// A heap that is smaller than this is not worth collecting.
const LEAST_COLLECTED_BYTES: usize = 8 << 20;

#[inline]
pub(super) fn width(element: Element) -> usize {
    match element {
        Element::Boolean | Element::Byte => 1,
        Element::Short | Element::Char => 2,
        Element::Int | Element::Float | Element::Reference => 4,
        Element::Long | Element::Double => 8,
    }
}

/// The value at the start of `bytes`.
#[inline]
pub(super) fn read(bytes: &[u8], element: Element) -> Value {
    fn first<const N: usize>(bytes: &[u8]) -> [u8; N] {
        *bytes.first_chunk().expect("accesses are checked first")
    }
    Value::Number(match element {
        Element::Boolean | Element::Byte => Constant::I32((bytes[0] as i8).into()),
        Element::Short => Constant::I32(i16::from_le_bytes(first(bytes)).into()),
        Element::Char => Constant::I32(u16::from_le_bytes(first(bytes)).into()),
        Element::Int => Constant::I32(i32::from_le_bytes(first(bytes))),
        Element::Long => Constant::I64(i64::from_le_bytes(first(bytes))),
        Element::Float => Constant::F32(u32::from_le_bytes(first(bytes))),
        Element::Double => Constant::F64(u64::from_le_bytes(first(bytes))),
        Element::Reference => return Value::Reference(Reference(u32::from_le_bytes(first(bytes)))),
    })
}

/// Puts a value at the start of `bytes`, cut to the element's width.
#[inline]
pub(super) fn write(bytes: &mut [u8], element: Element, value: Value) {
    let bits = match value {
        Value::Number(Constant::I32(value)) => value as u64,
        Value::Number(Constant::I64(value)) => value as u64,
        Value::Number(Constant::F64(bits)) => bits,
        Value::Number(Constant::F32(bits)) | Value::Reference(Reference(bits)) => bits.into(),
        _ => unreachable!("a place holds one number or a reference to the heap"),
    };
    let width = width(element);
    bytes[..width].copy_from_slice(&bits.to_le_bytes()[..width]);
}

pub(super) struct Heap<'p> {
    declarations: &'p Declarations,
    /// The entry for null, and each free one, is empty.
    objects: Vec<Option<Object>>,
    free: Vec<Reference>,
    /// Where each field lies in its object, or in `statics`.
    pub(super) offsets: Table<FieldId, usize>,
    pub(super) statics: Box<[u8]>,
    instance_bytes: Table<ClassId, usize>,
    literals: Table<StringId, Reference>,
    object_count: u64,
    used_bytes: usize,
    next_collection: usize,
    limit: usize,
}

impl<'p> Heap<'p> {
    pub(super) fn new(declarations: &'p Declarations, limit: usize) -> Self {
        let instance_bytes: Table<ClassId, usize> = declarations
            .classes
            .keys()
            .map(|class| declarations.instance_fields(class).count() * FIELD_BYTES)
            .collect();
        let mut offsets: Table<FieldId, usize> =
            declarations.fields.keys().map(|id| id.index() * FIELD_BYTES).collect();
        for (id, class) in declarations.classes.iter() {
            for (from_end, &field) in class.fields.iter().rev().enumerate() {
                offsets[field] = instance_bytes[id] - (from_end + 1) * FIELD_BYTES;
            }
        }
        let mut heap = Self {
            declarations,
            objects: vec![None],
            free: Vec::new(),
            offsets,
            statics: vec![0; declarations.fields.len() * FIELD_BYTES].into(),
            instance_bytes,
            literals: Table::default(),
            object_count: 0,
            used_bytes: 0,
            next_collection: LEAST_COLLECTED_BYTES.min(limit),
            limit,
        };
        heap.add_literals();
        heap
    }

    /// The literals are made first, so the identity of each is its handle.
    fn add_literals(&mut self) {
        let declarations = self.declarations;
        let Some(class) = declarations.string_class else { return };
        let field = declarations.classes[class].fields[0];
        let array_class = declarations.fields[field].ty.class().expect("a string holds an array");
        self.literals =
            declarations.strings.map(|_| self.insert(class, 0, vec![0; self.instance_bytes[class]]));
        for (id, text) in declarations.strings.iter() {
            let bytes = text.iter().flat_map(|unit| unit.to_le_bytes()).collect();
            let array = Value::Reference(self.insert(array_class, text.len() as i32, bytes));
            let offset = self.offsets[field];
            let string = self.get_mut(self.literals[id]).expect("a literal is an object");
            write(&mut string.bytes[offset..], Element::Reference, array);
        }
    }

    /// Whether it is a literal or the text of one.
    pub(super) fn is_literal(&self, object: &Object) -> bool {
        object.identity < 2 * self.literals.len() as u64
    }

    pub(super) fn value_of(&self, constant: Constant) -> Value {
        match constant {
            Constant::Null => Value::NULL,
            Constant::String(id) => Value::Reference(self.literals[id]),
            _ => Value::Number(constant),
        }
    }

    pub(super) fn describe(&self, value: Value) -> Observed {
        let Value::Reference(reference) = value else { return Observed::Constant(value.number()) };
        self.get(reference).map_or(
            Observed::Constant(Constant::Null),
            |&Object { class, length, identity, .. }| {
                let length = self.declarations.classes[class].element().map(|_| length);
                let is_literal = identity < self.literals.len() as u64;
                let literal = is_literal.then(|| Constant::String(StringId::new(identity as usize)));
                Observed::Object { identity, class, length, literal }
            },
        )
    }

    /// The object, unless the reference is null.
    #[inline]
    pub(super) fn get(&self, reference: Reference) -> Option<&Object> {
        self.objects[reference.0 as usize].as_ref()
    }

    #[inline]
    pub(super) fn get_mut(&mut self, reference: Reference) -> Option<&mut Object> {
        self.objects[reference.0 as usize].as_mut()
    }

    /// A zeroed instance or array. Whatever `roots` and the statics do not reach may be freed first.
    pub(super) fn allocate(&mut self, class: ClassId, length: i32, roots: &[Value]) -> Step<Value> {
        let element = self.declarations.classes[class].element();
        let size = element.map_or(self.instance_bytes[class], |ty| width(ty.element()) * length as usize);
        if self.used_bytes + size + OVERHEAD_BYTES > self.next_collection {
            self.collect(roots);
            if self.used_bytes + size + OVERHEAD_BYTES > self.limit || self.objects.len() > u32::MAX as usize
            {
                let kilobytes = self.limit >> 10;
                let message = format!(
                    "no room for {size} more bytes in a heap of {kilobytes} KB (GYRE_HEAP sets the limit)"
                );
                return exception("OutOfMemoryError", message);
            }
        }
        Ok(Value::Reference(self.insert(class, length, vec![0; size])))
    }

    fn insert(&mut self, class: ClassId, length: i32, bytes: Vec<u8>) -> Reference {
        let reference = self.free.pop().unwrap_or_else(|| {
            self.objects.push(None);
            Reference((self.objects.len() - 1) as u32)
        });
        self.used_bytes += bytes.len() + OVERHEAD_BYTES;
        self.objects[reference.0 as usize] =
            Some(Object { class, length, identity: self.object_count, bytes: bytes.into() });
        self.object_count += 1;
        reference
    }

    fn collect(&mut self, roots: &[Value]) {
        let declarations = self.declarations;
        let field = |bytes: &[u8], id: FieldId| {
            let holds_reference = declarations.fields[id].ty.edge_type() == Type::Ref;
            holds_reference.then(|| read(&bytes[self.offsets[id]..], Element::Reference).reference())
        };
        let mut pending: Vec<Reference> = self.literals.values().to_vec();
        pending.extend(declarations.fields.keys().filter_map(|id| field(&self.statics, id)));
        pending.extend(
            roots.iter().filter(|root| matches!(root, Value::Reference(_))).map(|root| root.reference()),
        );
        let mut is_marked = vec![false; self.objects.len()];
        while let Some(reference) = pending.pop() {
            let was_marked = std::mem::replace(&mut is_marked[reference.0 as usize], true);
            let Some(object) = self.get(reference).filter(|_| !was_marked) else { continue };
            match declarations.classes[object.class].element() {
                Some(DeclaredType::Reference(_)) => {
                    let elements = references(&object.bytes);
                    pending.extend(elements.filter(|&element| element != Reference::NULL));
                }
                Some(_) => {}
                None => pending.extend(
                    declarations.instance_fields(object.class).filter_map(|id| field(&object.bytes, id)),
                ),
            }
        }
        for (index, entry) in self.objects.iter_mut().enumerate() {
            if let Some(dead) = entry.take_if(|_| !is_marked[index]) {
                self.used_bytes -= dead.bytes.len() + OVERHEAD_BYTES;
                self.free.push(Reference(index as u32));
            }
        }
        // Waiting for as many bytes as this collection looked at keeps the total cost linear.
        let effort = self.used_bytes + size_of_val(roots) + self.objects.len();
        self.next_collection = (self.used_bytes + effort).max(LEAST_COLLECTED_BYTES).min(self.limit);
    }
}

/// The elements in a part of an array of references.
pub(super) fn references(bytes: &[u8]) -> impl Iterator<Item = Reference> {
    bytes.chunks_exact(width(Element::Reference)).map(|bytes| read(bytes, Element::Reference).reference())
}

/// The code units in a part of an array of characters.
pub(super) fn code_units(bytes: &[u8]) -> impl Iterator<Item = u16> {
    bytes.chunks_exact(2).map(|pair| u16::from_le_bytes([pair[0], pair[1]]))
}
