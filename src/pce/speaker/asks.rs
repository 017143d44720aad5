//! Questions put to other PCEs. Each ends exactly once: with a reply, or after every PCE that could have answered
//! has failed or stayed silent.

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use itertools::Itertools;

use super::{Conn, ConnId, Speaker, SpeakerEvent};
use crate::ids::PathKey;
use crate::pce::model::query::{Monitor, Query};
use crate::pce::model::reply::{Author, Failure, Reply, Tree};
use crate::pce::wire::{Collector, Dialect, expansion_message, group, monitor, request_message};
use crate::pcep::codes::Notification;
use crate::pcep::{Body, Cause, Message, MessageKind, Rp, RpFlags, UnprovenReasons};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct AskId(u64);

#[derive(Clone, Debug)]
pub enum Question {
    Path(Query),
    Expansion(PathKey),
    /// The state of the PCE and of those that it is to relay the question to, in order.
    Monitor(Monitor, Vec<IpAddr>),
    /// Nothing but a session. The reply tells whose it is.
    Session,
}

impl Question {
    fn query(&self) -> Option<&Query> {
        if let Self::Path(query) = self { Some(query) } else { None }
    }

    fn requests(&self) -> u32 {
        self.query().map_or(1, |query| query.requests.len() as u32)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unanswered {
    #[error("{0}")]
    Unreachable(String),
    #[error("{0}")]
    SessionLost(String),
    #[error("no session came up within {0:?}")]
    NoSession(Duration),
    #[error("no reply was received within {0:?}")]
    Silent(Duration),
    #[error("it is overloaded, and rejected the request")]
    Overloaded,
    #[error("the request does not fit in a PCEP message")]
    TooLarge,
}

impl Unanswered {
    pub fn cause(&self) -> Cause {
        match self {
            Self::Unreachable(_) | Self::SessionLost(_) => Cause::PceDown,
            Self::NoSession(_) | Self::Silent(_) => Cause::PceSilent,
            Self::Overloaded => Cause::Overloaded,
            Self::TooLarge => Cause::TooLarge,
        }
    }
}

#[derive(Debug)]
pub(super) struct Ask {
    pub question: Question,
    target: SocketAddr,
    /// The PCEs to try after `target`.
    others: VecDeque<SocketAddr>,
    patience: Duration,
    /// When `target` was turned to.
    since: Duration,
    /// Once sent: where, under which first request ID, and what has come back.
    sent: Option<(ConnId, u32, Collector)>,
    /// A session can die young for no fault of the peer's, when both ends dial at once; so it is dialled twice.
    redialed: bool,
}

/// Two ends that dial at once have settled it within this time.
const COLLISION: Duration = Duration::from_secs(1);
/// However patient the asker, a session must be up within this time.
const SET_UP: Duration = Duration::from_secs(5);

impl Ask {
    pub fn deadline(&self) -> Duration {
        self.since + if self.sent.is_some() { self.patience } else { self.patience.min(SET_UP) }
    }
}

impl Speaker {
    /// Asks the first of `pces` that will answer, giving each `patience`. `None` if there is none to ask.
    pub fn ask(&mut self, now: Duration, question: Question, pces: &[SocketAddr], patience: Duration) -> Option<AskId> {
        let mut others: VecDeque<SocketAddr> = pces.iter().copied().collect();
        others.make_contiguous().sort_by_key(|&pce| self.health.is_suspect(now, pce));
        let (target, id) = (others.pop_front()?, AskId(self.next_number()));
        self.asks.insert(id, Ask { question, target, others, patience, since: now, sent: None, redialed: false });
        self.pursue(now, id);
        Some(id)
    }

    /// Drops a question, telling the PCE if it has it (RFC 5440 §7.14). Nothing more is heard of it.
    pub fn withdraw(&mut self, now: Duration, id: AskId) {
        self.cancel(now, id);
        self.asks.remove(&id);
    }

    pub(super) fn abandon_all(&mut self) {
        self.conns.values_mut().for_each(|conn| conn.asked.clear());
        for (id, ask) in std::mem::take(&mut self.asks) {
            self.heard.push_back(SpeakerEvent::Answer(
                id,
                ask.target,
                Err(Unanswered::Unreachable("this side closed the connection".into())),
            ));
        }
    }

    fn pursue(&mut self, now: Duration, id: AskId) {
        let Some(target) = self.asks.get(&id).map(|ask| ask.target) else { return };
        self.health.needed(target);
        let leading =
            self.conns.iter().filter(|(_, conn)| conn.leads_to(target)).map(|(&id, conn)| (conn.is_up(), id)).max();
        match (leading, self.health.resting(now, target)) {
            (Some((true, conn)), _) => self.transmit(now, id, conn),
            (Some(_), _) => {}
            (None, Some(why)) => self.move_on(now, id, Unanswered::Unreachable(why.into())),
            (None, None) => self.dial(target),
        }
    }

    fn transmit(&mut self, now: Duration, id: AskId, conn_id: ConnId) {
        let (Some(ask), Some(conn)) = (self.asks.get_mut(&id), self.conns.get_mut(&conn_id)) else { return };
        if matches!(ask.question, Question::Monitor(..)) {
            conn.was_monitored = true;
        } else if now < conn.overloaded_until {
            return self.move_on(now, id, Unanswered::Overloaded);
        }
        let requests = ask.question.requests();
        // IDs may wrap, but 0 is invalid (RFC 5440 §7.4.1).
        let first = conn.last_id.checked_add(requests).map_or(1, |_| conn.last_id + 1);
        conn.last_id = first + (requests - 1);
        conn.asked.extend((first..=conn.last_id).map(|request| (request, id)));
        ask.sent = Some((conn_id, first, Collector::new(requests as usize, conn.dialect())));
        let message = match &ask.question {
            // Another implementation would take it for a request for a path.
            Question::Path(query) if query.is_survey && conn.dialect() == Dialect::Standard => {
                return self.finish(
                    id,
                    Ok(Reply { author: Author::Foreign, ..Reply::new(Ok(Tree::default()), UnprovenReasons::empty()) }),
                );
            }
            Question::Path(query) => request_message(query, first, conn.dialect()),
            Question::Monitor(monitor, pces) => monitor::request(
                &Monitor {
                    id: first,
                    pcc: if monitor.pcc.is_unspecified() { conn.local } else { monitor.pcc },
                    ..*monitor
                },
                pces,
            ),
            Question::Expansion(key) => expansion_message(*key, first),
            Question::Session => {
                let author = if conn.dialect() == Dialect::Pcescope { Author::Current } else { Author::Foreign };
                return self
                    .finish(id, Ok(Reply { author, ..Reply::new(Ok(Tree::default()), UnprovenReasons::empty()) }));
            }
        };
        if self.send(now, conn_id, &message).is_err() {
            self.finish(id, Err(Unanswered::TooLarge));
        }
    }

    /// Takes a question off its connection, and gives that with its request IDs.
    fn recall(&mut self, id: AskId) -> Option<(ConnId, Vec<u32>)> {
        let ask = self.asks.get_mut(&id)?;
        let (conn, first, _) = ask.sent.take()?;
        let asked = &mut self.conns.get_mut(&conn)?.asked;
        Some((
            conn,
            (first..=first + (ask.question.requests() - 1)).filter(|request| asked.remove(request).is_some()).collect(),
        ))
    }

    fn cancel(&mut self, now: Duration, id: AskId) {
        let Some((conn, requests)) = self.recall(id) else { return };
        if self.asks.get(&id).is_some_and(|ask| matches!(ask.question, Question::Monitor(..))) {
            return;
        }
        let rps = requests.into_iter().map(|id| Body::Rp(Rp { flags: RpFlags::empty(), id, tlvs: Vec::new() }));
        let message = Message::of(
            MessageKind::NOTIFICATION,
            rps.chain([Body::Notification { code: Notification::PCC_CANCELS, tlvs: Vec::new() }]),
        );
        self.send(now, conn, &message).unwrap_or_default();
    }

    pub(super) fn finish(&mut self, id: AskId, result: Result<Reply, Unanswered>) {
        let conn = self.recall(id).map(|(conn, _)| conn);
        if let Some(ask) = self.asks.remove(&id) {
            self.heard.push_back(SpeakerEvent::Answer(id, ask.target, result));
        }
        conn.into_iter().for_each(|conn| self.settle_errors(conn));
    }

    /// Gives up on the question's PCE, and tries its next.
    pub(super) fn move_on(&mut self, now: Duration, id: AskId, why: Unanswered) {
        self.recall(id);
        let Some(ask) = self.asks.get_mut(&id) else { return };
        match ask.others.pop_front() {
            Some(next) => {
                (ask.target, ask.since, ask.redialed) = (next, now, false);
                self.pursue(now, id);
            }
            None => self.finish(id, Err(why)),
        }
    }

    fn asks_where(&self, wanted: impl Fn(&Ask) -> bool) -> Vec<AskId> {
        self.asks.iter().filter(|(_, ask)| wanted(ask)).map(|(&id, _)| id).collect()
    }

    pub(super) fn send_waiting(&mut self, now: Duration, id: ConnId) {
        let Some(conn) = self.conns.get(&id) else { return };
        for ask in self.asks_where(|ask| ask.sent.is_none() && conn.leads_to(ask.target)) {
            if self.asks.get(&ask).is_some_and(|ask| ask.sent.is_none()) {
                self.transmit(now, ask, id);
            }
        }
    }

    /// Finds another way for the questions that were on, or waiting for, a connection that is gone.
    pub(super) fn reroute(&mut self, now: Duration, gone: &Conn, why: &str) {
        let replaced = self.conns.values().any(|conn| conn.leads_to(gone.peer));
        let waiting = self.asks_where(|ask| ask.sent.is_none() && gone.leads_to(ask.target) && !replaced);
        // In a collision the far end may give up a session that this end already counts as up, and has sent questions on.
        let has_collided = gone.dialect() == Dialect::Pcescope && now < gone.since + COLLISION;
        let young = gone.session.is_some() && (!gone.is_up() || has_collided);
        let mut is_untried =
            |id: &AskId| young && self.asks.get_mut(id).is_some_and(|ask| !std::mem::replace(&mut ask.redialed, true));
        let (again, lost): (Vec<AskId>, Vec<AskId>) = gone.asked.values().copied().dedup().partition(&mut is_untried);
        if waiting.iter().filter(|id| is_untried(id)).count() + again.len() > 0 {
            if !replaced {
                self.dial(gone.peer);
            }
        } else {
            if !replaced {
                self.health.failed(now, gone.peer, why);
            }
            let why =
                if gone.session.is_some() { Unanswered::SessionLost } else { Unanswered::Unreachable }(why.into());
            waiting.into_iter().for_each(|id| self.move_on(now, id, why.clone()));
        }
        for id in again {
            self.recall(id);
            self.pursue(now, id);
        }
        lost.into_iter().for_each(|id| self.move_on(now, id, Unanswered::SessionLost(why.into())));
    }

    pub(super) fn time_out(&mut self, now: Duration) {
        for id in self.asks_where(|ask| ask.deadline() <= now) {
            self.claim_error(id);
            let Some(ask) = self.asks.get(&id).filter(|ask| ask.deadline() <= now) else { continue };
            let why = if ask.sent.is_some() {
                Unanswered::Silent(ask.patience)
            } else {
                Unanswered::NoSession(ask.patience.min(SET_UP))
            };
            self.health.failed(now, ask.target, &why.to_string());
            self.cancel(now, id);
            self.move_on(now, id, why);
        }
    }

    pub(super) fn take_replies(&mut self, now: Duration, conn_id: ConnId, message: Message) {
        let (svecs, responses, _) = group(message);
        for response in responses {
            let Some(conn) = self.conns.get_mut(&conn_id) else { return };
            let Some((id, ask)) = conn.asked.get(&response.rp.id).and_then(|id| Some((*id, self.asks.get_mut(id)?)))
            else {
                // A late or repeated reply is dropped silently (RFC 5440 §7.4.1); one never asked for is an error.
                if let Some(session) = conn.session.as_mut().filter(|_| !(1..=conn.last_id).contains(&response.rp.id)) {
                    session.unknown_request(now, &response.rp);
                }
                continue;
            };
            let Some((_, first, collector)) = &mut ask.sent else { continue };
            if let Some(reply) =
                collector.absorb((response.rp.id - *first) as usize, response, !svecs.is_empty(), ask.question.query())
            {
                self.health.succeeded(ask.target);
                self.finish(id, Ok(reply));
            }
        }
    }

    pub(super) fn take_pce_metrics(&mut self, conn: ConnId, message: &Message) {
        let asked = monitor::read(&message.objects)
            .and_then(|(monitor, _)| self.conns.get(&conn)?.asked.get(&monitor.id).copied());
        if let Some(id) =
            asked.filter(|id| self.asks.get(id).is_some_and(|ask| matches!(ask.question, Question::Monitor(..))))
        {
            let pce_metrics = monitor::read_pce_metrics(&message.objects);
            let answer =
                monitor::read_refusal(message).map_or(Ok(Tree::default()), |cause| Err(Failure::no_path(cause, None)));
            self.finish(id, Ok(Reply { pce_metrics, ..Reply::new(answer, UnprovenReasons::empty()) }));
        }
    }
}
