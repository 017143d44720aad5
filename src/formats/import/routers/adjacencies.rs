//! Each direction of each link once, with both its ends known and all its attributes merged.

use std::borrow::Cow;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::groups::grouped;
use super::identity::{AdjacencyEnd, DatabaseRouter, RouterIndex};
use crate::formats::import::graph::ImportedGraph;
use crate::linkstate::{Adjacency, AdjacencyKind, FloodingScope, LinkStateRecord, Vertex, is_system_id};

/// Between two routers, so many links are searched for the one that a detail is of.
const MAX_PARALLEL: usize = 256;

/// One direction of a link, with both its ends resolved.
pub struct HalfLink<'a> {
    pub scope: &'a FloodingScope,
    pub from: AdjacencyEnd,
    pub to: AdjacencyEnd,
    pub link: Cow<'a, Adjacency>,
}

/// Returns the adjacencies of all `records`, with their details merged in. One whose far end is unknown is left out.
pub fn resolve<'a>(
    records: &[&'a LinkStateRecord],
    routers: &mut RouterIndex<'a>,
    is_ted: bool,
    graph: &mut ImportedGraph,
) -> Vec<HalfLink<'a>> {
    learn_system_ids(records, routers, graph);

    let mut halves = Vec::with_capacity(records.iter().map(|record| record.adjacencies.len()).sum());
    let mut missing = Vec::new();
    for record in records {
        let scope = &record.scope;
        let Some(from) = routers.end(scope, &record.owner) else { continue };
        for link in &record.adjacencies {
            match far_end(link, scope, routers, is_ted) {
                Some(to) => halves.push(HalfLink { scope, from: from.clone(), to, link: Cow::Borrowed(link) }),
                None => missing.push(link.to.key()),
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

    // A detail that is left after merging stands in for a link of which there is no other record.
    let halves = combine_all(halves);
    let details = halves.iter().filter(|half| half.is(AdjacencyKind::Detail) && half.link.remote_asn.is_none());
    let te_only = details.unique_by(|half| &half.from).count();
    if te_only > 0 {
        graph.caveats.push(format!(
            "{te_only} of the routers have TE LSAs but no router LSA here, so their TE metrics are used as their IGP \
             metrics"
        ));
    }
    halves
}

impl HalfLink<'_> {
    fn is(&self, kind: AdjacencyKind) -> bool {
        self.link.kind == kind
    }
}

/// Returns what `link` leads to. A router without a record is added if it is in another AS, or if this is a TED.
fn far_end(
    link: &Adjacency,
    scope: &FloodingScope,
    routers: &mut RouterIndex<'_>,
    is_ted: bool,
) -> Option<AdjacencyEnd> {
    let key = link.to.key();
    if let Some(asn) = link.remote_asn {
        let known = routers.find(Some(asn), key).or(routers.find(None, key));
        return Some(AdjacencyEnd::Router(known.unwrap_or_else(|| routers.add(Some(asn), key, true))));
    }
    match routers.end(scope, &link.to) {
        None if is_ted => Some(AdjacencyEnd::Router(routers.add(scope.asn, key, false))),
        end => end,
    }
}

/// Returns every adjacency with the record that has it.
fn adjacencies_of<'a>(records: &[&'a LinkStateRecord]) -> impl Iterator<Item = (&'a LinkStateRecord, &'a Adjacency)> {
    records.iter().flat_map(|&record| record.adjacencies.iter().map(move |link| (record, link)))
}

fn leads_to_unknown_system_id(routers: &RouterIndex<'_>, record: &LinkStateRecord, link: &Adjacency) -> bool {
    is_system_id(link.to.key()) && routers.find(record.scope.asn, link.to.key()).is_none()
}

fn has_system_id(router: &DatabaseRouter<'_>) -> bool {
    let mut aliases = router.records.iter().flat_map(|record| &record.aliases);
    is_system_id(&router.node.key) || aliases.any(|alias| is_system_id(alias))
}

/// Finds the system IDs of routers that are known only by name. FRR heads an LSP with a host name, but names its
/// neighbours by system ID.
fn learn_system_ids<'a>(records: &[&'a LinkStateRecord], routers: &mut RouterIndex<'a>, graph: &mut ImportedGraph) {
    // There is nothing to learn if every system ID that an adjacency names belongs to a known router.
    if !adjacencies_of(records).any(|(record, link)| leads_to_unknown_system_id(routers, record, link)) {
        return;
    }
    let mut without_id: FxHashSet<usize> = routers.all.iter().positions(|router| !has_system_id(router)).collect();

    // A link's remote address is a local address of the router that it leads to.
    let owner_of_address: FxHashMap<_, _> = adjacencies_of(records)
        .filter_map(|(record, link)| Some((link.addresses[0]?, routers.end(&record.scope, &record.owner)?)))
        .collect();
    for (record, link) in adjacencies_of(records) {
        if matches!(link.to, Vertex::Router(_))
            && let Some(remote) = link.addresses[1]
            && let Some(&AdjacencyEnd::Router(owner)) = owner_of_address.get(&remote)
            && leads_to_unknown_system_id(routers, record, link)
            && without_id.remove(&owner)
        {
            routers.add_name(owner, link.to.key());
        }
    }

    // A database is listed in the order of the system IDs. If as many IDs as routers are left, they match in order.
    for in_scope in grouped(records.iter().map(|record| (&record.scope, *record))) {
        let unknown =
            adjacencies_of(&in_scope).filter(|(record, link)| leads_to_unknown_system_id(routers, record, link));
        let ids = unknown.map(|(_, link)| link.to.key()).sorted().dedup().collect_vec();
        let with_links = in_scope.iter().filter(|record| !record.adjacencies.is_empty());
        let owners = with_links.filter_map(|record| routers.find(record.scope.asn, record.owner.key()));
        let owners = owners.filter(|owner| without_id.contains(owner)).unique().collect_vec();
        if ids.len() != owners.len() {
            continue;
        }
        for (id, owner) in ids.into_iter().zip(owners) {
            without_id.remove(&owner);
            routers.add_name(owner, id);
            graph.warn("routers matched to system IDs by their order alone; add `show isis hostname` to the file");
        }
    }
}

/// A half link with its position in the database, by which the order is restored after grouping.
type NumberedHalf<'a> = (usize, HalfLink<'a>);

/// Merges outlines and details into the links that they describe. The links keep their order.
fn combine_all<'a>(halves: Vec<HalfLink<'a>>) -> Vec<HalfLink<'a>> {
    if halves.iter().all(|half| half.is(AdjacencyKind::Full)) {
        return halves;
    }
    let links = halves.iter().filter(|half| !half.is(AdjacencyKind::Detail));
    let owners_of_links: FxHashSet<_> = links.map(|half| (half.scope, half.from.clone())).collect();

    let numbered = halves.into_iter().enumerate();
    let by_ends = numbered.map(|(order, half)| ((half.scope, half.from.clone(), half.to.clone()), (order, half)));
    let mut combined = Vec::new();
    for group in grouped(by_ends) {
        let (_, first) = &group[0];
        let owner_has_links = owners_of_links.contains(&(first.scope, first.from.clone()));
        combined.extend(combine(group, owner_has_links));
    }
    combined.sort_by_key(|&(order, _)| order);
    combined.into_iter().map(|(_, half)| half).collect()
}

/// Merges what one router advertises about one neighbour, and returns the links. `owner_has_links` is whether the
/// router advertises anything other than details in this scope, to any neighbour.
fn combine(group: Vec<NumberedHalf<'_>>, owner_has_links: bool) -> Vec<NumberedHalf<'_>> {
    let (mut details, mut links): (Vec<_>, Vec<_>) =
        group.into_iter().partition(|(_, half)| half.is(AdjacencyKind::Detail));

    // Full adjacencies replace outlines. Outlines that look the same are one link.
    if links.iter().any(|(_, half)| half.is(AdjacencyKind::Full)) {
        links.retain(|(_, half)| half.is(AdjacencyKind::Full));
    } else {
        let outlines = links.into_iter();
        links =
            outlines.unique_by(|(_, half)| (half.link.attributes.igp, half.link.addresses, half.link.family)).collect();
    }

    // A detail counts as a link if it leads to another AS, or if it has a TE metric and its router has only details.
    if links.is_empty() {
        (links, details) = details.into_iter().partition(|(_, half)| {
            half.link.remote_asn.is_some() || (!owner_has_links && half.link.attributes.te.is_some())
        });
    }

    for (_, detail) in details {
        if let Some(index) = link_described_by(&detail.link, &links) {
            let (_, half) = &mut links[index];
            add_detail(half.link.to_mut(), &detail.link);
        }
    }
    links
}

/// Returns the index of the link that shares an interface with `detail`, or else of the only one that it may describe.
fn link_described_by(detail: &Adjacency, links: &[NumberedHalf<'_>]) -> Option<usize> {
    let candidates = links.iter().take(MAX_PARALLEL).map(|(_, half)| &*half.link);
    if let Some(index) = candidates.clone().position(|link| share_an_interface(link, detail)) {
        return Some(index);
    }
    let possible = candidates.positions(|link| {
        link.family == detail.family && (link.addresses[0].is_none() || detail.addresses[0].is_none())
    });
    possible.exactly_one().ok()
}

fn share_an_interface(link: &Adjacency, detail: &Adjacency) -> bool {
    (0..2).any(|side| {
        let same_address = link.addresses[side].is_some() && link.addresses[side] == detail.addresses[side];
        let same_id = link.ids[side].is_some_and(|id| id != 0) && link.ids[side] == detail.ids[side];
        same_address || same_id
    })
}

fn add_detail(link: &mut Adjacency, detail: &Adjacency) {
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
