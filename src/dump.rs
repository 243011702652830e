//! Shows a program's graphs as they are after some phase.

mod dot;

use gyre_ir::{FunctionId, Printer, Program, during};

use crate::{Error, Input, Options, pipeline};

/// The phases that can be shown, in order.
const PHASES: [&str; 2] = ["lowered", "optimized"];

/// What [`dump`] shows.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct DumpOptions {
    /// Show only the functions with this name [default: every live function]
    #[arg(long = "fn", value_name = "Class.method")]
    pub functions: Vec<String>,
    /// Show the graphs as they are after this phase [default: optimized]
    #[arg(long, value_name = "NAME")]
    pub phase: Option<String>,
    /// Show each node's place in the source, and the calls that it was inlined through
    #[arg(long)]
    pub positions: bool,
    /// The notation
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

/// The notation of a [`dump`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// In scheduled order, like a program
    #[default]
    Text,
    /// For Graphviz
    Dot,
}

/// The graphs of a program, written out.
pub fn dump(input: &Input, options: &Options, wanted: &DumpOptions) -> Result<String, Error> {
    let phase = wanted.phase.as_deref().unwrap_or("optimized");
    if !PHASES.contains(&phase) {
        return Err(Error::Usage(format!("unknown phase `{phase}`; the phases are {}", PHASES.join(", "))));
    }
    let mut program = pipeline::lower(input, options)?;
    if phase != "lowered" {
        pipeline::optimize(&mut program, options)?;
    }
    let printer = Printer::new(&program.declarations).with_positions(wanted.positions);
    let functions = select(&program, &printer, &wanted.functions)?;
    Ok(during("printing", || match wanted.format {
        Format::Text => {
            let texts: Vec<String> =
                functions.iter().map(|&id| printer.function(id, &program.graphs[id])).collect();
            texts.join("\n")
        }
        Format::Dot => dot::write(&program, &printer, &functions),
    }))
}

/// The functions with these names, or all live ones with the user's own first.
fn select(program: &Program, printer: &Printer<'_>, names: &[String]) -> Result<Vec<FunctionId>, Error> {
    let functions = &program.declarations.functions;
    if names.is_empty() {
        let mut live = program.live_functions();
        live.sort_by_key(|&id| functions[id].is_library);
        return Ok(live);
    }
    let mut selected = Vec::new();
    for name in names {
        // The package, the enclosing classes and the class itself may be left out.
        let is_named = |&id: &FunctionId| {
            let (full, wanted) = (functions[id].name.replace('$', "."), name.replace('$', "."));
            let prefix = full.strip_suffix(&wanted);
            printer.function_name(id) == name
                || prefix.is_some_and(|prefix| prefix.is_empty() || prefix.ends_with('.'))
        };
        let count = selected.len();
        selected.extend(functions.keys().filter(is_named));
        if selected.len() == count {
            let own = functions.iter().filter(|(_, function)| !function.is_library);
            let known: Vec<&str> = own.map(|(id, _)| printer.function_name(id)).collect();
            return Err(Error::Usage(format!(
                "unknown function `{name}`; the program reaches {}",
                known.join(", ")
            )));
        }
    }
    Ok(selected)
}
