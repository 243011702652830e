//! What compiled programs owe to the runtime: bounded memory, a small size, orderly streams and good reports.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};

use expect_test::{Expect, expect};
use tempfile::TempDir;

struct Executable(TempDir);

impl Executable {
    fn build(source: &str, level: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("test.mini"), source).unwrap();
        let arguments = ["build", level, "test.mini", "-o", "program"];
        let built =
            Command::new(env!("CARGO_BIN_EXE_gyre")).args(arguments).current_dir(&folder).output().unwrap();
        assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
        Self(folder)
    }

    /// A program whose `main` has these statements, from line 1. It may read `kept` at the end, or the optimizer
    /// would drop the stores to that, and the allocations with them.
    fn of_statements(statements: &str) -> Self {
        let main = "public static void main(String[] args) throws Exception";
        let reader = "if (args.length > 0) System.out.println(kept == args[0]);";
        Self::build(
            &format!("class Main {{ static Object kept; {main} {{ {statements} {reader} }} }}"),
            "-O2",
        )
    }

    fn command(&self) -> Command {
        let mut command = Command::new(self.0.path().join("program"));
        command.env_clear();
        command
    }

    fn run(&self, settings: &[(&str, &str)]) -> Output {
        self.command().envs(settings.iter().copied()).output().unwrap()
    }

    fn start(&self) -> Child {
        self.command().stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }
}

fn text(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).unwrap()
}

fn next_line(child: &mut Child) -> String {
    let mut line = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    line
}

/// Runs statements that allocate, and gives the most memory that was resident, in megabytes.
fn peak_megabytes(statements: &str) -> u64 {
    let program = Executable::of_statements(&format!("{statements} System.out.println(); System.in.read();"));
    let mut child = program.start();
    assert_eq!(next_line(&mut child), "\n");
    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    assert!(child.wait().unwrap().success());
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    peak.trim_end_matches("kB").trim().parse::<u64>().unwrap() / 1024
}

#[test]
fn ten_gigabytes_with_twenty_megabytes_live_stay_under_a_hundred() {
    // Each array is 200 bytes, and lives long enough to grow old.
    let peak = peak_megabytes(
        "long[][] live = new long[100000][];
         kept = live;
         for (int i = 0; i < 50000000; i++) live[i % live.length] = new long[24];",
    );
    assert!((20..100).contains(&peak), "{peak} MB");
}

#[test]
fn short_lived_objects_need_only_a_few_megabytes() {
    let peak = peak_megabytes("for (int i = 0; i < 10000000; i++) kept = new int[i % 40];");
    assert!(peak < 10, "{peak} MB");
}

#[test]
fn a_stale_register_or_slot_does_not_keep_the_history_of_a_queue() {
    // Each node leads to all later ones, and the first loop leaves early ones in places that the second never uses.
    let peak = peak_megabytes(
        "Object[] a = new Object[1], b = a, c = a, d = a, e = a, f = a, g = a, h = a, tail = a;
         for (int i = 0; i < 100; i++) {
             a = b; b = c; c = d; d = e; e = f; f = g; g = h; h = tail;
             tail = (Object[]) (tail[0] = new Object[1 + args.length]);
         }
         Object[] head = a;
         for (int i = 0; i < 10000000; i++) {
             tail = (Object[]) (tail[0] = new Object[1]);
             head = (Object[]) head[0];
         }
         kept = head;",
    );
    assert!(peak < 100, "{peak} MB");
}

#[test]
fn a_large_array_takes_the_place_of_a_dead_one() {
    let peak = peak_megabytes(
        "for (int i = 0; i < 30; i++) { int[] a = new int[5000000]; java.util.Arrays.fill(a, i); kept = a; }",
    );
    assert!(peak < 70, "{peak} MB");
}

#[test]
fn hello_world_is_under_a_hundred_kilobytes() {
    let program = Executable::of_statements(r#"System.out.println("Hello, world");"#);
    assert_eq!(text(&program.run(&[]).stdout), "Hello, world\n");
    let bytes = fs::metadata(program.command().get_program()).unwrap().len();
    assert!(bytes < 100_000, "{bytes} bytes");
}

fn check_under_stress(name: &str, arguments: &[&str]) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs/collector").join(name);
    let read = |extension| fs::read_to_string(path.with_extension(extension)).unwrap();
    for level in ["-O0", "-O2"] {
        let program = Executable::build(&read("mini"), level);
        for setting in [("GYRE_COLLECT_EVERY", "1"), ("GYRE_COLLECT_EVERY", "37"), ("GYRE_HEAP", "6m")] {
            let output = program.command().args(arguments).envs([setting]).output().unwrap();
            assert_eq!(
                (text(&output.stdout), text(&output.stderr)),
                (&*read("out"), ""),
                "{level} {setting:?}"
            );
        }
    }
}

#[test]
fn old_objects_keep_young_ones_under_stress() {
    check_under_stress("old_to_young", &[]);
}

#[test]
fn arrays_of_every_size_stay_intact_under_stress() {
    check_under_stress("every_size", &[]);
}

#[test]
fn registers_and_frames_are_roots_under_stress() {
    check_under_stress("roots_in_frames", &[]);
}

#[test]
fn long_chains_survive_under_stress() {
    check_under_stress("long_chains", &["3000"]);
}

#[test]
fn the_heap_has_the_limit_that_is_set() {
    let program = Executable::of_statements(
        "for (int i = 0; i < 1000000; i++) kept = new Object[] {kept}; System.out.print(kept != null);",
    );
    assert_eq!(text(&program.run(&[("GYRE_HEAP", "17M")]).stdout), "true");
    check_report(
        program.run(&[("GYRE_HEAP", "15m")]),
        expect![[r#"
        Exception in thread "main" java.lang.OutOfMemoryError: no room for 16 more bytes in a heap of 15360 KB (GYRE_HEAP sets the limit)
        	at Main.main(test.mini:1)
    "#]],
    );
    let refused = program.run(&[("GYRE_HEAP", "plenty")]);
    assert_eq!(refused.status.code(), Some(2));
    assert_eq!(text(&refused.stderr), "error: GYRE_HEAP must be a size such as 512m or 4g\n");
}

fn check_report(output: Output, report: Expect) {
    report.assert_eq(text(&output.stderr));
    assert_eq!(output.status.code(), Some(1));
}

#[test]
fn a_report_traces_calls_whether_they_were_inlined_or_not() {
    let source = "class Main {
        int[] values;
        int first() { return values[0]; }
        static int deep(int n, Main m) { return n == 0 ? m.first() : deep(n - 1, m) + 1; }
        public static void main(String[] args) { System.out.println(deep(args.length + 1, new Main())); }
    }";
    for level in ["-O0", "-O2"] {
        check_report(
            Executable::build(source, level).run(&[]),
            expect![[r#"
            Exception in thread "main" java.lang.NullPointerException: the reference is null
            	at Main.first(test.mini:3)
            	at Main.deep(test.mini:4)
            	at Main.deep(test.mini:4)
            	at Main.main(test.mini:5)
        "#]],
        );
    }
}

#[test]
fn a_failure_in_the_library_shows_the_line_of_the_program() {
    for call in [r#"Integer.parseInt("x" + args.length)"#, "System.arraycopy(args, 0, args, 0, 1)"] {
        let output = Executable::of_statements(&format!("\n\n{call};")).run(&[]);
        assert!(text(&output.stderr).ends_with("\tat Main.main(test.mini:3)\n"), "{output:?}");
    }
}

#[test]
fn deep_recursion_has_room_and_endless_recursion_is_reported_with_its_line() {
    let source = "class Main {
        static int depth(int n) { return n == 0 ? 0 : depth(n - 1) % 1000003 + 1; }
        public static void main(String[] args) {
            System.out.print(depth(500000));
            System.out.print(depth(-1));
        }
    }";
    for level in ["-O0", "-O2"] {
        let output = Executable::build(source, level).run(&[]);
        assert_eq!((text(&output.stdout), output.status.code()), ("500000", Some(1)));
        let start =
            "Exception in thread \"main\" java.lang.StackOverflowError\n\tat Main.depth(test.mini:2)\n";
        assert!(text(&output.stderr).starts_with(start), "{output:?}");
    }
}

#[test]
fn output_and_errors_keep_their_order() {
    let program = Executable::of_statements(
        r#"System.out.print("a"); System.err.print("b"); System.out.print(1); System.err.print('\ud83d');
           System.err.print('\ude00'); System.out.print("\ud83d.");"#,
    );
    let (mut reader, writer) = std::io::pipe().unwrap();
    assert!(program.command().stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap().success());
    let mut both = [0; 9];
    reader.read_exact(&mut both).unwrap();
    assert_eq!(text(&both), "ab1😀?.");
}

#[test]
fn a_prompt_is_shown_before_input_is_awaited() {
    let program =
        Executable::of_statements(r#"System.out.println("?"); System.out.println(System.in.read());"#);
    let mut child = program.start();
    assert_eq!(next_line(&mut child), "?\n");
    child.stdin.take().unwrap().write_all(b"A").unwrap();
    assert_eq!(text(&child.wait_with_output().unwrap().stdout), "65\n");
}

#[test]
fn a_closed_pipe_is_passed_over_in_silence() {
    let program =
        Executable::of_statements("for (int i = 0; i < 1000000; i++) System.out.println(i); System.exit(3);");
    let mut child = program.start();
    assert_eq!(next_line(&mut child), "0\n");
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((text(&output.stderr), output.status.code()), ("", Some(3)));
}
