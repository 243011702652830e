//! Small random changes to a program, most of which leave its syntax whole, so that they reach the checker.

use std::ops::Range;

use crate::Program;

/// Tokens that can stand in for one another.
const FAMILIES: [&str; 8] = [
    "boolean byte short char int long float double String Object void var",
    "public protected private static final abstract default",
    "+ - * / % << >> >>> & | ^ && || == != < <= > >=",
    "= += -= *= <<= &= |=",
    "true false null this 0 1 200 70000 1L 1.5 2f 'a' \"s\"",
    "break continue return throw",
    "extends implements",
    "if while switch",
];
const DECORATIONS: &str =
    "public protected private static final abstract default @Override label: if(false) while(true) for(;;)";
const STATEMENTS: [&str; 6] =
    ["return;", "break;", "continue;", "throw new Error();", "throw new Exception();", "while (true) { }"];
const PREFIXES: &str = "- ! ~ ++ (int) (long) (byte) (double) (Object) (String) this. super. ()->";
const SUFFIXES: &str = "++ [0] [] () .length .toString() +1 +\"\" ==null";
const OTHER_KEYWORDS: &str = "class interface new else for do case instanceof import package throws super";

/// SplitMix64, so that a seed gives the same mutants everywhere.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ (mixed >> 31)) % limit as u64) as usize
    }

    fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.below(choices.len())]
    }

    fn word<'a>(&mut self, words: &'a str) -> &'a str {
        let words: Vec<&str> = words.split(' ').collect();
        words[self.below(words.len())]
    }
}

pub fn mutant(original: &Program, random: &mut Random) -> Program {
    let (mut files, mut label) = (original.files.clone(), original.label.clone());
    for _ in 0..1 + random.below(3) / 2 {
        let text = &mut files[random.below(original.files.len())];
        let tokens = tokens(text);
        let Some((range, replacement)) = (0..100).find_map(|_| edit(text, &tokens, random)) else { continue };
        let line_start = text[..range.start].rfind('\n').map_or(0, |index| index + 1);
        let (before, after) =
            (&text[line_start..range.start], text[range.end..].lines().next().unwrap_or_default());
        label += &format!("\n  {before}«{} ⇒ {replacement}»{after}", &text[range.clone()]);
        text.replace_range(range, &format!(" {replacement} "));
    }
    Program { label, files, claim: None }
}

/// A range of the text and what to put there, unless the kind of change drawn does not suit the place drawn.
fn edit(text: &str, tokens: &[Range<usize>], random: &mut Random) -> Option<(Range<usize>, String)> {
    let index = 1 + random.below(tokens.len().checked_sub(1).filter(|&count| count > 0)?);
    let (range, previous) = (tokens[index].clone(), &text[tokens[index - 1].clone()]);
    let (token, here) = (&text[range.clone()], range.start..range.start);
    let other = &text[random.pick(tokens).clone()];
    let is_operand = is_name(token) || is_literal(token);
    let starts_statement = matches!(previous, ";" | "{" | "}");
    // Renaming a package would merge it with another program's.
    if token.contains("pkg")
        || other.contains("pkg")
        || previous == "package"
        || text[..range.start].ends_with("pkg.")
    {
        return None;
    }
    // Minilang passes over an unused import of any `java.` name, whether or not Java has it.
    if text[..range.start].rsplit(';').next().is_some_and(|statement| statement.contains("import java.")) {
        return None;
    }
    Some(match random.below(12) {
        0 | 1 if is_name(token) && is_name(other) && other != token => (range, other.to_owned()),
        2 | 3 => (range, random.word(family(if is_literal(token) { "0" } else { token })?).to_owned()),
        4 if is_operand => {
            (range, if is_literal(other) { other } else { random.word(family("0")?) }.to_owned())
        }
        5 if family(token).is_some() || random.below(10) == 0 => (range, String::new()),
        6 if starts_statement => (here, random.word(DECORATIONS).to_owned()),
        7 if starts_statement => (here, (*random.pick(&STATEMENTS)).to_owned()),
        8 if starts_statement => (statement_at(text, tokens, index)?, String::new()),
        9 if starts_statement => {
            let source = (0..20)
                .map(|_| 1 + random.below(tokens.len() - 1))
                .find(|&start| matches!(&text[tokens[start - 1].clone()], ";" | "{" | "}"))?;
            (here, text[statement_at(text, tokens, source)?].to_owned())
        }
        10 if is_operand && !is_name(previous) && previous != "." => (here, random.word(PREFIXES).to_owned()),
        11 if is_operand => (range.end..range.end, random.word(SUFFIXES).to_owned()),
        _ => return None,
    })
}

fn family(token: &str) -> Option<&'static str> {
    FAMILIES.into_iter().find(|family| family.split(' ').any(|word| word == token))
}

fn is_name(token: &str) -> bool {
    token.starts_with(char::is_alphabetic)
        && family(token).is_none()
        && !OTHER_KEYWORDS.split(' ').any(|word| word == token)
}

fn is_literal(token: &str) -> bool {
    token.starts_with(|first: char| first.is_ascii_digit() || first == '"' || first == '\'')
}

/// The statement or member that starts at this token: up to a semicolon or closing brace outside any bracket.
fn statement_at(text: &str, tokens: &[Range<usize>], start: usize) -> Option<Range<usize>> {
    let mut depth = 0_usize;
    for range in &tokens[start..] {
        let token = &text[range.clone()];
        match token {
            "(" | "{" => depth += 1,
            ")" | "}" => depth = depth.checked_sub(1)?,
            _ => {}
        }
        if depth == 0 && matches!(token, ";" | "}") {
            return Some(tokens[start].start..range.end);
        }
    }
    None
}

/// A rough division into tokens, without comments. A wrong cut only makes another mutant.
pub fn tokens(text: &str) -> Vec<Range<usize>> {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let is_operator = |character: char| "+-*/%<>=!&|^".contains(character);
    let (mut tokens, mut start) = (Vec::new(), 0);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let run = |test: &dyn Fn(char) -> bool| rest.find(|character| !test(character));
        let is_comment = rest.starts_with("//") || rest.starts_with("/*");
        let length = match first {
            _ if rest.starts_with("//") => rest.find('\n'),
            _ if is_comment => rest.find("*/").map(|end| end + 2),
            '"' | '\'' => rest
                .match_indices(first)
                .skip(1)
                .map(|(end, _)| end + 1)
                .find(|&end| !rest[..end - 1].ends_with('\\')),
            '0'..='9' => run(&|character| is_word(character) || character == '.'),
            _ if is_word(first) => run(&is_word),
            _ if is_operator(first) => run(&is_operator),
            _ => Some(first.len_utf8()),
        };
        let end = start + length.unwrap_or(rest.len());
        tokens.extend((!is_comment && !first.is_whitespace()).then_some(start..end));
        start = end;
    }
    tokens
}
