//! The `gyre` command: it runs what was asked for, and turns the outcome into a message and a status.

mod command;

use std::backtrace::{Backtrace, BacktraceStatus};
use std::io::{self, IsTerminal, Write};
use std::panic;
use std::process::ExitCode;
use std::sync::OnceLock;

use gyre::Error;

/// The optimizer makes many small tables, in several threads, and this is faster at that than the C library.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const BAD_INPUT: u8 = 1;
const WRONG_USAGE: u8 = 2;
/// `EX_SOFTWARE`, as the runtime uses it too.
const INTERNAL_ERROR: u8 = 70;

/// Where in the compiler the first panic began.
static PANIC_PLACE: OnceLock<String> = OnceLock::new();

fn main() -> ExitCode {
    panic::set_hook(Box::new(|panic| {
        let (place, trace) =
            (panic.location().map(ToString::to_string).unwrap_or_default(), Backtrace::capture());
        let is_wanted = trace.status() == BacktraceStatus::Captured;
        _ = PANIC_PLACE.set(if is_wanted { format!("{place}\n{trace}") } else { place });
    }));
    let (status, message) = match panic::catch_unwind(command::run) {
        Ok(Ok(status)) => return ExitCode::from(status),
        Ok(Err(error @ Error::Usage(_))) => (WRONG_USAGE, error.render(wants_colour(&io::stderr()))),
        Ok(Err(error)) => (BAD_INPUT, error.render(wants_colour(&io::stderr()))),
        Err(payload) => {
            let place = PANIC_PLACE.get().map_or("an unknown place", |place| place.trim_end());
            (INTERNAL_ERROR, crash_report(gyre::ir::panic_message(&*payload), place))
        }
    };
    // If standard error is gone too, the status is all that can be told.
    _ = io::stderr().write_all(message.as_bytes());
    ExitCode::from(status)
}

fn wants_colour(stream: &impl IsTerminal) -> bool {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !is_refused && std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}

fn crash_report(message: &str, place: &str) -> String {
    let version = env!("CARGO_PKG_VERSION");
    format!(
        "error: internal compiler error: {message}\n  at {place}\n\
         This is a bug in Gyre {version}. Please report it, with the program and the command line.\n"
    )
}

#[cfg(test)]
mod tests {
    use gyre::ir::{during, panic_message};

    #[test]
    fn a_crash_report_names_the_function_and_the_phase() {
        let crash = || during("optimizing", || during("solving `Main.main`", || panic!("out of order")));
        let payload = std::panic::catch_unwind(crash).unwrap_err();
        let report = super::crash_report(panic_message(&*payload), "solver.rs:1:2");
        assert!(
            report.contains(
                "out of order\n  while solving `Main.main`\n  while optimizing\n  at solver.rs:1:2"
            )
        );
        assert!(report.contains("Please report it"));
    }
}
