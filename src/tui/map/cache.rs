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

#[derive(Default)]
pub struct NetworkCache {
    of: Weak<Network>,
    /// By link.
    pub links: Vec<MapLink>,
    pub failed_links: Vec<[NodeIx; 2]>,
    pub failed_nodes: Vec<NodeIx>,
    /// Whether most nodes have coordinates.
    pub is_geographic: bool,
    /// By domain: the least and the greatest longitude and latitude.
    extents: Vec<Option<[(f64, f64); 2]>>,
}

impl NetworkCache {
    /// Whether most of one of the domains lies within another, as with carriers that serve the same cities.
    pub fn overlap(&self, domains: &[DomainIx]) -> bool {
        let extents = domains.iter().filter_map(|domain| *self.extents.get(domain.at())?);
        let common = |a: [(f64, f64); 2], b: [(f64, f64); 2]| -> f64 {
            a.iter().zip(b).map(|(a, b)| (a.1.min(b.1) - a.0.max(b.0)).max(0.0)).product()
        };
        extents.tuple_combinations().any(|(a, b)| 2.0 * common(a, b) > common(a, a).min(common(b, b)))
    }

    pub fn update(&mut self, network: &Arc<Network>) {
        if self.of.as_ptr() == Arc::as_ptr(network) {
            return;
        }
        let mut extents = vec![None; network.domains().len()];
        for (node, place) in network.nodes().filter_map(|(_, node)| Some((node, node.place?))) {
            let own = [place.lon, place.lat].map(|at| (at, at));
            for (known, (at, _)) in extents[node.domains[0].at()].get_or_insert(own).iter_mut().zip(own) {
                *known = (known.0.min(at), known.1.max(at));
            }
        }
        let links = || network.links().map(|(_, link)| link);
        *self = Self {
            of: Arc::downgrade(network),
            extents,
            links: links()
                .map(|link| MapLink { ends: link.ends, domain: link.domain, is_built: link.is_built() })
                .collect(),
            failed_links: links()
                .filter(|link| link.is_built() && network.has_failed(link))
                .map(|link| link.ends)
                .collect(),
            failed_nodes: network.nodes().filter(|(_, node)| node.down).map(|(index, _)| index).collect(),
            is_geographic: network.nodes().filter(|(_, node)| node.place.is_some()).count() * 2 > network.nodes().len(),
        };
    }
}
