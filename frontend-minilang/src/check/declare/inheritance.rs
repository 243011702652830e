//! The rules of overriding, hiding and implementing methods.

use super::Supplied;
use crate::check::Checker;
use crate::check::describe::access_name;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::typed::{Access, ClassId, MethodId, MethodKind, Type};

impl Checker<'_> {
    pub(in crate::check) fn check_inheritance(&mut self, class: ClassId) {
        let supertypes = self.declarations.supertypes(class);
        for method in self.declarations[class].methods.clone() {
            let overridden = self.overridden_by(method, &supertypes);
            if let Some(error) = overridden
                .into_iter()
                .find_map(|other| self.override_error(method, other, self.declarations[method].span))
            {
                self.report(error);
            }
        }
        let tables = &self.declarations;
        // What a class inherits through one supertype alone was checked there.
        let inherits_twice = tables[class].interfaces.len() > usize::from(tables.is_interface(class));
        let from_interfaces =
            if inherits_twice { self.methods_of_listed_interfaces(class) } else { Vec::new() };
        let conflict = from_interfaces.iter().find_map(|&method| self.inherited_conflict(class, method));
        if let Some(error) =
            conflict.or_else(|| self.missing_implementation(class, &supertypes, from_interfaces))
        {
            self.report(error);
        }
    }

    /// The methods that this one overrides or hides, among the supertypes of its class. It leaves out those
    /// above a superclass's method in the same package, which answers for them.
    fn overridden_by(&self, method: MethodId, supertypes: &[ClassId]) -> Vec<MethodId> {
        let tables = &self.declarations;
        let entry = &tables[method];
        let twin_in = |&class: &ClassId| tables.declared_method(class, &entry.name, &entry.parameters);
        let is_overridden = |&twin: &MethodId| {
            let other = &tables[twin];
            match other.access {
                _ if tables.is_hidden_from_programs(twin) => false,
                Access::Public => other.kind == MethodKind::Instance || !tables.is_interface(other.owner),
                Access::Protected => !tables.is_interface(entry.owner),
                Access::Package => tables[other.owner].package == tables[entry.owner].package,
                Access::Private | Access::Library => false,
            }
        };
        let (classes, interfaces) =
            supertypes[1..].split_at(supertypes[1..].partition_point(|&class| !tables.is_interface(class)));
        let mut overridden: Vec<MethodId> = Vec::new();
        for twin in classes.iter().filter_map(twin_in).filter(is_overridden) {
            overridden.push(twin);
            if tables[tables[twin].owner].package == tables[entry.owner].package {
                break;
            }
        }
        overridden.extend(interfaces.iter().filter_map(twin_in).filter(is_overridden));
        overridden
    }

    pub(super) fn check_that_it_overrides(&mut self, method: MethodId, annotation: Span) {
        let entry = &self.declarations[method];
        let supertypes = self.declarations.supertypes(entry.owner);
        if entry.kind == MethodKind::Static {
            self.error(annotation, "a static method overrides nothing, so it cannot have `@Override`");
        } else if self.overridden_by(method, &supertypes).is_empty()
            && !self.may_be_misdeclared(&supertypes, &entry.name)
        {
            let inherited = supertypes[1..].iter().flat_map(|&class| self.visible_method_names(class));
            let error = Diagnostic::new(
                annotation,
                format!("`{}` has `@Override`, but overrides nothing", self.method_name(method)),
            );
            self.report(error.with_suggestion(self.suggest(&entry.name, inherited)));
        }
    }

    /// Whether a method of this name has a parameter whose type is in error, and so might match anything.
    fn may_be_misdeclared(&self, classes: &[ClassId], name: &str) -> bool {
        let mut methods = classes.iter().flat_map(|&class| self.declarations.methods_named(class, name));
        methods.any(|&method| self.declarations[method].parameters.contains(&Type::Error))
    }

    fn override_error(&self, method: MethodId, overridden: MethodId, span: Span) -> Option<Diagnostic> {
        let tables = &self.declarations;
        let (new, old) = (&tables[method], &tables[overridden]);
        let is_absent = self.supplied_methods.get(&overridden) == Some(&Supplied::Absent);
        let reason = if old.is_final {
            "that method is final".to_owned()
        } else if is_absent && &*old.name != "clone" {
            // Java's own code would call the override, and nothing in minilang's does.
            "that method is not part of minilang".to_owned()
        } else if new.kind != old.kind {
            "only one of them is static".to_owned()
        } else if new.access < old.access {
            format!("it is {}, but that method is {}", access_name(new.access), access_name(old.access))
        } else if !self.result_can_replace(method, overridden) {
            format!(
                "it returns `{}`, but that method returns `{}`",
                self.type_name(new.result),
                self.type_name(old.result)
            )
        } else if let Some(&thrown) = new.throws.iter().find(|&&thrown| !self.may_throw(thrown, &old.throws))
        {
            format!("it throws `{}`, and that method does not", self.class_name(thrown))
        } else if old.owner == ClassId::OBJECT && tables.is_interface(new.owner) && !new.is_abstract {
            "an interface cannot give a body to a method of `Object`".to_owned()
        } else {
            return None;
        };
        let verb = if old.kind == MethodKind::Static { "hide" } else { "override" };
        Some(Diagnostic::new(
            span,
            format!(
                "`{}` cannot {verb} `{}`: {reason}",
                self.method_name(method),
                self.method_name(overridden)
            ),
        ))
    }

    pub(in crate::check) fn result_can_replace(&self, method: MethodId, other: MethodId) -> bool {
        let (result, other) = (self.declarations[method].result, self.declarations[other].result);
        result == Type::Error || other == Type::Error || self.declarations.is_subtype(result, other)
    }

    /// Whether the exception is unchecked, or a `throws` clause with these classes covers it.
    pub(in crate::check) fn may_throw(&self, thrown: ClassId, declared: &[ClassId]) -> bool {
        declared.iter().any(|&class| self.declarations.is_subclass(thrown, class))
            || self.extends_library_class(thrown, "java.lang.RuntimeException")
            || self.extends_library_class(thrown, "java.lang.Error")
    }

    /// The overridable methods of the interfaces after the class's `implements`, and of their supertypes.
    fn methods_of_listed_interfaces(&self, class: ClassId) -> Vec<MethodId> {
        let tables = &self.declarations;
        let mut interfaces: Vec<ClassId> =
            tables[class].interfaces.iter().flat_map(|&listed| tables.supertypes(listed)).collect();
        interfaces.sort_unstable();
        interfaces.dedup();
        let methods = interfaces
            .into_iter()
            .filter(|&class| tables.is_interface(class))
            .flat_map(|interface| &tables[interface].methods);
        methods
            .copied()
            .filter(|&method| {
                tables[method].kind == MethodKind::Instance && tables[method].access == Access::Public
            })
            .collect()
    }

    /// Checks an interface's method against the others with its signature that the class inherits.
    fn inherited_conflict(&self, class: ClassId, method: MethodId) -> Option<Diagnostic> {
        let tables = &self.declarations;
        let (entry, span) = (&tables[method], tables[class].span);
        let from_class = tables
            .superclasses(class)
            .filter_map(|class| tables.declared_method(class, &entry.name, &entry.parameters))
            .find(|&twin| self.is_method_of(twin, class));
        match from_class {
            Some(twin) if tables[twin].owner == class => return None,
            Some(twin) if !tables[twin].is_abstract => return self.override_error(twin, method, span),
            _ => {}
        }
        let mut rivals = tables.most_specific_interface_methods(class, method);
        let has_default = from_class.is_none() && rivals.iter().any(|&rival| !tables[rival].is_abstract);
        rivals.extend(from_class);
        let [first, second, ..] = rivals[..] else { return None };
        let both = format!(
            "`{}` inherits both `{}` and `{}`",
            self.class_name(class),
            self.method_name(first),
            self.method_name(second)
        );
        if has_default {
            return Some(
                Diagnostic::new(span, both + ", and one has a default body")
                    .with_help("override the method, to choose between them"),
            );
        }
        let agree =
            rivals.iter().any(|&rival| rivals.iter().all(|&other| self.result_can_replace(rival, other)));
        (!agree).then(|| Diagnostic::new(span, both + ", whose results disagree"))
    }

    fn missing_implementation(
        &self,
        class: ClassId,
        supertypes: &[ClassId],
        from_interfaces: Vec<MethodId>,
    ) -> Option<Diagnostic> {
        let tables = &self.declarations;
        if tables[class].is_abstract {
            return None;
        }
        // A superclass that is not abstract has implemented all that lies above it.
        let answerable =
            if tables[tables[class].superclass?].is_abstract { supertypes } else { &supertypes[..1] };
        let missing = answerable
            .iter()
            .flat_map(|&class| &tables[class].methods)
            .copied()
            .chain(from_interfaces)
            .find(|&method| {
                tables[method].is_abstract
                    && tables.implementation(class, method).is_none()
                    && !self.may_be_misdeclared(supertypes, &tables[method].name)
                    && (tables[method].owner == class || !self.overrides_wrongly(class, method))
            })?;
        let (name, method) = (self.class_name(class), self.method_name(missing));
        let error = Diagnostic::new(
            tables[class].span,
            format!("`{name}` does not implement the abstract method `{method}`"),
        );
        Some(
            error.with_help(format!("give the method a body in `{name}`, or declare `{name}` as `abstract`")),
        )
    }

    /// Whether the class has a static or private method in the place of an override, which is reported there.
    fn overrides_wrongly(&self, class: ClassId, method: MethodId) -> bool {
        let tables = &self.declarations;
        let twin = tables.declared_method(class, &tables[method].name, &tables[method].parameters);
        twin.is_some_and(|twin| tables[method].access > Access::Package && !tables[twin].is_abstract)
    }
}
