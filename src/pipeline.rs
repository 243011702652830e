//! The way from files to an executable. [`build`] is all of it.

use std::io::Write;
use std::path::Path;
use std::time::Instant;

use gyre_backend_x86::link;
use gyre_ir::{Graph, Program, during, parse_program, print_program, verify_program};
use gyre_passes::Report;

use crate::{Error, Input, Options, statistics, write_output};

/// What [`build`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Emit {
    /// An executable
    Exe,
    /// An object file that holds the runtime too
    Obj,
    /// Assembly, with the source as comments
    Asm,
    /// The optimized graphs as a .gir file
    Ir,
}

/// Finds the errors in a program.
pub fn check(input: &Input, options: &Options) -> Result<(), Error> {
    _ = options.for_optimizer()?;
    if input.graph_file().is_some() {
        return lower(input, options).map(drop);
    }
    phase("checking", options, || gyre_frontend_minilang::check(&input.sources(), options.main.as_deref()))
        .map_err(Error::Source)
}

/// A program's optimized graphs.
pub fn compile(input: &Input, options: &Options) -> Result<Program, Error> {
    let optimizer = options.for_optimizer()?;
    let mut program = lower(input, options)?;
    optimize(&mut program, &optimizer, options);
    Ok(program)
}

/// Compiles a program to the file `output`. Assembly and graphs go to standard output if that is `-`.
pub fn build(input: &Input, options: &Options, emit: Emit, output: &Path) -> Result<(), Error> {
    input.check_output(output)?;
    let optimizer = options.for_optimizer()?;
    let mut program = lower(input, options)?;
    optimize(&mut program, &optimizer, options);
    if emit == Emit::Ir {
        return write_output(output, &phase("printing", options, || print_program(&program)));
    }
    let mut back_end = options.for_back_end();
    if emit == Emit::Asm {
        let names = program.declarations.files.values().iter();
        back_end.source_texts = names.map(|name| input.source_text(name).unwrap_or_default()).collect();
    }
    let assembly = phase("generating code", options, || gyre_backend_x86::assembly(&program, &back_end));
    let link = match emit {
        Emit::Asm | Emit::Ir => return write_output(output, &assembly),
        Emit::Obj => link::object,
        Emit::Exe => link::executable,
    };
    phase("linking", options, || link(&assembly, output)).map_err(|error| Error::Failed(error.to_string()))
}

/// The graphs as the source, or the `.gir` file, has them.
pub(crate) fn lower(input: &Input, options: &Options) -> Result<Program, Error> {
    if let Some((path, bytes)) = input.graph_file() {
        return phase("reading graphs", options, || read_graphs(path, bytes, options));
    }
    phase("checking and lowering", options, || {
        let program = gyre_frontend_minilang::compile(&input.sources(), options.main.as_deref());
        program.map_err(Error::Source).inspect(|program| verify(program, options))
    })
}

fn read_graphs(path: &Path, bytes: &[u8], options: &Options) -> Result<Program, Error> {
    let path = path.display();
    if options.main.is_some() {
        return Err(Error::Usage("--main does not apply to a .gir file, which marks its own entry".into()));
    }
    let text = std::str::from_utf8(bytes).map_err(|error| {
        let mut lines = bytes[..error.valid_up_to()].rsplit(|&byte| byte == b'\n');
        let column = String::from_utf8_lossy(lines.next().unwrap_or_default()).chars().count() + 1;
        Error::Failed(format!("{path}:{}:{column}: a .gir file must be encoded in UTF-8", lines.count() + 1))
    })?;
    let mut program = parse_program(text).map_err(|error| Error::Failed(format!("{path}:{error}")))?;
    verify_program(&program).map_err(|error| Error::Failed(format!("{path}: {error}")))?;
    program.graphs.values_mut().iter_mut().for_each(Graph::clean);
    Ok(program)
}

pub(crate) fn optimize(program: &mut Program, optimizer: &gyre_passes::Options, options: &Options) -> Report {
    let report = phase("optimizing", options, || {
        let report = gyre_passes::optimize(program, optimizer);
        verify(program, options);
        report
    });
    if options.stats {
        _ = std::io::stderr().write_all(statistics::describe(&report, program).as_bytes());
    }
    report
}

/// A graph that the compiler itself made is wrong only through a bug in the compiler.
fn verify(program: &Program, options: &Options) {
    if let Some(Err(error)) = options.verify.then(|| verify_program(program)) {
        panic!("the verifier refuses the result: {error}");
    }
}

/// Runs one step under the name that a panic and `--stats` report it by.
fn phase<T>(name: &str, options: &Options, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = during(name, work);
    if options.stats {
        _ = writeln!(std::io::stderr(), "{name:<28}{:>9.1} ms", started.elapsed().as_secs_f64() * 1e3);
    }
    result
}
