//! The PCE. [`intake`] takes requests off the sessions, [`task`] sees each through to its reply, [`expansion`] deals
//! in path keys, [`monitoring`] answers RFC 5886 and [`reports`] keeps the routers' LSPs. Those that are delegated go
//! through [`delegation`] to [`updates`] and the router's [`feedback`], and again when there is [`news`].

mod delegation;
mod expansion;
mod feedback;
mod intake;
mod monitoring;
mod news;
mod pending_svecs;
mod reports;
mod request_queue;
pub mod status;
mod task;
mod updates;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::Duration;

use self::news::News;
use self::task::{Awaited, Task};
use super::config::Config;
use super::model::query::Monitor;
use super::speaker::{AskId, ConnId, Input, Machine, Output, Speaker, SpeakerEvent};
use super::stage::keys::Keys;
use super::stateful::lsp_db::LspDb;
use super::stateful::removal_guard::RemovalGuard;
use super::stateful::reopt_queue::ReoptQueue;
use crate::panics::survive;
use crate::pce::server::pending_svecs::PendingSvecs;
use crate::pce::server::request_queue::RequestQueue;
use crate::pce::server::status::{Counters, SessionStatus, Status, Timings};
use crate::pcep::codes::{Notification, close};
use crate::pcep::session::KEEPALIVE;
use crate::pcep::{Body, MessageKind};

pub struct Pce {
    config: Config,
    speaker: Speaker,
    keys: Keys,
    pending_svecs: PendingSvecs,
    request_queue: RequestQueue,
    /// The requests that wait for another PCE.
    tasks: BTreeMap<AskId, (Box<Task>, Awaited)>,
    /// The monitoring requests that do.
    monitors: BTreeMap<AskId, (ConnId, Monitor)>,
    asked: BTreeMap<SocketAddr, Counters>,
    answered: BTreeMap<Option<SocketAddr>, Counters>,
    timings: Timings,
    lsps: LspDb,
    reopt_queue: ReoptQueue,
    removal_guard: RemovalGuard,
    last_srp: u32,
    news: News,
    is_lasting: bool,
}

impl Pce {
    /// If it `is_lasting`, it keeps a session to each PCE that it has needed, and tells them of changes. Its path keys start
    /// at `first_key`.
    pub fn new(config: Config, is_lasting: bool, first_key: u16) -> Self {
        let (pending_svecs, request_queue, tasks, monitors, asked, answered, timings, lsps) = Default::default();
        let (speaker, keys) = (Speaker::new(config.address, is_lasting), Keys::starting_at(first_key));
        let mut pce = Self {
            config: config.clone(),
            speaker,
            keys,
            pending_svecs,
            request_queue,
            tasks,
            monitors,
            asked,
            answered,
            timings,
            lsps,
            reopt_queue: ReoptQueue::default(),
            removal_guard: RemovalGuard::default(),
            last_srp: 0,
            news: News::starting_at(first_key),
            is_lasting,
        };
        pce.adopt(config);
        pce
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Sessions, path keys and requests under way are kept.
    pub fn reconfigure(&mut self, config: Config) {
        if self.is_lasting {
            self.news.compare(&self.config, &config);
        }
        self.adopt(config);
        self.read_routes_again();
    }

    fn adopt(&mut self, config: Config) {
        self.speaker.keepalive = config.home_of(None).and_then(|view| view.policy.keepalive).unwrap_or(KEEPALIVE);
        self.config = config;
    }

    pub fn close_all(&mut self, now: Duration) {
        self.speaker.close_all(now);
        self.listen(now);
    }

    /// Whether the driver should stop reading from `conn` until some of its requests have started.
    pub fn is_full(&self, conn: ConnId) -> bool {
        self.request_queue.is_full(conn)
    }

    pub fn status(&self) -> Status {
        let sessions = self.speaker.sessions().map(|(peer, session)| {
            let (local, remote) = session.opens();
            SessionStatus { peer, state: session.state(), local: local.clone(), remote: remote.cloned() }
        });
        let pending = self.tasks.len()
            + self.monitors.len()
            + self.pending_svecs.held()
            + self.request_queue.waiting()
            + self.reopt_queue.pending();
        Status {
            address: self.config.address,
            sessions: sessions.collect(),
            asked: self.asked.clone(),
            answered: self.answered.clone(),
            pending,
            refusals: self.speaker.tally().clone(),
            lsps: self.lsps.iter().cloned().collect(),
        }
    }

    fn listen(&mut self, now: Duration) {
        while let Some(heard) = self.speaker.hear() {
            match heard {
                SpeakerEvent::Message(conn, message) => match message.kind {
                    MessageKind::REQUEST => self.take_requests(now, conn, message),
                    MessageKind::MONITOR_REQUEST => self.take_monitoring(now, conn, message),
                    MessageKind::REPORT => self.take_reports(now, conn, &message),
                    MessageKind::ERROR => self.take_refusal(now, conn, &message),
                    MessageKind::NOTIFICATION => {
                        self.take_news(now, conn, &message);
                        if message
                            .bodies()
                            .any(|body| matches!(body, Body::Notification { code: Notification::PCC_CANCELS, .. }))
                        {
                            self.discard(now, conn, |id| {
                                message.bodies().filter_map(Body::as_rp).any(|rp| rp.id == id)
                            });
                        }
                    }
                    _ => drop(self.speaker.with_session(now, conn, |session| session.unknown_message(now))),
                },
                SpeakerEvent::Answer(ask, pce, result) => match self.monitors.remove(&ask) {
                    Some((conn, monitor)) => self.pass_pce_metrics_back(now, conn, &monitor, result),
                    None => self.take_answer(now, ask, pce, result),
                },
                SpeakerEvent::Up(conn) => self.greet(now, conn),
                SpeakerEvent::Gone(conn) => {
                    self.discard(now, conn, |_| true);
                    self.request_queue.forget(conn);
                    self.reopt_queue.syncing.remove(&conn);
                    self.lsps.forget(conn).into_iter().for_each(|gone| self.release(now, gone));
                }
            }
        }
    }

    /// Drops the requests on `conn` whose IDs are `chosen`, and whatever was relayed for them.
    fn discard(&mut self, now: Duration, conn: ConnId, chosen: impl Fn(u32) -> bool) {
        self.pending_svecs.discard(conn, &chosen);
        self.request_queue.discard(conn, &chosen);
        let doomed: Vec<AskId> =
            self.tasks.iter().filter(|(_, (task, _))| task.is_among(conn, &chosen)).map(|(&ask, _)| ask).collect();
        for ask in doomed {
            self.tasks.remove(&ask);
            self.request_queue.finished(conn);
            self.speaker.withdraw(now, ask);
        }
    }
}

impl Machine for Pce {
    fn handle(&mut self, now: Duration, input: Input<'_>) {
        if matches!(input, Input::Tick) {
            self.pending_svecs.expired(now).iter().for_each(|batch| self.give_up_on(now, batch));
        }
        self.speaker.handle(now, input);
        self.listen(now);
        for (conn, waiting) in self.request_queue.next_turn() {
            if !self.config.survives_panics {
                self.start(now, conn, waiting);
            } else if survive(|| self.start(now, conn, waiting)).is_none() {
                self.speaker.with_session(now, conn, |session| session.close(now, close::UNEXPLAINED));
            }
        }
        self.tell_own_news(now);
        self.tend_lsps(now);
        self.listen(now);
    }

    fn poll(&mut self) -> Option<Output> {
        self.speaker.poll()
    }

    fn deadline(&self) -> Option<Duration> {
        if self.request_queue.can_start() || self.news.is_waiting() {
            Some(Duration::ZERO)
        } else {
            self.speaker
                .deadline()
                .into_iter()
                .chain(self.pending_svecs.deadline())
                .chain(self.reopt_queue.deadline())
                .chain(self.removal_guard.deadline())
                .min()
        }
    }
}
