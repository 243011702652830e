//! Tests of the front end's first and last steps, through its public interface.

mod encodings;
mod limits;
mod lowering;
mod syntax_errors;
mod type_errors;

use gyre_frontend_minilang::{Diagnostics, Sources};
use gyre_ir::Program;

fn compile(bytes: impl AsRef<[u8]>) -> Result<Program, Diagnostics> {
    let mut sources = Sources::new();
    sources.add("t.mini", bytes.as_ref());
    gyre_frontend_minilang::compile(&sources, None)
}

/// A program whose `main` has these statements, starting on line 1.
fn in_main(statements: &str) -> String {
    format!("class Main {{ public static void main(String[] args) {{ {statements}\n}} }}\n")
}

/// One line for each error, with its line number and its message.
fn errors(bytes: impl AsRef<[u8]>) -> String {
    let Err(diagnostics) = compile(bytes) else { return "accepted\n".to_owned() };
    let text = diagnostics.render(false);
    let messages = text.lines().filter_map(|line| line.strip_prefix("error: "));
    let lines = text.lines().filter_map(|line| line.split_once("--> t.mini:")?.1.split(':').next());
    lines.zip(messages).map(|(line, message)| format!("{line}: {message}\n")).collect()
}
