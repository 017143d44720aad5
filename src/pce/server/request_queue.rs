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
/// Bytes of memory for the requests waiting or under way on all sessions. Beyond this, a session may have only a window of `SMALL` ones.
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
    pub only_states: bool,
}

impl Waiting {
    /// In memory, roughly.
    fn size(&self) -> usize {
        let slots = |objects: &Vec<Object>| objects.capacity() * size_of::<Object>();
        let of_svec =
            |svec: &Svec| 4 * svec.requests.len() + GROWTH * Object::size_of(&svec.objects) + slots(&svec.objects);
        let requests = self.requests.iter().map(|request| GROWTH * request.size() + slots(&request.objects));
        requests.chain(self.svec.iter().map(of_svec)).sum()
    }
}

#[derive(Debug, Default)]
struct SessionQueue {
    /// Each with its size.
    waiting: VecDeque<(Waiting, usize)>,
    /// The sizes of those under way. It is not told which of them ends, so the smallest is taken to.
    running: BinaryHeap<Reverse<usize>>,
    from_pce: bool,
    /// When the session will have earned back all the requests that it has made.
    paid_until: Duration,
}

#[derive(Debug, Default)]
pub struct RequestQueue {
    sessions: BTreeMap<ConnId, SessionQueue>,
    /// The sessions with requests waiting, in turn.
    turns: VecDeque<ConnId>,
    windowed: usize,
    waiting: usize,
    bytes: usize,
}

impl RequestQueue {
    /// Gives the request back if the session is at its limit.
    pub fn push(&mut self, conn: ConnId, from_pce: bool, request: Waiting) -> Option<Waiting> {
        let session = self.sessions.entry(conn).or_insert_with(|| SessionQueue { from_pce, ..SessionQueue::default() });
        let (size, has_window) = (request.size(), session.waiting.len() < WINDOW);
        if session.waiting.len() + session.running.len() >= MAX_PENDING
            || (self.waiting >= ALL_WAITING && !has_window)
            || (self.bytes >= ALL_BYTES && !(has_window && size <= SMALL))
        {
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

    fn has_room(&self, conn: &ConnId) -> bool {
        self.sessions
            .get(conn)
            .is_some_and(|session| session.from_pce || (session.running.len() < WINDOW && self.windowed < ALL_WINDOWS))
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
            let Some(((request, size), session)) =
                self.sessions.get_mut(&conn).and_then(|session| Some((session.waiting.pop_front()?, session)))
            else {
                break;
            };
            session.running.push(Reverse(size));
            self.waiting -= 1;
            self.windowed += usize::from(!session.from_pce);
            started.push((conn, request));
        }
        self.turns.extend(self.is_waiting(conn).then_some(conn));
        started
    }

    pub fn finished(&mut self, conn: ConnId) {
        if let Some(session) = self.sessions.get_mut(&conn)
            && let Some(Reverse(size)) = session.running.pop()
        {
            self.bytes -= size;
            self.windowed -= usize::from(!session.from_pce);
        }
    }

    /// Charges the session for one request; false if that would put it over `per_second`.
    pub fn charge(&mut self, now: Duration, conn: ConnId, per_second: u32) -> bool {
        let (Some(session), Some(price)) =
            (self.sessions.get_mut(&conn), Duration::from_secs(1).checked_div(per_second))
        else {
            return false;
        };
        let due = session.paid_until.max(now) + price;
        let affordable = due <= now + Duration::from_secs(1);
        if affordable {
            session.paid_until = due;
        }
        affordable
    }

    fn is_waiting(&self, conn: ConnId) -> bool {
        self.sessions.get(&conn).is_some_and(|session| !session.waiting.is_empty())
    }

    /// Whether the session's bytes should be left unread for now. A PCE's session carries our replies too, so it is
    /// read on unless it is close to its limit.
    pub fn is_full(&self, conn: ConnId) -> bool {
        self.sessions
            .get(&conn)
            .is_some_and(|session| session.waiting.len() > if session.from_pce { MAX_PENDING / 2 } else { 0 })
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
        self.windowed -= if from_pce { 0 } else { running.len() };
        self.bytes -= waiting.iter().map(|(_, size)| size).chain(running.iter().map(|size| &size.0)).sum::<usize>();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pcep::{Body, Rp, RpFlags};

    #[test]
    fn the_sessions_together_have_a_limit_that_still_leaves_each_a_window() {
        let mut request_queue = RequestQueue::default();
        let mut fill = |conn: u64| {
            let request = || Waiting { requests: Vec::new(), svec: None, monitor: None, only_states: false };
            (0..).take_while(|_| request_queue.push(ConnId::Accepted(conn), false, request()).is_none()).count()
        };
        assert_eq!(((0..16).map(&mut fill).sum::<usize>(), fill(16)), (65_536, 32));
        request_queue.forget(ConnId::Accepted(0));
        assert_eq!(request_queue.waiting(), 65_536 + 32 - 4096);
    }

    #[test]
    fn large_requests_count_until_they_end_and_leave_room_for_small_ones() {
        let mut queue = RequestQueue::default();
        let is_taken = |queue: &mut RequestQueue, conn: u64, bytes: usize| {
            let objects = vec![Object::optional(Body::Unknown { class: 200, kind: 1, bytes: vec![0; bytes - 16] })];
            let request =
                RpGroup { rp: Rp { flags: RpFlags::empty(), id: 1, tlvs: Vec::new() }, process: true, objects };
            let waiting = Waiting { requests: vec![request], svec: None, monitor: None, only_states: false };
            queue.push(ConnId::Accepted(conn), true, waiting).is_none()
        };
        assert_eq!((0..).take_while(|_| is_taken(&mut queue, 0, 52_000)).count() / 100, 10);
        while !queue.next_turn().is_empty() {}
        assert_eq!([1000, 200].map(|bytes| is_taken(&mut queue, 1, bytes)), [false, true]);
        (0..2).for_each(|_| queue.finished(ConnId::Accepted(0)));
        assert!(is_taken(&mut queue, 1, 52_000));
        [0, 1].into_iter().for_each(|conn| queue.forget(ConnId::Accepted(conn)));
        assert_eq!(queue.bytes, 0);
    }
}
