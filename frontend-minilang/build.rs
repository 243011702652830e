//! Lists the files of `library/` as a sorted table, which `src/library.rs` embeds.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=library");
    let mut classes = Vec::new();
    for package in ["io", "lang", "util"] {
        let folder = Path::new("library/java").join(package);
        for entry in fs::read_dir(folder).into_iter().flatten() {
            if let Some(class) = entry?.file_name().to_string_lossy().strip_suffix(".mini") {
                classes.push((package, class.to_owned()));
            }
        }
    }
    classes.sort();
    let rows: String =
        classes.iter().map(|(package, class)| format!("embed!({package:?}, {class:?}),\n")).collect();
    let folder = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(folder.join("library_files.rs"), format!("&[\n{rows}]"))
}
