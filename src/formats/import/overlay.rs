//! A live feed over a topology file. The feed says what is there; the file adds names, positions, PCEs, policy and
//! whatever the feed does not see.

use std::net::IpAddr;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{ImportedGraph, ImportedNode};
use crate::formats::schema::{self, File};
use crate::ids::Area;
use crate::ted::Coordinates;
use crate::text::fold;

/// Moves what `file` says of the feed's routers to `graph`, and takes them and the links between them out of `file`.
pub fn merge(graph: &mut ImportedGraph, file: &mut File<'_>) {
    rename_domains(graph, file);
    if file.nodes.is_empty() && file.links.is_empty() {
        return;
    }

    let feed_routers = move_routers(graph, file);
    let dangling = drop_replaced_links(graph, file, &feed_routers);
    let missing = disconnect_missing_routers(graph, file);

    if dangling > 0 {
        let warning = "links in the file left out, because one of their routers is not in the feed";
        graph.skipped.insert(warning.into(), dangling);
    }
    if missing > 0 {
        let warning = "routers in the file that have no links, because they are not in the feed";
        graph.skipped.insert(warning.into(), missing);
    }
}

/// Moves each node of the file that is in the feed, by its ID or else its name, to the graph. Returns the index of each
/// router of the feed by its folded names: the feed's and the file's.
fn move_routers(graph: &mut ImportedGraph, file: &mut File<'_>) -> FxHashMap<String, usize> {
    let mut by_id = FxHashMap::<IpAddr, usize>::default();
    let mut by_name = FxHashMap::default();
    for (index, node) in graph.nodes.iter().enumerate() {
        if let Some(id) = node.id {
            by_id.insert(id, index);
        }
        by_name.insert(fold(&node.label), index);
    }

    let mut by_name_in_file = Vec::new();
    file.nodes.retain(|written| {
        let name = fold(&written.name);
        let id = written.id.as_ref().and_then(|id| id.parse::<IpAddr>().ok());
        let Some(&index) = id.and_then(|id| by_id.get(&id)).or(by_name.get(&name)) else { return true };
        copy_details(written, &mut graph.nodes[index]);
        by_name_in_file.push((name, index));
        false
    });

    by_name.extend(by_name_in_file);
    by_name
}

fn copy_details(written: &schema::WrittenNode<'_>, node: &mut ImportedNode) {
    node.label = written.name.to_string();
    node.coordinates = written.lon.zip(written.lat).map(|(lon, lat)| Coordinates { lon, lat });
    // The feed knows only the AS number of a router outside it, so the file's domains are better.
    if node.foreign_asn.take().is_some() {
        node.domains = written.domains.iter().map(ToString::to_string).collect();
    }
}

/// Removes the file's links that the feed has, or would have if they were up. Also removes those with an end that is
/// in neither the feed nor the file, and returns how many those were.
fn drop_replaced_links(graph: &ImportedGraph, file: &mut File<'_>, feed_routers: &FxHashMap<String, usize>) -> usize {
    let linked_in_feed: FxHashSet<[usize; 2]> =
        graph.edges.iter().flat_map(|edge| [edge.ends, [edge.ends[1], edge.ends[0]]]).collect();
    let file_routers: FxHashSet<String> = file.nodes.iter().map(|node| fold(&node.name)).collect();

    let mut dangling = 0;
    file.links.retain(|link| {
        let names = [fold(&link.from), fold(&link.to)];
        if let [Some(&from), Some(&to)] = names.each_ref().map(|name| feed_routers.get(name)) {
            let is_replaced =
                linked_in_feed.contains(&[from, to]) || are_in_one_igp(&graph.nodes[from], &graph.nodes[to]);
            return !is_replaced;
        }

        let has_both_ends = names.iter().all(|name| feed_routers.contains_key(name) || file_routers.contains(name));
        if !has_both_ends {
            dangling += 1;
        }
        has_both_ends
    });
    dangling
}

/// Returns whether the feed describes both routers, in a common domain. It then knows every link between them.
fn are_in_one_igp(from: &ImportedNode, to: &ImportedNode) -> bool {
    from.declared && to.declared && from.domains.iter().any(|domain| to.domains.contains(domain))
}

/// A router that is still in the file, though the feed describes all its domains, has left the network. This removes
/// the links of such routers, and returns how many routers they are.
fn disconnect_missing_routers(graph: &ImportedGraph, file: &mut File<'_>) -> usize {
    let feed_domains: FxHashSet<String> = graph.systems.keys().map(|name| fold(name)).collect();
    let mut missing = FxHashSet::default();
    for node in &file.nodes {
        if node.domains.iter().all(|domain| feed_domains.contains(&fold(domain))) {
            missing.insert(fold(&node.name));
        }
    }
    file.links.retain(|link| !missing.contains(&fold(&link.from)) && !missing.contains(&fold(&link.to)));
    missing.len()
}

/// Gives the feed's domains the names that they have in the file.
fn rename_domains(graph: &mut ImportedGraph, file: &File<'_>) {
    let domains_per_as = graph.systems.values().copied().counts();
    let mut new_names = FxHashMap::<String, String>::default();
    for (name, &asn) in &graph.systems {
        if let Some(domain) = matching_domain(file, name, asn, domains_per_as[&asn] == 1) {
            new_names.insert(name.clone(), domain.name.to_string());
        }
    }

    let of_nodes = graph.nodes.iter_mut().flat_map(|node| &mut node.domains);
    let of_edges = graph.edges.iter_mut().filter_map(|edge| edge.domain.as_mut());
    for domain in of_nodes.chain(of_edges) {
        if let Some(new_name) = new_names.get(domain) {
            domain.clone_from(new_name);
        }
    }
    graph.systems =
        graph.systems.iter().map(|(name, &asn)| (new_names.get(name).unwrap_or(name).clone(), asn)).collect();
}

/// Returns the file's domain that has the same AS and area as the feed's domain `name`. Two domains also match if each
/// is the only one of that AS.
fn matching_domain<'f, 'a>(
    file: &'f File<'a>,
    name: &str,
    asn: u32,
    is_only_one_in_feed: bool,
) -> Option<&'f schema::WrittenDomain<'a>> {
    let in_as = file.domains.iter().filter(|domain| domain.asn == Some(asn));
    if let Some((_, area)) = name.rsplit_once("area-")
        && let Ok(area) = area.parse::<Area>()
    {
        for domain in in_as.clone() {
            if domain.area.as_deref().and_then(|written| written.parse::<Area>().ok()) == Some(area) {
                return Some(domain);
            }
        }
    }
    if is_only_one_in_feed { in_as.exactly_one().ok() } else { None }
}
