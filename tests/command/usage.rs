//! Help, and wrong usage.

use expect_test::expect;

use crate::{Folder, transcript};

#[test]
fn every_command_has_help_with_an_example() {
    for command in ["", "run", "build", "check", "interp", "dump", "test", "completions"] {
        assert!(Folder::new().output(&format!("{command} --help")).contains("Example"), "{command}");
    }
}

#[test]
fn the_version_is_the_package_s() {
    assert_eq!(Folder::new().output("--version"), format!("gyre {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Folder::new().output(&format!("completions {shell}")).contains("emit"), "{shell}");
    }
}

#[test]
fn wrong_usage_has_status_2() {
    let folder = Folder::new().with("a.gir", "fn main() {}");
    let commands = [
        "frobnicate",
        "build",
        "build hello.mini -O4",
        "build hello.mini --emit tape",
        "build hello.mini -o -",
        "build hello.mini a.gir",
        "build a.gir --main Main",
        "run hello.mini --stress everything",
    ];
    for command in commands {
        let output = folder.gyre(command).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{command}");
        assert!(output.stderr.starts_with(b"error: ") && output.stdout.is_empty(), "{command}");
    }
}

#[test]
fn an_unknown_name_lists_the_known_ones() {
    Folder::new().check(
        &[
            "dump -O0 hello.mini --phase late",
            "dump hello.mini --fn Main.mian",
            "check hello.mini --mode twice",
        ],
        expect![[r#"
            $ gyre dump -O0 hello.mini --phase late
            error: no phase `late` ran; the phases were lowered, optimized
            [exit status: 2]
            $ gyre dump hello.mini --fn Main.mian
            error: unknown function `Main.mian`; the program reaches Main.main
            [exit status: 2]
            $ gyre check hello.mini --mode twice
            error: invalid value 'twice' for '--mode <MODE>'
              [possible values: composed, iterated, once]

            For more information, try '--help'.
            [exit status: 2]
        "#]],
    );
}

#[test]
fn an_unknown_pass_lists_the_known_ones() {
    let said = transcript(&mut Folder::new().gyre("build hello.mini --passes constants,magic"));
    assert!(said.contains("`magic`") && said.contains("inlining") && said.ends_with("2]\n"), "{said}");
}

#[test]
fn statistics_go_to_standard_error() {
    let output = Folder::new().gyre("run --stats hello.mini").output().unwrap();
    assert_eq!(output.stdout, b"hello\n");
    let statistics: serde_json::Value = serde_json::from_slice(&output.stderr).unwrap();
    let total = &statistics["optimizer"]["total"];
    assert!(statistics["milliseconds"]["linking"].is_number(), "{statistics}");
    assert!(total["visits"].as_u64() >= total["nodes"].as_u64(), "{total}");
    assert!(total["replacements"]["inlining"]["committed"].as_u64() > Some(0), "{total}");
}

#[test]
fn checking_facts_leaves_a_run_as_it_is() {
    assert_eq!(Folder::new().output("interp --check-facts hello.mini"), "hello\n");
}
