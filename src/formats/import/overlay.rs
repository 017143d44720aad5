//! A live feed over a topology file. The feed says what is there; the file adds names, places, PCEs, policy and whatever
//! the feed does not see.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::ImportedGraph;
use crate::formats::schema::File;
use crate::text::fold;

/// Moves what `file` says of the feed's routers to `graph`, and takes them and the links between them out of `file`.
pub fn merge(graph: &mut ImportedGraph, file: &mut File<'_>) {
    rename_domains(graph, file);
    if file.nodes.is_empty() && file.links.is_empty() {
        return;
    }
    let by_id: FxHashMap<_, usize> =
        graph.nodes.iter().enumerate().filter_map(|(at, node)| Some((node.id?, at))).collect();
    let by_name: FxHashMap<String, usize> =
        graph.nodes.iter().enumerate().map(|(at, node)| (fold(&node.label), at)).collect();
    let mut moved = FxHashMap::default();
    file.nodes.retain(|node| {
        let found = node.id.as_ref().and_then(|id| by_id.get(&id.parse().ok()?)).or(by_name.get(&fold(&node.name)));
        let Some(&at) = found else { return true };
        let node = &mut graph.nodes[at];
        node.label = node.name.to_string();
        node.place = node.lon.zip(node.lat).map(|(lon, lat)| crate::ted::Place { lon, lat });
        if node.foreign_asn.take().is_some() {
            node.domains = node.domains.iter().map(ToString::to_string).collect();
        }
        moved.insert(fold(&node.name), at);
        false
    });
    let place = |name: &str| moved.get(&fold(name)).or(by_name.get(&fold(name))).copied();
    let joined: FxHashSet<[usize; 2]> =
        graph.edges.iter().flat_map(|edge| [edge.ends, [edge.ends[1], edge.ends[0]]]).collect();
    let own: FxHashSet<String> = file.nodes.iter().map(|node| fold(&node.name)).collect();
    let mut dangling = 0;
    file.links.retain(|link| match (place(&link.from), place(&link.to)) {
        (Some(from), Some(to)) => {
            let is_inside = graph.nodes[from].domains.iter().any(|home| graph.nodes[to].domains.contains(home));
            !(joined.contains(&[from, to]) || is_inside && graph.nodes[from].declared && graph.nodes[to].declared)
        }
        _ => {
            let is_whole = [&link.from, &link.to].iter().all(|end| place(end).is_some() || own.contains(&fold(end)));
            dangling += usize::from(!is_whole);
            is_whole
        }
    });
    // What is left of an IGP that the feed describes is routers that have gone.
    let fed: FxHashSet<String> = graph.systems.keys().map(|name| fold(name)).collect();
    let gone: FxHashSet<String> = file
        .nodes
        .iter()
        .filter(|node| node.domains.iter().all(|home| fed.contains(&fold(home))))
        .map(|node| fold(&node.name))
        .collect();
    file.links.retain(|link| !gone.contains(&fold(&link.from)) && !gone.contains(&fold(&link.to)));
    graph.skipped.extend(
        (dangling > 0)
            .then(|| ("links in the file left out, because one of their routers is not in the feed".into(), dangling)),
    );
    graph.skipped.extend(
        (!gone.is_empty())
            .then(|| ("routers in the file that have no links, because they are not in the feed".into(), gone.len())),
    );
}

/// A domain of the file stands for one of the feed if it has its AS and area, or is alone in that AS as the other is.
fn rename_domains(graph: &mut ImportedGraph, file: &File<'_>) {
    let counts = graph.systems.values().copied().counts();
    let own_name = |(name, &asn): (&String, &u32)| {
        let in_system = || file.domains.iter().filter(move |domain| domain.asn == Some(asn));
        let has_area = |area: &str| {
            area.parse::<crate::ids::Area>().is_ok_and(|area| {
                name.rsplit_once("area-")
                    .is_some_and(|own| own.1.parse().is_ok_and(|own: crate::ids::Area| own == area))
            })
        };
        let by_area = in_system().find(|domain| domain.area.as_deref().is_some_and(has_area));
        let found = by_area.or_else(|| in_system().exactly_one().ok().filter(|_| counts[&asn] == 1))?;
        Some((name.clone(), found.name.to_string()))
    };
    let names: FxHashMap<String, String> = graph.systems.iter().filter_map(own_name).collect();
    let homes = graph.nodes.iter_mut().flat_map(|node| &mut node.domains);
    for home in homes.chain(graph.edges.iter_mut().flat_map(|edge| &mut edge.domain)) {
        names.get(home).into_iter().for_each(|name| home.clone_from(name));
    }
    graph.systems = graph.systems.iter().map(|(name, &asn)| (names.get(name).unwrap_or(name).clone(), asn)).collect();
}
