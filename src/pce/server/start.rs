//! Starts a request whose turn has come: reads it, adds what the session and the reported LSPs imply, and makes a task.

use std::time::Duration;

use super::PceServer;
use super::request_queue::Waiting;
use super::task::{Client, Requests, Task};
use crate::pce::chain::role::{Requester, reading};
use crate::pce::model::lsp::{LspKey, StatefulLsp};
use crate::pce::model::query::Query;
use crate::pce::speaker::ConnId;
use crate::pce::stateful::Separation;
use crate::pce::wire::{Dialect, ReadContext, Rejection, RequestEcho, Requested, RpGroup, interpret};
use crate::pcep::codes::close;
use crate::pcep::{Body, ErrorCode, RpFlags};
use crate::ted::{Bandwidth, Metrics};

impl PceServer {
    /// Begins the task for a path request. A key expansion or a faulty request is answered at once.
    pub(super) fn start(&mut self, now: Duration, conn: ConnId, waiting: Waiting) {
        let source = waiting.requests.first().and_then(RpGroup::source);
        let requester = Requester::at(conn, &self.speaker);
        let home = self.config.home_of(source);
        let reading = reading(conn, source, &self.config, &self.speaker);
        let (Some(requester), Some(home), Some(reading)) = (requester, home, reading) else {
            // The session is gone, or the PCE serves no domain.
            return self.request_queue.finished(conn);
        };
        let desired = home.policy.desired;

        match self.read_request(conn, &waiting, &reading) {
            Ok((Requested::Path(query), echoes)) => {
                // The request keeps its slot in the queue until the task is answered.
                let task = self.new_task(now, conn, requester, &waiting, query, echoes);
                return self.begin(now, task, desired);
            }
            Ok((Requested::Expansion(key), echoes)) => {
                let reply = self.expand(now, key, &requester);
                self.send_reply(now, conn, reply, &echoes, None);
            }
            Err(rejection) => {
                self.reject(now, conn, &waiting.requests, rejection);
                // RFC 8408 §5 has the session closed after this error.
                if rejection.code == ErrorCode::UNSUPPORTED_SETUP_TYPE {
                    self.speaker.with_session(now, conn, |session| session.close(now, close::UNEXPLAINED));
                }
            }
        }
        self.request_queue.finished(conn);
    }

    fn read_request(
        &self,
        conn: ConnId,
        waiting: &Waiting,
        reading: &ReadContext<'_>,
    ) -> Result<(Requested, Vec<RequestEcho>), Rejection> {
        let (mut requested, echoes) = interpret(&waiting.requests, waiting.svec.as_ref(), reading)?;
        if let Requested::Path(query) = &mut requested {
            self.complete_query(conn, query)?;
        }
        Ok((requested, echoes))
    }

    /// Adds the label depth of the session (RFC 8664 §4.5), and names the ends by their first router IDs.
    fn complete_query(&self, conn: ConnId, query: &mut Query) -> Result<(), ErrorCode> {
        let session_depth = self.speaker.peer_open(conn).and_then(|open| open.max_depth().ok()?);

        for request in &mut query.requests {
            if let Some(depth) = request.depth
                && let Some(limit) = session_depth
                && depth > limit
            {
                return Err(ErrorCode::DEPTH_ABOVE_SESSION);
            }
            request.depth = if request.setup.uses_segments() { request.depth.or(session_depth) } else { None };

            // Whoever watches a router's request wants every total, though the router may not.
            if self.speaker.dialect(conn) == Dialect::Standard {
                request.totals = Metrics::ALL;
            }
            request.source = self.config.directory.canonical(request.source);
            request.destination = self.config.directory.canonical(request.destination);
        }
        Ok(())
    }

    /// Returns the task for `query`, and counts it against the session's rate limit.
    fn new_task(
        &mut self,
        now: Duration,
        conn: ConnId,
        mut requester: Requester,
        waiting: &Waiting,
        mut query: Query,
        echoes: Vec<RequestEcho>,
    ) -> Box<Task> {
        requester.wants_vspt = echoes.iter().any(|echo| echo.rp.flags.contains(RpFlags::VSPT));
        query.monitor = waiting.monitor;

        let requested_lsps = lsps_named_in(&waiting.requests, conn);
        self.add_reservations(&mut query, &requested_lsps);
        let separation = self.separate_from_group(&mut query, &echoes, &requested_lsps);

        let client = Client::Session(Requests { conn, echoes, separation });
        let mut task = Box::new(Task::new(client, requester, query));
        task.is_monitoring_only = waiting.is_monitoring_only;

        // Of the domains served here, the one with the strictest limit decides.
        let rate_limits = self.config.served_domains.iter().filter_map(|served| served.view.policy.requests_per_second);
        if let Some(per_second) = rate_limits.min() {
            task.over_limit = !self.request_queue.charge(now, conn, per_second);
        }
        task
    }

    /// Adds to each request the bandwidth that the reported LSPs reserve, other than the LSPs that it is for.
    fn add_reservations(&self, query: &mut Query, requested_lsps: &[LspKey]) {
        // If the request has passed this PCE for an earlier domain, it has these reservations already.
        let position = query.relay.map_or(0, |relay| relay.position);
        if query.first().sequence.iter().take(position).any(|step| self.config.served(step.domain).is_some()) {
            return;
        }

        for request in query.requests.iter_mut().filter(|request| request.bandwidth > 0.0) {
            let mut reserved = self.stateful.lsps().reserved_against(request.priority, requested_lsps).to_vec();

            // A router that does not name its LSP may still have reported it. The bandwidth of the path that is being
            // replaced must then not count against the new path.
            if let Some(in_use) = &request.in_use
                && requested_lsps.is_empty()
                && query.relay.is_none()
            {
                let old_hops = in_use.hops(request.source, &self.config.route_reader());
                let Bandwidth(old_bits) = Bandwidth::from_wire(in_use.bandwidth);
                for (_, Bandwidth(bits)) in reserved.iter_mut().filter(|(hop, _)| old_hops.contains(hop)) {
                    *bits = bits.saturating_sub(old_bits);
                }
            }

            if !reserved.is_empty() {
                request.reserved = request.reserved.iter().cloned().chain(reserved).collect();
            }
        }
    }

    /// If the query is for one member of a disjoint group, keeps its path off those of the other reported members. A
    /// member that goes first gets its shortest path instead.
    fn separate_from_group(
        &self,
        query: &mut Query,
        echoes: &[RequestEcho],
        requested_lsps: &[LspKey],
    ) -> Option<Separation> {
        let [RequestEcho { membership: Some(membership), .. }] = echoes else { return None };
        if membership.goes_first {
            return None;
        }
        let members = self.stateful.lsps().members(&membership.group);
        let others: Vec<&StatefulLsp> = members.filter(|lsp| !requested_lsps.contains(&lsp.key)).collect();
        Some(Separation::new(&mut query.requests[0], membership, &others, &self.config.directory))
    }
}

/// Returns the LSPs that a stateful router says its requests are for (RFC 8231 §6.4).
fn lsps_named_in(requests: &[RpGroup], conn: ConnId) -> Vec<LspKey> {
    let mut lsps = Vec::new();
    for object in requests.iter().flat_map(|request| &request.objects) {
        if let Body::Lsp { id, .. } = object.body {
            lsps.push(LspKey { conn, id });
        }
    }
    lsps
}
