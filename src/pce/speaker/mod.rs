//! What a PCE and a PCC have in common: connections, a session on each, and questions put to other PCEs.
//!
//! A peer is known by its IP address (RFC 5440 Appendix A) and, if it is pcescope, the port in its Open, so that
//! several of ours can share a host. There is one session per peer, and it carries requests both ways.

mod asks;
mod conn;
mod health;
mod question;
mod refusals;
mod tally;

use std::collections::{BTreeMap, VecDeque};
use std::net::SocketAddr;
use std::time::Duration;

pub use question::{AskId, Question, Unanswered};
pub use tally::Tally;

use self::asks::OpenQuestion;
use self::conn::Conn;
use self::health::FailureHistory;
use super::event::{MessageDirection, PceEvent};
pub use super::model::conn::ConnId;
use super::model::reply::Reply;
use super::wire::Dialect;
use crate::pcep::session::{self, Ending, Session, default_open};
use crate::pcep::{
    Body, ErrorCode, LspFlags, Message, MessageKind, MessageTooLarge, Object, OpenObject, codes, decode, stateful,
};

/// The ratio that RFC 5440 §7.3 recommends.
const KEEPALIVES_PER_DEAD_TIMER: u8 = 4;

pub enum MachineInput<'a> {
    Accepted(ConnId, SocketAddr),
    /// A dialled connection is up, with our address on it. The port is the one to be known by: that listened on, or
    /// else the local one.
    Connected(ConnId, SocketAddr),
    /// The connection failed or was closed by the peer, and why.
    Lost(ConnId, String),
    Bytes(ConnId, &'a [u8]),
    /// The deadline has come.
    Tick,
}

#[derive(Debug)]
pub enum MachineOutput {
    Dial(ConnId, SocketAddr),
    /// One whole message.
    Write(ConnId, Vec<u8>),
    /// Close the connection once what was written has gone.
    Hangup(ConnId),
    Event(Box<PceEvent>),
}

/// What a driver runs.
pub trait Machine {
    fn handle(&mut self, now: Duration, input: MachineInput<'_>);
    fn poll(&mut self) -> Option<MachineOutput>;
    fn deadline(&self) -> Option<Duration>;
}

/// What a speaker passes up to its owner.
#[derive(Debug)]
pub enum SpeakerEvent {
    /// A message that is no answer to a question of ours.
    Message(ConnId, Message),
    /// The end of a question, and the PCE that was asked last.
    Answer(AskId, SocketAddr, Result<Reply, Unanswered>),
    Up(ConnId),
    Gone(ConnId),
}

#[derive(Debug)]
pub struct Speaker {
    me: SocketAddr,
    /// What new sessions propose, in seconds.
    pub keepalive: u8,
    conns: BTreeMap<ConnId, Conn>,
    asks: BTreeMap<AskId, OpenQuestion>,
    health: FailureHistory,
    tally: Tally,
    /// Numbers connections and questions.
    counter: u64,
    /// The session ID of the last Open that was sent.
    last_session_id: u8,
    output: VecDeque<MachineOutput>,
    events: VecDeque<SpeakerEvent>,
}

impl Speaker {
    /// With `redial`, a PCE that was needed once is dialled again whenever its session is lost.
    pub fn new(me: SocketAddr, redial: bool) -> Self {
        Self {
            me,
            keepalive: session::KEEPALIVE,
            conns: BTreeMap::new(),
            asks: BTreeMap::new(),
            health: FailureHistory::new(redial),
            tally: Tally::new(),
            counter: 0,
            last_session_id: 0,
            output: VecDeque::new(),
            events: VecDeque::new(),
        }
    }

    pub fn address(&self) -> SocketAddr {
        self.me
    }

    /// Returns the next event for the owner.
    pub fn poll_event(&mut self) -> Option<SpeakerEvent> {
        self.events.pop_front()
    }

    pub fn peer(&self, conn: ConnId) -> Option<SocketAddr> {
        self.conns.get(&conn).map(|conn| conn.peer)
    }

    pub fn session(&self, conn: ConnId) -> Option<&Session> {
        self.conns.get(&conn)?.session.as_ref()
    }

    /// Each session, with its peer.
    pub fn sessions(&self) -> impl Iterator<Item = (SocketAddr, &Session)> {
        self.conns.values().filter_map(|conn| Some((conn.peer, conn.session.as_ref()?)))
    }

    /// Returns each session that is up with another pcescope.
    pub fn pcescope_sessions(&self) -> impl Iterator<Item = ConnId> {
        let with_pcescope = self.conns.iter().filter(|(_, conn)| conn.is_up() && conn.dialect() == Dialect::Pcescope);
        with_pcescope.map(|(&id, _)| id)
    }

    pub fn peer_open(&self, conn: ConnId) -> Option<&OpenObject> {
        let (_, peer_open) = self.session(conn)?.opens();
        peer_open
    }

    pub fn dialect(&self, conn: ConnId) -> Dialect {
        self.conns.get(&conn).map_or(Dialect::Standard, Conn::dialect)
    }

    pub fn report(&mut self, event: PceEvent) {
        self.output.push_back(MachineOutput::Event(Box::new(event)));
    }

    /// Does something on a session, if it is still there, and carries out what follows.
    pub fn with_session<T>(&mut self, now: Duration, conn: ConnId, act: impl FnOnce(&mut Session) -> T) -> Option<T> {
        let result = act(self.conns.get_mut(&conn)?.session.as_mut()?);
        self.drain(now, conn);
        Some(result)
    }

    pub fn send(&mut self, now: Duration, conn: ConnId, message: &Message) -> Result<(), MessageTooLarge> {
        self.with_session(now, conn, |session| session.send(now, message)).unwrap_or(Ok(()))
    }

    /// Closes every session, and ends every question.
    pub fn close_all(&mut self, now: Duration) {
        self.abandon_all();
        for conn in self.conns.keys().copied().collect::<Vec<_>>() {
            if self.conns.get(&conn).is_some_and(Conn::is_up) {
                self.with_session(now, conn, |session| session.close(now, codes::close::UNEXPLAINED));
            } else {
                self.drop_conn(now, conn, "this side closed the connection".into());
            }
        }
        self.health.forget();
    }

    fn next_number(&mut self) -> u64 {
        self.counter += 1;
        self.counter
    }

    fn dial(&mut self, peer: SocketAddr) {
        let id = ConnId::Dialed(self.next_number());
        self.conns.insert(id, Conn::new(peer, self.me));
        self.output.push_back(MachineOutput::Dial(id, peer));
    }

    /// Sends our Open on a connection that has come up. `local` is the address to be known by.
    fn start_session(&mut self, now: Duration, id: ConnId, local: SocketAddr) {
        self.last_session_id = self.last_session_id.wrapping_add(1);
        let Some(conn) = self.conns.get_mut(&id) else {
            // The connection was given up while it was being dialled.
            self.output.push_back(MachineOutput::Hangup(id));
            return;
        };

        let mut open = OpenObject {
            keepalive: self.keepalive,
            dead_timer: self.keepalive.saturating_mul(KEEPALIVES_PER_DEAD_TIMER),
            ..default_open(self.last_session_id, local.port())
        };
        open.tlvs.splice(0..0, stateful::capabilities(!id.is_dialed()));

        conn.since = now;
        conn.local = local.ip();
        conn.session = Some(Session::new(now, open));
        self.drain(now, id);
    }

    /// Acts on everything that a session has to report.
    fn drain(&mut self, now: Duration, id: ConnId) {
        // A session reports a message whose notes it withheld just before it transmits that message.
        let mut with_notes = None;

        while let Some(conn) = self.conns.get_mut(&id)
            && let Some(event) = conn.session.as_mut().and_then(Session::poll)
        {
            let peer = conn.peer;
            match event {
                session::PcepSessionEvent::NotesWithheld(message) => with_notes = Some(message),
                session::PcepSessionEvent::Transmit(bytes) => self.write_message(id, peer, bytes, with_notes.take()),
                session::PcepSessionEvent::Opened => self.identify(now, id),
                session::PcepSessionEvent::Up => self.session_up(now, id, peer),
                session::PcepSessionEvent::Received(message) => self.receive_message(now, id, peer, message),
                session::PcepSessionEvent::Down(ending) => self.session_down(now, id, peer, &ending),
            }
        }
    }

    fn session_up(&mut self, now: Duration, id: ConnId, peer: SocketAddr) {
        self.report(PceEvent::SessionUp { peer });
        self.events.push_back(SpeakerEvent::Up(id));
        self.health.succeeded(peer);
        self.end_synchronization(now, id);
        self.send_waiting(now, id);
    }

    fn session_down(&mut self, now: Duration, id: ConnId, peer: SocketAddr, ending: &Ending) {
        if let Ending::RefusedByPeer(code) = *ending {
            let error = Message::of(MessageKind::ERROR, [Body::Error { code, tlvs: Vec::new() }]);
            self.tally_errors(peer, MessageDirection::Received, &error);
        }

        let why = match ending {
            Ending::ClosedByPeer(codes::close::UNEXPLAINED) => "the peer closed the session".into(),
            _ => ending.to_string(),
        };
        self.drop_conn(now, id, why);
    }

    /// Replies end our questions. The owner gets every other message, after it has been applied to the questions.
    fn receive_message(&mut self, now: Duration, id: ConnId, peer: SocketAddr, message: Message) {
        match message.kind {
            MessageKind::REPLY => return self.take_replies(now, id, message),
            MessageKind::MONITOR_REPLY => return self.take_pce_metrics(id, &message),
            MessageKind::ERROR => {
                self.tally_errors(peer, MessageDirection::Received, &message);
                self.take_errors(id, &message);
            }
            MessageKind::NOTIFICATION => self.take_notifications(now, id, &message),
            _ => {}
        }
        self.events.push_back(SpeakerEvent::Message(id, message));
    }

    /// `with_notes` is the same message with our TLV, if the peer is not sent that. The operator still gets to see it.
    fn write_message(&mut self, id: ConnId, peer: SocketAddr, bytes: Vec<u8>, with_notes: Option<Message>) {
        if MessageKind::of(&bytes) == MessageKind::ERROR
            && let Some(error) = with_notes.clone().or_else(|| decode(&bytes).ok())
        {
            self.tally_errors(peer, MessageDirection::Sent, &error);
        }

        self.output.push_back(MachineOutput::Write(id, bytes));
        if let Some(message) = with_notes {
            self.report(PceEvent::NotesWithheld(message));
        }
    }

    /// Sends the end-of-synchronisation marker to a stateful PCE of another implementation that we have dialled. Such a
    /// PCE waits for its client's LSPs before it takes requests, and we have none (RFC 8231 §5.6).
    fn end_synchronization(&mut self, now: Duration, id: ConnId) {
        let Some(conn) = self.conns.get_mut(&id) else { return };
        let waits_for_lsps = id.is_dialed()
            && conn.dialect() == Dialect::Standard
            && conn.peer_open().is_some_and(OpenObject::is_stateful);

        if waits_for_lsps && let Some(session) = &mut conn.session {
            let marker = [Body::Lsp { id: 0, flags: LspFlags::default(), tlvs: Vec::new() }, Body::Ero(Vec::new())];
            let report = Message { kind: MessageKind::REPORT, objects: marker.map(Object::mandatory).into() };
            session.send(now, &report).unwrap_or_default();
        }
    }

    /// Acts on the peer's Open, which shows who the peer is and whether there is already a session with it.
    fn identify(&mut self, now: Duration, id: ConnId) {
        let Some(conn) = self.conns.get_mut(&id) else { return };
        // The source port of an accepted connection need not be the port on which the peer listens.
        if !id.is_dialed()
            && let Some(port) = conn.session.as_ref().and_then(Session::peer_port)
        {
            conn.peer.set_port(port);
        }
        let peer = conn.peer;

        if let Some(open) = conn.peer_open()
            && let Err(code) = check_open(open, id)
        {
            self.with_session(now, id, |session| session.reject(now, code));
            return;
        }

        let Some((other_id, other)) = self.other_conn_to_same_peer(id) else { return };
        // This is a second session if the other one is up already, or if the same end opened both connections.
        if other.is_up() || id.is_dialed() == other_id.is_dialed() {
            self.with_session(now, id, |session| session.reject(now, ErrorCode::SECOND_SESSION));
            return;
        }

        // Both ends dialled at once: the connection opened by the higher address stays (RFC 5440 Appendix A).
        let keeps_dialed = self.me > peer;
        let loser = if id.is_dialed() == keeps_dialed { other_id } else { id };
        self.drop_conn(now, loser, "both peers connected at the same time".into());
    }

    /// Returns another connection that is known to lead to the same peer as `id`.
    fn other_conn_to_same_peer(&self, id: ConnId) -> Option<(ConnId, &Conn)> {
        let conn = self.conns.get(&id)?;
        for (&other_id, other) in &self.conns {
            // The peer of an accepted connection is known only from its Open.
            let is_identified = other.session.is_some() && (other_id.is_dialed() || other.peer_open().is_some());
            if other_id != id && is_identified && (other.leads_to(conn.peer) || conn.leads_to(other.peer)) {
                return Some((other_id, other));
            }
        }
        None
    }

    /// Runs the timers that are due: those of the sessions, of the questions, and for dialling again.
    fn tick(&mut self, now: Duration) {
        let due: Vec<ConnId> = self.conns.iter().filter(|(_, conn)| conn.is_due(now)).map(|(&id, _)| id).collect();
        for id in due {
            self.with_session(now, id, |session| session.tick(now));
        }

        self.time_out(now);

        for peer in self.health.due(now) {
            if !self.conns.values().any(|conn| conn.leads_to(peer)) {
                self.dial(peer);
            }
        }
    }

    fn drop_conn(&mut self, now: Duration, id: ConnId, why: String) {
        let Some(conn) = self.conns.remove(&id) else { return };
        self.output.push_back(MachineOutput::Hangup(id));
        self.events.push_back(SpeakerEvent::Gone(id));
        self.report(PceEvent::SessionDown { peer: conn.peer, why: why.clone() });
        self.reroute(now, &conn, &why);
    }
}

/// Checks the capabilities in the Open that came on connection `id`.
fn check_open(open: &OpenObject, id: ConnId) -> Result<(), ErrorCode> {
    open.check_setup_types()?;
    // The depth in the Open of a PCE, which is what we dial, has no meaning (RFC 8664 §5.1).
    if !id.is_dialed() {
        open.max_depth()?;
    }
    Ok(())
}

impl Machine for Speaker {
    fn handle(&mut self, now: Duration, input: MachineInput<'_>) {
        match input {
            MachineInput::Accepted(id, from) => {
                let peer = SocketAddr::new(from.ip().to_canonical(), 0);
                self.conns.insert(id, Conn::new(peer, self.me));
                self.start_session(now, id, self.me);
            }
            MachineInput::Connected(id, local) => self.start_session(now, id, local),
            MachineInput::Lost(id, why) => self.drop_conn(now, id, why),
            MachineInput::Bytes(id, bytes) => {
                self.with_session(now, id, |session| session.receive(now, bytes));
            }
            MachineInput::Tick => self.tick(now),
        }
    }

    fn poll(&mut self) -> Option<MachineOutput> {
        self.output.pop_front()
    }

    fn deadline(&self) -> Option<Duration> {
        let sessions = self.conns.values().filter_map(|conn| conn.session.as_ref()?.deadline());
        sessions.chain(self.asks.values().map(OpenQuestion::deadline)).chain(self.health.deadline()).min()
    }
}
