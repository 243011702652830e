//! A test program: its text, and the argument lists that it is run with.

use crate::expand::Expander;

/// Starts each line that gives the arguments of one run.
pub(crate) const ARGUMENTS: &str = "// args:";

/// A minilang program in one file, whose first class is `Main`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    text: String,
}

impl Program {
    /// The program that this seed stands for. It is well typed, and ends soon.
    pub fn generate(seed: u64) -> Self {
        let text = Expander::new(seed).rule("program", &[]).expect("the rule `program` cannot fail");
        Self::new(indented(&text))
    }

    /// A program with this text.
    pub fn new(text: String) -> Self {
        Self { text }
    }

    /// Its source.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The arguments of each run: one for every `// args:` line, since a run costs far less than a build.
    pub(crate) fn runs(&self) -> Vec<Vec<String>> {
        let lines = self.text.lines().filter_map(|line| line.strip_prefix(ARGUMENTS));
        let runs: Vec<_> = lines.map(|line| line.split_whitespace().map(String::from).collect()).collect();
        if runs.is_empty() { vec![Vec::new()] } else { runs }
    }
}

/// The text without blank lines and stray spaces, and indented by its braces.
pub(crate) fn indented(text: &str) -> String {
    let mut result = String::new();
    let mut depth = 0_usize;
    for line in text.lines().filter(|line| !line.trim().is_empty()) {
        let line = line.split_whitespace().collect::<Vec<_>>().join(" ");
        result += &"    ".repeat(depth.saturating_sub(usize::from(line.starts_with('}'))));
        result += &line;
        result.push('\n');
        depth = (depth + line.matches('{').count()).saturating_sub(line.matches('}').count());
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::GRAMMAR;

    #[test]
    fn a_seed_decides_its_program() {
        assert_eq!(Program::generate(7), Program::generate(7));
        assert_ne!(Program::generate(7), Program::generate(8));
    }

    #[test]
    fn every_alternative_of_the_grammar_is_drawn() {
        let mut unused: Vec<_> = GRAMMAR.alternatives.iter().map(|it| Some(&it.place)).collect();
        for seed in 0..3000 {
            let mut expander = Expander::new(seed);
            expander.rule("program", &[]).unwrap();
            expander.used.iter().for_each(|&index| unused[index] = None);
            if unused.iter().all(Option::is_none) {
                return;
            }
        }
        panic!("never drawn: {:?}", unused.iter().flatten().collect::<Vec<_>>());
    }
}
