//! The grammar that programs are drawn from: minilang text with holes, read from `grammar/*.rules`.
//!
//! A file is a list of sections. `rule NAME(A, B) for X Y` starts one, which applies when the first argument
//! is `X` or `Y` (always, without `for`). Each alternative starts with its weight and a colon, and goes on
//! over indented lines. Sections of one name add up, so a new shape is just one more alternative.
//!
//! In an alternative, `$name` is a bound text or else a fresh identifier, `#[a, b]` is one of its choices,
//! and `#name(a, b)` is a rule or one of the directives of [`crate::expand`].

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

const FILES: [(&str, &str); 9] = [
    ("program", include_str!("../grammar/program.rules")),
    ("values", include_str!("../grammar/values.rules")),
    ("statements", include_str!("../grammar/statements.rules")),
    ("arithmetic", include_str!("../grammar/arithmetic.rules")),
    ("cycles", include_str!("../grammar/cycles.rules")),
    ("memory", include_str!("../grammar/memory.rules")),
    ("calls", include_str!("../grammar/calls.rules")),
    ("loops", include_str!("../grammar/loops.rules")),
    ("failures", include_str!("../grammar/failures.rules")),
];

pub(crate) static GRAMMAR: LazyLock<Grammar> = LazyLock::new(Grammar::read);

pub(crate) type Template = Vec<Piece>;

pub(crate) enum Piece {
    Text(String),
    /// `{`, which starts a scope.
    Open,
    /// `}`, which ends one.
    Close,
    Name(String),
    Choice(Vec<Template>),
    Hole(String, Vec<Template>),
}

pub(crate) struct Alternative {
    /// Its file and line.
    pub place: String,
    pub parameters: Vec<&'static str>,
    /// The first arguments that it applies to. Empty means any.
    pub applies_to: Vec<&'static str>,
    pub weight: u32,
    pub template: Template,
}

#[derive(Default)]
pub(crate) struct Grammar {
    pub alternatives: Vec<Alternative>,
    /// For each rule, indices into `alternatives`.
    pub rules: FxHashMap<&'static str, Vec<usize>>,
}

impl Grammar {
    fn read() -> Self {
        let mut grammar = Self::default();
        for (file, text) in FILES {
            grammar.add_file(file, text);
        }
        grammar
    }

    fn add_file(&mut self, file: &str, text: &'static str) {
        let mut header = "";
        let mut lines = text.lines().enumerate().peekable();
        while let Some((index, line)) = lines.next() {
            if let Some(rest) = line.strip_prefix("rule ") {
                header = rest;
            } else if !line.is_empty() && !line.starts_with("//") {
                let place = format!("{file}.rules:{}", index + 1);
                let (weight, first) = line.split_once(':').unwrap_or_else(|| panic!("{place}: no weight"));
                let weight = weight.parse().unwrap_or_else(|_| panic!("{place}: no weight"));
                let mut body = first.to_owned();
                while let Some((_, more)) = lines.next_if(|(_, next)| next.starts_with(' ')) {
                    body.push('\n');
                    body.push_str(more.trim_start());
                }
                self.add_alternative(header, place, weight, &body);
            }
        }
    }

    fn add_alternative(&mut self, header: &'static str, place: String, weight: u32, body: &str) {
        let (signature, applies_to) = header.split_once(" for ").unwrap_or((header, ""));
        let mut names = signature.split(['(', ',', ')', ' ']).filter(|name| !name.is_empty());
        let rule = names.next().unwrap_or_else(|| panic!("{place}: not in a rule"));
        self.rules.entry(rule).or_default().push(self.alternatives.len());
        self.alternatives.push(Alternative {
            parameters: names.collect(),
            applies_to: applies_to.split_whitespace().collect(),
            weight,
            template: parse_template(body.trim(), &place),
            place,
        });
    }
}

fn parse_template(mut text: &str, place: &str) -> Template {
    let mut pieces = Vec::new();
    while let Some(at) = text.find(['{', '}', '$', '#']) {
        if at > 0 {
            pieces.push(Piece::Text(text[..at].to_owned()));
        }
        let mark = text.as_bytes()[at];
        text = &text[at + 1..];
        pieces.push(match mark {
            b'{' => Piece::Open,
            b'}' => Piece::Close,
            b'$' => Piece::Name(take_name(&mut text)),
            _ if text.starts_with('[') => Piece::Choice(take_arguments(&mut text, place)),
            _ => {
                let name = take_name(&mut text);
                let arguments = if text.starts_with('(') { take_arguments(&mut text, place) } else { vec![] };
                Piece::Hole(name, arguments)
            }
        });
    }
    if !text.is_empty() {
        pieces.push(Piece::Text(text.to_owned()));
    }
    pieces
}

fn take_name(text: &mut &str) -> String {
    let end = text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len());
    let (name, rest) = text.split_at(end);
    *text = rest;
    name.to_owned()
}

/// Takes a bracketed list, and splits it at the commas that no inner bracket encloses.
fn take_arguments(text: &mut &str, place: &str) -> Vec<Template> {
    let (mut arguments, mut start, mut depth) = (Vec::new(), 1, 0);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth -= 1,
            _ => {}
        }
        if depth == 0 || (depth == 1 && byte == b',') {
            arguments.push(parse_template(text[start..at].trim(), place));
            start = at + 1;
        }
        if depth == 0 {
            *text = &text[start..];
            return arguments;
        }
    }
    panic!("{place}: a bracket is not closed")
}
