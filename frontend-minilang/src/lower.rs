//! From the typed tree to graphs.
//!
//! Lowering starts at `main`. Each body names further functions, which join the end of the program's
//! table and are lowered in their turn, so nothing is translated, or in the library even checked,
//! unless the program can reach it. A graph says what its source says; improving it is left to the
//! optimizer.

mod dispatch;
mod function;
mod initialization;
mod positions;
mod symbols;

use gyre_ir::{self as ir, Handle};

use self::symbols::Symbols;
use crate::check::CheckedProgram;
use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crate::typed::{Body, MethodId};

type Graphs = ir::Table<ir::FunctionId, ir::Graph>;

pub(crate) fn lower<'a>(
    sources: &'a Sources,
    checked: CheckedProgram<'a>,
) -> Result<ir::Program, Vec<Diagnostic>> {
    let main_method = checked.main();
    let main_class = checked.main_class();
    let mut symbols = Symbols::new(sources, checked);
    let mut graphs = Graphs::default();

    let main = symbols.function(main_method);
    let initialize = symbols.initialization(main_class);
    lower_pending_functions(&mut symbols, &mut graphs)?;

    // Decoding the command line takes more library code than many a program has of its own.
    let mut arguments = None;
    if graphs[main].nodes().any(|node| node.inputs().contains(&graphs[main].parameter(0))) {
        let method = arguments_method(&mut symbols.checked)?;
        arguments = Some(symbols.function(method));
        lower_pending_functions(&mut symbols, &mut graphs)?;
    }

    let initialized = symbols.library_initializers_in_order(&graphs).into_iter().chain(initialize);
    let mut signature = ir::Function::new("<entry>", Vec::new(), None);
    signature.is_library = true;
    graphs.push(entry_graph(&signature, initialized, arguments, main));
    let mut declarations = symbols.into_declarations();
    let entry = declarations.functions.push(signature);
    Ok(ir::Program::new(declarations, graphs, entry))
}

fn lower_pending_functions(symbols: &mut Symbols<'_>, graphs: &mut Graphs) -> Result<(), Vec<Diagnostic>> {
    while graphs.len() < symbols.code.len() {
        let id = ir::FunctionId::new(graphs.len());
        let name = symbols.output.functions[id].name.clone();
        graphs.push(ir::during(format_args!("lowering `{name}`"), || {
            let method = symbols.code[id].method;
            let body = method.map_or_else(|| Ok(Body::default()), |method| symbols.checked.take_body(method));
            body.map(|body| function::lower(symbols, id, &body))
        })?);
    }
    Ok(())
}

fn arguments_method(checked: &mut CheckedProgram<'_>) -> Result<MethodId, Vec<Diagnostic>> {
    let startup = checked.library_class("java.lang", "Startup")?;
    Ok(checked.declarations().declared_method(startup, "arguments", &[]).expect("the library declares it"))
}

/// What runs before `main`, and then `main`.
fn entry_graph(
    signature: &ir::Function,
    initialized: impl Iterator<Item = ir::ClassId>,
    arguments: Option<ir::FunctionId>,
    main: ir::FunctionId,
) -> ir::Graph {
    let mut graph = ir::Graph::new(signature);
    let mut last = graph.start().id();
    let mut append = |graph: &mut ir::Graph, op, operands: &[ir::Port]| {
        let inputs = [&[last.output(0), last.output(1)], operands].concat();
        last = graph.add(op, &inputs, ir::Origin::default());
        last
    };
    for class in initialized {
        append(&mut graph, ir::Op::Initialize(class), &[]);
    }
    let arguments = match arguments {
        Some(function) => {
            let call = append(&mut graph, ir::Op::Call(function), &[]);
            graph.node(call).result()
        }
        None => graph.constant(ir::Constant::Null),
    };
    append(&mut graph, ir::Op::Call(main), &[arguments]);
    append(&mut graph, ir::Op::Return, &[]);
    graph
}
