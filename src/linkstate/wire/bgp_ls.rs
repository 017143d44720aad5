//! The routes in a BGP-LS UPDATE (RFC 7752, 8571, 9085 and 9086).
//!
//! A route that cannot be read is taken as withdrawn, so a malformed UPDATE costs no more than its own routes.

use std::net::Ipv4Addr;

use super::bgp::LINK_STATE;
use super::bytes::{BGP, LinkAttributeTlv, WireBytes, add_label};
use super::{isis, ospf};
use crate::linkstate::{
    Adjacency, AdvertisedSid, Database, FloodingArea, FloodingScope, LinkStateRecord, PrefixSid, Version, Vertex,
};
use crate::ted::{Family, Srgb};

const REACH: u8 = 14;
const UNREACH: u8 = 15;
const ATTRIBUTE: u8 = 29;
/// Marks a path attribute whose length has two bytes.
const EXTENDED_LENGTH: u8 = 0x10;

// NLRI types.
const NODE: u32 = 1;
const LINK: u32 = 2;
const IPV6_PREFIX: u32 = 4;

// Protocol IDs.
const ISIS_LEVEL_1: u8 = 1;
const ISIS_LEVEL_2: u8 = 2;
const OSPF_V2: u8 = 3;
const OSPF_V3: u8 = 6;
const BGP_PROTOCOL: u8 = 7;

// Descriptor TLVs.
const LOCAL_NODE: u32 = 256;
const REMOTE_NODE: u32 = 257;
const TOPOLOGY_ID: u32 = 263;
const IP_REACHABILITY: u32 = 265;
const AS_NUMBER: u32 = 512;
const OSPF_AREA: u32 = 514;
const IGP_ROUTER_ID: u32 = 515;
const BGP_ROUTER_ID: u32 = 516;

// Attribute TLVs.
const NODE_FLAGS: u32 = 1024;
const NODE_NAME: u32 = 1026;
const ISIS_AREA: u32 = 1027;
const IPV4_ROUTER_ID: u32 = 1028;
const IPV6_ROUTER_ID: u32 = 1029;
const SR_CAPABILITIES: u32 = 1034;
const IGP_METRIC: u32 = 1095;
const ADJACENCY_SID: u32 = 1099;
const LAN_ADJACENCY_SID: u32 = 1100;
const PEER_NODE_SID: u32 = 1101;
const PEER_ADJACENCY_SID: u32 = 1102;
const PREFIX_SID: u32 = 1158;
const SID_OR_LABEL: u32 = 1161;
const PREFIX_FLAGS: u32 = 1170;

const OVERLOAD_FLAG: u8 = 0x80;

const ATTRIBUTES: [(u32, LinkAttributeTlv); 13] = [
    (258, LinkAttributeTlv::Ids),
    (259, LinkAttributeTlv::Address(0)),
    (260, LinkAttributeTlv::Address(1)),
    (261, LinkAttributeTlv::Address(0)),
    (262, LinkAttributeTlv::Address(1)),
    (1088, LinkAttributeTlv::Group),
    (1089, LinkAttributeTlv::Physical),
    (1090, LinkAttributeTlv::Reservable),
    (1091, LinkAttributeTlv::Unreserved),
    (1092, LinkAttributeTlv::Te),
    (1096, LinkAttributeTlv::Srlgs),
    (1114, LinkAttributeTlv::Delay),
    (1173, LinkAttributeTlv::ExtendedGroup),
];

type Tlvs<'a> = [(u32, WireBytes<'a>)];

#[derive(Debug, Default)]
pub struct Update {
    /// Each NLRI, with its record unless it is gone.
    routes: Vec<(Vec<u8>, Option<LinkStateRecord>)>,
    is_malformed: bool,
    /// Whether it says that the whole table has been sent.
    pub is_end: bool,
}

impl Update {
    pub fn database() -> Database {
        let mut database = Database::new("BGP-LS");
        database.is_unordered = true;
        database
    }

    /// Parses the body of an UPDATE. It never fails: what is malformed counts as withdrawn.
    pub fn read(body: &[u8]) -> Self {
        let mut attributes = Vec::new();
        let is_malformed = path_attributes(WireBytes(body), &mut attributes).is_none();
        let mut update = Self { is_malformed, ..Self::default() };

        // Without a readable link-state attribute, no announced route can be read.
        let link_state = match attributes.iter().find(|(kind, _)| *kind == ATTRIBUTE) {
            _ if is_malformed => None,
            Some((_, value)) => value.tlvs(BGP),
            None => Some(Vec::new()),
        };

        // Withdrawals come first, so that a route that one UPDATE both withdraws and announces stays.
        attributes.retain(|&(kind, _)| kind == REACH || kind == UNREACH);
        attributes.sort_by_key(|&(kind, _)| kind == REACH);
        for (kind, mut value) in attributes {
            if value.take(3).is_some_and(|WireBytes(family)| family == LINK_STATE) {
                update.is_end = kind == UNREACH && value.is_empty();
                update.is_malformed |= update.take_routes(value, kind == REACH, link_state.as_deref()).is_none();
            }
        }
        update
    }

    /// Adds the routes of an MP_REACH_NLRI or MP_UNREACH_NLRI. Returns `None` if it is cut short.
    fn take_routes(&mut self, mut value: WireBytes<'_>, is_reach: bool, attributes: Option<&Tlvs<'_>>) -> Option<()> {
        if is_reach {
            let _next_hop = value.counted(1)?;
            let _reserved = value.u8()?;
        }
        while !value.is_empty() {
            let kind = value.number(2)?;
            let nlri = value.counted(2)?;
            let mut announced = None;
            if is_reach {
                match attributes.and_then(|attributes| record(kind, nlri, attributes)) {
                    Some(record) => announced = record,
                    None => self.is_malformed = true,
                }
            }
            self.routes.push(([&[kind as u8], nlri.0].concat(), announced));
        }
        Some(())
    }

    /// The key in a [`Database`] of each route that it announces or withdraws.
    pub fn keys(&self) -> impl Iterator<Item = &[u8]> {
        self.routes.iter().map(|(key, _)| &key[..])
    }

    /// Returns whether the database has changed.
    pub fn apply(self, database: &mut Database) -> bool {
        let mut is_changed = self.is_malformed;
        if self.is_malformed {
            database.skip("malformed UPDATEs, whose routes are left out");
        }

        for (key, record) in self.routes {
            is_changed |= database.remove(&key).as_deref() != record.as_ref();
            if let Some(record) = record {
                database.put(key, Version::default(), record);
            }
        }
        is_changed
    }
}

/// Adds the type and the value of each path attribute that can be read, even if a later one cannot.
fn path_attributes<'a>(mut body: WireBytes<'a>, attributes: &mut Vec<(u8, WireBytes<'a>)>) -> Option<()> {
    let _withdrawn_routes = body.counted(2)?;
    let mut rest = body.counted(2)?;
    while !rest.is_empty() {
        let [flags, kind] = rest.array()?;
        let length_size = if flags & EXTENDED_LENGTH == 0 { 1 } else { 2 };
        attributes.push((kind, rest.counted(length_size)?));
    }
    Some(())
}

/// Returns the value of the first TLV of this type.
fn find<'a>(tlvs: &Tlvs<'a>, wanted: u32) -> Option<WireBytes<'a>> {
    tlvs.iter().find(|(kind, _)| *kind == wanted).map(|&(_, value)| value)
}

/// Every protocol ID up to level 2 is read with the flags of IS-IS.
fn is_isis(protocol: u8) -> bool {
    protocol <= ISIS_LEVEL_2
}

struct BgpLsNodeDescriptor {
    vertex: Vertex,
    asn: Option<u32>,
    ospf_area: Option<Ipv4Addr>,
}

/// Returns the node that these descriptors name. The length of its ID shows what kind of node it is.
fn node(descriptors: WireBytes<'_>) -> Option<BgpLsNodeDescriptor> {
    let tlvs = descriptors.tlvs(BGP)?;
    let mut id = find(&tlvs, IGP_ROUTER_ID).or(find(&tlvs, BGP_ROUTER_ID))?;
    let vertex = match id.0.len() {
        4 => Vertex::Router(id.ipv4()?.to_string()),
        6 | 7 => Vertex::isis(id.system_id()?, id.u8().unwrap_or(0)),
        // The designated router, and its address on the LAN or, in OSPFv3, its interface.
        8 => Vertex::Lan(format!("{} {}", id.ipv4()?, id.ipv4()?), 0),
        _ => return None,
    };
    let asn = find(&tlvs, AS_NUMBER).and_then(|mut value| value.number(4)).filter(|&asn| asn != 0);
    let ospf_area = find(&tlvs, OSPF_AREA).and_then(|mut value| value.ipv4());
    Some(BgpLsNodeDescriptor { vertex, asn, ospf_area })
}

fn scope(protocol: u8, instance_id: u64, node: &BgpLsNodeDescriptor) -> FloodingScope {
    let area = match protocol {
        ISIS_LEVEL_1 | ISIS_LEVEL_2 => FloodingArea::Level(protocol),
        OSPF_V2 | OSPF_V3 => FloodingArea::Ospf(node.ospf_area.unwrap_or(Ipv4Addr::UNSPECIFIED)),
        _ => FloodingArea::Unsaid,
    };
    // OSPFv3 is an instance apart from OSPFv2, even with the same ID.
    let mut instance = if instance_id == 0 { String::new() } else { instance_id.to_string() };
    if protocol == OSPF_V3 {
        instance += "v3";
    }
    FloodingScope { asn: node.asn, ..FloodingScope::named(&instance, area) }
}

/// Returns the record of one route. That is `None` if the route is malformed, and `Some(None)` if it is of no use.
fn record(kind: u32, mut nlri: WireBytes<'_>, attributes: &Tlvs<'_>) -> Option<Option<LinkStateRecord>> {
    if !(NODE..=IPV6_PREFIX).contains(&kind) {
        return Some(None);
    }
    let protocol = nlri.u8()?;
    let instance_id = u64::from_be_bytes(nlri.array()?);
    let descriptors = nlri.tlvs(BGP)?;
    let local = node(find(&descriptors, LOCAL_NODE)?)?;

    let mut record = LinkStateRecord::of(scope(protocol, instance_id, &local), local.vertex);
    for &(attribute, value) in attributes {
        if attribute == IPV4_ROUTER_ID || attribute == IPV6_ROUTER_ID {
            record.set_id(value.address()?);
        }
    }

    match kind {
        NODE => node_attributes(attributes, &mut record)?,
        LINK => add_link(&descriptors, attributes, protocol, &mut record)?,
        // The remaining kinds are IPv4 and IPv6 prefixes, of which only the SIDs are used.
        _ => {
            record.sids = prefix_sids(&descriptors, attributes, protocol, kind == IPV6_PREFIX)?;
            if record.sids.is_empty() {
                return Some(None);
            }
        }
    }
    Some(Some(record))
}

fn node_attributes(attributes: &Tlvs<'_>, record: &mut LinkStateRecord) -> Option<()> {
    for &(kind, mut value) in attributes {
        match kind {
            NODE_FLAGS => record.overload = value.u8()? & OVERLOAD_FLAG != 0,
            NODE_NAME => record.name = Some(value.text()),
            ISIS_AREA => record.isis_area = record.isis_area.take().or(value.isis_area()),
            SR_CAPABILITIES => {
                // The flags and a reserved byte come first.
                let size = value.take(2).and(value.number(3))?;
                if let (SID_OR_LABEL, AdvertisedSid::Label(base)) = (value.number(2)?, value.counted(2)?.sid()?) {
                    record.srgb = Srgb::new(base, size);
                }
            }
            _ => {}
        }
    }
    Some(())
}

/// Adds the link to its local node's record, unless it is in a topology other than those of unicast. Returns `None` if
/// the route is malformed.
fn add_link(descriptors: &Tlvs<'_>, attributes: &Tlvs<'_>, protocol: u8, record: &mut LinkStateRecord) -> Option<()> {
    let remote = node(find(descriptors, REMOTE_NODE)?)?;
    let mut link = Adjacency::to(remote.vertex, None);
    let local_asn = record.scope.asn;
    // A link leads to another AS if it is a BGP peering (RFC 9086), or if its ends have different AS numbers.
    if protocol == BGP_PROTOCOL || (local_asn.is_some() && remote.asn != local_asn) {
        link.remote_asn = remote.asn;
    }

    if let Some(mut topology) = find(descriptors, TOPOLOGY_ID) {
        match topology.number(2)? & isis::TOPOLOGY_MASK {
            // Topology 0 is the standard topology.
            0 => {}
            isis::IPV6_TOPOLOGY => link.family = Some(Family::Ipv6),
            _ => return Some(()),
        }
    }

    for &(kind, mut value) in descriptors.iter().chain(attributes) {
        match kind {
            // The length varies: 1 byte for narrow IS-IS metrics, 2 for OSPF, and 3 for wide IS-IS metrics.
            IGP_METRIC => link.attributes.igp = Some(value.number(value.0.len().clamp(1, 4))?),
            ADJACENCY_SID..=PEER_ADJACENCY_SID => add_link_sid(kind, value, is_isis(protocol), &mut link)?,
            _ => LinkAttributeTlv::set(&ATTRIBUTES, kind, value, &mut link)?,
        }
    }
    record.adjacencies.push(link);
    Some(())
}

/// Adds the label of an adjacency SID or a peering SID. The flags are those of the IGP that advertised it.
fn add_link_sid(kind: u32, mut value: WireBytes<'_>, is_isis: bool, link: &mut Adjacency) -> Option<()> {
    let [flags, _weight, _, _] = value.array()?;
    let neighbour = match kind {
        LAN_ADJACENCY_SID if is_isis => Some(value.system_id()?),
        LAN_ADJACENCY_SID => Some(value.ipv4()?.to_string()),
        _ => None,
    };
    if is_isis && !isis::is_of_link_family(flags, link) {
        return Some(());
    }

    let backup_flag = if is_isis { isis::BACKUP_FLAG } else { ospf::BACKUP_FLAG };
    let may_leave_link = match kind {
        PEER_NODE_SID => true,
        PEER_ADJACENCY_SID => false,
        _ => flags & backup_flag != 0,
    };
    add_label(link, neighbour, value, may_leave_link)
}

/// Returns the prefix's SIDs for the shortest path, which is algorithm 0.
fn prefix_sids(descriptors: &Tlvs<'_>, attributes: &Tlvs<'_>, protocol: u8, is_ipv6: bool) -> Option<Vec<PrefixSid>> {
    let mut reachability = find(descriptors, IP_REACHABILITY)?;
    let bits = reachability.u8()?;
    let prefix = reachability.prefix(bits, is_ipv6)?;

    let mut sids = Vec::new();
    for &(_, mut value) in attributes.iter().filter(|(kind, _)| *kind == PREFIX_SID) {
        let [flags, algorithm, _, _] = value.array()?;
        let sid = value.sid()?;
        // IS-IS flags a node's own prefix in its SID, and OSPF among the prefix's attributes.
        let is_node = if is_isis(protocol) {
            isis::is_node_sid(flags)
        } else {
            let prefix_flags = find(attributes, PREFIX_FLAGS).and_then(|mut value| value.u8());
            prefix_flags.is_some_and(|flags| flags & ospf::NODE_FLAG != 0)
        };
        if algorithm == 0 {
            sids.push(PrefixSid { prefix, sid, is_node });
        }
    }
    Some(sids)
}
