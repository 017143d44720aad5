//! The path keys that one PCE has issued (RFC 5520 §2.1).

use std::collections::{BTreeSet, VecDeque};
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::ids::{DomainId, Interface};
use crate::pcep::{Attribute, Item, Subobject};

/// How long a key lasts after it was last handed out. It outlives an expansion, as an XRO may still cite it.
const LIFETIME: Duration = Duration::from_secs(10 * 60);
/// How long an expired key's number then stays unused.
const HOLD: Duration = Duration::from_secs(30 * 60);

/// A hidden stretch of a path.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ConfidentialSegment {
    pub domain: DomainId,
    pub head: IpAddr,
    /// The interface by which it enters each node after the head.
    pub interfaces: Vec<Interface>,
    pub tail: IpAddr,
}

impl ConfidentialSegment {
    /// The ERO that expands its key.
    pub fn hops(&self) -> Vec<Subobject> {
        let interfaces = self.interfaces.iter().map(|&interface| Item::interface(interface, Attribute::INTERFACE));
        [Item::host(self.head)]
            .into_iter()
            .chain(interfaces)
            .chain([Item::host(self.tail)])
            .map(Subobject::strict)
            .collect()
    }
}

#[derive(Debug)]
pub struct Keys {
    live: FxHashMap<u16, (Arc<ConfidentialSegment>, Duration)>,
    by_segment: FxHashMap<Arc<ConfidentialSegment>, u16>,
    expiries: BTreeSet<(Duration, u16)>,
    held: VecDeque<(Duration, u16)>,
    /// Numbers never used: `fresh` of them, from `next` upward.
    next: u16,
    fresh: u32,
}

impl Keys {
    pub fn starting_at(next: u16) -> Self {
        Self {
            live: FxHashMap::default(),
            by_segment: FxHashMap::default(),
            expiries: BTreeSet::new(),
            held: VecDeque::new(),
            next,
            fresh: 1 << 16,
        }
    }

    /// The segment's key, renewed if it has one. `None` when all 65,536 are live or held.
    pub fn issue(&mut self, now: Duration, segment: ConfidentialSegment) -> Option<u16> {
        self.expire(now);
        let key = match self.by_segment.get(&segment) {
            Some(&key) => key,
            None => self.unused(now)?,
        };
        let segment = Arc::new(segment);
        if let Some((_, expiry)) = self.live.insert(key, (segment.clone(), now + LIFETIME)) {
            self.expiries.remove(&(expiry, key));
        }
        self.expiries.insert((now + LIFETIME, key));
        self.by_segment.insert(segment, key);
        Some(key)
    }

    pub fn segment(&self, now: Duration, key: u16) -> Option<&ConfidentialSegment> {
        self.live.get(&key).filter(|(_, expiry)| now < *expiry).map(|(segment, _)| &**segment)
    }

    fn unused(&mut self, now: Duration) -> Option<u16> {
        if self.fresh > 0 {
            let key = self.next;
            (self.next, self.fresh) = (key.wrapping_add(1), self.fresh - 1);
            return Some(key);
        }
        self.held.front().filter(|(until, _)| *until <= now)?;
        self.held.pop_front().map(|(_, key)| key)
    }

    fn expire(&mut self, now: Duration) {
        while let Some((expiry, key)) = self.expiries.first().copied().filter(|first| first.0 <= now) {
            self.expiries.pop_first();
            if let Some((segment, _)) = self.live.remove(&key) {
                self.by_segment.remove(&segment);
            }
            self.held.push_back((expiry + HOLD, key));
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
        assert_eq!([0, 9].map(|at| keys.issue(minutes(at), segment(7))), [Some(1); 2]);
        assert_eq!(keys.segment(minutes(18), 1), Some(&segment(7)));
        assert_eq!(keys.segment(minutes(19), 1), None);
        assert_eq!(keys.issue(minutes(19), segment(7)), Some(2));
    }

    #[test]
    fn keys_run_out_and_return_only_after_the_hold() {
        let mut keys = Keys::starting_at(5);
        let issued: BTreeSet<_> = (0..1 << 16).filter_map(|number| keys.issue(minutes(0), segment(number))).collect();
        assert_eq!(issued.len(), 1 << 16);
        assert_eq!([0, 39, 40].map(|at| keys.issue(minutes(at), segment(1 << 20))), [None, None, Some(0)]);
    }
}
