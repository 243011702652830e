//! A whole program: its declarations and the graph of each function.

use crate::{Declarations, FunctionId, Graph, Handle, Op, Table};

/// A closed world of classes and functions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Program {
    /// Everything but the code.
    pub declarations: Declarations,
    /// The graph of each declared function.
    pub graphs: Table<FunctionId, Graph>,
    /// Where execution starts. It has no parameters and no result; its return ends the program with
    /// status 0.
    pub entry: FunctionId,
}

impl Program {
    /// Puts a program together.
    pub fn new(declarations: Declarations, graphs: Table<FunctionId, Graph>, entry: FunctionId) -> Self {
        Self { declarations, graphs, entry }
    }

    /// The functions that the entry may reach, in the order of their handles. A virtual call reaches
    /// every target of its selector. Only these are compiled, so a method table's other entries are
    /// never called.
    pub fn live_functions(&self) -> Vec<FunctionId> {
        let mut targets = self.declarations.selectors.map(|_| Vec::new());
        for class in self.declarations.classes.values() {
            for &(selector, target) in &class.methods {
                targets[selector].push(target);
            }
        }
        let mut live = vec![false; self.graphs.len()];
        let mut pending = vec![self.entry];
        while let Some(function) = pending.pop() {
            if std::mem::replace(&mut live[function.index()], true) {
                continue;
            }
            for node in self.graphs[function].nodes() {
                match node.op() {
                    Op::Call(callee) => pending.push(callee),
                    Op::CallVirtual(selector) => pending.append(&mut targets[selector]),
                    Op::Initialize(class) => pending.extend(self.declarations.classes[class].initializer),
                    _ => {}
                }
            }
        }
        self.graphs.keys().filter(|function| live[function.index()]).collect()
    }
}
