//! Programs that are written as graphs.

use expect_test::expect;

use crate::Folder;

#[test]
fn a_loop_with_two_entries_compiles_and_runs() {
    let folder = Folder::new().with("a.gir", include_str!("../graphs/irreducible.gir"));
    for command in ["interp -O0", "run -O0", "run", "run -O3 --stress registers,schedule"] {
        assert_eq!(folder.output(&format!("{command} --verify a.gir")), "38 33 28 23 18 13 8 3 900");
        assert_eq!(folder.output(&format!("{command} --verify a.gir -- odd")), "25 20 15 10 5 0 500");
    }
}

#[test]
fn every_operation_means_the_same_natively_and_in_the_interpreter() {
    let folder = Folder::new().with("a.gir", include_str!("../graphs/every_operation.gir"));
    let expected = folder.output("interp -O0 a.gir -- a b c d");
    for command in ["run -O0", "run", "interp"] {
        assert_eq!(folder.output(&format!("{command} --verify a.gir -- a b c d")), expected);
    }
}

#[test]
fn a_wrong_graph_is_refused_with_its_place() {
    Folder::new()
        .with("syntax.gir", "fn main() {\n  x = add 1,\n}")
        .with("types.gir", "fn main() {\n  x = add 1, 2L\n}")
        .with("entry.gir", "fn main(x: int) {}")
        .with("binary.gir", b"fn main() {\n  \xff")
        .with("promise.gir", "fn main() { unreachable }")
        .check(
            &[
                "check syntax.gir",
                "run types.gir",
                "run entry.gir",
                "check binary.gir",
                "interp -O0 promise.gir",
            ],
            expect![[r#"
                $ gyre check syntax.gir
                error: syntax.gir:2:13: expected an operand, found the end of the line
                [exit status: 1]
                $ gyre run types.gir
                error: types.gir:2:3: in `main`, `add` takes (i32, i32), but is given (i32, i64)
                [exit status: 1]
                $ gyre run entry.gir
                error: entry.gir: the entry, `main`, must have no parameters and no result
                [exit status: 1]
                $ gyre check binary.gir
                error: binary.gir:2:3: a .gir file must be encoded in UTF-8
                [exit status: 1]
                $ gyre interp -O0 promise.gir
                error: the graph breaks a promise: in `main`, `unreachable` is reached
                [exit status: 70]
            "#]],
        );
}
