//! Damages the test programs at random, and demands that the front end either refuses each result
//! with a readable error or gives graphs that pass the verifier.
//!
//! `GYRE_MUTATIONS=FIRST..LAST` runs another range of seeds than the usual quick batch.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{env, fs, panic};

use gyre_frontend_minilang::{Sources, compile};

const QUICK_BATCH: Range<u64> = 0..600;

/// Tokens within a group can often stand for one another, so that the mutant gets past the parser.
const GROUPS: &[&str] = &[
    "boolean byte short char int long float double String Object void var int[] Object[]",
    "+ - * / % << >> >>> & | ^ && || == != < <= > >= instanceof",
    "= += -= *= /= %= <<= >>>= &= |= ^=",
    "0 1 -1 2147483647 1L 0.5 2f 'a' \"s\" true false null this args (1/0) (()->1) (x->x) new_Object() new_int[1]",
    "public private protected static final abstract default native",
    "break continue return throw",
    "if while switch for do else case",
    "class interface extends implements new super",
    "( ) { } [ ] ; , . : ? -> :: @ ... ++ -- ! ~ \" ' /* // \\ \\u0041 é \u{A0}",
];

/// SplitMix64, written out so that a seed means the same mutant for good.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    fn member_of(&mut self, group: &str) -> String {
        self.pick(&group.split(' ').collect::<Vec<_>>()).replace('_', " ")
    }
}

fn programs_under(folder: &Path, found: &mut Vec<PathBuf>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            programs_under(&path, found);
        } else if path.extension().is_some_and(|extension| extension == "mini") {
            found.push(path);
        }
    }
}

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Words, runs of operator characters, and single other characters.
fn pieces(line: &str) -> Vec<String> {
    let is_operator = |character| "+-*/%<>=&|^!".contains(character);
    let characters: Vec<char> = line.chars().collect();
    let runs = characters
        .chunk_by(|&a, &b| is_word_character(a) && is_word_character(b) || is_operator(a) && is_operator(b));
    runs.map(String::from_iter).collect()
}

fn mutate_line(line: &str, other_line: &str, random: &mut Random) -> String {
    let mut line = pieces(line);
    let visible: Vec<usize> = (0..line.len()).filter(|&index| line[index] != " ").collect();
    if visible.is_empty() {
        return other_line.to_owned();
    }
    let chosen = *random.pick(&visible);
    let own_group = GROUPS.iter().find(|group| group.split(' ').any(|token| token == line[chosen]));
    let any_group = *random.pick(GROUPS);
    let mut words = pieces(other_line);
    words.retain(|piece| piece.starts_with(is_word_character));
    line[chosen] = match (random.below(8), own_group) {
        (0, _) => String::new(),
        (1, _) => format!("{} {}", random.member_of(any_group), line[chosen]),
        (_, Some(group)) => random.member_of(group),
        (2..5, None) if !words.is_empty() => random.pick(&words).clone(),
        (_, None) => random.member_of(GROUPS[3]),
    };
    line.concat()
}

fn mutant(programs: &[String], seed: u64) -> String {
    let mut random = Random(seed);
    let mut lines: Vec<String> = random.pick(programs).lines().map(str::to_owned).collect();
    for _ in 0..=random.below(2) {
        let here = random.below(lines.len());
        let near = (here + random.below(9)).saturating_sub(4).min(lines.len() - 1);
        match random.below(10) {
            0 => lines[here].clear(),
            1 => lines.swap(here, near),
            2 => lines.insert(here, random.pick(&lines).clone()),
            3 => {
                let head =
                    random.pick(&["if (false)", "while (true)", "for (;1 > 2 || hashCode() > 0;)", "again:"]);
                lines[here] = format!("{head} {{ {} }}", lines[here]);
            }
            _ => lines[here] = mutate_line(&lines[here], &lines[near], &mut random),
        }
    }
    lines.join("\n")
}

/// Whether the source was accepted. Panics if anything is amiss.
fn survives(source: &str) -> bool {
    let mut sources = Sources::new();
    sources.add("mutant.mini", source.as_bytes());
    match compile(&sources, None) {
        Ok(program) => gyre_ir::verify_program(&program).map(|()| true).unwrap(),
        Err(diagnostics) => {
            let text = diagnostics.render(false);
            assert!(text.starts_with("error: ") && !text.contains("--> java/"), "{text}");
            false
        }
    }
}

fn seeds() -> Range<u64> {
    let Ok(range) = env::var("GYRE_MUTATIONS") else { return QUICK_BATCH };
    let (first, last) = range.split_once("..").expect("GYRE_MUTATIONS is FIRST..LAST");
    first.parse().unwrap()..last.parse().unwrap()
}

#[test]
fn a_damaged_program_is_refused_or_gives_sound_graphs() {
    let mut paths = Vec::new();
    programs_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs"), &mut paths);
    paths.sort();
    let read = |path| String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
    let programs: Vec<String> = paths.iter().map(read).collect();

    let mut accepted = 0;
    let mut failures = Vec::new();
    for seed in seeds() {
        let source = mutant(&programs, seed);
        match panic::catch_unwind(|| survives(&source)) {
            Ok(is_accepted) => accepted += usize::from(is_accepted),
            Err(_) => {
                let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("mutant_{seed}.mini"));
                fs::write(&path, source).unwrap();
                failures.push(path);
            }
        }
    }
    println!("{accepted} of {} mutants were accepted", seeds().count());
    assert!(failures.is_empty(), "the front end failed on {failures:#?}");
    assert!(accepted >= seeds().count() / 20, "too few mutants reach lowering to test it");
}
