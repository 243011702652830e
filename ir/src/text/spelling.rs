//! How declarations, constants and operations are written, so that each has a text of its own.

use std::fmt::Write;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::tokens::{is_word_part, is_word_start, named_constant};
use super::vocabulary::{self, CHECKS, INFERRED, PRIMITIVES, RELATIONS, word};
use crate::{
    Check, ClassId, Constant, Declarations, DeclaredType, FieldId, FunctionId, Narrowing, Op, SelectorId,
    Shape, Slice, StringId, Table,
};

/// Counts how often each key has been seen before.
pub(super) struct Ordinals<K>(FxHashMap<K, u32>);

impl<K: Hash + Eq> Ordinals<K> {
    pub(super) fn new() -> Self {
        Self(FxHashMap::default())
    }

    pub(super) fn next(&mut self, key: K) -> u32 {
        let count = self.0.entry(key).or_default();
        *count += 1;
        *count - 1
    }
}

pub(super) fn numbered(text: String, separator: char, ordinal: u32) -> String {
    if ordinal == 0 { text } else { format!("{text}{separator}{ordinal}") }
}

pub(super) fn quote(units: impl IntoIterator<Item = u16>, mark: char) -> String {
    let mut text = String::from(mark);
    for letter in char::decode_utf16(units) {
        let escaped = match letter {
            Ok('\n') => write!(text, "\\n"),
            Ok('\t') => write!(text, "\\t"),
            Ok(letter) if letter == mark || letter == '\\' => write!(text, "\\{letter}"),
            Ok(letter) if letter.is_control() => write!(text, "\\u{:04x}", u32::from(letter)),
            Ok(letter) => write!(text, "{letter}"),
            Err(error) => write!(text, "\\u{:04x}", error.unpaired_surrogate()),
        };
        escaped.expect("a string takes any text");
    }
    text.push(mark);
    text
}

pub(super) fn is_word(text: &str) -> bool {
    text.starts_with(is_word_start) && text.chars().all(is_word_part) && named_constant(text).is_none()
}

/// A declaration's name, in backquotes if it would not be read back as one.
pub(super) fn name(text: &str) -> String {
    let is_plain = is_word(text) && vocabulary::element(text).is_none();
    if is_plain { text.into() } else { quote(text.encode_utf16(), '`') }
}

pub(super) struct Spelling<'d> {
    pub(super) declarations: &'d Declarations,
    classes: Table<ClassId, String>,
    fields: Table<FieldId, String>,
    pub(super) functions: Table<FunctionId, String>,
    pub(super) selectors: Table<SelectorId, String>,
    pub(super) string_ordinals: Table<StringId, u32>,
    /// The instance fields of each class, and then its statics.
    pub(super) members: Table<ClassId, Vec<FieldId>>,
}

impl<'d> Spelling<'d> {
    pub(super) fn new(declarations: &'d Declarations) -> Self {
        fn distinct() -> impl FnMut(&str) -> String {
            let mut seen = Ordinals::new();
            move |text| numbered(name(text), '#', seen.next(text.to_owned()))
        }
        let (mut class, mut field, mut function, mut selector) =
            (distinct(), distinct(), distinct(), distinct());
        let mut members = declarations.classes.map(|class| class.fields.clone());
        for (id, field) in declarations.fields.iter().filter(|(_, field)| field.is_static) {
            members[field.owner].push(id);
        }
        let mut fields = declarations.fields.map(|_| String::new());
        for (owner, members) in members.iter() {
            for &id in members {
                fields[id] =
                    field(&format!("{}.{}", declarations.classes[owner].name, declarations.fields[id].name));
            }
        }
        let mut strings = Ordinals::new();
        Self {
            declarations,
            classes: (declarations.classes)
                .map(|each| if each.element().is_some() { String::new() } else { class(&each.name) }),
            fields,
            functions: declarations.functions.map(|each| function(&each.name)),
            selectors: declarations.selectors.map(|each| selector(&each.name)),
            string_ordinals: declarations.strings.values().iter().map(|text| strings.next(text)).collect(),
            members,
        }
    }

    pub(super) fn class(&self, class: ClassId) -> String {
        self.declared_type(DeclaredType::Reference(class))
    }

    pub(super) fn declared_type(&self, mut ty: DeclaredType) -> String {
        let mut brackets = String::new();
        while let Some(element) = ty.class().and_then(|class| self.declarations.classes[class].element()) {
            brackets += "[]";
            ty = element;
        }
        format!("{}{brackets}", ty.class().map_or(word(PRIMITIVES, ty), |class| &self.classes[class]))
    }

    pub(super) fn constant(&self, constant: Constant) -> String {
        let nan = |word: &str, bits: u64| match named_constant(word) == Some(constant) {
            true => word.to_owned(),
            false => format!("{word}.0x{bits:x}"),
        };
        match constant {
            Constant::I32(value) => value.to_string(),
            Constant::I64(value) => format!("{value}L"),
            Constant::F32(bits) if f32::from_bits(bits).is_nan() => nan("nanf", bits.into()),
            Constant::F64(bits) if f64::from_bits(bits).is_nan() => nan("nan", bits),
            Constant::F32(bits) => format!("{:?}f", f32::from_bits(bits)),
            Constant::F64(bits) => format!("{:?}", f64::from_bits(bits)),
            Constant::Null => "null".into(),
            Constant::String(id) => {
                let text = quote(self.declarations.strings[id].iter().copied(), '"');
                numbered(text, '#', self.string_ordinals[id])
            }
        }
    }

    /// An operation without its operands.
    pub(super) fn operation(&self, op: Op) -> String {
        let of_class = |word: &str, class: ClassId| format!("{word} {}", self.class(class));
        let check = |check: Check| match check {
            Check::Cast(class) => of_class("cast", class),
            Check::NonZero(_) => word(CHECKS, Check::NonZero(INFERRED)).into(),
            _ => word(CHECKS, check).into(),
        };
        let slice = |slice: Slice| match slice {
            Slice::Field(field) | Slice::Static(field) => self.fields[field].clone(),
            Slice::Element(element) => format!("{}[]", vocabulary::element_word(element)),
        };
        let on_vector = |shape: Shape, words: String| {
            format!("vector {}[{}] {words}", vocabulary::element_word(shape.lane()), shape.count())
        };
        match op {
            Op::Const(constant) => self.constant(constant),
            Op::Check(kind) => format!("check {}", check(kind)),
            Op::Fail(kind) => format!("fail {}", check(kind)),
            Op::InstanceOf(class) => of_class("instance_of", class),
            Op::HasClass(class) => of_class("has_class", class),
            Op::Narrow(narrowing, _) => match narrowing {
                Narrowing::Related(relation) => format!("narrow {}", word(RELATIONS, relation)),
                Narrowing::BitsClear => "narrow bits_clear".into(),
                Narrowing::BitsSet => "narrow bits_set".into(),
                Narrowing::Instance(class) => of_class("narrow instance", class),
                Narrowing::NotInstance(class) => of_class("narrow not_instance", class),
                Narrowing::Cast(class) => of_class("narrow cast", class),
                Narrowing::Exactly(class) => of_class("narrow exactly", class),
                Narrowing::NotExactly(class) => of_class("narrow not_exactly", class),
            },
            Op::New(class) => of_class("new", class),
            Op::NewArray(class) => of_class("new_array", class),
            Op::Initialize(class) => of_class("initialize", class),
            Op::Load(place) => format!("load {}", slice(place)),
            Op::Store(place) => format!("store {}", slice(place)),
            Op::LoadVector(shape) => on_vector(shape, "load".into()),
            Op::StoreVector(shape) => on_vector(shape, "store".into()),
            Op::Broadcast(shape) => on_vector(shape, "broadcast".into()),
            Op::Vector(op, shape) => on_vector(shape, vocabulary::vector_operation_words(op)),
            Op::Call(callee) => format!("call {}", self.functions[callee]),
            Op::CallVirtual(selector) => format!("call_virtual {}", self.selectors[selector]),
            Op::CallNative(native) => format!("native {}", native.name()),
            _ => vocabulary::simple_operation_word(op).into(),
        }
    }
}
