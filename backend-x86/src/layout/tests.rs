use gyre_ir::{Class, ClassKind, Declarations, DeclaredType, Field, Handle};

use super::*;

const PRIMITIVES: [DeclaredType; 4] =
    [DeclaredType::Byte, DeclaredType::Char, DeclaredType::Int, DeclaredType::Long];

/// A scrambled but repeatable choice below `bound`.
fn pick(seed: usize, bound: usize) -> usize {
    (seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) % bound
}

/// A tree of classes with assorted fields, that implement scattered interfaces, and arrays of some.
fn tangle(class_count: usize) -> Declarations {
    let mut declarations = Declarations::default();
    let root = declarations.classes.push(Class::new("Object", ClassKind::Concrete, None));
    declarations.root_class = Some(root);
    let interfaces: Vec<ClassId> = (0..class_count / 4)
        .map(|_| declarations.classes.push(Class::new("Interface", ClassKind::Interface, Some(root))))
        .collect();
    let mut classes = vec![root];
    for seed in 1..class_count {
        let kind = if seed % 5 == 0 { ClassKind::Abstract } else { ClassKind::Concrete };
        let mut class = Class::new("Class", kind, Some(classes[pick(seed, classes.len())]));
        class.interfaces.push(interfaces[pick(3 * seed, interfaces.len())]);
        let id = ClassId::new(declarations.classes.len());
        for field in 0..pick(5 * seed, 5) {
            let ty =
                PRIMITIVES.get(pick(7 * seed + field, 6)).copied().unwrap_or(DeclaredType::Reference(root));
            class.fields.push(declarations.fields.push(Field::new("field", id, ty, false)));
        }
        classes.push(declarations.classes.push(class));
    }
    for mut element in classes.into_iter().chain(interfaces).step_by(9) {
        for _ in 0..2 {
            let kind = ClassKind::Array(DeclaredType::Reference(element));
            element = declarations.classes.push(Class::new("Array", kind, Some(root)));
        }
    }
    declarations
}

fn numbers_and_tests(
    declarations: &Declarations,
) -> (Table<ClassId, u32>, Table<ClassId, SubtypeTest>, Vec<u32>) {
    let numbers = numbers(&numbering::by_number(declarations, &numbering::preorder(declarations)));
    let (tests, members) = subtype_tests(declarations, &numbers);
    (numbers, tests, members)
}

#[test]
fn subtype_tests_agree_with_the_hierarchy() {
    let declarations = tangle(300);
    let hierarchy = Hierarchy::new(&declarations);
    let (numbers, tests, members) = numbers_and_tests(&declarations);
    for (class, _) in declarations.classes.iter().filter(|(_, class)| class.has_instances()) {
        let number = numbers[class];
        assert_ne!(members[(EMPTY_ROW + number) as usize], EMPTY_ROW);
        for (supertype, &test) in tests.iter() {
            let passes = match test {
                SubtypeTest::Never => false,
                SubtypeTest::Always => true,
                SubtypeTest::Range { first, count } => number.wrapping_sub(first) < count,
                SubtypeTest::Row(row) => members[(row + number) as usize] == row,
            };
            assert_eq!(passes, hierarchy.is_subtype(class, supertype), "{class:?} against {supertype:?}");
        }
    }
}

#[test]
fn only_interfaces_and_their_arrays_need_a_row() {
    let declarations = tangle(300);
    let (_, tests, _) = numbers_and_tests(&declarations);
    for (mut class, _) in tests.iter().filter(|(_, test)| matches!(test, SubtypeTest::Row(_))) {
        while let Some(element) = declarations.classes[class].element().and_then(DeclaredType::class) {
            class = element;
        }
        assert_eq!(declarations.classes[class].kind, ClassKind::Interface);
    }
}

#[test]
fn the_table_of_members_is_about_as_long_as_its_entries_are_many() {
    let (_, _, members) = numbers_and_tests(&tangle(5000));
    let entries = members.iter().filter(|&&row| row != 0).count();
    assert!(members.len() < 8 * entries, "{} cells for {entries} entries", members.len());
}

#[test]
fn fields_are_aligned_and_apart_and_the_runs_name_exactly_the_references() {
    let declarations = tangle(300);
    let fields = Fields::new(&declarations, &numbering::preorder(&declarations));
    for class in declarations.classes.keys() {
        let mut placed: Vec<(u32, Element)> = declarations
            .instance_fields(class)
            .map(|field| (fields.offset(field), declarations.fields[field].ty.element()))
            .collect();
        placed.sort();
        let mut end = crate::abi::FIELDS_OFFSET;
        for &(offset, element) in &placed {
            assert!(offset >= end && offset % element_size(element) == 0, "{placed:?}");
            end = offset + element_size(element);
        }
        assert_eq!(fields.instance_size(class), end.next_multiple_of(WORD));

        let runs =
            std::iter::successors(Some(fields.references(class)), |run| Some(fields.references(run.more?)));
        let mut traced: Vec<u32> =
            runs.flat_map(|run| (0..run.count).map(move |n| run.offset + n * WORD)).collect();
        traced.sort();
        let references = placed.iter().filter(|field| field.1 == Element::Reference).map(|field| field.0);
        assert_eq!(traced, references.collect::<Vec<_>>());
    }
}

#[test]
fn an_int_shares_the_first_word_with_the_header() {
    let mut declarations = Declarations::default();
    let node = declarations.classes.push(Class::new("Node", ClassKind::Concrete, None));
    for ty in [DeclaredType::Reference(node), DeclaredType::Int] {
        let field = declarations.fields.push(Field::new("field", node, ty, false));
        declarations.classes[node].fields.push(field);
    }
    assert_eq!(Fields::new(&declarations, &[node]).instance_size(node), 16);
}
