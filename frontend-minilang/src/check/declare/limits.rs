//! Refuses declarations that would make every use of a name slow. A lookup searches all of a file's wildcard
//! imports, all supertypes and all overloads, so bounding those keeps checking linear in the program's size.

use rustc_hash::FxHashMap;

use crate::check::Checker;
use crate::syntax::tree::{self, Member};
use crate::typed::ClassId;

const MOST_WILDCARD_IMPORTS: usize = 1_000;
const MOST_OVERLOADS: usize = 1_000;
/// Well within what the IR's verifier allows, which also counts the classes of arrays and lambdas.
const DEEPEST_INHERITANCE: usize = 1_000;

impl Checker<'_> {
    /// Checks the limits that need no name to be resolved.
    pub(in crate::check) fn check_limits(&mut self, unit: &tree::CompilationUnit<'_>) {
        let mut wildcards = unit.imports.iter().filter(|import| import.is_wildcard);
        if let Some(first) = wildcards.nth(MOST_WILDCARD_IMPORTS).and_then(|import| import.path.first()) {
            self.error(
                first.span,
                format!("this file has more wildcard imports than the limit of {MOST_WILDCARD_IMPORTS}"),
            );
        }
        for class in unit.classes {
            self.check_number_of_overloads(class);
        }
    }

    fn check_number_of_overloads(&mut self, class: &tree::Class<'_>) {
        let mut counts = FxHashMap::<_, usize>::default();
        for member in class.members {
            match member {
                Member::Class(nested) => self.check_number_of_overloads(nested),
                Member::Method(method) => {
                    let count = counts.entry(method.name.name).or_default();
                    if *count == MOST_OVERLOADS {
                        let name = self.text(method.name.name);
                        self.error(
                            method.name.span,
                            format!("`{name}` has more overloads than the limit of {MOST_OVERLOADS}"),
                        );
                    }
                    *count += 1;
                }
                Member::Fields(_) | Member::Initializer { .. } => {}
            }
        }
    }

    /// Notes how far a class lies below `Object`, given that of its supertypes. One that is too deep is
    /// unlinked, so that walks up from its subclasses stay short.
    pub(super) fn check_depth_of_inheritance(&mut self, class: ClassId, depths: &mut [usize]) {
        let entry = &self.declarations[class];
        let parents = entry.superclass.iter().chain(&entry.interfaces);
        let mut depth = parents.map(|parent| depths[parent.index()] + 1).max().unwrap_or(0);
        if depth > DEEPEST_INHERITANCE {
            if !self.has_broken_hierarchy {
                let (span, name) = (entry.span, self.class_name(class));
                self.error(
                    span,
                    format!("`{name}` inherits more deeply than the limit of {DEEPEST_INHERITANCE} levels"),
                );
            }
            self.unlink(class);
            depth = 1;
        }
        depths[class.index()] = depth;
    }
}
