//! A layout for a request on a network without coordinates: a band for each domain, left to right.
//!
//! Each band is drawn as the tree of shortest paths toward the destination, with its exits on the right and a row
//! for each branch that starts at an entry node. So an unconstrained VSPT has no crossings, however dense the mesh.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;

use super::geometry::{NodePositions, Point, jitter};
use crate::ted::{DomainIx, Link, Network, NodeIx};

/// The share of a band's width that its nodes use; the rest is for the links into the next.
const FILL: f32 = 0.72;
/// The heights of the first and the second path, and of the nodes that they share. A band runs from 0 to 1.
const LANES: [f32; 2] = [0.2, 0.8];
const MIDDLE: f32 = 0.5;
/// The height of a domain's name, just above its band.
const CAPTION_Y: f32 = -0.08;

/// Lays out the nodes of `domains`. `routes` has the nodes of each path that is in view.
///
/// The band at position `focus` is drawn wide, for its tree. With no focus, the source's own branch is spread evenly.
pub fn layout(
    network: &Network,
    domains: &[DomainIx],
    [source, destination]: [NodeIx; 2],
    focus: Option<usize>,
    routes: &[Vec<NodeIx>],
) -> NodePositions {
    let schematic = Schematic::new(network, domains, [source, destination]);
    let bands = schematic.measure_bands(focus, routes);
    let mut points = vec![None; network.nodes().len()];

    schematic.place_branches(&mut points, &bands);
    schematic.place_routes(&mut points, &bands, routes);
    schematic.place_other_nodes(&mut points, &bands);

    let mut captions = Vec::new();
    for (&domain, band) in domains.iter().zip(&bands) {
        captions.push((domain, Point { x: band.left + band.width / 2.0, y: CAPTION_Y }));
    }
    NodePositions { points, to_scale: false, captions }
}

/// The part of the picture that one domain's nodes use.
struct SchematicBand {
    left: f32,
    width: f32,
    /// The number of hops from its right edge to its left. If `None`, its longest branch decides.
    hops_across: Option<u32>,
}

impl SchematicBand {
    /// Returns the point at `fraction` of the band's width.
    fn point(&self, fraction: f32, y: f32) -> Point {
        Point { x: self.left + self.width * fraction, y }
    }
}

/// The tree of shortest paths toward the destination, divided into bands.
struct Schematic<'a> {
    network: &'a Network,
    domains: &'a [DomainIx],
    source: NodeIx,
    destination: NodeIx,
    /// By node: the position of its domain in `domains`.
    band_of: Vec<Option<usize>>,
    /// By node: its next hop toward the destination.
    parents: Vec<Option<NodeIx>>,
    /// The nodes that can reach the destination, the nearest first. A parent always comes before its children.
    by_distance: Vec<NodeIx>,
}

/// The part of the tree that lies on a path from an entry node to the destination.
struct SchematicBranches {
    /// By node: whether it is on a branch.
    on_branch: Vec<bool>,
    /// By node: its children that are on a branch and in the same band.
    children: Vec<Vec<NodeIx>>,
}

/// An entry in the queue of Dijkstra's algorithm. The order of the fields decides ties.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SchematicCandidate {
    cost: u64,
    hops: u32,
    node: NodeIx,
    parent: Option<NodeIx>,
}

impl<'a> Schematic<'a> {
    fn new(network: &'a Network, domains: &'a [DomainIx], [source, destination]: [NodeIx; 2]) -> Self {
        // An ABR is drawn in the later of its domains, where it is an entry node.
        let band_of = network
            .nodes()
            .map(|(_, node)| domains.iter().rposition(|domain| node.domains.contains(domain)))
            .collect_vec();
        let parents = vec![None; band_of.len()];
        let mut schematic = Self { network, domains, source, destination, band_of, parents, by_distance: Vec::new() };
        schematic.grow_tree();
        schematic
    }

    /// Fills in `parents` and `by_distance`, by Dijkstra's algorithm on the TE metric, backward from the destination.
    fn grow_tree(&mut self) {
        let network = self.network;
        let mut is_settled = vec![false; self.band_of.len()];
        let mut queue = BinaryHeap::new();
        if self.band_of[self.destination.at()].is_some() {
            queue.push(Reverse(SchematicCandidate { cost: 0, hops: 0, node: self.destination, parent: None }));
        }

        while let Some(Reverse(SchematicCandidate { cost, hops, node, parent })) = queue.pop() {
            if is_settled[node.at()] {
                continue;
            }
            is_settled[node.at()] = true;
            self.parents[node.at()] = parent;
            self.by_distance.push(node);

            for &link in network.links_at(node) {
                let link = &network[link];
                let upstream = link.other_end(node);
                if is_settled[upstream.at()] || !self.follows_sequence(link, upstream, node) {
                    continue;
                }
                // Traffic flows towards the destination, so the cost is that of the direction that leaves `upstream`.
                let Some(attributes) = link.side(upstream).and_then(|side| link.directions[side].as_ref()) else {
                    continue;
                };
                let cost = cost + u64::from(attributes.te);
                queue.push(Reverse(SchematicCandidate { cost, hops: hops + 1, node: upstream, parent: Some(node) }));
            }
        }
    }

    /// Returns whether a hop over `link` stays inside one domain of the sequence, or enters the next one.
    fn follows_sequence(&self, link: &Link, from: NodeIx, to: NodeIx) -> bool {
        if link.domain.is_some_and(|domain| !self.domains.contains(&domain)) {
            return false;
        }
        let Some(from_band) = self.band_of[from.at()] else { return false };
        let Some(to_band) = self.band_of[to.at()] else { return false };
        from_band + 1 == to_band || (from_band == to_band && link.domain == Some(self.domains[to_band]))
    }

    fn parent_in_same_band(&self, node: NodeIx) -> Option<NodeIx> {
        self.parents[node.at()].filter(|parent| self.band_of[parent.at()] == self.band_of[node.at()])
    }

    /// Returns whether a path can enter the node's band at this node. In the first band, only the source counts.
    fn is_entry_node(&self, node: NodeIx) -> bool {
        let network = self.network;
        let previous = match self.band_of[node.at()] {
            None | Some(0) => return node == self.source,
            Some(band) => self.domains[band - 1],
        };
        if network[node].domains.contains(&previous) {
            return true;
        }
        network.links_at(node).iter().any(|&link| {
            let link = &network[link];
            link.domain.is_none() && network[link.other_end(node)].domains.contains(&previous)
        })
    }

    /// Finds the branches from the leaves inward: a node is on one if it is an entry node, or if a child is on one.
    fn branches(&self) -> SchematicBranches {
        let mut on_branch = vec![false; self.band_of.len()];
        let mut children = vec![Vec::new(); self.band_of.len()];
        for &node in self.by_distance.iter().rev() {
            if node == self.destination || self.is_entry_node(node) {
                on_branch[node.at()] = true;
            }
            if !on_branch[node.at()] {
                continue;
            }
            if let Some(parent) = self.parents[node.at()] {
                on_branch[parent.at()] = true;
            }
            if let Some(parent) = self.parent_in_same_band(node) {
                children[parent.at()].push(node);
            }
        }
        SchematicBranches { on_branch, children }
    }

    fn nodes_in_band(&self, route: &[NodeIx], band: usize) -> Vec<NodeIx> {
        route.iter().copied().filter(|node| self.band_of[node.at()] == Some(band)).collect()
    }

    /// Returns the bands from left to right. Unless one has the focus, each is as wide as the path across it is long.
    fn measure_bands(&self, focus: Option<usize>, routes: &[Vec<NodeIx>]) -> Vec<SchematicBand> {
        // While there is no answer, the source's shortest path stands in for it.
        let shortest_path = std::iter::successors(Some(self.source), |node| self.parents[node.at()]).collect_vec();

        let mut bands = Vec::new();
        let mut left = 0.0;
        for band in 0..self.domains.len() {
            let longest_route = routes.iter().map(|route| self.nodes_in_band(route, band).len()).max();
            let nodes_across = longest_route.unwrap_or_else(|| self.nodes_in_band(&shortest_path, band).len()).max(1);
            let full_width = match focus {
                Some(focus) if focus == band => 1.5 * self.domains.len() as f32,
                Some(_) => 1.0,
                None => nodes_across as f32 + 0.5,
            };
            let hops_across = if focus.is_none() { Some(nodes_across as u32 - 1) } else { None };
            bands.push(SchematicBand { left, width: full_width * FILL, hops_across });
            left += full_width;
        }
        bands
    }

    /// Places the nodes that are on a branch. It works from the last band to the first, so that the exits of a band
    /// can be put in the same order as the nodes that they lead to, and the links between bands do not cross.
    fn place_branches(&self, points: &mut [Option<Point>], bands: &[SchematicBand]) {
        let SchematicBranches { on_branch, children } = self.branches();
        for (position, band) in bands.iter().enumerate().rev() {
            let mut exits = Vec::new();
            for &node in &self.by_distance {
                let is_in_band = self.band_of[node.at()] == Some(position);
                if on_branch[node.at()] && is_in_band && self.parent_in_same_band(node).is_none() {
                    exits.push(node);
                }
            }
            exits.sort_by(|&a, &b| self.parent_y(a, points).total_cmp(&self.parent_y(b, points)));
            place_forest(points, &children, &exits, band);
        }
    }

    fn parent_y(&self, node: NodeIx, points: &[Option<Point>]) -> f32 {
        let parent_point = self.parents[node.at()].and_then(|parent| points[parent.at()]);
        parent_point.map_or(0.0, |point| point.y)
    }

    /// Moves each path into a lane that runs left to right, so that it crosses neither itself nor the other of its
    /// pair. The first path is placed last, so it decides where a shared node goes.
    fn place_routes(&self, points: &mut [Option<Point>], bands: &[SchematicBand], routes: &[Vec<NodeIx>]) {
        for (lane, route) in routes.iter().enumerate().rev() {
            for (position, band) in bands.iter().enumerate() {
                let nodes = self.nodes_in_band(route, position);
                for (index, &node) in nodes.iter().enumerate() {
                    let fraction = if nodes.len() > 1 {
                        index as f32 / (nodes.len() - 1) as f32
                    } else if node == self.source {
                        0.0
                    } else if node == self.destination {
                        1.0
                    } else {
                        MIDDLE
                    };
                    let is_on_every_route = routes.iter().all(|other| other.contains(&node));
                    let y = if is_on_every_route { MIDDLE } else { LANES[lane % 2] };
                    points[node.at()] = Some(band.point(fraction, y));
                }
            }
        }
    }

    /// Scatters the nodes that have no point yet. Those in the tree go first, each near its parent, and then those that
    /// cannot reach the destination go anywhere in their band.
    fn place_other_nodes(&self, points: &mut [Option<Point>], bands: &[SchematicBand]) {
        let all_nodes = self.network.nodes().map(|(node, _)| node);
        for node in self.by_distance.iter().copied().chain(all_nodes) {
            let Some(band) = self.band_of[node.at()] else { continue };
            if points[node.at()].is_some() {
                continue;
            }
            let parent_point = self.parent_in_same_band(node).and_then(|parent| points[parent.at()]);
            let parent_y = parent_point.map_or(MIDDLE, |point| point.y);
            let y = (0.3 * parent_y + 0.35 + 0.8 * jitter(node, 2)).clamp(0.0, 1.0);
            points[node.at()] = Some(bands[band].point(MIDDLE + jitter(node, 1), y));
        }
    }
}

/// A node that the depth-first walk of a band has reached.
struct ForestVisit {
    node: NodeIx,
    /// The number of hops from its root.
    depth: u32,
    /// The number of leaves that the walk reached before it.
    row: u32,
}

/// Places the trees of one band, with their roots at its right edge. Each leaf gets a row of its own, and each other
/// node gets the row of its middle child.
fn place_forest(points: &mut [Option<Point>], children: &[Vec<NodeIx>], roots: &[NodeIx], band: &SchematicBand) {
    // A depth-first walk gives neighbouring rows to the leaves of one subtree.
    let mut stack: Vec<(NodeIx, u32)> = roots.iter().rev().map(|&root| (root, 0)).collect();
    let mut visits = Vec::new();
    let mut rows = 0;
    while let Some((node, depth)) = stack.pop() {
        visits.push(ForestVisit { node, depth, row: rows });
        if children[node.at()].is_empty() {
            rows += 1;
        }
        stack.extend(children[node.at()].iter().map(|&child| (child, depth + 1)));
    }

    let deepest = visits.iter().map(|visit| visit.depth).max().unwrap_or(0);
    let hops_across = band.hops_across.unwrap_or(deepest);

    // In reverse order, children are placed before their parent.
    for visit in visits.iter().rev() {
        let child_points = children[visit.node.at()].iter().filter_map(|child| points[child.at()]).collect_vec();
        let y = match child_points.get(child_points.len() / 2) {
            Some(middle_child) => middle_child.y,
            // A leaf is placed in the middle of its row, as a fraction of the height.
            None => (visit.row as f32 + 0.5) / rows as f32,
        };
        let fraction = fraction_of_width(visit.depth as f32, hops_across as f32);
        points[visit.node.at()] = Some(band.point(fraction, y));
    }
}

/// Returns where a node goes that is `depth` hops from its root: 1 is the band's right edge, and 0 its left.
/// A node that is deeper than `hops_across` is squeezed in just outside the left edge.
fn fraction_of_width(depth: f32, hops_across: f32) -> f32 {
    let excess = (depth - hops_across).max(0.0);
    if hops_across == 0.0 {
        0.5 - 0.5 * excess / (excess + 1.0)
    } else {
        1.0 - (depth - excess) / hops_across - 0.25 * excess / (excess + 2.0)
    }
}
