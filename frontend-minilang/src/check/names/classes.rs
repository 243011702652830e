//! Resolves the names of packages, classes and types.

use super::{Site, java_platform};
use crate::check::Checker;
use crate::check::describe::access_name;
use crate::diagnostic::Diagnostic;
use crate::library;
use crate::source::Span;
use crate::syntax::Name;
use crate::syntax::tree::{self, BaseType, Identifier, Path, Primitive};
use crate::typed::{Access, ClassId, Type};

/// What a name stands for, where it is not a variable.
#[derive(Clone, PartialEq, Eq)]
pub(in crate::check) enum Named {
    Class(ClassId),
    /// A class of Java's that minilang lacks, by its full name.
    Absent(String),
    /// Any other name: it may be the start of a package's.
    Package(String),
}

/// The classes whose instances are boxed values, each with the type to use instead.
const BOXES: [(&str, &str); 9] = [
    ("java.lang.Boolean", "boolean"),
    ("java.lang.Byte", "byte"),
    ("java.lang.Short", "short"),
    ("java.lang.Character", "char"),
    ("java.lang.Integer", "int"),
    ("java.lang.Long", "long"),
    ("java.lang.Float", "float"),
    ("java.lang.Double", "double"),
    ("java.lang.Number", "double"),
];

/// No real package has a longer name. Cutting there keeps a huge dotted name from taking quadratic time.
const LONGEST_PACKAGE: usize = 4096;

impl Checker<'_> {
    pub(in crate::check) fn resolve_type(&mut self, site: Site, syntax: &tree::Type<'_>) -> Type {
        let base = match syntax.base {
            BaseType::Void => Type::Void,
            BaseType::Primitive(Primitive::Boolean) => Type::Boolean,
            BaseType::Primitive(Primitive::Byte) => Type::Byte,
            BaseType::Primitive(Primitive::Short) => Type::Short,
            BaseType::Primitive(Primitive::Char) => Type::Char,
            BaseType::Primitive(Primitive::Int) => Type::Int,
            BaseType::Primitive(Primitive::Long) => Type::Long,
            BaseType::Primitive(Primitive::Float) => Type::Float,
            BaseType::Primitive(Primitive::Double) => Type::Double,
            BaseType::Named(path) => self.class_as_type(site, path).map_or(Type::Error, Type::Class),
            BaseType::Inferred => {
                self.error(syntax.span, "`var` is not allowed here");
                Type::Error
            }
        };
        (0..syntax.dimensions).fold(base, |ty, _| ty.array())
    }

    /// Resolves the name of a class that is to have instances, or reports why it cannot.
    pub(in crate::check) fn class_as_type(&mut self, site: Site, path: Path<'_>) -> Option<ClassId> {
        let last = *path.last()?;
        let named = self.resolve_path(site, path).map_err(|error| self.report(error)).ok()?;
        let class = self.expect_class(site, named, last)?;
        let entry = &self.declarations[class];
        if let Some(error) = entry.is_library.then(|| boxing_error(&entry.name, last.span)).flatten() {
            self.report(error);
            return None;
        }
        Some(class)
    }

    pub(in crate::check) fn is_box(&self, class: ClassId) -> bool {
        BOXES.iter().any(|&(name, _)| *self.declarations[class].name == *name)
    }

    /// `last` is the end of the name that was resolved.
    pub(in crate::check) fn expect_class(
        &mut self,
        site: Site,
        named: Named,
        last: Identifier,
    ) -> Option<ClassId> {
        let error = match named {
            Named::Class(class) => return Some(class),
            Named::Absent(name) => absent_class(&name, last.span),
            Named::Package(name) => self.unknown_class(site, &name, last),
        };
        self.report_unknown(last, error);
        None
    }

    pub(in crate::check) fn resolve_path(&mut self, site: Site, path: Path<'_>) -> Result<Named, Diagnostic> {
        let first = self.simple_class(site, path[0])?;
        path[1..].iter().try_fold(first, |outer, &name| self.select_class(site, outer, name))
    }

    pub(in crate::check) fn simple_class(
        &mut self,
        site: Site,
        name: Identifier,
    ) -> Result<Named, Diagnostic> {
        let mut scope = site.class.filter(|_| self.member_class_names.contains(&name.name));
        while let Some(class) = scope {
            if let Some(member) = self.sole_member_class(site, class, name)? {
                return Ok(Named::Class(member));
            }
            scope = self.declarations[class].enclosing;
        }
        Ok(self
            .class_in_unit(site.unit, name)?
            .unwrap_or_else(|| Named::Package(self.text(name.name).to_owned())))
    }

    /// Resolves `outer.name`.
    pub(in crate::check) fn select_class(
        &mut self,
        site: Site,
        outer: Named,
        name: Identifier,
    ) -> Result<Named, Diagnostic> {
        let text = self.text(name.name);
        let named = match outer {
            Named::Absent(_) => outer,
            Named::Class(class) => {
                Named::Class(self.sole_member_class(site, class, name)?.ok_or_else(|| {
                    let members = self.source(class).classes.keys().map(|&member| self.text(member));
                    Diagnostic::new(
                        name.span,
                        format!("`{}` has no member class `{text}`", self.class_name(class)),
                    )
                    .with_suggestion(self.suggest(text, members))
                })?)
            }
            Named::Package(package) if package.len() > LONGEST_PACKAGE => Named::Package(package),
            Named::Package(package) => {
                self.class_in_package(site, &package, name.name).unwrap_or_else(|| {
                    let full = format!("{package}.{text}");
                    let is_unlisted = java_platform::is_package(&package)
                        && java_platform::has_class(&package, text).is_none();
                    if is_unlisted && text.starts_with(char::is_uppercase) {
                        Named::Absent(full)
                    } else {
                        Named::Package(full)
                    }
                })
            }
        };
        match named {
            Named::Class(class) if !self.can_access_class(site, class) => {
                let access = access_name(self.declarations[class].access);
                Err(Diagnostic::new(
                    name.span,
                    format!("class `{text}` is {access}, and cannot be used here"),
                ))
            }
            _ => Ok(named),
        }
    }

    fn sole_member_class(
        &mut self,
        site: Site,
        class: ClassId,
        name: Identifier,
    ) -> Result<Option<ClassId>, Diagnostic> {
        match self.member_classes(site, class, name.name)[..] {
            [first, second, ..] => {
                Err(self.ambiguous_class(name, &Named::Class(first), &Named::Class(second)))
            }
            ref found => Ok(found.first().copied()),
        }
    }

    pub(super) fn class_in_package(&mut self, site: Site, package: &str, name: Name) -> Option<Named> {
        if let Some(&class) = self.packages.get(package).and_then(|classes| classes.get(&name)) {
            return Some(Named::Class(class));
        }
        let text = self.text(name);
        match self.library_class(package, text) {
            Some(class) if !self.is_hidden(site, class, self.declarations[class].access) => {
                Some(Named::Class(class))
            }
            _ => java_platform::has_class(package, text)?.then(|| Named::Absent(format!("{package}.{text}"))),
        }
    }

    pub(super) fn ambiguous_class(&self, name: Identifier, first: &Named, second: &Named) -> Diagnostic {
        let [first, second] = [first, second].map(|named| match named {
            Named::Class(class) => self.declarations[*class].name.replace('$', "."),
            Named::Absent(name) | Named::Package(name) => name.clone(),
        });
        Diagnostic::new(name.span, format!("`{}` could be `{first}` or `{second}`", self.text(name.name)))
    }

    pub(super) fn unknown_class(&self, site: Site, written: &str, last: Identifier) -> Diagnostic {
        let error = Diagnostic::new(last.span, format!("cannot find the class `{written}`"));
        self.with_class_suggestion(error, site, written, last)
    }

    /// Adds an import or a near miss for a name that might have been meant as a class's.
    pub(in crate::check) fn with_class_suggestion(
        &self,
        error: Diagnostic,
        site: Site,
        written: &str,
        last: Identifier,
    ) -> Diagnostic {
        let name = self.text(last.name);
        let is_in_java = |&package: &&str| java_platform::has_class(package, name) == Some(true);
        if let Some(package) =
            ["java.util", "java.io"].into_iter().find(is_in_java).filter(|_| written == name)
        {
            return match library::find(package, name) {
                Some(_) => error.with_help(format!("add `import {package}.{name};`")),
                None => error.with_help(format!("Java's `{package}.{name}` is not part of minilang")),
            };
        }
        let tables = &self.declarations;
        let members =
            self.enclosing_classes(site.class).flat_map(|class| self.source(class).classes.values());
        let top_level = self.packages.values().flat_map(|classes| classes.values());
        let in_program = members.chain(top_level.filter(|&&class| {
            tables[class].access == Access::Public || tables[class].package == self.units[site.unit].package
        }));
        let in_library = library::classes()
            .filter(|&(package, class)| java_platform::has_class(package, class) == Some(true));
        let candidates =
            in_program.map(|&class| &*tables[class].simple_name).chain(in_library.map(|(_, class)| class));
        error.with_suggestion(self.suggest(
            name,
            candidates.chain(["boolean", "byte", "short", "char", "int", "long", "float", "double"]),
        ))
    }
}

fn boxing_error(class: &str, span: Span) -> Option<Diagnostic> {
    let (_, primitive) = BOXES.iter().find(|&&(name, _)| name == class)?;
    let message = format!("boxing is not part of minilang, so there are no values of class `{class}`");
    Some(Diagnostic::new(span, message).with_help(format!("use `{primitive}`")))
}

fn absent_class(name: &str, span: Span) -> Diagnostic {
    let is_any = |starts: &[&str]| starts.iter().any(|start| name.starts_with(start));
    let error = |message: &str| {
        Diagnostic::new(span, format!("{message} not part of minilang, so there is no `{name}`"))
    };
    let plain = Diagnostic::new(span, format!("the library class `{name}` is not part of minilang"));
    if let Some(error) = boxing_error(name, span) {
        error
    } else if is_any(&["java.lang.Thread", "java.lang.InterruptedException", "java.util.concurrent."]) {
        error("threads are")
    } else if name == "java.lang.Class"
        || is_any(&["java.lang.ClassLoader", "java.lang.reflect.", "java.lang.invoke."])
    {
        error("reflection is")
    } else if name == "java.lang.Runnable" || is_any(&["java.util.function."]) {
        plain.with_help("declare an interface with one abstract method")
    } else {
        plain
    }
}
