//! One connection of a speaker: its session, and the requests that are open on it.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use super::question::AskId;
use crate::pce::model::reply::Failure;
use crate::pce::wire::Dialect;
use crate::pcep::OpenObject;
use crate::pcep::session::{PcepSessionState, Session};

#[derive(Debug)]
pub struct Conn {
    /// The port is 0 for an accepted peer that is not pcescope, or that has not yet said.
    pub peer: SocketAddr,
    pub local: IpAddr,
    /// `None` while it is being dialled.
    pub session: Option<Session>,
    /// When the session began.
    pub since: Duration,
    /// Request IDs up to this one have been used.
    pub last_id: u32,
    /// The questions that are out on it, by request ID.
    pub asked: BTreeMap<u32, AskId>,
    /// Errors that name no request, until it is clear which they are about.
    pub unclaimed: Vec<Unclaimed>,
    /// Whether a PCMonReq was ever sent on it.
    pub was_monitored: bool,
    /// The peer wants no new requests before this time (RFC 5440 §7.14).
    pub overloaded_until: Duration,
}

impl Conn {
    pub fn new(peer: SocketAddr, me: SocketAddr) -> Self {
        Self {
            peer,
            local: me.ip(),
            session: None,
            since: Duration::ZERO,
            last_id: 0,
            asked: BTreeMap::new(),
            unclaimed: Vec::new(),
            was_monitored: false,
            overloaded_until: Duration::ZERO,
        }
    }

    pub fn is_up(&self) -> bool {
        self.session.as_ref().is_some_and(|session| session.state() == PcepSessionState::Up)
    }

    /// Whether a timer of its session has expired.
    pub fn is_due(&self, now: Duration) -> bool {
        self.session.as_ref().and_then(Session::deadline).is_some_and(|deadline| deadline <= now)
    }

    pub fn peer_open(&self) -> Option<&OpenObject> {
        let (_, peer_open) = self.session.as_ref()?.opens();
        peer_open
    }

    /// Only pcescope gives a port in its Open.
    pub fn dialect(&self) -> Dialect {
        match self.session.as_ref().and_then(Session::peer_port) {
            Some(_) => Dialect::Pcescope,
            None => Dialect::Standard,
        }
    }

    /// Whether this leads to the PCE that listens at `address`.
    pub fn leads_to(&self, address: SocketAddr) -> bool {
        if self.peer == address {
            return true;
        }
        // Another implementation that has dialled us is known by its IP address alone. On loopback that is not enough,
        // as many programs share the address.
        let is_same_host = self.peer.port() == 0 && self.peer.ip() == address.ip() && !address.ip().is_loopback();
        is_same_host && self.peer_open().is_some() && self.dialect() == Dialect::Standard
    }

    /// Gives `count` consecutive request IDs to a question, and returns the first.
    pub fn assign_request_ids(&mut self, question: AskId, count: u32) -> u32 {
        debug_assert!(count > 0, "a question has at least one request");

        // IDs may wrap, but 0 is invalid (RFC 5440 §7.4.1).
        let first = if self.last_id.checked_add(count).is_some() { self.last_id + 1 } else { 1 };
        self.last_id = first + (count - 1);
        for request_id in first..=self.last_id {
            self.asked.insert(request_id, question);
        }
        first
    }
}

/// An error that names no request.
#[derive(Debug)]
pub struct Unclaimed {
    pub failure: Failure,
    /// The questions that it may be about.
    pub suspects: BTreeSet<AskId>,
}

impl Unclaimed {
    /// Whether the `errors` that can only be about this error's suspects are at least as many as those suspects.
    pub fn have_all_suspects_failed(&self, errors: &[Self]) -> bool {
        let confined = errors.iter().filter(|other| other.suspects.is_subset(&self.suspects));
        confined.count() >= self.suspects.len()
    }
}
