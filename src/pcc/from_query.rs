//! Someone else's query as a request: the inverse of [`translate`](super::translate).

use std::net::IpAddr;

use itertools::Itertools;

use crate::ids::Interface;
use crate::language::{Between, Clause, ColorRule, Excludable, PathSelector, Request};
use crate::pce::{Exclusion, PathRequest, Query, Resource};
use crate::pcep::{Item, PathSetup, SubobjectAttribute};
use crate::ted::{Bandwidth, Family, LOWEST_PRIORITY, Metric, Network};

/// Returns a query in the language, as far as the language and the topology can express it.
pub fn request_of(query: &Query, network: &Network) -> Request {
    let first = query.first();
    let mut request = Request::new(first.source, first.destination);
    for clause in common_clauses(query) {
        request.clauses.push((PathSelector::Both, clause));
    }

    let selectors: &[PathSelector] = if query.requests.iter().all_equal() {
        &[PathSelector::Both]
    } else {
        &[PathSelector::First, PathSelector::Second]
    };
    let first_ends = request.ends(0);
    for (&selector, path) in selectors.iter().zip(&query.requests) {
        if selector == PathSelector::Second && [path.source, path.destination] != first_ends {
            request.clauses.push((selector, Clause::Ends(path.source, path.destination)));
        }
        for clause in path_clauses(path, network) {
            request.clauses.push((selector, clause));
        }
    }
    request
}

/// Returns the clauses that apply to the query as a whole.
fn common_clauses(query: &Query) -> Vec<Clause> {
    let first = query.first();
    let mut clauses = Vec::new();
    if !first.sequence.is_empty() {
        clauses.push(Clause::Via(first.domains()));
    }
    if first.objective != Metric::Te {
        clauses.push(Clause::Metric(first.objective));
    }
    if query.requests.len() > 1 {
        clauses.push(Clause::Diverse(query.diversity));
    }
    if query.is_maximal {
        clauses.push(Clause::Maximal);
    }
    if first.keep > 1 {
        clauses.push(Clause::Ecmp);
    }
    clauses
}

/// Returns the clauses that apply to one path.
fn path_clauses(path: &PathRequest, network: &Network) -> Vec<Clause> {
    let mut clauses = Vec::new();

    // If one waypoint cannot be expressed, all are left out.
    let waypoints: Option<Vec<IpAddr>> =
        path.waypoints.iter().map(|waypoint| router_of(&waypoint.item, network)).collect();
    let waypoints = waypoints.unwrap_or_default();
    if !waypoints.is_empty() {
        clauses.push(Clause::Through(waypoints.iter().copied().dedup().collect()));
    }

    if path.bandwidth > 0.0 {
        clauses.push(Clause::Bandwidth(Bandwidth::from_wire(path.bandwidth)));
        if path.priority != LOWEST_PRIORITY {
            clauses.push(Clause::Priority(path.priority));
        }
    }
    if path.bidirectional {
        clauses.push(Clause::Bidirectional);
    }
    if path.loose {
        clauses.push(Clause::Loose);
    }
    match path.setup {
        PathSetup::RsvpTe => {}
        PathSetup::SrMpls => clauses.push(Clause::Sr(path.depth)),
    }
    // Routers with IPv4 IDs may be asked for an IPv6 path. Only then is the family not clear from the address.
    if path.family != Family::of(path.destination) {
        clauses.push(Clause::Ipv6);
    }
    clauses.extend(path.bounds.iter().map(|(metric, limit)| Clause::Max(metric, limit)));

    let color_rules = [
        (ColorRule::Exclude, path.affinities.exclude),
        (ColorRule::Any, path.affinities.any),
        (ColorRule::All, path.affinities.all),
    ];
    for (rule, mask) in color_rules {
        if mask != 0 {
            clauses.push(Clause::Color(rule, mask));
        }
    }

    let stops = [&[path.source], &waypoints[..], &[path.destination]].concat();
    for exclusion in &path.exclusions {
        if let Some(what) = excludable_of(&exclusion.resource, network) {
            clauses.push(Clause::Exclude { desired: exclusion.desired, what, between: section_of(exclusion, &stops) });
        }
    }
    clauses
}

/// Returns the section of the path to which an exclusion is limited. `stops` holds the ends and the waypoints.
fn section_of(exclusion: &Exclusion, stops: &[IpAddr]) -> Option<Between> {
    if let Some(from) = exclusion.domains.from
        && let Some(until) = exclusion.domains.until
    {
        return Some(Between::Domains(from, until));
    }
    let leg = exclusion.leg?;
    Some(Between::Stops(*stops.get(leg)?, *stops.get(leg + 1)?))
}

/// Returns the router that a waypoint names. The language has no waypoint for a link, so an interface stands for its
/// router.
fn router_of(item: &Item, network: &Network) -> Option<IpAddr> {
    let interface = item.as_interface()?;
    let address = interface.address();
    if address.is_some_and(|id| network.node_with_id(id).is_some()) {
        return address;
    }
    match network.link_with(interface) {
        Some((link, side)) => Some(network[network[link].ends[side]].id),
        None => address,
    }
}

/// Returns what an XRO or EXRS subobject excludes, if the language can name it.
fn excludable_of(resource: &Resource, network: &Network) -> Option<Excludable> {
    let item = match resource {
        Resource::Domain(domain) => return Some(Excludable::Domain(*domain)),
        Resource::Item(item) => item,
    };
    let interface: Option<Interface> = item.as_interface();
    match item {
        Item::Srlg(id) => Some(Excludable::Srlg(*id)),
        Item::Key(key) => Some(Excludable::Key(*key)),
        Item::Prefix(net, _) if interface.is_none() => Some(Excludable::Prefix(*net)),
        Item::Prefix(net, SubobjectAttribute::NODE) => Some(Excludable::Node(net.addr())),
        Item::Unnumbered { router, attribute: SubobjectAttribute::NODE, .. } => {
            Some(Excludable::Node((*router).into()))
        }
        Item::Prefix(_, SubobjectAttribute::SRLG) | Item::Unnumbered { attribute: SubobjectAttribute::SRLG, .. } => {
            let (link, _) = network.link_with(interface?)?;
            Some(Excludable::SrlgsOf(link))
        }
        _ => match network.link_with(interface?) {
            Some((link, _)) => Some(Excludable::Link(link)),
            None => interface?.address().map(Excludable::Interface),
        },
    }
}
