//! Gives each class, field, method and literal its handle in the IR, when code first names it. What
//! no reached code names is never declared.

use std::rc::Rc;

use gyre_ir::{self as ir, DeclaredType};
use rustc_hash::FxHashMap;

use super::dispatch::Dispatch;
use super::initialization::Initializers;
use super::positions::Positions;
use crate::check::CheckedProgram;
use crate::operations::primitive_type;
use crate::source::Sources;
use crate::typed::{ClassId, ClassKind, Declarations, FieldId, MethodId, Type};

pub(super) struct Symbols<'a> {
    pub checked: CheckedProgram<'a>,
    pub output: ir::Declarations,
    /// What each declared function is to be made from.
    pub code: ir::Table<ir::FunctionId, Code>,
    pub positions: Positions<'a>,
    pub dispatch: Dispatch,
    pub initializers: Initializers,
    classes: FxHashMap<ClassId, ir::ClassId>,
    arrays: FxHashMap<DeclaredType, ir::ClassId>,
    fields: FxHashMap<FieldId, ir::FieldId>,
    functions: FxHashMap<MethodId, ir::FunctionId>,
    strings: FxHashMap<Rc<[u16]>, ir::StringId>,
    names: FxHashMap<Rc<str>, ir::NameId>,
}

#[derive(Clone, Copy)]
pub(super) struct Code {
    pub owner: ClassId,
    /// Absent for an initializer that has only supertypes to initialize.
    pub method: Option<MethodId>,
}

impl<'a> Symbols<'a> {
    pub fn new(sources: &'a Sources, checked: CheckedProgram<'a>) -> Self {
        let mut symbols = Self {
            checked,
            output: ir::Declarations::default(),
            code: ir::Table::default(),
            positions: Positions::new(sources),
            dispatch: Dispatch::default(),
            initializers: Initializers::default(),
            classes: FxHashMap::default(),
            arrays: FxHashMap::default(),
            fields: FxHashMap::default(),
            functions: FxHashMap::default(),
            strings: FxHashMap::default(),
            names: FxHashMap::default(),
        };
        symbols.output.root_class = Some(symbols.class(ClassId::OBJECT));
        symbols.output.string_class = Some(symbols.instantiate(ClassId::STRING));
        // The IR expects a string's text in its first field.
        let typed = symbols.typed();
        let text = typed[ClassId::STRING].fields.iter().find(|&&field| !typed[field].is_static);
        symbols.field(*text.expect("a string has a field for its text"));
        symbols
    }

    pub fn into_declarations(mut self) -> ir::Declarations {
        self.output.files = self.positions.paths;
        self.output.classes.values_mut().iter_mut().for_each(|class| class.methods.sort());
        self.output
    }

    pub fn typed(&self) -> &Declarations {
        self.checked.declarations()
    }

    pub fn class(&mut self, class: ClassId) -> ir::ClassId {
        if let Some(&known) = self.classes.get(&class) {
            return known;
        }
        let superclass = self.typed()[class].superclass.map(|superclass| self.class(superclass));
        let kind = match (self.typed()[class].kind, superclass) {
            (ClassKind::Intersection, Some(erasure)) => return erasure,
            (ClassKind::Interface, _) => ir::ClassKind::Interface,
            _ => ir::ClassKind::Abstract,
        };
        let mut declared = ir::Class::new(&*self.typed()[class].name, kind, superclass);
        let interfaces = self.typed()[class].interfaces.clone();
        declared.interfaces = interfaces.into_iter().map(|interface| self.class(interface)).collect();
        let id = self.output.classes.push(declared);
        self.classes.insert(class, id);
        id
    }

    /// The class of a reference type.
    pub fn class_of(&mut self, ty: Type) -> ir::ClassId {
        match ty {
            Type::Class(class) => self.class(class),
            Type::Array(array) => {
                let element = self.declared_type(array.element());
                self.array_class(element)
            }
            _ => self.class(ClassId::OBJECT),
        }
    }

    fn array_class(&mut self, element: DeclaredType) -> ir::ClassId {
        if let Some(&known) = self.arrays.get(&element) {
            return known;
        }
        let name = format!("[{}", self.descriptor(element));
        let class = ir::Class::new(name, ir::ClassKind::Array(element), self.output.root_class);
        let id = self.output.classes.push(class);
        self.arrays.insert(element, id);
        self.add_receiver(id, ClassId::OBJECT);
        id
    }

    /// How Java spells a type within the name of an array class.
    fn descriptor(&self, ty: DeclaredType) -> String {
        let letter = match ty {
            DeclaredType::Boolean => 'Z',
            DeclaredType::Byte => 'B',
            DeclaredType::Short => 'S',
            DeclaredType::Char => 'C',
            DeclaredType::Int => 'I',
            DeclaredType::Long => 'J',
            DeclaredType::Float => 'F',
            DeclaredType::Double => 'D',
            DeclaredType::Reference(class) => {
                let class = &self.output.classes[class];
                return if class.element().is_some() {
                    class.name.clone()
                } else {
                    format!("L{};", class.name)
                };
            }
        };
        letter.to_string()
    }

    pub fn declared_type(&mut self, ty: Type) -> DeclaredType {
        primitive_type(ty).unwrap_or_else(|| DeclaredType::Reference(self.class_of(ty)))
    }

    pub fn field(&mut self, field: FieldId) -> ir::FieldId {
        if let Some(&known) = self.fields.get(&field) {
            return known;
        }
        let declared = &self.typed()[field];
        let (name, owner, ty, is_static) =
            (declared.name.clone(), declared.owner, declared.ty, declared.is_static);
        let (class, ty) = (self.class(owner), self.declared_type(ty));
        let id = self.output.fields.push(ir::Field::new(&*name, class, ty, is_static));
        self.fields.insert(field, id);
        if is_static {
            self.use_library_static(owner);
        } else {
            self.output.classes[class].fields.push(id);
        }
        id
    }

    /// The function for a method with a body. Its parameters get their names when it is lowered.
    pub fn function(&mut self, method: MethodId) -> ir::FunctionId {
        if let Some(&known) = self.functions.get(&method) {
            return known;
        }
        let (parameters, result) = self.signature(method);
        // A parameter of an array type may have made this a virtual call's target in the meantime.
        if let Some(&known) = self.functions.get(&method) {
            return known;
        }
        let declared = &self.typed()[method];
        let parameters = parameters.into_iter().map(|ty| ir::Parameter::new("this", ty)).collect();
        let mut function =
            ir::Function::new(self.member_name(declared.owner, &declared.name), parameters, result);
        function.has_receiver = declared.has_receiver();
        function.never_inline = declared.never_inline;
        let id = self.declare_function(function, Code { owner: declared.owner, method: Some(method) });
        self.functions.insert(method, id);
        id
    }

    pub fn declare_function(&mut self, mut function: ir::Function, code: Code) -> ir::FunctionId {
        function.is_library = self.typed()[code.owner].is_library;
        self.code.push(code);
        self.output.functions.push(function)
    }

    /// The types of the parameters, the receiver first, and of the result.
    pub fn signature(&mut self, method: MethodId) -> (Vec<DeclaredType>, Option<DeclaredType>) {
        let declared = &self.typed()[method];
        let receiver = declared.has_receiver().then_some(Type::Class(declared.owner));
        let (parameters, result) = (declared.parameters.clone(), declared.result);
        let parameters = receiver.iter().chain(&*parameters).map(|&ty| self.declared_type(ty)).collect();
        (parameters, (result != Type::Void).then(|| self.declared_type(result)))
    }

    pub fn member_name(&self, owner: ClassId, member: &str) -> String {
        [&self.typed()[owner].simple_name, member].join(".")
    }

    pub fn string(&mut self, text: &Rc<[u16]>) -> ir::StringId {
        *self.strings.entry(text.clone()).or_insert_with(|| self.output.strings.push(text.to_vec()))
    }

    pub fn variable_name(&mut self, name: &Rc<str>) -> ir::NameId {
        *self.names.entry(name.clone()).or_insert_with(|| self.output.names.push(name.to_string()))
    }
}
