//! A layout for a whole network without coordinates: the domains in a grid, each drawn so that distance on the
//! screen follows distance in hops.

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::geometry::{NodePositions, Point, jitter};
use crate::ted::{DomainIx, Network, NodeIx};

/// A domain is fitted to its hop counts from this many of its nodes: all of them, if it is small.
const LANDMARKS: usize = 48;
/// The steps that all the fitting may take together, which keeps a huge network's first frame quick.
const EFFORT: usize = 20_000_000;

pub fn layout(network: &Network) -> NodePositions {
    let members = network.nodes().map(|(index, node)| (node.domains[0], index)).into_group_map();
    let columns = (members.len() as f32 * 1.4).sqrt().ceil() as usize;
    let mut layout = NodePositions { points: vec![None; network.nodes().len()], ..NodePositions::default() };
    let landmarks = (EFFORT / 40 / network.nodes().len().max(1)).clamp(4, LANDMARKS);
    for (at, (domain, nodes)) in members.into_iter().sorted().enumerate() {
        // Rows run back and forth, so that domains listed one after the other stay neighbours.
        let (row, column) =
            (at / columns, if (at / columns).is_multiple_of(2) { at % columns } else { columns - 1 - at % columns });
        let corner = Point { x: column as f32 * 1.15, y: row as f32 * 1.25 };
        for (node, point) in nodes.iter().zip(spread(network, &nodes, landmarks)) {
            layout.points[node.at()] = Some(Point { x: corner.x + point.x, y: corner.y + point.y });
        }
        layout.captions.push((domain, Point { x: corner.x + 0.5, y: corner.y - 0.1 }));
    }
    layout
}

pub fn of_domain(network: &Network, domain: DomainIx) -> NodePositions {
    let own = network.nodes().filter(|(_, node)| node.domains.contains(&domain)).map(|(node, _)| node);
    let seen =
        network.links().filter(|(_, link)| network.seen_from(link).contains(&domain)).flat_map(|(_, link)| link.ends);
    let (nodes, mut points) = (own.chain(seen).unique().collect_vec(), vec![None; network.nodes().len()]);
    if !nodes.is_empty() {
        let landmarks = (EFFORT / 40 / network.nodes().len()).clamp(4, LANDMARKS);
        nodes.iter().zip(spread(network, &nodes, landmarks)).for_each(|(node, point)| points[node.at()] = Some(point));
    }
    NodePositions { points, ..NodePositions::default() }
}

fn hops_from(start: usize, neighbours: &[Vec<usize>]) -> Vec<f32> {
    let (mut hops, mut queue) = (vec![f32::NAN; neighbours.len()], VecDeque::from([start]));
    hops[start] = 0.0;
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

fn spread(network: &Network, nodes: &[NodeIx], landmarks: usize) -> Vec<Point> {
    let places: FxHashMap<NodeIx, usize> = nodes.iter().copied().zip(0..).collect();
    let around = |&node: &NodeIx| {
        network.links_at(node).iter().filter_map(|&link| places.get(&network[link].other_end(node)).copied()).collect()
    };
    arrange(&nodes.iter().map(around).collect_vec(), landmarks, EFFORT / network.nodes().len())
}

/// Points in the unit square, by stress majorisation against each node's neighbours and some far-flung landmarks, in
/// about `effort` steps for each node.
pub fn arrange(neighbours: &[Vec<usize>], landmarks: usize, effort: usize) -> Vec<Point> {
    let (mut nearest, mut marks) = (hops_from(0, neighbours), Vec::new());
    for _ in 0..landmarks.min(neighbours.len()) {
        let far = nearest.iter().position_max_by(|a, b| a.total_cmp(b)).unwrap_or(0);
        let hops = hops_from(far, neighbours);
        nearest
            .iter_mut()
            .zip(&hops)
            .for_each(|(nearest, &hops)| *nearest = if marks.is_empty() { hops } else { nearest.min(hops) });
        marks.push((far, hops));
    }
    let axis =
        |node: usize, first: usize| marks[first % marks.len()].1[node] - marks[(first + 1) % marks.len()].1[node];
    let start = |at: usize| Point {
        x: axis(at, 0) / 2.0 + jitter(NodeIx(at as u32), 1),
        y: axis(at, 2) / 2.0 + jitter(NodeIx(at as u32), 2),
    };
    let mut points: Vec<Point> = (0..neighbours.len()).map(start).collect();
    for _ in 0..(effort / (landmarks + 4)).min(40) {
        for at in 0..points.len() {
            let wanted = marks
                .iter()
                .map(|(mark, hops)| (*mark, hops[at]))
                .chain(neighbours[at].iter().map(|&next| (next, 1.0)));
            let (mut x, mut y, mut weights) = (0.0, 0.0, 0.0);
            for (other, hops) in wanted.filter(|&(other, _)| other != at) {
                let (dx, dy, weight) = (points[at].x - points[other].x, points[at].y - points[other].y, 1.0 / hops);
                let stretch = hops / (dx * dx + dy * dy).sqrt().max(1e-3);
                (x, y, weights) = (
                    x + weight * (points[other].x + dx * stretch),
                    y + weight * (points[other].y + dy * stretch),
                    weights + weight,
                );
            }
            if weights > 0.0 {
                points[at] = Point { x: x / weights, y: y / weights };
            }
        }
    }
    let range = |value: fn(&Point) -> f32| points.iter().map(value).minmax().into_option().unwrap_or_default();
    let unit = |value: f32, (low, high): (f32, f32)| if high > low { (value - low) / (high - low) } else { 0.5 };
    let (xs, ys) = (range(|point| point.x), range(|point| point.y));
    points.iter().map(|point| Point { x: unit(point.x, xs), y: unit(point.y, ys) }).collect()
}
