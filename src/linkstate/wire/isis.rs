//! An IS-IS LSP, with the TE and SR extensions of RFC 5305, 5307, 5316, 8570 and 8667.

use super::bytes::{ISIS, LinkAttributeTlv, WireBytes, add_label};
use crate::linkstate::{
    Adjacency, AdjacencyKind, AdvertisedSid, Database, FloodingArea, FloodingScope, LinkStateRecord, PrefixSid, Srlg,
    Version, Vertex,
};
use crate::ted::{Family, Srgb};

/// What every IS-IS PDU starts with.
pub const DISCRIMINATOR: u8 = 0x83;
const OVERLOAD: u8 = 0x04;
pub const IPV6_TOPOLOGY: u32 = 2;
pub const TOPOLOGY_MASK: u32 = 0xfff;

// PDU types.
const PDU_TYPE_MASK: u8 = 0x1f;
const LEVEL_1_LSP: u8 = 18;
const LEVEL_2_LSP: u8 = 20;
/// The bytes ahead of the LSP ID, which the checksum does not cover.
const BYTES_BEFORE_ID: usize = 12;

// TLVs.
const AREA_ADDRESSES: u32 = 1;
const IS_REACHABILITY: u32 = 2;
const EXTENDED_IS_REACHABILITY: u32 = 22;
const INTERFACE_ADDRESS: u32 = 132;
const TE_ROUTER_ID: u32 = 134;
const EXTENDED_IP_REACHABILITY: u32 = 135;
const HOSTNAME: u32 = 137;
const SRLG: u32 = 138;
const IPV6_TE_ROUTER_ID: u32 = 140;
const INTER_AS_REACHABILITY: u32 = 141;
const MT_IS_REACHABILITY: u32 = 222;
const ROUTER_CAPABILITY: u32 = 242;

// Sub-TLVs of a link, of a prefix and of the capabilities.
const REMOTE_AS: u32 = 24;
const REMOTE_ASBR: u32 = 25;
const ADJACENCY_SID: u32 = 31;
const LAN_ADJACENCY_SID: u32 = 32;
const PREFIX_SID: u32 = 3;
const SR_CAPABILITIES: u32 = 2;
const SID_OR_LABEL: u8 = 1;

// Flags of an adjacency SID, and of a prefix SID.
const IPV6_FLAG: u8 = 0x80;
pub const BACKUP_FLAG: u8 = 0x40;
const READVERTISED_FLAG: u8 = 0x80;
const NODE_FLAG: u8 = 0x40;

const NARROW_METRIC_MASK: u8 = 0x3f;
const PREFIX_LENGTH_MASK: u8 = 0x3f;
const HAS_SUB_TLVS: u8 = 0x40;
/// The S and D flags of the capabilities.
const CROSSES_LEVELS: u8 = 0x03;

const ATTRIBUTES: [(u32, LinkAttributeTlv); 12] = [
    (3, LinkAttributeTlv::Group),
    (4, LinkAttributeTlv::Ids),
    (6, LinkAttributeTlv::Address(0)),
    (8, LinkAttributeTlv::Address(1)),
    (9, LinkAttributeTlv::Physical),
    (10, LinkAttributeTlv::Reservable),
    (11, LinkAttributeTlv::Unreserved),
    (12, LinkAttributeTlv::Address(0)),
    (13, LinkAttributeTlv::Address(1)),
    (14, LinkAttributeTlv::ExtendedGroup),
    (18, LinkAttributeTlv::Te),
    (33, LinkAttributeTlv::Delay),
];

/// Stores the PDU if it is an LSP. Returns `None` if it is a damaged one.
pub fn take(pdu: &[u8], database: &mut Database) -> Option<()> {
    // The header that all IS-IS PDUs share has 8 bytes, and the PDU type is at offset 4.
    let level = match pdu.get(4)? & PDU_TYPE_MASK {
        LEVEL_1_LSP => 1,
        LEVEL_2_LSP => 2,
        _ => return Some(()),
    };
    let mut after_common_header = WireBytes(pdu.get(8..)?);
    let length = after_common_header.number(2)? as usize;
    let lifetime = after_common_header.number(2)?;
    let mut rest = after_common_header.take(length.checked_sub(BYTES_BEFORE_ID)?)?;

    // Neither the checksum nor the content of a purge counts.
    let is_purged = lifetime == 0;
    if !is_purged && !rest.has_valid_checksum() {
        return None;
    }

    // The level and the 8 bytes of the LSP ID identify the LSP.
    let key = [&[level], rest.0.get(..8)?].concat();
    let owner = vertex(&mut rest)?;
    let fragment = rest.u8()?;
    let sequence = rest.number(4)?;
    let _checksum = rest.take(2)?;
    let flags = rest.u8()?;

    let mut record = LinkStateRecord::of(FloodingScope::of(FloodingArea::Level(level)), owner);
    // The overload bit counts only in the first fragment.
    record.overload = flags & OVERLOAD != 0 && fragment == 0;
    record.is_later_fragment = fragment > 0;
    if !is_purged {
        for (kind, value) in rest.tlvs(ISIS)? {
            tlv(kind, value, &mut record)?;
        }
    }
    database.put(key, Version { sequence: sequence.into(), is_purged }, record);
    Some(())
}

/// Returns whether the flags of a prefix SID mark it as the advertising router's own.
pub fn is_node_sid(flags: u8) -> bool {
    flags & NODE_FLAG != 0 && flags & READVERTISED_FLAG == 0
}

/// Returns whether an adjacency SID with these flags is for the address family of `link`.
pub fn is_of_link_family(flags: u8, link: &Adjacency) -> bool {
    (flags & IPV6_FLAG != 0) == (link.family == Some(Family::Ipv6))
}

fn vertex(bytes: &mut WireBytes<'_>) -> Option<Vertex> {
    Some(Vertex::isis(bytes.system_id()?, bytes.u8()?))
}

/// Reads one TLV of an LSP into `record`. Returns `None` if it is malformed. An unknown TLV is ignored.
fn tlv(kind: u32, mut value: WireBytes<'_>, record: &mut LinkStateRecord) -> Option<()> {
    match kind {
        AREA_ADDRESSES => record.isis_area = value.counted(1)?.isis_area(),
        IS_REACHABILITY => narrow_neighbours(value, record)?,
        EXTENDED_IS_REACHABILITY => neighbours(value, None, record)?,
        MT_IS_REACHABILITY => {
            let topology = value.number(2)? & TOPOLOGY_MASK;
            if topology == IPV6_TOPOLOGY {
                neighbours(value, Some(Family::Ipv6), record)?;
            }
        }
        INTERFACE_ADDRESS => record.address = record.address.or(Some(value.ipv4()?.into())),
        TE_ROUTER_ID => record.router_id = Some(value.ipv4()?.into()),
        EXTENDED_IP_REACHABILITY => prefixes(value, record)?,
        HOSTNAME => record.name = Some(value.text()),
        SRLG => record.adjacencies.push(srlg_detail(value)?),
        IPV6_TE_ROUTER_ID => record.set_id(value.address()?),
        INTER_AS_REACHABILITY => {
            let _router_id_metric_and_flags = value.take(8)?;
            let link = link(Adjacency::default(), value.counted(1)?)?;
            // The far end is named only in sub-TLVs. The link is usable only if they gave both its AS and its ASBR.
            if link.remote_asn.is_some() && link.to != Vertex::default() {
                record.adjacencies.push(link);
            }
        }
        ROUTER_CAPABILITY => capability(value, record)?,
        _ => {}
    }
    Some(())
}

fn narrow_neighbours(mut value: WireBytes<'_>, record: &mut LinkStateRecord) -> Option<()> {
    let _virtual_flag = value.u8()?;
    while !value.is_empty() {
        let [default_metric, _delay, _expense, _error] = value.array()?;
        let link = Adjacency::to(vertex(&mut value)?, Some(u32::from(default_metric & NARROW_METRIC_MASK)));
        record.adjacencies.push(Adjacency { kind: AdjacencyKind::Outline, ..link });
    }
    Some(())
}

/// Returns the SRLGs of a link, with the addresses or the interface IDs that identify the link.
fn srlg_detail(mut value: WireBytes<'_>) -> Option<Adjacency> {
    let mut link = Adjacency { kind: AdjacencyKind::Detail, ..Adjacency::to(vertex(&mut value)?, None) };
    let is_numbered = value.u8()? & 1 == 1;
    for side in 0..2 {
        let address_or_id = value.ipv4()?;
        if is_numbered {
            link.set_address(side, address_or_id.into());
        } else {
            link.ids[side] = Some(address_or_id.into());
        }
    }
    link.srlgs = value.words().map(Srlg::Number).collect();
    Some(link)
}

fn neighbours(mut value: WireBytes<'_>, family: Option<Family>, record: &mut LinkStateRecord) -> Option<()> {
    while !value.is_empty() {
        let bare = Adjacency { family, ..Adjacency::to(vertex(&mut value)?, Some(value.number(3)?)) };
        record.adjacencies.push(link(bare, value.counted(1)?)?);
    }
    Some(())
}

/// Returns `link` with the attributes in its sub-TLVs.
fn link(mut link: Adjacency, sub_tlvs: WireBytes<'_>) -> Option<Adjacency> {
    for (kind, mut value) in sub_tlvs.tlvs(ISIS)? {
        match kind {
            REMOTE_AS => link.remote_asn = Some(value.number(4)?),
            REMOTE_ASBR => link.to = Vertex::Router(value.ipv4()?.to_string()),
            ADJACENCY_SID | LAN_ADJACENCY_SID => {
                let [flags, _weight] = value.array()?;
                let neighbour = if kind == LAN_ADJACENCY_SID { Some(value.system_id()?) } else { None };
                if is_of_link_family(flags, &link) {
                    add_label(&mut link, neighbour, value, flags & BACKUP_FLAG != 0)?;
                }
            }
            _ => LinkAttributeTlv::set(&ATTRIBUTES, kind, value, &mut link)?,
        }
    }
    Some(link)
}

/// Adds the SIDs of the prefixes for the shortest path, which is algorithm 0.
fn prefixes(mut value: WireBytes<'_>, record: &mut LinkStateRecord) -> Option<()> {
    while !value.is_empty() {
        let _metric = value.number(4)?;
        let control = value.u8()?;
        let prefix = value.prefix(control & PREFIX_LENGTH_MASK, false)?;
        if control & HAS_SUB_TLVS == 0 {
            continue;
        }

        for (kind, mut sub_tlv) in value.counted(1)?.tlvs(ISIS)? {
            if kind != PREFIX_SID {
                continue;
            }
            let [flags, algorithm] = sub_tlv.array()?;
            let sid = sub_tlv.sid()?;
            if algorithm == 0 {
                record.sids.push(PrefixSid { prefix, sid, is_node: is_node_sid(flags) });
            }
        }
    }
    Some(())
}

/// Reads the router ID and the SRGB from a router's capabilities.
fn capability(mut value: WireBytes<'_>, record: &mut LinkStateRecord) -> Option<()> {
    let id = value.ipv4()?;
    let flags = value.u8()?;
    // One that is flooded across levels may be another router's.
    if flags & CROSSES_LEVELS != 0 && record.router_id.is_some_and(|known| known != id) {
        return Some(());
    }
    record.set_id(id.into());

    for (kind, mut block) in value.tlvs(ISIS)? {
        if kind != SR_CAPABILITIES {
            continue;
        }
        let _flags = block.u8()?;
        let size = block.number(3)?;
        if let (SID_OR_LABEL, AdvertisedSid::Label(base)) = (block.u8()?, block.counted(1)?.sid()?) {
            record.srgb = record.srgb.or(Srgb::new(base, size));
        }
    }
    Some(())
}
