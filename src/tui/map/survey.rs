//! What the map would otherwise read from every node and link for every frame, gathered once for each network.

use std::sync::{Arc, Weak};

use crate::ted::{DomainIx, Network, NodeIx};

/// As much of a link as drawing it takes.
#[derive(Clone, Copy, Debug)]
pub struct Wire {
    pub ends: [NodeIx; 2],
    pub domain: Option<DomainIx>,
}

#[derive(Default)]
pub struct Survey {
    of: Weak<Network>,
    /// By link.
    pub wires: Vec<Wire>,
    pub failed_links: Vec<[NodeIx; 2]>,
    pub failed_nodes: Vec<NodeIx>,
    /// Whether most nodes have coordinates.
    pub is_geographic: bool,
}

impl Survey {
    pub fn update(&mut self, network: &Arc<Network>) {
        if self.of.as_ptr() == Arc::as_ptr(network) {
            return;
        }
        let links = || network.links().map(|(_, link)| link);
        *self = Self {
            of: Arc::downgrade(network),
            wires: links().map(|link| Wire { ends: link.ends, domain: link.domain }).collect(),
            failed_links: links().filter(|link| network.has_failed(link)).map(|link| link.ends).collect(),
            failed_nodes: network.nodes().filter(|(_, node)| node.down).map(|(index, _)| index).collect(),
            is_geographic: network.nodes().filter(|(_, node)| node.place.is_some()).count() * 2 > network.nodes().len(),
        };
    }
}
