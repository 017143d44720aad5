//! A link-state [`Database`] as a [`Graph`]: the two-way check, LANs, areas, overload and labels.

mod adjacencies;
mod identity;
mod lans;
mod scopes;
mod size;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use self::adjacencies::Half;
use self::identity::{End, Routers};
use super::edge::{Edge, Values};
use super::graph::Graph;
use crate::linkstate::{Adjacency, Database, FloodingScope, Srlg};
use crate::ted::{Delay, Family, USABLE_LABELS};
use crate::text::Mistake;

pub fn read(database: &Database, mut graph: Graph) -> Result<Graph, Mistake> {
    (graph.format, graph.is_dump) = (database.format, true);
    (graph.skipped, graph.caveats) = (database.skipped.clone(), database.caveats.clone());
    let records = database.records();
    let mut routers = Routers::of(&records, &mut graph);
    let halves = adjacencies::resolve(&records, &mut routers, database.is_ted, &mut graph);
    routers.add_sites(&mut graph);
    graph.within_limits(0)?;

    let lans = lans::find(&halves, database.tells_of_lans(), &mut graph)?;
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
        edges.into_iter().map(|(_, edge)| Edge { is_named_by_ends: !database.is_ted, ..edge }).collect(),
    )?;
    Ok(graph)
}

/// An IGP uses a link only if both ends list each other (RFC 2328 §16.1). Beyond an AS, only one end is known.
fn point_to_point<'a>(halves: &[Half<'a>], is_ted: bool, graph: &mut Graph) -> Vec<(&'a FloodingScope, Edge)> {
    let ends = |half: &Half<'a>| match (&half.from, &half.to) {
        (&End::Router(from), &End::Router(to)) => {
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
            unanswered.push(format!("{} to {}", graph.sites[from].label, graph.sites[to].label));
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

/// On a LAN, `is_neighbour` tells which of the labels leads to the far end.
fn edge(ends: [usize; 2], link: &Adjacency, is_neighbour: Option<&dyn Fn(&str) -> bool>, graph: &mut Graph) -> Edge {
    // The first word of the extended group is the plain one, which wins if both are there (RFC 7308 §2.3.1).
    let words = [link.group.or(link.extended_group.first().copied()).unwrap_or(0)]
        .into_iter()
        .chain(link.extended_group.iter().skip(1).copied());
    let bits = words
        .enumerate()
        .filter(|word| word.1 != 0)
        .flat_map(|(at, word)| (0..32).filter(move |bit| word >> bit & 1 == 1).map(move |bit| 32 * at + bit));
    let leads_there = |to: &Option<String>| {
        to.as_deref().zip(is_neighbour).map_or(to.is_none() && is_neighbour.is_none(), |(to, is_it)| is_it(to))
    };
    let out = Values {
        // No IGP runs between two ASes, so that metric of 0 is no metric.
        igp: link.igp.filter(|&metric| metric > 0 || link.remote_asn.is_none()),
        te: link.te,
        delay: link.delay.map(|micros| Delay(micros.into())),
        bandwidth: link.reservable.or(link.physical),
        available: if link.unreserved.len() == 8 { link.unreserved.clone() } else { Vec::new() },
        colors: bits.map(|bit| format!("bit{bit}")).collect(),
        label: link
            .labels
            .iter()
            .find(|label| leads_there(&label.0))
            .map(|label| label.1)
            .filter(|label| USABLE_LABELS.contains(label)),
    };
    let mut edge = Edge {
        ends,
        out,
        directed: true,
        addresses: link.addresses,
        family: link.family,
        is_real: true,
        is_peering: link.remote_asn.is_some(),
        ..Edge::default()
    };
    for srlg in &link.srlgs {
        match srlg {
            Srlg::Number(id) => edge.srlgs.push(*id),
            Srlg::Named(name) => edge.srlg_names.push(name.clone()),
        }
    }
    if edge.is_peering {
        graph.note("inter-AS edges");
    }
    edge
}

/// The items by key, in the order in which the keys first come.
fn grouped<K: std::hash::Hash + Eq, T>(items: impl Iterator<Item = (K, T)>) -> Vec<Vec<T>> {
    let (mut places, mut groups) = (FxHashMap::default(), Vec::<Vec<T>>::new());
    for (key, item) in items {
        let place = *places.entry(key).or_insert(groups.len());
        match groups.get_mut(place) {
            Some(group) => group.push(item),
            None => groups.push(vec![item]),
        }
    }
    groups
}
