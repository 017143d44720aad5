//! The tables by which a network finds its domains, nodes and links.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::default_labels::AssignedLabels;
use super::domain::Domain;
use super::index::{DomainIx, LinkIx, NodeIx};
use super::link::Link;
use super::node::Node;
use crate::ids::{DomainId, Interface};
use crate::text::{Name, fold};

/// The tables that few runs need are filled when they are first used.
#[derive(Debug, Default)]
pub struct NetworkLookup {
    pub domains_by_name: FxHashMap<Box<str>, DomainIx>,
    pub domains_by_id: FxHashMap<DomainId, DomainIx>,
    pub nodes_by_name: FxHashMap<Box<str>, NodeIx>,
    pub nodes_by_id: FxHashMap<IpAddr, NodeIx>,
    pub links_by_name: FxHashMap<Box<str>, LinkIx>,
    /// The built links at each node, in file order.
    pub links_at: Vec<Box<[LinkIx]>>,
    pub labels: AssignedLabels,
    pub nodes_by_label: OnceLock<FxHashMap<u32, Vec<NodeIx>>>,
    /// Each link end by its name on the wire.
    pub ends_by_interface: OnceLock<FxHashMap<Interface, (LinkIx, usize)>>,
    /// The link ends whose address is not unique.
    pub ends_by_duplicate_address: OnceLock<FxHashMap<IpAddr, Vec<(LinkIx, usize)>>>,
    pub links_by_srlg: OnceLock<BTreeMap<u32, Vec<LinkIx>>>,
    pub links_by_circuit: OnceLock<FxHashMap<String, Vec<LinkIx>>>,
    pub shared_srlgs: OnceLock<BTreeSet<u32>>,
}

impl NetworkLookup {
    pub fn new(domains: &[Domain], nodes: &[Node], links: &[Link]) -> Self {
        let mut lookup = Self::default();

        for (position, domain) in domains.iter().enumerate() {
            let index = DomainIx(position as u32);
            lookup.domains_by_name.insert(name_key(&domain.name), index);
            lookup.domains_by_id.insert(domain.id, index);
        }

        lookup.nodes_by_name.reserve(nodes.len());
        lookup.nodes_by_id.reserve(nodes.len());
        for (position, node) in nodes.iter().enumerate() {
            let index = NodeIx(position as u32);
            lookup.nodes_by_name.insert(name_key(&node.name), index);
            lookup.nodes_by_id.insert(node.id, index);
            if let Some(id6) = node.id6 {
                lookup.nodes_by_id.insert(IpAddr::V6(id6), index);
            }
        }

        lookup.links_by_name.reserve(links.len());
        let mut links_at = vec![Vec::new(); nodes.len()];
        for (position, link) in links.iter().enumerate() {
            let index = LinkIx(position as u32);
            lookup.links_by_name.insert(name_key(&link.name), index);
            for end in link.ends {
                links_at[end.at()].push(index);
            }
        }

        // A planned link has its labels already, so that those of the others do not depend on whether it is built.
        lookup.labels = AssignedLabels::new(nodes, links, &links_at);
        for planned in links.iter().filter(|link| !link.is_built()) {
            for end in planned.ends {
                links_at[end.at()].retain(|link| links[link.at()].is_built());
            }
        }
        lookup.links_at = links_at.into_iter().map(Vec::into_boxed_slice).collect();
        lookup
    }
}

/// Names are folded, so that letter case does not matter.
fn name_key(name: &Name) -> Box<str> {
    fold(name.raw()).into()
}
