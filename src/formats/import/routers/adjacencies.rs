//! Each direction of each link once, with both its ends known and all that is said of it in one place.

use std::borrow::Cow;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::groups::grouped;
use super::identity::{AdjacencyEnd, RouterIndex};
use crate::formats::import::graph::ImportedGraph;
use crate::linkstate::{Adjacency, AdjacencyKind, FloodingScope, Record, is_system_id};

/// Between two routers, so many links are searched for the one that a detail is of.
const MAX_PARALLEL: usize = 256;

pub struct HalfLink<'a> {
    pub scope: &'a FloodingScope,
    pub from: AdjacencyEnd,
    pub to: AdjacencyEnd,
    pub link: Cow<'a, Adjacency>,
}

pub fn resolve<'a>(
    records: &[&'a Record],
    routers: &mut RouterIndex<'a>,
    is_ted: bool,
    graph: &mut ImportedGraph,
) -> Vec<HalfLink<'a>> {
    learn_system_ids(records, routers, graph);
    let mut halves = Vec::with_capacity(records.iter().map(|record| record.adjacencies.len()).sum());
    let mut missing = Vec::new();
    for record in records {
        let (scope, Some(from)) = (&record.scope, routers.end(&record.scope, &record.owner)) else { continue };
        for link in &record.adjacencies {
            let key = link.to.key();
            let to = match link.remote_asn {
                Some(asn) => {
                    let known = routers.find(Some(asn), key).or(routers.find(None, key));
                    Some(AdjacencyEnd::Router(known.unwrap_or_else(|| routers.add(Some(asn), key, true))))
                }
                None => routers
                    .end(scope, &link.to)
                    .or_else(|| is_ted.then(|| AdjacencyEnd::Router(routers.add(scope.asn, key, false)))),
            };
            match to {
                Some(to) => halves.push(HalfLink { scope, from: from.clone(), to, link: Cow::Borrowed(link) }),
                None => missing.push(key),
            }
        }
    }
    let missing = missing.into_iter().unique().collect_vec();
    if !missing.is_empty() {
        let names = missing.iter().take(4).join(", ");
        graph.caveats.push(format!(
            "the database has no record of {} of the routers that it names ({names}), so no path can use them",
            missing.len()
        ));
    }
    let halves = combine_all(halves);
    let bare = halves
        .iter()
        .filter(|half| half.link.standing == AdjacencyKind::Detail && half.link.remote_asn.is_none())
        .unique_by(|half| &half.from)
        .count();
    if bare > 0 {
        graph.caveats.push(format!(
            "{bare} of the routers have TE LSAs but no router LSA here, so their TE metrics are used as their IGP metrics"
        ));
    }
    halves
}

/// FRR heads an LSP with a host name, and names its neighbours by system ID. A link's addresses tell which is whose.
fn learn_system_ids<'a>(records: &[&'a Record], routers: &mut RouterIndex<'a>, graph: &mut ImportedGraph) {
    let links = || records.iter().flat_map(|record| record.adjacencies.iter().map(move |link| (*record, link)));
    let is_unknown = |routers: &RouterIndex<'_>, record: &Record, link: &Adjacency| {
        is_system_id(link.to.key()) && routers.find(record.scope.asn, link.to.key()).is_none()
    };
    if !links().any(|(record, link)| is_unknown(routers, record, link)) {
        return;
    }
    let owners: FxHashMap<_, _> = links()
        .filter_map(|(record, link)| Some((link.addresses[0]?, routers.end(&record.scope, &record.owner)?)))
        .collect();
    let has_id = |names: &mut dyn Iterator<Item = &String>| names.filter(|name| is_system_id(name)).count() > 0;
    let mut nameless: FxHashSet<usize> = routers
        .all
        .iter()
        .positions(|router| {
            !has_id(&mut router.records.iter().flat_map(|record| &record.aliases).chain([&router.node.key]))
        })
        .collect();
    for (record, link) in links().filter(|(_, link)| matches!(link.to, crate::linkstate::Vertex::Router(_))) {
        if let Some(&AdjacencyEnd::Router(at)) = link.addresses[1].and_then(|address| owners.get(&address))
            && is_unknown(routers, record, link)
            && nameless.remove(&at)
        {
            routers.call(at, link.to.key());
        }
    }
    // A database is listed in the order of the system IDs.
    for scope in grouped(records.iter().map(|record| (&record.scope, *record))) {
        let links = scope.iter().flat_map(|record| record.adjacencies.iter().map(move |link| (*record, link)));
        let ids = links
            .filter(|(record, link)| is_unknown(routers, record, link))
            .map(|(_, link)| link.to.key())
            .sorted()
            .dedup()
            .collect_vec();
        let linked = scope.iter().filter(|record| !record.adjacencies.is_empty());
        let owners = linked
            .filter_map(|record| routers.find(record.scope.asn, record.owner.key()))
            .filter(|at| nameless.contains(at))
            .unique()
            .collect_vec();
        for (id, &at) in ids.iter().zip(&owners).filter(|_| ids.len() == owners.len()) {
            nameless.remove(&at);
            routers.call(at, id);
            graph.warn("routers matched to system IDs by their order alone; add `show isis hostname` to the file");
        }
    }
}

/// In the order in which they came.
fn combine_all<'a>(halves: Vec<HalfLink<'a>>) -> Vec<HalfLink<'a>> {
    if halves.iter().all(|half| half.link.standing == AdjacencyKind::Full) {
        return halves;
    }
    let links = halves.iter().filter(|half| half.link.standing != AdjacencyKind::Detail);
    let is_told: FxHashSet<_> = links.map(|half| (half.scope, half.from.clone())).collect();
    let keyed = |(at, half): (usize, HalfLink<'a>)| ((half.scope, half.from.clone(), half.to.clone()), (at, half));
    let combined = grouped(halves.into_iter().enumerate().map(keyed)).into_iter().flat_map(|group| {
        let has_others = is_told.contains(&(group[0].1.scope, group[0].1.from.clone()));
        combine(group, has_others)
    });
    combined.sorted_by_key(|half| half.0).map(|half| half.1).collect()
}

/// What one record's owner says of one neighbour. Unless it `has_others` than details, one with a TE metric is a link.
fn combine(group: Vec<(usize, HalfLink<'_>)>, has_others: bool) -> Vec<(usize, HalfLink<'_>)> {
    let (mut details, mut links): (Vec<_>, Vec<_>) =
        group.into_iter().partition(|half| half.1.link.standing == AdjacencyKind::Detail);
    if links.iter().any(|half| half.1.link.standing == AdjacencyKind::Full) {
        links.retain(|half| half.1.link.standing == AdjacencyKind::Full);
    } else {
        links = links
            .into_iter()
            .unique_by(|half| (half.1.link.attributes.igp, half.1.link.addresses, half.1.link.family))
            .collect();
    }
    if links.is_empty() {
        let is_link = |half: &(usize, HalfLink<'_>)| {
            half.1.link.remote_asn.is_some() || (!has_others && half.1.link.attributes.te.is_some())
        };
        (links, details) = details.into_iter().partition(is_link);
    }
    for (_, HalfLink { link: detail, .. }) in details {
        let agrees = |link: &Adjacency| {
            (0..2).any(|side| {
                (link.addresses[side].is_some() && link.addresses[side] == detail.addresses[side])
                    || (link.ids[side].is_some_and(|id| id != 0) && link.ids[side] == detail.ids[side])
            })
        };
        let may_be = |link: &Adjacency| {
            link.family == detail.family && (link.addresses[0].is_none() || detail.addresses[0].is_none())
        };
        let near = || links.iter().take(MAX_PARALLEL).map(|half| &*half.1.link);
        if let Some(at) = near().position(agrees).or_else(|| near().positions(may_be).exactly_one().ok()) {
            add(links[at].1.link.to_mut(), &detail);
        }
    }
    links
}

fn add(link: &mut Adjacency, detail: &Adjacency) {
    for side in 0..2 {
        link.addresses[side] = link.addresses[side].or(detail.addresses[side]);
        link.ids[side] = link.ids[side].or(detail.ids[side]);
    }

    // The IGP metric comes from the adjacency alone, never from a detail.
    let igp = link.attributes.igp;
    link.attributes.fill_from(&detail.attributes);
    link.attributes.igp = igp;

    link.physical = link.physical.or(detail.physical);
    link.group = link.group.or(detail.group);
    if link.extended_group.is_empty() {
        link.extended_group.clone_from(&detail.extended_group);
    }
    link.srlgs.extend(detail.srlgs.iter().cloned());
    link.labels.extend(detail.labels.iter().cloned());
}
