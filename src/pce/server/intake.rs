//! From a PCReq to requests that wait their turn, and from there to a task or a refusal.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::time::Duration;

use super::Pce;
use super::pending_svecs::Batch;
use super::request_queue::Waiting;
use super::task::{Client, Requests, Task};
use crate::pce::chain::role::{Requester, reading};
use crate::pce::model::lsp::{Lsp, LspKey};
use crate::pce::model::query::Query;
use crate::pce::model::reply::{Failure, Reply, Signal};
use crate::pce::speaker::ConnId;
use crate::pce::stateful::Separation;
use crate::pce::wire::{
    Dialect, Rejection, RequestEcho, Requested, RpGroup, Svec, group, interpret, monitor, reply_messages,
};
use crate::pcep::codes::{Notification, close, tlv};
use crate::pcep::{Body, Cause, ErrorCode, Message, MessageKind, Rp, RpFlags, Tlv};
use crate::ted::{Bandwidth, Metrics};

fn source_of(requests: &[RpGroup]) -> Option<IpAddr> {
    requests.first()?.objects.iter().find_map(|object| object.body.as_end_points()).map(|ends| ends.0)
}

fn bare(request: &RpGroup) -> Body {
    Body::Rp(Rp { tlvs: Vec::new(), ..request.rp })
}

impl Pce {
    pub(super) fn take_requests(&mut self, now: Duration, conn: ConnId, message: Message) {
        let only_states = message.kind == MessageKind::MONITOR_REQUEST;
        let (mut svecs, requests, leading) = group(message);
        svecs.extend(Svec::for_groups(&requests, &svecs));
        let monitor = monitor::read(&leading).map(|(monitor, _)| monitor);
        let only_states = only_states && monitor.is_some();
        let waiting = |requests: Vec<RpGroup>, svec: Option<Svec>| Waiting { requests, svec, monitor, only_states };
        if (requests.is_empty() && svecs.is_empty())
            || leading.iter().any(|object| object.body.as_end_points().is_some())
        {
            self.reject(now, conn, &[], ErrorCode::NO_RP.into());
        }
        let refused = self.expect(now, conn, svecs, &requests);
        for request in requests {
            if request.rp.id == 0 {
                self.speaker.with_session(now, conn, |session| session.unknown_request(now, &request.rp));
            } else if refused.contains(&request.rp.id) {
                self.reject(now, conn, &[request], ErrorCode::UNSUPPORTED_CAPABILITY.into());
            } else {
                match self.pending_svecs.add(conn, request) {
                    Err(alone) => self.queue(now, conn, waiting(vec![alone], None)),
                    Ok(Some(Batch { svec, requests, .. })) if svec.diversity.is_empty() => {
                        requests
                            .into_iter()
                            .for_each(|alone| self.queue(now, conn, waiting(vec![alone], Some(svec.clone()))));
                    }
                    Ok(Some(Batch { svec, requests, .. })) => self.queue(now, conn, waiting(requests, Some(svec))),
                    Ok(None) => {}
                }
            }
        }
        while let Some(batch) = self.pending_svecs.surplus() {
            self.reject(now, batch.conn, &batch.requests, ErrorCode::UNSUPPORTED_CAPABILITY.into());
        }
    }

    /// Notes the SVECs that came with `requests`, and gives the requests named by those that cannot be kept.
    fn expect(&mut self, now: Duration, conn: ConnId, svecs: Vec<Svec>, requests: &[RpGroup]) -> BTreeSet<u32> {
        let refused = svecs.into_iter().filter(|svec| !self.pending_svecs.expect(now, conn, svec.clone()));
        let refused: BTreeSet<u32> = refused.flat_map(|svec| svec.requests).collect();
        if refused.is_empty() {
            return refused;
        }
        let tied = self.pending_svecs.discard(conn, |id| refused.contains(&id));
        let earlier: Vec<RpGroup> = tied.into_iter().flat_map(|batch| batch.requests).collect();
        // With no request to name, the error still says that what follows will not be computed together.
        if !earlier.is_empty() || !requests.iter().any(|request| refused.contains(&request.rp.id)) {
            self.reject(now, conn, &earlier, ErrorCode::UNSUPPORTED_CAPABILITY.into());
        }
        refused
    }

    /// One too many is cancelled with the overload notification (RFC 5440 §7.14).
    fn queue(&mut self, now: Duration, conn: ConnId, waiting: Waiting) {
        let Some(requester) = Requester::at(conn, &self.speaker) else { return };
        if let Some(refused) = self.request_queue.push(conn, requester.as_pce(&self.config).is_some(), waiting) {
            let overloaded = Body::Notification {
                code: Notification::OVERLOADED,
                tlvs: vec![Tlv::Unknown { kind: tlv::OVERLOADED_DURATION, value: 1_u32.to_be_bytes().into() }],
            };
            self.say(
                now,
                conn,
                &Message::of(MessageKind::NOTIFICATION, refused.requests.iter().map(bare).chain([overloaded])),
            );
        }
    }

    pub(super) fn say_error(&mut self, now: Duration, conn: ConnId, code: ErrorCode) {
        self.say(now, conn, &Message::of(MessageKind::ERROR, [Body::Error { code, tlvs: Vec::new() }]));
    }

    /// Sends a message that is sure to fit.
    pub(super) fn say(&mut self, now: Duration, conn: ConnId, message: &Message) {
        self.speaker.send(now, conn, message).unwrap_or_default();
    }

    fn reject(&mut self, now: Duration, conn: ConnId, requests: &[RpGroup], rejection: Rejection) {
        let asked: Vec<RequestEcho> = requests.iter().map(RequestEcho::of).collect();
        let domain = self.config.home_of(source_of(requests)).map(|view| view.id);
        let failure = Failure::new(Signal::Error(rejection.code), rejection.cause, domain);
        self.reply(now, conn, Failure { culprit: rejection.culprit, ..failure }.into(), &asked, None);
    }

    pub(super) fn reply(
        &mut self,
        now: Duration,
        conn: ConnId,
        mut reply: Reply,
        asked: &[RequestEcho],
        query: Option<&Query>,
    ) {
        let (pce_metrics, unproven_reasons, failure) =
            (std::mem::take(&mut reply.pce_metrics), reply.unproven_reasons, reply.answer.as_ref().err().cloned());
        let mut messages = reply_messages(reply, asked, query, self.speaker.dialect(conn));
        if let Some((last, monitor)) = messages
            .last_mut()
            .filter(|last| last.kind == MessageKind::REPLY)
            .zip(query.and_then(|query| query.monitor))
        {
            monitor::add_to(last, &monitor, &pce_metrics);
        }
        if let (Some(failure), Some(message), Some(peer)) = (&failure, messages.first(), self.speaker.peer(conn)) {
            let ends = query.map(|query| (query.first().source, query.first().destination));
            self.speaker.tally_no_path(peer, message, failure, ends);
        }
        // Only a failure, with all the constraints that it repeats, can overflow; it fits without them.
        if messages.iter().any(|message| self.speaker.send(now, conn, message).is_err()) {
            let bare =
                Reply::new(Err(failure.unwrap_or_else(|| Failure::no_path(Cause::TooLarge, None))), unproven_reasons);
            reply_messages(bare, asked, None, Dialect::Standard)
                .iter()
                .for_each(|message| self.say(now, conn, message));
        }
    }

    pub(super) fn start(
        &mut self,
        now: Duration,
        conn: ConnId,
        Waiting { requests, svec, monitor, only_states }: Waiting,
    ) {
        let source = source_of(&requests);
        let (Some(requester), Some(home), Some(reading)) = (
            Requester::at(conn, &self.speaker),
            self.config.home_of(source),
            reading(conn, source, &self.config, &self.speaker),
        ) else {
            return self.request_queue.finished(conn);
        };
        let (desired, limit) = (
            home.policy.desired,
            self.config.served_domains.iter().filter_map(|served| served.view.policy.requests_per_second).min(),
        );
        let read = interpret(&requests, svec.as_ref(), &reading);
        match read.and_then(|(requested, asked)| Ok((self.complete(conn, requested)?, asked))) {
            Err(rejection) => {
                self.reject(now, conn, &requests, rejection);
                // RFC 8408 §5.
                if rejection.code == ErrorCode::UNSUPPORTED_SETUP_TYPE {
                    self.speaker.with_session(now, conn, |session| session.close(now, close::UNEXPLAINED));
                }
            }
            Ok((Requested::Expansion(key), asked)) => {
                self.reply(now, conn, self.expand(now, key, &requester), &asked, None)
            }
            Ok((Requested::Path(mut query), asked)) => {
                let requester = Requester {
                    wants_vspt: asked.iter().any(|asked| asked.rp.flags.contains(RpFlags::VSPT)),
                    ..requester
                };
                query.monitor = monitor;
                let own = requests.iter().flat_map(|request| &request.objects).filter_map(|object| match object.body {
                    Body::Lsp { id, .. } => Some(LspKey { conn, id }),
                    _ => None,
                });
                let separation = self.reckon_with_lsps(&mut query, &asked, &own.collect::<Vec<_>>());
                let mut task =
                    Box::new(Task::new(Client::Session(Requests { conn, asked, separation }), requester, query));
                task.only_states = only_states;
                task.over_limit = limit.is_some_and(|limit| !self.request_queue.charge(now, conn, limit));
                return self.begin(now, task, desired);
            }
        }
        self.request_queue.finished(conn);
    }

    /// Counts the bandwidth that the reported LSPs hold, but for the asker's `own`, and keeps a lone member of a disjoint
    /// group off the others.
    fn reckon_with_lsps(&self, query: &mut Query, asked: &[RequestEcho], own: &[LspKey]) -> Option<Separation> {
        let behind = query.first().sequence.iter().take(query.relay.map_or(0, |relay| relay.place));
        let is_counted = behind.into_iter().any(|crossing| self.config.served(crossing.domain).is_some());
        for request in query.requests.iter_mut().filter(|request| request.bandwidth > 0.0 && !is_counted) {
            let mut reserved = self.stateful.lsps().reserved_against(request.priority, own).to_vec();
            // A path that is being replaced was reported too, if its links are reserved.
            if let Some(in_use) = request.in_use.as_ref().filter(|_| own.is_empty() && query.relay.is_none()) {
                let own_hops = in_use.hops(request.source, &self.config.route_reader());
                let own_bits = Bandwidth::from_wire(in_use.bandwidth).0;
                for (_, bandwidth) in reserved.iter_mut().filter(|(hop, _)| own_hops.contains(hop)) {
                    bandwidth.0 = bandwidth.0.saturating_sub(own_bits);
                }
            }
            if !reserved.is_empty() {
                request.reserved = request.reserved.iter().cloned().chain(reserved).collect();
            }
        }
        let [RequestEcho { membership: Some(member), .. }] = asked else { return None };
        let others: Vec<&Lsp> =
            self.stateful.lsps().members(&member.group).filter(|other| !own.contains(&other.key)).collect();
        (!member.goes_first).then(|| Separation::new(&mut query.requests[0], member, &others, &self.config.directory))
    }

    /// Adds what the session says of the label depth (RFC 8664 §4.5), and names the ends by their first IDs.
    fn complete(&self, conn: ConnId, mut requested: Requested) -> Result<Requested, Rejection> {
        let Requested::Path(query) = &mut requested else { return Ok(requested) };
        let limit = self.speaker.session(conn).and_then(|session| session.opens().1?.max_depth().ok()?);
        for request in &mut query.requests {
            if request.depth.zip(limit).is_some_and(|(own, limit)| own > limit) {
                return Err(ErrorCode::DEPTH_ABOVE_SESSION.into());
            }
            // Whoever watches a router's request wants every total, though the router may not.
            if self.speaker.dialect(conn) == Dialect::Standard {
                request.totals = Metrics::ALL;
            }
            request.depth = request.depth.or(limit).filter(|_| request.setup.uses_segments());
            [request.source, request.destination] =
                [request.source, request.destination].map(|end| self.config.directory.canonical(end));
        }
        Ok(requested)
    }

    /// Error 7, with a REQ-MISSING TLV for each request that never came (RFC 5440 §7.15).
    pub(super) fn give_up_on(&mut self, now: Duration, batch: &Batch) {
        let tlvs =
            batch.missing().map(|id| Tlv::Unknown { kind: tlv::REQ_MISSING, value: id.to_be_bytes().into() }).collect();
        let error = Body::Error { code: ErrorCode::SYNCHRONIZED_MISSING, tlvs };
        self.say(now, batch.conn, &Message::of(MessageKind::ERROR, batch.requests.iter().map(bare).chain([error])));
    }
}
