//! Which records are of one router, and what else it is called: a system ID, a router ID, a host name, or one cut short.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::net::IpAddr;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::groups::grouped;
use crate::formats::import::graph::{ImportedGraph, ImportedNode};
use crate::linkstate::{FloodingScope, PrefixSid, Record, Sid, Vertex, is_system_id};
use crate::ted::USABLE_LABELS;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum AdjacencyEnd {
    /// Its place among the [`RouterIndex`], and among the graph's sites.
    Router(usize),
    Lan(String),
}

#[derive(Default)]
pub struct DatabaseRouter<'a> {
    pub node: ImportedNode,
    pub asn: Option<u32>,
    pub records: Vec<&'a Record>,
}

#[derive(Default)]
pub struct RouterIndex<'a> {
    pub all: Vec<DatabaseRouter<'a>>,
    /// By AS and by what it is called.
    names: FxHashMap<Option<u32>, FxHashMap<String, usize>>,
    /// The same in order, made when a name is first not found.
    sorted: OnceCell<BTreeMap<(Option<u32>, String), usize>>,
}

/// Letter case counts in a host name, but not in a system ID.
fn plain(key: &str) -> Cow<'_, str> {
    let has_capitals = key.bytes().any(|byte| byte.is_ascii_uppercase());
    if has_capitals && is_system_id(key) { key.to_lowercase().into() } else { key.into() }
}

impl<'a> RouterIndex<'a> {
    pub fn of(records: &[&'a Record], graph: &mut ImportedGraph) -> Self {
        let own = records.iter().copied().filter(|record| matches!(record.owner, Vertex::Router(_)));
        let (mut routers, mut by_id) = (Self::default(), FxHashMap::<IpAddr, usize>::default());
        let mut headless = Vec::new();
        for records in grouped(own.map(|record| ((record.scope.asn, plain(record.owner.key())), record))) {
            let (asn, key) = (records[0].scope.asn, records[0].owner.key());
            let (name, id6) =
                (records.iter().find_map(|record| record.name.clone()), records.iter().find_map(|record| record.id6));
            let id = records
                .iter()
                .find_map(|record| record.router_id)
                .or(key.parse().ok())
                .or(records.iter().find_map(|record| record.address))
                .or(id6.map(IpAddr::V6));
            // Two systems with one router ID are a fault in the network. OSPF, IS-IS and BGP with one are a router.
            let is_same = |other: &DatabaseRouter<'_>| {
                other.asn == asn
                    && ([key, &other.node.key].iter().any(|key| key.parse::<IpAddr>().is_ok())
                        || name.as_ref() == Some(&other.node.label))
            };
            let holder = id.and_then(|id| by_id.get(&id).copied());
            let at = holder.filter(|&at| is_same(&routers.all[at])).unwrap_or(routers.all.len());
            if at == routers.all.len() {
                let label = id
                    .filter(|_| is_system_id(key) || key.parse::<u64>().is_ok())
                    .map_or_else(|| key.into(), |id| id.to_string());
                if let Some(id) = id.filter(|_| holder.is_some()) {
                    graph.warn(format!("routers given a generated ID, because another router has the same {id}"));
                }
                let node = ImportedNode {
                    key: key.into(),
                    label,
                    id: id.filter(|_| holder.is_none()),
                    declared: true,
                    ..ImportedNode::default()
                };
                by_id.extend(node.id.map(|id| (id, at)));
                routers.all.push(DatabaseRouter { node, asn, records: Vec::new() });
            }
            routers.call(at, key);
            let router = &mut routers.all[at];
            router.node.id6 = router.node.id6.or(id6).filter(|&id6| router.node.id != Some(id6.into()));
            router.node.label = name.unwrap_or_else(|| std::mem::take(&mut router.node.label));
            router.node.overload |= records.iter().any(|record| record.overload);
            router.node.srgb = router.node.srgb.or(records.iter().find_map(|record| record.srgb));
            if records.iter().all(|record| record.is_later_fragment) {
                headless.push(router.node.label.clone());
            }
            router.records.extend(records);
        }
        if !headless.is_empty() {
            let names = headless.iter().take(4).join(", ");
            graph.caveats.push(format!(
                "the first fragment of {} of the LSPs is missing ({names}); the rest is used, although IS-IS would not",
                headless.len()
            ));
        }
        for (at, router) in routers.all.iter().enumerate() {
            let aliases = router.records.iter().flat_map(|record| record.aliases.iter().chain(&record.name)).cloned();
            for alias in aliases.chain(router.node.id.map(|id| id.to_string())) {
                routers.names.entry(router.asn).or_default().entry(plain(&alias).into()).or_insert(at);
            }
        }
        routers
    }

    pub fn find(&self, asn: Option<u32>, key: &str) -> Option<usize> {
        let key = plain(key);
        self.names.get(&asn)?.get(&*key).copied().or_else(|| self.find_longer(asn, &key))
    }

    /// Routers cut a long host name short, so one that starts only one name will do.
    fn find_longer(&self, asn: Option<u32>, start: &str) -> Option<usize> {
        if start.len() < 12 || start.parse::<IpAddr>().is_ok() {
            return None;
        }
        let all =
            self.names.iter().flat_map(|(&asn, own)| own.iter().map(move |(name, &at)| ((asn, name.clone()), at)));
        let later = self.sorted.get_or_init(|| all.collect()).range((asn, start.to_owned())..);
        let like = later.take_while(|(name, _)| name.0 == asn && name.1.starts_with(start));
        like.map(|(_, &at)| at).take(16).dedup().exactly_one().ok()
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

    pub fn call(&mut self, at: usize, alias: &str) {
        let (asn, name) = (self.all[at].asn, plain(alias).into_owned());
        if let Some(sorted) = self.sorted.get_mut() {
            sorted.insert((asn, name.clone()), at);
        }
        self.names.entry(asn).or_default().insert(name, at);
    }

    /// A router that only a link names. `is_foreign` if that link leads out of its AS.
    pub fn add(&mut self, asn: Option<u32>, key: &str, is_foreign: bool) -> usize {
        let node = ImportedNode {
            key: key.into(),
            label: key.into(),
            id: key.parse().ok(),
            foreign_asn: asn.filter(|_| is_foreign),
            ..ImportedNode::default()
        };
        self.all.push(DatabaseRouter { node, asn, records: Vec::new() });
        self.call(self.all.len() - 1, key);
        self.all.len() - 1
    }

    pub fn add_nodes(&self, graph: &mut ImportedGraph) {
        let sids =
            |router: &DatabaseRouter<'a>| router.records.iter().flat_map(|record| &record.sids).copied().collect_vec();
        let claims =
            self.all.iter().flat_map(|router| sids(router).into_iter().map(|sid| sid.prefix).unique()).counts();
        let usual = self.all.iter().filter_map(|router| router.node.srgb).all_equal_value().ok();
        let mut seen = FxHashSet::default();
        for router in &self.all {
            let mut node = router.node.clone();
            let own = own_sid(&sids(router), node.id, |prefix| claims[&prefix] > 1);
            node.srgb = node.srgb.or(usual.filter(|_| own.is_some()));
            node.sid = own.and_then(|sid| match (sid, node.srgb) {
                (Sid::Index(index), srgb) => srgb?.label(index),
                (Sid::Label(label), srgb) => Some(label)
                    .filter(|label| srgb.map_or(USABLE_LABELS.contains(label), |srgb| srgb.index(*label).is_some())),
            });
            node.id6 = node.id6.filter(|&id6| seen.insert(id6));
            node.foreign_asn = node.foreign_asn.or(router.records.iter().find_map(|record| record.foreign_asn));
            graph.nodes.push(node);
        }
    }
}

/// The SID that leads to this router and to no other: that of its ID, or else of a prefix that only it has.
fn own_sid(sids: &[PrefixSid], id: Option<IpAddr>, is_shared: impl Fn(IpAddr) -> bool) -> Option<Sid> {
    let alone =
        || sids.iter().filter(|sid| !is_shared(sid.prefix) && id.is_none_or(|id| id.is_ipv4() == sid.prefix.is_ipv4()));
    let by_id = sids.iter().find(|sid| Some(sid.prefix) == id);
    by_id.or_else(|| alone().find(|sid| sid.is_node)).or_else(|| alone().dedup().exactly_one().ok()).map(|sid| sid.sid)
}
