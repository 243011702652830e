//! The ways to run a program, and a seeded choice among them.

use std::fmt;
use std::str::FromStr;

use fastrand::Rng;
use gyre::passes::{self, Order};

/// For each setting: in how many of 100 configurations it appears, and the flags that it may take. An option
/// joins the comparison by getting a line here.
const OPTIMIZER_SETTINGS: &[(u32, &[&str])] = &[
    (100, &["-O1", "-O2", "-O2", "-O2", "-O3", "-O3"]),
    (20, &["--mode=iterated", "--mode=once"]),
    (25, &["--policy=meet"]),
    (25, &["--context=insensitive", "--context=sensitive", "--context=bounded:1", "--context=bounded:3"]),
    (20, &["--context=call-string:0", "--context=call-string:1", "--context=call-string:2"]),
    (30, &["--call-graph=hierarchy", "--call-graph=instantiated", "--call-graph=class-sets"]),
    (20, &["--stress=worklist"]),
];

/// Those that matter only to native code.
const NATIVE_SETTINGS: &[(u32, &[&str])] = &[
    (12, &["-O0"]),
    (35, &["--cpu=native"]),
    (30, &["--stress=registers"]),
    (30, &["--stress=schedule"]),
    (5, &["-g"]),
    (30, &["GYRE_COLLECT_EVERY=1", "GYRE_COLLECT_EVERY=1", "GYRE_COLLECT_EVERY=7"]),
];

/// What runs the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Engine {
    Interpreter,
    Native,
    Jvm,
    /// Interprets the unoptimized graph, and checks the solver's facts on the way.
    Facts,
    /// Only optimizes, and gives as its output the last change that used fuel.
    LastChange,
}

const ENGINES: [(Engine, &str); 5] = [
    (Engine::Interpreter, "interp"),
    (Engine::Native, "run"),
    (Engine::Jvm, "java"),
    (Engine::Facts, "facts"),
    (Engine::LastChange, "last-change"),
];

/// One way to run a program, written like a command line: `run -O3 --verify GYRE_COLLECT_EVERY=1`.
///
/// It starts with `run`, `interp`, `facts` or `java`. Each further word is a flag of `gyre`, with its value
/// after `=`, or a variable for the program's environment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Configuration {
    pub(crate) engine: Engine,
    words: Vec<String>,
}

impl Configuration {
    fn new(engine: Engine, words: &[&str]) -> Self {
        Self { engine, words: words.iter().map(|&word| word.to_owned()).collect() }
    }

    pub(crate) fn reference() -> Self {
        Self::new(Engine::Interpreter, &["-O0", "--verify"])
    }

    pub(crate) fn jvm() -> Self {
        Self::new(Engine::Jvm, &[])
    }

    /// The few configurations that the program of this seed is tried in.
    pub fn draw(seed: u64) -> Vec<Self> {
        let mut random = Rng::with_seed(!seed);
        // What users get deserves more runs than any other single setting.
        let native = match seed % 4 {
            0 => Self::new(Engine::Native, &["--verify"]),
            _ => Self::random(Engine::Native, &mut random),
        };
        let interpreted = if seed.is_multiple_of(3) { Engine::Facts } else { Engine::Interpreter };
        vec![Self::random(interpreted, &mut random), native]
    }

    fn random(engine: Engine, random: &mut Rng) -> Self {
        let mut chosen = Self::new(engine, &["--verify", &format!("--seed={}", random.u16(..))]);
        let native = if engine == Engine::Native { NATIVE_SETTINGS } else { &[] };
        for &(share, flags) in OPTIMIZER_SETTINGS.iter().chain(native) {
            if random.u32(..100) < share {
                chosen.words.push(flags[random.usize(..flags.len())].to_owned());
            }
        }
        // These lists are the compiler's own, so they grow with it.
        if random.u32(..100) < 25 {
            chosen.words.push(format!("--order={}", Order::NAMED[random.usize(..Order::NAMED.len())].0));
        }
        if random.u32(..100) < 45 {
            let mut names: Vec<_> = passes::Options::default().known_passes().collect();
            random.shuffle(&mut names);
            names.truncate(random.usize(1..=names.len() * 3 / 2));
            chosen.words.push(format!("--passes={}", names.join(",")));
        }
        chosen
    }

    pub(crate) fn flags(&self) -> Vec<&str> {
        self.words.iter().map(String::as_str).filter(|word| word.starts_with('-')).collect()
    }

    pub(crate) fn environment(&self) -> impl Iterator<Item = (&str, &str)> {
        self.words.iter().filter(|word| !word.starts_with('-')).filter_map(|word| word.split_once('='))
    }

    pub(crate) fn interpreted(&self) -> Self {
        Self { engine: Engine::Interpreter, ..self.clone() }
    }

    pub(crate) fn with_fuel(&self, fuel: u64) -> Self {
        Self { engine: self.engine, words: [&self.words[..], &[format!("--fuel={fuel}")]].concat() }
    }

    /// The same optimization, asked for its last change. The verifier would stop it before it could tell.
    pub(crate) fn for_last_change(&self) -> Self {
        let words = self.words.iter().filter(|&word| word != "--verify").cloned().collect();
        Self { engine: Engine::LastChange, words }
    }

    /// Configurations that are one step plainer: interpreted, without a word, or without an item of a list.
    pub(crate) fn simplifications(&self) -> Vec<Self> {
        let mut simpler = Vec::new();
        if *self == Self::reference() || self.engine == Engine::Jvm {
            return simpler;
        }
        if self.engine == Engine::Native {
            simpler.push(self.interpreted());
        }
        if !self.words.iter().any(|word| word.starts_with("--passes=")) {
            // Naming them all lets later steps drop them one by one.
            let names: Vec<_> = passes::Options::default().known_passes().collect();
            let words = [&self.words[..], &[format!("--passes={}", names.join(","))]].concat();
            simpler.push(Self { engine: self.engine, words });
        }
        for (at, word) in self.words.iter().enumerate() {
            let replaced = |by: Option<String>| {
                let mut other = self.clone();
                other.words.splice(at..=at, by);
                other
            };
            if !word.starts_with("--passes=") {
                simpler.push(replaced(None));
            }
            if let Some((name, list)) = word.split_once('=').filter(|(_, list)| list.contains(',')) {
                for dropped in list.split(',') {
                    let kept: Vec<_> = list.split(',').filter(|&item| item != dropped).collect();
                    simpler.push(replaced(Some(format!("{name}={}", kept.join(",")))));
                }
            }
        }
        simpler
    }
}

impl FromStr for Configuration {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let words: Vec<_> = text.split_whitespace().collect();
        let engine = ENGINES.iter().find(|(_, name)| words.first() == Some(name));
        let &(engine, _) = engine.ok_or("a configuration starts with `run`, `interp`, `facts` or `java`")?;
        if let Some(word) = words[1..].iter().find(|word| !word.starts_with('-') && !word.contains('=')) {
            return Err(format!("`{word}` is no flag; join a flag and its value with `=`"));
        }
        let configuration = Self::new(engine, &words[1..]);
        gyre::Options::from_flags(&configuration.flags()).map_err(|error| error.to_string())?;
        Ok(configuration)
    }
}

impl fmt::Display for Configuration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let engine = ENGINES.iter().filter(|(engine, _)| *engine == self.engine).map(|&(_, name)| name);
        f.write_str(&engine.chain(self.words.iter().map(String::as_str)).collect::<Vec<_>>().join(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_compiler_accepts_every_configuration_that_is_drawn() {
        for configuration in (0..200).flat_map(Configuration::draw) {
            assert_eq!(configuration.to_string().parse(), Ok(configuration));
        }
    }
}
