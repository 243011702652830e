//! A long-lived child process that answers each request with one line.
//!
//! The compiler and the JVM both run in such children. A thread that hangs cannot be stopped, and one that
//! overflows its stack takes the process with it, but a child can be killed and started again.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::outcome::{Answer, Fault, answer_from_json};

/// Hundreds of times what a program needs, so that a busy machine is not taken for a hang.
const PATIENCE: Duration = Duration::from_secs(90);

pub(crate) struct Peer {
    command: Command,
    running: Option<(Child, Receiver<String>)>,
}

impl Peer {
    /// The process starts with the first request.
    pub fn new(mut command: Command) -> Self {
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        Self { command, running: None }
    }

    /// Fails only if the process cannot be started.
    pub fn ask(&mut self, request: &str) -> io::Result<Answer> {
        let (mut child, answers) = match self.running.take() {
            Some(running) => running,
            None => self.start()?,
        };
        // A child that has died shows as a closed channel below.
        let _ = writeln!(child.stdin.as_ref().expect("the input is piped"), "{request}");
        let reason = match answers.recv_timeout(PATIENCE) {
            Ok(line) => {
                self.running = Some((child, answers));
                return Ok(answer_from_json(&line));
            }
            Err(RecvTimeoutError::Disconnected) => format!("the compiler died with {}", child.wait()?),
            Err(RecvTimeoutError::Timeout) => {
                child.kill()?;
                child.wait()?;
                "the compiler hangs".to_owned()
            }
        };
        Ok(Err(Fault::Crashed(reason)))
    }

    fn start(&mut self) -> io::Result<(Child, Receiver<String>)> {
        let mut child = self.command.spawn().map_err(|error| {
            io::Error::other(format!("cannot start {}: {error}", self.command.get_program().display()))
        })?;
        let lines = BufReader::new(child.stdout.take().expect("the output is piped")).lines();
        let (sender, answers) = mpsc::channel();
        thread::spawn(move || lines.map_while(Result::ok).try_for_each(|line| sender.send(line)));
        Ok((child, answers))
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        // Waiting closes the child's input, at whose end it cleans up and exits.
        if let Some((child, _)) = &mut self.running {
            let _ = child.wait();
        }
    }
}
