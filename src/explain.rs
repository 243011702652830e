//! `gyre explain`: line by line, what the optimizer did to a program, and what it could not do.

mod copies;
mod remarks;
mod wording;

use gyre_ir::during;
pub(crate) use remarks::remarks;

use crate::statistics::Statistics;
use crate::{Error, Input, Options, pipeline};

/// The lines of a program's own files that the optimizer has something to say about, each followed by
/// what was done (`+`) and what was not (`-`).
pub fn explain(input: &Input, options: &Options) -> Result<String, Error> {
    let optimizer = options.for_optimizer()?.record(true);
    let mut statistics = Statistics::new(options);
    let mut program = pipeline::read(input, options, &mut statistics)?;
    let written_functions = program.graphs.len();
    let report = pipeline::optimize(&mut program, &optimizer, options, &mut statistics);
    statistics.print();
    let remarks = during("explaining", || remarks(&program, &report, written_functions));
    if remarks.is_empty() {
        return Ok("The optimizer has nothing to say about any line of this program.\n".into());
    }

    let mut sections = Vec::new();
    for in_file in remarks.chunk_by(|one, next| one.file == next.file) {
        let path = &program.declarations.files[in_file[0].file];
        let source = input.source_text(path).unwrap_or_default();
        let lines: Vec<&str> = source.lines().collect();
        let mut text = format!("{}\n", printable(path));
        for on_line in in_file.chunk_by(|one, next| one.line == next.line) {
            let number = on_line[0].line;
            let code = lines.get(number as usize - 1).map_or(String::new(), |line| printable(line.trim()));
            text += format!("{number:>5} | {code}").trim_end();
            text += "\n";
            for remark in on_line {
                text += &format!(
                    "      {} {}\n",
                    if remark.is_done { '+' } else { '-' },
                    printable(&remark.text)
                );
            }
        }
        sections.push(text);
    }
    Ok(sections.join("\n"))
}

/// Text from the program must not steer the terminal.
fn printable(text: &str) -> String {
    text.chars().map(|letter| if letter.is_control() { ' ' } else { letter }).collect()
}
