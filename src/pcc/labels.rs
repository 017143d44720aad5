//! Label stacks read against the network: where a packet that carries one would go.

use std::net::IpAddr;

use super::hop::{Hop, Over, Stop};
use crate::cspf::next_hops;
use crate::pce::Segment;
use crate::ted::{Family, LinkIx, MplsLabel, Network, NodeIx};

/// The IGP's way from `from` to `to`, in a domain that has both, if it has just one.
fn by_igp(from: NodeIx, to: NodeIx, family: Family, network: &Network) -> Option<Vec<Hop>> {
    let domain = network[from].domains.iter().copied().find(|home| network[to].domains.contains(home))?;
    let into = |head: NodeIx| {
        network.links_at(head).iter().filter_map(move |&index| {
            let (link, tail) = (&network[index], network[index].other_end(head));
            let in_igp = link.domain == Some(domain)
                && network.is_up(link)
                && link.family.is_none_or(|own| own == family)
                && (head == to || !network[head].overload);
            Some((index, tail, link.directions[link.side(tail)?].as_ref().filter(|_| in_igp)?.igp))
        })
    };
    let (toward, mut hops, mut at) = (next_hops(to, u64::MAX, into), Vec::new(), from);
    while at != to {
        let link = toward.get(&at)?.1?;
        let next = network[link].other_end(at);
        hops.push(Hop {
            from: Stop::Node(std::mem::replace(&mut at, next)),
            over: Over::Link(link),
            to: Stop::Node(next),
        });
    }
    Some(hops)
}

fn adjacency(at: NodeIx, label: MplsLabel, network: &Network) -> Option<LinkIx> {
    network
        .links_at(at)
        .iter()
        .copied()
        .find(|&link| network[link].side(at).is_some_and(|side| network.adjacency_label(link, side) == label.0))
}

/// The node that a label means to a packet that is `at` some stop: one in a domain of that stop, if there is one.
fn owner(label: MplsLabel, at: Stop, network: &Network) -> Option<NodeIx> {
    let (nodes, homes) = (network.nodes_with_label(label.0), at.node().map_or(&[][..], |node| &network[node].domains));
    let is_near = |node: &&NodeIx| network[**node].domains.iter().any(|home| homes.contains(home));
    if let Some(index) = at.node().and_then(|node| network[node].srgb?.index(label.0)) {
        return network
            .nodes()
            .find(|(own, node)| node.sid_index() == Some(index) && is_near(&own))
            .map(|found| found.0);
    }
    nodes.iter().find(is_near).or(nodes.first()).copied()
}

/// The hops that `stack` forces. A stretch that it leaves open, or that the topology cannot tell, is loose.
pub fn follow(stack: &[Segment], start: Stop, destination: IpAddr, network: &Network) -> Vec<Hop> {
    let (mut hops, mut at, mut is_lost) = (Vec::new(), start, false);
    for segment in stack {
        let here = at.node().filter(|_| !is_lost);
        if let Some((node, link)) = here.and_then(|node| Some((node, adjacency(node, segment.label()?, network)?))) {
            at = Stop::Node(network[link].other_end(node));
            hops.push(Hop { from: Stop::Node(node), over: Over::Link(link), to: at });
            continue;
        }
        let by_label = || owner(segment.label()?, at, network).map(Stop::Node);
        let to = segment.address().map(|address| Stop::of(address, network)).or_else(by_label);
        is_lost = to.is_none();
        if let Some(to) = to.filter(|&to| to != at) {
            let forced = here.zip(to.node()).and_then(|(from, to)| by_igp(from, to, Family::of(destination), network));
            hops.extend(forced.unwrap_or_else(|| vec![Hop { from: at, over: Over::Loose, to }]));
            at = to;
        }
    }
    let end = Stop::of(destination, network);
    hops.extend((is_lost && at != end).then_some(Hop { from: at, over: Over::Loose, to: end }));
    hops
}

/// For each of `hops`, the label of `stack` whose segment ends with it.
pub fn by_hop(stack: &[Segment], hops: &[Hop], network: &Network) -> Vec<Option<MplsLabel>> {
    let (mut labels, mut stack) = (Vec::new(), stack.iter().peekable());
    let is_inside = |hop: &Hop| hop.link().is_none_or(|link| network[link].domain.is_some());
    for (at, hop) in hops.iter().enumerate() {
        let ends_here = |segment: &&Segment| {
            let Some(label) = segment.label() else { return true };
            let by_link = hop
                .from
                .node()
                .and_then(|node| adjacency(node, label, network))
                .is_some_and(|link| Some(link) == hop.link());
            let by_node = segment.address() == Some(hop.to.id(network))
                || hop.to.node().is_some_and(|node| network.node_label(node) == label.0);
            by_link
                || by_node
                || (label.is_binding()
                    && (matches!(hop.over, Over::Key(_)) || hops.get(at + 1).is_none_or(|next| !is_inside(next))))
        };
        labels.push(stack.next_if(ends_here).and_then(Segment::label));
    }
    labels
}
