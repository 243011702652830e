//! What passes between a running program and the command that started it.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::time::Duration;

use expect_test::expect;

use crate::{Folder, program, succeed, transcript};

#[test]
fn arguments_streams_and_the_status_pass_through() {
    let body = "for (String each : args) System.out.println(each); \
                System.err.println(new java.util.Scanner(System.in).nextLine()); System.exit(3);";
    let folder = Folder::new().with("a.mini", program(body)).with("input", "typed\n");
    for command in ["run", "interp"] {
        let mut command = folder.gyre(&format!("{command} a.mini -- -O0 'é b' --"));
        let said = transcript(command.stdin(File::open(folder.path("input")).unwrap()));
        assert_eq!(said, "-O0\né b\n--\ntyped\n[exit status: 3]\n");
    }
}

#[test]
fn the_interpreter_reports_failures_as_native_code_does() {
    let body =
        "Object[] names = new String[1]; Object number = new int[0]; switch (Integer.parseInt(args[0])) {
        case 0: System.out.println(names[0].toString());
        case 1: names[args.length] = null;
        case 2: names[0] = number;
        case 3: System.out.println((String) number);
        case 4: System.out.println(new int[-args.length].length);
        case 5: System.out.println(1 / (args.length - 1));
        case 6: System.arraycopy(names, 0, number, 0, 0);
        case 7: System.arraycopy(names, 1, names, 0, 1);
        default: throw new IllegalStateException(\"é\"); }";
    let folder = Folder::new().with("a.mini", program(body));
    folder.output("build -O0 a.mini");
    for case in 0..9 {
        let native = transcript(std::process::Command::new(folder.path("a")).arg(case.to_string()));
        assert!(native.starts_with("Exception in thread \"main\" java.lang.") && native.contains("(a.mini:"));
        assert_eq!(transcript(&mut folder.gyre(&format!("interp -O0 a.mini -- {case}"))), native);
    }
}

#[test]
fn another_main_can_be_chosen() {
    let folder = Folder::new().with("b.mini", program("System.out.print(2);").replace("Main", "Other"));
    assert_eq!(folder.output("run hello.mini b.mini"), "hello\n");
    assert_eq!(folder.output("run hello.mini b.mini --main Other"), "2");
}

#[test]
fn running_leaves_no_file_behind() {
    let folder = Folder::new();
    succeed(folder.gyre("run hello.mini").env("TMPDIR", folder.path("")));
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[test]
fn the_interpreter_has_limits() {
    let folder =
        Folder::new().with("a.mini", program("System.out.println(new long[500000].hashCode() & 0);"));
    folder.check(
        &["interp -O0 --step-limit 3 hello.mini"],
        expect![[r#"
        $ gyre interp -O0 --step-limit 3 hello.mini
        error: the program did not end within the step limit
        [exit status: 1]
    "#]],
    );
    assert!(transcript(folder.gyre("interp -O0 a.mini").env("GYRE_HEAP", "2M")).contains("OutOfMemoryError"));
    assert_eq!(succeed(folder.gyre("interp -O0 a.mini").env("GYRE_HEAP", "8mb")), "0\n");
    expect![[r#"
        error: GYRE_HEAP must be a size such as 512m or 4g
        [exit status: 2]
    "#]]
    .assert_eq(&transcript(folder.gyre("interp a.mini").env("GYRE_HEAP", "plenty")));
}

/// A slow machine can only make this pass when it should not, never fail when it should not.
#[test]
fn an_endless_loop_without_effects_is_still_running_when_it_is_stopped() {
    let body = "System.out.println(\"entering\"); System.out.flush();
                for (int i = 0; i != 1; i += 2) { } System.out.println(\"left\");";
    let folder = Folder::new().with("a.mini", program(body));
    for command in ["run -O0", "run", "run -O3", "interp"] {
        let mut child = folder.gyre(&format!("{command} a.mini")).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        let first = lines.next();
        std::thread::sleep(Duration::from_millis(300));
        child.kill().unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(9), "{command}");
        assert_eq!((first.as_deref(), lines.next()), (Some("entering"), None), "{command}");
    }
}
