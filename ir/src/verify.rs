//! Checks what the rest of the compiler takes for granted about declarations and graphs.
//!
//! Each step relies only on those before it, so that no input, however broken, makes the verifier panic.
//! What depends on the values that flow, such as a loaded object not being null, is left to the interpreter.

mod declarations;
mod flow;
mod signatures;
#[cfg(test)]
mod tests;

use std::fmt;

pub(crate) use declarations::{DEEPEST_INHERITANCE, verify_declarations};

use crate::{ClassId, Declarations, FunctionId, Graph, NodeId, Printer, Program, SelectorId};

/// A broken invariant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VerifyError {
    pub(crate) subject: Subject,
    message: String,
}

impl fmt::Display for VerifyError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for VerifyError {}

/// What an error is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subject {
    Program,
    Class(ClassId),
    Selector(SelectorId),
    Function(FunctionId),
    Node(NodeId),
}

/// What is wrong with a node, worded to follow its name.
struct Flaw(NodeId, String);

fn flaw<T>(node: NodeId, problem: impl Into<String>) -> Result<T, Flaw> {
    Err(Flaw(node, problem.into()))
}

/// Checks the declarations, the entry and every graph.
pub fn verify_program(program: &Program) -> Result<(), VerifyError> {
    let declarations = &program.declarations;
    verify_declarations(declarations)?;
    if program.graphs.len() != declarations.functions.len() {
        return Err(VerifyError {
            subject: Subject::Program,
            message: "each function needs one graph".into(),
        });
    }
    verify_entry(declarations, program.entry)?;
    program.graphs.iter().try_for_each(|(function, graph)| verify_graph(declarations, function, graph))
}

pub(crate) fn verify_entry(declarations: &Declarations, entry: FunctionId) -> Result<(), VerifyError> {
    let (subject, message) = match declarations.functions.get(entry) {
        None => (Subject::Program, "the entry is not declared".into()),
        Some(function) if function.parameters.is_empty() && function.result.is_none() => return Ok(()),
        Some(function) => (
            Subject::Function(entry),
            format!("the entry, `{}`, must have no parameters and no result", function.name),
        ),
    };
    Err(VerifyError { subject, message })
}

/// Checks the graph of one function, in time near linear in its size. The declarations must be valid.
///
/// Nodes that nothing uses are allowed, if they are well formed and no part of the control chain.
pub fn verify_graph(
    declarations: &Declarations,
    function: FunctionId,
    graph: &Graph,
) -> Result<(), VerifyError> {
    let function = &declarations.functions[function];
    let references = signatures::check_references(declarations, graph);
    let is_printable = references.is_ok();
    let checked = references
        .and_then(|()| signatures::check_types(declarations, function, graph))
        .and_then(|()| flow::check(graph));
    checked.map_err(|Flaw(id, problem)| {
        let node = graph.node(id);
        let op = if is_printable {
            Printer::new(declarations).operation(node.op())
        } else {
            format!("{:?}", node.op())
        };
        let place = node.origin().position.and_then(|position| {
            Some(format!(
                " from {}:{}:{}",
                declarations.files.get(position.file)?,
                position.line,
                position.column
            ))
        });
        let message = format!("in `{}`, `{op}`{} {problem}", function.name, place.unwrap_or_default());
        VerifyError { subject: Subject::Node(id), message }
    })
}
