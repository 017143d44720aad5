//! Which records are of one router, and what else it is called: a system ID, a router ID, a host name, or one cut
//! short.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::net::IpAddr;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::groups::grouped;
use crate::formats::import::graph::{ImportedGraph, ImportedNode};
use crate::linkstate::{AdvertisedSid, FloodingScope, LinkStateRecord, PrefixSid, Vertex, is_system_id};
use crate::ted::USABLE_LABELS;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum AdjacencyEnd {
    /// The router's index, both in the [`RouterIndex`] and among the graph's nodes.
    Router(usize),
    Lan(String),
}

#[derive(Default)]
pub struct DatabaseRouter<'a> {
    pub node: ImportedNode,
    pub asn: Option<u32>,
    pub records: Vec<&'a LinkStateRecord>,
}

#[derive(Default)]
pub struct RouterIndex<'a> {
    pub all: Vec<DatabaseRouter<'a>>,
    /// By AS and by what it is called.
    names: FxHashMap<Option<u32>, FxHashMap<String, usize>>,
    /// The same in order, made when a name is first not found.
    sorted: OnceCell<BTreeMap<(Option<u32>, String), usize>>,
}

/// A shorter name cannot be one that a router has cut short.
const MIN_TRUNCATED_NAME: usize = 12;
/// At most this many names are compared with one that was cut short.
const MAX_COMPLETIONS: usize = 16;

/// Returns the best ID in the records of one owner: a router ID, the owner's `key`, or one of its addresses.
fn best_id(key: &str, records: &[&LinkStateRecord]) -> Option<IpAddr> {
    let router_id = records.iter().find_map(|record| record.router_id);
    let address = records.iter().find_map(|record| record.address);
    let id6 = records.iter().find_map(|record| record.id6);
    router_id.or(key.parse().ok()).or(address).or(id6.map(IpAddr::V6))
}

impl<'a> DatabaseRouter<'a> {
    /// Returns whether the owner of `records`, which has this router's ID, is this router. OSPF, IS-IS and BGP with one
    /// ID are one router. Two IS-IS systems with one ID and different names are a fault in the network.
    fn is_owner_of(&self, records: &[&LinkStateRecord]) -> bool {
        let has_address_as_key =
            [records[0].owner.key(), &self.node.key].iter().any(|key| key.parse::<IpAddr>().is_ok());
        let has_same_name = records.iter().find_map(|record| record.name.as_ref()) == Some(&self.node.label);
        self.asn == records[0].scope.asn && (has_address_as_key || has_same_name)
    }

    fn add_records(&mut self, records: Vec<&'a LinkStateRecord>) {
        let node = &mut self.node;
        if let Some(name) = records.iter().find_map(|record| record.name.clone()) {
            node.label = name;
        }
        let id6 = node.id6.or(records.iter().find_map(|record| record.id6));
        node.id6 = id6.filter(|&id6| node.id != Some(id6.into()));
        node.overload |= records.iter().any(|record| record.overload);
        node.srgb = node.srgb.or(records.iter().find_map(|record| record.srgb));
        self.records.extend(records);
    }

    fn sids(&self) -> Vec<PrefixSid> {
        self.records.iter().flat_map(|record| &record.sids).copied().collect()
    }
}

/// Letter case counts in a host name, but not in a system ID.
fn plain(key: &str) -> Cow<'_, str> {
    let has_capitals = key.bytes().any(|byte| byte.is_ascii_uppercase());
    if has_capitals && is_system_id(key) { key.to_lowercase().into() } else { key.into() }
}

impl<'a> RouterIndex<'a> {
    /// Finds the routers that own the `records`, and indexes them by all their names.
    pub fn of(records: &[&'a LinkStateRecord], graph: &mut ImportedGraph) -> Self {
        let of_routers = records.iter().copied().filter(|record| matches!(record.owner, Vertex::Router(_)));
        let by_owner = grouped(of_routers.map(|record| ((record.scope.asn, plain(record.owner.key())), record)));

        let mut routers = Self::default();
        let mut by_id = FxHashMap::default();
        let mut without_first_fragment = Vec::new();
        for owner_records in by_owner {
            let index = routers.find_or_add_owner(&owner_records, &mut by_id, graph);
            routers.add_name(index, owner_records[0].owner.key());

            let lacks_first_fragment = owner_records.iter().all(|record| record.is_later_fragment);
            routers.all[index].add_records(owner_records);
            if lacks_first_fragment {
                without_first_fragment.push(routers.all[index].node.label.clone());
            }
        }

        if !without_first_fragment.is_empty() {
            let names = without_first_fragment.iter().take(4).join(", ");
            graph.caveats.push(format!(
                "the first fragment of {} of the LSPs is missing ({names}); the rest is used, although IS-IS would not",
                without_first_fragment.len()
            ));
        }
        routers.index_aliases();
        routers
    }

    /// Returns the index of the router that owns `records`, which all have the same owner. The router is added if it is
    /// new.
    fn find_or_add_owner(
        &mut self,
        records: &[&LinkStateRecord],
        by_id: &mut FxHashMap<IpAddr, usize>,
        graph: &mut ImportedGraph,
    ) -> usize {
        let key = records[0].owner.key();
        let id = best_id(key, records);
        let index = self.all.len();
        let mut node = ImportedNode { key: key.into(), label: key.into(), declared: true, ..ImportedNode::default() };

        if let Some(id) = id {
            match by_id.get(&id) {
                Some(&known) if self.all[known].is_owner_of(records) => return known,
                // A different router already has this ID. The node is left without one, and gets a generated ID later.
                Some(_) => {
                    graph.warn(format!("routers given a generated ID, because another router has the same {id}"))
                }
                None => {
                    node.id = Some(id);
                    by_id.insert(id, index);
                }
            }
            // An address is a better label than a system ID or a number.
            if is_system_id(key) || key.parse::<u64>().is_ok() {
                node.label = id.to_string();
            }
        }
        self.all.push(DatabaseRouter { node, asn: records[0].scope.asn, records: Vec::new() });
        index
    }

    /// Indexes each router by its aliases, host names and ID. These never replace a name that is already taken.
    fn index_aliases(&mut self) {
        for (index, router) in self.all.iter().enumerate() {
            let id = router.node.id.map(|id| id.to_string());
            let aliases = router.records.iter().flat_map(|record| record.aliases.iter().chain(&record.name));
            for alias in aliases.chain(&id) {
                self.names.entry(router.asn).or_default().entry(plain(alias).into()).or_insert(index);
            }
        }
    }

    pub fn find(&self, asn: Option<u32>, key: &str) -> Option<usize> {
        let key = plain(key);
        self.names.get(&asn)?.get(&*key).copied().or_else(|| self.find_longer(asn, &key))
    }

    /// Returns the only router with a name that begins with `start`. Routers cut a long host name short.
    fn find_longer(&self, asn: Option<u32>, start: &str) -> Option<usize> {
        if start.len() < MIN_TRUNCATED_NAME || start.parse::<IpAddr>().is_ok() {
            return None;
        }
        let from_start = self.sorted.get_or_init(|| self.sorted_names()).range((asn, start.to_owned())..);
        let completions = from_start.take_while(|((other_asn, name), _)| *other_asn == asn && name.starts_with(start));
        completions.map(|(_, &index)| index).take(MAX_COMPLETIONS).dedup().exactly_one().ok()
    }

    fn sorted_names(&self) -> BTreeMap<(Option<u32>, String), usize> {
        let mut sorted = BTreeMap::new();
        for (&asn, names) in &self.names {
            for (name, &index) in names {
                sorted.insert((asn, name.clone()), index);
            }
        }
        sorted
    }

    pub fn end(&self, scope: &FloodingScope, vertex: &Vertex) -> Option<AdjacencyEnd> {
        match vertex {
            Vertex::Router(key) => self.find(scope.asn, key).map(AdjacencyEnd::Router),
            Vertex::Lan(key, 0) => Some(AdjacencyEnd::Lan(key.clone())),
            Vertex::Lan(key, number) => {
                let owner = self.find(scope.asn, key).map_or(key, |at| &self.all[at].node.label);
                Some(AdjacencyEnd::Lan(format!("{owner}.{number:02x}")))
            }
        }
    }

    /// Makes `alias` a name of the router at `index`, even if another router had it.
    pub fn add_name(&mut self, index: usize, alias: &str) {
        let asn = self.all[index].asn;
        let name = plain(alias).into_owned();
        if let Some(sorted) = self.sorted.get_mut() {
            sorted.insert((asn, name.clone()), index);
        }
        self.names.entry(asn).or_default().insert(name, index);
    }

    /// A router that only a link names. `is_foreign` if that link leads out of its AS.
    pub fn add(&mut self, asn: Option<u32>, key: &str, is_foreign: bool) -> usize {
        let node = ImportedNode {
            key: key.into(),
            label: key.into(),
            id: key.parse().ok(),
            foreign_asn: if is_foreign { asn } else { None },
            ..ImportedNode::default()
        };
        self.all.push(DatabaseRouter { node, asn, records: Vec::new() });
        self.add_name(self.all.len() - 1, key);
        self.all.len() - 1
    }

    /// Adds a node to `graph` for each router, in the same order, with the label of its node SID.
    pub fn add_nodes(&self, graph: &mut ImportedGraph) {
        let prefixes = self.all.iter().flat_map(|router| router.sids().into_iter().map(|sid| sid.prefix).unique());
        let routers_per_prefix = prefixes.counts();
        let common_srgb = self.all.iter().filter_map(|router| router.node.srgb).all_equal_value().ok();
        let mut taken_id6s = FxHashSet::default();

        for router in &self.all {
            let mut node = router.node.clone();
            if let Some(sid) = node_sid(&router.sids(), node.id, |prefix| routers_per_prefix[&prefix] > 1) {
                // A router that advertises no SRGB is assumed to use the one on which all the others agree.
                node.srgb = node.srgb.or(common_srgb);
                node.sid = match (sid, node.srgb) {
                    (AdvertisedSid::Index(index), Some(srgb)) => srgb.label(index),
                    (AdvertisedSid::Label(label), Some(srgb)) if srgb.index(label).is_some() => Some(label),
                    (AdvertisedSid::Label(label), None) if USABLE_LABELS.contains(&label) => Some(label),
                    _ => None,
                };
            }
            // If several routers have the same IPv6 ID, only the first keeps it.
            if let Some(id6) = node.id6
                && !taken_id6s.insert(id6)
            {
                node.id6 = None;
            }
            node.foreign_asn = node.foreign_asn.or(router.records.iter().find_map(|record| record.foreign_asn));
            graph.nodes.push(node);
        }
    }
}

/// Returns the SID that leads to this router and to no other. That is the SID of its ID. Failing that, among the
/// prefixes that only this router has, it is the one flagged as a node SID, or the only one.
fn node_sid(sids: &[PrefixSid], id: Option<IpAddr>, is_shared: impl Fn(IpAddr) -> bool) -> Option<AdvertisedSid> {
    if let Some(of_id) = sids.iter().find(|sid| Some(sid.prefix) == id) {
        return Some(of_id.sid);
    }
    let unshared =
        sids.iter().filter(|sid| !is_shared(sid.prefix) && id.is_none_or(|id| id.is_ipv4() == sid.prefix.is_ipv4()));
    if let Some(flagged) = unshared.clone().find(|sid| sid.is_node) {
        return Some(flagged.sid);
    }
    unshared.dedup().exactly_one().ok().map(|only| only.sid)
}
