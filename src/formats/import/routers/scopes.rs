//! Areas, levels and ASes as domains. IS-IS has no number for a level-1 area: it is the routers that level 1 joins.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::identity::RouterIndex;
use crate::formats::import::edge::ImportedEdge;
use crate::formats::import::graph::ImportedGraph;
use crate::formats::import::unique::UniqueNames;
use crate::linkstate::{Area, FloodingScope};

/// A scope and, in level 1, the first router of one area.
type Part<'a> = (&'a FloodingScope, Option<usize>);

fn level_1_areas<'a>(edges: &[(&'a FloodingScope, ImportedEdge)]) -> FxHashMap<(&'a FloodingScope, usize), usize> {
    let inside = edges.iter().filter(|(scope, edge)| scope.area == Area::Level(1) && !edge.is_peering);
    let neighbours = inside
        .flat_map(|(scope, edge)| [0, 1].map(|side| ((*scope, edge.ends[side]), edge.ends[1 - side])))
        .into_group_map();
    let mut areas = FxHashMap::default();
    for &(scope, first) in neighbours.keys().sorted() {
        let mut waiting = vec![first];
        while let Some(router) = waiting.pop() {
            if let std::collections::hash_map::Entry::Vacant(place) = areas.entry((scope, router)) {
                place.insert(first);
                waiting.extend(&neighbours[&(scope, router)]);
            }
        }
    }
    areas
}

pub fn assign<'a>(
    edges: &mut [(&'a FloodingScope, ImportedEdge)],
    routers: &RouterIndex<'a>,
    graph: &mut ImportedGraph,
) {
    let areas = level_1_areas(edges);
    let part = |scope: &'a FloodingScope, router: usize| (scope, areas.get(&(scope, router)).copied());
    let mut homes: Vec<Vec<Part<'a>>> = vec![Vec::new(); routers.all.len()];
    for (scope, edge) in edges.iter().filter(|(_, edge)| !edge.is_peering) {
        for end in edge.ends {
            let new = Some(part(scope, end)).filter(|own| !homes[end].contains(own));
            homes[end].extend(new);
        }
    }
    // A router with no link inside its AS goes where its neighbours would be.
    let of_system: FxHashMap<Option<u32>, Part<'a>> = homes.iter().flatten().map(|&part| (part.0.asn, part)).collect();
    let scopes = homes.iter().flatten().filter(|part| part.1.is_none()).map(|part| part.0).unique().collect_vec();
    for (own, router) in homes.iter_mut().zip(&routers.all).filter(|(own, _)| own.is_empty()) {
        let told = || router.records.iter().map(|record| &record.scope);
        let known = told().find(|scope| scopes.contains(scope)).map(|scope| (scope, None));
        own.extend(known.or(of_system.get(&router.asn).copied()).or(told().next().map(|scope| (scope, None))));
    }
    let names = names(homes.iter().flatten().copied().unique().sorted().collect(), routers, graph);
    for (node, own) in graph.nodes.iter_mut().zip(homes) {
        node.domains = own.iter().filter_map(|part| names.get(part).cloned()).collect();
        node.foreign_asn = node.foreign_asn.filter(|&asn| own.iter().all(|part| part.0.asn != Some(asn)));
    }
    for (scope, edge) in edges.iter_mut().filter(|(_, edge)| !edge.is_peering) {
        edge.domain = names.get(&part(scope, edge.ends[0])).cloned();
    }
}

/// No more of its AS, instance and area than it takes to tell a domain from the others.
fn names<'a>(parts: Vec<Part<'a>>, routers: &RouterIndex<'a>, graph: &mut ImportedGraph) -> BTreeMap<Part<'a>, String> {
    let (in_system, in_scope) = (parts.iter().counts_by(|part| part.0.asn), parts.iter().counts_by(|part| part.0));
    let instances =
        parts.iter().map(|part| (part.0.asn, part.0.area, &part.0.instance)).unique().counts_by(|key| (key.0, key.1));
    let mut unique = UniqueNames::besides([].into_iter());
    let mut name = |&(scope, first): &Part<'a>| {
        let area = match (scope.area, first.map(|first| &routers.all[first])) {
            (Area::Level(level), Some(first)) => {
                let address = first.records.iter().find_map(|record| record.isis_area.as_ref());
                let tag = address.or((in_scope[scope] > 1).then_some(&first.node.label));
                Some(format!("level-{level}{}", tag.map(|tag| format!("-{tag}")).unwrap_or_default()))
            }
            (Area::Level(level), None) => Some(format!("level-{level}")),
            (Area::Ospf(area), _) => Some(format!("area-{area}")),
            (Area::Unsaid, _) => (in_system[&scope.asn] > 1).then(|| "igp".into()),
        };
        let instance = scope.instance.as_ref().filter(|_| instances[&(scope.asn, scope.area)] > 1);
        let own = area.map(|area| instance.map_or(area.clone(), |instance| format!("{instance}-{area}")));
        let name = unique.take(&match scope.asn {
            Some(asn) if in_system[&scope.asn] > 1 => format!("AS{asn}/{}", own?),
            Some(asn) => format!("AS{asn}"),
            None => own?,
        });
        graph.systems.extend(scope.asn.map(|asn| (name.clone(), asn)));
        Some(name)
    };
    parts.iter().filter_map(|part| Some((*part, name(part)?))).collect()
}
