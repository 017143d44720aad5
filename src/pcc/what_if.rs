//! What a what-if change does to a network.

use crate::language::{Change, ChangeTarget, LinkAttribute, Reservation};
use crate::ted::{Bandwidth, DomainIx, LinkDirection, LinkIx, Network, ReservedBandwidth, TeAttributes};

pub fn apply(network: &mut Network, change: &Change) {
    match *change {
        Change::Fail(target) => set_down(network, target, true),
        Change::Restore(target) => set_down(network, target, false),
        Change::RestoreAll => {
            for target in failures(network) {
                set_down(network, target, false);
            }
        }
        Change::SetLink(link, attribute) => {
            for attributes in network[link].directions.iter_mut().flatten() {
                set_attribute(attributes, attribute);
            }
        }
        Change::Reserve(ref reservation) => reserve(network, reservation),
        Change::AddLink(ref new) => new.build(network),
        Change::Lsp(_) | Change::Demand(_) => {}
        Change::SetPce(domain, setting) => network[domain].policy.apply(setting),
        Change::UsePce(domain, first) => network[domain].pces.sort_by_key(|&pce| pce != first),
    }
}

fn set_attribute(attributes: &mut TeAttributes, attribute: LinkAttribute) {
    match attribute {
        LinkAttribute::Te(metric) => attributes.te = metric,
        LinkAttribute::Igp(metric) => attributes.igp = metric,
        LinkAttribute::Delay(micros) => attributes.delay = micros,
        LinkAttribute::Bandwidth(bandwidth) => {
            // What was reserved stays reserved.
            if let Some(by_priority) = &mut attributes.available {
                for unreserved in by_priority.iter_mut() {
                    let reserved = attributes.bandwidth.0.saturating_sub(unreserved.0);
                    *unreserved = Bandwidth(bandwidth.0.saturating_sub(reserved));
                }
            }
            attributes.bandwidth = bandwidth;
        }
    }
}

fn reserve(network: &mut Network, reservation: &Reservation) {
    for direction in reservation.directions(network) {
        reserve_direction(network, direction, reservation.bandwidth, reservation.priority);
    }
}

/// Lowers the unreserved bandwidth that this direction advertises at each setup priority, as its router would.
pub fn reserve_direction(network: &mut Network, direction: LinkDirection, bandwidth: Bandwidth, priority: u8) {
    let Some(attributes) = &mut network[direction.link()].directions[direction.side()] else { return };
    if attributes.bandwidth == Bandwidth::UNLIMITED {
        return;
    }

    let mut reserved = ReservedBandwidth::default();
    reserved.reserve(bandwidth, priority);
    let by_priority = attributes.available.get_or_insert_with(|| Box::new([attributes.bandwidth; 8]));
    for (setup_priority, unreserved) in (0..).zip(by_priority.iter_mut()) {
        *unreserved = reserved.left_of(*unreserved, setup_priority);
    }
}

/// Returns why `change` cannot be made, if it cannot: a remote PCE keeps its own topology, and would never learn of it.
pub fn objection(network: &Network, change: &Change) -> Option<String> {
    let remote = affected_domains(change, network).into_iter().find(|&domain| network[domain].remote)?;
    Some(format!(
        "what-if changes apply only to embedded PCEs, and {}'s PCE is remote; use `exclude`, which works with any PCE",
        network[remote].name
    ))
}

/// Returns the domains whose PCEs would have to know of `change`.
fn affected_domains(change: &Change, network: &Network) -> Vec<DomainIx> {
    match *change {
        Change::Fail(target) | Change::Restore(target) => match target {
            ChangeTarget::Link(link) => domains_of_links(&[link], network),
            ChangeTarget::Node(node) => network[node].domains.to_vec(),
            ChangeTarget::Srlg(id) => domains_of_links(network.srlgs().get(&id).map_or(&[], Vec::as_slice), network),
            ChangeTarget::Pce(domain) | ChangeTarget::Domain(domain) => vec![domain],
        },
        Change::SetLink(link, _) => domains_of_links(&[link], network),
        Change::SetPce(domain, _) => vec![domain],
        Change::Reserve(ref reservation) => domains_of_links(&reservation.links, network),
        Change::AddLink(ref new) => new.ends.iter().flat_map(|&end| network[end].domains.to_vec()).collect(),
        Change::Lsp(_) | Change::Demand(_) => network.domains().map(|(index, _)| index).collect(),
        Change::RestoreAll | Change::UsePce(..) => Vec::new(),
    }
}

fn domains_of_links(links: &[LinkIx], network: &Network) -> Vec<DomainIx> {
    links.iter().flat_map(|&link| network.seen_from(&network[link])).collect()
}

/// Fails or restores `target`. Failing a domain's PCE fails its standbys too, and with them every domain that they
/// serve.
fn set_down(network: &mut Network, target: ChangeTarget, down: bool) {
    match target {
        ChangeTarget::Link(link) => {
            // Links on one circuit are one physical link, so they fail and recover together.
            for twin in network.same_circuit_links(link) {
                network[twin].down = down;
            }
        }
        ChangeTarget::Node(node) => network[node].down = down,
        ChangeTarget::Srlg(id) => {
            if down {
                network.failed_srlgs.insert(id);
            } else {
                network.failed_srlgs.remove(&id);
            }
        }
        ChangeTarget::Domain(domain) => set_domain_down(network, domain, down),
        ChangeTarget::Pce(domain) => {
            for pce in network[domain].pces.clone() {
                if down {
                    network.failed_pces.insert(pce);
                } else {
                    network.failed_pces.remove(&pce);
                }
            }
        }
    }
}

/// Fails or restores the routers that are in no other domain, and the domain's links between ABRs. Its other links are
/// down with one of their ends.
fn set_domain_down(network: &mut Network, domain: DomainIx, down: bool) {
    let routers: Vec<_> = network.only_in(domain).collect();
    let links = ChangeTarget::Domain(domain).links(network);
    for router in routers {
        network[router].down = down;
    }
    for link in links {
        if network[link].ends.iter().all(|&end| network[end].domains.len() > 1) {
            network[link].down = down;
        }
    }
}

/// Returns all that is down.
pub fn failures(network: &Network) -> Vec<ChangeTarget> {
    let mut failures = Vec::new();
    failures.extend(network.links().filter(|(_, link)| link.down).map(|(index, _)| ChangeTarget::Link(index)));
    failures.extend(network.nodes().filter(|(_, node)| node.down).map(|(index, _)| ChangeTarget::Node(index)));
    failures.extend(network.failed_srlgs.iter().map(|&id| ChangeTarget::Srlg(id)));
    for (index, domain) in network.domains() {
        if domain.pces.iter().any(|pce| network.failed_pces.contains(pce)) {
            failures.push(ChangeTarget::Pce(index));
        }
    }
    failures
}
