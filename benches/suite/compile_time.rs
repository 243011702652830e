//! Times the compiler itself, from source to assembly, on generated programs.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::families::{FAMILIES, Family};
use crate::large_program::LargeProgram;
use crate::peers::Peer;
use crate::process::{self, Finished};
use crate::summary::Summary;
use crate::{Options, Part, Result, scratch_folder};

const LARGE: &str = "large_program";

fn compile_to_assembly(source: &Path, folder: &Path, options: &Options) -> Result<Finished> {
    process::fastest(options.gyre_build(source, &source.with_extension("s")).args(["--emit", "asm"]), folder)
}

pub fn measure_large_program(options: &Options, summary: &mut Summary) {
    if options.selects(Part::Large, LARGE) {
        if let Err(error) = compare_with_gcc(options, summary) {
            summary.fail(LARGE, &*error);
        }
        println!();
    }
}

fn compare_with_gcc(options: &Options, summary: &mut Summary) -> Result<()> {
    let folder = scratch_folder(LARGE)?;
    let program = LargeProgram::generate(10_000);
    let source = folder.join("large.mini");
    fs::write(&source, program.minilang())?;
    let gyre = compile_to_assembly(&source, &folder, options)?;
    println!("{LARGE}, source to assembly");
    println!("  Gyre    {:8.1} ms {:8.1} MB", gyre.milliseconds, gyre.peak_megabytes);
    if Peer::Gcc.if_installed().is_none() {
        return Ok(());
    }

    fs::write(folder.join("twin.c"), program.c())?;
    let gcc_with = |arguments: &[&str]| {
        process::fastest(Command::new("gcc").args(arguments).current_dir(&folder), &folder)
    };
    // The twin's integers must wrap, as minilang's do.
    let gcc = gcc_with(&["-O2", "-fwrapv", "-S", "twin.c"])?;
    println!("  gcc -O2 {:8.1} ms {:8.1} MB", gcc.milliseconds, gcc.peak_megabytes);

    gcc_with(&["twin.s", "-o", "twin"])?;
    process::run(&mut options.gyre_build(&source, &folder.join("large")), &folder)?;
    let output_of = |name| process::run(&mut Command::new(folder.join(name)), &folder).map(|ran| ran.stdout);
    if output_of("large")? != output_of("twin")? {
        return Err("the output differs from the twin's".into());
    }
    summary.speed_against_gcc.add(LARGE, gcc.milliseconds / gyre.milliseconds);
    Ok(())
}

pub fn measure_scaling(options: &Options, summary: &mut Summary) {
    let families: Vec<_> =
        FAMILIES.iter().filter(|family| options.selects(Part::Scaling, family.name)).collect();
    if families.is_empty() {
        return;
    }
    println!("{:28}|{:^26}|{:^26}", "", "source to assembly, ms", "peak memory, MB");
    println!("{:20}{:>8}|{2}|{2}", "family", "size", "     size  ten times ratio");
    for family in families {
        if let Err(error) = compare_sizes(family, options, summary) {
            summary.fail(family.name, &*error);
        }
    }
    println!();
}

fn compare_sizes(family: &Family, options: &Options, summary: &mut Summary) -> Result<()> {
    let folder = scratch_folder(family.name)?;
    let compile = |size: usize| {
        let source = folder.join(format!("{}_{size}.mini", family.name));
        fs::write(&source, (family.generate)(size))?;
        compile_to_assembly(&source, &folder, options)
    };
    let (small, large) = (compile(family.size)?, compile(10 * family.size)?);
    let columns = |small: f64, large: f64| format!("{small:9.1}{large:11.1}{:6.1}", large / small);
    println!(
        "{:20}{:8}|{}|{}",
        family.name,
        family.size,
        columns(small.milliseconds, large.milliseconds),
        columns(small.peak_megabytes, large.peak_megabytes)
    );
    summary.time_growth.add(family.name, large.milliseconds / small.milliseconds);
    summary.memory_growth.add(family.name, large.peak_megabytes / small.peak_megabytes);
    Ok(())
}
