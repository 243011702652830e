//! `gyre test` tells the programs that do what they state from those that do not.

use expect_test::expect;

use crate::{Folder, program};

#[test]
fn programs_that_keep_their_word_pass() {
    let echo = "System.out.println(args[1] + (char) System.in.read());";
    let folder = Folder::new()
        .with(
            "t/echo.mini",
            format!("// args: a 'b c'\n{}", program(echo).replace("args) {", "args) throws Exception {")),
        )
        .with("t/echo.in", "!")
        .with("t/echo.out", "b c!\n")
        .with("t/exits.mini", format!("// exit: 3\r\n{}", program("System.exit(3);")))
        .with("t/exits.out", "")
        .with(
            "t/fails.mini",
            format!("// fails: ArithmeticException\n{}", program("int x = 1 / args.length;")),
        )
        .with("t/fails.out", "")
        .with("t/more/refused.mini", program("assert true; // error: assert"))
        .with("t/two.files/Main.java", program("System.out.println(Other.N);"))
        .with("t/two.files/Other.java", "class Other { static int N = 8880001; }")
        .with("t/two.files.out", "8880001\n");
    folder.check(
        &[
            "test t",
            "test -O1 -g --engine interp t/echo.mini t/two.files/",
            "test --engine round-trip --main Main t/fails.mini",
        ],
        expect![[r#"
            $ gyre test t
            [1/5] ok      t/echo.mini
            [2/5] ok      t/exits.mini
            [3/5] ok      t/fails.mini
            [4/5] ok      t/more/refused.mini
            [5/5] ok      t/two.files
            5 passed, 0 failed
            $ gyre test -O1 -g --engine interp t/echo.mini t/two.files/
            [1/2] ok      t/echo.mini
            [2/2] ok      t/two.files
            2 passed, 0 failed
            $ gyre test --engine round-trip --main Main t/fails.mini
            [1/1] ok      t/fails.mini
            1 passed, 0 failed
        "#]],
    );
}

#[test]
fn programs_that_break_their_word_fail() {
    Folder::new()
        .with("t/accepted.mini", program("int x; // error"))
        .with("t/dead.mini", program("if (args.length > 0) System.out.println(7770001);"))
        .with("t/dead.out", "")
        .with("t/differs.mini", program("System.out.print(\"a\\nb\\nc\\n\");"))
        .with("t/differs.out", "a\nB\nc\n")
        .with("t/live.mini", program("// 8880001"))
        .with("t/live.out", "")
        .with("t/status.mini", format!("// fails: ArithmeticException\n{}", program("System.exit(1);")))
        .with("t/status.out", "")
        .with("t/unstated.mini", program(""))
        .with("endless.mini", program("while (true) { }"))
        .with("endless.out", "")
        .with("empty/README", "")
        .check(
            &["test t", "test --timeout 1 endless.mini", "test empty", "test --main Missing t/live.mini"],
            expect![[r#"
            $ gyre test t
            [1/6] FAILED  t/accepted.mini
                expected an error at accepted.mini:3, but got status 0
            [2/6] FAILED  t/dead.mini
                dead markers remain: [7770001]
            [3/6] FAILED  t/differs.mini
                the output differs (- expected, + actual):
                @@ -1,3 +1,3 @@
                 a
                -B
                +b
                 c
            [4/6] FAILED  t/live.mini
                live markers are gone: [8880001]
            [5/6] FAILED  t/status.mini
                expected ArithmeticException, but got status 1
            [6/6] FAILED  t/unstated.mini
                cannot read `t/unstated.out`: No such file or directory
            0 passed, 6 failed
            [exit status: 1]
            $ gyre test --timeout 1 endless.mini
            [1/1] FAILED  endless.mini
                no end within 1 s
            0 passed, 1 failed
            [exit status: 1]
            $ gyre test empty
            error: `empty` holds no test program
            [exit status: 1]
            $ gyre test --main Missing t/live.mini
            [1/1] FAILED  t/live.mini
                does not compile: status 1
                error: the program has no class `Missing`
            0 passed, 1 failed
            [exit status: 1]
        "#]],
        );
}
