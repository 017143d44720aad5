//! A layout for a whole network without coordinates: the domains in a grid, each drawn so that distance on the
//! screen follows distance in hops.

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::geometry::{NodePositions, Point, jitter};
use super::scene::nodes_known_to;
use crate::ted::{DomainIx, Network, NodeIx};

/// A domain is fitted to its hop counts from this many of its nodes: all of them, if it is small.
const LANDMARKS: usize = 48;
/// The steps that all the fitting may take together, which keeps a huge network's first frame quick.
const EFFORT: usize = 20_000_000;

/// The most times that each node is moved.
const MAX_ROUNDS: usize = 40;
/// The distance from one domain's corner to the next. Each domain fills a unit square.
const GRID_PITCH: Point = Point { x: 1.15, y: 1.25 };

/// Lays out every domain. An ABR is drawn in its first domain.
pub fn layout(network: &Network) -> NodePositions {
    let members = network.nodes().map(|(index, node)| (node.domains[0], index)).into_group_map();
    let columns = (members.len() as f32 * 1.4).sqrt().ceil() as usize;

    let mut layout = NodePositions { points: vec![None; network.nodes().len()], ..NodePositions::default() };
    for (index, (domain, nodes)) in members.into_iter().sorted().enumerate() {
        // Rows run back and forth, so that domains listed one after the other stay neighbours.
        let row = index / columns;
        let column = if row.is_multiple_of(2) { index % columns } else { columns - 1 - index % columns };
        let corner = Point { x: column as f32 * GRID_PITCH.x, y: row as f32 * GRID_PITCH.y };

        for (node, point) in nodes.iter().zip(arrange_nodes(network, &nodes)) {
            layout.points[node.at()] = Some(Point { x: corner.x + point.x, y: corner.y + point.y });
        }
        layout.captions.push((domain, Point { x: corner.x + 0.5, y: corner.y - 0.1 }));
    }
    layout
}

/// Lays out only the nodes that the domain's PCE knows.
pub fn of_domain(network: &Network, domain: DomainIx) -> NodePositions {
    let nodes = nodes_known_to(domain, network).unique().collect_vec();
    let mut points = vec![None; network.nodes().len()];
    if !nodes.is_empty() {
        for (node, point) in nodes.iter().zip(arrange_nodes(network, &nodes)) {
            points[node.at()] = Some(point);
        }
    }
    NodePositions { points, ..NodePositions::default() }
}

/// Returns a point in the unit square for each of `nodes`, from the links among them.
fn arrange_nodes(network: &Network, nodes: &[NodeIx]) -> Vec<Point> {
    let index_of: FxHashMap<NodeIx, usize> = nodes.iter().copied().zip(0..).collect();
    let mut neighbours = Vec::with_capacity(nodes.len());
    for &node in nodes {
        let far_ends = network.links_at(node).iter().map(|&link| network[link].other_end(node));
        neighbours.push(far_ends.filter_map(|far_end| index_of.get(&far_end).copied()).collect());
    }

    let steps_per_node = EFFORT / network.nodes().len();
    let landmark_count = (steps_per_node / MAX_ROUNDS).clamp(4, LANDMARKS);
    arrange(&neighbours, landmark_count, steps_per_node)
}

/// A node that every other node keeps its distance from.
struct LayoutLandmark {
    node: usize,
    /// By node: its distance from the landmark.
    hops: Vec<f32>,
}

/// Returns a point in the unit square for each node of a graph, so that distances follow hop counts.
///
/// The method is stress majorisation: each node is moved in turn to where its distances fit best. To keep the work near
/// `steps_per_node`, only the distances to its neighbours and to a few landmarks count.
pub fn arrange(neighbours: &[Vec<usize>], landmark_count: usize, steps_per_node: usize) -> Vec<Point> {
    let landmarks = choose_landmarks(neighbours, landmark_count);
    let mut points = (0..neighbours.len()).map(|node| first_guess(node, &landmarks)).collect_vec();

    let rounds = (steps_per_node / (landmark_count + 4)).min(MAX_ROUNDS);
    for _ in 0..rounds {
        for (node, adjacent) in neighbours.iter().enumerate() {
            points[node] = better_point(node, &points, adjacent, &landmarks);
        }
    }
    scale_to_unit_square(&points)
}

/// Chooses landmarks that are far apart: each is the node that is farthest from all those chosen before.
fn choose_landmarks(neighbours: &[Vec<usize>], count: usize) -> Vec<LayoutLandmark> {
    let mut landmarks = Vec::new();
    // By node: its distance from the nearest landmark. Node 0 stands in until there is one.
    let mut to_nearest = hops_from(0, neighbours);
    for _ in 0..count.min(neighbours.len()) {
        let node = to_nearest.iter().position_max_by(|a, b| a.total_cmp(b)).unwrap_or(0);
        let hops = hops_from(node, neighbours);
        for (nearest, &to_new) in to_nearest.iter_mut().zip(&hops) {
            *nearest = if landmarks.is_empty() { to_new } else { nearest.min(to_new) };
        }
        landmarks.push(LayoutLandmark { node, hops });
    }
    landmarks
}

/// Returns each node's hop count from `start`. One that cannot be reached counts as one hop beyond the farthest.
fn hops_from(start: usize, neighbours: &[Vec<usize>]) -> Vec<f32> {
    // NaN marks a node that has not been reached.
    let mut hops = vec![f32::NAN; neighbours.len()];
    hops[start] = 0.0;
    let mut queue = VecDeque::from([start]);
    while let Some(node) = queue.pop_front() {
        for &next in &neighbours[node] {
            if hops[next].is_nan() {
                hops[next] = hops[node] + 1.0;
                queue.push_back(next);
            }
        }
    }

    let beyond = hops.iter().copied().fold(0.0, f32::max) + 1.0;
    hops.into_iter().map(|hops| if hops.is_nan() { beyond } else { hops }).collect()
}

/// Returns a starting point for the node. The first two landmarks span the x axis, and the next two the y axis.
fn first_guess(node: usize, landmarks: &[LayoutLandmark]) -> Point {
    let [left, right, top, bottom] = [0, 1, 2, 3].map(|index| landmarks[index % landmarks.len()].hops[node]);
    let seed = NodeIx(node as u32);
    Point { x: (left - right) / 2.0 + jitter(seed, 1), y: (top - bottom) / 2.0 + jitter(seed, 2) }
}

/// Returns the node's next point. Each landmark and neighbour proposes the point that is at the right distance from
/// it, in the node's present direction. The result is the average of these, in which nearer nodes have more weight.
fn better_point(node: usize, points: &[Point], neighbours: &[usize], landmarks: &[LayoutLandmark]) -> Point {
    let to_landmarks = landmarks.iter().map(|landmark| (landmark.node, landmark.hops[node]));
    let to_neighbours = neighbours.iter().map(|&neighbour| (neighbour, 1.0));

    let mut sum = Point::default();
    let mut total_weight = 0.0;
    for (other, hops) in to_landmarks.chain(to_neighbours) {
        if other == node {
            continue;
        }
        let dx = points[node].x - points[other].x;
        let dy = points[node].y - points[other].y;
        let scale = hops / (dx * dx + dy * dy).sqrt().max(1e-3);
        let weight = 1.0 / hops;
        sum.x += weight * (points[other].x + dx * scale);
        sum.y += weight * (points[other].y + dy * scale);
        total_weight += weight;
    }
    if total_weight > 0.0 { Point { x: sum.x / total_weight, y: sum.y / total_weight } } else { points[node] }
}

fn scale_to_unit_square(points: &[Point]) -> Vec<Point> {
    let x_range = points.iter().map(|point| point.x).minmax().into_option().unwrap_or_default();
    let y_range = points.iter().map(|point| point.y).minmax().into_option().unwrap_or_default();
    points.iter().map(|point| Point { x: fraction_of(point.x, x_range), y: fraction_of(point.y, y_range) }).collect()
}

fn fraction_of(value: f32, (low, high): (f32, f32)) -> f32 {
    if high > low { (value - low) / (high - low) } else { 0.5 }
}
