//! Whether a PCE is the first of a request's chain or further along, and if so where.
//!
//! The VSPT flag does not show that: RFC 5441 §5 has both a PCC and a PCE set it. Our own PCEs name the position that
//! they want. For other peers it follows from the IRO, which may have been trimmed or dropped on the way, from the
//! ends, and from which domain the peer serves.

use std::net::{IpAddr, SocketAddr};

use itertools::Itertools;

use crate::ids::DomainId;
use crate::pce::config::Config;
use crate::pce::head::{Entrance, entrances};
use crate::pce::model::itinerary::{DomainStep, Home, Waypoint};
use crate::pce::model::query::{PathRequest, Query, Relay};
use crate::pce::model::reply::Failure;
use crate::pce::speaker::{ConnId, Speaker};
use crate::pce::wire::{Dialect, ReadContext};
use crate::pcep::{Cause, Item, OpenObject, Vector};
use crate::ted::{Directory, View};

/// A request may be relayed this many times more than it has domains, by PCEs that only pass it on.
const SPARE_RELAYS: usize = 4;

pub struct Requester {
    /// The port is 0 if it is not known.
    pub address: SocketAddr,
    pub is_ours: bool,
    pub wants_vspt: bool,
}

/// Returns what is needed to read a request from `source` that arrives on `conn`, or `None` if the PCE serves no
/// domain.
pub fn reading<'a>(
    conn: ConnId,
    source: Option<IpAddr>,
    config: &'a Config,
    speaker: &Speaker,
) -> Option<ReadContext<'a>> {
    let home = config.home_of(source)?;
    Some(ReadContext {
        dialect: speaker.dialect(conn),
        home: home.id.asn,
        unknown_desired: home.policy.unknown_desired,
        directory: Some(&config.directory),
        is_from_frr: speaker.peer_open(conn).is_some_and(OpenObject::is_like_frr),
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
        let mut at_its_ip = config.directory.all_pces().map(|(pce, _)| pce).filter(|pce| pce.ip() == self.address.ip());
        match self.address.port() {
            0 => at_its_ip.all_equal_value().ok().filter(|&pce| pce != config.address),
            _ => at_its_ip.find(|&pce| pce == self.address),
        }
    }

    /// Whether it is a PCE of `domain`.
    pub fn serves(&self, config: &Config, domain: DomainId) -> bool {
        self.as_pce(config).is_some_and(|pce| config.directory.pces(domain).contains(&pce))
    }
}

pub enum Role {
    /// It owes the requester a whole path.
    First,
    /// It owes one of our PCEs the tree for the position that the query names.
    Placed,
    /// It owes another implementation a tree, and has to choose the later domains itself.
    Behind(Vec<Entrance>),
}

/// Returns this PCE's role, and completes the query's sequence as far as that role needs it.
pub fn assign(query: &mut Query, requester: &Requester, config: &Config) -> Result<Role, Failure> {
    // Only our own PCEs send a relay position, and it says which domain's tree they want.
    if let Some(relay) = query.relay {
        check_relay(relay, query.first())?;
        return Ok(Role::Placed);
    }

    for waypoint in query.requests.iter_mut().flat_map(|request| &mut request.waypoints) {
        locate(waypoint, config);
    }
    let source_domain =
        config.directory.domains_of(query.first().source).find(|&domain| config.served(domain).is_some());

    // Another implementation's VSPT request is taken as relayed if it is from a PCE, or if its source is not ours.
    let is_from_pce = requester.as_pce(config).is_some();
    if !requester.is_ours && requester.wants_vspt && (is_from_pce || source_domain.is_none()) {
        if let Some(role) = role_behind(query, requester, config) {
            return Ok(role);
        }
        // No sequence leads from the requester to this PCE. Unless the request has looped, this PCE can still act as
        // the first if it serves the source.
        if let Some(domain) = looping_domain(query.first(), requester, config) {
            return Err(Failure::no_path(Cause::RelayLoop, domain));
        }
        if source_domain.is_none() {
            return Err(unusable_relay(query.first(), config));
        }
    }

    prepare_as_first(query, source_domain, requester, config)?;
    Ok(Role::First)
}

/// Checks the position and the relay count that one of our PCEs has sent.
fn check_relay(relay: Relay, request: &PathRequest) -> Result<(), Failure> {
    let Some(step) = request.sequence.get(relay.position) else {
        return Err(Failure::no_path(Cause::BadSequence, None));
    };
    if relay.count > request.sequence.len() + SPARE_RELAYS {
        return Err(Failure::no_path(Cause::RelayLoop, step.domain));
    }
    Ok(())
}

/// Returns our first domain in the sequence, if the request comes from a PCE that we would relay it to.
fn looping_domain(request: &PathRequest, requester: &Requester, config: &Config) -> Option<DomainId> {
    // The requester's domain may be named later only because a waypoint lies there.
    if !request.waypoints.is_empty() {
        return None;
    }
    let position = request.sequence.iter().position(|step| config.served(step.domain).is_some())?;
    let is_loop = request.sequence[position..].iter().any(|step| requester.serves(config, step.domain));
    if is_loop { Some(request.sequence[position].domain) } else { None }
}

/// Returns the failure for a relayed request for which no sequence leads from the requester through this PCE.
fn unusable_relay(request: &PathRequest, config: &Config) -> Failure {
    let own_domain = config.home_of(None).map(|view| view.id);
    match config.directory.domains_of(request.destination).next() {
        Some(_) => Failure::no_path(Cause::NoSequence, own_domain),
        None => Failure::unknown_end(Vector::UNKNOWN_DESTINATION, own_domain),
    }
}

/// Makes the sequence start at the source. `source_domain` is the domain of the source, if that is served here.
///
/// RFC 7897 §4.1 lets a PCC leave out the source's domain. Ours never does, so from ours that is an unknown source.
fn prepare_as_first(
    query: &mut Query,
    source_domain: Option<DomainId>,
    requester: &Requester,
    config: &Config,
) -> Result<(), Failure> {
    let directory = &config.directory;
    let Some(source_domain) = source_domain else { return Err(unknown_source(query.first(), requester, config)) };
    if requester.is_ours {
        if omits_source_domain(query.first(), directory) {
            return Err(unknown_source(query.first(), requester, config));
        }
        return Ok(());
    }

    for request in &mut query.requests {
        if omits_source_domain(request, directory) {
            request.sequence.insert(0, DomainStep { domain: source_domain, loose: false });
            // A waypoint's position is an index into the sequence, which has just moved by one.
            for waypoint in &mut request.waypoints {
                waypoint.position += 1;
            }
        }
        request.open_ended = stops_short(request, directory);
    }
    Ok(())
}

/// Returns the failure for a source that is not where it should be. It names the domain in which it was expected.
fn unknown_source(request: &PathRequest, requester: &Requester, config: &Config) -> Failure {
    let domain = match request.sequence.first() {
        Some(first) if requester.is_ours => Some(first.domain),
        _ => config.served_domains.first().map(|served| served.view.id),
    };
    Failure::unknown_end(Vector::UNKNOWN_SOURCE, domain)
}

/// Whether the request names domains, and the source is not in the first of them.
fn omits_source_domain(request: &PathRequest, directory: &Directory) -> bool {
    let Some(first) = request.sequence.first() else { return false };
    !directory.domains_of(request.source).any(|domain| first.domain.covers(domain))
}

/// Whether the destination is known to lie beyond the last domain that is named.
fn stops_short(request: &PathRequest, directory: &Directory) -> bool {
    let Some(last) = request.sequence.last() else { return false };
    let mut destination_domains = directory.domains_of(request.destination).peekable();
    destination_domains.peek().is_some() && !destination_domains.any(|domain| last.domain.covers(domain))
}

/// Names a router by its first ID, and records the domain of a link that only this PCE knows.
fn locate(waypoint: &mut Waypoint, config: &Config) {
    let Some(interface) = waypoint.item.as_interface() else { return };
    if let Some(address) = interface.address() {
        waypoint.item = Item::host(config.directory.canonical(address));
    }

    waypoint.home = Home::Unknown;
    for view in config.served_domains.iter().map(|served| &served.view) {
        // An address that is both a router ID and an interface means the router.
        let is_router = waypoint.item.as_host().is_some_and(|id| is_router_id(id, view, &config.directory));
        let is_internal_link = view.link_with(interface).is_some_and(|(link, _)| !view.link(link).inter_domain);
        if is_internal_link && !is_router {
            waypoint.home = Home::In(view.id);
            return;
        }
    }
}

fn is_router_id(id: IpAddr, view: &View, directory: &Directory) -> bool {
    directory.domains_of(id).any(|domain| domain != view.id) || view.find(id).is_some()
}

/// Reads the query as one that the PCE of an earlier domain has relayed. Returns `None`, and leaves the query as it
/// is, if no sequence leads from a domain of the requester into one of ours.
fn role_behind(query: &mut Query, requester: &Requester, config: &Config) -> Option<Role> {
    let handover = Handover { requester, is_known_pce: requester.as_pce(config).is_some(), config };
    let mut relayed = query.clone();
    for request in &mut relayed.requests {
        let own_position = handover.own_position(&request.sequence);

        // Earlier domains may have been taken out of the IRO, so others may come before any of these.
        for step in request.sequence.iter_mut().take(own_position.unwrap_or(0) + 1) {
            step.loose = true;
        }
        // A waypoint that is listed before our domain is for the requester to pass.
        for waypoint in &mut request.waypoints {
            if waypoint.home == Home::Unknown && own_position.is_some_and(|position| waypoint.position < position) {
                waypoint.home = Home::Upstream;
            }
        }
        request.open_ended = stops_short(request, &config.directory);
    }

    let entrances = entrances(&relayed, &|from, to| handover.is_between(from, to), &config.directory);
    if entrances.is_empty() {
        return None;
    }
    *query = relayed;
    Some(Role::Behind(entrances))
}

/// The step in a sequence at which the requester hands the request over to this PCE.
struct Handover<'a> {
    requester: &'a Requester,
    is_known_pce: bool,
    config: &'a Config,
}

impl Handover<'_> {
    /// Whether `from` may be the requester's domain, and `to` is ours. An unknown requester may serve any other domain.
    fn is_between(&self, from: DomainId, to: DomainId) -> bool {
        let may_be_requesters = if self.is_known_pce {
            self.requester.serves(self.config, from)
        } else {
            self.config.served(from).is_none()
        };
        may_be_requesters && self.config.served(to).is_some()
    }

    /// Returns the position of our domain: the one after the requester's or, failing that, the first of ours.
    fn own_position(&self, sequence: &[DomainStep]) -> Option<usize> {
        if let Some(requesters) = sequence.windows(2).position(|pair| self.is_between(pair[0].domain, pair[1].domain)) {
            return Some(requesters + 1);
        }
        sequence
            .iter()
            .position(|step| self.config.served_domains.iter().any(|served| step.domain.covers(served.view.id)))
    }
}
