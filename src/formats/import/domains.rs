//! The domains of imported graphs: those that they name, the ASes that router dumps describe, or else one for each file.

use std::net::IpAddr;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::ImportedGraph;
use super::unique::UniqueNames;
use crate::formats::defaults::{self, Pool};
use crate::formats::schema::{self, File};
use crate::text::fold;

fn own_ids(graph: &ImportedGraph) -> impl Iterator<Item = IpAddr> {
    graph.nodes.iter().filter(|node| graph.is_dump && node.foreign_asn.is_none()).filter_map(|node| node.id)
}

/// For each graph, the first of those that it shares a router with, however indirectly: they are one AS.
fn systems(graphs: &[(String, ImportedGraph)]) -> Vec<usize> {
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

/// The first of the domains `near` that is among those `far`.
pub fn first_in_both<'a>(near: &'a [String], far: &[String]) -> Option<&'a String> {
    if let [only] = far {
        return near.iter().find(|&home| home == only);
    }
    let far: FxHashSet<&String> = far.iter().collect();
    near.iter().find(|home| far.contains(home))
}

/// Gives every site a domain, and adds the domains to `file`.
pub fn assign(graphs: &mut [(String, ImportedGraph)], file: &mut File<'_>) {
    let system = systems(graphs);
    let foreign: FxHashMap<IpAddr, u32> =
        graphs.iter().flat_map(|(_, graph)| &graph.nodes).filter_map(|node| node.id.zip(node.foreign_asn)).collect();
    let described: FxHashSet<IpAddr> = graphs.iter().flat_map(|(_, graph)| own_ids(graph)).collect();
    let mut asns: FxHashMap<usize, u32> = graphs
        .iter()
        .zip(&system)
        .filter_map(|((_, graph), &system)| Some((system, *own_ids(graph).find_map(|id| foreign.get(&id))?)))
        .collect();
    let mut free = Pool::avoiding(
        foreign
            .values()
            .chain(graphs.iter().flat_map(|(_, graph)| graph.systems.values()))
            .copied()
            .chain(file.domains.iter().filter_map(|domain| domain.asn)),
    );
    let mut known: FxHashMap<String, String> =
        file.domains.iter().map(|domain| (fold(&domain.name), domain.name.to_string())).collect();
    let mut stems = UniqueNames::besides(known.keys().map(String::as_str));
    let stems = graphs.iter().map(|(stem, _)| stems.take(stem)).collect_vec();
    let several =
        graphs.iter().zip(&system).filter(|((_, graph), _)| graph.is_dump).map(|(_, system)| system).unique().count()
            > 1;
    for (at, (_, graph)) in graphs.iter_mut().enumerate() {
        let is_dump = graph.is_dump;
        let asn = is_dump.then(|| *asns.entry(system[at]).or_insert_with(|| free.take(0, defaults::asn).0));
        // Every AS has an area 0.
        let prefix = if is_dump && several && graph.systems.is_empty() {
            format!("{}/", stems[system[at]])
        } else {
            String::new()
        };
        let mut name = |written: &str, asn: Option<u32>, prefix: &str| {
            let area = written
                .rsplit('/')
                .next()
                .and_then(|own| own.strip_prefix("area-"))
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
        // In order, so that each PCE keeps its address as the routers come and go.
        graph.systems.iter().for_each(|(own, &asn)| drop(name(own, Some(asn), &prefix)));
        let usual = graph.nodes.iter().filter(|_| is_dump).find_map(|node| node.domains.first().cloned());
        for node in &mut graph.nodes {
            node.domains = match (node.foreign_asn, &node.domains[..], &usual) {
                (Some(_), ..) if node.id.is_some_and(|id| described.contains(&id)) => Vec::new(),
                (Some(asn), ..) => vec![name(&format!("AS{asn}"), Some(asn), "")],
                (None, [], None) => vec![name(&stems[at], asn, "")],
                (None, [], Some(usual)) => vec![name(usual, asn, &prefix)],
                (None, own, _) => own.iter().map(|own| name(own, asn, &prefix)).collect(),
            };
        }
        let mut renamed = FxHashMap::default();
        for edge in &mut graph.edges {
            let [from, to] = edge.ends.map(|end| &graph.nodes[end].domains);
            edge.domain = match edge.domain.take() {
                Some(own) => Some(renamed.entry(own).or_insert_with_key(|own| name(own, asn, &prefix)).clone()),
                None => first_in_both(from, to).cloned(),
            };
        }
        let own: FxHashSet<&str> =
            graph.nodes.iter().filter(|_| is_dump).flat_map(|node| &node.domains).map(String::as_str).collect();
        for domain in file.domains.iter_mut().filter(|domain| own.contains(&*domain.name)) {
            domain.real = true;
            domain.caveats.extend(graph.caveats.iter().map(|caveat| caveat.clone().into()));
        }
    }
}
