//! Holds back the updates that take paths away, when a large share of the LSPs would lose theirs at once.
//!
//! A truncated file, or a speaker that has lost its own peers, looks exactly like a large failure. Waiting costs little
//! even when the failure is real, as the paths are broken already and there are no others. So no path is taken away as
//! soon as it is found to be gone. The LSPs are first counted, and each is computed again before its router is told.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use crate::pce::model::lsp::{Hold, LspKey};

/// A share is large from this many LSPs, if they are also at least this percentage of those that have a path.
const MIN_LSPS: usize = 3;
const MIN_PERCENT: usize = 10;
/// The LSPs are counted once no more have lost their path for the first of these times, and after the second in any
/// case.
const QUIET_TIME: Duration = Duration::from_secs(1);
const MAX_COUNTING_TIME: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Removal {
    /// It is not known yet how many LSPs are affected.
    Counting,
    Held {
        hold: Hold,
        until: Duration,
    },
    Allowed,
}

/// What [`RemovalGuard::review`] has decided.
#[derive(Debug, Default)]
pub struct Review {
    /// The LSPs whose [`Removal`] has changed. Each must be computed again.
    pub changed: Vec<LspKey>,
    pub new_hold: Option<Hold>,
}

#[derive(Debug, Default)]
pub struct RemovalGuard {
    removals: BTreeMap<LspKey, Removal>,
    /// When the count began and when it is next due, while there is one.
    counting: Option<(Duration, Duration)>,
    hold_ends: VecDeque<Duration>,
    /// When each path was allowed to go without a hold, so that a change that arrives in pieces is counted as one.
    recent: VecDeque<Duration>,
}

impl RemovalGuard {
    /// Asks whether the path of an LSP may be taken away now. A permission counts once.
    pub fn request(&mut self, now: Duration, key: LspKey) -> Removal {
        match self.removals.get(&key) {
            Some(Removal::Allowed) => {
                self.removals.remove(&key);
                Removal::Allowed
            }
            Some(&removal) => removal,
            None => {
                self.removals.insert(key, Removal::Counting);
                let began = self.counting.map_or(now, |(began, _)| began);
                self.counting = Some((began, (now + QUIET_TIME).min(began + MAX_COUNTING_TIME)));
                Removal::Counting
            }
        }
    }

    /// For an LSP that is gone, or that is no longer known to have no path.
    pub fn cancel(&mut self, key: LspKey) {
        self.removals.remove(&key);
    }

    pub fn deadline(&self) -> Option<Duration> {
        let count_due = self.counting.map(|(_, due)| due);
        count_due.into_iter().chain(self.hold_ends.front().copied()).min()
    }

    /// To be called at the deadline. `is_computing` says that more LSPs may yet lose their path, and `with_path` is the
    /// number of delegated LSPs that have one.
    pub fn review(&mut self, now: Duration, is_computing: bool, with_path: usize) -> Review {
        let mut review = Review::default();

        self.hold_ends.retain(|&end| end > now);
        for (&key, removal) in &mut self.removals {
            if matches!(*removal, Removal::Held { until, .. } if until <= now) {
                *removal = Removal::Allowed;
                review.changed.push(key);
            }
        }

        match self.counting {
            Some((began, due)) if due <= now && is_computing && now < began + MAX_COUNTING_TIME => {
                self.counting = Some((began, now + QUIET_TIME));
            }
            Some((_, due)) if due <= now => {
                self.counting = None;
                self.decide(now, with_path, &mut review);
            }
            _ => {}
        }
        review
    }

    /// Ends a count: its LSPs are all held, or all allowed.
    fn decide(&mut self, now: Duration, with_path: usize, review: &mut Review) {
        self.recent.retain(|&time| now < time + Hold::TIME);
        let waiting = self.removals.values().filter(|removal| **removal != Removal::Allowed).count();
        let affected = waiting + self.recent.len();
        let hold = Hold { affected, total: affected.max(with_path + self.recent.len()) };
        let is_large = hold.affected >= MIN_LSPS && 100 * hold.affected >= MIN_PERCENT * hold.total;

        for (&key, removal) in &mut self.removals {
            if *removal != Removal::Counting {
                continue;
            }
            if is_large {
                *removal = Removal::Held { hold, until: now + Hold::TIME };
                review.new_hold = Some(hold);
            } else {
                *removal = Removal::Allowed;
                self.recent.push_back(now);
            }
            review.changed.push(key);
        }
        if review.new_hold.is_some() {
            self.hold_ends.push_back(now + Hold::TIME);
        }
    }
}
