//! A limit on the number of changes, for bisecting to one that is wrong.

use std::sync::{Mutex, MutexGuard, PoisonError};

use gyre_ir::FunctionId;

use super::Change;

/// With a limit, functions must be optimized one at a time, so that the changes have one order.
pub(crate) struct Fuel {
    tank: Option<Mutex<Tank>>,
}

struct Tank {
    left: u64,
    used: u64,
    last: Option<Change>,
}

impl Fuel {
    pub(crate) fn new(limit: Option<u64>) -> Self {
        Self { tank: limit.map(|left| Mutex::new(Tank { left, used: 0, last: None })) }
    }

    /// How many more changes may be made, if there is a limit.
    pub(crate) fn left(&self) -> Option<u64> {
        self.tank().map(|tank| tank.left)
    }

    /// Pays for one change by a transform, or says that it must not be made.
    pub(crate) fn take(&self, pass: &'static str, function: FunctionId) -> bool {
        self.pay(Change { pass, function, node: None })
    }

    pub(super) fn pay(&self, change: Change) -> bool {
        self.tank().is_none_or(|mut tank| {
            let has_fuel = tank.left > 0;
            if has_fuel {
                *tank = Tank { left: tank.left - 1, used: tank.used + 1, last: Some(change) };
            }
            has_fuel
        })
    }

    /// With a limit: how many changes were paid for, and the last of them.
    pub(crate) fn spent(&self) -> Option<(u64, Change)> {
        self.tank().and_then(|tank| Some((tank.used, tank.last.clone()?)))
    }

    fn tank(&self) -> Option<MutexGuard<'_, Tank>> {
        self.tank.as_ref().map(|tank| tank.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
