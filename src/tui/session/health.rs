//! What the checks on remote PCEs find.

use std::time::Instant;

use super::{Cue, Session};
use crate::pce::{Health, HealthCheck};
use crate::report::wire;
use crate::text::safe;
use crate::tui::playback::Replay;
use crate::tui::tone::Tone;

const MAX_EVENTS: usize = 200;

#[derive(Clone, Debug)]
pub struct PceHealth {
    pub health_check: HealthCheck,
    pub at: Instant,
    pub last_seen: Option<Instant>,
}

impl PceHealth {
    pub fn tone(&self) -> Tone {
        match self.health_check.health {
            Health::Up => Tone::Good,
            Health::Overloaded => Tone::Warning,
            Health::Down | Health::Silent | Health::Refusing => Tone::Error,
        }
    }

    /// Its state, and why.
    pub fn words(&self) -> String {
        let why = self.health_check.why.as_ref().map(|why| format!(": {}", safe(why))).unwrap_or_default();
        format!("{}{why}", self.health_check.health.word())
    }
}

impl Session {
    /// When a PCE changes, the request in view is run again.
    pub(super) fn take_checkup(&mut self, health_check: HealthCheck) {
        let (pce, at) = (health_check.pce, Instant::now());
        let old = self.health.remove(&pce);
        let last_seen = health_check.is_seen.then_some(at).or(old.as_ref().and_then(|old| old.last_seen));
        let (was, pulse) = (old.map(|old| old.health_check.health), PceHealth { health_check, at, last_seen });
        if was != Some(pulse.health_check.health) {
            self.events.truncate(MAX_EVENTS - 1);
            self.events.push_front(pulse.clone());
        }
        if was.is_some_and(|was| was != pulse.health_check.health) {
            self.say(pulse.tone(), format!("The PCE of {} is {}.", wire::party(pce, &self.network), pulse.words()));
            self.pinned = None;
            if self.busy {
                self.is_stale |= self.request().is_some();
            } else if self.recorded().is_none() {
                self.run(Replay::AtAnswer);
            }
        }
        self.health.insert(pce, pulse);
        self.cue(Cue::Figures);
    }
}
