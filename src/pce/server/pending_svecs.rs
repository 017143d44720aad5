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
const MAX_PER_SESSION: usize = 64;
/// The most SVECs that all sessions together may have waiting, and the most bytes of them and their requests.
const ALL_BATCHES: usize = 4096;
const ALL_BYTES: usize = 16 << 20;

/// An SVEC and those of its requests that have come.
#[derive(Debug)]
pub struct SvecBatch {
    pub conn: ConnId,
    pub svec: Svec,
    pub requests: Vec<RpGroup>,
    deadline: Duration,
    bytes: usize,
}

impl SvecBatch {
    /// Returns the IDs of the requests that have not come.
    pub fn missing(&self) -> impl Iterator<Item = u32> {
        self.svec.requests.iter().copied().filter(|&id| !self.requests.iter().any(|request| request.rp.id == id))
    }
}

/// What becomes of a request that arrives.
pub enum Arrival {
    /// No SVEC names it.
    Independent(RpGroup),
    /// It waits for the other requests of its SVEC.
    Incomplete,
    /// It was the last that its SVEC was waiting for.
    Complete(SvecBatch),
}

#[derive(Debug, Default)]
pub struct PendingSvecs {
    batches: Vec<SvecBatch>,
}

impl PendingSvecs {
    /// Starts to wait for the requests of an SVEC. Returns false if the session would be over its limit, or if the SVEC
    /// ties a request to a second set.
    pub fn expect(&mut self, now: Duration, conn: ConnId, svec: Svec) -> bool {
        // Each message of a set may repeat its SVEC.
        let is_repeated =
            self.svecs_on(conn).any(|known| known.requests == svec.requests && known.diversity == svec.diversity);
        if svec.requests.is_empty() || is_repeated {
            return true;
        }

        let overlaps = self.svecs_on(conn).any(|known| known.requests.iter().any(|id| svec.requests.contains(id)));
        let expected: usize = self.svecs_on(conn).map(|known| known.requests.len()).sum();
        if overlaps || expected + svec.requests.len() > MAX_PER_SESSION {
            return false;
        }

        let bytes = Object::size_of(&svec.objects);
        self.batches.push(SvecBatch { conn, svec, requests: Vec::new(), deadline: now + SYNC_TIMER, bytes });
        true
    }

    fn svecs_on(&self, conn: ConnId) -> impl Iterator<Item = &Svec> {
        self.batches.iter().filter(move |batch| batch.conn == conn).map(|batch| &batch.svec)
    }

    /// Adds a request to the batch that is waiting for it, if there is one.
    pub fn add(&mut self, conn: ConnId, mut request: RpGroup) -> Arrival {
        let id = request.rp.id;
        let found = self.batches.iter().position(|batch| batch.conn == conn && batch.missing().contains(&id));
        let Some(index) = found else { return Arrival::Independent(request) };

        // The list may still have room for all the objects of its message.
        request.objects.shrink_to_fit();
        let batch = &mut self.batches[index];
        batch.bytes += request.size();
        batch.requests.push(request);

        if batch.missing().next().is_some() {
            return Arrival::Incomplete;
        }
        Arrival::Complete(self.batches.remove(index))
    }

    pub fn expired(&mut self, now: Duration) -> Vec<SvecBatch> {
        self.batches.extract_if(.., |batch| batch.deadline <= now).collect()
    }

    /// Takes out the batches on `conn` that name a request for which `chosen` holds.
    pub fn discard(&mut self, conn: ConnId, chosen: impl Fn(u32) -> bool) -> Vec<SvecBatch> {
        self.batches
            .extract_if(.., |batch| batch.conn == conn && batch.svec.requests.iter().any(|&id| chosen(id)))
            .collect()
    }

    /// Takes out the largest batch, and of those the oldest, if all together are over the limits.
    pub fn surplus(&mut self) -> Option<SvecBatch> {
        let bytes: usize = self.batches.iter().map(|batch| batch.bytes).sum();
        if self.batches.len() <= ALL_BATCHES && bytes <= ALL_BYTES {
            return None;
        }
        let largest = self.batches.iter().position_min_by_key(|batch| Reverse(batch.bytes))?;
        Some(self.batches.remove(largest))
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.batches.iter().map(|batch| batch.deadline).min()
    }

    pub fn waiting(&self) -> usize {
        self.batches.iter().map(|batch| batch.requests.len()).sum()
    }
}
