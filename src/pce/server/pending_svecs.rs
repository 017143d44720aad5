//! Holds back the requests of an SVEC until all of them have come, in however many messages (RFC 5440 §7.13.3).

use std::cmp::Reverse;
use std::time::Duration;

use itertools::Itertools;

use crate::pce::speaker::ConnId;
use crate::pce::wire::{RpGroup, Svec};
use crate::pcep::Object;

/// SyncTimer (RFC 5440 Appendix B).
const SYNC_TIMER: Duration = Duration::from_secs(60);
/// The most requests that one session may have waiting or promised.
const MAX_HELD: usize = 64;
/// The most SVECs that all sessions together may have waiting, and the most bytes of them and their requests.
const ALL_BATCHES: usize = 4096;
const ALL_BYTES: usize = 16 << 20;

/// An SVEC and those of its requests that have come.
#[derive(Debug)]
pub struct Batch {
    pub conn: ConnId,
    pub svec: Svec,
    pub requests: Vec<RpGroup>,
    deadline: Duration,
    bytes: usize,
}

impl Batch {
    pub fn missing(&self) -> impl Iterator<Item = u32> {
        self.svec.requests.iter().copied().filter(|&id| !self.requests.iter().any(|request| request.rp.id == id))
    }
}

#[derive(Debug, Default)]
pub struct PendingSvecs(Vec<Batch>);

impl PendingSvecs {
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
            let bytes = Object::size_of(&svec.objects);
            self.0.push(Batch { conn, svec, requests: Vec::new(), deadline: now + SYNC_TIMER, bytes });
        }
        fits
    }

    /// Gives the request back if no SVEC names it; otherwise its batch, once that is whole.
    pub fn add(&mut self, conn: ConnId, mut request: RpGroup) -> Result<Option<Batch>, RpGroup> {
        let Some(at) =
            self.0.iter().position(|batch| batch.conn == conn && batch.missing().any(|id| id == request.rp.id))
        else {
            return Err(request);
        };
        // The list may still have room for all the objects of its message.
        request.objects.shrink_to_fit();
        self.0[at].bytes += request.size();
        self.0[at].requests.push(request);
        let whole = self.0[at].missing().next().is_none();
        Ok(whole.then(|| self.0.remove(at)))
    }

    pub fn expired(&mut self, now: Duration) -> Vec<Batch> {
        self.0.extract_if(.., |batch| batch.deadline <= now).collect()
    }

    /// Takes out the batches on `conn` that name a request for which `chosen` holds.
    pub fn discard(&mut self, conn: ConnId, chosen: impl Fn(u32) -> bool) -> Vec<Batch> {
        self.0.extract_if(.., |batch| batch.conn == conn && batch.svec.requests.iter().any(|&id| chosen(id))).collect()
    }

    /// Takes out the largest batch, and of those the oldest, if all together are over the limits.
    pub fn surplus(&mut self) -> Option<Batch> {
        let sizes = self.0.iter().map(|batch| batch.bytes);
        let is_over = self.0.len() > ALL_BATCHES || sizes.clone().sum::<usize>() > ALL_BYTES;
        is_over.then(|| sizes.map(Reverse).position_min()).flatten().map(|at| self.0.remove(at))
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.0.iter().map(|batch| batch.deadline).min()
    }

    pub fn held(&self) -> usize {
        self.0.iter().map(|batch| batch.requests.len()).sum()
    }
}
