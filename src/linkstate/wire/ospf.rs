//! An OSPFv2 Link State Update, with the opaque LSAs of RFC 3630, 4203, 5392, 7471 and 8665.

use std::net::Ipv4Addr;

use super::bytes::{LinkAttributeTlv, OSPF, WireBytes, add_label};
use crate::linkstate::{
    Adjacency, AdjacencyKind, AdvertisedSid, Database, FloodingArea, FloodingScope, LinkStateRecord, PrefixSid,
    Version, Vertex,
};
use crate::ted::Srgb;

/// An LSA of this age is being flushed.
pub const MAX_AGE: u16 = 3600;

// LSA types.
pub const ROUTER_LSA: u8 = 1;
pub const NETWORK_LSA: u8 = 2;
pub const OPAQUE_LSA: u8 = 10;
const AS_OPAQUE_LSA: u8 = 11;

// Link types (RFC 2328 §A.4.2).
pub const POINT_TO_POINT: u8 = 1;
pub const TRANSIT: u8 = 2;
pub const STUB: u8 = 3;
pub const VIRTUAL_LINK: u8 = 4;

// Opaque types.
const TRAFFIC_ENGINEERING: u8 = 1;
const ROUTER_INFORMATION: u8 = 4;
const INTER_AS_TE: u8 = 6;
const EXTENDED_PREFIX: u8 = 7;
const EXTENDED_LINK: u8 = 8;

// TLVs of the opaque types.
const ROUTER_ADDRESS_TLV: u32 = 1;
const LINK_TLV: u32 = 2;
const HOSTNAME_TLV: u32 = 7;
const LABEL_RANGE_TLV: u32 = 9;
const EXTENDED_PREFIX_TLV: u32 = 1;
const EXTENDED_LINK_TLV: u32 = 1;

// Sub-TLVs.
const PREFIX_SID: u32 = 2;
const ADJACENCY_SID: u32 = 2;
const LAN_ADJACENCY_SID: u32 = 3;
const LINK_TYPE: u32 = 1;
const LINK_ID: u32 = 2;
const REMOTE_AS: u32 = 21;
const REMOTE_ASBR: u32 = 22;

/// Marks an extended prefix as the router's own.
pub const NODE_FLAG: u8 = 0x40;
/// Marks an adjacency SID as protected.
pub const BACKUP_FLAG: u8 = 0x80;
const LINK_STATE_UPDATE: u8 = 4;
const DO_NOT_AGE: u32 = 0x8000;
const HEADER: usize = 20;

const ATTRIBUTES: [(u32, LinkAttributeTlv); 11] = [
    (3, LinkAttributeTlv::Address(0)),
    (4, LinkAttributeTlv::Address(1)),
    (5, LinkAttributeTlv::Te),
    (6, LinkAttributeTlv::Physical),
    (7, LinkAttributeTlv::Reservable),
    (8, LinkAttributeTlv::Unreserved),
    (9, LinkAttributeTlv::Group),
    (11, LinkAttributeTlv::Ids),
    (16, LinkAttributeTlv::Srlgs),
    (26, LinkAttributeTlv::ExtendedGroup),
    (27, LinkAttributeTlv::Delay),
];

/// What tells one LSA from another.
pub fn key(area: FloodingArea, kind: u8, id: Ipv4Addr, router: Ipv4Addr) -> Vec<u8> {
    format!("{area:?} {kind} {id} {router}").into()
}

/// What a link of this type and ID leads to, unless that is a stub.
pub fn neighbour(kind: u8, id: Ipv4Addr) -> Option<Vertex> {
    match kind {
        POINT_TO_POINT => Some(Vertex::Router(id.to_string())),
        TRANSIT => Some(Vertex::Lan(id.to_string(), 0)),
        _ => None,
    }
}

/// An unnumbered interface has its index in place of an address (RFC 2328 §12.4.1).
pub fn set_data(link: &mut Adjacency, data: Ipv4Addr) {
    match data.octets() {
        [0, ..] => link.ids[0] = Some(data.into()),
        _ => link.set_address(0, data.into()),
    }
}

/// Reads the packet if it is an update. Returns `None` if that is cut short. A damaged LSA is skipped by itself.
pub fn take(packet: &[u8], database: &mut Database) -> Option<()> {
    let mut rest = WireBytes(packet);
    let &[version @ (2 | 3), LINK_STATE_UPDATE, ..] = rest.take(8)?.0 else { return Some(()) };
    if version == 3 {
        database.skip("OSPFv3 updates skipped");
    }
    let area = FloodingArea::Ospf(rest.ipv4()?);
    let _checksum_and_authentication = rest.take(12)?;

    let lsa_count = if version == 2 { rest.number(4)? } else { 0 };
    for _ in 0..lsa_count {
        // The length is the last field of an LSA's header.
        let length = WireBytes(rest.0.get(HEADER - 2..)?).number(2)? as usize;
        if lsa(rest.take(length.max(HEADER))?, area, database).is_none() {
            database.skip("damaged LSAs skipped");
        }
    }
    Some(())
}

/// Stores one LSA, if it is of a type that is used. Returns `None` if it is damaged.
fn lsa(mut bytes: WireBytes<'_>, area: FloodingArea, database: &mut Database) -> Option<()> {
    // The checksum covers everything after the age.
    let age = bytes.number(2)? & !DO_NOT_AGE;
    if !bytes.has_valid_checksum() {
        return None;
    }
    let _options = bytes.u8()?;
    let kind = bytes.u8()?;
    let id = bytes.ipv4()?;
    let router = bytes.ipv4()?;
    // OSPF sequence numbers are signed, and start at 0x80000001 (RFC 2328 §12.1.6).
    let sequence = bytes.number(4)? as i32;
    let _checksum_and_length = bytes.take(4)?;

    let mut record = LinkStateRecord::of(FloodingScope::of(area), Vertex::Router(router.to_string()));
    // In an opaque LSA, the first byte of the link state ID is the opaque type.
    let opaque_type = id.octets()[0];
    match (kind, opaque_type) {
        (ROUTER_LSA, _) => router_links(bytes, &mut record, database)?,
        (NETWORK_LSA, _) => {
            record.owner = Vertex::Lan(id.to_string(), 0);
            // The attached routers follow the network mask.
            for member in bytes.words().skip(1) {
                record.adjacencies.push(Adjacency::to(Vertex::Router(Ipv4Addr::from(member).to_string()), Some(0)));
            }
        }
        (
            OPAQUE_LSA | AS_OPAQUE_LSA,
            TRAFFIC_ENGINEERING | ROUTER_INFORMATION | INTER_AS_TE | EXTENDED_PREFIX | EXTENDED_LINK,
        ) => {
            for (tlv_type, value) in bytes.tlvs(OSPF)? {
                opaque_tlv(opaque_type, tlv_type, value, &mut record)?;
            }
        }
        _ => return Some(()),
    }

    let version = Version { sequence: sequence.into(), is_purged: age >= MAX_AGE.into() };
    database.put(key(area, kind, id, router), version, record);
    Some(())
}

fn router_links(mut bytes: WireBytes<'_>, record: &mut LinkStateRecord, database: &mut Database) -> Option<()> {
    let _flags = bytes.take(2)?;
    for _ in 0..bytes.number(2)? {
        let id = bytes.ipv4()?;
        let data = bytes.ipv4()?;
        let kind = bytes.u8()?;
        let tos_count = bytes.u8()?;
        let metric = bytes.number(2)?;
        let _tos_metrics = bytes.take(4 * usize::from(tos_count))?;

        if let Some(to) = neighbour(kind, id) {
            let mut link = Adjacency::to(to, Some(metric));
            set_data(&mut link, data);
            record.adjacencies.push(link);
        } else if kind == VIRTUAL_LINK {
            database.skip("virtual links skipped");
        }
    }
    Some(())
}

fn opaque_tlv(opaque_type: u8, tlv_type: u32, mut value: WireBytes<'_>, record: &mut LinkStateRecord) -> Option<()> {
    match (opaque_type, tlv_type) {
        (TRAFFIC_ENGINEERING, ROUTER_ADDRESS_TLV) => record.router_id = Some(value.ipv4()?.into()),
        (TRAFFIC_ENGINEERING | INTER_AS_TE, LINK_TLV) => te_link(value, record)?,
        (ROUTER_INFORMATION, HOSTNAME_TLV) => record.name = Some(value.text()),
        (ROUTER_INFORMATION, LABEL_RANGE_TLV) => label_range(value, record)?,
        (EXTENDED_PREFIX, EXTENDED_PREFIX_TLV) => extended_prefix(value, record)?,
        (EXTENDED_LINK, EXTENDED_LINK_TLV) => extended_link(value, record)?,
        _ => {}
    }
    Some(())
}

/// The first range is the SRGB. Its base is in the last three bytes of the first sub-TLV.
fn label_range(mut value: WireBytes<'_>, record: &mut LinkStateRecord) -> Option<()> {
    let size = value.number(3)?;
    let _reserved = value.u8()?;
    let &(_, WireBytes(first_label)) = value.tlvs(OSPF)?.first()?;
    if let AdvertisedSid::Label(base) = WireBytes(first_label.last_chunk::<3>()?).sid()? {
        record.srgb = record.srgb.or(Srgb::new(base, size));
    }
    Some(())
}

/// Adds the prefix's SIDs for the shortest path in the default topology.
fn extended_prefix(mut value: WireBytes<'_>, record: &mut LinkStateRecord) -> Option<()> {
    let [_route_type, _length, _family, flags] = value.array()?;
    let prefix = value.ipv4()?.into();
    for (kind, mut sub_tlv) in value.tlvs(OSPF)? {
        if kind != PREFIX_SID {
            continue;
        }
        let [_flags, _reserved, topology, algorithm] = sub_tlv.array()?;
        let sid = sub_tlv.sid()?;
        if topology == 0 && algorithm == 0 {
            record.sids.push(PrefixSid { prefix, sid, is_node: flags & NODE_FLAG != 0 });
        }
    }
    Some(())
}

/// Adds a link's adjacency SIDs, as a detail of the link in the router LSA.
fn extended_link(mut value: WireBytes<'_>, record: &mut LinkStateRecord) -> Option<()> {
    let [link_type, _, _, _] = value.array()?;
    let id = value.ipv4()?;
    let data = value.ipv4()?;
    let Some(to) = neighbour(link_type, id) else { return Some(()) };
    let mut link = Adjacency { kind: AdjacencyKind::Detail, ..Adjacency::to(to, None) };
    set_data(&mut link, data);

    for (kind, mut sid) in value.tlvs(OSPF)? {
        if kind == ADJACENCY_SID || kind == LAN_ADJACENCY_SID {
            let [flags, _reserved, _topology, _weight] = sid.array()?;
            let neighbour = if kind == LAN_ADJACENCY_SID { Some(sid.ipv4()?.to_string()) } else { None };
            add_label(&mut link, neighbour, sid, flags & BACKUP_FLAG != 0)?;
        }
    }
    record.adjacencies.push(link);
    Some(())
}

/// Adds the link of a TE LSA, if it names a neighbour.
fn te_link(value: WireBytes<'_>, record: &mut LinkStateRecord) -> Option<()> {
    let mut link = Adjacency::default();
    let mut link_type = POINT_TO_POINT;
    let mut id = None;
    for (kind, mut value) in value.tlvs(OSPF)? {
        match kind {
            LINK_TYPE => link_type = value.u8()?,
            LINK_ID | REMOTE_ASBR => id = Some(value.ipv4()?),
            REMOTE_AS => link.remote_asn = Some(value.number(4)?),
            _ => LinkAttributeTlv::set(&ATTRIBUTES, kind, value, &mut link)?,
        }
    }

    if let Some(to) = id.and_then(|id| neighbour(link_type, id)) {
        // No router LSA lists a link to another AS.
        let adjacency_kind = if link.remote_asn.is_some() { AdjacencyKind::Full } else { AdjacencyKind::Detail };
        record.adjacencies.push(Adjacency { to, kind: adjacency_kind, ..link });
    }
    Some(())
}
