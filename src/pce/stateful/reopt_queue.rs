//! Which delegated LSPs are to be computed, and when.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use rustc_hash::FxHashSet;

use crate::ids::DomainId;
use crate::pce::model::conn::ConnId;
use crate::pce::model::lsp::LspKey;
use crate::pcep::{Change, Item};

/// Computations under way at once.
const WINDOW: usize = 32;
/// The PCEs of one reload take it up one after another, so a failure is acted on after this long.
const GATHERING: Duration = Duration::from_millis(100);
/// A better path is looked for after the first of these. The wait doubles up to the second while changes keep coming.
const HOLD_DOWN: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(32)];
/// Another implementation tells of no change, and a path key lasts for twice this long.
pub const REFRESH: Duration = Duration::from_secs(300);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    /// It has no path, or its path may be broken.
    Now,
    /// It may have a better one.
    Later,
}

/// What the changes of the last moment have touched.
#[derive(Debug, Default)]
pub struct Damage {
    pub links: FxHashSet<Item>,
    /// Those of the links that are gone or down.
    pub failed_links: FxHashSet<Item>,
    pub domains: FxHashSet<DomainId>,
}

/// A place in the queue: by urgency, then by setup priority.
type Turn = (Urgency, u8, LspKey);

#[derive(Debug, Default)]
pub struct ReoptQueue {
    queue: BTreeSet<Turn>,
    turns: BTreeMap<LspKey, Turn>,
    /// With whether it takes bandwidth.
    running: BTreeMap<LspKey, bool>,
    /// The first of the queue has to wait for one that is running.
    is_blocked: bool,
    timers: BTreeSet<(Duration, LspKey)>,
    /// The sessions whose first reports are still coming, and how long each is waited for.
    pub syncing: BTreeMap<ConnId, Duration>,
    damage: Option<(Duration, Damage)>,
    /// When all LSPs are next computed, and when and after what wait a change last brought that about.
    review: Option<Duration>,
    hold_down: Option<(Duration, Duration)>,
}

impl ReoptQueue {
    pub fn push(&mut self, urgency: Urgency, priority: u8, key: LspKey) {
        let old = self.turns.remove(&key).inspect(|old| _ = self.queue.remove(old));
        let turn = (old.map_or(urgency, |old| old.0.min(urgency)), priority, key);
        self.queue.insert(turn);
        self.turns.insert(key, turn);
        self.is_blocked = false;
    }

    pub fn is_queued(&self, key: LspKey) -> bool {
        self.turns.contains_key(&key)
    }

    pub fn drop_queued(&mut self, key: LspKey) {
        self.turns.remove(&key).into_iter().for_each(|turn| _ = self.queue.remove(&turn));
    }

    pub fn first(&self) -> Option<LspKey> {
        self.queue.first().filter(|_| !self.is_blocked && self.running.len() < WINDOW).map(|turn| turn.2)
    }

    /// False if they must wait. Those that take bandwidth go one at a time, so that each sees what the last has taken.
    pub fn start(&mut self, keys: &[LspKey], takes_bandwidth: bool) -> bool {
        self.is_blocked = keys.iter().any(|key| self.running.contains_key(key))
            || (takes_bandwidth && self.running.values().any(|&other| other));
        for &key in keys.iter().filter(|_| !self.is_blocked).collect::<Vec<_>>() {
            self.drop_queued(key);
            self.running.insert(key, takes_bandwidth);
        }
        !self.is_blocked
    }

    pub fn finished(&mut self, keys: &[LspKey]) {
        keys.iter().for_each(|key| _ = self.running.remove(key));
        self.is_blocked = false;
    }

    pub fn is_running(&self, key: LspKey) -> bool {
        self.running.contains_key(&key)
    }

    pub fn pending(&self) -> usize {
        self.queue.len() + self.running.len()
    }

    /// Whether LSPs are being computed, or a change has yet to be acted on.
    pub fn is_busy(&self) -> bool {
        self.pending() > 0 || self.damage.is_some()
    }

    /// Moves an LSP's timer, which its delegation keeps in `due`.
    pub fn set_timer(&mut self, key: LspKey, due: &mut Option<Duration>, new: Option<Duration>) {
        std::mem::replace(due, new).into_iter().for_each(|old| _ = self.timers.remove(&(old, key)));
        self.timers.extend(new.map(|at| (at, key)));
    }

    pub fn next_timer(&mut self, now: Duration) -> Option<LspKey> {
        self.timers.first().filter(|timer| timer.0 <= now)?;
        self.timers.pop_first().map(|timer| timer.1)
    }

    /// Something has changed, if only the topology's file.
    pub fn stir(&mut self, now: Duration) -> &mut Damage {
        &mut self.damage.get_or_insert_with(|| (now + GATHERING, Damage::default())).1
    }

    pub fn note(&mut self, now: Duration, change: &Change) {
        let damage = self.stir(now);
        match &change.links {
            Some(links) => damage.links.extend(links.iter().cloned()),
            None => damage.domains.extend([change.domain]),
        }
        if change.is_failure {
            damage.failed_links.extend(change.links.iter().flatten().cloned());
        }
        if change.may_improve {
            self.seek_better(now);
        }
    }

    /// Has all LSPs computed again, after the hold-down.
    pub fn seek_better(&mut self, now: Duration) {
        if self.hold_down.is_none_or(|(until, _)| until <= now) {
            let is_restless = |&(last, _): &(Duration, Duration)| now < last + HOLD_DOWN[1];
            let wait = self.hold_down.filter(is_restless).map_or(HOLD_DOWN[0], |(_, wait)| HOLD_DOWN[1].min(2 * wait));
            self.hold_down = Some((now + wait, wait));
            self.review_by(now + wait);
        }
    }

    pub fn review_by(&mut self, time: Duration) {
        self.review = Some(self.review.map_or(time, |planned| planned.min(time)));
    }

    pub fn take_damage(&mut self, now: Duration) -> Option<Damage> {
        self.damage.take_if(|damage| damage.0 <= now).map(|damage| damage.1)
    }

    pub fn take_review(&mut self, now: Duration) -> bool {
        let is_due = self.review.take_if(|due| *due <= now).is_some();
        self.hold_down.into_iter().filter(|held| held.0 > now).for_each(|held| self.review_by(held.0));
        is_due
    }

    pub fn deadline(&self) -> Option<Duration> {
        let times = [
            self.first().map(|_| Duration::ZERO),
            self.timers.first().map(|timer| timer.0),
            self.damage.as_ref().map(|damage| damage.0),
            self.review,
        ];
        times.into_iter().flatten().chain(self.syncing.values().copied()).min()
    }
}
