//! Questions put to other PCEs. Each ends exactly once: with a reply, or after every PCE that could have answered
//! has failed or stayed silent.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use itertools::Itertools;

use super::question::{AskId, Question, Unanswered};
use super::{Conn, ConnId, Speaker, SpeakerEvent};
use crate::pce::model::query::Monitor;
use crate::pce::model::reply::{Author, Failure, Reply, Tree};
use crate::pce::wire::{Collector, Dialect, GroupedObjects, expansion_message, group, monitor, request_message};
use crate::pcep::codes::Notification;
use crate::pcep::{Body, Message, MessageKind, Rp, RpFlags, UnprovenReasons};

#[derive(Debug)]
pub(super) struct OpenQuestion {
    pub question: Question,
    target: SocketAddr,
    /// The PCEs to try after `target`.
    others: VecDeque<SocketAddr>,
    timeout: Duration,
    /// When the wait for `target` began.
    since: Duration,
    /// `None` while it waits for a session.
    sent: Option<SentQuestion>,
    /// A new session can be closed because both ends dialled at once. So each PCE is dialled a second time.
    redialed: bool,
}

#[derive(Debug)]
struct SentQuestion {
    conn: ConnId,
    first_request_id: u32,
    /// What has come back so far.
    collector: Collector,
}

/// Two ends that dial at once have settled it within this time.
const COLLISION_TIME: Duration = Duration::from_secs(1);
/// However long the timeout of a question is, a session must be up within this time.
const SESSION_TIMEOUT: Duration = Duration::from_secs(5);

impl OpenQuestion {
    pub fn deadline(&self) -> Duration {
        self.since + self.current_timeout()
    }

    fn current_timeout(&self) -> Duration {
        if self.sent.is_some() { self.timeout } else { self.timeout.min(SESSION_TIMEOUT) }
    }
}

impl Speaker {
    /// Asks the first of `pces` that will answer, waiting up to `timeout` for each. Returns `None` if `pces` is empty.
    pub fn ask(&mut self, now: Duration, question: Question, pces: &[SocketAddr], timeout: Duration) -> Option<AskId> {
        // PCEs that have failed recently are tried last.
        let mut others: VecDeque<SocketAddr> = pces.iter().copied().collect();
        others.make_contiguous().sort_by_key(|&pce| self.health.is_suspect(now, pce));
        let target = others.pop_front()?;

        let id = AskId(self.next_number());
        self.asks
            .insert(id, OpenQuestion { question, target, others, timeout, since: now, sent: None, redialed: false });
        self.send_or_dial(now, id);
        Some(id)
    }

    /// Drops a question, and cancels it at the PCE if it was sent (RFC 5440 §7.14). No answer is reported.
    pub fn withdraw(&mut self, now: Duration, id: AskId) {
        self.cancel(now, id);
        self.asks.remove(&id);
    }

    /// Ends every question as unanswered.
    pub(super) fn abandon_all(&mut self) {
        for conn in self.conns.values_mut() {
            conn.asked.clear();
        }
        for (id, ask) in std::mem::take(&mut self.asks) {
            let why = Unanswered::Unreachable("this side closed the connection".into());
            self.events.push_back(SpeakerEvent::Answer(id, ask.target, Err(why)));
        }
    }

    /// Sends a question if there is a session to its PCE, and otherwise sees that one is being set up.
    fn send_or_dial(&mut self, now: Duration, id: AskId) {
        let Some(target) = self.asks.get(&id).map(|ask| ask.target) else { return };
        self.health.needed(target);

        let to_target = self.conns.iter().filter(|(_, conn)| conn.leads_to(target));
        if let Some((&conn_id, conn)) = to_target.max_by_key(|&(&conn_id, conn)| (conn.is_up(), conn_id)) {
            // If the session is not up yet, `send_waiting` sends the question when it is.
            if conn.is_up() {
                self.transmit(now, id, conn_id);
            }
        } else if let Some(why) = self.health.hold_down_reason(now, target) {
            self.try_next_pce(now, id, Unanswered::Unreachable(why.into()));
        } else {
            self.dial(target);
        }
    }

    /// Sends a question on a session that is up, or answers it at once if the session itself is the answer.
    fn transmit(&mut self, now: Duration, id: AskId, conn_id: ConnId) {
        let Some(ask) = self.asks.get_mut(&id) else { return };
        let Some(conn) = self.conns.get_mut(&conn_id) else { return };

        // An overloaded PCE may still be asked for its state.
        if ask.question.is_monitoring() {
            conn.was_monitored = true;
        } else if now < conn.overloaded_until {
            return self.try_next_pce(now, id, Unanswered::Overloaded);
        }

        let dialect = conn.dialect();
        let requests = ask.question.requests();
        let first_request_id = conn.assign_request_ids(id, requests);
        let collector = Collector::new(requests as usize, dialect);
        ask.sent = Some(SentQuestion { conn: conn_id, first_request_id, collector });

        let message = match &ask.question {
            Question::Session => return self.finish(id, Ok(empty_reply(dialect))),
            // Another implementation would take a survey for a request for a path.
            Question::Path(query) if query.is_survey && dialect == Dialect::Standard => {
                return self.finish(id, Ok(empty_reply(dialect)));
            }
            Question::Path(query) => request_message(query, first_request_id, dialect),
            Question::Expansion(key) => expansion_message(*key, first_request_id),
            Question::Monitor(monitor, pces) => {
                let pcc = if monitor.pcc.is_unspecified() { conn.local } else { monitor.pcc };
                monitor::request(&Monitor { id: first_request_id, pcc, ..*monitor }, pces)
            }
        };
        if self.send(now, conn_id, &message).is_err() {
            self.finish(id, Err(Unanswered::TooLarge));
        }
    }

    /// Marks a question as not sent. Returns the connection that it was on, and its request IDs there.
    fn recall(&mut self, id: AskId) -> Option<(ConnId, Vec<u32>)> {
        let ask = self.asks.get_mut(&id)?;
        let sent = ask.sent.take()?;
        let conn = self.conns.get_mut(&sent.conn)?;

        let mut request_ids = Vec::new();
        for offset in 0..ask.question.requests() {
            let request_id = sent.first_request_id + offset;
            if conn.asked.remove(&request_id).is_some() {
                request_ids.push(request_id);
            }
        }
        Some((sent.conn, request_ids))
    }

    fn is_monitoring(&self, id: AskId) -> bool {
        self.asks.get(&id).is_some_and(|ask| ask.question.is_monitoring())
    }

    /// Recalls a question, and notifies the PCE that has it. A monitoring request has no RP to cancel.
    fn cancel(&mut self, now: Duration, id: AskId) {
        let Some((conn, request_ids)) = self.recall(id) else { return };
        if self.is_monitoring(id) {
            return;
        }

        let rps = request_ids.into_iter().map(|id| Body::Rp(Rp { flags: RpFlags::empty(), id, tlvs: Vec::new() }));
        let notification = Body::Notification { code: Notification::PCC_CANCELS, tlvs: Vec::new() };
        let message = Message::of(MessageKind::NOTIFICATION, rps.chain([notification]));
        self.send(now, conn, &message).unwrap_or_default();
    }

    /// Ends a question, and passes its result to the owner.
    pub(super) fn finish(&mut self, id: AskId, result: Result<Reply, Unanswered>) {
        let recalled = self.recall(id);
        if let Some(ask) = self.asks.remove(&id) {
            self.events.push_back(SpeakerEvent::Answer(id, ask.target, result));
        }
        // With one question fewer, it may be clear which of the others an error is about.
        if let Some((conn, _)) = recalled {
            self.settle_errors(conn);
        }
    }

    /// Gives up on the question's PCE, and tries its next. If there is none, the question ends with `why`.
    pub(super) fn try_next_pce(&mut self, now: Duration, id: AskId, why: Unanswered) {
        self.recall(id);
        let Some(ask) = self.asks.get_mut(&id) else { return };
        let Some(next) = ask.others.pop_front() else { return self.finish(id, Err(why)) };

        ask.target = next;
        ask.since = now;
        ask.redialed = false;
        self.send_or_dial(now, id);
    }

    fn asks_where(&self, wanted: impl Fn(&OpenQuestion) -> bool) -> Vec<AskId> {
        self.asks.iter().filter(|(_, ask)| wanted(ask)).map(|(&id, _)| id).collect()
    }

    /// Sends the questions that were waiting for this session to come up.
    pub(super) fn send_waiting(&mut self, now: Duration, conn_id: ConnId) {
        let Some(conn) = self.conns.get(&conn_id) else { return };
        for id in self.asks_where(|ask| ask.sent.is_none() && conn.leads_to(ask.target)) {
            // Sending one question can end or send another.
            if self.asks.get(&id).is_some_and(|ask| ask.sent.is_none()) {
                self.transmit(now, id, conn_id);
            }
        }
    }

    /// Deals with the questions that were sent on, or waiting for, a connection that is gone.
    ///
    /// If the session may have been closed only because both ends dialled at once, each question gets one more attempt
    /// at the same PCE. Otherwise it goes to its next PCE.
    pub(super) fn reroute(&mut self, now: Duration, gone: &Conn, why: &str) {
        let has_other_conn = self.conns.values().any(|conn| conn.leads_to(gone.peer));
        let waiting = self.asks_where(|ask| !has_other_conn && ask.sent.is_none() && gone.leads_to(ask.target));

        // In a collision the far end may close a session that this end already counts as up, and has sent questions on.
        // Once a session is up, that is assumed only of a pcescope peer, and only for a short time.
        let is_new = gone.dialect() == Dialect::Pcescope && now < gone.since + COLLISION_TIME;
        let may_have_collided = gone.session.is_some() && (!gone.is_up() || is_new);

        // Sort the questions that were sent. A pair has two request IDs in a row, so it is listed twice.
        let mut to_resend = Vec::new();
        let mut lost = Vec::new();
        for id in gone.asked.values().copied().dedup() {
            if may_have_collided && self.try_spend_retry(id) {
                to_resend.push(id);
            } else {
                lost.push(id);
            }
        }

        // One question with a retry left is enough to connect again.
        let mut should_redial = !to_resend.is_empty();
        if may_have_collided {
            for &id in &waiting {
                should_redial |= self.try_spend_retry(id);
            }
        }

        // If another connection leads to the PCE, the PCE has not failed, and the waiting questions use that one.
        if !has_other_conn {
            if should_redial {
                self.dial(gone.peer);
            } else {
                self.fail_waiting(now, gone, &waiting, why);
            }
        }

        for id in to_resend {
            self.recall(id);
            self.send_or_dial(now, id);
        }
        for id in lost {
            self.try_next_pce(now, id, Unanswered::SessionLost(why.into()));
        }
    }

    /// Uses up the question's one retry at its current PCE. Returns false if it was used already.
    fn try_spend_retry(&mut self, id: AskId) -> bool {
        let Some(ask) = self.asks.get_mut(&id) else { return false };
        let is_unused = !ask.redialed;
        ask.redialed = true;
        is_unused
    }

    /// Records that the PCE behind `gone` has failed, and moves the questions that were `waiting` for it to others.
    fn fail_waiting(&mut self, now: Duration, gone: &Conn, waiting: &[AskId], why: &str) {
        self.health.failed(now, gone.peer, why);
        let reason = match gone.session {
            Some(_) => Unanswered::SessionLost(why.into()),
            None => Unanswered::Unreachable(why.into()),
        };
        for &id in waiting {
            self.try_next_pce(now, id, reason.clone());
        }
    }

    /// Moves each question whose deadline has passed to its next PCE.
    pub(super) fn time_out(&mut self, now: Duration) {
        for id in self.asks_where(|ask| ask.deadline() <= now) {
            // An error that named no request explains the silence, and ends the question.
            self.claim_error(id);
            let Some(ask) = self.asks.get(&id).filter(|ask| ask.deadline() <= now) else { continue };

            let waited = ask.current_timeout();
            let why = if ask.sent.is_some() { Unanswered::Silent(waited) } else { Unanswered::NoSession(waited) };
            self.health.failed(now, ask.target, &why.to_string());
            self.cancel(now, id);
            self.try_next_pce(now, id, why);
        }
    }

    /// Passes each response of a PCRep to its question, and ends the questions whose replies are complete.
    pub(super) fn take_replies(&mut self, now: Duration, conn_id: ConnId, message: Message) {
        let GroupedObjects { svecs, rp_groups, .. } = group(message);
        for response in rp_groups {
            let Some(conn) = self.conns.get_mut(&conn_id) else { return };
            let request_id = response.rp.id;
            let open = conn.asked.get(&request_id).and_then(|&id| Some((id, self.asks.get_mut(&id)?)));
            let Some((id, ask)) = open else {
                // A late or repeated reply is dropped silently (RFC 5440 §7.4.1); one never asked for is an error.
                let was_ever_used = (1..=conn.last_id).contains(&request_id);
                if !was_ever_used && let Some(session) = &mut conn.session {
                    session.unknown_request(now, &response.rp);
                }
                continue;
            };

            let Some(sent) = &mut ask.sent else { continue };
            let index = (request_id - sent.first_request_id) as usize;
            if let Some(reply) = sent.collector.absorb(index, response, !svecs.is_empty(), ask.question.query()) {
                self.health.succeeded(ask.target);
                self.finish(id, Ok(reply));
            }
        }
    }

    /// Ends the monitoring question that a PCMonRep answers.
    pub(super) fn take_pce_metrics(&mut self, conn_id: ConnId, message: &Message) {
        let Some((monitor, _)) = monitor::read(&message.objects) else { return };
        let Some(&id) = self.conns.get(&conn_id).and_then(|conn| conn.asked.get(&monitor.id)) else { return };
        if !self.is_monitoring(id) {
            return;
        }

        let answer = match monitor::read_refusal(message) {
            Some(cause) => Err(Failure::no_path(cause, None)),
            None => Ok(Tree::default()),
        };
        let pce_metrics = monitor::read_pce_metrics(&message.objects);
        self.finish(id, Ok(Reply { pce_metrics, ..Reply::new(answer, UnprovenReasons::empty()) }));
    }
}

/// Returns a reply that says only which implementation the peer is.
fn empty_reply(dialect: Dialect) -> Reply {
    let author = if dialect == Dialect::Pcescope { Author::Current } else { Author::Foreign };
    Reply { author, ..Reply::new(Ok(Tree::default()), UnprovenReasons::empty()) }
}
