//! Where everything lies at run time: class numbers, fields, and the tables that make virtual calls and
//! subtype tests take constant time.

mod fields;
mod numbering;
mod packing;

use gyre_ir::{
    ClassId, Constant, Declarations, Element, FieldId, FunctionId, Hierarchy, Op, Program, SelectorId,
    StringId, Table,
};

use crate::abi::WORD;
use fields::Fields;
pub(crate) use fields::ReferenceRun;
use packing::Packer;

/// A row of the table of members that no class belongs to.
pub(crate) const EMPTY_ROW: u32 = 1;

/// How to tell from its class number whether an object, not null, is an instance of some type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SubtypeTest {
    Never,
    Always,
    /// The number less `first` is below `count`, unsigned.
    Range {
        first: u32,
        count: u32,
    },
    /// Entry `row + number` of [`MEMBERS`](crate::abi::MEMBERS) is `row`.
    Row(u32),
}

pub(crate) struct Layout {
    numbers: Table<ClassId, u32>,
    /// The classes, from number 1 on.
    by_number: Vec<ClassId>,
    fields: Fields,
    tests: Table<ClassId, SubtypeTest>,
    members: Vec<u32>,
    dispatch_rows: Table<SelectorId, i32>,
    dispatch: Vec<Option<FunctionId>>,
    used_strings: Table<StringId, bool>,
}

impl Layout {
    pub(crate) fn new(program: &Program) -> Self {
        let declarations = &program.declarations;
        let mut called = declarations.selectors.map(|_| false);
        let mut used_strings = declarations.strings.map(|_| false);
        for node in program.live_functions().into_iter().flat_map(|function| program.graphs[function].nodes())
        {
            match node.op() {
                Op::CallVirtual(selector) => called[selector] = true,
                Op::Const(Constant::String(string)) => used_strings[string] = true,
                _ => {}
            }
        }

        let preorder = numbering::preorder(declarations);
        let fields = Fields::new(declarations, &preorder);
        let by_number = numbering::by_number(declarations, &preorder);
        let numbers = numbers(&by_number);
        let (tests, members) = subtype_tests(declarations, &numbers);

        let mut targets = declarations.selectors.map(|_| Vec::new());
        for &class in by_number.iter().filter(|&&class| declarations.classes[class].has_instances()) {
            for &(selector, target) in
                declarations.classes[class].methods.iter().filter(|method| called[method.0])
            {
                targets[selector].push((numbers[class], target));
            }
        }
        let mut packer = Packer::default();
        let dispatch_rows = targets.map(|row| packer.place(row));
        Self {
            numbers,
            by_number,
            fields,
            tests,
            members,
            dispatch_rows,
            dispatch: packer.finish(),
            used_strings,
        }
    }

    /// What the header of an instance holds.
    pub(crate) fn class_number(&self, class: ClassId) -> u32 {
        self.numbers[class]
    }

    /// The bytes in an instance, header included: a multiple of a word.
    pub(crate) fn instance_size(&self, class: ClassId) -> u32 {
        self.fields.instance_size(class)
    }

    pub(crate) fn field_offset(&self, field: FieldId) -> u32 {
        self.fields.offset(field)
    }

    pub(crate) fn references(&self, class: ClassId) -> ReferenceRun {
        self.fields.references(class)
    }

    pub(crate) fn subtype_test(&self, class: ClassId) -> SubtypeTest {
        self.tests[class]
    }

    /// The target of a virtual or interface call is at [`DISPATCH`](crate::data::DISPATCH) plus this, plus a
    /// word times the receiver's class number.
    pub(crate) fn dispatch_offset(&self, selector: SelectorId) -> i32 {
        self.dispatch_rows[selector] * WORD as i32
    }

    /// The classes, from number 1 on.
    pub(crate) fn classes(&self) -> &[ClassId] {
        &self.by_number
    }

    pub(crate) fn members_table(&self) -> &[u32] {
        &self.members
    }

    pub(crate) fn dispatch_table(&self) -> &[Option<FunctionId>] {
        &self.dispatch
    }

    /// The literals that live code mentions.
    pub(crate) fn used_strings(&self) -> impl Iterator<Item = StringId> {
        self.used_strings.keys().filter(|&string| self.used_strings[string])
    }
}

/// The bytes that a field or an element takes.
pub(crate) fn element_size(element: Element) -> u32 {
    match element {
        Element::Boolean | Element::Byte => 1,
        Element::Short | Element::Char => 2,
        Element::Int | Element::Float => 4,
        Element::Long | Element::Double | Element::Reference => WORD,
    }
}

fn numbers(by_number: &[ClassId]) -> Table<ClassId, u32> {
    let mut numbers: Table<ClassId, u32> = by_number.iter().map(|_| 0).collect();
    for (number, &class) in (1..).zip(by_number) {
        numbers[class] = number;
    }
    numbers
}

/// The test for each type, and the table of members for those whose instances form no range.
fn subtype_tests(
    declarations: &Declarations,
    numbers: &Table<ClassId, u32>,
) -> (Table<ClassId, SubtypeTest>, Vec<u32>) {
    let classes = &declarations.classes;
    let hierarchy = Hierarchy::new(declarations);
    let instantiated = classes.values().iter().filter(|class| class.has_instances()).count() as u32;
    // The packer's offsets may be negative. This makes each a row above the empty one.
    let bias = instantiated + EMPTY_ROW + 1;
    let mut packer = Packer::default();
    let mut members = Vec::new();
    let mut last_row = EMPTY_ROW;
    let mut test = |class| {
        let instances = hierarchy.instances(class).iter().map(|&instance| numbers[instance]);
        let count = instances.len() as u32;
        let (Some(first), Some(last)) = (instances.clone().min(), instances.clone().max()) else {
            return SubtypeTest::Never;
        };
        if count == instantiated {
            return SubtypeTest::Always;
        } else if last - first + 1 == count {
            return SubtypeTest::Range { first, count };
        }
        let entries: Vec<(u32, ())> = instances.map(|number| (number, ())).collect();
        let row = bias.saturating_add_signed(packer.place(&entries));
        members.extend(entries.iter().map(|&(number, ())| (row + number, row)));
        last_row = last_row.max(row);
        SubtypeTest::Row(row)
    };
    let tests = classes.keys().map(&mut test).collect();
    let mut table = vec![0; (last_row + instantiated + 1) as usize];
    for (index, row) in members {
        table[index as usize] = row;
    }
    (tests, table)
}

#[cfg(test)]
mod tests;
