//! What a PCE sends in place of a reply: errors, cancellations and word of overload.
//!
//! Some PCEs leave the RP out of a PCErr, and a session may carry the requests of many routers. Such an error ends a
//! question only once no other is left that it could be about.

use std::collections::BTreeSet;
use std::time::Duration;

use super::{AskId, ConnId, Question, Speaker, Unanswered};
use crate::pce::model::reply::{Failure, Signal};
use crate::pce::wire::Collector;
use crate::pcep::codes::{Notification, tlv};
use crate::pcep::{Body, ErrorCode, Message, Tlv};

/// The most errors without an RP that one session keeps.
const MAX_UNCLAIMED: usize = 64;

#[derive(Debug)]
pub(super) struct Unclaimed {
    failure: Failure,
    /// The questions that it may be about.
    suspects: BTreeSet<AskId>,
}

/// Whether a request can draw this error, as opposed to a reply, a report or the session itself.
fn concerns_requests(code: ErrorCode) -> bool {
    !matches!(code, ErrorCode(1 | 8 | 9 | 19 | 20 | 23..=25, _) | ErrorCode(6, 9..))
}

impl Speaker {
    pub(super) fn take_errors(&mut self, conn_id: ConnId, message: &Message) {
        for (requests, failure) in Collector::read_error(message) {
            let Some(conn) = self.conns.get_mut(&conn_id) else { return };
            let named: Vec<AskId> = requests.iter().filter_map(|request| conn.asked.get(request)).copied().collect();
            if let (Signal::Error(code), []) = (failure.signal, &requests[..]) {
                // Error 2 answers a message of an unknown type (RFC 5440 §6.9), and every PCE knows a PCReq.
                let is_monitoring = code == ErrorCode::NO_MONITORING || (code.0 == 2 && conn.was_monitored);
                let is_monitor =
                    |id: &AskId| matches!(self.asks.get(id).map(|ask| &ask.question), Some(Question::Monitor(..)));
                let suspects = conn.asked.values().copied().filter(|id| !is_monitoring || is_monitor(id)).collect();
                if concerns_requests(code) && conn.unclaimed.len() < MAX_UNCLAIMED {
                    conn.unclaimed.push(Unclaimed { failure: failure.clone(), suspects });
                }
            }
            named.into_iter().for_each(|id| self.finish(id, Ok(failure.clone().into())));
        }
        self.settle_errors(conn_id);
    }

    /// Where some errors have no more suspects than they are in number, each of those has one of them.
    pub(super) fn settle_errors(&mut self, conn: ConnId) {
        let Some(conn) = self.conns.get_mut(&conn).filter(|conn| !conn.unclaimed.is_empty()) else { return };
        let out: BTreeSet<AskId> = conn.asked.values().copied().collect();
        conn.unclaimed.iter_mut().for_each(|error| error.suspects.retain(|id| out.contains(id)));
        conn.unclaimed.retain(|error| !error.suspects.is_empty());
        let is_certain = |error: &&Unclaimed| {
            let within = conn.unclaimed.iter().filter(|other| other.suspects.is_subset(&error.suspects));
            within.count() >= error.suspects.len()
        };
        if let Some(id) = conn.unclaimed.iter().find(is_certain).and_then(|error| error.suspects.first().copied()) {
            self.claim_error(id);
        }
    }

    /// Ends the question with the oldest error that may be about it, if there is one.
    pub(super) fn claim_error(&mut self, id: AskId) {
        let claimed = self.conns.values_mut().find_map(|conn| {
            let at = conn.unclaimed.iter().position(|error| error.suspects.contains(&id))?;
            Some(conn.unclaimed.remove(at))
        });
        claimed.into_iter().for_each(|error| self.finish(id, Ok(error.failure.into())));
    }

    /// A PCE drops the requests that it names in notification 1/2 or 2/1. With none named, 2/1 leaves those that are
    /// out alone, and asks for no more until 2/2 or the end of the time that it gives (RFC 5440 §7.14).
    pub(super) fn take_notifications(&mut self, now: Duration, conn_id: ConnId, message: &Message) {
        let Some(conn) = self.conns.get_mut(&conn_id) else { return };
        let named: Vec<u32> = message.bodies().filter_map(Body::as_rp).map(|rp| rp.id).collect();
        let mut cancels = false;
        for body in message.bodies() {
            match body {
                Body::Notification { code: Notification::OVERLOADED, tlvs } if named.is_empty() => {
                    conn.overloaded_until = duration(tlvs).map_or(Duration::MAX, |duration| now + duration);
                }
                Body::Notification { code: Notification::NO_LONGER_OVERLOADED, .. } => {
                    conn.overloaded_until = Duration::ZERO
                }
                Body::Notification { code: Notification::PCE_CANCELS, .. }
                | Body::Notification { code: Notification::OVERLOADED, .. } => cancels = true,
                _ => {}
            }
        }
        let cancelled: BTreeSet<AskId> =
            named.iter().filter(|_| cancels).filter_map(|id| conn.asked.get(id)).copied().collect();
        cancelled.into_iter().for_each(|id| self.move_on(now, id, Unanswered::Overloaded));
    }
}

fn duration(tlvs: &[Tlv]) -> Option<Duration> {
    tlvs.iter().find_map(|tlv| match tlv {
        Tlv::Unknown { kind: tlv::OVERLOADED_DURATION, value } => {
            Some(Duration::from_secs(u32::from_be_bytes(*value.first_chunk()?).into()))
        }
        _ => None,
    })
}
