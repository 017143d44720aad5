//! Path keys at the PCE: expanding its own for others, and having those in a request expanded for itself.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use itertools::Itertools;

use super::PceServer;
use super::task::RequestKeys;
use crate::cspf::Sets;
use crate::ids::{DomainId, PathKey};
use crate::pce::chain::role::Requester;
use crate::pce::model::query::{PathRequest, Query};
use crate::pce::model::reply::{Branch, Failure, Reply};
use crate::pce::stage::keys::ConfidentialSegment;
use crate::pcep::{Cause, Item, UnprovenReasons};

impl PceServer {
    /// Answers a request to expand a key. That is done only for the router at the head of the key's segment, and for
    /// the domain's other PCEs (RFC 5520 §5, RFC 5521 §3.1.2).
    pub(super) fn expand(&self, now: Duration, key: PathKey, requester: &Requester) -> Reply {
        let Some(segment) = self.own_segment(now, key) else {
            return Failure::no_path(Cause::KeyUnknown, self.first_domain()).into();
        };

        let router =
            self.config.served(segment.domain).and_then(|served| served.view.router_at(requester.address.ip()));
        if router != Some(segment.head) && !requester.serves(&self.config, segment.domain) {
            return Failure::no_path(Cause::KeyRefused, segment.domain).into();
        }

        let branch = Branch { hops: segment.hops(), ..Branch::default() };
        Reply::new(Ok(Sets::only(vec![branch]).into()), UnprovenReasons::empty())
    }

    /// The PCEs with `ip` as their ID, each with a domain that it serves.
    pub(super) fn key_owners(&self, ip: IpAddr) -> impl Iterator<Item = (SocketAddr, DomainId)> {
        self.config.directory.all_pces().filter(move |(pce, _)| pce.ip() == ip)
    }

    /// Returns what `key` stands for, if this PCE issued it and it has not expired.
    fn own_segment(&self, now: Duration, key: PathKey) -> Option<&ConfidentialSegment> {
        if key.pce == self.config.address.ip() { self.keys.segment(now, key.key) } else { None }
    }

    /// Returns a PCE with the key's PCE ID that serves one of our confidential domains, and that domain.
    fn confidential_owner(&self, key: PathKey) -> Option<(SocketAddr, DomainId)> {
        self.key_owners(key.pce)
            .find(|&(_, domain)| self.config.served(domain).is_some_and(|served| served.view.confidential))
    }

    /// Whether a key is for others to expand: its PCE ID is unknown, or is that of a PCE of a domain not served here.
    fn may_belong_elsewhere(&self, key: PathKey) -> bool {
        let is_unknown = self.key_owners(key.pce).next().is_none();
        is_unknown || self.key_owners(key.pce).any(|(_, domain)| self.config.served(domain).is_none())
    }

    /// Expands our own keys in `query`, and lists those that another PCE of our domains has to expand. Other keys stay
    /// in the request. Fails if a key can only be ours, but is not known.
    pub(super) fn gather_keys(&self, now: Duration, query: &Query) -> Result<RequestKeys, Failure> {
        let mut keys = RequestKeys::default();
        for key in query.requests.iter().flat_map(PathRequest::keys).unique() {
            if let Some(segment) = self.own_segment(now, key) {
                keys.expansions.insert(key, segment.interfaces.clone());
                continue;
            }
            match self.confidential_owner(key) {
                Some((pce, _)) if pce != self.config.address => keys.unexpanded.push((key, pce)),
                None if self.may_belong_elsewhere(key) => {}
                _ => return Err(self.unknown_key(key)),
            }
        }

        // A reservation may name a key too. If that is not known here, the reservation is ignored.
        for (hop, _) in query.requests.iter().flat_map(|request| request.reserved.iter()) {
            if let Item::Key(key) = *hop
                && let Some(segment) = self.own_segment(now, key)
            {
                keys.expansions.insert(key, segment.interfaces.clone());
            }
        }
        Ok(keys)
    }

    /// Returns the failure for a key that cannot be expanded. It names the domain that most likely issued the key.
    pub(super) fn unknown_key(&self, key: PathKey) -> Failure {
        let owner = self.confidential_owner(key).or_else(|| self.key_owners(key.pce).next());
        Failure::no_path(Cause::KeyUnknown, owner.map(|(_, domain)| domain))
    }
}
