//! Assigns a label to every node and every link end. Those that a topology leaves out depend only on the order of its
//! file.
//!
//! A node or a link end whose label is given uses up its default all the same, so that giving it a label does not
//! renumber the rest.

use rustc_hash::FxHashSet;

use super::index::LinkIx;
use super::labels::MplsLabel;
use super::link::Link;
use super::node::Node;

/// The first node's default label. Each later node has the next that is free.
const FIRST_NODE: u32 = 16_001;
/// The same for the links at each router. An adjacency label means something to that router alone.
const FIRST_ADJACENCY: u32 = 15_000;

#[derive(Debug, Default)]
pub struct AssignedLabels {
    pub nodes: Vec<u32>,
    /// For each link, the adjacency label at each end.
    pub links: Vec<[u32; 2]>,
}

impl AssignedLabels {
    /// `links_at` has the links at each node, in file order.
    pub fn new(nodes: &[Node], links: &[Link], links_at: &[Vec<LinkIx>]) -> Self {
        let given_sids: FxHashSet<u32> = nodes.iter().filter_map(|node| node.sid).collect();
        let directions = links.iter().flat_map(|link| &link.directions).flatten();
        let given_adjacencies: FxHashSet<u32> = directions.filter_map(|attributes| attributes.label).collect();

        // A node label is global, so it must differ from every given label.
        let mut free = (FIRST_NODE..).filter(|label| {
            !given_sids.contains(label) && !given_adjacencies.contains(label) && !MplsLabel(*label).is_binding()
        });
        let mut node_labels = Vec::with_capacity(nodes.len());
        for node in nodes {
            let default = free.next().unwrap_or_default();
            node_labels.push(node.sid.unwrap_or(default));
        }

        let after_node_labels = free.next().unwrap_or_default();
        Self { nodes: node_labels, links: adjacency_labels(links, links_at, &given_sids, after_node_labels) }
    }
}

/// Returns the label at each end of each link. A router that uses up the range below the node labels continues from
/// `after_node_labels`.
fn adjacency_labels(
    links: &[Link],
    links_at: &[Vec<LinkIx>],
    given_sids: &FxHashSet<u32>,
    after_node_labels: u32,
) -> Vec<[u32; 2]> {
    let mut labels = vec![[0; 2]; links.len()];
    for (node, attached) in links_at.iter().enumerate() {
        let given_here: FxHashSet<u32> =
            attached.iter().filter_map(|link| given_label(&links[link.at()], node)).collect();
        let candidates = (FIRST_ADJACENCY..FIRST_NODE).chain(after_node_labels..);
        let mut free = candidates.filter(|label| !given_sids.contains(label) && !given_here.contains(label));

        for index in attached {
            let link = &links[index.at()];
            let default = free.next().unwrap_or_default();
            labels[index.at()][side_of(link, node)] = given_label(link, node).unwrap_or(default);
        }
    }
    labels
}

fn side_of(link: &Link, node: usize) -> usize {
    if link.ends[0].at() == node { 0 } else { 1 }
}

/// Returns the adjacency label that the topology has for `link` at `node`.
fn given_label(link: &Link, node: usize) -> Option<u32> {
    link.directions[side_of(link, node)].as_ref()?.label
}
