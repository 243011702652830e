//! Compiles `runtime/` into the one object file that the back end embeds and links into every program.

use std::env;
use std::path::PathBuf;
use std::process::Command;

/// Whatever profile Gyre is built in, its programs get the same optimized runtime. Link-time optimization
/// folds the parts of `core` that it uses into the object, so that linking a program needs no library.
const FLAGS: &[&str] = &[
    "--edition=2024",
    "--crate-name=gyre_runtime",
    "--crate-type=staticlib",
    "--target=x86_64-unknown-linux-gnu",
    // Without `link`, the compiler would skip link-time optimization.
    "--emit=obj,link",
    "-Copt-level=3",
    "-Clto=fat",
    "-Ccodegen-units=1",
    "-Cpanic=abort",
    "-Crelocation-model=static",
];

fn main() {
    println!("cargo::rerun-if-changed=runtime");
    let compiler = env::var_os("RUSTC").expect("cargo sets RUSTC");
    let folder = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    run(Command::new(compiler).args(FLAGS).arg("runtime/lib.rs").arg("--out-dir").arg(&folder));
    // `core` brings debugging information, which would be most of every program.
    run(Command::new("cc")
        .args(["-r", "-nostdlib", "-Wl,-S", "gyre_runtime.o", "-o", "runtime.o"])
        .current_dir(folder));
}

fn run(command: &mut Command) {
    let status = command.status().unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
    assert!(status.success(), "{command:?} failed");
}
