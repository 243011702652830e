//! Enters classes into the table, and links each to its supertypes.

use std::mem;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Declared;
use crate::check::Checker;
use crate::check::code::Context;
use crate::check::names::{Site, Unit};
use crate::diagnostic::Diagnostic;
use crate::source::FileId;
use crate::syntax::Name;
use crate::syntax::tree::{self, Member, Modifier};
use crate::typed::{Class, ClassId, ClassKind, FieldId};

/// What the checker knows of a class beyond what lowering needs.
#[derive(Default)]
pub(in crate::check) struct ClassSource<'a> {
    /// Absent for the classes that the checker makes up.
    pub syntax: Option<&'a tree::Class<'a>>,
    pub unit: usize,
    /// The top-level class that it lies in, if it is a member.
    pub outermost: Option<ClassId>,
    pub classes: FxHashMap<Name, ClassId>,
    pub fields: FxHashMap<Name, FieldId>,
    has_supertypes: bool,
}

impl<'a> Checker<'a> {
    pub(in crate::check) fn source(&self, class: ClassId) -> &ClassSource<'a> {
        &self.class_sources[class.index()]
    }

    pub(in crate::check) fn members_in_source(&self, class: ClassId) -> &'a [Member<'a>] {
        self.source(class).syntax.map_or(&[], |syntax| syntax.members)
    }

    pub(in crate::check) fn add_class(&mut self, class: Class) -> ClassId {
        self.class_sources.push(ClassSource::default());
        self.declarations.add_class(class)
    }

    pub(super) fn declare_unit(
        &mut self,
        file: FileId,
        syntax: &'a tree::CompilationUnit<'a>,
        classes: &mut Vec<ClassId>,
    ) {
        let package: Rc<str> = self.dotted(syntax.package).into();
        let is_library = matches!(file, FileId::Library(_));
        if let Some(first) =
            syntax.package.first().filter(|first| !is_library && self.text(first.name) == "java")
        {
            self.error(first.span, "packages under `java` are reserved for the library");
        }
        let unit = self.units.len();
        self.units.push(Unit::new(package.clone(), syntax, is_library));
        for declaration in syntax.classes {
            let class = self.declare_class(declaration, unit, None, classes);
            if !is_library
                && *self
                    .packages
                    .entry(package.clone())
                    .or_default()
                    .entry(declaration.name.name)
                    .or_insert(class)
                    != class
            {
                self.error(
                    declaration.name.span,
                    format!("class `{}` is declared twice", self.declarations[class].name),
                );
            }
        }
    }

    fn declare_class(
        &mut self,
        syntax: &'a tree::Class<'a>,
        unit: usize,
        enclosing: Option<ClassId>,
        classes: &mut Vec<ClassId>,
    ) -> ClassId {
        let (simple_name, span) = (self.text(syntax.name.name), syntax.name.span);
        let package = self.units[unit].package.clone();
        let name = match enclosing {
            Some(outer) => format!("{}${simple_name}", self.declarations[outer].name),
            None if package.is_empty() => simple_name.to_owned(),
            None => format!("{package}.{simple_name}"),
        };
        let in_interface = enclosing.is_some_and(|outer| self.declarations.is_interface(outer));
        let declared = Declared::Class { is_interface: syntax.is_interface, is_member: enclosing.is_some() };
        self.check_modifiers(&syntax.modifiers, declared, in_interface);
        if let Some(outer) = enclosing {
            self.check_member_class(syntax, outer);
        }
        let kind = if syntax.is_interface { ClassKind::Interface } else { ClassKind::Class };
        let class = self.add_class(Class {
            access: self.declared_access(&syntax.modifiers, in_interface),
            is_abstract: syntax.is_interface || syntax.modifiers.has(Modifier::Abstract),
            is_final: syntax.modifiers.has(Modifier::Final),
            enclosing,
            ..Class::new(name.into(), simple_name, package, kind, span)
        });
        let outermost = enclosing.map(|outer| self.source(outer).outermost.unwrap_or(outer));
        self.class_sources[class.index()] =
            ClassSource { syntax: Some(syntax), unit, outermost, ..ClassSource::default() };
        classes.push(class);

        for member in syntax.members {
            let Member::Class(member) = member else { continue };
            let nested = self.declare_class(member, unit, Some(class), classes);
            self.member_class_names.insert(member.name.name);
            if *self.class_sources[class.index()].classes.entry(member.name.name).or_insert(nested) != nested
            {
                self.error(
                    member.name.span,
                    format!("class `{}` is declared twice", self.text(member.name.name)),
                );
            }
        }
        class
    }

    fn check_member_class(&mut self, syntax: &tree::Class<'_>, outer: ClassId) {
        let name = self.text(syntax.name.name);
        if !syntax.is_interface
            && !self.declarations.is_interface(outer)
            && !syntax.modifiers.has(Modifier::Static)
        {
            let error = Diagnostic::new(syntax.name.span, "inner classes are not part of minilang");
            self.report(
                error.with_help(format!("declare `{name}` as `static`, and pass it the outer object")),
            );
        }
        if self.enclosing_classes(Some(outer)).any(|class| *self.declarations[class].simple_name == *name) {
            self.error(syntax.name.span, format!("`{name}` has the name of a class that encloses it"));
        }
    }

    /// Resolves `extends` and `implements`, unless that has started. A search for an inherited member class
    /// asks for it early.
    pub(in crate::check) fn resolve_supertypes(&mut self, class: ClassId) {
        let source = &mut self.class_sources[class.index()];
        let Some(syntax) = source.syntax.filter(|_| !mem::replace(&mut source.has_supertypes, true)) else {
            return;
        };
        let site = Site { unit: source.unit, class: self.declarations[class].enclosing };
        let faults = self.faults;
        let superclass = syntax.superclass.and_then(|path| self.supertype(class, site, path, false));
        self.declarations[class].superclass =
            (class != ClassId::OBJECT).then(|| superclass.unwrap_or(ClassId::OBJECT));
        for &path in syntax.interfaces {
            match self.supertype(class, site, path, true) {
                Some(interface) if self.declarations[class].interfaces.contains(&interface) => {
                    self.error(path[0].span, format!("interface `{}` is listed twice", self.dotted(path)));
                }
                interface => self.declarations[class].interfaces.extend(interface),
            }
        }
        self.has_broken_hierarchy |= self.faults > faults;
    }

    fn supertype(
        &mut self,
        class: ClassId,
        site: Site,
        path: tree::Path<'_>,
        wants_interface: bool,
    ) -> Option<ClassId> {
        let context = Context::outside_bodies(class, true);
        let parent = self.within(context, |checker| checker.class_as_type(site, path))?;
        let (name, tables) = (self.dotted(path), &self.declarations);
        let message = match (wants_interface, tables.is_interface(parent)) {
            (true, false) => format!("`{name}` is a class, but an interface is needed here"),
            (false, true) => {
                format!("`{name}` is an interface, so a class implements it and cannot extend it")
            }
            _ if tables[parent].is_library
                && !tables[class].is_library
                && !self.is_open_to_programs(parent) =>
            {
                format!("extending the library class `{name}` is not part of minilang")
            }
            _ if tables[parent].is_final => format!("cannot extend `{name}`, which is final"),
            _ => return Some(parent),
        };
        self.error(path[0].span.to(path[path.len() - 1].span), message);
        None
    }

    /// Other library classes have members in Java that a subclass would see or override.
    fn is_open_to_programs(&self, class: ClassId) -> bool {
        class == ClassId::OBJECT || self.extends_library_class(class, "java.lang.Throwable")
    }

    pub(in crate::check) fn extends_library_class(&self, class: ClassId, name: &str) -> bool {
        let tables = &self.declarations;
        tables.superclasses(class).any(|class| tables[class].is_library && *tables[class].name == *name)
    }

    /// Reports each class that depends on itself, and unlinks it, so that every walk up the hierarchy ends.
    /// As in Java, a member class depends on the class around it.
    pub(super) fn break_inheritance_cycles(&mut self, classes: &[ClassId]) {
        #[derive(Clone, Copy, PartialEq)]
        enum Visit {
            Unseen,
            Open,
            Closed,
        }
        let mut visits = vec![Visit::Unseen; self.class_sources.len()];
        let mut depths = vec![0; self.class_sources.len()];
        for &root in classes {
            let mut path = vec![(root, 0)];
            while let Some((class, next)) = path.pop() {
                let entry = &self.declarations[class];
                let Some(&parent) =
                    entry.superclass.iter().chain(&entry.interfaces).chain(&entry.enclosing).nth(next)
                else {
                    visits[class.index()] = Visit::Closed;
                    self.check_depth_of_inheritance(class, &mut depths);
                    continue;
                };
                visits[class.index()] = Visit::Open;
                path.push((class, next + 1));
                match visits[parent.index()] {
                    Visit::Unseen => path.push((parent, 0)),
                    Visit::Open => self.unlink_cyclic_class(parent),
                    Visit::Closed => {}
                }
            }
        }
    }

    fn unlink_cyclic_class(&mut self, class: ClassId) {
        self.error(
            self.declarations[class].span,
            format!("cyclic inheritance: `{}` depends on itself", self.class_name(class)),
        );
        self.unlink(class);
    }

    pub(super) fn unlink(&mut self, class: ClassId) {
        self.has_broken_hierarchy = true;
        self.declarations[class].superclass = Some(ClassId::OBJECT);
        self.declarations[class].interfaces.clear();
    }
}
