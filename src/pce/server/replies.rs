//! Ends a task with its reply, and sends replies and errors on a session.

use std::borrow::Cow;
use std::time::Duration;

use super::PceServer;
use super::task::{Client, Requests, Task};
use crate::ids::PathKey;
use crate::pce::event::PceEvent;
use crate::pce::head::AnswerOrigin;
use crate::pce::model::query::{PathRequest, Query};
use crate::pce::model::reply::{Branch, Failure, Reply, Signal};
use crate::pce::model::segment::Segment;
use crate::pce::speaker::ConnId;
use crate::pce::stateful::achieved_by_pair;
use crate::pce::wire::{Dialect, Rejection, RequestEcho, RpGroup, monitor, reply_messages};
use crate::pcep::association::Achieved;
use crate::pcep::{Body, Cause, ErrorCode, Message, MessageKind, UnprovenReasons};
use crate::ted::MplsLabel;

impl PceServer {
    /// Passes a task's reply to the client. It first marks the reply as unproven if the topology is not current, and
    /// replaces it with an error if the request has an unknown path key. `origin` says how the first PCE chose it.
    pub(super) fn conclude(&mut self, now: Duration, task: &Task, mut reply: Reply, origin: Option<AnswerOrigin>) {
        // In SR, another implementation can tell the entry node of a branch only from its first segment.
        let is_foreign_vspt = !task.is_first && !task.requester.is_ours;
        if is_foreign_vspt
            && task.query.first().setup.uses_segments()
            && let Ok(tree) = &mut reply.answer
        {
            for branch in tree.sets.iter_mut().flatten() {
                self.prepend_entry_segment(branch);
            }
        }

        if let Some(key) = self.ownerless_key(task, &reply) {
            reply = self.unknown_key(key).into();
        }

        if !self.config.is_topology_current
            && let Some(domain) = self.first_domain()
        {
            reply.mark_unproven(domain, UnprovenReasons::UNCONFIRMED_TOPOLOGY);
        }
        for &domain in &task.unconfirmed_surveys {
            reply.mark_unproven(domain, UnprovenReasons::UNCONFIRMED_TOPOLOGY);
        }

        self.timings.add(task.spent);
        match &task.client {
            Client::Session(requests) => self.answer(now, task, requests, reply),
            Client::Lsps(job) => self.stateful_pce().handle_answer(now, job, &task.query, &reply),
        }
        if task.is_first && self.config.narrate {
            let AnswerOrigin { round, choice } = origin.unwrap_or_default();
            self.speaker.report(PceEvent::Decided { round, choice });
        }
    }

    /// An SR-ERO has no hops, so another implementation learns the entry node from that node's segment.
    fn prepend_entry_segment(&self, branch: &mut Branch) {
        let Some(entry) = branch.hops.first().and_then(|hop| hop.item.as_host()) else { return };
        for served in &self.config.served_domains {
            if let Some(index) = served.view.find_inside(entry) {
                let node = served.view.node(index);
                branch.labels.insert(0, Segment::Node { label: MplsLabel(node.sid), router: node.id });
                return;
            }
        }
    }

    /// Returns a key in the request that no PCE on the chosen path can have expanded.
    ///
    /// A PCE ID need not be an address (RFC 5520 §3.1), so a key of no known PCE may be another implementation's. It
    /// has no owner if the path met no other implementation.
    fn ownerless_key(&self, task: &Task, reply: &Reply) -> Option<PathKey> {
        if !task.is_first || reply.answer.is_err() || reply.unproven_reasons.intersects(UnprovenReasons::FOREIGN_KEY) {
            return None;
        }
        let mut keys = task.query.requests.iter().flat_map(PathRequest::keys);
        keys.find(|key| self.key_owners(key.pce).next().is_none())
    }

    /// Counts and reports the reply to requests that came on a session, and sends it.
    fn answer(&mut self, now: Duration, task: &Task, requests: &Requests, mut reply: Reply) {
        let query = &task.query;
        self.request_queue.finished(requests.conn);
        if !query.is_survey {
            self.answered.entry(task.requester.as_pce(&self.config)).or_default().count(Some(&reply));
            if let Ok(tree) = &reply.answer {
                let ends = (query.first().source, query.first().destination);
                self.speaker.report(PceEvent::Answered { peer: task.requester.address, ends, paths: tree.sets.len() });
            }
        }

        reply.pce_metrics.clear();
        if let Some(monitor) = &query.monitor {
            reply.pce_metrics.extend_from_slice(&task.pce_metrics);
            reply.pce_metrics.push(self.pce_metrics(monitor, Some(task.spent)));
            if task.is_monitoring_only {
                let rp = requests.echoes.first().map(|echo| echo.rp.clone());
                return self.send(now, requests.conn, &monitor::reply(monitor, rp, &reply.pce_metrics));
            }
        }

        if let Err(failure) = &mut reply.answer
            && let Some(separation) = &requests.separation
        {
            separation.restate(query.first(), failure);
        }
        let echoes = echoes_with_group_status(requests, &reply);
        self.send_reply(now, requests.conn, reply, &echoes, Some(query));
    }

    /// Sends a reply in as many messages as it needs. `query` is absent for a key expansion or a rejection.
    pub(super) fn send_reply(
        &mut self,
        now: Duration,
        conn: ConnId,
        mut reply: Reply,
        echoes: &[RequestEcho],
        query: Option<&Query>,
    ) {
        let pce_metrics = std::mem::take(&mut reply.pce_metrics);
        let unproven_reasons = reply.unproven_reasons;
        let failure = reply.answer.as_ref().err().cloned();

        let mut messages = reply_messages(reply, echoes, query, self.speaker.dialect(conn));
        if let Some(monitor) = query.and_then(|query| query.monitor)
            && let Some(last) = messages.last_mut()
            && last.kind == MessageKind::REPLY
        {
            monitor::add_to(last, &monitor, &pce_metrics);
        }

        if let Some(failure) = &failure
            && let Some(message) = messages.first()
            && let Some(peer) = self.speaker.peer(conn)
        {
            let ends = query.map(|query| (query.first().source, query.first().destination));
            self.speaker.tally_no_path(peer, message, failure, ends);
        }

        // Only a failure, with all the constraints that it repeats, can be too large. It fits without them.
        let sent = messages.iter().try_for_each(|message| self.speaker.send(now, conn, message));
        if sent.is_err() {
            let failure = failure.unwrap_or_else(|| Failure::no_path(Cause::TooLarge, None));
            for message in reply_messages(Reply::new(Err(failure), unproven_reasons), echoes, None, Dialect::Standard) {
                self.send(now, conn, &message);
            }
        }
    }

    /// Answers `requests` with a PCErr.
    pub(super) fn reject(&mut self, now: Duration, conn: ConnId, requests: &[RpGroup], rejection: Rejection) {
        let echoes: Vec<RequestEcho> = requests.iter().map(RequestEcho::of).collect();
        let source = requests.first().and_then(RpGroup::source);
        let domain = self.config.home_of(source).map(|view| view.id);

        let mut failure = Failure::new(Signal::Error(rejection.code), rejection.cause, domain);
        failure.culprit = rejection.culprit;
        self.send_reply(now, conn, failure.into(), &echoes, None);
    }

    pub(super) fn send_error(&mut self, now: Duration, conn: ConnId, code: ErrorCode) {
        self.send(now, conn, &Message::of(MessageKind::ERROR, [Body::Error { code, tlvs: Vec::new() }]));
    }

    /// Sends a message that is sure to fit.
    pub(super) fn send(&mut self, now: Duration, conn: ConnId, message: &Message) {
        self.speaker.send(now, conn, message).unwrap_or_default();
    }
}

/// Returns the echoes of `requests`, with the diversity that each member of a disjoint group has achieved.
fn echoes_with_group_status<'a>(requests: &'a Requests, reply: &Reply) -> Cow<'a, [RequestEcho]> {
    let mut echoes = Cow::Borrowed(&requests.echoes[..]);
    let Ok(tree) = &reply.answer else { return echoes };
    if requests.echoes.iter().all(|echo| echo.membership.is_none()) {
        return echoes;
    }

    let is_pair = requests.echoes.len() > 1;
    for (echo, branch) in echoes.to_mut().iter_mut().zip(tree.sets.members()) {
        echo.achieved = match &requests.separation {
            Some(separation) => Achieved { diversity: separation.achieved(branch), is_shortest: false },
            None if is_pair => Achieved { diversity: achieved_by_pair(branch.overlap), is_shortest: false },
            None => Achieved { is_shortest: true, ..Achieved::default() },
        };
    }
    echoes
}
