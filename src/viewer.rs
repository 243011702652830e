//! `gyre dump --format html`: one page that holds the viewer and all that it shows.
//!
//! Each function's data is a JSON element of its own, which the page parses only when it is opened.

mod history;
mod naming;
mod replay;
mod sharing;

use gyre_ir::{FunctionId, Handle, Printer, Program, during};
use gyre_passes::{Mode, Report};
use serde_json::{Value, json};

use crate::statistics::Statistics;
use crate::{DumpOptions, Error, Input, Options, dump, explain, pipeline};

const PAGE: &str = include_str!("viewer/page/index.html");
const STYLE: &str = include_str!("viewer/page/style.css");

/// The page's modules, each after those that it imports.
const MODULES: &[&str] = &[
    include_str!("viewer/page/elements.js"),
    include_str!("viewer/page/data.js"),
    include_str!("viewer/page/layers.js"),
    include_str!("viewer/page/lanes.js"),
    include_str!("viewer/page/ordering.js"),
    include_str!("viewer/page/columns.js"),
    include_str!("viewer/page/layout.js"),
    include_str!("viewer/page/scene.js"),
    include_str!("viewer/page/replay.js"),
    include_str!("viewer/page/drawing.js"),
    include_str!("viewer/page/draw-nodes.js"),
    include_str!("viewer/page/draw-blocks.js"),
    include_str!("viewer/page/camera.js"),
    include_str!("viewer/page/graph-pane.js"),
    include_str!("viewer/page/text-panes.js"),
    include_str!("viewer/page/details.js"),
    include_str!("viewer/page/replay-bar.js"),
    include_str!("viewer/page/viewer.js"),
    include_str!("viewer/page/controls.js"),
];

/// A program as one mode optimized it.
struct Optimized {
    mode: Mode,
    program: Program,
    report: Report,
}

pub(crate) fn page(input: &Input, options: &Options, wanted: &DumpOptions) -> Result<String, Error> {
    let optimizer = options.for_optimizer()?;
    let mut statistics = Statistics::new(options);
    let lowered = pipeline::read(input, options, &mut statistics)?;
    // The optimizer's copies of a function have its name, and overloads share it.
    let names: Vec<String> =
        wanted.functions.iter().map(|name| name.split('#').next().unwrap_or_default().into()).collect();
    let is_traced = move |function: &gyre_ir::Function| match names.is_empty() {
        true => !function.is_library,
        false => names.iter().any(|name| dump::is_named(function, name)),
    };
    let mut program = lowered.clone();
    let report =
        pipeline::optimize(&mut program, &optimizer.clone().trace(is_traced), options, &mut statistics);
    statistics.print();
    let chosen = Optimized { mode: options.mode, program, report };

    let other_mode = if options.mode == Mode::Composed { Mode::Iterated } else { Mode::Composed };
    let mut program = lowered.clone();
    let report =
        during("optimizing", || gyre_passes::optimize(&mut program, &optimizer.clone().mode(other_mode)));
    let rival = Optimized { mode: other_mode, program, report };

    let functions = select(&lowered, &chosen.program, &wanted.functions)?;
    let history = history::History::new(
        &lowered,
        [&chosen, &rival],
        &functions,
        &optimizer.level(3),
        &options.for_back_end(),
    );
    let phase = wanted.phase.as_deref();
    if let Some(phase) = phase.filter(|&phase| phase != dump::FIRST_PHASE && phase != dump::LAST_PHASE) {
        dump::check_phase(&chosen.report, phase)?;
    }
    Ok(during("writing the page", || {
        let mut data =
            data_element("program", &overview(input, &lowered, &chosen, &rival, &functions, phase));
        for (place, &function) in functions.iter().enumerate() {
            data += &data_element(&format!("function-{place}"), &sharing::share(history.of(function)));
        }
        let script: String = MODULES.iter().map(|module| without_imports(module)).collect();
        let contents = format!("<style>\n{STYLE}</style>\n{data}<script type=\"module\">\n{script}</script>");
        PAGE.replacen("<!-- contents -->", &contents, 1)
    }))
}

fn mode_name(mode: Mode) -> &'static str {
    Mode::NAMED.iter().find(|entry| entry.1 == mode).map_or("", |entry| entry.0)
}

/// The named functions. By default these are the program's own, also those that were inlined everywhere, and
/// then the library's that any of them was inlined in.
fn select(lowered: &Program, optimized: &Program, names: &[String]) -> Result<Vec<FunctionId>, Error> {
    if !names.is_empty() {
        return dump::select(optimized, &Printer::new(&optimized.declarations), names);
    }
    let is_own = |id: FunctionId| !optimized.declarations.functions[id].is_library;
    let mut functions = [lowered.live_functions(), optimized.live_functions()].concat();
    functions.sort_by_key(|&id| (!is_own(id), id));
    functions.dedup();
    if is_own(functions[0]) {
        functions.retain(|&id| {
            is_own(id) || optimized.graphs[id].frames().values().iter().any(|frame| is_own(frame.callee))
        });
    }
    Ok(functions)
}

/// What the page needs before a function is opened.
fn overview(
    input: &Input,
    lowered: &Program,
    chosen: &Optimized,
    rival: &Optimized,
    functions: &[FunctionId],
    phase: Option<&str>,
) -> Value {
    let Optimized { program, report, mode } = chosen;
    let (printer, live) = (Printer::new(&program.declarations), program.live_functions());
    let file = |path: &String| {
        let own = input.source_text(path);
        let library = gyre_frontend_minilang::library_source(path).filter(|_| own.is_none());
        json!({"path": path, "isLibrary": library.is_some(), "text": own.as_deref().or(library)})
    };
    let function = |id: &FunctionId| json!({"name": printer.function_name(*id), "isLive": live.binary_search(id).is_ok()});
    let remarks = explain::remarks(program, report, lowered.graphs.len()).into_iter().map(|remark| {
        json!({"file": remark.file.index(), "line": remark.line, "isDone": remark.is_done, "text": remark.text})
    });
    json!({
        "mode": mode_name(*mode),
        "rivalMode": mode_name(rival.mode),
        "phase": phase,
        "files": program.declarations.files.values().iter().map(file).collect::<Value>(),
        "functions": functions.iter().map(function).collect::<Value>(),
        "remarks": remarks.collect::<Value>(),
    })
}

/// Without a `<`, no text of the program's can end the element or open a comment.
fn data_element(id: &str, data: &Value) -> String {
    let json = data.to_string().replace('<', "\\u003c");
    format!("<script type=\"application/json\" id=\"{id}\">{json}</script>\n")
}

/// The modules become one, so each already sees what it imports, and no two may declare the same name.
fn without_imports(module: &str) -> String {
    let mut is_in_import = false;
    let is_kept = |line: &&str| {
        let is_import = is_in_import || line.starts_with("import ");
        is_in_import = is_import && !line.trim_end().ends_with(';');
        !is_import
    };
    module.split_inclusive('\n').filter(is_kept).collect()
}
