//! Subtyping, worked out once for all classes.

use crate::{ClassId, Declarations, DeclaredType, Table};

/// The subtype relation of a set of declarations, whose inheritance must be acyclic.
#[derive(Clone, Debug)]
pub struct Hierarchy {
    supertypes: Table<ClassId, Vec<ClassId>>,
    instances: Table<ClassId, Vec<ClassId>>,
}

impl Hierarchy {
    /// Closes the declared supertypes under transitivity and the covariance of arrays.
    pub fn new(declarations: &Declarations) -> Self {
        let classes = &declarations.classes;
        let element_class = |class: ClassId| classes[class].element().and_then(DeclaredType::class);
        let mut array_of = classes.map(|_| None);
        for class in classes.keys() {
            if let Some(element) = element_class(class) {
                array_of[element] = Some(class);
            }
        }

        let mut supertypes = classes.map(|_| Vec::new());
        let mut pending: Vec<ClassId> = classes.keys().collect();
        while let Some(&class) = pending.last() {
            let parents = || classes[class].superclass.iter().chain(&classes[class].interfaces).copied();
            let waiting = pending.len();
            pending
                .extend(parents().chain(element_class(class)).filter(|&other| supertypes[other].is_empty()));
            if pending.len() > waiting {
                continue;
            }
            pending.pop();
            if !supertypes[class].is_empty() {
                continue;
            }
            let mut all = vec![class];
            all.extend(parents().flat_map(|parent| &supertypes[parent]));
            if let Some(element) = element_class(class) {
                all.extend(supertypes[element].iter().filter_map(|&wider| array_of[wider]));
            }
            all.sort();
            all.dedup();
            supertypes[class] = all;
        }

        let mut instances = classes.map(|_| Vec::new());
        for class in classes.keys().filter(|&class| classes[class].has_instances()) {
            for &supertype in &supertypes[class] {
                instances[supertype].push(class);
            }
        }
        Self { supertypes, instances }
    }

    /// Whether every `class` is a `supertype`. A class is a subtype of itself.
    pub fn is_subtype(&self, class: ClassId, supertype: ClassId) -> bool {
        self.supertypes[class].binary_search(&supertype).is_ok()
    }

    /// The class and all its supertypes, sorted by handle.
    pub fn supertypes(&self, class: ClassId) -> &[ClassId] {
        &self.supertypes[class]
    }

    /// The exact classes that an instance of `class` may have, sorted by handle.
    pub fn instances(&self, class: ClassId) -> &[ClassId] {
        &self.instances[class]
    }
}
