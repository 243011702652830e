//! What came of running a program, in a form that every way of running it can give.

use std::fmt;

use serde_json::{Value, json};

/// The visible behaviour of one run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Outcome {
    pub output: String,
    pub status: i64,
    /// The exception's class and line, as `java.lang.ArithmeticException at line 7`.
    pub failure: Option<String>,
}

impl Outcome {
    /// Reads the failure from a report in the JVM's form. Its line is that of the innermost frame in `file`.
    pub fn new(output: &[u8], errors: &[u8], status: i32, file: &str) -> Self {
        let errors = String::from_utf8_lossy(errors);
        let failure = errors.split_once("Exception in thread \"main\" ").map(|(_, report)| {
            let class = report.split([':', '\n']).next().unwrap_or_default();
            let place = report.split_once(&format!("{file}:")).map_or("", |(_, rest)| rest);
            format!("{class} at line {}", place.split(')').next().unwrap_or_default())
        });
        Self { output: String::from_utf8_lossy(output).into_owned(), status: status.into(), failure }
    }

    /// The first thing in which this differs from `expected`.
    pub fn difference(&self, expected: &Self) -> Option<String> {
        let (mut got, mut wanted) = (self.output.split('\n'), expected.output.split('\n'));
        if (self.status, &self.failure) != (expected.status, &expected.failure) {
            return Some(format!("ends with {self}, not with {expected}"));
        }
        let pairs = std::iter::from_fn(|| Some((got.next(), wanted.next())).filter(|it| *it != (None, None)));
        let (line, (got, wanted)) = pairs.enumerate().find(|(_, (got, wanted))| got != wanted)?;
        let (got, wanted) = (got.unwrap_or_default(), wanted.unwrap_or_default());
        Some(format!("output line {} is {got:?}, not {wanted:?}", line + 1))
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.failure {
            Some(failure) => f.write_str(failure),
            None => write!(f, "status {}", self.status),
        }
    }
}

/// Why a program has no outcomes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// It does not compile.
    Refused(String),
    /// A run went over its limit of steps or time.
    Endless,
    /// A panic, a signal, a hang, or a complaint of the verifier or the fact checker.
    Crashed(String),
}

/// An outcome for each of a program's runs.
pub(crate) type Answer = Result<Vec<Outcome>, Fault>;

pub(crate) fn answer_to_json(answer: &Answer) -> Value {
    let outcome = |it: &Outcome| json!({"output": it.output, "status": it.status, "failure": it.failure});
    match answer {
        Ok(outcomes) => json!({"outcomes": outcomes.iter().map(outcome).collect::<Vec<_>>()}),
        Err(Fault::Refused(errors)) => json!({"refused": errors}),
        Err(Fault::Crashed(reason)) => json!({"crashed": reason}),
        Err(Fault::Endless) => json!({"endless": true}),
    }
}

pub(crate) fn answer_from_json(line: &str) -> Answer {
    let json: Value = serde_json::from_str(line).unwrap_or_default();
    let text = |value: &Value| value.as_str().map(String::from);
    let outcome = |it: &Value| Outcome {
        output: text(&it["output"]).unwrap_or_default(),
        status: it["status"].as_i64().unwrap_or(-1),
        failure: text(&it["failure"]),
    };
    if let Some(outcomes) = json["outcomes"].as_array() {
        Ok(outcomes.iter().map(outcome).collect())
    } else if let Some(errors) = text(&json["refused"]) {
        Err(Fault::Refused(errors))
    } else if json["endless"] == true {
        Err(Fault::Endless)
    } else {
        Err(Fault::Crashed(text(&json["crashed"]).unwrap_or_else(|| format!("a garbled answer: {line}"))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_is_placed_at_its_innermost_frame_in_the_program() {
        let report = "Exception in thread \"main\" java.lang.Error: no\n\tat java.lang.System.arraycopy\
                      (System.mini:3)\n\tat Main.copy(Main.mini:12)\n\tat Main.main(Main.mini:40)\n";
        let outcome = Outcome::new(b"", report.as_bytes(), 1, "Main.mini");
        assert_eq!(outcome.to_string(), "java.lang.Error at line 12");
    }

    #[test]
    fn output_that_stops_early_differs() {
        let outcome = |output: &str| Outcome::new(output.as_bytes(), b"", 0, "Main.mini");
        assert_eq!(outcome("1\n2\n").difference(&outcome("1\n2\n")), None);
        assert_eq!(
            outcome("1\n").difference(&outcome("1\n2\n")).unwrap(),
            "output line 2 is \"\", not \"2\""
        );
        assert!(outcome("1").difference(&outcome("1\n")).is_some());
    }
}
