//! Someone else's query as a request: the way back from [`translate`](super::translate).

use std::net::IpAddr;

use itertools::Itertools;

use crate::ids::Interface;
use crate::language::{Between, Clause, ColorRule, Excludable, PathSelector, Request};
use crate::pce::{PathRequest, Query, Resource};
use crate::pcep::{Attribute, Item, PathSetup};
use crate::ted::{Bandwidth, Family, LOWEST_PRIORITY, Metric, Network};

/// A query in the language, as far as the language and the topology can say it.
pub fn request_of(query: &Query, network: &Network) -> Request {
    let (first, mut request) = (query.first(), Request::new(query.first().source, query.first().destination));
    let whole = [
        (!first.sequence.is_empty()).then(|| Clause::Via(first.domains())),
        (first.objective != Metric::Te).then_some(Clause::Metric(first.objective)),
        (query.requests.len() > 1).then_some(Clause::Diverse(query.diversity)),
        query.is_maximal.then_some(Clause::Maximal),
        (first.keep > 1).then_some(Clause::Ecmp),
    ];
    request.clauses.extend(whole.into_iter().flatten().map(|clause| (PathSelector::Both, clause)));
    let second = query.requests.get(1).map(|second| [second.source, second.destination]);
    let own_ends =
        second.filter(|&ends| ends != request.ends(0)).map(|[from, to]| (PathSelector::Second, Clause::Ends(from, to)));
    let paths: &[PathSelector] = if query.requests.iter().all_equal() {
        &[PathSelector::Both]
    } else {
        &[PathSelector::First, PathSelector::Second]
    };
    for (&which, path) in paths.iter().zip(&query.requests) {
        request.clauses.extend(own_ends.clone().filter(|_| which == PathSelector::Second));
        request.clauses.extend(clauses_of(path, network).map(|clause| (which, clause)));
    }
    request
}

fn clauses_of(request: &PathRequest, network: &Network) -> impl Iterator<Item = Clause> {
    let colors = [
        (ColorRule::Exclude, request.affinities.exclude),
        (ColorRule::Any, request.affinities.any),
        (ColorRule::All, request.affinities.all),
    ];
    let waypoints = request
        .waypoints
        .iter()
        .map(|waypoint| router_of(&waypoint.item, network))
        .collect::<Option<Vec<_>>>()
        .unwrap_or_default();
    let plain = [
        (!waypoints.is_empty()).then(|| Clause::Through(waypoints.iter().copied().dedup().collect())),
        (request.bandwidth > 0.0).then(|| Clause::Bandwidth(Bandwidth::from_wire(request.bandwidth))),
        (request.bandwidth > 0.0 && request.priority != LOWEST_PRIORITY).then_some(Clause::Priority(request.priority)),
        request.bidirectional.then_some(Clause::Bidirectional),
        request.loose.then_some(Clause::Loose),
        match request.setup {
            PathSetup::RsvpTe => None,
            PathSetup::SrMpls => Some(Clause::Sr(request.depth)),
        },
        (request.family != Family::of(request.destination)).then_some(Clause::Ipv6),
    ];
    let stops = [request.source].into_iter().chain(waypoints).chain([request.destination]).collect_vec();
    let exclusions = request.exclusions.iter().filter_map(move |exclusion| {
        let of_leg = exclusion.leg.and_then(|leg| Some(Between::Stops(*stops.get(leg)?, *stops.get(leg + 1)?)));
        let of_domain =
            exclusion.stretch.from.zip(exclusion.stretch.until).map(|(from, to)| Between::Domains(from, to));
        Some(Clause::Exclude {
            desired: exclusion.desired,
            what: what_of(&exclusion.resource, network)?,
            between: of_domain.or(of_leg),
        })
    });
    (plain.into_iter().flatten())
        .chain(request.bounds.iter().map(|(metric, limit)| Clause::Max(metric, limit)))
        .chain(colors.into_iter().filter(|rule| rule.1 != 0).map(|(rule, mask)| Clause::Color(rule, mask)))
        .chain(exclusions)
}

/// The language has no waypoint for a link, so an interface is told as its router.
fn router_of(item: &Item, network: &Network) -> Option<IpAddr> {
    let interface = item.as_interface()?;
    let owner = network.link_with(interface).map(|(link, side)| network[network[link].ends[side]].id);
    interface.address().filter(|&id| network.node_with_id(id).is_some()).or(owner).or(interface.address())
}

fn what_of(resource: &Resource, network: &Network) -> Option<Excludable> {
    let link = |interface: Interface| network.link_with(interface).map(|(link, _)| link);
    let item = match resource {
        Resource::Domain(domain) => return Some(Excludable::Domain(*domain)),
        Resource::Item(item) => item,
    };
    match (item, item.as_interface()) {
        (Item::Srlg(id), _) => Some(Excludable::Srlg(*id)),
        (Item::Key(key), _) => Some(Excludable::Key(*key)),
        (Item::Prefix(net, _), None) => Some(Excludable::Prefix(*net)),
        (Item::Prefix(net, Attribute::NODE), _) => Some(Excludable::Node(net.addr())),
        (Item::Unnumbered { router, attribute: Attribute::NODE, .. }, _) => Some(Excludable::Node((*router).into())),
        (Item::Prefix(_, Attribute::SRLG) | Item::Unnumbered { attribute: Attribute::SRLG, .. }, interface) => {
            link(interface?).map(Excludable::SrlgsOf)
        }
        (_, interface) => link(interface?).map(Excludable::Link).or(interface?.address().map(Excludable::Interface)),
    }
}
