//! Runs a program's graphs directly. It is the reference that optimized and native code are held against.
//!
//! It trusts nothing that the verifier cannot check: where native code would be undefined, it stops with
//! a [broken promise](InterpretError::BrokenPromise).

mod code;
mod heap;
mod machine;
mod natives;
mod operations;
mod report;
mod streams;
#[cfg(test)]
mod tests;
mod vectors;

use std::fmt;
use std::io::{Read, Write};

use crate::{ClassId, Constant, FunctionId, Port, Program};

/// One run of a program, which must pass the [verifier](crate::verify_program).
pub struct Interpreter<'a> {
    program: &'a Program,
    arguments: Vec<Vec<u8>>,
    step_limit: u64,
    heap_limit: usize,
    observer: Option<Observer<'a>>,
}

type Observer<'a> = &'a mut dyn FnMut(FunctionId, Port, Observed);

impl<'a> Interpreter<'a> {
    /// A run without arguments or a step limit, in a heap of 1 GiB.
    pub fn new(program: &'a Program) -> Self {
        Self { program, arguments: Vec::new(), step_limit: u64::MAX, heap_limit: 1 << 30, observer: None }
    }

    /// Sets the command-line arguments, in UTF-8.
    pub fn with_arguments(self, arguments: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        Self { arguments: arguments.into_iter().map(|argument| argument.as_ref().into()).collect(), ..self }
    }

    /// Stops the program once it has run this many nodes and jumps.
    pub fn with_step_limit(self, step_limit: u64) -> Self {
        Self { step_limit, ..self }
    }

    /// Sets how many bytes may be live before the program fails with an `OutOfMemoryError`.
    pub fn with_heap_limit(self, heap_limit: usize) -> Self {
        Self { heap_limit, ..self }
    }

    /// Tells `observer` of each value that is computed, constants aside, and of each control output that
    /// is taken.
    pub fn with_observer(self, observer: &'a mut dyn FnMut(FunctionId, Port, Observed)) -> Self {
        Self { observer: Some(observer), ..self }
    }

    /// Runs the program and gives its exit status. A failed check is reported to `errors`, with status 1.
    /// Both outputs are flushed whenever native code would flush, so they may be buffered.
    pub fn run(
        self,
        input: &mut dyn Read,
        output: &mut dyn Write,
        errors: &mut dyn Write,
    ) -> Result<i32, InterpretError> {
        machine::run(self, streams::Streams::new(input, output, errors))
    }

    /// Runs the program on the given input, and collects what it writes.
    pub fn run_in_memory(self, mut input: &[u8]) -> Transcript {
        let (mut output, mut errors) = (Vec::new(), Vec::new());
        let status = self.run(&mut input, &mut output, &mut errors);
        Transcript { output, errors, status }
    }
}

/// All that a run did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transcript {
    /// What it wrote to standard output.
    pub output: Vec<u8>,
    /// What it wrote to standard error.
    pub errors: Vec<u8>,
    /// Its exit status, or why it has none.
    pub status: Result<i32, InterpretError>,
}

/// What flowed from a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Observed {
    /// Control.
    Control,
    /// A number or null.
    Constant(Constant),
    /// An object or an array.
    Object {
        /// A number that no other object of this run has.
        identity: u64,
        /// Its exact class.
        class: ClassId,
        /// Its length, if it is an array.
        length: Option<i32>,
        /// The constant that names it, if it is a string literal.
        literal: Option<Constant>,
    },
}

impl Observed {
    /// The value of an integer of either width.
    pub fn as_integer(self) -> Option<i64> {
        match self {
            Self::Constant(constant) => constant.as_integer(),
            _ => None,
        }
    }

    /// Whether it is what `constant` names. All NaNs are alike, since arithmetic does not fix their bits.
    pub fn is(self, constant: Constant) -> bool {
        let is_nan = |constant| match constant {
            Constant::F32(bits) => f32::from_bits(bits).is_nan(),
            Constant::F64(bits) => f64::from_bits(bits).is_nan(),
            _ => false,
        };
        match self {
            Self::Control => false,
            Self::Constant(own) => own == constant || (is_nan(own) && is_nan(constant)),
            Self::Object { literal, .. } => literal == Some(constant),
        }
    }
}

/// Why a run has no exit status.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InterpretError {
    /// The step limit was reached.
    StepLimit,
    /// The graph promised something that turned out false, such as that an object is not null. The text
    /// names the function, the node and the promise.
    BrokenPromise(String),
}

impl fmt::Display for InterpretError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::StepLimit => formatter.write_str("the program did not end within the step limit"),
            Self::BrokenPromise(text) => write!(formatter, "the graph breaks a promise: {text}"),
        }
    }
}

impl std::error::Error for InterpretError {}

/// Why the machine stops.
enum Stop {
    Exit(i32),
    /// An exception, as its class and message are reported.
    Exception(Box<str>),
    Broken(&'static str),
    StepLimit,
}

type Step<T = ()> = Result<T, Stop>;

fn exception<T>(class: &str, message: impl fmt::Display) -> Step<T> {
    Err(Stop::Exception(format!("java.lang.{class}: {message}").into()))
}

#[inline]
fn promise(holds: bool, otherwise: &'static str) -> Step {
    if holds { Ok(()) } else { Err(Stop::Broken(otherwise)) }
}
