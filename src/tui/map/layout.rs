//! A point for each node. On a map to scale nothing ever moves. In a schematic, a large tree makes its domain wider
//! while it is in view, and each path of an answer gets a lane.

use super::cache::NetworkCache;
use super::camera::Fit;
use super::framing::path_nodes;
use super::geometry::{NodePositions, Point, jitter};
use super::input::MapInput;
use super::{overview, schematic};
use crate::ted::{DomainIx, Network, Node, NodeIx};
use crate::tui::playback::ChainStep;

/// A tree with more sets of branches than this makes its domain wider.
const SMALL_TREE: usize = 4;
/// The number of passes that place a node without coordinates only if one of its neighbours has a point.
const NEIGHBOUR_PASSES: usize = 16;

/// What a layout depends on.
#[derive(Clone, Debug, PartialEq)]
pub enum LayoutKey {
    Geographic,
    /// Every domain, side by side.
    Overview,
    /// One domain, and the far ends of its links.
    Domain(DomainIx),
    /// The domains of a request, left to right.
    Schematic(SchematicKey),
}

/// The arguments of [`schematic::layout`].
#[derive(Clone, Debug, PartialEq)]
pub struct SchematicKey {
    domains: Vec<DomainIx>,
    ends: [NodeIx; 2],
    /// The position of the domain whose large tree is in view.
    focus: Option<usize>,
    /// The nodes of each path that is in view.
    routes: Vec<Vec<NodeIx>>,
}

impl SchematicKey {
    /// Returns the key for the request in view, or `None` if the view is not of one request's domains.
    fn of(input: &MapInput) -> Option<Self> {
        let network = &input.base;
        let (trace, step) = input.run.as_ref()?;
        if trace.sequence.is_empty() || input.camera.fit == Fit::Network || input.camera.pce_view.is_some() {
            return None;
        }
        let domains = trace.sequence.iter().map(|&id| network.domain_with_id(id)).collect::<Option<_>>()?;
        let ends = [network.node_with_id(trace.request.source)?, network.node_with_id(trace.request.destination)?];

        let tree = match *step {
            ChainStep::Tree(index) => trace.stages.get(index),
            ChainStep::Answer if trace.explanation().is_some() => trace.last_tree(),
            _ => None,
        };
        let focus = tree.filter(|stage| stage.sets.len() > SMALL_TREE).map(|stage| stage.position);

        let mut routes = Vec::new();
        if *step == ChainStep::Answer {
            for path in trace.paths().iter().take(2) {
                routes.push(path_nodes(path).collect());
            }
        }
        Some(Self { domains, ends, focus, routes })
    }
}

impl LayoutKey {
    /// Chooses the layout. Coordinates are used if the network has them, except to show a route across domains that lie
    /// over each other.
    pub fn of(input: &MapInput, cached: &NetworkCache) -> Self {
        match SchematicKey::of(input) {
            Some(key) if !cached.is_geographic => Self::Schematic(key),
            Some(key) if input.camera.fit == Fit::Route && cached.overlap(&key.domains) => Self::Schematic(key),
            _ if cached.is_geographic => Self::Geographic,
            _ => input.camera.pce_view.map_or(Self::Overview, Self::Domain),
        }
    }
}

/// Places the nodes as `key` asks.
pub fn place_nodes(network: &Network, key: &LayoutKey) -> NodePositions {
    match key {
        LayoutKey::Geographic => geographic(network),
        LayoutKey::Domain(domain) => overview::of_domain(network, *domain),
        LayoutKey::Overview => overview::layout(network),
        LayoutKey::Schematic(key) => schematic::layout(network, &key.domains, key.ends, key.focus, &key.routes),
    }
}

/// Places the nodes by an equirectangular projection about their mean latitude.
fn geographic(network: &Network) -> NodePositions {
    let mean = Point::mean(network.nodes().filter_map(|(_, node)| degrees(node))).unwrap_or_default();
    // A degree of longitude is shorter than a degree of latitude, by the cosine of the latitude.
    let x_scale = mean.y.to_radians().cos().max(0.3);

    let mut points = Vec::with_capacity(network.nodes().len());
    for (_, node) in network.nodes() {
        points.push(degrees(node).map(|point| Point { x: point.x * x_scale, y: point.y }));
    }
    place_among_neighbours(&mut points, network, Point { x: mean.x * x_scale, y: mean.y });
    NodePositions { points, to_scale: true, captions: Vec::new() }
}

/// Returns the node's coordinates as a point, with north at the top.
fn degrees(node: &Node) -> Option<Point> {
    node.coordinates.map(|location| Point { x: location.lon as f32, y: -location.lat as f32 })
}

/// Puts each node that has no point near those of its neighbours that have one. Each pass reaches at least one hop
/// further. The last pass puts the nodes that remain near `middle`.
fn place_among_neighbours(points: &mut [Option<Point>], network: &Network, middle: Point) {
    // The nodes are scattered by a fifth of the mean distance from the middle, so that they do not coincide.
    let offsets = points.iter().flatten().map(|point| Point { x: (point.x - middle.x).abs(), y: 0.0 });
    let scatter = Point::mean(offsets).map_or(1.0, |offset| offset.x / 5.0);

    let mut unplaced: Vec<NodeIx> =
        network.nodes().filter(|(_, node)| node.coordinates.is_none()).map(|(index, _)| index).collect();
    for pass in 0..=NEIGHBOUR_PASSES {
        for &node in &unplaced {
            let neighbours = network.links_at(node).iter().map(|&link| network[link].other_end(node));
            let near = match Point::mean(neighbours.filter_map(|neighbour| points[neighbour.at()])) {
                Some(mean) => mean,
                None if pass == NEIGHBOUR_PASSES => middle,
                None => continue,
            };
            points[node.at()] =
                Some(Point { x: near.x + scatter * jitter(node, 1), y: near.y + scatter * jitter(node, 2) });
        }
        unplaced.retain(|node| points[node.at()].is_none());
    }
}
