//! One connection's messages, and what is left open at the end of them.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;
use std::time::Duration;

use super::finding::CaptureFinding;
use super::opens::{SentOpen, mismatches};
use crate::pce::reports;
use crate::pcep::codes::{self, Notification, close};
use crate::pcep::{
    Body, ErrorCode, Item, Message, MessageKind, OpenObject, Refusal, Sent, Signal, Subobject, decode, names, refusals,
};
use crate::text::count;

/// The first message that shows something, and how many do.
#[derive(Clone, Copy)]
struct Seen {
    at: usize,
    times: usize,
}

/// What one end has sent.
#[derive(Default)]
struct Side {
    /// Its Open, and the position of that among the messages.
    open: Option<(usize, OpenObject)>,
    has_acknowledged: bool,
    /// By request ID, SRP-ID and PLSP-ID: the messages that wait for the other end.
    requests: BTreeMap<u32, usize>,
    updates: BTreeMap<u32, usize>,
    delegations: BTreeMap<u32, usize>,
    /// The LSPs that it has been sent an update for.
    served: BTreeSet<u32>,
    /// The requests that it had an answer to, since it was sent a PCErr that starts with an RP.
    answered_after_error: Option<BTreeSet<u32>>,
    /// The problems in its messages, by their description and their likely cause.
    noted: BTreeMap<(String, String), Seen>,
}

/// Messages of one kind that have had no response, and the words for them.
struct WaitingMessages<'a> {
    positions: &'a BTreeMap<u32, usize>,
    noun: &'static str,
    response: &'static str,
    cause: &'static str,
}

pub struct Connection {
    ends: [SocketAddr; 2],
    sides: [Side; 2],
    /// The time of each message that waits, and of the last.
    times: BTreeMap<usize, Duration>,
    last: Duration,
}

/// What waits for less than this at the end of a capture may yet be answered.
const GRACE: Duration = Duration::from_secs(1);

/// Returns the likely cause of an error or a NO-PATH.
fn cause_of(refusal: &Refusal) -> String {
    match refusal.signal {
        Signal::Error(ErrorCode::SECOND_SESSION) => "another program on that host already has a session",
        Signal::Error(ErrorCode::NO_SR_CAPABILITY) => {
            "the peer sends its SR capability in the draft format, from before RFC 8664"
        }
        Signal::Error(ErrorCode::BRPC_UNSUPPORTED) => {
            "a PCE in the chain has BRPC disabled, or does not allow this peer to use it"
        }
        // The numbers are the Error-Type and the Error-value. Type 1 is a session establishment failure, and 25 is a
        // StartTLS failure.
        Signal::Error(ErrorCode(1 | 25, _)) => "the two peers have incompatible configurations",
        // These types are an unsupported capability, an unknown object and an unsupported object.
        Signal::Error(ErrorCode(2..=4, _)) => "the request has a mandatory constraint that the PCE does not implement",
        Signal::Error(ErrorCode(5, _)) => "the PCE's policy does not allow it",
        // Type 19 is an invalid operation: an update of an LSP that is not delegated (1) or is unknown (3).
        Signal::Error(ErrorCode(19, 1 | 3)) => "the message lacks the D flag, or the LSP is not delegated to this PCE",
        // Type 24 is an LSP instantiation error, and 26 is an association error.
        Signal::Error(ErrorCode(24, _)) => "the LSP or its policy exists already, or the router cannot use the path",
        Signal::Error(ErrorCode(26, _)) => "the group is configured differently on its members",
        Signal::Error(_) => "this peer did not accept the content of an earlier message",
        // `vector` has the flags of the NO-PATH-VECTOR TLV.
        Signal::NoPath(vector) if refusal.objects == [codes::class::END_POINTS] && !vector.is_empty() => {
            "that address is not a router ID in the PCE's topology"
        }
        Signal::NoPath(vector) if !vector.is_empty() => "the computation did not complete",
        Signal::NoPath(_) if refusal.objects.is_empty() => {
            "the network has no such path, or the PCE does not say what blocks it"
        }
        Signal::NoPath(_) => "no path meets that constraint",
    }
    .into()
}

impl Side {
    /// Counts a problem that the message at position `at` shows.
    fn note(&mut self, at: usize, what: String, cause: impl Into<String>) {
        let seen = self.noted.entry((what, cause.into())).or_insert(Seen { at, times: 0 });
        seen.times += 1;
    }
}

impl Connection {
    pub fn new(ends: [SocketAddr; 2]) -> Self {
        Self { ends, sides: Default::default(), times: BTreeMap::new(), last: Duration::ZERO }
    }

    pub fn has_opened(&self, end: SocketAddr) -> bool {
        self.sides[usize::from(end != self.ends[0])].open.is_some()
    }

    /// Takes in the message at position `at` of the capture.
    pub fn record(&mut self, at: usize, sent: &Sent) {
        let Ok(message) = decode(&sent.bytes) else { return };
        self.last = sent.at;
        self.times.insert(at, sent.at);

        let [first, second] = &mut self.sides;
        let (sender, receiver) = if sent.from.socket == self.ends[0] { (first, second) } else { (second, first) };
        match message.kind {
            MessageKind::OPEN => sender.open = message.bodies().find_map(Body::as_open).map(|open| (at, open.clone())),
            MessageKind::KEEPALIVE => sender.has_acknowledged = true,
            MessageKind::REQUEST => sender.requests.extend(request_ids(&message).map(|id| (id, at))),
            MessageKind::REPLY | MessageKind::ERROR => record_answer(at, &message, sender, receiver),
            MessageKind::NOTIFICATION => record_notification(at, &message, sender, receiver),
            MessageKind::REPORT => record_report(at, &message, sender, receiver),
            MessageKind::UPDATE | MessageKind::INITIATE => record_update(at, &message, sender, receiver),
            _ => {}
        }

        for body in message.bodies() {
            match body {
                Body::Close { reason, .. } => check_close(at, *reason, sender),
                // The MSD limits the paths that a router is sent. The ERO of a report comes from the router itself.
                Body::Ero(hops) if message.kind != MessageKind::REPORT => check_label_depth(at, hops, sender, receiver),
                _ => {}
            }
        }
    }

    /// Returns the address of one end, with its port if both ends have the same address.
    fn name(&self, side: usize) -> String {
        let end = self.ends[side];
        if self.ends[0].ip() == self.ends[1].ip() { end.to_string() } else { end.ip().to_string() }
    }

    /// Returns the problems of the connection, once all its messages are recorded.
    pub fn findings(self) -> Vec<CaptureFinding> {
        if self.ends[0] == self.ends[1] {
            let Some(&first) = self.times.keys().next() else { return Vec::new() };
            let what = format!("{} is talking to itself", self.ends[0]);
            let cause =
                "the configured PCE address is local and no PCE listens on it, so TCP connected the port to itself";
            return vec![CaptureFinding::new(first, what, cause)];
        }

        let mut findings = Vec::new();
        for side in 0..2 {
            findings.extend(self.open_findings(side));
            findings.extend(self.noted_findings(side));
            findings.extend(self.unanswered_findings(side));
        }
        findings
    }

    /// Returns what is wrong with the peer's response to the Open of `side`.
    fn open_findings(&self, side: usize) -> Vec<CaptureFinding> {
        let Some((position, open)) = &self.sides[side].open else { return Vec::new() };
        let peer = &self.sides[1 - side];
        let name = self.name(side);
        let peer_name = self.name(1 - side);

        match &peer.open {
            Some((peer_position, peer_open)) => mismatches(
                SentOpen { sender: &name, position: *position, open },
                SentOpen { sender: &peer_name, position: *peer_position, open: peer_open },
            ),
            None if !peer.has_acknowledged && peer.noted.is_empty() => {
                let cause = "it does not allow this address, or it expects TLS, or only one direction was captured";
                vec![CaptureFinding::new(*position, format!("{peer_name} never answers the Open of {name}"), cause)]
            }
            None => Vec::new(),
        }
    }

    /// Returns the problems that single messages of `side` showed.
    fn noted_findings(&self, side: usize) -> Vec<CaptureFinding> {
        let name = self.name(side);
        let mut findings = Vec::new();
        for ((what, cause), &Seen { at, times }) in &self.sides[side].noted {
            let how_often = if times > 1 { format!(", {times} times") } else { String::new() };
            findings.push(CaptureFinding::new(at, format!("{name} {what}{how_often}"), cause));
        }
        findings
    }

    /// Returns a finding for each kind of message of `side` (0 or 1) that the peer, `1 - side`, has left unanswered.
    fn unanswered_findings(&self, side: usize) -> Vec<CaptureFinding> {
        let Side { requests, delegations, updates, .. } = &self.sides[side];
        let kinds = [
            WaitingMessages {
                positions: requests,
                noun: "request",
                response: "answer",
                cause: "it is stalled, is waiting for another PCE, or drops messages that it cannot decode",
            },
            WaitingMessages {
                positions: delegations,
                noun: "delegation",
                response: "update",
                cause: "it is passive (pcescope needs --active), or finds no path",
            },
            WaitingMessages {
                positions: updates,
                noun: "update",
                response: "report",
                cause: "it does not accept the path, or does not know the LSP",
            },
        ];

        let mut findings = Vec::new();
        for WaitingMessages { positions, noun, response, cause } in kinds {
            let Some(&oldest) = positions.values().min() else { continue };
            let is_recent = self.times.get(&oldest).is_some_and(|&sent| sent + GRACE > self.last);
            let cause = if is_recent { format!("the capture ends too soon; or {cause}") } else { cause.into() };
            let waiting = count(positions.len(), noun);
            let what = format!("{} sends no {response} for {waiting} of {}", self.name(1 - side), self.name(side));
            findings.push(CaptureFinding::new(oldest, what, &cause));
        }
        findings
    }
}

fn request_ids(message: &Message) -> impl Iterator<Item = u32> {
    message.bodies().filter_map(Body::as_rp).map(|rp| rp.id)
}

fn srp_ids(message: &Message) -> impl Iterator<Item = u32> {
    message.bodies().filter_map(|body| if let Body::Srp { id, .. } = body { Some(*id) } else { None })
}

/// Notes a Close whose reason is a fault.
fn check_close(at: usize, reason: u8, sender: &mut Side) {
    if reason < close::DEAD_TIMER {
        return;
    }
    let cause = if reason == close::DEAD_TIMER {
        "its peer stalled, or connectivity to the peer was lost"
    } else {
        "it cannot decode what its peer sends"
    };
    sender.note(at, format!("closes the session: {}", codes::close_reason(reason)), cause);
}

/// Notes an ERO with more labels than the receiver's Open allows.
fn check_label_depth(at: usize, ero: &[Subobject], sender: &mut Side, receiver: &Side) {
    let labels = ero.iter().filter(|hop| matches!(hop.item, Item::Sr(_))).count();
    if let Some((_, open)) = &receiver.open
        && let Ok(Some(limit)) = open.max_depth()
        && labels > limit.into()
    {
        let what = format!("sends more labels than its peer's MSD of {limit}");
        sender.note(at, what, "it ignores the MSD in its peer's Open");
    }
}

/// Takes in a PCRep or a PCErr.
fn record_answer(at: usize, message: &Message, sender: &mut Side, receiver: &mut Side) {
    let is_error = message.kind == MessageKind::ERROR;
    // FRR's pathd reads nothing more after a PCErr that starts with an RP. The answers from then on are recorded, so
    // that it can be explained why the PCC cancels those requests.
    if is_error && message.bodies().next().is_some_and(|first| first.as_rp().is_some()) {
        receiver.answered_after_error.get_or_insert_default();
    }

    for id in request_ids(message) {
        receiver.requests.remove(&id);
        if let Some(answered) = &mut receiver.answered_after_error {
            answered.insert(id);
        }
    }
    for id in srp_ids(message) {
        receiver.updates.remove(&id);
    }

    // An error that names nothing is about the last update or, if none waits, the last request.
    let names_nothing = request_ids(message).chain(srp_ids(message)).next().is_none();
    if is_error && names_nothing {
        if receiver.updates.is_empty() {
            receiver.requests.pop_last();
        } else {
            receiver.updates.pop_last();
        }
    }

    let verb = if is_error { "answers error" } else { "answers" };
    for refusal in refusals(message) {
        sender.note(at, format!("{verb} {refusal}"), cause_of(&refusal));
    }
}

fn has_notification(message: &Message, wanted: Notification) -> bool {
    message.bodies().any(|body| matches!(*body, Body::Notification { code, .. } if code == wanted))
}

/// Takes in a PCNtf, which reports an overload or cancels requests.
fn record_notification(at: usize, message: &Message, sender: &mut Side, receiver: &mut Side) {
    if has_notification(message, Notification::OVERLOADED) {
        sender.note(at, "reports that it is overloaded".into(), "it gets requests faster than it answers them");
    }

    let is_from_pcc = has_notification(message, Notification::PCC_CANCELS);
    for id in request_ids(message) {
        if !is_from_pcc {
            receiver.requests.remove(&id);
        } else if sender.answered_after_error.as_ref().is_some_and(|answered| answered.contains(&id)) {
            let cause = "FRR's pathd reads nothing more after a PCErr that starts with an RP";
            sender.note(at, "cancels a request that was answered".into(), cause);
        }
    }
}

/// Takes in a PCRpt, which may answer an update, and may delegate an LSP that then waits for a path.
fn record_report(at: usize, message: &Message, sender: &mut Side, receiver: &mut Side) {
    // PLSP-ID 0 marks the end of synchronization, and is no LSP.
    for report in reports(message).filter(|report| report.id != 0) {
        receiver.updates.remove(&report.srp());

        let has_no_path = report.route().is_none_or(<[_]>::is_empty);
        let needs_path = report.flags.is_delegated() && has_no_path && !report.flags.is_removed();
        if needs_path && !sender.served.contains(&report.id) {
            sender.delegations.entry(report.id).or_insert(at);
        } else {
            sender.delegations.remove(&report.id);
        }

        if let Some(code) = report.error() {
            let what = format!("reports an LSP that failed: {}", names::lsp_error(code));
            sender.note(at, what, "it cannot set up that path");
        }
    }
}

/// Takes in a PCUpd or a PCInitiate, which then waits for a report.
fn record_update(at: usize, message: &Message, sender: &mut Side, receiver: &mut Side) {
    for update in reports(message) {
        sender.updates.insert(update.srp(), at);
        receiver.served.insert(update.id);

        let was_waiting = receiver.delegations.remove(&update.id).is_some();
        let returns_delegation = message.kind == MessageKind::UPDATE && !update.flags.is_delegated();
        if was_waiting && returns_delegation {
            let what = "returns the delegation of an LSP without giving it a path".into();
            sender.note(at, what, "it is passive (pcescope needs --active)");
        }
    }
}
