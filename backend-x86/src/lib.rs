//! Gyre's x86-64 back end and runtime.
//!
//! [`assembly`] turns a program into text for the GNU assembler, and [`link`] turns that text into an
//! executable. Each function is scheduled, selected, allocated and emitted by itself.
//!
//! This crate is a part of `gyre-compiler`, whose library is the supported way to use it.

#[doc(hidden)]
#[path = "../runtime/abi.rs"]
pub mod abi;
mod allocate;
mod data;
mod emit;
mod layout;
pub mod link;
mod listing;
mod machine;
mod options;
mod prepare;
mod schedule;
mod select;

use gyre_ir::{Cfg, FunctionId, Graph, Program};
use rayon::prelude::*;

use data::Symbols;
use emit::{Emitted, SourceLines};
use layout::Layout;
pub use listing::{ListedLine, listing, listings};
pub use options::{Cpu, Options};
use schedule::{Frequencies, Schedule, VectorBlocks};

/// The assembly of the program's live functions and of its data. The program must pass the verifier, and
/// its vectors must fit the [processor](Cpu::vector_bytes).
///
/// Functions are compiled in parallel, and the text does not depend on the number of threads.
pub fn assembly(program: &Program, options: &Options) -> String {
    let unit = Unit::new(program, options);
    let live = program.live_functions();
    let functions: Vec<Emitted> = live.into_par_iter().map(|function| unit.compile(function)).collect();

    let code_bytes: usize = functions.iter().map(|function| function.text.string.len()).sum();
    let mut out = String::with_capacity(2 * code_bytes);
    if options.debug {
        emit::write_file_table(&mut out, program);
    }
    out.push_str("\t.text\n");
    let (mut sites, mut pool) = (Vec::new(), Vec::new());
    for function in functions {
        out.push_str(&function.text.string);
        sites.extend(function.sites);
        pool.extend(function.pool);
    }
    emit::write_pool(&mut out, pool);
    data::write(&mut out, program, &unit.layout, &unit.symbols, &sites);
    out
}

/// What the compilations of a program's functions share.
struct Unit<'a> {
    program: &'a Program,
    options: &'a Options,
    layout: Layout,
    symbols: Symbols,
    registers: regalloc2::MachineEnv,
    source_lines: SourceLines<'a>,
    has_avx2: bool,
    /// Whether emission records the node that each line came from.
    marks_nodes: bool,
}

impl<'a> Unit<'a> {
    fn new(program: &'a Program, options: &'a Options) -> Self {
        Self {
            program,
            options,
            layout: Layout::new(program),
            symbols: Symbols::new(program),
            registers: machine::registers::environment(options.few_registers),
            source_lines: SourceLines::new(&options.source_texts),
            has_avx2: options.cpu.has_avx2(),
            marks_nodes: false,
        }
    }

    fn compile(&self, function: FunctionId) -> Emitted {
        let name = &self.program.declarations.functions[function].name;
        gyre_ir::during(format_args!("generating code for `{name}`"), || {
            self.compile_graph(function, &prepare::prepare(&self.program.graphs[function]))
        })
    }

    /// The whole pipeline.
    fn compile_graph(&self, function: FunctionId, graph: &Graph) -> Emitted {
        let cfg = &Cfg::new(graph);
        let frequencies = &Frequencies::new(graph, cfg);
        let schedule = &Schedule::new(graph, cfg, frequencies, self.options.schedule_seed);
        let vectors = &VectorBlocks::new(graph, &self.program.declarations, cfg, schedule);
        let (code, lines) = select::select(select::Input {
            unit: self,
            function,
            graph,
            cfg,
            frequencies,
            schedule,
            vectors,
        });
        let allocated = &allocate::allocate(self, cfg, frequencies, code);
        emit::emit(emit::Input {
            unit: self,
            function,
            graph,
            cfg,
            frequencies,
            vectors,
            allocated,
            lines: &lines,
        })
    }
}
