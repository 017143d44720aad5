//! Holds back the requests of an SVEC until all of them have come, in however many messages (RFC 5440 §7.13.3).

use std::time::Duration;

use super::speaker::ConnId;
use super::wire::{Grouped, Svec};

/// SyncTimer (RFC 5440 Appendix B).
const SYNC_TIMER: Duration = Duration::from_secs(60);
/// The most requests that one session may have waiting or promised.
const MAX_HELD: usize = 64;

/// An SVEC and those of its requests that have come.
#[derive(Debug)]
pub struct Batch {
    pub conn: ConnId,
    pub svec: Svec,
    pub requests: Vec<Grouped>,
    deadline: Duration,
}

impl Batch {
    pub fn missing(&self) -> impl Iterator<Item = u32> {
        self.svec.requests.iter().copied().filter(|&id| !self.requests.iter().any(|request| request.rp.id == id))
    }
}

#[derive(Debug, Default)]
pub struct Inbox(Vec<Batch>);

impl Inbox {
    /// Notes an SVEC. False if the session is over its limit, or if it ties a request to a second set.
    pub fn expect(&mut self, now: Duration, conn: ConnId, svec: Svec) -> bool {
        let held = || self.0.iter().filter(|batch| batch.conn == conn).map(|batch| &batch.svec);
        // Each message of a set may repeat its SVEC.
        if svec.requests.is_empty()
            || held().any(|known| known.requests == svec.requests && known.diversity == svec.diversity)
        {
            return true;
        }
        let overlaps = held().any(|known| known.requests.iter().any(|id| svec.requests.contains(id)));
        let fits =
            !overlaps && held().map(|known| known.requests.len()).sum::<usize>() + svec.requests.len() <= MAX_HELD;
        if fits {
            self.0.push(Batch { conn, svec, requests: Vec::new(), deadline: now + SYNC_TIMER });
        }
        fits
    }

    /// Gives the request back if no SVEC names it; otherwise its batch, once that is whole.
    pub fn add(&mut self, conn: ConnId, request: Grouped) -> Result<Option<Batch>, Grouped> {
        let Some(at) =
            self.0.iter().position(|batch| batch.conn == conn && batch.missing().any(|id| id == request.rp.id))
        else {
            return Err(request);
        };
        self.0[at].requests.push(request);
        let whole = self.0[at].missing().next().is_none();
        Ok(whole.then(|| self.0.remove(at)))
    }

    pub fn expired(&mut self, now: Duration) -> Vec<Batch> {
        self.0.extract_if(.., |batch| batch.deadline <= now).collect()
    }

    /// Forgets the batches on `conn` that name a request for which `chosen` holds.
    pub fn discard(&mut self, conn: ConnId, chosen: impl Fn(u32) -> bool) {
        self.0.retain(|batch| batch.conn != conn || !batch.svec.requests.iter().any(|&id| chosen(id)));
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.0.iter().map(|batch| batch.deadline).min()
    }

    pub fn held(&self) -> usize {
        self.0.iter().map(|batch| batch.requests.len()).sum()
    }
}
