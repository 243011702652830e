//! Changes `.gir` files at random. Each must be refused with a place, or else pass through the whole
//! compiler and mean the same before and after optimization.
//!
//! `GYRE_FUZZ_CASES` sets how many are tried, and `GYRE_FUZZ_SEED` the number of the first.

use std::panic;

use gyre::ir::{Interpreter, Program, panic_message, parse_program, print_program, verify_program};
use gyre::{Emit, Input, Options};

const SAMPLES: [&str; 2] =
    [include_str!("graphs/every_operation.gir"), include_str!("graphs/irreducible.gir")];

/// Words that can often stand in for one another.
const FAMILIES: [&str; 7] = [
    "0 1 -1 2 31 32 2147483647 -2147483648 null 0L -1L 9223372036854775807L 1.0 -0.0 nan 2.5f \"text\"",
    "add sub mul and or xor shl shr ushr rotl min max div rem fdiv frem pow atan2",
    "eq ne lt le gt ge ult ule ugt uge",
    "neg abs sqrt floor ceil exp bit_count leading_zeros to_byte to_short to_char to_int to_long to_float to_double",
    "boolean byte short char int long float double ref Object Shape Square Cube Tally",
    "check fail narrow instance not_instance cast exactly not_exactly instance_of has_class",
    "return unreachable jump phi memory at after start merge static abstract entry { } ( ) [ , : = @ #1 ` \" \n é",
];

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}

/// The words of a line with their offsets, and an empty one at its end.
fn words(line: &str) -> Vec<(usize, &str)> {
    let words = line.split(|letter: char| !letter.is_alphanumeric() && !"_.<>-".contains(letter));
    let words =
        words.filter(|word| !word.is_empty()).map(|word| (word.as_ptr().addr() - line.as_ptr().addr(), word));
    words.chain([(line.len(), "")]).collect()
}

fn mutate(text: &str, random: &mut Random) -> String {
    let mut lines: Vec<String> = text.split('\n').map(Into::into).collect();
    let here = random.below(lines.len());
    let near = (here + random.below(17)).saturating_sub(8).min(lines.len() - 1);
    let (line, neighbour) = (lines[here].clone(), lines[near].clone());
    let (offset, word) = random.pick(&words(&line));
    let mut replace = |other: &str| lines[here].replace_range(offset..offset + word.len(), other);
    let members = |family: &'static str| family.split(' ').collect::<Vec<_>>();
    let own_family = FAMILIES.into_iter().find(|family| members(family).contains(&word));
    match random.below(10) {
        0 => lines[here].clear(),
        1 => lines.swap(here, near),
        2 => lines.insert(here, neighbour),
        3..=5 => replace(random.pick(&words(&neighbour)).1),
        6..=8 => replace(random.pick(&members(own_family.unwrap_or(FAMILIES[0])))),
        _ => {
            let family = random.pick(&FAMILIES);
            replace(random.pick(&members(family)));
        }
    }
    lines.join("\n")
}

/// The program, if the text is one that can be run.
fn read(text: &str) -> Option<Program> {
    let program =
        parse_program(text).inspect_err(|error| assert!(error.line <= text.split('\n').count())).ok()?;
    verify_program(&program).is_ok().then_some(program)
}

fn exercise(text: &str, program: &Program, flags: &[String]) {
    let printed = print_program(program);
    assert_eq!(print_program(&parse_program(&printed).unwrap()), printed);

    let (input, options) = (Input::from_text("case.gir", text), Options::from_flags(flags).unwrap());
    let run = |program: &Program, steps: u64| {
        let interpreter = Interpreter::new(program).with_arguments(["a", "b"]).with_heap_limit(16 << 20);
        interpreter.with_step_limit(steps).run_in_memory(b"")
    };
    let (before, after) = (run(program, 20_000), run(&gyre::compile(&input, &options).unwrap(), 200_000));
    // A broken promise allows anything, and an allocation that is optimized away needs no room.
    if before.status.is_ok() && !String::from_utf8_lossy(&before.errors).contains("OutOfMemoryError") {
        assert_eq!((after.status, after.output), (before.status, before.output));
    }
    gyre::build(&input, &options, Emit::Obj, &tempfile::tempdir().unwrap().path().join("case.o")).unwrap();
}

#[test]
fn changed_graphs_are_refused_or_compiled() {
    let setting =
        |name: &str, default: u64| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let first = setting("GYRE_FUZZ_SEED", 0);
    for seed in first..first + setting("GYRE_FUZZ_CASES", 100) {
        let mut random = Random(seed);
        let mut text = random.pick(&SAMPLES).to_owned();
        let level = format!("-O{}", random.below(4));
        let stress = random.pick(&["-g", "--cpu=avx2", "--stress=registers", "--stress=schedule"]);
        let flags = [level, stress.into(), "--verify".into()];
        let mut latest = text.clone();
        let outcome = panic::catch_unwind(panic::AssertUnwindSafe(|| {
            // Most changes are refused. Those that are not pile up, and so lead far from the sample.
            for _ in 0..random.below(200) {
                latest = mutate(&text, &mut random);
                if read(&latest).is_some() {
                    text.clone_from(&latest);
                }
            }
            latest.clone_from(&text);
            exercise(&text, &read(&text).expect("the samples are valid"), &flags);
        }));
        if let Err(payload) = outcome {
            panic!("GYRE_FUZZ_SEED={seed} fails with {flags:?}: {}\n{latest}", panic_message(&*payload));
        }
    }
}
