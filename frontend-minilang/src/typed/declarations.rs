//! The tables of classes, fields and methods.
//!
//! They only grow: checking a body may add library classes and lambdas. Whenever the checker returns,
//! every class in the table has all of its members.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Constant, Type};
use crate::source::{FileId, Span};

/// Every class, field and method known so far. Index it with an id.
#[derive(Default)]
pub(crate) struct Declarations {
    classes: Vec<Class>,
    fields: Vec<Field>,
    methods: Vec<Method>,
}

macro_rules! table {
    ($id:ident, $entry:ident, $table:ident, $add:ident) => {
        /// A dense index into [`Declarations`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $id(u32);

        impl Declarations {
            pub(crate) fn $add(&mut self, entry: $entry) -> $id {
                self.$table.push(entry);
                $id(self.$table.len() as u32 - 1)
            }
        }

        impl Index<$id> for Declarations {
            type Output = $entry;

            fn index(&self, id: $id) -> &$entry {
                &self.$table[id.0 as usize]
            }
        }

        impl IndexMut<$id> for Declarations {
            fn index_mut(&mut self, id: $id) -> &mut $entry {
                &mut self.$table[id.0 as usize]
            }
        }
    };
}

table!(ClassId, Class, classes, add_class);
table!(FieldId, Field, fields, add_field);
table!(MethodId, Method, methods, add_method);

impl ClassId {
    /// `java.lang.Object`, which is loaded first.
    pub(crate) const OBJECT: ClassId = ClassId(0);
    /// `java.lang.String`, which is loaded second.
    pub(crate) const STRING: ClassId = ClassId(1);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Who may name a declaration, from the fewest to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Access {
    Private,
    Package,
    Protected,
    /// Marked `@Internal`: the whole library, and no program.
    Library,
    Public,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ClassKind {
    Class,
    Interface,
    /// The class of one lambda: its fields are the captured values, and it has one method.
    Lambda,
    /// The type of a `?:` whose arms share several supertypes. It is only ever the type of an expression.
    Intersection,
}

pub(crate) struct Class {
    /// What `getClass().getName()` gives, such as `shapes.Outer$Inner`. A program's class may share it with a
    /// library class.
    pub(crate) name: Rc<str>,
    pub(crate) simple_name: Rc<str>,
    /// Dotted, and empty for the unnamed package.
    pub(crate) package: Rc<str>,
    pub(crate) kind: ClassKind,
    pub(crate) access: Access,
    /// Also true of interfaces.
    pub(crate) is_abstract: bool,
    pub(crate) is_final: bool,
    pub(crate) is_library: bool,
    pub(crate) enclosing: Option<ClassId>,
    /// Absent only for `Object`; an interface has `Object` here.
    pub(crate) superclass: Option<ClassId>,
    /// The direct superinterfaces.
    pub(crate) interfaces: Vec<ClassId>,
    /// Its own fields, static ones too, in source order.
    pub(crate) fields: Vec<FieldId>,
    /// Its own methods in source order, without constructors and the initializer.
    pub(crate) methods: Vec<MethodId>,
    /// Beside `methods`, this has those that Java declares here and minilang has no code for.
    pub(crate) methods_by_name: FxHashMap<Rc<str>, SmallVec<[MethodId; 2]>>,
    pub(crate) constructors: Vec<MethodId>,
    /// The static method `<clinit>`, if there are static blocks or static fields with initializers that are
    /// not constant variables.
    pub(crate) initializer: Option<MethodId>,
    pub(crate) span: Span,
}

impl Class {
    /// A public top-level class without supertypes or members.
    pub(crate) fn new(
        name: Rc<str>,
        simple_name: &str,
        package: Rc<str>,
        kind: ClassKind,
        span: Span,
    ) -> Self {
        Self {
            name,
            simple_name: simple_name.into(),
            package,
            kind,
            access: Access::Public,
            is_abstract: matches!(kind, ClassKind::Interface | ClassKind::Intersection),
            is_final: kind == ClassKind::Lambda,
            is_library: matches!(span.file, FileId::Library(_)),
            enclosing: None,
            superclass: None,
            interfaces: Vec::new(),
            fields: Vec::new(),
            methods: Vec::new(),
            methods_by_name: FxHashMap::default(),
            constructors: Vec::new(),
            initializer: None,
            span,
        }
    }
}

pub(crate) struct Field {
    pub(crate) name: Rc<str>,
    pub(crate) owner: ClassId,
    pub(crate) ty: Type,
    pub(crate) access: Access,
    pub(crate) is_static: bool,
    pub(crate) is_final: bool,
    /// The value of a constant variable. Every use is folded, so no body reads or writes such a field.
    pub(crate) constant: Option<Constant>,
    pub(crate) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MethodKind {
    Static,
    Instance,
    /// Named `<init>`. It takes the new object as its receiver and returns nothing.
    Constructor,
    /// Named `<clinit>`. It is static, takes nothing and returns nothing.
    ClassInitializer,
}

pub(crate) struct Method {
    pub(crate) name: Rc<str>,
    pub(crate) owner: ClassId,
    pub(crate) kind: MethodKind,
    /// Without the receiver.
    pub(crate) parameters: Rc<[Type]>,
    pub(crate) result: Type,
    pub(crate) throws: Vec<ClassId>,
    pub(crate) access: Access,
    pub(crate) is_abstract: bool,
    pub(crate) is_final: bool,
    /// A method of `java.lang.Intrinsics`, which has no body.
    pub(crate) is_native: bool,
    pub(crate) never_inline: bool,
    pub(crate) span: Span,
}

impl Method {
    /// A public method with a body, which throws nothing.
    pub(crate) fn new(
        name: &str,
        owner: ClassId,
        kind: MethodKind,
        parameters: &[Type],
        result: Type,
        span: Span,
    ) -> Self {
        Self {
            name: name.into(),
            owner,
            kind,
            parameters: parameters.into(),
            result,
            throws: Vec::new(),
            access: Access::Public,
            is_abstract: false,
            is_final: false,
            is_native: false,
            never_inline: false,
            span,
        }
    }

    pub(crate) fn has_receiver(&self) -> bool {
        matches!(self.kind, MethodKind::Instance | MethodKind::Constructor)
    }
}
