//! The path keys that one PCE has issued (RFC 5520 §2.1).

use std::collections::{BTreeSet, VecDeque};
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::ids::{DomainId, Interface, PathKey};
use crate::pcep::{Item, Subobject, SubobjectAttribute};

/// How long a key lasts after it was last handed out. It outlives an expansion, as an XRO may still cite it.
const LIFETIME: Duration = Duration::from_secs(10 * 60);
/// How long an expired key's number then stays unused.
const REUSE_DELAY: Duration = Duration::from_secs(30 * 60);

/// How many key numbers there are.
const KEY_COUNT: u32 = 1 << u16::BITS;

/// Returns the path key for a segment, or `None` if no key is left.
pub type IssueKey<'a> = dyn FnMut(ConfidentialSegment) -> Option<PathKey> + 'a;

/// A hidden part of a path.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ConfidentialSegment {
    pub domain: DomainId,
    pub head: IpAddr,
    /// The interface by which it enters each node after the head.
    pub interfaces: Vec<Interface>,
    pub tail: IpAddr,
}

impl ConfidentialSegment {
    /// Returns the ERO that expands its key.
    pub fn hops(&self) -> Vec<Subobject> {
        let mut hops = Vec::with_capacity(self.interfaces.len() + 2);
        hops.push(Subobject::strict(Item::host(self.head)));
        for &interface in &self.interfaces {
            hops.push(Subobject::strict(Item::interface(interface, SubobjectAttribute::INTERFACE)));
        }
        hops.push(Subobject::strict(Item::host(self.tail)));
        hops
    }
}

#[derive(Debug)]
struct LiveKey {
    segment: Arc<ConfidentialSegment>,
    expiry: Duration,
}

#[derive(Debug)]
struct ExpiredKey {
    key: u16,
    reusable_at: Duration,
}

#[derive(Debug)]
pub struct Keys {
    live: FxHashMap<u16, LiveKey>,
    by_segment: FxHashMap<Arc<ConfidentialSegment>, u16>,
    /// The expiry and the number of each live key, earliest first.
    expiries: BTreeSet<(Duration, u16)>,
    /// The oldest comes first.
    expired: VecDeque<ExpiredKey>,
    /// The numbers that have never been used: `fresh_count` of them, from `next_fresh` upward.
    next_fresh: u16,
    fresh_count: u32,
}

impl Keys {
    pub fn starting_at(first: u16) -> Self {
        Self {
            live: FxHashMap::default(),
            by_segment: FxHashMap::default(),
            expiries: BTreeSet::new(),
            expired: VecDeque::new(),
            next_fresh: first,
            fresh_count: KEY_COUNT,
        }
    }

    /// Returns the segment's key, which is renewed if it has one. Returns `None` when all 65,536 numbers are live or
    /// have expired too recently.
    pub fn issue(&mut self, now: Duration, segment: ConfidentialSegment) -> Option<u16> {
        self.expire(now);
        let key = match self.by_segment.get(&segment) {
            Some(&key) => key,
            None => self.take_unused(now)?,
        };

        let segment = Arc::new(segment);
        let expiry = now + LIFETIME;
        if let Some(previous) = self.live.insert(key, LiveKey { segment: segment.clone(), expiry }) {
            self.expiries.remove(&(previous.expiry, key));
        }
        self.expiries.insert((expiry, key));
        self.by_segment.insert(segment, key);
        Some(key)
    }

    /// Returns the segment that `key` stands for, unless the key has expired.
    pub fn segment(&self, now: Duration, key: u16) -> Option<&ConfidentialSegment> {
        let live = self.live.get(&key)?;
        if now < live.expiry { Some(&live.segment) } else { None }
    }

    fn take_unused(&mut self, now: Duration) -> Option<u16> {
        if self.fresh_count > 0 {
            let key = self.next_fresh;
            self.next_fresh = key.wrapping_add(1);
            self.fresh_count -= 1;
            return Some(key);
        }
        if self.expired.front()?.reusable_at > now {
            return None;
        }
        self.expired.pop_front().map(|expired| expired.key)
    }

    fn expire(&mut self, now: Duration) {
        while let Some(&(expiry, key)) = self.expiries.first()
            && expiry <= now
        {
            self.expiries.pop_first();
            if let Some(live) = self.live.remove(&key) {
                self.by_segment.remove(&live.segment);
            }
            self.expired.push_back(ExpiredKey { key, reusable_at: expiry + REUSE_DELAY });
        }
    }
}

#[cfg(test)]
mod tests {
    use std::net::Ipv4Addr;

    use super::*;

    fn segment(number: u32) -> ConfidentialSegment {
        let router = Ipv4Addr::from(number).into();
        ConfidentialSegment {
            domain: DomainId { asn: 1, area: None },
            head: router,
            interfaces: Vec::new(),
            tail: router,
        }
    }

    fn minutes(count: u64) -> Duration {
        Duration::from_secs(60 * count)
    }

    #[test]
    fn a_segment_keeps_its_key_while_it_is_in_demand() {
        let mut keys = Keys::starting_at(1);
        assert_eq!([0, 9].map(|minute| keys.issue(minutes(minute), segment(7))), [Some(1); 2]);
        assert_eq!(keys.segment(minutes(18), 1), Some(&segment(7)));
        assert_eq!(keys.segment(minutes(19), 1), None);
        assert_eq!(keys.issue(minutes(19), segment(7)), Some(2));
    }

    #[test]
    fn keys_run_out_and_return_only_after_the_hold() {
        let mut keys = Keys::starting_at(5);
        let issued: BTreeSet<_> = (0..1 << 16).filter_map(|number| keys.issue(minutes(0), segment(number))).collect();
        assert_eq!(issued.len(), 1 << 16);
        assert_eq!([0, 39, 40].map(|minute| keys.issue(minutes(minute), segment(1 << 20))), [None, None, Some(0)]);
    }
}
