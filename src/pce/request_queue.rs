//! The requests that wait their turn. Sessions take turns, so a flood on one delays the others by a few requests.
//!
//! A PCC's requests run within a window. Those that a PCE relays do not, or two busy PCEs could each wait for the
//! other; the first PCE's window bounds them already.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use super::query::Monitor;
use super::speaker::ConnId;
use super::wire::{RpGroup, Svec};

/// Requests under way for one PCC, and for all of them together.
const WINDOW: usize = 32;
const ALL_WINDOWS: usize = 1024;
/// Requests waiting or under way on one session.
const MAX_PENDING: usize = 4096;
/// Requests waiting on all sessions. Beyond this, a session may have only a window of them.
const ALL_WAITING: usize = 65_536;
/// Requests started for one session before the next has its turn.
const TURN: usize = 4;

/// One request, or the two of a pair.
#[derive(Debug)]
pub struct Waiting {
    pub requests: Vec<RpGroup>,
    pub svec: Option<Svec>,
    /// With the flag set, it came in a PCMonReq, and only the states are wanted back.
    pub monitor: Option<(Monitor, bool)>,
}

#[derive(Debug, Default)]
struct SessionQueue {
    waiting: VecDeque<Waiting>,
    running: usize,
    from_pce: bool,
    /// When the session will have earned back all the requests that it has made.
    paid_until: Duration,
}

#[derive(Debug, Default)]
pub struct RequestQueue {
    session_queues: BTreeMap<ConnId, SessionQueue>,
    /// The sessions with requests waiting, in turn.
    turns: VecDeque<ConnId>,
    windowed: usize,
    waiting: usize,
}

impl RequestQueue {
    /// Gives the request back if the session is at its limit.
    pub fn push(&mut self, conn: ConnId, from_pce: bool, request: Waiting) -> Option<Waiting> {
        let session_queue =
            self.session_queues.entry(conn).or_insert_with(|| SessionQueue { from_pce, ..SessionQueue::default() });
        if session_queue.waiting.len() + session_queue.running >= MAX_PENDING
            || (self.waiting >= ALL_WAITING && session_queue.waiting.len() >= WINDOW)
        {
            return Some(request);
        }
        if session_queue.waiting.is_empty() {
            self.turns.push_back(conn);
        }
        session_queue.waiting.push_back(request);
        self.waiting += 1;
        None
    }

    fn has_room(&self, conn: &ConnId) -> bool {
        self.session_queues.get(conn).is_some_and(|session_queue| {
            session_queue.from_pce || (session_queue.running < WINDOW && self.windowed < ALL_WINDOWS)
        })
    }

    pub fn can_start(&self) -> bool {
        self.turns.iter().any(|conn| self.has_room(conn))
    }

    /// The requests of the next session whose turn it is. Each counts as running until [`Self::finished`].
    pub fn next_turn(&mut self) -> Vec<(ConnId, Waiting)> {
        let Some(conn) = self.turns.iter().position(|conn| self.has_room(conn)).and_then(|at| self.turns.remove(at))
        else {
            return Vec::new();
        };
        let mut started = Vec::new();
        while started.len() < TURN && self.has_room(&conn) {
            let Some((request, session_queue)) = self
                .session_queues
                .get_mut(&conn)
                .and_then(|session_queue| Some((session_queue.waiting.pop_front()?, session_queue)))
            else {
                break;
            };
            session_queue.running += 1;
            self.waiting -= 1;
            self.windowed += usize::from(!session_queue.from_pce);
            started.push((conn, request));
        }
        self.turns.extend(self.is_waiting(conn).then_some(conn));
        started
    }

    pub fn finished(&mut self, conn: ConnId) {
        if let Some(session_queue) =
            self.session_queues.get_mut(&conn).filter(|session_queue| session_queue.running > 0)
        {
            session_queue.running -= 1;
            self.windowed -= usize::from(!session_queue.from_pce);
        }
    }

    /// Charges the session for one request; false if that would put it over `per_second`.
    pub fn charge(&mut self, now: Duration, conn: ConnId, per_second: u32) -> bool {
        let (Some(session_queue), Some(price)) =
            (self.session_queues.get_mut(&conn), Duration::from_secs(1).checked_div(per_second))
        else {
            return false;
        };
        let due = session_queue.paid_until.max(now) + price;
        let affordable = due <= now + Duration::from_secs(1);
        if affordable {
            session_queue.paid_until = due;
        }
        affordable
    }

    fn is_waiting(&self, conn: ConnId) -> bool {
        self.session_queues.get(&conn).is_some_and(|session_queue| !session_queue.waiting.is_empty())
    }

    /// Whether the session's bytes should be left unread for now. A PCE's session carries our replies too, so it is
    /// read on unless it is close to its limit.
    pub fn is_full(&self, conn: ConnId) -> bool {
        self.session_queues.get(&conn).is_some_and(|session_queue| {
            session_queue.waiting.len() > if session_queue.from_pce { MAX_PENDING / 2 } else { 0 }
        })
    }

    pub fn waiting(&self) -> usize {
        self.waiting
    }

    /// Drops the waiting requests on `conn` whose IDs are `chosen`.
    pub fn discard(&mut self, conn: ConnId, chosen: impl Fn(u32) -> bool) {
        self.session_queues.entry(conn).and_modify(|session_queue| {
            self.waiting -= session_queue.waiting.len();
            session_queue.waiting.retain(|waiting| !waiting.requests.iter().any(|request| chosen(request.rp.id)));
            self.waiting += session_queue.waiting.len();
        });
        if !self.is_waiting(conn) {
            self.turns.retain(|&other| other != conn);
        }
    }

    pub fn forget(&mut self, conn: ConnId) {
        self.turns.retain(|&other| other != conn);
        self.waiting -= self.session_queues.get(&conn).map_or(0, |session_queue| session_queue.waiting.len());
        self.windowed -= self
            .session_queues
            .remove(&conn)
            .filter(|session_queue| !session_queue.from_pce)
            .map_or(0, |session_queue| session_queue.running);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sessions_together_have_a_limit_that_still_leaves_each_a_window() {
        let mut request_queue = RequestQueue::default();
        let mut fill = |conn: u64| {
            let request = || Waiting { requests: Vec::new(), svec: None, monitor: None };
            (0..).take_while(|_| request_queue.push(ConnId::Accepted(conn), false, request()).is_none()).count()
        };
        assert_eq!(((0..16).map(&mut fill).sum::<usize>(), fill(16)), (65_536, 32));
        request_queue.forget(ConnId::Accepted(0));
        assert_eq!(request_queue.waiting(), 65_536 + 32 - 4096);
    }
}
