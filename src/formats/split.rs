//! The part of a network that one operator holds.

use std::collections::BTreeSet;
use std::net::IpAddr;

use ipnet::IpNet;
use itertools::Itertools;

use crate::ted::{Credentials, Directory, Domain, DomainIx, Link, LinkIx, Network, NetworkParts, Node, NodeIx, Policy};

/// Returns what the PCE of `domain` may know: the domains that it serves in full, and their inter-domain links with the
/// far ends. Of the rest it has only the ABRs, and what it would learn from routing.
pub fn part(network: &Network, domain: DomainIx) -> Network {
    let links = network
        .links()
        .filter(|(_, link)| network.seen_from(link).any(|other| has_same_pce(network, domain, other)))
        .collect_vec();

    let mut nodes: Vec<NodeIx> = links.iter().flat_map(|(_, link)| link.ends).collect();
    for (index, node) in network.nodes() {
        // A node in several domains is an ABR, and is in every part.
        if node.domains.len() > 1 || has_same_pce(network, domain, node.domains[0]) {
            nodes.push(index);
        }
    }
    // `link_of_part` finds a link's ends in this list by binary search.
    nodes.sort();
    nodes.dedup();

    let used_srlgs: BTreeSet<u32> = links.iter().flat_map(|(_, link)| link.srlgs.iter().copied()).collect();
    let name = format!("{}, as {} knows it", network.name.raw(), network[domain].name.raw());
    NetworkParts {
        name: crate::text::Name::new(&name),
        opening: None,
        colors: network.colors.clone(),
        srlg_names: network.srlg_names.clone().into_iter().filter(|(id, _)| used_srlgs.contains(id)).collect(),
        domains: domains_of_part(network, domain, &links),
        nodes: nodes.iter().map(|&node| node_of_part(network, node)).collect(),
        links: links.iter().map(|&(index, _)| link_of_part(network, index, &nodes)).collect(),
    }
    .into()
}

/// Returns whether the PCE of `domain` serves `other`.
fn has_same_pce(network: &Network, domain: DomainIx, other: DomainIx) -> bool {
    !network[other].external && network[other].pces.first() == network[domain].pces.first()
}

/// Returns every domain. Those of other PCEs become external: they keep their prefixes and neighbours, but no policy.
fn domains_of_part(network: &Network, domain: DomainIx, links: &[(LinkIx, &Link)]) -> Vec<Domain> {
    let directory = Directory::of(network);
    let shared_srlgs = network.shared_srlgs();
    let prefixes = router_prefixes(network).into_iter().map(|(prefix, domain)| (domain, prefix)).into_group_map();

    let mut domains = Vec::new();
    for (index, whole) in network.domains() {
        if has_same_pce(network, domain, index) {
            // The part has too few links to show which SRLGs are shared with other domains, so the domain lists them.
            let visible_links = links.iter().filter(|(_, link)| network.seen_from(link).contains(&index));
            let srlgs: BTreeSet<u32> = visible_links.flat_map(|(_, link)| link.srlgs.iter().copied()).collect();
            domains.push(Domain { shared_srlgs: srlgs.intersection(shared_srlgs).copied().collect(), ..whole.clone() });
            continue;
        }

        domains.push(Domain {
            external: true,
            prefixes: prefixes.get(&index).into_iter().flatten().chain(&whole.prefixes).copied().collect(),
            neighbors: directory.neighbors(index).collect(),
            policy: Policy::default(),
            credentials: Credentials::default(),
            te_scale: 1.0,
            igp_scale: 1.0,
            color_map: Vec::new(),
            caveats: Vec::new(),
            shared_srlgs: directory.shared_srlgs(whole.id).collect(),
            ..whole.clone()
        });
    }
    domains
}

/// Default labels follow the order of a file, so a part must state those of the whole network. A router with an SRGB
/// and no SID has no default.
fn node_of_part(network: &Network, index: NodeIx) -> Node {
    let mut node = network[index].clone();
    if node.sid.is_none() && node.srgb.is_none() {
        node.sid = Some(network.node_label(index));
    }
    node
}

/// Returns the link with its labels stated, and with its ends as indexes into the sorted `nodes` of the part.
fn link_of_part(network: &Network, index: LinkIx, nodes: &[NodeIx]) -> Link {
    let mut link = network[index].clone();
    for (side, direction) in link.directions.iter_mut().enumerate() {
        if let Some(attributes) = direction {
            attributes.label = Some(network.adjacency_label(index, side));
        }
    }
    link.ends = link.ends.map(|end| NodeIx(nodes.binary_search(&end).unwrap_or(0) as u32));
    // An address that is a duplicate only in the whole must not name the link in the part.
    link.addresses = link.interfaces.map(|interface| interface.address());
    link
}

/// Returns prefixes that cover the IDs of the routers that are in one domain only, each with that domain.
fn router_prefixes(network: &Network) -> Vec<(IpNet, DomainIx)> {
    let inner_routers = network.nodes().filter(|(_, node)| node.domains.len() == 1);
    let routers = inner_routers.map(|(_, node)| (node.id, node.domains[0])).sorted().collect_vec();
    let mut prefixes = Vec::new();
    for family in routers.chunk_by(|(one, _), (other, _)| one.is_ipv4() == other.is_ipv4()) {
        aggregate(family, 0, &mut prefixes);
    }
    prefixes
}

fn prefix_of(address: IpAddr, length: u8) -> Option<IpNet> {
    IpNet::new(address, length).map(|prefix| prefix.trunc()).ok()
}

/// Covers `routers`, which are sorted and agree in their first `bits`, with prefixes that each hold one domain's.
/// A prefix is a /24 or a /64 at the longest if it can be, so that it gives away no router's address.
fn aggregate(routers: &[(IpAddr, DomainIx)], bits: u8, prefixes: &mut Vec<(IpNet, DomainIx)>) {
    let (Some(&(first, domain)), Some(&(last, _))) = (routers.first(), routers.last()) else { return };

    if routers.iter().all(|&(_, other)| other == domain) {
        let longest = bits.max(if first.is_ipv4() { 24 } else { 64 });
        let mut longest_first = (bits..=longest).rev().filter_map(|length| prefix_of(first, length));
        if let Some(covering) = longest_first.find(|prefix| prefix.contains(&last)) {
            prefixes.push((covering, domain));
        }
    } else if let Some(half) = prefix_of(first, bits + 1) {
        // The routers are of several domains, so they are split by their next bit.
        let (low, high) = routers.split_at(routers.partition_point(|(id, _)| half.contains(id)));
        aggregate(low, bits + 1, prefixes);
        aggregate(high, bits + 1, prefixes);
    }
}
