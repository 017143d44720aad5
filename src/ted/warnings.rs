//! Warnings about what is legal in a network, but probably not meant.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::Display;

use itertools::Itertools;

use super::index::{DomainIx, LinkIx, NodeIx};
use super::link::Link;
use super::network::Network;
use super::node::Node;
use super::units::Bandwidth;
use crate::text::{count, safe};

/// Typical TE metrics further apart than this are taken to be on different scales.
const SCALE_RATIO: u64 = 10;
/// How many of the link ends that share an address are checked.
const MAX_CHECKED_ENDS: usize = 256;
const MAX_LISTED_NAMES: usize = 4;
const MAX_SID_WARNINGS: usize = 20;

/// Returns the result of every check, and then the warnings from the import.
pub fn warnings(network: &Network) -> Vec<String> {
    let checks = [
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
    ];

    let mut warnings = Vec::new();
    for check in checks {
        warnings.extend(check(network));
    }
    warnings.extend_from_slice(&network.provenance.warnings);
    warnings
}

/// Lists the first few names, as in "a, b, c, d and 7 more".
fn short_list(names: impl ExactSizeIterator<Item = impl Display>) -> String {
    let more = names.len().saturating_sub(MAX_LISTED_NAMES);
    let shown = names.take(MAX_LISTED_NAMES).join(", ");
    if more > 0 { format!("{shown} and {more} more") } else { shown }
}

/// Warns of each domain that has no nodes, or whose links do not connect all its nodes.
fn islands(network: &Network) -> Vec<String> {
    let mut nodes_by_domain = vec![Vec::new(); network.domains().len()];
    for (index, node) in network.nodes() {
        for domain in &node.domains {
            nodes_by_domain[domain.at()].push(index);
        }
    }

    // Each node is marked with the domain whose search last reached it, so the marks need no reset between domains.
    let mut visited_in = vec![None; network.nodes().len()];
    let mut warnings = Vec::new();
    for (index, domain) in network.domains().filter(|(_, domain)| !domain.external) {
        let mut islands = Vec::new();
        for &start in &nodes_by_domain[index.at()] {
            if visited_in[start.at()] != Some(index) {
                islands.push(island_of(start, index, &mut visited_in, network));
            }
        }
        islands.sort_by_key(|island| Reverse(island.len()));

        let name = &domain.name;
        if islands.is_empty() {
            warnings.push(format!("{name} has no nodes"));
        } else if islands.len() > 1 {
            let cut_off = short_list(islands[1..].concat().into_iter().map(|node| &network[node].name));
            warnings
                .push(format!("{name} is split into {} islands; cut off from the largest: {cut_off}", islands.len()));
        }
    }
    warnings
}

/// Returns the nodes that the links of `domain` connect to `start`, in breadth-first order, and marks them as visited.
fn island_of(start: NodeIx, domain: DomainIx, visited_in: &mut [Option<DomainIx>], network: &Network) -> Vec<NodeIx> {
    visited_in[start.at()] = Some(domain);
    let mut island = vec![start];
    let mut expanded = 0;
    while let Some(&node) = island.get(expanded) {
        expanded += 1;
        for &link in network.links_at(node) {
            let neighbour = network[link].other_end(node);
            if network[link].domain == Some(domain) && visited_in[neighbour.at()] != Some(domain) {
                visited_in[neighbour.at()] = Some(domain);
                island.push(neighbour);
            }
        }
    }
    island
}

/// Warns of each domain that has fewer than two border nodes.
fn borders(network: &Network) -> Vec<String> {
    if network.domains().len() <= 1 {
        return Vec::new();
    }

    let mut borders_by_domain = vec![Vec::new(); network.domains().len()];
    for (_, node) in network.nodes().filter(|&(index, _)| network.is_border(index)) {
        for domain in &node.domains {
            borders_by_domain[domain.at()].push(&node.name);
        }
    }

    let mut warnings = Vec::new();
    for (index, domain) in network.domains().filter(|(_, domain)| !domain.external) {
        let name = &domain.name;
        match borders_by_domain[index.at()][..] {
            [] => warnings.push(format!("{name} is not connected to any other domain")),
            [only] => warnings.push(format!("{name} has one border node, {only}, so no node-diverse pair leaves it")),
            _ => {}
        }
    }
    warnings
}

fn links_where(network: &Network, is_affected: impl Fn(&Link) -> bool) -> Vec<LinkIx> {
    network.links().filter(|(_, link)| is_affected(link)).map(|(index, _)| index).collect()
}

/// Returns one warning that counts and lists `links`, or none if there are no links.
fn about_links(network: &Network, links: &[LinkIx], problem: &str) -> Vec<String> {
    if links.is_empty() {
        return Vec::new();
    }
    let names = links.iter().map(|&link| {
        let [from, to] = network[link].ends.map(|end| &network[end].name);
        format!("{} ({from} to {to})", network[link].name)
    });
    vec![format!("{} {problem}: {}", count(links.len(), "link"), short_list(names))]
}

fn one_way_links(network: &Network) -> Vec<String> {
    let links = links_where(network, |link| link.directions[1].is_none());
    about_links(network, &links, "running one-way only")
}

fn duplicate_addresses(network: &Network) -> Vec<String> {
    let links = links_where(network, |link| (0..2).any(|side| has_unexpected_duplicate(link, side, network)));
    about_links(network, &links, "with a duplicate address, treated as unnumbered")
}

/// Whether this end of the link has an address that is not unique, for none of the usual reasons.
fn has_unexpected_duplicate(link: &Link, side: usize, network: &Network) -> bool {
    let Some(address) = link.addresses[side] else { return false };
    let is_unique = link.interfaces[side].address().is_some();
    if is_unique {
        return false;
    }

    // A router's ID on its interface is the usual way to write an unnumbered link.
    let router = link.ends[side];
    if address == network[router].id {
        return false;
    }

    // A real router has one address toward all its neighbours on a LAN.
    let is_real = link.domain.is_some_and(|domain| network[domain].real);
    let mut ends = network.ends_sharing(address).iter().take(MAX_CHECKED_ENDS);
    let is_lan = is_real && ends.all(|&(other, other_side)| network[other].ends[other_side] == router);
    !is_lan
}

/// Warns of the links that have no delay, unless no link has one.
fn missing_delays(network: &Network) -> Vec<String> {
    let links = links_where(network, |link| link.directions.iter().flatten().all(|attributes| attributes.delay == 0));
    if links.len() == network.links().len() {
        return Vec::new();
    }
    about_links(network, &links, "without a delay, which `metric delay` will favour")
}

/// Returns the links that are taken to have unlimited bandwidth, unless that is all of them.
pub fn lacks_bandwidth(network: &Network) -> Vec<LinkIx> {
    let links = links_where(network, |link| {
        link.directions.iter().flatten().any(|attributes| attributes.bandwidth == Bandwidth::UNLIMITED)
    });
    if links.len() == network.links().len() { Vec::new() } else { links }
}

fn missing_bandwidths(network: &Network) -> Vec<String> {
    about_links(network, &lacks_bandwidth(network), "without a bandwidth, so any request is assumed to fit")
}

/// What makes two SIDs the same: the index into the SRGB or, if a router has no such index, the label itself.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum SidIdentity {
    Index(u32),
    Label(u32),
}

/// Returns each set of routers in one domain that have the same SID.
pub fn sid_conflicts(network: &Network) -> Vec<Vec<NodeIx>> {
    let mut routers_by_sid = BTreeMap::<(DomainIx, SidIdentity), Vec<NodeIx>>::new();
    for (index, node) in network.nodes() {
        let Some(label) = node.sid else { continue };
        let sid = node.sid_index().map_or(SidIdentity::Label(label), SidIdentity::Index);
        for &domain in &node.domains {
            routers_by_sid.entry((domain, sid)).or_default().push(index);
        }
    }

    // The same ABRs can conflict in several domains.
    routers_by_sid.into_values().filter(|routers| routers.len() > 1).unique().collect()
}

fn duplicate_sids(network: &Network) -> Vec<String> {
    let mut warnings = Vec::new();
    for routers in sid_conflicts(network).into_iter().take(MAX_SID_WARNINGS) {
        let names = short_list(routers.iter().map(|&node| &network[node].name));
        warnings.push(format!("these routers have the same SID: {names}"));
    }
    warnings
}

/// Returns one warning that counts and lists the affected routers, or none if there are none.
fn about_nodes(network: &Network, is_affected: impl Fn(&Node) -> bool, problem: &str) -> Vec<String> {
    let names = network.nodes().filter(|(_, node)| is_affected(node)).map(|(_, node)| &node.name).collect_vec();
    if names.is_empty() {
        return Vec::new();
    }
    vec![format!("{} {problem}: {}", count(names.len(), "router"), short_list(names.iter()))]
}

fn missing_sids(network: &Network) -> Vec<String> {
    about_nodes(
        network,
        |node| node.sid.is_none() && node.domains.iter().any(|&domain| network[domain].real),
        "with no SID, so `sr` may have to use placeholder labels",
    )
}

fn overloads(network: &Network) -> Vec<String> {
    about_nodes(network, |node| node.overload, "with the overload bit set, so not used for transit")
}

fn caveats(network: &Network) -> Vec<String> {
    network.domains().flat_map(|(_, domain)| &domain.caveats).unique().map(|caveat| safe(caveat).into()).collect()
}

/// Warns if the median TE metrics of two domains are far apart. The optimum means little unless the domains' metrics
/// are comparable (RFC 5441 §13).
fn scales(network: &Network) -> Vec<String> {
    let mut metrics_by_domain: BTreeMap<DomainIx, Vec<u32>> = BTreeMap::new();
    for (_, link) in network.links() {
        if let Some(domain) = link.domain
            && let Some(attributes) = network.normalized(link, 0)
        {
            metrics_by_domain.entry(domain).or_default().push(attributes.te);
        }
    }

    let medians = metrics_by_domain.into_iter().map(|(domain, metrics)| (median(metrics), domain));
    let Some(((low, low_domain), (high, high_domain))) = medians.minmax().into_option() else { return Vec::new() };
    if high <= low.max(1) * SCALE_RATIO {
        return Vec::new();
    }
    vec![format!(
        "TE metrics may be on different scales: the median is {} in {} and {} in {}; set `te_scale` to align them",
        low, network[low_domain].name, high, network[high_domain].name
    )]
}

fn median(mut metrics: Vec<u32>) -> u64 {
    debug_assert!(!metrics.is_empty());
    let middle = metrics.len() / 2;
    let (_, median, _) = metrics.select_nth_unstable(middle);
    u64::from(*median)
}

/// Warns if the PCEs of confidential domains share an IP address, because a path key names its PCE by that alone.
fn key_owners(network: &Network) -> Vec<String> {
    let pces = network.domains().filter(|(_, domain)| domain.confidential).flat_map(|(_, domain)| &domain.pces);
    let mut warnings = Vec::new();
    for ip in pces.unique().map(|pce| pce.ip()).duplicates() {
        warnings.push(format!("PCEs of confidential domains share {ip}, so their path keys cannot be told apart"));
    }
    warnings
}
