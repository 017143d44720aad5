//! Announces topology changes to the other PCEs. Only the first PCE knows an LSP, and only a domain knows its links.
//!
//! A change travels in our TLV, in a notification that says no more than that the sender is not overloaded.

use std::net::SocketAddr;
use std::time::Duration;

use itertools::Itertools;

use super::state::StatefulPce;
use crate::pce::chain::role::Requester;
use crate::pce::model::conn::ConnId;
use crate::pcep::codes::Notification;
use crate::pcep::{Body, Message, MessageKind, Note, Tlv, TopologyChange, notes};

impl StatefulPce<'_> {
    /// Acts on the last reload, if that has not been done.
    pub fn announce_own_changes(&mut self, now: Duration) {
        let Some(changes) = self.change_log.take_unannounced() else { return };
        self.reopt_queue.open_batch(now);
        for change in changes {
            self.flood(now, change, None);
        }
    }

    /// Takes the changes in a notification, if it comes from a PCE of the topology.
    pub fn receive_changes(&mut self, now: Duration, conn: ConnId, message: &Message) {
        if self.pce_at(conn).is_none() {
            return;
        }
        for body in message.bodies() {
            let Body::Notification { tlvs, .. } = body else { continue };
            for note in notes(tlvs) {
                if let Note::Changed(change) = note {
                    self.flood(now, change.clone(), Some(conn));
                }
            }
        }
    }

    /// A PCE that is back may have missed changes, or have made them, so every LSP is computed again.
    pub fn session_up(&mut self, now: Duration, conn: ConnId) {
        let Some(pce) = self.pce_at(conn) else { return };
        if !self.change_log.is_returning(pce) {
            return;
        }
        let Some(view) = self.config.home_of(None) else { return };

        let serial = self.change_log.next_serial();
        let change =
            TopologyChange { domain: view.id, serial, links: Some(Vec::new()), may_improve: true, is_failure: false };
        self.flood(now, change, None);
    }

    /// Which of the topology's PCEs is at the other end of `conn`, if one is.
    fn pce_at(&self, conn: ConnId) -> Option<SocketAddr> {
        Requester::at(conn, self.speaker)?.as_pce(self.config)
    }

    /// Acts on a change that is new here, and passes it to every pcescope PCE but the one that it came `from`.
    fn flood(&mut self, now: Duration, change: TopologyChange, from: Option<ConnId>) {
        if !self.change_log.remember(&change) {
            return;
        }
        self.reopt_queue.record_change(now, &change);

        let tlvs = vec![Tlv::Note(Note::Changed(change))];
        let notification = Body::Notification { code: Notification::NO_LONGER_OVERLOADED, tlvs };
        let message = Message::of(MessageKind::NOTIFICATION, [notification]);
        for conn in self.speaker.pcescope_sessions().collect_vec() {
            if Some(conn) != from && self.pce_at(conn).is_some() {
                self.send(now, conn, &message);
            }
        }
    }
}
