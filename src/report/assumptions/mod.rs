//! Warnings for an answer that depends on something that the topology does not really know.

#[cfg(test)]
mod tests;

use itertools::Itertools;

use super::pair::SharedResources;
use crate::language::Clause;
use crate::pcc::{Hop, Trace};
use crate::pcep::Diversity;
use crate::ted::{Bandwidth, Feed, Link, MplsLabel, Network, NodeIx, lacks_bandwidth, sid_conflicts};
use crate::text::{Name, safe};

/// Returns each warning that applies to this answer, once.
pub fn assumptions(trace: &Trace, network: &Network) -> Vec<String> {
    let mut warnings = Vec::new();
    if let Some(warning) = feed_warning(network) {
        warnings.push(warning);
    }

    // Every domain counts: what it lacks could be on a better path, or on the only one.
    for (_, domain) in network.domains() {
        for caveat in &domain.caveats {
            warnings.push(safe(caveat).into());
        }
    }

    let checks =
        [unknown_bandwidths, placeholder_labels, duplicate_sids, overloads, drained_links, no_srlgs, one_sequence];
    for check in checks {
        if let Some(warning) = check(trace, network) {
            warnings.push(warning);
        }
    }
    warnings.into_iter().unique().collect()
}

fn feed_warning(network: &Network) -> Option<String> {
    let feed = network.provenance.feed.as_ref()?;
    if feed.is_stale {
        Some(format!("the topology is stale: {}", feed.change))
    } else if feed.may_be_partial {
        Some(Feed::PARTIAL_WARNING.to_owned())
    } else {
        None
    }
}

/// Returns the first few distinct names as a list, or `None` if there are none.
fn list_names<'a>(names: impl IntoIterator<Item = &'a Name>) -> Option<String> {
    const MAX_NAMES: usize = 6;

    let names = names.into_iter().unique_by(|name| name.raw()).take(MAX_NAMES + 1).collect_vec();
    if names.is_empty() {
        return None;
    }
    let more = if names.len() > MAX_NAMES { " and more" } else { "" };
    Some(names.iter().take(MAX_NAMES).join(", ") + more)
}

fn hops(trace: &Trace) -> impl Iterator<Item = &Hop> {
    trace.paths().iter().flat_map(|path| &path.hops)
}

fn is_in_real_domain(link: &Link, network: &Network) -> bool {
    link.domain.is_some_and(|domain| network[domain].real)
}

fn is_real_router(node: NodeIx, network: &Network) -> bool {
    network[node].domains.iter().any(|&domain| network[domain].real)
}

/// Whether the topology has links, and has the inside of every domain.
pub(super) fn is_whole_topology(network: &Network) -> bool {
    network.links().len() > 0 && network.domains().all(|(_, domain)| !domain.external)
}

/// Warns if a request for bandwidth uses links whose bandwidth is not known.
fn unknown_bandwidths(trace: &Trace, network: &Network) -> Option<String> {
    if !trace.request.clauses.iter().any(|(_, clause)| matches!(clause, Clause::Bandwidth(_))) {
        return None;
    }

    let mut links = Vec::new();
    for hop in hops(trace) {
        let is_unknown = hop.attributes(network).is_some_and(|attributes| attributes.bandwidth == Bandwidth::UNLIMITED);
        if is_unknown && let Some(link) = hop.link() {
            links.push(&network[link]);
        }
    }
    let names = list_names(links.iter().map(|link| &link.name))?;

    // A model in which no link has a bandwidth leaves it out on purpose.
    let has_real_link = links.iter().any(|link| is_in_real_domain(link, network));
    if !has_real_link && lacks_bandwidth(network).is_empty() {
        return None;
    }
    Some(format!("the bandwidth of {names} is not known, and is assumed to be enough"))
}

/// Warns if an SRLG-diverse pair was found in a topology that has no SRLGs.
fn no_srlgs(trace: &Trace, network: &Network) -> Option<String> {
    let diversity = trace.request.diversity()?;
    if !diversity.contains(Diversity::SRLG) || trace.paths().is_empty() {
        return None;
    }
    if !is_whole_topology(network) || network.links().any(|(_, link)| !link.srlgs.is_empty()) {
        return None;
    }
    Some("no link in the topology has an SRLG, so the risks that the paths share are unknown".into())
}

/// Warns if a maximally diverse pair shares something that paths on two domain sequences might not share.
fn one_sequence(trace: &Trace, network: &Network) -> Option<String> {
    let diversity = trace.request.diversity()?;
    let has_choice_of_sequence = trace.request.via().is_none() && network.domains().len() > 2;
    if !trace.request.is_maximal() || !has_choice_of_sequence {
        return None;
    }

    let shared = SharedResources::of(trace, network)?;
    let breaks_diversity = !shared.links.is_empty()
        || (diversity.contains(Diversity::NODE) && !shared.nodes.is_empty())
        || (diversity.contains(Diversity::SRLG) && !shared.srlgs.is_empty());
    if !breaks_diversity {
        return None;
    }
    Some("both paths use the same domain sequence; paths on different sequences may share less".into())
}

/// Warns if a label stack has a default label that the real routers do not have.
fn placeholder_labels(trace: &Trace, network: &Network) -> Option<String> {
    let mut names = Vec::new();
    for path in trace.paths() {
        if path.labels.is_empty() {
            continue;
        }
        for (hop, label) in path.hops.iter().zip(path.labels_by_hop(network)) {
            if let Some(label) = label
                && let Some(name) = placeholder_target(hop, label, network)
            {
                names.push(name);
            }
        }
    }

    let names = list_names(names)?;
    Some(format!("the routers advertise no label for {names}, so the stack contains a placeholder label"))
}

/// Returns the name of the link or the router that `label` stands for, if the label is a placeholder.
fn placeholder_target<'a>(hop: &Hop, label: MplsLabel, network: &'a Network) -> Option<&'a Name> {
    let from = hop.from.node()?;
    let to = hop.to.node()?;
    let link = hop.link()?;
    let side = network[link].side(from)?;

    if label == MplsLabel(network.adjacency_label(link, side)) {
        let is_placeholder = hop.attributes(network)?.label.is_none() && is_real_router(from, network);
        return if is_placeholder { Some(&network[link].name) } else { None };
    }

    let is_node_label = label == MplsLabel(network.node_label(to));
    let is_placeholder = is_node_label && network[to].sid.is_none() && is_real_router(to, network);
    if is_placeholder { Some(&network[to].name) } else { None }
}

/// Warns if a label stack leads to a router whose SID another router has too.
fn duplicate_sids(trace: &Trace, network: &Network) -> Option<String> {
    let segments = trace.paths().iter().flat_map(|path| &path.labels);
    let targets = segments.filter_map(|segment| network.node_with_id(segment.address()?)).collect_vec();
    if targets.is_empty() {
        return None;
    }

    let conflict =
        sid_conflicts(network).into_iter().find(|routers| routers.iter().any(|node| targets.contains(node)))?;
    let names = list_names(conflict.iter().map(|&node| &network[node].name))?;
    Some(format!("{names} have the same SID, so traffic may reach the wrong router"))
}

/// Warns of routers with the overload bit: those that the path transits or, with no path, those that may block it.
fn overloads(trace: &Trace, network: &Network) -> Option<String> {
    if trace.paths().is_empty() {
        let ends = [trace.request.ends(0), trace.request.ends(1)];
        let nodes = network.nodes().map(|(_, node)| node);
        let blocking = nodes.filter(|node| node.overload && !ends.as_flattened().contains(&node.id));
        let names = list_names(blocking.map(|node| &node.name))?;
        return Some(format!("no path can transit {names}, because the overload bit is set"));
    }

    let mut transited = Vec::new();
    for path in trace.paths() {
        for hop in path.hops.iter().skip(1) {
            if let Some(node) = hop.from.node()
                && network[node].overload
            {
                transited.push(&network[node].name);
            }
        }
    }
    Some(format!("the path transits {}, although the overload bit is set", list_names(transited)?))
}

/// Warns if the path uses a link that has the maximum IS-IS metric.
fn drained_links(trace: &Trace, network: &Network) -> Option<String> {
    /// IS-IS keeps a link with this metric for TE alone (RFC 5305 §3).
    const TE_ONLY_METRIC: u32 = (1 << 24) - 1;

    let mut drained = Vec::new();
    for hop in hops(trace) {
        let Some(link) = hop.link() else { continue };
        let is_te_only = hop.attributes(network).is_some_and(|attributes| attributes.igp == TE_ONLY_METRIC);
        if is_te_only && is_in_real_domain(&network[link], network) {
            drained.push(&network[link].name);
        }
    }
    Some(format!("IS-IS itself does not route over {}, which has the maximum metric", list_names(drained)?))
}
