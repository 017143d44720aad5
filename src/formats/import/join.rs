//! Several graphs as one file: shared routers become one node, and every domain, node and link gets a unique name.

use std::net::IpAddr;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::edge::ImportedEdge;
use super::graph::{ImportedGraph, ImportedNode};
use super::unique::UniqueNames;
use super::{derive, domains, numbering, pairing};
use crate::formats::schema::{self, File};
use crate::ted::Provenance;
use crate::text::fold;

/// Adds the graphs, each with the name of its source, to `file`. `labels` gets what each new node was called.
pub fn join(
    mut graphs: Vec<(String, ImportedGraph)>,
    file: &mut File<'_>,
    labels: &mut Vec<String>,
    provenance: &mut Provenance,
) {
    let has_dump = graphs.iter().any(|(_, graph)| graph.is_dump);
    domains::assign(&mut graphs, file);
    let MergedGraphs { nodes, mut edges, .. } = MergedGraphs::of(graphs, provenance);

    // Routers report administrative groups by number. They get bits here only if the file defines no colours yet.
    if has_dump && file.colors.is_empty() {
        numbering::colors(&mut edges, file, provenance);
    }
    numbering::srlgs(&mut edges, file, provenance);

    let before_pairing = edges.len();
    let mut edges = pairing::pair_directions(edges);
    let paired = before_pairing - edges.len();
    if paired > 0 {
        provenance.notes.push(format!("links made by pairing two one-way edges: {paired}"));
    }
    derive::fill(&mut edges, provenance);
    pairing::find_circuits(&mut edges);

    let names = node_names(&nodes, file, labels, provenance);
    add_links(edges, &nodes, &names, file);
    for (node, name) in nodes.into_iter().zip(names) {
        file.nodes.push(schema::WrittenNode {
            name: name.into(),
            id: node.id.map(|id| id.to_string().into()),
            id6: node.id6.map(|id| id.to_string().into()),
            domains: node.domains.into_iter().map(Into::into).collect(),
            lon: node.coordinates.map(|coordinates| coordinates.lon),
            lat: node.coordinates.map(|coordinates| coordinates.lat),
            sid: node.sid,
            srgb: node.srgb.map(|srgb| (srgb.base, srgb.size)),
            overload: node.overload,
            ..Default::default()
        });
        labels.push(node.label);
    }
}

/// The nodes and edges of several graphs. A router ID that is in several files is one router, and so is a label that
/// has the same domains in several files.
#[derive(Default)]
struct MergedGraphs {
    nodes: Vec<ImportedNode>,
    edges: Vec<ImportedEdge>,
    by_id: FxHashMap<IpAddr, usize>,
    by_label_and_domains: FxHashMap<(String, Vec<String>), usize>,
    /// The edges of earlier router dumps, because two dumps of one area hold the same edges.
    dumped_edges: FxHashSet<DumpedEdge>,
    duplicate_nodes: usize,
}

#[derive(PartialEq, Eq, Hash)]
struct DumpedEdge {
    ends: [usize; 2],
    addresses: [Option<IpAddr>; 2],
    domain: Option<String>,
}

impl DumpedEdge {
    fn of(edge: &ImportedEdge) -> Self {
        Self { ends: edge.ends, addresses: edge.addresses, domain: edge.domain.clone() }
    }
}

impl MergedGraphs {
    fn of(graphs: Vec<(String, ImportedGraph)>, provenance: &mut Provenance) -> Self {
        let mut merged = Self::default();
        let file_count = graphs.len();
        for (file_index, (_, graph)) in graphs.into_iter().enumerate() {
            merged.add_graph(graph, file_index, file_index + 1 == file_count);
        }

        let duplicates = merged.duplicate_nodes;
        if duplicates > 0 {
            provenance.notes.push(format!("nodes merged because they appear more than once: {duplicates}"));
        }
        // The indexes are large, so they are freed before the next step.
        Self { nodes: merged.nodes, edges: merged.edges, ..Self::default() }
    }

    /// Merges in the graph of one file. An edge is left out if its ends are one node, or if it is from a router dump
    /// and an earlier dump has it too.
    fn add_graph(&mut self, mut graph: ImportedGraph, file_index: usize, is_last_file: bool) {
        // Lengths come only from real positions, so these are saved before a drawing is put on the map.
        let real_positions = graph.nodes.iter().map(|node| node.coordinates).collect_vec();
        if graph.nodes.iter().any(|node| node.drawing_position.is_some() && node.coordinates.is_none()) {
            derive::place_drawing(&mut graph.nodes, file_index);
        }

        let earlier_nodes = self.nodes.len();
        let new_indexes = graph.nodes.into_iter().map(|node| self.add_node(node, earlier_nodes)).collect_vec();

        graph.edges.retain_mut(|edge| {
            if edge.km.is_none()
                && let [Some(from), Some(to)] = edge.ends.map(|end| real_positions[end])
            {
                edge.km = Some(derive::distance(from, to));
            }
            edge.ends = edge.ends.map(|end| new_indexes[end]);

            let is_loop = edge.ends[0] == edge.ends[1];
            let is_duplicate = graph.is_dump && self.dumped_edges.contains(&DumpedEdge::of(edge));
            !is_loop && !is_duplicate
        });
        // The edges are remembered only now, so that parallel links within one dump are not taken for duplicates.
        if graph.is_dump && !is_last_file {
            self.dumped_edges.extend(graph.edges.iter().map(DumpedEdge::of));
        }

        // The first list is moved, which saves a copy of it.
        if self.edges.is_empty() {
            self.edges = graph.edges;
        } else {
            self.edges.extend(graph.edges);
        }
    }

    /// Adds the node, or merges it into a known one, and returns its index. A label matches only the first
    /// `earlier_nodes`, which are of other files: within one file, two nodes may have the same label.
    fn add_node(&mut self, mut node: ImportedNode, earlier_nodes: usize) -> usize {
        if node.label.trim().is_empty() {
            node.label = node.key.clone();
        }

        let next_index = self.nodes.len();
        let label_and_domains = (fold(&node.label), node.domains.clone());
        let index = match node.id {
            Some(id) => *self.by_id.entry(id).or_insert(next_index),
            None => match self.by_label_and_domains.get(&label_and_domains) {
                Some(&known) if known < earlier_nodes => known,
                _ => next_index,
            },
        };
        self.by_label_and_domains.entry(label_and_domains).or_insert(index);

        match self.nodes.get_mut(index) {
            Some(known) => {
                *known = merge_nodes(std::mem::take(known), node);
                self.duplicate_nodes += 1;
            }
            None => self.nodes.push(node),
        }
        index
    }
}

/// Combines two descriptions of one router. The first wins, unless it only describes the router from another AS.
fn merge_nodes(mut first: ImportedNode, mut second: ImportedNode) -> ImportedNode {
    let domains = first.domains.drain(..).chain(second.domains.drain(..)).unique().collect();
    let (mut merged, other) = if first.foreign_asn.is_some() { (second, first) } else { (first, second) };

    merged.domains = domains;
    merged.overload |= other.overload;
    merged.id6 = merged.id6.or(other.id6);
    // A SID stays together with the SRGB of the same description.
    if merged.sid.is_none() {
        merged.sid = other.sid;
        merged.srgb = if other.sid.is_some() { other.srgb } else { other.srgb.or(merged.srgb) };
    }
    merged
}

/// Returns a unique name for each node. A label that is used once stays. One that repeats gets its domain ahead of it
/// or, if it repeats within that domain, its key after it. `labels` are those of the nodes that are already in `file`,
/// and they count as uses too.
fn node_names(nodes: &[ImportedNode], file: &File<'_>, labels: &[String], provenance: &mut Provenance) -> Vec<String> {
    let uses = nodes.iter().map(|node| &node.label).chain(labels).counts_by(|label| fold(label));
    let uses_in_domain = nodes.iter().counts_by(|node| (fold(&node.label), node.domains.first()));
    let mut unique = UniqueNames::besides(file.nodes.iter().map(|node| &*node.name));
    let mut names = vec![String::new(); nodes.len()];

    // Labels that are used once go first, so that no generated name can take them.
    let mut repeated = Vec::new();
    for (index, node) in nodes.iter().enumerate() {
        if uses[&fold(&node.label)] == 1 {
            names[index] = unique.take(&node.label);
        } else {
            repeated.push(index);
        }
    }

    for &index in &repeated {
        let node = &nodes[index];
        let domain = node.domains.first();
        let wanted = if uses_in_domain[&(fold(&node.label), domain)] == 1 {
            format!("{}/{}", domain.map_or("", String::as_str), node.label)
        } else {
            format!("{}-{}", node.label, node.key)
        };
        names[index] = unique.take(&wanted);
    }

    repeated.retain(|&index| nodes[index].label != names[index]);
    if let Some(&first) = repeated.first() {
        let example = &names[first];
        let renamed = repeated.len();
        provenance.notes.push(format!("nodes renamed because their labels repeat (such as {example}): {renamed}"));
    }
    names
}

/// What uses an interface ID. The links of one circuit may share it.
#[derive(Clone, PartialEq)]
enum InterfaceUser {
    Circuit(String),
    Edge(usize),
}

/// Adds the edges to `file`, with link names, circuit names and interface IDs that are unique.
fn add_links(edges: Vec<ImportedEdge>, nodes: &[ImportedNode], node_names: &[String], file: &mut File<'_>) {
    let mut link_names = UniqueNames::besides(file.links.iter().filter_map(|link| link.name.as_deref()));
    let mut circuit_names = UniqueNames::besides(file.links.iter().filter_map(|link| link.circuit.as_deref()));
    let mut renamed_circuits = FxHashMap::default();
    let mut interface_users = FxHashMap::default();

    file.links.reserve_exact(edges.len());
    for (index, mut edge) in edges.into_iter().enumerate() {
        if edge.name.is_none() && edge.is_named_by_ends {
            edge.name = Some(name_by_ends(&edge, node_names));
        }
        edge.name = edge.name.map(|name| link_names.take(&name));

        drop_taken_interface_ids(&mut edge, index, &mut interface_users);
        // All the links of a circuit must keep one name, so each circuit is renamed only once.
        if let Some(circuit) = edge.circuit.take() {
            let name = renamed_circuits.entry(circuit).or_insert_with_key(|circuit| circuit_names.take(circuit));
            edge.circuit = Some(name.clone());
        }

        let [from, to] = edge.ends;
        if edge.domain.is_none() {
            edge.domain = domains::first_in_both(&nodes[from].domains, &nodes[to].domains).cloned();
        }
        file.links.push(derive::link(edge, [node_names[from].clone(), node_names[to].clone()]));
    }
}

/// Removes an interface ID that another link of the same router has. `users` is keyed by the node and the ID.
fn drop_taken_interface_ids(edge: &mut ImportedEdge, index: usize, users: &mut FxHashMap<(usize, u32), InterfaceUser>) {
    let user = match &edge.circuit {
        Some(circuit) => InterfaceUser::Circuit(circuit.clone()),
        None => InterfaceUser::Edge(index),
    };
    for side in 0..2 {
        let Some(id) = edge.ids[side] else { continue };
        let first_user = users.entry((edge.ends[side], id)).or_insert_with(|| user.clone());
        if *first_user != user {
            edge.ids[side] = None;
        }
    }
}

/// Names a link by a router and its address on the link. On a LAN, or without addresses, both routers name it.
fn name_by_ends(edge: &ImportedEdge, names: &[String]) -> String {
    // The router whose name sorts first leads, whichever direction was read first.
    let side = usize::from(names[edge.ends[1]] < names[edge.ends[0]]);
    let near = &names[edge.ends[side]];
    let far = &names[edge.ends[1 - side]];

    match (edge.addresses[side], edge.ids[side]) {
        (Some(address), _) if edge.pairing_key.is_none() => format!("{near}/{address}"),
        (_, Some(id)) => format!("{near}/{far}/{id}"),
        (_, None) => format!("{near}/{far}"),
    }
}
