//! The value of each variable, at the current point and at every point that was put aside.
//!
//! Copying all values at each branch would take time quadratic in the size of a function. So the
//! assignments are kept as a tree, in which a point is just a node. Going to another point undoes and
//! redoes the assignments between the two, and those are also the only candidates for phis.

use gyre_ir::Port;
use smallvec::{SmallVec, smallvec};

use crate::typed::LocalId;

/// A node of the tree: the number of assignments that had been made when it was added.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Version(usize);

struct Assignment {
    parent: Version,
    local: LocalId,
    old: Option<Port>,
    new: Port,
}

pub(super) struct Variables {
    values: Vec<Option<Port>>,
    /// The assignment at index `n` leads to version `n + 1`.
    assignments: Vec<Assignment>,
    current: Version,
    /// For each variable, the number of the last call of `gather` that met it.
    last_gathered: Vec<usize>,
    gatherings: usize,
}

/// A variable, and its value in each of several versions.
pub(super) type Column = (LocalId, SmallVec<[Port; 4]>);

impl Variables {
    pub fn new(count: usize) -> Self {
        Self {
            values: vec![None; count],
            assignments: Vec::new(),
            current: Version(0),
            last_gathered: vec![0; count],
            gatherings: 0,
        }
    }

    /// Nothing, unless every path to here assigns the variable.
    pub fn value(&self, local: LocalId) -> Option<Port> {
        self.values[local.index()]
    }

    pub fn assign(&mut self, local: LocalId, new: Port) {
        let old = self.values[local.index()].replace(new);
        if old != Some(new) {
            self.assignments.push(Assignment { parent: self.current, local, old, new });
            self.current = Version(self.assignments.len());
        }
    }

    pub fn version(&self) -> Version {
        self.current
    }

    pub fn restore(&mut self, version: Version) {
        self.travel(version, |_, _| {});
    }

    /// Goes to `destination`, and tells `changing` of each value that it overwrites. Gives the common
    /// ancestor that it passed through.
    fn travel(&mut self, destination: Version, mut changing: impl FnMut(LocalId, Option<Port>)) -> Version {
        let mut set = |local: LocalId, value| {
            changing(local, std::mem::replace(&mut self.values[local.index()], value))
        };
        let (mut here, mut there) = (self.current, destination);
        let mut to_redo = SmallVec::<[&Assignment; 16]>::new();
        // A parent is older than its children, so the younger of the two is no common ancestor.
        while here != there {
            let assignment = &self.assignments[here.max(there).0 - 1];
            if here > there {
                set(assignment.local, assignment.old);
                here = assignment.parent;
            } else {
                to_redo.push(assignment);
                there = assignment.parent;
            }
        }
        to_redo.iter().rev().for_each(|assignment| set(assignment.local, Some(assignment.new)));
        self.current = destination;
        here
    }

    /// Goes to the common ancestor of the versions. Gives the variables that were assigned since then
    /// and that have a value in all of them.
    pub fn gather(&mut self, first: Version, others: impl Iterator<Item = Version>) -> Vec<Column> {
        self.gatherings += 1;
        let mut last_gathered = std::mem::take(&mut self.last_gathered);
        let gathering = self.gatherings;
        let mut columns: Vec<Column> = Vec::new();
        let mut ancestor = first;
        self.restore(first);
        for (index, version) in others.enumerate() {
            let passed = self.travel(version, |local, earlier_value| {
                if std::mem::replace(&mut last_gathered[local.index()], gathering) != gathering {
                    columns.extend(earlier_value.map(|value| (local, smallvec![value; index + 1])));
                }
            });
            ancestor = ancestor.min(passed);
            columns.retain_mut(|(local, values)| {
                self.value(*local).inspect(|&value| values.push(value)).is_some()
            });
        }
        self.last_gathered = last_gathered;
        self.restore(ancestor);
        columns
    }
}
