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

pub fn read(database: &Database, mut graph: ImportedGraph) -> Result<ImportedGraph, Mistake> {
    (graph.format, graph.is_dump) = (database.format, true);
    (graph.skipped, graph.caveats) = (database.skipped.clone(), database.caveats.clone());
    let records = database.records();
    let mut routers = RouterIndex::of(&records, &mut graph);
    let halves = adjacencies::resolve(&records, &mut routers, database.is_ted, &mut graph);
    routers.add_nodes(&mut graph);
    graph.within_limits(0)?;

    let lans = lans::find(&halves, database.has_lan_records(), &mut graph)?;
    size::check(&halves, &lans, &graph)?;
    let mut edges = point_to_point(&halves, database.is_ted, &mut graph);
    for lan in lans {
        lan.add_edges(&mut edges, &routers, &mut graph);
    }

    // Only where a scope has both families does an edge's family set it apart.
    let families =
        edges.iter().map(|(scope, edge)| (*scope, edge.family == Some(Family::Ipv6))).collect::<FxHashSet<_>>();
    for (scope, edge) in &mut edges {
        let has_both = [true, false].iter().all(|&is_ipv6| families.contains(&(*scope, is_ipv6)));
        edge.family = has_both.then(|| edge.family.unwrap_or(Family::Ipv4));
    }
    drop(halves);
    scopes::assign(&mut edges, &routers, &mut graph);
    graph.set_directions(
        edges.into_iter().map(|(_, edge)| ImportedEdge { is_named_by_ends: !database.is_ted, ..edge }).collect(),
    )?;
    Ok(graph)
}

/// An IGP uses a link only if both ends list each other (RFC 2328 §16.1). Beyond an AS, only one end is known.
fn point_to_point<'a>(
    halves: &[HalfLink<'a>],
    is_ted: bool,
    graph: &mut ImportedGraph,
) -> Vec<(&'a FloodingScope, ImportedEdge)> {
    let ends = |half: &HalfLink<'a>| match (&half.from, &half.to) {
        (&AdjacencyEnd::Router(from), &AdjacencyEnd::Router(to)) => {
            Some((half.scope, [from, to], half.link.family == Some(Family::Ipv6)))
        }
        _ => None,
    };
    let mut listed = FxHashMap::<_, usize>::default();
    halves.iter().filter_map(ends).for_each(|key| *listed.entry(key).or_default() += 1);
    let (mut edges, mut unanswered) = (Vec::with_capacity(halves.len()), Vec::new());
    let mut numbered = FxHashMap::default();
    for (half, key) in halves.iter().filter_map(|half| Some((half, ends(half)?))) {
        let ((scope, [from, to], is_ipv6), link) = (key, &*half.link);
        if !is_ted && link.remote_asn.is_none() && !listed.contains_key(&(scope, [to, from], is_ipv6)) {
            unanswered.push(format!("{} to {}", graph.nodes[from].label, graph.nodes[to].label));
            continue;
        }
        let mut edge = edge([from, to], link, None, graph);
        if link.addresses == [None; 2] {
            let ids = link.ids.map(|id| id.filter(|&id| id != 0));
            // A router may number its interfaces anew in each instance, and then the numbers name no link.
            edge.ids = [0, 1].map(|side| {
                ids[side].filter(|&id| {
                    *numbered.entry((edge.ends[side], id)).or_insert(edge.ends[1 - side]) == edge.ends[1 - side]
                })
            });
            edge.pairing_key = ids[0]
                .zip(ids[1])
                .filter(|_| listed[&key] > 1)
                .map(|(near, far)| format!("{:?}", if from < to { (near, far) } else { (far, near) }));
        }
        edges.push((scope, edge));
    }
    if !unanswered.is_empty() {
        let what = format!("one-way adjacencies left out, as the IGP does ({})", unanswered.iter().take(4).join(", "));
        graph.skipped.insert(what, unanswered.len());
    }
    edges
}
