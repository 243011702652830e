//! Where input comes from and where output goes, and all that can go wrong with either.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, symlink};
use std::process::Command;

use expect_test::expect;

use crate::{Folder, program, succeed, transcript};

#[test]
fn bad_input_gets_a_clear_error() {
    let folder = Folder::new().with("notes/todo.txt", "").with("library.mini", "class Library {}");
    folder.with("wrong.mini", program("int x = y;")).check(
        &["check missing.mini", "check 'a\nb.mini'", "check notes", "build library.mini", "check wrong.mini"],
        expect![[r#"
            $ gyre check missing.mini
            error: cannot read `missing.mini`: No such file or directory
            [exit status: 1]
            $ gyre check 'a
            b.mini'
            error: cannot read `a\nb.mini`: No such file or directory
            [exit status: 1]
            $ gyre check notes
            error: `notes` holds no .mini, .java or .mj file
            [exit status: 1]
            $ gyre build library.mini
            error: the program has no method `public static void main(String[] args)`
            [exit status: 1]
            $ gyre check wrong.mini
            error: cannot find the variable `y`
             --> wrong.mini:3:17
              |
            3 |         int x = y;
              |                 ^
            [exit status: 1]
        "#]],
    );
}

#[test]
fn a_source_file_is_never_overwritten() {
    let folder = Folder::new().with("bare", program("")).with("a.gir", "fn main() {}");
    fs::hard_link(folder.path("hello.mini"), folder.path("twin")).unwrap();
    symlink("hello.mini", folder.path("link")).unwrap();
    let before = ["hello.mini", "bare", "a.gir"].map(|name| folder.read(name));
    folder.check(
        &[
            "build hello.mini -o hello.mini",
            "build hello.mini -o twin",
            "build bare -o link",
            "build -o hello.mini bare",
            "build bare",
            "build a.gir --emit ir",
            "dump hello.mini -o twin",
        ],
        expect![[r#"
            $ gyre build hello.mini -o hello.mini
            error: `hello.mini` names a source file: choose another output with -o
            [exit status: 1]
            $ gyre build hello.mini -o twin
            error: `twin` names a source file: choose another output with -o
            [exit status: 1]
            $ gyre build bare -o link
            error: `link` names a source file: choose another output with -o
            [exit status: 1]
            $ gyre build -o hello.mini bare
            error: `hello.mini` names a source file: choose another output with -o
            [exit status: 1]
            $ gyre build bare
            error: `./bare` names a source file: choose another output with -o
            [exit status: 1]
            $ gyre build a.gir --emit ir
            error: `./a.gir` names a source file: choose another output with -o
            [exit status: 1]
            $ gyre dump hello.mini -o twin
            error: `twin` names a source file: choose another output with -o
            [exit status: 1]
        "#]],
    );
    assert_eq!(["hello.mini", "bare", "a.gir"].map(|name| folder.read(name)), before);
}

#[test]
fn outputs_are_named_after_the_first_input() {
    let folder = Folder::new().with("app/Main.java", program("System.out.print(1);"));
    for arguments in
        ["hello.mini", "hello.mini --emit obj", "hello.mini --emit asm", "hello.mini --emit ir", "app/"]
    {
        folder.output(&format!("build {arguments}"));
    }
    assert_eq!(succeed(&mut Command::new(folder.path("hello"))), "hello\n");
    assert_eq!(succeed(&mut Command::new(folder.path("app/app"))), "1");
    assert!(folder.read("hello.o").starts_with(b"\x7fELF"));
    assert!(String::from_utf8(folder.read("hello.s")).unwrap().contains("System.out.println(\"hello\");"));
    assert_eq!(folder.output("run hello.gir"), "hello\n");
}

#[test]
fn an_output_is_replaced_whole_or_not_at_all() {
    let folder = Folder::new().with("wrong.mini", "class").with("out", "old");
    fs::hard_link(folder.path("out"), folder.path("reader")).unwrap();
    assert_eq!(folder.gyre("build wrong.mini --emit ir -o out").output().unwrap().status.code(), Some(1));
    assert_eq!(folder.read("out"), b"old");
    folder.output("build hello.mini --emit ir -o out");
    assert!(folder.read("out").starts_with(b"gir 1\n"));
    assert_eq!(folder.read("reader"), b"old");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 4);
}

#[test]
fn a_pipe_is_written_in_place() {
    let folder = Folder::new();
    succeed(Command::new("mkfifo").arg(folder.path("pipe")));
    let pipe = folder.path("pipe");
    let reader = std::thread::spawn(move || fs::read(pipe).unwrap());
    folder.output("build hello.mini --emit ir -o pipe");
    assert!(fs::metadata(folder.path("pipe")).unwrap().file_type().is_fifo());
    assert!(reader.join().unwrap().starts_with(b"gir 1\n"));
}

#[test]
fn an_output_that_cannot_be_written_gets_one_line() {
    let folder = Folder::new().with("folder/file", "");
    folder.check(
        &["build hello.mini -o no/out", "build hello.mini --emit asm -o no/out", "dump hello.mini -o folder"],
        expect![[r#"
            $ gyre build hello.mini -o no/out
            error: cannot write "no/out": No such file or directory (os error 2)
            [exit status: 1]
            $ gyre build hello.mini --emit asm -o no/out
            error: cannot write `no/out`: No such file or directory
            [exit status: 1]
            $ gyre dump hello.mini -o folder
            error: cannot write `folder`: Is a directory
            [exit status: 1]
        "#]],
    );
    let full = File::options().write(true).open("/dev/full").unwrap();
    expect![[r#"
        error: cannot write `/dev/stdout`: No space left on device
        [exit status: 1]
    "#]]
    .assert_eq(&transcript(folder.gyre("dump hello.mini").stdout(full)));
}

#[test]
fn a_missing_cc_gets_one_line() {
    let folder = Folder::new();
    expect![[r#"
        error: cannot find `cc`, which assembles and links programs: install gcc or clang
        [exit status: 1]
    "#]]
    .assert_eq(&transcript(folder.gyre("run hello.mini").env("PATH", folder.path(""))));
}

#[test]
fn a_closed_pipe_is_met_with_silence() {
    let folder = Folder::new();
    for command in ["dump hello.mini", "run hello.mini", "interp hello.mini", "completions bash", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        succeed(folder.gyre(command).stdout(writer));
    }
}

#[test]
fn odd_paths_work() {
    let folder = Folder::new();
    let names: [&[u8]; 5] = [b"a b", "é ü".as_bytes(), b"-dash", b"quote\"\\\n.text", b"latin\xe9"];
    for name in names.map(OsStr::from_bytes) {
        let source = [name, ".mini".as_ref()].join("".as_ref());
        fs::write(folder.0.path().join(&source), program("System.out.print(7 / (args.length + 1));"))
            .unwrap();
        succeed(folder.gyre("build -g --").arg(&source));
        assert_eq!(succeed(&mut Command::new(folder.0.path().join(name))), "7");
    }
    assert_eq!(folder.output("run ./-dash.mini -- x"), "3");
}

#[test]
fn a_folder_stands_for_its_source_files() {
    let folder = Folder::new()
        .with("app/Main.java", program("System.out.println(tools.Tool.name());"))
        .with(
            "app/tools/any.mj",
            "package tools; public class Tool { public static String name() { return \"saw\"; } }",
        )
        .with("app/.hidden/Broken.java", "class")
        .with("app/README", "class");
    symlink(".", folder.path("app/again")).unwrap();
    assert_eq!(folder.output("run app app/Main.java"), "saw\n");
}

#[test]
fn equal_input_gives_equal_output_with_any_number_of_threads() {
    let folder = Folder::new().with("a.mini", program("System.out.printf(\"%5.2f%n\", args.length / 3.0);"));
    succeed(folder.gyre("build a.mini -o one").env("RAYON_NUM_THREADS", "1"));
    succeed(folder.gyre("build a.mini -o many").env("RAYON_NUM_THREADS", "7"));
    assert!(folder.read("one") == folder.read("many"));
}
