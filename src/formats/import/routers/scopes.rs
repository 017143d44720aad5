//! Areas, levels and ASes as domains. IS-IS has no number for a level-1 area: it is the routers that level 1 joins.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::identity::RouterIndex;
use crate::formats::import::edge::ImportedEdge;
use crate::formats::import::graph::ImportedGraph;
use crate::formats::import::unique::UniqueNames;
use crate::linkstate::{FloodingArea, FloodingScope};

/// A domain, before it has a name.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct IgpDomain<'a> {
    scope: &'a FloodingScope,
    /// In level 1, the router with the lowest index in the area.
    first_router: Option<usize>,
}

/// The first router of each router's level-1 area, keyed by the scope and the router.
struct Level1Areas<'a>(FxHashMap<(&'a FloodingScope, usize), usize>);

impl<'a> Level1Areas<'a> {
    /// Finds the connected components of level 1, by a depth-first search from each router in order.
    fn find(edges: &[(&'a FloodingScope, ImportedEdge)]) -> Self {
        let mut neighbours = FxHashMap::<_, Vec<usize>>::default();
        for (scope, edge) in edges {
            if scope.area == FloodingArea::Level(1) && !edge.is_peering {
                let [from, to] = edge.ends;
                neighbours.entry((*scope, from)).or_default().push(to);
                neighbours.entry((*scope, to)).or_default().push(from);
            }
        }

        let mut areas = FxHashMap::default();
        for &(scope, first) in neighbours.keys().sorted() {
            let mut waiting = vec![first];
            while let Some(router) = waiting.pop() {
                if let Entry::Vacant(entry) = areas.entry((scope, router)) {
                    entry.insert(first);
                    waiting.extend(&neighbours[&(scope, router)]);
                }
            }
        }
        Self(areas)
    }

    fn domain(&self, scope: &'a FloodingScope, router: usize) -> IgpDomain<'a> {
        IgpDomain { scope, first_router: self.0.get(&(scope, router)).copied() }
    }
}

/// Sets the domains of the graph's nodes, and of the `edges` that stay inside an AS.
pub fn assign<'a>(
    edges: &mut [(&'a FloodingScope, ImportedEdge)],
    routers: &RouterIndex<'a>,
    graph: &mut ImportedGraph,
) {
    let areas = Level1Areas::find(edges);

    // A router is in the domains of its links.
    let mut router_domains: Vec<Vec<IgpDomain<'a>>> = vec![Vec::new(); routers.all.len()];
    for (scope, edge) in edges.iter().filter(|(_, edge)| !edge.is_peering) {
        for router in edge.ends {
            let domain = areas.domain(scope, router);
            if !router_domains[router].contains(&domain) {
                router_domains[router].push(domain);
            }
        }
    }
    assign_unlinked_routers(&mut router_domains, routers);

    let all_domains = router_domains.iter().flatten().copied().unique().sorted().collect_vec();
    let names = names(&all_domains, routers, graph);
    for (node, domains) in graph.nodes.iter_mut().zip(router_domains) {
        node.domains = domains.iter().filter_map(|domain| names.get(domain).cloned()).collect();
        // A router is not foreign if the database describes its AS too.
        if domains.iter().any(|domain| domain.scope.asn == node.foreign_asn) {
            node.foreign_asn = None;
        }
    }
    for (scope, edge) in edges.iter_mut().filter(|(_, edge)| !edge.is_peering) {
        edge.domain = names.get(&areas.domain(scope, edge.ends[0])).cloned();
    }
}

/// Finds a domain for each router that has no link inside its AS. In order of preference, that is a scope of its
/// records in which other routers have links, another domain of its AS, or the scope of its first record.
fn assign_unlinked_routers<'a>(router_domains: &mut [Vec<IgpDomain<'a>>], routers: &RouterIndex<'a>) {
    let linked = router_domains.iter().flatten().copied();
    let domain_of_as: FxHashMap<_, _> = linked.clone().map(|domain| (domain.scope.asn, domain)).collect();
    let whole_scopes = linked.filter(|domain| domain.first_router.is_none()).unique().collect_vec();

    for (domains, router) in router_domains.iter_mut().zip(&routers.all) {
        if !domains.is_empty() {
            continue;
        }
        let mut of_records =
            router.records.iter().map(|&record| IgpDomain { scope: &record.scope, first_router: None });
        let with_links = of_records.clone().find(|domain| whole_scopes.contains(domain));
        if let Some(domain) = with_links.or(domain_of_as.get(&router.asn).copied()).or(of_records.next()) {
            domains.push(domain);
        }
    }
}

/// Names each domain with no more of its AS, instance and area than it takes to tell it from the others. A domain of
/// which none of these is known gets no name.
fn names<'a>(
    domains: &[IgpDomain<'a>],
    routers: &RouterIndex<'a>,
    graph: &mut ImportedGraph,
) -> BTreeMap<IgpDomain<'a>, String> {
    let domains_per_as = domains.iter().counts_by(|domain| domain.scope.asn);
    let domains_per_scope = domains.iter().counts_by(|domain| domain.scope);
    let instances_per_area = domains_per_scope.keys().counts_by(|scope| (scope.asn, scope.area));

    let mut unique = UniqueNames::besides([].into_iter());
    let mut names = BTreeMap::new();
    for &domain in domains {
        let scope = domain.scope;
        let shares_as = domains_per_as[&scope.asn] > 1;
        let mut area = match scope.area {
            FloodingArea::Level(level) => Some(level_name(level, domain, domains_per_scope[scope] > 1, routers)),
            FloodingArea::Ospf(area) => Some(format!("area-{area}")),
            FloodingArea::Unsaid if shares_as => Some("igp".into()),
            FloodingArea::Unsaid => None,
        };
        // The instance is part of the name only if several instances in the AS have this area.
        if let Some(instance) = &scope.instance
            && instances_per_area[&(scope.asn, scope.area)] > 1
        {
            area = area.map(|area| format!("{instance}-{area}"));
        }

        let name = unique.take(&match (scope.asn, area) {
            (Some(asn), Some(area)) if shares_as => format!("AS{asn}/{area}"),
            (Some(asn), _) => format!("AS{asn}"),
            (None, Some(area)) => area,
            (None, None) => continue,
        });
        if let Some(asn) = scope.asn {
            graph.systems.insert(name.clone(), asn);
        }
        names.insert(domain, name);
    }
    names
}

/// A level-1 area is named by its area address. Without one, it is named by its first router if there are other areas.
fn level_name(level: u8, domain: IgpDomain<'_>, has_other_areas: bool, routers: &RouterIndex<'_>) -> String {
    let Some(first) = domain.first_router else { return format!("level-{level}") };
    let first = &routers.all[first];
    match first.records.iter().find_map(|record| record.isis_area.as_ref()) {
        Some(address) => format!("level-{level}-{address}"),
        None if has_other_areas => format!("level-{level}-{}", first.node.label),
        None => format!("level-{level}"),
    }
}
