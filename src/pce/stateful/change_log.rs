//! The changes of topology that a PCE has yet to announce, and those that it has seen already.

use std::collections::{BTreeSet, VecDeque};
use std::net::SocketAddr;

use super::changes::Difference;
use crate::ids::DomainId;
use crate::pce::config::Config;
use crate::pcep::TopologyChange;

/// So many changes are remembered, so that none is passed on for ever.
const REMEMBERED: usize = 1024;

#[derive(Debug, Default)]
pub struct ChangeLog {
    /// `Some` from a reload until it is acted on, even if nothing differs.
    unannounced: Option<Vec<TopologyChange>>,
    /// The domain and the serial number of each, newest first.
    seen: VecDeque<(DomainId, u32)>,
    /// The PCEs with which there has been a session.
    known_pces: BTreeSet<SocketAddr>,
    serial: u32,
}

impl ChangeLog {
    /// A PCE that restarts must not use the same serial numbers again, so they start from its first path key.
    pub fn starting_at(first_key: u16) -> Self {
        Self { serial: u32::from(first_key) << 16, ..Self::default() }
    }

    pub fn next_serial(&mut self) -> u32 {
        self.serial = self.serial.wrapping_add(1);
        self.serial
    }

    /// Records what differs between two configurations of the PCE.
    pub fn compare(&mut self, old: &Config, new: &Config) {
        let mut changes = self.unannounced.take().unwrap_or_default();
        for served in &new.served_domains {
            let mut difference = match old.served(served.view.id) {
                Some(before) => Difference::between(&before.view, &served.view),
                None => Difference::new_domain(),
            };
            // The LSPs that were left as they were may move now.
            if new.is_topology_current && !old.is_topology_current {
                difference.request_review();
            }
            changes.extend(difference.into_changes(served.view.id, || self.next_serial()));
        }
        self.unannounced = Some(changes);
    }

    pub fn has_unannounced(&self) -> bool {
        self.unannounced.is_some()
    }

    pub fn take_unannounced(&mut self) -> Option<Vec<TopologyChange>> {
        self.unannounced.take()
    }

    /// Remembers a change. Returns false if it has been seen before.
    pub fn remember(&mut self, change: &TopologyChange) -> bool {
        let id = (change.domain, change.serial);
        if self.seen.contains(&id) {
            return false;
        }
        self.seen.truncate(REMEMBERED);
        self.seen.push_front(id);
        true
    }

    /// Notes a session with `pce`. Returns whether there has been one before.
    pub fn is_returning(&mut self, pce: SocketAddr) -> bool {
        !self.known_pces.insert(pce)
    }
}
