//! A link-state [`Database`] as a [`ImportedGraph`]: the two-way check, LANs, areas, overload and labels.

mod adjacencies;
mod edges;
mod groups;
mod identity;
mod lans;
mod scopes;
mod size;
#[cfg(test)]
mod tests;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use self::adjacencies::HalfLink;
use self::edges::edge;
use self::identity::{AdjacencyEnd, RouterIndex};
use super::edge::ImportedEdge;
use super::graph::ImportedGraph;
use crate::linkstate::{Database, FloodingScope};
use crate::ted::Family;
use crate::text::Mistake;

/// Adds the routers of the database to `graph`, with a one-way edge for each adjacency that the IGP would use.
pub fn read(database: &Database, mut graph: ImportedGraph) -> Result<ImportedGraph, Mistake> {
    graph.format = database.format;
    graph.is_dump = true;
    graph.skipped = database.skipped.clone();
    graph.caveats = database.caveats.clone();

    let records = database.records();
    let mut routers = RouterIndex::of(&records, &mut graph);
    let halves = adjacencies::resolve(&records, &mut routers, database.is_ted, &mut graph);
    routers.add_nodes(&mut graph);
    graph.within_limits(0)?;

    let lans = lans::find(&halves, database.has_lan_records(), &mut graph)?;
    // The links of a LAN grow with the square of its size, so the limits are checked before any edge is made.
    size::check(&halves, &lans, &graph)?;
    let mut edges = point_to_point(&halves, database.is_ted, &mut graph);
    for lan in lans {
        lan.add_edges(&mut edges, &routers, &mut graph);
    }
    drop(halves);

    set_families(&mut edges);
    scopes::assign(&mut edges, &routers, &mut graph);
    let edges = edges.into_iter().map(|(_, edge)| ImportedEdge { is_named_by_ends: !database.is_ted, ..edge });
    graph.set_directions(edges.collect())?;
    Ok(graph)
}

/// An edge keeps an address family only if its scope has edges of both families.
fn set_families(edges: &mut [(&FloodingScope, ImportedEdge)]) {
    let present: FxHashSet<_> = edges.iter().map(|(scope, edge)| (*scope, edge.family == Some(Family::Ipv6))).collect();
    for (scope, edge) in edges {
        let has_both = present.contains(&(*scope, true)) && present.contains(&(*scope, false));
        edge.family = if has_both { edge.family.or(Some(Family::Ipv4)) } else { None };
    }
}

/// One direction between two routers, in one topology. Parallel links have the same value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct RouterHop<'a> {
    scope: &'a FloodingScope,
    from: usize,
    to: usize,
    is_ipv6: bool,
}

impl<'a> RouterHop<'a> {
    /// Returns `None` if either end is a LAN.
    fn of(half: &HalfLink<'a>) -> Option<Self> {
        let (&AdjacencyEnd::Router(from), &AdjacencyEnd::Router(to)) = (&half.from, &half.to) else { return None };
        Some(Self { scope: half.scope, from, to, is_ipv6: half.link.family == Some(Family::Ipv6) })
    }
}

/// Returns an edge for each adjacency between two routers. An IGP uses a link only if both ends list each other
/// (RFC 2328 §16.1). That check does not apply to a TED, or to a link to another AS, of which only one end is known.
fn point_to_point<'a>(
    halves: &[HalfLink<'a>],
    is_ted: bool,
    graph: &mut ImportedGraph,
) -> Vec<(&'a FloodingScope, ImportedEdge)> {
    let mut links_per_hop = FxHashMap::<RouterHop<'a>, usize>::default();
    for hop in halves.iter().filter_map(RouterHop::of) {
        *links_per_hop.entry(hop).or_default() += 1;
    }

    let mut edges = Vec::with_capacity(halves.len());
    let mut one_way = Vec::new();
    let mut neighbour_by_interface = FxHashMap::default();
    for half in halves {
        let Some(hop) = RouterHop::of(half) else { continue };
        let RouterHop { from, to, .. } = hop;
        let link = &*half.link;
        if !is_ted && link.remote_asn.is_none() && !links_per_hop.contains_key(&RouterHop { from: to, to: from, ..hop })
        {
            one_way.push(format!("{} to {}", graph.nodes[from].label, graph.nodes[to].label));
            continue;
        }

        let mut edge = edge([from, to], link, None, graph);
        if link.addresses == [None; 2] {
            // An interface ID of 0 means that the ID is unknown (RFC 5307 §1.1).
            let ids = link.ids.map(|id| id.filter(|&id| id != 0));
            set_interface_ids(&mut edge, ids, &mut neighbour_by_interface);
            // Only their IDs show which directions of parallel unnumbered links belong together.
            if let [Some(local), Some(remote)] = ids
                && links_per_hop[&hop] > 1
            {
                // The IDs are ordered by router, so that both directions get the same key.
                let ordered = if from < to { (local, remote) } else { (remote, local) };
                edge.pairing_key = Some(format!("{ordered:?}"));
            }
        }
        edges.push((hop.scope, edge));
    }

    if !one_way.is_empty() {
        let warning = format!("one-way adjacencies left out, as the IGP does ({})", one_way.iter().take(4).join(", "));
        graph.skipped.insert(warning, one_way.len());
    }
    edges
}

/// Sets the interface IDs, except one that already leads to another neighbour. A router may number its interfaces anew
/// in each instance, and such a number names no link. `neighbours` is keyed by the router and the ID.
fn set_interface_ids(edge: &mut ImportedEdge, ids: [Option<u32>; 2], neighbours: &mut FxHashMap<(usize, u32), usize>) {
    for (side, id) in ids.into_iter().enumerate() {
        let Some(id) = id else { continue };
        let neighbour = edge.ends[1 - side];
        if *neighbours.entry((edge.ends[side], id)).or_insert(neighbour) == neighbour {
            edge.ids[side] = Some(id);
        }
    }
}
