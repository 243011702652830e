//! Access control.

use super::Site;
use crate::check::Checker;
use crate::typed::{Access, ClassId, ClassKind, Type};

impl Checker<'_> {
    /// Whether code at `site` may use a member of `owner`. `receiver` is the class of the object whose instance
    /// member it is, unless that is `super`.
    pub(in crate::check) fn can_access(
        &self,
        site: Site,
        owner: ClassId,
        access: Access,
        receiver: Option<ClassId>,
    ) -> bool {
        let (tables, unit) = (&self.declarations, &self.units[site.unit]);
        let outermost = |class: ClassId| self.source(class).outermost.unwrap_or(class);
        match access {
            Access::Public => true,
            Access::Library => unit.is_library,
            Access::Private => site.class.is_some_and(|class| outermost(class) == outermost(owner)),
            _ if unit.package == tables[owner].package => true,
            Access::Package => false,
            Access::Protected => self.enclosing_classes(site.class).any(|class| {
                self.extends(class, owner)
                    && receiver.is_none_or(|receiver| tables.is_subclass(receiver, class))
            }),
        }
    }

    /// The test for a subclass that is safe before inheritance cycles are broken.
    fn extends(&self, class: ClassId, ancestor: ClassId) -> bool {
        self.declarations.superclasses(class).take(self.class_sources.len()).any(|class| class == ancestor)
    }

    pub(in crate::check) fn can_access_class(&self, site: Site, class: ClassId) -> bool {
        let entry = &self.declarations[class];
        entry.kind == ClassKind::Intersection
            || self.can_access(site, entry.enclosing.unwrap_or(class), entry.access, None)
    }

    pub(in crate::check) fn can_access_type(&self, site: Site, ty: Type) -> bool {
        match ty {
            Type::Class(class) => self.can_access_class(site, class),
            Type::Array(array) => self.can_access_type(site, array.element()),
            _ => true,
        }
    }

    /// Whether `class` has this member of `owner`, a supertype, as a member of its own.
    pub(super) fn inherits(&self, class: ClassId, owner: ClassId, access: Access) -> bool {
        let tables = &self.declarations;
        match access {
            _ if class == owner => true,
            Access::Public | Access::Library => true,
            Access::Protected => !tables.is_interface(class),
            Access::Private => false,
            Access::Package => {
                let between = tables
                    .superclasses(class)
                    .take(self.class_sources.len())
                    .take_while(|&class| class != owner);
                between
                    .filter(|&class| tables[class].kind != ClassKind::Intersection)
                    .all(|class| tables[class].package == tables[owner].package)
            }
        }
    }

    /// Whether this is one of the library's own declarations, which does not exist as far as a program can tell.
    pub(super) fn is_hidden(&self, site: Site, owner: ClassId, access: Access) -> bool {
        self.declarations[owner].is_library
            && !self.units[site.unit].is_library
            && !matches!(access, Access::Public | Access::Protected)
    }
}
