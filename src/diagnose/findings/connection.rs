//! One connection's messages, and what is left open at the end of them.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;
use std::time::Duration;

use super::finding::CaptureFinding;
use super::opens::mismatches;
use crate::pce::reports;
use crate::pcep::codes::{self, Notification, close};
use crate::pcep::{Body, ErrorCode, Item, Message, MessageKind, Open, Refusal, Sent, Signal, decode, names, refusals};
use crate::text::count;

/// The first message that shows something, and how many do.
#[derive(Clone, Copy)]
struct Seen {
    at: usize,
    times: usize,
}

/// What one end has said.
#[derive(Default)]
struct Side {
    open: Option<(usize, Open)>,
    has_acknowledged: bool,
    /// By request ID, SRP-ID and PLSP-ID: the messages that wait for the other end.
    requests: BTreeMap<u32, usize>,
    updates: BTreeMap<u32, usize>,
    delegations: BTreeMap<u32, usize>,
    /// The LSPs that it has been sent an update for.
    served: BTreeSet<u32>,
    /// The requests that it had an answer to, since it was sent a PCErr that starts with an RP.
    answered_after_error: Option<BTreeSet<u32>>,
    /// By what is said of them and their likely cause.
    noted: BTreeMap<(String, String), Seen>,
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

fn cause_of(refusal: &Refusal) -> String {
    match refusal.signal {
        Signal::Error(ErrorCode::SECOND_SESSION) => "another program on that host already has a session",
        Signal::Error(ErrorCode::NO_SR_CAPABILITY) => {
            "the peer sends its SR capability in the early form, from before RFC 8664"
        }
        Signal::Error(ErrorCode::BRPC_UNSUPPORTED) => {
            "a PCE in the chain has BRPC disabled, or does not allow this peer to use it"
        }
        Signal::Error(ErrorCode(1 | 25, _)) => "the two peers have incompatible configurations",
        Signal::Error(ErrorCode(2..=4, _)) => "the request has a mandatory constraint that the PCE does not implement",
        Signal::Error(ErrorCode(5, _)) => "the PCE's policy does not allow it",
        Signal::Error(ErrorCode(19, 1 | 3)) => "the message lacks the D flag, or the LSP is not delegated to this PCE",
        Signal::Error(ErrorCode(24, _)) => "the LSP or its policy exists already, or the router cannot use the path",
        Signal::Error(ErrorCode(26, _)) => "the group is configured differently on its members",
        Signal::Error(_) => "this peer did not accept the content of an earlier message",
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
    fn note(&mut self, at: usize, what: String, cause: impl Into<String>) {
        self.noted.entry((what, cause.into())).or_insert(Seen { at, times: 0 }).times += 1;
    }
}

impl Connection {
    pub fn new(ends: [SocketAddr; 2]) -> Self {
        Self { ends, sides: Default::default(), times: BTreeMap::new(), last: Duration::ZERO }
    }

    pub fn has_opened(&self, end: SocketAddr) -> bool {
        self.sides[usize::from(end != self.ends[0])].open.is_some()
    }

    pub fn take(&mut self, at: usize, sent: &Sent) {
        let Ok(message) = decode(&sent.bytes) else { return };
        let [first, second] = &mut self.sides;
        let (own, other) = if sent.from.socket == self.ends[0] { (first, second) } else { (second, first) };
        self.last = sent.at;
        self.times.insert(at, sent.at);
        match message.kind {
            MessageKind::OPEN => own.open = message.bodies().find_map(Body::as_open).map(|open| (at, open.clone())),
            MessageKind::KEEPALIVE => own.has_acknowledged = true,
            MessageKind::REQUEST => own.requests.extend(request_ids(&message).map(|id| (id, at))),
            MessageKind::REPLY | MessageKind::ERROR => answer(at, &message, own, other),
            MessageKind::NOTIFICATION => cancel(at, &message, own, other),
            MessageKind::REPORT => report(at, &message, own, other),
            MessageKind::UPDATE | MessageKind::INITIATE => update(at, &message, own, other),
            _ => {}
        }
        for body in message.bodies() {
            match body {
                Body::Close { reason: reason @ close::DEAD_TIMER.., .. } => {
                    let cause = if *reason == close::DEAD_TIMER {
                        "its peer stalled, or connectivity to the peer was lost"
                    } else {
                        "it cannot decode what its peer sends"
                    };
                    own.note(at, format!("closes the session: {}", codes::close_reason(*reason)), cause);
                }
                Body::Ero(hops) if message.kind != MessageKind::REPORT => {
                    let labels = hops.iter().filter(|hop| matches!(hop.item, Item::Sr(_))).count();
                    let limit = other.open.as_ref().and_then(|open| open.1.max_depth().ok()?);
                    if let Some(limit) = limit.filter(|&limit| labels > limit.into()) {
                        own.note(
                            at,
                            format!("sends more labels than its peer's MSD of {limit}"),
                            "it ignores the MSD in its peer's Open",
                        );
                    }
                }
                _ => {}
            }
        }
    }

    /// With its port, if both ends have one address.
    fn name(&self, side: usize) -> String {
        let end = self.ends[side];
        if self.ends[0].ip() == self.ends[1].ip() { end.to_string() } else { end.ip().to_string() }
    }

    pub fn remarks(self) -> Vec<CaptureFinding> {
        let remark = |at: usize, what: String, cause: &str| CaptureFinding { at, what, likely_cause: cause.into() };
        if self.ends[0] == self.ends[1] {
            let what = format!("{} is talking to itself", self.ends[0]);
            let cause =
                "its PCE address is one of its own and nothing listens there, so TCP connected the port to itself";
            return self.times.keys().take(1).map(|&at| remark(at, what.clone(), cause)).collect();
        }
        let mut all = Vec::new();
        for side in 0..2 {
            let (own, other) = (&self.sides[side], &self.sides[1 - side]);
            let (who, peer) = (&self.name(side), &self.name(1 - side));
            if let (Some((at, open)), Some((_, theirs))) = (&own.open, &other.open) {
                all.extend(
                    mismatches((who, open), (peer, theirs)).into_iter().map(|(what, cause)| remark(*at, what, &cause)),
                );
            }
            if let Some((at, _)) =
                own.open.as_ref().filter(|_| other.open.is_none() && !other.has_acknowledged && other.noted.is_empty())
            {
                let cause = "it does not allow this address, or it expects TLS, or only one direction was captured";
                all.push(remark(*at, format!("{peer} never answers the Open of {who}"), cause));
            }
            for ((what, cause), Seen { at, times }) in &own.noted {
                let often = if *times > 1 { format!(", {times} times") } else { String::new() };
                all.push(remark(*at, format!("{who} {what}{often}"), cause));
            }
            let waits = [
                (
                    &own.requests,
                    "request",
                    "no answer",
                    "it is stalled, is waiting for another PCE, or drops messages that it cannot decode",
                ),
                (
                    &own.delegations,
                    "delegation",
                    "no update",
                    "it is passive (pcescope needs --active), or finds no path",
                ),
                (&own.updates, "update", "no report", "it does not accept the path, or does not know the LSP"),
            ];
            for (waiting, noun, lack, cause) in waits {
                let Some(&at) = waiting.values().min() else { continue };
                let is_late = self.times.get(&at).is_some_and(|&sent| sent + GRACE > self.last);
                let cause = if is_late { format!("the capture ends too soon; or {cause}") } else { cause.into() };
                all.push(remark(
                    at,
                    format!("{peer} sends {lack} for {} of {who}", count(waiting.len(), noun)),
                    &cause,
                ));
            }
        }
        all
    }
}

fn request_ids(message: &Message) -> impl Iterator<Item = u32> {
    message.bodies().filter_map(Body::as_rp).map(|rp| rp.id)
}

fn srp_ids(message: &Message) -> impl Iterator<Item = u32> {
    message.bodies().filter_map(|body| if let Body::Srp { id, .. } = body { Some(*id) } else { None })
}

fn answer(at: usize, message: &Message, own: &mut Side, other: &mut Side) {
    let is_error = message.kind == MessageKind::ERROR;
    if is_error && message.bodies().next().is_some_and(|first| first.as_rp().is_some()) {
        other.answered_after_error.get_or_insert_default();
    }
    for id in request_ids(message) {
        other.requests.remove(&id);
        other.answered_after_error.iter_mut().for_each(|ids| _ = ids.insert(id));
    }
    srp_ids(message).for_each(|id| _ = other.updates.remove(&id));
    // An error that names nothing is about the last thing asked.
    if is_error && request_ids(message).chain(srp_ids(message)).next().is_none() && other.updates.pop_last().is_none() {
        other.requests.pop_last();
    }
    for refusal in refusals(message) {
        own.note(at, format!("answers {}{refusal}", if is_error { "error " } else { "" }), cause_of(&refusal));
    }
}

fn cancel(at: usize, message: &Message, own: &mut Side, other: &mut Side) {
    let says = |wanted: Notification| {
        message.bodies().any(|body| matches!(*body, Body::Notification { code, .. } if code == wanted))
    };
    if says(Notification::OVERLOADED) {
        own.note(at, "reports that it is overloaded".into(), "it gets requests faster than it answers them");
    }
    for id in request_ids(message) {
        if !says(Notification::PCC_CANCELS) {
            other.requests.remove(&id);
        } else if own.answered_after_error.as_ref().is_some_and(|ids| ids.contains(&id)) {
            let cause = "FRR's pathd reads nothing more after a PCErr that starts with an RP";
            own.note(at, "cancels a request that was answered".into(), cause);
        }
    }
}

fn report(at: usize, message: &Message, own: &mut Side, other: &mut Side) {
    for report in reports(message).filter(|report| report.id != 0) {
        other.updates.remove(&report.srp());
        let has_no_path = report.route().is_none_or(<[_]>::is_empty);
        if report.flags.is_delegated() && has_no_path && !report.flags.is_removed() && !own.served.contains(&report.id)
        {
            own.delegations.entry(report.id).or_insert(at);
        } else {
            own.delegations.remove(&report.id);
        }
        if let Some(code) = report.error() {
            own.note(
                at,
                format!("reports an LSP that failed: {}", names::lsp_error(code)),
                "it cannot set up that path",
            );
        }
    }
}

fn update(at: usize, message: &Message, own: &mut Side, other: &mut Side) {
    for update in reports(message) {
        own.updates.insert(update.srp(), at);
        let is_handed_back = message.kind == MessageKind::UPDATE && !update.flags.is_delegated();
        if other.delegations.remove(&update.id).is_some() && is_handed_back {
            own.note(
                at,
                "returns the delegation of an LSP that has no path".into(),
                "it is passive (pcescope needs --active)",
            );
        }
        other.served.insert(update.id);
    }
}
