//! A layout for a request on a network without coordinates: a band for each domain, left to right.
//!
//! Each band is drawn as the tree of shortest paths toward the destination, with its exits on the right and a row
//! for each branch that starts at an entry node. So an unconstrained VSPT has no crossings, however dense the mesh.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;

use super::geometry::{NodePositions, Point, jitter};
use crate::ted::{DomainIx, LinkIx, Network, NodeIx};

/// The share of a band's width that its nodes use; the rest is for the links into the next.
const FILL: f32 = 0.72;

/// The band at place `focus` is drawn wide, for its tree. With no focus, the source's own branch is spread evenly.
pub fn layout(
    network: &Network,
    domains: &[DomainIx],
    [source, destination]: [NodeIx; 2],
    focus: Option<usize>,
    routes: &[Vec<NodeIx>],
) -> NodePositions {
    // An ABR is drawn in the later of its domains, where it is an entry node.
    let band = |node: NodeIx| domains.iter().rposition(|domain| network[node].domains.contains(domain));
    let bands: Vec<Option<usize>> = network.nodes().map(|(node, _)| band(node)).collect();
    let (parents, order) = tree(network, domains, &bands, destination);
    let mut children = vec![Vec::new(); bands.len()];
    let same_band = |node: NodeIx| parents[node.at()].filter(|parent| bands[parent.at()] == bands[node.at()]);
    let is_entry = |node: NodeIx| {
        let Some(previous) = bands[node.at()].and_then(|band| band.checked_sub(1)).map(|previous| domains[previous])
        else {
            return node == source;
        };
        let from_previous = |&link: &LinkIx| {
            network[link].domain.is_none() && network[network[link].other_end(node)].domains.contains(&previous)
        };
        network[node].domains.contains(&previous) || network.links_at(node).iter().any(from_previous)
    };
    // The nodes on some branch, found from the leaves inward.
    let mut on_branch = vec![false; bands.len()];
    for &node in order.iter().rev() {
        on_branch[node.at()] |= node == destination || is_entry(node);
        if let Some(parent) = parents[node.at()].filter(|_| on_branch[node.at()]) {
            on_branch[parent.at()] = true;
            children[parent.at()].extend(same_band(node).map(|_| node));
        }
    }
    let crossed =
        std::iter::successors(Some(source), |node| parents[node.at()]).filter_map(|node| bands[node.at()]).counts();
    let within = |route: &[NodeIx], place: usize| {
        route.iter().copied().filter(|node| bands[node.at()] == Some(place)).collect_vec()
    };
    let longest = |place: usize| routes.iter().map(|route| within(route, place).len()).max();
    let crossed = |place: usize| longest(place).or(crossed.get(&place).copied()).unwrap_or(1).max(1);
    let width = |place: usize| match focus {
        Some(focus) if focus == place => 1.5 * domains.len() as f32,
        Some(_) => 1.0,
        None => crossed(place) as f32 + 0.5,
    };
    let left = |place: usize| (0..place).map(width).sum::<f32>();
    let spans = (0..domains.len()).map(|place| (left(place), width(place) * FILL)).collect_vec();
    let mut points: Vec<Option<Point>> = vec![None; bands.len()];
    for place in (0..domains.len()).rev() {
        let is_root =
            |node: &NodeIx| on_branch[node.at()] && bands[node.at()] == Some(place) && same_band(*node).is_none();
        let beyond =
            |node: &NodeIx| parents[node.at()].and_then(|parent| points[parent.at()]).map_or(0.0, |point| point.y);
        let roots =
            order.iter().copied().filter(is_root).sorted_by(|a, b| beyond(a).total_cmp(&beyond(b))).collect_vec();
        place_band(&mut points, &children, &roots, spans[place], focus.is_none().then(|| crossed(place) as u32 - 1));
    }
    // A path runs left to right, so that it crosses neither itself nor the other of its pair.
    for ((lane, route), (place, (left, width))) in
        routes.iter().enumerate().rev().cartesian_product(spans.iter().enumerate())
    {
        let nodes = within(route, place);
        for (at, &node) in nodes.iter().enumerate() {
            let alone =
                [(source, 0.0), (destination, 1.0)].into_iter().find(|end| end.0 == node).map_or(0.5, |end| end.1);
            let x = if nodes.len() == 1 { alone } else { at as f32 / (nodes.len() - 1) as f32 };
            let y = if routes.iter().all(|other| other.contains(&node)) { 0.5 } else { [0.2, 0.8][lane % 2] };
            points[node.at()] = Some(Point { x: left + width * x, y });
        }
    }
    // The rest go near their parents, in the order in which they were reached, and the unreachable anywhere.
    for node in order.iter().copied().chain(network.nodes().map(|(node, _)| node)) {
        let Some(place) = bands[node.at()].filter(|_| points[node.at()].is_none()) else { continue };
        let near = same_band(node).and_then(|parent| points[parent.at()]).map_or(0.5, |parent| parent.y);
        let y = (0.3 * near + 0.35 + 0.8 * jitter(node, 2)).clamp(0.0, 1.0);
        points[node.at()] = Some(Point { x: spans[place].0 + spans[place].1 * (0.5 + jitter(node, 1)), y });
    }
    let captions = domains
        .iter()
        .enumerate()
        .map(|(place, &domain)| (domain, Point { x: spans[place].0 + spans[place].1 / 2.0, y: -0.08 }))
        .collect();
    NodePositions { points, to_scale: false, captions }
}

/// Each node's next hop toward `destination` along the sequence, and the nodes in order of distance.
fn tree(
    network: &Network,
    domains: &[DomainIx],
    bands: &[Option<usize>],
    destination: NodeIx,
) -> (Vec<Option<NodeIx>>, Vec<NodeIx>) {
    let (mut parents, mut order, mut done) = (vec![None; bands.len()], Vec::new(), vec![false; bands.len()]);
    let mut queue =
        BinaryHeap::from_iter(bands[destination.at()].map(|_| Reverse(((0_u64, 0_u32), destination, None))));
    while let Some(Reverse(((cost, hops), node, parent))) = queue.pop() {
        if std::mem::replace(&mut done[node.at()], true) {
            continue;
        }
        parents[node.at()] = parent;
        order.push(node);
        for link in network
            .links_at(node)
            .iter()
            .map(|&link| &network[link])
            .filter(|link| link.domain.is_none_or(|own| domains.contains(&own)))
        {
            let tail = link.other_end(node);
            let forward = bands[tail.at()]
                .zip(bands[node.at()])
                .is_some_and(|(from, to)| from + 1 == to || (from == to && link.domain == Some(domains[to])));
            if let Some(way) =
                link.side(tail).and_then(|side| link.directions[side].as_ref()).filter(|_| forward && !done[tail.at()])
            {
                queue.push(Reverse(((cost + u64::from(way.te), hops + 1), tail, Some(node))));
            }
        }
    }
    (parents, order)
}

/// Gives each leaf of the forest a row, and each other node the row of its middle child. The band's
/// left edge is `across` hops from its right, or else as many as the longest branch has.
fn place_band(
    points: &mut [Option<Point>],
    children: &[Vec<NodeIx>],
    roots: &[NodeIx],
    (left, width): (f32, f32),
    across: Option<u32>,
) {
    let mut stack: Vec<(NodeIx, u32)> = roots.iter().rev().map(|&root| (root, 0)).collect();
    let (mut visited, mut rows) = (Vec::new(), 0);
    while let Some((node, depth)) = stack.pop() {
        visited.push((node, depth, rows));
        rows += u32::from(children[node.at()].is_empty());
        stack.extend(children[node.at()].iter().map(|&child| (child, depth + 1)));
    }
    let deepest = across.or(visited.iter().map(|visit| visit.1).max()).unwrap_or(0) as f32;
    for &(node, depth, row) in visited.iter().rev() {
        let own = (row as f32 + 0.5) / rows as f32;
        let below =
            children[node.at()].iter().filter_map(|child| points[child.at()]).map(|point| point.y).collect_vec();
        // Whatever is deeper than that is squeezed in just outside the edge.
        let beyond = (depth as f32 - deepest).max(0.0);
        let x = if deepest == 0.0 {
            0.5 - 0.5 * beyond / (beyond + 1.0)
        } else {
            1.0 - (depth as f32 - beyond) / deepest - 0.25 * beyond / (beyond + 2.0)
        };
        points[node.at()] = Some(Point { x: left + width * x, y: below.get(below.len() / 2).copied().unwrap_or(own) });
    }
}
