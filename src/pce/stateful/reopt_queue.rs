//! The reoptimisation queue: which delegated LSPs are to be computed, and when.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use rustc_hash::FxHashSet;

use crate::ids::DomainId;
use crate::pce::model::conn::ConnId;
use crate::pce::model::lsp::LspKey;
use crate::pcep::{Item, TopologyChange};

/// The most LSPs that are computed at the same time.
const MAX_RUNNING: usize = 32;
/// Changes are collected for this long before they are acted on, because the PCEs apply one reload one after another.
const BATCH_DELAY: Duration = Duration::from_millis(100);
/// The wait between an improvement of the topology and the search for better paths.
const MIN_HOLD_DOWN: Duration = Duration::from_millis(500);
/// While changes keep coming, the wait doubles up to this.
const MAX_HOLD_DOWN: Duration = Duration::from_secs(32);
/// Every delegated LSP is computed again at this interval. Other implementations announce no changes, and a path key
/// expires after twice this time.
pub const REFRESH: Duration = Duration::from_secs(300);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    /// The LSP has no path, or its path may be broken.
    Now,
    /// The LSP may have a better path.
    Later,
}

/// The links and domains that recent topology changes affect.
#[derive(Debug, Default)]
pub struct ChangeBatch {
    pub links: FxHashSet<Item>,
    /// Those of the links that are removed or down.
    pub failed_links: FxHashSet<Item>,
    pub domains: FxHashSet<DomainId>,
}

/// A batch that is still collecting changes.
#[derive(Debug)]
struct OpenBatch {
    due: Duration,
    changes: ChangeBatch,
}

/// A position in the queue. The order of the fields is the order of the queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct QueueEntry {
    urgency: Urgency,
    setup_priority: u8,
    key: LspKey,
}

/// The latest wait before a search for better paths.
#[derive(Clone, Copy, Debug)]
struct HoldDown {
    end: Duration,
    length: Duration,
}

#[derive(Debug, Default)]
pub struct ReoptQueue {
    queue: BTreeSet<QueueEntry>,
    /// The same entries, by LSP.
    entries: BTreeMap<LspKey, QueueEntry>,
    /// The LSPs that are being computed, each with whether it reserves bandwidth.
    running: BTreeMap<LspKey, bool>,
    /// The first LSP of the queue has to wait for one that is running.
    is_blocked: bool,
    timers: BTreeSet<(Duration, LspKey)>,
    /// The sessions that are still in state synchronisation, each with the time at which it is taken to be over.
    pub syncing: BTreeMap<ConnId, Duration>,
    batch: Option<OpenBatch>,
    /// When all LSPs are next computed.
    next_review: Option<Duration>,
    hold_down: Option<HoldDown>,
}

impl ReoptQueue {
    /// Queues an LSP. If it is queued already, it keeps the higher of the two urgencies.
    pub fn push(&mut self, urgency: Urgency, setup_priority: u8, key: LspKey) {
        let mut entry = QueueEntry { urgency, setup_priority, key };
        if let Some(old) = self.entries.get(&key) {
            entry.urgency = urgency.min(old.urgency);
            self.queue.remove(old);
        }

        self.queue.insert(entry);
        self.entries.insert(key, entry);
        self.is_blocked = false;
    }

    pub fn is_queued(&self, key: LspKey) -> bool {
        self.entries.contains_key(&key)
    }

    pub fn drop_queued(&mut self, key: LspKey) {
        if let Some(entry) = self.entries.remove(&key) {
            self.queue.remove(&entry);
        }
    }

    /// Returns the LSP to compute next, unless it has to wait for others to finish.
    pub fn first(&self) -> Option<LspKey> {
        if self.is_blocked || self.running.len() >= MAX_RUNNING {
            return None;
        }
        self.queue.first().map(|entry| entry.key)
    }

    /// Marks the LSPs as running. Returns false if they must wait.
    ///
    /// LSPs that reserve bandwidth run one at a time, so that each sees what the one before has reserved.
    pub fn start(&mut self, keys: &[LspKey], reserves_bandwidth: bool) -> bool {
        let is_running_already = keys.iter().any(|&key| self.is_running(key));
        let competes = reserves_bandwidth && self.running.values().any(|&other_reserves| other_reserves);
        self.is_blocked = is_running_already || competes;
        if self.is_blocked {
            return false;
        }

        for &key in keys {
            self.drop_queued(key);
            self.running.insert(key, reserves_bandwidth);
        }
        true
    }

    pub fn finish(&mut self, keys: &[LspKey]) {
        for key in keys {
            self.running.remove(key);
        }
        self.is_blocked = false;
    }

    pub fn is_running(&self, key: LspKey) -> bool {
        self.running.contains_key(&key)
    }

    /// Returns the number of LSPs that are queued or running.
    pub fn pending(&self) -> usize {
        self.queue.len() + self.running.len()
    }

    /// Whether LSPs are being computed, or a change has yet to be acted on.
    pub fn is_busy(&self) -> bool {
        self.pending() > 0 || self.batch.is_some()
    }

    /// Sets or stops an LSP's timer. `due` is the copy of the expiry time that its delegation keeps.
    pub fn set_timer(&mut self, key: LspKey, due: &mut Option<Duration>, new: Option<Duration>) {
        if let Some(old) = *due {
            self.timers.remove(&(old, key));
        }
        if let Some(new) = new {
            self.timers.insert((new, key));
        }
        *due = new;
    }

    /// Removes the earliest timer if it has expired, and returns its LSP.
    pub fn pop_expired_timer(&mut self, now: Duration) -> Option<LspKey> {
        let &(expiry, key) = self.timers.first()?;
        if now < expiry {
            return None;
        }
        self.timers.pop_first();
        Some(key)
    }

    /// Returns the batch that is collecting changes, and opens one if there is none.
    pub fn open_batch(&mut self, now: Duration) -> &mut ChangeBatch {
        let due = now + BATCH_DELAY;
        let batch = self.batch.get_or_insert_with(|| OpenBatch { due, changes: ChangeBatch::default() });
        &mut batch.changes
    }

    pub fn record_change(&mut self, now: Duration, change: &TopologyChange) {
        let batch = self.open_batch(now);
        if let Some(links) = &change.links {
            batch.links.extend(links.iter().cloned());
            if change.is_failure {
                batch.failed_links.extend(links.iter().cloned());
            }
        } else {
            batch.domains.insert(change.domain);
        }

        if change.may_improve {
            self.schedule_reoptimisation(now);
        }
    }

    /// Has all LSPs computed again after a hold-down, unless a hold-down is running already.
    pub fn schedule_reoptimisation(&mut self, now: Duration) {
        let length = match self.hold_down {
            Some(last) if now < last.end => return,
            // The topology is still unstable.
            Some(last) if now < last.end + MAX_HOLD_DOWN => MAX_HOLD_DOWN.min(2 * last.length),
            _ => MIN_HOLD_DOWN,
        };

        let end = now + length;
        self.hold_down = Some(HoldDown { end, length });
        self.review_by(end);
    }

    /// Has all LSPs computed again at `time` at the latest.
    pub fn review_by(&mut self, time: Duration) {
        let planned = self.next_review.unwrap_or(time);
        self.next_review = Some(planned.min(time));
    }

    /// Removes and returns the batch of changes, if it is due.
    pub fn take_batch(&mut self, now: Duration) -> Option<ChangeBatch> {
        let batch = self.batch.take_if(|batch| batch.due <= now)?;
        Some(batch.changes)
    }

    /// Returns true, once, when it is time to compute all LSPs again.
    pub fn take_review(&mut self, now: Duration) -> bool {
        let is_due = self.next_review.take_if(|due| *due <= now).is_some();

        // An earlier review does not replace the one at the end of a hold-down.
        if let Some(hold_down) = self.hold_down
            && now < hold_down.end
        {
            self.review_by(hold_down.end);
        }
        is_due
    }

    /// Returns the next time at which there is work to do.
    pub fn deadline(&self) -> Option<Duration> {
        if self.first().is_some() {
            return Some(Duration::ZERO);
        }

        let first_timer = self.timers.first().map(|&(expiry, _)| expiry);
        let batch_due = self.batch.as_ref().map(|batch| batch.due);
        let first_sync_end = self.syncing.values().copied().min();
        [first_timer, batch_due, self.next_review, first_sync_end].into_iter().flatten().min()
    }
}
