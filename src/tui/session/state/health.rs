//! What the checks on remote PCEs find.

use std::collections::{BTreeMap, VecDeque};
use std::net::SocketAddr;
use std::time::Instant;

use crate::pce::{HealthCheck, PceHealthState};
use crate::text::safe;
use crate::tui::text_style::TextStyle;

const MAX_EVENTS: usize = 200;

#[derive(Clone, Debug)]
pub struct PceHealth {
    pub health_check: HealthCheck,
    pub at: Instant,
    pub last_seen: Option<Instant>,
}

impl PceHealth {
    pub fn style(&self) -> TextStyle {
        match self.health_check.health {
            PceHealthState::Up => TextStyle::Good,
            PceHealthState::Overloaded => TextStyle::Warning,
            PceHealthState::Down | PceHealthState::Silent | PceHealthState::Refusing => TextStyle::Error,
        }
    }

    /// Its state, and why.
    pub fn words(&self) -> String {
        let why = self.health_check.why.as_ref().map(|why| format!(": {}", safe(why))).unwrap_or_default();
        format!("{}{why}", self.health_check.health.word())
    }
}

/// The latest check of each remote PCE, and a log of the changes in their health.
#[derive(Default)]
pub struct HealthLog {
    latest: BTreeMap<SocketAddr, PceHealth>,
    /// Newest first, and never more than [`MAX_EVENTS`].
    events: VecDeque<PceHealth>,
}

impl HealthLog {
    pub fn latest(&self) -> &BTreeMap<SocketAddr, PceHealth> {
        &self.latest
    }

    pub fn events(&self) -> &VecDeque<PceHealth> {
        &self.events
    }

    /// Records a check. Returns the new state if the PCE was known and its health has changed.
    pub fn record(&mut self, health_check: HealthCheck, at: Instant) -> Option<PceHealth> {
        let pce = health_check.pce;
        let old = self.latest.remove(&pce);
        let last_seen = if health_check.is_seen { Some(at) } else { old.as_ref().and_then(|old| old.last_seen) };
        let new = PceHealth { health_check, at, last_seen };
        self.latest.insert(pce, new.clone());

        if old.as_ref().is_some_and(|old| old.health_check.health == new.health_check.health) {
            return None;
        }
        self.events.truncate(MAX_EVENTS - 1);
        self.events.push_front(new.clone());
        if old.is_some() { Some(new) } else { None }
    }
}
