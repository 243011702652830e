//! The invariants of classes, fields, signatures and method tables.

use rustc_hash::FxHashSet;

use super::{Subject, VerifyError};
use crate::{Class, ClassId, ClassKind, Declarations, DeclaredType, Hierarchy};

/// A [`Hierarchy`] takes room in the square of this.
pub(crate) const DEEPEST_INHERITANCE: usize = 4096;

type Checked = Result<(), VerifyError>;

/// Checks everything but the graphs.
pub(crate) fn verify_declarations(declarations: &Declarations) -> Checked {
    let checker = Checker(declarations);
    checker.signatures()?;
    declarations.classes.keys().try_for_each(|class| checker.references(class))?;
    checker.inheritance_is_acyclic()?;
    declarations.classes.keys().try_for_each(|class| checker.supertypes(class))?;
    checker.fields()?;
    checker.literals()?;
    checker.method_tables()
}

struct Checker<'d>(&'d Declarations);

impl Checker<'_> {
    fn require(&self, holds: bool, subject: Subject, problem: impl std::fmt::Display) -> Checked {
        let message = match subject {
            _ if holds => return Ok(()),
            Subject::Class(id) => format!("the class `{}` {problem}", self.0.classes[id].name),
            Subject::Selector(id) => format!("the selector `{}` {problem}", self.0.selectors[id].name),
            Subject::Function(id) => format!("the function `{}` {problem}", self.0.functions[id].name),
            Subject::Program | Subject::Node(_) => problem.to_string(),
        };
        Err(VerifyError { subject, message })
    }

    fn are_declared(&self, types: impl IntoIterator<Item = DeclaredType>) -> bool {
        types.into_iter().filter_map(DeclaredType::class).all(|class| self.0.classes.get(class).is_some())
    }

    fn signatures(&self) -> Checked {
        let check = |subject,
                     parameters: &[DeclaredType],
                     result: Option<DeclaredType>,
                     has_receiver: bool| {
            let is_declared = self.are_declared(parameters.iter().copied().chain(result));
            self.require(is_declared, subject, "names an undeclared class")?;
            let starts_with_reference = parameters.first().is_some_and(|ty| ty.class().is_some());
            self.require(!has_receiver || starts_with_reference, subject, "needs a reference as its receiver")
        };
        for (id, function) in self.0.functions.iter() {
            let parameters: Vec<_> = function.parameters.iter().map(|parameter| parameter.ty).collect();
            check(Subject::Function(id), &parameters, function.result, function.has_receiver)?;
        }
        for (id, selector) in self.0.selectors.iter() {
            check(Subject::Selector(id), &selector.parameters, selector.result, true)?;
        }
        let special = self.0.root_class.into_iter().chain(self.0.string_class).map(DeclaredType::Reference);
        self.require(
            self.are_declared(special),
            Subject::Program,
            "the root or the string class is undeclared",
        )?;
        let has_root = self.0.root_class.is_some() || self.0.classes.is_empty();
        self.require(has_root, Subject::Program, "there are classes, but no root class")
    }

    fn references(&self, id: ClassId) -> Checked {
        let (declarations, class, subject) = (self.0, &self.0.classes[id], Subject::Class(id));
        let mut functions = class.methods.iter().map(|method| method.1).chain(class.initializer);
        let is_declared = self.are_declared(prerequisites(class).map(DeclaredType::Reference))
            && class.fields.iter().all(|&field| declarations.fields.get(field).is_some())
            && class.methods.iter().all(|method| declarations.selectors.get(method.0).is_some())
            && functions.all(|function| declarations.functions.get(function).is_some());
        self.require(is_declared, subject, "names something undeclared")?;
        let initializer = class.initializer.map(|function| &declarations.functions[function]);
        let is_plain =
            initializer.is_none_or(|function| function.parameters.is_empty() && function.result.is_none());
        self.require(is_plain, subject, "has an initializer with parameters or a result")
    }

    /// Peels off the classes that no other rests on. Whatever remains lies on a cycle or above one.
    fn inheritance_is_acyclic(&self) -> Checked {
        let classes = &self.0.classes;
        let mut dependents = classes.map(|_| 0);
        classes.values().iter().flat_map(prerequisites).for_each(|class| dependents[class] += 1);
        let mut free: Vec<ClassId> = classes.keys().filter(|&class| dependents[class] == 0).collect();
        let mut heights = classes.map(|_| 0);
        while let Some(class) = free.pop() {
            let problem = format_args!("has more than {DEEPEST_INHERITANCE} levels of subtypes");
            self.require(heights[class] <= DEEPEST_INHERITANCE, Subject::Class(class), problem)?;
            for above in prerequisites(&classes[class]) {
                heights[above] = heights[above].max(heights[class] + 1);
                dependents[above] -= 1;
                free.extend((dependents[above] == 0).then_some(above));
            }
        }
        let remaining = classes.keys().filter(|&class| dependents[class] > 0);
        match remaining.min_by_key(|&class| Some(class) == self.0.root_class) {
            Some(class) => self.require(false, Subject::Class(class), "is part of cyclic inheritance"),
            None => Ok(()),
        }
    }

    fn supertypes(&self, id: ClassId) -> Checked {
        let (classes, class, subject) = (&self.0.classes, &self.0.classes[id], Subject::Class(id));
        let is_class = |id: ClassId| matches!(classes[id].kind, ClassKind::Concrete | ClassKind::Abstract);
        if Some(id) == self.0.root_class {
            let is_bare = prerequisites(class).next().is_none() && class.fields.is_empty();
            return self.require(
                is_class(id) && is_bare,
                subject,
                "is the root: a class without supertypes or fields",
            );
        }
        self.require(class.superclass.is_some_and(is_class), subject, "must extend a class")?;
        let are_interfaces =
            class.interfaces.iter().all(|&above| classes[above].kind == ClassKind::Interface);
        self.require(are_interfaces, subject, "implements something that is no interface")?;
        let is_bare = class.superclass == self.0.root_class && class.fields.is_empty();
        self.require(
            is_class(id) || is_bare,
            subject,
            "can have no instance field, and no superclass but the root",
        )?;
        self.require(
            class.element().is_none() || class.interfaces.is_empty(),
            subject,
            "cannot implement anything",
        )
    }

    fn fields(&self) -> Checked {
        let mut listings = self.0.fields.map(|_| 0);
        let mut elements = FxHashSet::default();
        for (id, class) in self.0.classes.iter() {
            let is_new = class.element().is_none_or(|element| elements.insert(element));
            self.require(is_new, Subject::Class(id), "has the element type of another array")?;
            for &field in &class.fields {
                listings[field] += 1;
                self.require(self.0.fields[field].owner == id, Subject::Class(id), "lists another's field")?;
            }
        }
        for (id, field) in self.0.fields.iter() {
            let name = &field.name;
            let is_declared = self.are_declared([field.ty, DeclaredType::Reference(field.owner)]);
            self.require(
                is_declared,
                Subject::Program,
                format_args!("the field `{name}` names an undeclared class"),
            )?;
            let is_listed = listings[id] == usize::from(!field.is_static);
            let problem =
                format_args!("must list `{name}` once if it is an instance field, and else not at all");
            self.require(is_listed, Subject::Class(field.owner), problem)?;
        }
        Ok(())
    }

    fn literals(&self) -> Checked {
        let Some(id) = self.0.string_class else {
            return self.require(self.0.strings.is_empty(), Subject::Program, "string literals need a class");
        };
        let class = &self.0.classes[id];
        let text = class.fields.first().and_then(|&field| self.0.fields[field].ty.class());
        let holds_chars =
            text.is_some_and(|array| self.0.classes[array].element() == Some(DeclaredType::Char));
        let problem = "is that of literals, so it must be concrete, with a `char[]` as its first field";
        self.require(class.kind == ClassKind::Concrete && holds_chars, Subject::Class(id), problem)
    }

    fn method_tables(&self) -> Checked {
        let (declarations, hierarchy) = (self.0, Hierarchy::new(self.0));
        let is_a =
            |class, ty: DeclaredType| ty.class().is_some_and(|above| hierarchy.is_subtype(class, above));
        for (id, class) in declarations.classes.iter() {
            let subject = Subject::Class(id);
            let is_sorted = class.methods.is_sorted_by(|one, other| one.0 < other.0);
            self.require(is_sorted, subject, "must list its selectors in order, each once")?;
            for &(selector, target) in &class.methods {
                let (selector, target) = (&declarations.selectors[selector], &declarations.functions[target]);
                let taken = target.parameters.iter().map(|parameter| parameter.ty.edge_type());
                let fits = taken.eq(selector.parameters.iter().map(|ty| ty.edge_type()))
                    && target.result.map(DeclaredType::edge_type)
                        == selector.result.map(DeclaredType::edge_type);
                let (selector_name, target_name) = (&selector.name, &target.name);
                let problem =
                    format_args!("binds `{selector_name}` to `{target_name}`, whose signature differs");
                self.require(fits, subject, problem)?;
                let is_receiver = is_a(id, selector.parameters[0]) && is_a(id, target.parameters[0].ty);
                let problem =
                    format_args!("cannot be the receiver of `{selector_name}` or of `{target_name}`");
                self.require(is_receiver || !class.has_instances(), subject, problem)?;
            }
        }
        for (id, selector) in declarations.selectors.iter() {
            for &class in selector.parameters[0].class().map_or(&[][..], |class| hierarchy.instances(class)) {
                let is_bound = declarations.classes[class].target(id).is_some();
                self.require(
                    is_bound,
                    Subject::Class(class),
                    format_args!("has no target for `{}`", selector.name),
                )?;
            }
        }
        Ok(())
    }
}

/// The classes that a class is defined in terms of.
fn prerequisites(class: &Class) -> impl Iterator<Item = ClassId> {
    let element = class.element().and_then(DeclaredType::class);
    class.superclass.into_iter().chain(class.interfaces.iter().copied()).chain(element)
}
