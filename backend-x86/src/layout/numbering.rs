//! Orders the classes so that the instances of as many types as possible form a range.

use gyre_ir::{ClassId, Declarations, DeclaredType};

/// Every class, each before its subclasses. Siblings with the same interfaces are neighbours, which makes a
/// range of the usual interface, and of the lambdas of one.
pub(super) fn preorder(declarations: &Declarations) -> Vec<ClassId> {
    let classes = &declarations.classes;
    let mut subclasses = classes.map(|_| Vec::new());
    let mut pending = Vec::new();
    for (id, class) in classes.iter() {
        match class.superclass {
            Some(superclass) => subclasses[superclass].push(id),
            None => pending.push(id),
        }
    }
    let mut order = Vec::with_capacity(classes.len());
    while let Some(class) = pending.pop() {
        order.push(class);
        subclasses[class].sort_by_key(|&subclass| &classes[subclass].interfaces);
        pending.extend(subclasses[class].iter().rev());
    }
    order
}

/// The classes in the order of their numbers. Those with instances come first, so that the others break no
/// range. Arrays follow the order of their elements, for covariance.
pub(super) fn by_number(declarations: &Declarations, preorder: &[ClassId]) -> Vec<ClassId> {
    let classes = &declarations.classes;
    let mut rank = classes.map(|_| 0);
    for (position, &class) in preorder.iter().enumerate() {
        rank[class] = position;
    }
    let mut order = preorder.to_vec();
    order.sort_by_cached_key(|&class| {
        let mut dimensions = 0;
        let mut base = DeclaredType::Reference(class);
        while let Some(element) = base.class().and_then(|class| classes[class].element()) {
            dimensions += 1;
            base = element;
        }
        (!classes[class].has_instances(), dimensions, base.class().map(|base| rank[base]))
    });
    order
}
