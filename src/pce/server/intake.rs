//! From a PCReq to requests that wait their turn, or to a refusal.

use std::collections::BTreeSet;
use std::time::Duration;

use super::PceServer;
use super::pending_svecs::{Arrival, SvecBatch};
use super::request_queue::Waiting;
use crate::pce::chain::role::Requester;
use crate::pce::model::query::Monitor;
use crate::pce::speaker::ConnId;
use crate::pce::wire::{GroupedObjects, RpGroup, Svec, group, monitor};
use crate::pcep::codes::{Notification, tlv};
use crate::pcep::{Body, ErrorCode, Message, MessageKind, Rp, Tlv};

/// How long a peer whose request does not fit in the queue is asked to wait.
const OVERLOAD_SECONDS: u32 = 1;

/// What all the requests of one message share.
#[derive(Clone, Copy)]
struct RequestOrigin {
    conn: ConnId,
    monitor: Option<Monitor>,
    is_monitoring_only: bool,
}

impl PceServer {
    /// Queues the requests of a PCReq or a PCMonReq, except those that must wait for the rest of their SVEC.
    pub(super) fn take_requests(&mut self, now: Duration, conn: ConnId, message: Message) {
        let kind = message.kind;
        let GroupedObjects { mut svecs, rp_groups: requests, leading } = group(message);
        svecs.extend(Svec::for_groups(&requests, &svecs));

        let monitor = monitor::read(&leading).map(|(monitor, _)| monitor);
        let is_monitoring_only = kind == MessageKind::MONITOR_REQUEST && monitor.is_some();
        let origin = RequestOrigin { conn, monitor, is_monitoring_only };

        // END-POINTS before the first RP belongs to a request that has none. The other requests are still served.
        let has_request_without_rp = leading.iter().any(|object| object.body.as_end_points().is_some());
        if has_request_without_rp || (requests.is_empty() && svecs.is_empty()) {
            self.reject(now, conn, &[], ErrorCode::NO_RP.into());
        }

        let refused_ids = self.take_svecs(now, conn, svecs, &requests);
        for request in requests {
            // Request ID 0 is invalid (RFC 5440 §7.4.1).
            if request.rp.id == 0 {
                self.speaker.with_session(now, conn, |session| session.unknown_request(now, &request.rp));
            } else if refused_ids.contains(&request.rp.id) {
                self.reject(now, conn, &[request], ErrorCode::UNSUPPORTED_CAPABILITY.into());
            } else {
                self.take_request(now, origin, request);
            }
        }

        // If the incomplete sets of all sessions together are over the limits, the largest are refused.
        while let Some(batch) = self.pending_svecs.surplus() {
            self.reject(now, batch.conn, &batch.requests, ErrorCode::UNSUPPORTED_CAPABILITY.into());
        }
    }

    fn take_request(&mut self, now: Duration, origin: RequestOrigin, request: RpGroup) {
        match self.pending_svecs.add(origin.conn, request) {
            Arrival::Independent(request) => self.queue(now, origin, vec![request], None),
            Arrival::Incomplete => {}
            // Without diversity, the requests of an SVEC are computed one by one.
            Arrival::Complete(batch) if batch.svec.diversity.is_empty() => {
                for request in batch.requests {
                    self.queue(now, origin, vec![request], Some(batch.svec.clone()));
                }
            }
            Arrival::Complete(batch) => self.queue(now, origin, batch.requests, Some(batch.svec)),
        }
    }

    /// Records the SVECs that came with `requests`. Returns the request IDs named by those that are refused.
    fn take_svecs(&mut self, now: Duration, conn: ConnId, svecs: Vec<Svec>, requests: &[RpGroup]) -> BTreeSet<u32> {
        let mut refused_ids = BTreeSet::new();
        for svec in svecs {
            if !self.pending_svecs.expect(now, conn, svec.clone()) {
                refused_ids.extend(svec.requests);
            }
        }
        if refused_ids.is_empty() {
            return refused_ids;
        }

        // A set that needs a refused request can never be complete, so its earlier requests are refused too.
        let incomplete = self.pending_svecs.discard(conn, |id| refused_ids.contains(&id));
        let earlier: Vec<RpGroup> = incomplete.into_iter().flat_map(|batch| batch.requests).collect();

        // With no request to name, the error still says that what follows will not be computed together.
        let caller_sends_error = requests.iter().any(|request| refused_ids.contains(&request.rp.id));
        if !earlier.is_empty() || !caller_sends_error {
            self.reject(now, conn, &earlier, ErrorCode::UNSUPPORTED_CAPABILITY.into());
        }
        refused_ids
    }

    /// Queues a request or a pair. If there is no room, it is cancelled with the overload notification (RFC 5440
    /// §7.14).
    fn queue(&mut self, now: Duration, origin: RequestOrigin, requests: Vec<RpGroup>, svec: Option<Svec>) {
        let RequestOrigin { conn, monitor, is_monitoring_only } = origin;
        let Some(requester) = Requester::at(conn, &self.speaker) else { return };
        let is_from_pce = requester.as_pce(&self.config).is_some();

        let waiting = Waiting { requests, svec, monitor, is_monitoring_only };
        if let Some(refused) = self.request_queue.push(conn, is_from_pce, waiting) {
            let duration =
                Tlv::Unknown { kind: tlv::OVERLOADED_DURATION, value: OVERLOAD_SECONDS.to_be_bytes().into() };
            let overloaded = Body::Notification { code: Notification::OVERLOADED, tlvs: vec![duration] };
            self.send(now, conn, &message_about(MessageKind::NOTIFICATION, &refused.requests, overloaded));
        }
    }

    /// Sends error 7, with a REQ-MISSING TLV for each request of the SVEC that never came (RFC 5440 §7.15).
    pub(super) fn report_missing_requests(&mut self, now: Duration, batch: &SvecBatch) {
        let tlvs =
            batch.missing().map(|id| Tlv::Unknown { kind: tlv::REQ_MISSING, value: id.to_be_bytes().into() }).collect();
        let error = Body::Error { code: ErrorCode::SYNCHRONIZED_MISSING, tlvs };
        self.send(now, batch.conn, &message_about(MessageKind::ERROR, &batch.requests, error));
    }
}

/// Returns a message with the RPs of `requests`, without their TLVs, followed by `body`.
fn message_about(kind: MessageKind, requests: &[RpGroup], body: Body) -> Message {
    let rps = requests.iter().map(|request| Body::Rp(Rp { tlvs: Vec::new(), ..request.rp }));
    Message::of(kind, rps.chain([body]))
}
