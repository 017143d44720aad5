//! One PCEP session, from the moment its transport is up (RFC 5440 Appendix A).
//!
//! The machine takes bytes and the time, and returns [`PcepSessionEvent`]s and its next deadline. Time is the distance
//! from any fixed moment, so a virtual clock drives it as well as a real one.

use std::collections::VecDeque;
use std::time::Duration;

use super::codes::{self, MessageKind, close};
use super::decode::{DecodeError, DecodeProblem, decode, frame_length};
use super::encode::MessageTooLarge;
use super::errors::ErrorCode;
use super::note::Note;
use super::object::{Body, Message, Object, OpenObject, Rp, Tlv};
use super::quirks::Quirks;

/// OpenWait and KeepWait are both fixed at one minute (§6.2).
const WAIT: Duration = Duration::from_secs(60);
/// The recommended Keepalive, in seconds (§7.3).
pub const KEEPALIVE: u8 = 30;
/// MAX-UNKNOWN-MESSAGES and MAX-UNKNOWN-REQUESTS, per minute (Appendix B).
const MAX_UNKNOWN: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PcepSessionState {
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
pub enum PcepSessionEvent {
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
pub fn default_open(session_id: u8, port: u16) -> OpenObject {
    let objectives = Tlv::Objectives(vec![codes::MINIMUM_COST, codes::MINIMUM_CUMULATIVE_COST]);
    OpenObject {
        version: 1,
        keepalive: KEEPALIVE,
        dead_timer: 4 * KEEPALIVE,
        session_id,
        tlvs: vec![objectives, Tlv::Note(Note::Speaker { port })],
    }
}

/// A peer that would be declared dead between two of its own Keepalives cannot keep a session.
fn has_usable_timers(open: &OpenObject) -> bool {
    open.keepalive == 0 || open.dead_timer == 0 || open.dead_timer >= open.keepalive
}

/// Counts the unknown messages, or the unknown requests, of the last minute.
#[derive(Debug, Default)]
struct UnknownCounter {
    times: VecDeque<Duration>,
}

impl UnknownCounter {
    /// Counts one more, and returns whether the limit has been reached.
    fn add_and_check_limit(&mut self, now: Duration) -> bool {
        self.times.retain(|&then| now < then + WAIT);
        self.times.push_back(now);
        self.times.len() >= MAX_UNKNOWN
    }
}

#[derive(Debug)]
pub struct Session {
    state: PcepSessionState,
    local: OpenObject,
    /// The peer's Open once accepted: RemoteOK.
    remote: Option<OpenObject>,
    quirks: Quirks,
    /// LocalOK: the peer has acknowledged our Open.
    local_ok: bool,
    /// OpenRetry: we have proposed other timers to the peer, which we do only once.
    sent_proposal: bool,
    /// We have accepted the timers that the peer proposed, which we do only once.
    accepted_proposal: bool,
    /// When the OpenWait or KeepWait timer was started.
    waiting_since: Duration,
    last_sent: Duration,
    last_received: Duration,
    unknown_messages: UnknownCounter,
    unknown_requests: UnknownCounter,
    /// The start of a message whose end has not arrived: always under 64 KiB.
    partial: Vec<u8>,
    events: VecDeque<PcepSessionEvent>,
}

impl Session {
    /// Starts on a transport that has just come up, by sending `local`.
    pub fn new(now: Duration, local: OpenObject) -> Self {
        let mut session = Self {
            state: PcepSessionState::OpenWait,
            local,
            remote: None,
            quirks: Quirks::default(),
            local_ok: false,
            sent_proposal: false,
            accepted_proposal: false,
            waiting_since: now,
            last_sent: now,
            last_received: now,
            unknown_messages: UnknownCounter::default(),
            unknown_requests: UnknownCounter::default(),
            partial: Vec::new(),
            events: VecDeque::new(),
        };
        session.send_control(now, MessageKind::OPEN, [Body::Open(session.local.clone())]);
        session
    }

    pub fn state(&self) -> PcepSessionState {
        self.state
    }

    /// Our Open, and the peer's once it is accepted.
    pub fn opens(&self) -> (&OpenObject, Option<&OpenObject>) {
        (&self.local, self.remote.as_ref())
    }

    /// The port in the peer's Open, if that says that the peer is pcescope.
    pub fn peer_port(&self) -> Option<u16> {
        self.remote.as_ref()?.pcescope_port()
    }

    pub fn poll(&mut self) -> Option<PcepSessionEvent> {
        self.events.pop_front()
    }

    /// Queues `message`. After a Close nothing more may be sent (§6.8), so it is dropped.
    pub fn send(&mut self, now: Duration, message: &Message) -> Result<(), MessageTooLarge> {
        let bytes = self.quirks.adapt(message).encode()?;
        if self.state != PcepSessionState::Closed {
            self.last_sent = now;
            if self.quirks.withholds_notes(message) {
                self.events.push_back(PcepSessionEvent::NotesWithheld(message.clone()));
            }
            self.events.push_back(PcepSessionEvent::Transmit(bytes));
        }
        Ok(())
    }

    pub fn close(&mut self, now: Duration, reason: u8) {
        self.send_control(now, MessageKind::CLOSE, [Body::Close { reason, tlvs: Vec::new() }]);
        self.end(Ending::Closed(reason));
    }

    /// Answers an RP whose request ID means nothing here (§7.4.2).
    pub fn unknown_request(&mut self, now: Duration, rp: &Rp) {
        let rp = Body::Rp(Rp { flags: rp.flags, id: rp.id, tlvs: Vec::new() });
        self.send_control(now, MessageKind::ERROR, [rp, error(ErrorCode::UNKNOWN_REQUEST)]);
        if self.unknown_requests.add_and_check_limit(now) {
            self.close(now, close::UNKNOWN_REQUESTS);
        }
    }

    /// Answers a message of a type that the application does not handle (§6.9).
    pub fn unknown_message(&mut self, now: Duration) {
        self.send_control(now, MessageKind::ERROR, [error(ErrorCode::UNSUPPORTED_CAPABILITY)]);
        if self.unknown_messages.add_and_check_limit(now) {
            self.close(now, close::UNKNOWN_MESSAGES);
        }
    }

    /// Takes bytes as they come: any part of a message, or several.
    pub fn receive(&mut self, now: Duration, bytes: &[u8]) {
        // Usually no part of a message is waiting, and the input can be decoded without being copied.
        if self.partial.is_empty() {
            let rest = self.receive_whole_messages(now, bytes);
            self.partial = rest.to_vec();
            return;
        }

        let mut buffer = std::mem::take(&mut self.partial);
        buffer.extend_from_slice(bytes);
        let rest = self.receive_whole_messages(now, &buffer);
        // A long message may arrive in many parts, so the buffer is not copied if none of it was used.
        self.partial = if rest.len() == buffer.len() { buffer } else { rest.to_vec() };
    }

    /// Handles each whole message in `bytes`. Returns the bytes to keep for later: none if the session has closed.
    fn receive_whole_messages<'a>(&mut self, now: Duration, mut bytes: &'a [u8]) -> &'a [u8] {
        while self.state != PcepSessionState::Closed {
            let length = match frame_length(bytes) {
                Ok(Some(length)) if length <= bytes.len() => length,
                Ok(_) => return bytes,
                Err(error) => {
                    self.handle_malformed(now, error);
                    break;
                }
            };

            let (frame, rest) = bytes.split_at(length);
            bytes = rest;
            match decode(frame) {
                Ok(message) => self.handle(now, message),
                Err(error) => self.handle_malformed(now, error),
            }
        }
        &[]
    }

    /// When [`Self::tick`] is next due.
    pub fn deadline(&self) -> Option<Duration> {
        [self.wait_deadline(), self.dead_deadline(), self.keepalive_deadline()].into_iter().flatten().min()
    }

    /// Acts on the most important timer that has expired, if any has.
    pub fn tick(&mut self, now: Duration) {
        if has_expired(self.wait_deadline(), now) {
            let code =
                if self.state == PcepSessionState::OpenWait { ErrorCode::NO_OPEN } else { ErrorCode::NO_KEEPALIVE };
            self.refuse(now, code);
        } else if has_expired(self.dead_deadline(), now) {
            self.close(now, close::DEAD_TIMER);
        } else if has_expired(self.keepalive_deadline(), now) {
            self.send_control(now, MessageKind::KEEPALIVE, []);
        }
    }

    fn wait_deadline(&self) -> Option<Duration> {
        match self.state {
            PcepSessionState::OpenWait | PcepSessionState::KeepWait => Some(self.waiting_since + WAIT),
            PcepSessionState::Up | PcepSessionState::Closed => None,
        }
    }

    /// The peer is timed by the DeadTimer that it sent, unless it promised no Keepalives (§7.3).
    fn dead_deadline(&self) -> Option<Duration> {
        let open = self.remote.as_ref()?;
        if self.state != PcepSessionState::Up || open.keepalive == 0 || open.dead_timer == 0 {
            return None;
        }
        Some(self.last_received + Duration::from_secs(open.dead_timer.into()))
    }

    fn keepalive_deadline(&self) -> Option<Duration> {
        if self.state != PcepSessionState::Up || self.local.keepalive == 0 {
            return None;
        }
        Some(self.last_sent + Duration::from_secs(self.local.keepalive.into()))
    }

    /// Acts on one message from the peer. The first arm that matches applies, so Close and StartTLS are handled in
    /// every state, and the arms after those for `Up` apply only before the session is up.
    fn handle(&mut self, now: Duration, message: Message) {
        self.last_received = now;
        match (self.state, message.kind) {
            (_, MessageKind::CLOSE) => {
                let reason = message.bodies().find_map(|body| match body {
                    Body::Close { reason, .. } => Some(*reason),
                    _ => None,
                });
                self.end(Ending::ClosedByPeer(reason.unwrap_or(close::UNEXPLAINED)));
            }

            // The transport handles TLS, and has finished with StartTLS before a session starts (RFC 8253 §3.2).
            (_, MessageKind::START_TLS) if self.remote.is_none() => self.refuse(now, ErrorCode::TLS_UNAVAILABLE),
            (_, MessageKind::START_TLS) => self.refuse(now, ErrorCode::LATE_START_TLS),

            (PcepSessionState::Up, MessageKind::KEEPALIVE) => {}
            (PcepSessionState::Up, _) => {
                self.quirks.learn(&message);
                self.events.push_back(PcepSessionEvent::Received(message));
            }

            // The session is being opened. A Keepalive acknowledges our Open, and must come after the peer's Open.
            (_, MessageKind::OPEN) if self.remote.is_none() => self.handle_open(now, &message),
            // After our proposal, the peer has sent an Open although `remote` is not set, because we did not accept it.
            (_, MessageKind::KEEPALIVE) if self.remote.is_some() || self.sent_proposal => {
                self.local_ok = true;
                self.update_state(now);
            }
            (_, MessageKind::ERROR) => self.handle_refusal(now, &message),
            _ => self.refuse(now, ErrorCode::INVALID_OPEN),
        }
    }

    /// Accepts the peer's Open, proposes other timers, or refuses the session.
    fn handle_open(&mut self, now: Duration, message: &Message) {
        let [Object { body: Body::Open(open), .. }] = &message.objects[..] else {
            self.refuse(now, ErrorCode::INVALID_OPEN);
            return;
        };

        if open.version != codes::VERSION {
            self.refuse(now, ErrorCode::BAD_VERSION);
        } else if has_usable_timers(open) {
            self.remote = Some(open.clone());
            self.quirks = Quirks::of(open);
            self.events.push_back(PcepSessionEvent::Opened);
            self.send_control(now, MessageKind::KEEPALIVE, []);
            self.update_state(now);
        } else if self.sent_proposal {
            self.refuse(now, ErrorCode::STILL_UNACCEPTABLE);
        } else {
            // Propose the recommended DeadTimer for the peer's Keepalive interval (§7.3).
            self.sent_proposal = true;
            let proposal = OpenObject { dead_timer: open.keepalive.saturating_mul(4), tlvs: Vec::new(), ..*open };
            self.send_control(now, MessageKind::ERROR, [error(ErrorCode::NEGOTIABLE), Body::Open(proposal)]);
            self.update_state(now);
        }
    }

    /// Handles a PCErr in reply to our Open. If it proposes usable timers, a second Open is sent with those.
    fn handle_refusal(&mut self, now: Duration, message: &Message) {
        let code =
            message.bodies().find_map(|body| if let Body::Error { code, .. } = body { Some(*code) } else { None });
        let proposal = message.bodies().find_map(Body::as_open);

        match (code, proposal) {
            (Some(ErrorCode::NEGOTIABLE), Some(open)) if has_usable_timers(open) && !self.accepted_proposal => {
                self.accepted_proposal = true;
                self.local.keepalive = open.keepalive;
                self.local.dead_timer = open.dead_timer;
                self.send_control(now, MessageKind::OPEN, [Body::Open(self.local.clone())]);
                self.waiting_since = now;
            }
            (Some(ErrorCode::NEGOTIABLE), _) => self.refuse(now, ErrorCode::BAD_PROPOSAL),
            (Some(code), _) => self.end(Ending::RefusedByPeer(code)),
            (None, _) => self.refuse(now, ErrorCode::INVALID_OPEN),
        }
    }

    /// Moves to the state that LocalOK and RemoteOK call for, and restarts its timer.
    fn update_state(&mut self, now: Duration) {
        self.waiting_since = now;
        self.state = match (self.local_ok, self.remote.is_some()) {
            (true, true) => PcepSessionState::Up,
            (true, false) => PcepSessionState::OpenWait,
            (false, _) => PcepSessionState::KeepWait,
        };
        if self.state == PcepSessionState::Up {
            self.events.push_back(PcepSessionEvent::Up);
        }
    }

    fn handle_malformed(&mut self, now: Duration, cause: DecodeError) {
        if self.state == PcepSessionState::Up {
            self.send_control(now, MessageKind::CLOSE, [Body::Close { reason: close::MALFORMED, tlvs: Vec::new() }]);
        } else if matches!(cause.problem, DecodeProblem::SetupTypes(_)) {
            // RFC 8408 §3.
            self.send_control(now, MessageKind::ERROR, [error(ErrorCode::MALFORMED_OBJECT)]);
        } else {
            self.send_control(now, MessageKind::ERROR, [error(ErrorCode::INVALID_OPEN)]);
        }
        self.end(Ending::Malformed(cause));
    }

    /// Ends a session on its [`PcepSessionEvent::Opened`], and discards whatever was queued since.
    pub fn reject(&mut self, now: Duration, code: ErrorCode) {
        self.events.clear();
        self.state = PcepSessionState::OpenWait;
        self.refuse(now, code);
    }

    fn refuse(&mut self, now: Duration, code: ErrorCode) {
        self.send_control(now, MessageKind::ERROR, [error(code)]);
        self.end(Ending::Refused(code));
    }

    fn end(&mut self, ending: Ending) {
        if self.state != PcepSessionState::Closed {
            self.state = PcepSessionState::Closed;
            self.events.push_back(PcepSessionEvent::Down(ending));
        }
    }

    /// Sends one of the session's own messages, which are a few words long and always fit.
    fn send_control<const N: usize>(&mut self, now: Duration, kind: MessageKind, bodies: [Body; N]) {
        let _ = self.send(now, &Message::of(kind, bodies));
    }
}

fn has_expired(deadline: Option<Duration>, now: Duration) -> bool {
    deadline.is_some_and(|deadline| deadline <= now)
}

fn error(code: ErrorCode) -> Body {
    Body::Error { code, tlvs: Vec::new() }
}
