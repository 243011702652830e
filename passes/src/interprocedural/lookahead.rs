//! Sets solves up on idle threads. The driver takes one context at a time, but half of that work does not depend
//! on the context.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use gyre_ir::{FunctionId, Program, Table};

use crate::framework::Suspended;
use crate::pipeline::is_worth_threads;

enum Slot {
    Open,
    Ready(Box<Suspended>),
    Taken,
}

/// For each function, the solve for its first context.
pub(super) struct Lookahead(Table<FunctionId, Mutex<Slot>>);

impl Lookahead {
    pub(super) fn new(program: &Program) -> Self {
        Self(program.graphs.map(|_| Mutex::new(Slot::Open)))
    }

    /// Calls `drive`, while other threads set up the `likely` functions in order.
    pub(super) fn during<T>(
        &self,
        program: &Program,
        likely: &[FunctionId],
        set_up: impl Fn(FunctionId) -> Suspended + Sync,
        drive: impl FnOnce() -> T,
    ) -> T {
        if !is_worth_threads(likely.iter().map(|&function| &program.graphs[function])) {
            return drive();
        }
        let next = AtomicUsize::new(0);
        let work = || {
            while let Some(&function) = likely.get(next.fetch_add(1, Relaxed)) {
                let mut slot = self.slot(function);
                if matches!(*slot, Slot::Open) {
                    *slot = Slot::Ready(Box::new(set_up(function)));
                }
            }
        };
        rayon::in_place_scope(|scope| {
            (1..rayon::current_num_threads()).for_each(|_| scope.spawn(|_| work()));
            let result = drive();
            next.store(likely.len(), Relaxed);
            result
        })
    }

    /// The solve that was set up for a function, if any. It is given out once.
    pub(super) fn take(&self, function: FunctionId) -> Option<Suspended> {
        match std::mem::replace(&mut *self.slot(function), Slot::Taken) {
            Slot::Ready(solve) => Some(*solve),
            Slot::Open | Slot::Taken => None,
        }
    }

    /// The scope passes on the panic that poisoned a lock.
    fn slot(&self, function: FunctionId) -> MutexGuard<'_, Slot> {
        self.0[function].lock().unwrap_or_else(PoisonError::into_inner)
    }
}
