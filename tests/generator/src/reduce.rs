//! Shrinks a program for as long as it stays interesting.
//!
//! It edits text, guided by brackets alone, so it works on any program that has about a statement a line.
//! Edits that break the program cost little, because the front end refuses them at once.

use std::ops::Range;

use crate::program::{ARGUMENTS, Program, indented};

/// A smaller program of which `interesting` still holds. The result has one run.
pub(crate) fn reduce<E>(
    program: &Program,
    interesting: impl FnMut(&Program) -> Result<bool, E>,
) -> Result<Program, E> {
    let mut reducer = Reducer { text: program.text().to_owned(), interesting };
    reducer.keep_one_run()?;
    // What `main` no longer calls is not compiled, so thinning it first makes every later try cheap.
    reducer.sweep(statement_edits, reducer.text.find("void main(").unwrap_or(0))?;
    loop {
        let before = reducer.text.len();
        // Whole statements go first: each one spares all the tries at its parts.
        while reducer.sweep(statement_edits, 0)? {}
        reducer.sweep(expression_edits, 0)?;
        if reducer.text.len() == before {
            break;
        }
    }
    let tidy = indented(&reducer.text);
    reducer.adopt(tidy)?;
    Ok(Program::new(reducer.text))
}

/// Puts a shorter text in the place of a range.
type Edit = (Range<usize>, String);

struct Reducer<F> {
    text: String,
    interesting: F,
}

impl<E, F: FnMut(&Program) -> Result<bool, E>> Reducer<F> {
    fn adopt(&mut self, text: String) -> Result<bool, E> {
        let adopted = (self.interesting)(&Program::new(text.clone()))?;
        if adopted {
            self.text = text;
        }
        Ok(adopted)
    }

    fn keep_one_run(&mut self) -> Result<(), E> {
        let text = self.text.clone();
        let (runs, code): (Vec<_>, Vec<_>) = text.lines().partition(|line| line.starts_with(ARGUMENTS));
        for run in runs {
            if self.adopt(format!("{run}\n{}\n", code.join("\n")))? {
                break;
            }
        }
        Ok(())
    }

    /// Tries the edits that start at each place, from `at` to the end, so wholes come before parts.
    fn sweep(&mut self, edits_at: fn(&str, usize) -> Vec<Edit>, mut at: usize) -> Result<bool, E> {
        let before = self.text.len();
        'places: while at < self.text.len() {
            let edits = if self.text.is_char_boundary(at) { edits_at(&self.text, at) } else { Vec::new() };
            for (range, replacement) in edits {
                let mut text = self.text.clone();
                text.replace_range(range, &replacement);
                if text.len() < self.text.len() && self.adopt(text)? {
                    continue 'places;
                }
            }
            at += 1;
        }
        Ok(self.text.len() < before)
    }
}

/// At the start of a line: drops some statements, or the head and the braces round others.
fn statement_edits(text: &str, at: usize) -> Vec<Edit> {
    if (at > 0 && !text[..at].ends_with('\n')) || text[at..].starts_with(ARGUMENTS) {
        return Vec::new();
    }
    let ends: Vec<_> = std::iter::successors(Some(at), |&start| statement_end(text, start)).take(9).collect();
    let dropped = [8, 4, 2, 1].into_iter().filter_map(|count| ends.get(count));
    let mut edits: Vec<_> = dropped.map(|&end| (at..end, String::new())).collect();
    let Some(&end) = ends.get(1) else { return edits };
    let statement = &text[at..end];
    for (open, _) in statement.match_indices("{\n").take(2) {
        if let Some(close) = closing(statement, open) {
            let inside = statement[open + 2..close].trim_end_matches(' ');
            edits.push((at..end, inside.to_owned()));
            if statement[close..].starts_with("} else") {
                let chain_end = statement_end(text, at + close + 1).unwrap_or(end);
                edits.push((at + close + 1..chain_end, "\n".to_owned()));
            }
        }
    }
    let head = statement.trim_start();
    if (head.starts_with("if (") || head.starts_with("for ("))
        && let Some(close) = statement.find('(').and_then(|open| closing(statement, open))
    {
        edits.push((at..at + close + 1, String::new()));
    }
    edits
}

/// The end of the first line at which the braces opened since `start` are closed again.
fn statement_end(text: &str, start: usize) -> Option<usize> {
    let mut depth = 0_usize;
    for (offset, byte) in text[start..].bytes().enumerate() {
        match byte {
            b'{' => depth += 1,
            b'}' => depth = depth.checked_sub(1)?,
            b'\n' if depth == 0 => return Some(start + offset + 1),
            _ => {}
        }
    }
    None
}

/// At the start of an operand, or of what is assigned or returned: puts a constant or a part in its place.
fn expression_edits(text: &str, at: usize) -> Vec<Edit> {
    let before = &text[..at];
    let in_comment = before.rsplit('\n').next().is_some_and(|line| line.contains("//"));
    let whole = before.ends_with("= ") || before.ends_with("return ") || before.ends_with('(');
    let starts_operand = !before.ends_with(|c: char| is_in_name(c) || ")].".contains(c));
    let mut edits = Vec::new();
    let ends = [whole.then(|| expression_end(text, at)), starts_operand.then(|| operand_end(text, at))];
    for end in ends.into_iter().flatten().filter(|&end| !in_comment && end > at) {
        let expression = &text[at..end];
        if expression.contains(['(', '[', ' ']) {
            let parts = parts(expression);
            let simpler = ["0", "1", "true", "false"].into_iter().chain(parts);
            edits.extend(simpler.map(|simpler| (at..end, simpler.to_owned())));
        }
    }
    edits
}

/// The operands of an expression, or, if it is a single one, the operands in its first parentheses.
fn parts(expression: &str) -> Vec<&str> {
    let mut inside = expression;
    if operand_end(expression, 0) == expression.len()
        && let Some(open) = expression.find('(')
        && let Some(close) = closing(expression, open)
    {
        inside = &expression[open + 1..close];
    }
    let (mut parts, mut at) = (Vec::new(), 0);
    while let Some(next) = inside[at..].chars().next() {
        let end = operand_end(inside, at);
        if end > at {
            parts.push(&inside[at..end]);
        }
        at = end.max(at + next.len_utf8());
    }
    parts
}

fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// The end of a run of names, dots and bracketed groups.
fn operand_end(text: &str, mut at: usize) -> usize {
    loop {
        match text.as_bytes().get(at) {
            Some(&byte) if is_in_name(byte.into()) || byte == b'.' => at += 1,
            Some(b'(' | b'[') => match closing(text, at) {
                Some(close) => at = close + 1,
                None => return at,
            },
            _ => return at,
        }
    }
}

fn expression_end(text: &str, mut at: usize) -> usize {
    while let Some(byte) = text.as_bytes().get(at).filter(|byte| !b";,)]}\n".contains(byte)) {
        at = if b"([{".contains(byte) { closing(text, at).unwrap_or(at) } else { at } + 1;
    }
    at
}

/// Where the bracket at `open` is closed.
fn closing(text: &str, open: usize) -> Option<usize> {
    let mut depth = 0;
    let length = text.as_bytes()[open..].iter().position(|byte| {
        depth += i32::from(b"([{".contains(byte)) - i32::from(b")]}".contains(byte));
        depth == 0
    });
    length.map(|length| open + length)
}

#[cfg(test)]
mod tests {
    use std::convert::Infallible;

    use super::*;

    #[test]
    fn statements_blocks_operands_and_runs_are_all_removed() {
        let text = "// args: 1\n// args: 2\nclass Main {\n    void f() {\n        a();\n        \
                    if (x) {\n            b();\n        } else {\n            \
                    for (;;) use((y + (z * (needle >> 3))));\n        }\n        c();\n    }\n}\n";
        let wanted = ["args: 2", "class Main {", "void f() {", "use(", "needle"];
        let interesting = |it: &Program| Ok::<_, Infallible>(wanted.iter().all(|&w| it.text().contains(w)));
        let reduced = reduce(&Program::new(text.to_owned()), interesting).unwrap();
        assert_eq!(
            reduced.text(),
            "// args: 2\nclass Main {\n    void f() {\n        use(needle);\n    }\n}\n"
        );
    }
}
