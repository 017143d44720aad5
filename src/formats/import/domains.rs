//! The domains of imported graphs: those that they name, the ASes that router dumps describe, or else one for each
//! file.

use std::net::IpAddr;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::ImportedGraph;
use super::unique::UniqueNames;
use crate::formats::defaults::{self, Pool};
use crate::formats::schema::{self, File};
use crate::text::fold;

/// Returns the first of the domains `near` that is among those `far`.
pub fn first_in_both<'a>(near: &'a [String], far: &[String]) -> Option<&'a String> {
    if let [only] = far {
        return near.iter().find(|&domain| domain == only);
    }
    let far: FxHashSet<&String> = far.iter().collect();
    near.iter().find(|domain| far.contains(domain))
}

/// Gives every node a domain, and adds the domains to `file`. Each graph comes with the name of its source.
pub fn assign(graphs: &mut [(String, ImportedGraph)], file: &mut File<'_>) {
    let first_of_as = group_by_as(graphs);
    let asns = as_numbers(graphs, &first_of_as, file);
    let described: FxHashSet<IpAddr> = graphs.iter().flat_map(|(_, graph)| described_ids(graph)).collect();
    let dumps = graphs.iter().positions(|(_, graph)| graph.is_dump);
    let has_several_ases = dumps.map(|index| first_of_as[index]).unique().count() > 1;

    // This maps the folded name of each domain to its spelling in the file.
    let mut known: FxHashMap<String, String> =
        file.domains.iter().map(|domain| (fold(&domain.name), domain.name.to_string())).collect();
    let mut unique = UniqueNames::besides(known.keys().map(String::as_str));
    let source_names = graphs.iter().map(|(name, _)| unique.take(name)).collect_vec();

    for (index, (_, graph)) in graphs.iter_mut().enumerate() {
        // Every AS has an area 0, so the areas of several ASes need a prefix, unless their names include the AS.
        let needs_prefix = graph.is_dump && has_several_ases && graph.systems.is_empty();
        let prefix = if needs_prefix { format!("{}/", source_names[first_of_as[index]]) } else { String::new() };
        let mut namer =
            DomainNamer { file, known: &mut known, is_dump: graph.is_dump, asn: asns[index], prefix: &prefix };

        // These are added in sorted order, so that each PCE keeps its address as the routers come and go.
        for (domain, &asn) in &graph.systems {
            namer.declare(&prefix, domain, Some(asn));
        }
        namer.rename_in_nodes(graph, &source_names[index], &described);
        namer.rename_in_edges(graph);
        if graph.is_dump {
            mark_as_real(graph, file);
        }
    }
}

/// Returns the IDs of the routers that a dump describes from inside their AS.
fn described_ids(graph: &ImportedGraph) -> impl Iterator<Item = IpAddr> {
    graph.nodes.iter().filter(|node| graph.is_dump && node.foreign_asn.is_none()).filter_map(|node| node.id)
}

/// Dumps that share a router, however indirectly, are of one AS. Returns for each graph the first graph of its AS.
fn group_by_as(graphs: &[(String, ImportedGraph)]) -> Vec<usize> {
    let mut first_of_as: Vec<usize> = (0..graphs.len()).collect();
    let mut first_with_router = FxHashMap::<IpAddr, usize>::default();
    for (index, (_, graph)) in graphs.iter().enumerate() {
        for id in described_ids(graph) {
            let this_group = first_of_as[index];
            let other_group = first_of_as[*first_with_router.entry(id).or_insert(index)];
            for group in &mut first_of_as {
                if *group == this_group || *group == other_group {
                    *group = this_group.min(other_group);
                }
            }
        }
    }
    first_of_as
}

/// Returns the AS number of each graph that is a dump. A dump seldom has its own number, but a neighbouring AS may give
/// it on an inter-AS link. Otherwise the AS gets a private number that is free.
fn as_numbers(graphs: &[(String, ImportedGraph)], first_of_as: &[usize], file: &File<'_>) -> Vec<Option<u32>> {
    let nodes = graphs.iter().flat_map(|(_, graph)| &graph.nodes);
    let asn_of_router: FxHashMap<IpAddr, u32> = nodes.filter_map(|node| node.id.zip(node.foreign_asn)).collect();

    let mut asn_of_group = FxHashMap::<usize, u32>::default();
    for ((_, graph), &group) in graphs.iter().zip(first_of_as) {
        if let Some(&asn) = described_ids(graph).find_map(|id| asn_of_router.get(&id)) {
            asn_of_group.insert(group, asn);
        }
    }

    let in_graphs = graphs.iter().flat_map(|(_, graph)| graph.systems.values());
    let in_file = file.domains.iter().filter_map(|domain| domain.asn);
    let mut free = Pool::avoiding(asn_of_router.values().chain(in_graphs).copied().chain(in_file));

    let mut asns = vec![None; graphs.len()];
    for (index, (_, graph)) in graphs.iter().enumerate() {
        if graph.is_dump {
            let asn = asn_of_group.entry(first_of_as[index]).or_insert_with(|| free.take(0, defaults::asn).0);
            asns[index] = Some(*asn);
        }
    }
    asns
}

/// Gives the domains of one graph their final names, and adds the new ones to the file.
struct DomainNamer<'n, 'a> {
    file: &'n mut File<'a>,
    /// The spelling of each domain in the file, by its folded name.
    known: &'n mut FxHashMap<String, String>,
    is_dump: bool,
    /// The AS number and the prefix for the graph's own domains.
    asn: Option<u32>,
    prefix: &'n str,
}

impl DomainNamer<'_, '_> {
    /// Returns the final name of a domain, and adds the domain if it is new.
    fn declare(&mut self, prefix: &str, written: &str, asn: Option<u32>) -> String {
        let name = format!("{prefix}{}", written.split_whitespace().join(" "));
        let folded = fold(&name);
        if let Some(known) = self.known.get(&folded) {
            return known.clone();
        }

        let area = if self.is_dump { ospf_area_in(written) } else { None };
        self.file.domains.push(schema::WrittenDomain {
            name: name.clone().into(),
            asn: asn.or(asn_in(written)),
            area: area.map(|area| area.to_owned().into()),
            ..Default::default()
        });
        self.known.insert(folded, name.clone());
        name
    }

    /// Returns the final name of one of the graph's own domains.
    fn declare_local(&mut self, written: &str) -> String {
        self.declare(self.prefix, written, self.asn)
    }

    /// A node without a domain goes into the first domain of its dump, or else into one named after its source.
    fn rename_in_nodes(&mut self, graph: &mut ImportedGraph, source_name: &str, described: &FxHashSet<IpAddr>) {
        let first_domain =
            if graph.is_dump { graph.nodes.iter().find_map(|node| node.domains.first().cloned()) } else { None };

        for node in &mut graph.nodes {
            node.domains = if let Some(asn) = node.foreign_asn {
                // If a dump of the router's own AS is there too, the router gets its domains from that one.
                let is_described = node.id.is_some_and(|id| described.contains(&id));
                if is_described { Vec::new() } else { vec![self.declare("", &format!("AS{asn}"), Some(asn))] }
            } else if !node.domains.is_empty() {
                node.domains.iter().map(|domain| self.declare_local(domain)).collect()
            } else if let Some(domain) = &first_domain {
                vec![self.declare_local(domain)]
            } else {
                vec![self.declare("", source_name, self.asn)]
            };
        }
    }

    /// An edge without a domain goes into the first one that has both its ends.
    fn rename_in_edges(&mut self, graph: &mut ImportedGraph) {
        let mut renamed = FxHashMap::default();
        for edge in &mut graph.edges {
            let [from, to] = edge.ends.map(|end| &graph.nodes[end].domains);
            edge.domain = match edge.domain.take() {
                Some(written) => {
                    Some(renamed.entry(written).or_insert_with_key(|name| self.declare_local(name)).clone())
                }
                None => first_in_both(from, to).cloned(),
            };
        }
    }
}

/// Returns the area in a name such as `AS1/area-0.0.0.0`.
fn ospf_area_in(name: &str) -> Option<&str> {
    let last_part = name.rsplit('/').next()?;
    last_part.strip_prefix("area-").filter(|area| area.parse::<IpAddr>().is_ok())
}

/// Returns the number in a name such as `AS65001` or `65001`.
fn asn_in(name: &str) -> Option<u32> {
    fold(name).trim_start_matches("as").trim().parse().ok().filter(|&number| number > 0)
}

/// Marks the domains of a dump as those of a real network, and gives them the dump's caveats.
fn mark_as_real(dump: &ImportedGraph, file: &mut File<'_>) {
    let in_dump: FxHashSet<&str> = dump.nodes.iter().flat_map(|node| &node.domains).map(String::as_str).collect();
    for domain in &mut file.domains {
        if in_dump.contains(&*domain.name) {
            domain.real = true;
            domain.caveats.extend(dump.caveats.iter().map(|caveat| caveat.clone().into()));
        }
    }
}
