//! Path keys at the PCE: expanding its own for others, and having those in a request expanded for itself.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use itertools::Itertools;

use super::Pce;
use crate::cspf::Sets;
use crate::ids::{DomainId, PathKey};
use crate::pce::chain::role::Requester;
use crate::pce::model::query::{PathRequest, Query};
use crate::pce::model::reply::{Branch, Failure, Reply};
use crate::pce::stage::Expansions;
use crate::pcep::{Cause, Item, UnprovenReasons};

impl Pce {
    /// A key is expanded only for the router at the head of its stretch, and for the domain's other PCEs
    /// (RFC 5520 §5, RFC 5521 §3.1.2).
    pub(super) fn expand(&self, now: Duration, key: PathKey, requester: &Requester) -> Reply {
        let Some(segment) = self.keys.segment(now, key.key).filter(|_| key.pce == self.config.address.ip()) else {
            return Failure::no_path(Cause::KeyUnknown, self.config.home_of(None).map(|view| view.id)).into();
        };
        let head = self.config.served(segment.domain).and_then(|served| served.view.router_at(requester.address.ip()));
        if head != Some(segment.head) && !requester.serves(&self.config, segment.domain) {
            return Failure::no_path(Cause::KeyRefused, segment.domain).into();
        }
        let branch = Branch { hops: segment.hops(), ..Branch::default() };
        Reply::new(Ok(Sets::only(vec![branch]).into()), UnprovenReasons::empty())
    }

    /// The PCEs with `ip` as their ID, each with a domain that it serves.
    pub(super) fn key_owners(&self, ip: IpAddr) -> impl Iterator<Item = (SocketAddr, DomainId)> {
        self.config.directory.all_pces().filter(move |(pce, _)| pce.ip() == ip)
    }

    /// Looks up our own keys in `query`, and lists those of our domains' other PCEs with their owners. Keys of other
    /// domains, and of no known PCE, travel on.
    pub(super) fn gather_keys(
        &self,
        now: Duration,
        query: &Query,
    ) -> Result<(Expansions, Vec<(PathKey, SocketAddr)>), Failure> {
        let (mut known, mut wanted) = (Expansions::default(), Vec::new());
        for key in query.requests.iter().flat_map(PathRequest::keys).unique() {
            let own = self
                .key_owners(key.pce)
                .find(|&(_, domain)| self.config.served(domain).is_some_and(|served| served.view.confidential));
            match (own, self.keys.segment(now, key.key).filter(|_| key.pce == self.config.address.ip())) {
                (_, Some(segment)) => drop(known.insert(key, segment.interfaces.clone())),
                (Some((pce, _)), None) if pce != self.config.address => wanted.push((key, pce)),
                (None, None)
                    if self.key_owners(key.pce).map(|(_, domain)| self.config.served(domain).is_none()).max()
                        != Some(false) => {}
                _ => return Err(self.unknown_key(key)),
            }
        }
        for (hop, _) in query.requests.iter().flat_map(|request| request.reserved.iter()) {
            if let Item::Key(key) = *hop
                && let Some(segment) = self.keys.segment(now, key.key).filter(|_| key.pce == self.config.address.ip())
            {
                known.insert(key, segment.interfaces.clone());
            }
        }
        Ok((known, wanted))
    }

    pub(super) fn unknown_key(&self, key: PathKey) -> Failure {
        let confidential =
            |owner: &(SocketAddr, DomainId)| self.config.served(owner.1).is_some_and(|served| served.view.confidential);
        Failure::no_path(
            Cause::KeyUnknown,
            self.key_owners(key.pce).filter(confidential).chain(self.key_owners(key.pce)).next().map(|owner| owner.1),
        )
    }
}
