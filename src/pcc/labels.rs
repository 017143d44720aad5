//! Label stacks read against the network: where a packet that carries one would go.

use std::net::IpAddr;

use super::hop::{Hop, Over, PathStop};
use crate::cspf::next_hops;
use crate::pce::Segment;
use crate::ted::{DomainIx, Family, LinkIx, MplsLabel, Network, NodeIx};

/// Returns the hops that `stack` forces. A section that it leaves open, or that the topology cannot tell, is loose.
pub fn follow(stack: &[Segment], start: PathStop, destination: IpAddr, network: &Network) -> Vec<Hop> {
    let mut hops = Vec::new();
    let mut last_known = start;
    // After a label that the topology lacks, the packet may be anywhere.
    let mut is_lost = false;

    for segment in stack {
        let current = if is_lost { None } else { last_known.node() };

        // An adjacency segment takes one link of the current router.
        if let Some(node) = current
            && let Some(label) = segment.label()
            && let Some(link) = adjacency(node, label, network)
        {
            let to = PathStop::Node(network[link].other_end(node));
            hops.push(Hop { from: last_known, over: Over::Link(link), to });
            last_known = to;
            continue;
        }

        // A node segment follows the IGP to its router.
        let Some(to) = segment_end(segment, last_known, network) else {
            is_lost = true;
            continue;
        };
        is_lost = false;
        if to == last_known {
            continue;
        }
        if let Some(from) = current
            && let Some(to) = to.node()
            && let Some(igp_hops) = only_igp_path(from, to, Family::of(destination), network)
        {
            hops.extend(igp_hops);
        } else {
            hops.push(Hop { from: last_known, over: Over::Loose, to });
        }
        last_known = to;
    }

    // If the last segment is unknown, the rest of the path is taken to lead to the destination.
    let end = PathStop::of(destination, network);
    if is_lost && last_known != end {
        hops.push(Hop { from: last_known, over: Over::Loose, to: end });
    }
    hops
}

/// Returns the link of `node` that has `label` as its adjacency label.
fn adjacency(node: NodeIx, label: MplsLabel, network: &Network) -> Option<LinkIx> {
    let mut links = network.links_at(node).iter().copied();
    links.find(|&link| network[link].side(node).is_some_and(|side| network.adjacency_label(link, side) == label.0))
}

/// Returns where a node segment leads a packet that is at `from`.
fn segment_end(segment: &Segment, from: PathStop, network: &Network) -> Option<PathStop> {
    match segment.address() {
        Some(address) => Some(PathStop::of(address, network)),
        None => label_owner(segment.label()?, from, network).map(PathStop::Node),
    }
}

/// Returns the node that a label means to a packet at `from`: one in a domain of that stop, if there is one.
fn label_owner(label: MplsLabel, from: PathStop, network: &Network) -> Option<NodeIx> {
    let with_label = network.nodes_with_label(label.0);
    let Some(from) = from.node() else { return with_label.first().copied() };

    // A router that has an SRGB of its own reads the label as an index into that.
    if let Some(sid_index) = network[from].srgb.and_then(|srgb| srgb.index(label.0)) {
        let (owner, _) = network.nodes().find(|&(index, node)| {
            node.sid_index() == Some(sid_index) && common_domain(index, from, network).is_some()
        })?;
        return Some(owner);
    }
    let nearby = with_label.iter().find(|&&node| common_domain(node, from, network).is_some());
    nearby.or(with_label.first()).copied()
}

/// Returns the first domain of `node` that `other` is in too.
fn common_domain(node: NodeIx, other: NodeIx, network: &Network) -> Option<DomainIx> {
    network[node].domains.iter().copied().find(|domain| network[other].domains.contains(domain))
}

/// Returns the IGP's shortest path from `from` to `to`, in a domain that has both, if there is exactly one such path.
fn only_igp_path(from: NodeIx, to: NodeIx, family: Family, network: &Network) -> Option<Vec<Hop>> {
    let domain = common_domain(from, to, network)?;
    let routes = next_hops(to, u64::MAX, |head| {
        // An overloaded router takes no transit traffic.
        let accepts_traffic = head == to || !network[head].overload;
        let links = if accepts_traffic { network.links_at(head) } else { &[] };
        links.iter().filter_map(move |&link| {
            let tail = network[link].other_end(head);
            Some((link, tail, igp_metric(link, tail, domain, family, network)?))
        })
    });

    let mut hops = Vec::new();
    let mut current = from;
    while current != to {
        let &(_, only_link) = routes.get(&current)?;
        let link = only_link?;
        let next = network[link].other_end(current);
        hops.push(Hop { from: PathStop::Node(current), over: Over::Link(link), to: PathStop::Node(next) });
        current = next;
    }
    Some(hops)
}

/// Returns the metric of `link` from `tail`, if the IGP of `domain` can use it for `family`.
fn igp_metric(link: LinkIx, tail: NodeIx, domain: DomainIx, family: Family, network: &Network) -> Option<u32> {
    let link = &network[link];
    if link.domain != Some(domain) || !network.is_up(link) || link.family.is_some_and(|only| only != family) {
        return None;
    }
    Some(link.directions[link.side(tail)?].as_ref()?.igp)
}

/// Returns, for each of `hops`, the label of `stack` whose segment ends with it.
pub fn by_hop(stack: &[Segment], hops: &[Hop], network: &Network) -> Vec<Option<MplsLabel>> {
    let mut labels = Vec::new();
    let mut segments = stack.iter().peekable();
    for (position, hop) in hops.iter().enumerate() {
        let ended = segments.next_if(|segment| ends_with(segment, hop, hops.get(position + 1), network));
        labels.push(ended.and_then(Segment::label));
    }
    labels
}

/// Returns whether `hop` is the last one of `segment`. A segment with no label ends at once.
fn ends_with(segment: &Segment, hop: &Hop, next_hop: Option<&Hop>, network: &Network) -> bool {
    let Some(label) = segment.label() else { return true };

    let adjacency_link = hop.from.node().and_then(|node| adjacency(node, label, network));
    let names_link = adjacency_link.is_some() && adjacency_link == hop.link();
    let names_node = segment.address() == Some(hop.to.id(network))
        || hop.to.node().is_some_and(|node| network.node_label(node) == label.0);

    // A binding label stands for a hidden section, or for the rest of the path in its domain.
    let is_last_in_domain = match next_hop {
        Some(next) => next.link().is_some_and(|link| network[link].domain.is_none()),
        None => true,
    };
    let ends_binding = label.is_binding() && (matches!(hop.over, Over::Key(_)) || is_last_in_domain);
    names_link || names_node || ends_binding
}
