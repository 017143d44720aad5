//! What is legal in a network but probably not meant.

use std::collections::BTreeMap;
use std::fmt::Display;

use itertools::Itertools;

use super::network::{DomainIx, LinkIx, Network, Node, NodeIx};
use super::units::Bandwidth;
use crate::text::{count, safe};

/// Typical TE metrics further apart than this are taken to be on different scales.
const SCALE_RATIO: u64 = 10;
/// How many of the ends that share an address are looked at.
const MAX_LOOKS: usize = 256;

pub fn warnings(network: &Network) -> Vec<String> {
    [
        islands,
        borders,
        one_way_links,
        duplicate_addresses,
        missing_delays,
        missing_bandwidths,
        scales,
        key_owners,
        duplicate_sids,
        missing_sids,
        overloads,
        caveats,
    ]
    .iter()
    .flat_map(|check| check(network))
    .chain(network.provenance.warnings.iter().cloned())
    .collect()
}

/// "a, b, c and 7 more".
fn some(names: impl ExactSizeIterator<Item = impl Display>) -> String {
    let more = names.len().saturating_sub(4);
    let shown = names.take(4).join(", ");
    if more > 0 { format!("{shown} and {more} more") } else { shown }
}

fn islands(network: &Network) -> Vec<String> {
    let mut seen = vec![None::<DomainIx>; network.nodes().len()];
    let mut members = vec![Vec::new(); network.domains().len()];
    network.nodes().for_each(|(index, node)| node.domains.iter().for_each(|domain| members[domain.at()].push(index)));
    let check = |(domain, members): (DomainIx, Vec<NodeIx>)| {
        let mut parts: Vec<Vec<NodeIx>> = Vec::new();
        for start in members {
            if seen[start.at()].replace(domain) == Some(domain) {
                continue;
            }
            let (mut part, mut done) = (vec![start], 0);
            while let Some(&node) = part.get(done) {
                done += 1;
                let links = network.links_at(node).iter().map(|&link| &network[link]);
                let ends = links.filter(|link| link.domain == Some(domain)).map(|link| link.other_end(node));
                part.extend(ends.filter(|end| seen[end.at()].replace(domain) != Some(domain)));
            }
            parts.push(part);
        }
        parts.sort_by_key(|part| std::cmp::Reverse(part.len()));
        let name = &network[domain].name;
        match parts.len() {
            0 => Some(format!("{name} has no nodes")),
            1 => None,
            islands => {
                let cut_off = parts[1..].concat().into_iter().map(|node| &network[node].name);
                Some(format!("{name} is split into {islands} islands; cut off from the largest: {}", some(cut_off)))
            }
        }
    };
    network
        .domains()
        .map(|(domain, _)| domain)
        .zip(members)
        .filter(|(domain, _)| !network[*domain].external)
        .filter_map(check)
        .collect()
}

fn borders(network: &Network) -> Vec<String> {
    let borders = network.nodes().filter(|&(index, _)| network.is_border(index));
    let borders =
        borders.flat_map(|(_, node)| node.domains.iter().map(|&domain| (domain, &node.name))).into_group_map();
    let several = network.domains().len() > 1;
    let warn = |(index, domain): (DomainIx, &super::Domain)| match borders.get(&index).map(Vec::as_slice) {
        None => Some(format!("{} is not connected to any other domain", domain.name)),
        Some([only]) => Some(format!("{} has one border node, {only}, so no node-diverse pair leaves it", domain.name)),
        Some(_) => None,
    };
    network.domains().filter(|(_, domain)| several && !domain.external).filter_map(warn).collect()
}

fn about_links(network: &Network, links: Vec<LinkIx>, what: &str) -> Vec<String> {
    let with_ends = |link: &super::Link| {
        format!("{} ({} to {})", link.name, network[link.ends[0]].name, network[link.ends[1]].name)
    };
    let names = some(links.iter().map(|&link| with_ends(&network[link])));
    (!links.is_empty()).then(|| format!("{} {what}: {names}", count(links.len(), "link"))).into_iter().collect()
}

fn one_way_links(network: &Network) -> Vec<String> {
    let one_way = network.links().filter(|(_, link)| link.directions[1].is_none());
    about_links(network, one_way.map(|(index, _)| index).collect(), "running one-way only")
}

fn duplicate_addresses(network: &Network) -> Vec<String> {
    // A router's own ID on its interface is the usual way to write an unnumbered link.
    // And a router has one address toward all its neighbours on a LAN.
    let duplicate = |link: &super::Link, side: usize| {
        let (own, address) =
            (link.ends[side], link.addresses[side].filter(|_| link.interfaces[side].address().is_none()));
        address.is_some_and(|address| {
            let is_lan = link.domain.is_some_and(|domain| network[domain].real)
                && network
                    .ends_sharing(address)
                    .iter()
                    .take(MAX_LOOKS)
                    .all(|&(other, side)| network[other].ends[side] == own);
            address != network[own].id && !is_lan
        })
    };
    let links = network.links().filter(|(_, link)| duplicate(link, 0) || duplicate(link, 1));
    about_links(network, links.map(|(index, _)| index).collect(), "with a duplicate address, treated as unnumbered")
}

fn missing_delays(network: &Network) -> Vec<String> {
    let none = network.links().filter(|(_, link)| link.directions.iter().flatten().all(|way| way.delay == 0));
    let none: Vec<LinkIx> = none.map(|(index, _)| index).collect();
    if none.len() == network.links().len() {
        return Vec::new();
    }
    about_links(network, none, "without a delay, which `metric delay` will favour")
}

/// The links that are taken to carry anything, although others have a bandwidth.
pub fn lacks_bandwidth(network: &Network) -> Vec<LinkIx> {
    let is_unknown =
        |link: &super::Link| link.directions.iter().flatten().any(|way| way.bandwidth == Bandwidth::UNLIMITED);
    let unknown = network.links().filter(|(_, link)| is_unknown(link)).map(|(index, _)| index).collect_vec();
    if unknown.len() == network.links().len() { Vec::new() } else { unknown }
}

fn missing_bandwidths(network: &Network) -> Vec<String> {
    about_links(network, lacks_bandwidth(network), "without a bandwidth, so any request is assumed to fit")
}

/// Each set of routers in one domain that have the same SID.
pub fn sid_rivals(network: &Network) -> Vec<Vec<NodeIx>> {
    let mut claims = BTreeMap::<_, Vec<NodeIx>>::new();
    for (index, node) in network.nodes().filter(|(_, node)| node.sid.is_some()) {
        let sid = node.sid_index().ok_or(node.sid);
        node.domains.iter().for_each(|&domain| claims.entry((domain, sid)).or_default().push(index));
    }
    claims.into_values().filter(|rivals| rivals.len() > 1).unique().collect()
}

fn duplicate_sids(network: &Network) -> Vec<String> {
    let warn = |rivals: Vec<NodeIx>| {
        format!("these routers have the same SID: {}", some(rivals.iter().map(|&node| &network[node].name)))
    };
    sid_rivals(network).into_iter().take(20).map(warn).collect()
}

fn about_nodes(network: &Network, is_so: impl Fn(&Node) -> bool, what: &str) -> Vec<String> {
    let names = network.nodes().filter(|(_, node)| is_so(node)).map(|(_, node)| &node.name).collect_vec();
    (!names.is_empty())
        .then(|| format!("{} {what}: {}", count(names.len(), "router"), some(names.iter())))
        .into_iter()
        .collect()
}

fn missing_sids(network: &Network) -> Vec<String> {
    let lacks = |node: &Node| node.sid.is_none() && node.domains.iter().any(|&home| network[home].real);
    about_nodes(network, lacks, "with no SID, so `sr` may have to use placeholder labels")
}

fn overloads(network: &Network) -> Vec<String> {
    about_nodes(network, |node| node.overload, "with the overload bit set, so not used for transit")
}

fn caveats(network: &Network) -> Vec<String> {
    network.domains().flat_map(|(_, domain)| &domain.caveats).unique().map(|caveat| safe(caveat).into()).collect()
}

/// RFC 5441 §13: the optimum means little unless the domains' metrics are comparable.
fn scales(network: &Network) -> Vec<String> {
    let mut metrics: BTreeMap<DomainIx, Vec<u32>> = BTreeMap::new();
    for (_, link) in network.links() {
        if let Some((domain, way)) = link.domain.zip(network.normalized(link, 0)) {
            metrics.entry(domain).or_default().push(way.te);
        }
    }
    let median = |(domain, mut all): (DomainIx, Vec<u32>)| {
        let middle = all.len() / 2;
        (u64::from(*all.select_nth_unstable(middle).1), domain)
    };
    match metrics.into_iter().map(median).minmax().into_option() {
        Some((low, high)) if high.0 > low.0.max(1) * SCALE_RATIO => vec![format!(
            "TE metrics may be on different scales: the median is {} in {} and {} in {}; set `te_scale` to align them",
            low.0, network[low.1].name, high.0, network[high.1].name
        )],
        _ => Vec::new(),
    }
}

/// A path key names its PCE by IP address alone.
fn key_owners(network: &Network) -> Vec<String> {
    let pces = network.domains().filter(|(_, domain)| domain.confidential).flat_map(|(_, domain)| &domain.pces);
    let shared = pces.unique().map(|pce| pce.ip()).duplicates();
    shared
        .map(|ip| format!("PCEs of confidential domains share {ip}, so their path keys cannot be told apart"))
        .collect()
}
