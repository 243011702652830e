//! Runs graphs natively, under each setting of the back end, and compares them with the interpreter.

mod operations;
mod shapes;
mod vectors;

use std::process::Command;

use gyre_backend_x86::{Cpu, Options, assembly, link};
use gyre_ir::{Interpreter, parse_program};

/// `show` prints a number on a line of its own.
const PRELUDE: &str = "
    root class Object
    never_inline fn show(value: long) { native writeLong(1, value); native writeByte(1, 10) }
";

fn settings() -> [Options; 4] {
    let mut settings: [Options; 4] = Default::default();
    settings.iter_mut().for_each(|options| options.check_registers = true);
    settings[1].cpu = Cpu::Native;
    settings[1].debug = true;
    settings[2].few_registers = true;
    settings[3].few_registers = true;
    settings[3].schedule_seed = Some(7);
    settings
}

/// Gives what the program printed, and its exit status. `subjects` names the lines, if it has any entries.
fn run_everywhere(text: &str, subjects: &[String]) -> (String, i32) {
    run_with(settings(), text, subjects)
}

/// The same, with every setting on one processor.
fn run_on(cpu: Cpu, text: &str, subjects: &[String]) {
    let mut settings = settings();
    settings.iter_mut().for_each(|options| options.cpu = cpu);
    assert_eq!(run_with(settings, text, subjects).1, 0);
}

fn run_with(settings: [Options; 4], text: &str, subjects: &[String]) -> (String, i32) {
    let program = parse_program(&format!("{PRELUDE}{text}")).unwrap();
    let expected = Interpreter::new(&program).run_in_memory(b"");
    let (output, status) = (String::from_utf8(expected.output).unwrap(), expected.status.unwrap());
    let failure = |errors: &[u8]| String::from_utf8_lossy(errors).split([':', '\n']).next().map(String::from);
    let folder = tempfile::tempdir().unwrap();
    let executable = folder.path().join("program");
    for options in settings {
        link::executable(&assembly(&program, &options), &executable).unwrap();
        let native = Command::new(&executable).output().unwrap();
        let printed = String::from_utf8(native.stdout).unwrap();
        for ((subject, native), expected) in subjects.iter().zip(printed.lines()).zip(output.lines()) {
            assert_eq!(native, expected, "{subject} with {options:?}");
        }
        assert_eq!((&printed, native.status.code()), (&output, Some(status)), "with {options:?}");
        assert_eq!(failure(&native.stderr), failure(&expected.errors), "with {options:?}");
    }
    (output, status)
}
