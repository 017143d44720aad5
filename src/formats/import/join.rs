//! Several graphs as one file: shared routers become one node, and every domain, node and link gets a unique name.

use std::net::IpAddr;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::derive;
use super::graph::{Edge, Graph, Site};
use crate::formats::defaults::{self, Pool};
use crate::formats::schema::{self, File};
use crate::ted::Provenance;
use crate::text::fold;

/// Names that differ in more than letter case.
pub struct Unique(FxHashSet<String>, FxHashMap<String, usize>);

impl Unique {
    pub fn besides<'a>(taken: impl Iterator<Item = &'a str>) -> Self {
        Self(taken.map(fold).collect(), FxHashMap::default())
    }

    pub fn take(&mut self, wanted: &str) -> String {
        let wanted: String = wanted.split_whitespace().join(" ").chars().take(200).collect();
        let mut name = if wanted.is_empty() { "unnamed".into() } else { wanted.clone() };
        while !self.0.insert(fold(&name)) {
            let tried = self.1.entry(fold(&wanted)).or_insert(1);
            *tried += 1;
            name = format!("{wanted}-{tried}");
        }
        name
    }
}

fn own_ids(graph: &Graph) -> impl Iterator<Item = IpAddr> {
    graph.sites.iter().filter(|site| graph.is_dump && site.foreign_asn.is_none()).filter_map(|site| site.id)
}

/// For each graph, the first of those that it shares a router with, however indirectly: they are one AS.
fn systems(graphs: &[(String, Graph)]) -> Vec<usize> {
    let (mut system, mut first_in): (Vec<usize>, FxHashMap<IpAddr, usize>) =
        ((0..graphs.len()).collect(), FxHashMap::default());
    for (at, (_, graph)) in graphs.iter().enumerate() {
        for id in own_ids(graph) {
            let pair = [system[at], system[*first_in.entry(id).or_insert(at)]];
            system.iter_mut().filter(|known| pair.contains(known)).for_each(|known| *known = pair[0].min(pair[1]));
        }
    }
    system
}

/// Gives every site a domain, and adds the domains to `file`.
fn domains(graphs: &mut [(String, Graph)], file: &mut File<'_>) {
    let system = systems(graphs);
    let foreign: FxHashMap<IpAddr, u32> =
        graphs.iter().flat_map(|(_, graph)| &graph.sites).filter_map(|site| site.id.zip(site.foreign_asn)).collect();
    let described: FxHashSet<IpAddr> = graphs.iter().flat_map(|(_, graph)| own_ids(graph)).collect();
    let mut asns: FxHashMap<usize, u32> = graphs
        .iter()
        .zip(&system)
        .filter_map(|((_, graph), &system)| Some((system, *own_ids(graph).find_map(|id| foreign.get(&id))?)))
        .collect();
    let mut free = Pool::avoiding(foreign.values().copied().chain(file.domains.iter().filter_map(|domain| domain.asn)));
    let mut known: FxHashMap<String, String> =
        file.domains.iter().map(|domain| (fold(&domain.name), domain.name.to_string())).collect();
    let mut stems = Unique::besides(known.keys().map(String::as_str));
    let stems = graphs.iter().map(|(stem, _)| stems.take(stem)).collect_vec();
    let several =
        graphs.iter().zip(&system).filter(|((_, graph), _)| graph.is_dump).map(|(_, system)| system).unique().count()
            > 1;
    for (at, (_, graph)) in graphs.iter_mut().enumerate() {
        let is_dump = graph.is_dump;
        let asn = is_dump.then(|| *asns.entry(system[at]).or_insert_with(|| free.take(0, defaults::asn).0));
        // Every AS has an area 0.
        let prefix = if is_dump && several { format!("{}/", stems[system[at]]) } else { String::new() };
        let mut name = |written: &str, asn: Option<u32>, prefix: &str| {
            let area = written
                .strip_prefix("area-")
                .filter(|area| is_dump && area.parse::<IpAddr>().is_ok())
                .map(|area| area.to_owned().into());
            let numbered =
                fold(written).trim_start_matches("as").trim().parse::<u32>().ok().filter(|&number| number > 0);
            let name = format!("{prefix}{}", written.split_whitespace().join(" "));
            let add = || {
                file.domains.push(schema::Domain {
                    name: name.clone().into(),
                    asn: asn.or(numbered),
                    area,
                    ..Default::default()
                });
                name.clone()
            };
            known.entry(fold(&name)).or_insert_with(add).clone()
        };
        let usual = graph.sites.iter().filter(|_| is_dump).find_map(|site| site.domains.first().cloned());
        for site in &mut graph.sites {
            site.domains = match (site.foreign_asn, &site.domains[..], &usual) {
                (Some(_), ..) if site.id.is_some_and(|id| described.contains(&id)) => Vec::new(),
                (Some(asn), ..) => vec![name(&format!("AS{asn}"), Some(asn), "")],
                (None, [], None) => vec![name(&stems[at], asn, "")],
                (None, [], Some(usual)) => vec![name(usual, asn, &prefix)],
                (None, own, _) => own.iter().map(|own| name(own, asn, &prefix)).collect(),
            };
        }
        for edge in &mut graph.edges {
            let shared =
                graph.sites[edge.ends[0]].domains.iter().find(|home| graph.sites[edge.ends[1]].domains.contains(home));
            edge.domain = edge.domain.as_deref().map(|own| name(own, asn, &prefix)).or(shared.cloned());
        }
    }
}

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
            let named = *by_name.entry((fold(&site.label), site.domains.clone())).or_insert(sites.len());
            let at = site.id.map_or(if named < earlier { named } else { sites.len() }, |id| {
                *by_id.entry(id).or_insert(sites.len())
            });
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
    domains(&mut graphs, file);
    let (sites, edges) = merge(graphs, said);
    let (one_way, mut edges) = (edges.len(), derive::pair(edges));
    said.notes.extend(
        (edges.len() < one_way).then(|| format!("derived: links made of two one-way edges: {}", one_way - edges.len())),
    );
    derive::fill(&mut edges, said);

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
