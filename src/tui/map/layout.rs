//! A point for each node. On a map to scale nothing ever moves. In a schematic, a large tree makes its domain wider while
//! it is in view, and each path of an answer gets a lane.

use super::cache::NetworkCache;
use super::camera::Fit;
use super::geometry::{NodePositions, Point, jitter};
use super::input::MapInput;
use super::{overview, schematic};
use crate::ted::{DomainIx, Network, Node, NodeIx};
use crate::tui::playback::Step;

/// What a layout depends on.
#[derive(Clone, Debug, PartialEq)]
pub enum LayoutKey {
    Geographic,
    /// Every domain, side by side.
    Overview,
    /// One domain, and the far ends of its links.
    Domain(DomainIx),
    /// The domains of a request, left to right, its ends, the place of the tree that is in view, and the nodes of each
    /// path that is.
    Chain(Vec<DomainIx>, [NodeIx; 2], Option<usize>, Vec<Vec<NodeIx>>),
}

impl LayoutKey {
    pub fn of(shown: &MapInput, cached: &NetworkCache) -> Self {
        let (network, camera) = (&shown.base, &shown.camera);
        let chain = || {
            let (trace, step) = shown.run.as_ref().filter(|(trace, _)| {
                !trace.sequence.is_empty() && camera.fit != Fit::Network && camera.pce_view.is_none()
            })?;
            let domains: Option<Vec<DomainIx>> = trace.sequence.iter().map(|&id| network.domain_with_id(id)).collect();
            let ends = [network.node_with_id(trace.request.source)?, network.node_with_id(trace.request.destination)?];
            let tree = match *step {
                Step::Tree(at) => trace.stages.get(at),
                Step::Answer if trace.explanation().is_some() => trace.last_tree(),
                _ => None,
            };
            let paths = trace.paths().iter().filter(|_| *step == Step::Answer).take(2);
            let routes = paths.map(|path| path.stops().filter_map(|stop| stop.node()).collect()).collect();
            Some(Self::Chain(
                domains?,
                ends,
                tree.filter(|stage| stage.sets.len() > 4).map(|stage| stage.place),
                routes,
            ))
        };
        match chain() {
            Some(Self::Chain(domains, ..))
                if cached.is_geographic && !(camera.fit == Fit::Route && cached.overlap(&domains)) =>
            {
                Self::Geographic
            }
            None if cached.is_geographic => Self::Geographic,
            chain => chain.or(camera.pce_view.map(Self::Domain)).unwrap_or(Self::Overview),
        }
    }
}

/// Places the nodes in the way that `key` asks for.
pub fn place_nodes(network: &Network, key: &LayoutKey) -> NodePositions {
    match key {
        LayoutKey::Geographic => geographic(network),
        LayoutKey::Domain(domain) => overview::of_domain(network, *domain),
        LayoutKey::Overview => overview::layout(network),
        LayoutKey::Chain(domains, ends, focus, routes) => schematic::layout(network, domains, *ends, *focus, routes),
    }
}

/// An equirectangular projection about the mean latitude. A node without coordinates goes among its neighbours.
fn geographic(network: &Network) -> NodePositions {
    let raw = |(_, node): (NodeIx, &Node)| node.place.map(|place| Point { x: place.lon as f32, y: -place.lat as f32 });
    let middle = Point::mean(network.nodes().filter_map(raw)).unwrap_or_default();
    let squeeze = middle.y.to_radians().cos().max(0.3);
    let mut points: Vec<Option<Point>> =
        network.nodes().map(|node| raw(node).map(|point| Point { x: point.x * squeeze, ..point })).collect();
    let spread =
        Point::mean(points.iter().flatten().map(|point| Point { x: (point.x - middle.x * squeeze).abs(), y: 0.0 }))
            .map_or(1.0, |off| off.x / 5.0);
    let mut unplaced: Vec<NodeIx> =
        network.nodes().filter(|(_, node)| node.place.is_none()).map(|(index, _)| index).collect();
    for pass in 0..=16 {
        unplaced.retain(|&node| {
            let near = Point::mean(
                network.links_at(node).iter().filter_map(|&link| points[network[link].other_end(node).at()]),
            );
            let near = near.or((pass == 16).then_some(Point { x: middle.x * squeeze, ..middle }));
            points[node.at()] =
                near.map(|near| Point { x: near.x + spread * jitter(node, 1), y: near.y + spread * jitter(node, 2) });
            near.is_none()
        });
    }
    NodePositions { points, to_scale: true, captions: Vec::new() }
}
