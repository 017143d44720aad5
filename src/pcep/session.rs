//! One PCEP session, from the moment its transport is up (RFC 5440 Appendix A).
//!
//! The machine takes bytes and the time, and gives [`Event`]s and its next deadline. Time is the distance from any
//! fixed moment, so a virtual clock drives it as well as a real one.

use std::collections::VecDeque;
use std::time::Duration;

use super::codes::{self, MessageKind, close};
use super::decode::{DecodeError, Problem, decode, frame_length};
use super::encode::TooLarge;
use super::errors::ErrorCode;
use super::note::Note;
use super::object::{Body, Message, Open, Rp, Tlv, notes};
use super::quirks::Quirks;

/// OpenWait and KeepWait are both fixed at one minute (§6.2).
const WAIT: Duration = Duration::from_secs(60);
/// The recommended Keepalive, in seconds (§7.3).
pub const KEEPALIVE: u8 = 30;
/// MAX-UNKNOWN-MESSAGES and MAX-UNKNOWN-REQUESTS, per minute (Appendix B).
const MAX_UNKNOWN: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    OpenWait,
    KeepWait,
    Up,
    Closed,
}

/// Why a session ended.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Ending {
    #[error("we refused the session with error {0}")]
    Refused(ErrorCode),
    #[error("the peer refused the session with error {0}")]
    RefusedByPeer(ErrorCode),
    #[error("we closed the session: {}", codes::close_reason(*.0))]
    Closed(u8),
    #[error("the peer closed the session: {}", codes::close_reason(*.0))]
    ClosedByPeer(u8),
    #[error("the peer sent a malformed message: {0}")]
    Malformed(DecodeError),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// One whole message to write to the transport.
    Transmit(Vec<u8>),
    /// The message of the next `Transmit` with our TLV, which this peer is not sent.
    NotesWithheld(Message),
    /// The peer's Open is acceptable. Its acknowledgement follows, unless the application drops the session now.
    Opened,
    Up,
    /// A message for the application.
    Received(Message),
    /// The transport must be closed once what came before is written.
    Down(Ending),
}

/// Our Open, with the recommended timers (§7.3).
pub fn default_open(session_id: u8, port: u16) -> Open {
    let objectives = Tlv::Objectives(vec![codes::MINIMUM_COST, codes::MINIMUM_CUMULATIVE_COST]);
    Open {
        version: 1,
        keepalive: KEEPALIVE,
        dead_timer: 4 * KEEPALIVE,
        session_id,
        tlvs: vec![objectives, Tlv::Note(Note::Speaker { port })],
    }
}

/// A peer that would be declared dead between two of its own Keepalives cannot keep a session.
fn is_workable(open: &Open) -> bool {
    open.keepalive == 0 || open.dead_timer == 0 || open.dead_timer >= open.keepalive
}

/// Counts offences over the last minute.
#[derive(Debug, Default)]
struct Offences(VecDeque<Duration>);

impl Offences {
    fn too_many(&mut self, now: Duration) -> bool {
        self.0.retain(|&then| now < then + WAIT);
        self.0.push_back(now);
        self.0.len() >= MAX_UNKNOWN
    }
}

#[derive(Debug)]
pub struct Session {
    state: State,
    local: Open,
    /// The peer's Open once accepted: RemoteOK.
    remote: Option<Open>,
    quirks: Quirks,
    local_ok: bool,
    /// OpenRetry, for each direction.
    proposed: bool,
    adopted: bool,
    waiting_since: Duration,
    last_sent: Duration,
    last_heard: Duration,
    unknown_messages: Offences,
    unknown_requests: Offences,
    /// The start of a message whose end has not arrived: always under 64 KiB.
    partial: Vec<u8>,
    events: VecDeque<Event>,
}

impl Session {
    /// Starts on a transport that has just come up, by sending `local`.
    pub fn new(now: Duration, local: Open) -> Self {
        let mut session = Self {
            state: State::OpenWait,
            local,
            remote: None,
            quirks: Quirks::default(),
            local_ok: false,
            proposed: false,
            adopted: false,
            waiting_since: now,
            last_sent: now,
            last_heard: now,
            unknown_messages: Offences::default(),
            unknown_requests: Offences::default(),
            partial: Vec::new(),
            events: VecDeque::new(),
        };
        session.say(now, MessageKind::OPEN, [Body::Open(session.local.clone())]);
        session
    }

    pub fn state(&self) -> State {
        self.state
    }

    /// Our Open, and the peer's once it is accepted.
    pub fn opens(&self) -> (&Open, Option<&Open>) {
        (&self.local, self.remote.as_ref())
    }

    /// The port in the peer's Open, if that says that the peer is pcescope.
    pub fn peer_port(&self) -> Option<u16> {
        let port = |note: &Note| if let Note::Speaker { port } = note { Some(*port) } else { None };
        notes(&self.remote.as_ref()?.tlvs).find_map(port)
    }

    pub fn poll(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// Queues `message`. After a Close nothing more may be sent (§6.8), so it is dropped.
    pub fn send(&mut self, now: Duration, message: &Message) -> Result<(), TooLarge> {
        let bytes = self.quirks.adapt(message).encode()?;
        if self.state != State::Closed {
            self.last_sent = now;
            if self.quirks.withholds_notes(message) {
                self.events.push_back(Event::NotesWithheld(message.clone()));
            }
            self.events.push_back(Event::Transmit(bytes));
        }
        Ok(())
    }

    pub fn close(&mut self, now: Duration, reason: u8) {
        self.say(now, MessageKind::CLOSE, [Body::Close { reason, tlvs: Vec::new() }]);
        self.end(Ending::Closed(reason));
    }

    /// Answers an RP whose request ID means nothing here (§7.4.2).
    pub fn unknown_request(&mut self, now: Duration, rp: &Rp) {
        let rp = Body::Rp(Rp { flags: rp.flags, id: rp.id, tlvs: Vec::new() });
        self.say(now, MessageKind::ERROR, [rp, error(ErrorCode::UNKNOWN_REQUEST)]);
        if self.unknown_requests.too_many(now) {
            self.close(now, close::UNKNOWN_REQUESTS);
        }
    }

    /// Answers a message of a type that the application does not handle (§6.9).
    pub fn unknown_message(&mut self, now: Duration) {
        self.say(now, MessageKind::ERROR, [error(ErrorCode::UNSUPPORTED_CAPABILITY)]);
        if self.unknown_messages.too_many(now) {
            self.close(now, close::UNKNOWN_MESSAGES);
        }
    }

    /// Takes bytes as they come: any part of a message, or several.
    pub fn receive(&mut self, now: Duration, bytes: &[u8]) {
        let mut buffer = std::mem::take(&mut self.partial);
        let mut rest = if buffer.is_empty() {
            bytes
        } else {
            buffer.extend_from_slice(bytes);
            &buffer
        };
        let total = rest.len();
        while self.state != State::Closed {
            match frame_length(rest).map(|length| rest.split_at_checked(length?)) {
                Ok(None) => break,
                Ok(Some((frame, after))) => {
                    rest = after;
                    match decode(frame) {
                        Ok(message) => self.handle(now, message),
                        Err(error) => self.malformed(now, error),
                    }
                }
                Err(error) => self.malformed(now, error),
            }
        }
        if self.state != State::Closed {
            self.partial = if rest.len() == total && !buffer.is_empty() { buffer } else { rest.to_vec() };
        }
    }

    /// When [`Self::tick`] is next due.
    pub fn deadline(&self) -> Option<Duration> {
        [self.wait_deadline(), self.dead_deadline(), self.keepalive_deadline()].into_iter().flatten().min()
    }

    pub fn tick(&mut self, now: Duration) {
        let due = |deadline: Option<Duration>| deadline.is_some_and(|deadline| deadline <= now);
        if due(self.wait_deadline()) {
            self.refuse(now, if self.state == State::OpenWait { ErrorCode::NO_OPEN } else { ErrorCode::NO_KEEPALIVE });
        } else if due(self.dead_deadline()) {
            self.close(now, close::DEAD_TIMER);
        } else if due(self.keepalive_deadline()) {
            self.say(now, MessageKind::KEEPALIVE, []);
        }
    }

    fn wait_deadline(&self) -> Option<Duration> {
        matches!(self.state, State::OpenWait | State::KeepWait).then(|| self.waiting_since + WAIT)
    }

    /// The peer is timed by the DeadTimer that it sent, unless it promised no Keepalives (§7.3).
    fn dead_deadline(&self) -> Option<Duration> {
        let open = self.remote.as_ref().filter(|open| open.keepalive > 0 && open.dead_timer > 0)?;
        (self.state == State::Up).then(|| self.last_heard + Duration::from_secs(open.dead_timer.into()))
    }

    fn keepalive_deadline(&self) -> Option<Duration> {
        let running = self.state == State::Up && self.local.keepalive > 0;
        running.then(|| self.last_sent + Duration::from_secs(self.local.keepalive.into()))
    }

    fn handle(&mut self, now: Duration, message: Message) {
        self.last_heard = now;
        match (self.state, message.kind) {
            (_, MessageKind::CLOSE) => {
                let reason = message.bodies().find_map(|body| match body {
                    Body::Close { reason, .. } => Some(*reason),
                    _ => None,
                });
                self.end(Ending::ClosedByPeer(reason.unwrap_or(close::UNEXPLAINED)));
            }
            // TLS is the transport's business, and is over before a session starts (RFC 8253 §3.2).
            (_, MessageKind::START_TLS) if self.remote.is_none() => self.refuse(now, ErrorCode::TLS_UNAVAILABLE),
            (_, MessageKind::START_TLS) => self.refuse(now, ErrorCode::LATE_START_TLS),
            (State::Up, MessageKind::KEEPALIVE) => {}
            (State::Up, _) => {
                self.quirks.learn(&message);
                self.events.push_back(Event::Received(message));
            }
            (_, MessageKind::OPEN) if self.remote.is_none() => self.handle_open(now, &message),
            (_, MessageKind::KEEPALIVE) if self.remote.is_some() || self.proposed => {
                self.local_ok = true;
                self.progress(now);
            }
            (_, MessageKind::ERROR) => self.handle_refusal(now, &message),
            _ => self.refuse(now, ErrorCode::INVALID_OPEN),
        }
    }

    fn handle_open(&mut self, now: Duration, message: &Message) {
        match &message.bodies().collect::<Vec<_>>()[..] {
            [Body::Open(open)] if open.version != 1 => self.refuse(now, ErrorCode::BAD_VERSION),
            [Body::Open(open)] if is_workable(open) => {
                (self.remote, self.quirks) = (Some(open.clone()), Quirks::of(open));
                self.events.push_back(Event::Opened);
                self.say(now, MessageKind::KEEPALIVE, []);
                self.progress(now);
            }
            [Body::Open(_)] if self.proposed => self.refuse(now, ErrorCode::STILL_UNACCEPTABLE),
            [Body::Open(open)] => {
                self.proposed = true;
                let proposal = Open { dead_timer: open.keepalive.saturating_mul(4), tlvs: Vec::new(), ..*open };
                self.say(now, MessageKind::ERROR, [error(ErrorCode::NEGOTIABLE), Body::Open(proposal)]);
                self.progress(now);
            }
            _ => self.refuse(now, ErrorCode::INVALID_OPEN),
        }
    }

    fn handle_refusal(&mut self, now: Duration, message: &Message) {
        let code =
            message.bodies().find_map(|body| if let Body::Error { code, .. } = body { Some(*code) } else { None });
        let proposal = message.bodies().find_map(|body| if let Body::Open(open) = body { Some(open) } else { None });
        match (code, proposal) {
            (Some(ErrorCode::NEGOTIABLE), Some(open)) if is_workable(open) && !self.adopted => {
                self.adopted = true;
                (self.local.keepalive, self.local.dead_timer) = (open.keepalive, open.dead_timer);
                self.say(now, MessageKind::OPEN, [Body::Open(self.local.clone())]);
                self.waiting_since = now;
            }
            (Some(ErrorCode::NEGOTIABLE), _) => self.refuse(now, ErrorCode::BAD_PROPOSAL),
            (Some(code), _) => self.end(Ending::RefusedByPeer(code)),
            (None, _) => self.refuse(now, ErrorCode::INVALID_OPEN),
        }
    }

    /// Moves to the state that LocalOK and RemoteOK call for, and restarts its timer.
    fn progress(&mut self, now: Duration) {
        self.waiting_since = now;
        self.state = match (self.local_ok, self.remote.is_some()) {
            (true, true) => State::Up,
            (true, false) => State::OpenWait,
            (false, _) => State::KeepWait,
        };
        if self.state == State::Up {
            self.events.push_back(Event::Up);
        }
    }

    fn malformed(&mut self, now: Duration, cause: DecodeError) {
        if self.state == State::Up {
            self.say(now, MessageKind::CLOSE, [Body::Close { reason: close::MALFORMED, tlvs: Vec::new() }]);
        } else if matches!(cause.problem, Problem::SetupTypes(_)) {
            // RFC 8408 §3.
            self.say(now, MessageKind::ERROR, [error(ErrorCode::MALFORMED_OBJECT)]);
        } else {
            self.say(now, MessageKind::ERROR, [error(ErrorCode::INVALID_OPEN)]);
        }
        self.end(Ending::Malformed(cause));
    }

    /// Ends a session on its [`Event::Opened`], unsaying whatever was queued since.
    pub fn reject(&mut self, now: Duration, code: ErrorCode) {
        self.events.clear();
        self.state = State::OpenWait;
        self.refuse(now, code);
    }

    fn refuse(&mut self, now: Duration, code: ErrorCode) {
        self.say(now, MessageKind::ERROR, [error(code)]);
        self.end(Ending::Refused(code));
    }

    fn end(&mut self, ending: Ending) {
        if std::mem::replace(&mut self.state, State::Closed) != State::Closed {
            self.events.push_back(Event::Down(ending));
        }
    }

    /// Sends one of the session's own messages, which are a few words long and always fit.
    fn say<const N: usize>(&mut self, now: Duration, kind: MessageKind, bodies: [Body; N]) {
        self.send(now, &Message::of(kind, bodies)).unwrap_or_default();
    }
}

fn error(code: ErrorCode) -> Body {
    Body::Error { code, tlvs: Vec::new() }
}
