//! A request in names as the query that a PCC sends, and the clauses that its constraints come from.

use std::net::IpAddr;

use crate::language::{Between, Clause, ColorRule, Excludable, HopInUse, Request};
use crate::pce::{Constraint, DomainRange, Exclusion, InUse, PathRequest, Query, Resource, Waypoint};
use crate::pcep::{Item, PathSetup, SubobjectAttribute};
use crate::ted::{Family, Link, Network};

/// The most paths of equal cost that `ecmp` asks for.
const MAX_ECMP: u8 = 32;

/// Returns the query that a PCC sends for `request`.
pub fn query(request: &Request, network: &Network) -> Query {
    let diversity = request.diversity();
    let path_count = if diversity.is_some() { 2 } else { 1 };
    let paths = (0..path_count).map(|path| path_request(request, path, network)).collect();
    Query { is_maximal: request.is_maximal(), ..Query::new(paths, diversity.unwrap_or_default()) }
}

/// Returns the PCEP request for one path of `request`. `path` is 0, or 1 for the second path of a pair.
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
            // The ends, priority and waypoints are set outside this loop. Diversity belongs to the whole query.
            Clause::Through(_) | Clause::Diverse(_) | Clause::Maximal | Clause::Ends(..) | Clause::Priority(_) => {}
        }
    }

    // Each waypoint goes after the first domain that can hold it, but never before the previous waypoint.
    let domains = wanted.domains();
    let mut position = 0;
    for &router in request.waypoints(path) {
        if let Some(node) = network.node_with_id(router) {
            position = (position..domains.len()).find(|&later| network.is_in(node, domains[later])).unwrap_or(position);
        }
        wanted.waypoints.push(Waypoint::at_router(router, position));
    }
    wanted
}

/// Returns what `clause` puts into the XRO or an EXRS. That is nothing, unless the clause is an exclusion.
pub fn exclusions(clause: &Clause, request: &Request, path: usize, network: &Network) -> Vec<Exclusion> {
    let Clause::Exclude { desired, what, between } = *clause else { return Vec::new() };
    let leg = match between {
        Some(Between::Stops(from, to)) => request.leg(path, from, to),
        _ => None,
    };
    let range = match between {
        Some(Between::Domains(from, to)) => DomainRange { from: Some(from), until: Some(to) },
        _ => DomainRange::WHOLE,
    };

    let items = match what {
        Excludable::Domain(domain) => {
            return vec![Exclusion { resource: Resource::Domain(domain), desired, leg, domains: range }];
        }
        Excludable::Node(router) => vec![Item::Prefix(router.into(), SubobjectAttribute::NODE)],
        Excludable::Link(link) => vec![link_item(&network[link], SubobjectAttribute::INTERFACE)],
        Excludable::Srlg(id) => vec![Item::Srlg(id)],
        Excludable::Key(key) => vec![Item::Key(key)],
        Excludable::Interface(address) => interface_items(address, network),
        Excludable::Prefix(net) => {
            // A prefix excludes routers if it covers a router ID or there is no topology, and otherwise interfaces.
            let means_routers = network.nodes().len() == 0 || network.nodes().any(|(_, node)| net.contains(&node.id));
            vec![Item::Prefix(
                net,
                if means_routers { SubobjectAttribute::NODE } else { SubobjectAttribute::INTERFACE },
            )]
        }
        Excludable::SrlgsOf(link) => srlg_items(&network[link], desired, network),
    };
    items.into_iter().map(|item| Exclusion { resource: Resource::Item(item), desired, leg, domains: range }).collect()
}

/// Names a link by the interface at its first end.
fn link_item(link: &Link, attribute: SubobjectAttribute) -> Item {
    Item::interface(link.interfaces[0], attribute)
}

/// Names an interface by its address or, if several links share that address, names each of those links.
fn interface_items(address: IpAddr, network: &Network) -> Vec<Item> {
    let sharing = network.ends_sharing(address);
    if sharing.is_empty() {
        return vec![Item::host(address)];
    }
    sharing.iter().map(|&(link, _)| link_item(&network[link], SubobjectAttribute::INTERFACE)).collect()
}

/// Names the SRLGs of a link. The link's own domain can look them up, but it may be off the chain, so those that other
/// domains share are listed too. Avoided SRLGs are all listed, because each counts by itself.
fn srlg_items(link: &Link, is_avoided: bool, network: &Network) -> Vec<Item> {
    let mut items = Vec::new();
    if !is_avoided {
        items.push(link_item(link, SubobjectAttribute::SRLG));
    }
    for &srlg in &link.srlgs {
        if is_avoided || network.shared_srlgs().contains(&srlg) {
            items.push(Item::Srlg(srlg));
        }
    }
    items
}

/// Returns whether `clause` is what made one of the constraints in `blame`.
pub fn is_blamed(clause: &Clause, blame: &[Constraint], request: &Request, network: &Network) -> bool {
    let constraint = match clause {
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
    };
    blame.contains(&constraint)
}

/// Returns the RRO of a route in use. An RRO names the interface by which each link enters its far node, so the
/// direction of each link must be worked out.
fn recorded_route(route: &[HopInUse], [source, destination]: [IpAddr; 2], network: &Network) -> Vec<Item> {
    let mut items = Vec::with_capacity(route.len());
    // The router that the route has reached. It is not known after a path key.
    let mut current = network.node_with_id(source);
    for (position, element) in route.iter().enumerate() {
        match *element {
            HopInUse::Key(key) => {
                current = None;
                items.push(Item::Key(key));
            }
            HopInUse::Link(link) => {
                let link = &network[link];
                let known_side = current.and_then(|node| link.side(node));
                let near_side = known_side.or_else(|| infer_near_side(link, position, route, destination, network));
                let far_side = 1 - near_side.unwrap_or(0);
                current = Some(link.ends[far_side]);
                items.push(Item::interface(link.interfaces[far_side], SubobjectAttribute::INTERFACE));
            }
        }
    }
    items
}

/// Returns the end at which the route enters `link`, judging by the elements on either side of its `position`.
fn infer_near_side(
    link: &Link,
    position: usize,
    route: &[HopInUse],
    destination: IpAddr,
    network: &Network,
) -> Option<usize> {
    // The near end is the one that the next link does not touch.
    if let Some(&HopInUse::Link(next)) = route.get(position + 1) {
        return link.ends.iter().position(|&end| network[next].side(end).is_none());
    }
    // After a path key, it is the one in a domain of the key's PCE.
    if let Some(HopInUse::Key(key)) = route[..position].last() {
        return link.ends.iter().position(|&end| {
            let mut pces = network[end].domains.iter().flat_map(|&domain| &network[domain].pces);
            pces.any(|pce| pce.ip() == key.pce)
        });
    }
    link.ends.iter().position(|&end| network[end].id != destination)
}
