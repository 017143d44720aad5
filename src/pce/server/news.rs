//! Word of a change in the topology, for the PCEs upstream: only the first PCE knows an LSP, and only the domain its links.
//!
//! It travels in our TLV, in a notification that says no more to others than that the sender is not overloaded.

use std::collections::{BTreeSet, VecDeque};
use std::net::SocketAddr;
use std::time::Duration;

use itertools::Itertools;

use super::Pce;
use crate::ids::DomainId;
use crate::pce::config::Config;
use crate::pce::model::conn::ConnId;
use crate::pce::stateful::changes::Difference;
use crate::pcep::codes::Notification;
use crate::pcep::{Body, Change, Message, MessageKind, Note, Tlv, notes};

/// So many changes are remembered, so that none goes round for ever.
const REMEMBERED: usize = 1024;

#[derive(Debug, Default)]
pub struct News {
    /// `Some` from a reload until it is acted on.
    own: Option<Vec<Change>>,
    seen: VecDeque<(DomainId, u32)>,
    /// The PCEs with which there has been a session.
    met: BTreeSet<SocketAddr>,
    serial: u32,
}

impl News {
    /// A PCE that restarts must not use the same numbers again, so they start from its first path key.
    pub fn starting_at(first_key: u16) -> Self {
        Self { serial: u32::from(first_key) << 16, ..Self::default() }
    }

    fn next_serial(&mut self) -> u32 {
        self.serial = self.serial.wrapping_add(1);
        self.serial
    }

    pub fn compare(&mut self, old: &Config, new: &Config) {
        let mut changes = self.own.take().unwrap_or_default();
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
        self.own = Some(changes);
    }

    pub fn is_waiting(&self) -> bool {
        self.own.is_some()
    }
}

impl Pce {
    pub(super) fn tell_own_news(&mut self, now: Duration) {
        let Some(changes) = self.news.own.take() else { return };
        self.reopt_queue.stir(now);
        changes.into_iter().for_each(|change| self.spread(now, change, None));
    }

    pub(super) fn take_news(&mut self, now: Duration, conn: ConnId, message: &Message) {
        let is_known = self.is_lasting && self.as_pce(conn).is_some();
        for body in message.bodies().filter(|_| is_known) {
            let Body::Notification { tlvs, .. } = body else { continue };
            for note in notes(tlvs) {
                if let Note::Changed(change) = note {
                    self.spread(now, change.clone(), Some(conn));
                }
            }
        }
    }

    /// A PCE that is back may have missed changes, or have made them.
    pub(super) fn greet(&mut self, now: Duration, conn: ConnId) {
        let is_back = self.is_lasting && self.as_pce(conn).is_some_and(|pce| !self.news.met.insert(pce));
        if let Some(domain) = self.config.home_of(None).map(|view| view.id).filter(|_| is_back) {
            let serial = self.news.next_serial();
            self.spread(
                now,
                Change { domain, serial, links: Some(Vec::new()), may_improve: true, is_failure: false },
                None,
            );
        }
    }

    fn as_pce(&self, conn: ConnId) -> Option<SocketAddr> {
        self.requester(conn)?.as_pce(&self.config)
    }

    fn spread(&mut self, now: Duration, change: Change, from: Option<ConnId>) {
        if self.news.seen.contains(&(change.domain, change.serial)) {
            return;
        }
        self.news.seen.truncate(REMEMBERED);
        self.news.seen.push_front((change.domain, change.serial));
        self.reopt_queue.note(now, &change);
        let peers =
            self.speaker.own_kind().filter(|&conn| Some(conn) != from && self.as_pce(conn).is_some()).collect_vec();
        let notice = Body::Notification {
            code: Notification::NO_LONGER_OVERLOADED,
            tlvs: vec![Tlv::Note(Note::Changed(change))],
        };
        let message = Message::of(MessageKind::NOTIFICATION, [notice]);
        peers.into_iter().for_each(|conn| self.say(now, conn, &message));
    }
}
