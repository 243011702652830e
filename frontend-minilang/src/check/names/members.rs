//! Finds the members of a class, its own and those it inherits.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::Site;
use crate::check::Checker;
use crate::syntax::Name;
use crate::typed::{Access, ClassId, FieldId, MethodId, MethodKind};

type Found<T> = SmallVec<[T; 2]>;

impl Checker<'_> {
    /// Searches up from `class` along every path, as far as the first class on it that declares a match.
    fn nearest_declarations<T>(
        &mut self,
        class: ClassId,
        declared: impl Fn(&Self, ClassId) -> Option<T>,
    ) -> Found<T> {
        if let Some(own) = declared(self, class) {
            return smallvec![own];
        }
        let (mut found, mut seen) = (Found::new(), FxHashSet::default());
        let mut waiting: SmallVec<[ClassId; 8]> = smallvec![class];
        while let Some(current) = waiting.pop() {
            self.resolve_supertypes(current);
            let entry = &self.declarations[current];
            for &parent in entry.superclass.iter().chain(&entry.interfaces) {
                if parent != ClassId::OBJECT && seen.insert(parent) {
                    match declared(self, parent) {
                        Some(member) => found.push(member),
                        None => waiting.push(parent),
                    }
                }
            }
        }
        found
    }

    /// The fields that `class.name` could mean, those that it does not inherit included.
    pub(in crate::check) fn fields_named(
        &mut self,
        site: Site,
        class: ClassId,
        name: Name,
    ) -> Found<FieldId> {
        self.nearest_declarations(class, |checker, class| {
            let field = checker.source(class).fields.get(&name).copied();
            field.filter(|&field| !checker.is_hidden(site, class, checker.declarations[field].access))
        })
    }

    pub(in crate::check) fn is_field_of(&self, field: FieldId, class: ClassId) -> bool {
        self.inherits(class, self.declarations[field].owner, self.declarations[field].access)
    }

    /// The member classes of this name that the class declares or inherits.
    pub(in crate::check) fn member_classes(
        &mut self,
        site: Site,
        class: ClassId,
        name: Name,
    ) -> Found<ClassId> {
        if !self.member_class_names.contains(&name) {
            return Found::new();
        }
        let mut found = self.nearest_declarations(class, |checker, class| {
            Some((class, *checker.source(class).classes.get(&name)?))
        });
        found.retain(|&mut (owner, member)| {
            let access = self.declarations[member].access;
            self.inherits(class, owner, access) && !self.is_hidden(site, owner, access)
        });
        found.into_iter().map(|(_, member)| member).collect()
    }

    /// The methods of this name in the class and above it, nearest first. Some may be overridden by others, and
    /// some may not be inherited.
    pub(in crate::check) fn methods_above(
        &self,
        site: Site,
        class: ClassId,
        name: &str,
    ) -> SmallVec<[MethodId; 4]> {
        let tables = &self.declarations;
        let named = |class| tables.methods_named(class, name).iter().copied();
        let mut methods: SmallVec<[MethodId; 4]> =
            if tables.superclasses(class).all(|class| tables[class].interfaces.is_empty()) {
                tables.superclasses(class).flat_map(named).collect()
            } else {
                tables.supertypes(class).into_iter().flat_map(named).collect()
            };
        // Dropping what is plainly overridden keeps a deep hierarchy from burdening every later step.
        methods.dedup_by(|&mut upper, &mut lower| {
            let (upper, lower) = (&tables[upper], &tables[lower]);
            lower.access >= upper.access
                && !lower.is_abstract
                && !tables.is_interface(lower.owner)
                && lower.parameters == upper.parameters
        });
        methods.retain(|&mut method| !self.is_hidden(site, tables[method].owner, tables[method].access));
        methods
    }

    /// Whether the class declares or inherits this method of one of its supertypes, overriding aside.
    pub(in crate::check) fn is_method_of(&self, method: MethodId, class: ClassId) -> bool {
        let entry = &self.declarations[method];
        let stays_in_interface =
            entry.kind == MethodKind::Static && self.declarations.is_interface(entry.owner);
        entry.owner == class || (!stays_in_interface && self.inherits(class, entry.owner, entry.access))
    }

    /// The names of the class's own methods that are worth suggesting.
    pub(in crate::check) fn visible_method_names(&self, class: ClassId) -> impl Iterator<Item = &str> {
        let tables = &self.declarations;
        let supplied = ["printf", "format"]
            .into_iter()
            .filter(move |name| !tables.methods_named(class, name).is_empty());
        let declared =
            tables[class].methods.iter().filter(|&&method| !tables.is_hidden_from_programs(method));
        declared.map(|&method| &*tables[method].name).chain(supplied)
    }

    /// The names of the fields in the class and above it that are worth suggesting.
    pub(in crate::check) fn visible_field_names(&self, class: ClassId) -> impl Iterator<Item = &str> {
        let tables = &self.declarations;
        let fields = tables
            .supertypes(class)
            .into_iter()
            .flat_map(|class| &tables[class].fields)
            .map(|&field| &tables[field]);
        fields
            .filter(|field| !tables[field.owner].is_library || field.access == Access::Public)
            .map(|field| &*field.name)
    }
}
