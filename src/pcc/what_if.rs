//! What a what-if change does to a network.

use crate::language::{Attribute, Change, Reservation, Target};
use crate::ted::{Bandwidth, Direction, LinkIx, Network, ReservedBandwidth};

pub fn apply(network: &mut Network, change: &Change) {
    match *change {
        Change::Fail(target) => set_down(network, target, true),
        Change::Restore(target) => set_down(network, target, false),
        Change::RestoreAll => failures(network).into_iter().for_each(|target| set_down(network, target, false)),
        Change::SetLink(link, attribute) => {
            for way in network[link].directions.iter_mut().flatten() {
                match attribute {
                    Attribute::Te(metric) => way.te = metric,
                    Attribute::Igp(metric) => way.igp = metric,
                    Attribute::Delay(micros) => way.delay = micros,
                    // What was reserved stays reserved.
                    Attribute::Bandwidth(bandwidth) => {
                        for level in way.available.iter_mut().flat_map(|levels| levels.iter_mut()) {
                            level.0 = bandwidth.0.saturating_sub(way.bandwidth.0.saturating_sub(level.0));
                        }
                        way.bandwidth = bandwidth;
                    }
                }
            }
        }
        Change::Reserve(ref reservation) => reserve(network, reservation),
        Change::AddLink(ref new) => new.build(network),
        Change::Lsp(_) | Change::Demand(_) => {}
        Change::SetPce(domain, setting) => network[domain].policy.apply(setting),
        Change::UsePce(domain, first) => network[domain].pces.sort_by_key(|&pce| pce != first),
    }
}

fn reserve(network: &mut Network, reservation: &Reservation) {
    for direction in reservation.directions(network) {
        reserve_direction(network, direction, reservation.bandwidth, reservation.priority);
    }
}

/// Lowers the unreserved bandwidth that this direction advertises at each setup priority, as its router would.
pub fn reserve_direction(network: &mut Network, direction: Direction, bandwidth: Bandwidth, priority: u8) {
    let way = network[direction.link()].directions[direction.side()].as_mut();
    if let Some(way) = way.filter(|way| way.bandwidth != Bandwidth::UNLIMITED) {
        let levels = way.available.get_or_insert_with(|| Box::new([way.bandwidth; 8]));
        let mut reserved = ReservedBandwidth::default();
        reserved.reserve(bandwidth, priority);
        for (setup_priority, level) in (0..).zip(levels.iter_mut()) {
            *level = reserved.left_of(*level, setup_priority);
        }
    }
}

/// Why `change` cannot be made, if it cannot: a remote PCE keeps its own topology, and would never hear of it.
pub fn objection(network: &Network, change: &Change) -> Option<String> {
    let of_link = |link: LinkIx| network.seen_from(&network[link]).collect::<Vec<_>>();
    let domains = match *change {
        Change::Fail(target) | Change::Restore(target) => match target {
            Target::Link(link) => of_link(link),
            Target::Node(node) => network[node].domains.to_vec(),
            Target::Srlg(id) => {
                network.srlgs().get(&id).into_iter().flatten().flat_map(|&link| of_link(link)).collect()
            }
            Target::Pce(domain) | Target::Domain(domain) => vec![domain],
        },
        Change::SetLink(link, _) => of_link(link),
        Change::SetPce(domain, _) => vec![domain],
        Change::Reserve(ref reservation) => reservation.links.iter().flat_map(|&link| of_link(link)).collect(),
        Change::AddLink(ref new) => new.ends.iter().flat_map(|&end| network[end].domains.to_vec()).collect(),
        Change::Lsp(_) | Change::Demand(_) => network.domains().map(|(index, _)| index).collect(),
        Change::RestoreAll | Change::UsePce(..) => Vec::new(),
    };
    let remote = domains.into_iter().find(|&domain| network[domain].remote)?;
    Some(format!(
        "what-if changes apply only to embedded PCEs, and {}'s PCE is remote; use `exclude`, which works with any PCE",
        network[remote].name
    ))
}

/// Failing a domain's PCE fails its standbys too, and with them every domain that they serve.
fn set_down(network: &mut Network, target: Target, down: bool) {
    match target {
        Target::Link(link) => network.twins(link).into_iter().for_each(|twin| network[twin].down = down),
        Target::Node(node) => network[node].down = down,
        Target::Srlg(id) => drop(if down { network.failed_srlgs.insert(id) } else { network.failed_srlgs.remove(&id) }),
        Target::Domain(domain) => {
            let (routers, links) = (network.only_in(domain).collect::<Vec<_>>(), target.links(network));
            routers.into_iter().for_each(|node| network[node].down = down);
            // The other links are down with one of their ends.
            for link in links {
                if network[link].ends.iter().all(|&end| network[end].domains.len() > 1) {
                    network[link].down = down;
                }
            }
        }
        Target::Pce(domain) => {
            for pce in network[domain].pces.clone() {
                if down {
                    network.failed_pces.insert(pce)
                } else {
                    network.failed_pces.remove(&pce)
                };
            }
        }
    }
}

/// All that is down.
pub fn failures(network: &Network) -> Vec<Target> {
    let links = network.links().filter(|(_, link)| link.down).map(|(index, _)| Target::Link(index));
    let nodes = network.nodes().filter(|(_, node)| node.down).map(|(index, _)| Target::Node(index));
    let pces = network.domains().filter(|(_, domain)| domain.pces.iter().any(|pce| network.failed_pces.contains(pce)));
    links
        .chain(nodes)
        .chain(network.failed_srlgs.iter().map(|&id| Target::Srlg(id)))
        .chain(pces.map(|(index, _)| Target::Pce(index)))
        .collect()
}
