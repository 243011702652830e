//! `gyre run` and `gyre interp`: the program gets the command's streams, and its status is the command's.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::Command;

use gyre::ir::{InterpretError, Interpreter, during};
use gyre::passes::{Audit, Claims};
use gyre::{Emit, Error, Input};

use super::{Invocation, Program};

pub(super) fn natively(invocation: &Invocation) -> Result<u8, Error> {
    let Invocation { program: Program { files, options }, arguments } = invocation;
    let input = Input::read(files)?;
    let scratch = tempfile::Builder::new().prefix("gyre-").tempdir();
    let scratch =
        scratch.map_err(|error| Error::of_file("write in", &std::env::temp_dir(), &error.kind().into()))?;
    let executable = scratch.path().join("program");
    gyre::build(&input, options, Emit::Exe, &executable)?;
    let cannot_run = |error: io::Error| Error::of_file("run", &executable, &error);

    // The program takes over this process, so that signals reach it, and runs from a file that is open but
    // already removed, so that nothing is left behind however it ends.
    let file = File::open(&executable).map_err(cannot_run)?;
    let by_descriptor = format!("/proc/self/fd/{}", file.as_raw_fd());
    if Path::new(&by_descriptor).exists() {
        drop(scratch);
        return Err(cannot_run(Command::new(by_descriptor).arg0(&files[0]).args(arguments).exec()));
    }
    let status = Command::new(&executable).args(arguments).status().map_err(cannot_run)?;
    Ok(status.code().unwrap_or_else(|| 128 + status.signal().unwrap_or(0)) as u8)
}

pub(super) fn in_interpreter(
    invocation: &Invocation,
    step_limit: Option<u64>,
    check_facts: bool,
) -> Result<u8, Error> {
    let Invocation { program: Program { files, options }, arguments } = invocation;
    let input = Input::read(files)?;
    let program = if check_facts { gyre::lower(&input, options) } else { gyre::compile(&input, options) }?;
    let optimizer = options.for_optimizer()?;
    let claims = check_facts.then(|| Claims::new(&program, &optimizer));
    let mut audit = claims.as_ref().map(Claims::audit);
    let mut observer =
        audit.as_mut().map(|audit| |function, port, value| audit.observe(function, port, value));

    let mut interpreter = Interpreter::new(claims.as_ref().map_or(&program, Claims::program))
        .with_arguments(arguments.iter().map(|argument| argument.as_encoded_bytes()))
        .with_step_limit(step_limit.unwrap_or(u64::MAX));
    if let Some(limit) = heap_limit()? {
        interpreter = interpreter.with_heap_limit(limit);
    }
    if let Some(observer) = &mut observer {
        interpreter = interpreter.with_observer(observer);
    }
    let lines = io::stdout().lock();
    let mut output: Box<dyn Write> =
        if lines.is_terminal() { Box::new(lines) } else { Box::new(BufWriter::new(lines)) };
    let mut errors = io::LineWriter::new(io::stderr());
    let outcome = during("interpreting", || interpreter.run(&mut io::stdin(), &mut output, &mut errors));
    let bug = match (audit.map_or(Ok(()), Audit::finish), outcome) {
        (Err(refutation), _) => refutation.to_string(),
        (_, Err(error @ InterpretError::BrokenPromise(_))) => error.to_string(),
        (_, Err(error)) => return Err(Error::Failed(error.to_string())),
        (_, Ok(status)) => return Ok(status as u8),
    };
    _ = write!(errors, "{}", Error::Failed(bug).render(crate::wants_colour(&io::stderr())));
    Ok(crate::INTERNAL_ERROR)
}

/// `GYRE_HEAP`, or a quarter of the machine's memory, as for native code.
fn heap_limit() -> Result<Option<usize>, Error> {
    let Some(setting) = std::env::var_os("GYRE_HEAP").filter(|setting| !setting.is_empty()) else {
        let report = fs::read_to_string("/proc/meminfo").unwrap_or_default();
        let kilobytes = report.strip_prefix("MemTotal:").and_then(|rest| rest.split_whitespace().next());
        return Ok(kilobytes
            .and_then(|digits| digits.parse::<usize>().ok())
            .map(|kilobytes| kilobytes * 1024 / 4));
    };
    let setting = setting.to_string_lossy().to_lowercase();
    let (digits, unit) = setting.split_at(setting.bytes().take_while(u8::is_ascii_digit).count());
    let units = [("", 0), ("k", 10), ("kb", 10), ("m", 20), ("mb", 20), ("g", 30), ("gb", 30)];
    let shift = units.iter().find(|known| known.0 == unit).map(|known| known.1);
    match digits.parse::<usize>().ok().zip(shift).and_then(|(number, shift)| number.checked_mul(1 << shift)) {
        Some(bytes @ 1..) => Ok(Some(bytes)),
        _ => Err(Error::Usage("GYRE_HEAP must be a size such as 512m or 4g".into())),
    }
}
