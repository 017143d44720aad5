//! What the map would otherwise read from every node and link for every frame, gathered once for each network.

use std::sync::{Arc, Weak};

use itertools::Itertools;

use crate::ted::{DomainIx, Network, NodeIx};

/// As much of a link as drawing it takes.
#[derive(Clone, Copy, Debug)]
pub struct MapLink {
    pub ends: [NodeIx; 2],
    pub domain: Option<DomainIx>,
    pub is_built: bool,
}

/// The least and the greatest longitude and latitude of a domain's nodes.
#[derive(Clone, Copy)]
struct GeoBounds {
    west: f64,
    east: f64,
    south: f64,
    north: f64,
}

impl GeoBounds {
    fn union(self, other: Self) -> Self {
        Self {
            west: self.west.min(other.west),
            east: self.east.max(other.east),
            south: self.south.min(other.south),
            north: self.north.max(other.north),
        }
    }

    fn area(self) -> f64 {
        self.shared_area(self)
    }

    fn shared_area(self, other: Self) -> f64 {
        let width = (self.east.min(other.east) - self.west.max(other.west)).max(0.0);
        let height = (self.north.min(other.north) - self.south.max(other.south)).max(0.0);
        width * height
    }
}

#[derive(Default)]
pub struct NetworkCache {
    /// The network that the cache was filled from.
    source: Weak<Network>,
    /// By link.
    pub links: Vec<MapLink>,
    pub failed_links: Vec<[NodeIx; 2]>,
    pub failed_nodes: Vec<NodeIx>,
    /// Whether most nodes have coordinates.
    pub is_geographic: bool,
    /// By domain. A domain with no coordinates has `None`.
    bounds: Vec<Option<GeoBounds>>,
}

impl NetworkCache {
    /// Returns whether most of one of the domains lies within another, as with carriers that serve the same cities.
    pub fn overlap(&self, domains: &[DomainIx]) -> bool {
        let bounds = domains.iter().filter_map(|domain| *self.bounds.get(domain.at())?);
        bounds.tuple_combinations().any(|(a, b)| 2.0 * a.shared_area(b) > a.area().min(b.area()))
    }

    /// Fills the cache from the network, unless it was filled from that same network.
    pub fn update(&mut self, network: &Arc<Network>) {
        if self.source.as_ptr() == Arc::as_ptr(network) {
            return;
        }

        let mut links = Vec::new();
        let mut failed_links = Vec::new();
        for (_, link) in network.links() {
            let is_built = link.is_built();
            links.push(MapLink { ends: link.ends, domain: link.domain, is_built });
            if is_built && network.has_failed(link) {
                failed_links.push(link.ends);
            }
        }

        let located_nodes = network.nodes().filter(|(_, node)| node.coordinates.is_some()).count();
        *self = Self {
            source: Arc::downgrade(network),
            links,
            failed_links,
            failed_nodes: network.nodes().filter(|(_, node)| node.down).map(|(index, _)| index).collect(),
            is_geographic: located_nodes * 2 > network.nodes().len(),
            bounds: domain_bounds(network),
        };
    }
}

/// Returns the bounds of each domain. An ABR counts only in its first domain.
fn domain_bounds(network: &Network) -> Vec<Option<GeoBounds>> {
    let mut by_domain: Vec<Option<GeoBounds>> = vec![None; network.domains().len()];
    for (_, node) in network.nodes() {
        let Some(location) = node.coordinates else { continue };
        let point = GeoBounds { west: location.lon, east: location.lon, south: location.lat, north: location.lat };
        let bounds = &mut by_domain[node.domains[0].at()];
        *bounds = Some(bounds.unwrap_or(point).union(point));
    }
    by_domain
}
