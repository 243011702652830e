//! Gets javac's verdicts on thousands of programs from a few launches.

use std::path::Path;
use std::process::Command;
use std::{fs, io};

use crate::Program;

pub fn is_installed() -> bool {
    Command::new("javac").arg("-version").output().is_ok_and(|output| output.status.success())
}

/// For each program, the first error that javac finds in it.
pub fn first_errors(programs: &[Program]) -> io::Result<Vec<Option<String>>> {
    let folder = tempfile::tempdir()?;
    for (index, program) in programs.iter().enumerate() {
        for (part, text) in program.files.iter().enumerate() {
            fs::write(folder.path().join(file_name(index, part)), in_own_package(text, index))?;
        }
    }
    // Some errors keep javac from looking further, so it is run on the rest until it finds no more.
    let mut errors = vec![None; programs.len()];
    loop {
        let open = programs.iter().enumerate().filter(|&(index, _)| errors[index].is_none());
        let files = open
            .flat_map(|(index, program)| (0..program.files.len()).map(move |part| file_name(index, part)));
        let mut found = launch(folder.path(), files.collect())?;
        // After a cycle of classes javac can lose `Object` itself, and blame programs that are sound.
        let is_cycle = |(_, error): &(usize, String)| error.contains("cyclic.inheritance");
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

fn file_name(program: usize, part: usize) -> String {
    format!("{program}-{part}.java")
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
fn launch(folder: &Path, files: Vec<String>) -> io::Result<Vec<(usize, String)>> {
    if files.is_empty() {
        return Ok(Vec::new());
    }
    fs::write(folder.join("files"), files.join("\n"))?;
    let output = Command::new("javac")
        .args([
            "-J-XX:TieredStopAtLevel=1",
            "-J-XX:+UseSerialGC",
            "--release",
            "17",
            "-encoding",
            "UTF-8",
            "-proc:none",
            "-nowarn",
        ])
        .args(["-XDrawDiagnostics", "-XDshould-stop.ifError=FLOW", "-XDshould-stop.ifNoError=FLOW"])
        .args(["-Xmaxerrs", "10000000", "@files"])
        .current_dir(folder)
        .output()?;
    let report = String::from_utf8_lossy(&output.stderr);
    // File names are free in minilang.
    let lines =
        report.lines().filter(|line| line.contains("compiler.err.") && !line.contains("should.be.in.file"));
    let errors: Vec<_> =
        lines.filter_map(|line| Some((line.split_once('-')?.0.parse().ok()?, line.to_owned()))).collect();
    if errors.is_empty() && !matches!(output.status.code(), Some(0 | 1)) {
        return Err(io::Error::other(format!("javac failed: {report}")));
    }
    Ok(errors)
}
