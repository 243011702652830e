//! Gets javac's verdicts on thousands of programs from a few launches.

use std::path::Path;
use std::process::Command;
use std::{fs, io};

use crate::Program;
use crate::mutate::tokens;

pub fn is_installed() -> bool {
    Command::new("javac").arg("-version").output().is_ok_and(|output| output.status.success())
}

/// For each program, the first error that javac finds in it.
pub fn first_errors(programs: &[Program]) -> io::Result<Vec<Option<String>>> {
    let folder = tempfile::tempdir()?;
    let mut paths = Vec::new();
    for (index, program) in programs.iter().enumerate() {
        for (part, text) in program.files.iter().enumerate() {
            let path = format!("{index}-{part}/{}.java", public_class(text).unwrap_or("Unit"));
            fs::create_dir(folder.path().join(format!("{index}-{part}")))?;
            fs::write(folder.path().join(&path), in_own_package(text, index))?;
            paths.push((index, path));
        }
    }
    // Some errors keep javac from looking further, so it is run on the rest until it finds no more.
    let mut errors = vec![None; programs.len()];
    loop {
        paths.retain(|&(index, _)| errors[index].is_none());
        let mut found = launch(folder.path(), paths.iter().map(|(_, path)| path.as_str()).collect())?;
        // After a cycle of classes javac can lose `Object` itself, and blame programs that are sound.
        let is_cycle = |(_, error): &(usize, String)| error.contains("cyclic inheritance");
        if found.iter().any(is_cycle) {
            found.retain(is_cycle);
        }
        if found.is_empty() {
            return Ok(errors);
        }
        for (index, error) in found {
            errors[index].get_or_insert(error);
        }
    }
}

/// The first public top-level class, after which javac wants the file named.
fn public_class(text: &str) -> Option<&str> {
    let (mut depth, mut is_public) = (0, false);
    let mut words = tokens(text).into_iter().map(|range| &text[range]);
    while let Some(word) = words.next() {
        match word {
            "{" => depth += 1,
            "}" => depth -= 1,
            "public" if depth == 0 => is_public = true,
            "class" | "interface" if is_public => {
                return words.next().filter(|name| name.chars().all(char::is_alphanumeric));
            }
            _ => {}
        }
    }
    None
}

fn in_own_package(text: &str, index: usize) -> String {
    let text = text.trim_start_matches('\u{FEFF}');
    if text.contains("pkg.") {
        text.replace("pkg.", &format!("p{index}."))
    } else {
        format!("package p{index}; {text}")
    }
}

/// The errors in these files, each with the index of its program.
fn launch(folder: &Path, files: Vec<&str>) -> io::Result<Vec<(usize, String)>> {
    if files.is_empty() {
        return Ok(Vec::new());
    }
    fs::write(folder.join("files"), files.join("\n"))?;
    let output = Command::new("javac")
        .args(["-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC", "-J-Duser.language=en"])
        .args(["--release", "17", "-encoding", "UTF-8", "-proc:none", "-nowarn", "-Xmaxerrs", "10000000"])
        .args(["-XDshould-stop.ifError=FLOW", "-XDshould-stop.ifNoError=FLOW", "@files"])
        .current_dir(folder)
        .output()?;
    let report = String::from_utf8_lossy(&output.stderr);
    let lines = report.lines().filter(|line| line.contains(": error: "));
    let errors: Vec<_> =
        lines.filter_map(|line| Some((line.split_once('-')?.0.parse().ok()?, line.to_owned()))).collect();
    if errors.is_empty() && !output.status.success() {
        return Err(io::Error::other(format!("javac failed: {report}")));
    }
    Ok(errors)
}
