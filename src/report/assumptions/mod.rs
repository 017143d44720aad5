//! What an answer rests on that the topology does not really know.

#[cfg(test)]
mod tests;

use itertools::Itertools;

use super::pair::Shared;
use crate::language::Clause;
use crate::pcc::{Hop, Trace};
use crate::pcep::Diversity;
use crate::ted::{Bandwidth, DomainIx, Feed, MplsLabel, Network, NodeIx, lacks_bandwidth, sid_rivals};
use crate::text::{Name, safe};

pub fn assumptions(trace: &Trace, network: &Network) -> Vec<String> {
    // What a domain lacks could be on a better path, or on the only one.
    let caveats = network.domains().flat_map(|(_, domain)| &domain.caveats).map(|caveat| safe(caveat).into());
    let others = [bandwidths, made_up_labels, duplicate_sids, overloads, drained_links, no_srlgs, one_sequence]
        .into_iter()
        .filter_map(|check| check(trace, network));
    feed_warning(network).into_iter().chain(caveats).chain(others).unique().collect()
}

fn feed_warning(network: &Network) -> Option<String> {
    let feed = network.provenance.feed.as_ref()?;
    if feed.is_stale {
        return Some(format!("the topology is stale: {}", feed.change));
    }
    feed.may_be_partial.then(|| Feed::PARTIAL_WARNING.to_owned())
}

fn listed<'a>(names: impl Iterator<Item = &'a Name>) -> Option<String> {
    let names = names.unique_by(|name| name.raw()).take(7).collect_vec();
    (!names.is_empty()).then(|| names.iter().take(6).join(", ") + if names.len() > 6 { " and more" } else { "" })
}

fn hops(trace: &Trace) -> impl Iterator<Item = &Hop> {
    trace.paths().iter().flat_map(|path| &path.hops)
}

fn bandwidths(trace: &Trace, network: &Network) -> Option<String> {
    trace.request.clauses.iter().find(|(_, clause)| matches!(clause, Clause::Bandwidth(_)))?;
    let unknown =
        hops(trace).filter(|hop| hop.attributes(network).is_some_and(|way| way.bandwidth == Bandwidth::UNLIMITED));
    let links = unknown.filter_map(Hop::link).map(|link| &network[link]).collect_vec();
    let names = listed(links.iter().map(|link| &link.name))?;
    let is_real = links.iter().any(|link| link.domain.is_some_and(|domain| network[domain].real));
    (is_real || !lacks_bandwidth(network).is_empty())
        .then(|| format!("the bandwidth of {names} is not known, and is assumed to be enough"))
}

fn no_srlgs(trace: &Trace, network: &Network) -> Option<String> {
    trace.request.diversity().filter(|kinds| kinds.contains(Diversity::SRLG) && !trace.paths().is_empty())?;
    let is_whole = network.links().len() > 0 && network.domains().all(|(_, domain)| !domain.external);
    (is_whole && network.links().all(|(_, link)| link.srlgs.is_empty()))
        .then(|| "no link in the topology has an SRLG, so the risks that the paths share are unknown".into())
}

fn one_sequence(trace: &Trace, network: &Network) -> Option<String> {
    let kinds = trace.request.diversity().filter(|_| trace.request.is_maximal() && trace.request.via().is_none())?;
    let Shared { nodes, links, srlgs, .. } = Shared::of(trace, network).filter(|_| network.domains().len() > 2)?;
    let shares = !links.is_empty()
        || (kinds.contains(Diversity::NODE) && !nodes.is_empty())
        || (kinds.contains(Diversity::SRLG) && !srlgs.is_empty());
    shares.then(|| "both paths use the same domain sequence; paths on different sequences may share less".into())
}

fn made_up_labels(trace: &Trace, network: &Network) -> Option<String> {
    let is_real = |node: NodeIx| network[node].domains.iter().any(|&home: &DomainIx| network[home].real);
    let made_up = |(hop, label): (&Hop, Option<MplsLabel>)| {
        let (from, to, link, label) = (hop.from.node()?, hop.to.node()?, hop.link()?, label?.0);
        if label == network.adjacency_label(link, network[link].side(from)?) {
            return (hop.attributes(network)?.label.is_none() && is_real(from)).then(|| &network[link].name);
        }
        (network[to].sid.is_none() && is_real(to) && label == network.node_label(to)).then(|| &network[to].name)
    };
    let labelled = trace.paths().iter().filter(|path| !path.labels.is_empty());
    let names =
        listed(labelled.flat_map(|path| path.hops.iter().zip(path.labels_by_hop(network))).filter_map(made_up))?;
    Some(format!("the routers advertise no label for {names}, so the stack contains a placeholder label"))
}

fn duplicate_sids(trace: &Trace, network: &Network) -> Option<String> {
    let segments = trace.paths().iter().flat_map(|path| &path.labels);
    let targets = segments.filter_map(|segment| network.node_with_id(segment.address()?)).collect_vec();
    targets.first()?;
    let rivals = sid_rivals(network).into_iter().find(|rivals| rivals.iter().any(|node| targets.contains(node)))?;
    Some(format!(
        "{} have the same SID, so the stack may lead to another of them",
        listed(rivals.iter().map(|&node| &network[node].name))?
    ))
}

fn overloads(trace: &Trace, network: &Network) -> Option<String> {
    if trace.paths().is_empty() {
        let is_end = |id| (0..2).any(|path| trace.request.ends(path).contains(&id));
        let all = network.nodes().filter(|(_, node)| node.overload && !is_end(node.id)).map(|(_, node)| &node.name);
        return Some(format!("no path can transit {}, because the overload bit is set", listed(all)?));
    }
    let transit = trace.paths().iter().flat_map(|path| path.hops.iter().skip(1)).filter_map(|hop| hop.from.node());
    let passed = transit.map(|node| &network[node]).filter(|node| node.overload).map(|node| &node.name);
    Some(format!("the path transits {}, although the overload bit is set", listed(passed)?))
}

fn drained_links(trace: &Trace, network: &Network) -> Option<String> {
    /// IS-IS keeps a link with this metric for TE alone (RFC 5305 §3).
    const TE_ONLY: u32 = (1 << 24) - 1;
    let drained =
        hops(trace).filter(|hop| hop.attributes(network).is_some_and(|way| way.igp == TE_ONLY)).filter_map(Hop::link);
    let real = drained.map(|link| &network[link]).filter(|link| link.domain.is_some_and(|domain| network[domain].real));
    Some(format!(
        "IS-IS itself does not route over {}, which has the maximum metric",
        listed(real.map(|link| &link.name))?
    ))
}
