//! A file's imports. They are resolved when a name needs them, so that an unused one loads nothing.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Named, Site, java_platform};
use crate::check::Checker;
use crate::diagnostic::Diagnostic;
use crate::syntax::Name;
use crate::syntax::tree::{CompilationUnit, Identifier, Import, Path};
use crate::typed::{ClassId, FieldId, MethodId, MethodKind};

/// One source file.
pub(in crate::check) struct Unit<'a> {
    pub package: Rc<str>,
    pub is_library: bool,
    syntax: &'a CompilationUnit<'a>,
    single_imports: FxHashMap<Name, Vec<&'a Import<'a>>>,
    wildcard_imports: Vec<&'a Import<'a>>,
    /// What simple names have been found to mean outside any class.
    resolved: FxHashMap<Name, Named>,
}

impl<'a> Unit<'a> {
    pub(in crate::check) fn new(package: Rc<str>, syntax: &'a CompilationUnit<'a>, is_library: bool) -> Self {
        let mut single_imports = FxHashMap::<_, Vec<_>>::default();
        let mut wildcard_imports = Vec::new();
        for import in syntax.imports {
            match import.path.last() {
                Some(last) if !import.is_wildcard => {
                    single_imports.entry(last.name).or_default().push(import)
                }
                _ => wildcard_imports.push(import),
            }
        }
        Self { package, is_library, syntax, single_imports, wildcard_imports, resolved: FxHashMap::default() }
    }

    fn imports_of(&self, name: Name) -> Vec<&'a Import<'a>> {
        self.single_imports.get(&name).cloned().unwrap_or_default()
    }
}

/// The package or class whose members an import names.
fn container<'a>(import: &Import<'a>) -> Path<'a> {
    &import.path[..import.path.len() - usize::from(!import.is_wildcard)]
}

impl<'a> Checker<'a> {
    /// What a simple name means by the file's imports and package.
    pub(super) fn class_in_unit(
        &mut self,
        unit: usize,
        name: Identifier,
    ) -> Result<Option<Named>, Diagnostic> {
        if let Some(named) = self.units[unit].resolved.get(&name.name) {
            return Ok(Some(named.clone()));
        }
        let site = Site { unit, class: None };
        let mut found = self.imported_classes(site, self.units[unit].imports_of(name.name), name);
        if found.is_empty() {
            found.extend(self.class_in_package(site, &self.units[unit].package.clone(), name.name));
        }
        if found.is_empty() {
            found = self.imported_classes(site, self.units[unit].wildcard_imports.clone(), name);
            let implicit = self.class_in_package(site, "java.lang", name.name);
            found.extend(implicit.filter(|named| {
                !found.contains(named)
                    && !matches!(named, Named::Class(class) if !self.can_access_class(site, *class))
            }));
        }
        if let [first, second, ..] = &found[..] {
            return Err(self.ambiguous_class(name, first, second));
        }
        self.units[unit].resolved.extend(found.first().map(|named| (name.name, named.clone())));
        Ok(found.pop())
    }

    /// The distinct classes of this name that these imports bring in.
    fn imported_classes(&mut self, site: Site, imports: Vec<&'a Import<'a>>, name: Identifier) -> Vec<Named> {
        let mut found = Vec::new();
        for import in imports {
            let Ok(outer) = self.resolve_canonical(site, container(import)) else { continue };
            let named = match outer {
                Named::Package(package) if import.is_wildcard => {
                    self.class_in_package(site, &package, name.name)
                }
                Named::Absent(_) if import.is_wildcard || import.is_static => None,
                Named::Class(class) if !import.is_static => {
                    self.source(class).classes.get(&name.name).copied().map(Named::Class)
                }
                outer => self.select_class(site, outer, name).ok(),
            };
            found.extend(named.filter(|named| match named {
                _ if found.contains(named) => false,
                Named::Class(class) => self.can_access_class(site, *class),
                Named::Absent(_) => true,
                Named::Package(_) => false,
            }));
        }
        found
    }

    /// Resolves a path that starts with a package, as those of imports do.
    fn resolve_canonical(&mut self, site: Site, path: Path<'_>) -> Result<Named, Diagnostic> {
        let root = Named::Package(path.first().map_or("", |first| self.text(first.name)).to_owned());
        path.iter().skip(1).try_fold(root, |outer, &name| self.select_class(site, outer, name))
    }

    /// The classes whose static members of this name are imported: by name, and by wildcard.
    pub(in crate::check) fn static_import_sources(&mut self, unit: usize, name: Name) -> [Vec<ClassId>; 2] {
        let site = Site { unit, class: None };
        [self.units[unit].imports_of(name), self.units[unit].wildcard_imports.clone()].map(|imports| {
            let containers = imports
                .into_iter()
                .filter(|import| import.is_static)
                .map(|import| self.resolve_canonical(site, container(import)));
            containers
                .filter_map(|named| if let Ok(Named::Class(class)) = named { Some(class) } else { None })
                .collect()
        })
    }

    pub(in crate::check) fn check_imports(&mut self, unit: usize, are_static: bool) {
        for import in self.units[unit].syntax.imports.iter().filter(|import| import.is_static == are_static) {
            let Some(&last) = import.path.last() else { continue };
            if let Err(error) = self.check_import(Site { unit, class: None }, import, last) {
                self.failed_imports.insert((last.span.file, last.name));
                self.report(error);
            }
        }
    }

    fn check_import(
        &mut self,
        site: Site,
        import: &'a Import<'a>,
        last: Identifier,
    ) -> Result<(), Diagnostic> {
        let path = if import.is_static { container(import) } else { import.path };
        let (Some(first), Some(&end)) = (path.first(), path.last()) else {
            return Err(Diagnostic::new(last.span, "a static import names a class and then a member"));
        };
        let error = |message: String| Err(Diagnostic::new(first.span.to(last.span), message));
        let written = self.dotted(path);
        match self.resolve_canonical(site, path)? {
            Named::Package(package) if import.is_wildcard && !import.is_static => {
                let exists = self.packages.contains_key(&*package) || java_platform::is_package(&package);
                return if exists { Ok(()) } else { error(format!("cannot find the package `{package}`")) };
            }
            Named::Package(name) => return Err(self.unknown_class(site, &name, end)),
            Named::Class(class)
                if self.declarations[class].name.replace('$', ".") != written.replace('$', ".") =>
            {
                return error(format!(
                    "an import must name `{}` through the class that declares it",
                    self.class_name(class)
                ));
            }
            Named::Class(class)
                if import.is_static
                    && !import.is_wildcard
                    && !self.has_static_member(site, class, last.name) =>
            {
                return error(format!(
                    "`{written}` has no accessible static member `{}`",
                    self.text(last.name)
                ));
            }
            _ if import.is_wildcard => return Ok(()),
            _ => {}
        }
        self.check_clash_of_import(site, import, last)
    }

    fn check_clash_of_import(
        &mut self,
        site: Site,
        import: &'a Import<'a>,
        name: Identifier,
    ) -> Result<(), Diagnostic> {
        let Some(imported) = self.imported_classes(site, vec![import], name).pop() else { return Ok(()) };
        let unit = &self.units[site.unit];
        let own = self.packages.get(&unit.package).and_then(|classes| classes.get(&name.name));
        let own = own.copied().filter(|&class| self.source(class).unit == site.unit).map(Named::Class);
        let first_import = self.imported_classes(site, vec![unit.single_imports[&name.name][0]], name);
        match own.iter().chain(&first_import).find(|&other| *other != imported) {
            Some(other) => Err(self.ambiguous_class(name, other, &imported)),
            None => Ok(()),
        }
    }

    fn has_static_member(&mut self, site: Site, class: ClassId, name: Name) -> bool {
        self.declarations[class].is_library
            || self
                .member_classes(site, class, name)
                .iter()
                .any(|&member| self.can_access_class(site, member))
            || self
                .fields_named(site, class, name)
                .iter()
                .any(|&field| self.is_importable_field(site, class, field))
            || self
                .methods_above(site, class, self.text(name))
                .iter()
                .any(|&method| self.is_importable_method(site, class, method))
    }

    pub(in crate::check) fn is_importable_field(&self, site: Site, class: ClassId, field: FieldId) -> bool {
        let (entry, site) = (&self.declarations[field], Site { class: None, ..site });
        entry.is_static
            && self.is_field_of(field, class)
            && self.can_access(site, entry.owner, entry.access, None)
    }

    pub(in crate::check) fn is_importable_method(
        &self,
        site: Site,
        class: ClassId,
        method: MethodId,
    ) -> bool {
        let (entry, site) = (&self.declarations[method], Site { class: None, ..site });
        entry.kind == MethodKind::Static
            && self.is_method_of(method, class)
            && self.can_access(site, entry.owner, entry.access, None)
    }
}
