//! The way from files to an executable. [`build`] is all of it.

use std::path::Path;

use gyre_backend_x86::link;
use gyre_ir::{Graph, Program, parse_program, print_program, verify_program};
use gyre_passes::Report;

use crate::statistics::Statistics;
use crate::{Error, Input, Options, write_output};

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
    let mut statistics = Statistics::new(options);
    if input.graph_file().is_some() {
        read(input, options, &mut statistics)?;
    } else {
        let check = || gyre_frontend_minilang::check(&input.sources(), options.main.as_deref());
        statistics.phase("checking", check).map_err(Error::Source)?;
    }
    statistics.print();
    Ok(())
}

/// A program's graphs as the source, or the `.gir` file, has them.
pub fn lower(input: &Input, options: &Options) -> Result<Program, Error> {
    let mut statistics = Statistics::new(options);
    read(input, options, &mut statistics).inspect(|_| statistics.print())
}

/// A program's optimized graphs.
pub fn compile(input: &Input, options: &Options) -> Result<Program, Error> {
    let mut statistics = Statistics::new(options);
    read_and_optimize(input, options, &mut statistics).inspect(|_| statistics.print())
}

/// Compiles a program to the file `output`. Assembly and graphs go to standard output if that is `-`.
pub fn build(input: &Input, options: &Options, emit: Emit, output: &Path) -> Result<(), Error> {
    input.check_output(output)?;
    let mut statistics = Statistics::new(options);
    let program = read_and_optimize(input, options, &mut statistics)?;
    write(&program, input, options, emit, output, &mut statistics).inspect(|()| statistics.print())
}

/// As [`build`], for graphs that are already at hand. They are verified, and not optimized.
pub fn build_graphs(program: &Program, options: &Options, emit: Emit, output: &Path) -> Result<(), Error> {
    let (input, mut statistics) = (Input::default(), Statistics::new(options));
    input.check_output(output)?;
    verify_program(program).map_err(|error| Error::Failed(error.to_string()))?;
    let mut program = program.clone();
    program.graphs.values_mut().iter_mut().for_each(Graph::clean);
    write(&program, &input, options, emit, output, &mut statistics).inspect(|()| statistics.print())
}

fn read_and_optimize(
    input: &Input,
    options: &Options,
    statistics: &mut Statistics,
) -> Result<Program, Error> {
    let optimizer = options.for_optimizer()?;
    let mut program = read(input, options, statistics)?;
    optimize(&mut program, &optimizer, options, statistics);
    Ok(program)
}

fn write(
    program: &Program,
    input: &Input,
    options: &Options,
    emit: Emit,
    output: &Path,
    statistics: &mut Statistics,
) -> Result<(), Error> {
    if emit == Emit::Ir {
        return write_output(output, &statistics.phase("printing", || print_program(program)));
    }
    let mut back_end = options.for_back_end();
    check_vectors(program, back_end.cpu)?;
    if emit == Emit::Asm {
        let names = program.declarations.files.values().iter();
        back_end.source_texts = names.map(|name| input.source_text(name).unwrap_or_default()).collect();
    }
    let assembly = statistics.phase("generating code", || gyre_backend_x86::assembly(program, &back_end));
    let link = match emit {
        Emit::Asm | Emit::Ir => return write_output(output, &assembly),
        Emit::Obj => link::object,
        Emit::Exe => link::executable,
    };
    statistics.phase("linking", || link(&assembly, output)).map_err(|error| Error::Failed(error.to_string()))
}

pub(crate) fn read(input: &Input, options: &Options, statistics: &mut Statistics) -> Result<Program, Error> {
    if let Some((path, bytes)) = input.graph_file() {
        return statistics.phase("reading graphs", || read_graphs(path, bytes, options));
    }
    statistics.phase("checking and lowering", || {
        let program = gyre_frontend_minilang::compile(&input.sources(), options.main.as_deref());
        program.map_err(Error::Source).inspect(|program| verify(program, options))
    })
}

/// A `.gir` file may have been made for another processor.
fn check_vectors(program: &Program, cpu: gyre_backend_x86::Cpu) -> Result<(), Error> {
    let most_bytes = cpu.vector_bytes();
    for (function, graph) in program.graphs.iter() {
        let mut types = graph
            .nodes()
            .flat_map(|node| node.outputs())
            .map(|port| graph.type_of(port, &program.declarations));
        if types.any(|ty| matches!(ty, gyre_ir::Type::Vector(shape) if shape.bytes() > most_bytes)) {
            let name = &program.declarations.functions[function].name;
            return Err(Error::Failed(format!(
                "`{name}` has vectors of more than {most_bytes} bytes, which need --cpu avx2"
            )));
        }
    }
    Ok(())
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

pub(crate) fn optimize(
    program: &mut Program,
    optimizer: &gyre_passes::Options,
    options: &Options,
    statistics: &mut Statistics,
) -> Report {
    let report = statistics.phase("optimizing", || {
        let report = gyre_passes::optimize(program, optimizer);
        verify(program, options);
        report
    });
    statistics.add_optimizer(&report, program);
    report
}

/// A graph that the compiler itself made is wrong only through a bug in the compiler.
fn verify(program: &Program, options: &Options) {
    if let Some(Err(error)) = options.verify.then(|| verify_program(program)) {
        panic!("the verifier refuses the result: {error}");
    }
}
