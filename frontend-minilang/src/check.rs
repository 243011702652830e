//! The checker: from syntax trees to the typed tree, by the rules of Java 17.
//!
//! `declare` fills the tables of classes and members, `names` finds things in them, and `code` checks bodies.
//! All of the program is checked at once. A library class is loaded when it is first named, and a library body
//! is checked when lowering asks for it.

mod code;
mod declare;
mod describe;
mod names;
#[cfg(test)]
mod tests;

use std::mem;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::code::Context;
use self::declare::{ClassSource, Supplied};
use self::names::Unit;
use crate::diagnostic::{Diagnostic, near_miss};
use crate::source::{FileId, Span};
use crate::syntax::{Name, Syntax, tree};
use crate::typed::{Access, Body, ClassId, Declarations, FieldId, MethodId, MethodKind, Type};

/// A program without errors, and the part of the library that has been asked for so far.
pub(crate) struct CheckedProgram<'a> {
    checker: Checker<'a>,
    main_class: ClassId,
    main: MethodId,
}

/// Checks all of the program's own code, and finds `main`.
pub(crate) fn check_program<'a>(
    syntax: &'a Syntax<'a>,
    units: &[(FileId, &'a tree::CompilationUnit<'a>)],
    main: Option<&str>,
) -> Result<CheckedProgram<'a>, Vec<Diagnostic>> {
    let mut checker = Checker::new(syntax);
    checker.load_root_classes();
    units.iter().for_each(|(_, unit)| checker.check_limits(unit));
    checker.take_errors()?;

    let classes = checker.declare_program(units);
    // Without its supertypes, nearly every use of a class would be one more error.
    if !checker.has_broken_hierarchy {
        for &class in &classes {
            checker.check_inheritance(class);
            checker.check_annotations_of_class(class);
            checker.check_bodies(class);
        }
    }
    checker.take_errors()?;
    let (main_class, main) = checker.find_main(&classes, main).map_err(|error| vec![error])?;
    Ok(CheckedProgram { checker, main_class, main })
}

impl CheckedProgram<'_> {
    pub(crate) fn declarations(&self) -> &Declarations {
        &self.checker.declarations
    }

    /// The class that the program starts in. It declares or inherits `main`.
    pub(crate) fn main_class(&self) -> ClassId {
        self.main_class
    }

    pub(crate) fn main(&self) -> MethodId {
        self.main
    }

    /// Hands over, once, the body of a method that is neither abstract nor native. A library body is parsed
    /// and checked only now, so an error is a fault in the library.
    pub(crate) fn take_body(&mut self, method: MethodId) -> Result<Body, Vec<Diagnostic>> {
        let body = self.checker.bodies.remove(&method).unwrap_or_else(|| self.checker.body(method));
        self.checker.take_errors().map(|()| body)
    }

    /// Loads a class that the library is known to have, such as `("java.lang", "Startup")`.
    pub(crate) fn library_class(&mut self, package: &str, name: &str) -> Result<ClassId, Vec<Diagnostic>> {
        let class = self.checker.required_class(package, name);
        self.checker.take_errors().map(|()| class)
    }
}

/// Suggestions search every name in scope, so only the first errors get them.
const MOST_ERRORS_WITH_SUGGESTIONS: usize = 100;

struct Checker<'a> {
    syntax: &'a Syntax<'a>,
    declarations: Declarations,
    /// Indexed by class.
    class_sources: Vec<ClassSource<'a>>,
    units: Vec<Unit<'a>>,
    /// The program's top-level classes, by package.
    packages: FxHashMap<Rc<str>, FxHashMap<Name, ClassId>>,
    /// The top-level class of each library file that has been loaded.
    library_classes: FxHashMap<u32, ClassId>,
    /// Most names are no member class's, and need no search of the supertypes.
    member_class_names: FxHashSet<Name>,
    /// Library classes that wait for their members until the outermost load ends.
    classes_being_loaded: Vec<ClassId>,
    method_sources: FxHashMap<MethodId, &'a tree::Method<'a>>,
    supplied_methods: FxHashMap<MethodId, Supplied>,
    /// The initializers of `final` fields that may yet prove to be constants.
    unevaluated_constants: FxHashMap<FieldId, &'a tree::Expression<'a>>,
    /// The `final` fields without an initializer.
    blank_finals: FxHashSet<FieldId>,
    /// For each constructor that starts with `this(…)`, the one it calls.
    delegations: FxHashMap<MethodId, MethodId>,
    intersections: FxHashMap<Vec<ClassId>, ClassId>,
    /// What a lambda implements, for each interface that has been asked about.
    function_types: FxHashMap<ClassId, Option<code::Callee>>,
    lambda_count: u32,
    bodies: FxHashMap<MethodId, Body>,
    /// The body being checked.
    context: Context,
    /// How many expressions are being checked, through the initializers of the constants that they name too.
    depth: u32,
    has_broken_hierarchy: bool,
    errors: Vec<Diagnostic>,
    /// Counts errors, and also the faults that follow from them and go unreported.
    faults: usize,
    /// Set while code is tried out only to learn its type. It is checked again for its errors.
    is_speculating: bool,
    /// The names that a file failed to import. Their uses are not reported again.
    failed_imports: FxHashSet<(FileId, Name)>,
}

impl<'a> Checker<'a> {
    fn new(syntax: &'a Syntax<'a>) -> Self {
        Self {
            syntax,
            declarations: Declarations::default(),
            class_sources: Vec::new(),
            units: Vec::new(),
            packages: FxHashMap::default(),
            library_classes: FxHashMap::default(),
            member_class_names: FxHashSet::default(),
            classes_being_loaded: Vec::new(),
            method_sources: FxHashMap::default(),
            supplied_methods: FxHashMap::default(),
            unevaluated_constants: FxHashMap::default(),
            blank_finals: FxHashSet::default(),
            delegations: FxHashMap::default(),
            intersections: FxHashMap::default(),
            function_types: FxHashMap::default(),
            lambda_count: 0,
            bodies: FxHashMap::default(),
            context: Context::default(),
            depth: 0,
            has_broken_hierarchy: false,
            errors: Vec::new(),
            faults: 0,
            is_speculating: false,
            failed_imports: FxHashSet::default(),
        }
    }

    fn text(&self, name: Name) -> &'a str {
        self.syntax.names.text(name)
    }

    fn report(&mut self, error: Diagnostic) {
        self.faults += 1;
        if !self.is_speculating {
            self.errors.push(error);
        }
    }

    fn error(&mut self, span: Span, message: impl Into<String>) {
        self.report(Diagnostic::new(span, message));
    }

    /// Reports an error about an unknown name, unless the current member or a failed import has one already.
    fn report_unknown(&mut self, name: tree::Identifier, error: Diagnostic) {
        let is_excused = self.is_speculating || self.failed_imports.contains(&(name.span.file, name.name));
        if !is_excused && self.context.unknown_names.insert(name.name) {
            self.errors.push(error);
        }
        self.faults += 1;
    }

    fn suggest<'n>(&self, written: &str, candidates: impl IntoIterator<Item = &'n str>) -> Option<&'n str> {
        let is_worthwhile = !self.is_speculating && self.faults < MOST_ERRORS_WITH_SUGGESTIONS;
        is_worthwhile.then(|| near_miss(written, candidates)).flatten()
    }

    /// Runs a check for its result alone.
    fn speculate<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let saved = (mem::replace(&mut self.is_speculating, true), self.faults);
        let result = check(self);
        (self.is_speculating, self.faults) = saved;
        result
    }

    fn take_errors(&mut self) -> Result<(), Vec<Diagnostic>> {
        if self.errors.is_empty() { Ok(()) } else { Err(mem::take(&mut self.errors)) }
    }

    fn find_main(
        &self,
        classes: &[ClassId],
        wanted: Option<&str>,
    ) -> Result<(ClassId, MethodId), Diagnostic> {
        const MAIN: &str = "`public static void main(String[] args)`";
        let tables = &self.declarations;
        let is_named = |class: ClassId, name: &str| {
            let class = &tables[class];
            *class.name == *name || class.name.replace('$', ".") == name
        };
        let mut classes = classes.to_vec();
        if let Some(name) = wanted {
            let simple_names = classes.iter().map(|&class| &*tables[class].simple_name);
            let unknown = Diagnostic::without_place(format!("the program has no class `{name}`"))
                .with_suggestion(near_miss(name, simple_names));
            let is_exact = classes.iter().any(|&class| is_named(class, name));
            classes.retain(|&class| {
                if is_exact { is_named(class, name) } else { *tables[class].simple_name == *name }
            });
            if classes.is_empty() {
                return Err(unknown);
            }
        }
        // Only a class that was asked for by name may inherit its `main`.
        let levels = if wanted.is_some() { usize::MAX } else { 1 };
        let named_main = |class: ClassId| {
            let owners = tables.superclasses(class).take(levels);
            owners.flat_map(|owner| tables.methods_named(owner, "main")).copied()
        };
        let starts_programs = |&method: &MethodId| {
            let method = &tables[method];
            (method.access, method.kind, method.result) == (Access::Public, MethodKind::Static, Type::Void)
                && *method.parameters == [Type::STRING.array()]
        };
        let starts =
            classes.iter().filter_map(|&class| Some((class, named_main(class).find(starts_programs)?)));
        starts.min_by_key(|&(_, method)| tables[method].span).ok_or_else(|| {
            match (classes.iter().flat_map(|&class| named_main(class)).next(), wanted) {
                (Some(method), _) => {
                    Diagnostic::new(tables[method].span, format!("`main` must be declared as {MAIN}"))
                }
                (None, Some(name)) => {
                    Diagnostic::without_place(format!("class `{name}` has no method {MAIN}"))
                }
                (None, None) => Diagnostic::without_place(format!("the program has no method {MAIN}")),
            }
        })
    }
}
