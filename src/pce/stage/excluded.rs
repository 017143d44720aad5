//! The nodes and links that a request's exclusions name in one view (RFC 5521 §2).

use std::collections::BTreeSet;
use std::net::IpAddr;

use ipnet::IpNet;
use rustc_hash::FxHashMap;
use typed_index_collections::TiVec;

use crate::cspf::ViewEdge;
use crate::ids::{Interface, PathKey};
use crate::pce::model::query::{Exclusion, Resource};
use crate::pcep::{Item, SubobjectAttribute};
use crate::ted::{View, ViewLink, ViewLinkIx, ViewNodeIx};

/// The interfaces behind the path keys that this PCE could expand. They never leave it (RFC 5521 §3.1.2).
pub type Expansions = FxHashMap<PathKey, Vec<Interface>>;

/// A mark for each node and each link. A list stays empty until its first mark, as most requests exclude nothing.
pub struct ExcludedElements<'a> {
    view: &'a View,
    nodes: TiVec<ViewNodeIx, bool>,
    links: TiVec<ViewLinkIx, bool>,
}

impl<'a> ExcludedElements<'a> {
    fn none(view: &'a View) -> Self {
        Self { view, nodes: TiVec::new(), links: TiVec::new() }
    }

    /// Returns what `exclusions` name in `view`. Exclusions of whole domains are ignored.
    pub fn of<'e>(view: &'a View, exclusions: impl Iterator<Item = &'e Exclusion>, expansions: &Expansions) -> Self {
        let mut excluded = Self::none(view);
        let mut srlgs = BTreeSet::new();
        for exclusion in exclusions {
            let Resource::Item(item) = &exclusion.resource else { continue };
            match (item, item.as_interface()) {
                (Item::Srlg(id), _) => {
                    srlgs.insert(*id);
                }
                (Item::Key(key), _) => {
                    if let Some(interfaces) = expansions.get(key) {
                        excluded.add_hidden_segment(interfaces);
                    }
                }
                // This arm precedes those for prefixes and interfaces, which would match such an item too.
                _ if names_srlgs(item) => srlgs.extend(srlgs_of(view, item)),
                (Item::Prefix(_, attribute) | Item::Unnumbered { attribute, .. }, Some(interface)) => {
                    excluded.add_interface(interface, *attribute);
                }
                (Item::Prefix(net, attribute), None) => excluded.add_prefix(*net, *attribute),
                _ => {}
            }
        }

        for srlg in srlgs {
            for &link in view.links_in(srlg) {
                excluded.add_link(link);
            }
        }
        excluded
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty() && self.links.is_empty()
    }

    pub fn has_nodes(&self) -> bool {
        !self.nodes.is_empty()
    }

    pub fn has_node(&self, node: ViewNodeIx) -> bool {
        self.nodes.get(node) == Some(&true)
    }

    /// Returns whether the edge's link, or one of its ends, is excluded.
    #[inline]
    pub fn blocks(&self, edge: &ViewEdge) -> bool {
        // This runs for every edge, and `|` takes fewer branches than `||`.
        (self.links.get(edge.link) == Some(&true)) | self.has_node(edge.tail) | self.has_node(edge.head)
    }

    fn add_node(&mut self, node: ViewNodeIx) {
        self.nodes.resize(self.view.nodes.len(), false);
        self.nodes[node] = true;
    }

    /// Adds a link, and every other link on the same circuit.
    fn add_link(&mut self, link: ViewLinkIx) {
        self.links.resize(self.view.links.len(), false);
        self.links[link] = true;
        if let Some(circuit) = self.view.link(link).circuit {
            for (is_excluded, other) in self.links.iter_mut().zip(&self.view.links) {
                *is_excluded |= other.circuit == Some(circuit);
            }
        }
    }

    /// Adds the interface's link or, for the node attribute, its node. A node is named by its ID or by any interface.
    fn add_interface(&mut self, interface: Interface, attribute: SubobjectAttribute) {
        let view = self.view;
        if attribute != SubobjectAttribute::NODE {
            if let Some((link, _)) = view.link_with(interface) {
                self.add_link(link);
            }
            return;
        }

        let named_by_id = match interface {
            Interface::Numbered(address) => view.find(address),
            Interface::Unnumbered { router, .. } => view.nodes.position(|node| node.router_id == router),
        };
        if let Some(node) = named_by_id {
            self.add_node(node);
        }
        if let Some(node) = view.owner(interface) {
            self.add_node(node);
        }
    }

    /// Adds what each address in `net` names.
    fn add_prefix(&mut self, net: IpNet, attribute: SubobjectAttribute) {
        let view = self.view;
        if attribute == SubobjectAttribute::NODE {
            for node in view.nodes.iter().filter(|node| net.contains(&node.id)) {
                self.add_interface(Interface::Numbered(node.id), attribute);
            }
        }

        let interfaces = view.links.iter().flat_map(|link| link.interfaces).chain(view.abr_interfaces.keys().copied());
        for interface in interfaces {
            if is_in_prefix(interface, &net) {
                self.add_interface(interface, attribute);
            }
        }
    }

    /// A path key stands for the links of its segment and the nodes between them. The segment's ends are not hidden.
    fn add_hidden_segment(&mut self, interfaces: &[Interface]) {
        for (index, &interface) in interfaces.iter().enumerate() {
            self.add_interface(interface, SubobjectAttribute::INTERFACE);
            if index + 1 < interfaces.len() {
                self.add_interface(interface, SubobjectAttribute::NODE);
            }
        }
    }
}

pub fn is_in_prefix(interface: Interface, net: &IpNet) -> bool {
    interface.address().is_some_and(|address| net.contains(&address))
}

/// Returns whether `item` has attribute 2, and so stands for the SRLGs of what it names.
fn names_srlgs(item: &Item) -> bool {
    matches!(
        item,
        Item::Prefix(_, SubobjectAttribute::SRLG) | Item::Unnumbered { attribute: SubobjectAttribute::SRLG, .. }
    )
}

/// Returns whether `item` names one of the link's interfaces, or the ID of one of its ends.
fn names_link(view: &View, item: &Item, link: &ViewLink) -> bool {
    let end_ids = link.ends.map(|end| Interface::Numbered(view.node(end).id));
    link.interfaces.into_iter().chain(end_ids).any(|interface| match item {
        Item::Prefix(net, _) => is_in_prefix(interface, net),
        _ => item.as_interface() == Some(interface),
    })
}

/// Returns the SRLGs in `view` of whatever `item` names with attribute 2: a link by its interface, or all the links of
/// a node.
pub fn srlgs_of<'a>(view: &'a View, item: &'a Item) -> impl Iterator<Item = u32> + 'a {
    let links: &[ViewLink] = if names_srlgs(item) { &view.links.raw } else { &[] };
    let named = links.iter().filter(move |link| names_link(view, item, link));
    named.flat_map(|link| link.srlgs.iter().copied())
}

/// Returns the ABRs in `view` that `item` names as nodes by an interface, which their other domains may not know.
pub fn abrs_of<'a>(view: &'a View, item: &Item) -> impl Iterator<Item = IpAddr> + 'a {
    let mut excluded = ExcludedElements::none(view);
    if let Item::Prefix(net, SubobjectAttribute::NODE) = item {
        match item.as_interface() {
            // Every domain of an ABR knows its ID.
            Some(Interface::Numbered(id)) if view.find(id).is_some() => {}
            Some(interface) => excluded.add_interface(interface, SubobjectAttribute::NODE),
            None => excluded.add_prefix(*net, SubobjectAttribute::NODE),
        }
    }
    let marked = view.nodes.iter().zip(excluded.nodes);
    marked.filter(|(node, is_excluded)| *is_excluded && node.shared).map(|(node, _)| node.id)
}
