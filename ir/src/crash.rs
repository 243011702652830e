//! Lets a panic tell which phase and which function it happened in, on whatever thread.

use std::any::Any;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};

/// Runs `work`. If that panics, the panic goes on with the line `while <activity>` added to its message.
///
/// ```
/// # let name = "Main.main";
/// let rounds = gyre_ir::during(format_args!("solving `{name}`"), || 2);
/// # assert_eq!(rounds, 2);
/// ```
pub fn during<T>(activity: impl Display, work: impl FnOnce() -> T) -> T {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        panic::resume_unwind(Box::new(format!("{}\n  while {activity}", panic_message(&*payload))))
    })
}

/// The message of a panic that was caught.
pub fn panic_message(payload: &(dyn Any + Send)) -> &str {
    let message = payload.downcast_ref::<String>().map(String::as_str);
    message.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic without a message")
}
