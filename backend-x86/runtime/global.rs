//! Mutable statics for a process with one thread.

use core::ops::Deref;

/// Lets a `Cell` or `RefCell` be a static.
#[repr(transparent)]
pub(crate) struct Global<T>(pub(crate) T);

// SAFETY: neither the runtime nor a compiled program ever starts a second thread.
unsafe impl<T> Sync for Global<T> {}

impl<T> Deref for Global<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}
