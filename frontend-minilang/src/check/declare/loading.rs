//! Loads library classes on demand, and supplies the methods that their source cannot declare.

use std::mem;

use crate::check::Checker;
use crate::diagnostic::Diagnostic;
use crate::library;
use crate::source::FileId;
use crate::syntax::parse_file;
use crate::typed::{Access, ClassId, Method, MethodId, MethodKind, Type};

/// Why a library method has no source.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) enum Supplied {
    /// `printf` or `format`: each call is expanded in place.
    Format,
    /// Java has it and minilang does not. It still takes part in overloading and overriding, so that a program
    /// cannot come to mean something else for the lack of it.
    Absent,
}

/// The exceptions that Java can also construct from a cause.
const WITH_CAUSE: [&str; 8] = [
    "Throwable",
    "Error",
    "Exception",
    "RuntimeException",
    "IllegalArgumentException",
    "IllegalStateException",
    "UnsupportedOperationException",
    "IOException",
];

impl Checker<'_> {
    /// Gives `Object` and `String` their fixed ids.
    pub(in crate::check) fn load_root_classes(&mut self) {
        for name in ["Object", "String"] {
            match library::find("java.lang", name) {
                Some(file) => self.declare_library_file(file),
                None => self.report_missing_from_library(name),
            }
        }
        if self.errors.is_empty() {
            self.resolve_supertypes(ClassId::OBJECT);
            self.resolve_supertypes(ClassId::STRING);
            self.finish_loading();
        }
    }

    pub(in crate::check) fn library_class(&mut self, package: &str, name: &str) -> Option<ClassId> {
        let file = library::find(package, name)?;
        if !self.library_classes.contains_key(&file) {
            let is_outermost = self.classes_being_loaded.is_empty();
            self.declare_library_file(file);
            if is_outermost {
                self.finish_loading();
            }
        }
        self.library_classes.get(&file).copied()
    }

    /// A class that generated code relies on.
    pub(in crate::check) fn required_class(&mut self, package: &str, name: &str) -> ClassId {
        self.library_class(package, name).unwrap_or_else(|| {
            self.report_missing_from_library(name);
            ClassId::OBJECT
        })
    }

    pub(in crate::check) fn report_missing_from_library(&mut self, name: &str) {
        self.report(Diagnostic::without_place(format!("the built-in library lacks `{name}`")));
    }

    fn declare_library_file(&mut self, file: u32) {
        match parse_file(self.syntax, FileId::Library(file), library::text(file)) {
            Ok(unit) => {
                let mut classes = Vec::new();
                self.declare_unit(FileId::Library(file), unit, &mut classes);
                self.library_classes.extend(classes.first().map(|&class| (file, class)));
                self.classes_being_loaded.append(&mut classes);
            }
            Err(errors) => self.errors.extend(errors),
        }
    }

    /// Completes the waiting classes, and those that their signatures name.
    fn finish_loading(&mut self) {
        let mut next = 0;
        while let Some(&class) = self.classes_being_loaded.get(next) {
            self.resolve_supertypes(class);
            self.declare_members(class);
            self.supply_methods(class);
            next += 1;
        }
        for class in mem::take(&mut self.classes_being_loaded) {
            self.declare_class_initializer(class);
        }
    }

    fn supply_methods(&mut self, class: ClassId) {
        use Type::{Int, Long, Void};
        let (this, name) = (Type::Class(class), self.declarations[class].simple_name.clone());
        match &*name {
            "Object" => {
                for (name, parameters) in [
                    ("wait", &[][..]),
                    ("wait", &[Long]),
                    ("wait", &[Long, Int]),
                    ("notify", &[]),
                    ("notifyAll", &[]),
                    ("getClass", &[]),
                ] {
                    let method = self.supply(class, name, parameters, Void, Supplied::Absent);
                    self.declarations[method].is_final = true;
                }
                for (name, result) in [("clone", this), ("finalize", Void)] {
                    let method = self.supply(class, name, &[], result, Supplied::Absent);
                    self.declarations[method].access = Access::Protected;
                }
            }
            "Throwable" => {
                let stream = Type::Class(self.required_class("java.io", "PrintStream"));
                for name in [
                    "getLocalizedMessage",
                    "getCause",
                    "fillInStackTrace",
                    "getStackTrace",
                    "getSuppressed",
                    "printStackTrace",
                ] {
                    self.supply(class, name, &[], Void, Supplied::Absent);
                }
                for (name, parameter) in
                    [("initCause", this), ("addSuppressed", this), ("printStackTrace", stream)]
                {
                    self.supply(class, name, &[parameter], Void, Supplied::Absent);
                }
            }
            "String" => {
                let method = self.supply(class, "format", &[Type::STRING], this, Supplied::Format);
                self.declarations[method].kind = MethodKind::Static;
            }
            "PrintStream" => {
                for name in ["printf", "format"] {
                    self.supply(class, name, &[Type::STRING], this, Supplied::Format);
                }
            }
            "Scanner" => {
                self.supply(class, "<init>", &[Type::STRING], Void, Supplied::Absent);
            }
            _ => {}
        }
        if WITH_CAUSE.contains(&&*name) {
            let cause = Type::Class(self.required_class("java.lang", "Throwable"));
            self.supply(class, "<init>", &[cause], Void, Supplied::Absent);
            self.supply(class, "<init>", &[Type::STRING, cause], Void, Supplied::Absent);
        }
    }

    fn supply(
        &mut self,
        class: ClassId,
        name: &str,
        parameters: &[Type],
        result: Type,
        reason: Supplied,
    ) -> MethodId {
        let kind = if name == "<init>" { MethodKind::Constructor } else { MethodKind::Instance };
        let span = self.declarations[class].span;
        let method = self.declarations.add_method(Method::new(name, class, kind, parameters, result, span));
        self.enter_by_name(method);
        self.supplied_methods.insert(method, reason);
        method
    }
}
