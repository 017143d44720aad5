//! The requests that wait their turn. Sessions take turns, so a flood on one delays the others by a few requests.
//!
//! A PCC's requests run within a window. Those that a PCE relays do not, or two busy PCEs could each wait for the
//! other; the first PCE's window bounds them already.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};
use std::time::Duration;

use crate::pce::model::query::Monitor;
use crate::pce::speaker::ConnId;
use crate::pce::wire::{RpGroup, Svec};
use crate::pcep::Object;

/// Requests under way for one PCC, and for all of them together.
const WINDOW: usize = 32;
const ALL_WINDOWS: usize = 1024;
/// Requests waiting or under way on one session.
const MAX_PENDING: usize = 4096;
/// Requests waiting on all sessions. Beyond this, a session may have only a window of them.
const ALL_WAITING: usize = 65_536;
/// Bytes of memory for the requests waiting or under way on all sessions. Beyond this, a session may have only a
/// window of `SMALL` ones.
const ALL_BYTES: usize = 256 << 20;
const SMALL: usize = 4096;
/// About how much a hop or a TLV grows when it is decoded.
const GROWTH: usize = 5;
/// Requests started for one session before the next has its turn.
const TURN: usize = 4;

/// One request, or the two of a pair.
#[derive(Debug)]
pub struct Waiting {
    pub requests: Vec<RpGroup>,
    pub svec: Option<Svec>,
    pub monitor: Option<Monitor>,
    /// It came in a PCMonReq, and no path is wanted back.
    pub is_monitoring_only: bool,
}

impl Waiting {
    /// Returns an estimate of the bytes that it takes in memory.
    fn size(&self) -> usize {
        let mut bytes = 0;
        for request in &self.requests {
            bytes += GROWTH * request.size() + request.objects.capacity() * size_of::<Object>();
        }
        if let Some(svec) = &self.svec {
            bytes += svec.requests.len() * size_of::<u32>();
            bytes += GROWTH * Object::size_of(&svec.objects) + svec.objects.capacity() * size_of::<Object>();
        }
        bytes
    }
}

#[derive(Debug, Default)]
struct SessionQueue {
    /// Each with its size.
    waiting: VecDeque<(Waiting, usize)>,
    /// The sizes of those under way. The queue does not learn which of them ends, so it assumes the smallest.
    running: BinaryHeap<Reverse<usize>>,
    from_pce: bool,
    /// The time until which its requests so far use up its allowed rate.
    rate_used_until: Duration,
}

#[derive(Debug, Default)]
pub struct RequestQueue {
    sessions: BTreeMap<ConnId, SessionQueue>,
    /// The sessions with requests waiting, in turn.
    turns: VecDeque<ConnId>,
    /// The number of PCCs' requests that are under way.
    windowed: usize,
    waiting: usize,
    /// The sizes of all requests that are waiting or under way.
    bytes: usize,
}

impl RequestQueue {
    /// Queues a request, or returns it if a limit is reached.
    pub fn push(&mut self, conn: ConnId, from_pce: bool, request: Waiting) -> Option<Waiting> {
        let session = self.sessions.entry(conn).or_insert_with(|| SessionQueue { from_pce, ..SessionQueue::default() });
        let size = request.size();

        // Even when all sessions together are over a limit, each may fill its own window.
        let has_window = session.waiting.len() < WINDOW;
        let is_session_full = session.waiting.len() + session.running.len() >= MAX_PENDING;
        let is_over_count = self.waiting >= ALL_WAITING && !has_window;
        let is_over_memory = self.bytes >= ALL_BYTES && !(has_window && size <= SMALL);
        if is_session_full || is_over_count || is_over_memory {
            return Some(request);
        }

        if session.waiting.is_empty() {
            self.turns.push_back(conn);
        }
        session.waiting.push_back((request, size));
        self.bytes += size;
        self.waiting += 1;
        None
    }

    /// Whether the session may start another request.
    fn has_room(&self, conn: &ConnId) -> bool {
        self.sessions
            .get(conn)
            .is_some_and(|session| session.from_pce || (session.running.len() < WINDOW && self.windowed < ALL_WINDOWS))
    }

    pub fn can_start(&self) -> bool {
        self.turns.iter().any(|conn| self.has_room(conn))
    }

    /// Takes the next few requests of the first session in line that has room. Each counts as running until
    /// [`Self::finished`]. If the session has more, it goes to the back of the line.
    pub fn next_turn(&mut self) -> Vec<(ConnId, Waiting)> {
        let index = self.turns.iter().position(|conn| self.has_room(conn));
        let Some(conn) = index.and_then(|index| self.turns.remove(index)) else { return Vec::new() };

        let mut started = Vec::new();
        while started.len() < TURN && self.has_room(&conn) {
            let Some(session) = self.sessions.get_mut(&conn) else { break };
            let Some((request, size)) = session.waiting.pop_front() else { break };
            session.running.push(Reverse(size));
            self.waiting -= 1;
            if !session.from_pce {
                self.windowed += 1;
            }
            started.push((conn, request));
        }

        if self.is_waiting(conn) {
            self.turns.push_back(conn);
        }
        started
    }

    pub fn finished(&mut self, conn: ConnId) {
        if let Some(session) = self.sessions.get_mut(&conn)
            && let Some(Reverse(size)) = session.running.pop()
        {
            self.bytes -= size;
            if !session.from_pce {
                self.windowed -= 1;
            }
        }
    }

    /// Counts one request against the session's rate. Returns false if that would put it over `per_second`.
    ///
    /// Each request uses up its share of a second, and a session may be up to one second ahead. That allows a burst of
    /// `per_second` requests.
    pub fn charge(&mut self, now: Duration, conn: ConnId, per_second: u32) -> bool {
        const SECOND: Duration = Duration::from_secs(1);
        let Some(session) = self.sessions.get_mut(&conn) else { return false };
        let Some(share) = SECOND.checked_div(per_second) else { return false };

        let used_until = session.rate_used_until.max(now) + share;
        if used_until > now + SECOND {
            return false;
        }
        session.rate_used_until = used_until;
        true
    }

    fn is_waiting(&self, conn: ConnId) -> bool {
        self.sessions.get(&conn).is_some_and(|session| !session.waiting.is_empty())
    }

    /// Whether the session's bytes should be left unread for now. A PCE's session carries our replies too, so it is
    /// read on unless it is close to its limit.
    pub fn is_full(&self, conn: ConnId) -> bool {
        let Some(session) = self.sessions.get(&conn) else { return false };
        let limit = if session.from_pce { MAX_PENDING / 2 } else { 0 };
        session.waiting.len() > limit
    }

    pub fn waiting(&self) -> usize {
        self.waiting
    }

    /// Drops the waiting requests on `conn` whose IDs are `chosen`.
    pub fn discard(&mut self, conn: ConnId, chosen: impl Fn(u32) -> bool) {
        let Some(session) = self.sessions.get_mut(&conn) else { return };
        session.waiting.retain(|(waiting, size)| {
            let is_chosen = waiting.requests.iter().any(|request| chosen(request.rp.id));
            if is_chosen {
                self.waiting -= 1;
                self.bytes -= size;
            }
            !is_chosen
        });
        if !self.is_waiting(conn) {
            self.turns.retain(|&other| other != conn);
        }
    }

    pub fn forget(&mut self, conn: ConnId) {
        self.turns.retain(|&other| other != conn);
        let Some(SessionQueue { waiting, running, from_pce, .. }) = self.sessions.remove(&conn) else { return };
        self.waiting -= waiting.len();
        if !from_pce {
            self.windowed -= running.len();
        }
        self.bytes -= waiting.iter().map(|(_, size)| size).sum::<usize>();
        self.bytes -= running.iter().map(|Reverse(size)| size).sum::<usize>();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pcep::{Body, Rp, RpFlags};

    fn waiting(requests: Vec<RpGroup>) -> Waiting {
        Waiting { requests, svec: None, monitor: None, is_monitoring_only: false }
    }

    /// Queues empty requests from a PCC until one is refused. Returns how many were taken.
    fn fill(queue: &mut RequestQueue, conn: u64) -> usize {
        let mut taken = 0;
        while queue.push(ConnId::Accepted(conn), false, waiting(Vec::new())).is_none() {
            taken += 1;
        }
        taken
    }

    /// Whether the queue takes a PCE's request that has this many bytes on the wire.
    fn is_taken(queue: &mut RequestQueue, conn: u64, bytes: usize) -> bool {
        let objects = vec![Object::optional(Body::Unknown { class: 200, kind: 1, bytes: vec![0; bytes - 16] })];
        let request = RpGroup { rp: Rp { flags: RpFlags::empty(), id: 1, tlvs: Vec::new() }, process: true, objects };
        queue.push(ConnId::Accepted(conn), true, waiting(vec![request])).is_none()
    }

    #[test]
    fn the_sessions_together_have_a_limit_that_still_leaves_each_a_window() {
        let mut queue = RequestQueue::default();
        let taken: usize = (0..16).map(|conn| fill(&mut queue, conn)).sum();
        assert_eq!(taken, 65_536);
        assert_eq!(fill(&mut queue, 16), 32);

        queue.forget(ConnId::Accepted(0));
        assert_eq!(queue.waiting(), 65_536 + 32 - 4096);
    }

    #[test]
    fn large_requests_count_until_they_end_and_leave_room_for_small_ones() {
        let mut queue = RequestQueue::default();
        let mut taken = 0;
        while is_taken(&mut queue, 0, 52_000) {
            taken += 1;
        }
        assert_eq!(taken / 100, 10);

        // Starting the requests frees no memory.
        while !queue.next_turn().is_empty() {}
        assert!(!is_taken(&mut queue, 1, 1000));
        assert!(is_taken(&mut queue, 1, 200));

        queue.finished(ConnId::Accepted(0));
        queue.finished(ConnId::Accepted(0));
        assert!(is_taken(&mut queue, 1, 52_000));

        queue.forget(ConnId::Accepted(0));
        queue.forget(ConnId::Accepted(1));
        assert_eq!(queue.bytes, 0);
    }
}
