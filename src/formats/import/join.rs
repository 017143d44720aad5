//! Several graphs as one file: shared routers become one node, and every domain, node and link gets a unique name.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::edge::ImportedEdge;
use super::graph::{ImportedGraph, ImportedNode};
use super::unique::UniqueNames;
use super::{derive, domains, numbering};
use crate::formats::schema::{self, File};
use crate::ted::Provenance;
use crate::text::fold;

/// A router ID that is in several files is one router, and so is a name within one domain.
fn merge(graphs: Vec<(String, ImportedGraph)>, provenance: &mut Provenance) -> (Vec<ImportedNode>, Vec<ImportedEdge>) {
    let (mut nodes, mut edges, mut merged) = (Vec::<ImportedNode>::new(), Vec::<ImportedEdge>::new(), 0);
    let (mut by_id, mut by_name, mut seen) = (FxHashMap::default(), FxHashMap::default(), FxHashSet::default());
    let files = graphs.len();
    for (number, (_, mut graph)) in graphs.into_iter().enumerate() {
        let (earlier, places) = (nodes.len(), graph.nodes.iter().map(|node| node.place).collect_vec());
        if graph.nodes.iter().any(|node| node.drawing_position.is_some() && node.place.is_none()) {
            derive::place_drawing(&mut graph.nodes, number);
        }
        let mut add = |mut node: ImportedNode| {
            if node.label.trim().is_empty() {
                node.label = node.key.clone();
            }
            let name = (fold(&node.label), node.domains.clone());
            let at = match node.id {
                Some(id) => *by_id.entry(id).or_insert(nodes.len()),
                None => by_name.get(&name).copied().filter(|&named| named < earlier).unwrap_or(nodes.len()),
            };
            by_name.entry(name).or_insert(at);
            match nodes.get_mut(at) {
                Some(first) => {
                    merged += 1;
                    let domains = first.domains.drain(..).chain(node.domains.drain(..)).unique().collect();
                    let (fuller, other) =
                        if first.foreign_asn.is_some() { (node, first.clone()) } else { (first.clone(), node) };
                    let ((sid, srgb), overload) = (
                        if fuller.sid.is_some() {
                            (fuller.sid, fuller.srgb)
                        } else {
                            (other.sid, other.srgb.or(fuller.srgb.filter(|_| other.sid.is_none())))
                        },
                        fuller.overload || other.overload,
                    );
                    *first = ImportedNode { domains, sid, srgb, overload, id6: fuller.id6.or(other.id6), ..fuller };
                }
                None => nodes.push(node),
            }
            at
        };
        let moved = graph.nodes.into_iter().map(&mut add).collect_vec();
        graph.edges.retain_mut(|edge| {
            edge.km =
                edge.km.or(places[edge.ends[0]].zip(places[edge.ends[1]]).map(|(from, to)| derive::distance(from, to)));
            edge.ends = edge.ends.map(|end| moved[end]);
            // Two dumps of one area hold the same edges.
            edge.ends[0] != edge.ends[1]
                && !(graph.is_dump && seen.contains(&(edge.ends, edge.addresses, edge.domain.clone())))
        });
        let for_later = graph.edges.iter().filter(|_| graph.is_dump && number + 1 < files);
        seen.extend(for_later.map(|edge| (edge.ends, edge.addresses, edge.domain.clone())));
        if edges.is_empty() {
            edges = graph.edges;
        } else {
            edges.extend(graph.edges);
        }
    }
    provenance.notes.extend((merged > 0).then(|| format!("nodes merged because they appear more than once: {merged}")));
    (nodes, edges)
}

/// A label that is used once stays. One that repeats gets its domain ahead of it or, within a domain, its key after.
fn node_names(nodes: &[ImportedNode], file: &File<'_>, labels: &[String], provenance: &mut Provenance) -> Vec<String> {
    let uses = nodes.iter().map(|node| fold(&node.label)).chain(labels.iter().map(|label| fold(label))).counts();
    let local_uses = nodes.iter().counts_by(|node| (fold(&node.label), node.domains.first()));
    let mut unique = UniqueNames::besides(file.nodes.iter().map(|node| &*node.name));
    let mut names = vec![String::new(); nodes.len()];
    for (at, node) in nodes.iter().enumerate().sorted_by_key(|(_, node)| uses[&fold(&node.label)] > 1) {
        names[at] =
            unique.take(&match (uses[&fold(&node.label)], local_uses[&(fold(&node.label), node.domains.first())]) {
                (1, _) => node.label.clone(),
                (_, 1) => format!("{}/{}", node.domains.first().map_or("", String::as_str), node.label),
                _ => format!("{}-{}", node.label, node.key),
            });
    }
    let renamed = nodes
        .iter()
        .zip(&names)
        .filter(|(node, name)| uses[&fold(&node.label)] > 1 && node.label != **name)
        .map(|(_, name)| name)
        .collect_vec();
    provenance.notes.extend(
        renamed
            .first()
            .map(|first| format!("nodes renamed because their labels repeat (such as {first}): {}", renamed.len())),
    );

    names
}

/// A router and its address on the link or, on a LAN and without addresses, the two routers.
fn name_by_ends(edge: &ImportedEdge, names: &[String]) -> String {
    let first = usize::from(names[edge.ends[1]] < names[edge.ends[0]]);
    let (near, far) = (&names[edge.ends[first]], &names[edge.ends[1 - first]]);
    match (edge.addresses[first].filter(|_| edge.pairing_key.is_none()), edge.ids[first]) {
        (Some(address), _) => format!("{near}/{address}"),
        (None, Some(id)) => format!("{near}/{far}/{id}"),
        (None, None) => format!("{near}/{far}"),
    }
}

/// Adds the graphs to `file`, and to `labels` what each new node was called.
pub fn join(
    mut graphs: Vec<(String, ImportedGraph)>,
    file: &mut File<'_>,
    labels: &mut Vec<String>,
    provenance: &mut Provenance,
) {
    let has_dump = graphs.iter().any(|(_, graph)| graph.is_dump);
    domains::assign(&mut graphs, file);
    let (nodes, mut edges) = merge(graphs, provenance);
    if has_dump && file.colors.is_empty() {
        numbering::colors(&mut edges, file, provenance);
    }
    numbering::srlgs(&mut edges, file, provenance);
    let (one_way, mut edges) = (edges.len(), derive::pair(edges));
    provenance.notes.extend(
        (edges.len() < one_way).then(|| format!("links made by pairing two one-way edges: {}", one_way - edges.len())),
    );
    derive::fill(&mut edges, provenance);
    derive::find_twins(&mut edges);

    let names = node_names(&nodes, file, labels, provenance);
    let mut link_names = UniqueNames::besides(file.links.iter().filter_map(|link| link.name.as_deref()));
    let mut circuits = UniqueNames::besides(file.links.iter().filter_map(|link| link.circuit.as_deref()));
    let (mut circuit_names, mut interfaces) = (FxHashMap::default(), FxHashMap::default());
    file.links.reserve_exact(edges.len());
    for (at, mut edge) in edges.into_iter().enumerate() {
        edge.name = edge.name.take().or_else(|| edge.is_named_by_ends.then(|| name_by_ends(&edge, &names)));
        let owner = edge.circuit.clone().ok_or(at);
        edge.ids = [0, 1].map(|side| {
            edge.ids[side].filter(|&id| *interfaces.entry((edge.ends[side], id)).or_insert(owner.clone()) == owner)
        });
        edge.circuit =
            edge.circuit.map(|twin| circuit_names.entry(twin).or_insert_with_key(|twin| circuits.take(twin)).clone());
        let (ends, homes) = (edge.ends.map(|end| names[end].clone()), edge.ends.map(|end| &nodes[end].domains));
        edge.domain = edge.domain.or_else(|| domains::first_in_both(homes[0], homes[1]).cloned());
        edge.name = edge.name.map(|name| link_names.take(&name));
        file.links.push(derive::link(edge, ends));
    }
    for (node, name) in nodes.into_iter().zip(names) {
        let (id, id6) = (node.id.map(|id| id.to_string().into()), node.id6.map(|id| id.to_string().into()));
        let (lon, lat, domains) = (
            node.place.map(|place| place.lon),
            node.place.map(|place| place.lat),
            node.domains.into_iter().map(Into::into).collect(),
        );
        file.nodes.push(schema::Node {
            name: name.into(),
            id,
            id6,
            domains,
            lon,
            lat,
            sid: node.sid,
            srgb: node.srgb.map(|srgb| (srgb.base, srgb.size)),
            overload: node.overload,
            ..Default::default()
        });
        labels.push(node.label);
    }
}
