//! The subcommands and their flags.

mod execute;
mod test;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, CommandFactory, FromArgMatches, Parser, ValueHint};
use gyre::{DumpOptions, Emit, Error, Input, Options, write_output};

const EXAMPLES: &str = "\
Examples:
  gyre run hello.mini -- one two          Build a program and run it with two arguments
  gyre build src/ -o app                  Compile the source files under a folder
  gyre build hello.mini --emit asm -o -   Read the assembly
  gyre dump hello.mini --fn Main.main     Read one function's optimized graph
  gyre explain hello.mini                 See what was optimized on each line
  gyre test tests/                        Run a folder of test programs

The status is 0 on success, 1 for an error in the input and 2 for wrong usage.";

/// An optimizing compiler from minilang, a strict subset of Java, to x86-64
#[derive(Parser)]
#[command(name = "gyre", version, after_help = EXAMPLES, args_override_self = true)]
enum Command {
    /// Build a program and run it
    #[command(after_help = "Example:\n  gyre run -O3 queens.mini -- 12")]
    Run(Invocation),
    /// Compile a program to a file
    #[command(
        after_help = "Examples:\n  gyre build hello.mini\n  gyre build hello.mini --emit ir -o hello.gir"
    )]
    Build {
        /// The file to write, or - for standard output [default: named after the first FILE]
        #[arg(short, value_name = "OUT")]
        output: Option<PathBuf>,
        /// What to write
        #[arg(long, value_enum, default_value_t = Emit::Exe)]
        emit: Emit,
        #[command(flatten)]
        program: Program,
    },
    /// Report a program's errors, and do nothing else
    #[command(after_help = "Example:\n  gyre check src/")]
    Check(Program),
    /// Run a program's graphs in the interpreter
    #[command(after_help = "Example:\n  gyre interp -O0 queens.mini -- 6")]
    Interp {
        /// Stop after this many steps
        #[arg(long, value_name = "N")]
        step_limit: Option<u64>,
        /// Run the unoptimized graphs, and check the analyses' facts against the values that flow
        #[arg(long)]
        check_facts: bool,
        #[command(flatten)]
        invocation: Invocation,
    },
    /// Show a program's graphs
    #[command(after_help = "Examples:\n  gyre dump hello.mini --fn Main.main --phase lowered\n  \
                            gyre dump hello.mini --fn Main.main --format dot | dot -Tsvg > main.svg\n  \
                            gyre dump hello.mini --format html -o hello.html")]
    Dump {
        /// The file to write
        #[arg(short, value_name = "OUT", default_value = "-")]
        output: PathBuf,
        #[command(flatten)]
        wanted: DumpOptions,
        #[command(flatten)]
        program: Program,
    },
    /// Say, line by line, what was optimized, what was not, and why
    #[command(
        after_help = "Examples:\n  gyre explain shapes.mini\n  gyre explain --mode iterated shapes.mini"
    )]
    Explain(Program),
    /// Run test programs, each of which states what must happen
    #[command(after_help = "Examples:\n  gyre test tests/\n  gyre test -O0 --engine interp tests/loops.mini")]
    Test(test::Arguments),
    /// Print a script that teaches a shell to complete gyre's commands
    #[command(after_help = "Example:\n  source <(gyre completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
struct Program {
    /// Source files, folders of them, or one .gir file
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::AnyPath, help_heading = None::<&str>)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
struct Invocation {
    #[command(flatten)]
    program: Program,
    /// The program's own arguments
    #[arg(last = true, value_name = "ARGS", help_heading = None::<&str>)]
    arguments: Vec<OsString>,
}

/// Does what the command line asks, and gives the exit status.
pub(crate) fn run() -> Result<u8, Error> {
    let matches = Command::command().get_matches();
    match Command::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()) {
        Command::Run(invocation) => return execute::natively(&invocation),
        Command::Interp { invocation, step_limit, check_facts } => {
            return execute::in_interpreter(&invocation, step_limit, check_facts);
        }
        Command::Test(arguments) => return test::run(&arguments, &matches),
        Command::Build { program: Program { files, options }, output, emit } => {
            let output = output.unwrap_or_else(|| default_output(&files[0], emit));
            if output == Path::new("-") && matches!(emit, Emit::Exe | Emit::Obj) {
                return Err(Error::Usage("only --emit asm and --emit ir can go to standard output".into()));
            }
            gyre::build(&Input::read(&files)?, &options, emit, &output)?;
        }
        Command::Check(Program { files, options }) => gyre::check(&Input::read(&files)?, &options)?,
        Command::Dump { program: Program { files, options }, output, wanted } => {
            let input = Input::read(&files)?;
            input.check_output(&output)?;
            write_output(&output, &gyre::dump(&input, &options, &wanted)?)?;
        }
        Command::Explain(Program { files, options }) => {
            write_output(Path::new("-"), &gyre::explain(&Input::read(&files)?, &options)?)?;
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "gyre", &mut script);
            write_output(Path::new("-"), &String::from_utf8_lossy(&script))?;
        }
    }
    Ok(0)
}

/// A file in the current folder that is named after `first`. If a folder has that name, as the input itself
/// may, the file goes inside it.
fn default_output(first: &Path, emit: Emit) -> PathBuf {
    let named = if first.file_name().is_some() { Some(first.to_owned()) } else { first.canonicalize().ok() };
    let mut name = named.as_deref().and_then(Path::file_stem).unwrap_or("program".as_ref()).to_owned();
    name.push(match emit {
        Emit::Obj => ".o",
        Emit::Asm => ".s",
        Emit::Ir => ".gir",
        _ => "",
    });
    let output = Path::new(".").join(&name);
    if output.is_dir() { output.join(name) } else { output }
}
