//! Every refusal on a session is counted, and reported for the log.

use std::net::{IpAddr, SocketAddr};

use super::Speaker;
use crate::pce::event::{MessageDirection, PceEvent, Refused};
use crate::pce::model::reply::{Failure, Signal};
use crate::pce::wire::Collector;
use crate::pcep::{ErrorCode, Message, MessageKind, Refusal, refusals};

/// Any further kinds, which only a peer that makes them up can bring about, are counted as error 0/0.
const MAX_KINDS: usize = 256;
/// The most refusals that are counted from one message.
const MAX_PER_MESSAGE: usize = 8;

/// How often each kind has come, in the order in which they first did.
pub type Tally = Vec<(MessageDirection, Refusal, u64)>;

impl Speaker {
    pub fn tally(&self) -> &Tally {
        &self.tally
    }

    pub(super) fn tally_errors(&mut self, peer: SocketAddr, direction: MessageDirection, message: &Message) {
        let failure = Collector::read_error(message).into_iter().next().map(|(_, failure)| failure);
        self.count(peer, direction, message, failure.as_ref(), None);
    }

    /// Counts the NO-PATHs of a PCRep that is being sent.
    pub fn tally_no_path(
        &mut self,
        peer: SocketAddr,
        message: &Message,
        failure: &Failure,
        ends: Option<(IpAddr, IpAddr)>,
    ) {
        if message.kind == MessageKind::REPLY {
            self.count(peer, MessageDirection::Sent, message, Some(failure), ends);
        }
    }

    /// Counts and reports each refusal in `message`.
    fn count(
        &mut self,
        peer: SocketAddr,
        direction: MessageDirection,
        message: &Message,
        failure: Option<&Failure>,
        ends: Option<(IpAddr, IpAddr)>,
    ) {
        let cause = failure.and_then(|failure| failure.cause);
        let domain = failure.and_then(|failure| failure.domain);
        for refusal in refusals(message).into_iter().take(MAX_PER_MESSAGE) {
            add_one(&mut self.tally, direction, &refusal);
            self.report(PceEvent::Refused(Refused { peer, direction, refusal, ends, cause, domain }));
        }
    }
}

fn add_one(tally: &mut Tally, direction: MessageDirection, refusal: &Refusal) {
    let has_room = tally.len() < MAX_KINDS || count_of(tally, direction, refusal).is_some();
    let kind = if has_room {
        refusal.clone()
    } else {
        Refusal { signal: Signal::Error(ErrorCode(0, 0)), objects: Vec::new() }
    };
    match count_of(tally, direction, &kind) {
        Some(count) => *count += 1,
        None => tally.push((direction, kind, 1)),
    }
}

fn count_of<'a>(tally: &'a mut Tally, direction: MessageDirection, refusal: &Refusal) -> Option<&'a mut u64> {
    for (known_direction, known_refusal, count) in tally {
        if *known_direction == direction && known_refusal == refusal {
            return Some(count);
        }
    }
    None
}
