//! What routers know of their network, whether it comes as text, as captured flooding or by BGP-LS.
//!
//! Every reader fills one [`Database`] with records as the protocols have them: one-way, in fragments, and by whatever
//! name the source uses. Making a network of that is left to one builder, in `formats`.

pub mod text;
pub mod wire;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use crate::ted::{Bandwidth, Family, OptionalAttributes, Srgb};

/// The most LSPs, LSAs or BGP-LS routes in one database.
pub const MAX_RECORDS: usize = 2_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum FloodingArea {
    Level(u8),
    Ospf(Ipv4Addr),
    /// The source names no area, or the record is of a peering.
    #[default]
    Unsaid,
}

/// Where a record is flooded.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FloodingScope {
    pub asn: Option<u32>,
    /// The IGP's instance, where a router runs several.
    pub instance: Option<String>,
    pub area: FloodingArea,
}

impl FloodingScope {
    pub fn of(area: FloodingArea) -> Self {
        Self { area, ..Self::default() }
    }

    /// An empty name is none.
    pub fn named(instance: &str, area: FloodingArea) -> Self {
        Self { instance: (!instance.is_empty()).then(|| instance.into()), ..Self::of(area) }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Vertex {
    /// By system ID, host name or router ID.
    Router(String),
    /// A pseudonode: by its designated router and a number, or by that router's address on it and 0.
    Lan(String, u8),
}

impl Default for Vertex {
    fn default() -> Self {
        Self::Router(String::new())
    }
}

impl Vertex {
    /// IS-IS numbers a router 0, and its LANs from 1.
    pub fn isis(system: impl Into<String>, number: u8) -> Self {
        if number == 0 { Self::Router(system.into()) } else { Self::Lan(system.into(), number) }
    }

    pub fn key(&self) -> &str {
        let (Self::Router(key) | Self::Lan(key, _)) = self;
        key
    }
}

pub fn is_system_id(word: &str) -> bool {
    word.len() == 14 && word.split('.').all(|part| part.len() == 4 && part.bytes().all(|byte| byte.is_ascii_hexdigit()))
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Srlg {
    Number(u32),
    Named(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AdjacencyKind {
    #[default]
    Full,
    /// A narrow metric or a summary line, which a full adjacency to the same neighbour replaces.
    Outline,
    /// A TE LSA, an SRLG TLV or the like, which adds to an adjacency that is advertised elsewhere.
    Detail,
}

/// One direction of a link.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Adjacency {
    pub to: Vertex,
    pub kind: AdjacencyKind,
    /// Of a link to another AS.
    pub remote_asn: Option<u32>,
    /// The one that its topology carries, if that is known.
    pub family: Option<Family>,
    /// The local one, then the remote one.
    pub addresses: [Option<IpAddr>; 2],
    pub ids: [Option<u32>; 2],
    /// Its `bandwidth` is the maximum reservable bandwidth, and `available` is the unreserved bandwidth. Readers leave
    /// `colors` and `label` empty: the builder derives them from the groups and labels below.
    pub attributes: OptionalAttributes,
    /// The maximum link bandwidth. It is used if no reservable bandwidth is advertised.
    pub physical: Option<Bandwidth>,
    /// The administrative group, and the words of the extended one (RFC 7308).
    pub group: Option<u32>,
    pub extended_group: Vec<u32>,
    pub srlgs: Vec<Srlg>,
    /// Its adjacency labels, each with the neighbour that it leads to if this is a LAN.
    pub labels: Vec<(Option<String>, u32)>,
}

impl Adjacency {
    pub fn to(to: Vertex, igp: Option<u32>) -> Self {
        let attributes = OptionalAttributes { igp, ..OptionalAttributes::default() };
        Self { to, attributes, ..Self::default() }
    }

    /// Keeps the first address of an end, unless that is IPv6 and this one is not.
    pub fn set_address(&mut self, side: usize, address: IpAddr) {
        if !address.is_unspecified() && self.addresses[side].is_none_or(|known| known.is_ipv6() && address.is_ipv4()) {
            self.addresses[side] = Some(address);
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AdvertisedSid {
    Index(u32),
    Label(u32),
}

/// A prefix's SID for the shortest path. Those of other algorithms are not kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PrefixSid {
    pub prefix: IpAddr,
    pub sid: AdvertisedSid,
    /// Whether it is flagged as the node's own, and not as passed on from another area.
    pub is_node: bool,
}

/// An LSP, an LSA, a BGP-LS route, or a node of a TED.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinkStateRecord {
    pub scope: FloodingScope,
    pub owner: Vertex,
    pub name: Option<String>,
    /// What else the source calls the owner.
    pub aliases: Vec<String>,
    pub router_id: Option<IpAddr>,
    pub id6: Option<Ipv6Addr>,
    /// One of its addresses, for want of a router ID.
    pub address: Option<IpAddr>,
    pub isis_area: Option<String>,
    pub overload: bool,
    /// An LSP's fragment other than the first.
    pub is_later_fragment: bool,
    /// Of a router in another AS, which a TED lists for the sake of the link to it.
    pub foreign_asn: Option<u32>,
    pub srgb: Option<Srgb>,
    pub sids: Vec<PrefixSid>,
    pub adjacencies: Vec<Adjacency>,
}

impl LinkStateRecord {
    pub fn of(scope: FloodingScope, owner: Vertex) -> Self {
        Self { scope, owner, ..Self::default() }
    }

    /// Returns how much the record says: the number of its adjacencies, then of those with a local address.
    fn completeness(&self) -> (usize, usize) {
        let with_address = self.adjacencies.iter().filter(|link| link.addresses[0].is_some()).count();
        (self.adjacencies.len(), with_address)
    }

    /// Keeps the first ID of each address family.
    pub fn set_id(&mut self, id: IpAddr) {
        match id {
            _ if id.is_unspecified() => {}
            IpAddr::V4(_) => self.router_id = self.router_id.or(Some(id)),
            IpAddr::V6(id) => self.id6 = self.id6.or(Some(id)),
        }
    }
}

/// Which copy of a record is the newer. Of two with one sequence number, the purge is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version {
    pub sequence: i64,
    pub is_purged: bool,
}

#[derive(Clone, Debug)]
struct StoredRecord {
    version: Version,
    /// How many records had come before its first copy.
    order: usize,
    record: Box<LinkStateRecord>,
}

#[derive(Clone, Debug, Default)]
pub struct Database {
    pub format: &'static str,
    /// A TED lists what TE may use, so a link that it has one way only is kept. An IGP uses none such.
    pub is_ted: bool,
    /// Whether the order in which the records came means nothing.
    pub is_unordered: bool,
    /// What was left out, and how often.
    pub skipped: BTreeMap<String, usize>,
    /// What every answer on this network has to be read with.
    pub caveats: Vec<String>,
    copies: BTreeMap<Vec<u8>, StoredRecord>,
}

impl Database {
    pub fn new(format: &'static str) -> Self {
        Self { format, ..Self::default() }
    }

    /// Keeps the record unless a newer copy is known. Of two with the same version, the more complete one stays.
    pub fn put(&mut self, key: Vec<u8>, version: Version, mut record: LinkStateRecord) {
        // A BGP-LS route has one adjacency, and a feed holds them all.
        record.adjacencies.shrink_to_fit();
        let order = self.copies.len();
        match self.copies.entry(key) {
            Entry::Vacant(entry) => {
                entry.insert(StoredRecord { version, order, record: Box::new(record) });
            }
            Entry::Occupied(entry) => {
                let stored = entry.into_mut();
                if (version, record.completeness()) >= (stored.version, stored.record.completeness()) {
                    stored.version = version;
                    *stored.record = record;
                }
            }
        }
    }

    /// For a source whose records have no copies.
    pub fn push(&mut self, record: LinkStateRecord) {
        self.put([&[0][..], &self.copies.len().to_be_bytes()].concat(), Version::default(), record);
    }

    /// Replaces each record of which `other` has a newer copy.
    pub fn update_from(&mut self, other: &Self) {
        for (key, stored) in &mut self.copies {
            let Some(copy) = other.copies.get(key) else { continue };
            // Routers of different networks may have the same name or system ID.
            let is_other_router =
                matches!((copy.record.router_id, stored.record.router_id), (Some(one), Some(two)) if one != two);
            if copy.version > stored.version && !is_other_router {
                stored.version = copy.version;
                stored.record = copy.record.clone();
            }
        }
    }

    pub fn remove(&mut self, key: &[u8]) -> Option<Box<LinkStateRecord>> {
        self.copies.remove(key).map(|copy| copy.record)
    }

    pub fn keys(&self) -> impl Iterator<Item = &[u8]> {
        self.copies.keys().map(Vec::as_slice)
    }

    pub fn len(&self) -> usize {
        self.copies.len()
    }

    pub fn is_empty(&self) -> bool {
        self.copies.is_empty()
    }

    pub fn skip(&mut self, what: &str) {
        *self.skipped.entry(what.into()).or_default() += 1;
    }

    /// Returns the records that are not purged.
    pub fn records(&self) -> Vec<&LinkStateRecord> {
        let mut copies: Vec<&StoredRecord> = self.copies.values().filter(|copy| !copy.version.is_purged).collect();
        if !self.is_unordered {
            copies.sort_by_key(|copy| copy.order);
        }
        copies.into_iter().map(|copy| &*copy.record).collect()
    }

    /// Whether the source has the records of LANs at all, be they purged.
    pub fn has_lan_records(&self) -> bool {
        self.copies.values().any(|copy| matches!(copy.record.owner, Vertex::Lan(..)))
    }
}
