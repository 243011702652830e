//! Questions about inheritance: subtypes, overriding, dispatch and the order of initialization.

use rustc_hash::FxHashSet;

use super::{Access, ClassId, ClassKind, Declarations, MethodId, MethodKind, Type};

impl Declarations {
    pub(crate) fn is_interface(&self, class: ClassId) -> bool {
        self[class].kind == ClassKind::Interface
    }

    /// The class, its superclass, and so on up to `Object`.
    pub(crate) fn superclasses(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        std::iter::successors(Some(class), |&class| self[class].superclass)
    }

    /// The class and all of its supertypes, once each: first its superclasses, then the interfaces.
    pub(crate) fn supertypes(&self, class: ClassId) -> Vec<ClassId> {
        let mut found: Vec<ClassId> = self.superclasses(class).collect();
        let mut seen = FxHashSet::default();
        let mut next = 0;
        while let Some(&class) = found.get(next) {
            found.extend(self[class].interfaces.iter().filter(|&&interface| seen.insert(interface)));
            next += 1;
        }
        found
    }

    /// Whether `class` is `ancestor`, or extends or implements it.
    pub(crate) fn is_subclass(&self, class: ClassId, ancestor: ClassId) -> bool {
        if class == ancestor || ancestor == ClassId::OBJECT {
            return true;
        }
        match self[ancestor].kind {
            ClassKind::Class | ClassKind::Lambda => self.superclasses(class).any(|class| class == ancestor),
            ClassKind::Interface => {
                self[class].interfaces.contains(&ancestor) || self.supertypes(class).contains(&ancestor)
            }
            ClassKind::Intersection => {
                let mut parts = self[ancestor].superclass.iter().chain(&self[ancestor].interfaces);
                parts.all(|&part| self.is_subclass(class, part))
            }
        }
    }

    /// Whether the types are equal, or are references and every `ty` is an `ancestor`.
    pub(crate) fn is_subtype(&self, ty: Type, ancestor: Type) -> bool {
        match (ty, ancestor) {
            (Type::Null, _) => ancestor.is_reference(),
            (Type::Class(class), Type::Class(ancestor)) => self.is_subclass(class, ancestor),
            (Type::Array(_), Type::Class(ancestor)) => ancestor == ClassId::OBJECT,
            (Type::Array(array), Type::Array(ancestor)) => {
                self.is_subtype(array.element(), ancestor.element())
            }
            _ => ty == ancestor,
        }
    }

    /// The methods of this name that the class itself declares.
    pub(crate) fn methods_named(&self, class: ClassId, name: &str) -> &[MethodId] {
        self[class].methods_by_name.get(name).map_or(&[], |methods| methods)
    }

    /// The method with this name and these parameters that the class itself declares.
    pub(crate) fn declared_method(
        &self,
        class: ClassId,
        name: &str,
        parameters: &[Type],
    ) -> Option<MethodId> {
        self.methods_named(class, name)
            .iter()
            .copied()
            .find(|&method| *self[method].parameters == *parameters)
    }

    /// The method that a virtual call of `method` runs on an object of exactly `class`, a subclass of the
    /// method's owner. There is always one unless the class is abstract.
    pub(crate) fn implementation(&self, class: ClassId, method: MethodId) -> Option<MethodId> {
        let found = self.overrider_among_superclasses(class, method).or_else(|| {
            let defaults = self.most_specific_interface_methods(class, method);
            defaults.into_iter().find(|&default| !self[default].is_abstract)
        });
        found.filter(|&found| !self[found].is_abstract)
    }

    /// The lowest method in the chain of superclasses that is `method` or overrides it.
    pub(crate) fn overrider_among_superclasses(&self, class: ClassId, method: MethodId) -> Option<MethodId> {
        let declared = &self[method];
        let mut candidates = self.superclasses(class).filter_map(|class| self.virtual_twin(class, method));
        if declared.access != Access::Package {
            return candidates.next();
        }
        // Only its own package can override a package-private method, until an override there widens it.
        let below: Vec<MethodId> = candidates.take_while(|&candidate| candidate != method).collect();
        let (mut lowest, mut widened) = (method, false);
        for &candidate in below.iter().rev() {
            if widened || self[self[candidate].owner].package == self[declared.owner].package {
                lowest = candidate;
                widened |= self[candidate].access != Access::Package;
            }
        }
        Some(lowest)
    }

    /// The interface methods with the signature of `method` that `class` has and no other of them overrides.
    pub(crate) fn most_specific_interface_methods(&self, class: ClassId, method: MethodId) -> Vec<MethodId> {
        let interfaces = self.supertypes(class).into_iter().filter(|&class| self.is_interface(class));
        let twins = interfaces.filter_map(|interface| self.virtual_twin(interface, method));
        self.lowest(twins, |twin| self[twin].owner)
    }

    /// The items whose class has no subclass among those of the others.
    pub(crate) fn lowest<T: Copy>(
        &self,
        items: impl Iterator<Item = T>,
        class: impl Fn(T) -> ClassId,
    ) -> Vec<T> {
        let mut lowest = Vec::new();
        for item in items {
            if !lowest.iter().any(|&other| self.is_subclass(class(other), class(item))) {
                lowest.retain(|&other| !self.is_subclass(class(item), class(other)));
                lowest.push(item);
            }
        }
        lowest
    }

    /// The overridable method that `class` itself declares with the signature of `method`.
    fn virtual_twin(&self, class: ClassId, method: MethodId) -> Option<MethodId> {
        let twin = self.declared_method(class, &self[method].name, &self[method].parameters)?;
        let is_virtual = self[twin].kind == MethodKind::Instance && self[twin].access != Access::Private;
        let is_apart = self[class].is_library != self[self[method].owner].is_library
            && (self.is_hidden_from_programs(twin) || self.is_hidden_from_programs(method));
        (is_virtual && !is_apart).then_some(twin)
    }

    /// Whether it is one of the library's own methods, which a program neither sees nor overrides.
    pub(crate) fn is_hidden_from_programs(&self, method: MethodId) -> bool {
        self[self[method].owner].is_library
            && !matches!(self[method].access, Access::Public | Access::Protected)
    }

    /// What initializing `class` initializes before its own initializer runs, in order: its superclass, then
    /// the superinterfaces that have instance methods with a body. An interface initializes nothing else.
    pub(crate) fn initialized_before(&self, class: ClassId) -> Vec<ClassId> {
        if self.is_interface(class) {
            return Vec::new();
        }
        let mut order: Vec<ClassId> = self[class].superclass.into_iter().collect();
        let mut seen = FxHashSet::default();
        let mut path = vec![(class, 0)];
        while let Some((current, next)) = path.pop() {
            if let Some(&interface) = self[current].interfaces.get(next) {
                path.push((current, next + 1));
                path.extend(seen.insert(interface).then_some((interface, 0)));
            } else if current != class && self.has_instance_code(current) {
                order.push(current);
            }
        }
        order
    }

    fn has_instance_code(&self, interface: ClassId) -> bool {
        self[interface].methods.iter().any(|&method| self[method].has_receiver() && !self[method].is_abstract)
    }
}
