//! Everything about a program but its code: classes, fields, signatures and literals.

use crate::{
    ClassId, DeclaredType, Element, FieldId, FileId, FunctionId, NameId, SelectorId, Slice, StringId, Table,
};

/// The tables that a graph's operations refer to. The world is closed: there are no other classes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Declarations {
    /// Classes, interfaces and array types. At most one array class has a given element type.
    pub classes: Table<ClassId, Class>,
    /// Instance fields and statics. All start as zero.
    pub fields: Table<FieldId, Field>,
    /// The signatures of functions.
    pub functions: Table<FunctionId, Function>,
    /// The methods that are called virtually.
    pub selectors: Table<SelectorId, Selector>,
    /// String literals, as UTF-16 code units.
    pub strings: Table<StringId, Vec<u16>>,
    /// The paths of source files.
    pub files: Table<FileId, String>,
    /// The names of source variables.
    pub names: Table<NameId, String>,
    /// The supertype of all other classes. It may be absent only if there is no class.
    pub root_class: Option<ClassId>,
    /// The class of string literals, which must be present if there is a literal. It is concrete, and
    /// its first field is an array of `Char` that holds the text. Nothing writes to that field or
    /// that array of a literal. Its other fields start as zero.
    pub string_class: Option<ClassId>,
}

impl Declarations {
    /// How the values of a slice are stored.
    pub fn element_of(&self, slice: Slice) -> Element {
        match slice {
            Slice::Field(field) | Slice::Static(field) => self.fields[field].ty.element(),
            Slice::Element(element) => element,
        }
    }

    /// A class's name as source code would have it: `int[]` for `[I`.
    pub fn source_name(&self, mut class: ClassId) -> String {
        let mut brackets = String::new();
        while let Some(element) = self.classes[class].element() {
            brackets += "[]";
            match element.class() {
                Some(inner) => class = inner,
                None => return format!("{element:?}{brackets}").to_lowercase(),
            }
        }
        format!("{}{brackets}", self.classes[class].name)
    }

    /// The class and its superclasses, from the class upwards.
    pub fn ancestors(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        std::iter::successors(Some(class), |&class| self.classes[class].superclass)
    }

    /// Every field of an instance: the class's own, then those that it inherits.
    pub fn instance_fields(&self, class: ClassId) -> impl Iterator<Item = FieldId> {
        self.ancestors(class).flat_map(|class| self.classes[class].fields.iter().copied())
    }
}

/// A class, an interface or an array type.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Class {
    /// The name as Java's `getName` gives it, such as `java.lang.String`, `Main$Box` or `[I`.
    pub name: String,
    /// What it can be used for.
    pub kind: ClassKind,
    /// Absent for the root class alone. That of an interface or an array is the root class.
    pub superclass: Option<ClassId>,
    /// The interfaces that it implements or extends directly.
    pub interfaces: Vec<ClassId>,
    /// The instance fields that it adds to those of its superclass.
    pub fields: Vec<FieldId>,
    /// If it has instances, the target of every selector that may be called on one, inherited or
    /// not, sorted by selector.
    pub methods: Vec<(SelectorId, FunctionId)>,
    /// What [`Op::Initialize`](crate::Op::Initialize) calls the first time. It has no parameters and no
    /// result, and itself initializes the superclass.
    pub initializer: Option<FunctionId>,
}

impl Class {
    /// A class without members.
    pub fn new(name: impl Into<String>, kind: ClassKind, superclass: Option<ClassId>) -> Self {
        Self {
            name: name.into(),
            kind,
            superclass,
            interfaces: Vec::new(),
            fields: Vec::new(),
            methods: Vec::new(),
            initializer: None,
        }
    }

    /// Whether an object can have exactly this class.
    pub fn has_instances(&self) -> bool {
        matches!(self.kind, ClassKind::Concrete | ClassKind::Array(_))
    }

    /// The element type, if this is an array.
    pub fn element(&self) -> Option<DeclaredType> {
        match self.kind {
            ClassKind::Array(element) => Some(element),
            _ => None,
        }
    }

    /// The function that a virtual call reaches on an instance of exactly this class.
    pub fn target(&self, selector: SelectorId) -> Option<FunctionId> {
        let found = self.methods.binary_search_by_key(&selector, |&(selector, _)| selector);
        found.ok().map(|index| self.methods[index].1)
    }
}

/// What a [`Class`] can be used for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClassKind {
    /// A class that the program instantiates.
    Concrete,
    /// A class that the program never instantiates, whatever its source says.
    Abstract,
    /// An interface.
    Interface,
    /// An array with this element type. Arrays of references are covariant.
    Array(DeclaredType),
}

/// An instance field or a static.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// The name within its class.
    pub name: String,
    /// The class that declares it.
    pub owner: ClassId,
    /// What it holds.
    pub ty: DeclaredType,
    /// Whether it is a static. If not, its owner lists it.
    pub is_static: bool,
}

impl Field {
    /// A field of `owner`.
    pub fn new(name: impl Into<String>, owner: ClassId, ty: DeclaredType, is_static: bool) -> Self {
        Self { name: name.into(), owner, ty, is_static }
    }
}

/// A function's signature.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Function {
    /// `Class.method`. Overloads share a name.
    pub name: String,
    /// The parameters, the receiver first if there is one.
    pub parameters: Vec<Parameter>,
    /// The type of the result, if there is one.
    pub result: Option<DeclaredType>,
    /// Whether the first parameter is a receiver, which is never null.
    pub has_receiver: bool,
    /// Whether calls of it must stay calls: it is neither inlined nor specialized.
    pub never_inline: bool,
    /// Whether it belongs to the standard library rather than to the user's program.
    pub is_library: bool,
}

impl Function {
    /// An ordinary function without a receiver.
    pub fn new(name: impl Into<String>, parameters: Vec<Parameter>, result: Option<DeclaredType>) -> Self {
        let name = name.into();
        Self { name, parameters, result, has_receiver: false, never_inline: false, is_library: false }
    }
}

/// A parameter of a [`Function`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameter {
    /// The name in the source.
    pub name: String,
    /// What callers pass.
    pub ty: DeclaredType,
}

impl Parameter {
    /// A parameter.
    pub fn new(name: impl Into<String>, ty: DeclaredType) -> Self {
        Self { name: name.into(), ty }
    }
}

/// A method that is called virtually. Every instance of a subtype of the receiver's type has a target
/// for it, whose parameters and result are carried by the same edge types.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selector {
    /// `Class.method`. Overloads share a name.
    pub name: String,
    /// The parameters, the receiver first.
    pub parameters: Vec<DeclaredType>,
    /// The type of the result, if there is one.
    pub result: Option<DeclaredType>,
}

impl Selector {
    /// A selector.
    pub fn new(name: impl Into<String>, parameters: Vec<DeclaredType>, result: Option<DeclaredType>) -> Self {
        Self { name: name.into(), parameters, result }
    }
}
