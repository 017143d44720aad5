//! All that a PCE is given. It can be replaced while the PCE runs.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use super::model::known_path::RouteReader;
use super::stage::ServedDomain;
use crate::cspf::Cancel;
use crate::ids::DomainId;
use crate::ted::{Directory, Feed, Network, PeerGroup, View};

#[derive(Clone, Debug)]
pub struct Config {
    pub address: SocketAddr,
    /// What belongs to sessions, such as the Keepalive, comes from the policy of the first.
    pub served_domains: Vec<Arc<ServedDomain>>,
    pub directory: Arc<Directory>,
    /// False while the topology comes from a feed that is lost, or that has not sent its whole table.
    pub is_topology_current: bool,
    /// The steps that one domain may spend on one round.
    pub budget: u64,
    pub cancel: Cancel,
    /// Whether it updates the LSPs that routers delegate.
    pub is_active: bool,
    /// Whether to report rounds and stages.
    pub narrate: bool,
    /// Whether a panic ends only the request or the session that it hit. Elsewhere it must not go unnoticed.
    pub survives_panics: bool,
    /// Read before and after computing, for RFC 5886's processing times and nothing else.
    pub stopwatch: fn() -> Duration,
}

impl Config {
    /// About a second of searching.
    pub const BUDGET: u64 = 100_000_000;

    /// Returns a configuration for each PCE of the domains that are neither external nor remote. Each gets only the
    /// views of its own domains.
    pub fn all(network: &Network, directory: &Arc<Directory>) -> Vec<Self> {
        let mut by_pce: BTreeMap<SocketAddr, Vec<Arc<ServedDomain>>> = BTreeMap::new();
        for ((_, domain), view) in network.domains().zip(View::all(network)) {
            if domain.external || domain.remote {
                continue;
            }
            let served = ServedDomain::new(view);
            for &pce in &domain.pces {
                by_pce.entry(pce).or_default().push(served.clone());
            }
        }

        let mut configs = Vec::with_capacity(by_pce.len());
        for (address, served_domains) in by_pce {
            configs.push(Self {
                address,
                served_domains,
                directory: directory.clone(),
                is_topology_current: network.provenance.feed.as_ref().is_none_or(Feed::is_current),
                budget: Self::BUDGET,
                cancel: Cancel::default(),
                is_active: false,
                narrate: false,
                survives_panics: false,
                stopwatch: Duration::default,
            });
        }
        configs
    }

    /// Runs `work`. Returns `None` if it panics and the PCE is to survive that.
    pub(super) fn guard<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        if self.survives_panics { crate::panics::survive(work) } else { Some(work()) }
    }

    /// For the routes that routers report.
    pub(super) fn route_reader(&self) -> RouteReader<'_> {
        let views = self.served_domains.iter().map(|served| &served.view).collect();
        RouteReader { views, directory: Some(&self.directory) }
    }

    pub fn served(&self, domain: DomainId) -> Option<&Arc<ServedDomain>> {
        self.served_domains.iter().find(|served| served.view.id == domain)
    }

    /// Returns the served domain that `router` is in or, failing that, the first served.
    pub fn home_of(&self, router: Option<IpAddr>) -> Option<&View> {
        let home = router.and_then(|router| self.directory.domains_of(router).find_map(|domain| self.served(domain)));
        home.or(self.served_domains.first()).map(|served| &served.view)
    }

    /// Whether one of its domains lets a peer at `ip` connect (RFC 5441 §16).
    pub fn admits(&self, ip: IpAddr) -> bool {
        self.served_domains.iter().map(|served| &served.view).any(|view| match &view.policy.allow {
            Some(list) => is_among(ip, list.iter().copied(), view, self),
            None => is_among(ip, PeerGroup::GROUPS.map(|(_, who)| who), view, self),
        })
    }
}

/// Whether a peer at `ip` is among `list`, for the PCE of `view`.
pub fn is_among(ip: IpAddr, list: impl IntoIterator<Item = PeerGroup>, view: &View, config: &Config) -> bool {
    list.into_iter().any(|who| match who {
        PeerGroup::Loopback => ip.is_loopback(),
        PeerGroup::Routers => view.router_at(ip).is_some(),
        PeerGroup::Pces => config.directory.all_pces().any(|(pce, _)| pce.ip() == ip),
        PeerGroup::Domain(domain) => config.directory.pces(domain).iter().any(|pce| pce.ip() == ip),
        PeerGroup::Net(net) => net.contains(&ip),
    })
}
