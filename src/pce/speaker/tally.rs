//! Every refusal on a session is counted, and reported for the log.

use std::net::{IpAddr, SocketAddr};

use super::Speaker;
use crate::pce::event::{Direction, Event, Refused};
use crate::pce::model::reply::{Failure, Signal};
use crate::pce::wire::Collector;
use crate::pcep::{ErrorCode, Message, MessageKind, Refusal, refusals};

/// Any further kinds, which only a peer that makes them up can bring about, are counted as error 0/0.
const MAX_KINDS: usize = 256;

/// How often each kind has come, in the order in which they first did.
pub type Tally = Vec<(Direction, Refusal, u64)>;

impl Speaker {
    pub fn tally(&self) -> &Tally {
        &self.tally
    }

    pub(super) fn tally_errors(&mut self, peer: SocketAddr, direction: Direction, message: &Message) {
        let failure = Collector::read_error(message).into_iter().next().map(|(_, failure)| failure);
        self.count(peer, direction, message, failure.as_ref(), None);
    }

    /// For a PCRep that is being sent.
    pub fn tally_no_path(
        &mut self,
        peer: SocketAddr,
        message: &Message,
        failure: &Failure,
        ends: Option<(IpAddr, IpAddr)>,
    ) {
        if message.kind == MessageKind::REPLY {
            self.count(peer, Direction::Sent, message, Some(failure), ends);
        }
    }

    fn count(
        &mut self,
        peer: SocketAddr,
        direction: Direction,
        message: &Message,
        failure: Option<&Failure>,
        ends: Option<(IpAddr, IpAddr)>,
    ) {
        for refusal in refusals(message).into_iter().take(8) {
            let place =
                |tally: &Tally, kind: &Refusal| tally.iter().position(|known| (known.0, &known.1) == (direction, kind));
            let is_kept = self.tally.len() < MAX_KINDS || place(&self.tally, &refusal).is_some();
            let kind = if is_kept {
                refusal.clone()
            } else {
                Refusal { signal: Signal::Error(ErrorCode(0, 0)), objects: Vec::new() }
            };
            match place(&self.tally, &kind) {
                Some(at) => self.tally[at].2 += 1,
                None => self.tally.push((direction, kind, 1)),
            }
            let (cause, domain) = failure.map_or((None, None), |failure| (failure.cause, failure.domain));
            self.report(Event::Refused(Refused { peer, direction, refusal, ends, cause, domain }));
        }
    }
}
