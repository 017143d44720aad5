//! The PCE. [`intake`] takes requests off the sessions, and they wait in [`pending_svecs`] or the [`request_queue`].
//! [`start`] makes a [`task`] of each, [`progress`] runs its rounds, and [`replies`] sends its answer. [`expansion`]
//! deals with path keys, and [`monitoring`] answers RFC 5886. Reports go to the [stateful PCE](super::stateful).

mod expansion;
mod intake;
mod monitoring;
mod pending_svecs;
mod progress;
mod replies;
mod request_queue;
mod start;
pub mod status;
mod task;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::Duration;

use self::pending_svecs::PendingSvecs;
use self::request_queue::RequestQueue;
use self::status::{Counters, PceStatus, SessionStatus, Timings};
use self::task::{Awaited, Client, Task};
use super::config::Config;
use super::model::lsp::{LspKey, Steering};
use super::model::query::Monitor;
use super::speaker::{AskId, ConnId, Machine, MachineInput, MachineOutput, Speaker, SpeakerEvent};
use super::stage::keys::Keys;
use super::stateful::{Computation, StatefulPce, StatefulState};
use crate::ids::DomainId;
use crate::panics::survive;
use crate::pcep::codes::{Notification, close};
use crate::pcep::session::KEEPALIVE;
use crate::pcep::{Body, Message, MessageKind};

/// The computations for delegated LSPs that are started before the sessions get another turn.
const LSPS_PER_TURN: usize = 4;

pub struct PceServer {
    config: Config,
    speaker: Speaker,
    keys: Keys,
    pending_svecs: PendingSvecs,
    request_queue: RequestQueue,
    /// The requests that wait for another PCE.
    tasks: BTreeMap<AskId, (Box<Task>, Awaited)>,
    /// The monitoring requests that wait for another PCE.
    monitors: BTreeMap<AskId, (ConnId, Monitor)>,
    asked: BTreeMap<SocketAddr, Counters>,
    answered: BTreeMap<Option<SocketAddr>, Counters>,
    timings: Timings,
    stateful: StatefulState,
    is_lasting: bool,
}

impl PceServer {
    /// If it `is_lasting`, it keeps a session to each PCE that it has needed, and notifies them of changes. Its path
    /// keys start at `first_key`.
    pub fn new(config: Config, is_lasting: bool, first_key: u16) -> Self {
        let mut pce = Self {
            config: config.clone(),
            speaker: Speaker::new(config.address, is_lasting),
            keys: Keys::starting_at(first_key),
            pending_svecs: PendingSvecs::default(),
            request_queue: RequestQueue::default(),
            tasks: BTreeMap::new(),
            monitors: BTreeMap::new(),
            asked: BTreeMap::new(),
            answered: BTreeMap::new(),
            timings: Timings::default(),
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
        self.stateful_pce().handle_timers(now);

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
        self.process_events(now);
    }

    /// Whether the driver should stop reading from `conn` until some of its requests have started.
    pub fn is_full(&self, conn: ConnId) -> bool {
        self.request_queue.is_full(conn)
    }

    pub fn status(&self) -> PceStatus {
        let sessions = self.speaker.sessions().map(|(peer, session)| {
            let (local, remote) = session.opens();
            SessionStatus { peer, state: session.state(), local: local.clone(), remote: remote.cloned() }
        });
        let pending = self.tasks.len()
            + self.monitors.len()
            + self.pending_svecs.waiting()
            + self.request_queue.waiting()
            + self.stateful.pending();
        PceStatus {
            address: self.config.address,
            sessions: sessions.collect(),
            asked: self.asked.clone(),
            answered: self.answered.clone(),
            pending,
            refusals: self.speaker.tally().clone(),
            lsps: self.stateful.lsps().iter().cloned().collect(),
        }
    }

    /// Returns the first domain that it serves. A failure that belongs to no particular domain names this one.
    fn first_domain(&self) -> Option<DomainId> {
        self.config.home_of(None).map(|view| view.id)
    }

    /// Acts on everything that the speaker has to report.
    fn process_events(&mut self, now: Duration) {
        while let Some(event) = self.speaker.poll_event() {
            match event {
                SpeakerEvent::Message(conn, message) => self.take_message(now, conn, message),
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

    fn take_message(&mut self, now: Duration, conn: ConnId, message: Message) {
        match message.kind {
            MessageKind::REQUEST => self.take_requests(now, conn, message),
            MessageKind::MONITOR_REQUEST => self.take_monitoring(now, conn, message),
            MessageKind::REPORT => self.stateful_pce().handle_reports(now, conn, &message),
            MessageKind::ERROR => self.stateful_pce().handle_error(now, conn, &message),
            MessageKind::NOTIFICATION => self.take_notification(now, conn, &message),
            _ => {
                self.speaker.with_session(now, conn, |session| session.unknown_message(now));
            }
        }
    }

    /// A PCNtf may announce changes in another PCE's topology, or cancel the requests that it names.
    fn take_notification(&mut self, now: Duration, conn: ConnId, message: &Message) {
        if self.is_lasting {
            self.stateful_pce().receive_changes(now, conn, message);
        }

        let cancels =
            message.bodies().any(|body| matches!(body, Body::Notification { code: Notification::PCC_CANCELS, .. }));
        if cancels {
            self.discard(now, conn, |id| message.bodies().filter_map(Body::as_rp).any(|rp| rp.id == id));
        }
    }

    /// Starts the next few requests in the queue. If the PCE survives panics, one ends only the session that caused it.
    fn start_next_requests(&mut self, now: Duration) {
        for (conn, waiting) in self.request_queue.next_turn() {
            if !self.config.survives_panics {
                self.start(now, conn, waiting);
            } else if survive(|| self.start(now, conn, waiting)).is_none() {
                self.speaker.with_session(now, conn, |session| session.close(now, close::UNEXPLAINED));
            }
        }
    }

    /// Drops the requests on `conn` whose IDs are `chosen`, and whatever was relayed for them.
    fn discard(&mut self, now: Duration, conn: ConnId, chosen: impl Fn(u32) -> bool) {
        self.pending_svecs.discard(conn, &chosen);
        self.request_queue.discard(conn, &chosen);
        let relayed: Vec<AskId> =
            self.tasks.iter().filter(|(_, (task, _))| task.is_among(conn, &chosen)).map(|(&ask, _)| ask).collect();
        for ask in relayed {
            self.tasks.remove(&ask);
            self.request_queue.finished(conn);
            self.speaker.withdraw(now, ask);
        }
    }
}

impl Machine for PceServer {
    fn handle(&mut self, now: Duration, input: MachineInput<'_>) {
        if matches!(input, MachineInput::Tick) {
            for batch in self.pending_svecs.expired(now) {
                self.report_missing_requests(now, &batch);
            }
        }
        self.speaker.handle(now, input);
        self.process_events(now);

        // New work can cause events at once, such as a question that fails without being sent.
        self.start_next_requests(now);
        self.work_on_lsps(now);
        self.process_events(now);
    }

    fn poll(&mut self) -> Option<MachineOutput> {
        self.speaker.poll()
    }

    fn deadline(&self) -> Option<Duration> {
        if self.request_queue.can_start() {
            return Some(Duration::ZERO);
        }
        [self.speaker.deadline(), self.pending_svecs.deadline(), self.stateful.deadline()].into_iter().flatten().min()
    }
}
