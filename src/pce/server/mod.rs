//! The PCE. [`intake`] takes requests off the sessions, and they wait in [`pending_svecs`] or the [`request_queue`].
//! [`task`] sees each through to its reply, [`expansion`] deals in path keys, and [`monitoring`] answers RFC 5886.
//! Reports go to the [stateful PCE](super::stateful).

mod expansion;
mod intake;
mod monitoring;
mod pending_svecs;
mod request_queue;
pub mod status;
mod task;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::Duration;

use self::pending_svecs::PendingSvecs;
use self::request_queue::RequestQueue;
use self::status::{Counters, SessionStatus, Status, Timings};
use self::task::{Awaited, Client, Task};
use super::config::Config;
use super::model::lsp::{LspKey, Steering};
use super::model::query::Monitor;
use super::speaker::{AskId, ConnId, Input, Machine, Output, Speaker, SpeakerEvent};
use super::stage::keys::Keys;
use super::stateful::{Computation, StatefulPce, StatefulState};
use crate::panics::survive;
use crate::pcep::codes::{Notification, close};
use crate::pcep::session::KEEPALIVE;
use crate::pcep::{Body, MessageKind};

/// The computations for delegated LSPs that are started before the sessions get another turn.
const LSPS_PER_TURN: usize = 4;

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
    stateful: StatefulState,
    is_lasting: bool,
}

impl Pce {
    /// If it `is_lasting`, it keeps a session to each PCE that it has needed, and tells them of changes. Its path keys start
    /// at `first_key`.
    pub fn new(config: Config, is_lasting: bool, first_key: u16) -> Self {
        let (pending_svecs, request_queue, tasks, monitors, asked, answered, timings) = Default::default();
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
            stateful: StatefulState::new(first_key),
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
            self.stateful.note_reload(&self.config, &config);
        }
        self.adopt(config);
        self.stateful_pce().read_routes_again();
    }

    /// Moves an LSP where the operator wants it or, with `None`, lets it take its best path again.
    pub fn steer(&mut self, key: LspKey, steering: Option<Steering>) {
        self.stateful_pce().steer(key, steering);
    }

    fn stateful_pce(&mut self) -> StatefulPce<'_> {
        self.stateful.with(&self.config, &mut self.speaker)
    }

    /// Does what has come due for the delegated LSPs, and starts the next few computations.
    fn work_on_lsps(&mut self, now: Duration) {
        self.stateful_pce().announce_own_changes(now);
        self.stateful_pce().tend_lsps(now);

        for _ in 0..LSPS_PER_TURN {
            let Some(Computation { job, requester, query }) = self.stateful_pce().next_computation() else { continue };
            let home = self.config.home_of(Some(query.first().source));
            let desired = home.map(|view| view.policy.desired).unwrap_or_default();
            self.begin(now, Box::new(Task::new(Client::Lsps(job), requester, query)), desired);
        }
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
            + self.stateful.pending();
        Status {
            address: self.config.address,
            sessions: sessions.collect(),
            asked: self.asked.clone(),
            answered: self.answered.clone(),
            pending,
            refusals: self.speaker.tally().clone(),
            lsps: self.stateful.lsps().iter().cloned().collect(),
        }
    }

    fn listen(&mut self, now: Duration) {
        while let Some(heard) = self.speaker.hear() {
            match heard {
                SpeakerEvent::Message(conn, message) => match message.kind {
                    MessageKind::REQUEST => self.take_requests(now, conn, message),
                    MessageKind::MONITOR_REQUEST => self.take_monitoring(now, conn, message),
                    MessageKind::REPORT => self.stateful_pce().take_reports(now, conn, &message),
                    MessageKind::ERROR => self.stateful_pce().take_refusal(now, conn, &message),
                    MessageKind::NOTIFICATION => {
                        if self.is_lasting {
                            self.stateful_pce().receive_changes(now, conn, &message);
                        }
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
                SpeakerEvent::Up(conn) if self.is_lasting => self.stateful_pce().session_up(now, conn),
                SpeakerEvent::Up(_) => {}
                SpeakerEvent::Gone(conn) => {
                    self.discard(now, conn, |_| true);
                    self.request_queue.forget(conn);
                    self.stateful_pce().session_down(now, conn);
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
        self.work_on_lsps(now);
        self.listen(now);
    }

    fn poll(&mut self) -> Option<Output> {
        self.speaker.poll()
    }

    fn deadline(&self) -> Option<Duration> {
        if self.request_queue.can_start() {
            return Some(Duration::ZERO);
        }
        [self.speaker.deadline(), self.pending_svecs.deadline(), self.stateful.deadline()].into_iter().flatten().min()
    }
}
