//! The far end of a [`Harness`](crate::Harness): compiles and runs programs, with the compiler in-process.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::io::{self, Read, Write};
use std::panic;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::{Mutex, mpsc};
use std::thread;
use std::time::Duration;

use gyre::ir::{self, InterpretError, Interpreter, panic_message};
use gyre::passes::Claims;
use gyre::{Emit, Error, Input, Options, passes};
use serde_json::Value;

use crate::configuration::{Configuration, Engine};
use crate::outcome::{Answer, Fault, Outcome, answer_to_json};
use crate::program::Program;

pub(crate) const FILE: &str = "Main.mini";

// Each is far more than a generated program needs.
const MOST_STEPS: u64 = 4_000_000;
const MOST_OUTPUT: u64 = 4 << 20;
const MOST_TIME: Duration = Duration::from_secs(20);
const HEAP: &str = "256m";

/// Where the latest panic began. The panic itself carries only its message.
static PANIC_PLACE: Mutex<String> = Mutex::new(String::new());

/// Answers requests from standard input until it ends. Executables are written to `scratch`.
pub fn serve(scratch: &Path) -> io::Result<()> {
    panic::set_hook(Box::new(|panic| {
        if let (Ok(mut place), Some(location)) = (PANIC_PLACE.lock(), panic.location()) {
            let trace = Backtrace::capture();
            let is_wanted = trace.status() == BacktraceStatus::Captured;
            *place = if is_wanted { format!("{location}\n{trace}") } else { location.to_string() };
        }
    }));
    for line in io::stdin().lines() {
        let request: Value = serde_json::from_str(&line?)?;
        let text = |key: &str| request[key].as_str().unwrap_or_default();
        let program = Program::new(text("program").to_owned());
        let configuration = text("configuration").parse().map_err(io::Error::other)?;
        let answer =
            panic::catch_unwind(|| answer(&program, &configuration, scratch)).unwrap_or_else(|payload| {
                let place = PANIC_PLACE.lock().map(|place| place.clone()).unwrap_or_default();
                Err(Fault::Crashed(format!("panics: {}\n  at {place}", panic_message(&*payload))))
            });
        writeln!(io::stdout(), "{}", answer_to_json(&answer))?;
    }
    Ok(())
}

fn answer(program: &Program, configuration: &Configuration, scratch: &Path) -> Answer {
    let input = Input::from_text(FILE, program.text());
    let options = Options::from_flags(&configuration.flags())?;
    let runs = program.runs().into_iter();
    let unoptimized = || gyre::lower(&input, &options);
    match configuration.engine {
        Engine::Native => {
            let executable = scratch.join("program");
            gyre::build(&input, &options, Emit::Exe, &executable)?;
            runs.map(|arguments| execute(&executable, &arguments, configuration)).collect()
        }
        Engine::Interpreter => {
            let graphs = gyre::compile(&input, &options)?;
            runs.map(|arguments| interpret(Interpreter::new(&graphs), &arguments)).collect()
        }
        Engine::Facts => {
            let claims = Claims::new(&unoptimized()?, &options.for_optimizer()?);
            runs.map(|arguments| interpret_against(&claims, &arguments)).collect()
        }
        Engine::LastChange => {
            let output =
                last_change(unoptimized()?, &options.for_optimizer()?).unwrap_or_else(|| "unknown".into());
            Ok(vec![Outcome { output, status: 0, failure: None }])
        }
        Engine::Jvm => unreachable!("the harness asks the JVM itself"),
    }
}

fn last_change(mut program: ir::Program, options: &passes::Options) -> Option<String> {
    let (_, change) = passes::optimize(&mut program, options).fuel_spent?;
    let function = &program.declarations.functions[change.function].name;
    let node = change.node.map(|(op, origin)| match origin.position {
        Some(position) => format!(", of {op:?} from line {}", position.line),
        None => format!(", of {op:?}"),
    });
    Some(format!("by `{}` in `{function}`{}", change.pass, node.unwrap_or_default()))
}

fn interpret_against(claims: &Claims, arguments: &[String]) -> Result<Outcome, Fault> {
    let mut audit = claims.audit();
    let mut observe = |function, port, value| audit.observe(function, port, value);
    let outcome = interpret(Interpreter::new(claims.program()).with_observer(&mut observe), arguments);
    audit.finish().map_err(|refutation| Fault::Crashed(refutation.to_string().replacen(": ", "\n", 1)))?;
    outcome
}

fn interpret(interpreter: Interpreter<'_>, arguments: &[String]) -> Result<Outcome, Fault> {
    let transcript = interpreter.with_arguments(arguments).with_step_limit(MOST_STEPS).run_in_memory(b"");
    // Where the stack runs out may differ, so such a run says nothing. Reducing a recursion often makes one.
    if String::from_utf8_lossy(&transcript.errors).contains("StackOverflowError") {
        return Err(Fault::Endless);
    }
    match transcript.status {
        Ok(status) => Ok(Outcome::new(&transcript.output, &transcript.errors, status, FILE)),
        Err(InterpretError::StepLimit) => Err(Fault::Endless),
        Err(error) => Err(Fault::Crashed(error.to_string())),
    }
}

fn execute(executable: &Path, arguments: &[String], configuration: &Configuration) -> Result<Outcome, Fault> {
    let mut command = Command::new(executable);
    command.args(arguments).env("GYRE_HEAP", HEAP).envs(configuration.environment());
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let mut pipe = child.stdout.take().expect("the output is piped").take(MOST_OUTPUT);
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut output = Vec::new();
        pipe.read_to_end(&mut output).ok().and_then(|_| sender.send(output).ok())
    });
    let output = receiver.recv_timeout(MOST_TIME).ok().filter(|output| (output.len() as u64) < MOST_OUTPUT);
    let Some(output) = output else {
        child.kill()?;
        child.wait()?;
        return Err(Fault::Endless);
    };
    let ended = child.wait_with_output()?;
    let status = ended.status.code().ok_or_else(|| Fault::Crashed(format!("dies of {}", ended.status)))?;
    Ok(Outcome::new(&output, &ended.stderr, status, FILE))
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        match error {
            Error::Source(_) => Self::Refused(error.to_string()),
            _ => Self::Crashed(error.to_string()),
        }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Crashed(error.to_string())
    }
}
