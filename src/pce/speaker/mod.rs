//! What a PCE and a PCC have in common: connections, a session on each, and questions put to other PCEs.
//!
//! A peer is known by its IP address (RFC 5440 Appendix A) and, if it is pcescope, the port in its Open, so that
//! several of ours can share a host. There is one session per peer, and it carries requests both ways.

mod asks;
mod health;
mod refusals;
mod tally;

use std::collections::{BTreeMap, VecDeque};
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

pub use asks::{AskId, Question, Unanswered};
pub use tally::Tally;

use self::asks::Ask;
use self::health::Health;
use self::refusals::Unclaimed;
use super::event::{Direction, Event};
pub use super::model::conn::ConnId;
use super::model::reply::Reply;
use super::wire::Dialect;
use crate::pcep::session::{self, Ending, Session, State, default_open};
use crate::pcep::{Body, ErrorCode, LspFlags, Message, MessageKind, Object, Open, TooLarge, codes, decode, stateful};

pub enum Input<'a> {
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
pub enum Output {
    Dial(ConnId, SocketAddr),
    /// One whole message.
    Write(ConnId, Vec<u8>),
    /// Close the connection once what was written has gone.
    Hangup(ConnId),
    Event(Box<Event>),
}

/// What a driver runs.
pub trait Machine {
    fn handle(&mut self, now: Duration, input: Input<'_>);
    fn poll(&mut self) -> Option<Output>;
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
struct Conn {
    /// The port is 0 for an accepted peer that is not pcescope, or that has not yet said.
    peer: SocketAddr,
    local: IpAddr,
    /// `None` while it is being dialled.
    session: Option<Session>,
    /// When the session began.
    since: Duration,
    /// Request IDs up to this one have been used.
    last_id: u32,
    /// The questions that are out on it, by request ID.
    asked: BTreeMap<u32, AskId>,
    /// Errors that name no request, until it is clear which they are about.
    unclaimed: Vec<Unclaimed>,
    /// Whether a PCMonReq was ever sent on it.
    was_monitored: bool,
    /// The peer wants no new requests before this time (RFC 5440 §7.14).
    overloaded_until: Duration,
}

impl Conn {
    fn new(peer: SocketAddr, me: SocketAddr) -> Self {
        let (session, since, last_id, asked, unclaimed, was_monitored, overloaded_until) = Default::default();
        Self { peer, local: me.ip(), session, since, last_id, asked, unclaimed, was_monitored, overloaded_until }
    }

    fn is_up(&self) -> bool {
        self.session.as_ref().is_some_and(|session| session.state() == State::Up)
    }

    fn dialect(&self) -> Dialect {
        self.session.as_ref().and_then(Session::peer_port).map_or(Dialect::Standard, |_| Dialect::Pcescope)
    }

    /// Whether this leads to the PCE that listens at `address`.
    fn leads_to(&self, address: SocketAddr) -> bool {
        let foreign =
            self.session.as_ref().is_some_and(|session| session.opens().1.is_some() && session.peer_port().is_none());
        self.peer == address
            || (foreign && self.peer.port() == 0 && self.peer.ip() == address.ip() && !address.ip().is_loopback())
    }
}

#[derive(Debug)]
pub struct Speaker {
    me: SocketAddr,
    /// What new sessions propose, in seconds.
    pub keepalive: u8,
    conns: BTreeMap<ConnId, Conn>,
    asks: BTreeMap<AskId, Ask>,
    health: Health,
    tally: Tally,
    /// Numbers connections and questions.
    counter: u64,
    sessions: u8,
    output: VecDeque<Output>,
    heard: VecDeque<SpeakerEvent>,
}

impl Speaker {
    /// With `redial`, a PCE that was needed once is dialled again whenever its session is lost.
    pub fn new(me: SocketAddr, redial: bool) -> Self {
        let (output, heard) = (VecDeque::new(), VecDeque::new());
        Self {
            me,
            keepalive: session::KEEPALIVE,
            conns: BTreeMap::new(),
            asks: BTreeMap::new(),
            health: Health::new(redial),
            tally: Tally::new(),
            counter: 0,
            sessions: 0,
            output,
            heard,
        }
    }

    pub fn address(&self) -> SocketAddr {
        self.me
    }

    pub fn hear(&mut self) -> Option<SpeakerEvent> {
        self.heard.pop_front()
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

    /// Each session that is up with another pcescope.
    pub fn own_kind(&self) -> impl Iterator<Item = ConnId> {
        let own = self.conns.iter().filter(|(_, conn)| conn.is_up() && conn.dialect() == Dialect::Pcescope);
        own.map(|(&id, _)| id)
    }

    pub fn peer_open(&self, conn: ConnId) -> Option<&Open> {
        self.session(conn)?.opens().1
    }

    pub fn dialect(&self, conn: ConnId) -> Dialect {
        self.conns.get(&conn).map_or(Dialect::Standard, Conn::dialect)
    }

    pub fn report(&mut self, event: Event) {
        self.output.push_back(Output::Event(Box::new(event)));
    }

    /// Does something on a session, if it is still there, and carries out what follows.
    pub fn with_session<T>(&mut self, now: Duration, conn: ConnId, act: impl FnOnce(&mut Session) -> T) -> Option<T> {
        let result = act(self.conns.get_mut(&conn)?.session.as_mut()?);
        self.drain(now, conn);
        Some(result)
    }

    pub fn send(&mut self, now: Duration, conn: ConnId, message: &Message) -> Result<(), TooLarge> {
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
        self.output.push_back(Output::Dial(id, peer));
    }

    fn start_session(&mut self, now: Duration, id: ConnId, local: SocketAddr) {
        self.sessions = self.sessions.wrapping_add(1);
        match self.conns.get_mut(&id) {
            Some(conn) => {
                let mut open = Open {
                    keepalive: self.keepalive,
                    dead_timer: self.keepalive.saturating_mul(4),
                    ..default_open(self.sessions, local.port())
                };
                open.tlvs.splice(0..0, stateful::capabilities(matches!(id, ConnId::Accepted(_))));
                conn.since = now;
                (conn.session, conn.local) = (Some(Session::new(now, open)), local.ip());
            }
            None => self.output.push_back(Output::Hangup(id)),
        }
        self.drain(now, id);
    }

    fn drain(&mut self, now: Duration, id: ConnId) {
        let mut with_notes = None;
        while let Some((event, peer)) =
            self.conns.get_mut(&id).and_then(|conn| Some((conn.session.as_mut()?.poll()?, conn.peer)))
        {
            match event {
                session::Event::NotesWithheld(message) => with_notes = Some(message),
                session::Event::Transmit(bytes) => self.write_message(id, peer, bytes, with_notes.take()),
                session::Event::Opened => self.identify(now, id),
                session::Event::Up => {
                    self.report(Event::SessionUp { peer });
                    self.heard.push_back(SpeakerEvent::Up(id));
                    self.health.succeeded(peer);
                    self.end_synchronization(now, id);
                    self.send_waiting(now, id);
                }
                session::Event::Received(message) => match message.kind {
                    MessageKind::REPLY => self.take_replies(now, id, message),
                    MessageKind::MONITOR_REPLY => self.take_pce_metrics(id, &message),
                    MessageKind::ERROR => {
                        self.tally_errors(peer, Direction::Received, &message);
                        self.take_errors(id, &message);
                        self.heard.push_back(SpeakerEvent::Message(id, message));
                    }
                    MessageKind::NOTIFICATION => {
                        self.take_notifications(now, id, &message);
                        self.heard.push_back(SpeakerEvent::Message(id, message));
                    }
                    _ => self.heard.push_back(SpeakerEvent::Message(id, message)),
                },
                session::Event::Down(ending) => {
                    if let Ending::RefusedByPeer(code) = ending {
                        let error = Message::of(MessageKind::ERROR, [Body::Error { code, tlvs: Vec::new() }]);
                        self.tally_errors(peer, Direction::Received, &error);
                    }
                    let polite = matches!(ending, Ending::ClosedByPeer(codes::close::UNEXPLAINED));
                    self.drop_conn(
                        now,
                        id,
                        if polite { "the peer closed the session".into() } else { ending.to_string() },
                    );
                }
            }
        }
    }

    /// `with_notes` is the same message with our TLV, if the peer is not sent that. The operator still gets to see it.
    fn write_message(&mut self, id: ConnId, peer: SocketAddr, bytes: Vec<u8>, with_notes: Option<Message>) {
        if MessageKind::of(&bytes) == MessageKind::ERROR
            && let Some(error) = with_notes.clone().or_else(|| decode(&bytes).ok())
        {
            self.tally_errors(peer, Direction::Sent, &error);
        }

        self.output.push_back(Output::Write(id, bytes));
        if let Some(message) = with_notes {
            self.report(Event::NotesWithheld(message));
        }
    }

    /// A stateful PCE waits for its client's LSPs before it takes requests. We have none (RFC 8231 §5.6).
    fn end_synchronization(&mut self, now: Duration, id: ConnId) {
        let session =
            self.conns.get_mut(&id).and_then(|conn| conn.session.as_mut()).filter(|_| matches!(id, ConnId::Dialed(_)));
        if let Some(session) =
            session.filter(|session| session.peer_port().is_none() && session.opens().1.is_some_and(Open::is_stateful))
        {
            let marker = [Body::Lsp { id: 0, flags: LspFlags::default(), tlvs: Vec::new() }, Body::Ero(Vec::new())];
            session
                .send(now, &Message { kind: MessageKind::REPORT, objects: marker.map(Object::mandatory).into() })
                .unwrap_or_default();
        }
    }

    /// The peer's Open has come, so it is known who this is, and whether there is already a session with it.
    fn identify(&mut self, now: Duration, id: ConnId) {
        let Some(conn) = self.conns.get_mut(&id) else { return };
        if let (ConnId::Accepted(_), Some(port)) = (id, conn.session.as_ref().and_then(Session::peer_port)) {
            conn.peer.set_port(port);
        }
        // What a PCE says of the depth means nothing (RFC 8664 §5.1).
        let depth = |open: &Open| open.max_depth().err().filter(|_| matches!(id, ConnId::Accepted(_)));
        let open = conn.session.as_ref().and_then(|session| session.opens().1);
        if let Some(code) = open.and_then(|open| open.check_setup_types().err().or_else(|| depth(open))) {
            self.with_session(now, id, |session| session.reject(now, code));
            return;
        }
        let (conn, is_dialed) = (&self.conns[&id], |id: ConnId| matches!(id, ConnId::Dialed(_)));
        let known = |(id, other): &(&ConnId, &Conn)| {
            other.session.as_ref().is_some_and(|session| is_dialed(**id) || session.opens().1.is_some())
        };
        let twin = |(other_id, other): &(&ConnId, &Conn)| {
            **other_id != id && (other.leads_to(conn.peer) || conn.leads_to(other.peer))
        };
        let Some((&other_id, other)) = self.conns.iter().filter(known).find(twin) else { return };
        if other.is_up() || is_dialed(id) == is_dialed(other_id) {
            self.with_session(now, id, |session| session.reject(now, ErrorCode::SECOND_SESSION));
            return;
        }
        // Both ends dialled at once: the connection opened by the higher address stays (RFC 5440 Appendix A).
        let loser = if is_dialed(id) == (self.me > conn.peer) { other_id } else { id };
        self.drop_conn(now, loser, "both peers connected at the same time".into());
    }

    fn drop_conn(&mut self, now: Duration, id: ConnId, why: String) {
        let Some(conn) = self.conns.remove(&id) else { return };
        self.output.push_back(Output::Hangup(id));
        self.heard.push_back(SpeakerEvent::Gone(id));
        self.report(Event::SessionDown { peer: conn.peer, why: why.clone() });
        self.reroute(now, &conn, &why);
    }
}

impl Machine for Speaker {
    fn handle(&mut self, now: Duration, input: Input<'_>) {
        match input {
            Input::Accepted(id, from) => {
                let peer = SocketAddr::new(from.ip().to_canonical(), 0);
                self.conns.insert(id, Conn::new(peer, self.me));
                self.start_session(now, id, self.me);
            }
            Input::Connected(id, local) => self.start_session(now, id, local),
            Input::Lost(id, why) => self.drop_conn(now, id, why),
            Input::Bytes(id, bytes) => drop(self.with_session(now, id, |session| session.receive(now, bytes))),
            Input::Tick => {
                let is_due =
                    |conn: &Conn| conn.session.as_ref().and_then(Session::deadline).is_some_and(|due| due <= now);
                for id in self.conns.iter().filter(|(_, conn)| is_due(conn)).map(|(&id, _)| id).collect::<Vec<_>>() {
                    self.with_session(now, id, |session| session.tick(now));
                }
                self.time_out(now);
                for peer in self.health.due(now) {
                    if !self.conns.values().any(|conn| conn.leads_to(peer)) {
                        self.dial(peer);
                    }
                }
            }
        }
    }

    fn poll(&mut self) -> Option<Output> {
        self.output.pop_front()
    }

    fn deadline(&self) -> Option<Duration> {
        let sessions = self.conns.values().filter_map(|conn| conn.session.as_ref()?.deadline());
        sessions.chain(self.asks.values().map(Ask::deadline)).chain(self.health.deadline()).min()
    }
}
