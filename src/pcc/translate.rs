//! A request in names as the query that a PCC sends, and the way back from its constraints to the clauses.

use std::net::IpAddr;

use crate::language::{Between, Clause, ColorRule, Excludable, Held, Request};
use crate::pce::{Constraint, DomainRange, Exclusion, InUse, PathRequest, Query, Resource, Waypoint};
use crate::pcep::{Attribute, Item, PathSetup};
use crate::ted::{DomainIx, Family, Link, Network};

/// The most paths of equal cost that `ecmp` asks for.
const MAX_ECMP: u8 = 32;

pub fn query(request: &Request, network: &Network) -> Query {
    let diversity = request.diversity();
    let paths = (0..if diversity.is_some() { 2 } else { 1 }).map(|path| path_request(request, path, network)).collect();
    Query { is_maximal: request.is_maximal(), ..Query::new(paths, diversity.unwrap_or_default()) }
}

fn path_request(request: &Request, path: usize, network: &Network) -> PathRequest {
    let [source, destination] = request.ends(path);
    let mut wanted = PathRequest { priority: request.priority(path), ..PathRequest::new(source, destination) };
    for clause in request.clauses_for(path) {
        match clause {
            Clause::Via(domains) => wanted.set_domains(domains),
            Clause::Metric(metric) => wanted.objective = *metric,
            Clause::Bandwidth(bandwidth) => wanted.bandwidth = bandwidth.on_wire(),
            Clause::Max(metric, limit) => wanted.bounds[*metric] = Some(*limit),
            Clause::Color(ColorRule::Exclude, mask) => wanted.affinities.exclude = *mask,
            Clause::Color(ColorRule::Any, mask) => wanted.affinities.any = *mask,
            Clause::Color(ColorRule::All, mask) => wanted.affinities.all = *mask,
            Clause::Exclude { .. } => wanted.exclusions.extend(exclusions(clause, request, path, network)),
            Clause::Ecmp => wanted.keep = MAX_ECMP,
            Clause::Loose => wanted.loose = true,
            Clause::Sr(depth) => {
                wanted.setup = PathSetup::SrMpls;
                wanted.depth = *depth;
            }
            Clause::Ipv6 => wanted.family = Family::Ipv6,
            Clause::Bidirectional => wanted.bidirectional = true,
            Clause::Objective(code) => wanted.function = Some(*code),
            Clause::InUse { failed, route, holding } => {
                let bandwidth = holding.or(request.bandwidth(path)).unwrap_or_default().on_wire();
                wanted.in_use = Some(InUse {
                    route: recorded_route(route, [source, destination], network),
                    bandwidth,
                    failed: *failed,
                });
            }
            Clause::Through(_) | Clause::Diverse(_) | Clause::Maximal | Clause::Ends(..) | Clause::Priority(_) => {}
        }
    }
    // Each waypoint goes after the first domain that can hold it.
    let (domains, mut place) = (wanted.domains(), 0);
    for &router in request.waypoints(path) {
        let holds = |&at: &usize| network.node_with_id(router).is_some_and(|node| network.is_in(node, domains[at]));
        place = (place..domains.len()).find(holds).unwrap_or(place);
        wanted.waypoints.push(Waypoint::at_router(router, place));
    }
    wanted
}

/// What `clause` puts into the XRO or an EXRS; nothing, unless it is an exclusion.
pub fn exclusions(clause: &Clause, request: &Request, path: usize, network: &Network) -> Vec<Exclusion> {
    let Clause::Exclude { desired, what, between } = *clause else { return Vec::new() };
    let (leg, stretch) = match between {
        None => (None, DomainRange::WHOLE),
        Some(Between::Stops(from, to)) => (request.leg(path, from, to), DomainRange::WHOLE),
        Some(Between::Domains(from, to)) => (None, DomainRange { from: Some(from), until: Some(to) }),
    };
    let by_interface = |link: &Link, attribute: Attribute| Item::interface(link.interfaces[0], attribute);
    let items = match what {
        Excludable::Domain(domain) => {
            return vec![Exclusion { resource: Resource::Domain(domain), desired, leg, stretch }];
        }
        Excludable::Node(router) => vec![Item::Prefix(router.into(), Attribute::NODE)],
        Excludable::Link(link) => vec![by_interface(&network[link], Attribute::INTERFACE)],
        Excludable::Srlg(id) => vec![Item::Srlg(id)],
        Excludable::Key(key) => vec![Item::Key(key)],
        Excludable::Interface(address) => {
            let sharing = network.ends_sharing(address).iter();
            let others: Vec<Item> =
                sharing.map(|&(link, _)| by_interface(&network[link], Attribute::INTERFACE)).collect();
            if others.is_empty() { vec![Item::host(address)] } else { others }
        }
        Excludable::Prefix(net) => {
            let routers = network.nodes().len() == 0 || network.nodes().any(|(_, node)| net.contains(&node.id));
            vec![Item::Prefix(net, if routers { Attribute::NODE } else { Attribute::INTERFACE })]
        }
        // The link's own domain can look its SRLGs up, but it may be off the chain, so those that other domains
        // share are spelt out. Each avoided SRLG counts by itself.
        Excludable::SrlgsOf(link) => {
            let link = &network[link];
            let spelt_out = link
                .srlgs
                .iter()
                .filter(|srlg| desired || network.shared_srlgs().contains(srlg))
                .map(|&srlg| Item::Srlg(srlg));
            (!desired).then(|| by_interface(link, Attribute::SRLG)).into_iter().chain(spelt_out).collect()
        }
    };
    items.into_iter().map(|item| Exclusion { resource: Resource::Item(item), desired, leg, stretch }).collect()
}

/// Whether `clause` is what made one of the constraints in `blame`.
pub fn is_blamed(clause: &Clause, blame: &[Constraint], request: &Request, network: &Network) -> bool {
    blame.contains(&match clause {
        Clause::Bandwidth(_) => Constraint::Bandwidth,
        Clause::Color(ColorRule::Exclude, _) => Constraint::ExcludeColors,
        Clause::Color(ColorRule::Any, _) => Constraint::AnyColor,
        Clause::Color(ColorRule::All, _) => Constraint::AllColors,
        Clause::Max(metric, _) => Constraint::Bound(*metric),
        Clause::Bidirectional => Constraint::Bidirectional,
        Clause::Through(_) => Constraint::Waypoints,
        Clause::Diverse(_) => Constraint::Diversity,
        Clause::Exclude { desired: false, .. } => {
            return exclusions(clause, request, 0, network)
                .into_iter()
                .any(|exclusion| blame.contains(&Constraint::Exclusion(exclusion.resource)));
        }
        _ => return false,
    })
}

/// An RRO names the interface by which each link enters its far node, so the direction of each must be worked out.
fn recorded_route(route: &[Held], [source, destination]: [IpAddr; 2], network: &Network) -> Vec<Item> {
    let mut at = network.node_with_id(source);
    let item = |(index, held): (usize, &Held)| match *held {
        Held::Key(key) => {
            at = None;
            Item::Key(key)
        }
        Held::Link(link) => {
            let link = &network[link];
            let from_neighbours = || match (index.checked_sub(1).map(|previous| route[previous]), route.get(index + 1))
            {
                (_, Some(&Held::Link(next))) => link.ends.iter().position(|&end| network[next].side(end).is_none()),
                (Some(Held::Key(key)), _) => {
                    let owns = |domain: &DomainIx| network[*domain].pces.iter().any(|pce| pce.ip() == key.pce);
                    link.ends.iter().position(|&end| network[end].domains.iter().any(owns))
                }
                _ => link.ends.iter().position(|&end| network[end].id != destination),
            };
            let head = 1 - at.and_then(|node| link.side(node)).or_else(from_neighbours).unwrap_or(0);
            at = Some(link.ends[head]);
            Item::interface(link.interfaces[head], Attribute::INTERFACE)
        }
    };
    route.iter().enumerate().map(item).collect()
}
