//! Whether a PCE is the first of a request's chain or further along, and if so where.
//!
//! The VSPT flag cannot tell: RFC 5441 §5 has both a PCC and a PCE set it. Our own PCEs name the place that they
//! want. For other peers it follows from the IRO, which may have been trimmed or dropped on the way, from the ends,
//! and from which domain the peer serves.

use std::net::{IpAddr, SocketAddr};

use itertools::Itertools;

use crate::ids::DomainId;
use crate::pce::config::Config;
use crate::pce::head::{Entrance, entrances};
use crate::pce::model::itinerary::{DomainStep, Home, Waypoint};
use crate::pce::model::query::{PathRequest, Query, Relay};
use crate::pce::model::reply::Failure;
use crate::pce::speaker::{ConnId, Speaker};
use crate::pce::wire::{Dialect, Reading};
use crate::pcep::{Cause, Item, Open, Vector};
use crate::ted::{Directory, View};

/// A request may be relayed this many times more than it has domains, by PCEs that only pass it on.
const SPARE_RELAYS: usize = 4;

pub struct Requester {
    /// The port is 0 if it is not known.
    pub address: SocketAddr,
    pub is_ours: bool,
    pub wants_vspt: bool,
}

/// What it takes to read a request from `source` that arrives on `conn`. `None` if the PCE serves no domain.
pub fn reading<'a>(conn: ConnId, source: Option<IpAddr>, config: &'a Config, speaker: &Speaker) -> Option<Reading<'a>> {
    let home = config.home_of(source)?;
    Some(Reading {
        dialect: speaker.dialect(conn),
        home: home.id.asn,
        unknown_desired: home.policy.unknown_desired,
        directory: Some(&config.directory),
        is_from_frr: speaker.peer_open(conn).is_some_and(Open::is_like_frr),
    })
}

impl Requester {
    /// The peer at the other end of `conn`.
    pub fn at(conn: ConnId, speaker: &Speaker) -> Option<Self> {
        let is_ours = speaker.dialect(conn) == Dialect::Pcescope;
        Some(Self { address: speaker.peer(conn)?, is_ours, wants_vspt: false })
    }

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

pub enum Role {
    /// It owes the asker a whole path.
    First,
    /// It owes one of our PCEs the tree for the place that the query names.
    Placed,
    /// It owes another implementation a tree, and has to choose the way onward itself.
    Behind(Vec<Entrance>),
}

/// Completes the query's sequence as far as the role needs it.
pub fn assign(query: &mut Query, requester: &Requester, config: &Config) -> Result<Role, Failure> {
    let directory = &config.directory;
    let (source, length) = (query.first().source, query.first().sequence.len());
    if let Some(Relay { place, count }) = query.relay {
        return match query.first().sequence.get(place) {
            None => Err(Failure::no_path(Cause::BadSequence, None)),
            Some(crossing) if count > length + SPARE_RELAYS => Err(Failure::no_path(Cause::RelayLoop, crossing.domain)),
            Some(_) => Ok(Role::Placed),
        };
    }
    query.requests.iter_mut().flat_map(|request| &mut request.waypoints).for_each(|waypoint| locate(waypoint, config));
    let own_home = directory.homes(source).find(|&home| config.served(home).is_some());
    let from_a_pce = requester.as_pce(config).is_some();
    if !requester.is_ours && requester.wants_vspt && (from_a_pce || own_home.is_none()) {
        let may_ask = |domain: DomainId| {
            if from_a_pce { requester.serves(config, domain) } else { config.served(domain).is_none() }
        };
        if let Some(role) = behind(query, &may_ask, config) {
            return Ok(role);
        }
        // It comes from a PCE that we would relay it to, and not just because a waypoint lies there.
        let mut onward = query.first().domains().into_iter().skip_while(|&domain| config.served(domain).is_none());
        let is_loop =
            |_: &DomainId| query.first().waypoints.is_empty() && onward.any(|later| requester.serves(config, later));
        if let Some(own) =
            query.first().domains().into_iter().find(|&domain| config.served(domain).is_some()).filter(is_loop)
        {
            return Err(Failure::no_path(Cause::RelayLoop, own));
        }
        if own_home.is_none() {
            let own = config.home_of(None).map(|view| view.id);
            return Err(match directory.homes(query.first().destination).next() {
                Some(_) => Failure::no_path(Cause::NoSequence, own),
                None => Failure::unknown_end(Vector::UNKNOWN_DESTINATION, own),
            });
        }
    }
    let first = query.first().sequence.first().map(|first| first.domain);
    let omits_source = |request: &PathRequest| {
        request
            .sequence
            .first()
            .is_some_and(|first| !directory.homes(request.source).any(|home| first.domain.covers(home)))
    };
    // RFC 7897 §4.1 lets the source's domain be left out; our own PCC never does that.
    let Some(home) = own_home.filter(|_| !(requester.is_ours && omits_source(query.first()))) else {
        let domain = first.filter(|_| requester.is_ours).or(config.served_domains.first().map(|served| served.view.id));
        return Err(Failure::unknown_end(Vector::UNKNOWN_SOURCE, domain));
    };
    for request in query.requests.iter_mut().filter(|_| !requester.is_ours) {
        if omits_source(request) {
            request.sequence.insert(0, DomainStep { domain: home, loose: false });
            request.waypoints.iter_mut().for_each(|waypoint| waypoint.place += 1);
        }
        request.open_ended = stops_short(request, directory);
    }
    Ok(Role::First)
}

/// Whether the destination is known to lie beyond the last domain that is named.
fn stops_short(request: &PathRequest, directory: &Directory) -> bool {
    let mut homes = directory.homes(request.destination).peekable();
    homes.peek().is_some() && request.sequence.last().is_some_and(|last| !homes.any(|home| last.domain.covers(home)))
}

/// Names a router by its first ID, and notes the domain of a link that only this PCE knows.
fn locate(waypoint: &mut Waypoint, config: &Config) {
    let Some(interface) = waypoint.item.as_interface() else { return };
    if let Some(address) = interface.address() {
        waypoint.item = Item::host(config.directory.canonical(address));
    }
    let has_link = |view: &&View| {
        let is_router = waypoint
            .item
            .as_host()
            .is_some_and(|id| config.directory.homes(id).any(|home| home != view.id) || view.find(id).is_some());
        !is_router && view.link_with(interface).is_some_and(|(link, _)| !view.link(link).inter_domain)
    };
    waypoint.home = config
        .served_domains
        .iter()
        .map(|served| &served.view)
        .find(has_link)
        .map_or(Home::Unsaid, |view| Home::In(view.id));
}

/// The role of a PCE that follows one of the domains that `may_ask`, if the query can be read that way.
fn behind(query: &mut Query, may_ask: &dyn Fn(DomainId) -> bool, config: &Config) -> Option<Role> {
    let is_own = |domain: DomainId| config.served(domain).is_some();
    let is_step = |from: DomainId, to: DomainId| may_ask(from) && is_own(to);
    let mut relayed = query.clone();
    let names_own = |named: &DomainId| config.served_domains.iter().any(|served| named.covers(served.view.id));
    for request in &mut relayed.requests {
        let named = request.domains();
        let after_asker = named.windows(2).position(|pair| is_step(pair[0], pair[1])).map(|at| at + 1);
        let own = after_asker.or_else(|| named.iter().position(names_own));
        // Domains behind may have been taken out of the IRO, and what stands among them is the asker's to pass.
        request.sequence.iter_mut().take(own.map_or(1, |own| own + 1)).for_each(|crossing| crossing.loose = true);
        for waypoint in
            request.waypoints.iter_mut().filter(|waypoint| Some(waypoint.place) < own && waypoint.home == Home::Unsaid)
        {
            waypoint.home = Home::Upstream;
        }
        request.open_ended = stops_short(request, &config.directory);
    }
    let entrances = entrances(&relayed, &is_step, &config.directory);
    (!entrances.is_empty()).then(|| {
        *query = relayed;
        Role::Behind(entrances)
    })
}
