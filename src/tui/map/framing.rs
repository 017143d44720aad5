//! Decides which part of the layout must be in view.

use super::camera::Fit;
use super::geometry::{NodePositions, Point};
use super::input::MapInput;
use super::scene::{MAX_SETS, Scene};
use crate::pcc::{Path, Trace};
use crate::ted::{DomainIx, Network, NodeIx};

/// A network of up to this many nodes is shown whole, not just around the route.
const SMALL_NETWORK: usize = 60;
/// At each edge of a large map, one node in this many may be out of view.
const NODES_PER_OUTLIER: usize = 50;

/// Returns the points that must be in view. They are those of every step, so that the map stays still during playback.
pub fn framed_points(scene: &Scene, input: &MapInput, layout: &NodePositions) -> Vec<Point> {
    let network = &*input.network;
    let fit = input.camera.fit;
    let shows_part = fit == Fit::Route && network.nodes().len() > SMALL_NETWORK;
    // An empty list stands for all domains.
    let framed_domains: &[DomainIx] = if fit == Fit::Network { &[] } else { &scene.in_play };

    let nodes = match (&scene.pce_view, input.trace()) {
        (Some(view), _) => view.known_nodes.iter().copied().collect(),
        (None, Some(trace)) if shows_part && layout.to_scale => route_nodes(scene, input, trace),
        // A heat map is fitted to its marked nodes, unless there are only a few of them.
        (None, None) if shows_part && input.heat.is_some() && scene.marks.len() > 3 => {
            scene.marks.keys().copied().collect()
        }
        (None, None) if shows_part && layout.to_scale => return corners_without_outliers(layout),
        (None, _) => nodes_of(framed_domains, network),
    };

    let mut points: Vec<Point> = nodes.into_iter().filter_map(|node| layout.point(node)).collect();
    if scene.pce_view.is_none() {
        for (domain, caption) in &layout.captions {
            if framed_domains.is_empty() || framed_domains.contains(domain) {
                points.push(*caption);
            }
        }
    }

    // One point has no extent to fit, so everything is shown.
    if points.len() > 1 { points } else { layout.points.iter().flatten().copied().collect() }
}

/// Returns the nodes of these domains, or all nodes if no domain is given.
fn nodes_of(domains: &[DomainIx], network: &Network) -> Vec<NodeIx> {
    let mut nodes = Vec::new();
    for (index, node) in network.nodes() {
        if domains.is_empty() || node.domains.iter().any(|domain| domains.contains(domain)) {
            nodes.push(index);
        }
    }
    nodes
}

/// Returns the nodes of the trees and the paths. If the path is short or missing, it adds the neighbours of the
/// request's ends and the links between its domains, to show the surroundings.
fn route_nodes(scene: &Scene, input: &MapInput, trace: &Trace) -> Vec<NodeIx> {
    let network = &*input.network;
    let mut nodes = Vec::new();
    for path in trace.paths().iter().chain(input.previous_paths()) {
        nodes.extend(path_nodes(path));
    }
    for stage in &trace.stages {
        for branch in stage.sets.iter().take(MAX_SETS).flatten() {
            nodes.extend(path_nodes(&branch.path));
        }
    }
    // A path of three hops or more is long enough to be shown without its surroundings.
    if trace.paths().first().is_some_and(|path| path.hops.len() >= 3) {
        return nodes;
    }

    for end in [trace.request.source, trace.request.destination] {
        let Some(end) = network.node_with_id(end) else { continue };
        for &link in network.links_at(end) {
            nodes.extend(network[link].ends);
        }
    }
    if !scene.in_play.is_empty() {
        for (_, link) in network.links() {
            if link.domain.is_none() && link.ends.iter().all(|&end| scene.is_in_play(end, network)) {
                nodes.extend(link.ends);
            }
        }
    }
    nodes
}

/// Returns the nodes of a path that are in the topology.
pub fn path_nodes(path: &Path) -> impl Iterator<Item = NodeIx> {
    path.stops().filter_map(|stop| stop.node())
}

/// Returns two corners that enclose all but the farthest few nodes, so that a remote island does not shrink the rest.
fn corners_without_outliers(layout: &NodePositions) -> Vec<Point> {
    let [left, right] = range_without_outliers(layout.points.iter().flatten().map(|point| point.x).collect());
    let [top, bottom] = range_without_outliers(layout.points.iter().flatten().map(|point| point.y).collect());
    vec![Point { x: left, y: top }, Point { x: right, y: bottom }]
}

fn range_without_outliers(mut values: Vec<f32>) -> [f32; 2] {
    let outliers = values.len() / NODES_PER_OUTLIER;
    let ranks = [outliers, values.len() - 1 - outliers];
    ranks.map(|rank| {
        let (_, value, _) = values.select_nth_unstable_by(rank, f32::total_cmp);
        *value
    })
}
