//! Whether a PCE is the first of a request's chain or further along, and if so where.
//!
//! The VSPT flag cannot tell: RFC 5441 §5 has both a PCC and a PCE set it. Our own PCEs name the place that they
//! want. For other peers it follows from where the source is, and from which domain the peer serves.

use std::net::{IpAddr, SocketAddr};

use itertools::Itertools;

use super::config::Config;
use super::query::{Crossing, Query, Relay};
use super::reply::Failure;
use crate::ids::DomainId;
use crate::pcep::{Cause, Vector};
use crate::ted::{View, Who};

/// A request may be relayed this many times more than it has domains, by PCEs that only pass it on.
const SPARE_RELAYS: usize = 4;

pub struct Asker {
    /// The port is 0 if it is not known.
    pub address: SocketAddr,
    pub is_ours: bool,
    pub wants_vspt: bool,
}

impl Asker {
    /// Which of the topology's PCEs it is, if any. An address that several of them share says nothing by itself.
    pub fn as_pce(&self, config: &Config) -> Option<SocketAddr> {
        let mut there = config.directory.all_pces().map(|(pce, _)| pce).filter(|pce| pce.ip() == self.address.ip());
        match self.address.port() {
            0 => there.all_equal_value().ok().filter(|&pce| pce != config.address),
            _ => there.find(|&pce| pce == self.address),
        }
    }

    pub fn serves(&self, config: &Config, domain: DomainId) -> bool {
        self.as_pce(config).is_some_and(|pce| config.directory.pces(domain).contains(&pce))
    }
}

/// Whether a peer at `ip` is among `list`, for the PCE of `view`.
pub fn is_among(ip: IpAddr, list: impl IntoIterator<Item = Who>, view: &View, config: &Config) -> bool {
    list.into_iter().any(|who| match who {
        Who::Loopback => ip.is_loopback(),
        Who::Routers => view.router_at(ip).is_some(),
        Who::Pces => config.directory.all_pces().any(|(pce, _)| pce.ip() == ip),
        Who::Domain(domain) => config.directory.pces(domain).iter().any(|pce| pce.ip() == ip),
        Who::Net(net) => net.contains(&ip),
    })
}

/// Completes the query's sequence, and sets its `relay` unless this PCE is the first.
pub fn assign(query: &mut Query, asker: &Asker, config: &Config) -> Result<(), Failure> {
    let directory = &config.directory;
    let (source, length) = (query.first().source, query.first().sequence.len());
    if let Some(Relay { place, count }) = query.relay {
        return match query.first().sequence.get(place) {
            None => Err(Failure::no_path(Cause::BadSequence, None)),
            Some(crossing) if count > length + SPARE_RELAYS => Err(Failure::no_path(Cause::RelayLoop, crossing.domain)),
            Some(_) => Ok(()),
        };
    }
    let own_home = directory.homes(source).find(|&home| config.scope(home).is_some());
    let first = query.first().sequence.first().map(|first| first.domain);
    let unknown_source = || {
        Failure::unknown_end(
            Vector::UNKNOWN_SOURCE,
            first.filter(|_| asker.is_ours).or(config.scopes.first().map(|scope| scope.view.id)),
        )
    };
    if first.is_some_and(|first| !directory.homes(source).any(|home| first.covers(home))) {
        // RFC 7897 §4.1 lets the source's domain be left out; our own PCC never does that.
        let home = own_home
            .or_else(|| directory.homes(source).next())
            .filter(|_| !asker.is_ours)
            .ok_or_else(unknown_source)?;
        for demand in &mut query.demands {
            demand.sequence.insert(0, Crossing { domain: home, loose: false });
            demand.waypoints.iter_mut().for_each(|waypoint| waypoint.place += 1);
        }
    }
    let from_a_pce = !asker.is_ours && asker.wants_vspt && asker.as_pce(config).is_some();
    if own_home.is_some() && !from_a_pce {
        return Ok(());
    }
    if asker.is_ours || !asker.wants_vspt {
        return Err(unknown_source());
    }
    let follows_asker =
        |pair: &[DomainId]| config.scope(pair[1]).is_some() && (!from_a_pce || asker.serves(config, pair[0]));
    if first.is_none() {
        let wanted = |sequence: &[DomainId]| sequence.windows(2).any(follows_asker);
        let (found, _) = directory.sequences((source, query.first().destination), |_| true, wanted, 1);
        query.demands.iter_mut().for_each(|demand| demand.set_domains(found.first().map_or(&[], Vec::as_slice)));
    }
    let sequence = query.first().domains();
    let own = sequence.iter().position(|&domain| config.scope(domain).is_some());
    match (sequence.windows(2).position(follows_asker), own) {
        (Some(previous), _) => query.relay = Some(Relay { place: previous + 1, count: 0 }),
        // It comes from a PCE that we would relay it to.
        (None, Some(own)) if sequence[own + 1..].iter().any(|&later| asker.serves(config, later)) => {
            return Err(Failure::no_path(Cause::RelayLoop, sequence[own]));
        }
        (None, Some(place @ 1..)) => query.relay = Some(Relay { place, count: 0 }),
        (None, _) if own_home.is_some() => {}
        (None, _) => return Err(unknown_source()),
    }
    Ok(())
}
