//! What a PCE sends in place of a reply: errors, cancellations and overload notifications.
//!
//! Some PCEs leave the RP out of a PCErr, and a session may carry the requests of many routers. Such an error ends a
//! question only once no other is left that it could be about.

use std::collections::BTreeSet;
use std::time::Duration;

use super::conn::Unclaimed;
use super::{AskId, ConnId, Speaker, Unanswered};
use crate::pce::model::reply::{Failure, Signal};
use crate::pce::wire::Collector;
use crate::pcep::codes::{Notification, tlv};
use crate::pcep::{Body, ErrorCode, Message, Tlv};

/// The most errors without an RP that one session keeps.
const MAX_UNCLAIMED: usize = 64;
/// The error type that answers a message of an unknown type (RFC 5440 §6.9).
const CAPABILITY_NOT_SUPPORTED: u8 = 2;

/// Whether a request can cause this error, as opposed to a reply, a report or the session itself.
fn concerns_requests(code: ErrorCode) -> bool {
    match code {
        // Session set-up failed, a reply to an unknown request, or a second session.
        ErrorCode(1 | 8 | 9, _) => false,
        // Errors of the stateful extensions, and a StartTLS failure.
        ErrorCode(19 | 20 | 23..=25, _) => false,
        // A missing object that only stateful messages have.
        ErrorCode(6, 9..) => false,
        _ => true,
    }
}

impl Speaker {
    /// Ends the questions that a PCErr names, and keeps any error that names none.
    pub(super) fn take_errors(&mut self, conn_id: ConnId, message: &Message) {
        for (requests, failure) in Collector::read_error(message) {
            let Some(conn) = self.conns.get(&conn_id) else { return };
            if requests.is_empty() {
                self.keep_unclaimed(conn_id, failure);
                continue;
            }

            let named: Vec<AskId> = requests.iter().filter_map(|request| conn.asked.get(request)).copied().collect();
            for id in named {
                self.finish(id, Ok(failure.clone().into()));
            }
        }
        self.settle_errors(conn_id);
    }

    /// Keeps an error that names no request, together with the open questions that it may be about.
    fn keep_unclaimed(&mut self, conn_id: ConnId, failure: Failure) {
        let Some(conn) = self.conns.get_mut(&conn_id) else { return };
        let Signal::Error(code) = failure.signal else { return };
        if !concerns_requests(code) || conn.unclaimed.len() >= MAX_UNCLAIMED {
            return;
        }

        // Every PCE knows a PCReq, so a message of an unknown type must have been a PCMonReq.
        let ErrorCode(error_type, _) = code;
        let is_about_monitoring =
            code == ErrorCode::NO_MONITORING || (error_type == CAPABILITY_NOT_SUPPORTED && conn.was_monitored);

        let mut suspects: BTreeSet<AskId> = conn.asked.values().copied().collect();
        if is_about_monitoring {
            suspects.retain(|id| self.asks.get(id).is_some_and(|ask| ask.question.is_monitoring()));
        }
        conn.unclaimed.push(Unclaimed { failure, suspects });
    }

    /// Ends a question once it is certain that one of the unclaimed errors is about it.
    ///
    /// Each error is about a different question. So if N errors can only be about the same N questions, each of those
    /// questions has failed. Only one is ended here, because ending it calls this function again.
    pub(super) fn settle_errors(&mut self, conn_id: ConnId) {
        let Some(conn) = self.conns.get_mut(&conn_id) else { return };
        if conn.unclaimed.is_empty() {
            return;
        }

        // A question that has ended is no longer a suspect.
        let open: BTreeSet<AskId> = conn.asked.values().copied().collect();
        for error in &mut conn.unclaimed {
            error.suspects.retain(|id| open.contains(id));
        }
        conn.unclaimed.retain(|error| !error.suspects.is_empty());

        let certain = conn.unclaimed.iter().find(|error| error.have_all_suspects_failed(&conn.unclaimed));
        if let Some(&id) = certain.and_then(|error| error.suspects.first()) {
            self.claim_error(id);
        }
    }

    /// Ends the question with the oldest error that may be about it, if there is one.
    pub(super) fn claim_error(&mut self, id: AskId) {
        let claimed = self.conns.values_mut().find_map(|conn| {
            let index = conn.unclaimed.iter().position(|error| error.suspects.contains(&id))?;
            Some(conn.unclaimed.remove(index))
        });
        if let Some(error) = claimed {
            self.finish(id, Ok(error.failure.into()));
        }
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
                    // With no duration, the overload lasts until the PCE reports its end.
                    conn.overloaded_until = overload_duration(tlvs).map_or(Duration::MAX, |duration| now + duration);
                }
                Body::Notification { code: Notification::NO_LONGER_OVERLOADED, .. } => {
                    conn.overloaded_until = Duration::ZERO
                }
                Body::Notification { code: Notification::PCE_CANCELS, .. }
                | Body::Notification { code: Notification::OVERLOADED, .. } => cancels = true,
                _ => {}
            }
        }
        if !cancels {
            return;
        }

        let cancelled: BTreeSet<AskId> = named.iter().filter_map(|request| conn.asked.get(request)).copied().collect();
        for id in cancelled {
            self.try_next_pce(now, id, Unanswered::Overloaded);
        }
    }
}

fn overload_duration(tlvs: &[Tlv]) -> Option<Duration> {
    tlvs.iter().find_map(|tlv| match tlv {
        Tlv::Unknown { kind: tlv::OVERLOADED_DURATION, value } => {
            Some(Duration::from_secs(u32::from_be_bytes(*value.first_chunk()?).into()))
        }
        _ => None,
    })
}
