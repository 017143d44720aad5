//! Several graphs as one file: shared routers become one node, and every domain, node and link gets a unique name.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::edge::Edge;
use super::graph::{Graph, Site};
use super::unique::Unique;
use super::{derive, domains};
use crate::formats::schema::{self, File};
use crate::ted::Provenance;
use crate::text::fold;

/// A router ID that is in several files is one router, and so is a name within one domain.
fn merge(graphs: Vec<(String, Graph)>, said: &mut Provenance) -> (Vec<Site>, Vec<Edge>) {
    let (mut sites, mut edges, mut merged) = (Vec::<Site>::new(), Vec::<Edge>::new(), 0);
    let (mut by_id, mut by_name, mut seen) = (FxHashMap::default(), FxHashMap::default(), FxHashSet::default());
    for (number, (_, mut graph)) in graphs.into_iter().enumerate() {
        let (earlier, places) = (sites.len(), graph.sites.iter().map(|site| site.place).collect_vec());
        if graph.sites.iter().any(|site| site.spot.is_some() && site.place.is_none()) {
            derive::place_drawing(&mut graph.sites, number);
        }
        let mut add = |mut site: Site| {
            if site.label.trim().is_empty() {
                site.label = site.key.clone();
            }
            let name = (fold(&site.label), site.domains.clone());
            let at = match site.id {
                Some(id) => *by_id.entry(id).or_insert(sites.len()),
                None => by_name.get(&name).copied().filter(|&named| named < earlier).unwrap_or(sites.len()),
            };
            by_name.entry(name).or_insert(at);
            match sites.get_mut(at) {
                Some(first) => {
                    merged += 1;
                    let domains = first.domains.drain(..).chain(site.domains.drain(..)).unique().collect();
                    let (fuller, other) =
                        if first.foreign_asn.is_some() { (site, first.clone()) } else { (first.clone(), site) };
                    *first = Site { domains, sid: fuller.sid.or(other.sid), id6: fuller.id6.or(other.id6), ..fuller };
                }
                None => sites.push(site),
            }
            at
        };
        let moved = graph.sites.into_iter().map(&mut add).collect_vec();
        let before = edges.len();
        for mut edge in graph.edges {
            edge.km =
                edge.km.or(places[edge.ends[0]].zip(places[edge.ends[1]]).map(|(from, to)| derive::distance(from, to)));
            edge.ends = edge.ends.map(|end| moved[end]);
            // Two dumps of one area hold the same edges.
            if edge.ends[0] != edge.ends[1]
                && !(graph.is_dump && seen.contains(&(edge.ends, edge.addresses, edge.domain.clone())))
            {
                edges.push(edge);
            }
        }
        seen.extend(
            edges[before..]
                .iter()
                .filter(|_| graph.is_dump)
                .map(|edge| (edge.ends, edge.addresses, edge.domain.clone())),
        );
    }
    said.notes.extend((merged > 0).then(|| format!("joined: nodes that are named twice, and are one: {merged}")));
    (sites, edges)
}

/// A label that is used once stays. One that repeats gets its domain ahead of it or, within a domain, its key after.
fn node_names(sites: &[Site], file: &File<'_>, labels: &[String], said: &mut Provenance) -> Vec<String> {
    let uses = sites.iter().map(|site| fold(&site.label)).chain(labels.iter().map(|label| fold(label))).counts();
    let local_uses = sites.iter().counts_by(|site| (fold(&site.label), site.domains.first()));
    let mut unique = Unique::besides(file.nodes.iter().map(|node| &*node.name));
    let mut names = vec![String::new(); sites.len()];
    for (at, site) in sites.iter().enumerate().sorted_by_key(|(_, site)| uses[&fold(&site.label)] > 1) {
        names[at] =
            unique.take(&match (uses[&fold(&site.label)], local_uses[&(fold(&site.label), site.domains.first())]) {
                (1, _) => site.label.clone(),
                (_, 1) => format!("{}/{}", site.domains.first().map_or("", String::as_str), site.label),
                _ => format!("{}-{}", site.label, site.key),
            });
    }
    let renamed = sites
        .iter()
        .zip(&names)
        .filter(|(site, name)| uses[&fold(&site.label)] > 1 && site.label != **name)
        .map(|(_, name)| name)
        .collect_vec();
    said.notes.extend(
        renamed.first().map(|first| format!("derived: names for repeated labels, such as {first}: {}", renamed.len())),
    );

    names
}

/// Adds the graphs to `file`, and to `labels` what each new node was called.
pub fn join(mut graphs: Vec<(String, Graph)>, file: &mut File<'_>, labels: &mut Vec<String>, said: &mut Provenance) {
    if graphs.iter().any(|(_, graph)| graph.is_dump) && file.colors.is_empty() {
        let bits = graphs
            .iter()
            .flat_map(|(_, graph)| &graph.edges)
            .flat_map(|edge| &edge.out.colors)
            .filter_map(|color| color.strip_prefix("bit")?.parse::<u8>().ok());
        file.colors = bits.max().into_iter().flat_map(|last| 0..=last).map(|bit| format!("bit{bit}").into()).collect();
    }
    domains::assign(&mut graphs, file);
    let (sites, edges) = merge(graphs, said);
    let (one_way, mut edges) = (edges.len(), derive::pair(edges));
    said.notes.extend(
        (edges.len() < one_way).then(|| format!("derived: links made of two one-way edges: {}", one_way - edges.len())),
    );
    derive::fill(&mut edges, said);

    let names = node_names(&sites, file, labels, said);
    let mut link_names = Unique::besides(file.links.iter().filter_map(|link| link.name.as_deref()));
    for mut edge in edges {
        let (ends, homes) = (edge.ends.map(|end| names[end].clone()), edge.ends.map(|end| &sites[end].domains));
        edge.domain = edge.domain.or_else(|| homes[0].iter().find(|home| homes[1].contains(home)).cloned());
        edge.name = edge.name.map(|name| link_names.take(&name));
        file.links.push(derive::link(edge, ends));
    }
    for (site, name) in sites.into_iter().zip(names) {
        let (id, id6) = (site.id.map(|id| id.to_string().into()), site.id6.map(|id| id.to_string().into()));
        let (lon, lat, domains) = (
            site.place.map(|place| place.lon),
            site.place.map(|place| place.lat),
            site.domains.into_iter().map(Into::into).collect(),
        );
        file.nodes.push(schema::Node {
            name: name.into(),
            id,
            id6,
            domains,
            lon,
            lat,
            sid: site.sid,
            ..Default::default()
        });
        labels.push(site.label);
    }
}
