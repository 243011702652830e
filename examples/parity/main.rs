//! Adds an analysis to Gyre's own, and builds an executable with it. `docs/writing-an-analysis.md` explains it.

mod analysis;

use std::error::Error;
use std::process::Command;

use analysis::Parity;
use gyre::{Emit, Input, Options};

const SOURCE: &str = r#"
class Main {
    public static void main(String[] args) {
        int x = 0, step = 2;
        for (int i = 0; i < args.length + 5; i++) {
            if (x % 2 != 0) { step = 7770001; }
            x += step;
        }
        System.out.println(x);
    }
}"#;

fn main() -> Result<(), Box<dyn Error>> {
    let input = Input::from_text("steps.mini", SOURCE);
    let standard = Options::from_flags(&["-O1"])?;
    let extended = standard.clone().with_analysis(Parity);

    let has_dead_branch =
        |options| gyre::compile(&input, options).map(|it| gyre::ir::print_program(&it).contains("7770001"));
    assert!(has_dead_branch(&standard)? && !has_dead_branch(&extended)?);

    let folder = tempfile::tempdir()?;
    let executable = folder.path().join("steps");
    gyre::build(&input, &extended, Emit::Exe, &executable)?;
    assert_eq!(Command::new(executable).output()?.stdout, b"10\n");
    println!("With parity the branch is gone, and the program still prints 10.");
    Ok(())
}

#[cfg(test)]
mod tests {
    use gyre::passes::testing::{check_lattice_laws, check_local_soundness, proptest::sample::select};

    use super::analysis::{EVEN, ODD, Parity};

    #[test]
    fn parity_is_sound() {
        check_lattice_laws(select(vec![EVEN, ODD]), 100).unwrap();
        let options = gyre::passes::Options::default().with_analysis(Parity);
        check_local_soundness(&options.passes(["parity", "constants"]).unwrap(), 300).unwrap();
    }

    #[test]
    fn the_example_runs() {
        super::main().unwrap();
    }

    #[test]
    fn the_tutorial_shows_only_code_that_is_here() {
        let squeeze = |text: &str| text.split_whitespace().collect::<String>();
        let sources = [
            include_str!("main.rs"),
            include_str!("analysis.rs"),
            include_str!("../parity_across_functions.rs"),
        ];
        let blocks: Vec<&str> =
            include_str!("../../docs/writing-an-analysis.md").split("```").skip(1).step_by(2).collect();
        let mut code = blocks
            .iter()
            .filter_map(|block| block.strip_prefix("rust").or(block.strip_prefix("java")))
            .peekable();
        assert!(code.peek().is_some());
        code.for_each(|block| {
            assert!(sources.iter().any(|source| squeeze(source).contains(&squeeze(block))), "{block}")
        });
    }
}
