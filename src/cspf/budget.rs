//! How much searching a request may have, and the switch that stops it from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// However many searches follow, one search may spend at least one part in this many of what is left.
const MAX_SHARES: u64 = 8;

#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn set(&self, cancelled: bool) {
        self.0.store(cancelled, Ordering::Relaxed);
    }

    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Counts steps, about one for each edge looked at, so that a request ends the same way on every machine.
/// A plain shortest path spends steps but is never stopped.
#[derive(Debug)]
pub struct Budget {
    left: u64,
    /// The part of `left` that is kept for later searches.
    reserved: u64,
    cancel: Cancel,
    ran_out: bool,
}

impl Budget {
    pub fn new(steps: u64, cancel: Cancel) -> Self {
        Self { left: steps, reserved: 0, cancel, ran_out: false }
    }

    /// Returns whether some search gave up.
    pub fn ran_out(&self) -> bool {
        self.ran_out
    }

    pub(super) fn spend(&mut self, steps: usize) {
        self.left = self.left.saturating_sub(steps as u64);
    }

    /// Keeps a part back for the `searches` that come after the next, so that one hard search cannot starve them.
    pub(super) fn reserve_for(&mut self, searches: usize) {
        let shares = (1 + searches as u64).min(MAX_SHARES);
        self.reserved = self.left - self.left / shares;
    }

    /// Returns whether a search that has more to do must give up, and records it if so.
    pub(super) fn must_stop(&mut self) -> bool {
        let stop = self.left <= self.reserved || self.cancel.is_set();
        self.ran_out |= stop;
        stop
    }
}
