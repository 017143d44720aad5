//! The part of a network that one operator holds.

use std::collections::BTreeSet;
use std::net::IpAddr;

use ipnet::IpNet;
use itertools::Itertools;

use crate::ted::{
    Credentials, Directory, Domain, DomainIx, Link, LinkIx, Network, Node, NodeIx, Parts, Policy, TeAttributes,
};

/// What the PCE of `domain` may know: the domains that it serves whole, their inter-domain links with the far ends,
/// and of the rest only the ABRs and what routing would tell it.
pub fn part(network: &Network, domain: DomainIx) -> Network {
    let is_own =
        |other: DomainIx| !network[other].external && network[other].pces.first() == network[domain].pces.first();
    let kept = network.links().filter(|(_, link)| network.seen_from(link).any(is_own)).collect_vec();
    let links: Vec<&Link> = kept.iter().map(|kept| kept.1).collect();
    let listed =
        network.nodes().filter(|(_, node)| node.domains.len() > 1 || is_own(node.domains[0])).map(|(index, _)| index);
    let nodes: Vec<NodeIx> = listed.chain(links.iter().flat_map(|link| link.ends)).sorted().dedup().collect();

    let (directory, shared) = (Directory::of(network), network.shared_srlgs());
    let routers = network
        .nodes()
        .filter(|(_, node)| node.domains.len() == 1)
        .map(|(_, node)| (node.id, node.domains[0]))
        .sorted()
        .collect_vec();
    let mut prefixes = Vec::new();
    routers.chunk_by(|a, b| a.0.is_ipv4() == b.0.is_ipv4()).for_each(|family| aggregate(family, 0, &mut prefixes));
    let prefixes = prefixes.into_iter().map(|(net, domain)| (domain, net)).into_group_map();
    let domains = network.domains().map(|(index, whole)| match is_own(index) {
        true => {
            let seen: BTreeSet<u32> = links
                .iter()
                .filter(|link| network.seen_from(link).contains(&index))
                .flat_map(|link| link.srlgs.iter().copied())
                .collect();
            Domain { shared_srlgs: seen.intersection(shared).copied().collect(), ..whole.clone() }
        }
        false => Domain {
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
        },
    });
    // Default labels go by the order of a file, so a part must spell out those of the whole.
    let renumbered = |&(index, link): &(LinkIx, &Link)| Link {
        directions: [0, 1].map(|side| {
            link.directions[side]
                .clone()
                .map(|way| TeAttributes { label: Some(network.adjacency_label(index, side)), ..way })
        }),
        ends: link.ends.map(|end| NodeIx(nodes.binary_search(&end).unwrap_or(0) as u32)),
        // An address that is a duplicate only in the whole must not name the link in the part.
        addresses: link.interfaces.map(|interface| interface.address()),
        ..link.clone()
    };
    let name = crate::text::Name::new(&format!("{}, as {} knows it", network.name.raw(), network[domain].name.raw()));
    // A router with an SRGB and no SID is given no default.
    let sid = |node: NodeIx| network[node].sid.or(network[node].srgb.is_none().then(|| network.node_label(node)));
    let seen: BTreeSet<u32> = links.iter().flat_map(|link| link.srlgs.iter().copied()).collect();
    let srlg_names = network.srlg_names.clone().into_iter().filter(|named| seen.contains(&named.0)).collect();
    let (nodes, links) = (
        nodes.iter().map(|&node| Node { sid: sid(node), ..network[node].clone() }).collect(),
        kept.iter().map(renumbered).collect(),
    );
    Parts { name, opening: None, colors: network.colors.clone(), srlg_names, domains: domains.collect(), nodes, links }
        .into()
}

/// Covers `routers`, which are sorted and agree in their first `bits`, with prefixes that each hold one domain's.
/// A prefix is a /24 or a /64 at the longest if it can be, so that it gives away no router's address.
fn aggregate(routers: &[(IpAddr, DomainIx)], bits: u8, prefixes: &mut Vec<(IpNet, DomainIx)>) {
    let (Some(&(first, domain)), Some(&(last, _))) = (routers.first(), routers.last()) else { return };
    let net = |length: u8| IpNet::new(first, length).map(|net| net.trunc()).ok();
    if routers.iter().all(|router| router.1 == domain) {
        let longest = bits.max(if first.is_ipv4() { 24 } else { 64 });
        prefixes
            .extend((bits..=longest).rev().filter_map(net).find(|net| net.contains(&last)).map(|net| (net, domain)));
    } else if let Some(half) = net(bits + 1) {
        let (low, high) = routers.split_at(routers.partition_point(|router| half.contains(&router.0)));
        aggregate(low, bits + 1, prefixes);
        aggregate(high, bits + 1, prefixes);
    }
}
